//! Lists which streams an input holds and where, and works out which of them make up one original.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::framing::{DamagedPacket, Found, Framer, Listener, Scope, Undoing};
use super::mark::Mark;
use crate::firmware::packet::{Flags, Kind, MAX_PACKET_SIZE};
use crate::host::exchange::{InputState, Link};

/// These bound the memory, at about 100 MiB together.
const MOST_PARTS: usize = 1 << 21;
const MOST_STREAMS: usize = 1 << 17;
/// Originals with one root that are told apart.
const MOST_FORKS: usize = 256;
/// Parts are kept short, so that those of two copies of a file sort in among one another.
const LONGEST_PART: u64 = 1 << 20;

/// A stretch of the input with packets of one stream in their order, and the damage around them.
#[derive(Clone)]
pub(crate) struct Part {
    pub place: Range<u64>,
    /// Of its first data or parity; zero if it holds only tables, which are needed first.
    offset: u64,
    stream_id: u32,
    has_data: bool,
}

/// The streams of one original.
#[derive(Default)]
pub(crate) struct Chain {
    pub root: u32,
    /// By index: those that are there, and those that they name.
    pub ids: BTreeMap<u32, u32>,
    /// Where its bytes end, if its last stream says.
    pub total: Option<u64>,
    /// The bytes of parity and tables that follow the latest end mark that was found.
    pub trailer_len: u64,
}

/// Proven packets of one stream that follow one another in the input.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub stream_id: u32,
    pub packets: u64,
    /// Whether the first of them follows its stream's signature, and whether it starts an original.
    pub is_signed: bool,
    pub is_head: bool,
    /// Whether the last that is a data packet is an end mark.
    pub is_at_end: Option<bool>,
}

impl Visit {
    /// One packet, which came after a signature with `signed_id`.
    pub fn of(found: &Found, signed_id: Option<u32>) -> Self {
        let header = found.packet.header;
        let (is_data, is_last) = (header.shape.kind().is_data(), header.flags.has(Flags::LAST));
        Self {
            stream_id: found.stream_id,
            packets: 1,
            is_signed: signed_id == Some(found.stream_id),
            is_head: is_data && header.offset == 0 && (header.count > 0 || is_last),
            is_at_end: is_data.then_some(is_last),
        }
    }
}

#[derive(Default)]
struct Known {
    link: Option<Link>,
    total: Option<u64>,
    trailer_len: Option<u64>,
    /// Whether it has bytes or an end. If not, a later writer may have given its place to another.
    has_content: bool,
    /// How many streams appeared before it.
    rank: usize,
}

#[derive(Default)]
struct Listing {
    streams: HashMap<u32, Known>,
    /// `None` if they are not wanted, and then there are visits.
    parts: Option<Vec<Part>>,
    visits: Vec<Visit>,
    /// The id in a signature that no packet has followed yet.
    signed_id: Option<u32>,
    /// Where the latest proven packet ends in the input, and the latest data in the original.
    end: u64,
    reach: u64,
    is_full: bool,
}

pub(crate) struct Inventory {
    framer: Framer,
    listing: Listing,
}

impl Inventory {
    /// Where it lists `parts`, nothing can be undone, since that would move them.
    pub fn new(lists_parts: bool) -> Self {
        let undoing = if lists_parts {
            Undoing::Nothing
        } else {
            Undoing::Everything
        };
        Self {
            framer: Framer::new(Scope::Everything, undoing, 0),
            listing: Listing {
                parts: lists_parts.then(Vec::new),
                ..Listing::default()
            },
        }
    }

    pub fn feed(&mut self, input: &[u8], input_state: InputState) {
        self.framer.feed(input, input_state, &mut self.listing);
    }

    /// Whether some of the input was left out for lack of room.
    pub fn is_full(&self) -> bool {
        self.listing.is_full
    }

    pub fn has_stream(&self, id: u32) -> bool {
        self.listing.streams.contains_key(&id)
    }

    pub(super) fn visits(&self) -> &[Visit] {
        &self.listing.visits
    }

    /// The originals of all these together, in the order in which they first appear.
    pub fn chains(inventories: &[&Self]) -> Vec<Chain> {
        let all = || {
            inventories.iter().enumerate().flat_map(|(index, one)| {
                one.listing
                    .streams
                    .iter()
                    .map(move |(&id, known)| (id, known, (index, known.rank)))
            })
        };
        let own: HashMap<_, _> = all()
            .filter_map(|(id, known, _)| Some((id, known.link.as_ref()?)))
            .collect();
        let named = own
            .values()
            .flat_map(|link| link.earlier())
            .filter(|(id, _)| {
                !own.contains_key(id) && inventories.iter().any(|one| one.has_stream(*id))
            });
        let named: HashMap<_, _> = named.collect();
        let link_of = |id| {
            own.get(&id)
                .copied()
                .or(named.get(&id))
                .cloned()
                .unwrap_or(Link::first(id))
        };
        let mut streams: Vec<_> = all()
            .map(|(id, known, rank)| (link_of(id), id, known, rank))
            .collect();
        // The last stream of each original comes first, and says which earlier ones are its own.
        streams.sort_by_key(|(link, _, known, rank)| {
            let is_open = known.total.is_none();
            (link.root, !link.index, is_open, !known.has_content, *rank)
        });
        let (mut chains, mut first_of_root) = (Vec::<(Chain, _)>::new(), 0);
        for (link, id, known, rank) in streams {
            if chains.last().is_none_or(|(last, _)| last.root != link.root) {
                first_of_root = chains.len();
            }
            let names = || {
                link.earlier()
                    .map(|(id, link)| (link.index, id))
                    .chain([(link.index, id)])
            };
            let fits = |chain: &Chain| {
                names().all(|(index, id)| chain.ids.get(&index).is_none_or(|&named| named == id))
            };
            let forks = &chains[first_of_root..];
            let is_fork = known.has_content && !forks.iter().any(|(fork, _)| fits(fork));
            if forks.is_empty() || is_fork && forks.len() < MOST_FORKS {
                chains.push((
                    Chain {
                        root: link.root,
                        ids: BTreeMap::new(),
                        total: known.total,
                        trailer_len: known.trailer_len.unwrap_or(0),
                    },
                    rank,
                ));
            }
            for (chain, first) in chains[first_of_root..]
                .iter_mut()
                .filter(|(chain, _)| fits(chain))
            {
                chain.ids.extend(names());
                *first = rank.min(*first);
            }
        }
        chains.sort_by_key(|&(_, rank)| rank);
        chains.into_iter().map(|(chain, _)| chain).collect()
    }

