//! Threads that leave a Unix host's signals and thread-local keys alone, and a way to notice forks.

use std::ffi::c_void;
use std::io;
use std::mem::MaybeUninit;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Error;

/// A bare POSIX thread. Rust's own would use up a thread-local key each time that the library is loaded.
pub(super) struct Worker(libc::pthread_t);

// SAFETY: any thread may join a thread, though on some systems its id is a pointer.
unsafe impl Send for Worker {}
// SAFETY: nothing can be done with a reference to one.
unsafe impl Sync for Worker {}

/// The signals that a thread's own faults raise. If they were blocked, they would bypass the host's crash
/// handlers.
const FAULTS: [libc::c_int; 6] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP, libc::SIGSYS];

extern "C" fn run(task: *mut c_void) -> *mut c_void {
    #[cfg(target_os = "linux")]
    // SAFETY: the thread is this one, and the name is a string of under 16 bytes.
    unsafe {
        libc::pthread_setname_np(libc::pthread_self(), c"cwc".as_ptr());
    }
    // SAFETY: `Worker::start` gave this thread the box.
    unsafe { Box::from_raw(task.cast::<rayon::ThreadBuilder>()) }.run();
    null_mut()
}

/// Runs `start` with signals blocked. Threads that it makes inherit that mask, so they never have a moment
/// without it.
fn with_signals_blocked<T>(start: impl FnOnce() -> T) -> T {
    let mut blocked = MaybeUninit::zeroed();
    let mut before = MaybeUninit::zeroed();
    // SAFETY: each set is filled before it is read.
    unsafe {
        libc::sigfillset(blocked.as_mut_ptr());
        for fault in FAULTS {
            libc::sigdelset(blocked.as_mut_ptr(), fault);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), before.as_mut_ptr());
        let started = start();
        libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), null_mut());
        started
    }
}

/// Runs `wait` with cancellation disabled, since waiting for a thread can be a cancellation point. A cancel
/// would unwind through frames that cannot take it, so it stays pending until the host's next such point.
pub(super) fn without_cancellation<T>(wait: impl FnOnce() -> T) -> T {
    const DISABLE: libc::c_int = if cfg!(target_vendor = "apple") { 0 } else { 1 };
    #[cfg(not(target_os = "android"))]
    unsafe extern "C" {
        fn pthread_setcancelstate(state: libc::c_int, before: *mut libc::c_int) -> libc::c_int;
    }
    let set = |state| {
        let mut before = state;
        #[cfg(not(target_os = "android"))]
        // SAFETY: the state is a valid one, and the pointer is to a local.
        unsafe {
            pthread_setcancelstate(state, &mut before)
        };
        before
    };
    let before = set(DISABLE);
    let waited = wait();
    set(before);
    waited
}

/// The bytes of the whole process's thread-local data, which glibc takes out of each thread's stack.
fn thread_local_size() -> usize {
    #[cfg(target_os = "linux")]
    {
        unsafe extern "C" fn add(
            module: *mut libc::dl_phdr_info,
            _: usize,
            total: *mut c_void,
        ) -> libc::c_int {
            // SAFETY: the loader describes a live module, and `total` is the one below.
            unsafe {
                for index in 0..(*module).dlpi_phnum.into() {
                    let segment = &*(*module).dlpi_phdr.add(index);
                    if segment.p_type == libc::PT_TLS {
                        *total.cast::<usize>() += (segment.p_memsz + 2 * segment.p_align) as usize;
                    }
                }
            }
            0
        }
        let mut total = 0usize;
        // SAFETY: `add` takes its last argument as a `usize` to add to.
        unsafe { libc::dl_iterate_phdr(Some(add), (&raw mut total).cast()) };
        total
    }
    #[cfg(not(target_os = "linux"))]
    0
}

impl Worker {
    pub fn start(task: rayon::ThreadBuilder) -> io::Result<Self> {
        let stack_size = super::STACK_SIZE + thread_local_size().next_multiple_of(1 << 16);
        let mut attributes = MaybeUninit::uninit();
        let mut thread = MaybeUninit::uninit();
        let attributes = attributes.as_mut_ptr();
        let task = Box::into_raw(Box::new(task));
        // SAFETY: the attributes are used only once made. The new thread owns `task`, if it starts.
        unsafe {
            let mut error = libc::pthread_attr_init(attributes);
            if error == 0 {
                error = libc::pthread_attr_setstacksize(attributes, stack_size);
                if error == 0 {
                    error = with_signals_blocked(|| {
                        libc::pthread_create(thread.as_mut_ptr(), attributes, run, task.cast())
                    });
                }
                libc::pthread_attr_destroy(attributes);
            }
            if error != 0 {
                drop(Box::from_raw(task));
                return Err(io::Error::from_raw_os_error(error));
            }
            Ok(Self(thread.assume_init()))
        }
    }

    pub fn join(self) {
        // SAFETY: the thread is joinable, and this uses up its only handle.
        unsafe { libc::pthread_join(self.0, null_mut()) };
    }
}

/// Tells a process from its children.
///
/// An id is not enough: a child in a new PID namespace can have its parent's, and one made by `clone` runs
/// no fork handlers. So there is also a page that Linux, since 4.14, wipes in any child.
pub(super) struct Process {
    id: u32,
    page: &'static AtomicBool,
}

impl Process {
    pub fn this() -> Result<Self, Error> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let kind = libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: a fresh page of zeros, which only `drop` unmaps.
        let page = unsafe {
            let page = libc::mmap(null_mut(), 1, access, kind, -1, 0);
            if page == libc::MAP_FAILED {
                return Err(Error::OutOfMemory);
            }
            #[cfg(any(target_os = "linux", target_os = "android"))]
            libc::madvise(page, 1, libc::MADV_WIPEONFORK);
            AtomicBool::from_ptr(page.cast())
        };
        page.store(true, Ordering::Relaxed);
        Ok(Self { id: std::process::id(), page })
    }

    pub fn is_this(&self) -> bool {
        self.page.load(Ordering::Relaxed) && self.id == std::process::id()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // SAFETY: the page is this value's own, and no reference to it has been lent.
        unsafe { libc::munmap(self.page.as_ptr().cast(), 1) };
    }
}
