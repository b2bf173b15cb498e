//! Fills a stream's packets, with the coder that the model needs.

use rvlcz_grammar::Tables;

pub(super) use super::content::Task;
use super::content::{Content, Work};
use super::grammar::GrammarContent;
use super::phrasebook::PhrasebookContent;
use super::stream::{StoredTable, Stream};
use super::window::Window;
use crate::firmware::embedded::sink::Emit;
use crate::firmware::embedded::static_model::StaticModel;

enum Either<const N: usize> {
    Grammar(GrammarContent<N>),
    Phrasebook(PhrasebookContent<N>),
}

pub(super) struct Filler<const N: usize> {
    content: Either<N>,
    earlier: Option<usize>,
    /// Only this leads to a coder. So the linker drops the other one, wherever the model is a constant.
    work: fn(&mut Self, Task, Emit),
}

impl<const N: usize> Filler<N> {
    #[inline(always)]
    pub const fn new(model: &'static StaticModel, log_id: u32) -> Self {
        match model.tables {
            Tables::Grammars(tables) => Self {
                content: Either::Grammar(GrammarContent::new(tables, log_id)),
                earlier: None,
                work: Self::work_with_grammar,
            },
            Tables::Phrasebook(book) => Self {
                content: Either::Phrasebook(PhrasebookContent::new(book, log_id)),
                earlier: None,
                work: Self::work_with_phrasebook,
            },
        }
    }

    fn work_with_grammar(&mut self, task: Task, emit: Emit) {
        if let Either::Grammar(content) = &mut self.content {
            Work {
                content,
                earlier: &mut self.earlier,
            }
            .run(task, emit);
        }
    }

    fn work_with_phrasebook(&mut self, task: Task, emit: Emit) {
        if let Either::Phrasebook(content) = &mut self.content {
            Work {
                content,
                earlier: &mut self.earlier,
            }
            .run(task, emit);
        }
    }

    const fn parts(&self) -> (&Stream<N>, &Window) {
        match &self.content {
            Either::Grammar(content) => content.parts(),
            Either::Phrasebook(content) => (&content.stream, &content.window),
        }
    }

    pub const fn stream(&self) -> &Stream<N> {
        self.parts().0
    }

    pub const fn stream_mut(&mut self) -> &mut Stream<N> {
        match &mut self.content {
            Either::Grammar(content) => content.stream_mut(),
            Either::Phrasebook(content) => &mut content.stream,
        }
    }

    /// Whether it has ever been given a byte.
    pub const fn has_input(&self) -> bool {
        self.parts().1.end > 0
    }

    /// That of the latest packet.
    pub fn table(&self) -> StoredTable {
        match &self.content {
            Either::Grammar(content) => content.table(),
            Either::Phrasebook(content) => content.table(),
        }
    }

    pub fn work(&mut self, task: Task, emit: Emit) {
        (self.work)(self, task, emit);
    }
}
