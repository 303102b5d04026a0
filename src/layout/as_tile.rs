//! Words as a tile of marks. This file picks the route between the two.

use std::ops::Range;

use super::{Form, MARKS_SLACK, Words};
use crate::scratch::Scratch;
use crate::simd::{Item, Row, Simd, compiled, transpose};

impl Words {
    /// Whether memory already holds the marks as `T`, so that a transpose is all that it takes.
    fn are_marks<T: Item>(&self) -> bool {
        !self.inverted() && self.form == if T::BITS == 16 { Form::List16 } else { Form::List32 }
    }

    /// The bytes of `work` that the two calls below need.
    pub(crate) fn tile_work_size<S: Simd, T: Item>(&self) -> usize {
        let search = if self.suits_search::<S, T>() { self.search_work_size::<S>() } else { 0 };
        search.max(Scratch::size_of::<T>(S::LANES * self.mark_count() + MARKS_SLACK))
    }

    /// Writes the words of `blocks`, from `rows` in whole bands, which it uses up.
    pub(crate) fn write_tile<S: Simd, T: Item>(
        &self,
        simd: S,
        rows: &mut [Row<S, T>],
        blocks: Range<usize>,
        coded: &mut [u8],
        mut work: Scratch<'_>,
    ) {
        let (count, start) = (self.mark_count(), blocks.start / 8 * self.stride);
        if self.are_marks::<T>() {
            transpose::scatter::<S, T>(simd, rows, self.stride, &mut coded[start..], work);
        } else if self.suits_flips() {
            let coded = &mut coded[start..(blocks.end * self.stride).div_ceil(8)];
            compiled!(
                simd,
                self.write_flips::<S, T>(simd, &mut rows[..count], blocks.len(), coded, work)
            );
        } else {
            let marks = work.take::<T>(S::LANES * count + MARKS_SLACK);
            let bytes = bytemuck::cast_slice_mut(marks);
            transpose::scatter_within::<S, T>(simd, rows, count * T::BITS as usize, bytes);
            self.write_marks(marks, count, blocks, coded);
        }
    }

    /// Fills `rows`, in whole bands. Bit `i` of the result tells whether the `i`th of `blocks` is
    /// a word of weight w; the marks of any other are junk.
    pub(crate) fn read_tile<S: Simd, T: Item>(
        &self,
        simd: S,
        coded: &[u8],
        blocks: Range<usize>,
        rows: &mut [Row<S, T>],
        mut work: Scratch<'_>,
    ) -> u64 {
        let (count, rest) = (self.mark_count(), &coded[blocks.start / 8 * self.stride..]);
        if self.are_marks::<T>() {
            transpose::gather::<S, T>(simd, rest, self.stride, rows, work);
            compiled!(simd, self.ascending::<S, T>(simd, &rows[..count]))
        } else if self.suits_search::<S, T>() && 4 * blocks.len() > S::LANES {
            compiled!(simd, self.search::<S, T>(simd, rest, blocks.len(), &mut rows[..count], work))
        } else {
            let marks = work.take::<T>(S::LANES * count + MARKS_SLACK);
            let good = self.read_marks(coded, blocks, marks, count);
            let bytes = bytemuck::cast_slice(marks);
            transpose::gather_within::<S, T>(simd, bytes, count * T::BITS as usize, rows);
            good
        }
    }

    /// The lanes whose marks ascend and stay below n.
    #[inline(always)]
    fn ascending<S: Simd, T: Item>(&self, simd: S, rows: &[Row<S, T>]) -> u64 {
        let (mut above, mut least_gap) = (simd.row::<T>(self.n as u32), simd.row::<T>(1));
        for &row in rows.iter().rev() {
            (least_gap, above) = (least_gap.min_unsigned(above.saturating_sub(row)), row);
        }
        least_gap.greater(0).bits()
    }
}
