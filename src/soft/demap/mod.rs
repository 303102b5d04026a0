//! A log-likelihood ratio for each payload bit, from the scores of all the codewords or of a [`list`].
//!
//! For all of them, [`fast`] scores sixteen blocks at once in fixed point, and knows where that is accurate
//! enough. [`careful`] takes the other blocks: those with NaNs, or with infinite or huge samples.

mod careful;
mod fast;
mod list;
mod table;
mod tally;
mod terms;

use std::fmt;
use std::sync::Arc;

use list::List;
use table::CodewordTable;

use super::format::{SampleBlocks, SampleFormat, SampleType};
use super::{Polarity, Sample, trusted_samples};
use crate::batch::size_of_blocks;
use crate::code::Code;
use crate::plan::Sharing;
use crate::simd::Cpu;
use crate::threads::Threads;
use crate::{Codec, Error, pipeline};

/// A float in the caller's memory, which need not be aligned.
pub(crate) type Float = [u8; 4];

/// The choices that go into a [`Demapper`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct DemapOptions {
    exact: bool,
    listed: bool,
    positive_is_zero: bool,
}

impl DemapOptions {
    /// Max-log ratios, in which positive means one.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to sum over the codewords, instead of taking the best.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// Whether to score only a short list of words, which serves any k and gives approximate ratios.
    ///
    /// The list has the w strongest samples, and a few words that trade one of the weakest of those for
    /// one of the strongest others. A ratio is max-log over the codewords among them. Where none of those
    /// contradicts a bit, the worst word of the list stands in. A list with no codeword gives k zeros.
    ///
    /// With priors, no ratio is larger than the block's *reach*, which is what the worst word of the list loses to
    /// the strongest, by the samples alone. So a prior never makes another bit certain. The words outside the list
    /// are allowed for in a way that may change between releases.
    pub fn listed(self, listed: bool) -> Self {
        Self { listed, ..self }
    }

    /// Whether a positive prior or ratio means that the bit is zero.
    pub fn positive_is_zero(self, positive_is_zero: bool) -> Self {
        Self { positive_is_zero, ..self }
    }
}

/// Turns a receiver's samples into a log-likelihood ratio for each payload bit, for an outer decoder.
/// It is immutable, and shares its codec's threads.
///
/// ```
/// use cwc::{Codec, DemapOptions, Demapper};
///
/// let demapper = Demapper::new(&Codec::new(4, 1)?, DemapOptions::new())?;
/// let mut llrs = [0.0; 2];
/// demapper.demap(1, &[0u8, 1, 9, 3], 0.5, None, &mut llrs)?;
/// // The pulse is likeliest in slot 2, whose number has the bits 0 and then 1.
/// assert!((llrs[0] + 3.0).abs() < 0.01 && (llrs[1] - 4.0).abs() < 0.01);
/// # Ok::<(), cwc::Error>(())
/// ```
pub struct Demapper {
    cpu: Cpu,
    code: Code,
    k: usize,
    options: DemapOptions,
    words: ScoredWords,
    /// How a batch is shared among threads, for samples of 1, 2, 4 and 8 bytes.
    sharing: [Sharing; 4],
    threads: Option<Arc<Threads>>,
}

/// The words that a demapper scores.
enum ScoredWords {
    All(AllWords),
    Listed(List),
}

/// What a demapper that scores every codeword needs.
struct AllWords {
    cpu: Cpu,
    table: CodewordTable,
    is_msb_first: bool,
    is_exact: bool,
    /// What turns priors and ratios from the caller's sign to ours, and back.
    sign: f32,
}

impl AllWords {
    /// Where a bit of a number is among a block's priors and ratios.
    #[inline(always)]
    fn place_of(&self, bit: usize) -> usize {
        if self.is_msb_first { self.table.k - 1 - bit } else { bit }
    }
}

/// Some blocks' samples and priors.
#[derive(Clone, Copy)]
struct Evidence<'a> {
    samples: SampleBlocks<'a>,
    /// What a sample is worth to a word that has a one in its slot, or for [`AllWords`] a *mark*.
    scale: f32,
    priors: Option<&'a [Float]>,
}

impl Evidence<'_> {
    fn starting_at(&self, block: usize, k: usize) -> Self {
        let priors = self.priors.map(|priors| &priors[block * k..]);
        Self { samples: self.samples.starting_at(block), priors, ..*self }
    }
}

/// How many samples, priors and ratios there are, or there is room for.
#[derive(Clone, Copy)]
pub(crate) struct Counts {
    pub samples: usize,
    pub priors: Option<usize>,
    pub llrs: usize,
}

fn format_of(kind: SampleType) -> SampleFormat {
    trusted_samples(kind, Polarity::LargerIsOne)
}

