//! One of a grammar's codes, with what reading it takes.

use std::sync::OnceLock;

use rvlcz_codegen::grammar::SymbolCode;

use crate::host::content::pointers::Pointers;
use crate::host::content::symbols::{Lookup, ReadDirection};

/// Each is built when it is first needed.
#[derive(Default)]
pub(crate) struct Aids {
    lookups: [OnceLock<Lookup>; 2],
    pointers: OnceLock<[Pointers; 2]>,
}

impl Aids {
    pub fn with_pointers(pointers: Option<[Pointers; 2]>) -> Self {
        Self {
            pointers: pointers.map(OnceLock::from).unwrap_or_default(),
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Code<'a> {
    pub symbols: &'a SymbolCode,
    pub aids: &'a Aids,
}

impl<'a> Code<'a> {
    #[inline]
    pub fn lookup(self, direction: ReadDirection) -> &'a Lookup {
        self.aids.lookups[direction as usize]
            .get_or_init(|| Lookup::new(&self.symbols.codewords, direction))
    }

    pub fn pointers(self, direction: ReadDirection) -> &'a Pointers {
        &self
            .aids
            .pointers
            .get_or_init(|| Pointers::both(&self.symbols.codewords))[direction as usize]
    }
}
