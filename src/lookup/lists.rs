//! From words that are lists, or that have few marks, to what a table is indexed by.

use std::hint::select_unpredictable;

use super::index::{MAX_SIDE_BY_SIDE, listed_bits, side_by_side};
use crate::bits::{self, low_mask, ones_of, pieces};
use crate::layout::{Form, WordFormat, marks};
use crate::simd::{Cpu, Item, Simd, with_narrow_simd, with_simd};

/// Fills `keys` for the words from `first` on: each word's marks [`side_by_side`], or 0 if it is not a word
/// of weight w.
pub(super) fn read_side_by_side(words: &WordFormat, coded: &[u8], first: usize, keys: &mut [u32]) {
    if words.is_list() && !words.code.is_inverted() {
        read_lists(words, &coded[words.bytes(first).start..], keys);
    } else if is_read_in_place(words) {
        read_in_place(words, &coded[words.bytes(first).start..], keys);
    } else {
        read_by_marks(words, coded, first, keys);
    }
}

fn read_lists(words: &WordFormat, lists: &[u8], keys: &mut [u32]) {
    let WordFormat { cpu, code, .. } = *words;
    match words.form {
        Form::List16 => each_side_by_side::<u16>(cpu, code.n, words.mark_count(), lists, keys),
        _ => each_side_by_side::<u32>(cpu, code.n, words.mark_count(), lists, keys),
    }
}

fn read_in_place(words: &WordFormat, bitmaps: &[u8], keys: &mut [u32]) {
    match (words.mark_count(), words.stride) {
        (1, 64) => each_single_mark::<1>(words, bitmaps, keys),
        (1, 128) => each_single_mark::<2>(words, bitmaps, keys),
        (1, 256) => each_single_mark::<4>(words, bitmaps, keys),
        (1, _) => each_distant_mark(words, bitmaps, keys),
        (2, _) => each_limb::<2>(words, bitmaps, keys),
        (3, _) => each_limb::<3>(words, bitmaps, keys),
        _ => each_limb::<4>(words, bitmaps, keys),
    }
}

/// Any other words have their marks listed first, 64 words at a time.
fn read_by_marks(words: &WordFormat, coded: &[u8], first: usize, keys: &mut [u32]) {
    let marks = &mut [0u32; 64 * MAX_SIDE_BY_SIDE + marks::SLACK];
    for (blocks, keys) in pieces(first..first + keys.len(), 64).zip(keys.chunks_mut(64)) {
        let good = words.read_marks(coded, blocks, marks);
        let lists = bytemuck::cast_slice(marks);
        each_side_by_side::<u32>(words.cpu, words.code.n, words.mark_count(), lists, keys);
        for bad in ones_of(!good & low_mask(keys.len())) {
            keys[bad] = 0;
        }
    }
}

/// Whether these are bitmaps whose marks are found where they lie, with no branch on the data.
pub(crate) fn is_read_in_place(words: &WordFormat) -> bool {
    if !words.is_bitmap() {
        return false;
    }
    if words.mark_count() > 1 {
        return words.are_limbs();
    }
    let n = words.length();
    let has_few_limbs = matches!(n, 64 | 128 | 256);
    let is_long = n >= 512 && n.is_multiple_of(8);
    words.stride == n && (has_few_limbs || is_long)
}

/// [`side_by_side`] for bitmaps of one limb that have so many `MARKS`.
fn each_limb<const MARKS: u32>(words: &WordFormat, bitmaps: &[u8], keys: &mut [u32]) {
    with_simd!(words.cpu, |simd| {
        let n = words.code.n;
        let blank = words.blank_limb();
        let slots = low_mask(n as usize);
        let width = (n - 1).ilog2() + 1;
        for (key, &limb) in keys.iter_mut().zip(bitmaps.as_chunks().0) {
            simd.keep_counts_scalar_if_quicker();
            let word = (u64::from_ne_bytes(limb) ^ blank) & slots;
            let mut rest = word;
            let mut index = 0;
            for at in 0..MARKS {
                index |= rest.trailing_zeros() << (at * width);
                rest &= rest.wrapping_sub(1);
            }
            *key = select_unpredictable(word.count_ones() == MARKS, index, 0);
        }
    })
}

/// [`side_by_side`] for bitmaps of so many whole limbs that have a single mark.
fn each_single_mark<const LIMBS: usize>(words: &WordFormat, bitmaps: &[u8], keys: &mut [u32]) {
    with_simd!(words.cpu, |simd| {
        let bitmaps = bitmaps.as_chunks().0.as_chunks::<LIMBS>().0;
        // For one limb, the loop is so short that it is 7% faster if it knows the blank.
        if LIMBS == 1 && !words.code.is_inverted() {
            find_single_marks(simd, bitmaps, 0, words.bit_mirror(), keys);
        } else {
            find_single_marks(simd, bitmaps, words.blank_limb(), words.bit_mirror(), keys);
        }
    })
}

