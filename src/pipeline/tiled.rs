//! Many blocks at once: payload → tile of bits → method → tile of marks → layout, and back, a
//! round of a few tiles at a time.

use std::marker::PhantomData;
use std::ops::Range;

use super::{Decoding, Encoding};
use crate::bits::low_mask;
use crate::layout::Words;
use crate::payload::BitRows;
use crate::scratch::{self, Scratch};
use crate::simd::{Cpu, Item, Simd, compiled, transpose, with_simd};
use crate::tile::{MAX_TILES, Tiles};

/// The rows of a round should stay well inside the first-level cache.
const ROUND_BYTES: usize = 16 << 10;

/// A method that codes one block in each lane.
pub(crate) trait TileMethod {
    type Item: Item;

    fn payload_bits(&self) -> usize;

    /// Fewer blocks than this are faster one at a time than in a tile of `lanes`.
    fn fewest_blocks(&self, lanes: usize) -> usize;

    /// The bytes of `work` that the two calls below need.
    fn work_size<S: Simd>(&self) -> usize;

    fn encode_tiles<S: Simd>(
        &self,
        simd: S,
        bits: &mut Tiles<'_, S, Self::Item>,
        marks: &mut Tiles<'_, S, Self::Item>,
        work: Scratch<'_>,
    );

    /// `good` has a bit for each lane of each tile. Where it is set, the marks ascend and are
    /// below n; the method clears it if they are not a codeword.
    fn decode_tiles<S: Simd>(
        &self,
        simd: S,
        marks: &mut Tiles<'_, S, Self::Item>,
        bits: &mut Tiles<'_, S, Self::Item>,
        good: &mut [u64],
        work: Scratch<'_>,
    );
}

/// How one call cuts its blocks into rounds.
struct Rounds<S, T> {
    simd: S,
    /// The blocks that go in tiles. They are the batch's first.
    blocks: usize,
    tiles: usize,
    bit_rows: usize,
    mark_rows: usize,
    scratch_size: usize,
    item: PhantomData<T>,
}

impl<S: Simd, T: Item> Rounds<S, T> {
    /// `None` if a narrower back end should do it: the tiles are too large for the stack, or the
    /// widest ones would be half empty.
    #[inline(always)]
    fn new(simd: S, method: &impl TileMethod, words: &Words, blocks: usize) -> Option<Self> {
        let (k, tail) = (method.payload_bits(), blocks % S::LANES);
        let blocks = if tail < method.fewest_blocks(S::LANES) { blocks - tail } else { blocks };
        let bit_rows = BitRows::<S, T>::height(k);
        let mark_rows = words.mark_count().next_multiple_of(transpose::band::<T>());
        let tile_size = Scratch::size_of_rows::<S, T>(bit_rows + mark_rows + 2);
        let tiles = (ROUND_BYTES / tile_size).clamp(1, MAX_TILES).min(blocks.div_ceil(S::LANES));
        // The stages take turns, so they share their working memory.
        let work_size = BitRows::<S, T>::work_size(k)
            .max(method.work_size::<S>())
            .max(words.tile_work_size::<S, T>());
        let scratch_size = tiles * tile_size + work_size;
        let suits = scratch_size <= scratch::MAX_BYTES && (S::LANES <= 32 || blocks > 32);
        suits.then_some(Self {
            simd,
            blocks,
            tiles,
            bit_rows,
            mark_rows,
            scratch_size,
            item: PhantomData,
        })
    }

