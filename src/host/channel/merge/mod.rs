//! Makes one stream of several damaged copies of it.

mod copy;
mod merger;
mod outline;
mod packet_copies;
mod written;

pub(crate) use merger::Merger;
