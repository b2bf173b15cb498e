//! Any bytes, and nearly regular ones made from them, come back exactly from a table that is learned from them.

#![no_main]

use std::io::Write;

use rvlcz::{CompressOptions, DecodeOptions, Direction, Model, Table, Writer};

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
    let learning = CompressOptions::new().model(Model::Records).level(3);
    let trained = |model| {
        Table::learn(&[&original], model, 1).map(|table| CompressOptions::new().table(table))
    };
    let options = match input.len() % 4 {
        0 => trained(Model::Records),
        1 => trained(Model::Auto),
        2 => Ok(learning.record_size(record.len())),
        _ => Ok(learning),
    };
    if let Ok(options) = options {
        let mut writer = Writer::new(Vec::new(), &options.packet_size(128)).unwrap();
        let flush_len = if changes.len() % 3 == 0 {
            50
        } else {
            usize::MAX
        };
        for piece in original.chunks(flush_len) {
            writer.write_all(piece).unwrap();
            if piece.len() == flush_len {
                writer.flush().unwrap();
            }
        }
        let mut packed = writer.finish().unwrap();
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
