//! Words as tiles of bits. Bitmaps are transposed where they lie, and other layouts go by limbs.

use crate::bits::{Order, Records, low_mask};
use crate::layout::{Form, TileForm, WordFormat};
use crate::scratch::Scratch;
use crate::tile::Round;

/// A method gets junk around each word, and must leave zeros there.
pub(crate) struct AsBits;

impl WordFormat {
    fn is_bitmap(&self) -> bool {
        matches!(self.form, Form::Bitmap { .. })
    }

    fn limbs_size(&self, lanes: usize) -> usize {
        Round::<u16>::limbs_size(lanes, self.n.div_ceil(64))
    }
}

impl TileForm<u16> for AsBits {
    fn height(&self, words: &WordFormat) -> usize {
        let stride = if words.is_bitmap() { words.stride } else { words.n };
        Records::new(words.cpu, stride, Order::LsbFirst).tile_height::<u16>()
    }

    fn work_size(&self, words: &WordFormat, lanes: usize) -> usize {
        match words.is_bitmap() {
            true => words.records().tile_work_size::<u16>(lanes),
            false => Scratch::size_of::<u64>(words.limbs_size(lanes)),
        }
    }

    fn write(
        &self,
        words: &WordFormat,
        bits: &mut Round<'_, u16>,
        coded: &mut [u8],
        mut work: Scratch<'_>,
    ) {
        if words.is_bitmap() {
            return words.records().write_tiles(bits, None, coded, work);
        }
        let limbs = work.take(words.limbs_size(bits.cpu.lanes()));
        for (tile, blocks) in bits.lanes_of_each().enumerate() {
            bits.tile_to_limbs(tile, words.n, words.n.div_ceil(64), limbs);
            words.write_bits(limbs, blocks, 0..words.n, 0, coded);
        }
    }

    fn read(
        &self,
        words: &WordFormat,
        coded: &[u8],
        bits: &mut Round<'_, u16>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        bits.lanes_of_each()
            .zip(&mut *good)
            .for_each(|(blocks, good)| *good = low_mask(blocks.len()));
        if words.is_bitmap() {
            return words.records().read_tiles(coded, bits, work);
        }
        let limbs = work.take(words.limbs_size(bits.cpu.lanes()));
        for (tile, blocks) in bits.lanes_of_each().enumerate() {
            for (lane, block) in blocks.clone().enumerate() {
                good[tile] ^= u64::from(!words.is_well_formed(coded, block)) << lane;
            }
            words.read_bits(coded, blocks, 0..words.n, limbs);
            bits.tile_from_limbs(tile, words.n, words.n.div_ceil(64), limbs);
        }
    }
}
