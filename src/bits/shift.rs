//! Moving whole bytes into a bit stream, and out of one, at any bit.
//!
//! Stages use these to put records back to back, and to take them apart again. The side that starts on a byte is
//! the caller's, and is touched only within its slice. The stream must have [`SPARE`] bytes after what is used.

use std::ops::Range;

use super::read_bytes;
use crate::simd::Simd;

/// The bytes after its end in which a stream may be read, or be written with junk.
pub(crate) const SPARE: usize = 8;

/// For more bytes than this, a call to `memcpy` repays its cost, since it aligns its stores.
const MOST_COPIED_IN_LINE: usize = 256;

/// Writes `bytes`, which are not empty, from bit `at` of `stream`. It keeps the bits before, and makes the rest of
/// its last byte zero.
#[inline(always)]
pub(crate) fn insert<const MSB_FIRST: bool>(
    simd: impl Simd,
    bytes: &[u8],
    stream: &mut [u8],
    at: usize,
) {
    let size = bytes.len();
    let stream = &mut stream[at / 8..][..=size];
    // Byte `i` of the stream starts with the last `at % 8` bits of byte `i - 1`.
    let skipped = 8 - at as u32 % 8;
    let kept = stream[0] & first_bits::<MSB_FIRST>(at % 8);
    stream[0] = kept | join::<MSB_FIRST>(0, bytes[0], skipped);
    stream[size] = join::<MSB_FIRST>(bytes[size - 1], 0, skipped);
    join_each::<MSB_FIRST>(simd, bytes, &mut stream[1..size], skipped);
}

/// Fills `bytes` from bit `at` of `stream`.
#[inline(always)]
pub(crate) fn extract<const MSB_FIRST: bool>(
    simd: impl Simd,
    stream: &[u8],
    at: usize,
    bytes: &mut [u8],
) {
    join_each::<MSB_FIRST>(simd, &stream[at / 8..], bytes, at as u32 % 8);
}

/// Fills `target` from the start of `source`, for records that need no shift. That makes a burst of short packets
/// about 5% faster at (16,4) and at (256,128).
#[inline(always)]
pub(crate) fn copy(simd: impl Simd, source: &[u8], target: &mut [u8]) {
    let lanes = simd.lanes::<u8>();
    let source = &source[..target.len()];
    if !(lanes..=MOST_COPIED_IN_LINE).contains(&target.len()) {
        target.copy_from_slice(source);
        return;
    }
    let last = target.len() - lanes;
    let mut at = 0;
    while at < last {
        // The compiler would otherwise make the loop a call to `memcpy`.
        std::hint::black_box(());
        simd.load::<u8>(&source[at..]).store(&mut target[at..]);
        at += lanes;
    }
    // The last register may overlap the one before it.
    simd.load::<u8>(&source[last..]).store(&mut target[last..]);
}

/// Whether all these `bits` of `stream` are zero.
#[inline(always)]
pub(crate) fn are_zero<const MSB_FIRST: bool>(stream: &[u8], bits: Range<usize>) -> bool {
    // Eight bytes hold 56 bits, wherever those start in the first.
    let skipped = bits.start % 8;
    let bits_from = |byte: usize, count: usize| {
        let eight = read_bytes(stream, byte);
        if MSB_FIRST {
            eight.swap_bytes() << skipped >> 1 >> (63 - count)
        } else {
            eight >> skipped << 1 << (63 - count)
        }
    };
    let mut union = 0;
    let mut byte = bits.start / 8;
    let mut left = bits.end - bits.start;
    while left > 56 {
        union |= bits_from(byte, 56);
        byte += 7;
        left -= 56;
    }
    union | bits_from(byte, left) == 0
}

/// Makes every bit zero, from bit `at` to the end of `bytes`.
pub(crate) fn clear_from(bytes: &mut [u8], at: usize, msb_first: bool) {
    if !at.is_multiple_of(8) {
        let kept = if msb_first { first_bits::<true>(at % 8) } else { first_bits::<false>(at % 8) };
        bytes[at / 8] &= kept;
    }
    bytes[at.div_ceil(8)..].fill(0);
}

/// A mask of a byte's first `count` bits, which may be all eight.
#[inline(always)]
pub(crate) fn first_bits<const MSB_FIRST: bool>(count: usize) -> u8 {
    if MSB_FIRST { (0xff00u32 >> count) as u8 } else { !(0xffu32 << count) as u8 }
}

/// The byte that follows the first `skipped` bits of two neighbours. Up to eight may be skipped.
#[inline(always)]
fn join<const MSB_FIRST: bool>(earlier: u8, later: u8, skipped: u32) -> u8 {
    if MSB_FIRST {
        (u32::from(u16::from_be_bytes([earlier, later])) >> (8 - skipped)) as u8
    } else {
        (u32::from(u16::from_le_bytes([earlier, later])) >> skipped) as u8
    }
}

/// Makes byte `i` of `target` from bytes `i` and `i + 1` of `source`, in the widest registers that it fills.
#[inline(always)]
fn join_each<const MSB_FIRST: bool>(
    simd: impl Simd,
    source: &[u8],
    target: &mut [u8],
    skipped: u32,
) {
    let source = &source[..=target.len()];
    if target.len() >= simd.lanes::<u8>() {
        join_in_registers::<MSB_FIRST>(simd, source, target, skipped);
    } else if target.len() >= simd.narrowest().lanes::<u8>() {
        join_in_registers::<MSB_FIRST>(simd.narrowest(), source, target, skipped);
    } else {
        for (index, byte) in target.iter_mut().enumerate() {
            // The compiler would otherwise add vector code that so few bytes never reach.
            std::hint::black_box(());
            *byte = join::<MSB_FIRST>(source[index], source[index + 1], skipped);
        }
    }
}

#[inline(always)]
fn join_in_registers<const MSB_FIRST: bool>(
    simd: impl Simd,
    source: &[u8],
    target: &mut [u8],
    skipped: u32,
) {
    let lanes = simd.lanes::<u8>();
    let last = target.len() - lanes;
    let mut at = 0;
    while at < last {
        join_register::<MSB_FIRST>(simd, &source[at..], &mut target[at..], skipped);
        at += lanes;
    }
    // The last register may overlap the one before it.
    join_register::<MSB_FIRST>(simd, &source[last..], &mut target[last..], skipped);
}

#[inline(always)]
fn join_register<const MSB_FIRST: bool>(
    simd: impl Simd,
    source: &[u8],
    target: &mut [u8],
    skipped: u32,
) {
    let earlier = simd.load::<u8>(source);
    let later = simd.load::<u8>(&source[1..]);
    if MSB_FIRST {
        (earlier << skipped | later >> (8 - skipped)).store(target);
    } else if cfg!(target_endian = "big") {
        (earlier >> skipped | later << (8 - skipped)).store(target);
    } else {
        // Wider lanes shift with no mask. The bits that cross between their bytes are the right ones here.
        let earlier = simd.load_bytes::<u16>(source);
        let later = simd.load_bytes::<u16>(&source[1..]);
        let joined = earlier >> skipped | later << (8 - skipped);
        target[..simd.lanes::<u8>()].copy_from_slice(bytemuck::cast_slice(joined.items()));
    }
}
