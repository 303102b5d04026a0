//! Between the layout and a tile's rows of biased marks, when the lane kernel does every step.

use std::ops::Range;

use crate::layout::{MARKS_SLACK, Words};
use crate::scratch::Scratch;
use crate::simd::{Item, Mask, Simd, Vector, transpose};

pub(super) struct Handover<'a, S: Simd> {
    simd: S,
    count: usize,
    /// The marks block by block, for layouts that cannot be used as they lie.
    marks: &'a mut [S::Item],
}

impl<'a, S: Simd> Handover<'a, S> {
    pub fn scratch_size(count: usize) -> usize {
        Scratch::size_of::<S::Item>(S::LANES * count + MARKS_SLACK)
    }

    #[inline(always)]
    pub fn new(simd: S, scratch: &mut Scratch<'a>, count: usize) -> Self {
        Self { simd, count, marks: scratch.take(S::LANES * count + MARKS_SLACK) }
    }

    #[inline(always)]
    pub fn write(
        &mut self,
        rows: &[Vector<S>],
        words: &Words,
        tile: Range<usize>,
        coded: &mut [u8],
    ) {
        let (simd, count) = (self.simd, self.count);
        let (start, stride) = (tile.start / 8 * words.stride(), count * S::Item::BITS as usize);
        if words.takes_tiles() && tile.len() == S::LANES {
            return simd.call(
                #[inline(always)]
                || words.write_tile(simd, &rows[..count], &mut coded[start..]),
            );
        }
        let in_place = fits_in_place::<S>(words, rows.len(), coded.len() - start);
        let target =
            if in_place { &mut coded[start..] } else { bytemuck::cast_slice_mut(self.marks) };
        transpose::scatter(simd, rows, S::Item::BIAS, stride, target);
        if !in_place {
            words.write_marks(self.marks, count, tile, coded);
        }
    }

    /// Returns the lanes that hold a word of the right weight.
    #[inline(always)]
    pub fn read(
        &mut self,
        words: &Words,
        coded: &[u8],
        tile: Range<usize>,
        rows: &mut [Vector<S>],
    ) -> Mask<S> {
        let (simd, count) = (self.simd, self.count);
        let rest = &coded[tile.start / 8 * words.stride()..];
        let (source, good) = if fits_in_place::<S>(words, rows.len(), rest.len()) {
            (rest, Mask::all(simd))
        } else {
            let read = words.read_marks(coded, tile, self.marks, count);
            (bytemuck::cast_slice(self.marks), Mask::from_bits(simd, read))
        };
        transpose::gather(simd, source, count * S::Item::BITS as usize, S::Item::BIAS, rows);
        // A chain of masks would wait several cycles on each row.
        let mut above = simd.splat(words.length() as u32 ^ S::Item::BIAS);
        let mut ascending = simd.splat(1);
        for &row in rows[..count].iter().rev() {
            (ascending, above) = (ascending.only(row.less(above)), row);
        }
        good & simd.splat(0).less(ascending)
    }
}

/// Whether a transpose can use the caller's memory itself, of which `size` bytes are left.
#[inline(always)]
fn fits_in_place<S: Simd>(words: &Words, rows: usize, size: usize) -> bool {
    words.are_marks::<S::Item>() && transpose::reach::<S>(words.stride(), rows) <= size
}
