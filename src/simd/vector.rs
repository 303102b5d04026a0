//! Operators over the lane traits, so that kernels read as arithmetic.

use std::marker::PhantomData;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Not, Shl, Shr, Sub};

use super::{Item, Mask, Registers, Simd};

/// One `T` in each lane. Arithmetic wraps. Bytes have no multiplication.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Vector<R: Registers, T> {
    pub(super) raw: R::Raw,
    pub(super) registers: R,
    item: PhantomData<T>,
}

/// One `T` for each block of a tile. Rows have the same lanes whatever their items' width.
pub(crate) type Row<S, T> = Vector<<T as Item>::Across<S>, T>;

pub(crate) type RowMask<S, T> = Mask<<T as Item>::Across<S>, T>;

/// Sixteen lanes of 32 bits, whatever the back end.
pub(crate) type Sixteen<S> = Vector<<S as Simd>::Sixteen, u32>;

/// A row of bytes, which is one register.
pub(crate) type Bytes<S> = Vector<S, u8>;

/// A vector, or a number that stands for itself in every lane.
pub(crate) trait Operand<R: Registers, T>: Copy {
    fn raw(self, registers: R) -> R::Raw;
}

impl<R: Registers, T: Item> Operand<R, T> for Vector<R, T> {
    #[inline(always)]
    fn raw(self, _: R) -> R::Raw {
        self.raw
    }
}

impl<R: Registers, T: Item> Operand<R, T> for u32 {
    #[inline(always)]
    fn raw(self, registers: R) -> R::Raw {
        registers.repeat::<T>(self)
    }
}

macro_rules! operators {
    ($($trait:ident::$name:ident => $raw:ident,)*) => {$(
        impl<R: Registers, T: Item, O: Operand<R, T>> $trait<O> for Vector<R, T> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: O) -> Self {
                self.with(self.registers.$raw::<T>(self.raw, other.raw(self.registers)))
            }
        }
    )*};
}
operators! {
    Add::add => add,
    Sub::sub => sub,
    Mul::mul => mul,
    BitAnd::bitand => and,
    BitOr::bitor => or,
    BitXor::bitxor => xor,
}

impl<R: Registers, T: Item> Not for Vector<R, T> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        self ^ u32::MAX
    }
}

/// Shifts are logical, and one by the whole width gives zero. No back end shifts single bytes.
macro_rules! shifts {
    ($($trait:ident::$name:ident,)*) => {$(
        impl<R: Registers, T: Item> $trait<u32> for Vector<R, T> {
            type Output = Self;
            #[inline(always)]
            #[allow(clippy::suspicious_arithmetic_impl)]
            fn $name(self, bits: u32) -> Self {
                if T::BITS == 8 {
                    // Pairs of bytes are shifted, and the bits that cross between them are cleared.
                    let pairs = self.with(self.registers.$name::<u16>(self.raw, bits));
                    pairs & 0xffu32.$name(bits)
                } else {
                    self.with(self.registers.$name::<T>(self.raw, bits))
                }
            }
        }
    )*};
}
shifts! {
    Shl::shl,
    Shr::shr,
}

macro_rules! methods {
    ($($(#[$doc:meta])* $name:ident => $raw:ident -> $out:ident,)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub(crate) fn $name(self, other: impl Operand<R, T>) -> $out<R, T> {
            let raw = self.registers.$raw::<T>(self.raw, other.raw(self.registers));
            $out::new(self.registers, raw)
        }
    )*};
}

impl<R: Registers, T: Item> Vector<R, T> {
    pub(crate) const LANES: usize = size_of::<R::Raw>() / size_of::<T>();

    #[inline(always)]
    pub(super) fn new(registers: R, raw: R::Raw) -> Self {
        Self { raw, registers, item: PhantomData }
    }

    #[inline(always)]
    fn with(self, other: R::Raw) -> Self {
        Self::new(self.registers, other)
    }

    #[inline(always)]
    fn like(self, other: impl Operand<R, T>) -> Self {
        self.with(other.raw(self.registers))
    }

    /// Views aligned scratch memory as vectors.
    #[inline(always)]
    pub(crate) fn view(_proof: R, bytes: &mut [u8]) -> &mut [Self] {
        const { assert!(size_of::<R>() == 0 && size_of::<Self>() == size_of::<R::Raw>()) };
        let raw: &mut [R::Raw] = bytemuck::cast_slice_mut(bytes);
        // SAFETY: `Self` is a `Raw` followed by an empty proof, and the caller holds that proof.
        unsafe { std::slice::from_raw_parts_mut(raw.as_mut_ptr().cast(), raw.len()) }
    }

