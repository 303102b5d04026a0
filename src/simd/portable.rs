//! Eight lanes on `wide`, which picks its instructions at build time: SSE2 or NEON.

use std::marker::PhantomData;

use bytemuck::cast;
use wide::{i16x8, i32x8, u8x16, u16x8, u32x4};

use super::{Repeated, Simd, Strip};

#[derive(Clone, Copy, Default)]
pub(crate) struct Portable<T>(PhantomData<T>);

macro_rules! on_wide {
    ($($name:ident: |$a:ident, $b:ident| $result:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $a: Self::Raw, $b: Self::Raw) -> Self::Raw {
            $result
        }
    )*};
}

macro_rules! portable {
    ($item:ty, $signed:ty, $strip:ty) => {
        impl Simd for Portable<$item> {
            type Item = $item;
            type Raw = $signed;
            type RawMask = $signed;

            #[inline(never)]
            fn call<R>(self, kernel: impl FnOnce() -> R) -> R {
                kernel()
            }

            on_wide! {
                add: |a, b| a + b;
                sub: |a, b| a - b;
                mul: |a, b| a * b;
                mul_high: |a, b| a.cast_unsigned().mul_keep_high(b.cast_unsigned()).cast_signed();
                and: |a, b| a & b;
                or: |a, b| a | b;
                min: |a, b| a.min(b);
                max: |a, b| a.max(b);
                less: |a, b| a.simd_lt(b);
                mask_and: |a, b| a & b;
            }

            #[inline(always)]
            fn raw_splat(self, value: $item) -> $signed {
                <$signed>::splat(value.cast_signed())
            }
            #[inline(always)]
            fn raw_broadcast(self, repeated: &Repeated) -> $signed {
                cast([repeated.0; size_of::<$signed>() / 16])
            }
            #[inline(always)]
            fn shl(self, a: $signed, bits: u32) -> $signed {
                a.unbounded_shl_scalar(bits)
            }
            #[inline(always)]
            fn shr(self, a: $signed, bits: u32) -> $signed {
                a.cast_unsigned().unbounded_shr_scalar(bits).cast_signed()
            }
            #[inline(always)]
            fn select(self, mask: $signed, yes: $signed, no: $signed) -> $signed {
                mask.bitselect(yes, no)
            }
            #[inline(always)]
            fn mask_not(self, mask: $signed) -> $signed {
                !mask
            }
            #[inline(always)]
            fn mask_bits(self, mask: $signed) -> u32 {
                mask.to_bitmask()
            }
            #[inline(always)]
            fn join_strips(self, strip: impl Fn(usize) -> Strip) -> $signed {
                cast::<[Strip; size_of::<$signed>() / 16], _>(std::array::from_fn(strip))
            }
            #[inline(always)]
            fn zip(self, a: $signed, b: $signed) -> [$signed; 2] {
                type Strips = [$strip; size_of::<$signed>() / 16];
                let (a, b): (Strips, Strips) = (cast(a), cast(b));
                let low: Strips = std::array::from_fn(|at| a[at].interleave_low(b[at]));
                let high: Strips = std::array::from_fn(|at| a[at].interleave_high(b[at]));
                cast([low, high])
            }
        }
    };
}
portable!(u16, i16x8, u16x8);
portable!(u32, i32x8, u32x4);

#[inline(always)]
pub(super) fn nonzero_bytes(bytes: &[u8; 64]) -> u64 {
    let mut zeros = 0;
    for (index, strip) in bytes.as_chunks::<16>().0.iter().enumerate() {
        let found = u8x16::from_array(*strip).simd_eq(u8x16::splat(0)).to_bitmask();
        zeros |= u64::from(found) << (16 * index);
    }
    !zeros
}
