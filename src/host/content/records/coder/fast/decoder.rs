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
