//! A trace says what the decoder really did, under every model.

use std::collections::HashSet;
use std::ops::Range;

use rvlcz::damage::Damage;
use rvlcz::trace::{Method, Reading, Step, Stop, Trace, Tracer};
use rvlcz::{DecodeOptions, Decoded, Error, Span, Status};

use crate::golden::read;
use crate::samples::Random;

/// Bytes, phrases, differences, grammars, phrasebooks, live logs and stored bytes, of every version.
const FILES: [&str; 18] = [
    "log.bytes.rvlcz",
    "log.symmetric.2.rvlcz",
    "log.phrases.2.rvlcz",
    "log.repeats.rvlcz",
    "signal.differences.2.rvlcz",
    "log.live.2.rvlcz",
    "message.05dbf928.2.rvlcz",
    "readings.records.2.rvlcz",
    "sentences.records.2.rvlcz",
    "channels.records.2.rvlcz",
    "readings.phrasebook.3.rvlcz",
    "sentences.phrasebook.3.rvlcz",
    "spellings.phrasebook.3.rvlcz",
    "frames.phrasebook.3.rvlcz",
    "requests.dictionary.3.rvlcz",
    "readings.short.3.rvlcz",
    "readings.live.3.rvlcz",
    "noise.stored.2.rvlcz",
];

fn try_trace(
    input: &[u8],
    packet: Option<u64>,
    options: &DecodeOptions,
) -> Result<Option<Trace>, Error> {
    let mut tracer = Tracer::new(packet, options);
    tracer.feed(input)?;
    tracer.finish()
}

fn trace(input: &[u8], packet: Option<u64>, options: &DecodeOptions) -> Trace {
    try_trace(input, packet, options).unwrap().unwrap()
}

fn bit(payload: &[u8], place: usize) -> char {
    ['0', '1'][usize::from(payload[place / 8] >> (7 - place % 8) & 1)]
}

fn status_at(spans: &[Span], offset: u64) -> Status {
    spans[spans.partition_point(|span| span.end <= offset)].status
}

fn kept(reading: &Reading) -> Vec<Range<usize>> {
    let ranges = reading.steps.iter().filter_map(|step| step.kept.clone());
    ranges.filter(|range| !range.is_empty()).collect()
}

/// The words are the payload's bits, each taken once, but for those that a search is said to have flipped.
fn check_bits(trace: &Trace, reading: &Reading, case: &str) {
    let mut taken = HashSet::new();
    for word in reading.steps.iter().flat_map(|step| &step.words) {
        let digits = word.codeword.clone() + &word.raw;
        assert_eq!(digits.len(), word.places.len(), "{case}");
        assert!(
            word.symbol.bytes().all(|byte| matches!(byte, b' '..=b'~')),
            "{case}"
        );
        for (digit, &place) in digits.chars().zip(&word.places) {
            let is_put_right = trace.method == Method::Search && trace.flipped.contains(&place);
            assert_eq!(
                digit != bit(&reading.payload, place),
                is_put_right,
                "{case}: {word:?}"
            );
            // A search finds the end of the codewords by itself, and may find it within the plain bytes.
            let may_overlap = trace.method == Method::Search && word.symbol == "plain bytes";
            assert!(may_overlap || taken.insert(place), "{case}: {word:?}");
        }
    }
}

/// Where a step's symbols spell its bytes out, these are they.
fn spelled(step: &Step) -> Option<Vec<String>> {
    let symbols = step.words.iter().map(|word| &*word.symbol);
    let symbols = symbols.filter(|symbol| !symbol.ends_with(" literals") && *symbol != "1 literal");
    let text = |symbol: &str| {
        let text = symbol.strip_prefix('"')?.strip_suffix('"')?;
        Some(text.to_owned()).filter(|text| !text.contains('<'))
    };
    symbols
        .map(text)
        .collect::<Option<Vec<_>>>()
        .filter(|texts| !texts.is_empty())
}

/// Holds a trace to the decoder's own output. Returns how many steps' symbols could be compared with that.
fn check(trace: &Trace, decoded: &Decoded, case: &str) -> usize {
    let output = &decoded.bytes[trace.start as usize..][..trace.bytes.len()];
    assert!(trace.bytes == output, "{case}");
    let mut compared = 0;
    for (reading, is_backward) in [(&trace.forward, false), (&trace.backward, true)] {
        check_bits(trace, reading, case);
        let mut ranges = kept(reading);
        if is_backward {
            ranges.reverse();
        }
        assert!(
            ranges.windows(2).all(|pair| pair[0].end <= pair[1].start),
            "{case}"
        );
        for step in &reading.steps {
            if let (Some(mut texts), Some(kept)) = (spelled(step), step.kept.clone()) {
                if is_backward {
                    texts.reverse();
                }
                let bytes = output[kept].escape_ascii().to_string();
                assert!(
                    texts.concat().contains(&bytes),
                    "{case}: {step:?} gave {bytes}"
                );
                compared += 1;
            }
        }
    }
    for offset in trace.start..trace.start + output.len() as u64 {
        let status = status_at(&decoded.report.spans, offset);
        assert_eq!(status_at(&trace.spans, offset), status, "{case}");
    }
    compared
}

