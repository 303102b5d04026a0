//! Making, asking and freeing a codec.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use super::boundary::{Buffer, Failure, guard, guard_or, required};
use super::status::{CWC_ERROR_STRUCT_SIZE, cwc_status};
use crate::{Codec, Error, Method, Options};

/// How payload becomes words. Each method is a wire format of its own: the words depend on the
/// method, n, w and the payload, and on nothing else.
pub type cwc_method = u32;

/// The dissection of Tian, Vaishampayan and Sloane: the default, and the fastest for low weights.
/// Limits: n <= 16777216 and min(w, n - w) <= 4096.
pub const CWC_METHOD_DISSECTION: cwc_method = 0;
/// The word's place in dictionary order: the full rate. It builds up to 64 MiB of tables, and is
/// much slower for codes that would need more. Limits: n <= 65536 and min(w, n - w) <= 8192.
pub const CWC_METHOD_ENUMERATIVE: cwc_method = 1;
/// Arithmetic coding: at most one bit below the full rate, in time that grows with n alone.
/// Limit: n <= 65536.
pub const CWC_METHOD_ARITHMETIC: cwc_method = 2;
/// Knuth's complementation: the fastest for long balanced codes.
/// Limits: w = n / 2, rounded down, and n <= 1048576.
pub const CWC_METHOD_KNUTH: cwc_method = 3;

/// The limit on cwc_options.threads.
pub const CWC_MAX_THREADS: u32 = 256;
const _: () = assert!(CWC_MAX_THREADS == Options::MAX_THREADS);

/// No struct of this interface will grow past this, so a larger `size` is a mistake.
pub(super) const MAX_STRUCT_SIZE: usize = 4096;

/// One code, ready to use. It is immutable: any number of threads may share it.
pub struct cwc_codec(pub(super) Codec);

/// Choices for cwc_codec_new(). Zero is every field's default, so start from
/// `cwc_options options = {sizeof options, 0, 0};`.
#[repr(C)]
pub struct cwc_options {
    /// sizeof(cwc_options), so that the struct can grow.
    pub size: usize,
    /// A cwc_method.
    pub method: u32,
    /// How many threads a large batch may use, counting the caller's. 0 or 1: the caller's alone.
    /// The codec owns the others. In a child of fork() it works on the caller's thread.
    pub threads: u32,
}

pub(super) fn method_from(method: cwc_method) -> Result<Method, Error> {
    Method::ALL.get(method as usize).copied().ok_or(Error::UnknownMethod)
}

/// # Safety
/// `options` is NULL, or points to as many readable bytes as its `size` says.
unsafe fn read_options(options: *const cwc_options) -> Result<Options, Failure> {
    if options.is_null() {
        return Ok(Options::new());
    }
    // SAFETY: `size` is the first field of every version of the struct.
    let size = unsafe { options.cast::<usize>().read() };
    if !(size_of::<cwc_options>()..=MAX_STRUCT_SIZE).contains(&size) {
        return Err(Failure(CWC_ERROR_STRUCT_SIZE));
    }
    // SAFETY: the caller vouches for `size` bytes, which cover the fields known here.
    let (known, bytes) = unsafe { (&*options, Buffer::new(options, size)?.read()) };
    // A newer program may leave newer fields at their defaults, but must not be ignored.
    if bytes[size_of::<cwc_options>()..].iter().any(|&byte| byte != 0) {
        return Err(Failure(CWC_ERROR_STRUCT_SIZE));
    }
    Ok(Options::new().method(method_from(known.method)?).threads(known.threads))
}

/// Makes a codec for words of n bits with w ones, 0 < w < n. `options` may be NULL for the
/// defaults. On failure `*out` is left as it was.
///
/// It picks the fastest back end that the CPU has, unless CWC_BACKEND in the environment names
/// one: scalar, portable, avx2 or avx512.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_codec_new(
    n: u32,
    w: u32,
    options: *const cwc_options,
    out: Option<&mut MaybeUninit<*mut cwc_codec>>,
) -> cwc_status {
    guard(|| {
        let out = required(out)?;
        // SAFETY: the header asks this of the caller.
        let codec = Codec::with_options(n, w, unsafe { read_options(options) }?)?;
        out.write(Box::into_raw(Box::new(cwc_codec(codec))));
        Ok(())
    })
}

/// Frees a codec and joins its threads. Nothing may still be using it. NULL is fine.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_codec_free(codec: Option<Box<cwc_codec>>) {
    guard_or((), || required(codec).map(drop))
}

/// k, the payload bits in a block. 0 if `codec` is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_payload_bits(codec: Option<&cwc_codec>) -> u32 {
    guard_or(0, || Ok(required(codec)?.0.payload_bits()))
}

/// The back end in use: "scalar", "portable", "avx2" or "avx512". "" if `codec` is NULL.
/// Do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_backend_name(codec: Option<&cwc_codec>) -> *const c_char {
    guard_or(c"".as_ptr(), || Ok(required(codec)?.0.backend().c_name().as_ptr()))
}

/// The version of the library that is running, which may be later than CWC_VERSION_STRING.
/// Do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_version() -> *const c_char {
    guard_or(c"".as_ptr(), || Ok(concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()))
}
