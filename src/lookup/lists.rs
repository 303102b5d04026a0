//! From words that are lists, or that have few marks, to what a table is indexed by.

use std::hint::select_unpredictable;

use super::index::{MAX_SIDE_BY_SIDE, listed_bits, side_by_side};
use crate::bits::{self, low_mask, ones_of, pieces};
use crate::layout::{Form, WordFormat, marks};
use crate::simd::{Cpu, Item, Simd, with_simd};

/// Fills `keys` with each word's marks side by side, or with 0 if it is not a word of weight w.
pub(super) fn read_side_by_side(words: &WordFormat, coded: &[u8], first: usize, keys: &mut [u32]) {
    let (cpu, n, count) = (words.cpu, words.code.n, words.mark_count());
    if words.is_list() && !words.code.is_inverted() {
        let lists = &coded[words.bytes(first).start..];
        return match words.form {
            Form::List16 => each_side_by_side::<u16>(cpu, n, count, lists, keys),
            _ => each_side_by_side::<u32>(cpu, n, count, lists, keys),
        };
    }
    if is_read_in_place(words) {
        let bitmaps = &coded[words.bytes(first).start..];
        return match (count, words.stride) {
            (1, 64) => each_single_mark::<1>(words, bitmaps, keys),
            (1, 128) => each_single_mark::<2>(words, bitmaps, keys),
            (1, 256) => each_single_mark::<4>(words, bitmaps, keys),
            (1, _) => each_distant_mark(words, bitmaps, keys),
            (2, _) => each_limb::<2>(cpu, n, bitmaps, keys),
            (3, _) => each_limb::<3>(cpu, n, bitmaps, keys),
            _ => each_limb::<4>(cpu, n, bitmaps, keys),
        };
    }
    let marks = &mut [0u32; 64 * MAX_SIDE_BY_SIDE + marks::SLACK];
    for (blocks, keys) in pieces(first..first + keys.len(), 64).zip(keys.chunks_mut(64)) {
        let good = words.read_marks(coded, blocks, marks);
        each_side_by_side::<u32>(cpu, n, count, bytemuck::cast_slice(marks), keys);
        ones_of(!good & low_mask(keys.len())).for_each(|bad| keys[bad] = 0);
    }
}

/// Whether these are bitmaps whose marks are found where they lie, with no branch on the data.
pub(crate) fn is_read_in_place(words: &WordFormat) -> bool {
    let (n, stride) = (words.length(), words.stride);
    match words.code.w {
        _ if !words.is_bitmap() || words.code.is_inverted() => false,
        1 => stride == n && (matches!(n, 64 | 128 | 256) || n >= 512 && n.is_multiple_of(8)),
        _ => words.are_limbs(),
    }
}

/// [`side_by_side`] for bitmaps of one limb that have `W` ones.
fn each_limb<const W: u32>(cpu: Cpu, n: u32, bitmaps: &[u8], keys: &mut [u32]) {
    with_simd!(cpu, |simd| {
        let (slots, width) = (low_mask(n as usize), (n - 1).ilog2() + 1);
        for (key, &limb) in keys.iter_mut().zip(bitmaps.as_chunks().0) {
            simd.keep_counts_scalar_if_quicker();
            let word = u64::from_ne_bytes(limb) & slots;
            let (mut rest, mut index) = (word, 0);
            for at in 0..W {
                index |= rest.trailing_zeros() << (at * width);
                rest &= rest.wrapping_sub(1);
            }
            *key = select_unpredictable(word.count_ones() == W, index, 0);
        }
    })
}

/// [`side_by_side`] for bitmaps of so many whole limbs that have a single one.
fn each_single_mark<const LIMBS: usize>(words: &WordFormat, bitmaps: &[u8], keys: &mut [u32]) {
    with_simd!(words.cpu, |simd| {
        let mirror = if words.is_msb_first() { 7 } else { 0 };
        for (key, word) in keys.iter_mut().zip(bitmaps.as_chunks().0.as_chunks::<LIMBS>().0) {
            simd.keep_counts_scalar_if_quicker();
            // If there is a single one, the ones above each limb add up to its own limb's index.
            let (mut all, mut weight, mut limbs) = (0, 0, 0);
            for limb in word.map(u64::from_le_bytes).into_iter().rev() {
                (all, limbs) = (all | limb, limbs + weight);
                weight += limb.count_ones();
            }
            *key = select_unpredictable(
                weight == 1,
                64 * limbs + (all.trailing_zeros() ^ mirror) + 1,
                0,
            );
        }
    })
}

/// The same for long bitmaps of whole bytes, in which vectors find the one's byte.
fn each_distant_mark(words: &WordFormat, bitmaps: &[u8], keys: &mut [u32]) {
    with_simd!(words.cpu, |simd| {
        let (size, mirror) = (words.stride / 8, if words.is_msb_first() { 7 } else { 0 });
        let (last, last_bytes) = ((size - 1) / 64 * 64, low_mask((size - 1) % 64 + 1));
        // Each loop is one long wait for a word, and the CPU overlaps two short ones better.
        for (index, key) in keys.iter_mut().enumerate() {
            let nonzero = bits::nonzero_bytes(simd, bitmaps, index * size + last) & last_bytes;
            let (mut count, mut place) =
                (nonzero.count_ones(), last as u32 + nonzero.trailing_zeros());
            for first in (0..last).step_by(64) {
                let nonzero = bits::nonzero_bytes(simd, bitmaps, index * size + first);
                count += nonzero.count_ones();
                place = select_unpredictable(
                    nonzero == 0,
                    place,
                    first as u32 + nonzero.trailing_zeros(),
                );
            }
            *key = select_unpredictable(count == 1, place, u32::MAX);
        }
        for (key, word) in keys.iter_mut().zip(bitmaps.chunks_exact(size)) {
            let byte = word.get(*key as usize).map_or(0, |&byte| u32::from(byte));
            let slot = *key << 3 | (byte.trailing_zeros() ^ mirror);
            *key = select_unpredictable(byte.count_ones() == 1, slot.wrapping_add(1), 0);
        }
    })
}

/// Fills `keys` with each list's bits, or with 0 if it is malformed.
pub(super) fn read_bits(words: &WordFormat, coded: &[u8], first: usize, keys: &mut [u32]) {
    let (cpu, code, lists) = (words.cpu, words.code, &coded[words.bytes(first).start..]);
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
            $($constant => each_list!(@ $key_of, $cpu, $n, $constant, $lists, $keys),)*
            _ => each_list!(@ $key_of, $cpu, $n, $count, $lists, $keys),
        }
    };
    (@ $key_of:ident, $cpu:ident, $n:ident, $count:expr, $lists:ident, $keys:ident) => {
        with_simd!($cpu, |_simd| {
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
