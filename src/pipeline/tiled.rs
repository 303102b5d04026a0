//! Many blocks at once, a round of a few tiles at a time:
//!
//! ```text
//! payload ──► tiles of numbers ──► kernel ──► tiles of words ──► the caller's layout, and back
//! ```

use std::ops::Range;

use crate::batch::{Decoded, Encoding};
use crate::bits::pieces;
use crate::layout::WordFormat;
use crate::layout::tiles::Transfer;
use crate::plan::Tiling;
use crate::scratch::{self, Scratch, spare};
use crate::simd::Item;
use crate::tile::{MAX_TILES, Round, records};

/// How many of `all` the tiles each round takes. A last round of one or two would leave the CPU waiting, so
/// nine tiles go as five and four, and not as eight and one. That also leaves less scratch to clear.
#[inline(always)]
fn tiles_a_round(all: usize, most: usize) -> usize {
    if all <= most {
        return all;
    }
    all.div_ceil(all.div_ceil(most))
}

/// Gives `code` each round's blocks, its tiles of numbers and of words, and working memory.
#[inline(always)]
fn in_rounds<T: Item>(
    tiling: &Tiling<T>,
    number_bits: usize,
    blocks: usize,
    mut code: impl FnMut(Range<usize>, &mut Round<'_, T>, &mut Round<'_, T>, Scratch<'_>),
) {
    let cpu = tiling.cpu;
    let lanes = tiling.cpu.lanes();
    let tiles = tiles_a_round(blocks.div_ceil(lanes), tiling.most_tiles);
    scratch::with(spare(tiling.scratch[tiles - 1] as usize), |mut scratch| {
        let numbers = &mut Round::new(cpu, &mut scratch, tiles, tiling.number_rows);
        let words = &mut Round::new(cpu, &mut scratch, tiles, tiling.word_rows);
        numbers.number_bits = number_bits;
        for round in pieces(0..blocks, tiles * lanes) {
            numbers.blocks = round.len();
            words.blocks = round.len();
            code(round, numbers, words, scratch.lend());
        }
    });
}

/// Encodes the batch's first `blocks`.
pub(super) fn encode<T: Item>(tiling: &Tiling<T>, batch: &mut Encoding<'_>, blocks: usize) {
    let k = batch.numbers.bits();
    in_rounds(tiling, k, blocks, |round, numbers, words, mut work| {
        let payload = &batch.payload[round.start / 8 * k..];
        let coded = &mut batch.coded[round.start / 8 * batch.words.stride..];
        if tiling.kernel.takes_limbs() {
            batch.numbers.records.read(payload, 0..round.len(), 0..k, numbers.limbs());
        } else {
            records::read(&batch.numbers.records, payload, numbers, work.lend());
        }
        tiling.kernel.encode(numbers, words, work.lend());
        tiling.conversion.write(Transfer { words: batch.words, tiles: words, work }, coded);
    });
}

/// Decodes the batch's first `blocks`.
pub(super) fn decode<T: Item>(
    tiling: &Tiling<T>,
    format: &WordFormat,
    coded: &[u8],
    out: &mut Decoded<'_>,
    blocks: usize,
) {
    let k = out.numbers.bits();
    in_rounds(tiling, k, blocks, |round, numbers, words, mut work| {
        let coded = &coded[round.start / 8 * format.stride..];
        let payload = &mut out.payload[round.start / 8 * k..];
        let good = &mut [0; MAX_TILES];
        let transfer = Transfer { words: format, tiles: words, work: work.lend() };
        tiling.conversion.read(transfer, coded, good);
        tiling.kernel.decode(words, numbers, good, work.lend());
        if tiling.kernel.takes_limbs() {
            out.numbers.records.write(numbers.limbs(), 0..round.len(), 0..k, payload);
        } else {
            records::write(&out.numbers.records, numbers, Some(good), payload, work);
        }
        for (tile, &good) in pieces(round, tiling.cpu.lanes()).zip(&*good) {
            out.reject_unless(good, tile);
        }
    });
}
