//! Division by a constant, in lanes, by multiplying.

use crate::simd::{Item, Simd, Vector};

/// Divides values of up to `width - 1` bits (Granlund and Montgomery, "Division by Invariant
/// Integers using Multiplication").
#[derive(Clone, Copy)]
pub(super) struct ShortDivisor {
    pub value: u32,
    reciprocal: u32,
    shift: u32,
}

impl ShortDivisor {
    /// `value` must be at least 2.
    pub fn new(value: u32, width: u32) -> Self {
        let shift = (value - 1).ilog2();
        let reciprocal = (1u64 << (width + shift)).div_ceil(value.into()) as u32;
        Self { value, reciprocal, shift }
    }

    /// The quotient and the remainder.
    #[inline(always)]
    pub fn divide<S: Simd>(&self, simd: S, dividend: Vector<S>) -> (Vector<S>, Vector<S>) {
        let quotient = dividend.mul_high(simd.splat(self.reciprocal)) >> self.shift;
        (quotient, dividend - quotient * simd.splat(self.value))
    }
}

/// Divides values of two lane widths whose quotient fits one (Möller and Granlund, "Improved
/// division by invariant integers").
#[derive(Clone, Copy)]
pub(super) struct LongDivisor {
    /// The divisor, shifted up until its top bit is set.
    normal: u32,
    shift: u32,
    reciprocal: u32,
}

impl LongDivisor {
    pub fn new(value: u32, width: u32) -> Self {
        let shift = width - 1 - value.ilog2();
        let normal = value << shift;
        let reciprocal = ((u64::MAX >> (64 - 2 * width)) / u64::from(normal) - (1 << width)) as u32;
        Self { normal, shift, reciprocal }
    }

    /// The quotient and the remainder of `upper << lower_bits | lower`.
    #[inline(always)]
    pub fn divide<S: Simd>(
        &self,
        simd: S,
        upper: Vector<S>,
        lower: Vector<S>,
        lower_bits: u32,
    ) -> (Vector<S>, Vector<S>) {
        let (normal, reciprocal) = (simd.splat(self.normal), simd.splat(self.reciprocal));
        let (one, minus_one) = (simd.splat(1), simd.splat(u32::MAX));
        let high = upper >> (S::Item::BITS - lower_bits - self.shift);
        let low = upper << (lower_bits + self.shift) | lower << self.shift;

        let fraction = high * reciprocal + low;
        let quotient = (high.mul_high(reciprocal) + high + one).add_where(fraction.below(low), one);
        let remainder = low - quotient * normal;

        let over = fraction.below(remainder);
        let (quotient, remainder) =
            (quotient.add_where(over, minus_one), remainder.add_where(over, normal));
        let under = !remainder.below(normal);
        let remainder = remainder.add_where(under, simd.splat(self.normal.wrapping_neg()));
        (quotient.add_where(under, one), remainder >> self.shift)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<T: Item>(value: u32, random: &mut fastrand::Rng) {
        let simd = T::Portable::default();
        let plain = |(a, b): (Vector<_>, Vector<T::Portable>)| {
            (u64::from(T::get(a.items()[0])), u64::from(b.items()[0].get()))
        };
        let (wide, limit) = (u64::from(value), 1u64 << (T::BITS - 1));
        if wide <= limit {
            for x in [0, wide - 1, limit / wide * wide - 1, limit - 1, random.u64(..limit)] {
                let found = ShortDivisor::new(value, T::BITS).divide(simd, simd.splat(x as u32));
                assert_eq!(plain(found), (x / wide, x % wide), "{x} / {value}");
            }
        }
        let bits = value.ilog2() + 1;
        let end = wide << T::BITS;
        for x in
            [0, wide, end - wide, end - wide - 1, end - 1, random.u64(..end), random.u64(..end)]
        {
            let (upper, lower) = ((x >> bits) as u32, (x & ((1 << bits) - 1)) as u32);
            let found = LongDivisor::new(value, T::BITS).divide(
                simd,
                simd.splat(upper),
                simd.splat(lower),
                bits,
            );
            assert_eq!(plain(found), (x / wide, x % wide), "{x} / {value}");
        }
    }

    #[test]
    fn multiplying_divides_exactly() {
        let mut random = fastrand::Rng::with_seed(1);
        for value in 2..=u32::from(u16::MAX) {
            check::<u16>(value, &mut random);
            check::<u32>(value, &mut random);
            check::<u32>(random.u32(2..=1 << 31), &mut random);
        }
    }
}
