//! A compressor whose files survive damage.

#![cfg_attr(not(any(feature = "std", test)), no_std)]

#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod cpu;
pub mod embedded;
#[allow(dead_code, unused_imports)]
mod packet;
mod pointer_coder;
#[cfg(test)]
mod testing;

pub use packet::Protection;
