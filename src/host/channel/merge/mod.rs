//! Makes one stream of several damaged copies of it.

mod copy;
mod merger;
mod outline;
mod readings;
mod written;

pub(crate) use merger::Merger;
