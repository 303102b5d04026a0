//! Ranks.

use std::ffi::c_void;

use super::batch::BatchCall;
use super::codec::cwc_codec;
use super::layout::cwc_layout;

use crate::ffi::boundary::{Buffer, guard, guard_or, required};
use crate::ffi::status::cwc_status;

/// The bytes of a rank: the least multiple of 8 that holds the greatest, which is C(n, w) - 1. It is 0
/// if `codec` is NULL or has no ranks. The enumerative, lexicographic and colexicographic methods have
/// them, and so do codebooks that were made with CWC_CODEBOOK_ANY_COUNT.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_rank_size(codec: Option<&cwc_codec>) -> usize {
    guard_or(0, || Ok(required(codec)?.0.rank_size().unwrap_or(0)))
}

/// Like cwc_decode_batch(), but for all C(n, w) words: each gives its rank in the method's order, as
/// a little-endian number of cwc_rank_size() bytes, whatever the payload's order.
///
/// A word that does not have weight w gets its verdict and a rank of 0. If `ranks` is too short, the
/// status is CWC_ERROR_SHORT_PAYLOAD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_rank_batch(
    codec: Option<&cwc_codec>,
    layout: cwc_layout,
    blocks: usize,
    coded: *const c_void,
    coded_size: usize,
    ranks: *mut u8,
    ranks_size: usize,
    verdicts: *mut u8,
) -> cwc_status {
    guard(|| {
        let call = BatchCall::new(codec, layout, blocks)?;
        let coded = Buffer::new(coded, coded_size)?;
        let ranks = Buffer::new(ranks, ranks_size)?;
        let plan = call.plan_in(&call.codec.ranks()?.whole)?;
        // SAFETY: the caller vouches for the buffers.
        unsafe { call.decode(plan, coded, ranks, verdicts) }
    })
}

/// The inverse of cwc_rank_batch(). If any rank is past the greatest, it fails with
/// CWC_ERROR_RANK_TOO_LARGE, and nothing is written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_unrank_batch(
    codec: Option<&cwc_codec>,
    layout: cwc_layout,
    blocks: usize,
    ranks: *const u8,
    ranks_size: usize,
    coded: *mut c_void,
    coded_size: usize,
) -> cwc_status {
    guard(|| {
        let call = BatchCall::new(codec, layout, blocks)?;
        let ranks = Buffer::new(ranks, ranks_size)?;
        let coded = Buffer::new(coded, coded_size)?;
        let plan = call.plan_in(&call.codec.ranks()?.whole)?;
        // SAFETY: the caller vouches for the buffers.
        let (batch, ranks, coded) = unsafe { call.borrow_for_encoding(plan, ranks, coded) }?;
        Ok(batch.unrank(ranks, coded)?)
    })
}

/// The bits of the greatest rank, which a packed rank takes. 0 if `codec` is NULL or has no ranks.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_rank_bits(codec: Option<&cwc_codec>) -> u32 {
    guard_or(0, || Ok(required(codec)?.0.rank_bits().unwrap_or(0)))
}

/// Like cwc_rank_batch(), but the ranks lie back to back, cwc_rank_bits() each, just as a payload's
/// numbers do, in the codec's bit order. They take (blocks * cwc_rank_bits() + 7) / 8 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_rank_packed_batch(
    codec: Option<&cwc_codec>,
    layout: cwc_layout,
    blocks: usize,
    coded: *const c_void,
    coded_size: usize,
    ranks: *mut u8,
    ranks_size: usize,
    verdicts: *mut u8,
) -> cwc_status {
    guard(|| {
        let call = BatchCall::new(codec, layout, blocks)?;
        let coded = Buffer::new(coded, coded_size)?;
        let ranks = Buffer::new(ranks, ranks_size)?;
        let plan = call.plan_in(&call.codec.ranks()?.packed)?;
        // SAFETY: the caller vouches for the buffers.
        unsafe { call.decode(plan, coded, ranks, verdicts) }
    })
}

/// The inverse of cwc_rank_packed_batch(). It fails as cwc_unrank_batch() does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_unrank_packed_batch(
    codec: Option<&cwc_codec>,
    layout: cwc_layout,
    blocks: usize,
    ranks: *const u8,
    ranks_size: usize,
    coded: *mut c_void,
    coded_size: usize,
) -> cwc_status {
    guard(|| {
        let call = BatchCall::new(codec, layout, blocks)?;
        let ranks = Buffer::new(ranks, ranks_size)?;
        let coded = Buffer::new(coded, coded_size)?;
        let plan = call.plan_in(&call.codec.ranks()?.packed)?;
        // SAFETY: the caller vouches for the buffers.
        let (batch, ranks, coded) = unsafe { call.borrow_for_encoding(plan, ranks, coded) }?;
        Ok(batch.unrank(ranks, coded)?)
    })
}
