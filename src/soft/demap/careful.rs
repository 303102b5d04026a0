//! The ratios of one block, whatever its samples and priors. It sums them as the search for the
//! nearest codeword does.

use std::cmp::Ordering;

use super::table::{MAX_BITS, MAX_COLUMNS};
use super::{AllWords, Evidence, Float, format_of, tally};
use crate::bits::ones_of;
use crate::soft::SampleType;
use crate::soft::format::{SampleFormat, Strength};
use crate::soft::totals::{Total, Totals};

/// A codeword whose score is this far under the best adds nothing to a sum.
const NEGLIGIBLE: f64 = 30.0;
/// The difference that a certainty makes. It is past any finite one, and yet no sum with it overflows.
const CERTAIN: f64 = 1e300;

/// What a codeword gains from the samples, and from the priors.
#[derive(Clone, Copy)]
struct Score {
    samples: Total,
    priors: Total,
}

/// A set of codewords, by the best of their scores.
#[derive(Clone, Copy)]
struct Tally {
    best: Score,
    /// The sum of e^(score − best), or 1 for max-log. It is 0 while there is no codeword.
    sum: f64,
}

const EMPTY: Tally = Tally { best: Score { samples: Total::ZERO, priors: Total::ZERO }, sum: 0.0 };

/// What a block's totals are worth.
struct Scales {
    samples: Totals,
    sample_scale: f64,
    priors: Totals,
    prior_sign: f64,
    is_exact: bool,
}

impl Scales {
    /// How much greater `a` is than `b`. A score that meets more certainties than another is certainly greater.
    #[inline(always)]
    fn difference(&self, a: Score, b: Score) -> f64 {
        let samples = a.samples - b.samples;
        let priors = a.priors - b.priors;
        let sign = |scale: f64| i64::from(scale > 0.0) - i64::from(scale < 0.0);
        let certainties = samples.infinities * sign(self.sample_scale)
            + priors.infinities * sign(self.prior_sign);
        match certainties.cmp(&0) {
            Ordering::Greater => CERTAIN,
            Ordering::Less => -CERTAIN,
            Ordering::Equal => {
                self.sample_scale * self.samples.value(samples)
                    + self.prior_sign * self.priors.value(priors)
            }
        }
    }

    #[inline(never)]
    fn merge(&self, a: Tally, b: Tally) -> Tally {
        if a.sum == 0.0 {
            return b;
        }
        let difference = self.difference(a.best, b.best);
        let (mut better, worse) = if difference >= 0.0 { (a, b) } else { (b, a) };
        if self.is_exact && difference.abs() < NEGLIGIBLE {
            better.sum += worse.sum * (-difference.abs()).exp();
        }
        better
    }
}

/// The scale of these values, unless one is NaN.
fn totals_of(format: SampleFormat, bytes: &[u8]) -> Option<Totals> {
    let keys = (0..bytes.len() / format.size()).map(|index| format.key(bytes, index));
    let has_nan = keys.clone().any(|key| matches!(format.strength(key), Strength::NotANumber));
    (!has_nan).then(|| Totals::new(format, keys))
}

/// Fills `llrs` for the first block of `evidence`.
#[cold]
#[inline(never)]
pub(super) fn demap(all: &AllWords, evidence: &Evidence<'_>, llrs: &mut [Float]) {
    let table = &all.table;
    let block = &evidence.samples;
    let floats = format_of(SampleType::F32);
    let no_priors = &[[0; 4]; MAX_BITS];
    let given_priors = evidence.priors.unwrap_or(no_priors)[..table.k].as_flattened();
    let sample_totals = totals_of(block.format, &block.bytes[..block.size()]);
    let prior_totals = totals_of(floats, given_priors);
    let (Some(samples), Some(priors)) = (sample_totals, prior_totals) else {
        llrs.fill([0; 4]);
        return;
    };
    let scales = Scales {
        samples,
        sample_scale: evidence.scale.into(),
        priors,
        prior_sign: all.sign.into(),
        is_exact: all.is_exact,
    };
    let mut priors = [Total::ZERO; MAX_BITS];
    for (bit, prior) in priors[..table.k].iter_mut().enumerate() {
        *prior = scales.priors.whole(floats.key(given_priors, all.place_of(bit)));
    }

    // Certainties may contradict one another. An infinite sample then must not lack the others' baseline.
    let mut wholes = (0..block.length()).map(|slot| scales.samples.whole(block.key(slot)));
    let baseline = wholes.find(|whole| whole.infinities == 0).unwrap_or(Total::ZERO);
    let term = |slot| {
        let whole = scales.samples.whole(block.key(slot));
        if whole.infinities == 0 { whole } else { whole + baseline }
    };
    let score_of = |number: usize, span_start: usize, marks: &[u16]| {
        let terms = marks.iter().map(|&mark| term(span_start + usize::from(mark)));
        Score {
            samples: terms.fold(Total::ZERO, |sum, term| sum + term),
            priors: ones_of(number as u64).fold(Total::ZERO, |sum, bit| sum + priors[bit]),
        }
    };
    let add_row = |row: usize, columns: &mut [Tally]| {
        let (span_start, words) = table.row(row);
        let mut row_tally = EMPTY;
        for (index, (column, marks)) in
            columns.iter_mut().zip(words.chunks(table.marks)).enumerate()
        {
            let number = (row << table.column_bits) + index;
            let codeword = Tally { best: score_of(number, span_start, marks), sum: 1.0 };
            row_tally = scales.merge(row_tally, codeword);
            *column = scales.merge(*column, codeword);
        }
        row_tally
    };

    let columns = &mut [EMPTY; MAX_COLUMNS][..1 << table.column_bits];
    let sides = &mut [[EMPTY; 2]; MAX_BITS][..table.k];
    tally::by_bits(|a, b| scales.merge(a, b), columns, sides, add_row);

    for (bit, &[zero, one]) in sides.iter().enumerate() {
        let extrinsic = Score { priors: one.best.priors - priors[bit], ..one.best };
        let llr = scales.difference(extrinsic, zero.best) + (one.sum / zero.sum).ln();
        // Otherwise the compiler may convert before it clamps, and overflow.
        let llr = std::hint::black_box(llr.clamp(f32::MIN.into(), f32::MAX.into())) as f32;
        llrs[all.place_of(bit)] = (all.sign * llr).to_ne_bytes();
    }
}