#[test]
fn a_sound_packet_reads_the_same_from_either_end() {
    for name in FILES {
        let (packed, options) = (read(name), DecodeOptions::new());
        let decoded = rvlcz::decode(&packed, &options).unwrap();
        let mut end = 0;
        for number in 0..decoded.report.summary.data_packets.min(3) {
            let trace = trace(&packed, Some(number), &options);
            check(&trace, &decoded, name);
            assert_eq!((trace.method, trace.start), (Method::Proven, end), "{name}");
            end += trace.bytes.len() as u64;
            assert_eq!(trace.forward.stop, Stop::End, "{name}");
            assert!(
                kept(&trace.forward)
                    .into_iter()
                    .flatten()
                    .eq(0..trace.bytes.len()),
                "{name}"
            );
            if trace.backward.stop == Stop::ForwardOnly {
                assert!(name.contains(".3."), "{name}");
                continue;
            }
            let words = |reading: &Reading| {
                let words = reading.steps.iter().flat_map(|step| step.words.clone());
                // Each end of a packet of differences has bytes that only its own reader needs.
                let words = words.filter(|word| word.symbol != "plain bytes");
                let mut words = Vec::from_iter(words.map(|word| (word.places, word.symbol)));
                words.sort();
                words
            };
            assert_eq!(trace.backward.stop, Stop::End, "{name}");
            assert!(words(&trace.forward) == words(&trace.backward), "{name}");
        }
    }
}

fn damage(kind: u64, seed: u64, len: usize) -> Damage {
    let mut random = Random::new(seed);
    let start = (len / 2 + random.below(len / 3)) as u64;
    let mut damage = Damage::new(seed);
    match kind {
        0 => damage.flips.push(8 * start + random.below(8) as u64),
        // Searching all of a long file for each of its packets would be slow.
        1 if len > 3000 => {
            damage.flips = (0..40)
                .map(|_| 8 * start + random.below(2400) as u64)
                .collect()
        }
        1 => damage.bit_error_rate = 6e-3,
        2 => damage.zeroed.push(start..start + 40),
        3 if seed.is_multiple_of(2) => damage.inserted.push(start..start + 1000),
        3 => damage
            .dropped
            .push(start..start + 10 + random.below(700) as u64),
        _ => damage.dropped.push(start..u64::MAX),
    }
    damage
}

/// From the packet that is chosen unasked to the first proven one after all estimates.
fn damaged_traces(packed: &[u8], decoded: &Decoded, options: &DecodeOptions) -> Vec<Trace> {
    let mut spans = decoded.report.spans.iter();
    let last_estimate = spans.rfind(|span| span.status == Status::Estimated);
    let end = last_estimate.map_or(0, |span| span.end);
    let next = |trace: &Trace| match trace.method == Method::Proven && trace.start >= end {
        true => None,
        false => try_trace(packed, Some(trace.packet + 1), options).ok()?,
    };
    std::iter::successors(try_trace(packed, None, options).unwrap(), next).collect()
}

/// Each estimated byte of the output was kept from just one step.
fn check_sources(traces: &[Trace], decoded: &Decoded, case: &str) {
    let mut sources = vec![0; decoded.bytes.len()];
    for trace in traces {
        let ranges = [kept(&trace.forward), kept(&trace.backward)].concat();
        for index in ranges.into_iter().flatten() {
            sources[trace.start as usize + index] += 1;
        }
    }
    for (offset, count) in (0..).zip(sources) {
        let is_estimated = status_at(&decoded.report.spans, offset) == Status::Estimated;
        assert!(
            !is_estimated || count == 1,
            "{case}: byte {offset} has {count} sources"
        );
    }
}

