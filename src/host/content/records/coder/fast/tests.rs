//! Holds the fast decoder to the plain one, on what the writer makes and on what it does not.

use std::sync::Arc;

use rvlcz_codegen::grammar::{Field, Grammar};
use rvlcz_grammar::Partner;

use super::{FastDecoder, Program};
use crate::host::content::kinds::{Coder, Model};
use crate::host::content::model::{Encoder, Pace};
use crate::host::content::records::coder::{Ready, RecordEncoder, Renderer};
use crate::host::content::symbols::Heading;
use crate::host::content::table::Table;

const ROOM: usize = 120;

/// For several folders of the corpus: a grammar that has seen half of `len` bytes, and those.
fn samples(len: usize) -> impl Iterator<Item = (Grammar, Vec<u8>)> {
    [
        "binary",
        "events",
        "floats",
        "prose",
        "sentences",
        "services",
    ]
    .into_iter()
    .map(move |folder| {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("corpus")
            .join(folder);
        let data = rvlcz_codegen::read_samples(&[folder], len)
            .unwrap()
            .concat();
        let table = Table::learn(&[&data[..data.len() / 2]], Model::Records, 1).unwrap();
        (Grammar::from_bytes(table.as_bytes()).unwrap(), data)
    })
}

/// Every `step`th bit of each payload is flipped in turn, so that both readers meet what no writer makes.
fn assert_alike(grammar: Grammar, data: &[u8], step: usize) {
    let ready = Arc::new(Ready::new(grammar, Default::default()).unwrap());
    let encoder = RecordEncoder::new(ready.clone());
    let pace = Pace {
        level: 3,
        coder: Coder::Fast,
        is_built_in: false,
    };
    let (mut filler, mut payloads, mut done) = (encoder.filler(data, pace), Vec::new(), 0);
    while done < data.len() {
        let mut payload = [0; ROOM + 8];
        let (count, used) = filler.fill(done..done, &mut payload, ROOM).unwrap();
        payloads.push((payload[..used].to_vec(), &data[done..done + count]));
        done += count;
    }
    for heading in [Heading::Forward, Heading::Backward] {
        let program = Program::new(&ready, heading);
        let (mut fast, mut plain) = (
            FastDecoder::new(&ready, &program, heading),
            Renderer::new(&ready),
        );
        for (index, (payload, original)) in payloads.iter().enumerate() {
            let (mut ours, mut theirs) = (vec![0; original.len()], vec![0; original.len()]);
            assert!(fast.decode(payload, &mut ours).is_some() && ours == *original);
            for bit in (index % step..8 * payload.len()).step_by(step) {
                let mut flipped = payload.clone();
                flipped[bit / 8] ^= 0x80 >> (bit % 8);
                let expected = plain
                    .decode(heading, false, &flipped, &mut theirs)
                    .map(|()| &theirs);
                assert_eq!(fast.decode(&flipped, &mut ours).map(|()| &ours), expected);
            }
        }
    }
}

#[test]
fn it_gives_what_the_plain_reader_gives() {
    samples(24_000).for_each(|(grammar, data)| assert_alike(grammar, &data, 29));
}

/// A piece that does not fit is taken back, so this also holds each order's way back.
#[test]
fn so_it_does_with_predictors_that_no_learner_would_choose() {
    for (grammar, data) in samples(6000) {
        for turn in 0..=Field::MOST_ORDER {
            let (mut grammar, count) = (grammar.clone(), grammar.fields.len() as u32);
            for (index, field) in (0..).zip(&mut grammar.fields) {
                field.order = (index + u32::from(turn)) as u8 % (Field::MOST_ORDER + 1);
                field.anchors = vec![9; usize::from(field.order) * usize::from(index == 1)];
                field.partner = (index % 2 == 0).then_some(Partner {
                    field: index * 3 % count,
                    weight: 5 * turn as i8 - 11,
                });
            }
            assert_alike(grammar, &data, 199);
        }
    }
}
