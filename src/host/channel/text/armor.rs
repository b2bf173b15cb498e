//! Armor: lines that each say how many bytes they hold, so that none depends on another.
//!
//! ```text
//! : count digits ;
//! ```

use super::digits::{BASE64, Speller, base64_digits, base64_value, is_base64, is_mostly};

/// Bytes in a full line, which then takes 75 columns. Mail breaks lines of over 76.
const FULL: usize = 54;
/// The same for earlier releases.
const LONGEST: usize = 57;
const OPEN: u8 = b':';
const CLOSE: u8 = b';';
/// Fewer digits than this, beside only one of the two marks, could be any text.
const CONVINCING: usize = 16;

const fn digit_count(bytes: usize) -> usize {
    (4 * bytes).div_ceil(3)
}

/// Holds the bytes that do not fill a line yet.
#[derive(Default)]
pub(crate) struct Armorer(Vec<u8>);

impl Armorer {
    /// The lines that `bytes` complete. A flush ends the last one early.
    pub fn lines(&mut self, bytes: &[u8], is_flush: bool) -> Vec<u8> {
        self.0.extend_from_slice(bytes);
        let len = if is_flush {
            self.0.len()
        } else {
            self.0.len() / FULL * FULL
        };
        let mut text = Vec::with_capacity(len * 3 / 2);
        for line in self.0[..len].chunks(FULL) {
            text.extend([OPEN, BASE64[line.len()]]);
            text.extend(base64_digits(line));
            text.extend([CLOSE, b'\n']);
        }
        self.0.drain(..len);
        text
    }
}

#[derive(Default)]
pub(super) struct Reader {
    /// The front of a line that something broke into: how many digits it should have, and what came after its count.
    front: Option<(usize, Vec<u8>)>,
    /// Whether full lines are the [longest](LONGEST).
    has_long_lines: bool,
}

impl Reader {
    /// Whether a sound line of armor is in `line`.
    pub fn recognises(line: &[u8]) -> bool {
        (0..line.len())
            .any(|at| framed(&line[at..]).is_some_and(|digits| digits.iter().all(is_base64)))
    }

    /// Returns how many characters of `line` are foreign.
    pub fn take(&mut self, line: &[u8], out: &mut Vec<u8>) -> usize {
        let (mut foreign, mut done, mut at) = (0, 0, 0);
        while at < line.len() {
            let Some(digits) = framed(&line[at..]) else {
                at += 1;
                continue;
            };
            foreign += self.take_broken(&line[done..at], out);
            self.finish(out);
            if digits.len() >= digit_count(FULL) {
                self.has_long_lines = digits.len() > digit_count(FULL);
            }
            spell(digits, out);
            at += digits.len() + 3;
            done = at;
        }
        foreign + self.take_broken(&line[done..], out)
    }

    fn take_broken(&mut self, text: &[u8], out: &mut Vec<u8>) -> usize {
        let full = digit_count(if self.has_long_lines { LONGEST } else { FULL });
        let has_mark = text.first() == Some(&OPEN) || text.last() == Some(&CLOSE);
        if text.len() == full + 3
            && has_mark
            && is_mostly(text, is_base64)
            && text[2..][..full]
                .iter()
                .filter(|digit| !is_base64(digit))
                .count()
                <= 2
        {
            self.finish(out);
            spell(&text[2..][..full], out);
            return 0;
        }
        let opens = |&at: &usize| at == 0 || digits_at_front(&text[at + 1..]) >= CONVINCING;
        let open =
            (0..text.len()).find_map(|at| Some((at, wanted(&text[at..]).filter(|_| opens(&at))?)));
        if let Some((at, wanted)) = open {
            self.finish(out);
            self.front = Some((
                wanted,
                text[at + 2..].iter().take(wanted).copied().collect(),
            ));
        }
        let Some(close) = text.iter().rposition(|&mark| mark == CLOSE) else {
            return open.map_or(text.len(), |(at, _)| at);
        };
        let run = text[..close]
            .iter()
            .rev()
            .take_while(|digit| is_base64(digit))
            .count();
        match self.front.take().filter(|_| run < full) {
            Some((wanted, mut digits)) => {
                let back = &text[close - run.min(wanted)..close];
                digits.resize(wanted - back.len(), BASE64[0]);
                spell(&[&digits, back].concat(), out);
            }
            // Only a full line ends on a whole byte, but nearly all are full.
            None if run >= CONVINCING => spell(&text[close - run.min(full) / 4 * 4..close], out),
            None => return text.len(),
        }
        0
    }

    /// Gives up waiting for the back of a broken line.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        if let Some((_, digits)) = self.front.take() {
            let is_sound = is_mostly(&digits, is_base64);
            spell(
                &digits[..if is_sound {
                    digits.len()
                } else {
                    digits_at_front(&digits)
                }],
                out,
            );
        }
    }
}

/// How many digits the line that opens `text` says that it has.
fn wanted(text: &[u8]) -> Option<usize> {
    let &[OPEN, count, ..] = text else {
        return None;
    };
    base64_value(count)
        .map(usize::from)
        .filter(|count| (1..=LONGEST).contains(count))
        .map(digit_count)
}

/// The digits of the line that opens `text`, if it closes where it should.
fn framed(text: &[u8]) -> Option<&[u8]> {
    let (digits, rest) = text[2.min(text.len())..].split_at_checked(wanted(text)?)?;
    (rest.first() == Some(&CLOSE) && is_mostly(digits, is_base64)).then_some(digits)
}

fn digits_at_front(text: &[u8]) -> usize {
    text.iter().take_while(|digit| is_base64(digit)).count()
}

fn spell(digits: &[u8], out: &mut Vec<u8>) {
    Speller::default().push_base64(digits, out);
}
