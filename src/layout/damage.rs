//! Finding the damaged words, and telling what is wrong with them.
//!
//! Nearly all damage changes a word's weight. Counting is much quicker than listing or decoding, and it
//! can stop as soon as a word has too many marks, as noise has in its first few bytes.

use super::slots::SPREAD;
use super::{Form, WordFormat};
use crate::Verdict;
use crate::bits::{self, low_mask, ones_of};
use crate::simd::{Simd, with_narrow_simd};

/// Eight bytes hold a word of this many slots, wherever it starts in the first.
const MAX_SHORT_LENGTH: usize = 57;
/// The most bits from one such word to the next, which is that of masks.
const MAX_SHORT_STRIDE: usize = 64;
/// Among 64 blocks, up to this many bad ones are taken one by one. More go eight at a time, whether bad or not,
/// which on noise is several times as fast.
const FEW: u32 = 8;

/// A bit for each of the first 64 `verdicts` that is not good. There may be fewer.
#[inline(always)]
pub(crate) fn bad_among(simd: impl Simd, verdicts: &[Verdict]) -> u64 {
    if let Some(whole) = verdicts.first_chunk::<64>() {
        return simd.bytes_unlike(&whole.map(u8::from), 0);
    }
    let mut codes = [0; 64];
    for (code, &verdict) in codes.iter_mut().zip(verdicts) {
        *code = verdict.into();
    }
    simd.bytes_unlike(&codes, 0)
}

/// Replaces each of `verdicts` that has a one in `chosen` by `verdict`.
#[inline(always)]
pub(crate) fn set_where(verdicts: &mut [Verdict], mut chosen: u64, verdict: Verdict) {
    if chosen.count_ones() > FEW {
        let eights = verdicts.as_chunks_mut::<8>().0;
        for (eight, bits) in eights.iter_mut().zip(chosen.to_le_bytes()) {
            let ones = u64::from_ne_bytes(SPREAD[usize::from(bits)]);
            let kept = u64::from_ne_bytes(eight.map(u8::from)) & !(ones * 0xff);
            *eight = (kept | (ones * u64::from(verdict.0))).to_ne_bytes().map(Verdict);
        }
        chosen &= !low_mask(8 * eights.len().min(8));
    }
    for index in ones_of(chosen) {
        verdicts[index] = verdict;
    }
}

/// Gives a closer reason to each block that a method has called not a codeword, if it is not even a word of
/// weight w. There is a verdict for each word of `coded`.
pub(crate) fn diagnose(words: &WordFormat, coded: &[u8], verdicts: &mut [Verdict]) {
    let fault = if words.is_list() { Verdict::MALFORMED_POSITIONS } else { Verdict::WRONG_WEIGHT };
    with_narrow_simd!(words.cpu, |simd| {
        for first in (0..verdicts.len()).step_by(64) {
            let verdicts = &mut verdicts[first..];
            let bad = bad_among(simd, verdicts);
            if bad != 0 {
                set_where(verdicts, faulty(words, coded, first, bad), fault);
            }
        }
    })
}

/// Those of some blocks that are not words of weight w. Each has a bit in `suspects`, whose lowest is block `first`.
/// That is a multiple of 8.
#[inline(always)]
fn faulty(words: &WordFormat, coded: &[u8], first: usize, suspects: u64) -> u64 {
    if !is_short_bitmap(words) {
        return faulty_one_by_one(words, coded, first, suspects);
    }
    if suspects.count_ones() > FEW {
        let from_first = &coded[first / 8 * words.stride..];
        let all_faulty = if words.is_msb_first() {
            short_bitmaps_of_wrong_weight::<true>(words, from_first, suspects)
        } else {
            short_bitmaps_of_wrong_weight::<false>(words, from_first, suspects)
        };
        return all_faulty & suspects;
    }
    let mut faulty = 0;
    for index in ones_of(suspects) {
        let start = (first + index) * words.stride;
        let eight = bits::read_short(&coded[start / 8..], 0, false);
        let weight = ones_among(eight, start % 8, words.length(), words.is_msb_first());
        faulty |= u64::from(weight != words.code.w as usize) << index;
    }
    faulty
}

/// Whether each word lies within eight bytes, and so is weighed by one load.
#[inline(always)]
fn is_short_bitmap(words: &WordFormat) -> bool {
    let starts_on_a_byte = words.stride.is_multiple_of(8);
    let longest = if starts_on_a_byte { 64 } else { MAX_SHORT_LENGTH };
    words.is_bitmap() && words.length() <= longest
}

