//! The lane trait, and one file for each back end. Nothing here knows about codes.
//!
//! A kernel is a generic `#[inline(always)]` function over [`Simd`]. It gets the back end's
//! instructions by being inlined into [`Simd::call`].

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod backend;
mod ones;
mod portable;

pub(crate) mod transpose;
mod vector;

pub use backend::Backend;
pub(crate) use backend::{Cpu, with_simd};
pub(crate) use ones::list_byte;

pub(crate) use vector::{Mask, Repeated, Table, Vector};

use bytemuck::Pod;

/// The most lanes that any back end has.
pub(crate) const MAX_LANES: usize = 32;

/// Sixteen bytes of a vector: the unit within which every back end can shuffle.
type Strip = [u8; 16];

/// The integer in one lane. Arithmetic on it wraps.
pub(crate) trait Item: Pod + Ord + Send + Sync {
    const BITS: u32;
    /// Lanes compare as signed numbers. Adding this to both sides gives the unsigned order.
    const BIAS: u32 = 1 << (Self::BITS - 1);
    /// 0, 1, 2, …
    const INDICES: [Self; MAX_LANES];
    /// The indices of the ones of each byte.
    const ONES: &[[Self; 8]; 256];
    /// The portable back end for this width. It has eight lanes.
    type Portable: Simd<Item = Self> + Default;

    fn wrap(value: u32) -> Self;
    fn get(self) -> u32;
}

macro_rules! item {
    ($item:ty) => {
        impl Item for $item {
            const BITS: u32 = <$item>::BITS;
            const INDICES: [Self; MAX_LANES] = {
                let (mut indices, mut lane) = ([0; MAX_LANES], 0);
                while lane < MAX_LANES {
                    indices[lane] = lane as $item;
                    lane += 1;
                }
                indices
            };
            const ONES: &[[Self; 8]; 256] = &{
                let (mut table, mut at) = ([[0; 8]; 256], 0);
                while at < 256 * 8 {
                    let (byte, bit) = (at / 8, at % 8);
                    if byte >> bit & 1 == 1 {
                        table[byte][ones::COUNTS[byte & ((1 << bit) - 1)] as usize] = bit as $item;
                    }
                    at += 1;
                }
                table
            };
            type Portable = portable::Portable<$item>;

            #[inline(always)]
            fn wrap(value: u32) -> Self {
                value as $item
            }
            #[inline(always)]
            fn get(self) -> u32 {
                self.into()
            }
        }
    };
}
item!(u16);
item!(u32);

