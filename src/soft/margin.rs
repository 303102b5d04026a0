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
        let size = match (self.strength(one), self.strength(zero)) {
            _ if self.fraction_bits().is_none() => one.abs_diff(zero) as f32,
            _ if one == zero => 0.0,
            (
                Strength::Finite { mantissa: a, exponent: a_exponent },
                Strength::Finite { mantissa: b, exponent: b_exponent },
            ) => {
                let unit = a_exponent
                    .min(b_exponent)
                    .max(a_exponent.max(b_exponent).saturating_sub(NEGLIGIBLE));
                let aligned = |mantissa: i64, exponent: u32| {
                    i128::from(mantissa) << exponent.saturating_sub(unit)
                };
                let difference = aligned(a, a_exponent).abs_diff(aligned(b, b_exponent));
                nearest_float(difference, unit.cast_signed() - self.exponent_of_one())
            }
            _ => f32::INFINITY,
        };
        (size.to_bits() | u32::from(one < zero) << 31).to_ne_bytes()
    }
}

/// `number · 2^exponent`, for a number from 1 to 2^120. A tie goes to the even float.
#[inline(always)]
fn nearest_float(number: u128, exponent: i32) -> f32 {
    let length = (u128::BITS - number.leading_zeros()).cast_signed();
    let unit = (exponent + length - f32::MANTISSA_DIGITS as i32).max(LEAST_EXPONENT);
    let mantissa = match u32::try_from(unit - exponent) {
        Ok(dropped @ 1..) => {
            let dropped = dropped.min(126);
            (number + (1 << (dropped - 1)) - 1 + (number >> dropped & 1)) >> dropped
        }
        _ => number << (exponent - unit),
    };
    // The mantissa's leading one adds to the exponent, as does a carry out of it.
    let bits =
        (u64::from(unit.abs_diff(LEAST_EXPONENT)) << (f32::MANTISSA_DIGITS - 1)) + mantissa as u64;
    f32::from_bits(bits.min(f32::INFINITY.to_bits().into()) as u32)
}
