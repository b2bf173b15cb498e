//! Reads the copies side by side, and writes each packet once all of them are past it.

use std::collections::{BTreeMap, HashMap};

use super::copy::{Follower, Place, Progress, Reading};
use super::readings::Readings;
use crate::host::channel::framing::{Framer, Remains, Scope, Undoing};
use crate::host::channel::inventory::Lineage;
use crate::host::exchange::Supply;

/// Packets wait for copies that lag behind until they take this much memory.
const MOST_HELD: usize = 48 << 20;
/// About the memory that a reading takes beside its bytes.
const OVERHEAD: usize = 400;
/// They also wait this far behind the slowest copy, in case that has some out of order.
const SLACK: u64 = 1 << 20;
/// Readings of one packet beyond this many add nothing but time.
const MOST_READINGS: usize = 16;

pub(crate) struct Merger {
    /// `None` for a copy that has ended.
    copies: Vec<Option<(Framer, Progress)>>,
    originals: HashMap<u32, usize>,
    /// By where they belong, and then by when they came.
    waiting: BTreeMap<(Place, u64), Readings>,
    by_key: HashMap<[u8; 4], (Place, u64)>,
    time: u64,
    held: usize,
}

impl Merger {
    pub fn new(copies: usize, lineages: &[Lineage]) -> Self {
        let originals = lineages
            .iter()
            .enumerate()
            .flat_map(|(index, lineage)| lineage.ids.values().map(move |&id| (id, index)));
        Self {
            copies: (0..copies)
                .map(|_| {
                    Some((
                        Framer::new(Scope::Everything, Undoing::Everything, 0),
                        Progress::default(),
                    ))
                })
                .collect(),
            originals: originals.collect(),
            waiting: BTreeMap::new(),
            by_key: HashMap::new(),
            time: 0,
            held: 0,
        }
    }

    /// The copy that is furthest behind, and its place. `None` once all have ended.
    pub fn laggard(&self) -> Option<(Place, usize)> {
        self.copies
            .iter()
            .enumerate()
            .filter_map(|(index, copy)| Some((copy.as_ref()?.1.place, index)))
            .min()
    }

    /// Takes the next bytes of a copy, or none at its end, and appends to `out` what is then settled.
    pub fn feed(&mut self, copy: usize, input: &[u8], out: &mut Vec<u8>) {
        let Some((framer, progress)) = &mut self.copies[copy] else {
            return;
        };
        let mut follower = Follower {
            progress,
            originals: &self.originals,
            readings: Vec::new(),
        };
        framer.feed(
            input,
            if input.is_empty() {
                Supply::Ended
            } else {
                Supply::Flowing
            },
            &mut follower,
        );
        follower
            .readings
            .into_iter()
            .for_each(|reading| self.add(reading));
        self.copies[copy].take_if(|_| input.is_empty());

        let limit = self
            .laggard()
            .map(|((original, offset), _)| (original, offset.saturating_sub(SLACK)));
        let mut settled = Vec::new();
        while let Some(entry) = self.waiting.first_entry()
            && (limit.is_none_or(|limit| entry.key().0 < limit) || self.held > MOST_HELD)
        {
            let (name, readings) = entry.remove_entry();
            for reading in &readings.0 {
                self.held -= reading.bytes.len() + OVERHEAD;
                for key in Readings::keys(reading)
                    .filter(|key| self.by_key.get(key) == Some(&name))
                    .collect::<Vec<_>>()
                {
                    self.by_key.remove(&key);
                }
            }
            settled.push(readings.resolve());
        }
        write(settled, out);
    }

    fn add(&mut self, reading: Reading) {
        let mut known = Readings::keys(&reading).filter_map(|key| self.by_key.get(&key).copied());
        let name = known.find(|name| {
            self.waiting
                .get(name)
                .is_some_and(|readings| readings.admits(&reading))
        });
        drop(known);
        self.time += 1;
        let name = name.unwrap_or((reading.place, self.time));
        let readings = &mut self.waiting.entry(name).or_insert(Readings(Vec::new())).0;
        let is_settled = readings
            .iter()
            .any(|own| own.is_proven && own.remains == Remains::Whole);
        if !is_settled && (readings.len() < MOST_READINGS || reading.is_proven) {
            self.by_key
                .extend(Readings::keys(&reading).map(|key| (key, name)));
            self.held += reading.bytes.len() + OVERHEAD;
            readings.push(reading);
        }
    }
}

/// A vote can show a packet to belong elsewhere than its damaged headers said.
fn write(mut settled: Vec<Reading>, out: &mut Vec<u8>) {
    for reading in settled
        .iter_mut()
        .filter(|reading| reading.is_proven && reading.header.shape.kind().is_data())
    {
        reading.place.1 = reading.header.offset;
    }
    settled.sort_by_key(|reading| reading.place);
    out.extend(settled.iter().flat_map(|reading| &reading.bytes));
}
