//! Reads the copies side by side, and writes each packet once all of them are past it.

use std::collections::{BTreeMap, HashMap};

use super::copy::{Follower, PacketCopy, Place, Progress};
use super::outline::Outline;
use super::packet_copies::{Key, PacketCopies};
use super::written::Written;
use crate::firmware::packet::signature;
use crate::host::channel::framing::{Framer, Guess, Remains, Scope, Undoing};
use crate::host::channel::inventory::{Chain, Inventory};
use crate::host::exchange::InputState;

/// Packets wait for copies that lag behind until they take this much memory.
const MOST_HELD: usize = 48 << 20;
/// This much waits behind the slowest copy too, in case that has some out of order.
const LEAST_HELD: usize = 2 << 20;
/// About the memory that a copy of a packet takes beside its bytes.
const OVERHEAD: usize = 400;
/// Copies of one packet beyond this many add nothing but time.
const MOST_PACKET_COPIES: usize = 16;

pub(crate) struct Merger {
    /// `None` for a copy that has ended.
    copies: Vec<Option<(Framer, Progress)>>,
    outline: Outline,
    /// The furthest end mark that a copy has ended with, and whether nothing followed it in one of them.
    ending: Option<(Place, bool)>,
    /// By where they belong, and then by when they came.
    waiting: BTreeMap<(Place, u64), PacketCopies>,
    by_key: HashMap<Key, (Place, u64)>,
    written: Written,
    time: u64,
    held: usize,
}

impl Merger {
    /// For the copies with these `inventories`.
    pub fn new(inventories: &[Inventory], chains: &[Chain]) -> Self {
        Self {
            copies: (0..inventories.len())
                .map(|_| {
                    Some((
                        Framer::new(Scope::Everything, Undoing::Everything, 0),
                        Progress::default(),
                    ))
                })
                .collect(),
            outline: Outline::of(inventories, chains),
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
            packet_copies: Vec::new(),
        };
        framer.feed(
            input,
            if input.is_empty() {
                InputState::Ended
            } else {
                InputState::Flowing
            },
            &mut follower,
        );
        follower
            .packet_copies
            .into_iter()
            .for_each(|packet_copy| self.add(packet_copy));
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
            let (name, packet_copies) = entry.remove_entry();
            for packet_copy in &packet_copies.0 {
                self.held -= packet_copy.bytes.len() + OVERHEAD;
                for key in PacketCopies::keys(packet_copy)
                    .filter(|key| self.by_key.get(key) == Some(&name))
                    .collect::<Vec<_>>()
                {
                    self.by_key.remove(&key);
                }
            }
            settled.push(packet_copies.resolve());
        }
        put_in_order(&mut settled);
        let ending = self.ending.filter(|_| limit.is_none());
        let has_remains = ending.is_some_and(|ending| trim_end(&mut settled, ending));
        for packet_copy in &settled {
            self.written.add(packet_copy);
            out.extend(&packet_copy.bytes);
        }
        if has_remains {
            // A torn signature says to the decoder what they said: that something is missing here.
            out.extend(signature::MAGIC);
        }
    }

    fn add(&mut self, packet_copy: PacketCopy) {
        if self.written.covers(&packet_copy) {
            return;
        }
        let mut known =
            PacketCopies::keys(&packet_copy).filter_map(|key| self.by_key.get(&key).copied());
        let name = known.find(|name| {
            self.waiting
                .get(name)
                .is_some_and(|packet_copies| packet_copies.admits(&packet_copy))
        });
        drop(known);
        self.time += 1;
        let name = name.unwrap_or((packet_copy.place, self.time));
        let packet_copies = self.waiting.entry(name).or_insert(PacketCopies(Vec::new()));
        let is_settled = packet_copies
            .proven()
            .any(|own| own.remains == Remains::Whole);
        if !is_settled && (packet_copies.0.len() < MOST_PACKET_COPIES || packet_copy.is_proven) {
            self.by_key
                .extend(PacketCopies::keys(&packet_copy).map(|key| (key, name)));
            self.held += packet_copy.bytes.len() + OVERHEAD;
            packet_copies.0.push(packet_copy);
        }
    }
}

/// A vote can show a packet to belong elsewhere than its damaged headers said.
fn put_in_order(settled: &mut [PacketCopy]) {
    for packet_copy in settled
        .iter_mut()
        .filter(|packet_copy| packet_copy.is_proven && packet_copy.header.shape.kind().is_data())
    {
        packet_copy.place.1 = packet_copy.header.offset;
    }
    settled.sort_by_key(|packet_copy| packet_copy.place);
}

/// Deals with what comes after the end mark at `end`, unless that is a later run. If some copy
/// `is_clean` after the mark, it is dropped. Returns whether it is unreadable remains.
fn trim_end(settled: &mut Vec<PacketCopy>, (end, is_clean): (Place, bool)) -> bool {
    let goes_on = |packet_copy: &PacketCopy| {
        let (header, original) = (packet_copy.header, packet_copy.place.0);
        let is_checked =
            || Guess::corrected(&packet_copy.bytes, 0, header.shape.version()).is_some();
        let is_believed = packet_copy.is_proven || (original, header.offset) == end && is_checked();
        header.shape.kind().is_data() && (original, header.end()) > end && is_believed
    };
    if settled.iter().any(goes_on) {
        return false;
    }
    if is_clean {
        let last_proven = settled
            .iter()
            .rposition(|packet_copy| packet_copy.is_proven);
        settled.truncate(last_proven.map_or(0, |last| last + 1));
    }
    !is_clean
}
