//! Sorts the channel's events into streams.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::recent_originals::RecentOriginals;
use super::reorder_buffer::Key;
use super::stream::Stream;
use crate::host::exchange::{Event, Link, Part, Proven, Run};

/// Fewer damaged payloads than this, and nothing else, are not taken for a stream of their own.
const FEW_DAMAGED_PAYLOADS: usize = 16;
/// A signature is still a stream's own with this many bits of the id flipped.
const MOST_FLIPS_IN_ID: u32 = 5;
/// About the memory that a stream takes beside the payloads that wait in it.
const STREAM_FOOTPRINT: usize = 2048;

/// A stream is known by the time that it first appeared. Time counts events.
#[derive(Default)]
pub(super) struct Streams {
    waiting: BTreeMap<u64, Stream>,
    /// The latest waiting stream with each id.
    by_id: HashMap<u32, u64>,
    /// Root, occurrence and index of each stream with a link, and the stream.
    by_place: BTreeSet<(u32, u64, u32, u64)>,
    originals: RecentOriginals,
    /// The stream of the latest event.
    latest: Option<u64>,
    time: u64,
    /// Set when all the input is known to be of one original: the ids of its streams. They are then
    /// taken as one, and the rest is foreign.
    only: Option<Arc<HashSet<u32>>>,
    /// Runs that still share their buffer, by stream.
    attached: Vec<(u64, Key)>,
    footprint: usize,
    pub foreign_packets: u64,
}

impl Streams {
    /// For input that is known to be of one original. Without any `ids`, all packets are its own.
    pub fn only(ids: Arc<HashSet<u32>>) -> Self {
        let mut streams = Self {
            only: Some(ids),
            ..Self::default()
        };
        streams.open();
        streams
    }

    pub fn footprint(&self) -> usize {
        self.footprint + STREAM_FOOTPRINT * self.waiting.len()
    }

    pub fn time(&self) -> u64 {
        self.time
    }

    pub fn get(&self, key: u64) -> Option<&Stream> {
        self.waiting.get(&key)
    }

