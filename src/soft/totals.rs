//! Comparing sums of strengths exactly, in integers, so that no rounding mode can sway a choice.
//!
//! A NaN outweighs any number of infinities, and an infinity any number of finite samples.

use std::ops::{Add, Sub};

use super::format::{SampleFormat, Strength};

/// The most terms that a sum has.
const MAX_TERMS: i128 = 1 << 10;
/// The bits that a rough strength keeps of the largest finite sample.
const ROUGH_BITS: u32 = 80;
const INFINITY: i128 = (4 * MAX_TERMS) << ROUGH_BITS;
const NAN: i128 = -4 * MAX_TERMS * INFINITY;
/// Doubles are *shrunk* by this many bits, so that no sum of them overflows.
const SHRINK_BITS: i32 = 16;

/// The scale of one block's *rough* strengths: integers whose sums settle nearly every comparison.
pub(super) struct Totals {
    samples: SampleFormat,
    /// The exponent of the rough strengths' unit.
    unit: u32,
    /// Whether some sample has bits under that unit.
    is_rounded: bool,
}

/// A sum of strengths. A huge one that two sums share cancels exactly, and leaves the small ones.
#[derive(Clone, Copy)]
pub(super) struct Total {
    /// How many infinite strengths are positive, less how many are negative.
    pub infinities: i64,
    rough: i128,
    /// What the rough strengths leave out, shrunk.
    rest: f64,
}

impl Total {
    pub const ZERO: Self = Self { infinities: 0, rough: 0, rest: 0.0 };
}

impl Add for Total {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            infinities: self.infinities + other.infinities,
            rough: self.rough + other.rough,
            rest: self.rest + other.rest,
        }
    }
}

impl Sub for Total {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self {
            infinities: self.infinities - other.infinities,
            rough: self.rough - other.rough,
            rest: self.rest - other.rest,
        }
    }
}

/// 2^exponent, or zero if that would be subnormal.
#[inline(always)]
fn power_of_two(exponent: i32) -> f64 {
    let biased = u64::try_from(exponent + f64::MAX_EXP - 1).unwrap_or(0);
    f64::from_bits(biased << (f64::MANTISSA_DIGITS - 1))
}

impl Totals {
    pub fn new(samples: SampleFormat, keys: impl Iterator<Item = i64>) -> Self {
        let mut lowest = u32::MAX;
        let mut highest = 0;
        for key in keys {
            if let Strength::Finite { mantissa, exponent } = samples.strength(key)
                && mantissa != 0
            {
                lowest = lowest.min(exponent + mantissa.trailing_zeros());
                highest = highest.max(exponent + mantissa.unsigned_abs().ilog2() + 1);
            }
        }
        let unit = highest.saturating_sub(ROUGH_BITS);
        Self { samples, unit, is_rounded: lowest < unit }
    }

    /// A key's strength in the block's unit, rounded towards zero.
    #[inline(always)]
    pub fn rough(&self, key: i64) -> i128 {
        match self.samples.strength(key) {
            Strength::Finite { mantissa, exponent } => match exponent.checked_sub(self.unit) {
                Some(shift) => i128::from(mantissa) << shift,
                None => {
                    let size = mantissa.unsigned_abs().unbounded_shr(self.unit - exponent);
                    i128::from(mantissa.signum()) * i128::from(size)
                }
            },
            Strength::Infinite { is_positive: true } => INFINITY,
            Strength::Infinite { is_positive: false } => -INFINITY,
            Strength::NotANumber => NAN,
        }
    }

    /// A strength with nothing left out. It must not be NaN.
    #[inline(always)]
    pub fn whole(&self, key: i64) -> Total {
        match self.samples.strength(key) {
            Strength::Finite { mantissa, exponent } if exponent < self.unit => {
                let dropped = mantissa % (1 << (self.unit - exponent).min(62));
                Total {
                    infinities: 0,
                    rough: self.rough(key),
                    rest: dropped as f64 * self.shrunk(exponent),
                }
            }
            Strength::Finite { .. } => Total { rough: self.rough(key), ..Total::ZERO },
            _ => Total { infinities: key.signum(), ..Total::ZERO },
        }
    }

    /// The finite part of a total, in the samples' own unit, though never past 2^500.
    #[inline(always)]
    pub fn value(&self, total: Total) -> f64 {
        let shrunk = total.rough as f64 * self.shrunk(self.unit) + total.rest;
        let most = power_of_two(500 - SHRINK_BITS);
        shrunk.clamp(-most, most) * power_of_two(SHRINK_BITS)
    }

    /// The value of a mantissa's lowest bit at this exponent, shrunk.
    #[inline(always)]
    fn shrunk(&self, exponent: u32) -> f64 {
        power_of_two(exponent.cast_signed() - self.samples.exponent_of_one() - SHRINK_BITS)
    }

    /// Whether one sum is greater than another. Each is its rough total, and its keys, less any
    /// that both have.
    pub fn exceeds(
        &self,
        (a_total, a_keys): (i128, impl Iterator<Item = i64>),
        (b_total, b_keys): (i128, impl Iterator<Item = i64>),
    ) -> bool {
        // Rounding puts each term under a unit off.
        if !self.is_rounded || (a_total - b_total).abs() > MAX_TERMS {
            return a_total > b_total;
        }
        // The finite samples alone decide, in a number with room for every bit of any double.
        let mut digits = [0i128; 2048 / 32];
        let added = a_keys.map(|key| (1, key));
        let subtracted = b_keys.map(|key| (-1, key));
        for (sign, key) in added.chain(subtracted) {
            if let Strength::Finite { mantissa, exponent } = self.samples.strength(key) {
                digits[exponent as usize / 32] += i128::from(sign * mantissa) << (exponent % 32);
            }
        }
        let mut carry = 0;
        let mut has_bits = false;
        for digit in digits {
            has_bits |= (carry + digit) as u32 != 0;
            carry = (carry + digit) >> 32;
        }
        carry > 0 || (carry == 0 && has_bits)
    }
}
