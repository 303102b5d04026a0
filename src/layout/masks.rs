//! Words as native 64-bit integers. The rest of the library sees them as rows of eight bytes, which
//! on a little-endian CPU they already are, unless one has a one at or past n.

use crate::bits::low_mask;
use crate::simd::{Cpu, with_simd};

pub(crate) type Mask = [u8; 8];

#[inline(always)]
pub(crate) fn is_well_formed(mask: Mask, n: usize) -> bool {
    u64::from_ne_bytes(mask) & !low_mask(n) == 0
}

/// Whether they can be read as rows where they lie.
pub(crate) fn are_rows(cpu: Cpu, masks: &[Mask], n: usize) -> bool {
    let all_ones = || {
        with_simd!(cpu, |_simd| masks.iter().fold(0, |all, &mask| all | u64::from_ne_bytes(mask)))
    };
    cfg!(target_endian = "little") && (n == 64 || is_well_formed(all_ones().to_ne_bytes(), n))
}

/// A malformed mask becomes a row with no ones, which no method takes.
pub(crate) fn to_row(mask: Mask, n: usize) -> [u8; 8] {
    if is_well_formed(mask, n) { u64::from_ne_bytes(mask).to_le_bytes() } else { [0; 8] }
}

/// Turns rows into masks.
#[inline(always)]
pub(crate) fn from_rows(coded: &mut [u8]) {
    if cfg!(target_endian = "big") {
        coded.as_chunks_mut::<8>().0.iter_mut().for_each(|row| row.reverse());
    }
}
