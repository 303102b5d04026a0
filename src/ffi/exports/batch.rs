//! Sizes and the batch calls.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::codec::cwc_codec;
use super::layout::{cwc_layout, layout_from};
use crate::batch::{BufferSizes, Margin};
use crate::codec::CheckedBatch;
use crate::ffi::boundary::{Buffer, Failure, guard, guard_or, required};
use crate::ffi::status::cwc_status;
use crate::plan::{LayoutPlan, LayoutPlans};
use crate::{Codec, Error, Layout, Verdict};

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
        let call = BatchCall::new(codec, layout, blocks)?;
        let payload = Buffer::new(payload, payload_size)?;
        let coded = Buffer::new(coded, coded_size)?;
        let plan = call.plan_in(&call.codec.plans)?;
        // SAFETY: the caller vouches for the buffers.
        let (batch, payload, coded) = unsafe { call.borrow_for_encoding(plan, payload, coded) }?;
        batch.encode(payload, coded);
        Ok(())
    })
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
        let call = BatchCall::new(codec, layout, blocks)?;
        let plan = call.plan_in(&call.codec.plans)?;
        let coded = Buffer::new(coded, coded_size)?;
        let payload = Buffer::new(payload, payload_size)?;
        // SAFETY: the caller vouches for the buffers.
        unsafe { call.decode(plan, coded, payload, verdicts) }
    })
}

/// The first three arguments of every call on words, whether its numbers are payload or ranks.
#[derive(Clone, Copy)]
pub(super) struct BatchCall<'a> {
    pub codec: &'a Codec,
    layout: Layout,
    blocks: usize,
}

impl<'a> BatchCall<'a> {
    #[inline(always)]
    pub fn new(
        codec: Option<&'a cwc_codec>,
        layout: cwc_layout,
        blocks: usize,
    ) -> Result<Self, Failure> {
        Ok(Self { codec: &required(codec)?.0, layout: layout_from(layout)?, blocks })
    }

    /// The plan for this call's layout.
    #[inline(always)]
    pub fn plan_in(self, plans: &'a LayoutPlans) -> Result<&'a LayoutPlan, Error> {
        plans.get(self.layout)
    }

    /// Checks the sizes of the two buffers, and borrows the parts that the batch uses. The rest may overlap.
    ///
    /// # Safety
    /// `payload` is readable, and `coded` is writable.
    #[inline(always)]
    pub unsafe fn borrow_for_encoding<'b>(
        self,
        plan: &'a LayoutPlan,
        payload: Buffer,
        coded: Buffer,
    ) -> Result<(CheckedBatch<'a>, &'b [u8], &'b mut [u8]), Failure> {
        let room = BufferSizes { payload: payload.size, coded: coded.size };
        let batch = self.codec.check(plan, self.blocks, room)?;
        let payload = payload.first(batch.used.payload);
        let coded = coded.first(batch.used.coded);
        Buffer::all_apart([payload, coded])?;
        // SAFETY: the buffers are valid, and do not overlap.
        Ok(unsafe { (batch, payload.read(), coded.write()) })
    }

    /// Checks the buffers, and decodes by `plan`.
    ///
    /// # Safety
    /// `coded` is readable and `payload` is writable. `verdicts` is NULL, or has room for each block.
    #[inline(always)]
    pub unsafe fn decode(
        self,
        plan: &'a LayoutPlan,
        coded: Buffer,
        payload: Buffer,
        verdicts: *mut u8,
    ) -> Result<(), Failure> {
        let buffers = DecodingBuffers { coded, payload, verdicts, margins: null_mut() };
        let batch = self.codec.check(plan, self.blocks, buffers.room())?;
        // SAFETY: the caller vouches for the buffers.
        let borrowed = unsafe { buffers.borrow(batch.used, self.blocks) }?;
        Ok(batch.decode(borrowed.coded, borrowed.payload, borrowed.verdicts)?)
    }
}

/// The caller's buffers for decoding, before they are checked. `coded` holds words or samples.
pub(super) struct DecodingBuffers {
    pub coded: Buffer,
    pub payload: Buffer,
    pub verdicts: *mut u8,
    pub margins: *mut f32,
}

/// The parts of [`DecodingBuffers`] that a batch uses.
pub(super) struct BorrowedBuffers<'a> {
    pub coded: &'a [u8],
    pub payload: &'a mut [u8],
    pub verdicts: Option<&'a mut [Verdict]>,
    pub margins: Option<&'a mut [Margin]>,
}

impl DecodingBuffers {
    #[inline(always)]
    pub fn room(&self) -> BufferSizes {
        BufferSizes { payload: self.payload.size, coded: self.coded.size }
    }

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
    ) -> Result<BorrowedBuffers<'a>, Failure> {
        let payload = self.payload.first(used.payload);
        let coded = self.coded.first(used.coded);
        let verdicts = Buffer::optional(self.verdicts, blocks);
        let margins = Buffer::optional(self.margins, blocks);
        Buffer::all_apart([payload, coded, verdicts, margins])?;
        // SAFETY: the buffers are valid and do not overlap, and any bytes are a `Verdict` or a `Margin`.
        unsafe {
            Ok(BorrowedBuffers {
                coded: coded.read(),
                payload: payload.write(),
                verdicts: verdicts.write_unless_null(),
                margins: margins.write_unless_null(),
            })
        }
    }
}
