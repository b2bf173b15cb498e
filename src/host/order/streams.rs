//! Sorts the channel's events into streams.

use std::collections::{BTreeMap, HashMap, VecDeque};

use super::backlog::{Backlog, Key};
use crate::host::exchange::{EndMark, Event, Proven, Run};

/// Fewer scraps than this, and nothing else, are not taken for a stream of their own.
const FEW_SCRAPS: usize = 16;
/// Finished streams whose stray packets are still recognised.
const MOST_CLOSED: usize = 64;
/// About the memory that a stream takes beside its backlog.
const STREAM_FOOTPRINT: usize = 2048;

#[derive(Default)]
pub(super) struct Stream {
    /// `None` until a packet is proven.
    id: Option<u32>,
    is_signed: bool,
    /// Whether the packet at offset 0 has come, as itself and not rebuilt.
    has_head: bool,
    packets: u64,
    /// The time of its latest event.
    last_seen: u64,
    /// The furthest that a proven packet goes.
    pub reach: u64,
    pub end: Option<EndMark>,
    pub backlog: Backlog,
}

/// Time counts events.
#[derive(Default)]
pub(super) struct Streams {
    /// By the time that they first appeared.
    waiting: BTreeMap<u64, Stream>,
    /// The latest waiting stream with each id.
    by_id: HashMap<u32, u64>,
    /// The stream of the latest event.
    latest: Option<u64>,
    closed: VecDeque<u32>,
    time: u64,
    /// Set when all the input is known to be of one stream, and the rest is stray.
    is_single: bool,
    /// Runs that still share their buffer, by stream.
    attached: Vec<(u64, Key)>,
    footprint: usize,
    pub foreign_packets: u64,
}

impl Streams {
    /// For input that is known to be of one stream.
    pub fn single(id: Option<u32>, end: Option<EndMark>) -> Self {
        let mut streams = Self {
            is_single: true,
            ..Self::default()
        };
        streams.open();
        streams.change(0, |stream| (stream.id, stream.end) = (id, end));
        streams
    }

    pub fn len(&self) -> usize {
        self.waiting.len()
    }

    pub fn footprint(&self) -> usize {
        self.footprint + STREAM_FOOTPRINT * self.len()
    }

    pub fn front(&self) -> Option<&Stream> {
        self.waiting.values().next()
    }

    pub fn change_front<T>(&mut self, change: impl FnOnce(&mut Stream) -> T) -> Option<T> {
        self.change(*self.waiting.keys().next()?, change)
    }

    /// The only way to change a stream, so that the footprint stays true.
    fn change<T>(&mut self, key: u64, change: impl FnOnce(&mut Stream) -> T) -> Option<T> {
        let stream = self.waiting.get_mut(&key)?;
        self.footprint -= stream.backlog.footprint();
        let result = change(stream);
        self.footprint += stream.backlog.footprint();
        Some(result)
    }

    /// Call this between feeds. A run that is still here has to wait.
    pub fn detach_runs(&mut self) {
        for (stream, run) in std::mem::take(&mut self.attached) {
            self.change(stream, |stream| stream.backlog.detach(run));
        }
    }

