//! A generated table as Rust source.

use std::fmt;

use super::GeneratedTable;
use crate::PointerTable;

/// What the run-time coder takes for a dead leaf. Positions stay far below it: 256 codewords of
/// 24 bits make fewer than 256 * 24 leaves.
const DEAD_LEAF: u32 = u16::MAX as u32;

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

impl GeneratedTable {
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
