//! Fills a stream's packets, with the coder that the model needs.

pub(super) use super::content::Task;
use super::content::{Content, Work};
use super::grammar::GrammarContent;
use super::stream::{StoredTable, Stream};
use crate::firmware::embedded::sink::Emit;
use crate::firmware::embedded::static_model::StaticModel;

pub(super) struct Filler<const N: usize> {
    content: GrammarContent<N>,
    earlier: Option<usize>,
}

impl<const N: usize> Filler<N> {
    pub const fn new(model: &'static StaticModel, log_id: u32) -> Self {
        Self {
            content: GrammarContent::new(model.tables, log_id),
            earlier: None,
        }
    }

    pub const fn stream(&self) -> &Stream<N> {
        self.content.parts().0
    }

    pub const fn stream_mut(&mut self) -> &mut Stream<N> {
        self.content.stream_mut()
    }

    /// Whether it has ever been given a byte.
    pub const fn has_input(&self) -> bool {
        self.content.parts().1.end > 0
    }

    /// That of the latest packet.
    pub fn table(&self) -> StoredTable {
        self.content.table()
    }

    pub fn work(&mut self, task: Task, emit: Emit) {
        Work {
            content: &mut self.content,
            earlier: &mut self.earlier,
        }
        .run(task, emit);
    }
}
