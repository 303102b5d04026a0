//! Listing ones, by the instruction that moves chosen bytes to the front of a register.
//!
//! Applied to the bytes 0, 1, 2 and so on, with a word as the choice, it gives the indices of that word's
//! ones. A long, sparse run takes two passes: one *notes* the bytes that are not blank, and one lists
//! the ones of those.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::Avx512;
use crate::simd::{BitRun, Item, Ones, Registers, Simd, Vector, sparse};

type Bytes = Vector<Avx512, u8>;

/// How many bytes are noted before their ones are listed.
const NOTED_BYTES: usize = 448;
/// A noting goes at most this far, so that its ones, and those of 64 more bytes, have places that fit 16 bits.
const MAX_BYTES: usize = (1 << 13) - 64;

/// Moves the bytes that `keep` selects to the front. The others are junk.
///
/// The form that clears them waits on AMD's CPUs for whatever last wrote its register, which can cost a loop a third.
#[inline(always)]
fn compress(keep: u64, bytes: Bytes) -> Bytes {
    // The emulator that `.ci/avx512` uses gets a full mask wrong.
    #[cfg(cwc_under_bochs)]
    if keep == u64::MAX {
        return bytes;
    }
    // SAFETY: a vector proves that the CPU has its back end, and so VBMI2.
    Vector::new(bytes.registers, unsafe { _mm512_mask_compress_epi8(bytes.raw, keep, bytes.raw) })
}

/// The `part`th register of `bytes` when they are extended to `T`.
#[inline(always)]
fn widened<T: Item>(bytes: Bytes, part: usize) -> Vector<Avx512, T> {
    // SAFETY: a vector proves that the CPU has its back end.
    let raw = unsafe {
        match T::BITS {
            16 => _mm512_cvtepu8_epi16(cast::<_, [__m256i; 2]>(bytes.raw)[part]),
            _ => _mm512_cvtepu8_epi32(cast::<_, [__m128i; 4]>(bytes.raw)[part]),
        }
    };
    Vector::new(bytes.registers, raw)
}

#[inline(always)]
pub(super) fn list_ones<T: Item>(simd: Avx512, word: u64, first: u32, out: &mut [T; 64]) -> usize {
    let count = word.count_ones() as usize;
    let lanes = simd.lanes::<T>();
    let ones = compress(word, simd.indices());
    for (part, out) in out.chunks_exact_mut(lanes).enumerate() {
        (widened::<T>(ones, part) + first).store(out);
        // A margin keeps this predictable for balanced words, whose count hovers at 32.
        if count + lanes / 4 <= (part + 1) * lanes {
            break;
        }
    }
    count
}

/// The bytes of a run that are not blank, with a one for each bit that is to be listed.
struct Noted {
    values: [u8; NOTED_BYTES + 64 + 8],
    /// How many bytes each lies after the one at which the noting began.
    distances: [u16; NOTED_BYTES + 64],
    msb_first: bool,
}

impl Noted {
    /// Notes the non-zero `bytes` after the `count` that are noted, and returns how many they are. Every lane of
    /// `distance` tells how far the first of `bytes` is from where the noting began.
    #[inline(always)]
    fn add(&mut self, count: usize, bytes: Bytes, distance: Vector<Avx512, u16>) -> usize {
        let keep = !bytes.equals(0).bits();
        let values = compress(keep, bytes);
        let places = compress(keep, bytes.registers.indices());
        self.values[count..][..32].copy_from_slice(&values.items()[..32]);
        (widened::<u16>(places, 0) + distance).store(&mut self.distances[count..]);
        if keep.count_ones() > 32 {
            values.store(&mut self.values[count..]);
            (widened::<u16>(places, 1) + distance).store(&mut self.distances[count + 32..]);
        }
        keep.count_ones() as usize
    }

    /// Lists the ones of the first `count` noted bytes, eight bytes at a time. `first` is the place of the bit
    /// at which the noting began.
    #[inline(always)]
    fn list<T: Item>(&mut self, simd: Avx512, count: usize, first: u32, list: &mut Ones<'_, T>) {
        self.values[count..][..8].fill(0);
        for eight in 0..count.min(NOTED_BYTES + 64).div_ceil(8) {
            if list.has_overflowed() {
                return;
            }
            let limb = sparse::ordered(self.values.as_chunks().0[eight], self.msb_first);
            let distances = self.distances.as_chunks().0[eight];
            let found = limb.count_ones() as usize;
            let room = list.room();
            if found <= 16 {
                let places = places_of_ones(simd, limb, distances);
                for index in 0..16 {
                    room[index] = T::wrap(first.wrapping_add(places[index].into()));
                }
            } else {
                list_crowded(limb, &distances, first, room);
            }
            list.found += found;
        }
    }
}

