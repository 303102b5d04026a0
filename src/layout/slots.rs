//! Words with a byte for each slot.

use std::ops::Range;

use super::WordFormat;
use crate::bits::{self, low_mask};
use crate::simd::{Cpu, Item, with_simd};

/// For each byte, its eight bits as a byte each.
pub(super) const SPREAD: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut at = 0;
    while at < 256 * 8 {
        let byte = at / 8;
        let bit = at % 8;
        table[byte][bit] = (byte >> bit & 1) as u8;
        at += 1;
    }
    table
};

/// Fills `packed` with a bit for each of `slots`, and with zeros past their end.
pub(crate) fn pack(cpu: Cpu, slots: &[u8], packed: &mut [[u8; 8]]) {
    with_simd!(cpu, |simd| {
        for (index, limb) in packed.iter_mut().enumerate() {
            *limb = bits::nonzero_bytes(simd, slots, 64 * index).to_le_bytes();
        }
    })
}

/// Fills `limbs` with the `wanted` slots of the word that starts `coded`.
pub(super) fn read_bits(
    words: &WordFormat,
    coded: &[u8],
    wanted: &Range<usize>,
    limbs: &mut [u64],
) {
    pack(words.cpu, &coded[wanted.start..], bytemuck::cast_slice_mut(limbs));
    for limb in &mut *limbs {
        *limb = u64::from_le(*limb);
    }
    let last = limbs.len() - 1;
    limbs[last] &= low_mask(wanted.len() - 64 * last);
}

/// Writes `count` bits as bytes, and up to seven zeros after them if there is room.
pub(super) fn write_bits(limbs: &[u64], count: usize, slots: &mut [u8]) {
    let eight_slots = |index: usize| {
        let byte = (limbs[index / 8] >> (index % 8 * 8)) as u8;
        SPREAD[usize::from(byte)]
    };
    let size = count.next_multiple_of(8).min(slots.len());
    let (whole, rest) = slots[..size].as_chunks_mut();
    for (index, eight) in whole.iter_mut().enumerate() {
        *eight = eight_slots(index);
    }
    if !rest.is_empty() {
        bits::write_up_to_eight(eight_slots(whole.len()), rest);
    }
}

/// Fills `slots` with the commoner symbol, and then sets the marks.
pub(super) fn write_marks<T: Item>(words: &WordFormat, marks: &[T], slots: &mut [u8]) {
    let marked = u8::from(!words.code.is_inverted());
    slots.fill(1 - marked);
    for (word, marks) in slots.chunks_mut(words.length()).zip(marks.chunks(words.mark_count())) {
        for mark in marks {
            word[mark.get() as usize] = marked;
        }
    }
}
