//! Sizes and the batch calls.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::codec::cwc_codec;
use super::layout::{cwc_layout, layout_from};
use crate::Verdict;
use crate::batch::{BufferSizes, Margin};
use crate::ffi::boundary::{Buffer, Failure, guard, guard_or, required};
use crate::ffi::status::cwc_status;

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
        let (payload, coded) =
            (Buffer::new(payload, payload_size)?, Buffer::new(coded, coded_size)?);
        let batch = codec.check(codec.plans.get(layout)?, blocks, room(payload, coded))?;
        // SAFETY: the caller vouches for the buffers.
        let (payload, coded) = unsafe { borrow_for_encoding(batch.used, payload, coded) }?;
        batch.encode(payload, coded);
        Ok(())
    })
}

pub(super) fn room(payload: Buffer, coded: Buffer) -> BufferSizes {
    BufferSizes { payload: payload.size, coded: coded.size }
}

/// Borrows the `used` parts of two buffers. The rest may overlap.
///
/// # Safety
/// `payload` is readable, and `coded` is writable.
#[inline(always)]
pub(super) unsafe fn borrow_for_encoding<'a>(
    used: BufferSizes,
    payload: Buffer,
    coded: Buffer,
) -> Result<(&'a [u8], &'a mut [u8]), Failure> {
    let (payload, coded) = (payload.first(used.payload), coded.first(used.coded));
    Buffer::all_apart([payload, coded])?;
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
        let (codec, layout) = (&required(codec)?.0, layout_from(layout)?);
        let plan = codec.plans.get(layout)?;
        let (coded, payload) =
            (Buffer::new(coded, coded_size)?, Buffer::new(payload, payload_size)?);
        let batch = codec.check(plan, blocks, room(payload, coded))?;
        let buffers = DecodingBuffers { coded, payload, verdicts, margins: null_mut() };
        // SAFETY: the caller vouches for the buffers.
        let (coded, payload, verdicts, _) = unsafe { buffers.borrow(batch.used, blocks) }?;
        Ok(batch.decode(coded, payload, verdicts)?)
    })
}

/// [`DecodingBuffers`], in that order, once they are borrowed.
type Borrowed<'a> = (&'a [u8], &'a mut [u8], Option<&'a mut [Verdict]>, Option<&'a mut [Margin]>);

pub(super) struct DecodingBuffers {
    pub coded: Buffer,
    pub payload: Buffer,
    pub verdicts: *mut u8,
    pub margins: *mut f32,
}

impl DecodingBuffers {
    /// Borrows the parts that a batch uses.
    ///
    /// # Safety
    /// `coded` is readable and `payload` is writable. `verdicts` and `margins` are each NULL, or
    /// have room for `blocks`.
    #[inline(always)]
    pub(super) unsafe fn borrow<'a>(
        self,
        used: BufferSizes,
        blocks: usize,
    ) -> Result<Borrowed<'a>, Failure> {
        let (payload, coded) = (self.payload.first(used.payload), self.coded.first(used.coded));
        let (verdicts, margins) =
            (Buffer::optional(self.verdicts, blocks), Buffer::optional(self.margins, blocks));
        Buffer::all_apart([payload, coded, verdicts, margins])?;
        // SAFETY: the buffers are valid and do not overlap, and any bytes are a `Verdict` or a `Margin`.
        unsafe {
            let verdicts = (!verdicts.is_null()).then(|| verdicts.write());
            let margins = (!margins.is_null()).then(|| margins.write());
            Ok((coded.read(), payload.write(), verdicts, margins))
        }
    }
}
