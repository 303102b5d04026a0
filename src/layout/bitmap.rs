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
        return blocks.for_each(|block| fill_with_ones(words, block, coded));
    }
    // A byte shared with the word before was cleared together with that word.
    coded[(blocks.start * words.stride).div_ceil(8)..(blocks.end * words.stride).div_ceil(8)]
        .fill(0);
}

/// [`WordFormat::write_marks`] for bitmaps.
pub(super) fn write_marks<T: Item>(
    words: &WordFormat,
    marks: &[T],
    blocks: Range<usize>,
    coded: &mut [u8],
) {
    fill_blank(words, blocks.clone(), coded);
    let (count, mirror) = (words.mark_count(), if words.is_msb_first() { 7 } else { 0 });
    let (mut start, mut left) = (blocks.start * words.stride, count);
    for mark in marks {
        let bit = start + mark.get() as usize;
        coded[bit / 8] ^= 1u8.rotate_left(bit as u32 ^ mirror);
        left -= 1;
        if left == 0 {
            (start, left) = (start + words.stride, count);
        }
    }
}

fn fill_with_ones(words: &WordFormat, block: usize, coded: &mut [u8]) {
    for slots in stretches(words.length()) {
        let (mut ones, last) = ([u64::MAX; STRETCH_LIMBS], (slots.len() - 1) / 64);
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
    let (n, count, stride) = (words.length(), words.mark_count(), words.stride);
    // The places of a run's ones must fit `T`.
    let mut together = (low_mask(T::BITS as usize) as usize / stride).clamp(1, 64);
    with_simd!(words.cpu, |simd| {
        let (mut done, mut good) = (0, 0);
        while done < blocks.len() {
            let (start, taken) =
                ((blocks.start + done) * stride, together.min(blocks.len() - done));
            let run = BitRun {
                bytes: &coded[start / 8..],
                skipped: start % 8,
                length: (taken - 1) * stride + n,
                msb_first: words.is_msb_first(),
                is_thin: count == 1 || n >= THIN_SLOTS_A_MARK * count,
            };
            let marks = &mut marks[done * count..];
            if simd.list_sparse(run, Ones::new(marks, taken * count)) == taken * count
                && (taken == 1 || count_from_own_starts(simd, words, taken, marks))
            {
                good |= low_mask(taken) << done;
            } else if taken > 1 {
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
    let (count, stride, lanes) = (words.code.w, words.stride as u32, simd.lanes::<T>() as u32);
    // Each lane's index among its word's marks, and where that word starts.
    let (mut index, mut start) = (simd.indices::<T>(), simd.splat::<T>(0));
    for words in (0..lanes.ilog2()).rev().map(|power| 1 << power) {
        let is_past = index.greater_signed((words * count).min(lanes) - 1);
        (index, start) = (
            index - (is_past.ones() & (words * count)),
            start.add_where(is_past, words.wrapping_mul(stride)),
        );
    }
    let (total, mut greatest) = (taken * count as usize, simd.splat::<T>(0));
    for first in (0..total).step_by(lanes as usize) {
        let slots = simd.load(&marks[first..]) - start;
        slots.store(&mut marks[first..]);
        let is_mark = simd.indices::<T>().less_signed((total - first).min(64) as u32);
        greatest = greatest.max_unsigned(slots.only(is_mark));
        index = index + lanes % count;
        let is_past = index.greater_signed(count - 1);
        (index, start) = (
            index.min_unsigned(index - count),
            (start + (lanes / count).wrapping_mul(stride)).add_where(is_past, stride),
        );
    }
    !greatest.at_least_unsigned(words.code.n).any()
}
