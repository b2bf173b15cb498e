//! Decodes several packets at once, so that the processor need not wait for any one lookup.
//!
//! The packets are dealt into a few lanes, each a stretch of consecutive packets with its own part
//! of the output. A lane may write junk past the end of a packet, because its next packet
//! overwrites it, but never outside its part. With AVX-512, `vector` has many more lanes for single bytes.

mod backward_phrases;
mod batch;
mod byte_kernel;
pub(super) mod byte_lookup;
mod kernel;
mod phrase_kernel;
mod phrase_lookup;
#[cfg(target_arch = "x86_64")]
pub(super) mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(super) use backward_phrases::is_worthwhile as is_worthwhile_backward;
pub(crate) use batch::Lanes;