/// One back end at one lane width. Holding a value proves that the CPU has its instructions.
///
/// Kernels use the operators of [`Vector`] and [`Mask`]; the methods on `Raw` are for those two.
pub(crate) trait Simd: Copy + 'static {
    type Item: Item;
    type Raw: Pod;
    type RawMask: Copy;

    const LANES: usize = size_of::<Self::Raw>() / size_of::<Self::Item>();

    /// With this many slots for each one, [`Self::list_ones`] is better spent on finding bytes.
    const SPARSE_FROM: usize = 20;
    /// With this many, it is better spent on finding eight bytes at a time.
    const WIDE_CELLS_FROM: usize = 128;
    /// Up to this many slots times ones, a scan on all lanes beats listing each word's ones.
    const MAX_SCAN: usize = 1 << 14;

    /// Runs `kernel` as a function of its own, compiled for this back end. Mark the closure
    /// `#[inline(always)]`, or it is compiled for the baseline CPU.
    fn call<R>(self, kernel: impl FnOnce() -> R) -> R;

    fn raw_splat(self, value: Self::Item) -> Self::Raw;
    fn raw_broadcast(self, repeated: &Repeated) -> Self::Raw;
    fn add(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn sub(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn mul(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn mul_high(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn and(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn or(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    /// A shift by the whole width gives zero, in both directions.
    fn shl(self, a: Self::Raw, bits: u32) -> Self::Raw;
    fn shr(self, a: Self::Raw, bits: u32) -> Self::Raw;
    fn min(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn max(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn less(self, a: Self::Raw, b: Self::Raw) -> Self::RawMask;
    fn select(self, mask: Self::RawMask, yes: Self::Raw, no: Self::Raw) -> Self::Raw;
    fn mask_and(self, a: Self::RawMask, b: Self::RawMask) -> Self::RawMask;
    fn mask_not(self, mask: Self::RawMask) -> Self::RawMask;
    fn mask_bits(self, mask: Self::RawMask) -> u32;
    fn join_strips(self, strip: impl Fn(usize) -> Strip) -> Self::Raw;
    /// Within each strip, interleaves the low halves and the high halves.
    fn zip(self, a: Self::Raw, b: Self::Raw) -> [Self::Raw; 2];

    #[inline(always)]
    fn below(self, a: Self::Raw, b: Self::Raw) -> Self::RawMask {
        let bias = self.splat(Self::Item::BIAS).raw;
        self.less(self.add(a, bias), self.add(b, bias))
    }

    #[inline(always)]
    fn add_where(self, mask: Self::RawMask, a: Self::Raw, b: Self::Raw) -> Self::Raw {
        self.add(a, self.select(mask, b, self.splat(0).raw))
    }

    /// `table[index]` in each lane, where that is one instruction.
    #[inline(always)]
    fn look_up(self, _table: &Table, _index: Self::Raw) -> Option<Self::Raw> {
        None
    }

    /// Every lane holds `value`, wrapped to the lane's width.
    #[inline(always)]
    fn splat(self, value: u32) -> Vector<Self> {
        Vector::new(self, self.raw_splat(Self::Item::wrap(value)))
    }

    /// A splat that is a plain load.
    #[inline(always)]
    fn broadcast(self, repeated: &Repeated) -> Vector<Self> {
        Vector::new(self, self.raw_broadcast(repeated))
    }

    /// The first `LANES` items.
    #[inline(always)]
    fn load(self, items: &[Self::Item]) -> Vector<Self> {
        let bytes = bytemuck::cast_slice(&items[..Self::LANES]);
        Vector::new(self, bytemuck::pod_read_unaligned(bytes))
    }

    #[inline(always)]
    fn indices(self) -> Vector<Self> {
        self.load(&Self::Item::INDICES)
    }

    /// Bit `i` tells whether byte `i` is non-zero.
    #[inline(always)]
    fn nonzero_bytes(self, bytes: &[u8; 64]) -> u64 {
        portable::nonzero_bytes(bytes)
    }

    /// Lists the ones of the bytes that `keep` selects, as `first + index`, after the first `found`
    /// items of `out`. Returns the new count, or `None` on a back end that has no quick way.
    /// The last 64 items of `out` are slack: ones that would go there are only counted.
    #[inline(always)]
    fn list_sparse<const MSB_FIRST: bool>(
        self,
        _bytes: &[u8; 64],
        _keep: u64,
        _first: u32,
        _out: &mut [Self::Item],
        _found: usize,
    ) -> Option<usize> {
        None
    }

    /// Lists the ones of `word` as `first + index` and returns how many there are. What follows
    /// them in `out` is junk.
    #[inline(always)]
    fn list_ones(self, word: u64, first: u32, out: &mut [Self::Item; 64]) -> usize {
        ones::list_word(word, first, out)
    }
}

/// Implements lane operations by one intrinsic for 16-bit lanes and one for 32-bit lanes.
#[cfg(target_arch = "x86_64")]
macro_rules! by_width {
    ($($name:ident -> $out:ty: $narrow:ident, $wide:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, a: Self::Raw, b: Self::Raw) -> $out {
            // SAFETY: `self` proves that the CPU has this back end's features.
            unsafe { if T::BITS == 16 { $narrow(a, b) } else { $wide(a, b) as $out } }
        }
    )*};
}
#[cfg(target_arch = "x86_64")]
use by_width;
