//! Tells whether a file is still as it was written, and puts it back to that.

mod inspector;
mod restorer;

pub(crate) use inspector::Inspector;
pub(crate) use restorer::Restorer;
