//! Sizes and the batch calls.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::boundary::{Buffer, Failure, guard, guard_or, required};
use super::codec::cwc_codec;
use super::layout::{cwc_layout, layout_from};
use super::status::cwc_status;
use crate::Codec;
use crate::codec::check_sizes;
use crate::layout::WordFormat;
use crate::payload::PayloadFormat;
use crate::pipeline::{Decoding, Encoding};

/// The bytes of payload in `blocks` blocks. 0 if `codec` is NULL or the size overflows.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_payload_size(codec: Option<&cwc_codec>, blocks: usize) -> usize {
    guard_or(0, || Ok(required(codec)?.0.payload_size(blocks)?))
}

/// The bytes that `blocks` words take. 0 if `codec` is NULL, the layout is unknown or does not
/// suit the code, or the size overflows.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_coded_size(
    codec: Option<&cwc_codec>,
    layout: cwc_layout,
    blocks: usize,
) -> usize {
    guard_or(0, || Ok(required(codec)?.0.coded_size(layout_from(layout)?, blocks)?))
}

/// Encodes `blocks` blocks of `payload` into `coded`. Zero blocks is success.
///
/// The sizes are in bytes, and must be at least cwc_payload_size() and cwc_coded_size(). Bytes
/// past those are not touched. On failure nothing is written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_encode_batch(
    codec: Option<&cwc_codec>,
    layout: cwc_layout,
    blocks: usize,
    payload: *const u8,
    payload_size: usize,
    coded: *mut c_void,
    coded_size: usize,
) -> cwc_status {
    guard(|| {
        let codec = &required(codec)?.0;
        let layout = layout_from(layout)?;
        let buffers = [Buffer::new(payload, payload_size)?, Buffer::new(coded, coded_size)?];
        let words = codec.words(layout)?;
        // SAFETY: the caller vouches for the buffers.
        let (payload, coded) =
            unsafe { encoding_buffers(codec.numbers(), words, blocks, buffers) }?;
        codec.run_encoding(Encoding::new(blocks, codec.numbers(), payload, words, coded));
        Ok(())
    })
}

/// Borrows the parts of two buffers that a batch uses.
///
/// # Safety
/// `payload` is readable, and `coded` is writable.
#[inline(always)]
pub(super) unsafe fn encoding_buffers<'a>(
    numbers: PayloadFormat,
    words: &WordFormat,
    blocks: usize,
    [payload, coded]: [Buffer; 2],
) -> Result<(&'a [u8], &'a mut [u8]), Failure> {
    let used = check_sizes(&numbers, words, blocks, payload.size, coded.size)?;
    let (payload, coded) = (payload.first(used.0), coded.first(used.1));
    Buffer::all_apart(&[payload, coded])?;
    // SAFETY: the buffers are valid, and do not overlap.
    Ok(unsafe { (payload.read(), coded.write()) })
}

/// Decodes `blocks` words of `coded` into `payload`. Sizes are as for cwc_encode_batch().
/// `verdicts` is NULL, or has room for one CWC_VERDICT_ value a block.
///
/// Exactly the 2^k words that encoding can produce are accepted. Any other gets a non-zero
/// verdict and k zero bits, the rest of the batch still decodes, and the call returns
/// CWC_ERROR_BAD_BLOCKS. On any other failure nothing is written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decode_batch(
    codec: Option<&cwc_codec>,
    layout: cwc_layout,
    blocks: usize,
    coded: *const c_void,
    coded_size: usize,
    payload: *mut u8,
    payload_size: usize,
    verdicts: *mut u8,
) -> cwc_status {
    guard(|| {
        let codec = &required(codec)?.0;
        let words = codec.words(layout_from(layout)?)?;
        let (coded, payload) =
            (Buffer::new(coded, coded_size)?, Buffer::new(payload, payload_size)?);
        // SAFETY: the caller vouches for the buffers.
        unsafe {
            decode(codec, codec.numbers(), words, blocks, [coded, payload], verdicts, null_mut())
        }
    })
}

/// # Safety
/// `coded` is readable and `payload` is writable. `verdicts` and `margins` are each NULL, or have
/// room for `blocks`.
#[inline(always)]
pub(super) unsafe fn decode(
    codec: &Codec,
    numbers: PayloadFormat,
    words: &WordFormat,
    blocks: usize,
    [coded, payload]: [Buffer; 2],
    verdicts: *mut u8,
    margins: *mut f32,
) -> Result<(), Failure> {
    let used = check_sizes(&numbers, words, blocks, payload.size, coded.size)?;
    let (payload, coded) = (payload.first(used.0), coded.first(used.1));
    let (verdicts, margins) =
        (Buffer::optional(verdicts, blocks)?, Buffer::optional(margins, blocks)?);
    Buffer::all_apart(&[payload, coded, verdicts, margins])?;
    // SAFETY: the buffers are valid and do not overlap, and any bytes are a `Verdict` or a `Margin`.
    let (coded, payload, verdicts, margins) =
        unsafe { (coded.read(), payload.write(), verdicts.write(), margins.write()) };
    let job = Decoding::new(
        blocks,
        words,
        coded,
        numbers,
        payload,
        (!verdicts.is_empty()).then_some(verdicts),
    );
    Ok(codec.run_decoding(job.with_margins((!margins.is_empty()).then_some(margins)))?)
}