    /// In the order that they first appeared.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &Stream)> {
        self.waiting.iter().map(|(&key, stream)| (key, stream))
    }

    pub fn with_id(&self, id: u32) -> Option<(u64, &Stream)> {
        let key = *self.by_id.get(&id)?;
        Some((key, self.get(key)?))
    }

    /// The streams of one copy of an original from `index` on, in order.
    pub fn kin(
        &self,
        root: u32,
        occurrence: u64,
        index: u32,
    ) -> impl Iterator<Item = (u64, &Stream)> {
        let places = self
            .by_place
            .range((root, occurrence, index, 0)..=(root, occurrence, u32::MAX, u64::MAX));
        places.filter_map(|&(.., key)| Some((key, self.get(key)?)))
    }

    /// The only way to change a stream, so that the footprint stays true.
    pub fn change<T>(&mut self, key: u64, change: impl FnOnce(&mut Stream) -> T) -> Option<T> {
        let stream = self.waiting.get_mut(&key)?;
        self.footprint -= stream.waiting.footprint();
        let result = change(stream);
        self.footprint += stream.waiting.footprint();
        Some(result)
    }

    /// Gives a stream its link, unless it has one.
    pub fn link(&mut self, key: u64, link: Link) {
        let Some(stream) = self
            .waiting
            .get_mut(&key)
            .filter(|stream| stream.link.is_none())
        else {
            return;
        };
        let Link { root, index, .. } = link;
        let recent = self.originals.entry(root);
        recent.note(index, key, stream.end.is_some());
        recent.is_signed |= stream.is_signed && index == 0;
        let occurrence = recent.occurrence;
        (stream.occurrence, stream.link) = (occurrence, Some(link));
        // A writer that could not read a torn opening mark gives that stream's place to its own.
        let earlier = self.kin(root, occurrence, index).next();
        let abandoned = earlier.filter(|(_, earlier)| {
            earlier.is_bare() && earlier.link.as_ref().is_some_and(|its| its.index == index)
        });
        if let Some((abandoned, _)) = abandoned {
            self.remove(abandoned);
        }
        self.by_place.insert((root, occurrence, index, key));
    }

    /// Call this between feeds. A run that is still here has to wait.
    pub fn detach_runs(&mut self) {
        for (stream, run) in std::mem::take(&mut self.attached) {
            self.change(stream, |stream| stream.waiting.detach(run));
        }
    }

    pub fn add(&mut self, event: Event) {
        self.time += 1;
        let time = self.time;
        match event {
            Event::Start { is_signed, id } if self.only.is_none() => self.start(is_signed, id),
            Event::Proven {
                stream_id,
                packets,
                what,
            } => self.add_proven(stream_id, packets, what),
            Event::Rebuilt(run) => self.add_run(run),
            Event::Restored { stream_id, what } => self.add_restored(stream_id, what),
            Event::Damaged(damaged) => {
                _ = self.latest.and_then(|key| {
                    self.change(key, |stream| {
                        stream.waiting.add_damaged_payload(damaged, time)
                    })
                })
            }
            _ => {}
        }
    }

    fn open(&mut self) -> u64 {
        self.waiting.insert(
            self.time,
            Stream {
                last_seen: self.time,
                ..Stream::default()
            },
        );
        *self.latest.insert(self.time)
    }

    /// The stream of the latest event, if only a signature or damaged payloads have shown that it is there.
    fn announced(&self) -> Option<(u64, &Stream)> {
        let key = self.latest?;
        Some((key, self.get(key).filter(|stream| stream.id.is_none())?))
    }

    fn start(&mut self, is_signed: bool, id: Option<u32>) {
        // A signature that changed places comes after packets of its stream, or after damaged payloads of it.
        let few_damaged_payloads = self
            .announced()
            .filter(|(_, stream)| stream.waiting.damaged_payloads().len() < FEW_DAMAGED_PAYLOADS);
        let mut earlier = few_damaged_payloads
            .into_iter()
            .chain(id.and_then(|id| self.with_id(id)));
        let own = earlier
            .find(|(_, stream)| is_signed && !stream.is_signed)
            .map(|(key, _)| key);
        let key = own.unwrap_or_else(|| self.open());
        self.latest = Some(key);
        self.change(key, |stream| {
            (stream.is_signed, stream.signed_id) = (is_signed, id)
        });
    }

    fn add_proven(&mut self, id: u32, packets: u64, what: Proven) {
        if let Some(ids) = &self.only {
            match what {
                _ if !ids.is_empty() && !ids.contains(&id) => self.foreign_packets += packets,
                Proven::Run(run) => self.add_run(run),
                _ => {}
            }
            return;
        }
        // A later writer's mark follows whatever was torn, which may be a signature.
        let is_late_mark = matches!(what, Proven::End(mark) if mark.is_cut);
        let offset = offset_of(&what);
        let head_end = match &what {
            Proven::Run(run) if run.range.start == 0 => {
                run.payloads.first().map(|first| first.count as u64)
            }
            _ => offset.filter(|&offset| offset == 0),
        };
        if !is_late_mark {
            self.notice_new_copy(id, head_end);
        }
        self.latest = self.route(id, packets);
        let (Some(key), time) = (self.latest, self.time) else {
            return;
        };
        self.change(key, |stream| {
            (stream.id, stream.last_seen) = (Some(id), time);
            stream.packets += packets;
        });
        // That writer found no bytes, and starts the original anew, perhaps with the same id.
        if is_late_mark && offset == Some(0) {
            self.change(key, |stream| stream.waiting.drop_damaged_payloads());
            return;
        }
        self.take(key, id, what);
        if head_end.is_some() {
            self.link(key, Link::first(id));
            let recent = self.originals.entry(id);
            recent.head_end = recent.head_end.max(head_end);
        }
    }

    /// Gives the stream of the latest event, which is `key` and has this id, what a packet says.
    fn take(&mut self, key: u64, id: u32, what: Proven) {
        let offset = offset_of(&what);
        self.change(key, |stream| {
            offset
                .into_iter()
                .for_each(|offset| stream.note_offset(offset));
        });
        match what {
            Proven::Run(run) => self.add_run(run),
            Proven::Link {
                link,
                previous_digest,
                ..
            } => {
                self.link(key, link);
                self.change(key, |stream| {
                    stream.previous_digest = stream.previous_digest.or(previous_digest)
                });
            }
            Proven::End(mark) => {
                self.change(key, |stream| {
                    let end = stream.end.get_or_insert(mark);
                    end.position = end.position.min(mark.position);
                    end.digest = end.digest.or(mark.digest);
                    end.is_cut |= mark.is_cut;
                    if end.is_cut {
                        end.total = end.total.min(mark.total);
                    }
                });
                // The end mark of any later stream has a link, which has been told already.
                self.link(key, Link::first(id));
            }
            Proven::Other => {}
        }
        if let Some(Stream {
            link: Some(link),
            end: Some(_),
            ..
        }) = self.waiting.get(&key)
        {
            self.originals.entry(link.root).note(link.index, key, true);
        }
    }

    /// Unlike a packet that is found, this says nothing of where the input has got to, or of a new copy.
    fn add_restored(&mut self, id: u32, what: Proven) {
        if self.only.is_some() {
            return self.add_proven(id, 0, what);
        }
        // A mark of a stream that is long finished would pass for the start of another file.
        if let Proven::Link { link, .. } = &what
            && self.with_id(id).is_none()
            && self
                .originals
                .get(link.root)
                .is_some_and(|recent| link.index < recent.closed_count)
        {
            return;
        }
        let latest = self.latest.take();
        self.latest = self.route(id, 0);
        if let Some(key) = self.latest {
            let is_head = matches!(&what, Proven::Run(run) if run.range.start == 0);
            self.change(key, |stream| stream.id = Some(id));
            self.take(key, id, what);
            if is_head {
                self.link(key, Link::first(id));
            }
        }
        self.latest = latest;
    }

    fn add_run(&mut self, run: Run) {
        let (Some(key), time) = (self.latest, self.time) else {
            return;
        };
        let added = self.change(key, |stream| {
            stream.note_offset(run.range.start);
            stream.reach = stream.reach.max(run.range.end);
            stream.waiting.add_run(run, time)
        });
        self.attached.extend(added.map(|run| (key, run)));
    }

    /// Starts a new occurrence if a packet with this id, and what announced it, begin an original again.
    fn notice_new_copy(&mut self, id: u32, head_end: Option<u64>) {
        let announced = self.announced().map(|(_, stream)| stream);
        // Where pieces have changed places, the signature before a packet may be another stream's.
        let is_signed = announced
            .and_then(|stream| stream.signed_id)
            .is_some_and(|signed| (signed ^ id).count_ones() <= MOST_FLIPS_IN_ID);
        let damaged_head = announced
            .and_then(|stream| stream.waiting.damaged_payloads().next())
            .filter(|first| first.part != Part::Back && first.range.start == 0);
        let head_end = head_end.or(damaged_head.map(|_| 0));
        let recent = self.originals.get(id);
        let Some(recent) = recent.filter(|recent| recent.begins_again(is_signed, head_end)) else {
            return;
        };
        let ids: Vec<_> = self
            .kin(id, recent.occurrence, 0)
            .filter_map(|(_, stream)| stream.id)
            .collect();
        ids.iter()
            .chain([&id])
            .for_each(|id| _ = self.by_id.remove(id));
        self.originals.begin_again(id, self.time);
    }

    /// The stream that `packets` belong to: the latest with their id. `None` if that is finished.
    fn route(&mut self, id: u32, packets: u64) -> Option<u64> {
        let announced = self.announced().map(|(key, _)| key);
        let (known, closed) = (self.by_id.get(&id).copied(), self.originals.is_closed(id));
        if known.is_none() && closed.is_none() {
            let key = announced.unwrap_or_else(|| self.open());
            self.by_id.insert(id, key);
            return Some(key);
        }
        announced.and_then(|key| self.remove(key));
        self.foreign_packets += packets * u64::from(known.is_none() && closed == Some(true));
        known
    }

    fn remove(&mut self, key: u64) -> Option<Stream> {
        let stream = self.waiting.remove(&key)?;
        self.footprint -= stream.waiting.footprint();
        if let Some(id) = stream.id.filter(|id| self.by_id.get(id) == Some(&key)) {
            self.by_id.remove(&id);
        }
        if let Some(link) = &stream.link {
            self.by_place
                .remove(&(link.root, stream.occurrence, link.index, key));
        }
        Some(stream)
    }

    pub fn close(&mut self, key: u64) -> Option<Stream> {
        let stream = self.remove(key)?;
        if let Some(id) = stream.id {
            let root = stream.link.as_ref().map_or(id, |link| link.root);
            let index = stream.link.as_ref().map_or(0, |link| link.index);
            self.originals
                .close(id, root, index, stream.occurrence, key);
        }
        Some(stream)
    }

    /// Leaves out the streams that came and went inside an original, which was last seen at `time`:
    /// they are stale sectors. A whole file is not, nor is a misplaced part of one that is here.
    pub fn drop_foreign(&mut self, own: u64, time: u64) {
        let is_foreign = |&(&key, stream): &(&u64, &Stream)| {
            let recent = stream
                .link
                .as_ref()
                .and_then(|link| self.originals.get(link.root));
            let is_later = stream.link.as_ref().is_some_and(|link| link.index > 0);
            let belongs = recent
                .is_some_and(|recent| recent.head_end.is_some() && (recent.has_ended || is_later));
            key != own && stream.last_seen < time && !belongs
        };
        let foreign_keys: Vec<_> = self
            .waiting
            .range(..time)
            .filter(is_foreign)
            .map(|(&key, _)| key)
            .collect();
        for key in foreign_keys {
            if let Some(foreign) = self.remove(key) {
                self.foreign_packets += foreign.packets;
                foreign
                    .link
                    .into_iter()
                    .for_each(|link| self.originals.forget(link.root, key));
            }
        }
    }

    pub fn finish_original(&mut self) {
        self.originals.finish_original();
    }
}

fn offset_of(what: &Proven) -> Option<u64> {
    match what {
        Proven::Run(run) => Some(run.range.start),
        Proven::Link { offset, .. } => Some(*offset),
        Proven::End(mark) => Some(mark.total),
        Proven::Other => None,
    }
}
