//! Log-likelihood ratios from samples.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use super::codec::cwc_codec;
use super::soft::{cwc_sample, sample_from};
use crate::ffi::boundary::{Buffer, flags_of, guard, guard_or, required};
use crate::ffi::status::cwc_status;
use crate::soft::{Counts, SampleType};
use crate::{DemapOptions, Demapper};

/// A flag of cwc_demapper_new(): sum over the codewords. Without it, the demapper takes the best
/// codeword on each side, which is called max-log.
pub const CWC_DEMAP_EXACT: u32 = 1;
/// A flag of cwc_demapper_new(): a positive prior or ratio means that the bit is 0. Without it,
/// positive means 1.
pub const CWC_DEMAP_POSITIVE_IS_ZERO: u32 = 2;
/// A flag of cwc_demapper_new(): score only a short list of words. It serves any k, gives approximate
/// ratios, and cannot be joined with CWC_DEMAP_EXACT.
///
/// The list has the w strongest samples, the word that trades the weakest of those for the strongest
/// other, and a few more, which may change between releases. A ratio is max-log over the codewords
/// in the list. Where none of them contradicts a bit, the worst word of the list stands in for that
/// side, by its samples alone. A list with no codeword gives k zeros.
///
/// With priors, no ratio is larger than the block's reach, which is what the worst word of the list loses
/// to the strongest, by the samples alone. So a prior never makes another bit certain. The words outside
/// the list are allowed for in a way that may change between releases.
pub const CWC_DEMAP_LIST: u32 = 4;

/// Turns samples into a log-likelihood ratio for each payload bit, for an outer decoder. It is
/// immutable, so any number of threads may share it.
pub struct cwc_demapper(Demapper, SampleType);

/// Makes a demapper for a codec, which must outlive it. `flags` is 0, or CWC_DEMAP_ flags joined
/// with `|`. Without CWC_DEMAP_LIST, k must be at most 16.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_demapper_new(
    codec: Option<&cwc_codec>,
    sample: cwc_sample,
    flags: u64,
    out: Option<&mut MaybeUninit<*mut cwc_demapper>>,
) -> cwc_status {
    guard(|| {
        let out = required(out)?;
        let codec = &required(codec)?.0;
        let kind = sample_from(sample)?;
        let [exact, positive_is_zero, listed] =
            flags_of(flags, [CWC_DEMAP_EXACT, CWC_DEMAP_POSITIVE_IS_ZERO, CWC_DEMAP_LIST])?;
        let options =
            DemapOptions::new().exact(exact).listed(listed).positive_is_zero(positive_is_zero);
        let demapper = Demapper::new(codec, options)?;
        out.write(Box::into_raw(Box::new(cwc_demapper(demapper, kind))));
        Ok(())
    })
}

/// Frees a demapper. NULL is fine.
#[unsafe(no_mangle)]
pub extern "C" fn cwc_demapper_free(demapper: Option<Box<cwc_demapper>>) {
    guard_or((), || required(demapper).map(drop))
}

/// Writes k ratios for each of `blocks` blocks of n samples. llrs[b * k + i] belongs to payload bit
/// b * k + i. The two counts are of samples and of floats, not of bytes. `priors` is NULL, or has k
/// floats for each block, in the same order as `llrs`.
///
/// `scale` times a sample is its slot's log-likelihood ratio for a one, up to a constant that the
/// block's slots share. Use a negative scale where smaller samples mean one. A codeword's score is
/// the sum of those ratios over its ones, plus the priors of the bits that are 1 in its number.
///
/// A bit's ratio is the best score among the codewords where it is 1, less the best where it is 0,
/// less its own prior. With CWC_DEMAP_EXACT, the log of the sum of e^score stands for the best score.
///
/// A ratio is right to 0.001 plus a thousandth of its size, and is never NaN or infinite. Infinite
/// samples and priors are certainties, and a certain bit gets FLT_MAX or -FLT_MAX. A block with a NaN
/// gets k zeros. The call never raises FE_INVALID, FE_OVERFLOW or FE_DIVBYZERO.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cwc_demap_batch(
    demapper: Option<&cwc_demapper>,
    blocks: usize,
    samples: *const c_void,
    sample_count: usize,
    scale: f32,
    priors: *const f32,
    llrs: *mut f32,
    llr_count: usize,
) -> cwc_status {
    guard(|| {
        let &cwc_demapper(ref demapper, kind) = required(demapper)?;
        // Only NULL is checked here, since the counts are not yet known to fit a size in bytes.
        Buffer::new(samples, sample_count)?;
        Buffer::new(llrs, llr_count)?;
        let room = Counts { samples: sample_count, priors: None, llrs: llr_count };
        let used = demapper.check(kind, blocks, scale, room)?;
        let samples = Buffer::new(samples, used.samples * kind.size())?;
        let priors = Buffer::optional(priors.cast_mut(), used.llrs);
        let llrs = Buffer::optional(llrs, used.llrs);
        // The two inputs may overlap each other.
        Buffer::all_apart([samples, llrs])?;
        Buffer::all_apart([priors, llrs])?;
        // SAFETY: the caller vouches for the buffers, and the one that is written overlaps no other.
        unsafe {
            let priors = if priors.is_null() { None } else { Some(priors.read().as_chunks().0) };
            demapper.run(kind, samples.read(), scale, priors, llrs.write());
        }
        Ok(())
    })
}
