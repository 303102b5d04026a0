//! Signals that end the program, which first remove its drafts.

#![allow(unsafe_code)]

use std::ffi::{CString, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::OnceLock;
use std::{mem, ptr};

/// By default these do not end a program. Rust ignores SIGPIPE.
const HARMLESS: &[c_int] = &[
    libc::SIGCHLD,
    libc::SIGCONT,
    libc::SIGTSTP,
    libc::SIGTTIN,
    libc::SIGTTOU,
    libc::SIGURG,
    libc::SIGWINCH,
    #[cfg(not(target_os = "linux"))]
    libc::SIGIO,
    #[cfg(not(target_os = "linux"))]
    libc::SIGINFO,
];
/// The system refuses any number that it does not have.
const LAST_SIGNAL: c_int = 64;

/// The paths of the drafts: that of the payload, and that of the margins.
static DRAFTS: [OnceLock<CString>; 2] = [const { OnceLock::new() }; _];

/// Catches each signal that would end the program, unless it is ignored or someone else catches it.
pub fn catch_all() {
    for signal in (1..=LAST_SIGNAL).filter(|signal| !HARMLESS.contains(signal)) {
        // SAFETY: zeros are a valid action, each pointer is to a local or is null, and `end` is safe in a handler.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut action);
            // Rust catches these two, to report a full stack.
            let is_rusts = [libc::SIGSEGV, libc::SIGBUS].contains(&signal);
            if action.sa_sigaction == libc::SIG_DFL || is_rusts {
                // With this one ignored, the write fails and is reported like a full disk.
                let handler =
                    if signal == libc::SIGXFSZ { libc::SIG_IGN } else { end as *const () as usize };
                action.sa_sigaction = handler;
                action.sa_flags = libc::SA_ONSTACK | libc::SA_NODEFER;
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
}

extern "C" fn end(signal: c_int) {
    // SAFETY: POSIX allows each of these calls in a handler, and a path never changes once it is set.
    unsafe {
        for draft in DRAFTS.iter().filter_map(OnceLock::get) {
            libc::unlink(draft.as_ptr());
        }
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        // Process 1, as in a container, cannot end itself by a signal.
        libc::_exit(128 + signal)
    }
}

/// While it lives, signals wait. So none leaves a destination half replaced, or a draft unknown.
/// The commands that write drafts have one thread.
pub struct Held(libc::sigset_t);

impl Held {
    pub fn new() -> Self {
        // SAFETY: zeros are a valid set, and each pointer is to a local.
        unsafe {
            let mut all = mem::zeroed();
            let mut before = mem::zeroed();
            libc::sigfillset(&mut all);
            libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut before);
            Self(before)
        }
    }

    pub fn remove_on_signal(&self, draft: &Path) {
        let place = DRAFTS
            .iter()
            .find(|place| place.get().is_none())
            .expect("a run has at most two drafts");
        place.get_or_init(|| {
            CString::new(draft.as_os_str().as_bytes()).expect("the system took this path")
        });
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        // SAFETY: the set came from the system.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.0, ptr::null_mut()) };
    }
}
