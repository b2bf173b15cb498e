//! A progress bar on standard error, for long work at a terminal.

use std::time::Instant;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::console;

const WITH_TOTAL: &str = "{msg} [{wide_bar}] {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left";
const WITHOUT_TOTAL: &str = "{msg} {bytes}, {bytes_per_sec}";

/// Counts bytes done. The bar is erased when this is dropped.
pub struct Progress {
    name: String,
    total: Option<u64>,
    done: u64,
    /// When a bar is to appear, if ever.
    due: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl Progress {
    /// Starts the clock for work on `total` bytes, if that is known.
    pub fn new(name: &str, total: Option<u64>, quiet: bool) -> Self {
        Self {
            name: console::printable(name),
            total,
            done: 0,
            due: console::progress_due(quiet),
            bar: None,
        }
    }

    /// For work that does its own counting.
    pub fn set(&mut self, done: u64, total: u64) {
        (self.done, self.total) = (done, Some(total));
        self.advance(0);
    }

    /// Counts `bytes` more as done.
    pub fn advance(&mut self, bytes: u64) {
        self.done += bytes;
        if let Some(bar) = &self.bar {
            bar.set_position(self.done);
        } else if self.due.is_some_and(|due| Instant::now() >= due) {
            self.bar = Some(self.new_bar());
        }
    }

    fn new_bar(&self) -> ProgressBar {
        let template = self.total.map_or(WITHOUT_TOTAL, |_| WITH_TOTAL);
        let style = ProgressStyle::with_template(template).expect("the templates are well formed");
        let bar = ProgressBar::with_draw_target(self.total, ProgressDrawTarget::hidden())
            .with_style(style.progress_chars("=> "))
            .with_message(self.name.clone())
            .with_finish(ProgressFinish::AndClear);
        // The bytes done before the bar appeared must not count as done in no time.
        bar.set_position(self.done);
        bar.reset_eta();
        bar.set_draw_target(ProgressDrawTarget::stderr());
        bar
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_long_work_gets_a_bar() {
        for total in [Some(100), None] {
            let mut progress = Progress::new("file", total, true);
            progress.advance(10);
            assert!(progress.bar.is_none());
            progress.due = Some(Instant::now());
            progress.advance(5);
            let bar = progress.bar.as_ref().unwrap();
            assert_eq!((bar.position(), bar.length()), (15, total));
        }
    }
}
