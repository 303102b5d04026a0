//! A short list of positions as one index into a table.

use crate::simd::{Cpu, up_to_avx2};

/// Up to this many positions go side by side in an index. More become the word's bits.
pub(super) const MAX_SIDE_BY_SIDE: usize = 4;
pub(super) const MAX_WEIGHT: usize = 10;

/// Fills `indices` from 16-bit lists of `w`. Returns false if some list has no index.
pub(super) fn index(cpu: Cpu, lists: &[u8], n: usize, w: usize, indices: &mut [u32]) -> bool {
    up_to_avx2!(cpu, |_simd| match w {
        1 => side_by_side::<1>(lists, n, indices),
        2 => side_by_side::<2>(lists, n, indices),
        3 => side_by_side::<3>(lists, n, indices),
        4 => side_by_side::<4>(lists, n, indices),
        5 => as_bits::<5>(lists, n, indices),
        6 => as_bits::<6>(lists, n, indices),
        7 => as_bits::<7>(lists, n, indices),
        8 => as_bits::<8>(lists, n, indices),
        9 => as_bits::<9>(lists, n, indices),
        _ => as_bits::<MAX_WEIGHT>(lists, n, indices),
    })
}

pub(super) fn position_bits(n: usize) -> u32 {
    (n - 1).ilog2() + 1
}

/// Returns whether every position fits its field.
#[inline(always)]
fn side_by_side<const W: usize>(lists: &[u8], n: usize, indices: &mut [u32]) -> bool {
    let (width, mut all) = (position_bits(n), 0);
    for (index, list) in indices.iter_mut().zip(lists.as_chunks::<2>().0.as_chunks::<W>().0) {
        let slots = list.map(|slot| u32::from(u16::from_ne_bytes(slot)));
        *index = (0..W).fold(0, |index, at| index | slots[at].wrapping_shl(at as u32 * width));
        all |= slots.iter().fold(0, |all, slot| all | slot);
    }
    all >> width == 0
}

/// Returns whether every list is well formed.
#[inline(always)]
fn as_bits<const W: usize>(lists: &[u8], n: usize, indices: &mut [u32]) -> bool {
    let mut faults = false;
    for (index, list) in indices.iter_mut().zip(lists.as_chunks::<2>().0.as_chunks::<W>().0) {
        let slots = list.map(|slot| u32::from(u16::from_ne_bytes(slot)));
        *index = slots.iter().fold(0, |bits, &slot| bits | 1u32.wrapping_shl(slot));
        faults |=
            (1..W).fold(slots[W - 1] >= n as u32, |fault, at| fault | (slots[at - 1] >= slots[at]));
    }
    !faults
}