    /// Call this once, at the end of the input, and before [`Inventory::places`].
    pub fn finish(&mut self) {
        self.feed(&[], InputState::Ended);
        let len = self.framer.position();
        if let Some(parts) = &mut self.listing.parts {
            parts
                .last_mut()
                .into_iter()
                .for_each(|last| last.place.end = len.min(last.place.end + MAX_PACKET_SIZE as u64));
            parts.sort_unstable_by_key(|part| {
                (part.stream_id, part.offset, part.has_data, part.place.start)
            });
        }
    }

    /// Where the packets of an original are, in its order.
    pub fn places(&self, chain: &Chain) -> impl Iterator<Item = Range<u64>> {
        let parts = self.listing.parts.as_deref().unwrap_or_default();
        chain.ids.values().flat_map(move |&id| {
            let first = parts.partition_point(|part| part.stream_id < id);
            parts[first..]
                .iter()
                .take_while(move |part| part.stream_id == id)
                .map(|part| part.place.clone())
        })
    }
}

impl Listing {
    fn note_visit(&mut self, found: &Found) {
        let (visit, count) = (Visit::of(found, self.signed_id.take()), self.visits.len());
        match self.visits.last_mut() {
            Some(last)
                if last.stream_id == visit.stream_id && !visit.is_signed && !visit.is_head =>
            {
                last.packets += 1;
                last.is_at_end = visit.is_at_end.or(last.is_at_end);
            }
            _ if count < MOST_PARTS => self.visits.push(visit),
            _ => {}
        }
    }

    fn note_part(&mut self, found: &Found) {
        let (Some(parts), header) = (&mut self.parts, found.packet.header) else {
            return;
        };
        let (kind, start) = (header.shape.kind(), found.start());
        let goes_on = |last: &Part| {
            let is_next = !kind.is_data()
                || header.offset == self.reach && last.has_data
                || start == last.place.end && !last.has_data;
            last.stream_id == found.stream_id
                && is_next
                && start.saturating_sub(last.place.end) <= MAX_PACKET_SIZE as u64
                && start.saturating_sub(last.place.start) < LONGEST_PART
        };
        if !parts.last().is_some_and(goes_on) {
            if parts.len() == MOST_PARTS {
                self.is_full = true;
                return;
            }
            // What lies between two parts may be a torn end of either, or packets past correction.
            let between = start.saturating_sub(self.end);
            let is_same = parts
                .last()
                .is_some_and(|last| last.stream_id == found.stream_id && between < LONGEST_PART);
            let edge = between.min(MAX_PACKET_SIZE as u64);
            parts
                .last_mut()
                .into_iter()
                .for_each(|last| last.place.end += if is_same { between } else { edge });
            let is_adjacent = is_same
                && kind.is_data()
                && header.offset >= self.reach
                && between > 0
                && header.offset - self.reach <= 64 * between;
            parts.push(Part {
                place: start - if is_adjacent { 0 } else { edge }..start,
                offset: 0,
                stream_id: found.stream_id,
                has_data: false,
            });
        }
        let last = parts.last_mut().expect("it was there or was made");
        last.place.end = found.end.max(last.place.end);
        if kind != Kind::Table && !last.has_data {
            (last.offset, last.has_data) = (header.offset, kind.is_data());
        }
        if kind.is_data() {
            self.reach = header.end();
        }
        self.end = last.place.end;
    }
}

impl Listener for Listing {
    fn signature(&mut self, _: u64, id: Option<u32>) {
        self.signed_id = id;
    }

    fn packet(&mut self, found: Found) {
        let rank = self.streams.len();
        if rank == MOST_STREAMS && !self.streams.contains_key(&found.stream_id) {
            self.is_full = true;
            return;
        }
        let known = self.streams.entry(found.stream_id).or_insert(Known {
            rank,
            ..Known::default()
        });
        if found.packet.header.shape.kind().is_data() {
            let mark = Mark::of(&found.packet, found.end);
            known.has_content |= found.packet.header.count > 0 || mark.end.is_some();
            known.link = known.link.take().or(mark.link);
            known.total = known.total.or(mark.end.map(|end| end.total));
            let trailer_len = mark.end.map(|end| end.position - found.end);
            known.trailer_len = known.trailer_len.into_iter().chain(trailer_len).min();
        }
        match self.parts {
            Some(_) => self.note_part(&found),
            None => self.note_visit(&found),
        }
    }

    fn instalments(&mut self, found: Found, is_all: bool) {
        if is_all {
            self.packet(found);
        }
    }

    fn damaged_packet(&mut self, _: DamagedPacket) {}
}
