//! Judges a code that came with the weights.

use rvlcz_codegen::{Code, Codeword, Error};

/// The codewords of the first symbols of an alphabet. Any others were added, and weigh nothing.
pub struct Given<'a>(pub &'a [Codeword]);

/// Two symbols whose codewords a reader cannot tell apart.
#[derive(Clone, Copy)]
pub struct Clash {
    pub kind: ClashKind,
    pub shorter: usize,
    pub longer: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClashKind {
    Same,
    Prefix,
    Suffix,
}

impl ClashKind {
    pub fn key(self) -> &'static str {
        match self {
            Self::Same => "same",
            Self::Prefix => "prefix",
            Self::Suffix => "suffix",
        }
    }
}

impl Given<'_> {
    /// `None` if the code is fix-free. A suffix is named only if nothing worse is wrong.
    pub fn clash(&self) -> Option<Clash> {
        let fault = Code::new(self.0.to_vec()).and_then(|code| code.reversed());
        let (kind, shorter, longer) = match fault.err()? {
            Error::NotPrefixFree { prefix, codeword } if prefix == codeword => {
                (ClashKind::Same, prefix, codeword)
            }
            Error::NotPrefixFree { prefix, codeword } => (ClashKind::Prefix, prefix, codeword),
            Error::NotSuffixFree { suffix, codeword } => (ClashKind::Suffix, suffix, codeword),
            _ => return None,
        };
        Some(Clash {
            kind,
            shorter: self.0.iter().position(|&word| word == shorter)?,
            longer: self.0.iter().rposition(|&word| word == longer)?,
        })
    }

    pub fn is_symmetric(&self) -> bool {
        self.0.iter().all(|&word| word == word.reversed())
    }

    pub fn total_bits(&self, weights: &[u64]) -> u128 {
        let bits =
            |(word, &weight): (&Codeword, &u64)| u128::from(word.length()) * u128::from(weight);
        self.0.iter().zip(weights).map(bits).sum()
    }

    /// Whether the codewords look as they would after a spreadsheet took them for numbers.
    pub fn may_lack_leading_zeros(&self) -> bool {
        let has_leading_zero =
            |word: &Codeword| word.length() > 1 && word.iter().next() == Some(false);
        self.clash()
            .is_some_and(|clash| clash.kind != ClashKind::Suffix)
            && !self.0.iter().any(has_leading_zero)
    }
}
