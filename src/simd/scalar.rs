//! One lane in an ordinary register.

use std::marker::PhantomData;

use super::{Item, Simd};

#[derive(Clone, Copy)]
pub(crate) struct Scalar<T>(PhantomData<T>);

impl<T: Item> Scalar<T> {
    pub(crate) const NEW: Self = Self(PhantomData);
}

macro_rules! on_integers {
    ($($name:ident: |$a:ident, $b:ident| $result:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, a: T, b: T) -> T {
            let ($a, $b) = (u64::from(a.get()), u64::from(b.get()));
            T::wrap($result as u32)
        }
    )*};
}

impl<T: Item> Simd for Scalar<T> {
    type Item = T;
    type Raw = T;
    type RawMask = bool;

    #[inline(never)]
    fn call<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    on_integers! {
        add: |a, b| a + b;
        sub: |a, b| a.wrapping_sub(b);
        mul: |a, b| a * b;
        mul_high: |a, b| (a * b) >> T::BITS;
        and: |a, b| a & b;
        or: |a, b| a | b;
    }

    #[inline(always)]
    fn raw_splat(self, value: T) -> T {
        value
    }
    #[inline(always)]
    fn raw_broadcast(self, repeated: u32) -> T {
        T::wrap(repeated)
    }
    #[inline(always)]
    fn shl(self, a: T, bits: u32) -> T {
        T::wrap((u64::from(a.get()) << bits) as u32)
    }
    #[inline(always)]
    fn shr(self, a: T, bits: u32) -> T {
        T::wrap((u64::from(a.get()) >> bits) as u32)
    }
    #[inline(always)]
    fn min(self, a: T, b: T) -> T {
        self.select(self.less(a, b), a, b)
    }
    #[inline(always)]
    fn max(self, a: T, b: T) -> T {
        self.select(self.less(a, b), b, a)
    }
    #[inline(always)]
    fn less(self, a: T, b: T) -> bool {
        match T::BITS {
            16 => (a.get() as i16) < b.get() as i16,
            _ => (a.get() as i32) < b.get() as i32,
        }
    }
    #[inline(always)]
    fn below(self, a: T, b: T) -> bool {
        a < b
    }
    #[inline(always)]
    fn select(self, mask: bool, yes: T, no: T) -> T {
        std::hint::select_unpredictable(mask, yes, no)
    }
    #[inline(always)]
    fn mask_and(self, a: bool, b: bool) -> bool {
        a & b
    }
    #[inline(always)]
    fn mask_not(self, mask: bool) -> bool {
        !mask
    }
    #[inline(always)]
    fn mask_bits(self, mask: bool) -> u32 {
        mask.into()
    }
}

/// Lists ones four at a time, so that the loop's length is easy to predict.
#[inline(always)]
pub(super) fn list_ones<T: Item>(mut word: u64, first: u32, out: &mut [T; 64]) -> usize {
    let count = word.count_ones() as usize;
    for four in out.as_chunks_mut::<4>().0 {
        for slot in four {
            *slot = T::wrap(first + word.trailing_zeros());
            word &= word.wrapping_sub(1);
        }
        if word == 0 {
            break;
        }
    }
    count
}
