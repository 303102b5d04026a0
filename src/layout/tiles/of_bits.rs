//! Words as tiles of bits. A method gets junk around each word, and must leave zeros there.

use super::{Conversion, Transfer};
use crate::bits::low_mask;
use crate::layout::WordFormat;
use crate::scratch::Request;
use crate::tile::{limbs, records};

/// Bitmaps are transposed where they lie.
pub(crate) struct TransposedBitmaps;

impl Conversion<u16> for TransposedBitmaps {
    fn name(&self, _: &WordFormat) -> &'static str {
        "bitmaps transposed where they lie"
    }

    fn height(&self, words: &WordFormat) -> usize {
        records::height::<u16>(words.stride)
    }

    fn work_size(&self, words: &WordFormat, lanes: usize) -> usize {
        records::work_size::<u16>(words.stride, lanes)
    }

    fn write(&self, transfer: Transfer<'_, '_, u16>, coded: &mut [u8]) {
        let Transfer { words, tiles, work } = transfer;
        records::write(&words.records(), tiles, None, coded, work);
    }

    fn read(&self, transfer: Transfer<'_, '_, u16>, coded: &[u8], good: &mut [u64]) {
        let Transfer { words, tiles, work } = transfer;
        // Any bitmap is well formed.
        for (blocks, good) in tiles.blocks_of_each().zip(good) {
            *good = low_mask(blocks.len());
        }
        records::read(&words.records(), coded, tiles, work);
    }
}

/// Any layout goes a word at a time, by way of limbs.
pub(crate) struct BitsByWord;

impl Conversion<u16> for BitsByWord {
    fn name(&self, _: &WordFormat) -> &'static str {
        "bits converted word by word"
    }

    fn height(&self, words: &WordFormat) -> usize {
        records::height::<u16>(words.length())
    }

    fn work_size(&self, words: &WordFormat, lanes: usize) -> usize {
        limbs::room(lanes, words.length()).size()
    }

    fn write(&self, transfer: Transfer<'_, '_, u16>, coded: &mut [u8]) {
        let Transfer { words, tiles, mut work } = transfer;
        let n = words.length();
        let limbs = work.take(limbs::room(tiles.cpu.lanes(), n));
        for (tile, blocks) in tiles.blocks_of_each().enumerate() {
            limbs::from_tile(tiles, tile, n, limbs);
            words.write_bits(limbs, blocks, 0..n, 0, coded);
        }
    }

    fn read(&self, transfer: Transfer<'_, '_, u16>, coded: &[u8], good: &mut [u64]) {
        let Transfer { words, tiles, mut work } = transfer;
        let n = words.length();
        let limbs = work.take(limbs::room(tiles.cpu.lanes(), n));
        for (tile, blocks) in tiles.blocks_of_each().enumerate() {
            good[tile] = words.well_formed(coded, blocks.clone());
            words.read_bits(coded, blocks, 0..n, limbs);
            limbs::to_tile(tiles, tile, n, limbs);
        }
    }
}
