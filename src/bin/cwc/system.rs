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
