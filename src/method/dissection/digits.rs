//! Payload bits to digits and back: the carry chain, run on tiles or on one block.
//!
//! On tiles, each group is done for all tiles before the next, since its steps wait on one another.

use super::chain::Chain;
use super::divide::{LongDivisor, ShortDivisor};
use super::step::Step;
use crate::bits::{self, low_mask};
use crate::simd::{Item, Simd};
use crate::tile::{FIRST_BIT, MAX_TILES, Tiles, put_bits, take_bits};
use crate::{Error, memory};

pub(super) struct Digits {
    pub chain: Chain,
    group_divisors: Vec<LongDivisor>,
    digit_divisors: Vec<ShortDivisor>,
    pub links: Vec<Link>,
}

/// One digit's part of the chain. A block that is in no tile goes through these in one flat loop.
#[derive(Clone, Copy)]
pub(super) struct Link {
    radix: ShortDivisor,
    /// The payload bits that enter the carry here. Only the first digit of a group has any.
    fresh_bits: u32,
    /// Where those bits start in the block's number.
    fresh_start: u32,
    /// The carry is below this before those bits enter.
    carry_bound: u64,
}

impl Link {
    /// Takes this digit out of the `carry`. The limbs of `number` have one to spare.
    #[inline(always)]
    pub fn split(&self, carry: &mut u64, number: &[u64]) -> u32 {
        if self.fresh_bits > 0 {
            let fresh = bits::field(number, self.fresh_start as usize, self.fresh_bits as usize);
            *carry = *carry << self.fresh_bits | fresh;
        }
        let (quotient, digit) = self.radix.divide_one(*carry);
        *carry = quotient;
        digit
    }

    /// The inverse of [`Self::split`]. It gives `put` any bits of the number that leave the carry, after their place.
    /// Returns whether any number has the digits so far. If none does, the carry is junk.
    #[inline(always)]
    pub fn join(&self, carry: &mut u64, digit: u32, put: impl FnOnce(usize, u64)) -> bool {
        *carry = carry.wrapping_mul(self.radix.value.into()).wrapping_add(digit.into());
        if self.fresh_bits > 0 {
            put(self.fresh_start as usize, *carry & ((1 << self.fresh_bits) - 1));
            *carry >>= self.fresh_bits;
        }
        *carry < self.carry_bound
    }
}

impl Digits {
    pub fn new(chain: Chain, steps: &[Step]) -> Result<Self, Error> {
        let groups = chain.groups.iter().map(|group| LongDivisor::new(group.radix, chain.width));
        let digits = steps.iter().map(|step| ShortDivisor::new(step.p, chain.width));
        let mut links = memory::collected(steps.iter().map(|step| Link {
            radix: ShortDivisor::new(step.p, 64),
            fresh_bits: 0,
            fresh_start: 0,
            carry_bound: u64::MAX,
        }))?;
        let mut at = chain.lead_bits;
        for group in &chain.groups {
            let link = &mut links[group.digits.start];
            link.fresh_bits = group.fresh_bits;
            link.fresh_start = at;
            link.carry_bound = group.carry_bound.into();
            at += group.fresh_bits;
        }
        Ok(Self {
            links,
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
            let first = group.digits.start;
            let top = group.digits.end - 1;
            let fresh_bits = group.fresh_bits;
            // The group's value goes to the row of its top digit. For the last group, that is the carry itself.
            if top < last {
                for (bits, digits) in bits.each().zip(digits.each()) {
                    let fresh = take_bits::<S, T>(bits, at, fresh_bits);
                    (digits[last], digits[top]) = divisor.divide(digits[last], fresh, fresh_bits);
                }
            }
            at += fresh_bits;
            // Each lower digit is a remainder of that value, and the top digit is what is left of it.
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
        // A lane of these is non-zero once its carry has been past a bound.
        let excess = &mut [simd.row::<T>(0); MAX_TILES];
        for bits in bits.each() {
            bits[..(at / T::BITS) as usize + 2].fill(simd.row::<T>(0));
        }
        for group in self.chain.groups.iter().rev() {
            let first = group.digits.start;
            let top = group.digits.end - 1;
            let fresh_bits = group.fresh_bits;
            let radix = group.radix;
            let bound = group.carry_bound;
            let fresh = low_mask(fresh_bits as usize) as u32;
            at -= fresh_bits;
            for ((digits, bits), excess) in digits.each().zip(bits.each()).zip(&mut *excess) {
                let mut value = digits[top];
                let lower_digits = digits[first..top].iter().zip(&self.digit_divisors[first..top]);
                for (&digit, divisor) in lower_digits.rev() {
                    value = value * divisor.value + digit;
                }
                if top < last {
                    // The carry times the radix, plus the value, takes two lanes. Its low bits are payload.
                    let low = digits[last] * radix + value;
                    let has_wrapped = low.less_unsigned(value);
                    let high = digits[last].mul_high(radix).increment_where(has_wrapped);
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

    /// The carry that a number starts with, which is its lowest bits.
    #[inline(always)]
    pub fn first_carry(&self, number: &[u64]) -> u64 {
        number[0] & ((1 << self.chain.lead_bits) - 1)
    }

    /// [`Self::split`] for one number, whose limbs have one to spare.
    #[inline(always)]
    pub fn split_one(&self, number: &[u64], digits: &mut [u32]) {
        let mut carry = self.first_carry(number);
        for (link, digit) in self.links.iter().zip(digits) {
            *digit = link.split(&mut carry, number);
        }
    }

    /// The inverse of [`Self::split_one`]. Returns whether any number has these digits.
    #[inline(always)]
    pub fn join_one(&self, digits: &[u32], number: &mut [u64]) -> bool {
        // Bits come from the top down, and wait in a register until their limb is whole.
        let mut limb = self.chain.payload_bits as usize / 64;
        let mut pending = 0;
        let mut put = |at: usize, value: u64| {
            if at / 64 < limb {
                number[limb] = pending | value >> (64 - at % 64);
                limb -= 1;
                pending = 0;
            }
            pending |= value << (at % 64);
        };
        let mut carry = 0;
        for (link, &digit) in self.links.iter().zip(digits).rev() {
            if !link.join(&mut carry, digit, &mut put) {
                return false;
            }
        }
        put(0, carry);
        number[0] = pending;
        true
    }
}
