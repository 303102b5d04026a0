//! Listing ones, by the instruction that moves chosen bytes to the front of a register.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::Avx512;
use crate::simd::{BitRun, Item, Ones, Registers, Simd, Vector, sparse};

type Bytes = Vector<Avx512, u8>;

/// How many bytes are noted before their ones are listed.
const NOTED_BYTES: usize = 448;
/// The ones of so many bytes, and of a last 64, have places that fit 16 bits.
const MAX_BYTES: usize = (1 << 13) - 64;

/// Moves the bytes that `keep` selects to the front.
#[inline(always)]
fn compress(keep: u64, bytes: Bytes) -> Bytes {
    // The emulator that `.ci/avx512` uses gets a full mask wrong.
    #[cfg(cwc_under_bochs)]
    if keep == u64::MAX {
        return bytes;
    }
    // SAFETY: a vector proves that the CPU has its back end, and so VBMI2.
    Vector::new(bytes.registers, unsafe { _mm512_maskz_compress_epi8(keep, bytes.raw) })
}

/// The `part`th register of `bytes` when they are extended to `T`.
#[inline(always)]
fn widened<T: Item>(bytes: Bytes, part: usize) -> Vector<Avx512, T> {
    // SAFETY: a vector proves that the CPU has its back end.
    Vector::new(bytes.registers, unsafe {
        match T::BITS {
            16 => _mm512_cvtepu8_epi16(cast::<_, [__m256i; 2]>(bytes.raw)[part]),
            _ => _mm512_cvtepu8_epi32(cast::<_, [__m128i; 4]>(bytes.raw)[part]),
        }
    })
}

#[inline(always)]
pub(super) fn list_ones<T: Item>(simd: Avx512, word: u64, first: u32, out: &mut [T; 64]) -> usize {
    let (count, lanes) = (word.count_ones() as usize, simd.lanes::<T>());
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

/// The bytes of a run that are not zero.
struct Noted {
    values: [u8; NOTED_BYTES + 64 + 8],
    /// In bytes, from where the noting began.
    distances: [u16; NOTED_BYTES + 64],
    msb_first: bool,
}

impl Noted {
    /// Adds those of `bytes` to the first `count`, and returns how many they are.
    #[inline(always)]
    fn add(&mut self, count: usize, bytes: Bytes, distance: Vector<Avx512, u16>) -> usize {
        let keep = !bytes.equals(0).bits();
        let (values, places) = (compress(keep, bytes), compress(keep, bytes.registers.indices()));
        self.values[count..][..32].copy_from_slice(&values.items()[..32]);
        (widened::<u16>(places, 0) + distance).store(&mut self.distances[count..]);
        if keep.count_ones() > 32 {
            values.store(&mut self.values[count..]);
            (widened::<u16>(places, 1) + distance).store(&mut self.distances[count + 32..]);
        }
        keep.count_ones() as usize
    }

    /// Lists the ones of the first `count`, eight bytes at a time. `first` is where the noting began.
    #[inline(always)]
    fn list<T: Item>(&mut self, simd: Avx512, count: usize, first: u32, list: &mut Ones<'_, T>) {
        self.values[count..][..8].fill(0);
        for at in (0..count.min(NOTED_BYTES + 64).div_ceil(8)).map(|eight| 8 * eight) {
            let limb = sparse::ordered(self.values.as_chunks().0[at / 8], self.msb_first);
            let (found, distances) =
                (limb.count_ones() as usize, self.distances.as_chunks().0[at / 8]);
            let room = list.room();
            if found <= 16 {
                let ones = compress(limb, simd.indices());
                // SAFETY: `simd` proves AVX-512 BW and VL.
                let places: [u16; 16] = cast(unsafe {
                    let bits = _mm256_cvtepu8_epi16(_mm512_castsi512_si128(ones.raw));
                    let starts = _mm256_zextsi128_si256(_mm_slli_epi16::<3>(cast(distances)));
                    let starts = _mm256_permutexvar_epi16(_mm256_srli_epi16::<3>(bits), starts);
                    _mm256_or_si256(starts, _mm256_and_si256(bits, _mm256_set1_epi16(7)))
                });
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
    let (end, msb_first) = (run.skipped + run.length, run.msb_first);
    let (&last, bytes) = run.bytes[..end.div_ceil(8)].split_last().expect("a run has bits");
    let noted = &mut Noted { values: [0; _], distances: [0; _], msb_first };
    // The first byte and the last may hold other bits too.
    let ordered = |bits: u8| if msb_first { bits.reverse_bits() } else { bits };
    let (mut inside, mut done, mut count) = (ordered(0xff << run.skipped), 0, 0);
    if let Some(first) = bytes.first() {
        (noted.values[0], inside, done, count) = (first & inside, 0xff, 1, 1);
    }
    let first_of = |byte: usize| (8 * byte).wrapping_sub(run.skipped) as u32;
    let mut began = 0;
    loop {
        let reach = bytes.len().min(began + MAX_BYTES);
        let mut distance = simd.splat((done - began) as u32);
        while done + 64 <= reach && count <= NOTED_BYTES {
            simd.avx2().prefetch(&bytes[done..]);
            count += noted.add(count, simd.load(&bytes[done..done + 64]), distance);
            (done, distance) = (done + 64, distance + 64);
        }
        if done + 64 > bytes.len() && count <= NOTED_BYTES {
            break;
        }
        noted.list(simd, count, first_of(began), &mut list);
        (began, count) = (done, 0);
    }
    let rest = &bytes[done..];
    // SAFETY: `simd` proves AVX-512 BW, and the mask leaves out every byte past `rest`.
    let rest = unsafe { _mm512_maskz_loadu_epi8((1 << rest.len()) - 1, rest.as_ptr().cast()) };
    count += noted.add(count, Bytes::new(simd, rest), simd.splat((done - began) as u32));
    noted.values[count] = last & inside & ordered(0xff >> (end.wrapping_neg() % 8));
    noted.distances[count] = (bytes.len() - began) as u16;
    noted.list(simd, count + 1, first_of(began), &mut list);
    list.found
}
