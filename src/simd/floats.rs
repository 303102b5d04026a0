//! Floats in lanes of 32 bits. No operation is fused with another, so every back end gives the same bits.

use std::ops::{Add, Div, Mul, Sub};

use super::{Registers, Vector};

/// A float in each lane. Floats of one sign are compared by their bits, which raises no exception.
#[derive(Clone, Copy)]
pub(crate) struct Floats<R: Registers> {
    pub bits: Vector<R, u32>,
}

macro_rules! operators {
    ($($trait:ident::$name:ident => $raw:ident,)*) => {$(
        impl<R: Registers> $trait for Floats<R> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                let Vector { registers, raw, .. } = self.bits;
                Self { bits: Vector::new(registers, registers.$raw(raw, other.bits.raw)) }
            }
        }

        impl<R: Registers> $trait<f32> for Floats<R> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: f32) -> Self {
                self.$name(Self { bits: self.bits.registers.splat(other.to_bits()) })
            }
        }
    )*};
}
operators! {
    Add::add => add_floats,
    Sub::sub => sub_floats,
    Mul::mul => mul_floats,
    Div::div => div_floats,
}

impl<R: Registers> Floats<R> {
    /// The float that is nearest to each signed integer.
    #[inline(always)]
    pub(crate) fn of(integers: Vector<R, u32>) -> Self {
        let Vector { registers, raw, .. } = integers;
        Self { bits: Vector::new(registers, registers.floats_of(raw)) }
    }

    /// Clears each sign. As an integer, a NaN is then greater than any number.
    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        Self { bits: self.bits & (u32::MAX >> 1) }
    }

    /// Brings any float, even a NaN, within `limit` of zero.
    #[inline(always)]
    pub(crate) fn limited(self, limit: f32) -> Self {
        // As signed integers the positive floats are the greatest, and as unsigned ones the negative.
        Self { bits: self.bits.min(limit.to_bits()).min_unsigned((-limit).to_bits()) }
    }

    /// Rounds towards zero, to signed integers that stop at ±2^30.
    #[inline(always)]
    pub(crate) fn truncated(self) -> Vector<R, u32> {
        let Vector { registers, raw, .. } = self.limited((1 << 30) as f32).bits;
        Vector::new(registers, registers.integers_of(raw))
    }
}
