//! Lanes and transposes, with one file for each back end. Nothing here knows about codes.
//!
//! A kernel is a generic `#[inline(always)]` function over [`Simd`]. It gets the back end's
//! instructions by being inlined into [`compiled!`] or [`with_simd!`].
//!
//! | Word | Meaning |
//! |---|---|
//! | [`Vector`] | One item in each lane of a register, or of a few that act as one. |
//! | [`Row`] | A vector with as many lanes as a register has bytes. A row of `u16` takes two registers. |
//! | [`Strip`] | Sixteen bytes of a register. |
//! | Band | The rows that a transpose makes of one strip of each lane's record. |

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod backend;
mod bitwise;
mod entry;
mod floats;
mod item;
mod mask;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod ones;
mod pair;
mod portable;
mod sparse;
#[cfg(test)]
#[path = "../../tests/unit/simd.rs"]
mod tests;
pub(crate) mod transpose;
mod twos;
mod vector;

pub use backend::Backend;
pub(crate) use backend::Cpu;
pub(crate) use entry::{Entries, compiled, with_narrow_simd, with_simd};
pub(crate) use floats::Floats;
pub(crate) use item::Item;
pub(crate) use mask::Mask;
pub(crate) use portable::Portable;
pub(crate) use sparse::{BitRun, Ones, SLACK};
pub(crate) use twos::Twos;
pub(crate) use vector::{Bytes, Row, RowMask, Sixteen, Vector};

use bytemuck::Pod;

use crate::scratch::{Request, Scratch, items};

/// The most lanes that any back end's rows have.
pub(crate) const MAX_LANES: usize = 64;

/// The bytes of scratch that [`Simd::take_rows`] uses up, on a back end with this many `lanes`.
pub(crate) fn size_of_rows<T: Item>(lanes: usize, count: usize) -> usize {
    items::<T>(lanes * count).size()
}

/// Sixteen bytes of a register: the unit within which every back end can shuffle.
pub(crate) type Strip = [u8; 16];

