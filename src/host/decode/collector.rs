//! Gives proven bytes as soon as they are known, in any order.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use super::decoder::FEED_LEN;
use super::options::DecodeOptions;
use super::pipeline::{make_do, take_tables};
use crate::host::channel::Receiver;
use crate::host::content::{Reading, Tables, Task, Work};
use crate::host::error::{Error, check_range};
use crate::host::exchange::{EndMark, Event, InputState, KnownTables, Proven, Run};

/// Runs wait for their tables until they take this much memory. Then the oldest is given up.
const MOST_HELD: usize = 64 << 20;
/// Beyond this many separate ranges or streams, new ones are not remembered.
const MOST_REMEMBERED: usize = 1 << 20;

/// Bytes of the original that are proven.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stretch {
    /// Where they belong.
    pub offset: u64,
    /// Never none.
    pub bytes: Vec<u8>,
}

/// Decodes the packets of one original that come late, twice or out of order, from one station or several.
///
/// Unlike a [`Decoder`](crate::Decoder) it never waits for a missing packet, and never gives one up. Each
/// byte is given once, as soon as it is proven. A packet that is known to be of another original than the
/// first is left out, but one that comes before its stream's link cannot be told apart: trust the
/// whole only if it [is whole](Collector::is_whole).
///
/// ```
/// let text: Vec<u8> = (0..9000).flat_map(|n: u32| format!("{}\n", n * n).into_bytes()).collect();
/// let packed = rvlcz::compress(&text, &rvlcz::CompressOptions::new())?;
/// let (mut collector, mut file) = (rvlcz::Collector::new(&rvlcz::DecodeOptions::new()), vec![0; text.len()]);
/// for frame in packed.chunks(512).rev() {
///     collector.feed(0, frame)?;
///     while let Some(stretch) = collector.next_stretch() {
///         file[stretch.offset as usize..][..stretch.bytes.len()].copy_from_slice(&stretch.bytes);
///     }
/// }
/// assert!(collector.is_whole() && file == text);
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub struct Collector {
    receiver: Receiver,
    tables: Tables,
    reading: Reading,
    /// Runs that have not been decoded, and those that lacked some of their table when they were.
    new: VecDeque<Arc<Run>>,
    lacking: VecDeque<Arc<Run>>,
    lacking_len: usize,
    ready: VecDeque<Stretch>,
    /// The start and the end of each range that has been given.
    given: BTreeMap<u64, u64>,
    /// For each stream, the first stream of its original if that is known, and whether it has given bytes.
    streams: HashMap<u32, (Option<u32>, bool)>,
    root: Option<u32>,
    latest_stream: u32,
    end: Option<EndMark>,
    reach: u64,
}

impl Collector {
    /// The most stations that it keeps apart.
    pub const MOST_STATIONS: usize = 256;

    /// Of the options, it uses the tables, the direction, the coder and whether to repair.
    pub fn new(options: &DecodeOptions) -> Self {
        Self {
            receiver: Receiver::new(options.repair),
            tables: Tables::new(&options.tables),
            reading: options.reading(),
            new: VecDeque::new(),
            lacking: VecDeque::new(),
            lacking_len: 0,
            ready: VecDeque::new(),
            given: BTreeMap::new(),
            streams: HashMap::new(),
            root: None,
            latest_stream: 0,
            end: None,
            reach: 0,
        }
    }

    /// Takes the next bytes that a station has heard. Stations are numbered from 0, and a packet may go
    /// on from one call to the next for the same station.
    pub fn feed(&mut self, station: usize, input: &[u8]) -> Result<(), Error> {
        check_range("the station", station, 0..=Self::MOST_STATIONS - 1)?;
        self.receiver.listen_to(station);
        input
            .chunks(FEED_LEN)
            .try_for_each(|piece| self.scan(piece, InputState::Paused))
    }

    /// Says that no more input will come, so that torn packets and spare parity are made the most of.
    pub fn end(&mut self) -> Result<(), Error> {
        for station in 0..self.receiver.station_count() {
            self.receiver.listen_to(station);
            self.scan(&[], InputState::Ended)?;
        }
        self.retry();
        Ok(())
    }

    fn scan(&mut self, input: &[u8], input_state: InputState) -> Result<(), Error> {
        let mut events = self.receiver.feed(input, input_state, &self.tables);
        if events
            .iter()
            .any(|event| matches!(event, Event::Table { .. }))
        {
            self.retry();
        }
        let taken = take_tables(&mut self.tables, &mut events);
        // A stream's link may come in the same feed as its first bytes, and after them.
        events.iter().for_each(|event| self.note_root(event));
        for event in events {
            match event {
                Event::Proven {
                    stream_id, what, ..
                } => {
                    self.latest_stream = stream_id;
                    self.take(stream_id, what);
                }
                Event::Restored { stream_id, what } => self.take(stream_id, what),
                Event::Rebuilt(run) => self.take(self.latest_stream, Proven::Run(run)),
                _ => {}
            }
        }
        self.receiver.take_error(false).map_or(taken, Err)
    }

