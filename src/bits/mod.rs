//! Bit streams in byte slices, least significant bit first.

mod records;
mod rows;

pub(crate) use records::{Records, STRETCH_LIMBS, stretches};
pub(crate) use rows::BitRows;

use crate::simd::Simd;

/// The lowest `count` bits set, for `count` up to 64.
#[inline(always)]
pub(crate) fn low_mask(count: usize) -> u64 {
    ((1u128 << count) - 1) as u64
}

/// Shows `read` the `N` bytes from `start`, with zeros past the end.
#[inline(always)]
pub(crate) fn with_padded<const N: usize, R>(
    bytes: &[u8],
    start: usize,
    read: impl FnOnce(&[u8; N]) -> R,
) -> R {
    #[cold]
    fn near_the_end<const N: usize>(bytes: &[u8], start: usize) -> [u8; N] {
        let rest = bytes.get(start..).unwrap_or_default();
        let mut padded = [0; N];
        padded[..rest.len()].copy_from_slice(rest);
        padded
    }
    let spare;
    read(match bytes.get(start..start + N).and_then(<[u8]>::first_chunk) {
        Some(whole) => whole,
        None => {
            spare = near_the_end(bytes, start);
            &spare
        }
    })
}

#[inline(always)]
pub(crate) fn padded<const N: usize>(bytes: &[u8], start: usize) -> [u8; N] {
    with_padded(
        bytes,
        start,
        #[inline(always)]
        |bytes| *bytes,
    )
}

/// Which of the 64 bytes from `start` are non-zero.
#[inline(always)]
pub(crate) fn nonzero_bytes<S: Simd>(simd: S, bytes: &[u8], start: usize) -> u64 {
    with_padded(
        bytes,
        start,
        #[inline(always)]
        |bytes| simd.nonzero_bytes(bytes),
    )
}

/// The eight bytes from `start` and from the byte after it, as little-endian numbers.
#[inline(always)]
fn overlapping(bytes: &[u8], start: usize) -> (u64, u64) {
    // A call on one block is always near the end, so this is kept quicker than `padded`.
    #[inline(never)]
    fn near_the_end(bytes: &[u8], start: usize) -> u64 {
        let rest = bytes.get(start..).unwrap_or_default();
        match (rest.first_chunk(), rest.last_chunk()) {
            (Some(&first), Some(&last)) => {
                u64::from(u32::from_le_bytes(first))
                    | u64::from(u32::from_le_bytes(last)) << (8 * (rest.len() - 4))
            }
            _ => rest.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte)),
        }
    }
    let word = |eight| u64::from_le(bytemuck::pod_read_unaligned(eight));
    match bytes.get(start..start + 9) {
        Some(nine) => (word(&nine[..8]), word(&nine[1..])),
        None => {
            let rest = near_the_end(bytes, start);
            (rest, rest >> 8)
        }
    }
}

/// Mirrors each byte, which turns one bit order into the other.
#[inline(always)]
pub(crate) fn mirror_bytes(word: u64) -> u64 {
    word.reverse_bits().swap_bytes()
}

/// The 64 bits from bit `at`, with zeros past the end.
#[inline(always)]
pub(crate) fn read(bytes: &[u8], at: usize) -> u64 {
    let (low, high) = overlapping(bytes, at / 8);
    low >> (at % 8) | high << (8 - at % 8)
}

/// The 64 bits from byte `start`, which is at most 8.
#[inline(always)]
pub(crate) fn read_aligned(bytes: &[u8; 16], start: usize) -> u64 {
    u64::from_le(bytemuck::pod_read_unaligned(&bytes[start..start + 8]))
}

/// Like [`read`], for bytes that hold their most significant bit first.
#[inline(always)]
pub(crate) fn read_msb(bytes: &[u8], at: usize) -> u64 {
    let (low, high) = overlapping(bytes, at / 8);
    (low.swap_bytes() << (at % 8) | high.swap_bytes() >> (8 - at % 8)).reverse_bits()
}

/// Up to 63 bits from bit `at` of `limbs`, which go on for a limb past that bit's.
#[inline(always)]
pub(crate) fn field(limbs: &[u64], at: usize, count: usize) -> u64 {
    let pair = &limbs[at / 64..][..2];
    (pair[0] >> (at % 64) | pair[1] << 1 << (63 - at % 64)) & ((1 << count) - 1)
}

#[inline(always)]
pub(crate) fn count_ones(limbs: &[u64]) -> usize {
    limbs.iter().map(|limb| limb.count_ones() as usize).sum()
}

/// Appends bits. It keeps what lies before its start, and may zero up to eight bytes past its end.
pub(crate) struct Writer<'a, const MSB_FIRST: bool = false> {
    bytes: &'a mut [u8],
    next_byte: usize,
    pending: u64,
    pending_bits: usize,
}

impl<'a, const MSB_FIRST: bool> Writer<'a, MSB_FIRST> {
    #[inline(always)]
    pub(crate) fn at(bytes: &'a mut [u8], at: usize) -> Self {
        let (next_byte, pending_bits) = (at / 8, at % 8);
        let shared = if pending_bits == 0 { 0 } else { bytes[next_byte] };
        let pending = Self::ordered(shared.into()) & low_mask(pending_bits);
        Self { bytes, next_byte, pending, pending_bits }
    }

    #[inline(always)]
    fn ordered(word: u64) -> u64 {
        if MSB_FIRST { mirror_bytes(word) } else { word }
    }

    /// Appends `count` bits, up to 64. The rest of `value` must be zero.
    #[inline(always)]
    pub(crate) fn push(&mut self, value: u64, count: usize) {
        self.pending |= value << self.pending_bits;
        if self.pending_bits + count >= 64 {
            let whole = Self::ordered(self.pending).to_le_bytes();
            self.bytes[self.next_byte..self.next_byte + 8].copy_from_slice(&whole);
            self.next_byte += 8;
            self.pending = value >> 1 >> (63 - self.pending_bits);
        }
        self.pending_bits = (self.pending_bits + count) % 64;
    }

    /// Appends `count` bits, taking each 64 of them from `word(first bit)`.
    #[inline(always)]
    pub(crate) fn push_words(&mut self, count: usize, mut word: impl FnMut(usize) -> u64) {
        for index in 0..count / 64 {
            self.push(word(64 * index), 64);
        }
        if !count.is_multiple_of(64) {
            self.push(word(count / 64 * 64) & low_mask(count % 64), count % 64);
        }
    }

    #[inline(always)]
    pub(crate) fn finish(self) {
        let last = Self::ordered(self.pending).to_le_bytes();
        let rest = &mut self.bytes[self.next_byte..];
        match rest.len() {
            8.. => rest[..8].copy_from_slice(&last),
            // A call on one block always ends in one of these, so neither calls `memcpy`.
            size @ 4.. => {
                let high = (u64::from_le_bytes(last) >> (8 * (size - 4))) as u32;
                rest[..4].copy_from_slice(&last[..4]);
                rest[size - 4..].copy_from_slice(&high.to_le_bytes());
            }
            _ => rest.iter_mut().zip(last).for_each(|(byte, last)| *byte = last),
        }
    }
}
