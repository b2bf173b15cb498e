//! A built table, and the Rust source that it prints as.

use std::fmt;

use crate::BuildError;
use crate::{Code, PointerTable, Table};

/// What the run-time coder takes for a dead leaf. Positions stay far below it: 256 codewords of
/// 24 bits make fewer than 256 * 24 leaves.
const DEAD_LEAF: u32 = u16::MAX as u32;

/// A built table. It prints as a constant Rust expression of type `rvlcz::embedded::StaticTable`.
#[derive(Clone, Debug)]
pub struct GeneratedTable {
    name: String,
    optimal: bool,
    table: Table,
    forward: PointerTable,
    backward: PointerTable,
    store_lengths: bool,
}

impl GeneratedTable {
    pub(super) fn new(
        name: &str,
        table: Table,
        optimal: bool,
        store_lengths: bool,
    ) -> Result<Self, BuildError> {
        // `Table` reassigns codewords of equal length, so the pointers must come from its codewords.
        let code = Code::new(table.codewords().to_vec())?;
        Ok(Self {
            name: name.to_owned(),
            optimal,
            forward: PointerTable::forward(&code),
            backward: PointerTable::backward(&code)?,
            store_lengths,
            table,
        })
    }

    /// Whether the search proved that no code within the constraints suits the samples better.
    pub fn is_optimal(&self) -> bool {
        self.optimal
    }

    /// The table in the form that `rvlcz --table` reads.
    pub fn table(&self) -> &Table {
        &self.table
    }

    fn arrays(&self, table: &PointerTable) -> String {
        let symbols: Vec<_> = table
            .symbols()
            .iter()
            .map(|s| s.unwrap_or(DEAD_LEAF))
            .collect();
        let lengths = if self.store_lengths {
            format!("Some(&{:?})", table.lengths())
        } else {
            "None".to_owned()
        };
        format!(
            "(
        /* pointers */ &{:?},
        /* symbols */ &{symbols:?},
        /* lengths */ {lengths},
    )",
            table.pointers()
        )
    }
}

impl fmt::Display for GeneratedTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "rvlcz::embedded::StaticTable::from_generated_v1(")?;
        writeln!(f, "    {:?},", self.name)?;
        writeln!(f, "    /* proven optimal */ {},", self.optimal)?;
        writeln!(f, "    /* stored form */ &{:?},", self.table.as_bytes())?;
        writeln!(f, "    /* positions */ &{:?},", self.forward.positions())?;
        writeln!(f, "    /* forward */ {},", self.arrays(&self.forward))?;
        if self.backward == self.forward {
            writeln!(f, "    /* backward is the same */ None,")?;
        } else {
            writeln!(
                f,
                "    /* backward */ Some({}),",
                self.arrays(&self.backward)
            )?;
        }
        write!(f, ")")
    }
}
