//! Lending borrowed work to a pool.
//!
//! rayon's own scopes will not do. They wait for helpers that are still busy with another caller's
//! batch, and a caller in a pool of its own would run that pool's other jobs meanwhile.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The caller spins this long before it sleeps, which is about a piece's time. Its wait is rarely longer,
/// and sleeping would double it.
const PATIENCE: Duration = Duration::from_micros(100);

type Work<'a> = &'a (dyn Fn() + Sync);

#[derive(Default)]
struct State {
    /// `None` once the caller has finished, so that a late helper does nothing.
    work: Option<Work<'static>>,
    borrowers: usize,
    panic: Option<Box<dyn Any + Send>>,
}

#[derive(Default)]
struct Loan {
    state: Mutex<State>,
    returned: Condvar,
}

/// Runs `work` here and on up to `helpers` threads, and waits only for those that began it.
pub(super) fn run_with_help(pool: &rayon::ThreadPool, helpers: usize, work: Work<'_>) {
    let loan = Arc::<Loan>::default();
    // SAFETY: nothing between here and `recall` unwinds, and after that no helper has the work.
    loan.lock().work = Some(unsafe { std::mem::transmute::<Work<'_>, Work<'static>>(work) });
    let own_outcome = catch_unwind(AssertUnwindSafe(|| {
        for loan in std::iter::repeat_n(loan.clone(), helpers) {
            pool.spawn(move || loan.help());
        }
        work();
    }));
    let helper_panic = super::without_cancellation(|| loan.recall());
    if let Some(panic) = own_outcome.err().or(helper_panic) {
        resume_unwind(panic);
    }
}

impl Loan {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn help(&self) {
        let mut state = self.lock();
        let Some(work) = state.work else { return };
        state.borrowers += 1;
        drop(state);
        let panic = catch_unwind(AssertUnwindSafe(work)).err();
        let mut state = self.lock();
        state.borrowers -= 1;
        state.panic = state.panic.take().or(panic);
        drop(state);
        self.returned.notify_one();
    }

    /// Takes the work back, and waits for the helpers that began it. Returns a helper's panic, if there was one.
    fn recall(&self) -> Option<Box<dyn Any + Send>> {
        self.lock().work = None;
        let start = Instant::now();
        while self.lock().borrowers > 0 && start.elapsed() < PATIENCE {
            for _ in 0..16 {
                std::hint::spin_loop();
            }
        }
        let state = self.returned.wait_while(self.lock(), |state| state.borrowers > 0);
        state.unwrap_or_else(PoisonError::into_inner).panic.take()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Barrier, mpsc};

    use super::*;

    fn pool_of_one() -> rayon::ThreadPool {
        rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap()
    }

    #[test]
    fn a_call_does_not_wait_for_a_helper_that_is_busy_elsewhere() {
        let pool = pool_of_one();
        let (release, released) = mpsc::channel();
        let (report, reported) = mpsc::channel();
        pool.spawn(move || report.send(released.recv_timeout(Duration::from_secs(60))).unwrap());
        run_with_help(&pool, 1, &|| ());
        let _ = release.send(());
        assert_eq!(reported.recv(), Ok(Ok(())));
    }

    #[test]
    fn a_helpers_panic_reaches_the_caller() {
        let pool = pool_of_one();
        let both = Barrier::new(2);
        let work = || {
            both.wait();
            assert!(pool.current_thread_index().is_none());
        };
        assert!(catch_unwind(AssertUnwindSafe(|| run_with_help(&pool, 1, &work))).is_err());
    }
}
