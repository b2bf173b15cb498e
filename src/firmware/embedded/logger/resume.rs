//! Finds where a log left off, and goes on with its last run, or ends that if a power cut tore it.

use super::stream::{RUN_STEP, StoredTable, Stream};
use crate::firmware::embedded::sink::Emit;
use crate::firmware::packet::{
    Arithmetic, CHECK_LEN, Compact, Flags, HEADER_LEN, Header, Instalment, Kind, Packet,
    TABLE_ID_LEN, Version, read_le, signature,
};
use crate::firmware::payload::MAX_WRITTEN_COUNT;

const RUN_STEP_INVERSE: u32 = 0x0e8b_2f51;
/// An id that would be a later run than this is another log's, or comes of damage.
const MOST_RUNS: u32 = 1 << 20;

/// Parity and marks can hold a shard up for at most this many slots.
const SLOTS_PAST_DUE: usize = 16;

/// The last packet of data that is proven.
#[derive(Clone, Copy)]
struct Last {
    header: Header,
    run: u32,
    /// Where it starts in its slot, and where its instalments end if it was never sealed.
    start: usize,
    open_end: Option<usize>,
}

/// What the last slots of a log say.
#[derive(Default)]
pub(super) struct Ending {
    last: Option<Last>,
    /// How far the original goes, with what damaged packets claim to hold.
    offset: u64,
    /// Whether anything follows what is proven.
    is_torn: bool,
    /// Whether the last slot ends with the last instalment.
    can_seal: bool,
    /// The number of the table's next shard, and the slots that have begun since the last did.
    shards: (u32, u32),
}

impl<const N: usize> Stream<N> {
    fn run_of(&self, id: u32) -> u32 {
        const { assert!(RUN_STEP.wrapping_mul(RUN_STEP_INVERSE) == 1) };
        id.wrapping_sub(self.log_id).wrapping_mul(RUN_STEP_INVERSE)
    }

    /// Reads slots, from the last one back, up to one that has a proven packet of data.
    pub(super) fn find_ending<E>(
        &mut self,
        table: &StoredTable,
        log_len: u64,
        mut read: impl FnMut(u64, &mut [u8]) -> Result<(), E>,
    ) -> Result<Ending, E> {
        // This comes first, since the last slot must stay in the packet's buffer.
        let shards = self.find_shard(table, log_len, &mut read)?;
        let (mut ending, mut end) = (
            Ending {
                shards,
                ..Ending::default()
            },
            log_len,
        );
        while end > 0 && ending.last.is_none() {
            let len = ((end - 1) % N as u64) as usize + 1;
            read(end - len as u64, &mut self.bits.packet[..len])?;
            self.scan(&self.bits.packet[..len], &mut ending);
            ending.can_seal = end == log_len
                && len < N
                && ending.last.is_some_and(|last| last.open_end == Some(len));
            end -= len as u64;
        }

        Ok(ending)
    }

    /// Looks back for the latest shard of a table. Where that is of another table, as after an update of the
    /// firmware, or is further back than this logger would have put it, the shards start again.
    fn find_shard<E>(
        &mut self,
        table: &StoredTable,
        log_len: u64,
        mut read: impl FnMut(u64, &mut [u8]) -> Result<(), E>,
    ) -> Result<(u32, u32), E> {
        let Some(trickle) = self.trickle(table) else {
            return Ok((0, 0));
        };
        let slots = (0..=log_len / N as u64)
            .rev()
            .take(2 * trickle.distance_to(u32::MAX) as usize + SLOTS_PAST_DUE);
        for (slot, since) in slots.zip(0..) {
            let (start, len) = (
                slot * N as u64,
                (log_len - slot * N as u64).min(N as u64) as usize,
            );
            let (bytes, front_len) = (
                &mut self.bits.packet[..len],
                signature::LEN + HEADER_LEN + TABLE_ID_LEN,
            );
            if len < front_len {
                continue;
            }
            read(start, &mut bytes[..front_len])?;
            let at = signature::LEN * usize::from(bytes.starts_with(&signature::MAGIC));
            let header = bytes[at..]
                .first_chunk()
                .filter(|header| Header::syndrome::<Compact>(header, Version::Two) == 0);
            if header.is_none_or(|header| {
                Header::from_bytes(header, Version::Two).shape.kind() != Kind::Table
            }) {
                continue;
            }
            read(start, bytes)?;
            if let Some(packet) =
                Packet::at(&bytes[at..], Version::Two).filter(Packet::is_codeword::<Compact>)
            {
                let is_ours = packet.table_id() == Some(table.id)
                    && usize::from(packet.header.count) == trickle.shard_len;
                return Ok(if is_ours {
                    (
                        trickle.after(packet.header.piece_and_table_len().0 as u32),
                        since,
                    )
                } else {
                    (0, 0)
                });
            }
        }
        Ok((0, 0))
    }

