//! Between a tile of bits and limbs, for layouts that take the lanes one by one. Each lane has `count`
//! bits, in whole limbs of its own.

use super::{FIRST_BIT, Round};
use crate::bits::low_mask;
use crate::scratch::{Items, items};
use crate::simd::{Simd, transpose, with_simd};

/// The limbs that a tile needs, with room for the last lane's last strip.
pub(crate) fn room(lanes: usize, count: usize) -> Items<u64> {
    items(lanes * count.div_ceil(64) + 2)
}

/// The rows that hold `count` bits, in whole bands.
fn rows_for(count: usize) -> usize {
    count.div_ceil(16).next_multiple_of(transpose::band::<u16>())
}

/// The bits of row `index` that a number of `count` bits has.
#[inline(always)]
fn bits_in_row(count: usize, index: usize) -> u32 {
    low_mask(count.saturating_sub(16 * index).min(16)) as u32
}

/// Fills `limbs` from one tile of `round`, which that uses up.
pub(crate) fn from_tile(round: &mut Round<'_, u16>, tile: usize, count: usize, limbs: &mut [u64]) {
    with_simd!(round.cpu, |simd| {
        let rows = round.rows(simd, tile);
        for index in 0..rows_for(count) {
            let lowered = rows[index] >> FIRST_BIT | rows[index + 1] << (16 - FIRST_BIT);
            rows[index] = lowered & bits_in_row(count, index);
        }
        let stride = count.next_multiple_of(64);
        let bytes = bytemuck::cast_slice_mut(limbs);
        transpose::scatter_within::<_, u16>(simd, &rows[..rows_for(count)], stride, bytes);
    })
}

/// The inverse of [`from_tile`], with zeros around the bits.
pub(crate) fn to_tile(round: &mut Round<'_, u16>, tile: usize, count: usize, limbs: &[u64]) {
    with_simd!(round.cpu, |simd| {
        let rows = round.rows(simd, tile);
        let bytes = bytemuck::cast_slice(limbs);
        let stride = count.next_multiple_of(64);
        transpose::gather_within::<_, u16>(simd, bytes, stride, &mut rows[..rows_for(count)]);
        let mut carried = simd.row::<u16>(0);
        for (index, row) in rows[..count.div_ceil(16) + 2].iter_mut().enumerate() {
            let bits = *row & bits_in_row(count, index);
            *row = bits << FIRST_BIT | carried;
            carried = bits >> (16 - FIRST_BIT);
        }
    })
}
