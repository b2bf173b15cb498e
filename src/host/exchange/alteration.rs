//! Changes that leave every bit of a file there.

use std::fmt;

/// Something that a link or a tool did to a whole stretch of the input, and that decoding undid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Alteration {
    /// Bits were lost or gained, so that bytes began elsewhere.
    BitShift,
    /// Every bit was inverted.
    Inversion,
    /// The bits of each byte were in the opposite order.
    BitOrder,
    /// The bytes of each word of 16 or 32 bits were in the opposite order.
    ByteOrder,
    /// A carriage return was put before each line feed.
    LineEnds,
    /// The bytes were written out in hexadecimal.
    Hexadecimal,
    /// The bytes were written out in base64.
    Base64,
    /// Text was converted to UTF-16.
    Utf16,
    /// The bytes were in KISS frames, as a packet radio modem hands them over.
    Kiss,
    /// The bytes were in SLIP frames.
    Slip,
    /// Each byte FF was doubled, as telnet does.
    Telnet,
    /// The bytes were written as quoted-printable, as mail does.
    QuotedPrintable,
    /// The bytes were taken for Latin-1, and written as UTF-8.
    Utf8,
    /// Each bit took a byte or a float, as a demodulator writes them.
    Demodulated,
}

impl Alteration {
    /// The name for programs, which never changes.
    pub fn key(self) -> &'static str {
        self.names().0
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::BitShift => ("bit_shift", "slipped bits"),
            Self::Inversion => ("inversion", "inverted bits"),
            Self::BitOrder => ("bit_order", "reversed bit order"),
            Self::ByteOrder => ("byte_order", "swapped bytes"),
            Self::LineEnds => ("line_ends", "line ends converted to CRLF"),
            Self::Hexadecimal => ("hexadecimal", "a hexadecimal dump"),
            Self::Base64 => ("base64", "base64"),
            Self::Utf16 => ("utf16", "UTF-16"),
            Self::Kiss => ("kiss", "KISS frames"),
            Self::Slip => ("slip", "SLIP frames"),
            Self::Telnet => ("telnet", "telnet's doubled FF"),
            Self::QuotedPrintable => ("quoted_printable", "quoted-printable"),
            Self::Utf8 => ("utf8", "Latin-1 written as UTF-8"),
            Self::Demodulated => ("demodulated", "a byte or a float for each bit"),
        }
    }
}

impl fmt::Display for Alteration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.names().1)
    }
}
