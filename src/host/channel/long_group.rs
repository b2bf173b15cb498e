//! Long parity groups: up to 32 MiB of a file, taken slot by slot with its tables and marks, so that
//! any hole in it can be filled with the very bytes that were there. docs/format.md has the layout.

use std::ops::Range;

use super::group::slots_in_sector;
use crate::firmware::packet::{
    Flags, GROUP_PREFIX_LEN, HEADER_LEN, Header, Kind, Packet, Shape, Version, read_le, signature,
};

/// A group and its parity fill at least this much of a file, unless the file ends first.
pub(super) const FULL_LEN: usize = 32 << 20;
/// No member lies further into its group.
pub(super) const LONGEST: usize = 1 << POSITION_BITS;
/// Less of a slot than this holds no packet with a tag, and is zeros.
pub(super) const SHORTEST_MEMBER: usize = 38;

const POSITION_BITS: u32 = 26;
/// A tag gives the offset of its group in units of this many bytes.
const PAGE_LEN: u64 = 4096;
/// It is set in every name, where the prefix of a short group has zeros.
const NAME_FLAG: u32 = 1 << 31;
/// The most slots, and the most rows of parity, that one Reed-Solomon code takes.
const LONGEST_LANE: usize = 1 << 15;
/// Rows are coded in bands of this many bytes. A parity packet holds only part of a row, so losing
/// it costs only some of the bands that row.
const BAND_LEN: usize = 64;
/// With P percent of parity, this many thousandths of P percent of a file may be lost.
const LOSS_PER_PARITY: usize = 700;

/// What a member says of its place.
#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub name: u32,
    /// The group has no byte of the original before this offset.
    pub start: u64,
    /// Where the packet starts in the group.
    pub position: usize,
    /// Whether its stream's signature comes just before it.
    pub is_signed: bool,
}

impl Tag {
    /// That of a group whose first packet is of this stream, at this offset.
    pub fn first(stream_id: u32, offset: u64) -> Self {
        Self {
            name: crc32c::crc32c_append(stream_id, &offset.to_le_bytes()) | NAME_FLAG,
            start: offset,
            position: 0,
            is_signed: false,
        }
    }

    pub fn of(packet: &Packet) -> Option<Self> {
        let bytes = &packet.bytes[Self::place(&packet.header)?];
        let [page, place, name] = [0, 4, 8].map(|at| read_le(&bytes[at..at + 4]) as u32);
        (name & NAME_FLAG != 0).then_some(Self {
            name,
            start: u64::from(page) * PAGE_LEN,
            position: place as usize % LONGEST,
            is_signed: place >> POSITION_BITS & 1 == 1,
        })
    }

    pub fn write(self, header: &Header, packet: &mut [u8]) {
        let place = self.position as u32 | u32::from(self.is_signed) << POSITION_BITS;
        let words = [(self.start / PAGE_LEN) as u32, place, self.name].map(u32::to_le_bytes);
        let room = Self::place(header).expect("the layout left room");
        packet[room].copy_from_slice(words.as_flattened());
    }

    fn place(header: &Header) -> Option<Range<usize>> {
        let start = match header.shape.kind() {
            _ if !header.flags.has(Flags::GROUPED) => return None,
            Kind::Coded | Kind::Stored => HEADER_LEN,
            // After its shard, where readers that know no tags pass over it.
            Kind::Table => header.shape.check_at() - GROUP_PREFIX_LEN,
            Kind::Parity => return None,
        };
        let is_there = header.shape.version() == Version::Two && start >= HEADER_LEN;
        is_there.then_some(start..start + GROUP_PREFIX_LEN)
    }
}

/// What all parity packets of a group agree on.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Terms {
    pub name: u32,
    /// Each parity packet fills a slot.
    pub shape: Shape,
    pub percent: u8,
    pub slots: usize,
    /// Recovery shards, each as long as a slot. The parity packets hold them end to end.
    pub rows: usize,
    /// The wrapping sum of the checks of the members.
    pub digest: u32,
}

