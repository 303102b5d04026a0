//! A list's ratios when the bits have priors.
//!
//! A word *loses* what its samples lose, and the size of each prior that it goes against. A bit's ratio is the least
//! loss on one side less the least on the other, where no loss counts that bit's own prior.
//!
//! That alone would do harm. If the word that was sent is not in the list, every listed word goes against many
//! priors, and the differences between them are large and meaningless. So neither side loses more than:
//!
//! - An *unlisted* word, which is as weak as the worst listed one, and goes against a sixteenth of the priors.
//! - The other side's loss, plus the block's *reach*.
//!
//! The sums are in fixed point. A bit's own prior then comes out of them exactly, and the order in which a back end
//! adds them does not matter.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::WORDS;
use super::scores::{NO_CODEWORD, Scores};
use super::stretch::{Stretch, write_sixteen};
use crate::bits::{self, pieces};
use crate::simd::{Cpu, Floats, Item, Registers, Simd, Sixteen, with_simd};
use crate::soft::demap::Float;
use crate::soft::values::LANES;

/// An unlisted word goes against the priors' sizes, shifted down by this many bits. An eighth or a thirty-second does
/// about as well as this sixteenth, and with none of them the passes over a long code oscillate.
const UNLISTED_SHARE_BITS: u32 = 4;

/// The unit is a block's reach divided by this, if the reach is between the two bounds that follow.
const UNITS_A_REACH: f32 = (1 << 20) as f32;
/// With a smaller reach, a prior's factor would overflow.
const LEAST_SCALED_REACH: f32 = 1e-30;
/// With a greater reach, the unit would be too coarse for a small ratio to be right to 0.001.
const MOST_SCALED_REACH: f32 = 256.0;

// Each of these limits is far past the one before it, and no sum of two overflows.
const MAX_PRIOR: u32 = 1 << 25;
const MAX_REACH: u32 = 1 << 28;
const MAX_SAMPLE_LOSS: u32 = 1 << 29;
const MAX_LOSS: u32 = 1 << 30;

/// The priors of this many bits add up in the lanes with no overflow.
const SUMMED_BITS: usize = 32 * LANES;

/// One block's priors, and their sums so far.
pub(super) struct Priors<'a> {
    cpu: Cpu,
    /// They start with the block's, and may go on past those.
    all: &'a [Float],
    /// What turns priors and ratios from the caller's sign to ours, and back.
    sign: f32,
    scores: Scores,
    /// The value of a unit of fixed point, and how many units make a value of 1.
    unit: f32,
    units: f32,
    /// For each word, the sum of the priors of its number's zeros. A positive prior there is one that it goes against.
    of_zeros: [i64; WORDS],
    /// The sum of the negative priors.
    negatives: i64,
    /// What the unlisted word loses by the priors.
    unlisted: i64,
}

/// What each word loses to the best of them, by samples and priors, as signed integers.
struct Losses {
    best: usize,
    listed: [u32; WORDS],
    unlisted: u32,
    reach: u32,
}

#[inline(always)]
fn sum_of<S: Simd>(lanes: Sixteen<S>) -> i64 {
    lanes.items().iter().map(|&lane| i64::from(lane.cast_signed())).sum()
}

impl<'a> Priors<'a> {
    #[inline(always)]
    pub fn new(cpu: Cpu, all: &'a [Float], sign: f32, scores: Scores) -> Self {
        // Positive floats have the order of their bits.
        let scaled_reach =
            scores.reach.clamp(LEAST_SCALED_REACH.to_bits(), MOST_SCALED_REACH.to_bits());
        let unit = f32::from_bits(scaled_reach) / UNITS_A_REACH;
        Self {
            cpu,
            all,
            sign,
            scores,
            unit,
            units: 1.0 / unit,
            of_zeros: [0; WORDS],
            negatives: 0,
            unlisted: 0,
        }
    }

    /// The sizes of the sixteen priors from place `first` of a stretch, in fixed point. With them come all ones in the
    /// lanes whose priors favour a zero. Past the stretch the sizes are 0.
    #[inline(always)]
    fn read<S: Simd>(
        &self,
        simd: S,
        numbers: &Stretch<'_>,
        first: usize,
    ) -> (Sixteen<S>, Sixteen<S>) {
        let lanes = simd.sixteen();
        let start = size_of::<Float>() * (numbers.bits.start + first);
        let mut spare = None;
        let bytes = bits::padded::<{ size_of::<Float>() * LANES }>(
            self.all.as_flattened(),
            start,
            &mut spare,
        );
        let is_inside = lanes.indices::<u32>().less_signed((numbers.bits.len() - first) as u32);
        let priors = Floats { bits: lanes.load_bytes(bytes).only(is_inside) };

        // Some CPUs take very long to multiply a subnormal number.
        let limited = priors.abs().bits.min((MAX_PRIOR as f32 * self.unit).to_bits());
        let normal = limited.only(limited.greater_signed(f32::MIN_POSITIVE.to_bits()));
        let sizes = (Floats { bits: normal } * self.units).truncated();
        let favours_zero = (priors.bits ^ (self.sign.to_bits() & u32::SIGN)).less_signed(0).ones();
        (sizes, favours_zero)
    }

