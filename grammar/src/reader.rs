//! Reads a payload from either end. The same steps serve both, in opposite orders.

use crate::parts::{
    ANCHORS, Check, FIRST_PIECE, OUTSIDE, PATCH, Step, TEXT, TextCode, WIDTH_BITS, unzigzag,
};

/// The most bytes that a payload stands for.
const MAX_COUNT: usize = u16::MAX as usize;

/// More than any sound payload says, so that one that says nothing over and over takes little time.
const MOST_OPS: usize = 4 * MAX_COUNT;

/// One thing that a payload says.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum Op<'a> {
    Bytes(&'a [u8]),
    Byte(u8),
    /// The distance is zero for that of the repeat before.
    Repeat {
        len: u64,
        distance: u64,
    },
    Number {
        field: u32,
        number: u64,
    },
    Mark,
    Check(Check),
    Patch {
        field: u32,
        change: i64,
    },
    Anchor {
        field: u32,
        level: usize,
        bits: u64,
    },
}

/// One of a grammar's codes.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum CodeName {
    Text(TextCode),
    Field(u32),
    Transitions,
}

/// What a symbol stands for. docs/grammar.md has the unit of each.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum Meaning<'a> {
    Value(u64),
    Width(u8),
    Any,
    Text,
    Word(&'a [u8]),
}

/// What reading needs to know of a grammar, however that is kept.
pub trait Rules {
    /// The raw bits after each symbol of a code.
    fn low_bits(&self, code: CodeName) -> u32;
    /// That of the symbol with this index.
    fn meaning(&self, code: CodeName, symbol: usize) -> Meaning<'_>;
    /// The byte for each literal.
    fn alphabet(&self) -> &[u8; 256];
    /// [`FIRST_PIECE`] for a grammar of free text alone.
    fn state_count(&self) -> usize;
    /// How many fields there are.
    fn field_count(&self) -> usize;
    /// What a state stands for.
    fn steps(&self, state: u32) -> &[Step];
    /// The bytes that steps refer to.
    fn constants(&self) -> &[u8];
    /// The state at the other end of an edge.
    fn across(&self, state: u32, colour: usize, is_backward: bool) -> Option<u32>;
    /// The fields that have anchors.
    fn anchored(&self) -> &[u32];
    /// The bits of each of a field's anchors.
    fn anchor_widths(&self, field: u32) -> &[u8];

    /// Whether payloads have states and transitions.
    fn has_records(&self) -> bool {
        self.state_count() > FIRST_PIECE as usize
    }

    /// The bits in which a state is named.
    fn state_bits(&self) -> u32 {
        usize::BITS - (self.state_count() - 1).leading_zeros()
    }

    /// The bits in which a field is named.
    fn field_bits(&self) -> u32 {
        usize::BITS - self.field_count().leading_zeros()
    }
}

/// Gives the bits of a payload, from one of its ends.
pub trait Source {
    /// Whether all are read.
    fn is_empty(&self) -> bool;
    /// The edge between what is read and what is not.
    fn position(&self) -> usize;
    /// A number of up to 64 bits.
    fn raw(&mut self, count: u32) -> Option<u64>;
    /// The index of the symbol of the next codeword.
    fn symbol(&mut self, code: CodeName) -> Option<usize>;

    /// A number with its width on each side.
    fn wide(&mut self) -> Option<u64> {
        let width = self.raw(WIDTH_BITS)?;
        let number = self.raw(width as u32 + 1)?;
        (self.raw(WIDTH_BITS)? == width).then_some(number)
    }
}

/// `None` unless `bits` are exactly a payload, or several. `take` gets each op, and how far reading has
/// come. It may stop that with `None`.
pub fn read<'a, const BACKWARD: bool>(
    rules: &'a impl Rules,
    bits: &mut impl Source,
    take: impl FnMut(Op<'a>, usize) -> Option<()>,
) -> Option<()> {
    let mut reader = Reader::<_, _, _, BACKWARD> {
        rules,
        bits,
        take,
        ops_left: MOST_OPS,
    };
    let mut state = OUTSIDE;
    while !reader.bits.is_empty() {
        if !rules.has_records() {
            reader.text()?;
            continue;
        }
        state = reader.transition(state)?;
        reader.state(state)?;
    }
    (state == OUTSIDE).then_some(())
}

struct Reader<'a, 'b, R, S, F, const BACKWARD: bool> {
    rules: &'a R,
    bits: &'b mut S,
    take: F,
    ops_left: usize,
}

