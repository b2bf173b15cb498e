//! Shows a running search at a terminal, and lets Ctrl-C stop it.

use std::ops::ControlFlow;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rvlcz_codegen::Progress;

use crate::command::system::console;
use crate::command::system::interrupt::CtrlC;

pub struct Watch {
    ctrl_c: Option<CtrlC>,
    started: Instant,
    /// When the line is to appear, if ever.
    due: Option<Instant>,
    line: Option<ProgressBar>,
}

impl Watch {
    /// Ctrl-C stays fatal unless the method `can_stop` early.
    pub fn new(quiet: bool, can_stop: bool) -> Self {
        Self {
            ctrl_c: can_stop.then(CtrlC::catch),
            started: Instant::now(),
            due: console::progress_due(quiet),
            line: None,
        }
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
        match self.ctrl_c.as_ref().is_some_and(CtrlC::was_pressed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}

fn new_line() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_msg}").expect("the template is well formed");
    (ProgressBar::no_length().with_style(style)).with_finish(ProgressFinish::AndClear)
}
