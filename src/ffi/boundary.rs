//! What every export does at the boundary: stop panics, and check pointers before use.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::errors::*;
use super::status::{CWC_OK, cwc_status};
use crate::Error;

/// A status other than `CWC_OK`.
pub(super) struct Failure(pub cwc_status);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(status_of(error))
    }
}

/// Runs an export's body, and returns `fallback` if it fails or panics.
#[inline(always)]
pub(super) fn guard_or<T>(fallback: T, body: impl FnOnce() -> Result<T, Failure>) -> T {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => value,
        Ok(Err(_)) | Err(_) => fallback,
    }
}

/// Runs the body of an export that returns a status.
#[inline(always)]
pub(super) fn guard(body: impl FnOnce() -> Result<(), Failure>) -> cwc_status {
    guard_or(CWC_ERROR_INTERNAL, || match body() {
        Ok(()) => Ok(CWC_OK),
        Err(Failure(status)) => Ok(status),
    })
}

/// Refuses a pointer that is NULL.
pub(super) fn required<T>(pointer: Option<T>) -> Result<T, Failure> {
    pointer.ok_or(Failure(CWC_ERROR_NULL_POINTER))
}

/// Tells for each of the `known` flags whether `flags` has it. Any other flag is refused.
pub(super) fn flags_of<const N: usize>(flags: u64, known: [u32; N]) -> Result<[bool; N], Failure> {
    let all = known.iter().fold(0, |all, &flag| all | u64::from(flag));
    if flags & !all != 0 {
        return Err(Failure(CWC_ERROR_UNKNOWN_FLAG));
    }
    Ok(known.map(|flag| flags & u64::from(flag) != 0))
}

/// Some of the caller's memory, not yet borrowed.
#[derive(Clone, Copy)]
pub(super) struct Buffer {
    start: *mut u8,
    pub size: usize,
}

impl Buffer {
    pub(super) fn new<T>(start: *const T, size: usize) -> Result<Self, Failure> {
        if start.is_null() && size > 0 {
            return Err(Failure(CWC_ERROR_NULL_POINTER));
        }
        Ok(Self { start: start.cast_mut().cast(), size })
    }

    /// A buffer of `count` items, which is empty if `start` is NULL. If its size overflows,
    /// [`Self::all_apart`] refuses it.
    pub(super) fn optional<T>(start: *mut T, count: usize) -> Self {
        let size = if start.is_null() { 0 } else { count.saturating_mul(size_of::<T>()) };
        Self { start: start.cast(), size }
    }

    /// A part of a buffer that [`Self::new`] has passed.
    #[inline(always)]
    pub(super) fn checked(start: *mut u8, size: usize) -> Self {
        Self { start, size }
    }

    /// The memory of one struct that the call writes, which must be there.
    pub(super) fn of_struct<T>(start: *mut T) -> Result<Self, Failure> {
        Self::new(start, size_of::<T>())
    }

    pub(super) fn is_null(self) -> bool {
        self.start.is_null()
    }

    /// The start of the buffer, up to `size` bytes.
    pub(super) fn first(self, size: usize) -> Self {
        Self { size: size.min(self.size), ..self }
    }

    /// The address after the last byte.
    #[inline(always)]
    fn end(self) -> Result<usize, Error> {
        let size = isize::try_from(self.size).map_err(|_| Error::SizeOverflow)?;
        self.start.addr().checked_add_signed(size).ok_or(Error::SizeOverflow)
    }

    /// Refuses buffers that overlap. With a constant count the loops unroll, which saves a quarter of the
    /// time of a lone table lookup.
    #[inline(always)]
    pub(super) fn all_apart<const N: usize>(buffers: [Self; N]) -> Result<(), Failure> {
        let starts = buffers.map(|buffer| buffer.start.addr());
        let mut ends = [0; N];
        for a in 0..N {
            ends[a] = buffers[a].end()?;
            for b in 0..a {
                if starts[a].max(starts[b]) < ends[a].min(ends[b]) {
                    return Err(Failure(CWC_ERROR_OVERLAP));
                }
            }
        }
        Ok(())
    }

    /// # Safety
    /// The memory must be readable, and not be written while the slice lives.
    pub(super) unsafe fn read<'a>(self) -> &'a [u8] {
        match self.size {
            0 => &[],
            // SAFETY: `new` refused NULL, and the caller vouches for the rest.
            size => unsafe { std::slice::from_raw_parts(self.start, size) },
        }
    }

    /// Every buffer that the library writes for C is borrowed here.
    ///
    /// A caller need not have initialised an output, and Rust allows no slice of uninitialised bytes to be read. That is
    /// still sound, for two reasons. Being uninitialised is a state that only a compiler tracks, and this memory comes
    /// through the C ABI from code that is compiled apart, so here it has some fixed value like any other. And the
    /// library's results do not depend on that value: it reads an output's byte only to keep bits that it has written
    /// itself. `.ci/sanitize` checks that under valgrind, and the tests write to dirty buffers.
    ///
    /// # Safety
    /// The memory must be writable, and not be used otherwise while the slice lives. `T` must need
    /// no alignment, and be valid whatever its bytes hold.
    pub(super) unsafe fn write<'a, T>(self) -> &'a mut [T] {
        match self.size {
            0 => &mut [],
            // SAFETY: `new` refused NULL, and the caller vouches for the rest.
            size => unsafe {
                std::slice::from_raw_parts_mut(self.start.cast(), size / size_of::<T>())
            },
        }
    }

    /// [`Self::write`] for a buffer that the caller may leave out.
    ///
    /// # Safety
    /// As for [`Self::write`].
    pub(super) unsafe fn write_unless_null<'a, T>(self) -> Option<&'a mut [T]> {
        if self.is_null() {
            return None;
        }
        // SAFETY: the caller vouches for the memory.
        Some(unsafe { self.write() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("a bug")), CWC_ERROR_INTERNAL);
        assert_eq!(guard_or(7, || panic!("a bug")), 7);
    }
}
