//! 128-bit registers on `wide`, which picks its instructions at build time: SSE2 or NEON.

use bytemuck::cast;
use wide::{f32x4, i8x16, i16x8, i32x4, u8x16, u16x8, u32x4};

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
use super::neon;
use super::pair::Pair;
use super::{Entries, Item, Registers, Simd, Strip};

#[derive(Clone, Copy)]
pub(crate) struct Portable;

/// Evaluates `$result` with the registers seen as whichever of `$type` has lanes of `T`.
macro_rules! at_width {
    ([$($type:ty),*] |$a:ident, $b:ident| $result:expr) => {
        match T::BITS {
            $(bits if bits as usize * <$type>::ZERO.as_array().len() == 128 => {
                let ($a, $b): ($type, $type) = (cast($a), cast($b));
                cast($result)
            })*
            _ => unreachable!("no kernel does this at this width"),
        }
    };
}

macro_rules! on_wide {
    ($($name:ident: $types:tt |$a:ident, $b:ident| $result:expr;)*) => {$(
        #[inline(always)]
        fn $name<T: Item>(self, $a: u8x16, $b: u8x16) -> u8x16 {
            at_width!($types |$a, $b| $result)
        }
    )*};
}

macro_rules! on_floats {
    ($($name:ident: $operator:tt;)*) => {$(
        #[inline(always)]
        fn $name(self, a: u8x16, b: u8x16) -> u8x16 {
            cast(cast::<_, f32x4>(a) $operator cast::<_, f32x4>(b))
        }
    )*};
}

/// Returns `$neon` on a target that has NEON, and otherwise goes on to what any target can do.
macro_rules! with_neon {
    ($neon:expr) => {
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
        if true {
            return $neon;
        }
    };
}

impl Registers for Portable {
    type Raw = u8x16;
    type RawMask = u8x16;

    on_wide! {
        add: [u8x16, u16x8, u32x4] |a, b| a + b;
        sub: [u8x16, u16x8, u32x4] |a, b| a - b;
        add_saturating: [i8x16, i16x8] |a, b| a.saturating_add(b);
        mul: [u16x8, u32x4] |a, b| a * b;
        mul_high: [u16x8, u32x4] |a, b| a.mul_keep_high(b);
        and: [u8x16, u16x8, u32x4] |a, b| a & b;
        or: [u8x16, u16x8, u32x4] |a, b| a | b;
        xor: [u8x16, u16x8, u32x4] |a, b| a ^ b;
        min: [i8x16, i16x8, i32x4] |a, b| a.min(b);
        max: [i8x16, i16x8, i32x4] |a, b| a.max(b);
        min_unsigned: [u8x16, u16x8, u32x4] |a, b| a.min(b);
        max_unsigned: [u8x16, u16x8, u32x4] |a, b| a.max(b);
        less: [i8x16, i16x8, i32x4] |a, b| a.simd_lt(b);
        equal: [i8x16, i16x8, i32x4] |a, b| a.simd_eq(b);
    }

    on_floats! {
        add_floats: +;
        sub_floats: -;
        mul_floats: *;
        div_floats: /;
    }

