//! Threads on systems that have no signals and no `fork()`.

use std::{io, thread};

use crate::Error;

pub(super) struct Worker(thread::JoinHandle<()>);

impl Worker {
    pub fn start(task: rayon::ThreadBuilder) -> io::Result<Self> {
        let builder = thread::Builder::new().name("cwc".into()).stack_size(super::STACK_SIZE);
        builder.spawn(|| task.run()).map(Self)
    }

    pub fn join(self) {
        // A panic in the work has gone to its caller, so there is none to pass on.
        let _ = self.0.join();
    }
}

pub(super) fn without_cancellation<T>(wait: impl FnOnce() -> T) -> T {
    wait()
}

pub(super) struct Process;

impl Process {
    pub fn this() -> Result<Self, Error> {
        Ok(Self)
    }

    pub fn is_this(&self) -> bool {
        true
    }
}
