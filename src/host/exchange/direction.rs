//! The ends that a payload is read from.

/// The end from which codewords are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    /// Forward, and from both ends wherever there is damage.
    #[default]
    Both,
    /// From each packet's first bit only. There is no search, which needs both ends.
    Forward,
    /// From each packet's last bit only, likewise. To take the packets themselves from last to
    /// first, use a [`BackwardReader`](crate::BackwardReader).
    Backward,
}
