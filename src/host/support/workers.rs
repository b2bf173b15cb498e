//! Runs tasks on several threads and hands their results back in order.
//!
//! The calling thread is one of them: it works while it would wait. So there are no more threads
//! than cores, and the one that feeds the others never has to wait for its turn.

use std::collections::VecDeque;
use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::fork;

/// More threads than this would only add memory: one thread feeds them all.
const MOST_THREADS: usize = 16;

/// Threads that start when they are first needed, so that a small input pays for none.
pub(crate) struct Workers {
    requested: usize,
    pool: Option<Option<ThreadPool>>,
    /// The [`fork::generation`] that the pool's threads live in.
    generation: usize,
}

impl Workers {
    /// Zero threads means one for each core.
    pub fn new(threads: usize) -> Self {
        Self {
            requested: threads,
            pool: (threads == 1).then_some(None),
            generation: fork::generation(),
        }
    }

    /// The other threads; `None` where the calling one is to do all the work.
    pub fn pool(&mut self) -> Option<&ThreadPool> {
        self.forget_lost_threads();
        let start = || {
            fork::watch();
            let threads = match self.requested {
                0 => std::thread::available_parallelism().map_or(1, NonZero::get),
                threads => threads,
            };
            let builder = ThreadPoolBuilder::new().num_threads(threads.min(MOST_THREADS) - 1);
            (threads > 1).then(|| builder.build().ok()).flatten()
        };
        self.pool.get_or_insert_with(start).as_ref()
    }

    /// A forked child must not touch its parent's pool, not even to drop it.
    fn forget_lost_threads(&mut self) {
        if std::mem::replace(&mut self.generation, fork::generation()) != self.generation {
            std::mem::forget(self.pool.take());
        }
    }

    pub fn count(&self) -> usize {
        let pool = self.pool.as_ref().and_then(Option::as_ref);
        1 + pool.map_or(0, ThreadPool::current_num_threads)
    }

    pub fn map<T: Sync, U: Send + Sync>(
        &mut self,
        items: &[T],
        f: impl Fn(&T) -> U + Sync,
    ) -> Vec<U> {
        let Some(pool) = self.pool() else {
            return items.iter().map(f).collect();
        };
        let (results, next): (Vec<_>, _) = (
            items.iter().map(|_| OnceLock::new()).collect(),
            AtomicUsize::new(0),
        );
        let work = || {
            while let index = next.fetch_add(1, Ordering::Relaxed)
                && index < items.len()
            {
                results[index].get_or_init(|| f(&items[index]));
            }
        };
        pool.in_place_scope(|scope| {
            (0..pool.current_num_threads()).for_each(|_| scope.spawn(|_| work()));
            work();
        });
        results
            .into_iter()
            .filter_map(OnceLock::into_inner)
            .collect()
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.forget_lost_threads();
    }
}

/// Tasks that no thread has started.
#[derive(Default)]
struct Queue(Mutex<VecDeque<Task>>);

type Task = Box<dyn FnOnce() + Send>;

impl Queue {
    fn with<T>(&self, f: impl FnOnce(&mut VecDeque<Task>) -> T) -> T {
        f(&mut self.0.lock().expect("no task runs under the lock"))
    }

    /// False if there is none.
    fn run_oldest(&self) -> bool {
        self.with(VecDeque::pop_front).map(|task| task()).is_some()
    }
}

/// Results in the order that their tasks were given.
pub(crate) struct InOrder<T> {
    pending: VecDeque<Pending<T>>,
    queue: Arc<Queue>,
}

/// A panic goes to the thread that takes the result. On a thread of the pool it would abort the
/// whole program.
type Outcome<T> = std::thread::Result<T>;

enum Pending<T> {
    Done(Outcome<T>),
    Running(Receiver<Outcome<T>>),
}

impl<T: Send + 'static> InOrder<T> {
    pub fn new() -> Self {
        Self {
            pending: VecDeque::new(),
            queue: Arc::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.pending.len()
    }

    pub fn is_empty(&self) -> bool {
        self.pending.is_empty()
    }

    pub fn push(&mut self, pool: &ThreadPool, task: impl FnOnce() -> T + Send + 'static) {
        let (sender, receiver) = sync_channel(1);
        // Nobody listens any more if the owner was dropped, which is fine.
        let task = Box::new(move || _ = sender.send(catch_unwind(AssertUnwindSafe(task))));
        self.queue.with(|tasks| tasks.push_back(task));
        let queue = self.queue.clone();
        pool.spawn(move || fork::between_forks(|| _ = queue.run_oldest()));
        self.pending.push_back(Pending::Running(receiver));
    }

    /// Works or waits until the oldest result is there.
    pub fn pop(&mut self) -> Option<T> {
        while !self.is_oldest_done()? && self.queue.run_oldest() {}
        let outcome = match self.pending.pop_front()? {
            Pending::Done(result) => result,
            Pending::Running(receiver) => receiver.recv().expect("every task sends its result"),
        };
        Some(outcome.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    /// The oldest result, if it is there already.
    pub fn pop_ready(&mut self) -> Option<T> {
        self.is_oldest_done()?.then(|| self.pop())?
    }

    fn is_oldest_done(&mut self) -> Option<bool> {
        let oldest = self.pending.front_mut()?;
        if let Pending::Running(receiver) = oldest
            && let Ok(result) = receiver.try_recv()
        {
            *oldest = Pending::Done(result);
        }
        Some(matches!(oldest, Pending::Done(_)))
    }
}

#[test]
fn a_panic_in_a_task_reaches_the_caller() {
    let (mut workers, mut tasks) = (Workers::new(2), InOrder::<()>::new());
    tasks.push(workers.pool().unwrap(), || panic!("in a task"));
    let taken = catch_unwind(AssertUnwindSafe(|| while tasks.pop_ready().is_none() {}));
    assert_eq!(taken.unwrap_err().downcast_ref(), Some(&"in a task"));
}

#[test]
#[cfg(all(unix, target_arch = "x86_64"))] // An emulator cannot start threads in a forked child.
#[allow(unsafe_code)]
fn a_forked_child_gets_every_result() {
    let mut workers = Workers::new(2);
    let mut tasks = InOrder::new();
    let (sender, begun) = std::sync::mpsc::channel();
    for number in 0..4 {
        let sender = sender.clone();
        tasks.push(workers.pool().unwrap(), move || {
            let _ = sender.send(());
            std::thread::sleep(std::time::Duration::from_millis(50));
            number
        });
    }
    begun.recv().unwrap();
    let mut is_all_there = move || {
        std::iter::from_fn(|| tasks.pop()).eq(0..4) && workers.map(&[1, 2], |n| 2 * n) == [2, 4]
    };
    let mut status = -1;
    // SAFETY: the child uses only its own copies of the tasks, and leaves without returning.
    unsafe {
        match libc::fork() {
            0 => {
                // This only keeps a failure from being a hang.
                libc::alarm(120);
                libc::_exit((!is_all_there()).into())
            }
            child => libc::waitpid(child, &mut status, 0),
        }
    };
    assert_eq!(status, 0);
    assert!(is_all_there());
}
