//! Listing the marks of a word, from its bits.

use std::ops::Range;

use super::{Form, WordFormat};
use crate::bits::{self, STRETCH_LIMBS, low_mask, stretches};
use crate::code::Code;
use crate::simd::{Cpu, Item, Simd, with_simd};

/// Listing may write this many items of junk after the last mark.
pub(crate) const SLACK: usize = 64;

/// Fills limbs with some slots of one word.
pub(crate) type ReadBits<'a> = &'a dyn Fn(Range<usize>, &mut [u64]);

/// Gathers one word's marks. Of a word with too many, it only counts the rest.
pub(super) struct List<'a, T> {
    marks: &'a mut [T],
    pub found: usize,
}

impl<'a, T: Item> List<'a, T> {
    /// For the `index`th of some words of `count` marks.
    #[inline(always)]
    pub fn new(all: &'a mut [T], index: usize, count: usize) -> Self {
        Self { marks: &mut all[index * count..][..count + SLACK], found: 0 }
    }

    /// Where the next marks go.
    #[inline(always)]
    pub fn room(&mut self) -> &mut [T; SLACK] {
        let limit = self.marks.len().checked_sub(SLACK).expect("there is slack");
        self.marks[self.found.min(limit)..].first_chunk_mut().expect("there is slack")
    }

    /// Adds the marks among the 64 slots from `first`, which are `limb`.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, code: Code, first: usize, limb: u64) {
        let marked = if code.is_inverted() { !limb } else { limb };
        let marked = marked & low_mask((code.n as usize - first).min(64));
        if marked != 0 {
            self.found += simd.list_ones(marked, first as u32, self.room());
        }
    }
}

/// The 64 slots from `first` of a bitmap or of byte slots, with junk past the word's end.
#[inline(always)]
fn limb_at<S: Simd>(simd: S, words: &WordFormat, coded: &[u8], block: usize, first: usize) -> u64 {
    match words.form {
        Form::Bitmap { msb_first } => {
            bits::read_ordered(coded, block * words.stride + first, msb_first)
        }
        _ => bits::nonzero_bytes(simd, coded, words.bytes(block).start + first),
    }
}

/// [`WordFormat::read_marks`] for bitmaps and byte slots.
pub(super) fn read<T: Item>(
    words: &WordFormat,
    coded: &[u8],
    blocks: Range<usize>,
    marks: &mut [T],
) -> u64 {
    with_simd!(words.cpu, |simd| {
        let (words, count, mut good) = (*words, words.mark_count(), 0);
        for (index, block) in blocks.enumerate() {
            let mut list = List::new(marks, index, count);
            for first in (0..words.length().div_ceil(64)).map(|limb| 64 * limb) {
                list.add(simd, words.code, first, limb_at(simd, &words, coded, block, first));
            }
            good |= u64::from(list.found == count) << index;
        }
        good
    })
}

/// The same for one word that is not in memory. Returns whether its weight is w.
pub(crate) fn compute<T: Item>(
    cpu: Cpu,
    code: Code,
    read_bits: ReadBits<'_>,
    marks: &mut [T],
) -> bool {
    let count = code.marks() as usize;
    let (mut list, limbs) = (List::new(marks, 0, count), &mut [0; STRETCH_LIMBS]);
    for slots in stretches(code.n as usize) {
        let limbs = &mut limbs[..slots.len().div_ceil(64)];
        read_bits(slots.clone(), limbs);
        with_simd!(cpu, |simd| for (index, &limb) in limbs.iter().enumerate() {
            list.add(simd, code, slots.start + 64 * index, limb);
        });
    }
    list.found == count
}
