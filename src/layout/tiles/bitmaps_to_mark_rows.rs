//! From a tile of bitmaps straight to its rows of marks, on every lane at once.
//!
//! The words are transposed into *cells* of two bytes. Mark `j` is in the last cell that has no
//! more than `j` ones before it, which a pass over the cells finds for all lanes. Lanes mostly
//! agree on where that is, so the pass is short.

use crate::bits::low_mask;
use crate::layout::{Form, WordFormat};
use crate::scratch::Scratch;
use crate::simd::{Bytes, Item, Row, Simd, transpose};

/// Cells and ones are counted in bytes.
const MAX_LENGTH: usize = 255 * 16 - 8;
const MAX_MARKS: usize = 126;
/// A pass starts and ends at a multiple of this many cells.
const CELLS_A_STEP: usize = 4;

type Cell<S> = [Bytes<S>; 2];

/// A mark's cell, and which cell that is.
#[derive(Clone, Copy)]
struct Found<S: Simd> {
    cell: Cell<S>,
    index: Bytes<S>,
}

impl WordFormat {
    pub(super) fn suits_search(&self) -> bool {
        matches!(self.form, Form::Bitmap { .. })
            && self.n <= MAX_LENGTH
            && self.mark_count() <= MAX_MARKS
    }

    /// The rows of bytes that hold a word, wherever in a byte it starts.
    fn byte_rows(&self) -> usize {
        let latest_start = 8 - (1 << self.stride.trailing_zeros().min(3));
        (latest_start + self.n).div_ceil(8)
    }

    pub(super) fn search_work_size(&self, lanes: usize) -> usize {
        let rows = self.byte_rows().next_multiple_of(transpose::band::<u8>());
        let spare = transpose::work_size::<u8>(lanes, self.stride, rows);
        Scratch::size_of::<u8>(lanes * rows) + spare.max(Scratch::size_of::<u8>(lanes * rows / 2))
    }

    /// Fills `marks` from the `count` words that start `coded`. Returns the lanes of weight w.
    #[inline(always)]
    pub(super) fn search<S: Simd, T: Item>(
        &self,
        simd: S,
        coded: &[u8],
        count: usize,
        marks: &mut [Row<S, T>],
        mut work: Scratch<'_>,
    ) -> u64 {
        let first_bits = simd.load(&self.by_lane(|first_bit| first_bit as u8));
        let cells = self.load_cells(simd, coded, &mut work);
        let before = work.rows::<S, u8>(simd, cells.len());
        let mut total = simd.splat::<u8>(0);
        for (&[low, high], before) in cells.iter().zip(&mut *before) {
            *before = total;
            total = total.saturating_add(low.count_ones() + high.count_ones());
        }
        let good = total.equals(marks.len() as u32).bits() & low_mask(count);

        let origins = first_bits.widen_in_order::<T>();
        let (mut start, mut end) = (0, 0);
        let mut left = Found { cell: cells[0], index: simd.splat(0) };
        for (pair, marks) in marks.chunks_mut(2).enumerate() {
            let limits = [simd.splat::<u8>(2 * pair as u32 + 1), simd.splat(2 * pair as u32 + 2)];
            while before.get(start + CELLS_A_STEP).is_some_and(
                #[inline(always)]
                |before| !before.less_signed(limits[0]).bits() & good == 0,
            ) {
                start += CELLS_A_STEP;
            }
            while before.get(end).is_some_and(
                #[inline(always)]
                |before| before.less_signed(limits[1]).bits() & good != 0,
            ) {
                end += CELLS_A_STEP;
            }
            let span = start..end.max(start);
            let first =
                Found { cell: cells[start], index: simd.splat((start as u32).wrapping_sub(1)) };
            let mut found = [first; 2];
            let stretches = cells[span.clone()].as_chunks::<CELLS_A_STEP>().0;
            for (cells, before) in stretches.iter().zip(before[span].as_chunks::<CELLS_A_STEP>().0)
            {
                for (&[low, high], before) in cells.iter().zip(before) {
                    for (Found { cell, index }, limit) in found.iter_mut().zip(limits) {
                        let reached = before.less_signed(limit);
                        *cell = [reached.select(low, cell[0]), reached.select(high, cell[1])];
                        *index = index.increment_where(reached);
                    }
                }
            }
            for (mark, found) in marks.iter_mut().zip(found) {
                let bit = left.take_lowest(found);
                *mark =
                    (found.index.widen_in_order::<T>() << 4) + bit.widen_in_order::<T>() - origins;
            }
        }
        good
    }

    /// A byte for each lane, from the bit at which its word starts.
    #[inline(always)]
    fn by_lane(&self, byte: impl Fn(usize) -> u8) -> [u8; 64] {
        let eight: [u8; 8] = std::array::from_fn(|lane| byte(lane * self.stride % 8));
        bytemuck::cast([eight; 8])
    }

    /// Whole stretches of cells, with a one for each mark and for nothing else.
    #[inline(always)]
    fn load_cells<'a, S: Simd>(
        &self,
        simd: S,
        coded: &[u8],
        work: &mut Scratch<'a>,
    ) -> &'a [Cell<S>] {
        let used = self.byte_rows();
        let rows = work.rows::<S, u8>(simd, used.next_multiple_of(transpose::band::<u8>()));
        transpose::gather::<S, u8>(simd, coded, self.stride, rows, work.lend());
        let rows = &mut rows[..used.next_multiple_of(2 * CELLS_A_STEP)];
        rows[used..].fill(simd.splat(0));
        if self.form == (Form::Bitmap { msb_first: true }) {
            for row in &mut rows[..used] {
                *row = row.mirror_bytes();
            }
        }
        if self.inverted() {
            for row in &mut rows[..used] {
                *row = !*row;
            }
        }
        rows[0] = rows[0] & simd.load(&self.by_lane(|first_bit| u8::MAX << first_bit));
        for (index, row) in rows[..used].iter_mut().enumerate().skip(self.n / 8) {
            let inside = |first_bit: usize| (first_bit + self.n).saturating_sub(8 * index).min(8);
            *row = *row & simd.load(&self.by_lane(|first_bit| low_mask(inside(first_bit)) as u8));
        }
        rows.as_chunks().0
    }
}

impl<S: Simd> Found<S> {
    /// Moves on to `next` unless that is the same cell. Clears its lowest one, and returns where
    /// that was.
    #[inline(always)]
    fn take_lowest(&mut self, next: Self) -> Bytes<S> {
        let same = next.index.equals(self.index);
        let [low, high] =
            [same.select(self.cell[0], next.cell[0]), same.select(self.cell[1], next.cell[1])];
        let in_high = low.equals(0);
        *self = Self { cell: [low & (low - 1), high & (high + in_high.ones())], index: next.index };
        let byte = low | high.only(in_high);
        ((byte - 1) & !byte).count_ones().add_where(in_high, 8)
    }
}
