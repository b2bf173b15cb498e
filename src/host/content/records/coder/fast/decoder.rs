//! Decodes one payload after another, from the end that it was made for.

use super::backward::Backward;
use super::forward::Forward;
use super::lookups::Unit;
use super::program::Program;
use super::render::Machine;
use super::slow::Padded;
use crate::host::content::records::coder::ready::Ready;
use crate::host::content::symbols::Heading;
use crate::host::support::cpu::with_best_instructions;

pub(crate) struct FastDecoder<'a> {
    ready: &'a Ready,
    program: &'a Program,
    heading: Heading,
    machine: Machine<'a>,
    padded: Padded,
    stack: Vec<Unit>,
}

impl<'a> FastDecoder<'a> {
    pub fn new(ready: &'a Ready, program: &'a Program, heading: Heading) -> Self {
        Self {
            ready,
            program,
            heading,
            machine: Machine::new(ready, program),
            padded: Padded::new(),
            stack: Vec::new(),
        }
    }

    /// `None` for any payload that is not sound, and for some that no writer makes.
    pub fn decode(&mut self, payload: &[u8], out: &mut [u8]) -> Option<()> {
        self.padded.fill(payload)?;
        let Self {
            ready,
            program,
            machine,
            padded,
            stack,
            ..
        } = self;
        match self.heading {
            Heading::Forward => machine.render(Forward::new(ready, program, padded), out),
            Heading::Backward => {
                let units = with_best_instructions(
                    #[inline(always)]
                    |_| Backward::read(ready, program, padded, stack),
                );
                machine.render(units?, out)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use rvlcz_codegen::grammar::Grammar;

    use super::*;
    use crate::host::content::kinds::{Coder, Model};
    use crate::host::content::model::{Encoder, Pace};
    use crate::host::content::records::coder::{RecordEncoder, Renderer};
    use crate::host::content::table::Table;

    const ROOM: usize = 120;

    /// Payloads are flipped a bit at a time, so that both readers meet what no writer makes.
    #[test]
    fn it_gives_what_the_plain_reader_gives() {
        for folder in [
            "binary",
            "events",
            "floats",
            "prose",
            "sentences",
            "services",
        ] {
            let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("corpus")
                .join(folder);
            let data = rvlcz_codegen::read_samples(&[folder], 24_000)
                .unwrap()
                .concat();
            let table = Table::learn(&[&data[..data.len() / 2]], Model::Records, 1).unwrap();
            let grammar = Grammar::from_bytes(table.as_bytes()).unwrap();
            let ready = Arc::new(Ready::new(grammar, Default::default()).unwrap());
            let encoder = RecordEncoder::new(ready.clone());
            let pace = Pace {
                level: 3,
                coder: Coder::Fast,
                is_built_in: false,
            };
            let (mut filler, mut payloads, mut done) = (encoder.filler(&data, pace), Vec::new(), 0);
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
                    for bit in (index % 29..8 * payload.len()).step_by(29) {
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
    }
}