    /// Gives `round` each round's blocks, tiles of bits, tiles of marks and working memory.
    /// Returns the number of blocks.
    #[inline(always)]
    fn run(
        &self,
        mut round: impl FnMut(Range<usize>, &mut Tiles<S, T>, &mut Tiles<S, T>, Scratch<'_>),
    ) -> usize {
        if self.blocks > 0 {
            scratch::with(self.scratch_size, &mut |mut scratch| {
                let mut bits = Tiles::new(self.simd, &mut scratch, self.tiles, self.bit_rows);
                let mut marks = Tiles::new(self.simd, &mut scratch, self.tiles, self.mark_rows);
                for first in (0..self.blocks).step_by(self.tiles * S::LANES) {
                    let blocks = first..self.blocks.min(first + self.tiles * S::LANES);
                    let count = blocks.len().div_ceil(S::LANES);
                    (bits.count, marks.count) = (count, count);
                    round(blocks, &mut bits, &mut marks, scratch.lend());
                }
            });
        }
        self.blocks
    }
}

/// The blocks of each tile of a round.
#[inline(always)]
fn tiles_of<S: Simd>(round: &Range<usize>) -> impl Iterator<Item = Range<usize>> {
    round.clone().step_by(S::LANES).map(|first| first..round.end.min(first + S::LANES))
}

/// The back ends that can try a batch, widest first.
#[inline(always)]
fn candidates(words: &Words, method: &impl TileMethod, blocks: usize) -> impl Iterator<Item = Cpu> {
    let pays = !matches!(words.cpu(), Cpu::Scalar) && blocks >= method.fewest_blocks(16);
    std::iter::successors(pays.then_some(words.cpu()), |cpu| cpu.narrower())
}

impl Encoding<'_> {
    /// Encodes as many of the first blocks as are worth putting in tiles, and returns how many.
    #[inline(always)]
    pub fn in_tiles(&mut self, method: &impl TileMethod) -> usize {
        candidates(self.words, method, self.blocks)
            .find_map(|cpu| with_simd!(cpu, |simd| self.in_tiles_of(simd, method)))
            .unwrap_or(0)
    }

    #[inline(always)]
    fn in_tiles_of<S: Simd, M: TileMethod>(&mut self, simd: S, method: &M) -> Option<usize> {
        let rounds = Rounds::<S, M::Item>::new(simd, method, self.words, self.blocks)?;
        let (k, words) = (method.payload_bits(), self.words);
        let payload = BitRows::<S, M::Item>::new(simd, k);
        Some(rounds.run(|round, bits, marks, mut work| {
            for (rows, tile) in bits.each().zip(tiles_of::<S>(&round)) {
                payload.read(&self.payload[tile.start / 8 * k..], rows, work.lend());
            }
            compiled!(simd, method.encode_tiles(simd, bits, marks, work.lend()));
            for (rows, tile) in marks.each().zip(tiles_of::<S>(&round)) {
                words.write_tile::<S, M::Item>(simd, rows, tile, self.coded, work.lend());
            }
        }))
    }
}

impl Decoding<'_> {
    /// Decodes as many of the first blocks as are worth putting in tiles, and returns how many.
    #[inline(always)]
    pub fn in_tiles(&mut self, method: &impl TileMethod) -> usize {
        candidates(self.words, method, self.blocks)
            .find_map(|cpu| with_simd!(cpu, |simd| self.in_tiles_of(simd, method)))
            .unwrap_or(0)
    }

    #[inline(always)]
    fn in_tiles_of<S: Simd, M: TileMethod>(&mut self, simd: S, method: &M) -> Option<usize> {
        let rounds = Rounds::<S, M::Item>::new(simd, method, self.words, self.blocks)?;
        let (k, words) = (method.payload_bits(), self.words);
        let payload = BitRows::<S, M::Item>::new(simd, k);
        Some(rounds.run(|round, bits, marks, mut work| {
            let mut good = [0; MAX_TILES];
            for ((rows, good), tile) in marks.each().zip(&mut good).zip(tiles_of::<S>(&round)) {
                let present = low_mask(tile.len());
                *good = present
                    & words.read_tile::<S, M::Item>(simd, self.coded, tile, rows, work.lend());
            }
            compiled!(simd, method.decode_tiles(simd, marks, bits, &mut good, work.lend()));
            for ((rows, good), tile) in bits.each().zip(good).zip(tiles_of::<S>(&round)) {
                payload.write(rows, good, &mut self.payload[tile.start / 8 * k..], work.lend());
                self.reject_unless(good, tile);
            }
        }))
    }
}
