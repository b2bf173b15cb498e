//! Several damaged copies of one file, read as one.

use std::io::{self, Read, Seek};

use super::source::Source;
use crate::Error;
use crate::host::channel::{Chain, Inventory, Merger};
use crate::host::exchange::InputState;

const STEP: u64 = 64 << 10;

/// Reads as one compressed file, with the best of each packet that several copies have: from a copy
/// that proves it, or else by a vote on each bit. The copies may start and end anywhere.
///
/// ```
/// use std::io::{Cursor, Read};
///
/// let text: Vec<u8> = (0..9000).flat_map(|n: u32| format!("{}\n", n * n).into_bytes()).collect();
/// let packed = rvlcz::compress(&text, &rvlcz::CompressOptions::new())?;
/// let copies = [&packed[..packed.len() * 2 / 3], &packed[packed.len() / 3..]];
/// let merged = rvlcz::Merged::new(copies.map(Cursor::new))?;
/// let mut decoded = Vec::new();
/// rvlcz::Reader::new(merged, &rvlcz::DecodeOptions::new()).read_to_end(&mut decoded)?;
/// assert_eq!(decoded, text);
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub struct Merged<R> {
    /// Each with how far it has been read.
    copies: Vec<(Source<R>, u64)>,
    merger: Merger,
    ready: io::Cursor<Vec<u8>>,
}

impl<R: Read + Seek> Merged<R> {
    /// Reads each copy once, and fails with [`Error::DifferentFiles`] unless all are of one file.
    pub fn new(copies: impl IntoIterator<Item = R>) -> Result<Self, Error> {
        let (mut sources, mut inventories) = (Vec::new(), Vec::new());
        for copy in copies {
            let (mut source, mut inventory) = (Source::new(copy)?, Inventory::new(false));
            for start in (0..source.len).step_by(STEP as usize) {
                inventory.feed(source.read(start..start + STEP)?, InputState::Flowing);
            }
            inventory.finish();
            sources.push((source, 0));
            inventories.push(inventory);
        }
        let chains = Inventory::chains(&Vec::from_iter(&inventories));
        match strangers(&inventories, &chains) {
            others if others.is_empty() => Ok(Self {
                merger: Merger::new(&inventories, &chains),
                copies: sources,
                ready: io::Cursor::default(),
            }),
            others => Err(Error::DifferentFiles { others }),
        }
    }

    /// How many bytes of the copies have been merged so far, and how many there are.
    pub fn progress(&self) -> (u64, u64) {
        self.copies
            .iter()
            .fold((0, 0), |(done, total), (source, position)| {
                (done + position, total + source.len)
            })
    }
}

/// The copies that have packets, and none of the originals that most copies share.
fn strangers(inventories: &[Inventory], chains: &[Chain]) -> Vec<usize> {
    let holds = |inventory: &Inventory, chain: &Chain| {
        let is_own = |id: u32| chain.ids.values().any(|&own| own == id);
        let mut forks = chains.iter().filter(|fork| fork.root == chain.root);
        // Files that begin alike share their first streams, so a copy is judged by its last.
        let has = |fork: &Chain| {
            fork.ids
                .values()
                .rev()
                .copied()
                .find(|&id| inventory.has_stream(id))
        };
        let last_own = chain
            .ids
            .iter()
            .rev()
            .find(|(_, id)| inventory.has_stream(**id));
        last_own.is_some_and(|(index, _)| {
            !forks.any(|fork| {
                has(fork).is_some_and(|id| !is_own(id))
                    && fork
                        .ids
                        .range(index + 1..)
                        .any(|(_, &id)| inventory.has_stream(id))
            })
        })
    };
    let holders =
        |chain| (0..inventories.len()).filter(move |&index| holds(&inventories[index], chain));
    let all: Vec<Vec<usize>> = chains
        .iter()
        .map(|chain| holders(chain).collect())
        .collect();
    let Some(most) = all.iter().rev().max_by_key(|holders| holders.len()) else {
        return Vec::new();
    };
    // A copy of several joined files ties together copies of each.
    let is_tied = |index: &usize| {
        all.iter().any(|holders| {
            holders.contains(index) && holders.iter().any(|other| most.contains(other))
        })
    };
    (0..inventories.len())
        .filter(|index| all.iter().any(|holders| holders.contains(index)) && !is_tied(index))
        .collect()
}

impl<R: Read + Seek> Read for Merged<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.position() == self.ready.get_ref().len() as u64
            && let Some((_, index)) = self.merger.laggard()
        {
            let (source, position) = &mut self.copies[index];
            let bytes = source.read(*position..*position + STEP)?;
            *position += bytes.len() as u64;
            self.ready = io::Cursor::default();
            self.merger.feed(index, bytes, self.ready.get_mut());
        }
        self.ready.read(buffer)
    }
}
