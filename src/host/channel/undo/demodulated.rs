//! A demodulator's output, in which each bit takes a byte or a float.

/// The bits by which a sample is judged.
const JUDGED_BITS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    /// The bytes 0 and 1, or those digits, perhaps with others between them.
    Hard,
    /// A byte whose highest bit decides. If that is the wrong way round, the inversion is undone later.
    Soft,
    /// A float of this length, which is above zero for a 1.
    Float(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Demodulated {
    form: Form,
    /// Bytes before the next one that has a bit.
    to_skip: usize,
    /// Bits that do not fill a byte yet, after a 1.
    bits: u16,
}

impl Demodulated {
    /// The form that `sample` has, if it has one.
    pub fn of(sample: &[u8]) -> Option<Self> {
        let floats = [4, 8]
            .into_iter()
            .flat_map(|len| (0..len).map(move |phase| (Form::Float(len), phase)));
        let forms = [(Form::Hard, 0)]
            .into_iter()
            .chain(floats)
            .chain([(Form::Soft, 0)]);
        let mut all = forms.map(|(form, to_skip)| Self {
            form,
            to_skip,
            bits: 1,
        });
        all.find(|candidate| candidate.fits(sample) && candidate.is_mixed(sample))
    }

    fn step(&self) -> usize {
        match self.form {
            Form::Float(len) => len,
            Form::Hard | Form::Soft => 1,
        }
    }

    fn bit(&self, byte: u8) -> Option<bool> {
        match self.form {
            // A correlator may set the second bit as a flag.
            Form::Hard => matches!(byte, 0..=3 | b'0' | b'1').then_some(byte & 1 == 1),
            Form::Soft => Some(byte >= 0x80),
            Form::Float(_) => Some((1..0x80).contains(&byte)),
        }
    }

    /// The bytes at the start of `sample` that would have the bits.
    fn judged(&self, sample: &[u8]) -> impl Iterator<Item = u8> {
        sample
            .iter()
            .copied()
            .skip(self.to_skip)
            .step_by(self.step())
            .take(JUDGED_BITS)
    }

    /// Whether the start of `sample` has this form.
    pub fn fits(&self, sample: &[u8]) -> bool {
        match self.form {
            Form::Hard => self
                .judged(sample)
                .all(|byte| self.bit(byte).is_some() || b" ,\r\n".contains(&byte)),
            // The sign and the top of the exponent, for sizes from about 1e-5 to 1e5, with a few exceptions.
            Form::Float(_) => self
                .judged(sample)
                .filter(|byte| !matches!(byte & 0x7f, 0 | 0x37..=0x47))
                .nth(8)
                .is_none(),
            // The sizes gather around the signal's, where those of other data are spread evenly.
            Form::Soft => {
                let mut quarters = [0; 4];
                self.judged(sample)
                    .for_each(|byte| quarters[usize::from(byte.min(!byte) >> 5)] += 1);
                quarters
                    .iter()
                    .any(|&count| !(11..42).contains(&(100 * count / JUDGED_BITS)))
            }
        }
    }

    /// Whether the bits at the start of `sample` are as mixed as a packet's.
    fn is_mixed(&self, sample: &[u8]) -> bool {
        let bits = Vec::from_iter(self.judged(sample).filter_map(|byte| self.bit(byte)));
        let ones = bits.iter().filter(|&&bit| bit).count();
        let changes = bits.windows(2).filter(|pair| pair[0] != pair[1]).count();
        let is_even = |count: usize| (30..=70).contains(&(100 * count / bits.len()));
        bits.len() >= JUDGED_BITS / 2 && is_even(ones) && is_even(changes)
    }

    /// Appends the bytes that the bits make. After the last come zeros, since a packet need not have
    /// begun at a byte's edge.
    pub fn undo(&mut self, bytes: &[u8], is_last: bool, out: &mut Vec<u8>) {
        let mut at = self.to_skip;
        while let Some(&byte) = bytes.get(at) {
            if let Some(bit) = self.bit(byte) {
                self.bits = self.bits << 1 | u16::from(bit);
            }
            if self.bits > 0xff {
                out.push(std::mem::replace(&mut self.bits, 1) as u8);
            }
            at += self.step();
        }
        self.to_skip = at - bytes.len();
        if is_last && self.bits > 1 {
            out.push((self.bits << (8 - self.bits.ilog2())) as u8);
            self.bits = 1;
        }
    }
}
