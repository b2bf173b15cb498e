//! Which column, or which key, holds the symbols, which the weights, and which any codewords.

/// Words for each role. Where several headings have one, the earliest word wins.
const WEIGHT_WORDS: &[&str] = &[
    "weight",
    "count",
    "occurrence",
    "frequency",
    "frequencies",
    "freq",
    "probability",
    "probabilities",
    "prob",
    "percent",
    "percentage",
    "share",
    "hit",
    "p",
    "n",
    "gewicht",
    "anzahl",
];
const SYMBOL_WORDS: &[&str] = &[
    "symbol",
    "sym",
    "character",
    "char",
    "letter",
    "byte",
    "token",
    "word",
    "phrase",
    "name",
    "key",
    "zeichen",
];
const CODEWORD_WORDS: &[&str] = &["codeword", "codewort", "rvlc", "code"];

/// The heading of the weights, if one says so.
pub(super) fn of_weights<'a>(headings: impl Iterator<Item = &'a str>) -> Option<usize> {
    find(WEIGHT_WORDS, headings, None)
}

/// The heading of the symbols, if one other than that of the `weights` says so.
pub(super) fn of_symbols<'a>(
    headings: impl Iterator<Item = &'a str>,
    weights: Option<usize>,
) -> Option<usize> {
    find(SYMBOL_WORDS, headings, weights)
}

/// The heading of the codewords, if one other than that of the `weights` says so.
pub(super) fn of_codewords<'a>(
    headings: impl Iterator<Item = &'a str>,
    weights: Option<usize>,
) -> Option<usize> {
    find(CODEWORD_WORDS, headings, weights)
}

/// Whether `heading` promises whole numbers.
pub(super) fn is_of_counts(heading: &str) -> bool {
    find(
        &["count", "occurrence", "hit", "anzahl"],
        [heading].into_iter(),
        None,
    )
    .is_some()
}

fn find<'a>(
    words: &[&str],
    headings: impl Iterator<Item = &'a str>,
    except: Option<usize>,
) -> Option<usize> {
    let rank = |heading: &str| {
        let heading = heading.to_lowercase();
        let has = |word: &&str| {
            let mut parts = heading.split(|c: char| !c.is_alphabetic() && c != '/');
            parts.any(|part| part == *word || part.strip_suffix('s') == Some(word))
        };
        words.iter().position(has)
    };
    let ranked = headings.enumerate().filter(|&(i, _)| Some(i) != except);
    let ranked = ranked.filter_map(|(i, heading)| Some((rank(heading)?, i)));
    ranked.min().map(|(_, i)| i)
}
