//! Payload bits to digits and back: the carry chain, run on every lane at once.
//!
//! A block's bits lie in rows of one lane width each, from bit [`FIRST_BIT`] of the first row.
//! Each group is done for all tiles before the next, since its steps wait on one another.

use super::chain::Chain;
use super::divide::{LongDivisor, ShortDivisor};
use super::step::Step;
use super::tiles::Tiles;
use crate::bits::low_mask;
use crate::simd::{Item, Mask, Simd, Vector};
use crate::{Error, memory};

/// A byte of room, which lets lanes shift their blocks into place.
pub(super) const FIRST_BIT: u32 = 8;

pub(super) struct Digits {
    pub chain: Chain,
    group_divisors: Vec<LongDivisor>,
    digit_divisors: Vec<ShortDivisor>,
}

#[inline(always)]
pub(super) fn take_bits<S: Simd>(simd: S, rows: &[Vector<S>], at: u32, count: u32) -> Vector<S> {
    let (row, shift) = ((at / S::Item::BITS) as usize, at % S::Item::BITS);
    (rows[row] >> shift | rows[row + 1] << (S::Item::BITS - shift))
        & simd.splat(low_mask(count as usize) as u32)
}

#[inline(always)]
fn put_bits<S: Simd>(rows: &mut [Vector<S>], at: u32, value: Vector<S>) {
    let (row, shift) = ((at / S::Item::BITS) as usize, at % S::Item::BITS);
    rows[row] = rows[row] | value << shift;
    rows[row + 1] = rows[row + 1] | value >> (S::Item::BITS - shift);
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
    pub fn split<S: Simd>(&self, simd: S, bits: &mut Tiles<'_, S>, digits: &mut Tiles<'_, S>) {
        // The carry waits in the last row, which it becomes in the end.
        let last = self.digit_divisors.len() - 1;
        let mut at = FIRST_BIT + self.chain.lead_bits;
        for (bits, digits) in bits.each().zip(digits.each()) {
            digits[last] = take_bits(simd, bits, FIRST_BIT, self.chain.lead_bits);
        }
        for (group, &divisor) in self.chain.groups.iter().zip(&self.group_divisors) {
            let (first, top, fresh_bits) =
                (group.digits.start, group.digits.end - 1, group.fresh_bits);
            if top < last {
                for (bits, digits) in bits.each().zip(digits.each()) {
                    let fresh = take_bits(simd, bits, at, fresh_bits);
                    (digits[last], digits[top]) =
                        divisor.divide(simd, digits[last], fresh, fresh_bits);
                }
            }
            at += fresh_bits;
            for (digit, &divisor) in (first..top).zip(&self.digit_divisors[first..top]) {
                for digits in digits.each() {
                    (digits[top], digits[digit]) = divisor.divide(simd, digits[top]);
                }
            }
        }
    }

    /// The inverse of [`Self::split`]. Clears `good` where no payload has those digits.
    #[inline(always)]
    pub fn join<S: Simd>(
        &self,
        simd: S,
        digits: &mut Tiles<'_, S>,
        bits: &mut Tiles<'_, S>,
        good: &mut [Mask<S>],
    ) {
        let last = self.digit_divisors.len() - 1;
        let mut at = FIRST_BIT + self.chain.payload_bits;
        for bits in bits.each() {
            bits[..(at / S::Item::BITS) as usize + 2].fill(simd.splat(0));
        }
        for group in self.chain.groups.iter().rev() {
            let (first, top, fresh_bits) =
                (group.digits.start, group.digits.end - 1, group.fresh_bits);
            let (radix, bound) = (simd.splat(group.radix), simd.splat(group.carry_bound));
            let fresh = simd.splat(low_mask(fresh_bits as usize) as u32);
            at -= fresh_bits;
            for ((digits, bits), good) in digits.each().zip(bits.each()).zip(&mut *good) {
                let mut value = digits[top];
                for (&digit, divisor) in
                    digits[first..top].iter().zip(&self.digit_divisors[first..top]).rev()
                {
                    value = value * simd.splat(divisor.value) + digit;
                }
                if top < last {
                    let low = digits[last] * radix + value;
                    let high =
                        digits[last].mul_high(radix).add_where(low.below(value), simd.splat(1));
                    put_bits(bits, at, low & fresh);
                    value = low >> fresh_bits | high << (S::Item::BITS - fresh_bits);
                }
                *good = *good & value.below(bound);
                digits[last] = value;
            }
        }
        for (digits, bits) in digits.each().zip(bits.each()) {
            put_bits(bits, FIRST_BIT, digits[last]);
        }
    }
}
