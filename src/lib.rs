//! A compressor whose files survive damage.
//!
//! A stream is a row of small packets. Each says where its bytes belong, corrects its own bit
//! errors, and holds reversible codewords, so that it can be read from either end. Decoding works
//! around whatever is damaged, and gives every byte of output a status.
//!
//! | To | Use |
//! | --- | --- |
//! | work on slices | `compress`, `decode`, `decode_into` |
//! | stream, log live, append | `Writer`, `Reader`, `WriteLock` |
//! | read a range, or seek | `Archive` |
//! | read from the end | `BackwardReader` |
//! | do your own input and output | `Decoder` |
//! | say what came back, in words or JSON | `Report` |
//! | take frames in any order | `Collector` |
//! | notice rot, and heal it | `is_pristine`, `restore` |
//! | keep only sound lines | `ProvenLines` |
//! | read a failing medium | `SectorReader` |
//! | merge copies, or carve an image | `Merged`, `Image` |
//! | try damage, or compare codes | `damage`, `bench` |
//! | see a packet read from both ends | `trace` |
//! | do without `std` and an allocator | [`embedded`] |
//!
//! All but the last need the feature `std`. The default feature, `cli`, adds the command.

#![cfg_attr(not(any(feature = "std", test)), no_std)]

// The command names the library as any other program does, and so uses only what is public.
#[cfg(feature = "cli")]
extern crate self as rvlcz;

#[cfg(feature = "cli")]
mod command;
mod firmware;
#[cfg(feature = "std")]
mod host;
#[cfg(test)]
mod testing;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use command::CommandAllocator;
#[cfg(feature = "cli")]
pub use command::run_command;
pub use firmware::embedded;
pub use firmware::packet::Protection;
#[cfg(feature = "std")]
pub use host::*;