/// The places of the first sixteen ones of `limb`, whose eight bytes came from these `distances`.
#[inline(always)]
fn places_of_ones(simd: Avx512, limb: u64, distances: [u16; 8]) -> [u16; 16] {
    let ones = compress(limb, simd.indices());
    // SAFETY: `simd` proves AVX-512 BW and VL.
    unsafe {
        let bits = _mm256_cvtepu8_epi16(_mm512_castsi512_si128(ones.raw));
        let byte_starts = _mm256_zextsi128_si256(_mm_slli_epi16::<3>(cast(distances)));
        let own_starts = _mm256_permutexvar_epi16(_mm256_srli_epi16::<3>(bits), byte_starts);
        let within_byte = _mm256_and_si256(bits, _mm256_set1_epi16(7));
        cast(_mm256_or_si256(own_starts, within_byte))
    }
}

/// Lists a limb that has more than sixteen ones, one by one.
#[cold]
fn list_crowded<T: Item>(mut limb: u64, distances: &[u16; 8], first: u32, out: &mut [T; 64]) {
    for slot in &mut out[..limb.count_ones() as usize] {
        let bit = limb.trailing_zeros();
        *slot = T::wrap(first.wrapping_add(8 * u32::from(distances[bit as usize / 8]) + bit % 8));
        limb &= limb - 1;
    }
}

/// [`Simd::list_sparse`] by bytes.
#[inline(always)]
pub(super) fn list_by_bytes<T: Item>(
    simd: Avx512,
    run: BitRun<'_>,
    mut list: Ones<'_, T>,
) -> usize {
    let BitRun { skipped, length, msb_first, blank, .. } = run;
    let blanks = simd.splat::<u8>(blank.into());
    let end = skipped + length;
    let (&last, bytes) = run.bytes[..end.div_ceil(8)].split_last().expect("a run has bits");
    let noted = &mut Noted { values: [0; _], distances: [0; _], msb_first };
    let first_place_of = |byte: usize| (8 * byte).wrapping_sub(skipped) as u32;

    // The first byte and the last may hold other bits too, so each is masked and noted on its own.
    let ordered = |bits: u8| if msb_first { bits.reverse_bits() } else { bits };
    let mut start_mask = ordered(0xff << skipped);
    let mut done = 0;
    let mut count = 0;
    if let Some(first) = bytes.first() {
        noted.values[0] = (first ^ blank) & start_mask;
        start_mask = 0xff;
        done = 1;
        count = 1;
    }

    // Whole registers are noted, and are listed whenever the notes are full or reach too far.
    let mut began = 0;
    loop {
        let reach = bytes.len().min(began + MAX_BYTES);
        let mut distance = simd.splat((done - began) as u32);
        while done + 64 <= reach && count <= NOTED_BYTES {
            simd.avx2().prefetch(&bytes[done..]);
            count += noted.add(count, simd.load(&bytes[done..done + 64]) ^ blanks, distance);
            done += 64;
            distance = distance + 64;
        }
        if done + 64 > bytes.len() && count <= NOTED_BYTES {
            break;
        }
        noted.list(simd, count, first_place_of(began), &mut list);
        if list.has_overflowed() {
            return list.found;
        }
        began = done;
        count = 0;
    }

    let rest = &bytes[done..];
    // SAFETY: `simd` proves AVX-512 BW, and the mask leaves out every byte past `rest`.
    let rest =
        unsafe { _mm512_mask_loadu_epi8(blanks.raw, (1 << rest.len()) - 1, rest.as_ptr().cast()) };
    count += noted.add(count, Bytes::new(simd, rest) ^ blanks, simd.splat((done - began) as u32));

    let end_mask = ordered(0xff >> (end.wrapping_neg() % 8));
    noted.values[count] = (last ^ blank) & start_mask & end_mask;
    noted.distances[count] = (bytes.len() - began) as u16;
    noted.list(simd, count + 1, first_place_of(began), &mut list);
    list.found
}
