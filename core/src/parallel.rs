//! Threads. Work inside a chunk joins the pool that the chunk runs on, and stays on the caller's
//! thread when there is none, so one thread never starts a pool. Results keep their order, which
//! keeps frames independent of the thread count.

use std::cell::{Cell, OnceCell};
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

thread_local! {
    /// On a pool's thread: the pool's unfinished jobs.
    static JOBS: OnceCell<Arc<AtomicUsize>> = const { OnceCell::new() };
    static IS_SERIAL: Cell<bool> = const { Cell::new(false) };
}

/// Whether the current pool has a thread without a job. With none, splitting a job gains nothing,
/// and a thread that waits for its parts may take up a whole other job and hold its own back.
pub fn has_idle_thread() -> bool {
    !IS_SERIAL.get()
        && JOBS.with(|jobs| jobs.get().is_some_and(|jobs| jobs.load(Relaxed) < rayon::current_num_threads()))
}

/// Maps `items` in order, on those of the compressor's threads that have no chunk of their own.
pub fn map<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
    if items.len() > 1 && has_idle_thread() {
        items.into_par_iter().with_max_len(1).map(work).collect()
    } else {
        items.into_iter().map(work).collect()
    }
}

/// A worker of a [`crew`], with the function that starts one more.
type Worker<'a> = &'a (dyn Fn(&dyn Fn()) + Sync);

/// Runs `work`, and once more on the current pool for each recruit, until all have ended.
pub fn crew(work: Worker) {
    fn run<'a>(scope: &rayon::Scope<'a>, work: Worker<'a>) {
        work(&|| scope.spawn(move |scope| run(scope, work)));
    }
    rayon::in_place_scope(|scope| run(scope, work));
}

/// Runs `work` on this thread alone, so that it can be timed.
pub fn serially<R>(work: impl FnOnce() -> R) -> R {
    let was_serial = IS_SERIAL.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    IS_SERIAL.set(was_serial);
    result.unwrap_or_else(|panic| resume_unwind(panic))
}

/// A pool that starts on first use and is shared by its clones.
#[derive(Clone, Debug)]
pub struct Threads {
    count: usize,
    pool: Arc<OnceLock<Option<rayon::ThreadPool>>>,
    jobs: Arc<AtomicUsize>,
}

impl Threads {
    /// Zero means one for each core.
    pub fn new(count: usize) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Self { count: if count == 0 { cores() } else { count }, pool: Arc::default(), jobs: Arc::default() }
    }

    /// Runs `work` where [`map`] has all the threads.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match self.pool() {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// `None` for one thread, and where the system refuses more: the caller then does the work.
    fn pool(&self) -> Option<&rayon::ThreadPool> {
        let start = || {
            let jobs = self.jobs.clone();
            let join = move |_| JOBS.with(|own| drop(own.set(jobs.clone())));
            rayon::ThreadPoolBuilder::new().num_threads(self.count).start_handler(join).build().ok()
        };
        self.pool.get_or_init(|| if self.count > 1 { start() } else { None }).as_ref()
    }
}

/// Jobs in flight, whose results come out in the order the jobs went in.
pub struct Queue<R> {
    threads: Threads,
    /// Each job's bytes, and where its result arrives.
    pending: VecDeque<(usize, Receiver<std::thread::Result<Outcome<R>>>)>,
}

/// A job's result, or a job to run in its place once no other is running.
pub enum Outcome<R> {
    Done(R),
    Alone(Box<dyn FnOnce() -> R + Send>),
}

impl<R: Send + 'static> Queue<R> {
    /// Jobs on fewer bytes are over before a thread has started.
    const SMALL_JOB: usize = 64 << 10;
    /// Twice the usual chunk. Jobs on more bytes hold a record that could not be cut smaller.
    const LARGE_JOB: usize = 32 << 20;
    /// A job takes five or six times its bytes, so no other starts once the large ones have this
    /// many. The idle threads then work inside them.
    const LARGE_BYTES: usize = 64 << 20;

    pub fn new(threads: &Threads) -> Self {
        Self { threads: threads.clone(), pending: VecDeque::new() }
    }

    /// Starts `job`, which works on about `bytes` bytes.
    pub fn push(&mut self, bytes: usize, job: impl FnOnce() -> R + Send + 'static) {
        self.attempt(bytes, || Outcome::Done(job()));
    }

    /// Starts a job that may find it needs the machine to itself.
    pub fn attempt(&mut self, bytes: usize, job: impl FnOnce() -> Outcome<R> + Send + 'static) {
        let (sender, receiver) = sync_channel(1);
        self.pending.push_back((bytes, receiver));
        let jobs = self.threads.jobs.clone();
        jobs.fetch_add(1, Relaxed);
        let run = move || {
            let result = catch_unwind(AssertUnwindSafe(job));
            jobs.fetch_sub(1, Relaxed);
            // Sending fails only once the queue is dropped, when nobody wants the result.
            drop(sender.send(result));
        };
        match (bytes >= Self::SMALL_JOB).then(|| self.threads.pool()).flatten() {
            Some(pool) => pool.spawn_fifo(run),
            None => run(),
        }
    }

    /// Whether every thread has a job and one more waits, or the large jobs have enough bytes. This
    /// is what bounds memory.
    pub fn is_full(&self) -> bool {
        let large = self.pending.iter().map(|job| job.0).filter(|&bytes| bytes > Self::LARGE_JOB);
        self.pending.len() >= self.threads.count + usize::from(self.threads.count > 1)
            || large.fold(0, usize::saturating_add) >= Self::LARGE_BYTES
    }

    /// Waits for the oldest job.
    pub fn pop(&mut self) -> Option<R> {
        let receive = |receiver: &Receiver<_>| receiver.recv().expect("every job sends its result");
        let outcome: std::thread::Result<_> = receive(&self.pending.pop_front()?.1);
        match outcome.unwrap_or_else(|panic| resume_unwind(panic)) {
            Outcome::Done(result) => Some(result),
            Outcome::Alone(job) => {
                for (_, receiver) in &mut self.pending {
                    let (sender, settled) = sync_channel(1);
                    drop(sender.send(receive(&std::mem::replace(receiver, settled))));
                }
                Some(job())
            }
        }
    }

    pub fn is_serial(&self) -> bool {
        self.threads.count == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_that_needs_the_machine_waits_for_the_others_and_keeps_its_place() {
        let (mut queue, finished) = (Queue::new(&Threads::new(3)), Arc::new(AtomicUsize::new(0)));
        let seen = finished.clone();
        queue.attempt(1 << 20, move || Outcome::Alone(Box::new(move || seen.load(Relaxed))));
        for result in [7, 8] {
            let finished = finished.clone();
            queue.push(1 << 20, move || {
                std::thread::sleep(std::time::Duration::from_millis(20));
                finished.fetch_add(1, Relaxed);
                result
            });
        }
        assert_eq!(std::iter::from_fn(|| queue.pop()).collect::<Vec<_>>(), [2, 7, 8]);
    }

    #[test]
    fn large_jobs_fill_a_queue_before_its_threads_do() {
        let taken = |mebibytes: usize| {
            let mut queue = Queue::new(&Threads::new(6));
            while !queue.is_full() {
                queue.push(mebibytes << 20, || ());
            }
            std::iter::from_fn(|| queue.pop()).count()
        };
        assert_eq!([16, 32, 40, 128].map(taken), [7, 7, 2, 1]);
    }
}
