//! Comparing every codeword for one block, exactly, whatever its samples.

use crate::pipeline::for_each_codeword;
use crate::plan::EncodingPlan;
use crate::scratch::{self, items};
use crate::soft::format::SampleBlocks;
use crate::soft::totals::Totals;

/// The least number whose word is strongest. It sums only each word's marks, so if those are the zeros,
/// the least sum wins.
pub(super) fn strongest_number(samples: &SampleBlocks<'_>, codewords: &EncodingPlan) -> u16 {
    let count = samples.code.marks() as usize;
    let is_inverted = samples.code.is_inverted();
    let totals = Totals::new(samples.format, (0..samples.length()).map(|slot| samples.key(slot)));
    let key = |&slot: &u32| samples.key(slot as usize);
    let mut best = None;
    scratch::with(items::<u32>(count), |best_marks| {
        for_each_codeword(codewords, &mut |number, marks| {
            let total = marks.iter().map(|slot| totals.rough(key(slot))).sum();
            let is_better = best.is_none_or(|(_, best_total)| {
                let this = (total, marks.iter().map(key));
                let best = (best_total, best_marks.iter().map(key));
                if is_inverted { totals.exceeds(best, this) } else { totals.exceeds(this, best) }
            });
            if is_better {
                best = Some((number, total));
                best_marks.copy_from_slice(marks);
            }
        });
    });
    best.map_or(0, |(number, _)| number as u16)
}
