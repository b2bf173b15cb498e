//! Works out which originals the copies hold, and in what order, whichever copy is named first.

use std::collections::{HashMap, HashSet};

use crate::host::channel::inventory::{Chain, Inventory, Visit};

/// An original: the id of its first stream, and how many with that id come before it in the file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Name {
    root: u32,
    pub occurrence: u32,
}

/// What one copy has shown of the latest original with some root.
#[derive(Default)]
struct Opening {
    occurrence: u32,
    is_signed: bool,
    has_head: bool,
    is_at_end: bool,
}

/// Names the originals of one copy as its packets go by.
#[derive(Default)]
pub(super) struct Namer(HashMap<u32, Opening>);

impl Namer {
    pub fn name(&mut self, visit: &Visit, outline: &Outline) -> Name {
        let id = visit.stream_id;
        let root = outline.roots.get(&id).copied().unwrap_or(id);
        let latest = self.0.entry(root).or_default();
        let is_signed = visit.is_signed && id == root;
        if latest.is_at_end && (is_signed && latest.is_signed || visit.is_head && latest.has_head) {
            *latest = Opening {
                occurrence: latest.occurrence.saturating_add(1),
                ..Opening::default()
            };
        }
        latest.is_signed |= is_signed;
        latest.has_head |= visit.is_head;
        latest.is_at_end = visit.is_at_end.unwrap_or(latest.is_at_end);
        let occurrence = latest.occurrence;
        Name { root, occurrence }
    }
}

/// The visits of one copy, each with its original.
type Named<'a> = Vec<(Name, &'a Visit)>;

#[derive(Default)]
pub(super) struct Outline {
    roots: HashMap<u32, u32>,
    /// The number of each original in the merged file.
    numbers: HashMap<Name, usize>,
    foreign: HashSet<Name>,
}

impl Outline {
    pub fn of(inventories: &[Inventory], chains: &[Chain]) -> Self {
        let roots = chains
            .iter()
            .flat_map(|chain| chain.ids.values().map(|&id| (id, chain.root)));
        let mut outline = Self {
            roots: roots.collect(),
            ..Self::default()
        };
        let name_all = |inventory| {
            let (mut namer, visits) = (Namer::default(), Inventory::visits(inventory).iter());
            Named::from_iter(visits.map(|visit| (namer.name(visit, &outline), visit)))
        };
        let mut copies: Vec<_> = inventories.iter().map(name_all).collect();
        // The copy that looks soundest leads, and the others add what it lacks.
        copies.sort_by_cached_key(|copy| {
            let is_ended = copy
                .last()
                .is_some_and(|last| last.1.is_at_end == Some(true));
            let packets: u64 = copy.iter().map(|(_, visit)| visit.packets).sum();
            (!is_signed(copy), !is_ended, !packets)
        });
        let having = |is_it: fn(&Visit) -> bool| -> HashSet<Name> {
            let visits = copies.iter().flatten();
            visits
                .filter_map(|(name, visit)| is_it(visit).then_some(*name))
                .collect()
        };
        let with_head = having(|visit| visit.is_head);
        let with_end = having(|visit| visit.is_at_end == Some(true));
        let inner = copies.iter().flat_map(|copy| enclosed(copy));
        let foreign = inner.filter(|name| !with_head.contains(name) || !with_end.contains(name));
        outline.foreign = foreign.collect();

        let mut order = copies.iter().fold(Vec::new(), joined);
        // Remains of an older file at the start of one copy must not shift what another starts with.
        if let Some(lead) = copies.first().filter(|lead| is_signed(lead)) {
            let remains = order
                .iter()
                .take_while(|name| **name != lead[0].0 && !with_head.contains(name));
            let count = remains.count();
            order.rotate_left(count);
        }
        outline.numbers = order.into_iter().zip(0..).collect();
        outline
    }

    pub fn number(&self, name: Name) -> Option<usize> {
        self.numbers.get(&name).copied()
    }

    /// Whether it is only stale sectors, which came and went inside another original.
    pub fn is_foreign(&self, name: Name) -> bool {
        self.foreign.contains(&name)
    }
}

fn is_signed(copy: &Named) -> bool {
    copy.first().is_some_and(|(_, first)| first.is_signed)
}

/// The originals of a copy that lie between two visits of one other.
fn enclosed(copy: &Named) -> Vec<Name> {
    let last_visits: HashMap<_, _> = copy.iter().map(|(name, _)| *name).zip(0..).collect();
    let (mut seen, mut furthest) = (HashSet::new(), 0);
    let names = copy.iter().map(|(name, _)| *name);
    names
        .filter(|name| {
            furthest = last_visits[name].max(furthest);
            seen.insert(*name) && last_visits[name] < furthest
        })
        .collect()
}

/// Puts each original of `copy` that `order` lacks before the next one that it has.
fn joined(order: Vec<Name>, copy: &Named) -> Vec<Name> {
    let mut before: HashMap<_, _> = order.iter().map(|&name| (name, Vec::new())).collect();
    let (mut seen, mut new) = (HashSet::new(), Vec::new());
    for (name, _) in copy.iter().filter(|(name, _)| seen.insert(*name)) {
        match before.get_mut(name) {
            Some(earlier) => earlier.append(&mut new),
            None => new.push(*name),
        }
    }
    let known = order
        .iter()
        .flat_map(|name| before[name].iter().chain([name]));
    known.copied().chain(new).collect()
}
