//! Rebuilds the missing slots of a long group from the others and its parity.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use crate::firmware::packet::{Kind, Packet, Version, seal, signature};
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::erasure::{self, Use};
use crate::host::channel::long_group::{
    SHORTEST_MEMBER, Tag, Terms, end_of_padding, mask, members,
};

/// Older groups are given up beyond these.
const MOST_GROUPS: usize = 64;
const MOST_BYTES: usize = 72 << 20;
/// About the memory that a packet takes beside its bytes.
const OVERHEAD: usize = 24;
/// After a failure, a group is tried again once it has gained one part in this many.
const RETRY_SHARE: usize = 256;

/// The bytes that rebuilding may still pass over. Input earns them, since a few forged packets can claim a vast group.
pub(crate) struct Credit(u64);

impl Default for Credit {
    fn default() -> Self {
        Self(256 << 20)
    }
}

impl Credit {
    pub fn earn(&mut self, packet: &Packet) {
        self.0 += 16 * packet.bytes.len() as u64;
    }

    fn pay(&mut self, work: usize) -> Option<()> {
        self.0 = self.0.checked_sub(work as u64)?;
        Some(())
    }
}

/// What has come of one group.
#[derive(Default)]
pub(crate) struct Gathering {
    pub name: u32,
    terms: Option<Terms>,
    bytes: Vec<u8>,
    /// Where the members are in `bytes`, by their positions; and the shares of the rows, by their indices.
    members: BTreeMap<u32, u32>,
    shares: BTreeMap<u32, u32>,
    /// Where the group would start in the input, by its latest parity packet, had nothing been left out.
    origin: i64,
    /// How many bytes it had when it was last tried.
    tried_len: usize,
    is_done: bool,
}

/// A group that has all its packets again.
pub(crate) struct Rebuilt {
    pub image: Vec<u8>,
    pub(in crate::host::channel) terms: Terms,
    /// The positions of the packets that were missing.
    missing: Vec<usize>,
    origin: i64,
}

impl Rebuilt {
    /// The packets that were missing, each with about where it would have ended in the input.
    pub fn packets(&self) -> impl Iterator<Item = (Packet<'_>, i64)> {
        self.missing.iter().filter_map(|&position| {
            let packet = Packet::at(&self.image[position..], Version::Two)?;
            Some((packet, self.origin + (position + packet.bytes.len()) as i64))
        })
    }
}

/// The name of the long group that a packet is a member of, or is parity for.
pub(crate) fn group_of(packet: &Packet) -> Option<u32> {
    let parity = || Terms::of(packet).map(|(terms, ..)| terms.name);
    Tag::of(packet).map(|tag| tag.name).or_else(parity)
}

impl Gathering {
    pub fn new(name: u32) -> Self {
        Self {
            name,
            ..Self::default()
        }
    }

    pub fn has_parity(&self) -> bool {
        self.terms.is_some()
    }

    pub fn footprint(&self) -> usize {
        self.bytes.len() + OVERHEAD * (self.members.len() + self.shares.len())
    }

    /// Takes a proven packet of the group, which ends at `end` in the input.
    pub fn add(&mut self, packet: &Packet, end: u64) {
        let (places, key, bytes) = match (Tag::of(packet), Terms::of(packet)) {
            (Some(tag), _) => {
                // A member after the end belongs to another copy, as in a file that is joined to itself.
                self.is_done = false;
                (&mut self.members, tag.position, packet.bytes)
            }
            (_, Some((terms, index, share)))
                if !self.is_done && *self.terms.get_or_insert(terms) == terms =>
            {
                self.origin =
                    end as i64 - (terms.slots + index + 1) as i64 * terms.slot_len() as i64;
                (&mut self.shares, index, share)
            }
            _ => return,
        };
        places.entry(key as u32).or_insert_with(|| {
            let at = self.bytes.len();
            self.bytes.extend_from_slice(bytes);
            if packet.header.shape.kind() == Kind::Parity {
                mask(&mut self.bytes[at..]);
            }
            at as u32
        });
    }

