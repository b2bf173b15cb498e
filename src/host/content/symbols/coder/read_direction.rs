//! The two ways to read codewords.

/// The end from which codewords are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReadDirection {
    Forward,
    Backward,
}

impl ReadDirection {
    /// Whether a reader comes to `at` before `goal`.
    #[inline(always)]
    pub fn is_before<T: Ord>(self, at: T, goal: T) -> bool {
        match self {
            Self::Forward => at < goal,
            Self::Backward => at > goal,
        }
    }
}
