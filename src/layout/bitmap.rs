//! Marks to and from bitmaps that have few of them.

use std::ops::Range;

use super::{WordFormat, damage};
use crate::bits::{low_mask, shift};
use crate::simd::{BitRun, Item, Ones, Simd, with_simd};

/// With this many slots for each mark, about one in a hundred limbs that have a one has three.
const THIN_SLOTS_A_MARK: usize = 256;

/// Fills the words with their commoner symbol, so that toggling their marks writes them.
pub(super) fn fill_blank(words: &WordFormat, blocks: Range<usize>, coded: &mut [u8]) {
    let stride = words.stride;
    if words.code.is_inverted() && !words.has_marked_padding() {
        fill_with_ones(blocks.start * stride..blocks.end * stride, words.is_msb_first(), coded);
        return;
    }

    // A byte shared with the word before was cleared together with that word.
    let start = (blocks.start * stride).div_ceil(8);
    let end = (blocks.end * stride).div_ceil(8);
    coded[start..end].fill(0);
    if words.code.is_inverted() {
        for block in blocks {
            let slots = block * stride..block * stride + words.length();
            fill_with_ones(slots, words.is_msb_first(), coded);
        }
    }
}

/// [`WordFormat::write_marks`] for bitmaps.
pub(super) fn write_marks<T: Item>(
    words: &WordFormat,
    marks: &[T],
    blocks: Range<usize>,
    coded: &mut [u8],
) {
    fill_blank(words, blocks.clone(), coded);
    let count = words.mark_count();
    let mirror = words.bit_mirror();
    let mut word_start = blocks.start * words.stride;
    let mut left_in_word = count;
    for mark in marks {
        let bit = word_start + mark.get() as usize;
        coded[bit / 8] ^= 1u8.rotate_left(bit as u32 ^ mirror);
        left_in_word -= 1;
        if left_in_word == 0 {
            word_start += words.stride;
            left_in_word = count;
        }
    }
}

/// Sets some `bits` of `coded`. It keeps the bits before them, and clears the rest of their last byte.
fn fill_with_ones(bits: Range<usize>, msb_first: bool, coded: &mut [u8]) {
    let first_bits = if msb_first { shift::first_bits::<true> } else { shift::first_bits::<false> };
    let bytes = &mut coded[bits.start / 8..bits.end.div_ceil(8)];
    let first_byte = bytes[0] | !first_bits(bits.start % 8);
    bytes.fill(u8::MAX);
    bytes[0] = first_byte;
    bytes[bytes.len() - 1] &= first_bits((bits.end - 1) % 8 + 1);
}

/// [`WordFormat::read_marks`] for words that have few marks.
///
/// Several words are listed as one *run* of bits. If each has weight w, the `b`th has the entries from
/// `b·w` on, and they lie within its slots. A bad word shifts the entries of all those after it. So those are
/// weighed, and the good ones are listed again, in the runs that lie between the bad.
pub(super) fn read_sparse_marks<T: Item>(
    words: &WordFormat,
    coded: &[u8],
    blocks: Range<usize>,
    marks: &mut [T],
) -> u64 {
    // The places of a run's marks must fit `T`.
    let fitting = (low_mask(T::BITS as usize) as usize / words.stride).max(1);
    let mut longest_run = if words.has_marked_padding() { 1 } else { fitting };
    with_simd!(words.cpu, |simd| {
        // Each of these has a bit for each block.
        let mut waiting = low_mask(blocks.len());
        let mut weighed = 0;
        let mut good = 0;
        while waiting != 0 {
            let first = waiting.trailing_zeros() as usize;
            let taken = longest_run.min((waiting >> first).trailing_ones() as usize);
            let run = blocks.start + first..blocks.start + first + taken;
            let listed =
                list_run(simd, words, coded, run, &mut marks[first * words.mark_count()..]);
            good |= low_mask(listed) << first;
            waiting &= !good;
            if listed == taken {
                continue;
            }

            let suspects = low_mask(taken) << first & !good & !weighed;
            if taken == 1 {
                waiting ^= 1 << first;
            } else if suspects != 0 {
                waiting ^= damage::faulty(words, coded, blocks.start, suspects);
                weighed |= suspects;
            } else {
                // Every word has its weight, so there are ones in the padding between them.
                longest_run = 1;
            }
        }
        good
    })
}

/// Lists the marks of some neighbouring words. Returns how many of the first are sure to have weight w.
#[inline(always)]
fn list_run<T: Item>(
    simd: impl Simd,
    words: &WordFormat,
    coded: &[u8],
    blocks: Range<usize>,
    marks: &mut [T],
) -> usize {
    let n = words.length();
    let count = words.mark_count();
    let taken = blocks.len();
    let start = blocks.start * words.stride;
    let run = BitRun {
        bytes: &coded[start / 8..],
        skipped: start % 8,
        length: (taken - 1) * words.stride + n,
        msb_first: words.is_msb_first(),
        blank: words.blank_byte(),
        is_thin: count == 1 || n >= THIN_SLOTS_A_MARK * count,
    };
    let wanted = taken * count;
    let found = simd.list_sparse(run, Ones::new(marks, wanted));
    if taken == 1 {
        return (found == wanted).into();
    }
    let are_inside = count_from_own_starts(simd, words, taken, marks);
    if are_inside && found == wanted {
        return taken;
    }

    // The first entry that is out of place may be one too many of the word before it.
    let in_place = marks[..found.min(wanted)].iter().take_while(|slot| slot.get() < words.code.n);
    (in_place.count() / count).saturating_sub(1)
}

/// Turns places in a run of `taken` words into slots. Returns whether each lies in its own word.
#[inline(always)]
fn count_from_own_starts<T: Item>(
    simd: impl Simd,
    words: &WordFormat,
    taken: usize,
    marks: &mut [T],
) -> bool {
    let count = words.code.marks();
    let stride = words.stride as u32;
    let lanes = simd.lanes::<T>() as u32;

    // Lane `l` holds mark `l % count` of word `l / count`. A long division, a bit at a time, leaves that
    // remainder in `index`, and the place at which that word starts in `word_start`.
    let mut index = simd.indices::<T>();
    let mut word_start = simd.splat::<T>(0);
    for power in (0..lanes.ilog2()).rev() {
        let passed_words = 1 << power;
        let is_past = index.greater_signed((passed_words * count).min(lanes) - 1);
        index = index - (is_past.ones() & (passed_words * count));
        word_start = word_start.add_where(is_past, passed_words.wrapping_mul(stride));
    }

    let total = taken * count as usize;
    let mut greatest = simd.splat::<T>(0);
    for first in (0..total).step_by(lanes as usize) {
        let slots = simd.load(&marks[first..]) - word_start;
        slots.store(&mut marks[first..]);
        let is_mark = simd.indices::<T>().less_signed((total - first).min(64) as u32);
        greatest = greatest.max_unsigned(slots.only(is_mark));

        // Each lane moves on by a register of marks, which is some whole words and perhaps one more.
        index = index + lanes % count;
        let is_past = index.greater_signed(count - 1);
        index = index.min_unsigned(index - count);
        word_start = (word_start + (lanes / count).wrapping_mul(stride)).add_where(is_past, stride);
    }
    // A mark from before its word's start has wrapped round, and so is past n too.
    !greatest.at_least_unsigned(words.code.n).any()
}
