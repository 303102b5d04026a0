//! Guessing the `c` whose C(c, i) is a given number, by its `i`th root.
//!
//! A wrong guess only costs time. The arithmetic is plain so that it vectorises, and it raises no
//! exception but the inexact one, in any rounding mode.

use std::f64::consts::{E, FRAC_1_SQRT_2, LN_2};

use super::limbs;
use crate::binomial::ln_factorial;
use crate::simd::{Cpu, with_simd};

/// Adding this to a small number leaves it, rounded, in the low bits of the sum.
const TO_INTEGER: f64 = (3u64 << 51) as f64;
const LIMB: f64 = (1u128 << 64) as f64;
/// Guesses lean up by this much. Ranks that are exactly a binomial are common, and rounding must not put
/// their roots under that binomial's `c`.
const LEANING: f64 = 1.0 / 4096.0;

#[derive(Clone, Copy)]
pub(super) struct Root {
    i: f64,
    /// log2 of what turns a scaled binomial into its product of factors.
    log_factor: f64,
}

impl Root {
    /// The `i`th root, for binomials that are scaled by `2^twos`.
    pub fn new(i: u32, twos: u32) -> Self {
        Self { i: i.into(), log_factor: ln_factorial(i) / LN_2 - f64::from(twos) }
    }

    /// Fills `guesses` with values from `i - 1` to `greatest`. The `numbers` are `width` limbs apart, and only
    /// their first `used` limbs can be non-zero.
    pub fn guess(
        &self,
        cpu: Cpu,
        (numbers, width): (&[u64], usize),
        used: usize,
        greatest: u32,
        guesses: &mut [u32],
        work: &mut [f64],
    ) {
        let (leading, exponents) = work[..2 * guesses.len()].split_at_mut(guesses.len());
        with_simd!(cpu, |_simd| {
            approximate(numbers, width, used, leading, exponents);
            self.guess_from(leading, exponents, greatest, guesses);
        })
    }

    /// [`Self::guess`] for numbers that are about `leading · 2^exponent`.
    #[inline(always)]
    fn guess_from(self, leading: &[f64], exponents: &[f64], greatest: u32, guesses: &mut [u32]) {
        let Self { i, log_factor } = self;
        let reciprocal = 1.0 / i;
        let spread = (i * i - 1.0) / 24.0;
        for ((guess, &leading), &exponent) in guesses.iter_mut().zip(leading).zip(exponents) {
            // The factors' geometric mean is a little under the middle one, and never under i / e.
            let log_mean = (log2(leading + 1.0) + exponent + log_factor) * reciprocal;
            let mean = greater(exp2(greater(log_mean, 0.0)), i / E);
            let c = mean + spread / mean + ((i - 1.0) / 2.0 + LEANING - 0.5);
            let rounded = (c + TO_INTEGER).to_bits() as u32;
            *guess = rounded.max(i as u32 - 1).min(greatest);
        }
    }
}

/// Writes each number as about `leading · 2^exponent`, from its two highest limbs.
#[inline(always)]
fn approximate(
    numbers: &[u64],
    width: usize,
    used: usize,
    leading: &mut [f64],
    exponents: &mut [f64],
) {
    if width == 1 {
        exponents.fill(0.0);
        for (leading, &number) in leading.iter_mut().zip(numbers) {
            *leading = number as f64;
        }
        return;
    }
    for (block, (leading, exponent)) in leading.iter_mut().zip(exponents).enumerate() {
        let number = &numbers[block * width..][..width];
        let dropped = if used > 2 { limbs::length(&number[..used]).saturating_sub(2) } else { 0 };
        *leading = number[dropped + 1] as f64 * LIMB + number[dropped] as f64;
        *exponent = f64::from(64 * dropped as i32);
    }
}

/// The greater of two numbers that are not NaN, which is one instruction.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The polynomial that has these coefficients, the highest first.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, coefficients: [f64; N]) -> f64 {
    coefficients[1..].iter().fold(coefficients[0], |sum, coefficient| sum * x + coefficient)
}

/// The binary logarithm of an `x` of at least 1, to within 10^-10.
#[inline(always)]
fn log2(x: f64) -> f64 {
    let exponent = (x.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let near_one = f64::from_bits(x.to_bits() - (exponent << 52));
    let ratio = (near_one - 1.0) / (near_one + 1.0);
    // ln(near_one) = 2·atanh(ratio), whose series has the odd powers.
    let coefficients = [11.0, 9.0, 7.0, 5.0, 3.0, 1.0].map(|odd| 2.0 / LN_2 / odd);
    let series = polynomial(ratio * ratio, coefficients);
    f64::from(exponent as i32) + ratio * series
}

/// 2 to a power from 0 to 1000, to within a part in 10^11.
#[inline(always)]
fn exp2(x: f64) -> f64 {
    let whole = x + TO_INTEGER;
    let fraction = x - (whole - TO_INTEGER);
    let factorials = [362_880.0, 40_320.0, 5040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0];
    let power_of_fraction =
        polynomial(fraction * LN_2, factorials.map(|factorial| 1.0 / factorial));
    // The whole part adds to the float's exponent.
    f64::from_bits(power_of_fraction.to_bits() + (whole.to_bits() << 52))
}