impl<'a, R: Rules, S: Source, F: FnMut(Op<'a>, usize) -> Option<()>, const BACKWARD: bool>
    Reader<'a, '_, R, S, F, BACKWARD>
{
    #[inline]
    fn say(&mut self, op: Op<'a>) -> Option<()> {
        self.ops_left = self.ops_left.checked_sub(1)?;
        (self.take)(op, self.bits.position())
    }

    /// Reads a symbol with all its bits. A word is said at once, `inner` reads what a text symbol
    /// encloses, and anything else is a number.
    #[inline(always)]
    fn unit(
        &mut self,
        code: CodeName,
        inner: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<Option<u64>> {
        let low_bits = self.rules.low_bits(code);
        let low = if BACKWARD {
            self.bits.raw(low_bits)?
        } else {
            0
        };
        let index = self.bits.symbol(code)?;
        let symbol = self.rules.meaning(code, index);
        let high = match symbol {
            Meaning::Value(value) => Some(value),
            Meaning::Width(width) => Some(1 << (width - 1) | self.bits.raw(u32::from(width) - 1)?),
            Meaning::Any => Some(self.bits.wide()?),
            Meaning::Text => inner(self).map(|()| None)?,
            Meaning::Word(word) => self.say(Op::Bytes(word)).map(|()| None)?,
        };
        if !matches!(symbol, Meaning::Value(_) | Meaning::Word(_))
            && self.bits.symbol(code)? != index
        {
            return None;
        }
        let low = if BACKWARD {
            low
        } else {
            self.bits.raw(low_bits)?
        };
        Some(high.map(|high| high.unbounded_shl(low_bits) | low))
    }

    #[inline]
    fn number(&mut self, code: TextCode) -> Option<u64> {
        self.unit(CodeName::Text(code), |_| None)?
    }

    #[inline]
    fn transition(&mut self, state: u32) -> Option<u32> {
        let (rules, mut difference) = (self.rules, 0);
        let colour = self.unit(CodeName::Transitions, |this| {
            this.bits
                .raw(rules.state_bits())
                .map(|bits| difference = bits as u32)
        })?;
        match colour {
            Some(colour) => rules.across(state, colour.try_into().ok()?, BACKWARD),
            None => Some(state ^ difference).filter(|&next| (next as usize) < rules.state_count()),
        }
    }

    #[inline]
    fn state(&mut self, state: u32) -> Option<()> {
        let steps = self.rules.steps(state);
        match state {
            TEXT => self.text(),
            PATCH => self.patch(),
            ANCHORS => self.anchors(),
            _ => (0..steps.len())
                .try_for_each(|index| self.step(steps[Self::ordered(index, steps.len())])),
        }
    }

    #[inline]
    fn ordered(index: usize, len: usize) -> usize {
        if BACKWARD { len - 1 - index } else { index }
    }

    #[inline]
    fn step(&mut self, step: Step) -> Option<()> {
        match step {
            Step::Constant { start, end } => self.say(Op::Bytes(
                &self.rules.constants()[start as usize..end as usize],
            )),
            Step::Field(field) => match self.unit(CodeName::Field(field), Self::text)? {
                Some(number) => self.say(Op::Number { field, number }),
                None => Some(()),
            },
            Step::Mark => self.say(Op::Mark),
            Step::Check(check) => self.say(Op::Check(check)),
        }
    }

    fn patch(&mut self) -> Option<()> {
        let change = if BACKWARD { self.bits.wide()? } else { 0 };
        let field = Some(self.bits.raw(self.rules.field_bits())? as u32)
            .filter(|&field| (field as usize) < self.rules.field_count())?;
        let change = if BACKWARD { change } else { self.bits.wide()? };
        self.say(Op::Patch {
            field,
            change: unzigzag(change),
        })
    }

    fn anchors(&mut self) -> Option<()> {
        let anchored = self.rules.anchored();
        for field in (0..anchored.len()).map(|index| anchored[Self::ordered(index, anchored.len())])
        {
            let widths = self.rules.anchor_widths(field);
            for level in (0..widths.len()).map(|level| Self::ordered(level, widths.len())) {
                let bits = self.bits.raw(widths[level].into())?;
                self.say(Op::Anchor { field, level, bits })?;
            }
        }
        Some(())
    }

    fn text(&mut self) -> Option<()> {
        let mut count = self.number(TextCode::Counts)?;
        while count > 0 {
            (count <= TextCode::MOST_LITERALS + 1).then_some(())?;
            if BACKWARD {
                self.repeat()?;
            }
            for _ in 1..count {
                if let Some(byte) = self.unit(CodeName::Text(TextCode::Literals), |_| None)? {
                    self.say(Op::Byte(
                        *self.rules.alphabet().get(usize::try_from(byte).ok()?)?,
                    ))?;
                }
            }
            if !BACKWARD {
                self.repeat()?;
            }
            count ^= self.number(TextCode::Counts)?;
        }
        Some(())
    }

    #[inline]
    fn repeat(&mut self) -> Option<()> {
        let distance = if BACKWARD {
            self.number(TextCode::Distances)?
        } else {
            0
        };
        let len = self.number(TextCode::Lengths)?;
        let distance = if BACKWARD {
            distance
        } else {
            self.number(TextCode::Distances)?
        };
        match len {
            0 => (distance == 0).then_some(()),
            _ if len.max(distance) > MAX_COUNT as u64 => None,
            _ => self.say(Op::Repeat {
                len: len + TextCode::LENGTH_BIAS,
                distance,
            }),
        }
    }
}
