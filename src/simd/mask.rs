//! The answer to a comparison, and what can be asked of it.

use std::marker::PhantomData;

use super::vector::Operand;
use super::{Item, Registers, Simd, Vector};

/// A yes or no for each lane.
#[derive(Clone, Copy)]
pub(crate) struct Mask<R: Registers, T> {
    pub(super) raw: R::RawMask,
    registers: R,
    item: PhantomData<T>,
}

impl<R: Registers, T: Item> Mask<R, T> {
    #[inline(always)]
    pub(super) fn new(registers: R, raw: R::RawMask) -> Self {
        Self { raw, registers, item: PhantomData }
    }

    /// The mask whose lane `i` is bit `i` of `bits`.
    #[inline(always)]
    pub(crate) fn from_bits(registers: R, bits: u64) -> Self {
        let mut flags = registers.splat(0);
        for (lane, flag) in flags.items_mut().iter_mut().enumerate() {
            *flag = T::wrap((bits >> lane) as u32 & 1);
        }
        flags.greater_signed(0)
    }

    #[inline(always)]
    pub(crate) fn select(self, yes: impl Operand<R, T>, no: impl Operand<R, T>) -> Vector<R, T> {
        let registers = self.registers;
        let raw = registers.select::<T>(self.raw, yes.raw(registers), no.raw(registers));
        Vector::new(registers, raw)
    }

    /// All ones in the lanes that are set, and zero in the others.
    #[inline(always)]
    pub(crate) fn ones(self) -> Vector<R, T> {
        Vector::new(self.registers, self.registers.mask_ones::<T>(self.raw))
    }

    /// An integer whose bit `i` is lane `i`. NEON takes several instructions for this, so prefer
    /// [`Self::any`], [`Self::count`] or [`Self::first_clear`] where one of those will do.
    #[inline(always)]
    pub(crate) fn bits(self) -> u64 {
        self.registers.mask_bits::<T>(self.raw)
    }

    #[inline(always)]
    pub(crate) fn any(self) -> bool {
        self.registers.mask_any(self.raw)
    }
}

impl<S: Simd, T: Item> Mask<S, T> {
    /// How many lanes are set.
    #[inline(always)]
    pub(crate) fn count(self) -> usize {
        self.registers.mask_count::<T>(self.raw)
    }

    /// The first lane that is not set, or the number of lanes if all are.
    #[inline(always)]
    pub(crate) fn first_clear(self) -> usize {
        let (flags, width) = self.registers.mask_flags::<T>(self.raw);
        (flags.trailing_ones() / width) as usize
    }

    /// How many lanes in a row are set, from the last lane down.
    #[inline(always)]
    pub(crate) fn last_run(self) -> usize {
        let (flags, width) = self.registers.mask_flags::<T>(self.raw);
        let unused = u64::BITS - width * Vector::<S, T>::LANES as u32;
        ((flags << unused).leading_ones() / width) as usize
    }
}