impl Terms {
    const HEAD_LEN: usize = 16;
    const COUNT_BITS: u32 = 21;

    /// For a group of `slots` that is to survive its share of the loss in `least_len` bytes of a file,
    /// or in itself and its parity if that is more.
    pub fn plan(shape: Shape, percent: u8, slots: usize, least_len: usize) -> Self {
        let mut terms = Self {
            name: 0,
            shape,
            percent,
            slots,
            rows: 0,
            digest: 0,
        };
        // Chance can take far more than its share from a short group, so each counts as a sector longer.
        let sector = slots_in_sector(shape.len());
        terms.rows = ((slots + sector) * usize::from(percent))
            .div_ceil(100)
            .max(sector);
        // More parity makes a longer file, whose share is more again.
        while let needed = terms.rows_at_risk(least_len)
            && needed > terms.rows
        {
            terms.rows = needed;
        }
        terms.rows = terms.rows.next_multiple_of(terms.lanes());
        terms
    }

    /// The most that a hole can cost: a row for each slot of the group, and less for each of parity.
    fn rows_at_risk(&self, least_len: usize) -> usize {
        let all = (self.slots + self.packet_count()).max(least_len / self.slot_len()) as u64;
        let lost =
            (all * (LOSS_PER_PARITY * usize::from(self.percent)) as u64).div_ceil(100_000) as usize;
        let of_parity = lost.saturating_sub(self.slots) * self.share_len() / self.row_len();
        // A hole begins and ends inside slots, and lanes do not share it quite evenly.
        lost.min(self.slots) + of_parity + 1 + 2 * self.lanes()
    }

    /// Those of a parity packet, with its index and its share of the rows.
    pub fn of<'a>(packet: &Packet<'a>) -> Option<(Self, usize, &'a [u8])> {
        let header = packet.header;
        if header.shape.kind() != Kind::Parity || !header.flags.has(Flags::GROUPED) {
            return None;
        }
        let (head, share) = packet.payload().split_at_checked(Self::HEAD_LEN)?;
        let counts = read_le(&head[8..]);
        let count =
            |place: u32| (counts >> (place * Self::COUNT_BITS)) as usize % (1 << Self::COUNT_BITS);
        let terms = Self {
            name: read_le(&head[..4]) as u32,
            shape: header.shape,
            percent: header.count.min(100) as u8,
            slots: count(0),
            rows: count(1),
            digest: read_le(&head[4..8]) as u32,
        };
        let index = (counts >> (2 * Self::COUNT_BITS)) as usize;
        let fits = |count: usize, most: usize| (1..=most / terms.slot_len()).contains(&count);
        let is_possible = !share.is_empty()
            && fits(terms.slots, LONGEST)
            && fits(terms.rows, 2 * LONGEST)
            && index < terms.packet_count();
        is_possible.then_some((terms, index, share))
    }

    /// What the payload of parity packet `index` starts with.
    pub fn head(&self, index: usize) -> Vec<u8> {
        let counts = [index, self.rows, self.slots]
            .into_iter()
            .fold(0, |counts, count| counts << Self::COUNT_BITS | count as u64);
        [
            &self.name.to_le_bytes()[..],
            &self.digest.to_le_bytes(),
            &counts.to_le_bytes(),
        ]
        .concat()
    }

    pub fn slot_len(&self) -> usize {
        self.shape.len()
    }

    /// Reed-Solomon symbols are two bytes.
    pub fn row_len(&self) -> usize {
        self.slot_len().next_multiple_of(2)
    }

    /// The bytes of the rows that one parity packet holds.
    pub fn share_len(&self) -> usize {
        self.shape.body_len() - Self::HEAD_LEN
    }

    pub fn packet_count(&self) -> usize {
        (self.rows * self.row_len()).div_ceil(self.share_len())
    }

    /// The columns of a row that are coded together.
    pub fn bands(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let len = self.row_len();
        (0..len)
            .step_by(BAND_LEN)
            .map(move |start| start..len.min(start + BAND_LEN))
    }

    /// A group that is too long for one code is dealt out among several.
    pub fn lanes(&self) -> usize {
        self.slots.max(self.rows).div_ceil(LONGEST_LANE)
    }

    /// The slots of a lane, or its rows, given how many all lanes have. The last may lie past those.
    pub fn in_lane(&self, lane: usize, count: usize) -> impl Iterator<Item = usize> + use<> {
        let lanes = self.lanes();
        // Without the turn, a fault that recurs at a fixed distance could fall on one lane alone.
        let turn = |deal: usize| ((deal as u32).wrapping_mul(0x9e37_79b1) >> 16) as usize;
        (0..count.div_ceil(lanes)).map(move |deal| deal * lanes + (lane + turn(deal)) % lanes)
    }

    /// One band of a slot of the group in `image`. What lies past the slot or the group is left out.
    pub fn cell(&self, slot: usize, band: &Range<usize>) -> Range<usize> {
        let start = slot * self.slot_len();
        match slot < self.slots {
            true => start + band.start..start + band.end.min(self.slot_len()),
            false => 0..0,
        }
    }
}

