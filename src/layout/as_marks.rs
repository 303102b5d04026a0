//! Words as marks: a method sees the slots of the rarer symbol, whatever the layout.
//!
//! Both directions take several blocks, whose marks lie one block after another.

use std::ops::Range;

use super::{Form, WordFormat, list};
use crate::simd::Item;

/// Reading may write this many items of junk after the last block's marks.
pub(crate) const MARKS_SLACK: usize = 64;

impl WordFormat {
    #[inline(always)]
    pub(crate) fn write_marks<T: Item>(&self, marks: &[T], blocks: Range<usize>, coded: &mut [u8]) {
        let marks = &marks[..blocks.len() * self.mark_count()];
        match self.form {
            Form::Bitmap { msb_first } => self.write_bitmaps(marks, msb_first, blocks, coded),
            Form::Slots => self.write_slots(marks, &mut coded[self.bytes_of(&blocks)]),
            Form::List16 => self.write_lists::<u16, T>(marks, &mut coded[self.bytes_of(&blocks)]),
            Form::List32 => self.write_lists::<u32, T>(marks, &mut coded[self.bytes_of(&blocks)]),
            Form::Samples(..) => unreachable!("samples are only read"),
        }
    }

    fn write_slots<T: Item>(&self, marks: &[T], slots: &mut [u8]) {
        let inverted = self.inverted();
        slots.fill(inverted.into());
        for (word, marks) in slots.chunks_mut(self.n).zip(marks.chunks(self.mark_count())) {
            for mark in marks {
                word[mark.get() as usize] = (!inverted).into();
            }
        }
    }

    #[inline(always)]
    fn write_lists<P: Item, T: Item>(&self, marks: &[T], lists: &mut [u8]) {
        if !self.inverted() {
            return list::write::<P, T>(marks, lists);
        }
        for (list, marks) in lists.chunks_mut(self.stride / 8).zip(marks.chunks(self.mark_count()))
        {
            list::write_complement::<P, T>(marks, list);
        }
    }

    /// Reads up to 64 blocks. Bit `i` of the result tells whether the `i`th is a word of weight w;
    /// the marks of any other are junk.
    #[inline(always)]
    pub(crate) fn read_marks<T: Item>(
        &self,
        coded: &[u8],
        blocks: Range<usize>,
        marks: &mut [T],
    ) -> u64 {
        let is_lone = blocks.len() == 1 && self.w <= 32 && !self.inverted();
        match self.form {
            Form::List16 if is_lone => {
                list::read_checked::<u16, T>(&coded[self.bytes_of(&blocks)], self.n, marks).into()
            }
            Form::List32 if is_lone => {
                list::read_checked::<u32, T>(&coded[self.bytes_of(&blocks)], self.n, marks).into()
            }
            Form::List16 => self.read_lists::<u16, T>(coded, blocks, marks),
            Form::List32 => self.read_lists::<u32, T>(coded, blocks, marks),
            _ => self.list_marks(coded, blocks, marks),
        }
    }

    fn read_lists<P: Item, T: Item>(
        &self,
        coded: &[u8],
        blocks: Range<usize>,
        marks: &mut [T],
    ) -> u64 {
        let (all, count) = (&coded[self.bytes_of(&blocks)], self.mark_count());
        if !self.inverted() {
            list::read::<P, T>(all, marks);
            if list::are_well_formed::<P>(all, self.n, self.w) {
                return u64::MAX >> (64 - blocks.len());
            }
        }
        let mut good = 0;
        for (index, list) in all.chunks(self.stride / 8).enumerate() {
            if self.inverted() {
                list::read_complement::<P, T>(list, &mut marks[index * count..][..count]);
            }
            good |= u64::from(list::is_well_formed::<P>(list, self.n)) << index;
        }
        good
    }
}
