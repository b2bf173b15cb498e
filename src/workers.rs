//! Runs tasks on other threads and hands their results back in order.

use std::collections::VecDeque;
use std::num::NonZero;
use std::sync::mpsc::{Receiver, sync_channel};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// More threads than this would only add memory: one thread feeds them all.
const MOST_THREADS: usize = 16;

/// Threads that start when they are first needed, so that a small input pays for none.
pub(crate) struct Workers {
    requested: usize,
    pool: Option<Option<ThreadPool>>,
}

impl Workers {
    /// Zero threads means one for each core.
    pub fn new(threads: usize) -> Self {
        Self {
            requested: threads,
            pool: (threads == 1).then_some(None),
        }
    }

    /// `None` where the work is to be done on the calling thread.
    pub fn pool(&mut self) -> Option<&ThreadPool> {
        let start = || {
            let threads = match self.requested {
                0 => std::thread::available_parallelism().map_or(1, NonZero::get),
                threads => threads,
            };
            let builder = ThreadPoolBuilder::new().num_threads(threads.min(MOST_THREADS));
            (threads > 1).then(|| builder.build().ok()).flatten()
        };
        self.pool.get_or_insert_with(start).as_ref()
    }

    pub fn count(&self) -> usize {
        let pool = self.pool.as_ref().and_then(Option::as_ref);
        pool.map_or(1, ThreadPool::current_num_threads)
    }

    pub fn map<T: Sync, U: Send>(
        &mut self,
        items: &[T],
        f: impl Fn(&T) -> U + Sync + Send,
    ) -> Vec<U> {
        match self.pool() {
            Some(pool) => pool.install(|| items.par_iter().map(f).collect()),
            None => items.iter().map(f).collect(),
        }
    }
}

/// Results in the order that their tasks were given.
pub(crate) struct InOrder<T>(VecDeque<Pending<T>>);

enum Pending<T> {
    Done(T),
    Running(Receiver<T>),
}

impl<T: Send + 'static> InOrder<T> {
    pub fn new() -> Self {
        Self(VecDeque::new())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Without a pool, runs the task at once.
    pub fn push(&mut self, pool: Option<&ThreadPool>, task: impl FnOnce() -> T + Send + 'static) {
        let Some(pool) = pool else {
            return self.0.push_back(Pending::Done(task()));
        };
        let (sender, receiver) = sync_channel(1);
        // Nobody listens any more if the owner was dropped, which is fine.
        pool.spawn_fifo(move || _ = sender.send(task()));
        self.0.push_back(Pending::Running(receiver));
    }

    /// Waits for the oldest result.
    pub fn pop(&mut self) -> Option<T> {
        Some(match self.0.pop_front()? {
            Pending::Done(result) => result,
            Pending::Running(receiver) => receiver.recv().expect("every task sends its result"),
        })
    }

    /// The oldest result, if it is there already.
    pub fn pop_ready(&mut self) -> Option<T> {
        if let Pending::Running(receiver) = self.0.front()? {
            self.0[0] = Pending::Done(receiver.try_recv().ok()?);
        }
        self.pop()
    }
}
