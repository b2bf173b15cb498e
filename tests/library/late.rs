//! Frames that come late, twice or from several stations.

use proptest::prelude::*;
use rvlcz::{Collector, CompressOptions, DecodeOptions, Decoder};

use crate::chains::append;
use crate::samples::{self, Random};
use crate::{config, pack};

/// Checks each stretch, and marks its bytes as given.
fn take(collector: &mut Collector, original: &[u8], given: &mut [bool]) {
    while let Some(stretch) = collector.next_stretch() {
        let range = stretch.offset as usize..stretch.offset as usize + stretch.bytes.len();
        assert!(stretch.bytes == original[range.clone()] && !given[range.clone()].contains(&true));
        given[range].fill(true);
    }
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn frames_in_any_order_fill_the_original_once(seed in any::<u64>(), is_live in any::<bool>(), parity in 0..2_u8) {
        let (original, mut random) = (samples::log(60_000, seed), Random::new(seed));
        let options = CompressOptions::new().packet_size(256).parity(30 * parity);
        let packed = if is_live { append(&[], &original, 900, &options) } else { pack(&original, &options) };
        // The last mark may run on into another slot.
        let slots = packed.len() / 256 - 1;
        let mut frames = Vec::from_iter(packed[..256 * slots].chunks(256).chain([&packed[256 * slots..]]));
        frames.extend_from_within(..10);
        (1..frames.len()).for_each(|index| frames.swap(index, random.below(index + 1)));
        let (mut collector, mut given) = (Collector::new(&DecodeOptions::new()), vec![false; original.len()]);
        for frame in frames {
            collector.feed(random.below(3), frame).unwrap();
            take(&mut collector, &original, &mut given);
        }
        prop_assert!(collector.is_whole() && collector.missing().is_empty() && !given.contains(&false));
    }
}

#[test]
fn current_frames_are_given_while_a_backlog_is_missing_and_stations_may_tear_packets() {
    let original = samples::signal(200_000, 1);
    let packed = pack(&original, &CompressOptions::new());
    let (mut collector, mut given) = (
        Collector::new(&DecodeOptions::new()),
        vec![false; original.len()],
    );
    let (third, len) = (packed.len() / 3, packed.len());
    let (north, south) = (
        packed[..third].chunks(100),
        packed[len - third..].chunks(100),
    );
    for (north, south) in north.zip(south) {
        collector.feed(0, north).unwrap();
        collector.feed(1, south).unwrap();
        take(&mut collector, &original, &mut given);
    }
    let missing = collector.missing();
    assert!(
        missing.len() == 1 && missing[0].end - missing[0].start < 80_000 && !collector.is_whole(),
        "{missing:?}"
    );
    collector
        .feed(2, &packed[third - 600..len - third + 600])
        .unwrap();
    collector.end().unwrap();
    take(&mut collector, &original, &mut given);
    assert!(collector.is_whole() && !given.contains(&false));
}

#[test]
fn packets_of_another_file_never_make_a_whole() {
    let [ours, theirs] =
        [1, 2].map(|seed| pack(&samples::noise(9000, seed), &CompressOptions::new()));
    let mut collector = Collector::new(&DecodeOptions::new());
    let mut feed = |bytes: &[u8]| {
        collector.feed(0, bytes).unwrap();
        std::iter::from_fn(|| collector.next_stretch()).count()
    };
    assert!(feed(&ours[..2048]) > 0);
    // The start of a file shows whose its packets are. Its middle does not.
    assert!(feed(&theirs[2048..3072]) > 0);
    assert_eq!(feed(&theirs[..5120]), 0);
    feed(&ours[3072..]);
    assert!(collector.missing().is_empty() && !collector.is_whole());
    assert!(collector.feed(Collector::MOST_STATIONS, b"").is_err());
}

#[test]
fn a_hole_is_waited_for_from_when_it_shows() {
    let original = samples::noise(9000, 1);
    let packed = pack(&original, &CompressOptions::new());
    for (idles, is_waited_for) in [(3, true), (4, false)] {
        let (mut decoder, mut output) =
            (Decoder::new(&DecodeOptions::new().patience(3)), Vec::new());
        for (bytes, idles) in [
            (0..1024, 10),
            (1536..3072, idles),
            (1024..1536, 0),
            (3072..packed.len(), 0),
        ] {
            decoder.feed(&packed[bytes]);
            for _ in 0..idles {
                decoder.idle();
                while let Some(chunk) = decoder.next_chunk().unwrap() {
                    output.extend_from_slice(chunk.bytes());
                }
            }
        }
        decoder.end();
        while let Some(chunk) = decoder.next_chunk().unwrap() {
            output.extend_from_slice(chunk.bytes());
        }
        assert_eq!(
            (output == original, decoder.summary().is_whole()),
            (is_waited_for, is_waited_for)
        );
    }
}
