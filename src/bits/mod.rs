//! Bit streams in byte slices, least significant bit first.

mod records;

mod writer;

pub(crate) use records::{Order, Records, STRETCH_LIMBS, stretches};

pub(crate) use writer::{BigEndianWriter, Writer};

use crate::simd::{Cpu, Registers, Simd, Vector, up_to_avx2};

/// The lowest `count` bits set, for `count` up to 64.
#[inline(always)]
pub(crate) fn low_mask(count: usize) -> u64 {
    ((1u128 << count) - 1) as u64
}

/// The `N` bytes from `start`, of which some are past the end, and zero.
#[cold]
pub(crate) fn near_the_end<const N: usize>(bytes: &[u8], start: usize) -> [u8; N] {
    let rest = bytes.get(start..).unwrap_or_default();
    let mut padded = [0; N];
    padded[..rest.len()].copy_from_slice(rest);
    padded
}

/// Shows `read` the `N` bytes from `start`, with zeros past the end.
#[inline(always)]
pub(crate) fn with_padded<const N: usize, R>(
    bytes: &[u8],
    start: usize,
    read: impl FnOnce(&[u8; N]) -> R,
) -> R {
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
    fn last_bytes(bytes: &[u8], start: usize) -> u64 {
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
            let rest = last_bytes(bytes, start);
            (rest, rest >> 8)
        }
    }
}

/// Mirrors each byte, which turns one bit order into the other.
#[inline(always)]
pub(crate) fn mirror_bytes(word: u64) -> u64 {
    word.reverse_bits().swap_bytes()
}

/// Copies `from` to the start of `to`, with each byte mirrored.
pub(crate) fn mirror(cpu: Cpu, from: &[u8], to: &mut [u8]) {
    to[..from.len()].copy_from_slice(from);
    mirror_in_place(cpu, &mut to[..from.len()]);
}

pub(crate) fn mirror_in_place(cpu: Cpu, bytes: &mut [u8]) {
    up_to_avx2!(cpu, |simd| {
        let mut registers = bytes.chunks_exact_mut(simd.splat::<u8>(0).items().len());
        for bytes in &mut registers {
            Vector::mirror_bytes(simd.load(bytes)).store(bytes);
        }
        registers.into_remainder().iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    })
}

/// The indices of the ones, ascending.
#[inline(always)]
pub(crate) fn ones_of(mut bits: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let index = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        index
    })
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
    read_big_endian(bytes, at).reverse_bits()
}

/// Like [`read_msb`], with the first bit at the top.
#[inline(always)]
fn read_big_endian(bytes: &[u8], at: usize) -> u64 {
    let (low, high) = overlapping(bytes, at / 8);
    low.swap_bytes() << (at % 8) | high.swap_bytes() >> (8 - at % 8)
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
