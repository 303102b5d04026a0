//! From a tile of short packed words straight to its rows of marks, on every lane at once.
//!
//! Each mark costs a pass over the word's rows of bits, but those passes serve all the lanes. So
//! this beats listing each word's ones, until words are long and heavy.

use std::ops::Range;

use super::digits::FIRST_BIT;
use super::payload::PayloadRows;
use crate::bits::low_mask;
use crate::layout::{Form, Words};
use crate::scratch::Scratch;
use crate::simd::{Item, Mask, Simd, Vector};

/// Past this, merely moving a word's rows costs more than finding its few ones.
const MAX_LENGTH: usize = 2048;

pub(super) struct Scan<'a, S: Simd> {
    simd: S,
    words: Words,
    reader: PayloadRows<S>,
    /// The word's bits. Two rows make a cell.
    rows: &'a mut [Vector<S>],
    /// For each cell, how many before it are not zero.
    ranks: &'a mut [Vector<S>],
    spare: &'a mut [u8],
}

impl<'a, S: Simd> Scan<'a, S> {
    #[inline(always)]
    pub fn suits(words: &Words) -> bool {
        S::Item::BITS == 16
            && matches!(words.form(), Form::Bitmap { .. })
            && words.stride() <= MAX_LENGTH
            && words.stride() * words.mark_count() <= S::MAX_SCAN
    }

    /// The bytes of `rows`, `ranks` and `spare`.
    fn sizes(words: &Words) -> [usize; 3] {
        let rows = PayloadRows::<S>::height(words.stride()) * size_of::<Vector<S>>();
        [rows, rows / 2, PayloadRows::<S>::spare_size(words.stride())]
    }

    pub fn scratch_size(words: &Words) -> usize {
        Self::sizes(words).map(Scratch::size_of::<u8>).iter().sum()
    }

    #[inline(always)]
    pub fn new(simd: S, scratch: &mut Scratch<'a>, words: &Words) -> Self {
        let [rows, ranks, spare] = Self::sizes(words);
        Self {
            simd,
            words: *words,
            reader: PayloadRows::new(simd, words.stride()),
            rows: Vector::view(simd, scratch.take(rows)),
            ranks: Vector::view(simd, scratch.take(ranks)),
            spare: scratch.take(spare),
        }
    }

    /// Fills `marks`, biased. Returns the lanes that hold a word of the right weight.
    #[inline(always)]
    pub fn read(&mut self, coded: &[u8], tile: Range<usize>, marks: &mut [Vector<S>]) -> Mask<S> {
        let (simd, count) =
            (self.simd, self.load_cells(&coded[tile.start / 8 * self.words.stride()..]));
        let (zero, one) = (simd.splat(0), simd.splat(1));
        let (cells, ranks) = (&self.rows.as_chunks::<2>().0[..count], &mut self.ranks[..count]);
        let mut total = zero;
        for (&[low, high], rank) in cells.iter().zip(&mut *ranks) {
            (*rank, total) = (total, total.add_where((low | high).equals(zero), zero - one) + one);
        }

        // Each lane takes ones from its `wanted`th cell that is not zero, until none are left.
        let (mut wanted, mut left, mut is_spent) = (one, [zero; 2], Mask::all(simd));
        for mark in marks {
            let (mut cell, mut index) = (cells[0], zero);
            for (&[low, high], &rank) in cells[1..].iter().zip(&ranks[1..]) {
                let reached = rank.less(wanted);
                cell = [reached.select(low, cell[0]), reached.select(high, cell[1])];
                index = index - (zero - one).only(reached);
            }
            let [low, high] =
                [is_spent.select(cell[0], left[0]), is_spent.select(cell[1], left[1])];
            let in_high = low.equals(zero);
            let first = (index << 5).add_where(in_high, simd.splat(16));
            *mark = first
                + lowest_one(simd, in_high.select(high, low))
                + simd.splat(S::Item::BIAS - FIRST_BIT);
            left = [low & (low - one), high & high.add_where(in_high, zero - one)];
            is_spent = (left[0] | left[1]).equals(zero);
            wanted = wanted.add_where(is_spent, one);
        }
        is_spent & wanted.equals(total + one) & simd.indices().less(simd.splat(tile.len() as u32))
    }

    /// Fills `rows` with a one for each mark, from [`FIRST_BIT`] on. Returns the number of cells.
    #[inline(always)]
    fn load_cells(&mut self, coded: &[u8]) -> usize {
        let (simd, end) = (self.simd, FIRST_BIT as usize + self.words.length());
        let msb_first = self.words.form() == Form::Bitmap { msb_first: true };
        self.reader.read(coded, msb_first, self.spare, self.rows);
        let rows = &mut self.rows[..end / 32 * 2 + 2];
        if self.words.inverted() {
            rows.iter_mut().for_each(|row| *row = simd.splat(u32::MAX) - *row);
        }
        let kept = low_mask(end % 32) as u32;
        for (row, keep) in
            [(0, u32::MAX << FIRST_BIT), (end / 32 * 2, kept), (end / 32 * 2 + 1, kept >> 16)]
        {
            rows[row] = rows[row] & simd.splat(keep);
        }
        end.div_ceil(32)
    }
}

/// The index of the lowest one of 16 bits. One product adds up the nibbles under it, and another
/// brings its own nibble to the top.
#[inline(always)]
fn lowest_one<S: Simd>(simd: S, bits: Vector<S>) -> Vector<S> {
    let alone = bits & (simd.splat(0) - bits);
    let under = ((alone - simd.splat(1)) & simd.splat(0x0888)) * simd.splat(0x0222);
    let nibble = alone * simd.splat(0x1111);
    (under >> 10) + (nibble >> 13) - (nibble >> 15)
}
