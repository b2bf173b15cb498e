//! What the latest block says, for the writer.

use super::state::Parser;
use crate::host::content::phrasebook::book::{LITERAL, Step, Value};
use crate::host::content::phrasebook::encoder::choices::{Said, spell_items};
use crate::host::content::phrasebook::encoder::prices::Spelling;
use crate::host::content::phrasebook::encoder::ready::Ready;
use crate::host::content::phrasebook::ops::Op;

impl Parser<'_> {
    /// The rank of the latest block's last number in `field`.
    pub fn last_rank(&self, field: u16) -> Option<i64> {
        let mut choices = self.steps.iter().flat_map(|taken| self.choices_of(taken));
        let last = choices.rfind(|choice| {
            choice.field == Some(field) && matches!(choice.value, Value::Number(_))
        });
        last.map(|choice| choice.rank)
    }

    /// The latest block.
    pub fn ops(&self, ops: &mut Vec<Op>) {
        let Ready { book, prices, .. } = self.ready;
        ops.clear();
        for taken in &self.steps {
            ops.push(Op::Step {
                symbol: taken.step.symbol.into(),
                raw: taken.step.raw as u32,
            });
            let choices = self.choices_of(taken);
            match book.steps.symbols[usize::from(taken.step.symbol)] {
                Step::Literals(_) => {
                    ops.extend(self.data[taken.bytes.clone()].iter().map(|&byte| {
                        let Spelling { symbol, raw, .. } = prices.literals[usize::from(byte)];
                        let field = LITERAL;
                        Op::Unit { field, symbol, raw }
                    }))
                }
                Step::Repeat(_) | Step::Copy(_) => choices[0].push_ops(self.data, ops),
                Step::Phrase(_) => {
                    let items = &self.items_of(taken.step)[taken.items.clone()];
                    let mut masks_end = ops.len();
                    spell_items(book, prices, items, choices, |said| match said {
                        Said::Unit(choice) => choice.push_ops(self.data, ops),
                        Said::Mask(op) => {
                            ops.insert(masks_end, op);
                            masks_end += 1;
                        }
                    });
                }
            }
        }
    }
}
