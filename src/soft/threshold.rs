//! Finding the threshold that has a block's w strongest samples above it.
//!
//! On a usable link, the threshold that served the last few blocks serves nine in ten of the next,
//! so most take one pass. Where the search starts affects only its speed.

use std::ops::Range;

use super::format::SampleBlocks;
use super::passes::{ChunkBits, Run};
use crate::batch::{Decoded, Margin, Source};
use crate::plan::SamplePlans;

/// The most slots in which a [`Choice`] can differ from the w strongest.
pub(crate) const MAX_TOGGLES: usize = 8;

/// A word made of a block's samples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Choice {
    /// Keys above this are ones.
    threshold: i64,
    /// Keys that equal the threshold are ones too, before this slot.
    ties_until: u32,
    /// These slots are then toggled, unless they are past the word.
    toggles: [u32; MAX_TOGGLES],
}

impl Choice {
    fn above(threshold: i64) -> Self {
        Self { threshold, ties_until: 0, toggles: [u32::MAX; MAX_TOGGLES] }
    }

    /// The same word with these slots toggled, in place of any others.
    pub(super) fn toggling(self, slots: impl IntoIterator<Item = u32>) -> Self {
        let mut toggles = [u32::MAX; MAX_TOGGLES];
        for (toggle, slot) in toggles.iter_mut().zip(slots) {
            *toggle = slot;
        }
        Self { toggles, ..self }
    }

    /// The threshold that alone gives this word. There is none if the word takes some ties and leaves others.
    pub(super) fn clean_threshold(&self) -> Option<i64> {
        (self.ties_until == 0).then_some(self.threshold)
    }

    /// Whether a slot with this key is a one, before the toggles.
    #[inline(always)]
    pub fn is_one(&self, slot: usize, key: i64) -> bool {
        key > self.threshold || (key == self.threshold && slot < self.ties_until as usize)
    }
}

/// What recent blocks say about the next one's threshold.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tracker {
    pub(super) guess: i64,
    /// How far the guess is out when it is. Zero until there is a guess.
    spread: i128,
}

impl Tracker {
    pub(super) fn has_guess(&self) -> bool {
        self.spread > 0
    }

    /// Moves the guess an eighth of the way to `threshold`, rounding away from no move at all.
    fn learn(&mut self, threshold: i64) {
        let error = i128::from(threshold) - i128::from(self.guess);
        let step = (error + 7 * error.signum()) / 8;
        self.guess = (i128::from(self.guess) + step) as i64;
        self.spread = self.spread.midpoint(error.abs()).max(1);
    }
}

impl<'a> SampleBlocks<'a> {
    #[inline(always)]
    pub fn run(&self, block: usize) -> Run<'a> {
        let bytes = self.starting_at(block).bytes;
        Run { cpu: self.cpu, samples: self.format, bytes, count: self.length() }
    }

    /// The w strongest samples of the first block, or `None` if they need a signal and have none.
    pub fn strongest(&self, tracker: &mut Tracker, margin: Option<&mut Margin>) -> Option<Choice> {
        let run = self.run(0);
        let probe = (tracker.guess, run.above(tracker.guess, &mut []));
        let choice = run.search(self.weight(), tracker, probe, &mut []);
        if let Some(margin) = margin {
            *margin = run.margin(choice.and_then(|choice| choice.clean_threshold()));
        }
        choice
    }

    /// Rewrites `block` from the word that `choice` makes of the first block of samples. Returns whether
    /// that is a codeword.
    pub fn decode_choice(
        &self,
        plans: &SamplePlans,
        choice: &Choice,
        out: &mut Decoded<'_>,
        block: usize,
    ) -> bool {
        let read_bits = &|slots, limbs: &mut [u64]| self.read_choice(choice, slots, limbs);
        let word = &Source::Computed { cpu: self.cpu, code: self.code, read_bits };
        out.rewrite(block, |one| {
            plans.block_kernel.decode(word, one, 0..1);
            one.rejections.count == 0
        })
    }

    /// Fills `limbs` with some `slots` of the word that `choice` makes of the first block.
    fn read_choice(&self, choice: &Choice, slots: Range<usize>, limbs: &mut [u64]) {
        let bytes = &self.bytes[slots.start * self.format.size()..];
        let run = Run { bytes, count: slots.len(), ..self.run(0) };
        let until = (choice.ties_until as usize).saturating_sub(slots.start);
        limbs.fill(0);
        run.above(choice.threshold, bytemuck::cast_slice_mut(limbs));
        run.add_ties(choice.threshold, usize::MAX, until, bytemuck::cast_slice_mut(limbs));
        for limb in &mut *limbs {
            *limb = u64::from_le(*limb);
        }
        for slot in choice.toggles.map(|slot| slot as usize) {
            if slots.contains(&slot) {
                limbs[(slot - slots.start) / 64] ^= 1 << (slot % 64);
            }
        }
    }
}

