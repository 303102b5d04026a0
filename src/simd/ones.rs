//! Listing the ones of a word, for back ends with no instruction that does it.

use super::{Item, Portable, Registers, Simd};

/// The indices of the ones of each byte.
static ONES: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut found = 0;
        let mut bit = 0;
        while bit < 8 {
            if byte >> bit & 1 == 1 {
                table[byte][found] = bit;
                found += 1;
            }
            bit += 1;
        }
        byte += 1;
    }
    table
};

/// [`Simd::list_ones`] a byte at a time, which has no branch to mispredict.
#[inline(always)]
pub(super) fn list_ones<T: Item>(word: u64, first: u32, out: &mut [T; 64]) -> usize {
    // `counts` has the ones of each byte, and the multiplication gives those of all the bytes up to each.
    let pairs = word - (word >> 1 & 0x5555_5555_5555_5555);
    let nibbles = (pairs & 0x3333_3333_3333_3333) + (pairs >> 2 & 0x3333_3333_3333_3333);
    let counts = (nibbles + (nibbles >> 4)) & 0x0f0f_0f0f_0f0f_0f0f;
    let totals = counts.wrapping_mul(0x0101_0101_0101_0101);

    let mut firsts = Portable.row::<T>(first);
    for (byte, before) in word.to_le_bytes().into_iter().zip((totals << 8).to_le_bytes()) {
        let bits = Portable.load([ONES[usize::from(byte)], [0; 8]].as_flattened());
        let places = bits.widen::<T>() + firsts;
        out[usize::from(before)..][..8].copy_from_slice(&places.items()[..8]);
        firsts = firsts + 8;
    }
    (totals >> 56) as usize
}
