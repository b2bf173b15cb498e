//! Makes one stream of several damaged copies of it.

mod copy;
mod merger;
mod readings;

pub(crate) use merger::Merger;
