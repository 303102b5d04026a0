//! Operators over the lane trait, so that kernels read as arithmetic.

use std::ops::{Add, BitAnd, BitOr, Mul, Not, Shl, Shr, Sub};

use super::{Item, Simd};

/// One item in each lane. Arithmetic wraps, and shifts are logical.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Vector<S: Simd> {
    pub(super) raw: S::Raw,
    simd: S,
}

/// A yes or no for each lane.
#[derive(Clone, Copy)]
pub(crate) struct Mask<S: Simd> {
    raw: S::RawMask,
    simd: S,
}

/// One value all along a strip, for [`Simd::broadcast`]. No back end splats 16 bits from memory
/// with a load alone, and SSE2 splats nothing.
#[repr(align(16))]
pub(crate) struct Repeated(pub(super) [u32; 4]);

impl Repeated {
    pub(crate) fn new<T: Item>(value: u32) -> Self {
        let mut repeated = Self([0; 4]);
        bytemuck::cast_slice_mut(&mut repeated.0).fill(T::wrap(value));
        repeated
    }
}

/// As many items as the widest vector has, for [`Vector::look_up`].
#[repr(align(64))]
pub(crate) struct Table(pub(super) [u32; 16]);

impl Table {
    pub(crate) fn new<T: Item>(entry: impl Fn(usize) -> u32) -> Self {
        let mut table = Self([0; 16]);
        for (index, item) in bytemuck::cast_slice_mut(&mut table.0).iter_mut().enumerate() {
            *item = T::wrap(entry(index));
        }
        table
    }
}

macro_rules! operators {
    ($($trait:ident<$other:ty>::$name:ident($argument:ident) => $raw:ident($operand:expr);)*) => {$(
        impl<S: Simd> $trait<$other> for Vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, $argument: $other) -> Self {
                Self::new(self.simd, self.simd.$raw(self.raw, $operand))
            }
        }
    )*};
}
operators! {
    Add<Self>::add(other) => add(other.raw);
    Sub<Self>::sub(other) => sub(other.raw);
    Mul<Self>::mul(other) => mul(other.raw);
    BitAnd<Self>::bitand(other) => and(other.raw);
    BitOr<Self>::bitor(other) => or(other.raw);
    Shl<u32>::shl(bits) => shl(bits);
    Shr<u32>::shr(bits) => shr(bits);
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, raw: S::Raw) -> Self {
        Self { raw, simd }
    }

    /// Views aligned scratch memory as vectors.
    #[inline(always)]
    pub(crate) fn view(_proof: S, bytes: &mut [u8]) -> &mut [Self] {
        const { assert!(size_of::<S>() == 0 && size_of::<Self>() == size_of::<S::Raw>()) };
        let raw: &mut [S::Raw] = bytemuck::cast_slice_mut(bytes);
        // SAFETY: `Self` is a `Raw` followed by an empty proof, and the caller holds that proof.
        unsafe { std::slice::from_raw_parts_mut(raw.as_mut_ptr().cast(), raw.len()) }
    }

    #[inline(always)]
    pub(crate) fn items(&self) -> &[S::Item] {
        bytemuck::cast_slice(std::slice::from_ref(&self.raw))
    }

    #[inline(always)]
    pub(crate) fn items_mut(&mut self) -> &mut [S::Item] {
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.raw))
    }

    #[inline(always)]
    pub(crate) fn store(self, items: &mut [S::Item]) {
        items[..S::LANES].copy_from_slice(self.items());
    }

    /// The upper half of the unsigned product.
    #[inline(always)]
    pub(crate) fn mul_high(self, other: Self) -> Self {
        Self::new(self.simd, self.simd.mul_high(self.raw, other.raw))
    }

    /// Signed.
    #[inline(always)]
    pub(crate) fn min(self, other: Self) -> Self {
        Self::new(self.simd, self.simd.min(self.raw, other.raw))
    }

    /// Signed.
    #[inline(always)]
    pub(crate) fn max(self, other: Self) -> Self {
        Self::new(self.simd, self.simd.max(self.raw, other.raw))
    }

    /// Signed `<`.
    #[inline(always)]
    pub(crate) fn less(self, other: Self) -> Mask<S> {
        Mask::new(self.simd, self.simd.less(self.raw, other.raw))
    }

    /// Unsigned `<`, which costs more than [`Self::less`] on most back ends.
    #[inline(always)]
    pub(crate) fn below(self, other: Self) -> Mask<S> {
        Mask::new(self.simd, self.simd.below(self.raw, other.raw))
    }

    /// The compiler makes this one comparison.
    #[inline(always)]
    pub(crate) fn equals(self, other: Self) -> Mask<S> {
        (self - other).below(self.simd.splat(1))
    }

    #[inline(always)]
    pub(crate) fn add_where(self, mask: Mask<S>, other: Self) -> Self {
        Self::new(self.simd, self.simd.add_where(mask.raw, self.raw, other.raw))
    }

    /// Each lane's entry of `table`, on a back end that has an instruction for it.
    #[inline(always)]
    pub(crate) fn look_up(self, table: &Table) -> Option<Self> {
        Some(Self::new(self.simd, self.simd.look_up(table, self.raw)?))
    }

    /// Zero in the lanes outside `mask`.
    #[inline(always)]
    pub(crate) fn only(self, mask: Mask<S>) -> Self {
        mask.select(self, self.simd.splat(0))
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    fn new(simd: S, raw: S::RawMask) -> Self {
        Self { raw, simd }
    }

    #[inline(always)]
    pub(crate) fn all(simd: S) -> Self {
        simd.splat(0).less(simd.splat(1))
    }

    #[inline(always)]
    pub(crate) fn from_bits(simd: S, bits: u32) -> Self {
        if bits.trailing_ones() as usize >= S::LANES {
            return Self::all(simd);
        }
        let mut flags = simd.splat(0);
        for (lane, flag) in flags.items_mut().iter_mut().enumerate() {
            *flag = Item::wrap(bits >> lane & 1);
        }
        simd.splat(0).less(flags)
    }

    #[inline(always)]
    pub(crate) fn select(self, yes: Vector<S>, no: Vector<S>) -> Vector<S> {
        Vector::new(self.simd, self.simd.select(self.raw, yes.raw, no.raw))
    }

    /// Bit `i` is lane `i`.
    #[inline(always)]
    pub(crate) fn bits(self) -> u32 {
        self.simd.mask_bits(self.raw)
    }

    /// How many lanes in a row are set, from the first lane up.
    #[inline(always)]
    pub(crate) fn first_run(self) -> usize {
        u64::from(self.bits()).trailing_ones() as usize
    }

    /// How many lanes in a row are set, from the last lane down.
    #[inline(always)]
    pub(crate) fn last_run(self) -> usize {
        (u64::from(self.bits()) << (64 - S::LANES)).leading_ones() as usize
    }
}

impl<S: Simd> BitAnd for Mask<S> {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self::new(self.simd, self.simd.mask_and(self.raw, other.raw))
    }
}

impl<S: Simd> Not for Mask<S> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self::new(self.simd, self.simd.mask_not(self.raw))
    }
}
