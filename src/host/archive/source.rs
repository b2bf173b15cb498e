//! Looks at a compressed file here and there, without decoding it.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::firmware::packet::MAX_PACKET_SIZE;
use crate::host::channel::{PacketScan, SeenPacket, is_signed};
use crate::host::support::sectors::SectorReader;

const FIRST_LOOK: u64 = 2 << 10;
const SOUND_LOOK: u64 = 2 * MAX_PACKET_SIZE as u64;
/// Enough for a signature and the mark after it.
const FIRST_MARK_LOOK: u64 = 512;
const LONGEST_LOOK: u64 = 256 << 10;

pub(super) struct Source<R> {
    pub inner: R,
    pub len: u64,
    sectors: SectorReader,
    /// Whether some look has met bytes that a link has changed, or text. Looking around is then no use.
    pub is_altered: bool,
}

impl<R: Read + Seek> Source<R> {
    pub fn new(mut inner: R) -> io::Result<Self> {
        Ok(Self {
            len: inner.seek(SeekFrom::End(0))?,
            inner,
            sectors: SectorReader::default(),
            is_altered: false,
        })
    }

    /// Reads `range`. What a failing device will not give becomes zeros, which decode as a gap.
    pub fn read(&mut self, range: Range<u64>) -> io::Result<&[u8]> {
        let len = (range.end.min(self.len).saturating_sub(range.start)) as usize;
        self.sectors.read(&mut self.inner, range.start, len, true)
    }

    pub fn unreadable(&self) -> u64 {
        self.sectors.unreadable()
    }

    fn look(&mut self, range: Range<u64>) -> io::Result<PacketScan> {
        let scan = PacketScan::of(self.read(range.clone())?, range.start);
        self.is_altered |= scan.is_altered;
        Ok(scan)
    }

    /// An undamaged data packet near the start of `range`, which is quicker to find than the first.
    pub fn sound_in(&mut self, range: Range<u64>) -> io::Result<Option<SeenPacket>> {
        let bytes = self.read(range.start..range.end.min(range.start + SOUND_LOOK))?;
        Ok(SeenPacket::first_sound(bytes, range.start))
    }

    /// The first data packet that lies in `range`.
    pub fn first_in(&mut self, range: Range<u64>) -> io::Result<Option<SeenPacket>> {
        let (mut start, mut len) = (range.start, FIRST_LOOK);
        loop {
            let end = range.end.min(start + len);
            let PacketScan {
                seen_packets,
                is_altered,
                ..
            } = self.look(start..end)?;
            let first = seen_packets.into_iter().min_by_key(|s| s.place.start);
            if first.is_some() || end == range.end || is_altered {
                return Ok(first);
            }
            start = start.max(end.saturating_sub(2 * MAX_PACKET_SIZE as u64));
            len = (4 * len).min(LONGEST_LOOK);
        }
    }

    /// The last look before `end` that finds a data packet, with all else that came after it.
    pub fn last_before(&mut self, mut end: u64) -> io::Result<PacketScan> {
        let mut len = FIRST_LOOK;
        let mut later = PacketScan::default();
        loop {
            let start = end.saturating_sub(len);
            let mut look = self.look(start..end)?;
            look.extend(&later);
            if !look.seen_packets.is_empty() || start == 0 || look.is_altered {
                return Ok(look);
            }
            later = look;
            end = end.min(start + 2 * MAX_PACKET_SIZE as u64);
            len = (4 * len).min(LONGEST_LOOK);
        }
    }

    /// The first place in `range` from which the next data packet `is_past` some point.
    /// Packets before that point must not be, and all after it must.
    pub fn bisect(
        &mut self,
        range: Range<u64>,
        is_past: impl Fn(&SeenPacket) -> bool,
    ) -> io::Result<u64> {
        let (mut low, mut high, mut limit) = (range.start, range.end, range.end);
        while low < high {
            let middle = if high - low < FIRST_LOOK {
                low
            } else {
                low.midpoint(high)
            };
            if high - middle > SOUND_LOOK
                && let Some(seen) = self.sound_in(middle..high)?
            {
                match is_past(&seen) {
                    true => (high, limit) = (seen.place.start, limit.min(seen.place.end)),
                    false => low = seen.place.end,
                }
                continue;
            }
            match self.first_in(middle..limit)? {
                Some(seen) if !is_past(&seen) => low = seen.place.end.max(middle + 1),
                // Nothing is read twice, however long a blank stretch is.
                _ => (high, limit) = (middle, limit.min(middle + 2 * MAX_PACKET_SIZE as u64)),
            }
        }
        Ok(low)
    }

    /// The first mark or data of the stream that starts at `position`, if that is near.
    pub fn first_mark(&mut self, position: u64, stream_id: u32) -> io::Result<Option<SeenPacket>> {
        let is_it = |seen: &SeenPacket| {
            seen.stream_id == Some(stream_id)
                && !(seen.range.is_empty() && seen.mark.link.is_none() && seen.mark.end.is_none())
        };
        let near = self.read(position..position + FIRST_MARK_LOOK)?;
        if let Some(seen) = SeenPacket::first_sound(near, position).filter(is_it) {
            return Ok(Some(seen));
        }
        let mut seen_packets = self
            .look(position..position + SOUND_LOOK)?
            .seen_packets
            .into_iter();
        Ok(seen_packets.find(is_it))
    }

    pub fn has_signature(&mut self, position: u64, stream_id: u32) -> io::Result<bool> {
        let bytes = self.read(position..position + 64)?;
        Ok(is_signed(bytes, stream_id))
    }
}
