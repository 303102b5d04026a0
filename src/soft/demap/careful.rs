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
/// It is past any finite difference, and yet no sum with it overflows.
const CERTAIN: f64 = 1e300;

#[derive(Clone, Copy)]
struct Score {
    samples: Total,
    priors: Total,
}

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
    /// A score that meets more certainties than another is certainly greater.
    #[inline(always)]
    fn difference(&self, a: Score, b: Score) -> f64 {
        let (samples, priors) = (a.samples - b.samples, a.priors - b.priors);
        let sign = |scale: f64| i64::from(scale > 0.0) - i64::from(scale < 0.0);
        match (samples.infinities * sign(self.sample_scale)
            + priors.infinities * sign(self.prior_sign))
        .cmp(&0)
        {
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
    let (table, block, floats) = (&all.table, &evidence.samples, format_of(SampleType::F32));
    let given_priors = evidence.priors.unwrap_or(&[[0; 4]; MAX_BITS])[..table.k].as_flattened();
    let (Some(samples), Some(priors)) =
        (totals_of(block.format, &block.bytes[..block.size()]), totals_of(floats, given_priors))
    else {
        return llrs.fill([0; 4]);
    };
    let (sample_scale, prior_sign) = (evidence.scale.into(), all.sign.into());
    let scales = Scales { samples, sample_scale, priors, prior_sign, is_exact: all.is_exact };
    let mut priors = [Total::ZERO; MAX_BITS];
    for (bit, prior) in priors[..table.k].iter_mut().enumerate() {
        *prior = scales.priors.whole(floats.key(given_priors, all.place_of(bit)));
    }

    // Certainties may contradict one another. An infinite sample then must not lack the others' baseline.
    let mut wholes = (0..block.length()).map(|slot| scales.samples.whole(block.key(slot)));
    let baseline = wholes.find(|whole| whole.infinities == 0).unwrap_or(Total::ZERO);
    let term = |slot| match scales.samples.whole(block.key(slot)) {
        finite if finite.infinities == 0 => finite,
        infinite => infinite + baseline,
    };

    let columns = &mut [EMPTY; MAX_COLUMNS][..1 << table.column_bits];
    let sides = &mut [[EMPTY; 2]; MAX_BITS][..table.k];
    tally::by_bits(
        |a, b| scales.merge(a, b),
        columns,
        sides,
        |row, columns| {
            let ((start, words), mut tally) = (table.row(row), EMPTY);
            for (number, (column, word)) in
                (row << table.column_bits..).zip(columns.iter_mut().zip(words.chunks(table.marks)))
            {
                let terms = word.iter().map(|&mark| term(start + usize::from(mark)));
                let best = Score {
                    samples: terms.fold(Total::ZERO, |sum, term| sum + term),
                    priors: ones_of(number as u64).fold(Total::ZERO, |sum, bit| sum + priors[bit]),
                };
                let codeword = Tally { best, sum: 1.0 };
                (tally, *column) = (scales.merge(tally, codeword), scales.merge(*column, codeword));
            }
            tally
        },
    );

    for (bit, &[zero, one]) in sides.iter().enumerate() {
        let extrinsic = Score { priors: one.best.priors - priors[bit], ..one.best };
        let llr = scales.difference(extrinsic, zero.best) + (one.sum / zero.sum).ln();
        // Otherwise the compiler may convert before it clamps, and overflow.
        let llr = std::hint::black_box(llr.clamp(f32::MIN.into(), f32::MAX.into())) as f32;
        llrs[all.place_of(bit)] = (all.sign * llr).to_ne_bytes();
    }
}
