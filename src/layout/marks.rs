//! Listing the marks of a word, from its bits.

use std::ops::Range;

use super::{Form, WordFormat};
use crate::bits::{self, STRETCH_LIMBS, low_mask, stretches};
use crate::code::Code;
use crate::simd::{Cpu, Item, Ones, Simd, with_simd};

pub(crate) use crate::simd::SLACK;

/// Fills limbs with some slots of one word.
pub(crate) type ReadBits<'a> = &'a dyn Fn(Range<usize>, &mut [u64]);

/// Adds the marks among the 64 slots from `first`, which are `limb`.
#[inline(always)]
fn add<S: Simd, T: Item>(simd: S, list: &mut Ones<'_, T>, code: Code, first: usize, limb: u64) {
    let marked = if code.is_inverted() { !limb } else { limb };
    let marked = marked & low_mask((code.n as usize - first).min(64));
    if marked != 0 {
        list.found += simd.list_ones(marked, first as u32, list.room());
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
        // A copy of the format stays in registers.
        let words = *words;
        let count = words.mark_count();
        let mut good = 0;
        for (index, block) in blocks.enumerate() {
            let mut list = Ones::new(&mut marks[index * count..], count);
            for limb_index in 0..words.length().div_ceil(64) {
                let first = 64 * limb_index;
                let limb = limb_at(simd, &words, coded, block, first);
                add(simd, &mut list, words.code, first, limb);
            }
            good |= u64::from(list.found == count) << index;
        }
        good
    })
}

/// Lists the marks of one word that is not in memory, and whose slots `read_bits` gives. Returns whether
/// its weight is w.
pub(crate) fn compute<T: Item>(
    cpu: Cpu,
    code: Code,
    read_bits: ReadBits<'_>,
    marks: &mut [T],
) -> bool {
    let count = code.marks() as usize;
    let mut list = Ones::new(marks, count);
    let limbs = &mut [0; STRETCH_LIMBS];
    for slots in stretches(code.n as usize) {
        let limbs = &mut limbs[..slots.len().div_ceil(64)];
        read_bits(slots.clone(), limbs);
        with_simd!(cpu, |simd| {
            for (index, &limb) in limbs.iter().enumerate() {
                add(simd, &mut list, code, slots.start + 64 * index, limb);
            }
        });
    }
    list.found == count
}