    pub fn add(&mut self, event: Event) {
        self.time += 1;
        let time = self.time;
        match event {
            Event::Start { is_signed, id } if !self.is_single => self.start(is_signed, id),
            Event::Proven {
                stream_id,
                packets,
                what,
            } => self.add_proven(stream_id, packets, what),
            Event::Rebuilt(run) => self.add_run(run),
            Event::Scrap(scrap) => {
                _ = self.latest.and_then(|key| {
                    self.change(key, |stream| stream.backlog.add_scrap(scrap, time))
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

    /// The last stream, if only a signature or scraps have shown that it is there.
    fn announced(&self) -> Option<u64> {
        let (&key, last) = self.waiting.last_key_value()?;
        last.id.is_none().then_some(key)
    }

    fn start(&mut self, is_signed: bool, id: Option<u32>) {
        // A signature that changed places comes after packets of its stream, or after scraps of it.
        let few_scraps = self
            .announced()
            .filter(|key| self.waiting[key].backlog.scraps().len() < FEW_SCRAPS);
        let mut earlier = few_scraps
            .into_iter()
            .chain(id.and_then(|id| self.by_id.get(&id).copied()));
        let own = earlier.find(|key| is_signed && !self.waiting[key].is_signed);
        let key = own.unwrap_or_else(|| self.open());
        self.latest = Some(key);
        self.change(key, |stream| stream.is_signed = is_signed);
    }

    fn add_proven(&mut self, id: u32, packets: u64, what: Proven) {
        let is_head = match &what {
            Proven::Run(run) => run.range.start == 0,
            Proven::End(mark) => mark.total == 0,
            Proven::Other => false,
        };
        let Some(key) = self.route(id, is_head) else {
            self.foreign_packets += packets;
            self.latest = self.latest.filter(|_| self.is_single);
            return;
        };
        let time = self.time;
        self.latest = Some(key);
        self.change(key, |stream| {
            (stream.id, stream.last_seen) = (Some(id), time);
            stream.packets += packets;
            stream.has_head |= is_head;
            if let Proven::End(mark) = what {
                let end = stream.end.get_or_insert(mark);
                end.position = end.position.min(mark.position);
                end.digest = end.digest.or(mark.digest);
            }
        });
        if let Proven::Run(run) = what {
            self.add_run(run);
        }
    }

    fn add_run(&mut self, run: Run) {
        let (Some(key), time) = (self.latest, self.time) else {
            return;
        };
        let added = self.change(key, |stream| {
            stream.reach = stream.reach.max(run.range.end);
            stream.backlog.add_run(run, time)
        });
        self.attached.extend(added.map(|run| (key, run)));
    }

    /// The stream that a packet belongs to; `None` for a stray.
    ///
    /// That is the latest with its id, unless that has begun and ended, and now begins again: a file
    /// that is joined to itself has one id twice, while a repeated stretch has no end before it.
    fn route(&mut self, id: u32, is_head: bool) -> Option<u64> {
        if self.is_single {
            return self.front()?.id.is_none_or(|own| own == id).then_some(0);
        }
        let known = self.by_id.get(&id).copied();
        let announced = self.announced().filter(|_| self.latest != known || is_head);
        let begins = is_head || announced.is_some();
        let is_signed_again = announced.is_some_and(|key| self.waiting[&key].is_signed);
        let is_over = |stream: &Stream| {
            stream.end.is_some() && (stream.has_head || stream.is_signed && is_signed_again)
        };
        match known {
            Some(key) if !(begins && is_over(&self.waiting[&key])) => {
                announced.and_then(|announced| self.remove(announced));
                Some(key)
            }
            None if !begins && self.closed.contains(&id) => None,
            _ => {
                let key = announced.unwrap_or_else(|| self.open());
                self.by_id.insert(id, key);
                Some(key)
            }
        }
    }

    fn remove(&mut self, key: u64) -> Option<Stream> {
        let stream = self.waiting.remove(&key)?;
        self.footprint -= stream.backlog.footprint();
        if let Some(id) = stream.id.filter(|id| self.by_id.get(id) == Some(&key)) {
            self.by_id.remove(&id);
        }
        Some(stream)
    }

    /// Leaves out unfinished streams that the front one went on after: they are stale sectors.
    pub fn drop_strays(&mut self) {
        let front_seen = self.front().map_or(0, |front| front.last_seen);
        let is_stray = |stream: &Stream| {
            stream.last_seen < front_seen && !(stream.has_head && stream.end.is_some())
        };
        let strays = self
            .waiting
            .range(..front_seen)
            .filter(|(_, stream)| is_stray(stream));
        for key in strays.map(|(&key, _)| key).collect::<Vec<_>>() {
            self.foreign_packets += self.remove(key).map_or(0, |stray| stray.packets);
        }
    }

    pub fn close_front(&mut self) -> Option<Stream> {
        let stream = self.remove(*self.waiting.keys().next()?)?;
        self.closed.truncate(MOST_CLOSED - 1);
        stream
            .id
            .into_iter()
            .for_each(|id| self.closed.push_front(id));
        Some(stream)
    }
}
