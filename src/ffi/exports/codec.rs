//! Making a codec, and freeing it.

use std::mem::MaybeUninit;

use super::methods::method_from;
use crate::ffi::boundary::{Failure, guard, guard_or, required};
use crate::ffi::growable::{self, Growable};
use crate::ffi::status::cwc_status;
use crate::{Codec, Options};

/// One code, ready to use. It is immutable: any number of threads may share it.
pub struct cwc_codec(pub(super) Codec);

/// The limit on cwc_options.threads.
pub const CWC_MAX_THREADS: u32 = 256;
const _: () = assert!(CWC_MAX_THREADS == Options::MAX_THREADS);

/// Choices for cwc_codec_new(). Zero is every field's default. Later releases may add fields, so
/// start with `cwc_options options = {0};` (in C++, `= {}`), and then set `options.size = sizeof options;`.
#[repr(C)]
pub struct cwc_options {
    /// sizeof(cwc_options), so that the struct can grow.
    pub size: usize,
    /// A cwc_method.
    pub method: u32,
    /// How many threads a large batch may use, counting the caller's. 0 or 1: the caller's alone.
    /// The codec owns the others. In a child of fork() it works on the caller's thread.
    /// In a Windows DLL, never make or free a codec with threads in DllMain() or in a static object.
    pub threads: u32,
}

// SAFETY: it starts with its size, and has only numbers.
unsafe impl Growable for cwc_options {
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, threads) + size_of::<u32>();
}

/// Reads the caller's options, and gives the caller the codec that `make` builds from them.
///
/// # Safety
/// `options` is NULL, or points to as many readable bytes as its `size` says.
pub(super) unsafe fn make_codec(
    options: *const cwc_options,
    out: Option<&mut MaybeUninit<*mut cwc_codec>>,
    make: impl FnOnce(Options) -> Result<Codec, Failure>,
) -> Result<(), Failure> {
    let out = required(out)?;
    let mut chosen = Options::new();
    // SAFETY: the caller vouches for the struct.
    if let Some(known) = unsafe { growable::read(options) }? {
        chosen = chosen.method(method_from(known.method)?).threads(known.threads);
    }
    let codec = make(chosen)?;
    out.write(Box::into_raw(Box::new(cwc_codec(codec))));
    Ok(())
}

/// Makes a codec for words of n bits with w ones, 0 < w < n. `options` may be NULL for the
/// defaults. On failure `*out` is left as it was.
///
/// It picks the fastest back end that the CPU has, unless CWC_BACKEND in the environment names
/// one: scalar, portable, avx2 or avx512. Since it reads the environment, no other thread may call
/// setenv(), putenv() or unsetenv() meanwhile. That goes for each call that makes a codec from options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_codec_new(
    n: u32,
    w: u32,
    options: *const cwc_options,
    out: Option<&mut MaybeUninit<*mut cwc_codec>>,
) -> cwc_status {
    // SAFETY: the header asks this of the caller.
    guard(|| unsafe { make_codec(options, out, |options| Ok(Codec::with_options(n, w, options)?)) })
}

/// Frees a codec, and joins its threads unless another codec has them. Nothing may still be using it. NULL is fine.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_codec_free(codec: Option<Box<cwc_codec>>) {
    guard_or((), || required(codec).map(drop))
}
