//! Bit streams in byte slices, least significant bit first unless a name says otherwise.
//!
//! A *limb* is 64 bits of a long number or word, and the lowest limb comes first.

mod records;
pub(crate) mod shift;
mod writer;

use std::ops::Range;

pub(crate) use records::{Limb, Order, Records, STRETCH_LIMBS, stretches};
pub(crate) use writer::{BigEndianWriter, Writer};

use crate::simd::{Cpu, Registers, Simd, Vector, with_narrow_simd};

/// The lowest `count` bits set, for `count` up to 64.
#[inline(always)]
pub(crate) fn low_mask(count: usize) -> u64 {
    ((1u128 << count) - 1) as u64
}

/// Cuts `range` into pieces of `size`, of which the last may be shorter.
#[inline(always)]
pub(crate) fn pieces(range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = range.start;
    std::iter::from_fn(move || {
        let piece = start..range.end.min(start + size);
        start = piece.end;
        if piece.is_empty() { None } else { Some(piece) }
    })
}

/// The `N` bytes from `start`, with zeros past the end. They are copied to `spare` only if need be.
#[inline(always)]
pub(crate) fn padded<'a, const N: usize>(
    bytes: &'a [u8],
    start: usize,
    spare: &'a mut Option<[u8; N]>,
) -> &'a [u8; N] {
    #[cold]
    fn copy<const N: usize>(rest: &[u8]) -> [u8; N] {
        let mut padded = [0; N];
        padded[..rest.len()].copy_from_slice(rest);
        padded
    }
    match bytes.get(start..start + N).and_then(<[u8]>::first_chunk) {
        Some(whole) => whole,
        None => spare.insert(copy(bytes.get(start..).unwrap_or_default())),
    }
}

/// Which of the 64 bytes from `start` are non-zero.
#[inline(always)]
pub(crate) fn nonzero_bytes<S: Simd>(simd: S, bytes: &[u8], start: usize) -> u64 {
    simd.bytes_unlike(padded(bytes, start, &mut None), 0)
}

/// The eight bytes from `start` and from the byte after it, as little-endian numbers. Together
/// they hold any 64 bits that start in the first byte.
#[inline(always)]
fn overlapping(bytes: &[u8], start: usize) -> (u64, u64) {
    let word = |eight| u64::from_le(bytemuck::pod_read_unaligned(eight));
    match bytes.get(start..start + 9) {
        Some(nine) => (word(&nine[..8]), word(&nine[1..])),
        None => {
            let rest = last_bytes(bytes.get(start..).unwrap_or_default());
            (rest, rest >> 8)
        }
    }
}

/// Up to eight bytes as a little-endian number. A call on a few blocks is always near the end of
/// its buffers, so this takes loads that may overlap, and not a call to `memcpy`.
#[inline(always)]
fn last_bytes(bytes: &[u8]) -> u64 {
    let count = bytes.len();
    if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let first = u64::from(u32::from_le_bytes(first));
        let last = u64::from(u32::from_le_bytes(last));
        first | last << (8 * (count - 4))
    } else if count > 0 {
        let byte = |index: usize| u64::from(bytes[index]) << (8 * index);
        byte(0) | byte(count / 2) | byte(count - 1)
    } else {
        0
    }
}

/// The inverse of [`last_bytes`]: writes as many of `eight` as `bytes` has room for.
#[inline(always)]
pub(crate) fn write_up_to_eight(eight: [u8; 8], bytes: &mut [u8]) {
    let value = u64::from_le_bytes(eight);
    match bytes.len() {
        8.. => bytes[..8].copy_from_slice(&eight),
        count @ 4.. => {
            let last = (value >> (8 * (count - 4))) as u32;
            bytes[..4].copy_from_slice(&eight[..4]);
            bytes[count - 4..].copy_from_slice(&last.to_le_bytes());
        }
        count @ 1.. => {
            for index in [0, count / 2, count - 1] {
                bytes[index] = (value >> (8 * index)) as u8;
            }
        }
        0 => {}
    }
}

/// Packs eight records of `count` bits, from 1 to 16, into bytes with zeros after them. `first` and `second`
/// each hold four records that are packed already.
#[inline(always)]
pub(crate) fn join_fours([first, second]: [u64; 2], count: usize) -> [u8; 16] {
    let low = first | second.unbounded_shl(4 * count as u32);
    let high = second >> (64 - 4 * count);
    bytemuck::cast([low.to_le_bytes(), high.to_le_bytes()])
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
    with_narrow_simd!(cpu, |simd| {
        let mut registers = bytes.chunks_exact_mut(simd.lanes::<u8>());
        for bytes in &mut registers {
            Vector::mirror_bytes(simd.load(bytes)).store(bytes);
        }
        for byte in registers.into_remainder() {
            *byte = byte.reverse_bits();
        }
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

/// The bits from bit `at` to the end of the eighth byte, so at least 57, with zeros past the end.
#[inline(always)]
pub(crate) fn read_short(bytes: &[u8], at: usize, msb_first: bool) -> u64 {
    let rest = &bytes[at / 8..];
    let eight = match rest.first_chunk() {
        Some(&eight) => u64::from_le_bytes(eight),
        None => last_bytes(rest),
    };
    let lowest_first = if msb_first { mirror_bytes(eight) } else { eight };
    lowest_first >> (at % 8)
}

/// The 64 bits from byte `start`, which must all be there.
#[inline(always)]
pub(crate) fn read_bytes(bytes: &[u8], start: usize) -> u64 {
    u64::from_le(bytemuck::pod_read_unaligned(&bytes[start..start + 8]))
}

/// Like [`read`], for bytes that hold their most significant bit first.
#[inline(always)]
pub(crate) fn read_msb(bytes: &[u8], at: usize) -> u64 {
    read_big_endian(bytes, at).reverse_bits()
}

/// [`read`] or [`read_msb`].
#[inline(always)]
pub(crate) fn read_ordered(bytes: &[u8], at: usize, msb_first: bool) -> u64 {
    if msb_first { read_msb(bytes, at) } else { read(bytes, at) }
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
    field_of_pair([pair[0], pair[1]], at % 64) & ((1 << count) - 1)
}

/// The inverse of [`field`], where those bits of `limbs` are zeros.
#[inline(always)]
pub(crate) fn add_field(limbs: &mut [u64], at: usize, value: u64) {
    let pair = &mut limbs[at / 64..][..2];
    pair[0] |= value << (at % 64);
    pair[1] |= value >> 1 >> (63 - at % 64);
}

/// The 64 bits from bit `at` of two limbs, which is in the first.
#[inline(always)]
fn field_of_pair([low, high]: [u64; 2], at: usize) -> u64 {
    // The higher limb takes two shifts, since one by 64 is not defined.
    low >> at | high << 1 << (63 - at)
}

#[inline(always)]
pub(crate) fn count_ones(limbs: &[u64]) -> usize {
    limbs.iter().map(|limb| limb.count_ones() as usize).sum()
}

/// The bits of a number whose last limb is not zero.
pub(crate) fn length(number: &[u64]) -> usize {
    64 * number.len() - number[number.len() - 1].leading_zeros() as usize
}