#[inline(always)]
fn find_single_marks<const LIMBS: usize>(
    simd: impl Simd,
    bitmaps: &[[[u8; 8]; LIMBS]],
    blank: u64,
    mirror: u32,
    keys: &mut [u32],
) {
    for (key, word) in keys.iter_mut().zip(bitmaps) {
        simd.keep_counts_scalar_if_quicker();
        // If there is a single mark, the marks above each limb add up to the index of its limb.
        let mut union = 0;
        let mut weight = 0;
        let mut limb_index = 0;
        for limb in word.map(u64::from_le_bytes).into_iter().rev() {
            let marked = limb ^ blank;
            union |= marked;
            limb_index += weight;
            weight += marked.count_ones();
        }
        let slot = 64 * limb_index + (union.trailing_zeros() ^ mirror);
        *key = select_unpredictable(weight == 1, slot + 1, 0);
    }
}

/// [`side_by_side`] for long bitmaps of whole bytes that have a single mark. Vectors find its byte.
fn each_distant_mark(words: &WordFormat, bitmaps: &[u8], keys: &mut [u32]) {
    with_simd!(words.cpu, |simd| {
        let size = words.stride / 8;
        let mirror = words.bit_mirror();
        let blank = words.blank_byte();
        // Each pass is one long wait for a word, and the CPU overlaps two short passes better than one long one.
        for (index, key) in keys.iter_mut().enumerate() {
            *key = only_marked_byte(simd, &bitmaps[index * size..], size, blank);
        }
        for (key, word) in keys.iter_mut().zip(bitmaps.chunks_exact(size)) {
            let byte = word.get(*key as usize).map_or(0, |&byte| u32::from(byte ^ blank));
            let slot = *key << 3 | (byte.trailing_zeros() ^ mirror);
            *key = select_unpredictable(byte.count_ones() == 1, slot.wrapping_add(1), 0);
        }
    })
}

/// Which of the first `size` bytes is not `blank`, or `u32::MAX` unless there is exactly one.
#[inline(always)]
fn only_marked_byte(simd: impl Simd, bytes: &[u8], size: usize, blank: u8) -> u32 {
    let last = (size - 1) / 64 * 64;
    let from_last = simd.bytes_unlike(bits::padded(bytes, last, &mut None), blank);
    let in_last = from_last & low_mask((size - 1) % 64 + 1);
    let mut count = in_last.count_ones();
    let mut place = last as u32 + in_last.trailing_zeros();
    for (line, first) in bytes[..last].as_chunks().0.iter().zip((0u32..).step_by(64)) {
        let marked = simd.bytes_unlike(line, blank);
        count += marked.count_ones();
        place = select_unpredictable(marked == 0, place, first + marked.trailing_zeros());
    }
    select_unpredictable(count == 1, place, u32::MAX)
}

/// Fills `keys` with each list's bits, or with 0 if it is malformed.
pub(super) fn read_bits(words: &WordFormat, coded: &[u8], first: usize, keys: &mut [u32]) {
    let WordFormat { cpu, code, .. } = *words;
    let lists = &coded[words.bytes(first).start..];
    match words.form {
        Form::List16 => each_listed_bits::<u16>(cpu, code.n, code.w as usize, lists, keys),
        _ => each_listed_bits::<u32>(cpu, code.n, code.w as usize, lists, keys),
    }
}

/// Fills `$keys` with `$key_of` each of `$lists`. With their `$count` as one of these constants, the
/// compiler vectorises the loop.
macro_rules! each_list {
    ($key_of:ident, $cpu:ident, $n:ident, $count:ident, $lists:ident, $keys:ident; $($constant:literal)*) => {
        match $count {
            // With AVX-512, the compiler would gather the positions of long lists. That is 1.6 times as slow as AVX2.
            $($constant if const { P::BITS == 32 && $constant > 8 } => {
                each_list!(@ with_narrow_simd, $key_of, $cpu, $n, $constant, $lists, $keys)
            })*
            $($constant => each_list!(@ with_simd, $key_of, $cpu, $n, $constant, $lists, $keys),)*
            _ => each_list!(@ with_simd, $key_of, $cpu, $n, $count, $lists, $keys),
        }
    };
    (@ $with_simd:ident, $key_of:ident, $cpu:ident, $n:ident, $count:expr, $lists:ident, $keys:ident) => {
        $with_simd!($cpu, |_simd| {
            // A copy stays in a register.
            let n = $n;
            for (key, list) in $keys.iter_mut().zip($lists.chunks_exact($count * size_of::<P>())) {
                *key = $key_of::<P>(list, n);
            }
        })
    };
}

fn each_side_by_side<P: Item>(cpu: Cpu, n: u32, count: usize, lists: &[u8], keys: &mut [u32]) {
    each_list!(side_by_side, cpu, n, count, lists, keys; 1 2 3 4)
}

fn each_listed_bits<P: Item>(cpu: Cpu, n: u32, count: usize, lists: &[u8], keys: &mut [u32]) {
    each_list!(listed_bits, cpu, n, count, lists, keys; 5 6 7 8 9 10)
}
