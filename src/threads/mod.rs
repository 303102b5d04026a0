//! The codec's own threads, as guests in someone else's process.

mod loan;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "elsewhere.rs")]
mod system;

use std::sync::{Arc, Barrier, Mutex, PoisonError};

use system::{Process, Worker, without_cancellation};

use crate::Error;

const STACK_SIZE: usize = 1 << 20;

pub(crate) struct Threads {
    pool: Option<rayon::ThreadPool>,
    workers: Vec<Worker>,
    /// The process that started the threads. A child of `fork()` inherits this value, but none of them.
    process: Process,
}

// A panic in a piece of work leaves nothing half done in the pool.
impl std::panic::RefUnwindSafe for Threads {}
impl std::panic::UnwindSafe for Threads {}

impl Threads {
    /// Starts `helpers` threads, which work beside the caller's.
    pub fn start(helpers: usize) -> Result<Self, Error> {
        let mut threads = Self { pool: None, workers: Vec::new(), process: Process::this()? };
        let start_worker = |task| {
            threads.workers.push(Worker::start(task)?);
            Ok(())
        };
        let builder = rayon::ThreadPoolBuilder::new().num_threads(helpers);
        let pool = builder.spawn_handler(start_worker).build().map_err(|_| Error::ThreadStart)?;
        let pool = threads.pool.insert(pool);

        // A worker's first job makes globals under locks, which a child of `fork()` would find held for
        // ever. So each worker has had one before this returns.
        let started = Arc::new(Barrier::new(helpers + 1));
        let workers_started = started.clone();
        pool.spawn_broadcast(move |_| {
            workers_started.wait();
        });
        without_cancellation(|| started.wait());
        Ok(threads)
    }

    /// Whether the threads exist. In a child of `fork()` they do not.
    pub fn are_running(&self) -> bool {
        self.process.is_this()
    }

    /// Runs `work` on every piece, on the caller's thread and on any of the pool's that come in time.
    #[inline(never)]
    pub fn share<P>(
        &self,
        pieces: impl ExactSizeIterator<Item = P> + Send,
        work: impl Fn(P) + Sync,
    ) {
        let helpers = self.workers.len().min(pieces.len().saturating_sub(1));
        let pieces = Mutex::new(pieces);
        let next_piece = || pieces.lock().unwrap_or_else(PoisonError::into_inner).next();
        let drain = || {
            while let Some(piece) = next_piece() {
                work(piece);
            }
        };
        let pool = self.pool.as_ref().expect("the pool lives until drop");
        loan::run_with_help(pool, helpers, &drain);
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        let pool = self.pool.take();
        let workers = std::mem::take(&mut self.workers);
        if !self.process.is_this() {
            // The parent's threads may have held the pool's locks at the fork.
            std::mem::forget((pool, workers));
            return;
        }
        // Dropping the pool only asks its threads to stop. They must be gone before `dlclose`.
        drop(pool);
        without_cancellation(|| workers.into_iter().for_each(Worker::join));
    }
}
