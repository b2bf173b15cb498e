//! Tells which packets have waited long enough for one that is missing before them.

use std::collections::VecDeque;

pub(super) struct Patience {
    /// The calls of `idle` that a packet waits through, and those so far.
    wanted: u64,
    idles: u64,
    /// For each recent call before which something came: its number, and the order's time then.
    recent: VecDeque<(u64, u64)>,
    overdue: u64,
}

impl Patience {
    pub fn new(idles: u32) -> Self {
        Self {
            wanted: idles.into(),
            idles: 0,
            recent: VecDeque::new(),
            overdue: 0,
        }
    }

    pub fn count_idle(&mut self, time: u64) {
        self.idles += 1;
        if self.recent.back().is_none_or(|&(_, latest)| latest < time) {
            self.recent.push_back((self.idles, time));
        }
        while let Some((_, time)) = self
            .recent
            .pop_front_if(|(idle, _)| *idle + self.wanted <= self.idles)
        {
            self.overdue = time;
        }
    }

    /// What came by this time of the order's waits no longer.
    pub fn overdue(&self) -> u64 {
        self.overdue
    }
}
