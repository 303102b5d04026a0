//! Words as tiles of marks, in which row `j` holds the `j`th mark of each lane's word.
//!
//! A tile starts at a multiple of eight blocks, and so on a whole byte of any layout.

use super::{Conversion, Transfer, bitmaps_to_mark_rows, marks_to_bit_rows, toggled_marks};
use crate::bits::low_mask;
use crate::layout::{Form, WordFormat, list, marks};
use crate::scratch::{Items, Request, items};
use crate::simd::{Item, Row, Simd, transpose, with_simd};

/// A row for each mark, in whole bands.
fn height<T: Item>(words: &WordFormat) -> usize {
    words.mark_count().next_multiple_of(transpose::band::<T>())
}

/// Lists that are already the marks need only a transpose.
pub(crate) struct TransposedLists;

impl TransposedLists {
    pub fn serves<T: Item>(words: &WordFormat) -> bool {
        let form = if T::BITS == 16 { Form::List16 } else { Form::List32 };
        words.form == form && !words.code.is_inverted()
    }
}

impl<T: Item> Conversion<T> for TransposedLists {
    fn name(&self, _: &WordFormat) -> &'static str {
        "lists transposed where they lie"
    }

    fn height(&self, words: &WordFormat) -> usize {
        height::<T>(words)
    }

    fn work_size(&self, words: &WordFormat, lanes: usize) -> usize {
        transpose::work_size::<T>(lanes, words.stride, height::<T>(words))
    }

    fn write(&self, transfer: Transfer<'_, '_, T>, coded: &mut [u8]) {
        with_simd!(transfer.tiles.cpu, |simd| scatter_lists(simd, transfer, coded))
    }

    fn read(&self, transfer: Transfer<'_, '_, T>, coded: &[u8], good: &mut [u64]) {
        with_simd!(transfer.tiles.cpu, |simd| gather_lists(simd, transfer, coded, good))
    }
}

#[inline(always)]
fn scatter_lists<S: Simd, T: Item>(simd: S, transfer: Transfer<'_, '_, T>, coded: &mut [u8]) {
    let Transfer { words, tiles, mut work } = transfer;
    let blocks_of_each = tiles.blocks_of_each();
    for (rows, blocks) in tiles.tiles(simd).each().zip(blocks_of_each) {
        let lists = &mut coded[words.bytes(blocks.start).start..];
        transpose::scatter::<S, T>(simd, rows, words.stride, lists, work.lend());
    }
}

#[inline(always)]
fn gather_lists<S: Simd, T: Item>(
    simd: S,
    transfer: Transfer<'_, '_, T>,
    coded: &[u8],
    good: &mut [u64],
) {
    let Transfer { words, tiles, mut work } = transfer;
    let blocks_and_good = tiles.blocks_of_each().zip(good);
    for (rows, (blocks, good)) in tiles.tiles(simd).each().zip(blocks_and_good) {
        let lists = &coded[words.bytes(blocks.start).start..];
        transpose::gather::<S, T>(simd, lists, words.stride, rows, work.lend());
        let marks = &rows[..words.mark_count()];
        *good = well_formed::<S, T>(simd, marks, words.code.n) & low_mask(blocks.len());
    }
}

/// The lanes whose marks ascend and stay below `n`.
#[inline(always)]
fn well_formed<S: Simd, T: Item>(simd: S, rows: &[Row<S, T>], n: u32) -> u64 {
    let mut above = rows[rows.len() - 1];
    // The least gap between two marks, capped at 1. It starts as 0 where the last mark is past
    // n - 1, which fits a lane even if n does not.
    let mut least_gap = simd.row::<T>(1).saturating_sub(above.saturating_sub(n - 1));
    for &row in rows.iter().rev().skip(1) {
        least_gap = least_gap.min_unsigned(above.saturating_sub(row));
        above = row;
    }
    least_gap.greater_signed(0).bits()
}

/// Bitmaps are transposed to rows of bits, and vectors do the rest on every lane at once.
pub(crate) struct MarksByBitRows;

impl MarksByBitRows {
    pub fn can_write(words: &WordFormat) -> bool {
        words.is_bitmap() && marks_to_bit_rows::STRIDES.contains(&words.stride)
    }

    pub fn can_read(words: &WordFormat) -> bool {
        words.is_bitmap()
            && words.length() <= bitmaps_to_mark_rows::MAX_LENGTH
            && words.mark_count() <= bitmaps_to_mark_rows::MAX_MARKS
    }
}

impl Conversion<u16> for MarksByBitRows {
    fn name(&self, _: &WordFormat) -> &'static str {
        "marks converted on the lanes"
    }

    fn height(&self, words: &WordFormat) -> usize {
        height::<u16>(words)
    }

    fn work_size(&self, words: &WordFormat, lanes: usize) -> usize {
        marks_to_bit_rows::work_size(words, lanes)
            .max(bitmaps_to_mark_rows::work_size(words, lanes))
    }

    fn write(&self, transfer: Transfer<'_, '_, u16>, coded: &mut [u8]) {
        with_simd!(transfer.tiles.cpu, |simd| write_by_bit_rows(simd, transfer, coded))
    }

    fn read(&self, transfer: Transfer<'_, '_, u16>, coded: &[u8], good: &mut [u64]) {
        with_simd!(transfer.tiles.cpu, |simd| read_by_bit_rows(simd, transfer, coded, good))
    }
}

