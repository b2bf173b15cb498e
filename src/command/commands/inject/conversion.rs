//! What `--convert` can do to all the bytes.

use rvlcz::damage::Mishap;

/// The bytes in a frame of KISS or SLIP.
const FRAME_LEN: usize = 220;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Conversion {
    /// Reverse the bits of each byte
    ReverseBits,
    /// Swap the bytes of each 16-bit word
    Swap16,
    /// Reverse the bytes of each 32-bit word
    Swap32,
    /// Put a carriage return before each line feed
    Crlf,
    /// Dump in hexadecimal
    Hex,
    /// Dump in base64
    Base64,
    /// Convert to UTF-16, as if it were text
    Utf16,
    /// Clear the eighth bit
    SevenBits,
    /// Leave out NUL, XON and XOFF
    EatControls,
    /// Replace what is not ASCII by U+FFFD
    Utf8Replacement,
    /// Leave out carriage returns
    DropCr,
    /// Put into KISS frames
    Kiss,
    /// Put into SLIP frames
    Slip,
    /// Double each byte FF
    Telnet,
    /// Write as quoted-printable
    QuotedPrintable,
    /// Read as Latin-1, and write as UTF-8
    Latin1,
    /// Write a byte for each bit
    BitBytes,
    /// Write a float for each bit
    BitFloats,
}

impl Conversion {
    pub fn mishap(self) -> Mishap {
        match self {
            Self::ReverseBits => Mishap::ReversedBits,
            Self::Swap16 => Mishap::SwappedBytes(2),
            Self::Swap32 => Mishap::SwappedBytes(4),
            Self::Crlf => Mishap::Crlf,
            Self::DropCr => Mishap::Eaten(vec![b'\r']),
            Self::Kiss => Mishap::Kiss(FRAME_LEN),
            Self::Slip => Mishap::Slip(FRAME_LEN),
            Self::Telnet => Mishap::Telnet,
            Self::QuotedPrintable => Mishap::QuotedPrintable,
            Self::Latin1 => Mishap::Latin1AsUtf8,
            Self::BitBytes => Mishap::BitsAsBytes,
            Self::BitFloats => Mishap::BitsAsFloats,
            Self::Hex => Mishap::Hexadecimal,
            Self::Base64 => Mishap::Base64,
            Self::Utf16 => Mishap::Utf16,
            Self::SevenBits => Mishap::SevenBits,
            Self::EatControls => Mishap::Eaten(vec![0, 0x11, 0x13]),
            Self::Utf8Replacement => Mishap::Utf8Replacement,
        }
    }
}