#[test]
fn a_damaged_packet_is_traced_as_it_is_decoded() {
    let first_seed = std::env::var("RVLCZ_TEST_SEED").map_or(0, |seed| seed.parse().unwrap());
    let mut methods = HashSet::new();
    let mut stops = HashSet::new();
    let mut compared = 0;
    let mut torn_count = 0;
    for (index, name) in FILES.into_iter().enumerate() {
        let mut damaged_count = 0;
        for seed in (0..10).map(|trial| first_seed + 10 * index as u64 + trial) {
            let mut packed = read(name);
            damage(seed % 5, seed, packed.len()).apply(&mut packed);
            let options = DecodeOptions::new().repair(seed % 3 == 0).effort(1);
            let Ok(decoded) = rvlcz::decode(&packed, &options) else {
                assert!(
                    try_trace(&packed, None, &options).is_err(),
                    "{name}, seed {seed}"
                );
                continue;
            };
            let traces = damaged_traces(&packed, &decoded, &options);
            check_sources(&traces, &decoded, &format!("{name}, seed {seed}"));
            for trace in traces {
                let case = format!("{name}, seed {seed}, packet {}", trace.packet);
                compared += check(&trace, &decoded, &case);
                damaged_count +=
                    usize::from(matches!(trace.method, Method::BothEnds | Method::Search));
                let has_both =
                    !kept(&trace.forward).is_empty() && !kept(&trace.backward).is_empty();
                torn_count +=
                    usize::from(has_both && trace.forward.payload != trace.backward.payload);
                methods.insert(trace.method.key());
                stops.extend([trace.forward.stop.key(), trace.backward.stop.key()]);
            }
        }
        assert!(damaged_count > 0, "{name}");
    }
    assert!(
        compared > 10_000 && torn_count > 0,
        "{compared} {torn_count}"
    );
    for method in ["proven", "both_ends", "search"] {
        assert!(methods.contains(method), "{method}");
    }
    for stop in [
        "end",
        "no_codeword",
        "no_sense",
        "out_of_bits",
        "met",
        "torn",
        "forward_only",
    ] {
        assert!(stops.contains(stop), "{stop}");
    }
}

#[test]
fn each_reader_is_right_until_it_meets_the_flipped_bit() {
    let options = DecodeOptions::new().repair(false);
    // Correction finds the bit only in a coded packet without instalments, of a stream that another packet proves.
    let is_correctable = |name: &&str| {
        !["live", "stored", "message"]
            .iter()
            .any(|kind| name.contains(kind))
    };
    for name in FILES.into_iter().filter(is_correctable) {
        let mut packed = read(name);
        let sound = trace(&packed, Some(0), &options);
        let payload = &sound.forward.payload;
        let start = packed
            .windows(payload.len())
            .position(|bytes| bytes == payload);
        let word = (sound.forward.steps[sound.forward.steps.len() / 2..].iter())
            .flat_map(|step| &step.words)
            .find(|word| !word.codeword.is_empty());
        let place = word.unwrap().places[0];
        packed[start.unwrap() + place / 8] ^= 0x80 >> (place % 8);

        let damaged = trace(&packed, None, &options);
        assert_eq!(
            (damaged.packet, &damaged.flipped[..]),
            (0, &[place][..]),
            "{name}"
        );
        let pairs = [
            (&sound.forward, &damaged.forward),
            (&sound.backward, &damaged.backward),
        ];
        for (sound, damaged) in pairs {
            if sound.steps.is_empty() || damaged.stop == Stop::Unread {
                continue;
            }
            let has_flip = |step: &Step| step.words.iter().any(|word| word.places.contains(&place));
            let index = sound.steps.iter().position(has_flip).unwrap();
            let words = |reading: &Reading| {
                Vec::from_iter(
                    reading.steps[..=index]
                        .iter()
                        .map(|step| step.words.clone()),
                )
            };
            let (sound, damaged) = (words(sound), words(damaged));
            assert!(sound[..index] == damaged[..index], "{name}");
            assert_ne!(sound[index], damaged[index], "{name}");
        }
    }
}

#[test]
fn a_packet_past_correction_is_chosen_before_one_that_was_repaired() {
    let (mut packed, options) = (read("noise.stored.2.rvlcz"), DecodeOptions::new());
    assert_eq!(trace(&packed, None, &options).packet, 0);
    packed[700] ^= 1;
    let repaired = trace(&packed, None, &options);
    assert_eq!(
        (repaired.packet, repaired.spans[0].status),
        (1, Status::Repaired)
    );
    packed[1100..1200].fill(0);
    assert_eq!(trace(&packed, None, &options).packet, 2);

    let beyond = try_trace(&packed, Some(3), &options);
    assert!(matches!(
        beyond,
        Err(Error::OutOfRange {
            most: 2,
            found: 3,
            ..
        })
    ));
    let empty = read("empty.stored.2.rvlcz");
    assert_eq!(try_trace(&empty, None, &options).unwrap(), None);
}
