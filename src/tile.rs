//! What the stages hand to one another. A tile has one block in each lane, and a row for each
//! quantity: in a tile of *marks*, row `j` holds each block's `j`th mark; in a tile of *bits*, the
//! rows together hold each block's bits, from bit [`FIRST_BIT`] of the first.

use crate::bits::low_mask;
use crate::scratch::Scratch;
use crate::simd::{Item, Row, Simd};

/// Enough tiles at a time to keep the CPU busy.
pub(crate) const MAX_TILES: usize = 8;

/// A byte of room, which lets lanes shift their blocks into place.
pub(crate) const FIRST_BIT: u32 = 8;

/// Several tiles of the same height. They are independent, so the CPU can overlap their work.
pub(crate) struct Tiles<'a, S: Simd, T: Item> {
    rows: &'a mut [Row<S, T>],
    height: usize,
    pub count: usize,
}

impl<'a, S: Simd, T: Item> Tiles<'a, S, T> {
    #[inline(always)]
    pub fn new(simd: S, scratch: &mut Scratch<'a>, count: usize, height: usize) -> Self {
        Self { rows: scratch.rows::<S, T>(simd, count * height), height, count }
    }

    /// The rows of each tile.
    #[inline(always)]
    pub fn each(&mut self) -> impl Iterator<Item = &mut [Row<S, T>]> {
        let (mut rest, height) = (&mut *self.rows, self.height);
        // `chunks_exact_mut` would divide by the height on every call.
        (0..self.count).map(move |_| {
            let tile;
            (tile, rest) = std::mem::take(&mut rest).split_at_mut(height);
            tile
        })
    }

    /// One of `states` for each tile. Their number is hidden from the compiler, which would
    /// otherwise copy every loop over them [`MAX_TILES`] times.
    #[inline(always)]
    pub fn one_each<'s, State>(&self, states: &'s mut [State; MAX_TILES]) -> &'s mut [State] {
        std::hint::black_box(&mut states[..self.count])
    }
}

/// `count` bits of each lane, from bit `at` of a tile of bits.
#[inline(always)]
pub(crate) fn take_bits<S: Simd, T: Item>(rows: &[Row<S, T>], at: u32, count: u32) -> Row<S, T> {
    let (row, shift) = ((at / T::BITS) as usize, at % T::BITS);
    (rows[row] >> shift | rows[row + 1] << (T::BITS - shift)) & low_mask(count as usize) as u32
}

/// The inverse of [`take_bits`], where the tile has zeros.
#[inline(always)]
pub(crate) fn put_bits<S: Simd, T: Item>(rows: &mut [Row<S, T>], at: u32, value: Row<S, T>) {
    let (row, shift) = ((at / T::BITS) as usize, at % T::BITS);
    rows[row] = rows[row] | value << shift;
    rows[row + 1] = rows[row + 1] | value >> (T::BITS - shift);
}
