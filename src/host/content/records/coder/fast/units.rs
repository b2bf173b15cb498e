//! What rendering asks of a payload, whichever end that is read from.

use super::lookups::{Code, Unit};
use super::program::Exit;

/// More than any sound payload has, so that one that says nothing over and over takes little time.
pub(super) const MOST_INSTRUCTIONS: usize = 1 << 17;

/// The parts of a payload, first to last. `None` is for one that is not sound.
pub(crate) trait Units: Copy {
    fn is_empty(&self) -> bool;
    /// Whether all that was read turned out to be right, and nothing is left.
    fn is_sound(&self) -> bool;
    fn unit(&mut self, code: &Code) -> Option<Unit>;
    /// The same for a number or a word that takes no call to read. Anything else is left unread.
    fn usual_unit(&mut self, code: &Code) -> Option<Unit>;
    /// Reads what follows the text of a [`Unit::TEXT`].
    fn close(&mut self, code: &Code, opening: Unit) -> Option<()>;
    /// The first instruction of the next state.
    fn transition(&mut self, exit: &Exit) -> Option<u32>;
    /// The same along an edge. Anything else is left unread.
    fn usual_transition(&mut self, code: &Code, exit: &Exit) -> Option<u32>;
    /// A field, and what is added to it.
    fn patch(&mut self) -> Option<(u64, u64)>;
    fn skip_anchors(&mut self);

    #[inline(always)]
    fn number(&mut self, code: &Code) -> Option<u64> {
        let unit = self.unit(code)?;
        (unit.kind == Unit::NUMBER).then_some(unit.value)
    }
}
