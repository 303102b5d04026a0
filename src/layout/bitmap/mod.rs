//! Marks to and from the packed and row layouts, where they cost as much as the kernels.

mod search;
mod sparse;

use std::ops::Range;

use super::{MARKS_SLACK, Words};
use crate::bits::{Writer, low_mask};
use crate::simd::{Item, Simd};

impl Words {
    /// Fills words with their commoner symbol, then flips their marks.
    #[inline(always)]
    pub(super) fn write_bitmaps<T: Item, const MSB_FIRST: bool>(
        &self,
        marks: &[T],
        pitch: usize,
        blocks: Range<usize>,
        coded: &mut [u8],
    ) {
        let (count, stride) = (self.mark_count(), self.stride);
        if self.n <= 64 {
            let blank = if self.inverted() { low_mask(self.n) } else { 0 };
            let mut writer = Writer::<MSB_FIRST>::at(coded, blocks.start * stride);
            for index in 0..blocks.len() {
                let marks = marks[index * pitch..][..count].iter();
                writer.push(marks.fold(blank, |word, mark| word ^ 1 << (mark.get() % 64)), stride);
            }
            return writer.finish();
        }
        if self.inverted() {
            blocks.clone().for_each(|block| self.write_ones(block, coded));
        } else {
            // A byte shared with the word before was cleared together with that word.
            coded[(blocks.start * stride).div_ceil(8)..(blocks.end * stride).div_ceil(8)].fill(0);
        }
        let mut flip = |start: usize, mark: &T| {
            let bit = start + mark.get() as usize;
            coded[bit / 8] ^= if MSB_FIRST {
                0x80u8.rotate_right(bit as u32)
            } else {
                1u8.rotate_left(bit as u32)
            };
        };
        // Neighbouring marks often share a byte, so the two halves of a word take turns.
        for (index, block) in blocks.enumerate() {
            let (front, back) = marks[index * pitch..][..count].split_at(count / 2);
            for (a, b) in front.iter().zip(back) {
                flip(block * stride, a);
                flip(block * stride, b);
            }
            if count % 2 == 1 {
                flip(block * stride, &back[count / 2]);
            }
        }
    }

    #[inline(never)]
    fn write_ones(&self, block: usize, coded: &mut [u8]) {
        self.write_bits(coded, block, |_| u64::MAX);
    }

    /// Lists the ones of a word's 64 slots at a time. Returns how many there are.
    #[inline(always)]
    pub(super) fn read_dense<S: Simd, T: Item>(
        &self,
        simd: S,
        marks: &mut [T],
        mut bits_at: impl FnMut(usize) -> u64,
    ) -> usize {
        let (count, flip) = (self.mark_count(), if self.inverted() { u64::MAX } else { 0 });
        let marks = &mut marks[..count + MARKS_SLACK];
        let mut found = 0;
        for first in (0..self.n).step_by(64) {
            let bits = (bits_at(first) ^ flip) & low_mask((self.n - first).min(64));
            let room = marks[found.min(count)..].first_chunk_mut().expect("there is slack");
            found += simd.list_ones(bits, first as u32, room);
        }
        found
    }
}
