//! Comparing sums of strengths exactly, in integers, so that no rounding mode can sway a choice.
//!
//! A NaN outweighs any number of infinities, and an infinity any number of finite samples.

use super::format::{SampleFormat, Strength};

/// The most terms that a sum has.
const MAX_TERMS: i128 = 1 << 10;
/// The bits that a rough strength keeps of the largest finite sample.
const ROUGH_BITS: u32 = 80;
const INFINITY: i128 = (4 * MAX_TERMS) << ROUGH_BITS;
const NAN: i128 = -4 * MAX_TERMS * INFINITY;

/// The scale of one block's *rough* strengths: integers whose sums settle nearly every comparison.
pub(super) struct Totals {
    samples: SampleFormat,
    /// The exponent of their unit.
    unit: u32,
    /// Whether some sample has bits under that.
    is_rounded: bool,
}

impl Totals {
    pub fn new(samples: SampleFormat, keys: impl Iterator<Item = i64>) -> Self {
        let (mut lowest, mut highest) = (u32::MAX, 0);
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

    pub fn rough(&self, key: i64) -> i128 {
        match self.samples.strength(key) {
            Strength::Finite { mantissa, exponent } => match exponent.checked_sub(self.unit) {
                Some(shift) => i128::from(mantissa) << shift,
                None => i128::from(mantissa) >> (self.unit - exponent).min(127),
            },
            Strength::Infinite { is_positive } => {
                if is_positive {
                    INFINITY
                } else {
                    -INFINITY
                }
            }
            Strength::NotANumber => NAN,
        }
    }

    /// Whether one sum is greater than another. Each is its rough total, and its keys, less any
    /// that both have.
    pub fn exceeds<Keys: Iterator<Item = i64>>(
        &self,
        a: (i128, Keys),
        b: (i128, impl Iterator<Item = i64>),
    ) -> bool {
        if !self.is_rounded || (a.0 - b.0).abs() > MAX_TERMS {
            return a.0 > b.0;
        }
        // The finite samples alone decide, in a number with room for every bit of any double.
        let mut digits = [0i128; 2048 / 32];
        for (sign, key) in a.1.map(|key| (1, key)).chain(b.1.map(|key| (-1, key))) {
            if let Strength::Finite { mantissa, exponent } = self.samples.strength(key) {
                digits[exponent as usize / 32] += i128::from(sign * mantissa) << (exponent % 32);
            }
        }
        let (mut carry, mut has_bits) = (0, false);
        for digit in digits {
            has_bits |= (carry + digit) as u32 != 0;
            carry = (carry + digit) >> 32;
        }
        carry > 0 || (carry == 0 && has_bits)
    }
}