    /// Adds the priors of one stretch to the sums.
    pub fn add(&mut self, numbers: &Stretch<'_>) {
        with_simd!(self.cpu, |simd| {
            for part in pieces(0..numbers.bits.len(), SUMMED_BITS) {
                self.add_part(simd, numbers, part);
            }
        })
    }

    #[inline(always)]
    fn add_part<S: Simd>(&mut self, simd: S, numbers: &Stretch<'_>, part: Range<usize>) {
        let zero = simd.sixteen().splat(0);
        let mut of_zeros = [zero; WORDS];
        let mut negatives = zero;
        let mut unlisted = zero;
        for first in part.step_by(LANES) {
            let (sizes, favours_zero) = self.read(simd, numbers, first);
            let priors = (sizes ^ favours_zero) - favours_zero;
            for (word, sum) in of_zeros.iter_mut().enumerate() {
                *sum = sum.add_where(numbers.zeros_of(simd, word, first), priors);
            }
            negatives = negatives + (priors & favours_zero);
            unlisted = unlisted + (sizes >> UNLISTED_SHARE_BITS);
        }
        for (total, &sum) in self.of_zeros.iter_mut().zip(&of_zeros) {
            *total += sum_of::<S>(sum);
        }
        self.negatives += sum_of::<S>(negatives);
        self.unlisted += sum_of::<S>(unlisted);
    }

    /// A loss by the samples, which is the bits of a float, in fixed point.
    #[inline(always)]
    fn in_units(&self, loss: u32) -> i64 {
        let limited = loss.min((MAX_SAMPLE_LOSS as f32 * self.unit).to_bits());
        (f32::from_bits(limited) * self.units) as i64
    }

    /// The losses, once every stretch has been added.
    #[inline(always)]
    fn losses(&self) -> Losses {
        let mut totals = [i64::MAX / 2; WORDS];
        let mut best = 0;
        for (word, &by_samples) in self.scores.losses.iter().enumerate() {
            // A word goes against the positive priors of its zeros, and the negative ones of its ones.
            let by_priors = self.of_zeros[word] - self.negatives;
            let total = self.in_units(by_samples) + by_priors;
            totals[word] = select_unpredictable(by_samples == NO_CODEWORD, totals[word], total);
            best = select_unpredictable(totals[word] < totals[best], word, best);
        }
        let limit = i64::from(MAX_LOSS);
        let over_best = |total: i64| (total - totals[best]).clamp(-limit, limit) as u32;
        Losses {
            best,
            listed: totals.map(over_best),
            unlisted: over_best(self.in_units(self.scores.stand_in) + self.unlisted),
            reach: (self.in_units(self.scores.reach) as u32).min(MAX_REACH),
        }
    }

    /// Writes the ratios of one stretch, as far as `llrs` goes. Every stretch must have been added.
    pub fn write(&self, numbers: &Stretch<'_>, llrs: &mut [u8]) {
        with_simd!(self.cpu, |simd| {
            let losses = self.losses();
            for first in (0..numbers.bits.len()).step_by(LANES) {
                write_sixteen(self.ratios(simd, &losses, numbers, first), first, llrs);
            }
        })
    }

    /// The sixteen ratios from place `first` of a stretch.
    #[inline(always)]
    fn ratios<S: Simd>(
        &self,
        simd: S,
        losses: &Losses,
        numbers: &Stretch<'_>,
        first: usize,
    ) -> Floats<S::Sixteen> {
        let zero = simd.sixteen().splat(0);
        let (sizes, favours_zero) = self.read(simd, numbers, first);
        let best_is_zero = numbers.zeros_of(simd, losses.best, first).ones();

        // The least loss on each side, and that of the unlisted word, each without the bit's own prior.
        let against_best = sizes & (favours_zero ^ best_is_zero);
        let against_rivals = sizes - against_best;
        let best = zero - against_best;
        let rival = numbers.least_rivals(simd, first, losses.best, &losses.listed, MAX_LOSS)
            - against_rivals;
        let unlisted = zero + losses.unlisted - (sizes >> UNLISTED_SHARE_BITS);

        let most = unlisted.min(best.min(rival) + losses.reach);
        let bounded = rival.min(most) - best.min(most);
        // If the unlisted word beats both sides, a single unit still tells a hard decision which of them is better.
        let one_unit = (rival - best).min(1).max(u32::MAX);
        let lead = bounded.equals(0).select(one_unit, bounded);

        // The reach may be too great for fixed point, and no rounding may take a ratio past it.
        let size = lead.max(zero - lead);
        let as_float = (Floats::of(size) * self.unit).bits.min(self.scores.reach);
        let size_bits = size.less_signed(losses.reach).select(as_float, self.scores.reach);
        let signs = (lead ^ best_is_zero ^ self.sign.to_bits()) & u32::SIGN;
        Floats { bits: size_bits | signs }
    }
}
