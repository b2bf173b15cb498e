//! The totals of a decoding.

use crate::firmware::packet::{MIN_PACKET_SIZE, Protection};
use crate::host::channel::{Diagnosis, Losses, NoiseCounts, Tally};
use crate::host::content::{Table, TableInfo};
use crate::host::exchange::{Alteration, Original, Span, Status};
use crate::host::order::Verdict;

/// Totals for what has been decoded, and facts about the input that it came from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Bytes of output that are [`Status::Intact`].
    pub intact: u64,
    /// Bytes of output that are [`Status::Repaired`].
    pub repaired: u64,
    /// Bytes of output that are [`Status::Estimated`].
    pub estimated: u64,
    /// Bytes that are [`Status::Lost`]. What a stream lacks at its end is not known, nor counted.
    pub lost: u64,
    /// Whether decoding reached the end mark of every original, or the end of the wanted range, and
    /// no stream on the way was missing or cut short.
    pub is_complete: bool,
    /// Whether a stream's packets, each sound by itself, do not add up to what its end mark says.
    /// They then come from different files that began alike.
    pub is_mixed: bool,
    /// The separate files that were found, in order, once decoding is done. Past about a million,
    /// the last stands for all the rest.
    pub originals: Vec<Original>,
    /// Streams that later ones name, and of which nothing is left: appended runs, or stretches of up
    /// to 4 MiB.
    pub missing_streams: u64,
    /// The format version of a stream that was passed over because a later release wrote it.
    pub skipped_version: Option<u8>,

    /// What had been done to stretches of the input, and was undone.
    pub undone: Vec<Alteration>,
    /// Whether the input is [armor](crate::CompressOptions::armor), or some of it is.
    pub is_armored: bool,
    /// Why little or nothing came back, if that is so and the reason shows.
    pub diagnosis: Option<Diagnosis>,
    pub(crate) noise: NoiseCounts,
    pub(crate) losses: Losses,
    /// The id of the first stream.
    pub(crate) root: Option<u32>,

    /// Bytes of input.
    pub input_len: u64,
    /// Bytes of input that are neither packets nor blank padding.
    pub unexplained_len: u64,
    /// Bytes of input that the medium could not deliver. A decoder sees only the zeros that stand for them,
    /// so this is for whoever reads the medium to fill in, as from a [`SectorReader`](crate::SectorReader).
    pub unreadable_len: u64,
    /// More than one where files were joined or appended to.
    pub streams: u64,
    /// Proven packets that hold bytes of the original.
    pub data_packets: u64,
    /// Proven packets that hold a piece of a table.
    pub table_packets: u64,
    /// Proven parity packets.
    pub parity_packets: u64,
    /// Packets of any kind that had to be corrected or mended.
    pub corrected_packets: u64,
    /// Data packets that were rebuilt from parity.
    pub rebuilt_packets: u64,
    /// Data packets that were found, whole or in part, and could not be corrected by themselves.
    pub damaged_packets: u64,
    /// Packets that were left out because they belong to another file.
    pub foreign_packets: u64,
    /// The length of the longest packet.
    pub packet_size: usize,
    /// The protection of the coded packets or, if there are none, of the stored ones.
    pub protection: Option<Protection>,
    /// About what percentage of parity the stream was written with.
    pub parity_percent: u8,
    /// The tables that were used, up to the first thousand.
    pub tables: Vec<TableInfo>,
    /// The ids of tables of which too little survived, up to the first thousand.
    pub lost_tables: Vec<u32>,
    /// The ids of tables that survived without a part of their dictionary, so that bytes of sound packets are
    /// lost. Up to the first thousand.
    pub lost_dictionaries: Vec<u32>,
}

impl Summary {
    /// Whether the output is all that was asked for, and every byte of it is proven.
    pub fn is_whole(&self) -> bool {
        self.is_complete && !self.is_mixed && self.estimated == 0 && self.lost == 0
    }

    /// All bytes that have a status.
    pub fn total(&self) -> u64 {
        self.intact + self.repaired + self.estimated + self.lost
    }

    /// What the input says of the link or medium that it came through.
    pub fn link_quality(&self) -> LinkQuality {
        let noise = &self.noise;
        let size = self
            .packet_size
            .max(noise.damaged_packet_len())
            .max(MIN_PACKET_SIZE);
        let packets = (self.data_packets + self.damaged_packets + self.rebuilt_packets).max(1);
        let own = self.protection.unwrap_or_default();
        let protection = noise.enough_protection(own, size, packets);
        let still_failing = match protection {
            Some(_) => 0.0,
            None => noise.failure_rate(Protection::Max, size),
        };
        LinkQuality {
            bit_error_rate: noise.bit_error_rate(),
            packet_loss: self.losses.share(self.rebuilt_packets),
            protection,
            parity: self
                .losses
                .enough_parity(noise.failure_rate(own, size), still_failing),
        }
    }

