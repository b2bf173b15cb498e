//! Shows a running search at a terminal, and lets Ctrl-C stop it.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rvlcz_codegen::Progress;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::console;
use crate::exit::Failure;

pub struct Watch {
    interrupted: Arc<AtomicBool>,
    /// Once set, Ctrl-C ends the process again.
    is_over: Arc<AtomicBool>,
    started: Instant,
    /// When the line is to appear, if ever.
    due: Option<Instant>,
    line: Option<ProgressBar>,
}

impl Watch {
    pub fn new(quiet: bool) -> Self {
        Self {
            interrupted: Arc::default(),
            is_over: Arc::default(),
            started: Instant::now(),
            due: console::progress_due(quiet),
            line: None,
        }
    }

    /// Makes Ctrl-C stop the search and not the process. Call it before an output is created,
    /// which would otherwise claim the signal.
    pub fn catch_interrupt(&self) -> Result<(), Failure> {
        flag::register_conditional_default(SIGINT, self.is_over.clone())
            .and_then(|_| flag::register(SIGINT, self.interrupted.clone()))
            .map(drop)
            .map_err(|error| Failure::io("Ctrl-C", error))
    }

    /// Shows `progress` as average lengths for weights that add up to `total`.
    pub fn update(&mut self, progress: &Progress, total: u64) -> ControlFlow<()> {
        if self.due.is_some_and(|due| Instant::now() >= due) {
            let average = |bits: u128| bits as f64 / total.max(1) as f64;
            self.line.get_or_insert_with(new_line).set_message(format!(
                "{}s: best {:.6}, lower bound {:.6}; Ctrl-C takes the best",
                self.started.elapsed().as_secs(),
                average(progress.total_bits),
                average(progress.lower_bound),
            ));
        }
        match self.interrupted.load(SeqCst) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        // `timeout` sends its signal twice, and the second must not cost the result.
        self.is_over.store(!self.interrupted.load(SeqCst), SeqCst);
    }
}

fn new_line() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_msg}").expect("the template is well formed");
    (ProgressBar::no_length().with_style(style)).with_finish(ProgressFinish::AndClear)
}
