//! Ranges and reading backward agree with decoding from the start.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use rvlcz::{
    Archive, BackwardReader, CompressOptions, DecodeOptions, Direction, Error, Model, Reader,
    Writer,
};

use crate::samples::{self, Random};
use crate::{pack, unpack};

struct Counting<'a>(Cursor<&'a [u8]>, usize);

impl Read for Counting<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|len| self.1 += len)
    }
}

impl Seek for Counting<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

/// Files that are long enough to be mapped, whole and with each kind of damage.
fn files() -> Vec<Vec<u8>> {
    let log = samples::log(900_000, 1);
    let bytes = pack(&log, &CompressOptions::new().model(Model::Bytes));
    let parity = pack(&log, &CompressOptions::new().model(Model::Bytes).parity(5));
    let phrases = pack(
        &samples::text(1_500_000, 1),
        &CompressOptions::new().level(1),
    );
    let zeroed = |packed: &[u8]| [&packed[..200_000], &[0; 4096], &packed[204_096..]].concat();
    let mut flipped = phrases.clone();
    Random::new(1).flip_bits(&mut flipped, 5000);
    vec![
        [&bytes[..], &phrases, &bytes, &bytes].concat(),
        [&bytes[..300_100], &phrases].concat(),
        [
            &bytes[..100_000],
            &bytes[300_000..400_000],
            &bytes[100_000..300_000],
            &bytes[400_000..],
        ]
        .concat(),
        [&bytes[..100_000], &bytes[97_000..]].concat(),
        phrases[150_000..].to_vec(),
        phrases[..400_000].to_vec(),
        zeroed(&bytes),
        zeroed(&parity),
        flipped,
    ]
}

#[test]
fn any_range_and_the_backward_reader_give_what_decoding_does() {
    for (index, file) in files().iter().enumerate() {
        let whole = unpack(file);
        let mut archive = Archive::open(Cursor::new(file), &DecodeOptions::new()).unwrap();
        assert_eq!(archive.len(), whole.bytes.len() as u64, "file {index}");
        assert_eq!(
            archive.is_complete(),
            whole.report.summary.is_complete,
            "file {index}"
        );
        let mut random = Random::new(2);
        let edges = whole
            .report
            .spans
            .iter()
            .take(8)
            .map(|span| span.end.saturating_sub(50) as usize);
        let starts: Vec<_> = (0..12)
            .map(|_| random.below(whole.bytes.len()))
            .chain(edges)
            .collect();
        for start in starts {
            let range = start..whole.bytes.len().min(start + random.skewed(300_000));
            let mut bytes = Vec::new();
            let sink = |chunk: rvlcz::Chunk| io::Write::write_all(&mut bytes, chunk.bytes());
            archive
                .read_range(range.start as u64..range.end as u64, sink)
                .unwrap();
            assert!(
                bytes == whole.bytes[range.clone()],
                "file {index}, {range:?}"
            );
        }

        let options = DecodeOptions::new().direction(Direction::Backward);
        let mut reader = BackwardReader::new(Archive::open(Cursor::new(file), &options).unwrap());
        while let Some(chunk) = reader.previous_chunk().unwrap() {
            for (span, bytes) in chunk.parts().filter(|(span, _)| span.status.is_proven()) {
                assert!(
                    whole.bytes[span.start as usize..].starts_with(bytes),
                    "file {index}"
                );
            }
        }
        let (backward, forward) = (reader.summary(), &whole.report.summary);
        assert_eq!(
            backward.intact + backward.repaired,
            forward.intact + forward.repaired,
            "file {index}"
        );
        assert_eq!(backward.is_whole(), forward.is_whole(), "file {index}");
    }
}

#[test]
fn a_range_reads_a_small_part_of_the_file() {
    let original = samples::log(24 << 20, 1);
    let packed = pack(&original, &CompressOptions::new().model(Model::Bytes));
    let mut archive =
        Archive::open(Counting(Cursor::new(&packed), 0), &DecodeOptions::new()).unwrap();
    let mut bytes = [0; 100];
    archive.seek(SeekFrom::Start(9_000_000)).unwrap();
    archive.read_exact(&mut bytes).unwrap();
    assert_eq!(bytes, original[9_000_000..][..100]);
    assert!(archive.into_inner().1 < packed.len() / 10);
}

#[test]
fn the_read_adapters_do_not_pass_damage_in_silence() {
    let mut packed = pack(
        &samples::log(30_000, 1),
        &CompressOptions::new().model(Model::Bytes),
    );
    packed[5000..9000].fill(0);
    let whole = unpack(&packed);
    let first_unproven = whole.report.spans[0].end;
    for accepts in [false, true] {
        let options = DecodeOptions::new().accept_damage(accepts);
        let archive = Archive::open(Cursor::new(&packed), &options).unwrap();
        let readers: [Box<dyn Read>; 2] = [
            Box::new(Reader::new(&packed[..], &options)),
            Box::new(archive),
        ];
        for mut reader in readers {
            let mut bytes = Vec::new();
            match reader.read_to_end(&mut bytes).map_err(Error::from) {
                Ok(_) => assert!(accepts && bytes == whole.bytes),
                Err(error) => assert!(
                    !accepts
                        && matches!(error, Error::Damaged { offset } if offset == first_unproven)
                ),
            }
        }
    }
}

#[test]
fn reading_an_archive_keeps_to_the_limit_on_gaps() {
    let mut writer = Writer::new(Vec::new(), &CompressOptions::new().model(Model::Bytes)).unwrap();
    io::copy(&mut io::repeat(0).take(80 << 20), &mut writer).unwrap();
    let packed = writer.finish().unwrap();
    // The limit is more than any one read takes, and less than the gap before the end mark.
    let input = &packed[packed.len() - 300..];
    let options = DecodeOptions::new().accept_damage(true).max_gap(70 << 20);
    let mut archive = Archive::open(Cursor::new(input), &options).unwrap();
    let error = io::copy(&mut archive, &mut io::sink()).unwrap_err();
    assert!(matches!(error.into(), Error::GapTooLong { .. }));
}