    fn scan(&self, slot: &[u8], ending: &mut Ending) {
        let (mut start, mut proven_end, mut offset) = (0, 0, 0);
        while let Some(bytes) = slot[start..].first_chunk::<HEADER_LEN>() {
            let header = Header::from_bytes(bytes, Version::Two);
            if Header::syndrome::<Compact>(bytes, Version::Two) != 0 || !header.is_possible() {
                start += 1;
                continue;
            }
            let bytes = &slot[start..slot.len().min(start + header.shape.len())];
            let (count, front) = self.instalments(&header, bytes);
            let packet = Packet { header, bytes };
            let is_sealed = bytes.len() == header.shape.len() && packet.is_codeword::<Compact>();
            let proof = if is_sealed {
                Some((self.run_of(packet.stream_id::<Compact>()), bytes.len()))
            } else {
                front
            };
            // Torn bytes pass a header's check now and then, and would claim any offset.
            let is_due =
                matches!(start - proven_end, 0 | signature::LEN) && start + header.shape.len() <= N;
            if header.shape.kind().is_data() && (proof.is_some() || is_due) {
                let end = header.end() + count.min(MAX_WRITTEN_COUNT) as u64;
                offset = if proof.is_some() {
                    end
                } else {
                    offset.max(end)
                };
                let last = proof.map(|(run, len)| Last {
                    header,
                    run,
                    start,
                    open_end: (!is_sealed).then_some(start + len),
                });
                ending.last = last.or(ending.last);
            }
            start += proof.map_or(1, |(_, len)| len);
            proven_end = if proof.is_some() { start } else { proven_end };
        }
        ending.offset = ending.offset.max(offset);
        ending.is_torn |= slot[proven_end..]
            .iter()
            .any(|byte| !matches!(byte, 0 | 0xff));
    }

    /// The bytes that a packet's instalments claim to hold. And if the first ones are proven, their
    /// run and where they end.
    fn instalments(&self, header: &Header, bytes: &[u8]) -> (usize, Option<(u32, usize)>) {
        let (mut count, mut front, mut is_proven) = (0, None, true);
        for instalment in Instalment::all(bytes, header.payload())
            .take_while(|_| header.flags.has(Flags::INSTALMENTS))
        {
            count += instalment.count;
            let check = bytes
                .get(instalment.payload.end..instalment.end)
                .filter(|check| check.len() == CHECK_LEN);
            let run = check.map(|check| {
                self.run_of(Instalment::check(
                    Compact::checksum(&bytes[..instalment.payload.end]),
                    read_le(check) as u32,
                ))
            });
            is_proven &= run
                .is_some_and(|run| run < MOST_RUNS && front.is_none_or(|(first, _)| first == run));
            front = run
                .filter(|_| is_proven)
                .map(|run| (run, instalment.end))
                .or(front);
        }
        (count, front)
    }

    /// Gets ready for the run that follows `ending`.
    pub(super) fn follow(&mut self, ending: &Ending, log_len: u64, emit: Emit) {
        self.room = if self.has_pages {
            N
        } else {
            N - (log_len % N as u64) as usize
        };
        // With nothing proven, what was torn is the start of the first run.
        let run = ending.last.map_or(0, |last| last.run);
        if run >= MOST_RUNS || ending.last.is_none() && !ending.is_torn {
            return self.make_room(N, emit);
        }
        (self.run, self.offset) = (run, ending.offset);
        (self.next_shard, self.since_shard) = ending.shards;
        let mut is_ended = false;
        match ending.last.map(|last| (last, last.open_end)) {
            Some((last, Some(end)))
                if ending.can_seal && last.start + last.header.shape.len() <= N =>
            {
                self.bits.packet.copy_within(last.start..end, 0);
                (self.room, self.sent) = (N - last.start, end - last.start);
                self.seal(&last.header, self.sent, emit);
            }
            Some((last, None)) if !ending.is_torn => is_ended = last.header.flags.has(Flags::LAST),
            _ => self.make_room(N, emit),
        }
        if ending.is_torn {
            self.mark(Flags::LAST | Flags::ESTIMATED, false, emit);
        }
        // A run that was flushed simply goes on, which costs no marks.
        if ending.is_torn || is_ended {
            self.next_run();
        } else {
            self.is_continued = true;
        }
    }
}
