//! What links and tools do to every byte that passes through them.

use crate::host::channel::base64_digits;

/// Before the `=` that breaks it.
const LONGEST_QUOTED_LINE: usize = 75;

/// A change to the whole input, or to all of it from some place on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mishap {
    /// These bits are left out. The last byte is filled up with zeros.
    LostBits(Vec<u64>),
    /// These bits come twice. Name bit 0 several times to have the bytes begin that much late.
    GainedBits(Vec<u64>),
    /// Every bit is inverted from this byte on.
    InvertedFrom(u64),
    /// The bits of each byte are reversed.
    ReversedBits,
    /// The bytes of each word of this length are reversed.
    SwappedBytes(usize),
    /// A carriage return comes before each line feed.
    Crlf,
    /// The bytes are written out in lines of hexadecimal.
    Hexadecimal,
    /// The bytes are written out in lines of base64.
    Base64,
    /// Each byte is taken for a character, and written in UTF-16.
    Utf16,
    /// The highest bit of each byte is cleared.
    SevenBits,
    /// Bytes with these values are left out.
    Eaten(Vec<u8>),
    /// Each byte that is not valid UTF-8 by itself becomes U+FFFD.
    Utf8Replacement,
    /// The bytes go into KISS frames of this length.
    Kiss(usize),
    /// The bytes go into SLIP frames of this length.
    Slip(usize),
    /// Each byte FF is doubled.
    Telnet,
    /// The bytes are written as quoted-printable, but for line feeds.
    QuotedPrintable,
    /// Each byte is taken for Latin-1, and written in UTF-8.
    Latin1AsUtf8,
    /// Each bit becomes a byte, 0 or 1.
    BitsAsBytes,
    /// Each bit becomes a little-endian float of 32 bits, -1 or 1.
    BitsAsFloats,
}

pub(super) struct Stage {
    mishap: Mishap,
    /// Bytes that it has been through.
    position: u64,
    /// Bytes that do not fill a word or a line yet.
    held: Vec<u8>,
    /// Bits that do not fill a byte yet, after a 1.
    bits: u16,
    /// Characters in the latest line of quoted-printable.
    column: usize,
}

impl Stage {
    pub fn new(mut mishap: Mishap) -> Self {
        if let Mishap::LostBits(bits) | Mishap::GainedBits(bits) = &mut mishap {
            bits.sort_by_key(|&bit| !bit);
        }
        Self {
            mishap,
            position: 0,
            held: Vec::new(),
            bits: 1,
            column: 0,
        }
    }

    pub fn pass(&mut self, bytes: &[u8], is_last: bool) -> Vec<u8> {
        let unit = match self.mishap {
            Mishap::SwappedBytes(len) | Mishap::Kiss(len) | Mishap::Slip(len) => len.max(1),
            Mishap::Hexadecimal => 32,
            Mishap::Base64 => 57,
            _ => 1,
        };
        self.held.extend_from_slice(bytes);
        let rest = self.held.split_off(if is_last {
            self.held.len()
        } else {
            self.held.len() / unit * unit
        });
        let (bytes, mut out) = (std::mem::replace(&mut self.held, rest), Vec::new());
        for piece in bytes.chunks(unit) {
            self.change(piece, &mut out);
            self.position += piece.len() as u64;
        }
        if is_last && self.bits > 1 {
            out.push((self.bits << (8 - self.bits.ilog2())) as u8);
        }
        out
    }

    fn change(&mut self, piece: &[u8], out: &mut Vec<u8>) {
        let (byte, is_lost) = (piece[0], matches!(self.mishap, Mishap::LostBits(_)));
        match &mut self.mishap {
            Mishap::LostBits(places) | Mishap::GainedBits(places) => {
                for bit in 0..8 {
                    let named = std::iter::from_fn(|| {
                        places.pop_if(|place| *place == 8 * self.position + bit)
                    })
                    .count();
                    for _ in 0..if is_lost {
                        usize::from(named == 0)
                    } else {
                        1 + named
                    } {
                        self.bits = self.bits << 1 | u16::from(byte >> (7 - bit) & 1);
                        if self.bits > 0xff {
                            out.push(std::mem::replace(&mut self.bits, 1) as u8);
                        }
                    }
                }
            }
            Mishap::InvertedFrom(start) => {
                out.push(if self.position >= *start { !byte } else { byte })
            }
            Mishap::ReversedBits => out.push(byte.reverse_bits()),
            Mishap::SwappedBytes(_) => out.extend(piece.iter().rev()),
            Mishap::Crlf => out.extend((byte == b'\n').then_some(b'\r').into_iter().chain([byte])),
            Mishap::Hexadecimal => {
                let digits = piece.iter().flat_map(|byte| [byte >> 4, byte & 15]);
                out.extend(
                    digits
                        .map(|digit| b"0123456789abcdef"[usize::from(digit)])
                        .chain([b'\n']),
                );
            }
            Mishap::Base64 => {
                out.extend(
                    base64_digits(piece)
                        .chain(b"=="[..(3 - piece.len() % 3) % 3].iter().copied())
                        .chain([b'\n']),
                );
            }
            Mishap::Utf16 => out.extend(
                b"\xff\xfe"
                    .iter()
                    .filter(|_| self.position == 0)
                    .chain(&[byte, 0]),
            ),
            Mishap::Kiss(_) => {
                out.extend([&[0xc0, 0][..], &escaped_for_slip(piece), &[0xc0]].concat())
            }
            Mishap::Slip(_) => out.extend(escaped_for_slip(piece).into_iter().chain([0xc0])),
            Mishap::Telnet => out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == 0xff))),
            Mishap::QuotedPrintable => {
                let text = match byte {
                    b'\n' | b'!'..=b'<' | b'>'..=b'~' => char::from(byte).to_string(),
                    _ => format!("={byte:02X}"),
                };
                if byte != b'\n' && self.column + text.len() > LONGEST_QUOTED_LINE {
                    out.extend(b"=\n");
                    self.column = 0;
                }
                self.column = if byte == b'\n' {
                    0
                } else {
                    self.column + text.len()
                };
                out.extend(text.bytes());
            }
            Mishap::Latin1AsUtf8 => out.extend(char::from(byte).encode_utf8(&mut [0; 2]).bytes()),
            Mishap::BitsAsBytes => out.extend((0..8).rev().map(|bit| byte >> bit & 1)),
            Mishap::BitsAsFloats => out.extend(
                (0..8)
                    .rev()
                    .flat_map(|bit| [-1_f32, 1.0][usize::from(byte >> bit & 1)].to_le_bytes()),
            ),
            Mishap::SevenBits => out.push(byte & 0x7f),
            Mishap::Eaten(values) => out.extend(Some(byte).filter(|byte| !values.contains(byte))),
            Mishap::Utf8Replacement => out.extend(String::from_utf8_lossy(piece).bytes()),
        }
    }
}

fn escaped_for_slip(frame: &[u8]) -> Vec<u8> {
    let escape = |byte| match byte {
        &0xc0 => &[0xdb, 0xdc],
        &0xdb => &[0xdb, 0xdd],
        byte => std::slice::from_ref(byte),
    };
    frame.iter().flat_map(escape).copied().collect()
}
