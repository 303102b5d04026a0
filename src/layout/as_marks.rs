//! Words as marks: a method sees the slots of the rarer symbol, whatever the layout.
//!
//! Both directions take several blocks, whose marks lie `pitch` items apart.

use std::ops::Range;

use super::{Form, Words, list};
use crate::bits;
use crate::simd::{Item, Simd, with_simd};

/// Reading may write this many items of junk after a block's marks.
pub(crate) const MARKS_SLACK: usize = 64;

/// Bit `i` tells whether `read` succeeded for the `i`th block.
#[inline(always)]
fn each<T>(
    blocks: Range<usize>,
    marks: &mut [T],
    pitch: usize,
    mut read: impl FnMut(usize, &mut [T]) -> bool,
) -> u64 {
    let mut good = 0;
    for (index, block) in blocks.enumerate() {
        good |= u64::from(read(block, &mut marks[index * pitch..])) << index;
    }
    good
}

impl Words {
    pub(crate) fn write_marks<T: Item>(
        &self,
        marks: &[T],
        pitch: usize,
        blocks: Range<usize>,
        coded: &mut [u8],
    ) {
        let words = *self;
        with_simd!(self.cpu, |_simd| match words.form {
            Form::Bitmap { msb_first: false } =>
                words.write_bitmaps::<T, false>(marks, pitch, blocks, coded),
            Form::Bitmap { msb_first: true } =>
                words.write_bitmaps::<T, true>(marks, pitch, blocks, coded),
            Form::Slots => words.write_slots(marks, pitch, blocks, coded),
            Form::List16 => words.write_lists::<u16, T>(marks, pitch, blocks, coded),
            Form::List32 => words.write_lists::<u32, T>(marks, pitch, blocks, coded),
            Form::Samples(..) => unreachable!("samples are only read"),
        });
    }

    fn write_slots<T: Item>(
        &self,
        marks: &[T],
        pitch: usize,
        blocks: Range<usize>,
        coded: &mut [u8],
    ) {
        let (count, inverted) = (self.mark_count(), self.inverted());
        coded[self.bytes_of(&blocks)].fill(inverted.into());
        for (index, block) in blocks.enumerate() {
            let word = &mut coded[self.bytes(block)];
            for mark in &marks[index * pitch..][..count] {
                word[mark.get() as usize] = (!inverted).into();
            }
        }
    }

    #[inline(always)]
    fn write_lists<P: Item, T: Item>(
        &self,
        marks: &[T],
        pitch: usize,
        blocks: Range<usize>,
        coded: &mut [u8],
    ) {
        if pitch == self.w && !self.inverted() {
            return list::write_marks::<P, T>(marks, false, &mut coded[self.bytes_of(&blocks)]);
        }
        for (index, block) in blocks.enumerate() {
            list::write_marks::<P, T>(
                &marks[index * pitch..][..self.mark_count()],
                self.inverted(),
                &mut coded[self.bytes(block)],
            );
        }
    }

    /// Reads up to 64 blocks. Bit `i` of the result tells whether the `i`th is a word of weight w;
    /// the marks of any other are junk.
    pub(crate) fn read_marks<T: Item>(
        &self,
        coded: &[u8],
        blocks: Range<usize>,
        marks: &mut [T],
        pitch: usize,
    ) -> u64 {
        let (words, count) = (*self, self.mark_count());
        with_simd!(self.cpu, |simd| match words.form {
            Form::Bitmap { msb_first: false } =>
                words.read_bitmaps::<_, T, false>(simd, coded, blocks, marks, pitch),
            Form::Bitmap { msb_first: true } =>
                words.read_bitmaps::<_, T, true>(simd, coded, blocks, marks, pitch),
            Form::List16 => words.read_lists::<u16, T>(coded, blocks, marks, pitch),
            Form::List32 => words.read_lists::<u32, T>(coded, blocks, marks, pitch),
            Form::Slots => each(
                blocks,
                marks,
                pitch,
                #[inline(always)]
                |block, marks| {
                    let start = words.bytes(block).start;
                    count
                        == words.read_dense(
                            simd,
                            marks,
                            #[inline(always)]
                            |first| bits::nonzero_bytes(simd, coded, start + first),
                        )
                }
            ),
            Form::Samples(sample, polarity) => each(
                blocks,
                marks,
                pitch,
                #[inline(always)]
                |block, marks| {
                    let mut strongest = words.strongest(sample, polarity, coded, block);
                    count == words.read_dense(simd, marks, |first| strongest.bits(first))
                }
            ),
        })
    }

    #[inline(always)]
    fn read_bitmaps<S: Simd, T: Item, const MSB_FIRST: bool>(
        &self,
        simd: S,
        coded: &[u8],
        blocks: Range<usize>,
        marks: &mut [T],
        pitch: usize,
    ) -> u64 {
        let count = self.mark_count();
        if self.is_sparse::<S>() {
            let cells = &mut [T::wrap(0); 256];
            return each(
                blocks,
                marks,
                pitch,
                #[inline(always)]
                |block, marks| {
                    count == self.read_sparse::<S, T, MSB_FIRST>(simd, coded, block, marks, cells)
                },
            );
        }
        each(
            blocks,
            marks,
            pitch,
            #[inline(always)]
            |block, marks| {
                let start = block * self.stride;
                count
                    == self.read_dense(
                        simd,
                        marks,
                        #[inline(always)]
                        |first| {
                            if MSB_FIRST {
                                bits::read_msb(coded, start + first)
                            } else {
                                bits::read(coded, start + first)
                            }
                        },
                    )
            },
        )
    }

    #[inline(always)]
    fn read_lists<P: Item, T: Item>(
        &self,
        coded: &[u8],
        blocks: Range<usize>,
        marks: &mut [T],
        pitch: usize,
    ) -> u64 {
        let all = &coded[self.bytes_of(&blocks)];
        if pitch == self.w && !self.inverted() && list::are_well_formed::<P>(all, self.n, self.w) {
            list::read::<P, T>(all, marks);
            return bits::low_mask(blocks.len());
        }
        each(
            blocks,
            marks,
            pitch,
            #[inline(always)]
            |block, marks| {
                list::read_marks::<P, T>(
                    &coded[self.bytes(block)],
                    self.n,
                    self.inverted(),
                    &mut marks[..self.mark_count()],
                )
            },
        )
    }
}
