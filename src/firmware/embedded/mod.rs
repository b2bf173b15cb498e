//! Packets for firmware: no `std`, no allocator, and tables in read-only memory.
//!
//! A [`Logger`] or, in less memory, a [`PacketWriter`] turns bytes into a stream that `rvlcz decode`
//! reads and recovers like any other. A [`Packet`] is one checked or corrected packet, which decodes
//! alone and from either end. Other repairs are left to the larger machine.

mod bare;
mod logger;
mod packet_decoder;
mod packet_writer;
mod registers;
mod sink;
mod static_model;
mod static_table;
#[cfg(test)]
mod tests;
mod unpacker;

pub use bare::MessageError;
pub use logger::{Logger, Trickle};
pub use packet_decoder::{Packet, PacketError, stream_start};
pub use packet_writer::PacketWriter;
pub use sink::WriteError;
pub use static_model::{BUILT_IN_MODEL, StaticModel};
pub use static_table::{BUILT_IN, StaticTable};

/// For generated source only.
#[doc(hidden)]
pub mod generated {
    pub use rvlcz_grammar::compiled::{Code, Field, State, Table};
    pub use rvlcz_grammar::{Check, Checksum, Format, Partner, Step};

    pub mod phrasebook {
        pub use rvlcz_grammar::Tables;
        pub use rvlcz_grammar::phrasebook::check::{Check, Checksum::*, Coverage::*};
        pub use rvlcz_grammar::phrasebook::compiled::{Book, Code, Field};
        pub use rvlcz_grammar::phrasebook::grid::Grid;
        pub use rvlcz_grammar::phrasebook::numbers::{
            Clock, Decimal, Format, Notation, Scientific,
        };
        pub use rvlcz_grammar::phrasebook::parts::Term;
    }
}