    /// Its terms, if it has enough bytes for a try, and `share` more of them than at the last.
    fn ripe_terms(&self, share: usize) -> Option<Terms> {
        let least = |terms: &Terms| terms.slots * terms.slot_len().saturating_sub(SHORTEST_MEMBER);
        let is_ripe = |terms: &Terms| {
            self.bytes.len() > least(terms).max(self.tried_len + least(terms) / share)
        };
        self.terms.filter(is_ripe)
    }

    /// Each member that fits the group, with the bytes that it accounts for: its own, a signature before
    /// and zeros after.
    fn members(&self, terms: &Terms) -> impl Iterator<Item = (Packet<'_>, Tag, Range<usize>)> {
        let (slot_len, len) = (terms.slot_len(), terms.slots * terms.slot_len());
        self.members.values().filter_map(move |&at| {
            let packet = Packet::at(&self.bytes[at as usize..], Version::Two)?;
            let tag = Tag::of(&packet)?;
            let start = tag
                .position
                .checked_sub(signature::LEN * usize::from(tag.is_signed))?;
            let end = end_of_padding(tag.position + packet.bytes.len(), slot_len);
            (end <= len).then_some((packet, tag, start..end))
        })
    }

    /// For each slot, whether some of it is missing. Lanes may have a few slots past the last.
    fn missing_slots(&self, terms: &Terms) -> Vec<bool> {
        let mut is_missing = vec![false; terms.slots + terms.lanes()];
        let len = terms.slots * terms.slot_len();
        let mut reached = 0;
        for range in self
            .members(terms)
            .map(|(.., range)| range)
            .chain(std::iter::once(len..len))
        {
            if range.start > reached {
                is_missing[reached / terms.slot_len()..range.start.div_ceil(terms.slot_len())]
                    .fill(true);
            }
            reached = reached.max(range.end);
        }
        is_missing
    }

    /// The parts of the shares that hold one band of a row, if they are all there.
    fn cell(&self, terms: &Terms, row: usize, band: &Range<usize>) -> Option<Vec<u8>> {
        let (mut cell, share_len) = (Vec::new(), terms.share_len());
        while cell.len() < band.len() {
            let at = row * terms.row_len() + band.start + cell.len();
            let start = *self.shares.get(&((at / share_len) as u32))? as usize;
            let rest = &self.bytes[start..][at % share_len..share_len];
            cell.extend_from_slice(&rest[..rest.len().min(band.len() - cell.len())]);
        }
        Some(cell)
    }

    /// The group with zeros for what is missing. A packet may have passed its check with damaged BCH bits.
    fn image(&self, terms: &Terms) -> Vec<u8> {
        let mut image = vec![0; terms.slots * terms.slot_len()];
        for (packet, tag, range) in self.members(terms) {
            let stream_id = packet.stream_id::<Fast>();
            if tag.is_signed {
                image[range.start..tag.position].copy_from_slice(&signature::to_bytes(stream_id));
            }
            let place = &mut image[tag.position..][..packet.bytes.len()];
            place.copy_from_slice(packet.bytes);
            seal::<Fast>(place, &packet.header, stream_id);
        }
        image
    }

