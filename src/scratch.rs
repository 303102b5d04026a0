//! Working memory on the stack, so that a batch call never allocates.

use crate::simd::{Item, Row, Simd, Vector};

/// The most scratch that a call may ask for. In a 128 KiB stack, it leaves room for frames and for
/// the receiver's stage.
pub(crate) const MAX_BYTES: usize = 88 << 10;

const ALIGNMENT: usize = 64;

/// Memory to carve buffers from. It starts as zeros.
pub(crate) struct Scratch<'a>(&'a mut [u8]);

impl<'a> Scratch<'a> {
    /// What `take::<T>(count)` uses up.
    pub(crate) const fn size_of<T>(count: usize) -> usize {
        (count * size_of::<T>()).next_multiple_of(ALIGNMENT)
    }

    /// A buffer that is aligned for any vector.
    #[inline(always)]
    pub(crate) fn take<T: bytemuck::Pod>(&mut self, count: usize) -> &'a mut [T] {
        let (taken, rest) = std::mem::take(&mut self.0).split_at_mut(Self::size_of::<T>(count));
        self.0 = rest;
        bytemuck::cast_slice_mut(&mut taken[..count * size_of::<T>()])
    }

    /// It uses up what `take::<T>` of all their lanes would.
    #[inline(always)]
    pub(crate) fn rows<S: Simd, T: Item>(&mut self, simd: S, count: usize) -> &'a mut [Row<S, T>] {
        Vector::view(T::across(simd), self.take(count * size_of::<Row<S, T>>()))
    }

    /// All that is left, for a while. It comes back holding junk.
    #[inline(always)]
    pub(crate) fn lend(&mut self) -> Scratch<'_> {
        Scratch(self.0)
    }
}

/// Lends `work` at least `bytes` of scratch. Sizes come in steps, so that a small call does not
/// pay to clear a large frame.
#[inline(always)]
pub(crate) fn with(bytes: usize, work: &mut dyn FnMut(Scratch<'_>)) {
    #[repr(align(64))]
    struct Aligned<const BYTES: usize>([u8; BYTES]);

    #[inline(never)]
    fn frame<const BYTES: usize>(work: &mut dyn FnMut(Scratch<'_>)) {
        work(Scratch(&mut Aligned([0; BYTES]).0));
    }

    #[inline(never)]
    fn large(bytes: usize, work: &mut dyn FnMut(Scratch<'_>)) {
        match bytes.div_ceil(1 << 10) {
            0..=1 => frame::<{ 1 << 10 }>(work),
            2..=4 => frame::<{ 4 << 10 }>(work),
            5..=8 => frame::<{ 8 << 10 }>(work),
            9..=16 => frame::<{ 16 << 10 }>(work),
            17..=32 => frame::<{ 32 << 10 }>(work),
            33..=48 => frame::<{ 48 << 10 }>(work),
            _ => frame::<MAX_BYTES>(work),
        }
    }

    match bytes {
        0..=256 => frame::<256>(work),
        257..=512 => frame::<512>(work),
        _ => large(bytes, work),
    }
}
