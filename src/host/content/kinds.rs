//! The kinds of model and of code that can be asked for.

/// What the symbols of a code stand for.
///
/// Whatever the model, a short input takes a built-in table where that is smaller, and what does
/// not compress is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// Whichever is smallest for each stretch of input. Besides the other two, this may repeat
    /// earlier bytes of the same packet, or code differences between fixed-width records.
    #[default]
    Auto,
    /// Single bytes: the fastest to write, and the most that can be estimated after heavy damage.
    Bytes,
    /// Phrases learned from the input, each of which means the same wherever it stands.
    Phrases,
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