/// Masks a share of the rows, or unmasks it. The rows of a short group can be plain copies of its slots,
/// and the packets in them would be taken for a second file once their parity packet is damaged.
pub(super) fn mask(share: &mut [u8]) {
    for (byte, place) in share.iter_mut().zip(1_u32..) {
        *byte ^= (place.wrapping_mul(0x9e37_79b1) >> 24) as u8;
    }
}

/// Where the next packet starts after `position` of a group, and whether a signature comes first.
pub(super) fn next_member(image: &[u8], position: usize, slot_len: usize) -> (usize, bool) {
    let start = end_of_padding(position, slot_len);
    let is_signed = start.is_multiple_of(slot_len)
        && image
            .get(start..)
            .is_some_and(|rest| rest.starts_with(&signature::MAGIC));
    (start + signature::LEN * usize::from(is_signed), is_signed)
}

/// Where the zeros end that follow a member which ends at `position`.
pub(super) fn end_of_padding(position: usize, slot_len: usize) -> usize {
    let slot_end = position.next_multiple_of(slot_len);
    if slot_end - position < SHORTEST_MEMBER {
        slot_end
    } else {
        position
    }
}

/// The packets of a whole group, each with its position.
pub(super) fn members(image: &[u8], slot_len: usize) -> impl Iterator<Item = (usize, Packet<'_>)> {
    let after = move |position| {
        let (start, _) = next_member(image, position, slot_len);
        Some((start, Packet::at(image.get(start..)?, Version::Two)?))
    };
    std::iter::successors(after(0), move |(start, packet)| {
        after(start + packet.bytes.len())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::firmware::packet::Protection;

    #[test]
    fn the_shortest_member_is_an_empty_packet_with_a_tag() {
        for len in 1..100 {
            let shape = Shape::new(Kind::Stored, Protection::Normal, len);
            let header = Header {
                shape,
                flags: Flags::GROUPED,
                offset: 0,
                count: 0,
            };
            assert_eq!(header.is_possible(), len >= SHORTEST_MEMBER, "{len}");
        }
    }

    #[test]
    fn each_slot_is_in_one_lane_and_a_period_is_spread_over_all() {
        let terms = Terms::plan(
            Shape::new(Kind::Parity, Protection::Normal, 256),
            10,
            120_000,
            0,
        );
        assert_eq!(terms.lanes(), 4);
        let lane = |lane| terms.in_lane(lane, terms.slots);
        let mut all = Vec::from_iter((0..4).flat_map(lane));
        all.sort_unstable();
        assert!(all.into_iter().eq(0..terms.slots));
        for period in [16, 20, 64] {
            let share =
                lane(0).filter(|slot| slot % period == 0).count() * period * 100 / terms.slots;
            assert!(
                (22..=28).contains(&share),
                "{share}% at a period of {period}"
            );
        }
    }
}
