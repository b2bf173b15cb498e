//! The tables of a code, in the form that all three languages print.

use crate::ranking::MAX_SYMBOLS;
use crate::{Code, Error, PointerTable};

/// Writes self-contained coders for one code.
///
/// The coders know a symbol by a number. If every name is a whole number below 65,536, that is its
/// number; otherwise symbols are numbered from 0, in the order of the code. A code that is not
/// fix-free gets no backward decoder.
///
/// ```
/// use rvlcz_codegen::{Constraints, Effort, Source, fast};
///
/// let code = fast(&[5, 2, 1], &Constraints::asymmetric(), Effort::DEFAULT)?;
/// let source = Source::new(&code, &["idle", "up", "down"])?.prefix("lift")?;
/// assert!(source.c().contains("lift_decode_backward("));
/// # Ok::<(), rvlcz_codegen::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Source {
    pub(super) prefix: String,
    /// By number. `None` where no symbol has that number.
    pub(super) symbols: Vec<Option<Symbol>>,
    pub(super) max_length: u32,
    pub(super) forward: Tables,
    /// `None` if the code is not fix-free.
    pub(super) backward: Option<Tables>,
}

#[derive(Clone, Debug)]
pub(super) struct Symbol {
    pub name: String,
    pub codeword: crate::Codeword,
    pub position: u32,
}

/// A pointer table in terms of symbol numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Tables {
    pub pointers: Vec<u32>,
    pub symbols: Vec<Option<u32>>,
}

/// The bytes of table that an encoder and the decoders need together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableSizes {
    /// The pointer tables, as the Rust and C sources hold them.
    pub pointer: u64,
    /// Conventional sorted tables, whose entries have room for this code's longest codeword.
    pub conventional: u64,
    /// The same with room for any complete code of this size, which is what Higgie and Fong
    /// compare with.
    pub conventional_unrestricted: u64,
}

/// One table of the generated source.
pub(super) struct Array {
    pub name: &'static str,
    pub comment: &'static str,
    pub values: Vec<u32>,
}

impl Array {
    /// The width of the narrowest type that holds the values.
    pub fn bits(&self) -> u64 {
        8 * bytes_for(self.values.iter().copied().max().unwrap_or(0))
    }

    /// The values, indented and wrapped.
    pub fn body(&self) -> String {
        let line = |values: &[u32]| {
            let values: Vec<_> = values.iter().map(u32::to_string).collect();
            format!("    {},\n", values.join(", "))
        };
        self.values.chunks(12).map(line).collect()
    }
}

fn bytes_for(largest: u32) -> u64 {
    match largest {
        0..=0xFF => 1,
        0x100..=0xFFFF => 2,
        _ => 4,
    }
}

impl Source {
    /// For `code`, whose symbols have these `names`. Names are only ever written as quoted text.
    ///
    /// # Errors
    ///
    /// If the code is too large, or there is not one name for each symbol.
    pub fn new(code: &Code, names: &[impl AsRef<str>]) -> Result<Self, Error> {
        let symbols = code.codewords().len();
        if symbols > MAX_SYMBOLS {
            let limit = MAX_SYMBOLS;
            return Err(Error::TooManySymbols { symbols, limit });
        }
        if names.len() != symbols {
            let names = names.len();
            return Err(Error::NameCount { names, symbols });
        }
        let numbers = numbers_in(names).unwrap_or_else(|| (0..symbols as u32).collect());
        let renumber = |table: &PointerTable| Tables {
            pointers: table.pointers().to_vec(),
            symbols: (table.symbols().iter())
                .map(|symbol| symbol.map(|symbol| numbers[symbol as usize]))
                .collect(),
        };
        let forward = PointerTable::forward(code);
        let mut by_number = vec![None; numbers.iter().max().map_or(0, |&n| n as usize + 1)];
        for (symbol, &number) in numbers.iter().enumerate() {
            by_number[number as usize] = Some(Symbol {
                name: names[symbol].as_ref().to_owned(),
                codeword: code.codewords()[symbol],
                position: forward.positions()[symbol],
            });
        }
        Ok(Self {
            prefix: "rvlc".to_owned(),
            symbols: by_number,
            max_length: code.max_length(),
            forward: renumber(&forward),
            backward: PointerTable::backward(code).ok().as_ref().map(renumber),
        })
    }

