//! The kinds of model and of code that can be asked for.

/// What the symbols of a code stand for.
///
/// Whatever the model, a short input takes a built-in table where that is smaller, and what does
/// not compress is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// As [`Model::Records`], or single bytes for a stretch of input where those are smaller.
    #[default]
    Auto,
    /// Single bytes: the fastest to write, and the most that can be estimated after heavy damage.
    Bytes,
    /// Phrases learned from the input, each of which means the same wherever it stands.
    Phrases,
    /// Phrases that may hold fields, and a dictionary, all learned from the input, and repeats of earlier
    /// bytes of the same packet.
    Records,
}

/// What writes and reads codewords. Both give the same bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coder {
    /// The pointer coder for a little input with a built-in table, and otherwise the fast one.
    #[default]
    Auto,
    /// Looks whole codewords up, in tables that it first builds.
    Fast,
    /// Higgie and Fong's coder, which walks a pointer table one bit at a time.
    Pointer,
}

impl Coder {
    /// Up to this much of the original, building lookups takes longer than they save.
    const MOST_BY_POINTERS: usize = 1 << 10;

    /// For `len` bytes of the original, and a table whose pointers the build `has_generated` or not.
    pub(crate) fn walks_pointers(self, has_generated: bool, len: usize) -> bool {
        self == Self::Pointer
            || self == Self::Auto && has_generated && len <= Self::MOST_BY_POINTERS
    }
}

/// The two kinds of reversible code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CodeKind {
    /// No codeword is a prefix or a suffix of another.
    #[default]
    Asymmetric,
    /// Every codeword is also a palindrome. Larger files, but one pointer table reads both ways.
    Symmetric,
}

impl CodeKind {
    pub(crate) fn new(symmetric: bool) -> Self {
        if symmetric {
            Self::Symmetric
        } else {
            Self::Asymmetric
        }
    }
}
