//! What NEON has an instruction for and SSE2 lacks. The portable back end takes these where it can.

use std::arch::aarch64::*;

use bytemuck::cast;
use wide::u8x16;

/// This module is compiled only for a target that has NEON, which is all that an intrinsic needs.
macro_rules! neon {
    ($intrinsics:expr) => {
        // SAFETY: the target has NEON, and none of these touches memory.
        cast(unsafe { $intrinsics })
    };
}

#[inline(always)]
pub(super) fn count_ones(bytes: u8x16) -> u8x16 {
    neon!(vcntq_u8(cast(bytes)))
}

#[inline(always)]
pub(super) fn mirror_bytes(bytes: u8x16) -> u8x16 {
    neon!(vrbitq_u8(cast(bytes)))
}

/// Four bits for each byte of a mask.
#[inline(always)]
pub(super) fn nibbles(mask: u8x16) -> u64 {
    neon!(vshrn_n_u16::<4>(cast(mask)))
}

/// Shifts each 32-bit lane to the left by its own count, or for a negative count to the right.
#[inline(always)]
pub(super) fn shift_each(a: u8x16, counts: u8x16) -> u8x16 {
    neon!(vshlq_u32(cast(a), cast(counts)))
}

#[inline(always)]
pub(super) fn pick(table: &[u32; 16], indices: u8x16) -> u8x16 {
    neon!({
        // Each lane asks for the four bytes of its entry.
        let indices = vandq_u32(cast(indices), vdupq_n_u32(15));
        let bytes = vmlaq_n_u32(vdupq_n_u32(0x0302_0100), indices, 0x0404_0404);
        vqtbl4q_u8(cast(*table), cast(bytes))
    })
}