impl Demapper {
    /// Unless the ratios are to be [listed](DemapOptions::listed), this encodes all the codec's words.
    ///
    /// # Errors
    /// [`Error::TooManyCodewords`] if k is over 16 and there is no list, [`Error::ExactList`], or
    /// [`Error::OutOfMemory`].
    pub fn new(codec: &Codec, options: DemapOptions) -> Result<Self, Error> {
        let DemapOptions { exact: is_exact, listed, positive_is_zero } = options;
        let cpu = codec.cpu();
        let code = codec.code;
        let sign = if positive_is_zero { -1.0 } else { 1.0 };
        if listed && is_exact {
            return Err(Error::ExactList);
        }
        let words = if listed {
            ScoredWords::Listed(List::new(code, codec.samples.clone(), sign))
        } else {
            let codewords = codec.samples.codewords.as_ref().ok_or(Error::TooManyCodewords)?;
            let table = CodewordTable::new(code, codewords)?;
            ScoredWords::All(AllWords {
                cpu,
                table,
                is_msb_first: codec.is_msb_first(),
                is_exact,
                sign,
            })
        };
        let sharing = [1, 2, 4, 8].map(|size| {
            let plan = codec.samples.for_size(size);
            if listed { plan.listed_sharing } else { plan.demapping_sharing }
        });
        Ok(Self {
            cpu,
            code,
            k: codec.numbers.bits(),
            options,
            words,
            sharing,
            threads: codec.threads.clone(),
        })
    }

    /// Writes k ratios for each of `blocks` blocks of n samples, in the order of the payload's bits.
    ///
    /// `scale` times a sample is its slot's log-likelihood ratio for a one, up to a constant that the
    /// block's slots share. A codeword's score is the sum of that over its ones, plus the `priors` of
    /// the bits that are 1 in its number. A bit's ratio is the best score where it is 1, less the best
    /// where it is 0, less its own prior. An exact ratio has the log of the sum of e^score for the best.
    ///
    /// A ratio is right to 0.001 plus a thousandth of its size. Infinite samples and priors are
    /// certainties, and a certain bit gets ±`f32::MAX`. A block with a NaN gets k zeros.
    ///
    /// # Errors
    /// [`Error::BadScale`] if the scale is not finite, or an error that names the buffer that is too short.
    pub fn demap<S: Sample>(
        &self,
        blocks: usize,
        samples: &[S],
        scale: f32,
        priors: Option<&[f32]>,
        llrs: &mut [f32],
    ) -> Result<(), Error> {
        let room =
            Counts { samples: samples.len(), priors: priors.map(<[f32]>::len), llrs: llrs.len() };
        let used = self.check(S::TYPE, blocks, scale, room)?;
        let samples = bytemuck::cast_slice(&samples[..used.samples]);
        let llrs = bytemuck::cast_slice_mut(&mut llrs[..used.llrs]);
        self.run(S::TYPE, samples, scale, priors.map(bytemuck::cast_slice), llrs);
        Ok(())
    }

    /// What a batch uses of the `room`, if its arguments are right.
    pub(crate) fn check(
        &self,
        kind: SampleType,
        blocks: usize,
        scale: f32,
        room: Counts,
    ) -> Result<Counts, Error> {
        // Comparing floats would trap on a signalling NaN.
        if std::hint::black_box(scale.abs().to_bits()) >= f32::INFINITY.to_bits() {
            return Err(Error::BadScale);
        }
        let needed = size_of_blocks(blocks, format_of(kind).block_bits(self.code))?;
        let llrs = size_of_blocks(blocks, 8 * size_of::<Float>() * self.k)? / size_of::<Float>();
        let samples = blocks * self.code.n as usize;
        if room.samples < samples {
            Err(Error::ShortCoded { needed })
        } else if room.llrs < llrs || room.priors.is_some_and(|priors| priors < llrs) {
            Err(Error::ShortRatios)
        } else {
            Ok(Counts { samples, priors: room.priors.map(|_| llrs), llrs })
        }
    }

    /// Runs a batch that has been checked, and that fills `llrs`.
    pub(crate) fn run(
        &self,
        kind: SampleType,
        samples: &[u8],
        scale: f32,
        priors: Option<&[Float]>,
        llrs: &mut [Float],
    ) {
        let format = format_of(kind);
        let k = self.k;
        let samples = SampleBlocks { cpu: self.cpu, code: self.code, format, bytes: samples };
        let demap = |first: usize, llrs: &mut [Float]| {
            let evidence = Evidence { samples, scale, priors }.starting_at(first, k);
            match &self.words {
                ScoredWords::Listed(list) => list.demap(&evidence, llrs),
                // What a word's ones gain, its zeros lose.
                ScoredWords::All(all) if self.code.is_inverted() => {
                    fast::demap(all, &Evidence { scale: -scale, ..evidence }, llrs)
                }
                ScoredWords::All(all) => fast::demap(all, &evidence, llrs),
            }
        };
        let sharing = self.sharing[format.size().ilog2() as usize];
        match pipeline::helpers(sharing, &self.threads, llrs.len() / k) {
            Some((threads, piece)) => {
                let pieces = llrs.chunks_mut(piece * k).enumerate();
                threads.share(pieces, |(index, llrs)| demap(index * piece, llrs))
            }
            None => demap(0, llrs),
        }
    }
}

impl fmt::Debug for Demapper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Demapper");
        fields.field("n", &self.code.n).field("w", &self.code.w).field("options", &self.options);
        fields.finish_non_exhaustive()
    }
}
