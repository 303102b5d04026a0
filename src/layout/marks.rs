//! Words as marks: a method sees the slots of the rarer symbol, whatever the layout.
//!
//! Both directions take several blocks, whose marks lie `pitch` items apart.

use std::ops::Range;

use super::{Form, Words, list};
use crate::bits::{Writer, low_mask};
use crate::simd::{Item, Simd, with_simd};

/// Reading may write this many items of junk after a block's marks.
pub(crate) const MARKS_SLACK: usize = 64;

impl Words {
    pub(crate) fn write_marks<T: Item>(
        &self,
        marks: &[T],
        pitch: usize,
        blocks: Range<usize>,
        coded: &mut [u8],
    ) {
        with_simd!(self.cpu, T, |_simd| self.write_marks_inline(marks, pitch, blocks, coded));
    }

    #[inline(always)]
    fn write_marks_inline<T: Item>(
        &self,
        marks: &[T],
        pitch: usize,
        blocks: Range<usize>,
        coded: &mut [u8],
    ) {
        let (count, inverted) = (self.mark_count(), self.inverted());
        let lists = (0..blocks.len()).map(|index| &marks[index * pitch..][..count]);
        match self.form {
            Form::Bitmap { msb_first: false } if self.n <= 64 => {
                self.write_short::<T, false>(lists, blocks.start, coded)
            }
            Form::Bitmap { msb_first: true } if self.n <= 64 => {
                self.write_short::<T, true>(lists, blocks.start, coded)
            }
            Form::Bitmap { msb_first } => {
                self.blank_bitmaps(blocks.clone(), coded);
                let mirror = if msb_first { 7 } else { 0 };
                for (block, marks) in blocks.zip(lists) {
                    for mark in marks {
                        let bit = block * self.stride + mark.get() as usize;
                        coded[bit / 8] ^= 1 << ((bit % 8) ^ mirror);
                    }
                }
            }
            Form::Samples(..) => unreachable!("samples are only read"),
            Form::Slots => {
                for (block, marks) in blocks.zip(lists) {
                    let word = &mut coded[self.bytes(block)];
                    word.fill(inverted.into());
                    for mark in marks {
                        word[mark.get() as usize] = (!inverted).into();
                    }
                }
            }
            Form::List16 => {
                for (block, marks) in blocks.zip(lists) {
                    list::write_marks::<u16, T>(marks, inverted, &mut coded[self.bytes(block)]);
                }
            }
            Form::List32 => {
                for (block, marks) in blocks.zip(lists) {
                    list::write_marks::<u32, T>(marks, inverted, &mut coded[self.bytes(block)]);
                }
            }
        }
    }

    /// Builds words of up to 64 slots in a register.
    #[inline(always)]
    fn write_short<'a, T: Item, const MSB_FIRST: bool>(
        &self,
        lists: impl Iterator<Item = &'a [T]>,
        first_block: usize,
        coded: &mut [u8],
    ) {
        let blank = if self.inverted() { low_mask(self.n) } else { 0 };
        let mut writer = Writer::<MSB_FIRST>::at(coded, first_block * self.stride);
        for marks in lists {
            let word = marks.iter().fold(blank, |word, mark| word ^ 1 << (mark.get() % 64));
            writer.push(word, self.stride);
        }
        writer.finish();
    }

    /// Fills words with their commoner symbol.
    fn blank_bitmaps(&self, blocks: Range<usize>, coded: &mut [u8]) {
        if self.inverted() {
            blocks.for_each(|block| self.write_bits(coded, block, |_| u64::MAX));
        } else {
            // A byte shared with the word before was cleared together with that word.
            coded[(blocks.start * self.stride).div_ceil(8)..(blocks.end * self.stride).div_ceil(8)]
                .fill(0);
        }
    }

    /// Reads up to 32 blocks. Bit `i` of the result tells whether the `i`th is a word of weight w;
    /// the marks of any other are junk.
    pub(crate) fn read_marks<T: Item>(
        &self,
        coded: &[u8],
        blocks: Range<usize>,
        marks: &mut [T],
        pitch: usize,
    ) -> u32 {
        with_simd!(self.cpu, T, |simd| {
            let mut good = 0;
            for (index, block) in blocks.enumerate() {
                good |= u32::from(self.read_one(simd, coded, block, &mut marks[index * pitch..]))
                    << index;
            }
            good
        })
    }

    #[inline(always)]
    fn read_one<S: Simd>(
        &self,
        simd: S,
        coded: &[u8],
        block: usize,
        marks: &mut [S::Item],
    ) -> bool {
        let (count, inverted) = (self.mark_count(), self.inverted());
        match self.form {
            Form::List16 => list::read_marks::<u16, _>(
                &coded[self.bytes(block)],
                self.n,
                inverted,
                &mut marks[..count],
            ),
            Form::List32 => list::read_marks::<u32, _>(
                &coded[self.bytes(block)],
                self.n,
                inverted,
                &mut marks[..count],
            ),
            _ => {
                let marks = &mut marks[..count + MARKS_SLACK];
                // Skipping empty stretches pays only when the branch is nearly always taken.
                let sparse = self.n > 512 * count;
                let mut found = 0;
                self.read_bits(
                    simd,
                    coded,
                    block,
                    #[inline(always)]
                    |first, bits| {
                        let bits =
                            if inverted { bits ^ low_mask((self.n - first).min(64)) } else { bits };
                        if !(sparse && bits == 0)
                            && let Some(room) = marks[found.min(count)..].first_chunk_mut()
                        {
                            found += simd.list_ones(bits, first as u32, room);
                        }
                    },
                );
                found == count
            }
        }
    }
}
