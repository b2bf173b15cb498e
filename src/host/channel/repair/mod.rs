//! Ways to get a damaged or missing packet back, each of which ends in a proof.

mod correct;
mod digests;
mod long_parity;
pub(super) mod mend;
mod parity;

pub(super) use correct::{Repaired, correct, correct_blindly, correct_flips};
pub(super) use long_parity::{Credit, Gathering, LongGroups, Rebuilt, group_of};
pub(super) use parity::Groups;
