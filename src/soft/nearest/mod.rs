//! The likeliest codeword, for a block whose w strongest samples are not one.

use super::border::Border;
use super::format::SampleBlocks;
use super::threshold::{Choice, MAX_TOGGLES};
use super::totals::Totals;
use crate::batch::Decoded;
use crate::bits::{self, low_mask};
use crate::pipeline::for_each_codeword;
use crate::plan::{EncodingPlan, SamplePlans};
use crate::scratch::{self, items};

/// How many further words are tried, in order of their ones' total strength. They differ from the
/// first only among this many of its weakest ones and strongest zeros, and in at most √TRIES of each.
const TRIES: usize = 16;
const _: () = assert!(2 * TRIES.isqrt() <= MAX_TOGGLES);

/// A word has at most this many next weaker ones to add to the queue.
const MAX_SUCCESSORS: usize = 6;

/// The keys of a word's weakest one and strongest zero.
type Extremes = [i64; 2];

#[derive(Clone, Copy, Default)]
struct KeyedSlot {
    key: i64,
    slot: usize,
}

/// The samples on either side of the threshold, strongest first.
struct DoubtfulSamples {
    samples: [KeyedSlot; 2 * TRIES],
    count: usize,
    ones: usize,
}

impl DoubtfulSamples {
    fn new(block: &SampleBlocks<'_>, choice: &Choice) -> Self {
        let border = Border::<TRIES>::of(block, |slot, key| choice.is_one(slot, key));
        let ones = block.weight().min(TRIES);
        let zeros = (block.length() - block.weight()).min(TRIES);
        let mut samples = [KeyedSlot::default(); 2 * TRIES];
        let strongest_first = border.ones[..ones].iter().rev().chain(&border.zeros[..zeros]);
        for (sample, &slot) in samples.iter_mut().zip(strongest_first) {
            *sample = KeyedSlot { key: block.key(slot as usize), slot: slot as usize };
        }
        Self { samples, count: ones + zeros, ones }
    }

    /// The samples whose bits are set in `word`.
    fn picked(&self, word: u64) -> impl Iterator<Item = KeyedSlot> + Clone {
        bits::ones_of(word).map(|index| self.samples[index])
    }
}

/// Rewrites `block` as the nearest codeword to the first block of `samples`, whose w
/// strongest are `choice`, and sets its margin. Returns whether one was found.
pub(super) fn decode(
    plans: &SamplePlans,
    samples: &SampleBlocks<'_>,
    choice: Choice,
    out: &mut Decoded<'_>,
    block: usize,
) -> bool {
    let is_codeword = |choice: &Choice| samples.decode_choice(plans, choice, out, block);
    let mut found = try_in_order(samples, choice, is_codeword);
    if found.is_none()
        && let Some(codewords) = &plans.codewords
    {
        let (number, extremes) = compare_all(samples, codewords);
        out.rewrite(block, |one| one.write_numbers(&[number], 0..1, 0..one.numbers.bits()));
        found = Some(extremes);
    }
    if let Some(margins) = &mut out.margins {
        margins[block] = match found {
            Some([one, zero]) => samples.format.margin(one, zero),
            None => [0; 4],
        };
    }
    found.is_some()
}

/// Offers the next weaker words after `choice` to `is_codeword`, until it takes one.
fn try_in_order(
    samples: &SampleBlocks<'_>,
    choice: Choice,
    mut is_codeword: impl FnMut(&Choice) -> bool,
) -> Option<Extremes> {
    let border = DoubtfulSamples::new(samples, &choice);
    let keys = |word| border.picked(word).map(|sample| sample.key);
    let totals = Totals::new(samples.format, keys(low_mask(border.count)));
    let rough = |index: usize| totals.rough(border.samples[index].key);

    // A word here has a bit for each sample of the border, and is queued with its rough total.
    // Those before `tried` are in order.
    let strongest = low_mask(border.ones);
    let mut queue = [(strongest, 0); 1 + TRIES * MAX_SUCCESSORS];
    let mut queued = 1;
    for tried in 1..=TRIES {
        // A word's successors each move a one to the next weaker sample, where that is free.
        let (word, total) = queue[tried - 1];
        let movable = word & !(word >> 1) & low_mask(border.count - 1);
        for index in bits::ones_of(movable) {
            let next = word ^ 0b11 << index;
            if queue[..queued].iter().all(|&(word, _)| word != next) {
                queue[queued] = (next, total - rough(index) + rough(index + 1));
                queued += 1;
            }
        }
        let best = (tried..queued).reduce(|best, other| {
            let (a, a_total) = queue[other];
            let (b, b_total) = queue[best];
            let is_better = totals.exceeds((a_total, keys(a & !b)), (b_total, keys(b & !a)));
            if is_better { other } else { best }
        })?;
        queue.swap(tried, best);

        let word = queue[tried].0;
        let toggled = border.picked(word ^ strongest).map(|sample| sample.slot as u32);
        if is_codeword(&choice.toggling(toggled)) {
            let weakest_one = border.samples[word.ilog2() as usize];
            let strongest_zero = border.samples[word.trailing_ones() as usize];
            return Some([weakest_one.key, strongest_zero.key]);
        }
    }
    None
}

/// The number whose word is strongest. It sums only each word's marks, so if those are the zeros,
/// the least sum wins.
fn compare_all(samples: &SampleBlocks<'_>, codewords: &EncodingPlan) -> (u64, Extremes) {
    let count = samples.code.marks() as usize;
    let is_inverted = samples.code.is_inverted();
    let totals = Totals::new(samples.format, (0..samples.length()).map(|slot| samples.key(slot)));
    let key = |&slot: &u32| samples.key(slot as usize);
    let mut best = None;
    let mut extremes = Extremes::default();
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
        extremes = extremes_of(samples, best_marks);
    });
    (best.map_or(0, |(number, _)| number), extremes)
}

/// The extremes of the word that has these `marks`.
fn extremes_of(samples: &SampleBlocks<'_>, marks: &[u32]) -> Extremes {
    let mut marks = marks.iter().peekable();
    let mut weakest_one = i64::MAX;
    let mut strongest_zero = i64::MIN;
    for slot in 0..samples.code.n {
        let is_mark = marks.next_if_eq(&&slot).is_some();
        let key = samples.key(slot as usize);
        if is_mark != samples.code.is_inverted() {
            weakest_one = weakest_one.min(key);
        } else {
            strongest_zero = strongest_zero.max(key);
        }
    }
    [weakest_one, strongest_zero]
}
