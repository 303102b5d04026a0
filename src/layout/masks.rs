//! Words as native 64-bit integers. The rest of the library sees them as rows of eight bytes, which
//! on a little-endian CPU they already are, unless one has a one at or past n.

use crate::bits::low_mask;
use crate::simd::{Cpu, with_simd};

pub(crate) type MaskBytes = [u8; 8];

#[inline(always)]
pub(crate) fn is_well_formed(mask: MaskBytes, n: usize) -> bool {
    u64::from_ne_bytes(mask) & !low_mask(n) == 0
}

/// Whether `masks` can be read as rows where they lie.
pub(crate) fn are_rows(cpu: Cpu, masks: &[MaskBytes], n: usize) -> bool {
    if cfg!(target_endian = "big") {
        return false;
    }
    if n == 64 {
        return true;
    }
    let union = with_simd!(cpu, |_simd| union_of(masks));
    is_well_formed(union.to_ne_bytes(), n)
}

/// The bits that any of `masks` has.
#[inline(always)]
pub(crate) fn union_of(masks: &[MaskBytes]) -> u64 {
    masks.iter().fold(0, |union, &mask| union | u64::from_ne_bytes(mask))
}

/// A mask as a row. A malformed one becomes a row with no ones, which no method takes.
pub(crate) fn to_row(mask: MaskBytes, n: usize) -> [u8; 8] {
    if is_well_formed(mask, n) { u64::from_ne_bytes(mask).to_le_bytes() } else { [0; 8] }
}

/// Turns rows into masks.
#[inline(always)]
pub(crate) fn from_rows(coded: &mut [u8]) {
    if cfg!(target_endian = "big") {
        for row in coded.as_chunks_mut::<8>().0 {
            row.reverse();
        }
    }
}
