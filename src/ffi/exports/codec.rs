//! Making, asking and freeing a codec.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;

use super::layout::{cwc_layout, layout_from};
use crate::ffi::boundary::{Buffer, Failure, flags_of, guard, guard_or, required};
use crate::ffi::growable::{self, Growable};
use crate::ffi::status::cwc_status;
use crate::{Codec, Error, Method, Options};

/// How payload becomes words. Each method is a wire format of its own: the words depend on the
/// method, n, w and the payload, and on nothing else.
pub type cwc_method = u32;

/// The dissection of Tian, Vaishampayan and Sloane: the default, and the fastest for low weights.
/// Limits: n <= 16777216 and min(w, n - w) <= 4096.
pub const CWC_METHOD_DISSECTION: cwc_method = 0;
/// The payload is the word's place in dictionary order. This has the full rate: no method carries
/// more bits in a word. It builds up to 64 MiB of tables, and is
/// slow for long, dense words. Limits: n <= 65536 and min(w, n - w) <= 8192, or n <= 16777216 and
/// min(w, n - w) <= 512.
pub const CWC_METHOD_ENUMERATIVE: cwc_method = 1;
/// Arithmetic coding: at most one bit below the full rate, in time that grows with n alone.
/// Limit: n <= 65536.
pub const CWC_METHOD_ARITHMETIC: cwc_method = 2;
/// Knuth's complementation: the fastest for long balanced codes.
/// Limits: w = n / 2, rounded down, and n <= 1048576.
pub const CWC_METHOD_KNUTH: cwc_method = 3;
/// The order of Python's itertools.combinations and MATLAB's nchoosek, which is the reverse of the
/// enumerative one. It has that method's rate and limits.
pub const CWC_METHOD_LEXICOGRAPHIC: cwc_method = 4;
/// The combinatorial number system, as index modulation uses: the rank is the sum of C(s[i], i + 1)
/// over the ascending slots of the ones. It has the enumerative method's rate and limits.
pub const CWC_METHOD_COLEXICOGRAPHIC: cwc_method = 5;
/// Enumerative coding with rounded counts: the fastest for long, dense words. It has the full rate for
/// nearly every code, and is never more than a bit under. It builds up to 32 MiB of tables.
/// Limit: n <= 24576.
pub const CWC_METHOD_TRELLIS: cwc_method = 6;

/// What cwc_codec_method() gives for a codec from cwc_codec_from_words(). It cannot be asked for.
pub const CWC_METHOD_CODEBOOK: cwc_method = 255;

/// A flag for a codec: payload bit i is bit 7 - i % 8 of byte i / 8, and a block's first bit is the
/// most significant of its k-bit number. Each number gives the same word as without the flag. It
/// holds for batches, streams and soft input.
pub const CWC_PAYLOAD_MSB_FIRST: u32 = 1;

/// A flag for cwc_codec_from_words() alone: `count` may be any number from 2 to 65536, and k is
/// floor(log2 count). Payload reaches the first 2^k words, and the others decode as not codewords. The
/// calls for ranks reach them all: a word's rank is its place in the list.
pub const CWC_CODEBOOK_ANY_COUNT: u32 = 2;

/// The limit on cwc_options.threads.
pub const CWC_MAX_THREADS: u32 = 256;
const _: () = assert!(CWC_MAX_THREADS == Options::MAX_THREADS);

/// One code, ready to use. It is immutable: any number of threads may share it.
pub struct cwc_codec(pub(super) Codec);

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
    pub threads: u32,
}

// SAFETY: it starts with its size, and has only numbers.
unsafe impl Growable for cwc_options {
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, threads) + size_of::<u32>();
}

pub(super) fn method_from(method: cwc_method) -> Result<Method, Error> {
    Method::ALL.get(method as usize).copied().ok_or(Error::UnknownMethod)
}

