//! Marks to and from bitmaps, a word at a time: for lone words, and for those too long or too
//! heavy for [`super::search`] and [`super::flips`].

use std::ops::Range;

use super::{Form, MARKS_SLACK, WordFormat};
use crate::bits::{self, STRETCH_LIMBS, low_mask, stretches};
use crate::simd::{Item, Simd, list_few_ones, up_to_avx2, with_simd};

/// With this many slots for each mark, few cells of 64 have more than four.
const SPARSE_FROM: usize = 24;
/// Room to list cells in. A long list means few ends of loops to mispredict.
const CELLS: usize = 192;

impl WordFormat {
    /// Fills words with their commoner symbol, then flips their marks.
    pub(super) fn write_bitmaps<T: Item>(
        &self,
        marks: &[T],
        msb_first: bool,
        blocks: Range<usize>,
        coded: &mut [u8],
    ) {
        let (count, stride) = (self.mark_count(), self.stride);
        if self.inverted() {
            for (block, slots) in
                blocks.clone().flat_map(|block| stretches(self.n).map(move |slots| (block, slots)))
            {
                let (mut ones, last) = ([u64::MAX; STRETCH_LIMBS], (slots.len() - 1) / 64);
                ones[last] = low_mask(slots.len() - 64 * last);
                self.write_bits(&ones, block..block + 1, slots, 0, coded);
            }
        } else {
            // A byte shared with the word before was cleared together with that word.
            coded[(blocks.start * stride).div_ceil(8)..(blocks.end * stride).div_ceil(8)].fill(0);
        }
        let mirror = if msb_first { 7 } else { 0 };
        for (index, block) in blocks.enumerate() {
            let mut flip = |mark: &T| {
                let bit = block * stride + mark.get() as usize;
                coded[bit / 8] ^= 1u8.rotate_left(bit as u32 ^ mirror);
            };
            // Neighbouring marks often share a byte, so the two halves of a word take turns.
            let (front, back) = marks[index * count..][..count].split_at(count / 2);
            for (a, b) in front.iter().zip(back) {
                flip(a);
                flip(b);
            }
            back[front.len()..].iter().for_each(flip);
        }
    }

    /// [`Self::read_marks`], for any layout that can be read as bits.
    pub(super) fn list_marks<T: Item>(
        &self,
        coded: &[u8],
        blocks: Range<usize>,
        marks: &mut [T],
    ) -> u64 {
        let count = self.mark_count();
        if let Form::Bitmap { msb_first } = self.form
            && !self.inverted()
            && self.n >= (SPARSE_FROM * count).max(256)
        {
            return up_to_avx2!(self.cpu, |simd| {
                let (mut good, cells) = (0, &mut [0; CELLS + 64]);
                for (index, block) in blocks.enumerate() {
                    let marks = &mut marks[index * count..][..count + MARKS_SLACK];
                    let found = self.list_sparse(simd, coded, block, msb_first, marks, cells);
                    good |= u64::from(found == count) << index;
                }
                good
            });
        }
        // Short words are read several at a time, and long ones in stretches.
        let together = (STRETCH_LIMBS / self.n.div_ceil(64)).max(1);
        let (mut good, limbs) = (0, &mut [0; STRETCH_LIMBS]);
        for first in blocks.clone().step_by(together) {
            let (group, mut found) = (first..blocks.end.min(first + together), 0);
            for slots in stretches(self.n) {
                let width = slots.len().div_ceil(64);
                self.read_bits(coded, group.clone(), slots.clone(), limbs);
                for (at, index) in (0..group.len()).zip(first - blocks.start..) {
                    let limbs = &mut limbs[at * width..][..width];
                    if self.inverted() {
                        limbs.iter_mut().for_each(|limb| *limb = !*limb);
                        limbs[width - 1] &= low_mask(slots.len() - 64 * (width - 1));
                    }
                    let marks = &mut marks[index * count..][..count + MARKS_SLACK];
                    with_simd!(self.cpu, |simd| for (index, &limb) in limbs.iter().enumerate() {
                        let first = (slots.start + 64 * index) as u32;
                        if limb != 0 || self.n < SPARSE_FROM * count {
                            found += simd.list_ones(limb, first, room(marks, found));
                        }
                    });
                    if slots.end == self.n {
                        good |= u64::from(std::mem::take(&mut found) == count) << index;
                    }
                }
            }
        }
        good
    }

    /// Lists a word's cells of eight bytes that are not zero, and then the ones of each. Returns
    /// how many ones there are.
    #[inline(always)]
    fn list_sparse<S: Simd, T: Item>(
        &self,
        simd: S,
        coded: &[u8],
        block: usize,
        msb_first: bool,
        marks: &mut [T],
        cells: &mut [u16; CELLS + 64],
    ) -> usize {
        let (bytes, skipped) = (&coded[block * self.stride / 8..], block * self.stride % 8);
        let ordered = |cell| match u64::from_le_bytes(cell) {
            cell if msb_first => bits::mirror_bytes(cell),
            cell => cell,
        };
        // The first and last cells may be shared with other words.
        let last = (skipped + self.n - 1) / 64;
        let (whole, slot_of) =
            (&bytes.as_chunks().0[..last], |cell: usize| (64 * cell - skipped) as u32);
        let mut found = list_end(ordered(whole[0]) >> skipped, 0, room(marks, 0));
        let mut next = 1;
        while next < last {
            let (first, mut listed) = (next, 0);
            while next < last.min(first + (1 << 15)) && listed < CELLS {
                let nonzero = nonzero_cells(simd, &bytes[8 * next..], (last - next).min(64));
                let out = cells[listed..].first_chunk_mut().expect("there is slack");
                (listed, next) =
                    (listed + simd.list_ones(nonzero, (next - first) as u32, out), next + 64);
            }
            // A load that follows a store can wait for its address, so loads run a cell ahead.
            let fetch = |at: usize| (at, whole[at]);
            cells[listed] = 0;
            let mut held = fetch(first + usize::from(cells[0]));
            for &cell in &cells[1..=listed] {
                let (at, cell) = std::mem::replace(&mut held, fetch(first + usize::from(cell)));
                found += list_few_ones(ordered(cell), slot_of(at), room(marks, found));
            }
        }
        let end = ordered(bits::padded(bytes, 8 * last)) & low_mask(skipped + self.n - 64 * last);
        found + list_end(end, slot_of(last), room(marks, found))
    }
}

#[inline(never)]
fn list_end<T: Item>(mut cell: u64, first: u32, out: &mut [T; 64]) -> usize {
    let mut count = 0;
    while cell != 0 {
        out[count] = T::wrap(first + cell.trailing_zeros());
        (cell, count) = (cell & (cell - 1), count + 1);
    }
    count
}

/// Where the next marks go. Those that would go in the slack are only counted.
#[inline(always)]
fn room<T>(marks: &mut [T], found: usize) -> &mut [T; MARKS_SLACK] {
    let limit = marks.len().checked_sub(MARKS_SLACK).expect("there is slack");
    marks[found.min(limit)..].first_chunk_mut().expect("there is slack")
}

/// Which of the first `count` cells, at most 64, are not zero.
#[inline(always)]
fn nonzero_cells<S: Simd>(simd: S, bytes: &[u8], count: usize) -> u64 {
    let mut by_byte = [[0; 8]; 8];
    for (index, nonzero) in by_byte.iter_mut().enumerate().take(count.div_ceil(8)) {
        *nonzero = bits::nonzero_bytes(simd, bytes, 64 * index).to_le_bytes();
    }
    simd.nonzero_bytes(bytemuck::cast_ref(&by_byte)) & low_mask(count)
}
