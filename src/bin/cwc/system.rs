//! What the program needs from Unix, and the standard library lacks.

#![allow(unsafe_code)]

use std::os::fd::{AsRawFd, BorrowedFd};
use std::time::Duration;

/// Whether a read would return within `patience`, be it with an error.
pub fn is_readable_within(file: BorrowedFd<'_>, patience: Duration) -> bool {
    let mut wanted = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: it is given one live entry.
    unsafe { libc::poll(&mut wanted, 1, patience.as_millis() as libc::c_int) != 0 }
}

pub fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid action, and with no new one the call only reads the old.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// A thread that `start` makes keeps these signals blocked.
pub fn with_blocked<T>(signals: &[libc::c_int], start: impl FnOnce() -> T) -> T {
    // SAFETY: zeros are a valid set, and each pointer is to a local or is null.
    unsafe {
        let (mut blocked, mut before) = std::mem::zeroed();
        libc::sigemptyset(&mut blocked);
        for &signal in signals {
            libc::sigaddset(&mut blocked, signal);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut before);
        let started = start();
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, std::ptr::null_mut());
        started
    }
}
