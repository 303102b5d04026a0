//! Words as tiles of marks.

use super::{Conversion, bitmaps_to_mark_rows, marks_to_bit_rows, toggled_marks};
use crate::bits::low_mask;
use crate::layout::{Form, WordFormat, list, marks};
use crate::scratch::{Items, Request, Scratch, items};
use crate::simd::{Item, Row, Simd, transpose, with_simd};
use crate::tile::Round;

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

    fn write(
        &self,
        words: &WordFormat,
        tiles: &mut Round<'_, T>,
        coded: &mut [u8],
        mut work: Scratch<'_>,
    ) {
        let blocks = tiles.blocks_of_each();
        with_simd!(tiles.cpu, |simd| for (rows, blocks) in tiles.tiles(simd).each().zip(blocks) {
            let lists = &mut coded[words.bytes(blocks.start).start..];
            transpose::scatter::<_, T>(simd, rows, words.stride, lists, work.lend());
        })
    }

    fn read(
        &self,
        words: &WordFormat,
        coded: &[u8],
        tiles: &mut Round<'_, T>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        let each = tiles.blocks_of_each().zip(good);
        with_simd!(tiles.cpu, |simd| for (rows, (blocks, good)) in
            tiles.tiles(simd).each().zip(each)
        {
            let lists = &coded[words.bytes(blocks.start).start..];
            transpose::gather::<_, T>(simd, lists, words.stride, rows, work.lend());
            let marks = &rows[..words.mark_count()];
            *good = well_formed::<_, T>(simd, marks, words.code.n) & low_mask(blocks.len());
        })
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

    fn write(
        &self,
        words: &WordFormat,
        tiles: &mut Round<'_, u16>,
        coded: &mut [u8],
        mut work: Scratch<'_>,
    ) {
        let blocks = tiles.blocks_of_each();
        with_simd!(tiles.cpu, |simd| for (rows, blocks) in tiles.tiles(simd).each().zip(blocks) {
            let bitmaps = &mut coded[blocks.start / 8 * words.stride..];
            marks_to_bit_rows::write(simd, words, rows, blocks.len(), bitmaps, work.lend());
        })
    }

    fn read(
        &self,
        words: &WordFormat,
        coded: &[u8],
        tiles: &mut Round<'_, u16>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        let each = tiles.blocks_of_each().zip(good);
        with_simd!(tiles.cpu, |simd| for (rows, (blocks, good)) in
            tiles.tiles(simd).each().zip(each)
        {
            let bitmaps = &coded[blocks.start / 8 * words.stride..];
            let marks = &mut rows[..words.mark_count()];
            *good =
                bitmaps_to_mark_rows::read(simd, words, bitmaps, blocks.len(), marks, work.lend());
        })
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
        if words.skips_zeros {
            "marks converted word by word, runs of zeros skipped"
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

    fn write(
        &self,
        words: &WordFormat,
        tiles: &mut Round<'_, T>,
        coded: &mut [u8],
        mut work: Scratch<'_>,
    ) {
        if words.is_bitmap() {
            let blocks = tiles.blocks_of_each();
            return with_simd!(tiles.cpu, |simd| for (rows, blocks) in
                tiles.tiles(simd).each().zip(blocks)
            {
                let (marks, bitmaps) = (
                    &mut rows[..words.mark_count()],
                    &mut coded[blocks.start / 8 * words.stride..],
                );
                toggled_marks::write::<_, T>(simd, words, marks, blocks.len(), bitmaps);
            });
        }
        let lists = work.take(lists::<T>(words, tiles.cpu.lanes()));
        let stride = words.mark_count() * T::BITS as usize;
        for (tile, blocks) in tiles.blocks_of_each().enumerate() {
            with_simd!(tiles.cpu, |simd| {
                let bytes = bytemuck::cast_slice_mut(lists);
                transpose::scatter_within::<_, T>(simd, tiles.rows(simd, tile), stride, bytes)
            });
            words.write_marks(lists, blocks, coded);
        }
    }

    fn read(
        &self,
        words: &WordFormat,
        coded: &[u8],
        tiles: &mut Round<'_, T>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        let lists = work.take(lists::<T>(words, tiles.cpu.lanes()));
        let stride = words.mark_count() * T::BITS as usize;
        for (tile, blocks) in tiles.blocks_of_each().enumerate() {
            // Lists that only have another width are copied all at once, and checked on the lanes.
            let is_copied = list::copy_marks(words, coded, blocks.clone(), lists);
            good[tile] = if is_copied {
                low_mask(blocks.len())
            } else {
                words.read_marks(coded, blocks, lists)
            };
            with_simd!(tiles.cpu, |simd| {
                let (bytes, rows) = (bytemuck::cast_slice(lists), tiles.rows(simd, tile));
                transpose::gather_within::<_, T>(simd, bytes, stride, rows);
                if is_copied {
                    good[tile] &=
                        well_formed::<_, T>(simd, &rows[..words.mark_count()], words.code.n);
                }
            });
        }
    }
}