    /// Sets what the names in C and Verilog start with, in place of `rvlc`.
    ///
    /// # Errors
    ///
    /// Unless it is a letter followed by letters, digits and underscores.
    pub fn prefix(mut self, prefix: &str) -> Result<Self, Error> {
        if !prefix.starts_with(|c: char| c.is_ascii_alphabetic())
            || !prefix
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || c == '_')
        {
            return Err(Error::BadPrefix);
        }
        prefix.clone_into(&mut self.prefix);
        Ok(self)
    }

    /// The size of the tables, and of the conventional ones that they replace.
    pub fn sizes(&self) -> TableSizes {
        let bytes = |array: &Array| array.values.len() as u64 * array.bits() / 8;
        let codewords = self.symbols.iter().flatten().count() as u64;
        let numbers = self.symbols.len() as u64;
        let directions = 1 + u64::from(self.separate_backward().is_some());
        // Each direction lists symbol, length and bits; the encoder finds a symbol's place in one.
        let conventional = |longest: u64| {
            let entry =
                bytes_for(numbers as u32 - 1) + bytes_for(longest as u32) + longest.div_ceil(8);
            directions * codewords * entry + numbers * bytes_for(codewords as u32 - 1)
        };
        TableSizes {
            pointer: self.arrays().iter().map(bytes).sum(),
            conventional: conventional(self.max_length.into()),
            conventional_unrestricted: conventional((codewords - 1).max(self.max_length.into())),
        }
    }

    /// The backward tables, unless the forward ones serve both ways or there are none.
    pub(super) fn separate_backward(&self) -> Option<&Tables> {
        self.backward.as_ref().filter(|&back| *back != self.forward)
    }

    /// The tables for software. A missing entry is the first number that is out of range.
    pub(super) fn arrays(&self) -> Vec<Array> {
        let array = |name, comment, values| Array {
            name,
            comment,
            values,
        };
        let symbols = |tables: &Tables| {
            let dead_leaf = self.symbols.len() as u32;
            tables
                .symbols
                .iter()
                .map(|s| s.unwrap_or(dead_leaf))
                .collect()
        };
        let nowhere = self.forward.symbols.len() as u32;
        let position = |symbol: &Option<Symbol>| symbol.as_ref().map_or(nowhere, |s| s.position);
        let mut arrays = vec![
            array(
                "positions",
                "The position of each symbol; out of range if it has no codeword.",
                self.symbols.iter().map(position).collect(),
            ),
            array(
                "forward_pointers",
                "For each node of the code tree, the first position under its 1 branch.",
                self.forward.pointers.clone(),
            ),
            array(
                "forward_symbols",
                "The symbol at each position; out of range for bits that are no codeword.",
                symbols(&self.forward),
            ),
        ];
        if let Some(backward) = self.separate_backward() {
            let comment = "The same for the reversed codewords.";
            arrays.push(array(
                "backward_pointers",
                comment,
                backward.pointers.clone(),
            ));
            arrays.push(array("backward_symbols", comment, symbols(backward)));
        }
        arrays
    }

    /// Which arrays decode backward: those named `forward_*`, those named `backward_*`, or none.
    pub(super) fn backward_arrays(&self) -> Option<&'static str> {
        self.backward.as_ref()?;
        Some(self.separate_backward().map_or("forward", |_| "backward"))
    }
}

/// The names as numbers, if they are all different numbers of 16 bits, plainly written.
fn numbers_in(names: &[impl AsRef<str>]) -> Option<Vec<u32>> {
    let mut seen = std::collections::HashSet::new();
    let number = |name: &str| {
        let number = name.parse::<u16>().ok()?;
        (number.to_string() == name && seen.insert(number)).then_some(number.into())
    };
    names.iter().map(AsRef::as_ref).map(number).collect()
}
