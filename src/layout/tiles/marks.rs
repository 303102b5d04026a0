//! Words as tiles of marks. This file picks the route between the two.

use crate::bits::low_mask;
use crate::layout::{Form, MARKS_SLACK, TileForm, WordFormat};
use crate::scratch::Scratch;
use crate::simd::{Item, Row, Simd, compiled, transpose, with_simd};
use crate::tile::Round;

/// A row for each mark. It holds just the words of weight w.
pub(crate) struct AsMarks;

impl<T: Item> TileForm<T> for AsMarks {
    fn height(&self, words: &WordFormat) -> usize {
        words.mark_count().next_multiple_of(transpose::band::<T>())
    }

    fn work_size(&self, words: &WordFormat, lanes: usize) -> usize {
        let search = if words.suits_search() { words.search_work_size(lanes) } else { 0 };
        let paint = if words.suits_paint() { words.paint_work_size::<T>(lanes) } else { 0 };
        search.max(paint).max(Scratch::size_of::<T>(lanes * words.mark_count() + MARKS_SLACK))
    }

    fn write(
        &self,
        words: &WordFormat,
        tiles: &mut Round<'_, T>,
        coded: &mut [u8],
        work: Scratch<'_>,
    ) {
        words.write_tiles(tiles, coded, work);
    }

    fn read(
        &self,
        words: &WordFormat,
        coded: &[u8],
        tiles: &mut Round<'_, T>,
        good: &mut [u64],
        work: Scratch<'_>,
    ) {
        words.read_tiles(coded, tiles, good, work);
    }
}

impl WordFormat {
    /// Whether memory already holds the marks as `T`, so that a transpose is all that it takes.
    fn are_marks<T: Item>(&self) -> bool {
        !self.inverted() && self.form == if T::BITS == 16 { Form::List16 } else { Form::List32 }
    }

    fn write_tiles<T: Item>(
        &self,
        marks: &mut Round<'_, T>,
        coded: &mut [u8],
        mut work: Scratch<'_>,
    ) {
        let (count, blocks) = (self.mark_count(), marks.lanes_of_each());
        with_simd!(marks.cpu, |simd| for (rows, blocks) in marks.tiles(simd).each().zip(blocks) {
            let (rest, mut work) = (&mut coded[blocks.start / 8 * self.stride..], work.lend());
            if self.are_marks::<T>() {
                transpose::scatter::<_, T>(simd, rows, self.stride, rest, work);
            } else if const { T::BITS == 16 } && self.suits_paint() {
                compiled!(simd, self.paint::<_, T>(simd, rows, blocks.len(), rest, work));
            } else if self.suits_flips() {
                compiled!(
                    simd,
                    self.flip::<_, T>(simd, &mut rows[..count], blocks.len(), rest, work)
                );
            } else {
                let marks = work.take::<T>(rows[0].items().len() * count + MARKS_SLACK);
                let bytes = bytemuck::cast_slice_mut(marks);
                transpose::scatter_within::<_, T>(simd, rows, count * T::BITS as usize, bytes);
                self.write_marks_apart(marks, blocks.len(), rest);
            }
        })
    }

    #[inline(never)]
    fn write_marks_apart<T: Item>(&self, marks: &[T], blocks: usize, coded: &mut [u8]) {
        self.write_marks(marks, 0..blocks, coded);
    }

    fn read_tiles<T: Item>(
        &self,
        coded: &[u8],
        marks: &mut Round<'_, T>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        let (count, blocks) = (self.mark_count(), marks.lanes_of_each().zip(good));
        with_simd!(marks.cpu, |simd| for (rows, (blocks, good)) in
            marks.tiles(simd).each().zip(blocks)
        {
            let (rest, mut work) = (&coded[blocks.start / 8 * self.stride..], work.lend());
            let lanes = rows[0].items().len();
            *good = if self.are_marks::<T>() {
                transpose::gather::<_, T>(simd, rest, self.stride, rows, work);
                self.ascending::<_, T>(simd, &rows[..count]) & low_mask(blocks.len())
            } else if const { T::BITS == 16 } && self.suits_search() && 4 * blocks.len() > lanes {
                compiled!(
                    simd,
                    self.search::<_, T>(simd, rest, blocks.len(), &mut rows[..count], work)
                )
            } else {
                let marks = work.take::<T>(lanes * count + MARKS_SLACK);
                let good = self.read_marks(rest, 0..blocks.len(), marks);
                let bytes = bytemuck::cast_slice(marks);
                transpose::gather_within::<_, T>(simd, bytes, count * T::BITS as usize, rows);
                good
            };
        })
    }

    /// The lanes whose marks ascend and stay below n.
    #[inline(always)]
    fn ascending<S: Simd, T: Item>(&self, simd: S, rows: &[Row<S, T>]) -> u64 {
        // n itself may not fit a lane.
        let mut above = rows[rows.len() - 1];
        let excess = above.saturating_sub(simd.row::<T>(self.n as u32 - 1));
        let mut least_gap = simd.row::<T>(1).saturating_sub(excess);
        for &row in rows.iter().rev().skip(1) {
            (least_gap, above) = (least_gap.min_unsigned(above.saturating_sub(row)), row);
        }
        least_gap.greater_signed(0).bits()
    }
}