    fn note_root(&mut self, event: &Event) {
        let (Event::Proven {
            stream_id, what, ..
        }
        | Event::Restored { stream_id, what }) = event
        else {
            return;
        };
        let (root, ancestors) = match what {
            Proven::Link { link, .. } => (link.root, &link.ancestors[..]),
            Proven::Run(run) if run.range.start == 0 => (*stream_id, &[][..]),
            // The end mark of a later stream has a link, which has been told already.
            Proven::End(_) => (*stream_id, &[][..]),
            _ => return,
        };
        let root = self
            .streams
            .get(stream_id)
            .and_then(|known| known.0)
            .unwrap_or(root);
        self.root.get_or_insert(root);
        for &id in [stream_id, &root].into_iter().chain(ancestors) {
            if self.streams.len() < MOST_REMEMBERED {
                self.streams.entry(id).or_default().0.get_or_insert(root);
            }
        }
    }

    fn take(&mut self, stream_id: u32, what: Proven) {
        let root = self.streams.get(&stream_id).and_then(|known| known.0);
        match what {
            _ if root.is_some() && root != self.root => {}
            Proven::Run(run) => {
                if self.streams.len() < MOST_REMEMBERED {
                    self.streams.entry(stream_id).or_default().1 = true;
                }
                self.reach = self.reach.max(run.range.end);
                self.new.push_back(Arc::new(run));
            }
            Proven::End(mark) if self.end.is_none_or(|end| end.total < mark.total) => {
                self.end = Some(mark)
            }
            Proven::Link { offset, .. } => self.reach = self.reach.max(offset),
            _ => {}
        }
    }

    fn retry(&mut self) {
        self.new.append(&mut self.lacking);
        self.lacking_len = 0;
    }

    /// The next bytes that have not been given before; `None` if that takes more input.
    pub fn next_stretch(&mut self) -> Option<Stretch> {
        while self.ready.is_empty() {
            let run = self.new.pop_front()?;
            if !self.missing_in(run.range.clone()).is_empty() {
                self.decode(run);
            }
        }
        self.ready.pop_front()
    }

    fn decode(&mut self, run: Arc<Run>) {
        let table = run.table_id.and_then(|id| {
            self.tables.get(id)?;
            make_do(&mut self.tables, &self.receiver, Some(id));
            self.tables.get(id)
        });
        let task = Task {
            range: run.range.clone(),
            base: 0,
            work: Work::Decode(run.clone(), table),
        };
        let mut bytes = vec![0; task.len() as usize];
        let (spans, _) = task.run(self.reading, &mut bytes);
        drop(task);
        for span in spans.iter().filter(|span| span.status.is_proven()) {
            for range in self.missing_in(span.start..span.end) {
                let place = (range.start - run.range.start) as usize
                    ..(range.end - run.range.start) as usize;
                self.ready.push_back(Stretch {
                    offset: range.start,
                    bytes: bytes[place].to_vec(),
                });
                self.note_given(range);
            }
        }
        let lacks_table = run.table_id.is_some_and(|id| !self.tables.is_whole(id));
        if lacks_table && let Some(mut run) = Arc::into_inner(run) {
            run.detach();
            self.lacking_len += run.footprint();
            self.lacking.push_back(Arc::new(run));
            while self.lacking_len > MOST_HELD
                && let Some(oldest) = self.lacking.pop_front()
            {
                self.lacking_len -= oldest.footprint();
            }
        }
    }

    fn note_given(&mut self, range: Range<u64>) {
        let end = self.given.remove(&range.end).unwrap_or(range.end);
        let has_room = self.given.len() < MOST_REMEMBERED;
        match self.given.range_mut(..range.start).next_back() {
            Some((_, before)) if *before == range.start => *before = end,
            _ if has_room => _ = self.given.insert(range.start, end),
            _ => {}
        }
    }

    fn missing_in(&self, range: Range<u64>) -> Vec<Range<u64>> {
        let before = self.given.range(..range.start).next_back();
        let mut reached = before.map_or(0, |(_, &end)| end).max(range.start);
        let mut missing = Vec::new();
        for (&start, &end) in self
            .given
            .range(range.clone())
            .chain([(&range.end, &range.end)])
        {
            missing.extend((reached < start).then_some(reached..start));
            reached = reached.max(end);
        }
        missing
    }

    /// The offsets that have not been given, as far as the original is known to go.
    pub fn missing(&self) -> Vec<Range<u64>> {
        self.missing_in(0..self.reach.max(self.end.map_or(0, |end| end.total)))
    }

    /// Whether every byte up to an end mark has been given, and all are known to be of one original.
    pub fn is_whole(&self) -> bool {
        self.end
            .is_some_and(|end| end.total >= self.reach && !end.is_cut)
            && self.ready.is_empty()
            && self.given.get(&0).copied().unwrap_or(0) >= self.end.map_or(0, |end| end.total)
            && self
                .streams
                .values()
                .all(|&(root, has_given)| !has_given || root == self.root)
    }
}
