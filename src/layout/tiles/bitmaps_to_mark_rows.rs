//! From bitmaps straight to rows of marks, on every lane at once.
//!
//! The words are transposed into *cells* of two bytes. Mark `j` is in the last cell that has no
//! more than `j` ones before it, which a pass over the cells finds for all lanes. Lanes mostly
//! agree on where that is, so the pass is short.
//!
//! Take a word with ones in slots 3, 20, 21 and 50. Its cells have 0, 1, 3 and 3 ones before them. So
//! marks 1 and 2 are both in cell 1. Each takes the lowest one that the cell still has, and clears it.

use crate::bits::low_mask;
use crate::layout::WordFormat;
use crate::scratch::Scratch;
use crate::simd::{Bytes, Item, Registers, Row, Simd, size_of_rows, transpose};
use crate::tile::records::latest_start;

/// The longest word. A cell's index must fit a byte.
pub(super) const MAX_LENGTH: usize = 255 * 16 - 8;
/// The most marks. Ones are counted in a signed byte, which stops at 127.
pub(super) const MAX_MARKS: usize = 126;
/// A pass starts and ends at a multiple of this many cells.
const STEP: usize = 4;

type Cell<S> = [Bytes<S>; 2];

/// A mark's cell, and which cell that is.
#[derive(Clone, Copy)]
struct MarkCell<S: Simd> {
    cell: Cell<S>,
    index: Bytes<S>,
}

/// The rows of bytes that hold a word, wherever in a byte it starts.
fn byte_rows(words: &WordFormat) -> usize {
    (latest_start(words.stride) + words.length()).div_ceil(8)
}

pub(super) fn work_size(words: &WordFormat, lanes: usize) -> usize {
    let rows = byte_rows(words).next_multiple_of(transpose::band::<u8>());
    // The counts of ones, a row for each cell, reuse the memory that the transpose had.
    let counts_size = size_of_rows::<u8>(lanes, rows / 2);
    let transpose_size = transpose::work_size::<u8>(lanes, words.stride, rows);
    size_of_rows::<u8>(lanes, rows) + counts_size.max(transpose_size)
}

/// Fills `marks` from the `count` words that start `coded`. Returns the lanes of weight w.
#[inline(always)]
pub(super) fn read<S: Simd>(
    simd: S,
    words: &WordFormat,
    coded: &[u8],
    count: usize,
    marks: &mut [Row<S, u16>],
    mut work: Scratch<'_>,
) -> u64 {
    // The bit of its first byte at which each lane's word starts.
    let starts = (u16::across(simd).indices::<u16>() * words.stride as u32) & 7;
    let cells = load_cells(simd, words, starts, coded, &mut work);
    let ones_before = simd.take_rows::<u8>(&mut work, cells.len());
    let mut total = simd.splat::<u8>(0);
    for (&[low, high], before) in cells.iter().zip(&mut *ones_before) {
        *before = total;
        total = total.saturating_add(low.count_ones() + high.count_ones());
    }
    let good = total.equals(marks.len() as u32).bits() & low_mask(count);

    // Two marks share a pass, which covers the cells from `start` to `end`. Every good lane has both marks
    // at or after `start`, and before `end`.
    let mut start = 0;
    let mut end = 0;
    let mut current = MarkCell { cell: cells[0], index: simd.splat(0) };
    for (pair, marks) in marks.chunks_mut(2).enumerate() {
        let limits = [simd.splat::<u8>(2 * pair as u32 + 1), simd.splat(2 * pair as u32 + 2)];
        // A lane with fewer ones before a cell than a mark's limit has that mark in the cell or after it.

        while start + STEP < cells.len()
            && !ones_before[start + STEP].less_signed(limits[0]).bits() & good == 0
        {
            start += STEP;
        }
        while end < cells.len() && ones_before[end].less_signed(limits[1]).bits() & good != 0 {
            end += STEP;
        }

        let span = start..end.max(start);
        let first =
            MarkCell { cell: cells[start], index: simd.splat((start as u32).wrapping_sub(1)) };
        let found = last_cells(first, &cells[span.clone()], &ones_before[span], limits);
        for (mark, found) in marks.iter_mut().zip(found) {
            let bit = current.take_lowest(found);
            *mark = (found.index.widen_in_order() << 4) + bit.widen_in_order() - starts;
        }
    }
    good
}

/// For each of `limits`, the last of `cells` that has fewer ones than that before it. The index of `first` is
/// one less than that of the first cell.
#[inline(always)]
fn last_cells<S: Simd>(
    first: MarkCell<S>,
    cells: &[Cell<S>],
    ones_before: &[Bytes<S>],
    limits: [Bytes<S>; 2],
) -> [MarkCell<S>; 2] {
    let mut found = [first; 2];
    let steps = cells.as_chunks::<STEP>().0.iter().zip(ones_before.as_chunks::<STEP>().0);
    for (cells, ones_before) in steps {
        for (&[low, high], before) in cells.iter().zip(ones_before) {
            for (MarkCell { cell, index }, limit) in found.iter_mut().zip(limits) {
                let reached = before.less_signed(limit);
                *cell = [reached.select(low, cell[0]), reached.select(high, cell[1])];
                *index = index.increment_where(reached);
            }
        }
    }
    found
}

/// Transposes the words into cells that have a one for each mark, and for nothing else. Their count is a
/// multiple of [`STEP`]. `starts` has the bit of its first byte at which each lane's word starts.
#[inline(always)]
fn load_cells<'a, S: Simd>(
    simd: S,
    words: &WordFormat,
    starts: Row<S, u16>,
    coded: &[u8],
    work: &mut Scratch<'a>,
) -> &'a [Cell<S>] {
    let n = words.length();
    let used = byte_rows(words);
    let rows = simd.take_rows::<u8>(work, used.next_multiple_of(transpose::band::<u8>()));
    transpose::gather::<S, u8>(simd, coded, words.stride, rows, work.lend());
    let rows = &mut rows[..used.next_multiple_of(2 * STEP)];
    rows[used..].fill(simd.splat(0));
    if words.is_msb_first() {
        for row in &mut rows[..used] {
            *row = row.mirror_bytes();
        }
    }
    if words.code.is_inverted() {
        for row in &mut rows[..used] {
            *row = !*row;
        }
    }
    // The first row, and the last one or two, also hold bits of other words.
    let bits_before = Bytes::low_bytes_of_periodic(simd, starts.power_of_two() - 1);
    rows[0] = rows[0] & !bits_before;
    let mut inside = (starts + n as u32 % 8).power_of_two() - 1;
    for row in &mut rows[n / 8..used] {
        *row = *row & Bytes::low_bytes_of_periodic(simd, inside);
        inside = inside >> 8;
    }
    rows.as_chunks().0
}

impl<S: Simd> MarkCell<S> {
    /// Moves on to the cell `next`, unless that is the cell in hand. Clears the cell's lowest one, and returns
    /// which of its sixteen bits that was.
    #[inline(always)]
    fn take_lowest(&mut self, next: Self) -> Bytes<S> {
        let same = next.index.equals(self.index);
        let low = same.select(self.cell[0], next.cell[0]);
        let high = same.select(self.cell[1], next.cell[1]);
        let in_high = low.equals(0);
        // `x & (x - 1)` clears the lowest one.
        *self = Self {
            cell: [low & (low - 1), high & high.decrement_where(in_high)],
            index: next.index,
        };
        let byte = low | high.only(in_high);
        let trailing_zeros = ((byte - 1) & !byte).count_ones();
        trailing_zeros.add_where(in_high, 8)
    }
}
