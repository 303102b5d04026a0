//! Two registers that act as one of twice the size.

use super::{Item, Registers, Strip};

#[derive(Clone, Copy)]
pub(crate) struct Pair<R>(pub(super) R);

macro_rules! on_both {
    ($($name:ident)* -> $out:ident) => {$(
        #[inline(always)]
        fn $name<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::$out {
            [self.0.$name::<T>(a[0], b[0]), self.0.$name::<T>(a[1], b[1])]
        }
    )*};
}

macro_rules! on_both_untyped {
    ($($name:ident($($operand:ident),*))*: $type:ident) => {$(
        #[inline(always)]
        fn $name(self, $($operand: Self::$type),*) -> Self::$type {
            [self.0.$name($($operand[0]),*), self.0.$name($($operand[1]),*)]
        }
    )*};
}

impl<R: Registers> Registers for Pair<R> {
    type Raw = [R::Raw; 2];
    type RawMask = [R::RawMask; 2];

    on_both!(add sub add_saturating mul mul_high and or xor min max min_unsigned max_unsigned -> Raw);
    on_both!(less less_unsigned equal -> RawMask);
    on_both_untyped!(add_floats(a, b) sub_floats(a, b) mul_floats(a, b) div_floats(a, b): Raw);
    on_both_untyped!(floats_of(integers) integers_of(floats) shl_each(a, counts) shr_each(a, counts): Raw);
    on_both_untyped!(mask_or(a, b): RawMask);

    #[inline(always)]
    fn repeat<T: Item>(self, value: u32) -> Self::Raw {
        let half = self.0.repeat::<T>(value);
        [half, half]
    }
    #[inline(always)]
    fn shl<T: Item>(self, a: Self::Raw, bits: u32) -> Self::Raw {
        [self.0.shl::<T>(a[0], bits), self.0.shl::<T>(a[1], bits)]
    }
    #[inline(always)]
    fn shr<T: Item>(self, a: Self::Raw, bits: u32) -> Self::Raw {
        [self.0.shr::<T>(a[0], bits), self.0.shr::<T>(a[1], bits)]
    }
    #[inline(always)]
    fn select<T: Item>(self, mask: Self::RawMask, yes: Self::Raw, no: Self::Raw) -> Self::Raw {
        [self.0.select::<T>(mask[0], yes[0], no[0]), self.0.select::<T>(mask[1], yes[1], no[1])]
    }
    #[inline(always)]
    fn step_where<T: Item>(self, mask: Self::RawMask, a: Self::Raw, by: i32) -> Self::Raw {
        [self.0.step_where::<T>(mask[0], a[0], by), self.0.step_where::<T>(mask[1], a[1], by)]
    }
    #[inline(always)]
    fn mask_ones<T: Item>(self, mask: Self::RawMask) -> Self::Raw {
        [self.0.mask_ones::<T>(mask[0]), self.0.mask_ones::<T>(mask[1])]
    }
    #[inline(always)]
    fn pick(self, table: &[u32; 16], indices: Self::Raw) -> Self::Raw {
        [self.0.pick(table, indices[0]), self.0.pick(table, indices[1])]
    }
    #[inline(always)]
    fn look_up(self, table: Strip, indices: Self::Raw) -> Option<Self::Raw> {
        Some([self.0.look_up(table, indices[0])?, self.0.look_up(table, indices[1])?])
    }
    #[inline(always)]
    fn mirror_bytes(self, bytes: Self::Raw) -> Option<Self::Raw> {
        Some([self.0.mirror_bytes(bytes[0])?, self.0.mirror_bytes(bytes[1])?])
    }
    #[inline(always)]
    fn count_ones(self, bytes: Self::Raw) -> Option<Self::Raw> {
        Some([self.0.count_ones(bytes[0])?, self.0.count_ones(bytes[1])?])
    }
    #[inline(always)]
    fn mask_any(self, mask: Self::RawMask) -> bool {
        self.0.mask_any(self.0.mask_or(mask[0], mask[1]))
    }
    #[inline(always)]
    fn mask_bits<T: Item>(self, mask: Self::RawMask) -> u64 {
        let lanes = size_of::<R::Raw>() / size_of::<T>();
        self.0.mask_bits::<T>(mask[0]) | self.0.mask_bits::<T>(mask[1]) << lanes
    }
}