#[inline(always)]
fn write_by_bit_rows<S: Simd>(simd: S, transfer: Transfer<'_, '_, u16>, coded: &mut [u8]) {
    let Transfer { words, tiles, mut work } = transfer;
    let blocks_of_each = tiles.blocks_of_each();
    for (rows, blocks) in tiles.tiles(simd).each().zip(blocks_of_each) {
        let bitmaps = &mut coded[blocks.start / 8 * words.stride..];
        marks_to_bit_rows::write(simd, words, rows, blocks.len(), bitmaps, work.lend());
    }
}

#[inline(always)]
fn read_by_bit_rows<S: Simd>(
    simd: S,
    transfer: Transfer<'_, '_, u16>,
    coded: &[u8],
    good: &mut [u64],
) {
    let Transfer { words, tiles, mut work } = transfer;
    let blocks_and_good = tiles.blocks_of_each().zip(good);
    for (rows, (blocks, good)) in tiles.tiles(simd).each().zip(blocks_and_good) {
        let bitmaps = &coded[blocks.start / 8 * words.stride..];
        let marks = &mut rows[..words.mark_count()];
        *good = bitmaps_to_mark_rows::read(simd, words, bitmaps, blocks.len(), marks, work.lend());
    }
}

/// Any layout goes by way of lists of marks, but bitmaps are written straight from the rows.
pub(crate) struct MarksByWord;

/// Room for the marks of a tile's words, one word after another.
fn lists<T>(words: &WordFormat, lanes: usize) -> Items<T> {
    items(lanes * words.mark_count() + marks::SLACK)
}

impl<T: Item> Conversion<T> for MarksByWord {
    fn name(&self, words: &WordFormat) -> &'static str {
        if words.skips_blanks {
            "marks converted word by word, blank runs skipped"
        } else {
            "marks converted word by word"
        }
    }

    fn height(&self, words: &WordFormat) -> usize {
        height::<T>(words)
    }

    fn work_size(&self, words: &WordFormat, lanes: usize) -> usize {
        lists::<T>(words, lanes).size()
    }

    fn write(&self, transfer: Transfer<'_, '_, T>, coded: &mut [u8]) {
        if transfer.words.is_bitmap() {
            with_simd!(transfer.tiles.cpu, |simd| toggle_bitmaps(simd, transfer, coded))
        } else {
            write_by_lists(transfer, coded)
        }
    }

    fn read(&self, transfer: Transfer<'_, '_, T>, coded: &[u8], good: &mut [u64]) {
        let Transfer { words, tiles, mut work } = transfer;
        let lists = work.take(lists::<T>(words, tiles.cpu.lanes()));
        let list_bits = words.mark_count() * T::BITS as usize;
        for (tile, blocks) in tiles.blocks_of_each().enumerate() {
            // Lists that only have another width are copied all at once, and checked on the lanes.
            let is_copied = list::copy_marks(words, coded, blocks.clone(), lists);
            good[tile] = if is_copied {
                low_mask(blocks.len())
            } else {
                words.read_marks(coded, blocks, lists)
            };
            with_simd!(tiles.cpu, |simd| {
                let rows = tiles.rows(simd, tile);
                transpose::gather_within::<_, T>(
                    simd,
                    bytemuck::cast_slice(lists),
                    list_bits,
                    rows,
                );
                if is_copied {
                    let marks = &rows[..words.mark_count()];
                    good[tile] &= well_formed::<_, T>(simd, marks, words.code.n);
                }
            });
        }
    }
}

#[inline(always)]
fn toggle_bitmaps<S: Simd, T: Item>(simd: S, transfer: Transfer<'_, '_, T>, coded: &mut [u8]) {
    let Transfer { words, tiles, .. } = transfer;
    let blocks_of_each = tiles.blocks_of_each();
    for (rows, blocks) in tiles.tiles(simd).each().zip(blocks_of_each) {
        let marks = &mut rows[..words.mark_count()];
        let bitmaps = &mut coded[blocks.start / 8 * words.stride..];
        toggled_marks::write::<S, T>(simd, words, marks, blocks.len(), bitmaps);
    }
}

fn write_by_lists<T: Item>(transfer: Transfer<'_, '_, T>, coded: &mut [u8]) {
    let Transfer { words, tiles, mut work } = transfer;
    let lists = work.take(lists::<T>(words, tiles.cpu.lanes()));
    let list_bits = words.mark_count() * T::BITS as usize;
    for (tile, blocks) in tiles.blocks_of_each().enumerate() {
        with_simd!(tiles.cpu, |simd| {
            let bytes = bytemuck::cast_slice_mut(lists);
            transpose::scatter_within::<_, T>(simd, tiles.rows(simd, tile), list_bits, bytes)
        });
        words.write_marks(lists, blocks, coded);
    }
}
