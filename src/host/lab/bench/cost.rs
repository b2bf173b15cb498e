//! What each coding costs when nothing is damaged: size, memory and time.

use std::io;
use std::time::{Duration, Instant};

use rvlcz_codegen::{Code, PointerTable};

use super::coding::{Coding, Stream};
use crate::host::content::histogram::Histogram;
use crate::{Coder, DecodeOptions, Direction, Error, Table};

/// Work is repeated for this long and its best time taken, since noise only ever adds.
const TIMING: Duration = Duration::from_millis(40);

/// What a coding costs when nothing is damaged. Speeds are in bytes of the original a second.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cost {
    /// What was measured.
    pub coding: Coding,
    /// The compressed size, with the table and its recovery shards; one copy for a bare stream.
    pub len: usize,
    /// Of codewords alone. `None` where a symbol need not be a byte.
    pub bits_per_symbol: Option<f64>,
    /// The size of firmware's tables, for all directions that the code can be read in.
    pub pointer_tables_len: Option<usize>,
    /// The size of the fast decoder's table for one direction. `None` if all bytes were stored.
    pub lookup_len: Option<usize>,
    /// Of fitting the code and encoding.
    pub encode_speed: f64,
    /// Of decoding from the start.
    pub forward_speed: f64,
    /// Of decoding from the end, if the code is reversible.
    pub backward_speed: Option<f64>,
    /// Of decoding from the start with the pointer coder. A bare stream has none.
    pub pointer_speed: Option<f64>,
    /// The size of the tables that it walks for that.
    pub pointer_coder_len: Option<usize>,
}

pub fn measure(stream: &Stream, original: &[u8], given: Option<&Table>) -> Result<Cost, Error> {
    let coding = stream.coding;
    let decode = |direction, coder| {
        let mut out = vec![0; original.len()];
        let options = DecodeOptions::new().direction(direction).coder(coder);
        let speed = speed(original.len(), || {
            stream.decode(&stream.bytes, options.clone(), &mut out)
        })?;
        if out != original {
            let text = format!("{} does not decode to the original", coding.name());
            return Err(Error::from(io::Error::other(text)));
        }
        Ok(speed)
    };
    let forward_speed = decode(Direction::Forward, Coder::Fast)?;
    let by_pointers =
        (coding != Coding::BareHuffman).then(|| decode(Direction::Forward, Coder::Pointer));
    let backward = coding
        .is_reversible()
        .then(|| decode(Direction::Backward, Coder::Fast));
    let table = stream.table.as_ref();
    let code = table.and_then(|table| Code::new(table.codewords().to_vec()).ok());
    let bare_table = table.filter(|_| coding == Coding::BareHuffman);
    let table_len = bare_table.map_or(0, |table| table.as_bytes().len());
    Ok(Cost {
        coding,
        len: stream.bytes.len() + table_len,
        bits_per_symbol: (code.as_ref())
            .map(|code| code.total_bits(&counts(original)) as f64 / original.len() as f64),
        pointer_tables_len: code.as_ref().map(|code| pointer_tables_len(code, coding)),
        lookup_len: stream.memory(Coder::Fast),
        pointer_coder_len: stream.memory(Coder::Pointer),
        pointer_speed: by_pointers.transpose()?,
        encode_speed: speed(original.len(), || coding.encode(original, given))?,
        forward_speed,
        backward_speed: backward.transpose()?,
    })
}

/// As firmware holds them: 16-bit pointers and symbols, without the optional lengths.
fn pointer_tables_len(code: &Code, coding: Coding) -> usize {
    let len = |table: PointerTable| 2 * (table.pointers().len() + table.symbols().len());
    let backward = PointerTable::backward(code).ok();
    let own_backward = backward.filter(|_| coding == Coding::Asymmetric && !code.is_symmetric());
    len(PointerTable::forward(code)) + own_backward.map_or(0, len)
}

/// The best speed of `work` on `len` bytes.
fn speed<T>(len: usize, mut work: impl FnMut() -> Result<T, Error>) -> Result<f64, Error> {
    let (began, mut best) = (Instant::now(), Duration::MAX);
    loop {
        let start = Instant::now();
        std::hint::black_box(work()?);
        best = best.min(start.elapsed());
        if began.elapsed() >= TIMING {
            return Ok(len as f64 / best.as_secs_f64().max(1e-9));
        }
    }
}

/// The counts of the bytes that occur, in the order of a table's symbols.
fn counts(bytes: &[u8]) -> Vec<u64> {
    let counts = Histogram::of(bytes).0.map(u64::from);
    counts.into_iter().filter(|&count| count > 0).collect()
}

/// In bits per byte: the least that a code for single bytes can spend.
pub fn entropy(bytes: &[u8]) -> f64 {
    let shares = counts(bytes)
        .into_iter()
        .map(|count| count as f64 / bytes.len() as f64);
    shares.map(|share| share * share.recip().log2()).sum()
}
