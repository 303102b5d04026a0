//! Listing the ones of a byte or a word, for back ends with no instruction that does it.

use super::{Item, Simd};

/// The baseline x86-64 has no instruction for this either.
pub(super) const COUNTS: [u8; 256] = {
    let (mut counts, mut byte) = ([0; 256], 0usize);
    while byte < 256 {
        counts[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    counts
};

/// As [`Simd::list_ones`], for a byte. `out` must have room for eight.
#[inline(always)]
pub(crate) fn list_byte<T: Item>(byte: u8, first: u32, out: &mut [T]) -> usize {
    let eight = T::Portable::default();
    (eight.load(&T::ONES[usize::from(byte)]) + eight.splat(first)).store(out);
    COUNTS[usize::from(byte)].into()
}

/// A byte at a time, which has no branch to mispredict.
#[inline(always)]
pub(super) fn list_word<T: Item>(word: u64, first: u32, out: &mut [T; 64]) -> usize {
    let eight = T::Portable::default();
    let (mut count, mut firsts) = (0, eight.splat(first));
    for byte in word.to_le_bytes().map(usize::from) {
        (eight.load(&T::ONES[byte]) + firsts).store(&mut out[count.min(56)..]);
        count += usize::from(COUNTS[byte]);
        firsts = firsts + eight.splat(8);
    }
    count
}
