//! Codecs with flags, from a codebook, or with another weight.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use super::codec::{cwc_codec, cwc_options, make_codec};
use super::layout::{cwc_layout, layout_from};
use crate::ffi::boundary::{Buffer, flags_of, guard, required};
use crate::ffi::status::cwc_status;
use crate::{Codec, Method};

/// A flag for a codec: payload bit i is bit 7 - i % 8 of byte i / 8, and a block's first bit is the
/// most significant of its k-bit number. Each number gives the same word as without the flag. It
/// holds for batches, streams and soft input.
pub const CWC_PAYLOAD_MSB_FIRST: u32 = 1;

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

/// A flag for cwc_codec_from_words() alone: `count` may be any number from 2 to 65536, and k is
/// floor(log2 count). Payload reaches the first 2^k words, and the others decode as not codewords. The
/// calls for ranks reach them all: a word's rank is its place in the list.
pub const CWC_CODEBOOK_ANY_COUNT: u32 = 2;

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
            // No codebook takes more than `most` bytes, so a larger size is not trusted further.
            let longest = (Method::Codebook.recipe().max_length)(w) as usize;
            let most = count.min(1 << 16) * longest * size_of::<u32>();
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
        let codec = &required(codec)?.0;
        let out = required(out)?;
        out.write(Box::into_raw(Box::new(cwc_codec(codec.with_weight(w)?))));
        Ok(())
    })
}
