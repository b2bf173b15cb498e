//! Any bytes, and nearly regular ones made from them, come back exactly from the records model.

#![no_main]

use rvlcz::{CompressOptions, DecodeOptions, Direction, Model, Table};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Each byte after the first few changes one place of a record that is otherwise repeated.
    let (record, changes) = input.split_at(input.len().min(40));
    let (mut record, mut original) = (record.to_vec(), input.to_vec());
    for change in changes.chunks_exact(2) {
        let place = usize::from(change[0]) % record.len();
        record[place] = if change[1] < 128 {
            b'0' + change[1] % 10
        } else {
            change[1] ^ change[0]
        };
        original.extend(&record);
    }
    let trained = Table::learn(&[&original], Model::Records, 1)
        .map(|table| CompressOptions::new().table(table));
    let learning = CompressOptions::new().model(Model::Records).level(3);
    for options in trained.into_iter().chain([learning]) {
        let mut packed = rvlcz::compress(&original, &options.packet_size(128)).unwrap();
        for direction in [Direction::Forward, Direction::Backward] {
            let decoded =
                rvlcz::decode(&packed, &DecodeOptions::new().direction(direction)).unwrap();
            assert!(decoded.report.summary.is_whole() && decoded.bytes == original);
        }
        // A torn packet is read from both ends.
        let middle = packed.len() / 2;
        packed.drain(middle..packed.len().min(middle + 20));
        _ = rvlcz::decode(&packed, &DecodeOptions::new());
    }
});
