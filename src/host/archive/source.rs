//! Looks at a compressed file here and there, without decoding it.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::firmware::packet::{EndRecord, Flags, Header, MAX_PACKET_SIZE, Member, signature};
use crate::host::channel::framer::{
    Found, Framer, Listener, Part, Scope, Scrap, Urgency, sound_packet,
};
use crate::host::support::sectors::SectorReader;

const FIRST_LOOK: u64 = 2 << 10;
const SOUND_LOOK: u64 = 2 * MAX_PACKET_SIZE as u64;
const LONGEST_LOOK: u64 = 256 << 10;

/// A data packet that was come across.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub start: u64,
    pub end: u64,
    pub header: Header,
    /// `None` for a damaged packet with an undamaged header.
    pub stream_id: Option<u32>,
    pub group_start: Option<u64>,
    pub record: Option<EndRecord>,
}

impl Sighting {
    pub fn ends_stream(&self) -> bool {
        self.stream_id.is_some() && self.header.flags.has(Flags::LAST)
    }
}

/// What one look found.
#[derive(Default)]
pub(super) struct Look {
    pub sightings: Vec<Sighting>,
    /// Where the last proven packet of any kind ends, and the last signature.
    pub packets_end: u64,
    pub signature_end: u64,
}

impl Listener for Look {
    fn signature(&mut self, end: u64, _: Option<u32>) {
        self.signature_end = end;
    }

    fn packet(&mut self, found: Found) {
        let (packet, header) = (&found.packet, found.packet.header);
        self.packets_end = found.end;
        if header.shape.kind().is_data() {
            self.sightings.push(Sighting {
                start: found.end.saturating_sub(packet.bytes.len() as u64),
                end: found.end,
                header,
                stream_id: Some(found.stream_id),
                group_start: header
                    .flags
                    .has(Flags::GROUPED)
                    .then(|| Member::of(packet).group_start),
                record: header
                    .flags
                    .has(Flags::LAST)
                    .then(|| EndRecord::of(packet))
                    .flatten(),
            });
        }
    }

    fn scrap(&mut self, scrap: Scrap) {
        if scrap.part == Part::Whole && scrap.guess.flips == Some(0) {
            self.sightings.push(Sighting {
                start: scrap.position,
                end: scrap.position + scrap.bytes.len() as u64,
                header: scrap.guess.header,
                stream_id: None,
                group_start: None,
                record: None,
            });
        }
    }
}

pub(super) struct Source<R> {
    pub inner: R,
    pub len: u64,
    sectors: SectorReader,
}

impl<R: Read + Seek> Source<R> {
    pub fn new(mut inner: R) -> io::Result<Self> {
        Ok(Self {
            len: inner.seek(SeekFrom::End(0))?,
            inner,
            sectors: SectorReader::default(),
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

    /// Runs a framer over `range`.
    pub fn scan(
        &mut self,
        range: Range<u64>,
        scope: Scope,
        listener: &mut impl Listener,
    ) -> io::Result<()> {
        Framer::new(scope, range.start).feed(self.read(range)?, Urgency::Final, listener);
        Ok(())
    }

    fn look(&mut self, range: Range<u64>) -> io::Result<Look> {
        let mut look = Look::default();
        self.scan(range, Scope::Everything, &mut look)?;
        Ok(look)
    }

    /// An undamaged data packet near the start of `range`. This is much quicker to find than the
    /// first, because nothing is spent on correcting the torn packets at the edges of the look.
    pub fn sound_in(&mut self, range: Range<u64>) -> io::Result<Option<Sighting>> {
        let bytes = self.read(range.start..range.end.min(range.start + SOUND_LOOK))?;
        let packet = (0..bytes.len()).find_map(|at| {
            let packet = sound_packet(&bytes[at..])?;
            let end = range.start + (at + packet.bytes.len()) as u64;
            packet
                .header
                .shape
                .kind()
                .is_data()
                .then_some((packet, end))
        });
        let mut look = Look::default();
        if let Some((packet, end)) = packet {
            look.packet(Found {
                stream_id: packet.stream_id(),
                packet,
                is_repaired: false,
                end,
            });
        }
        Ok(look.sightings.pop())
    }

    /// The first data packet that lies in `range`.
    pub fn first_in(&mut self, range: Range<u64>) -> io::Result<Option<Sighting>> {
        let (mut start, mut len) = (range.start, FIRST_LOOK);
        loop {
            let end = range.end.min(start + len);
            let first = self
                .look(start..end)?
                .sightings
                .into_iter()
                .min_by_key(|s| s.start);
            if first.is_some() || end == range.end {
                return Ok(first);
            }
            start = start.max(end.saturating_sub(2 * MAX_PACKET_SIZE as u64));
            len = (4 * len).min(LONGEST_LOOK);
        }
    }

    /// The last look before `end` that finds a data packet, with the ends of any packet and
    /// signature that came after it.
    pub fn last_before(&mut self, mut end: u64) -> io::Result<Look> {
        let (mut len, mut packets_end, mut signature_end) = (FIRST_LOOK, 0, 0);
        loop {
            let start = end.saturating_sub(len);
            let mut look = self.look(start..end)?;
            (packets_end, signature_end) = (
                packets_end.max(look.packets_end),
                signature_end.max(look.signature_end),
            );
            if !look.sightings.is_empty() || start == 0 {
                (look.packets_end, look.signature_end) = (packets_end, signature_end);
                return Ok(look);
            }
            end = end.min(start + 2 * MAX_PACKET_SIZE as u64);
            len = (4 * len).min(LONGEST_LOOK);
        }
    }

    /// The first place in `range` from which the next data packet `is_past` some point.
    /// Packets before that point must not be, and all after it must.
    pub fn bisect(
        &mut self,
        range: Range<u64>,
        is_past: impl Fn(&Sighting) -> bool,
    ) -> io::Result<u64> {
        let (mut low, mut high, mut limit) = (range.start, range.end, range.end);
        while low < high {
            let middle = if high - low < FIRST_LOOK {
                low
            } else {
                low.midpoint(high)
            };
            if high - middle > SOUND_LOOK
                && let Some(sighting) = self.sound_in(middle..high)?
            {
                match is_past(&sighting) {
                    true => (high, limit) = (sighting.start, limit.min(sighting.end)),
                    false => low = sighting.end,
                }
                continue;
            }
            match self.first_in(middle..limit)? {
                Some(sighting) if !is_past(&sighting) => low = sighting.end.max(middle + 1),
                // Nothing is read twice, however long a blank stretch is.
                _ => (high, limit) = (middle, limit.min(middle + 2 * MAX_PACKET_SIZE as u64)),
            }
        }
        Ok(low)
    }

    pub fn has_signature(&mut self, position: u64, stream_id: u32) -> io::Result<bool> {
        let bytes = self.read(position..position + signature::LEN as u64)?;
        Ok(bytes == signature::to_bytes(stream_id))
    }
}
