//! Ways in which links and mail keep certain bytes out of their data.

use crate::host::exchange::Alteration;

const FRAME_END: u8 = 0xc0;
const FRAME_ESCAPE: u8 = 0xdb;
/// A line of quoted-printable is broken only when it is about this long.
const SHORTEST_BROKEN_LINE: usize = 72;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Escape {
    /// SLIP's frames, each with a command byte first.
    Kiss,
    Slip,
    Telnet,
    QuotedPrintable,
    Latin1AsUtf8,
}

/// What the bytes at some place say of an escape.
#[derive(PartialEq)]
pub(super) enum Sign {
    For,
    Against,
    Neither,
}

impl Escape {
    pub const ALL: [Self; 5] = [
        Self::Kiss,
        Self::Slip,
        Self::Telnet,
        Self::QuotedPrintable,
        Self::Latin1AsUtf8,
    ];

    pub fn alteration(self) -> Alteration {
        match self {
            Self::Kiss => Alteration::Kiss,
            Self::Slip => Alteration::Slip,
            Self::Telnet => Alteration::Telnet,
            Self::QuotedPrintable => Alteration::QuotedPrintable,
            Self::Latin1AsUtf8 => Alteration::Utf8,
        }
    }

    /// Whether a sequence may start with this byte. Any other stands for itself.
    pub(super) fn opens(self, byte: u8) -> bool {
        match self {
            Self::Kiss | Self::Slip => matches!(byte, FRAME_END | FRAME_ESCAPE),
            Self::Telnet => byte == 0xff,
            Self::QuotedPrintable => byte == b'=',
            Self::Latin1AsUtf8 => byte >= 0xc0,
        }
    }

    /// What the sequence at the start of `bytes` stands for, and its length. `None` if it may go on past them.
    fn read(self, bytes: &[u8]) -> Option<(Option<u8>, usize)> {
        let digit = |digit: u8| {
            char::from(digit)
                .to_digit(16)
                .filter(|_| !digit.is_ascii_lowercase())
        };
        Some(match (self, bytes) {
            (Self::Slip, [FRAME_END, ..]) => (None, 1),
            (_, [_]) | (Self::QuotedPrintable, [_, b'\r' | b'0'..=b'9' | b'A'..=b'F']) => {
                return None;
            }
            (Self::Kiss, [FRAME_END, command, ..]) => {
                (None, 1 + usize::from(is_data_command(*command)))
            }
            (Self::Kiss | Self::Slip, [_, 0xdc, ..]) => (Some(FRAME_END), 2),
            (Self::Kiss | Self::Slip, [_, 0xdd, ..]) => (Some(FRAME_ESCAPE), 2),
            (Self::Telnet, [_, 0xff, ..]) => (Some(0xff), 2),
            (Self::QuotedPrintable, [_, b'\n', ..]) => (None, 2),
            (Self::QuotedPrintable, [_, b'\r', b'\n', ..]) => (None, 3),
            (Self::QuotedPrintable, &[_, high, low, ..])
                if let Some((high, low)) = digit(high).zip(digit(low)) =>
            {
                (Some((high << 4 | low) as u8), 3)
            }
            (Self::Latin1AsUtf8, &[first @ (0xc2 | 0xc3), second @ 0x80..0xc0, ..]) => {
                (Some(first << 6 | second & 0x3f), 2)
            }
            _ => (Some(bytes[0]), 1),
        })
    }

    /// Appends what `bytes` stand for, and returns how many of them that took. Unless it `is_last`, a
    /// sequence that is cut short waits for more.
    pub fn undo(self, bytes: &[u8], is_last: bool, out: &mut Vec<u8>) -> usize {
        let mut done = 0;
        while let Some(plain) = bytes[done..].iter().position(|&byte| self.opens(byte)) {
            out.extend_from_slice(&bytes[done..done + plain]);
            done += plain;
            let (byte, len) = match self.read(&bytes[done..]) {
                Some(read) => read,
                None if is_last => (Some(bytes[done]).filter(|&byte| byte != FRAME_END), 1),
                None => return done,
            };
            out.extend(byte);
            done += len;
        }
        out.extend_from_slice(&bytes[done..]);
        bytes.len()
    }

    /// What the sequence at `at` says, which [opens](Self::opens) there.
    pub(super) fn sign(self, bytes: &[u8], at: usize) -> Sign {
        let (before, rest) = bytes.split_at(at);
        let Some((byte, len)) = self.read(rest) else {
            return Sign::Neither;
        };
        match (self, byte) {
            (Self::Telnet, _) if before.last() == Some(&0xff) => Sign::Neither,
            // Erased flash is no row of escapes.
            (Self::Telnet, _) => match rest
                .iter()
                .take(5)
                .take_while(|&&byte| byte == 0xff)
                .count()
            {
                2 => Sign::For,
                1 | 3 => Sign::Against,
                _ => Sign::Neither,
            },
            (Self::Kiss, None) if len == 2 => Sign::For,
            (Self::Kiss | Self::Slip, None) if rest.get(1) == Some(&FRAME_END) => Sign::For,
            (Self::Kiss, None) => Sign::Against,
            (Self::Slip, None) => Sign::Neither,
            // Lines of base64 can end so too, but then the next one does as well.
            (Self::QuotedPrintable, None) => {
                let is_long = before
                    .iter()
                    .rev()
                    .take_while(|&&byte| byte != b'\n')
                    .nth(SHORTEST_BROKEN_LINE)
                    .is_some();
                let next = rest[len..]
                    .split(|&byte| byte == b'\n')
                    .next()
                    .unwrap_or_default();
                if is_long && !next.trim_ascii().ends_with(b"=") {
                    Sign::For
                } else {
                    Sign::Neither
                }
            }
            _ if len > 1 => Sign::For,
            _ => Sign::Against,
        }
    }
}

/// Whether a KISS frame that starts so holds data, for one of the first eight ports.
fn is_data_command(byte: u8) -> bool {
    byte & 0x8f == 0
}
