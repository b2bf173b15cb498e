//! Finds the symbol for a number, and the bits that say it.

use rvlcz_grammar::WIDTH_BITS;

use super::code::{Symbol, SymbolCode};
use super::logarithm::width_of;

/// Values below this are found in a table. Larger ones are few, and are searched for.
const MOST_DENSE: u64 = 512;

/// How one number is written.
#[derive(Clone, Copy)]
pub struct Spelling {
    /// XORed with the number, once its high part is moved up by `shift`, this gives the whole unit.
    pattern: u64,
    /// The index of its symbol.
    pub symbol: u32,
    bits: u16,
    shift: u8,
    has_pattern: bool,
}

impl Spelling {
    /// The longest unit that is given in one piece.
    pub const MOST_AT_ONCE: u32 = 56;

    /// All the bits that it takes.
    #[inline]
    pub fn bits(self) -> u32 {
        self.bits.into()
    }

    /// For a number whose high part has `width` bits.
    fn new(code: &SymbolCode, symbol: usize, width: u32) -> Self {
        let (word, length) = code
            .codewords
            .get(symbol)
            .map_or((0, 0), |word| (word.bits(), word.length()));
        let (pattern, shift, bits) = match code.symbols[symbol] {
            Symbol::Value(value) => (Some(word ^ value), 0, length),
            // The highest bit goes unsaid, so the pattern cancels it.
            Symbol::Width(_) => (
                Some((word ^ 1).unbounded_shl(width - 1 + length) | word),
                length,
                2 * length + width - 1,
            ),
            _ => (None, 0, 2 * length + 2 * WIDTH_BITS + width.max(1)),
        };
        let bits = bits + u32::from(code.low_bits);
        Self {
            pattern: pattern.unwrap_or(0).unbounded_shl(code.low_bits.into()),
            symbol: symbol as u32,
            bits: bits as u16,
            shift: shift as u8,
            has_pattern: pattern.is_some() && bits <= Self::MOST_AT_ONCE,
        }
    }
}

/// One code, made ready for writing numbers.
#[derive(Clone)]
pub struct Speller {
    low_bits: u32,
    low_mask: u64,
    /// By a number's high part if that is below `dense`, and by its width from there on. It is `None`,
    /// or ends, where that does not settle the symbol.
    table: Vec<Option<Spelling>>,
    dense: u64,
    /// The values from `dense` on, in order.
    sparse: Vec<(u64, Spelling)>,
    /// For the widths that have a symbol, in order.
    widths: Vec<(u32, Spelling)>,
    /// For a number of one bit.
    any: Option<Spelling>,
}

impl Speller {
    /// One for `code`.
    pub fn new(code: &SymbolCode) -> Self {
        let (mut values, mut widths, mut any) =
            (Vec::with_capacity(code.symbols.len()), Vec::new(), None);
        for (index, symbol) in code.symbols.iter().enumerate() {
            match *symbol {
                Symbol::Value(value) => values.push((value, Spelling::new(code, index, 0))),
                Symbol::Width(width) => {
                    widths.push((width.into(), Spelling::new(code, index, width.into())))
                }
                Symbol::Any => any = Some(Spelling::new(code, index, 1)),
                Symbol::Text | Symbol::Word(_) => break,
            }
        }
        let low_bits = u32::from(code.low_bits);
        let mut this = Self {
            low_bits,
            low_mask: !u64::MAX.unbounded_shl(low_bits),
            table: Vec::new(),
            sparse: values.split_off(values.partition_point(|&(value, _)| value < MOST_DENSE)),
            dense: values.last().map_or(0, |&(value, _)| value + 1),
            widths,
            any,
        };
        let (dense, widest) = (
            this.dense as usize,
            this.widths.last().map_or(0, |&(width, _)| width),
        );
        let mut table = Vec::with_capacity(dense + widest as usize + 1);
        for width in 0..=width_of(this.dense) as u32 {
            table.resize(dense.min(1 << width), this.of_width(width));
        }
        table.extend((0..=widest).map(|width| this.of_width(width)));
        values
            .iter()
            .for_each(|&(value, spelling)| table[value as usize] = Some(spelling));
        for &(value, _) in &this.sparse {
            table.get_mut(dense + width_of(value)).map(Option::take);
        }
        this.table = table;
        this
    }

    fn of_width(&self, width: u32) -> Option<Spelling> {
        match self
            .widths
            .binary_search_by_key(&width, |&(width, _)| width)
        {
            Ok(index) => Some(self.widths[index].1),
            Err(_) => self.any.map(|any| Spelling {
                bits: any.bits + width.saturating_sub(1) as u16,
                ..any
            }),
        }
    }

    #[inline(never)]
    fn search(&self, high: u64) -> Option<Spelling> {
        match self.sparse.binary_search_by_key(&high, |&(value, _)| value) {
            Ok(index) => Some(self.sparse[index].1),
            Err(_) => self.of_width(width_of(high) as u32),
        }
    }

    #[inline(always)]
    fn look_up(&self, number: u64) -> Option<&Spelling> {
        let high = (number & !self.low_mask).wrapping_shr(self.low_bits);
        let index = std::hint::select_unpredictable(
            high < self.dense,
            high,
            self.dense + width_of(high) as u64,
        );
        self.table.get(index as usize)?.as_ref()
    }

    /// `None` if the code cannot say that number.
    #[inline]
    pub fn spell(&self, number: u64) -> Option<Spelling> {
        self.look_up(number)
            .copied()
            .or_else(|| self.search(number.unbounded_shr(self.low_bits)))
    }

    /// All the bits that say `number`, and their count, if it is usual and they are few.
    #[inline(always)]
    pub fn at_once(&self, number: u64) -> Option<(u64, u32)> {
        let spelling = self
            .look_up(number)
            .filter(|spelling| spelling.has_pattern)?;
        let (high, low) = (number & !self.low_mask, number & self.low_mask);
        Some((
            spelling.pattern ^ high.wrapping_shl(spelling.shift.into()) ^ low,
            spelling.bits(),
        ))
    }
}
