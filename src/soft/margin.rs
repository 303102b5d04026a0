//! The difference of two samples as a float. It is worked out in integers, so that it is the same on
//! every thread whatever the floating-point mode, and raises no exception.

use super::format::{SampleFormat, Strength};
use crate::batch::Margin;

/// The exponent of a float's lowest bit, when it is subnormal.
const LEAST_EXPONENT: i32 = f32::MIN_EXP - f32::MANTISSA_DIGITS as i32;
/// A sample this many bits under another cannot move their rounded difference.
const NEGLIGIBLE: u32 = 64;

impl SampleFormat {
    /// How much stronger the key `one` is than `zero`, in the samples' own unit.
    #[inline]
    pub fn margin(self, one: i64, zero: i64) -> Margin {
        let size = if self.fraction_bits().is_none() {
            one.abs_diff(zero) as f32
        } else if one == zero {
            0.0
        } else {
            self.distance(self.strength(one), self.strength(zero))
        };
        let sign = u32::from(one < zero) << 31;
        (size.to_bits() | sign).to_ne_bytes()
    }

    /// How far apart two floats are that differ. It is infinite unless both are finite.
    #[inline(always)]
    fn distance(self, a: Strength, b: Strength) -> f32 {
        let Strength::Finite { mantissa: a, exponent: a_exponent } = a else {
            return f32::INFINITY;
        };
        let Strength::Finite { mantissa: b, exponent: b_exponent } = b else {
            return f32::INFINITY;
        };
        let least_that_counts = a_exponent.max(b_exponent).saturating_sub(NEGLIGIBLE);
        let unit = a_exponent.min(b_exponent).max(least_that_counts);
        let aligned =
            |mantissa: i64, exponent: u32| i128::from(mantissa) << exponent.saturating_sub(unit);
        let difference = aligned(a, a_exponent).abs_diff(aligned(b, b_exponent));
        nearest_float(difference, unit.cast_signed() - self.exponent_of_one())
    }
}

/// `number · 2^exponent`, for a number from 1 to 2^120. A tie goes to the even float.
#[inline(always)]
fn nearest_float(number: u128, exponent: i32) -> f32 {
    let length = (u128::BITS - number.leading_zeros()).cast_signed();
    let unit = (exponent + length - f32::MANTISSA_DIGITS as i32).max(LEAST_EXPONENT);
    let mantissa = if unit > exponent {
        // Adding just under a half, and one more if the kept part is odd, rounds a tie to even.
        let dropped = (unit - exponent).min(126);
        let under_a_half = (1 << (dropped - 1)) - 1;
        let is_odd = number >> dropped & 1;
        (number + under_a_half + is_odd) >> dropped
    } else {
        number << (exponent - unit)
    };
    // The mantissa's leading one adds to the exponent, as does a carry out of it.
    let exponent_bits = u64::from(unit.abs_diff(LEAST_EXPONENT)) << (f32::MANTISSA_DIGITS - 1);
    let bits = exponent_bits + mantissa as u64;
    f32::from_bits(bits.min(f32::INFINITY.to_bits().into()) as u32)
}
