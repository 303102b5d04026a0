//! Layouts, sizes and the batch calls.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::boundary::{Buffer, Failure, guard, guard_or, required};
use super::codec::cwc_codec;
use super::status::{CWC_ERROR_UNKNOWN_LAYOUT, cwc_status};
use crate::codec::check_sizes;
use crate::layout::WordFormat;
use crate::payload::PayloadFormat;
use crate::pipeline::{Decoding, Encoding};
use crate::{Codec, Layout};

/// How words lie in memory. Slots count from 0.
pub type cwc_layout = u32;

/// n bits a word, back to back, least significant bit first.
pub const CWC_LAYOUT_PACKED: cwc_layout = 0;
/// n bits a word, back to back, most significant bit first.
pub const CWC_LAYOUT_PACKED_MSB: cwc_layout = 1;
/// (n + 7) / 8 bytes a word, least significant bit first.
pub const CWC_LAYOUT_ROWS: cwc_layout = 2;
/// (n + 7) / 8 bytes a word, most significant bit first.
pub const CWC_LAYOUT_ROWS_MSB: cwc_layout = 3;
/// n bytes a word, each 0 or 1. On reading, any non-zero byte is 1.
pub const CWC_LAYOUT_SLOTS: cwc_layout = 4;
/// The w ascending slots of the ones, as uint16_t in native byte order. Needs n <= 65536.
pub const CWC_LAYOUT_POSITIONS_U16: cwc_layout = 5;
/// The w ascending slots of the ones, as uint32_t in native byte order.
pub const CWC_LAYOUT_POSITIONS_U32: cwc_layout = 6;

pub(super) fn layout_from(layout: cwc_layout) -> Result<Layout, Failure> {
    Layout::ALL.get(layout as usize).copied().ok_or(Failure(CWC_ERROR_UNKNOWN_LAYOUT))
}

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