    /// The items of some vectors, one vector after another.
    #[inline(always)]
    pub(crate) fn all_items_mut(vectors: &mut [Self]) -> &mut [T] {
        const { assert!(size_of::<Self>() == size_of::<R::Raw>()) };
        // SAFETY: `Self` is a `Raw` followed by an empty proof.
        let raw: &mut [R::Raw] =
            unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), vectors.len()) };
        bytemuck::cast_slice_mut(raw)
    }

    #[inline(always)]
    pub(crate) fn items(&self) -> &[T] {
        bytemuck::cast_slice(std::slice::from_ref(&self.raw))
    }

    #[inline(always)]
    pub(crate) fn items_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.raw))
    }

    #[inline(always)]
    pub(crate) fn store(self, items: &mut [T]) {
        items[..Self::LANES].copy_from_slice(self.items());
    }

    methods! {
        /// The upper half of the unsigned product.
        mul_high => mul_high -> Vector,
        /// The signed sum, which stops at the lane's limits. Lanes of 32 bits lack it.
        saturating_add => add_saturating -> Vector,
        /// The signed minimum.
        min => min -> Vector,
        /// The signed maximum.
        max => max -> Vector,
        min_unsigned => min_unsigned -> Vector,
        max_unsigned => max_unsigned -> Vector,
        /// Signed `<`.
        less_signed => less -> Mask,
        less_unsigned => less_unsigned -> Mask,
        equals => equal -> Mask,
    }

    /// Signed `>`.
    #[inline(always)]
    pub(crate) fn greater_signed(self, other: impl Operand<R, T>) -> Mask<R, T> {
        self.like(other).less_signed(self)
    }

    /// Unsigned `>=`.
    #[inline(always)]
    pub(crate) fn at_least_unsigned(self, other: impl Operand<R, T>) -> Mask<R, T> {
        self.max_unsigned(other).equals(self)
    }

    /// The unsigned difference, or 0 where `other` is the greater.
    #[inline(always)]
    pub(crate) fn saturating_sub(self, other: impl Operand<R, T>) -> Self {
        self.max_unsigned(other) - other
    }

    /// The unsigned mean, rounded up.
    #[inline(always)]
    pub(crate) fn mean(self, other: Self) -> Self {
        (self | other) - ((self ^ other) >> 1)
    }

    #[inline(always)]
    pub(crate) fn add_where(self, mask: Mask<R, T>, other: impl Operand<R, T>) -> Self {
        self + (mask.ones() & other)
    }

    /// The unsigned lesser of this and `other`, except in the lanes of `mask`, which stay as they are.
    #[inline(always)]
    pub(crate) fn min_unless(self, mask: Mask<R, T>, other: Self) -> Self {
        self.with(self.registers.min_unless::<T>(mask.raw, self.raw, other.raw))
    }

    #[inline(always)]
    pub(crate) fn increment_where(self, mask: Mask<R, T>) -> Self {
        self.with(self.registers.step_where::<T>(mask.raw, self.raw, 1))
    }

    #[inline(always)]
    pub(crate) fn decrement_where(self, mask: Mask<R, T>) -> Self {
        self.with(self.registers.step_where::<T>(mask.raw, self.raw, -1))
    }

    /// Keeps the lanes of `mask`, and clears the others.
    #[inline(always)]
    pub(crate) fn only(self, mask: Mask<R, T>) -> Self {
        self & mask.ones()
    }
}

impl<S: Simd, T: Item> Vector<S, T> {
    /// Each byte of the result is the one of this register that its index names. No index may be past the register.
    #[inline(always)]
    pub(crate) fn permuted(self, indices: Bytes<S>) -> Self {
        self.with(self.registers.permute(self.raw, indices.raw))
    }
}

impl<S: Simd> Bytes<S> {
    /// Saturates signed items to bytes. It shuffles the lanes, in a way that [`Self::widen`] undoes.
    #[inline(always)]
    pub(crate) fn narrow<T: Item>(simd: S, row: Row<S, T>) -> Self {
        Self::new(simd, T::narrow(simd, row.raw))
    }

    /// Extends with zeros, and undoes the shuffle of [`Self::narrow`].
    #[inline(always)]
    pub(crate) fn widen<T: Item>(self) -> Row<S, T> {
        Vector::new(T::across(self.registers), T::widen(self.registers, self.raw))
    }

    /// Extends with zeros to 16 bits, and keeps the lanes in order.
    #[inline(always)]
    pub(crate) fn widen_in_order(self) -> Row<S, u16> {
        self.with(self.registers.deal(self.raw)).widen()
    }

    /// The low byte of each lane, for a row that repeats every eight lanes. Such a row looks the same
    /// after the shuffle of [`Self::narrow`].
    #[inline(always)]
    pub(crate) fn low_bytes_of_periodic(simd: S, row: Row<S, u16>) -> Self {
        // Narrowing saturates signed numbers, so the bytes pass through it as those.
        Self::narrow::<u16>(simd, (row & 0xff) - 0x80) ^ 0x80
    }
}

impl<R: Registers> Vector<R, u32> {
    /// Shifts each lane by its own count. No count is over 32, which gives zero.
    #[inline(always)]
    pub(crate) fn shl_each(self, counts: Self) -> Self {
        self.with(self.registers.shl_each(self.raw, counts.raw))
    }

    #[inline(always)]
    pub(crate) fn shr_each(self, counts: Self) -> Self {
        self.with(self.registers.shr_each(self.raw, counts.raw))
    }

    /// Each lane's entry of `table`, by the lane's low four bits.
    #[inline(always)]
    pub(crate) fn pick(self, table: &[u32; 16]) -> Self {
        self.with(self.registers.pick(table, self.raw))
    }
}