/// [`faulty`] for words of any length and layout, from any block.
pub(super) fn faulty_one_by_one(
    words: &WordFormat,
    coded: &[u8],
    first: usize,
    suspects: u64,
) -> u64 {
    with_narrow_simd!(words.cpu, |simd| {
        // A copy of the format stays in registers.
        let words = *words;
        let mut faulty = 0;
        for index in ones_of(suspects) {
            let block = first + index;
            let is_word = match words.form {
                Form::Bitmap { .. } => bitmap_has_weight(simd, words, coded, block),
                Form::Slots => slots_have_weight(simd, words, coded, block),
                Form::List16 | Form::List32 => words.is_well_formed(coded, block),
            };
            faulty |= u64::from(!is_word) << index;
        }
        faulty
    })
}

/// A bit for each word that does not have weight w, from the start of `coded` to at least the last of `suspects`.
/// A lookup decodes such words so quickly that weighing them one by one would take five times as long.
fn short_bitmaps_of_wrong_weight<const MSB_FIRST: bool>(
    words: &WordFormat,
    coded: &[u8],
    suspects: u64,
) -> u64 {
    with_narrow_simd!(words.cpu, |simd| {
        // The cap changes nothing, but lets the compiler drop its bounds checks.
        let stride = words.stride.min(MAX_SHORT_STRIDE);
        let n = words.length();
        let mut weights = [0; 64];
        let wanted = 64 - suspects.leading_zeros() as usize;
        // Eight words are `stride` whole bytes.
        for (index, weights) in
            weights.as_chunks_mut::<8>().0.iter_mut().take(wanted.div_ceil(8)).enumerate()
        {
            let mut spare = None;
            let bytes = bits::padded::<{ MAX_SHORT_STRIDE + 8 }>(coded, index * stride, &mut spare);
            for (at, weight) in weights.iter_mut().enumerate() {
                simd.keep_counts_scalar_if_quicker();
                let start = at * stride;
                *weight =
                    ones_among(bits::read_bytes(bytes, start / 8), start % 8, n, MSB_FIRST) as u8;
            }
        }
        simd.bytes_unlike(&weights, words.code.w as u8)
    })
}

/// The ones among `count` slots, which follow the first `skipped` of `eight` little-endian bytes.
#[inline(always)]
fn ones_among(eight: u64, skipped: usize, count: usize, msb_first: bool) -> usize {
    let kept = if msb_first {
        eight.swap_bytes() << skipped >> (64 - count)
    } else {
        eight >> skipped << (64 - count)
    };
    kept.count_ones() as usize
}

/// A bitmap is counted in three parts: the rest of the eight bytes in which it starts, whole limbs, and a tail.
#[inline(always)]
fn bitmap_has_weight(simd: impl Simd, words: WordFormat, coded: &[u8], block: usize) -> bool {
    let wanted = words.mark_count();
    let blank = words.blank_limb();
    let marks_among = |bytes: &[u8], skipped: usize, count: usize| {
        let marked = bits::read_short(bytes, 0, false) ^ blank;
        ones_among(marked, skipped, count, words.is_msb_first())
    };

    let start = block * words.stride;
    let bytes = &coded[start / 8..];
    let head_slots = words.length().min(64 - start % 8);
    let mut found = marks_among(bytes, start % 8, head_slots);
    let later_slots = words.length() - head_slots;
    if later_slots == 0 || found > wanted {
        return found == wanted;
    }

    let (limbs, tail) = bytes[8..].split_at(later_slots / 64 * 8);
    let (lines, last_limbs) = limbs.as_chunks::<8>().0.as_chunks::<8>();
    let marks_of = |limb: &[u8; 8]| {
        simd.keep_counts_scalar_if_quicker();
        (u64::from_ne_bytes(*limb) ^ blank).count_ones() as usize
    };
    for line in lines {
        found += line.iter().map(marks_of).sum::<usize>();
        if found > wanted {
            return false;
        }
    }
    found += last_limbs.iter().map(marks_of).sum::<usize>();
    if !later_slots.is_multiple_of(64) {
        found += marks_among(tail, 0, later_slots % 64);
    }
    found == wanted
}

#[inline(always)]
fn slots_have_weight(simd: impl Simd, words: WordFormat, coded: &[u8], block: usize) -> bool {
    let wanted = words.code.w as usize;
    let mut found = 0;
    for slots in bits::pieces(words.bytes(block), 64) {
        let ones = bits::nonzero_bytes(simd, coded, slots.start) & low_mask(slots.len());
        found += ones.count_ones() as usize;
        if found > wanted {
            return false;
        }
    }
    found == wanted
}
