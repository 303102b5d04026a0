//! Structs that start with their own size, so that later releases can add fields.
//!
//! A program may be older or newer than the library, so its struct may be shorter or longer than
//! the one declared here. A field that either side lacks counts as zero.

use std::mem::MaybeUninit;

use super::boundary::{Buffer, Failure};
use super::errors::CWC_ERROR_STRUCT_SIZE;

/// No struct of this interface will grow past this, so a larger `size` is a mistake.
const MAX_SIZE: usize = 4096;

/// # Safety
/// The struct starts with its size as a `usize`, and any bytes are a valid value of it.
pub(super) unsafe trait Growable: Sized {
    /// Where the struct ended in the release that introduced it. This never changes.
    const FIRST_SIZE: usize;
}

/// The size of the caller's struct, unless the pointer is NULL.
///
/// # Safety
/// `pointer` is NULL, or points to some version of the struct.
pub(super) unsafe fn size<T: Growable>(pointer: *const T) -> Result<Option<usize>, Failure> {
    // SAFETY: `size` is the first field of every version of the struct.
    match unsafe { pointer.cast::<usize>().as_ref() } {
        Some(size) if !(T::FIRST_SIZE..=MAX_SIZE).contains(size) => {
            Err(Failure(CWC_ERROR_STRUCT_SIZE))
        }
        size => Ok(size.copied()),
    }
}

/// Copies the caller's options, unless the pointer is NULL.
///
/// # Safety
/// `pointer` is NULL, or points to as many readable bytes as its `size` says.
pub(super) unsafe fn read<T: Growable>(pointer: *const T) -> Result<Option<T>, Failure> {
    // SAFETY: the caller vouches for the struct.
    let Some(size) = (unsafe { size(pointer) })? else { return Ok(None) };
    // SAFETY: the caller vouches for `size` bytes.
    let bytes = unsafe { Buffer::new(pointer, size)?.read() };
    let (known, newer) = bytes.split_at(size.min(size_of::<T>()));
    // A newer program may leave newer fields at their defaults, but must not be ignored.
    if newer.iter().any(|&byte| byte != 0) {
        return Err(Failure(CWC_ERROR_STRUCT_SIZE));
    }
    let mut options = MaybeUninit::<T>::zeroed();
    // SAFETY: `known` is no longer than a `T`, and any bytes are a valid one.
    unsafe {
        options.as_mut_ptr().cast::<u8>().copy_from(known.as_ptr(), known.len());
        Ok(Some(options.assume_init()))
    }
}

/// Fills the caller's struct with as much of `report` as it has fields for.
///
/// # Safety
/// `pointer` points to `size` writable bytes.
pub(super) unsafe fn write<T: Growable>(report: &T, pointer: *mut T, size: usize) {
    let from = std::ptr::from_ref(report).cast::<u8>();
    let to = pointer.cast::<u8>();
    // SAFETY: neither write passes `size` bytes, and the read stays within `report`.
    unsafe {
        to.write_bytes(0, size);
        to.copy_from(from, size.min(size_of::<T>()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One struct in three releases. The library is the second, and its callers are any of them.
    type First = [usize; 2];
    type Second = [usize; 3];
    type Third = [usize; 4];

    // SAFETY: it is plain numbers, of which the first is its size.
    unsafe impl Growable for Second {
        const FIRST_SIZE: usize = size_of::<First>();
    }

    fn read_as_second(fields: &[usize]) -> Option<Second> {
        // SAFETY: each test's size is within its fields.
        unsafe { read(fields.as_ptr().cast()) }.ok().flatten()
    }

    #[test]
    fn options_that_have_grown_still_take_older_and_newer_callers() {
        let first = size_of::<First>();
        let third = size_of::<Third>();
        assert_eq!(read_as_second(&[first, 5, 99]), Some([first, 5, 0]));
        assert_eq!(read_as_second(&[third, 5, 6, 0]), Some([third, 5, 6]));
        assert_eq!(read_as_second(&[third, 5, 6, 7]), None);
        assert_eq!(read_as_second(&[first - 1, 5]), None);
    }

    #[test]
    fn a_report_that_has_grown_stays_within_the_callers_struct() {
        for (size, expected) in
            [(size_of::<First>(), [1, 2, 99, 99]), (size_of::<Third>(), [1, 2, 3, 0])]
        {
            let mut theirs: Third = [99; 4];
            // SAFETY: both sizes are within `theirs`.
            unsafe { write::<Second>(&[1, 2, 3], theirs.as_mut_ptr().cast(), size) };
            assert_eq!(theirs, expected);
        }
    }
}