    pub(crate) fn count(&mut self, span: &Span) {
        *match span.status {
            Status::Intact => &mut self.intact,
            Status::Repaired => &mut self.repaired,
            Status::Estimated => &mut self.estimated,
            Status::Lost => &mut self.lost,
        } += span.len();
    }

    pub(crate) fn take_tally(&mut self, tally: &Tally) {
        self.input_len = tally.input_len;
        self.root = tally.root;
        self.unexplained_len = tally.unexplained_len;
        self.data_packets = tally.data_packets;
        self.table_packets = tally.table_packets;
        self.parity_packets = tally.parity_packets;
        self.corrected_packets = tally.corrected_packets;
        self.rebuilt_packets = tally.rebuilt_packets;
        self.damaged_packets = tally.damaged_packets;
        self.skipped_version = tally.skipped_version;
        self.undone.clone_from(&tally.undone);
        (self.is_armored, self.noise) = (tally.has_armor, tally.noise);
        self.losses.most_rebuilt = tally.most_rebuilt;
        self.packet_size = tally.packet_size;
        self.protection = tally.protection;
        self.parity_percent = tally.parity_percent;
    }

    pub(crate) fn take_verdict(&mut self, verdict: Verdict) {
        self.streams = verdict.streams;
        self.missing_streams = verdict.missing_streams;
        self.is_mixed = verdict.is_mixed;
        self.foreign_packets = verdict.foreign_packets;
    }

    /// Adds the totals of another part of the same file. Completeness is the caller's to judge.
    pub(crate) fn add(&mut self, part: &Self) {
        self.intact += part.intact;
        self.repaired += part.repaired;
        self.estimated += part.estimated;
        self.lost += part.lost;
        self.is_mixed |= part.is_mixed;
        self.is_armored |= part.is_armored;
        part.undone
            .iter()
            .for_each(|&undone| list(&mut self.undone, undone));
        self.missing_streams = self.missing_streams.max(part.missing_streams);
        self.losses.add(&part.losses);
        self.input_len += part.input_len;
        self.streams = self.streams.max(part.streams);
        self.data_packets += part.data_packets;
        self.table_packets += part.table_packets;
        self.parity_packets += part.parity_packets;
        self.corrected_packets += part.corrected_packets;
        self.rebuilt_packets += part.rebuilt_packets;
        self.damaged_packets += part.damaged_packets;
        self.foreign_packets += part.foreign_packets;
        self.packet_size = self.packet_size.max(part.packet_size);
        self.protection = part.protection.or(self.protection);
        self.parity_percent = self.parity_percent.max(part.parity_percent);
        part.tables
            .iter()
            .for_each(|table| list(&mut self.tables, table.clone()));
        part.lost_tables
            .iter()
            .for_each(|&id| list(&mut self.lost_tables, id));
        for &id in &part.lost_dictionaries {
            list(&mut self.lost_dictionaries, id);
        }
    }

    pub(crate) fn note_lost_dictionary(&mut self, table_id: Option<u32>) {
        if let Some(id) = table_id {
            list(&mut self.lost_dictionaries, id);
        }
    }

    pub(crate) fn note_table(&mut self, id: u32, table: Option<&Table>) {
        match table {
            Some(_) if self.tables.iter().rev().any(|listed| listed.id == id) => {}
            Some(table) if self.tables.len() < MOST_LISTED => self.tables.push(table.info()),
            Some(_) => {}
            None => list(&mut self.lost_tables, id),
        }
    }
}

/// An estimate of the damage that an input met, and of the options that would have withstood it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkQuality {
    /// The share of bits that were flipped at scattered places.
    pub bit_error_rate: f64,
    /// The share of packets that were missing or past correction.
    pub packet_loss: f64,
    /// The least that would have corrected those bits, if any would.
    pub protection: Option<Protection>,
    /// The percentage that would have rebuilt what was still lost with that, if any would.
    pub parity: Option<u8>,
}

const MOST_LISTED: usize = 1000;

fn list<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if items.len() < MOST_LISTED && !items.contains(&item) {
        items.push(item);
    }
}
