//! Gathers slots into a long group as they go out, and writes its parity.

use super::geometry::Geometry;
use super::slots::Slots;
use crate::firmware::packet::{Flags, Header, Kind, Packet, Shape, Version, seal};
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::erasure::{Use, encode};
use crate::host::channel::long_group::{FULL_LEN, Tag, Terms, mask, members, next_member};
use crate::host::channel::mark::{self, Mark};

pub(crate) struct LongGroup {
    geometry: Geometry,
    image: Vec<u8>,
    /// Where its last packet ends.
    end: usize,
    tag: Option<Tag>,
    digest: u32,
    /// Whether a full group came before it.
    is_later: bool,
}

impl LongGroup {
    pub fn new(geometry: Geometry) -> Self {
        Self {
            geometry,
            image: Vec::new(),
            end: 0,
            tag: None,
            digest: 0,
            is_later: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.image.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.image.len() + self.parity_len(0, false) >= FULL_LEN
    }

    /// Takes packets that were laid out with room for their tags, from `offset` of the original on.
    /// Returns them as they are to be written, and the sum of the checks of those that hold bytes.
    pub fn add(&mut self, bytes: &[u8], offset: u64) -> (&[u8], u32) {
        let (added, mut data_digest) = (self.image.len(), 0_u32);
        self.image.extend_from_slice(bytes);
        while let (position, is_signed) =
            next_member(&self.image, self.end, self.geometry.packet_size)
            && let Some(packet) = self
                .image
                .get(position..)
                .and_then(|rest| Packet::at(rest, Version::Two))
        {
            let (header, stream_id) = (packet.header, packet.stream_id::<Fast>());
            let first = *self.tag.get_or_insert(Tag::first(stream_id, offset));
            self.end = position + header.shape.len();
            let packet = &mut self.image[position..self.end];
            Tag {
                position,
                is_signed,
                ..first
            }
            .write(&header, packet);
            let check = seal::<Fast>(packet, &header, stream_id);
            self.digest = self.digest.wrapping_add(check);
            if header.shape.kind().is_data() && header.count > 0 {
                data_digest = data_digest.wrapping_add(check);
            }
        }
        (&self.image[added..], data_digest)
    }

    /// The last group of a long file is as exposed to a hole as a full one, however short it is.
    fn terms(&self, more: usize, is_last: bool) -> Terms {
        let Geometry {
            packet_size,
            protection,
            parity,
        } = self.geometry;
        let shape = Shape::new(Kind::Parity, protection, packet_size);
        let least_len = if is_last && self.is_later {
            FULL_LEN
        } else {
            0
        };
        Terms {
            name: self.tag.map_or(0, |tag| tag.name),
            digest: self.digest,
            ..Terms::plan(
                shape,
                parity as u8,
                (self.image.len() + more) / packet_size,
                least_len,
            )
        }
    }

    /// The bytes that its parity packets take if it ends after `more` bytes.
    pub fn parity_len(&self, more: usize, is_last: bool) -> usize {
        self.terms(more, is_last).packet_count() * self.geometry.packet_size
    }

    /// Returns what follows the group, and starts the next.
    pub fn close(&mut self, is_last: bool) -> Vec<u8> {
        let ending = ending(&self.image, &self.terms(0, is_last));
        self.image.clear();
        (self.end, self.tag, self.digest, self.is_later) = (0, None, 0, true);
        ending
    }
}

/// What follows the group in `image`: its parity packets and, if it ends with an end mark, that again.
pub(in crate::host::channel) fn ending(image: &[u8], terms: &Terms) -> Vec<u8> {
    let (mut last, mut offset) = (None, 0);
    for (_, packet) in members(image, terms.slot_len()) {
        last = Some(packet);
        if packet.header.shape.kind().is_data() {
            offset = packet.header.end();
        }
    }
    let Some(last) = last else { return Vec::new() };
    let mut slots = Slots::new(terms.slot_len(), 0, Vec::new());
    slots.stream_id = last.stream_id::<Fast>();
    let header = Header {
        shape: terms.shape,
        flags: Flags::GROUPED,
        offset,
        count: terms.percent.into(),
    };
    let mut rows = rows(image, terms);
    rows.resize(terms.packet_count() * terms.share_len(), 0);
    for (index, share) in rows.chunks_mut(terms.share_len()).enumerate() {
        mask(share);
        slots.write(&header, &[&terms.head(index), share]);
    }
    if let Mark {
        end: Some(end),
        link,
        ..
    } = Mark::of(&last, 0)
    {
        let record = mark::Record {
            digest: end.digest.unwrap_or(0),
            remaining: 0,
            stream_len: end.stream_len.unwrap_or(0),
        };
        let payload = mark::payload(record, &link.unwrap_or_default());
        let shape = slots.fitted(Kind::Stored, terms.shape.protection(), payload.len(), 0);
        slots.write(
            &Header {
                shape,
                flags: Flags::LAST,
                offset,
                count: 0,
            },
            &[&payload],
        );
    }
    slots.out
}

fn rows(image: &[u8], terms: &Terms) -> Vec<u8> {
    let rows_per_lane = terms.rows.div_ceil(terms.lanes());
    let mut rows = vec![0; terms.lanes() * rows_per_lane * terms.row_len()];
    for lane in 0..terms.lanes() {
        for band in terms.bands() {
            let slots = terms.in_lane(lane, terms.slots);
            let cells = Vec::from_iter(slots.map(|slot| &image[terms.cell(slot, &band)]));
            let recovery = encode(Use::Parity, &cells, band.len(), rows_per_lane);
            for (row, cell) in terms.in_lane(lane, terms.rows).zip(recovery) {
                rows[row * terms.row_len()..][band.clone()].copy_from_slice(&cell);
            }
        }
    }
    rows
}
