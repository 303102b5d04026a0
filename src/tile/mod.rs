//! What the stages hand to one another. A tile has one block in each lane, and a row for each
//! quantity: in a tile of *marks*, row `j` holds each block's `j`th mark; in a tile of *bits*, the
//! rows together hold each block's bits, from bit [`FIRST_BIT`] of the first.

mod records;

use std::marker::PhantomData;
use std::ops::Range;

pub(crate) use records::BitRows;

use crate::bits::low_mask;
use crate::scratch::Scratch;
use crate::simd::{Cpu, Item, Row, Simd, Vector, transpose, with_simd};

/// Enough tiles at a time to keep the CPU busy.
pub(crate) const MAX_TILES: usize = 8;

/// A byte of room, which lets lanes shift their blocks into place.
pub(crate) const FIRST_BIT: u32 = 8;

/// The tiles of one round, whichever back end they are for. A stage picks that once a round.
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
        let bytes = scratch.take(tiles * height * cpu.lanes() * size_of::<T>());
        Self { cpu, blocks: 0, number_bits: 0, bytes, height, item: PhantomData }
    }

    /// `simd` is the back end of [`Self::cpu`].
    #[inline(always)]
    pub fn tiles<S: Simd>(&mut self, simd: S) -> Tiles<'_, S, T> {
        let rows = Vector::view(T::across(simd), self.bytes);
        Tiles { rows, height: self.height, count: self.blocks.div_ceil(S::LANES) }
    }

    /// The round's blocks that each tile holds.
    #[inline(always)]
    pub fn lanes_of_each(&self) -> impl Iterator<Item = Range<usize>> + use<T> {
        let (blocks, lanes) = (self.blocks, self.cpu.lanes());
        (0..)
            .map(move |tile| tile * lanes..blocks.min((tile + 1) * lanes))
            .take_while(|tile| !tile.is_empty())
    }
}

/// For methods and layouts that take the lanes one by one.
impl Round<'_, u16> {
    /// One tile's rows, one after another.
    pub fn items(&mut self, tile: usize) -> &mut [u16] {
        let size = self.height * self.cpu.lanes();
        &mut bytemuck::cast_slice_mut(self.bytes)[tile * size..][..size]
    }

    /// The limbs that the two calls below need, for `width` limbs a lane.
    pub fn limbs_size(lanes: usize, width: usize) -> usize {
        lanes * width + 2
    }

    /// Moves the `count` bits of each lane of a tile of bits to `width` limbs. That uses it up.
    pub fn tile_to_limbs(&mut self, tile: usize, count: usize, width: usize, limbs: &mut [u64]) {
        if count <= 64 * (width - 1) {
            limbs.fill(0);
        }
        with_simd!(self.cpu, |simd| lanes_to_limbs(
            simd,
            self.tile(simd, tile),
            count,
            width,
            limbs
        ))
    }

    /// The inverse of [`Self::tile_to_limbs`], with zeros around the bits.
    pub fn tile_from_limbs(&mut self, tile: usize, count: usize, width: usize, limbs: &[u64]) {
        with_simd!(self.cpu, |simd| limbs_to_lanes(
            simd,
            limbs,
            count,
            width,
            self.tile(simd, tile)
        ))
    }

    #[inline(always)]
    fn tile<S: Simd>(&mut self, simd: S, tile: usize) -> &mut [Row<S, u16>] {
        let height = self.height;
        &mut self.tiles(simd).rows[tile * height..][..height]
    }
}

/// The bits of row `index` that a number of `count` bits has.
#[inline(always)]
fn bits_in_row(count: usize, index: usize) -> u32 {
    low_mask(count.saturating_sub(16 * index).min(16)) as u32
}

#[inline(always)]
fn lanes_to_limbs<S: Simd>(
    simd: S,
    rows: &mut [Row<S, u16>],
    count: usize,
    width: usize,
    limbs: &mut [u64],
) {
    let moved = count.div_ceil(16).next_multiple_of(transpose::band::<u16>());
    for index in 0..moved {
        rows[index] = (rows[index] >> FIRST_BIT | rows[index + 1] << (16 - FIRST_BIT))
            & bits_in_row(count, index);
    }
    transpose::scatter_within::<S, u16>(
        simd,
        &rows[..moved],
        64 * width,
        bytemuck::cast_slice_mut(limbs),
    );
}

#[inline(always)]
fn limbs_to_lanes<S: Simd>(
    simd: S,
    limbs: &[u64],
    count: usize,
    width: usize,
    rows: &mut [Row<S, u16>],
) {
    let moved = count.div_ceil(16).next_multiple_of(transpose::band::<u16>());
    transpose::gather_within::<S, u16>(
        simd,
        bytemuck::cast_slice(limbs),
        64 * width,
        &mut rows[..moved],
    );
    let mut carried = simd.row::<u16>(0);
    for (index, row) in rows[..count.div_ceil(16) + 2].iter_mut().enumerate() {
        let bits = *row & bits_in_row(count, index);
        (*row, carried) = (bits << FIRST_BIT | carried, bits >> (16 - FIRST_BIT));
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
        Self { rows: scratch.rows::<S, T>(simd, count * height), height, count }
    }

    /// The rows of each tile.
    #[inline(always)]
    pub fn each(&mut self) -> impl Iterator<Item = &mut [Row<S, T>]> {
        let (mut rest, height) = (&mut *self.rows, self.height);
        // `chunks_exact_mut` would divide by the height on every call.
        (0..self.count).map(move |_| {
            // The compiler would otherwise unroll loops over tiles, which only makes them larger.
            std::hint::black_box(());
            let tile;
            (tile, rest) = std::mem::take(&mut rest).split_at_mut(height);
            tile
        })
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
