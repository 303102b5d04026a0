//! Trying the words that are next weaker than a block's strongest, in order.

use super::Extremes;
use crate::bits::{self, low_mask};
use crate::soft::border::Border;
use crate::soft::format::SampleBlocks;
use crate::soft::threshold::{Choice, MAX_TOGGLES};
use crate::soft::totals::Totals;

/// How many further words are tried, in order of their ones' total strength. They differ from the
/// first only among this many of its weakest ones and strongest zeros, and in at most √TRIES of each.
const TRIES: usize = 16;
const _: () = assert!(2 * TRIES.isqrt() <= MAX_TOGGLES);

/// A word has at most this many next weaker ones to add to the queue.
const MAX_SUCCESSORS: usize = 6;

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

/// Offers the next weaker words after `choice` to `is_codeword`, until it takes one.
pub(super) fn try_in_order(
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
