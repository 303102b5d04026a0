//! Sizes and the batch calls.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::codec::cwc_codec;
use super::layout::{cwc_layout, layout_from};
use crate::batch::{Decoded, Sizes};
use crate::ffi::boundary::{Buffer, Failure, guard, guard_or, required};
use crate::ffi::status::cwc_status;
use crate::payload::PayloadFormat;
use crate::plan::LayoutPlan;
use crate::{Codec, pipeline};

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
        let plan = codec.plans.get(layout)?;
        // SAFETY: the caller vouches for the buffers.
        let (payload, coded) = unsafe { borrow_for_encoding(plan.bits(), blocks, payload, coded) }?;
        pipeline::encode(plan, &codec.threads, blocks, payload, coded);
        Ok(())
    })
}

/// Borrows the parts of two buffers that a batch uses. A block has these `bits` in each.
///
/// # Safety
/// `payload` is readable, and `coded` is writable.
#[inline(always)]
pub(super) unsafe fn borrow_for_encoding<'a>(
    bits: Sizes,
    blocks: usize,
    payload: Buffer,
    coded: Buffer,
) -> Result<(&'a [u8], &'a mut [u8]), Failure> {
    let used = bits.of_batch(blocks, Sizes { payload: payload.size, coded: coded.size })?;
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
        let codec = &required(codec)?.0;
        let plan = codec.plans.get(layout_from(layout)?)?;
        let (coded, payload) =
            (Buffer::new(coded, coded_size)?, Buffer::new(payload, payload_size)?);
        // SAFETY: the caller vouches for the buffers.
        unsafe { decode(codec, plan, blocks, coded, payload, verdicts) }
    })
}

/// # Safety
/// As for [`DecodingBuffers::borrow`].
#[inline(always)]
pub(super) unsafe fn decode(
    codec: &Codec,
    plan: &LayoutPlan,
    blocks: usize,
    coded: Buffer,
    payload: Buffer,
    verdicts: *mut u8,
) -> Result<(), Failure> {
    let buffers = DecodingBuffers { coded, payload, verdicts, margins: null_mut() };
    // SAFETY: the caller vouches for the buffers.
    let (coded, mut out) =
        unsafe { buffers.borrow(&plan.decoding.numbers, plan.bits().coded, blocks) }?;
    pipeline::decode(plan, &codec.threads, coded, &mut out);
    Ok(out.outcome()?)
}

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
    pub(super) unsafe fn borrow(
        self,
        numbers: &PayloadFormat,
        coded_bits: usize,
        blocks: usize,
    ) -> Result<(&[u8], Decoded<'_>), Failure> {
        let bits = Sizes { payload: numbers.bits(), coded: coded_bits };
        let used =
            bits.of_batch(blocks, Sizes { payload: self.payload.size, coded: self.coded.size })?;
        let (payload, coded) = (self.payload.first(used.payload), self.coded.first(used.coded));
        let verdicts = Buffer::optional(self.verdicts, blocks)?;
        let margins = Buffer::optional(self.margins, blocks)?;
        Buffer::all_apart([payload, coded, verdicts, margins])?;
        // SAFETY: the buffers are valid and do not overlap, and any bytes are a `Verdict` or a `Margin`.
        unsafe {
            let verdicts = (!verdicts.is_null()).then(|| verdicts.write());
            let margins = (!margins.is_null()).then(|| margins.write());
            Ok((coded.read(), Decoded::new(blocks, numbers, payload.write(), verdicts, margins)))
        }
    }
}
