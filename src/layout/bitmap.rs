//! Marks to and from bitmaps, a word at a time.

use std::ops::Range;

use super::WordFormat;
use super::marks::List;
use crate::bits::{self, STRETCH_LIMBS, low_mask, stretches};
use crate::simd::{Item, Simd, list_few_ones, with_narrow_simd};

/// How many limbs are noted before their ones are listed. The more there are, the fewer loops end,
/// and each end is a mispredicted branch.
const NOTED_LIMBS: usize = 192;
/// A limb is noted by its distance from the first, in 16 bits.
const MAX_DISTANCE: usize = 1 << 15;

/// Fills the words with their commoner symbol, and then toggles their marks.
pub(super) fn write_marks<T: Item>(
    words: &WordFormat,
    marks: &[T],
    blocks: Range<usize>,
    coded: &mut [u8],
) {
    let (count, stride) = (words.mark_count(), words.stride);
    if words.code.is_inverted() {
        blocks.clone().for_each(|block| fill_with_ones(words, block, coded));
    } else {
        // A byte shared with the word before was cleared together with that word.
        coded[(blocks.start * stride).div_ceil(8)..(blocks.end * stride).div_ceil(8)].fill(0);
    }
    let mirror = if words.is_msb_first() { 7 } else { 0 };
    let mut toggle = |start: usize, mark: T| {
        let bit = start + mark.get() as usize;
        coded[bit / 8] ^= 1u8.rotate_left(bit as u32 ^ mirror);
    };
    // Neighbouring marks often share a byte, so the first half of all the marks takes turns with
    // the second.
    let (mut start, pairs) = (blocks.start * stride, blocks.len() / 2);
    let (first_words, rest) = marks.split_at(pairs * count);
    let (second_words, odd_word) = rest.split_at(pairs * count);
    let mut left = count;
    for (&first, &second) in first_words.iter().zip(second_words) {
        toggle(start, first);
        toggle(start + pairs * stride, second);
        left -= 1;
        if left == 0 {
            (start, left) = (start + stride, count);
        }
    }
    odd_word.iter().for_each(|&mark| toggle((blocks.end - 1) * stride, mark));
}

fn fill_with_ones(words: &WordFormat, block: usize, coded: &mut [u8]) {
    for slots in stretches(words.length()) {
        let (mut ones, last) = ([u64::MAX; STRETCH_LIMBS], (slots.len() - 1) / 64);
        ones[last] = low_mask(slots.len() - 64 * last);
        words.records().write(&ones, block..block + 1, slots, coded);
    }
}

/// [`WordFormat::read_marks`] for long words whose marks are a few ones.
pub(super) fn read_sparse_marks<T: Item>(
    words: &WordFormat,
    coded: &[u8],
    blocks: Range<usize>,
    marks: &mut [T],
) -> u64 {
    debug_assert!(words.length() > 64 && !words.code.is_inverted());
    with_narrow_simd!(words.cpu, |simd| {
        let (count, noted, mut good) = (words.mark_count(), &mut [0; NOTED_LIMBS + 64], 0);
        for (index, block) in blocks.enumerate() {
            let found =
                list_sparse_word(simd, words, coded, block, List::new(marks, index, count), noted);
            good |= u64::from(found == count) << index;
        }
        good
    })
}

/// Notes which of a word's limbs are not zero, and then lists the ones of each. These limbs start at
/// the word's first byte, so the first and the last may also hold bits of other words. Returns how many
/// ones there are.
#[inline(always)]
fn list_sparse_word<S: Simd, T: Item>(
    simd: S,
    words: &WordFormat,
    coded: &[u8],
    block: usize,
    mut list: List<'_, T>,
    noted: &mut [u16; NOTED_LIMBS + 64],
) -> usize {
    let (bytes, skipped) = (&coded[block * words.stride / 8..], block * words.stride % 8);
    let (end, msb_first) = (skipped + words.length(), words.is_msb_first());
    let ordered = |limb| match u64::from_le_bytes(limb) {
        limb if msb_first => bits::mirror_bytes(limb),
        limb => limb,
    };
    let first_slot = |limb: usize| (64 * limb - skipped) as u32;
    let last = (end - 1) / 64;
    let limbs = &bytes.as_chunks().0[..last];

    list.found += list_one_by_one(ordered(limbs[0]) >> skipped, 0, list.room());
    let mut next = 1;
    while next < last {
        let (first, mut count) = (next, 0);
        while next < last.min(first + MAX_DISTANCE) && count < NOTED_LIMBS {
            let nonzero = nonzero_limbs(simd, &bytes[8 * next..], (last - next).min(64));
            let room = noted[count..].first_chunk_mut().expect("there is slack");
            count += simd.list_ones(nonzero, (next - first) as u32, room);
            next += 64;
        }
        // A load that follows a store can wait for its address, so loads run a limb ahead.
        let fetch =
            |distance: u16| (first + usize::from(distance), limbs[first + usize::from(distance)]);
        noted[count] = 0;
        let mut held = fetch(noted[0]);
        for &distance in &noted[1..=count] {
            let (index, limb) = std::mem::replace(&mut held, fetch(distance));
            list.found += list_few_ones(ordered(limb), first_slot(index), list.room());
        }
    }
    let tail = ordered(bits::padded(bytes, 8 * last)) & low_mask(end - 64 * last);
    list.found += list_one_by_one(tail, first_slot(last), list.room());
    list.found
}

#[inline(never)]
fn list_one_by_one<T: Item>(limb: u64, first: u32, out: &mut [T; 64]) -> usize {
    let mut count = 0;
    for bit in bits::ones_of(limb) {
        out[count % 64] = T::wrap(first + bit as u32);
        count += 1;
    }
    count
}

/// Which of the first `count` limbs, at most 64, are not zero.
#[inline(always)]
fn nonzero_limbs<S: Simd>(simd: S, bytes: &[u8], count: usize) -> u64 {
    let mut nonzero = 0;
    for eight in 0..count.div_ceil(8) {
        nonzero |= simd.nonzero_limbs(bits::window(bytes, 64 * eight, &mut None)) << (8 * eight);
    }
    nonzero & low_mask(count)
}
