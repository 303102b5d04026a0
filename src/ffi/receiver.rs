//! Decoding from samples.

use super::batch::decode;
use super::boundary::{Buffer, Failure, guard, required};
use super::codec::cwc_codec;
use super::status::{CWC_ERROR_UNKNOWN_POLARITY, cwc_status};
use crate::layout::Sample;
use crate::{Error, Polarity};

/// Which samples stand for a one.
pub type cwc_polarity = u32;

/// Larger means one: photon counts, light levels, GNU Radio's soft bits.
pub const CWC_POLARITY_LARGER_IS_ONE: cwc_polarity = 0;
/// Smaller means one: log-likelihood ratios as AFF3CT has them.
pub const CWC_POLARITY_SMALLER_IS_ONE: cwc_polarity = 1;

fn polarity_from(polarity: cwc_polarity) -> Result<Polarity, Failure> {
    match polarity {
        CWC_POLARITY_LARGER_IS_ONE => Ok(Polarity::LargerIsOne),
        CWC_POLARITY_SMALLER_IS_ONE => Ok(Polarity::SmallerIsOne),
        _ => Err(Failure(CWC_ERROR_UNKNOWN_POLARITY)),
    }
}

/// Like cwc_decode_batch(), from n samples a block: the w strongest are the ones.
/// `sample_count` counts samples, not bytes, and must be at least blocks * n.
///
/// Of equal samples, the one in the lower slot is the stronger. The two zeros are equal, and NaN
/// is weaker than every number in either polarity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decode_soft_f32(
    codec: Option<&cwc_codec>,
    polarity: cwc_polarity,
    blocks: usize,
    samples: *const f32,
    sample_count: usize,
    payload: *mut u8,
    payload_size: usize,
    verdicts: *mut u8,
) -> cwc_status {
    guard(|| {
        let codec = &required(codec)?.0;
        let words = codec.sampled_words(Sample::F32, polarity_from(polarity)?);
        let samples = Buffer::new(
            samples,
            sample_count.checked_mul(size_of::<f32>()).ok_or(Error::SizeOverflow)?,
        )?;
        // SAFETY: the caller vouches for the buffers.
        unsafe {
            decode(codec, &words, blocks, samples, Buffer::new(payload, payload_size)?, verdicts)
        }
    })
}

/// Like cwc_decode_soft_f32(), from one byte a sample.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_decode_soft_u8(
    codec: Option<&cwc_codec>,
    polarity: cwc_polarity,
    blocks: usize,
    samples: *const u8,
    sample_count: usize,
    payload: *mut u8,
    payload_size: usize,
    verdicts: *mut u8,
) -> cwc_status {
    guard(|| {
        let codec = &required(codec)?.0;
        let words = codec.sampled_words(Sample::U8, polarity_from(polarity)?);
        let samples = Buffer::new(samples, sample_count)?;
        // SAFETY: the caller vouches for the buffers.
        unsafe {
            decode(codec, &words, blocks, samples, Buffer::new(payload, payload_size)?, verdicts)
        }
    })
}
