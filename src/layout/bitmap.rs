//! Marks to and from bitmaps that have few of them.

use std::ops::Range;

use super::WordFormat;
use crate::bits::{STRETCH_LIMBS, low_mask, stretches};
use crate::simd::{BitRun, Item, Ones, Simd, with_simd};

/// With this many slots for each mark, about one in a hundred limbs that have a one has three.
const THIN_SLOTS_A_MARK: usize = 256;

/// Fills the words with their commoner symbol, so that toggling their marks writes them.
pub(super) fn fill_blank(words: &WordFormat, blocks: Range<usize>, coded: &mut [u8]) {
    if words.code.is_inverted() {
        for block in blocks {
            fill_with_ones(words, block, coded);
        }
        return;
    }
    // A byte shared with the word before was cleared together with that word.
    let start = (blocks.start * words.stride).div_ceil(8);
    let end = (blocks.end * words.stride).div_ceil(8);
    coded[start..end].fill(0);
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

fn fill_with_ones(words: &WordFormat, block: usize, coded: &mut [u8]) {
    for slots in stretches(words.length()) {
        let mut ones = [u64::MAX; STRETCH_LIMBS];
        let last = (slots.len() - 1) / 64;
        ones[last] = low_mask(slots.len() - 64 * last);
        words.records().write(&ones, block..block + 1, slots, coded);
    }
}

/// [`WordFormat::read_marks`] for words whose marks are a few ones.
///
/// Several words are listed as one run of bits. If each has weight w, the `b`th has the entries from
/// `b·w` on, and they lie within its slots. Otherwise the words go one by one.
pub(super) fn read_sparse_marks<T: Item>(
    words: &WordFormat,
    coded: &[u8],
    blocks: Range<usize>,
    marks: &mut [T],
) -> u64 {
    debug_assert!(!words.code.is_inverted());
    let n = words.length();
    let count = words.mark_count();
    let stride = words.stride;
    // The places of a run's ones must fit `T`.
    let mut together = (low_mask(T::BITS as usize) as usize / stride).clamp(1, 64);
    with_simd!(words.cpu, |simd| {
        let mut done = 0;
        let mut good = 0;
        while done < blocks.len() {
            let start = (blocks.start + done) * stride;
            let taken = together.min(blocks.len() - done);
            let run = BitRun {
                bytes: &coded[start / 8..],
                skipped: start % 8,
                length: (taken - 1) * stride + n,
                msb_first: words.is_msb_first(),
                is_thin: count == 1 || n >= THIN_SLOTS_A_MARK * count,
            };
            let marks = &mut marks[done * count..];
            let found = simd.list_sparse(run, Ones::new(marks, taken * count));
            let are_words = found == taken * count
                && (taken == 1 || count_from_own_starts(simd, words, taken, marks));
            if are_words {
                good |= low_mask(taken) << done;
            } else if taken > 1 {
                // Some word of the run is bad. From here on, each word is a run of its own.
                together = 1;
                continue;
            }
            done += taken;
        }
        good
    })
}

/// Turns places in a run of `taken` words into slots. Returns whether each lies in its own word.
#[inline(always)]
fn count_from_own_starts<T: Item>(
    simd: impl Simd,
    words: &WordFormat,
    taken: usize,
    marks: &mut [T],
) -> bool {
    let count = words.code.w;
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
