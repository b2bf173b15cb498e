//! What the models achieve.

use std::io::Write;

use rvlcz::{CompressOptions, DecodeOptions, Error, Model, Table, Writer};

use crate::{assert_whole, pack, samples, unpack};

fn size(original: &[u8], model: Model) -> usize {
    pack(original, &CompressOptions::new().model(model)).len()
}

#[test]
fn auto_is_never_much_larger_than_bytes() {
    for sample in [samples::log, samples::text, samples::signal, samples::noise] {
        for len in [30, 300, 700, 1500, 4000, 9000, 30_000, 200_000] {
            let original = sample(len, 1);
            let [auto, bytes] = [Model::Auto, Model::Bytes].map(|model| size(&original, model));
            // The built-in tables of bytes have unproven codes, so they are not chosen unasked.
            let percent = if len < 6000 { 110 } else { 101 };
            assert!(
                auto <= bytes * percent / 100,
                "{auto} against {bytes} at {len}"
            );
        }
    }
}

#[test]
fn each_kind_of_input_gets_the_model_that_suits_it() {
    let table_for = |original: &[u8], model| {
        let packed = pack(original, &CompressOptions::new().model(model));
        unpack(&packed).report.summary.tables.pop()
    };
    let log = samples::log(200_000, 1);
    assert!(
        table_for(&log, Model::Auto)
            .is_some_and(|table| table.fields > 0 && table.templates.len() > 1)
    );
    assert!(
        table_for(&log, Model::Phrases)
            .is_some_and(|table| table.phrases > 0 && table.repeats == 0)
    );
    assert!(
        table_for(&log, Model::Bytes)
            .is_some_and(|table| table.phrases == 0 && table.built_in.is_none())
    );
    assert!(table_for(&log[..300], Model::Auto).is_some_and(|table| table.built_in.is_some()));
    assert_eq!(
        table_for(&samples::signal(100_000, 1), Model::Auto)
            .unwrap()
            .fields,
        6
    );
    assert_eq!(table_for(&samples::noise(100_000, 1), Model::Auto), None);
    assert!(size(&log, Model::Auto) < size(&log, Model::Bytes) / 3);
}

#[test]
fn input_that_is_mostly_one_byte_takes_under_a_bit_for_each() {
    let mut random = samples::Random::new(1);
    let original = samples::generate(400_000, 1, |_, out| {
        out.resize(out.len() + random.below(150), 0);
        (0..random.below(16)).for_each(|_| out.push(0xff << random.below(8)));
    });
    assert!(size(&original, Model::Auto) < original.len() / 8);
}

#[test]
fn mixed_input_gets_new_tables_as_it_goes() {
    let parts = [samples::log, samples::signal, samples::noise, samples::text]
        .map(|sample| sample(400_000, 1));
    let apart: usize = parts.iter().map(|part| size(part, Model::Auto)).sum();
    let packed = pack(&parts.concat(), &CompressOptions::new());
    assert!(
        packed.len() < apart * 108 / 100,
        "{} against {apart}",
        packed.len()
    );
    assert!(unpack(&packed).report.summary.tables.len() >= 3);
}

#[test]
fn higher_levels_give_smaller_files() {
    let original = samples::text(300_000, 1);
    let sizes = [1, 6, 9].map(|level| pack(&original, &CompressOptions::new().level(level)).len());
    assert!(sizes[0] > sizes[1] && sizes[1] > sizes[2], "{sizes:?}");
}

#[test]
fn a_stream_flushed_line_by_line_learns_a_better_table() {
    let original = samples::log(300_000, 1);
    let mut writer = Writer::new(Vec::new(), &CompressOptions::new()).unwrap();
    let mut sizes = Vec::new();
    for line in original.split_inclusive(|&byte| byte == b'\n') {
        writer.write_all(line).unwrap();
        writer.flush().unwrap();
        sizes.push(writer.get_mut().len());
    }
    let (early, late) = (sizes[40], sizes[sizes.len() - 1] - sizes[sizes.len() - 41]);
    assert!(
        late < early * 9 / 10,
        "{early} for the first lines and {late} for the last"
    );
    let packed = writer.finish().unwrap();
    assert!(packed.len() < original.len() * 3 / 4, "{}", packed.len());
    assert_whole(&original, &unpack(&packed));
}

#[test]
fn a_table_that_is_left_out_is_asked_for_by_its_id() {
    let table = Table::train(&[samples::log(100_000, 1)], 6).unwrap();
    let message = samples::log(400, 2);
    let packed = pack(
        &message,
        &CompressOptions::new()
            .table(table.clone())
            .store_table(false),
    );
    assert!(packed.len() < size(&message, Model::Auto) * 2 / 3);

    let other = Table::train(&[samples::text(5000, 1)], 1).unwrap();
    let refusal = rvlcz::decode(&packed, &DecodeOptions::new().table(other));
    assert!(matches!(refusal, Err(Error::MissingTable { id }) if id == table.id()));
    let table = Table::from_bytes(table.as_bytes()).unwrap();
    assert_whole(
        &message,
        &rvlcz::decode(&packed, &DecodeOptions::new().table(table)).unwrap(),
    );
}

#[test]
fn a_given_table_copes_with_bytes_that_it_lacks() {
    use rvlcz_codegen::Codeword;
    let codewords = [(b'a', Codeword::new(0, 1)), (b'b', Codeword::new(3, 2))];
    let table = Table::from_bytes(
        rvlcz_codegen::Table::for_bytes(codewords)
            .unwrap()
            .as_bytes(),
    )
    .unwrap();
    let original = ["ab".repeat(9000), "c".into(), "ba".repeat(9000)]
        .concat()
        .into_bytes();
    let packed = pack(&original, &CompressOptions::new().table(table));
    assert!(packed.len() < original.len() / 3);
    assert_whole(&original, &unpack(&packed));
}