/// # Safety
/// `options` is NULL, or points to as many readable bytes as its `size` says.
unsafe fn make_codec(
    options: *const cwc_options,
    out: Option<&mut MaybeUninit<*mut cwc_codec>>,
    make: impl FnOnce(Options) -> Result<Codec, Failure>,
) -> Result<(), Failure> {
    let (out, mut chosen) = (required(out)?, Options::new());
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

/// Like cwc_codec_new(), with `flags` of 0 or CWC_PAYLOAD_MSB_FIRST.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_codec_new_with_flags(
    n: u32,
    w: u32,
    options: *const cwc_options,
    flags: u64,
    out: Option<&mut MaybeUninit<*mut cwc_codec>>,
) -> cwc_status {
    // SAFETY: the header asks this of the caller.
    guard(|| unsafe {
        make_codec(options, out, |options| {
            let [msb_first] = flags_of(flags, [CWC_PAYLOAD_MSB_FIRST])?;
            Ok(Codec::with_options(n, w, options.msb_first(msb_first))?)
        })
    })
}

/// Like cwc_codec_new_with_flags(), for a codebook: the number v encodes to the vth of `count` words,
/// which lie in `layout` and are copied.
///
/// `count` is 2^k, with 1 <= k <= 16. The words are distinct and of weight w, and n is at most 1024.
/// The options' method must be 0. With the flag CWC_CODEBOOK_ANY_COUNT, other counts are taken too,
/// and the codec has ranks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_codec_from_words(
    n: u32,
    w: u32,
    layout: cwc_layout,
    count: usize,
    words: *const c_void,
    words_size: usize,
    options: *const cwc_options,
    flags: u64,
    out: Option<&mut MaybeUninit<*mut cwc_codec>>,
) -> cwc_status {
    // SAFETY: the caller vouches for the options and the words.
    guard(|| unsafe {
        make_codec(options, out, |options| {
            let [msb_first, any_count] =
                flags_of(flags, [CWC_PAYLOAD_MSB_FIRST, CWC_CODEBOOK_ANY_COUNT])?;
            let options = options.msb_first(msb_first).any_count(any_count);
            // No word takes more than this, so a larger size is not trusted further.
            let most = count.min(1 << 16) * 4 * (Method::Codebook.recipe().max_length)(w) as usize;
            let words = Buffer::new(words, words_size)?.first(most).read();
            Ok(Codec::from_words(n, w, layout_from(layout)?, count, words, options)?)
        })
    })
}

/// Makes a codec with the same n, method, flags and back end as `codec`, and the weight w, which it
/// refuses as cwc_codec_new() would. A codebook has no other weights. It does not read the environment.
///
/// The two codecs share their threads, and either may be freed first.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_codec_with_weight(
    codec: Option<&cwc_codec>,
    w: u32,
    out: Option<&mut MaybeUninit<*mut cwc_codec>>,
) -> cwc_status {
    guard(|| {
        let (codec, out) = (&required(codec)?.0, required(out)?);
        out.write(Box::into_raw(Box::new(cwc_codec(codec.with_weight(w)?))));
        Ok(())
    })
}

/// Frees a codec, and joins its threads unless another codec has them. Nothing may still be using it. NULL is fine.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_codec_free(codec: Option<Box<cwc_codec>>) {
    guard_or((), || required(codec).map(drop))
}

/// n, the slots in a word. 0 if `codec` is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_length(codec: Option<&cwc_codec>) -> u32 {
    guard_or(0, || Ok(required(codec)?.0.length()))
}

/// w, the ones in a word. 0 if `codec` is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_weight(codec: Option<&cwc_codec>) -> u32 {
    guard_or(0, || Ok(required(codec)?.0.weight()))
}

/// The codec's method, or CWC_METHOD_CODEBOOK. 0 if `codec` is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_codec_method(codec: Option<&cwc_codec>) -> cwc_method {
    guard_or(0, || {
        let method = required(codec)?.0.method();
        let number = Method::ALL.iter().position(|&listed| listed == method);
        Ok(number.map_or(CWC_METHOD_CODEBOOK, |number| number as cwc_method))
    })
}

/// The flags that the codec was made with. So its payload has the most significant bits first if this
/// has CWC_PAYLOAD_MSB_FIRST. 0 if `codec` is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_codec_flags(codec: Option<&cwc_codec>) -> u64 {
    guard_or(0, || {
        let codec = &required(codec)?.0;
        let any_count = codec.method() == Method::Codebook && codec.ranks.is_some();
        let flags =
            [(codec.is_msb_first(), CWC_PAYLOAD_MSB_FIRST), (any_count, CWC_CODEBOOK_ANY_COUNT)];
        Ok(flags.into_iter().map(|(is_set, flag)| if is_set { flag.into() } else { 0 }).sum())
    })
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
