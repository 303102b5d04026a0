//! The size of C(n, w), without big numbers.

use std::f64::consts::{LN_2, TAU};

/// A positive number as `mantissa · 2^exponent`. Each product rounds down by under 2^-76 of it,
/// and is exact while a whole result has at most 100 bits.
#[derive(Clone, Copy)]
pub(crate) struct Magnitude {
    mantissa: u128,
    exponent: i64,
}

impl Magnitude {
    const MANTISSA_BITS: i64 = 102;

    /// C(n, w) for n ≤ 2^24, in min(w, n - w) steps.
    pub fn binomial(n: u32, w: u32) -> Self {
        let marks = w.min(n - w);
        let one =
            Self { mantissa: 1 << (Self::MANTISSA_BITS - 1), exponent: 1 - Self::MANTISSA_BITS };
        (1..=marks).fold(one, |product, i| product.times(n - marks + i, i))
    }

    /// Multiplies by a fraction. Both its terms are at most 2^24, and it is over one half.
    pub fn times(self, numerator: u32, denominator: u32) -> Self {
        let product = self.mantissa * u128::from(numerator) / u128::from(denominator);
        let excess = (i64::from(product.ilog2()) + 1 - Self::MANTISSA_BITS).max(0);
        Self { mantissa: product >> excess, exponent: self.exponent + excess }
    }

    pub fn floor_log2(self) -> u32 {
        (i64::from(self.mantissa.ilog2()) + self.exponent).max(0) as u32
    }
}

/// log2 C(n, w) to within 10^-6 for n ≤ 2^24, in constant time.
pub(crate) fn log2_binomial(n: u32, w: u32) -> f64 {
    (ln_factorial(n) - ln_factorial(w) - ln_factorial(n - w)) / LN_2
}

/// The bits that hold C(n, w), or seldom one more.
pub(crate) fn bits_of_binomial(n: u32, w: u32) -> usize {
    (log2_binomial(n, w) + 0.001) as usize + 1
}

/// ⌊log2 C(n, w)⌋ for n ≤ 2^24. It takes the long way only when the estimate cannot tell.
pub(crate) fn full_rate_bits(n: u32, w: u32) -> u32 {
    let estimate = log2_binomial(n, w);
    let is_near_a_whole_number = (estimate - estimate.round()).abs() <= 1e-5;
    if is_near_a_whole_number { Magnitude::binomial(n, w).floor_log2() } else { estimate as u32 }
}

pub(crate) fn ln_factorial(n: u32) -> f64 {
    if n <= 20 {
        return (1..=n).map(f64::from).product::<f64>().ln();
    }
    // Stirling's series.
    let x = f64::from(n);
    x * x.ln() - x + (TAU * x).ln() / 2.0 + 1.0 / (12.0 * x) - 1.0 / (360.0 * x.powi(3))
}
