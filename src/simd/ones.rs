//! Listing the ones of a byte or a word, for back ends with no instruction that does it.

use super::{Item, Portable, Registers, Vector};

/// The baseline x86-64 has no instruction for this either.
const COUNTS: [u8; 256] = {
    let (mut counts, mut byte) = ([0; 256], 0usize);
    while byte < 256 {
        counts[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    counts
};

#[inline(always)]
fn store_ones<T: Item>(byte: u8, first: Vector<Portable, T>, out: &mut [T]) -> usize {
    let (lanes, out) = (Vector::<Portable, T>::LANES, &mut out[..8]);
    for at in (0..8 / lanes).map(|part| part * lanes) {
        (Portable.load(&T::ONES[usize::from(byte)][at..]) + first).store(&mut out[at..]);
    }
    COUNTS[usize::from(byte)].into()
}

/// As [`super::Simd::list_ones`], for a byte. `out` must have room for eight.
#[inline(always)]
pub(crate) fn list_byte<T: Item>(byte: u8, first: u32, out: &mut [T]) -> usize {
    store_ones(byte, Portable.splat(first), out)
}

/// A byte at a time, which has no branch to mispredict.
#[inline(always)]
pub(super) fn list_word<T: Item>(word: u64, first: u32, out: &mut [T; 64]) -> usize {
    let (mut count, mut firsts) = (0, Portable.splat(first));
    for byte in word.to_le_bytes() {
        count += store_ones(byte, firsts, &mut out[count.min(56)..]);
        firsts = firsts + 8;
    }
    count
}
