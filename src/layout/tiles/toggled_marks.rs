//! From rows of marks to sparse bitmaps. Vectors find each mark's byte and bit, which are then
//! toggled a row at a time. Toggles that follow one another are in different words, so none waits
//! for the one before.

use crate::layout::{WordFormat, bitmap};
use crate::simd::{Item, Registers, Row, Simd};

/// Writes the first `count` lanes at the start of `coded`. It uses `marks` up.
#[inline(always)]
pub(super) fn write<S: Simd, T: Item>(
    simd: S,
    words: &WordFormat,
    marks: &mut [Row<S, T>],
    count: usize,
    coded: &mut [u8],
) {
    bitmap::fill_blank(words, 0..count, coded);
    // Eight words are `stride` whole bytes, so a byte's place among those of its eight fits a lane.
    let stride = words.stride;
    let place_in_eight = T::across(simd).indices::<T>() & 7;
    let spare_bits = place_in_eight * (stride as u32 % 8);
    let first_bytes = place_in_eight * (stride as u32 / 8) + (spare_bits >> 3);
    let first_bits = spare_bits & 7;
    let mirror = words.bit_mirror();
    for row in marks {
        let bit = (*row & 7) + first_bits;
        let bytes = first_bytes + (*row >> 3) + (bit >> 3);
        let masks = ((bit & 7) ^ mirror).power_of_two();
        toggle(&bytes.items()[..count], masks.items(), stride, coded);
    }
}

/// Toggles each lane's `bits` in its one of `bytes`. Out of line, the lanes are loaded one by one, which is
/// quicker than extracting them from registers.
#[inline(never)]
fn toggle<T: Item>(bytes: &[T], bits: &[T], stride: usize, mut coded: &mut [u8]) {
    let (eights, rest) = bytes.as_chunks::<8>();
    let bit_eights = bits.as_chunks::<8>().0;
    for (bytes, bits) in eights.iter().zip(bit_eights) {
        let words = coded.split_off_mut(..stride).expect("there is room for eight words");
        for (byte, bit) in bytes.iter().zip(bits) {
            words[byte.get() as usize] ^= bit.get() as u8;
        }
    }
    for (byte, bit) in rest.iter().zip(&bits[8 * eights.len()..]) {
        coded[byte.get() as usize] ^= bit.get() as u8;
    }
}
