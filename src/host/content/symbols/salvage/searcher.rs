//! The search for a damaged payload's likeliest symbols, and what it learns from: proven payloads if there
//! are enough, or else its own best readings of the damaged ones.

use std::sync::Arc;

use super::ends::{Ends, paint};
use super::lattice::{Beam, Lattice, Step};
use super::notetaking::note_path;
use super::statistics::Statistics;
use crate::host::content::model::{Estimate, Examples, Noise, SearchEffort, Searcher, Sides};
use crate::host::content::notes::Notes;
use crate::host::content::symbols::coder::{Coder, PayloadWriter, ReadDirection, read_plain};
use crate::host::exchange::DamagedPayload;
use crate::host::support::workers::Workers;

/// Proven symbols to learn from: these, and some more for each damaged payload that is to gain by it.
const LEAST_SYMBOLS: usize = 100_000;
const SYMBOLS_PER_DAMAGED_PAYLOAD: usize = 5_000;
const MOST_SYMBOLS: usize = 1_000_000;
/// A damaged payload is in step at its start and loses step further on. What is often misread in the same way
/// would be learned as if it were right, so the first rounds read only this many bytes of each,
const FRONT_LENS: [usize; 6] = [10, 18, 34, 66, 130, 258];
/// where that makes enough to learn from. A round reads about this many bytes, and the last one more.
const LEAST_ROUND_LEN: usize = 10_000;
const ROUND_LEN: usize = 40 << 10;
const LAST_ROUND_LEN: usize = 320 << 10;
/// The symbols at the end of a front, which the cut may have spoiled.
const CUT_SYMBOLS: usize = 3;

pub(crate) struct SymbolSearcher {
    coder: Arc<Coder>,
    statistics: Statistics,
}

impl SymbolSearcher {
    pub fn learn(
        coder: Arc<Coder>,
        Examples {
            payloads,
            damaged_payloads,
        }: Examples,
        effort: u8,
        workers: &mut Workers,
    ) -> Self {
        let wanted = (LEAST_SYMBOLS + SYMBOLS_PER_DAMAGED_PAYLOAD * damaged_payloads.len())
            .min(MOST_SYMBOLS);
        let (mut readings, mut proven) = (Vec::new(), 0);
        while proven < wanted
            && let Some(payload) = payloads.next()
        {
            let (bits, mut symbols) =
                (coder.codeword_bits(payload).unwrap_or_default(), Vec::new());
            coder
                .lookup(ReadDirection::Forward)
                .read(payload, bits, &mut symbols);
            proven += symbols.len();
            readings.push(symbols);
        }
        let mut searcher = Self {
            statistics: Statistics::learn(&coder, &readings),
            coder,
        };
        let proven_count = readings.len();
        if proven >= LEAST_SYMBOLS || proven_count >= damaged_payloads.len() {
            return searcher;
        }
        let effort = SearchEffort {
            effort: effort.saturating_sub(1),
            noise: Noise::Heavy,
        };
        let fronts = FRONT_LENS
            .into_iter()
            .filter(|len| len * damaged_payloads.len() >= LEAST_ROUND_LEN);
        let rounds = fronts.chain([usize::MAX]).map(|len| (len, ROUND_LEN));
        for (front_len, round_len) in rounds.chain([(usize::MAX, LAST_ROUND_LEN)]) {
            let len: usize = damaged_payloads
                .iter()
                .map(|damaged| damaged.payload.len().min(front_len))
                .sum();
            let chosen = Vec::from_iter(
                damaged_payloads
                    .iter()
                    .step_by(len.div_ceil(round_len).max(1)),
            );
            readings.truncate(proven_count);
            readings.extend(workers.map(&chosen, |damaged| {
                searcher.read_front(damaged, front_len, effort)
            }));
            searcher.statistics = Statistics::learn(&searcher.coder, &readings);
        }
        searcher
    }

    /// The likeliest symbols in the first `len` bytes of a damaged payload.
    fn read_front(&self, damaged: &DamagedPayload, len: usize, effort: SearchEffort) -> Vec<u16> {
        if len >= damaged.payload.len() {
            return symbols(&self.path(&damaged.payload, damaged.count(), effort));
        }
        let path = self.path(&damaged.payload[..len], 0, effort);
        symbols(&path[..path.len().saturating_sub(CUT_SYMBOLS)])
    }

    /// The likeliest reading of `payload`, which prefers one of `count` bytes.
    fn path(&self, payload: &[u8], count: usize, effort: SearchEffort) -> Vec<Step> {
        let count = count.saturating_sub(self.coder.stride());
        let lattice = Lattice::new(&self.coder, &self.statistics, Beam::new(effort), payload);
        lattice.map_or_else(Vec::new, |mut lattice| lattice.best_path(count as u32))
    }

    /// Writes the path's codewords back, and has the channel try to prove them.
    fn prove(
        &self,
        damaged: &DamagedPayload,
        path: &[Step],
        notes: Option<&mut Notes>,
    ) -> Option<Vec<u8>> {
        let (coder, prover) = (
            &self.coder,
            damaged.prover.as_ref().filter(|_| !path.is_empty())?,
        );
        let mut guess = vec![0; damaged.payload.len() + 8];
        let mut writer = PayloadWriter::new(&mut guess);
        let (mut tail, mut end) = (vec![0; coder.stride()], 8 * coder.stride());
        writer.write_plain(damaged.payload.get(..coder.stride())?);
        for step in path {
            let word = coder.table().codewords()[usize::from(step.symbol?)];
            writer.write(word.bits(), word.length());
            end += word.length() as usize;
        }
        read_plain(&damaged.payload, end, &mut tail);
        writer.write_plain(&tail);
        writer.finish();

        let (payload, mut bytes) = (
            prover(&guess, coder.table().id())?,
            vec![0; damaged.count()],
        );
        coder.decode_carefully(
            ReadDirection::Forward,
            &payload,
            &mut Vec::new(),
            &mut bytes,
        )?;
        if let Some(notes) = notes {
            notes.proven = Some(payload);
        }
        Some(bytes)
    }
}

impl Searcher for SymbolSearcher {
    fn search(
        &self,
        damaged: &DamagedPayload,
        effort: SearchEffort,
        mut notes: Option<&mut Notes>,
    ) -> Estimate {
        let path = self.path(&damaged.payload, damaged.count(), effort);
        if let Some(bytes) = self.prove(damaged, &path, notes.as_deref_mut()) {
            return Estimate::proven(bytes);
        }
        let (front, back) = split(&path);
        if let Some(notes) = &mut notes {
            note_path(notes, &self.coder, &damaged.payload, [front, back]);
        }
        let ends = Ends {
            front: symbols(front),
            back: symbols(back),
        };
        paint(damaged, &self.coder, &ends, Sides::BOTH, notes)
    }
}

fn symbols(path: &[Step]) -> Vec<u16> {
    path.iter().filter_map(|step| step.symbol).collect()
}

/// Cuts a path where its count is likeliest to have gone wrong: in junk, or amid the flips.
fn split(path: &[Step]) -> (&[Step], &[Step]) {
    let middle_of = |is_suspect: fn(&Step) -> bool| {
        let suspects: Vec<_> = (0..path.len()).filter(|&i| is_suspect(&path[i])).collect();
        suspects.get(suspects.len() / 2).copied()
    };
    let at = middle_of(|step| step.symbol.is_none()).or_else(|| middle_of(|step| step.is_flipped));
    path.split_at(at.unwrap_or(path.len() / 2))
}