impl Run<'_> {
    /// The margin of the word that is exactly the keys above `threshold`. A word with no such threshold has 0.
    pub fn margin(&self, threshold: Option<i64>) -> Margin {
        let Some(threshold) = threshold else { return [0; 4] };
        let [zero, one] = self.neighbours(threshold);
        self.samples.margin(one, zero)
    }

    /// Finds the w strongest, going on from a `probe` that has `count` keys above it. Unless that
    /// is w, it fills `ones` with the word. It returns `None` for a block that needs a signal and has none.
    pub fn search(
        &self,
        w: usize,
        tracker: &mut Tracker,
        (mut probe, mut count): (i64, usize),
        ones: &mut [ChunkBits],
    ) -> Option<Choice> {
        let least = self.samples.least_key();
        let is_cold = !tracker.has_guess();
        // More than w keys are above `low`, and `found`, which is fewer, are above `high`.
        let mut low = i128::from(least) - 1;
        let mut high = i128::from(!least);
        let mut found = 0;
        // A probe stays this near the last one at first, and each may go twice as far as the one before.
        let mut reach = tracker.spread;
        if is_cold {
            high = self.neighbours(!least)[0].into();
            reach = 1 << 64;
        }
        for round in 0.. {
            if count == w {
                break;
            }
            // Wide keys lie far apart, so a bound moves on to the next key that there is.
            let [under, over] = match self.samples.size() {
                1 => [probe, probe + 1],
                _ => self.neighbours(probe),
            };
            if count > w {
                low = i128::from(over) - 1;
            } else if i128::from(under) <= high {
                high = under.into();
                found = count;
            }
            if low + 1 >= high {
                break;
            }
            // If the count is out by one, the very next key mends it.
            let next = match count.cast_signed() - w.cast_signed() {
                1 => low + 1,
                -1 => high - 1,
                2.. => self.halfway(low, high, round).min(low + reach),
                _ => self.halfway(low, high, round).max(high - reach),
            };
            probe = next as i64;
            count = self.above(probe, ones);
            reach = (2 * reach).min(1 << 64);
        }
        let threshold = if count == w { probe } else { high as i64 };
        if is_cold {
            *tracker = self.first_guess(threshold, count == w);
        } else {
            tracker.learn(threshold);
        }
        if count == w {
            Some(Choice::above(probe))
        } else {
            self.break_ties(w, threshold, found, ones)
        }
    }

    /// A tracker that starts from this block's `threshold`. If that `is_clean`, with no ties to break, the guess
    /// is the middle of the gap around it.
    fn first_guess(&self, threshold: i64, is_clean: bool) -> Tracker {
        let [under, over] = self.neighbours(threshold).map(i128::from);
        let has_gap = is_clean && under + 1 < over;
        let guess = if has_gap { self.halfway(under, over, 0) } else { under };
        Tracker { guess: guess as i64, spread: ((over - under) / 2).max(1) }
    }

    /// A key between `low` and `high`. For floats, it is about halfway by value at first, which
    /// on a usable link falls between the zeros and the ones.
    fn halfway(&self, low: i128, high: i128, round: u32) -> i128 {
        let middle = low.midpoint(high);
        let Some(bits) = self.samples.fraction_bits() else { return middle };
        if round >= 8 {
            return middle;
        }
        // Adding this to a float's key doubles its size, so half a bound is an octave from it.
        let octave = 1 << bits;
        let lean = low + high;
        let by_value = if lean.abs() < octave {
            0
        } else if lean > 0 {
            middle.max(high - octave)
        } else if low < self.samples.least_key().into() {
            high - octave
        } else {
            middle.min(low + octave)
        };
        by_value.clamp(low + 1, high - 1)
    }

    /// Makes up the weight from the first keys that equal `threshold`, which has `found` above it.
    fn break_ties(
        &self,
        w: usize,
        threshold: i64,
        found: usize,
        ones: &mut [ChunkBits],
    ) -> Option<Choice> {
        let is_least = threshold == self.samples.least_key();
        let has_nan = is_least && self.samples.fraction_bits().is_some();
        let is_flat =
            || found == 0 && (is_least || self.above(threshold - 1, &mut []) == self.count);
        if self.samples.needs_signal && (has_nan || is_flat()) {
            return None;
        }
        self.above(threshold, ones);
        let ties_until = self.add_ties(threshold, w - found, self.count, ones) as u32;
        Some(Choice { ties_until, ..Choice::above(threshold) })
    }
}