/// Lane-by-lane operations on one register or a few, read as items of type `T`. Holding a value
/// proves that the CPU has the instructions.
///
/// Kernels use the operators of [`Vector`] and [`Mask`], which say what each of these does.
pub(crate) trait Registers: Copy + 'static {
    type Raw: Pod;
    type RawMask: Copy;

    fn repeat<T: Item>(self, value: u32) -> Self::Raw;
    fn add<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn sub<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn add_saturating<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn mul<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn mul_high<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn and<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn or<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn xor<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn min<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn max<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn min_unsigned<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn max_unsigned<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn shl<T: Item>(self, a: Self::Raw, bits: u32) -> Self::Raw;
    fn shr<T: Item>(self, a: Self::Raw, bits: u32) -> Self::Raw;
    fn less<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::RawMask;
    fn equal<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::RawMask;
    fn select<T: Item>(self, mask: Self::RawMask, yes: Self::Raw, no: Self::Raw) -> Self::Raw;
    fn mask_ones<T: Item>(self, mask: Self::RawMask) -> Self::Raw;
    fn mask_bits<T: Item>(self, mask: Self::RawMask) -> u64;
    fn mask_or(self, a: Self::RawMask, b: Self::RawMask) -> Self::RawMask;
    fn mask_any(self, mask: Self::RawMask) -> bool;
    fn add_floats(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn sub_floats(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn mul_floats(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn div_floats(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn floats_of(self, integers: Self::Raw) -> Self::Raw;
    fn integers_of(self, floats: Self::Raw) -> Self::Raw;
    fn shl_each(self, a: Self::Raw, counts: Self::Raw) -> Self::Raw;
    fn shr_each(self, a: Self::Raw, counts: Self::Raw) -> Self::Raw;
    fn pick(self, table: &[u32; 16], indices: Self::Raw) -> Self::Raw;

    #[inline(always)]
    fn less_unsigned<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::RawMask {
        let sign = self.repeat::<T>(T::SIGN);
        self.less::<T>(self.xor::<T>(a, sign), self.xor::<T>(b, sign))
    }
    /// Adds `by`, which is 1 or -1, in the lanes of `mask`. A set lane of a mask is -1, so that is one
    /// subtraction or one addition.
    #[inline(always)]
    fn step_where<T: Item>(self, mask: Self::RawMask, a: Self::Raw, by: i32) -> Self::Raw {
        let ones = self.mask_ones::<T>(mask);
        if by > 0 { self.sub::<T>(a, ones) } else { self.add::<T>(a, ones) }
    }

    #[inline(always)]
    fn min_unless<T: Item>(self, mask: Self::RawMask, a: Self::Raw, b: Self::Raw) -> Self::Raw {
        // In the lanes of `mask`, `b` becomes the greatest number, which is never the lesser.
        self.min_unsigned::<T>(a, self.or::<T>(b, self.mask_ones::<T>(mask)))
    }

    // The next three give `None` on a back end that has no instruction for them.
    #[inline(always)]
    fn look_up(self, _table: Strip, _indices: Self::Raw) -> Option<Self::Raw> {
        None
    }
    #[inline(always)]
    fn count_ones(self, _bytes: Self::Raw) -> Option<Self::Raw> {
        None
    }
    #[inline(always)]
    fn mirror_bytes(self, _bytes: Self::Raw) -> Option<Self::Raw> {
        None
    }

    /// Every lane holds `value`, wrapped to the lane's width.
    #[inline(always)]
    fn splat<T: Item>(self, value: u32) -> Vector<Self, T> {
        Vector::new(self, self.repeat::<T>(value))
    }

    /// A vector of the first of `items`, one for each lane.
    #[inline(always)]
    fn load<T: Item>(self, items: &[T]) -> Vector<Self, T> {
        self.load_bytes(bytemuck::cast_slice(items))
    }

    /// [`Self::load`] from native items at any alignment.
    #[inline(always)]
    fn load_bytes<T: Item>(self, bytes: &[u8]) -> Vector<Self, T> {
        Vector::new(self, bytemuck::pod_read_unaligned(&bytes[..size_of::<Self::Raw>()]))
    }

    /// Each lane holds its own index: 0, 1, 2 and so on.
    #[inline(always)]
    fn indices<T: Item>(self) -> Vector<Self, T> {
        self.load(&T::INDICES)
    }
}

/// One back end: a single register, and what moves data across its lanes.
pub(crate) trait Simd: Registers {
    /// The lanes of a [`Row`]: one for each byte of a register.
    const LANES: usize = size_of::<Self::Raw>();

    /// The registers that hold sixteen lanes of 32 bits.
    type Sixteen: Registers;
    fn sixteen(self) -> Self::Sixteen;

    /// A copy of `value` for each register that [`MAX_LANES`] lanes of 32 bits take.
    fn for_each_register<T: Copy>(self, value: T) -> impl AsMut<[T]>;

    /// The back end whose register is one strip, for work that fills no more. Its code may be
    /// inlined into this one's.
    #[inline(always)]
    fn narrowest(self) -> impl Simd {
        Portable
    }

    /// Runs `kernel` through this back end's one of the `entries`. See [`compiled!`].
    fn enter<E: Entries, R>(self, entries: E, kernel: impl FnOnce() -> R) -> R;

    /// The register whose strips are `strip(0)`, `strip(1)` and so on.
    fn join_strips(self, strip: impl Fn(usize) -> Strip) -> Self::Raw;
    /// Within each strip, interleaves the low halves and the high halves.
    fn zip<T: Item>(self, a: Self::Raw, b: Self::Raw) -> [Self::Raw; 2];
    /// Within each strip, the items of `a` and then of `b` at half their width, saturated.
    fn pack<T: Item>(self, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    /// Deals the register's first half to the strips' low halves, and its second to their high.
    fn deal(self, a: Self::Raw) -> Self::Raw;

    /// Whether [`Self::permute`] takes only a few instructions. The portable back end goes a byte at a time.
    #[inline(always)]
    fn permutes_quickly(self) -> bool {
        Self::LANES > size_of::<Strip>()
    }

    /// Each byte of the result is the one of `bytes` that its index names.
    #[inline(always)]
    fn permute(self, bytes: Self::Raw, mut indices: Self::Raw) -> Self::Raw {
        let bytes = bytemuck::bytes_of(&bytes);
        for index in bytemuck::bytes_of_mut(&mut indices) {
            *index = bytes[usize::from(*index) % Self::LANES];
        }
        indices
    }

    /// The even 32-bit lanes of `a` and then of `b`, and likewise the odd ones.
    fn unzip(self, a: Self::Raw, b: Self::Raw) -> [Self::Raw; 2];

    /// A mask as an integer with some equal bits for each lane, and how many bits that is. Each back end
    /// gives whatever is cheapest to take from its masks.
    fn mask_flags<T: Item>(self, mask: Self::RawMask) -> (u64, u32);

    #[inline(always)]
    fn mask_count<T: Item>(self, mask: Self::RawMask) -> usize {
        let (flags, width) = self.mask_flags::<T>(mask);
        (flags.count_ones() / width) as usize
    }

    /// Call this in a loop that counts the ones of limbs. The compiler would otherwise vectorise the loop
    /// even where vectors have no instruction for that, and it would take twice as long.
    #[inline(always)]
    fn keep_counts_scalar_if_quicker(self) {
        std::hint::black_box(());
    }

    /// How many items of `T` a register holds.
    #[inline(always)]
    fn lanes<T: Item>(self) -> usize {
        Self::LANES / size_of::<T>()
    }

    /// Every lane of a row holds `value`.
    #[inline(always)]
    fn row<T: Item>(self, value: u32) -> Row<Self, T> {
        T::across(self).splat(value)
    }

    /// Carves `count` rows from `scratch`. [`size_of_rows`] tells how much of it they need.
    #[inline(always)]
    fn take_rows<'a, T: Item>(
        self,
        scratch: &mut Scratch<'a>,
        count: usize,
    ) -> &'a mut [Row<Self, T>] {
        Vector::view(T::across(self), scratch.take(items(count * size_of::<Row<Self, T>>())))
    }

    /// Rows that hold 0 in every lane, then 1, and so on to 127. Each is a plain load, which is cheaper
    /// than keeping a counter.
    #[inline(always)]
    fn row_numbers<T: Item>(self) -> impl Iterator<Item = Row<Self, T>> {
        let across = T::across(self);
        T::REPEATED.iter().map(
            #[inline(always)]
            move |&number| Vector::new(across, across.repeat::<u32>(number)),
        )
    }

    /// A mask whose bit `i` tells whether byte `i` differs from `blank`.
    #[inline(always)]
    fn bytes_unlike(self, bytes: &[u8; 64], blank: u8) -> u64 {
        let mut alike = 0;
        for register in 0..64 / Self::LANES {
            let first = register * Self::LANES;
            alike |= self.load(&bytes[first..]).equals(u32::from(blank)).bits() << first;
        }
        !alike
    }

    /// How many of `items`, which fill whole registers, are less than `limit` as signed numbers.
    #[inline(always)]
    fn count_below<const N: usize>(self, items: &[u32; N], limit: u32) -> usize {
        const { assert!((4 * N).is_multiple_of(Self::LANES)) };
        let mut below = 0;
        for register in items.chunks_exact(self.lanes::<u32>()) {
            below += self.load(register).less_signed(limit).count();
        }
        below
    }

    /// A mask whose bit `i` tells whether the `i`th eight bytes have one that differs from `blank`.
    #[inline(always)]
    fn limbs_unlike(self, bytes: &[u8; 64], blank: u8) -> u64 {
        let mut unlike = 0;
        for (index, &limb) in bytes.as_chunks::<8>().0.iter().enumerate() {
            unlike |= u64::from(limb != [blank; 8]) << index;
        }
        unlike
    }

    /// Lists the ones of `word` as `first + index` and returns how many there are. What follows
    /// them in `out` is junk.
    #[inline(always)]
    fn list_ones<T: Item>(self, word: u64, first: u32, out: &mut [T; 64]) -> usize {
        ones::list_ones(word, first, out)
    }

    /// Fills `list` with the places of the run's ones, wrapped to `T`, and returns how many there are.
    /// It is quick if they are few. Once they are too many for the list, it may stop and return only those so far.
    #[inline(always)]
    fn list_sparse<T: Item>(self, run: BitRun<'_>, list: Ones<'_, T>) -> usize {
        sparse::list_by_limbs(self, run, list)
    }
}

/// Implements operations by an intrinsic for each width that has one.
#[cfg(target_arch = "x86_64")]
macro_rules! by_width {
    ($($name:ident -> $out:ty: $($bits:pat => $intrinsic:ident),*;)*) => {$(
        #[inline(always)]
        #[allow(unreachable_patterns)]
        fn $name<T: Item>(self, a: Self::Raw, b: Self::Raw) -> $out {
            match T::BITS {
                // SAFETY: `self` proves that the CPU has this back end's features.
                $($bits => unsafe { $intrinsic(a, b) as $out },)*
                _ => unreachable!("no kernel does this at this width"),
            }
        }
    )*};
}

/// Implements the operations on floats by these intrinsics.
#[cfg(target_arch = "x86_64")]
macro_rules! on_floats {
    ($($name:ident($($operand:ident),*) => $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, $($operand: Self::Raw),*) -> Self::Raw {
            // SAFETY: `self` proves that the CPU has this back end's features.
            bytemuck::cast(unsafe { $intrinsic($(bytemuck::cast($operand)),*) })
        }
    )*};
}
#[cfg(target_arch = "x86_64")]
use {by_width, on_floats};
