//! The symbols and weights to design for, from samples or from a file of weights.

use std::collections::HashSet;
use std::path::Path;

use rvlcz_codegen::{Codeword, Weights};

use crate::command::files::{Identity, Input, refuse_source};
use crate::command::system::{Failure, Progress};

use super::arguments::Arguments;

pub struct Alphabet {
    /// What to call the input in a message.
    pub origin: String,
    pub names: Vec<String>,
    /// As the design methods take them.
    pub weights: Vec<u64>,
    /// As the user gave them, if they are not whole numbers.
    pub fractions: Option<Vec<f64>>,
    /// Whether the symbols are a sample's bytes, named by their values.
    pub is_sample: bool,
    /// The user's own code, if the file of weights has one.
    pub codewords: Option<Vec<Codeword>>,
}

impl Alphabet {
    pub fn of_samples(arguments: &Arguments) -> Result<Self, Failure> {
        let mut counts = [0u64; 256];
        let origin = read_samples(arguments, |_, bytes| {
            bytes
                .iter()
                .for_each(|&byte| counts[usize::from(byte)] += 1);
        })?;
        let present = (0..=u8::MAX).zip(counts).filter(|&(_, count)| count > 0);
        let (names, weights) = present.map(|(byte, n)| (byte.to_string(), n)).unzip();
        Ok(Self {
            origin,
            names,
            weights,
            fractions: None,
            is_sample: true,
            codewords: None,
        })
    }

    pub fn of_weights(path: &Path, arguments: &Arguments) -> Result<Self, Failure> {
        let input = open(Some(path), arguments)?;
        // One byte more than the parser takes, so that it refuses a file that is too long.
        let file = input.read_start(Weights::MAX_FILE_LEN + 1)?;
        let weights = Weights::parse(&file).map_err(|e| Failure::new(input.name(), e))?;
        for line in weights.doubtful_headings() {
            arguments.note(format!(
                "{}: line {line} is taken for a heading",
                input.name()
            ));
        }
        if weights.is_column_guessed() {
            arguments.note(format!(
                "{}: both columns hold numbers, and the second is taken for the weights; a first line such as \"weight symbol\" says otherwise",
                input.name()
            ));
        }
        let codewords = weights.codewords().unwrap_or_else(|cause| {
            arguments.note(format!(
                "{}: {cause}, so the code is not judged",
                input.name()
            ));
            None
        });
        Ok(Self {
            origin: input.name().to_owned(),
            names: weights.names().to_vec(),
            weights: weights.whole().to_vec(),
            fractions: (!weights.are_counts()).then(|| weights.stated().to_vec()),
            is_sample: false,
            codewords: codewords.map(<[_]>::to_vec),
        })
    }

    /// The symbols' byte values, if that is what their names are. Digits alone are characters.
    pub fn byte_values(&self) -> Option<Vec<u8>> {
        let value = |name: &String| name.parse().ok().filter(|n: &u8| n.to_string() == *name);
        let values: Vec<u8> = self.names.iter().map(value).collect::<Option<_>>()?;
        (self.is_sample || values.iter().any(|&value| value > 9)).then_some(values)
    }

    /// The bytes that each symbol stands for in a table.
    pub fn phrases(&self) -> Vec<Vec<u8>> {
        match self.byte_values() {
            Some(values) => values.into_iter().map(|value| vec![value]).collect(),
            None => self.names.iter().map(|name| name.clone().into()).collect(),
        }
    }

    /// Adds a symbol of weight zero for each of `bytes`.
    pub fn add_bytes(&mut self, bytes: &[u8]) {
        let are_values = self.byte_values().is_some();
        let mut taken: HashSet<String> = self.names.iter().cloned().collect();
        for &byte in bytes {
            let mut name = match byte {
                _ if are_values => byte.to_string(),
                0..0x80 => char::from(byte).to_string(),
                _ => format!("\\x{byte:02X}"),
            };
            while !taken.insert(name.clone()) {
                name.insert(0, '\\');
            }
            self.names.push(name);
        }
        self.weights.resize(self.names.len(), 0);
        if let Some(fractions) = &mut self.fractions {
            fractions.resize(self.names.len(), 0.0);
        }
    }
}

/// The bytes that are not among `phrases`.
pub fn missing_bytes(phrases: &[Vec<u8>]) -> Vec<u8> {
    let present: HashSet<&[u8]> = phrases.iter().map(Vec::as_slice).collect();
    let is_missing = |byte: &u8| !present.contains(&[*byte][..]);
    (0..=u8::MAX).filter(is_missing).collect()
}

/// Hands each piece of each sample to `consume`, with the sample's index. Returns what to call
/// them in a message.
pub fn read_samples(
    arguments: &Arguments,
    mut consume: impl FnMut(usize, &[u8]),
) -> Result<String, Failure> {
    let paths: Vec<Option<&Path>> = match &arguments.samples[..] {
        [] => vec![None],
        paths => paths.iter().map(|path| Some(path.as_path())).collect(),
    };
    let (mut origin, mut total) = ("the samples".to_owned(), 0);
    for (index, &path) in paths.iter().enumerate() {
        let input = open(path, arguments)?;
        if path.is_none() && input.is_terminal() {
            let advice = "name a sample file, or give --weights FILE";
            return Err(Failure::Usage(advice.to_owned()));
        }
        let mut progress = Progress::new(input.name(), input.size(), arguments.quiet);
        total += input.read(|bytes| {
            consume(index, bytes);
            progress.advance(bytes.len() as u64);
            Ok(())
        })?;
        if paths.len() == 1 {
            origin = input.name().to_owned();
        }
    }
    match total {
        0 => Err(Failure::new(origin, "there are no bytes to count")),
        _ => Ok(origin),
    }
}

/// Opens an input, unless the output would replace it.
fn open(path: Option<&Path>, arguments: &Arguments) -> Result<Input, Failure> {
    let input = Input::open(path)?;
    if let Some(output) = arguments.output_file() {
        refuse_source(Identity::at(output), Some(&input))
            .map_err(|e| Failure::io(output.display(), e))?;
    }
    Ok(input)
}
