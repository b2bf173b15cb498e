//! Makes the program by which firmware finds the phrases that some bytes start with.

use rvlcz_grammar::phrasebook::compiled::{Book, Code, Instruction};
use rvlcz_grammar::phrasebook::numbers::Notation;

use super::book::{Item, Phrasebook, Source};

const LARGEST_OPERAND: usize = (1 << Instruction::OPERAND_BITS) - 1;
/// A phrase with more letters than this is longer than what a logger looks ahead.
const MOST_LETTERS: usize = 1280;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Letter {
    Byte(u8),
    Field(u16),
    Check(u16),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Path {
    letters: Vec<Letter>,
    phrase: u16,
    /// Where its bytes start in the text.
    text_start: usize,
    /// About what its step and its masks take.
    bits: usize,
}

/// Where all phrases would need more than 16 bits to address, it has the commoner ones.
pub(super) fn build(book: &Phrasebook, compiled: &Book) -> Vec<u16> {
    let mut paths =
        Vec::from_iter((0..book.phrases.len()).filter_map(|phrase| path(book, compiled, phrase)));
    loop {
        paths.sort_unstable();
        let mut program = Vec::new();
        add_node(&mut program, &paths, 0);
        if program.len() <= u16::MAX.into() {
            return program;
        }
        paths.sort_by_key(|path| path.bits);
        paths.truncate(paths.len() * 3 / 4);
    }
}

/// `None` unless firmware can say whatever the phrase matches, without floating point.
fn path(book: &Phrasebook, compiled: &Book, phrase: usize) -> Option<Path> {
    let mut letters = Vec::new();
    let mut bits = usize::from(compiled.steps().lengths[compiled.first_phrase() + phrase]);
    for item in &book.phrases[phrase] {
        match *item {
            Item::Text(ref range) => {
                letters.extend(book.text_of(range).iter().copied().map(Letter::Byte))
            }
            Item::Field(index) if can_say_all(compiled, index) => {
                letters.push(Letter::Field(index))
            }
            Item::Field(_) => return None,
            Item::Check(index) => letters.push(Letter::Check(index)),
            Item::Mask(index) => {
                let mask = &book.masks[usize::from(index)];
                mask.patterns
                    .symbols
                    .iter()
                    .find(|pattern| pattern.count_ones() == u32::from(mask.width))?;
                bits += usual_quarter_bits(compiled.mask(index).0) as usize / 4;
            }
        }
    }
    let is_in_reach = letters.len() <= MOST_LETTERS
        && compiled.phrases[phrase + 1].1 as usize <= compiled.copied_len;
    is_in_reach.then(|| Path {
        letters,
        phrase: phrase as u16,
        text_start: compiled.phrases[phrase].1 as usize,
        bits: bits.min(LARGEST_OPERAND),
    })
}

fn can_say_all(book: &Book, index: u16) -> bool {
    let (field, code) = (book.field(index), book.code_of(index));
    let words = code.group(Source::Word as usize);
    let has_word = |word| {
        let symbol = words.clone().rfind(|&symbol| code.lowers[symbol] <= word);
        symbol.is_some_and(|symbol| code.span(symbol).raw(word).is_some())
    };
    !matches!(field.format.notation, Notation::Grid(_))
        && !code.group(Source::Escape as usize).is_empty()
        && (0..field.words.len() as i64).all(has_word)
}

fn add(program: &mut Vec<u16>, instruction: u16, operand: usize) {
    program.push(instruction << Instruction::OPERAND_BITS | operand as u16);
}

/// Adds what follows the first `depth` letters, which all of `paths` share.
fn add_node(program: &mut Vec<u16>, mut paths: &[Path], mut depth: usize) {
    loop {
        let ended = paths.partition_point(|path| path.letters.len() == depth);
        if let Some(path) = paths[..ended].iter().min_by_key(|path| path.bits) {
            add(program, Instruction::PHRASE, path.bits);
            program.push(path.phrase);
        }
        let mut children =
            Vec::from_iter(paths[ended..].chunk_by(|a, b| a.letters[depth] == b.letters[depth]));
        let byte_count =
            children.partition_point(|child| matches!(child[0].letters[depth], Letter::Byte(_)));
        // The last child goes on in this loop, so that a long phrase takes no stack.
        while children.len() > byte_count.max(1) {
            add(program, Instruction::BRANCH, 0);
            let target = program.len();
            program.push(0);
            add_child(program, children.pop().unwrap_or_default(), depth);
            program[target] = program.len() as u16;
        }
        match children[..] {
            [] => return add(program, Instruction::END, 0),
            [only] => {
                depth = add_edge(program, only, depth);
                paths = only;
            }
            _ => return add_switch(program, &children, depth),
        }
    }
}

fn add_switch(program: &mut Vec<u16>, children: &[&[Path]], depth: usize) {
    add(program, Instruction::SWITCH, children.len());
    let pairs = program.len();
    program.resize(pairs + 2 * children.len(), 0);
    for (place, child) in children.iter().enumerate() {
        if let Letter::Byte(byte) = child[0].letters[depth] {
            program[pairs + 2 * place] = byte.into();
        }
        program[pairs + 2 * place + 1] = program.len() as u16;
        add_child(program, child, depth);
    }
}

fn add_child(program: &mut Vec<u16>, paths: &[Path], depth: usize) {
    let depth = add_edge(program, paths, depth);
    add_node(program, paths, depth);
}

/// Adds the cell or the text that all of `paths` have at `depth`, and returns where that ends.
fn add_edge(program: &mut Vec<u16>, paths: &[Path], depth: usize) -> usize {
    let (first, last) = (&paths[0], &paths[paths.len() - 1]);
    let (before, rest) = first.letters.split_at(depth);
    let is_byte = |letter: &Letter| matches!(letter, Letter::Byte(_));
    match rest[0] {
        Letter::Field(index) if before.contains(&rest[0]) => {
            add(program, Instruction::FIELD_AGAIN, index.into())
        }
        Letter::Field(index) => add(program, Instruction::FIELD, index.into()),
        Letter::Check(index) => add(program, Instruction::CHECK, index.into()),
        Letter::Byte(_) => {
            let pairs = rest.iter().zip(&last.letters[depth..]);
            let len = pairs
                .take_while(|(one, other)| one == other && is_byte(one))
                .count();
            add(program, Instruction::TEXT, len);
            program.push(
                (first.text_start + before.iter().filter(|letter| is_byte(letter)).count()) as u16,
            );
            return depth + len;
        }
    }
    depth + 1
}

/// What a symbol and its raw bits take, if each is as common as its codeword suggests.
pub(super) fn usual_quarter_bits(code: &Code) -> u64 {
    let (mut sum, mut total) = (0, 0);
    for (&length, &bits) in code.lengths.iter().zip(code.span_bits) {
        let weight = 1_u64 << (32 - length);
        sum += 4 * weight * u64::from(length + bits);
        total += weight;
    }
    sum / total.max(1)
}
