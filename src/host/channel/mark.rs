//! Marks: empty data packets that say where a stream ends, or where it belongs.

use crate::firmware::packet::{Flags, Packet, Version, read_le};
use crate::host::exchange::{EndMark, Link, Proven};

/// The most earlier streams that a link names.
pub(crate) const MOST_ANCESTORS: usize = 16;
const RECORD_LEN: usize = 14;
const LINK_HEAD_LEN: usize = 9;

/// What is known of a stream once it is written. An end mark has that of its own stream, and a
/// stream's first mark that of the stream before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Record {
    /// The wrapping sum of the checks of all packets that hold bytes of the original.
    pub digest: u32,
    /// Bytes of the stream after this packet.
    pub remaining: u32,
    /// Bytes of the whole stream, from its signature on. Zero if nothing is known.
    pub stream_len: u64,
}

#[derive(Clone, Default)]
pub(crate) struct Mark {
    pub end: Option<EndMark>,
    pub link: Option<Link>,
    pub previous: Option<Record>,
}

impl Mark {
    /// What a data packet that ends at `position` in the input says.
    pub fn of(packet: &Packet, position: u64) -> Self {
        let header = packet.header;
        let is_mark = header.count == 0 && !header.flags.has(Flags::INSTALMENTS);
        let payload = if is_mark { packet.payload() } else { &[] };
        let record = payload.get(..RECORD_LEN).map(|bytes| Record {
            digest: read_le(&bytes[..4]) as u32,
            remaining: read_le(&bytes[4..8]) as u32,
            stream_len: read_le(&bytes[8..]),
        });
        let record = record.filter(|record| record.stream_len > 0);
        let end = header.flags.has(Flags::LAST).then(|| EndMark {
            total: header.end(),
            position: position + record.map_or(0, |record| record.remaining.into()),
            stream_len: record.map(|record| record.stream_len),
            digest: record.map(|record| record.digest),
            is_cut: is_mark && header.flags.has(Flags::ESTIMATED),
        });
        let link = payload
            .get(RECORD_LEN..)
            .filter(|_| header.shape.version() == Version::Two);
        Self {
            end,
            link: link.and_then(read_link),
            previous: record.filter(|_| end.is_none()),
        }
    }

    /// What the order is to hear of it, if its packet is at `offset`.
    pub fn news(self, offset: u64) -> impl Iterator<Item = Proven> {
        let previous_digest = self.previous.map(|record| record.digest);
        let link = self.link.map(|link| Proven::Link {
            link,
            offset,
            previous_digest,
        });
        link.into_iter().chain(self.end.map(Proven::End))
    }
}

fn read_link(bytes: &[u8]) -> Option<Link> {
    let (head, ids) = bytes.split_at_checked(LINK_HEAD_LEN)?;
    let ids = ids
        .as_chunks()
        .0
        .get(..head[8].into())?
        .iter()
        .take(MOST_ANCESTORS);
    let link = Link {
        index: read_le(&head[..4]) as u32,
        root: read_le(&head[4..8]) as u32,
        ancestors: ids.map(|&id| u32::from_le_bytes(id)).collect(),
    };
    (link.index > 0).then_some(link)
}

/// The payload of a mark. An original's first stream needs no link.
pub(super) fn payload(record: Record, link: &Link) -> Vec<u8> {
    let mut bytes = [record.digest, record.remaining]
        .map(u32::to_le_bytes)
        .concat();
    bytes.extend(&record.stream_len.to_le_bytes()[..6]);
    if link.index > 0 {
        bytes.extend([link.index, link.root].map(u32::to_le_bytes).concat());
        bytes.push(link.ancestors.len() as u8);
        bytes.extend(link.ancestors.iter().flat_map(|id| id.to_le_bytes()));
    }
    bytes
}
