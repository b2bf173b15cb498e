//! Follows the links between streams: which one an original starts with, and which comes next.

use super::stream::Stream;
use super::streams::Streams;
use crate::host::exchange::Link;

/// Waiting streams that are looked through for one that fits.
const MOST_LOOKED_AT: usize = 64;
/// How far on the damaged payloads of a stream without any link may begin, and still be taken to continue.
const MOST_UNLINKED_DISTANCE: u64 = 4 << 20;

/// What shows that one stream comes after another.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tie {
    /// Its link names the other as the one just before it.
    Direct,
    /// Its link puts this many streams between them.
    Across(u32),
    /// It has no link, and no proven byte that could be mistaken.
    Estimates,
    /// One of them has no link, and it begins where the other leaves off. Another file might do so too.
    Adjoining,
}

/// The earliest stream of the original that the stream `key` belongs to.
pub(super) fn first(streams: &mut Streams, key: u64) -> u64 {
    find_link(streams, key);
    let Some(Stream {
        link: Some(link),
        occurrence,
        ..
    }) = streams.get(key)
    else {
        return key;
    };
    let (root, lowest) = (
        link.root,
        streams
            .kin(link.root, *occurrence, 0)
            .next()
            .map_or(key, |(key, _)| key),
    );
    match streams
        .with_id(root)
        .filter(|(_, stream)| stream.link.is_none())
    {
        Some((unlinked, _)) => {
            streams.link(unlinked, Link::first(root));
            unlinked
        }
        None => earliest_named(streams, lowest, 0),
    }
}

/// The stream that comes after `key` by its link.
pub(super) fn successor(streams: &mut Streams, key: u64) -> Option<(u64, Tie)> {
    find_link(streams, key);
    let stream = streams.get(key)?;
    let (link, id) = (stream.link.as_ref()?, stream.id?);
    let index = link.index.checked_add(1)?;
    // Streams of another file that began alike, and those that they name.
    let mut foreign = Vec::new();
    let (next, _) = streams
        .kin(link.root, stream.occurrence, index)
        .take(MOST_LOOKED_AT)
        .find(|(_, next)| {
            let Some(its) = &next.link else { return false };
            let since = || its.ancestors.iter().take((its.index - index) as usize);
            let fits = its.id_at(link.index).is_none_or(|named| named == id)
                && !since().any(|named| foreign.contains(named))
                && next
                    .start
                    .is_none_or(|start| start >= stream.counted_reach());
            if !fits {
                foreign.extend(since().chain(&next.id));
            }
            fits
        })?;
    let next = earliest_named(streams, next, index);
    Some(match streams.get(next)?.link.as_ref()?.index - index {
        0 => (next, Tie::Direct),
        missing => (next, Tie::Across(missing)),
    })
}

/// The stream that appeared next, if either has lost all its links and it seems to go on from `offset`.
pub(super) fn unlinked_successor(streams: &Streams, key: u64, offset: u64) -> Option<(u64, Tie)> {
    let (next, stream) = streams
        .iter()
        .take(MOST_LOOKED_AT)
        .find(|&(other, stream)| other > key && !stream.is_bare())?;
    let current = streams.get(key)?;
    if stream.link.is_some() && current.link.is_some() || offset == 0 {
        return None;
    }
    if let Some(start) = stream.start {
        let is_near = start > 0
            && start
                .checked_sub(current.reach)
                .is_some_and(|gap| gap <= MOST_UNLINKED_DISTANCE);
        return (start == offset || is_near && current.end.is_none())
            .then_some((next, Tie::Adjoining));
    }
    let first = &stream.waiting.damaged_payloads().next()?.range;
    let is_near = first.start > 0
        && first.end > offset
        && first.start.saturating_sub(offset) <= MOST_UNLINKED_DISTANCE;
    is_near.then_some((next, Tie::Estimates))
}

/// Lets a stream whose own links are lost have one from a stream that names it.
fn find_link(streams: &mut Streams, key: u64) {
    let Some(Stream {
        id: Some(id),
        link: None,
        ..
    }) = streams.get(key)
    else {
        return;
    };
    let links = streams
        .iter()
        .take(MOST_LOOKED_AT)
        .filter_map(|(_, stream)| stream.link.as_ref());
    let mut named =
        links.flat_map(|link| link.earlier().chain([(link.root, Link::first(link.root))]));
    if let Some((_, link)) = named.find(|named| named.0 == *id) {
        drop(named);
        streams.link(key, link);
    }
}

/// The earliest stream without a link of its own that `key` names from `index` on, or else `key`.
fn earliest_named(streams: &mut Streams, key: u64, index: u32) -> u64 {
    let link = streams
        .get(key)
        .and_then(|stream| stream.link.clone())
        .unwrap_or_default();
    let mut earliest = key;
    for (id, link) in link.earlier().take((link.index - index) as usize) {
        if let Some((named, Stream { link: None, .. })) = streams.with_id(id) {
            streams.link(named, link);
            earliest = named;
        }
    }
    earliest
}
