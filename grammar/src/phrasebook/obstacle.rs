//! What stops a decoder.

/// Why a payload was not decoded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    Malformed,
    NoRegister,
    NoScratch,
    NoOutput,
}