    #[inline(always)]
    fn floats_of(self, integers: u8x16) -> u8x16 {
        cast(f32x4::from_i32x4(cast(integers)))
    }
    #[inline(always)]
    fn integers_of(self, floats: u8x16) -> u8x16 {
        cast(cast::<_, f32x4>(floats).fast_trunc_int())
    }
    #[inline(always)]
    fn repeat<T: Item>(self, value: u32) -> u8x16 {
        match T::BITS {
            8 => u8x16::splat(value as u8),
            16 => cast(u16x8::splat(value as u16)),
            _ => cast(u32x4::splat(value)),
        }
    }
    #[inline(always)]
    fn shl<T: Item>(self, a: u8x16, bits: u32) -> u8x16 {
        match T::BITS {
            16 => cast(cast::<_, u16x8>(a).unbounded_shl_scalar(bits)),
            _ => cast(cast::<_, u32x4>(a).unbounded_shl_scalar(bits)),
        }
    }
    #[inline(always)]
    fn shr<T: Item>(self, a: u8x16, bits: u32) -> u8x16 {
        match T::BITS {
            16 => cast(cast::<_, u16x8>(a).unbounded_shr_scalar(bits)),
            _ => cast(cast::<_, u32x4>(a).unbounded_shr_scalar(bits)),
        }
    }
    #[inline(always)]
    fn select<T: Item>(self, mask: u8x16, yes: u8x16, no: u8x16) -> u8x16 {
        mask.bitselect(yes, no)
    }
    #[inline(always)]
    fn mask_ones<T: Item>(self, mask: u8x16) -> u8x16 {
        mask
    }
    #[inline(always)]
    fn look_up(self, _table: Strip, _indices: u8x16) -> Option<u8x16> {
        with_neon!(Some(u8x16::from_array(_table).shuffle_zeroing(_indices)));
        None
    }
    #[inline(always)]
    fn count_ones(self, _bytes: u8x16) -> Option<u8x16> {
        with_neon!(Some(neon::count_ones(_bytes)));
        None
    }
    #[inline(always)]
    fn mirror_bytes(self, _bytes: u8x16) -> Option<u8x16> {
        with_neon!(Some(neon::mirror_bytes(_bytes)));
        None
    }
    #[inline(always)]
    fn mask_or(self, a: u8x16, b: u8x16) -> u8x16 {
        a | b
    }
    #[inline(always)]
    fn mask_any(self, mask: u8x16) -> bool {
        self.mask_flags::<u8>(mask).0 != 0
    }
    #[inline(always)]
    fn mask_bits<T: Item>(self, mask: u8x16) -> u64 {
        u64::from(match T::BITS {
            8 => mask.to_bitmask(),
            16 => cast::<_, i16x8>(mask).to_bitmask(),
            _ => cast::<_, i32x4>(mask).to_bitmask(),
        })
    }
    #[inline(always)]
    fn shl_each(self, a: u8x16, counts: u8x16) -> u8x16 {
        with_neon!(neon::shift_each(a, counts));
        // SSE2 multiplies by a power of two, made in a float's exponent. The power is negative, because
        // converting +2^31 would raise FE_INVALID.
        let [a, counts]: [u32x4; 2] = cast([a, counts]);
        let power_bits = ((counts & u32x4::splat(31)) << 23) + u32x4::splat((-1f32).to_bits());
        let negative_power: u32x4 = cast(self.integers_of(cast(power_bits)));
        let keeps_any: u32x4 = cast(cast::<_, i32x4>(counts).simd_lt(32));
        cast(((u32x4::ZERO - a) * negative_power) & keeps_any)
    }
    #[inline(always)]
    fn shr_each(self, a: u8x16, counts: u8x16) -> u8x16 {
        with_neon!(neon::shift_each(a, self.sub::<u32>(u8x16::ZERO, counts)));
        lane_by_lane(a, counts, u32::unbounded_shr)
    }
    #[inline(always)]
    fn pick(self, table: &[u32; 16], indices: u8x16) -> u8x16 {
        with_neon!(neon::pick(table, indices));
        lane_by_lane(indices, indices, |index, _| table[index as usize % 16])
    }
}

/// Applies `operation` to each pair of 32-bit lanes, where SSE2 has no instruction for it.
#[inline(always)]
fn lane_by_lane(a: u8x16, b: u8x16, operation: impl Fn(u32, u32) -> u32) -> u8x16 {
    let [a, b]: [[u32; 4]; 2] = cast([a, b]);
    cast([0, 1, 2, 3].map(|lane| operation(a[lane], b[lane])))
}

impl Simd for Portable {
    type Sixteen = Pair<Pair<Self>>;

    #[inline(always)]
    fn sixteen(self) -> Self::Sixteen {
        Pair(Pair(self))
    }
    #[inline(always)]
    fn for_each_register<T: Copy>(self, value: T) -> impl AsMut<[T]> {
        [value; 16]
    }

    #[inline(always)]
    fn mask_flags<T: Item>(self, mask: u8x16) -> (u64, u32) {
        with_neon!((neon::nibbles(mask), T::BITS / 2));
        (self.mask_bits::<u8>(mask), T::BITS / 8)
    }
    /// Neither SSE2 nor NEON can count a mask's bits, so both add its lanes up.
    #[inline(always)]
    fn mask_count<T: Item>(self, mask: u8x16) -> usize {
        let halves: [u64; 2] = cast(mask & self.repeat::<T>(1));
        ((halves[0] + halves[1]).wrapping_mul(0x0101_0101_0101_0101) >> 56) as usize
    }
    #[inline(always)]
    fn count_below<const N: usize>(self, items: &[u32; N], limit: u32) -> usize {
        let mut below = self.splat::<u32>(0);
        for register in items.as_chunks::<4>().0 {
            below = below.increment_where(self.load(register).less_signed(limit));
        }
        cast::<_, i32x4>(below.raw).reduce_add() as usize
    }
    #[inline(always)]
    fn enter<E: Entries, R>(self, _: E, kernel: impl FnOnce() -> R) -> R {
        E::portable(kernel)
    }

    #[inline(always)]
    fn join_strips(self, strip: impl Fn(usize) -> Strip) -> u8x16 {
        cast(strip(0))
    }
    #[inline(always)]
    fn zip<T: Item>(self, a: u8x16, b: u8x16) -> [u8x16; 2] {
        at_width!([u8x16, u16x8, u32x4] | a, b | [a.interleave_low(b), a.interleave_high(b)])
    }
    #[inline(always)]
    fn pack<T: Item>(self, a: u8x16, b: u8x16) -> u8x16 {
        match T::BITS {
            16 => cast(i8x16::from_i16x16_saturate(cast([a, b]))),
            _ => cast(i16x8::from_i32x8_saturate(cast([a, b]))),
        }
    }
    #[inline(always)]
    fn unzip(self, a: u8x16, b: u8x16) -> [u8x16; 2] {
        let [low, high] = self.zip::<u32>(a, b);
        self.zip::<u32>(low, high)
    }

    #[inline(always)]
    fn deal(self, a: u8x16) -> u8x16 {
        a
    }
}