    /// The whole group, if enough has come.
    pub fn rebuild(&self, credit: &mut Credit) -> Option<Rebuilt> {
        let terms = self.terms?;
        credit.pay(terms.slots)?;
        let is_missing = self.missing_slots(&terms);
        let mut jobs = Vec::new();
        for lane in 0..terms.lanes() {
            let lacking = terms
                .in_lane(lane, terms.slots)
                .filter(|&slot| is_missing[slot])
                .count();
            for band in terms.bands().filter(|_| lacking > 0) {
                credit.pay(terms.rows / terms.lanes())?;
                let rows = terms.in_lane(lane, terms.rows).enumerate();
                let cells =
                    rows.filter_map(|(index, row)| Some((index, self.cell(&terms, row, &band)?)));
                let cells = Vec::from_iter(cells.take(lacking));
                let &(highest, _) = cells.get(lacking - 1)?;
                jobs.push((lane, band, highest + 1, cells));
            }
        }
        credit.pay(terms.slots * terms.slot_len())?;
        let mut image = self.image(&terms);
        for (lane, band, rows, cells) in jobs {
            let slots = Vec::from_iter(terms.in_lane(lane, terms.slots));
            credit.pay((slots.len() + rows) * band.len())?;
            let present = slots
                .iter()
                .enumerate()
                .filter(|(_, slot)| !is_missing[**slot]);
            let present = present
                .map(|(index, &slot)| (index, &image[terms.cell(slot, &band)]))
                .collect();
            let cells = cells
                .iter()
                .map(|(index, cell)| (*index, &cell[..]))
                .collect();
            for (index, cell) in
                erasure::decode(Use::Parity, (slots.len(), rows), band.len(), present, cells)?
            {
                let place = &mut image[terms.cell(slots[index], &band)];
                place.copy_from_slice(&cell[..place.len()]);
            }
        }
        let (mut digest, mut missing) = (0_u32, Vec::new());
        for (position, packet) in members(&image, terms.slot_len()) {
            digest = digest.wrapping_add(packet.check());
            if !self.members.contains_key(&(position as u32)) {
                packet
                    .is_codeword::<Fast>()
                    .then(|| missing.push(position))?;
            }
        }
        (digest == terms.digest).then_some(Rebuilt {
            image,
            terms,
            missing,
            origin: self.origin,
        })
    }
}

/// The groups that a decoder is gathering.
#[derive(Default)]
pub(crate) struct LongGroups {
    /// Newest first.
    groups: VecDeque<Gathering>,
    credit: Credit,
    open_from: Option<u64>,
}

impl LongGroups {
    /// The start of the group whose parity is still to come.
    pub fn open_from(&self) -> Option<u64> {
        self.open_from
    }

    /// Takes a proven packet of the group with this name, and returns the groups that are then rebuilt.
    pub fn add(&mut self, name: u32, packet: &Packet, end: u64) -> Vec<Rebuilt> {
        self.credit.earn(packet);
        let known = self.groups.iter().position(|group| group.name == name);
        // The group before has probably had its last packet.
        let mut rebuilt = if known.is_none() {
            self.finish()
        } else {
            Vec::new()
        };
        let group = known.and_then(|index| self.groups.remove(index));
        let mut group = group.unwrap_or(Gathering::new(name));
        group.add(packet, end);
        let is_last =
            Terms::of(packet).is_some_and(|(terms, index, _)| index + 1 == terms.packet_count());
        let share = if is_last { usize::MAX } else { RETRY_SHARE };
        rebuilt.extend(attempt(&mut group, share, &mut self.credit));
        self.open_from = Tag::of(packet).map(|tag| tag.start).or(self.open_from);
        self.open_from.take_if(|_| is_last || group.is_done);
        self.groups.push_front(group);
        let mut held = 0;
        let kept = self.groups.iter().take(MOST_GROUPS).take_while(|group| {
            held += group.footprint();
            held <= MOST_BYTES
        });
        self.groups.truncate(kept.count());
        rebuilt
    }

    /// Says that the packets are no longer of a long group.
    pub fn leave(&mut self) -> Vec<Rebuilt> {
        self.open_from.take().map_or(Vec::new(), |_| self.finish())
    }

    /// Tries the groups that have gained anything since their last try.
    pub fn finish(&mut self) -> Vec<Rebuilt> {
        let groups = self.groups.iter_mut();
        groups
            .filter_map(|group| attempt(group, usize::MAX, &mut self.credit))
            .collect()
    }
}

/// `None` also for a group of which nothing was missing.
fn attempt(group: &mut Gathering, share: usize, credit: &mut Credit) -> Option<Rebuilt> {
    let terms = group.ripe_terms(share)?;
    group.tried_len = group.bytes.len();
    let rebuilt = match group.missing_slots(&terms).contains(&true) {
        true => Some(group.rebuild(credit)?),
        false => None,
    };
    *group = Gathering {
        is_done: true,
        ..Gathering::new(group.name)
    };
    rebuilt
}
