//! Tiles, which the parts of the pipeline hand to one another.
//!
//! A tile has one block in each lane, and a row for each quantity. In a *tile of marks*, row `j`
//! holds each block's `j`th mark. In a *tile of bits*, the rows together hold each block's number
//! or word, from bit [`FIRST_BIT`] of the first row. With 16-bit rows:
//!
//! ```text
//!            lane 0        lane 1
//! row 0      bits 0..8     bits 0..8      (in the row's high byte)
//! row 1      bits 8..24    bits 8..24
//! ```

pub(crate) mod limbs;
pub(crate) mod records;

use std::marker::PhantomData;
use std::ops::Range;

use crate::bits::{low_mask, pieces};
use crate::scratch::{Scratch, items};
use crate::simd::{Cpu, Item, Row, Simd, Vector};

/// The most tiles in a round. That is enough independent work to keep the CPU busy.
pub(crate) const MAX_TILES: usize = 8;

/// The bit of the first row at which a tile of bits starts. The byte of room under it lets each lane shift
/// its block into place.
pub(crate) const FIRST_BIT: u32 = 8;

/// The few tiles that go through the pipeline together. Its type does not name their back end, so
/// the pipeline is compiled only once, and each part picks its own code once a round.
pub(crate) struct Round<'a, T> {
    pub cpu: Cpu,
    /// How many lanes, over all the tiles, hold a block.
    pub blocks: usize,
    /// For the payload's tiles, the bits of each number.
    pub number_bits: usize,
    bytes: &'a mut [u8],
    height: usize,
    item: PhantomData<T>,
}

impl<'a, T: Item> Round<'a, T> {
    pub fn new(cpu: Cpu, scratch: &mut Scratch<'a>, tiles: usize, height: usize) -> Self {
        let bytes = scratch.take(items(tiles * height * cpu.lanes() * size_of::<T>()));
        Self { cpu, blocks: 0, number_bits: 0, bytes, height, item: PhantomData }
    }

    /// The tiles that hold blocks. `simd` is the back end of [`Self::cpu`].
    #[inline(always)]
    pub fn tiles<S: Simd>(&mut self, simd: S) -> Tiles<'_, S, T> {
        debug_assert_eq!(S::LANES, self.cpu.lanes());
        let rows = Vector::view(T::across(simd), self.bytes);
        Tiles { rows, height: self.height, count: self.blocks.div_ceil(S::LANES) }
    }

    /// One tile's rows. `simd` is the back end of [`Self::cpu`].
    #[inline(always)]
    pub fn rows<S: Simd>(&mut self, simd: S, tile: usize) -> &mut [Row<S, T>] {
        let height = self.height;
        &mut self.tiles(simd).rows[tile * height..][..height]
    }

    /// One tile's rows, as plain items.
    pub fn items(&mut self, tile: usize) -> &mut [T] {
        let size = self.height * self.cpu.lanes();
        &mut bytemuck::cast_slice_mut(self.bytes)[tile * size..][..size]
    }

    /// All the round's memory, as limbs. It has room for each block's number in whole limbs, and for a bit more.
    pub fn limbs(&mut self) -> &mut [u64] {
        bytemuck::cast_slice_mut(self.bytes)
    }

    /// The round's blocks that each tile holds.
    #[inline(always)]
    pub fn blocks_of_each(&self) -> impl Iterator<Item = Range<usize>> + use<T> {
        pieces(0..self.blocks, self.cpu.lanes())
    }
}

/// Several tiles of the same height. They are independent, so the CPU can overlap their work.
pub(crate) struct Tiles<'a, S: Simd, T: Item> {
    rows: &'a mut [Row<S, T>],
    height: usize,
    pub count: usize,
}

impl<'a, S: Simd, T: Item> Tiles<'a, S, T> {
    #[inline(always)]
    pub fn new(simd: S, scratch: &mut Scratch<'a>, count: usize, height: usize) -> Self {
        Self { rows: simd.take_rows::<T>(scratch, count * height), height, count }
    }

    /// The rows of each two tiles. An odd tile is left out.
    #[inline(always)]
    pub fn each_pair(&mut self) -> impl Iterator<Item = [&mut [Row<S, T>]; 2]> {
        let mut tiles = self.each();
        std::iter::from_fn(move || Some([tiles.next()?, tiles.next()?]))
    }

    /// The rows of each tile.
    #[inline(always)]
    pub fn each(&mut self) -> impl Iterator<Item = &mut [Row<S, T>]> {
        let mut rest = &mut *self.rows;
        let height = self.height;
        // `chunks_exact_mut` would divide by the height on every call.
        (0..self.count).map(move |_| {
            // The compiler would otherwise unroll loops over tiles, which only makes them larger.
            std::hint::black_box(());
            let (tile, later) = std::mem::take(&mut rest).split_at_mut(height);
            rest = later;
            tile
        })
    }
}

/// `count` bits of each lane, from bit `at` of a tile of bits.
#[inline(always)]
pub(crate) fn take_bits<S: Simd, T: Item>(rows: &[Row<S, T>], at: u32, count: u32) -> Row<S, T> {
    let row = (at / T::BITS) as usize;
    let shift = at % T::BITS;
    let joined = rows[row] >> shift | rows[row + 1] << (T::BITS - shift);
    joined & low_mask(count as usize) as u32
}

/// The inverse of [`take_bits`], where the tile has zeros.
#[inline(always)]
pub(crate) fn put_bits<S: Simd, T: Item>(rows: &mut [Row<S, T>], at: u32, value: Row<S, T>) {
    let row = (at / T::BITS) as usize;
    let shift = at % T::BITS;
    rows[row] = rows[row] | value << shift;
    rows[row + 1] = rows[row + 1] | value >> (T::BITS - shift);
}
