//! Ranks.

use std::ffi::c_void;

use super::batch::{borrow_for_encoding, decode};
use super::boundary::{Buffer, guard, guard_or, required};
use super::codec::cwc_codec;
use super::layout::{cwc_layout, layout_from};
use super::status::cwc_status;

/// The bytes of a rank: the least multiple of 8 that holds C(n, w) - 1. 0 if `codec` is NULL, or its
/// method is not the enumerative, lexicographic or colexicographic one.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_rank_size(codec: Option<&cwc_codec>) -> usize {
    guard_or(0, || Ok(required(codec)?.0.rank_size().unwrap_or(0)))
}

/// Like cwc_decode_batch(), but for all C(n, w) words: each gives its rank in the method's order, as
/// a little-endian number of cwc_rank_size() bytes, whatever the payload's order.
///
/// What is not a word of weight w gets its verdict and a rank of 0. `ranks` stands for the payload
/// in statuses.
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
        let codec = &required(codec)?.0;
        let layout = layout_from(layout)?;
        let (coded, ranks) = (Buffer::new(coded, coded_size)?, Buffer::new(ranks, ranks_size)?);
        let plan = codec.ranks()?.plans.get(layout)?;
        // SAFETY: the caller vouches for the buffers.
        unsafe { decode(codec, plan, blocks, coded, ranks, verdicts) }
    })
}

/// The inverse of cwc_rank_batch(). If any rank is C(n, w) or more, it fails with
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
        let (codec, layout) = (&required(codec)?.0, layout_from(layout)?);
        let (ranks, coded) = (Buffer::new(ranks, ranks_size)?, Buffer::new(coded, coded_size)?);
        let bits = codec.ranks()?.plans.get(layout)?.bits();
        // SAFETY: the caller vouches for the buffers.
        let (ranks, coded) = unsafe { borrow_for_encoding(bits, blocks, ranks, coded) }?;
        Ok(codec.unrank(layout, blocks, ranks, coded)?)
    })
}
