//! What the layout is written to, or read from.

use crate::table_file::bits::{BitReader, BitWriter};
use crate::table_file::codewords;
use crate::table_file::error::within;
use crate::{Codeword, TableError};

/// Symbols, items and edges, all together.
pub(super) const MOST_PARTS: usize = 1 << 18;

pub(super) type Done = Result<(), TableError>;

/// Each method writes what it is given, or replaces that with what it reads.
pub(super) trait Medium {
    fn wide(&mut self, value: &mut u64) -> Done;
    fn bits(&mut self, value: &mut usize, count: u32) -> Done;
    fn number(&mut self, value: &mut usize) -> Done;
    fn string(&mut self, bytes: &mut Vec<u8>) -> Done;
    fn codewords(&mut self, codewords: &mut Vec<Codeword>, count: usize) -> Done;
    /// A flag that is not stored unless it is set, since only zeros can follow.
    fn last_flag(&mut self, flag: &mut bool) -> Done;
    /// Allows for `count` more parts, which take memory and time.
    fn spend(&mut self, count: usize) -> Done;

    fn flag(&mut self, flag: &mut bool) -> Done {
        let mut bit = usize::from(*flag);
        self.bits(&mut bit, 1)?;
        *flag = bit == 1;
        Ok(())
    }

    /// A number of at most `most`, in as few bits as that allows.
    fn up_to<T: Copy + Into<u64> + TryFrom<usize>>(&mut self, value: &mut T, most: usize) -> Done {
        let mut number = (*value).into() as usize;
        self.bits(&mut number, usize::BITS - most.leading_zeros())?;
        *value = T::try_from(within("a number", number, most)?)
            .map_err(|_| TableError::Invalid("a number is too large"))?;
        Ok(())
    }

    /// A number of at most `most` that is likely to be small.
    fn small<T: Copy + Into<u64> + TryFrom<usize>>(&mut self, value: &mut T, most: usize) -> Done {
        let mut number = (*value).into() as usize;
        self.number(&mut number)?;
        *value = T::try_from(within("a number", number, most)?)
            .map_err(|_| TableError::Invalid("a number is too large"))?;
        Ok(())
    }

    /// The length of a list, which is then that long.
    fn len<T: Clone>(&mut self, list: &mut Vec<T>, blank: T, most: usize) -> Done {
        let mut len = list.len();
        self.number(&mut len)?;
        self.spend(within("a count", len, most)?)?;
        list.resize(len, blank);
        Ok(())
    }
}

pub(super) struct Writing {
    pub bits: BitWriter,
    pub strings: Vec<u8>,
    /// Only the strings are wanted, so the slow work of ranking codewords is left out.
    is_gathering: bool,
    budget: usize,
}

impl Writing {
    pub fn new(bits: BitWriter) -> Self {
        Self {
            bits,
            strings: Vec::new(),
            is_gathering: false,
            budget: MOST_PARTS,
        }
    }

    pub fn gathering() -> Self {
        Self {
            is_gathering: true,
            ..Self::new(BitWriter::new(Vec::new()))
        }
    }
}

fn spend(budget: &mut usize, count: usize) -> Done {
    *budget = budget
        .checked_sub(count)
        .ok_or(TableError::Invalid("it has too many parts"))?;
    Ok(())
}

impl Medium for Writing {
    fn wide(&mut self, value: &mut u64) -> Done {
        self.bits.write_wide(*value);
        Ok(())
    }

    fn bits(&mut self, value: &mut usize, count: u32) -> Done {
        self.bits.write(*value, count);
        Ok(())
    }

    fn number(&mut self, value: &mut usize) -> Done {
        self.bits.write_number(*value);
        Ok(())
    }

    fn string(&mut self, bytes: &mut Vec<u8>) -> Done {
        self.strings.extend_from_slice(bytes);
        self.number(&mut bytes.len())
    }

    fn codewords(&mut self, words: &mut Vec<Codeword>, _: usize) -> Done {
        if self.is_gathering {
            return Ok(());
        }
        codewords::write(&mut self.bits, words)
    }

    fn last_flag(&mut self, flag: &mut bool) -> Done {
        if *flag { self.flag(flag) } else { Ok(()) }
    }

    fn spend(&mut self, count: usize) -> Done {
        spend(&mut self.budget, count)
    }
}

pub(super) struct Reading<'a> {
    pub bits: BitReader<'a>,
    pub len: usize,
    /// Those that have not been taken yet.
    pub strings: &'a [u8],
    pub budget: usize,
}

impl Medium for Reading<'_> {
    fn wide(&mut self, value: &mut u64) -> Done {
        self.bits.read_wide().map(|read| *value = read)
    }

    fn bits(&mut self, value: &mut usize, count: u32) -> Done {
        *value = self.bits.read(count);
        Ok(())
    }

    fn number(&mut self, value: &mut usize) -> Done {
        self.bits.read_number().map(|read| *value = read)
    }

    fn string(&mut self, bytes: &mut Vec<u8>) -> Done {
        let taken = self.strings.split_off(..self.bits.read_number()?);
        *bytes = taken
            .ok_or(TableError::Invalid("a string runs past the end"))?
            .to_vec();
        Ok(())
    }

    fn codewords(&mut self, words: &mut Vec<Codeword>, count: usize) -> Done {
        codewords::read(&mut self.bits, count).map(|read| *words = read)
    }

    fn last_flag(&mut self, flag: &mut bool) -> Done {
        if self.bits.peek() >> 63 == 1 {
            self.flag(flag)
        } else {
            Ok(())
        }
    }

    fn spend(&mut self, count: usize) -> Done {
        if self.bits.bytes_read() > self.len {
            return Err(TableError::Invalid("its content does not fill it exactly"));
        }
        spend(&mut self.budget, count)
    }
}
