//! Many blocks at once: payload → tile of bits → method → tile of marks or bits → layout, and back,
//! a round of a few tiles at a time.

use std::ops::Range;

use super::{Decoding, Encoding};
use crate::layout::{TileForm, WordFormat};
use crate::payload::PayloadFormat;
use crate::scratch::{self, Scratch};
use crate::simd::{Cpu, Item};
use crate::tile::{MAX_TILES, Round};

/// The rows of a round should stay well inside the first-level cache.
const ROUND_BYTES: usize = 16 << 10;

/// A method that codes one block in each lane, in rows of `T`.
pub(crate) trait TileMethod<T: Item> {
    fn form(&self) -> &dyn TileForm<T>;

    /// Fewer blocks than this are faster one at a time than in a tile of `lanes`.
    fn fewest_blocks(&self, lanes: usize) -> usize;

    /// The bytes of `work` that the two calls below need, if they can use tiles of `lanes`.
    fn work_size(&self, lanes: usize) -> Option<usize>;

    fn encode_tiles(&self, bits: &mut Round<'_, T>, tiles: &mut Round<'_, T>, work: Scratch<'_>);

    /// `good` has a bit for each lane of each tile. It is set as [`TileForm::read`] says, and the
    /// method clears it where the word is not a codeword.
    fn decode_tiles(
        &self,
        tiles: &mut Round<'_, T>,
        bits: &mut Round<'_, T>,
        good: &mut [u64],
        work: Scratch<'_>,
    );
}

/// Takes a round's blocks, its tiles of payload and of words, and working memory.
type CodeRound<'a, T> = &'a mut dyn FnMut(Range<usize>, [&mut Round<'_, T>; 2], Scratch<'_>);

/// The rounds cover as many of the first `blocks` as are worth putting in tiles; it returns how many.
fn in_rounds<T: Item>(
    method: &dyn TileMethod<T>,
    numbers: &PayloadFormat,
    words: &WordFormat,
    blocks: usize,
    code: CodeRound<'_, T>,
) -> usize {
    let heights = [numbers.tile_height::<T>(), method.form().height(words)];
    // A narrower back end takes over if the tiles are too large for the stack, or half empty.
    for cpu in std::iter::successors(Some(words.cpu()), |cpu| cpu.narrower()) {
        let (lanes, Some(work_size)) = (cpu.lanes(), method.work_size(cpu.lanes())) else {
            continue;
        };
        let tail = blocks % lanes;
        let blocks = if tail < method.fewest_blocks(lanes) { blocks - tail } else { blocks };
        let tile_size: usize = heights.map(|rows| Scratch::size_of::<T>(lanes * rows)).iter().sum();
        let count = (ROUND_BYTES / tile_size).clamp(1, MAX_TILES).min(blocks.div_ceil(lanes));
        // The stages take turns, so they share their working memory.
        let size = count * tile_size
            + work_size
                .max(numbers.tile_work_size::<T>(lanes))
                .max(method.form().work_size(words, lanes));
        if size > scratch::MAX_BYTES || (lanes > 32 && blocks <= 32) {
            continue;
        } else if blocks == 0 {
            break;
        }
        scratch::with(size, &mut |mut scratch| {
            let [mut bits, mut tiles] =
                heights.map(|rows| Round::new(cpu, &mut scratch, count, rows));
            bits.number_bits = numbers.stride();
            for round in super::groups(blocks, count * lanes) {
                (bits.blocks, tiles.blocks) = (round.len(), round.len());
                code(round, [&mut bits, &mut tiles], scratch.lend());
            }
        });
        return blocks;
    }
    0
}

/// A quick test that spares a lone block the rest.
#[inline(always)]
fn may_pay<T: Item>(method: &impl TileMethod<T>, words: &WordFormat, blocks: usize) -> bool {
    blocks >= method.fewest_blocks(16) && !matches!(words.cpu(), Cpu::Scalar)
}

impl Encoding<'_> {
    /// Encodes as many of the first blocks as are worth putting in tiles, and returns how many.
    #[inline(always)]
    pub fn in_tiles<T: Item>(&mut self, method: &impl TileMethod<T>) -> usize {
        if may_pay(method, self.words, self.blocks) { self.encode_rounds(method) } else { 0 }
    }

    #[inline(never)]
    fn encode_rounds<T: Item>(&mut self, method: &dyn TileMethod<T>) -> usize {
        let Self { numbers, words, .. } = *self;
        in_rounds(method, &numbers, words, self.blocks, &mut |blocks, [bits, tiles], mut work| {
            let eights = blocks.start / 8;
            numbers.read_tiles(&self.payload[eights * numbers.stride()..], bits, work.lend());
            method.encode_tiles(bits, tiles, work.lend());
            method.form().write(words, tiles, &mut self.coded[eights * words.stride()..], work);
        })
    }
}

impl Decoding<'_> {
    /// Decodes as many of the first blocks as are worth putting in tiles, and returns how many.
    #[inline(always)]
    pub fn in_tiles<T: Item>(&mut self, method: &impl TileMethod<T>) -> usize {
        if may_pay(method, self.words, self.blocks) { self.decode_rounds(method) } else { 0 }
    }

    #[inline(never)]
    fn decode_rounds<T: Item>(&mut self, method: &dyn TileMethod<T>) -> usize {
        let Self { numbers, words, .. } = *self;
        in_rounds(method, &numbers, words, self.blocks, &mut |blocks, [bits, tiles], mut work| {
            let (eights, good) = (blocks.start / 8, &mut [0; MAX_TILES]);
            method.form().read(
                words,
                &self.coded[eights * words.stride()..],
                tiles,
                good,
                work.lend(),
            );
            method.decode_tiles(tiles, bits, good, work.lend());
            numbers.write_tiles(bits, good, &mut self.payload[eights * numbers.stride()..], work);
            for (tile, &good) in bits.lanes_of_each().zip(&*good) {
                self.reject_unless(good, blocks.start + tile.start..blocks.start + tile.end);
            }
        })
    }
}
