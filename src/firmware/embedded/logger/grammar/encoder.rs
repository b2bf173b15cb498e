//! The state of the payload that is being written, and its transitions.

use rvlcz_grammar::OUTSIDE;
use rvlcz_grammar::compiled::Table;
use rvlcz_grammar::reader::Rules;

use super::bits::{UNSAYABLE, number_bits, unit_bits};
use crate::firmware::embedded::logger::stream::Stream;
use crate::firmware::embedded::logger::window::{BUCKETS, Window};
use crate::firmware::embedded::registers::Registers;

/// Without records, their memory goes to more places for each bucket.
const TEXT_WAYS: usize = 3;

/// Each bucket has the latest places with its hash, as the low bits of their offsets in the original.
pub(super) enum Memory {
    Text([u16; TEXT_WAYS * BUCKETS]),
    Records([u16; BUCKETS], Registers),
}

/// The literals that wait for their count.
pub(super) struct Group {
    /// Bytes, and from 256 on phrases.
    pub literals: [u16; rvlcz_grammar::TextCode::MOST_LITERALS as usize],
    pub len: usize,
    pub bits: usize,
    /// The size of the group before, or zero at the start of a text.
    pub before: usize,
}

pub(super) struct Encoder<const N: usize> {
    pub table: &'static Table<'static>,
    pub stream: Stream<N>,
    pub window: Window,
    pub memory: Memory,
    /// The bytes of the original in the open packet.
    pub count: usize,
    /// The payload must end by this bit.
    pub limit: usize,
    pub state: u32,
    pub group: Group,
    /// That of the packet's latest repeat.
    pub distance: usize,
}

impl<const N: usize> Encoder<N> {
    pub const fn new(table: &'static Table<'static>, log_id: u32) -> Self {
        Self {
            table,
            stream: Stream::new(log_id),
            window: Window::new(),
            memory: match table.templates.is_empty() {
                true => Memory::Text([0; _]),
                false => Memory::Records([0; _], Registers::new()),
            },
            count: 0,
            limit: 0,
            state: OUTSIDE,
            group: Group {
                literals: [0; _],
                len: 0,
                bits: 0,
                before: 0,
            },
            distance: 0,
        }
    }

    pub fn registers(&mut self) -> Option<&mut Registers> {
        match &mut self.memory {
            Memory::Text(_) => None,
            Memory::Records(_, registers) => Some(registers),
        }
    }

    /// Forgets all that the next byte could build on.
    pub fn start_afresh(&mut self) {
        self.registers().map(Registers::clear);
        (self.count, self.distance) = (0, 0);
    }

    /// The places in the bucket of the bytes at `at`, the latest first.
    pub fn places(&mut self, at: usize) -> &mut [u16] {
        match (self.window.bucket(at), &mut self.memory) {
            (None, _) => &mut [],
            (Some(bucket), Memory::Text(places)) => &mut places[TEXT_WAYS * bucket..][..TEXT_WAYS],
            (Some(bucket), Memory::Records(places, _)) => &mut places[bucket..=bucket],
        }
    }

    /// That of the next byte.
    pub fn place(&self) -> u16 {
        (self.stream.offset as u16).wrapping_add(self.count as u16)
    }

    /// Moves past `len` bytes, which the packet now holds.
    pub fn advance(&mut self, len: usize) {
        for _ in 0..len {
            let place = self.place();
            self.places(self.window.at)
                .iter_mut()
                .fold(place, |newer, older| core::mem::replace(older, newer));
            (self.window.at, self.count) = (self.window.at + 1, self.count + 1);
        }
    }

    fn colour(&self, from: u32, to: u32) -> Option<u64> {
        let mut edges = self.table.states[from as usize].edges.iter();
        edges
            .find(|edge| u32::from(edge.1) == to)
            .map(|edge| edge.0.into())
    }

    pub fn transition_bits(&self, from: u32, to: u32) -> usize {
        let code = &self.table.transitions;
        match self.colour(from, to) {
            _ if !self.table.has_records() => 0,
            Some(colour) => number_bits(code, colour),
            None if code.has_text => unit_bits(code, code.text(), Some(self.table.state_bits())),
            None => UNSAYABLE,
        }
    }

    pub fn enter(&mut self, state: u32) {
        let (code, from) = (
            &self.table.transitions,
            core::mem::replace(&mut self.state, state),
        );
        let (colour, bits) = (self.colour(from, state), &mut self.stream.bits);
        match colour {
            _ if !self.table.has_records() => {}
            Some(colour) => bits.number(code, colour),
            None if code.has_text => {
                bits.codeword(code, code.text());
                bits.raw((from ^ state).into(), self.table.state_bits());
                bits.symbol(code, code.text());
            }
            None => bits.position += UNSAYABLE,
        }
    }
}
