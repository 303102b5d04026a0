//! The intervals of a group of blocks, narrowed a slot at a time.
//!
//! A block's every slot waits on the one before, so `BLOCKS` of them go through a word together. No
//! row has lanes this wide, so the loop over them is left for the compiler to vectorise.

use std::hint::select_unpredictable;

use super::{Arithmetic, REFILL_BITS, START_BITS};
use crate::bits::{self, low_mask};

#[repr(C, align(32))]
pub(super) struct Intervals<const BLOCKS: usize> {
    ranges: [u64; BLOCKS],
    /// When encoding, how far the point is above the interval's start; when decoding, that start.
    offsets: [u64; BLOCKS],
    /// The ones that are still to come.
    ones: [u64; BLOCKS],
    /// The slots in hand. They come in at the top, and leave at the bottom.
    limbs: [u64; BLOCKS],
    /// The blocks that are in use, a bit each.
    live: u64,
}

/// A word's interval. Its last point is the sum of so many `terms`, each of which is worth 2^32 of the next.
#[derive(Clone, Copy, Default)]
pub(super) struct FinalInterval {
    pub terms: usize,
    pub range: u64,
}

/// The high half of `range * (ones * reciprocal)`, by the 32-bit products that vectors have.
#[inline(always)]
fn share_by_halves(range: u64, ones: u64, reciprocal: u64) -> u64 {
    let low = |number: u64| number & 0xffff_ffff;
    // The two halves of the fraction `ones * reciprocal`.
    let bottom = low(ones).wrapping_mul(low(reciprocal));
    let top = low(ones).wrapping_mul(reciprocal >> 32).wrapping_add(bottom >> 32);

    // A long multiplication of the range's halves by those.
    let low_low = low(range).wrapping_mul(low(bottom));
    let low_high = low(range).wrapping_mul(low(top));
    let high_low = (range >> 32).wrapping_mul(low(bottom));
    let high_high = (range >> 32).wrapping_mul(low(top));
    let middle = high_low.wrapping_add(low_low >> 32);
    let carry = low_high.wrapping_add(low(middle)) >> 32;
    high_high.wrapping_add(middle >> 32).wrapping_add(carry)
}

impl<const BLOCKS: usize> Intervals<BLOCKS> {
    /// Encodes `count` numbers.
    #[inline(always)]
    pub fn encode(code: &Arithmetic, count: usize, numbers: &[u64], words: &mut [u64]) {
        let mut this = Self::new(code, low_mask(count));
        // How many bits of each block's point have been taken.
        let mut depths = [START_BITS; BLOCKS];
        let number = |block: usize| &numbers[block * code.k.div_ceil(64)..];
        for (block, offset) in this.offsets.iter_mut().enumerate().take(count) {
            *offset = code.point_bits(number(block), 0, START_BITS);
        }
        let width = code.n.div_ceil(64);
        for index in 0..width {
            for slot in 64 * index..code.n.min(64 * (index + 1)) {
                for block in this.narrow::<true>(code, slot) {
                    let more = code.point_bits(number(block), depths[block], REFILL_BITS);
                    this.ranges[block] <<= REFILL_BITS;
                    this.offsets[block] = this.offsets[block] << REFILL_BITS | more;
                    depths[block] += REFILL_BITS;
                }
            }
            let unused = (64 * (index + 1)).saturating_sub(code.n);
            for (block, limb) in this.limbs.iter().enumerate().take(count) {
                words[block * width + index] = limb >> unused;
            }
        }
    }

    /// Finds the interval of each of the `good` words, which have weight w.
    #[inline(always)]
    pub fn decode(
        code: &Arithmetic,
        good: u64,
        words: &[u64],
        terms: &mut [u64],
        found: &mut [FinalInterval],
    ) {
        let mut this = Self::new(code, good);
        let mut counts = [0; BLOCKS];
        let width = code.n.div_ceil(64);
        let most_terms = code.most_terms();
        for index in 0..width {
            for block in Self::each(good) {
                this.limbs[block] = words[block * width + index];
            }
            for slot in 64 * index..code.n.min(64 * (index + 1)) {
                for block in this.narrow::<false>(code, slot) {
                    this.ranges[block] <<= REFILL_BITS;
                    terms[block * most_terms + counts[block]] = this.offsets[block];
                    this.offsets[block] = 0;
                    counts[block] += 1;
                }
            }
        }
        for block in Self::each(good) {
            let range = this.ranges[block];
            terms[block * most_terms + counts[block]] = this.offsets[block] + (range - 1);
            found[block] = FinalInterval { terms: counts[block] + 1, range };
        }
    }

    /// The intervals before the first slot. Blocks that are not `live` go along as words with no ones.
    #[inline(always)]
    fn new(code: &Arithmetic, live: u64) -> Self {
        let ranges = [1 << START_BITS; BLOCKS];
        let zeros = [0; BLOCKS];
        let ones = std::array::from_fn(|block| code.w * (live >> block & 1));
        Self { live, ranges, offsets: zeros, ones, limbs: zeros }
    }

    /// The index of each one in `blocks`. The remainder tells the compiler that a lone block can stay in registers.
    #[inline(always)]
    fn each(blocks: u64) -> impl Iterator<Item = usize> {
        bits::ones_of(blocks).map(|block| block % BLOCKS)
    }

    /// Narrows each interval to the part that holds its point, or when decoding to the part that
    /// its slot names. Returns the blocks whose ranges now need widening.
    #[inline(always)]
    fn narrow<const ENCODING: bool>(
        &mut self,
        code: &Arithmetic,
        slot: usize,
    ) -> impl Iterator<Item = usize> + use<BLOCKS, ENCODING> {
        let left = (code.n - slot) as u64;
        let reciprocal = code.reciprocals[slot];
        let mut too_narrow = 0;
        for block in 0..BLOCKS {
            let range = self.ranges[block];
            let offset = self.offsets[block];
            let ones = self.ones[block];
            let limb = self.limbs[block];
            let share = match BLOCKS {
                1 => range.carrying_mul(ones * reciprocal, 0).1,
                _ => share_by_halves(range, ones, reciprocal),
            };
            // The upper part of a range stands for a one.
            let upper = select_unpredictable(ones == left, range, share);
            let lower = range.wrapping_sub(upper);
            let bit = if ENCODING { u64::from(offset >= lower) } else { limb & 1 };
            // All ones, or -1, if the slot is a one.
            let one = bit.wrapping_neg();
            if ENCODING {
                self.offsets[block] = offset.wrapping_sub(lower & one);
                self.limbs[block] = limb >> 1 | one << 63;
            } else {
                self.offsets[block] = offset.wrapping_add(lower & one);
                self.limbs[block] = limb >> 1;
            }
            self.ranges[block] = select_unpredictable(one != 0, upper, lower);
            self.ones[block] = ones.wrapping_add(one);
            too_narrow |= u64::from(self.ranges[block] >> REFILL_BITS == 0) << block;
        }
        Self::each(too_narrow & self.live)
    }
}
