//! Reads the copies side by side, and writes each packet once all of them are past it.

use std::collections::{BTreeMap, HashMap};

use super::copy::{Follower, Place, Progress, Reading};
use super::outline::Outline;
use super::readings::{Key, Readings};
use super::written::Written;
use crate::firmware::packet::signature;
use crate::host::channel::framing::{Framer, Guess, Remains, Scope, Undoing};
use crate::host::channel::inventory::{Inventory, Lineage};
use crate::host::exchange::Supply;

/// Packets wait for copies that lag behind until they take this much memory.
const MOST_HELD: usize = 48 << 20;
/// This much waits behind the slowest copy too, in case that has some out of order.
const LEAST_HELD: usize = 2 << 20;
/// About the memory that a reading takes beside its bytes.
const OVERHEAD: usize = 400;
/// Readings of one packet beyond this many add nothing but time.
const MOST_READINGS: usize = 16;

pub(crate) struct Merger {
    /// `None` for a copy that has ended.
    copies: Vec<Option<(Framer, Progress)>>,
    outline: Outline,
    /// The furthest end mark that a copy has ended with, and whether nothing followed it in one of them.
    ending: Option<(Place, bool)>,
    /// By where they belong, and then by when they came.
    waiting: BTreeMap<(Place, u64), Readings>,
    by_key: HashMap<Key, (Place, u64)>,
    written: Written,
    time: u64,
    held: usize,
}

impl Merger {
    /// For the copies with these `inventories`.
    pub fn new(inventories: &[Inventory], lineages: &[Lineage]) -> Self {
        Self {
            copies: (0..inventories.len())
                .map(|_| {
                    Some((
                        Framer::new(Scope::Everything, Undoing::Everything, 0),
                        Progress::default(),
                    ))
                })
                .collect(),
            outline: Outline::of(inventories, lineages),
            ending: None,
            waiting: BTreeMap::new(),
            by_key: HashMap::new(),
            written: Written::default(),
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
            outline: &self.outline,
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
        if let Some((_, progress)) = self.copies[copy].take_if(|_| input.is_empty()) {
            self.ending = self.ending.max(progress.ending());
        }

        let limit = self.laggard().map(|(place, _)| place);
        let is_due = |place: Place, held: usize| {
            limit.is_none_or(|limit| place < limit && held > LEAST_HELD || held > MOST_HELD)
        };
        let mut settled = Vec::new();
        while let Some(entry) = self.waiting.first_entry()
            && is_due(entry.key().0, self.held)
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
        put_in_order(&mut settled);
        let ending = self.ending.filter(|_| limit.is_none());
        let has_remains = ending.is_some_and(|ending| trim_end(&mut settled, ending));
        for reading in &settled {
            self.written.add(reading);
            out.extend(&reading.bytes);
        }
        if has_remains {
            // A torn signature says to the decoder what they said: that something is missing here.
            out.extend(signature::MAGIC);
        }
    }

    fn add(&mut self, reading: Reading) {
        if self.written.covers(&reading) {
            return;
        }
        let mut known = Readings::keys(&reading).filter_map(|key| self.by_key.get(&key).copied());
        let name = known.find(|name| {
            self.waiting
                .get(name)
                .is_some_and(|readings| readings.admits(&reading))
        });
        drop(known);
        self.time += 1;
        let name = name.unwrap_or((reading.place, self.time));
        let readings = self.waiting.entry(name).or_insert(Readings(Vec::new()));
        let is_settled = readings.proven().any(|own| own.remains == Remains::Whole);
        if !is_settled && (readings.0.len() < MOST_READINGS || reading.is_proven) {
            self.by_key
                .extend(Readings::keys(&reading).map(|key| (key, name)));
            self.held += reading.bytes.len() + OVERHEAD;
            readings.0.push(reading);
        }
    }
}

/// A vote can show a packet to belong elsewhere than its damaged headers said.
fn put_in_order(settled: &mut [Reading]) {
    for reading in settled
        .iter_mut()
        .filter(|reading| reading.is_proven && reading.header.shape.kind().is_data())
    {
        reading.place.1 = reading.header.offset;
    }
    settled.sort_by_key(|reading| reading.place);
}

/// Deals with what comes after the end mark at `end`, unless that is a later run. If some copy
/// `is_clean` after the mark, it is dropped. Returns whether it is unreadable remains.
fn trim_end(settled: &mut Vec<Reading>, (end, is_clean): (Place, bool)) -> bool {
    let goes_on = |reading: &Reading| {
        let (header, original) = (reading.header, reading.place.0);
        let is_checked = || Guess::corrected(&reading.bytes, 0, header.shape.version()).is_some();
        let is_believed = reading.is_proven || (original, header.offset) == end && is_checked();
        header.shape.kind().is_data() && (original, header.end()) > end && is_believed
    };
    if settled.iter().any(goes_on) {
        return false;
    }
    if is_clean {
        let last_proven = settled.iter().rposition(|reading| reading.is_proven);
        settled.truncate(last_proven.map_or(0, |last| last + 1));
    }
    !is_clean
}
