//! Makes a learned table ready to be stored: drops what no phrase uses, and has its codewords designed.

use rvlcz_codegen::grammar::{Search, design_codewords};

use crate::host::content::phrasebook::book::{Code, FIRST_FIELD, Item, Phrasebook};
use crate::host::content::phrasebook::stored::{LONGEST_CODEWORD, LONGEST_STEP};

/// Numbers things in the order in which they are first named, which is the cheapest to store.
struct Renumbering {
    new: Vec<Option<u16>>,
    old: Vec<usize>,
}

impl Renumbering {
    fn new(count: usize) -> Self {
        Self {
            new: vec![None; count],
            old: Vec::new(),
        }
    }

    fn name(&mut self, index: &mut u16) {
        *index = *self.new[usize::from(*index)].get_or_insert_with(|| {
            self.old.push(usize::from(*index));
            self.old.len() as u16 - 1
        });
    }

    /// Says whether anything has named it.
    fn rename(&self, index: &mut u16) -> bool {
        self.new[usize::from(*index)]
            .map(|new| *index = new)
            .is_some()
    }

    fn apply<T: Default>(&self, all: &mut Vec<T>) {
        *all = self
            .old
            .iter()
            .map(|&old| std::mem::take(&mut all[old]))
            .collect();
    }
}

fn drop_unused(book: &mut Phrasebook) {
    let mut fields = Renumbering::new(book.fields.len());
    let mut checks = Renumbering::new(book.checks.len());
    let mut codes = Renumbering::new(book.codes.len());
    (0..FIRST_FIELD).for_each(|mut index| fields.name(&mut index));
    for item in book.phrases.iter_mut().flatten() {
        match item {
            Item::Field(index) => fields.name(index),
            Item::Check(index) => checks.name(index),
            _ => {}
        }
    }
    book.anchors
        .retain_mut(|anchor| fields.rename(&mut anchor.field));
    fields.apply(&mut book.fields);
    checks.apply(&mut book.checks);
    for field in &mut book.fields {
        codes.name(&mut field.code);
        field
            .terms
            .retain_mut(|term| fields.rename(&mut term.field));
    }
    codes.apply(&mut book.codes);
}

/// A code is looked up quickest where no codeword is much longer than its symbols need.
fn design<S>(code: &mut Code<S>, longest: u32, scale: f32, search: Search) {
    let weights = std::mem::take(&mut code.weights);
    let total: f32 = weights.iter().sum();
    let needed = (weights.len().max(1).ilog2() + 6).clamp(8, 18);
    let longest = if search.is_symmetric { longest } else { needed };
    let whole = Vec::from_iter(weights.iter().map(|weight| (16.0 * weight) as u64 + 1));
    code.codewords = design_codewords(&whole, (total * scale) as u64, longest, search).0;
}

/// The search for each code has a budget that grows with its uses, which are `scale` times its weights.
pub(super) fn finish(mut book: Phrasebook, scale: f32, search: Search) -> Phrasebook {
    drop_unused(&mut book);
    design(&mut book.steps, LONGEST_STEP, scale, search);
    for code in &mut book.codes {
        design(code, LONGEST_CODEWORD, scale, search);
    }
    for mask in &mut book.masks {
        design(&mut mask.patterns, LONGEST_CODEWORD, scale, search);
    }
    book
}
