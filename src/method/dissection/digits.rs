//! Payload bits to digits and back: the carry chain, run on every lane at once.
//!
//! Each group is done for all tiles before the next, since its steps wait on one another.

use super::chain::Chain;
use super::divide::{LongDivisor, ShortDivisor};
use super::step::Step;
use crate::bits::low_mask;
use crate::simd::{Item, Simd};
use crate::tile::{FIRST_BIT, MAX_TILES, Tiles, put_bits, take_bits};
use crate::{Error, memory};

pub(super) struct Digits {
    pub chain: Chain,
    group_divisors: Vec<LongDivisor>,
    digit_divisors: Vec<ShortDivisor>,
}

impl Digits {
    pub fn new(chain: Chain, steps: &[Step]) -> Result<Self, Error> {
        let groups = chain.groups.iter().map(|group| LongDivisor::new(group.radix, chain.width));
        let digits = steps.iter().map(|step| ShortDivisor::new(step.p, chain.width));
        Ok(Self {
            group_divisors: memory::collected(groups)?,
            digit_divisors: memory::collected(digits)?,
            chain,
        })
    }

    /// Fills each tile's rows with its digits.
    #[inline(always)]
    pub fn split<S: Simd, T: Item>(
        &self,
        bits: &mut Tiles<'_, S, T>,
        digits: &mut Tiles<'_, S, T>,
    ) {
        // The carry waits in the last row, which it becomes in the end.
        let last = self.digit_divisors.len() - 1;
        let mut at = FIRST_BIT + self.chain.lead_bits;
        for (bits, digits) in bits.each().zip(digits.each()) {
            digits[last] = take_bits::<S, T>(bits, FIRST_BIT, self.chain.lead_bits);
        }
        for (group, &divisor) in self.chain.groups.iter().zip(&self.group_divisors) {
            let (first, top, fresh_bits) =
                (group.digits.start, group.digits.end - 1, group.fresh_bits);
            if top < last {
                for (bits, digits) in bits.each().zip(digits.each()) {
                    let fresh = take_bits::<S, T>(bits, at, fresh_bits);
                    (digits[last], digits[top]) = divisor.divide(digits[last], fresh, fresh_bits);
                }
            }
            at += fresh_bits;
            for (digit, &divisor) in (first..top).zip(&self.digit_divisors[first..top]) {
                for digits in digits.each() {
                    (digits[top], digits[digit]) = divisor.divide(digits[top]);
                }
            }
        }
    }

    /// The inverse of [`Self::split`]. Clears `good` where no payload has those digits.
    #[inline(always)]
    pub fn join<S: Simd, T: Item>(
        &self,
        simd: S,
        digits: &mut Tiles<'_, S, T>,
        bits: &mut Tiles<'_, S, T>,
        good: &mut [u64],
    ) {
        let last = self.digit_divisors.len() - 1;
        let mut at = FIRST_BIT + self.chain.payload_bits;
        let excess = &mut [simd.row::<T>(0); MAX_TILES];
        let excess = digits.one_each(excess);
        for bits in bits.each() {
            bits[..(at / T::BITS) as usize + 2].fill(simd.row::<T>(0));
        }
        for group in self.chain.groups.iter().rev() {
            let (first, top, fresh_bits) =
                (group.digits.start, group.digits.end - 1, group.fresh_bits);
            let (radix, bound) = (group.radix, group.carry_bound);
            let fresh = low_mask(fresh_bits as usize) as u32;
            at -= fresh_bits;
            for ((digits, bits), excess) in digits.each().zip(bits.each()).zip(&mut *excess) {
                let mut value = digits[top];
                for (&digit, divisor) in
                    digits[first..top].iter().zip(&self.digit_divisors[first..top]).rev()
                {
                    value = value * divisor.value + digit;
                }
                if top < last {
                    let low = digits[last] * radix + value;
                    let high = digits[last].mul_high(radix).count(low.below(value));
                    put_bits::<S, T>(bits, at, low & fresh);
                    value = low >> fresh_bits | high << (T::BITS - fresh_bits);
                }
                *excess = *excess | value.saturating_sub(bound - 1);
                digits[last] = value;
            }
        }
        for (tile, (digits, bits)) in digits.each().zip(bits.each()).enumerate() {
            put_bits::<S, T>(bits, FIRST_BIT, digits[last]);
            good[tile] &= excess[tile].equals(0).bits();
        }
    }
}
