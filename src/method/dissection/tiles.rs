//! The structure of arrays. A tile has one block in each lane, and one row for each quantity.

use crate::scratch::Scratch;
use crate::simd::{Simd, Vector};

/// Several tiles of the same height. They are independent, so the CPU can overlap their work.
pub(super) struct Tiles<'a, S: Simd> {
    rows: &'a mut [Vector<S>],
    height: usize,
    pub count: usize,
}

impl<'a, S: Simd> Tiles<'a, S> {
    pub fn scratch_size(count: usize, height: usize) -> usize {
        Scratch::size_of::<Vector<S>>(count * height)
    }

    #[inline(always)]
    pub fn new(simd: S, scratch: &mut Scratch<'a>, count: usize, height: usize) -> Self {
        let bytes = scratch.take(count * height * size_of::<Vector<S>>());
        Self { rows: Vector::view(simd, bytes), height, count }
    }

    /// The rows of each tile.
    #[inline(always)]
    pub fn each(&mut self) -> impl Iterator<Item = &mut [Vector<S>]> {
        let (mut rest, height) = (&mut *self.rows, self.height);
        // `chunks_exact_mut` would divide by the height on every call.
        (0..self.count).map(move |_| {
            let tile;
            (tile, rest) = std::mem::take(&mut rest).split_at_mut(height);
            tile
        })
    }
}
