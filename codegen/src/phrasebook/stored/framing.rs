//! Writes and reads a table's framing.

use super::parts::{Outcome, Topic, Transfer};
use crate::phrasebook::framing::{Count, Framing, LONGEST_RECORD, Length, MOST_MARKS};

impl Transfer<'_> {
    pub fn framing(&mut self, framing: &mut Option<Framing>) -> Outcome {
        let context = |part: u8| Topic::Framing.and(part);
        if !self.coder.flag(context(0), framing.is_some()) {
            return Ok(());
        }
        let framing = framing.get_or_insert_default();
        self.length(&mut framing.length)?;
        self.list(13, &mut framing.marks, MOST_MARKS, |this, mark| {
            mark.place = this.coder.signed(context(1), mark.place.into()) as i16;
            this.small(context(2), &mut mark.byte)
        })?;
        framing.lead = self.up_to(context(3), framing.lead.into(), LONGEST_RECORD)? as u16;
        framing.phase = self.up_to(context(4), framing.phase.into(), LONGEST_RECORD)? as u16;
        framing.count_bits =
            1 + self.up_to(context(5), framing.count_bits.saturating_sub(1).into(), 15)? as u8;
        Ok(())
    }

    fn length(&mut self, length: &mut Length) -> Outcome {
        let context = |part: u8| Topic::Framing.and(part + 8);
        let kinds = [
            Length::Open,
            Length::Fixed(1),
            Length::Counted(Count {
                len: 1,
                ..Count::default()
            }),
            Length::Typed(vec![0; 256]),
        ];
        let own = kinds
            .iter()
            .position(|kind| std::mem::discriminant(kind) == std::mem::discriminant(length));
        let kind = self.up_to(context(0), own.unwrap_or(0), kinds.len() - 1)?;
        if self.coder.is_reading() {
            length.clone_from(&kinds[kind]);
        }
        match length {
            Length::Open => {}
            Length::Fixed(len) => {
                *len = 1 + self.up_to(context(1), usize::from(*len) - 1, LONGEST_RECORD - 1)? as u16
            }
            Length::Counted(count) => {
                count.len = 1 + self.up_to(context(2), usize::from(count.len) - 1, 3)? as u8;
                count.is_big_endian = self.coder.flag(context(3), count.is_big_endian);
                self.small(context(4), &mut count.uncounted)?;
            }
            Length::Typed(lengths) => {
                for len in lengths {
                    *len = self.up_to(context(5), (*len).into(), LONGEST_RECORD)? as u16;
                }
            }
        }
        Ok(())
    }
}
