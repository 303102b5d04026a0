//! Knuth's method on a group of words that are too long for tiles.
//!
//! Each step of a bisection waits for the one before it. So a group's bisections have a loop of their own, in which the CPU
//! overlaps them.

use super::{Knuth, add_check, flip_masks, tally};
use crate::bits::low_mask;
use crate::method::{Group, LimbKernel};
use crate::scratch::Scratch;
use crate::simd::with_narrow_simd;

/// The slots of a group's words. With their numbers they take 16 KiB, which stays in the first-level cache.
const GROUP_SLOTS: usize = 1 << 16;
/// The longest word of which a group holds two.
pub(crate) const MAX_LENGTH: usize = GROUP_SLOTS / 2;

/// Room for the count of ones before each limb of a number.
type Totals = [u32; MAX_LENGTH / 64 + 1];

/// Copies `from` to the start of `to`, with its first `count` bits flipped.
#[inline(always)]
fn copy_flipped(from: &[u64], to: &mut [u64], count: usize) {
    for ((to, from), mask) in to.iter_mut().zip(from).zip(flip_masks(count)) {
        *to = from ^ mask;
    }
}

impl Knuth {
    /// The most blocks that fit a group.
    pub fn largest_group(&self) -> usize {
        (GROUP_SLOTS / self.n).min(64)
    }

    /// How many bits to flip in each of the first `count` of `numbers`.
    fn flips_of_each(&self, numbers: &[u64], count: usize) -> [u16; 64] {
        let width = self.k.div_ceil(64);
        let totals: &mut Totals = &mut [0; _];
        let mut all_flips = [0; 64];
        with_narrow_simd!(self.cpu, |_simd| {
            for (number, flips) in numbers.chunks_exact(width).zip(&mut all_flips[..count]) {
                tally(number, 0, totals);
                *flips = self.flips(&totals[..=width], |first| number[first / 64]) as u16;
            }
        });
        all_flips
    }

    /// The check string of a `word`, which lies in its last two limbs.
    #[inline(always)]
    fn check_of(&self, word: &[u64]) -> u32 {
        let low = word[self.k / 64];
        let high = word.get(self.k / 64 + 1).copied().unwrap_or(0);
        ((u128::from(high) << 64 | u128::from(low)) >> (self.k % 64)) as u32
    }
}

impl LimbKernel for Knuth {
    fn name(&self, _: bool) -> &'static str {
        "Knuth's bisection on limbs"
    }

    fn encode(&self, group: Group<'_>) {
        let all_flips = &self.flips_of_each(group.numbers, group.count)[..group.count];
        with_narrow_simd!(self.cpu, |_simd| {
            let numbers = group.numbers.chunks_exact(self.k.div_ceil(64));
            let words = group.words.chunks_exact_mut(self.n.div_ceil(64));
            for ((number, word), &flips) in numbers.zip(words).zip(all_flips) {
                // The check string may have a limb to itself.
                word[word.len() - 1] = 0;
                copy_flipped(number, word, flips.into());
                add_check(word, 0, self.k, self.checks[usize::from(flips)]);
            }
        })
    }

    fn decode(&self, group: Group<'_>, mut good: u64, _: Scratch<'_>) -> u64 {
        let width = self.k.div_ceil(64);
        let last_bits = low_mask(self.k - 64 * (width - 1));
        let stated_flips = &mut [None; 64][..group.count];
        with_narrow_simd!(self.cpu, |_simd| {
            let numbers = group.numbers.chunks_exact_mut(width);
            let words = group.words.chunks_exact(self.n.div_ceil(64));
            for ((number, word), stated) in numbers.zip(words).zip(&mut *stated_flips) {
                let Some(flips) = self.flips_of(self.check_of(word)) else { continue };
                copy_flipped(word, number, flips);
                number[width - 1] &= last_bits;
                *stated = Some(flips as u16);
            }
        });

        // Only the count that the encoder picks will do. Since it balances, the weight is right.
        let picked_flips = self.flips_of_each(group.numbers, group.count);
        for (index, (&stated, picked)) in stated_flips.iter().zip(picked_flips).enumerate() {
            good &= !(u64::from(stated != Some(picked)) << index);
        }
        good
    }
}
