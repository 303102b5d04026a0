//! Division by a constant, by multiplying.

use crate::simd::{Item, Registers, Vector};

/// Divides values of up to `width - 1` bits (Granlund and Montgomery, "Division by Invariant
/// Integers using Multiplication").
#[derive(Clone, Copy)]
pub(super) struct ShortDivisor {
    pub value: u32,
    shift: u32,
    reciprocal: u64,
}

impl ShortDivisor {
    /// `value` must be at least 2.
    pub fn new(value: u32, width: u32) -> Self {
        let shift = (value - 1).ilog2();
        let reciprocal = (1u128 << (width + shift)).div_ceil(value.into()) as u64;
        Self { value, reciprocal, shift }
    }

    /// The quotient and the remainder.
    #[inline(always)]
    pub fn divide<R: Registers, T: Item>(&self, x: Vector<R, T>) -> (Vector<R, T>, Vector<R, T>) {
        let quotient = x.mul_high(self.reciprocal as u32) >> self.shift;
        (quotient, x - quotient * self.value)
    }

    /// The quotient and the remainder of one number, for a divisor that was made with a width of 64.
    #[inline(always)]
    pub fn divide_one(&self, x: u64) -> (u64, u32) {
        let quotient = x.carrying_mul(self.reciprocal, 0).1 >> self.shift;
        (quotient, (x - quotient * u64::from(self.value)) as u32)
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
    pub fn divide<R: Registers, T: Item>(
        &self,
        upper: Vector<R, T>,
        lower: Vector<R, T>,
        lower_bits: u32,
    ) -> (Vector<R, T>, Vector<R, T>) {
        let &Self { normal, shift, reciprocal } = self;
        let high = upper >> (T::BITS - lower_bits - shift);
        let low = upper << (lower_bits + shift) | lower << shift;

        // The reciprocal gives an estimate that may be one too great, or rarely one too small.
        let fraction = high * reciprocal + low;
        let has_wrapped = fraction.less_unsigned(low);
        let quotient = (high.mul_high(reciprocal) + high + 1).increment_where(has_wrapped);
        let remainder = low - quotient * normal;

        let is_too_great = fraction.less_unsigned(remainder);
        let quotient = quotient.decrement_where(is_too_great);
        let remainder = remainder.add_where(is_too_great, normal);

        let is_too_small = remainder.at_least_unsigned(normal);
        let quotient = quotient.increment_where(is_too_small);
        let remainder = remainder.min_unsigned(remainder - normal);
        (quotient, remainder >> shift)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<T: Item>(value: u32, random: &mut fastrand::Rng) {
        let simd = crate::simd::Portable;
        let plain = |(a, b): (Vector<_, T>, Vector<_, T>)| {
            (u64::from(T::get(a.items()[0])), u64::from(b.items()[0].get()))
        };
        let wide = u64::from(value);
        let limit = 1u64 << (T::BITS - 1);
        if wide <= limit {
            for x in [0, wide - 1, limit / wide * wide - 1, limit - 1, random.u64(..limit)] {
                let found = ShortDivisor::new(value, T::BITS).divide(simd.splat(x as u32));
                assert_eq!(plain(found), (x / wide, x % wide), "{x} / {value}");
            }
        }
        let bits = value.ilog2() + 1;
        let end = wide << T::BITS;
        for x in
            [0, wide, end - wide, end - wide - 1, end - 1, random.u64(..end), random.u64(..end)]
        {
            let upper = (x >> bits) as u32;
            let lower = (x & ((1 << bits) - 1)) as u32;
            let found =
                LongDivisor::new(value, T::BITS).divide(simd.splat(upper), simd.splat(lower), bits);
            assert_eq!(plain(found), (x / wide, x % wide), "{x} / {value}");
        }
    }

    #[test]
    fn multiplying_divides_exactly() {
        let mut random = fastrand::Rng::with_seed(1);
        for value in 2..=u32::from(u16::MAX) {
            check::<u16>(value, &mut random);
            check::<u32>(value, &mut random);
            let value = random.u32(2..=1 << 24);
            let top = u64::MAX >> 1;
            let wide = u64::from(value);
            for x in [top, top / wide * wide - 1, top / wide * wide, random.u64(..top)] {
                assert_eq!(
                    ShortDivisor::new(value, 64).divide_one(x),
                    (x / wide, (x % wide) as u32)
                );
            }
            check::<u32>(random.u32(2..=1 << 31), &mut random);
        }
    }
}
