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
/// `b·w` on, and they lie within its slots. A run with too many marks fills its list before it ends, as noise does at
/// once. The words that are left are then weighed, and only the good ones are listed, in the runs between the bad.
pub(super) fn read_sparse_marks<T: Item>(
    words: &WordFormat,
    coded: &[u8],
    blocks: Range<usize>,
    marks: &mut [T],
) -> u64 {
    // The places of a run's marks must fit `T`.
    let fitting = (low_mask(T::BITS as usize) as usize / words.stride).max(1);
    let longest_run = if words.has_marked_padding() { 1 } else { fitting };
    with_simd!(words.cpu, |simd| {
        // Each of these has a bit for each block.
        let mut waiting = low_mask(blocks.len());
        let mut weighed = 0;
        let mut good = 0;
        while waiting != 0 {
            let first = waiting.trailing_zeros() as usize;
            let taken = longest_run.min((waiting >> first).trailing_ones() as usize);
            let run = blocks.start + first..blocks.start + first + taken;
            let judged =
                list_run(simd, words, coded, run, &mut marks[first * words.mark_count()..]);
            good |= judged.good << first;
            waiting &= !(low_mask(judged.words) << first);

            let suspects = low_mask(taken) << first & waiting & !weighed;
            if suspects != 0 {
                waiting ^= damage::faulty_one_by_one(words, coded, blocks.start, suspects);
                weighed |= suspects;
            }
        }
        good
    })
}

/// What a run's list tells of its first words.
struct Judged {
    /// How many words it tells of, which is at least one.
    words: usize,
    /// A bit for each of those that has weight w.
    good: u64,
}

/// Lists the marks of some neighbouring words.
#[inline(always)]
fn list_run<T: Item>(
    simd: impl Simd,
    words: &WordFormat,
    coded: &[u8],
    blocks: Range<usize>,
    marks: &mut [T],
) -> Judged {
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
        return Judged { words: 1, good: (found == wanted).into() };
    }
    let stride = words.stride as u32;
    let are_inside = subtract_starts(simd, words, taken, stride, marks);
    if are_inside && found == wanted {
        return Judged { words: taken, good: low_mask(taken) };
    }

    // Some entries are not their own word's. They become places in the run again, while they are put right.
    subtract_starts(simd, words, taken, stride.wrapping_neg(), marks);
    let judged = realign(words, &mut marks[..wanted], found);
    subtract_starts(simd, words, taken, stride, marks);
    judged
}

/// Moves each good word's places to its own entries of a run's `list`, where a bad word has shifted them. That is
/// quicker than listing the words again. The run has at least `found` marks.
#[cold]
fn realign<T: Item>(words: &WordFormat, list: &mut [T], found: usize) -> Judged {
    let count = words.mark_count();
    let taken = list.len() / count;
    let mut end = found.min(list.len());
    let mut has_every_mark = found <= list.len();
    let mut good = 0;
    for word in 0..taken {
        let first = word * count;
        let places = &list[first..end];
        let own_end = (word * words.stride) as u32 + words.code.n;
        let next_start = ((word + 1) * words.stride) as u32;
        if let Some([last, next, ..]) = places.get(count - 1..)
            && last.get() < own_end
            && next.get() >= next_start
        {
            good |= 1 << word;
            continue;
        }

        if places.is_empty() && has_every_mark {
            // All the later words are blank.
            break;
        }
        let count_before = |limit| places.iter().take_while(|place| place.get() < limit).count();
        let weight = count_before(own_end);
        let may_have_more = weight == places.len() && !has_every_mark;
        if may_have_more && weight <= count {
            return Judged { words: word, good };
        }
        good |= u64::from(weight == count) << word;

        // The later words' places move to where they belong. Any ones in the padding are dropped on the way.
        let from = first + count_before(next_start);
        let to = first + count;
        let kept = (end - from).min(list.len() - to);
        list.copy_within(from..from + kept, to);
        has_every_mark &= from + kept == end;
        end = to + kept;
    }
    Judged { words: taken, good }
}

/// Turns places in a run of `taken` words, which start `stride` apart, into slots. Returns whether each lies in its own word.
#[inline(always)]
fn subtract_starts<T: Item>(
    simd: impl Simd,
    words: &WordFormat,
    taken: usize,
    stride: u32,
    marks: &mut [T],
) -> bool {
    let count = words.code.marks();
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
