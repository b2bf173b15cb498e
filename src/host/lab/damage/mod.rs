//! Deliberate damage: the same for a given seed on every platform, however the input is divided.
//!
//! Every position is one in the undamaged input, so one kind of damage does not move another.
//! Bit 0 is the most significant bit of the first byte, the order in which codewords are written.
//!
//! ```
//! use rvlcz::damage::{Damage, Placer};
//!
//! let mut bytes = vec![1; 1000];
//! let mut damage = Damage::new(7);
//! damage.bit_error_rate = 1e-3;
//! damage.dropped.push(Placer::new(7).place(100, 1000));
//! assert_eq!(damage.apply(&mut bytes).dropped_bytes, 100);
//! assert_eq!(bytes.len(), 900);
//! ```

mod injector;
mod mishap;
mod placer;

pub use injector::{Damage, Injector, Tally};
pub use mishap::Mishap;
pub use placer::Placer;
