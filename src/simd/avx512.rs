//! 512-bit vectors with mask registers, from Ice Lake and Zen 4 on.

use std::arch::x86_64::*;
use std::marker::PhantomData;

use bytemuck::cast;

use super::avx2::Avx2;
use super::{Item, Repeated, Simd, Strip, Table, Vector, by_width};
use crate::bits::mirror_bytes;

const BYTE_INDICES: [u8; 64] = {
    let (mut indices, mut index) = ([0; 64], 0);
    while index < 64 {
        indices[index] = index as u8;
        index += 1;
    }
    indices
};

#[derive(Clone, Copy)]
pub(crate) struct Avx512<T>(PhantomData<T>);

impl Avx512<()> {
    /// The only source of a value. It checks each feature that `call` enables, and the two that
    /// the compiler takes AVX-512 to imply.
    pub(crate) fn detect() -> Option<Self> {
        let present = Avx2::detect().is_some()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi2")
            && is_x86_feature_detected!("avx512vpopcntdq")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("f16c");
        present.then_some(Self(PhantomData))
    }

    pub(crate) fn lanes<T: Item>(self) -> Avx512<T> {
        Avx512(PhantomData)
    }
}

/// The intrinsic is a widening multiply to the compiler, which in a loop it fails to narrow again.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn mul_high_u16(mut a: __m512i, b: __m512i) -> __m512i {
    // SAFETY: the instruction is in AVX-512 BW, and touches only its registers.
    unsafe {
        std::arch::asm!("vpmulhuw {0}, {0}, {1}", inout(zmm_reg) a, in(zmm_reg) b, options(pure, nomem, nostack));
    }
    a
}

#[inline]
#[target_feature(enable = "avx512f")]
fn mul_high_u32(a: __m512i, b: __m512i) -> __m512i {
    let even = _mm512_mul_epu32(a, b);
    let odd = _mm512_mul_epu32(_mm512_srli_epi64::<32>(a), _mm512_srli_epi64::<32>(b));
    _mm512_mask_shuffle_epi32::<0b11_11_01_01>(odd, 0x5555, even)
}

impl<T: Item> Simd for Avx512<T> {
    type Item = T;
    type Raw = __m512i;
    type RawMask = u32;

    const SPARSE_FROM: usize = 40;
    const WIDE_CELLS_FROM: usize = 2048;
    const MAX_SCAN: usize = 1 << 12;

    #[inline(always)]
    fn call<R>(self, kernel: impl FnOnce() -> R) -> R {
        #[inline(never)]
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi2,avx512vpopcntdq")]
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        // SAFETY: `detect` found each of these features before it made `self`.
        unsafe { enabled(kernel) }
    }

    by_width! {
        add -> __m512i: _mm512_add_epi16, _mm512_add_epi32;
        sub -> __m512i: _mm512_sub_epi16, _mm512_sub_epi32;
        mul -> __m512i: _mm512_mullo_epi16, _mm512_mullo_epi32;
        mul_high -> __m512i: mul_high_u16, mul_high_u32;
        and -> __m512i: _mm512_and_si512, _mm512_and_si512;
        or -> __m512i: _mm512_or_si512, _mm512_or_si512;
        min -> __m512i: _mm512_min_epi16, _mm512_min_epi32;
        max -> __m512i: _mm512_max_epi16, _mm512_max_epi32;
        less -> u32: _mm512_cmplt_epi16_mask, _mm512_cmplt_epi32_mask;
        below -> u32: _mm512_cmplt_epu16_mask, _mm512_cmplt_epu32_mask;
    }

    #[inline(always)]
    fn raw_splat(self, value: T) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe {
            match T::BITS {
                16 => _mm512_set1_epi16(value.get() as i16),
                _ => _mm512_set1_epi32(value.get() as i32),
            }
        }
    }
    #[inline(always)]
    fn raw_broadcast(self, repeated: &Repeated) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_set1_epi32(repeated.0[0] as i32) }
    }
    #[inline(always)]
    fn shl(self, a: __m512i, bits: u32) -> __m512i {
        // SAFETY: `self` proves AVX-512 F and BW.
        unsafe {
            match T::BITS {
                16 => _mm512_sll_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm512_sll_epi32(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
    }
    #[inline(always)]
    fn shr(self, a: __m512i, bits: u32) -> __m512i {
        // SAFETY: `self` proves AVX-512 F and BW.
        unsafe {
            match T::BITS {
                16 => _mm512_srl_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm512_srl_epi32(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
    }
    #[inline(always)]
    fn select(self, mask: u32, yes: __m512i, no: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 F and BW.
        unsafe {
            match T::BITS {
                16 => _mm512_mask_blend_epi16(mask, no, yes),
                _ => _mm512_mask_blend_epi32(mask as u16, no, yes),
            }
        }
    }
    #[inline(always)]
    fn add_where(self, mask: u32, a: __m512i, b: __m512i) -> __m512i {
        self.select(mask, self.add(a, b), a)
    }
    #[inline(always)]
    fn mask_and(self, a: u32, b: u32) -> u32 {
        a & b
    }
    #[inline(always)]
    fn mask_not(self, mask: u32) -> u32 {
        mask ^ (u32::MAX >> (32 - Self::LANES))
    }
    #[inline(always)]
    fn mask_bits(self, mask: u32) -> u32 {
        mask
    }

    #[inline(always)]
    fn look_up(self, table: &Table, index: __m512i) -> Option<__m512i> {
        // SAFETY: `self` proves AVX-512 F and BW.
        Some(unsafe {
            match T::BITS {
                16 => _mm512_permutexvar_epi16(index, cast(table.0)),
                _ => _mm512_permutexvar_epi32(index, cast(table.0)),
            }
        })
    }

    #[inline(always)]
    fn nonzero_bytes(self, bytes: &[u8; 64]) -> u64 {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_test_epi8_mask(cast(*bytes), cast(*bytes)) }
    }

    /// Squeezes out the zero bytes, lists the ones of what is left, and looks up where each was.
    #[inline(always)]
    fn list_sparse<const MSB_FIRST: bool>(
        self,
        bytes: &[u8; 64],
        keep: u64,
        first: u32,
        out: &mut [T],
        mut found: usize,
    ) -> Option<usize> {
        if T::BITS != 16 {
            return None;
        }
        // SAFETY: `self` proves AVX-512 F, BW and VBMI2.
        unsafe {
            let (mut squeezed, mut places) = (
                _mm512_maskz_compress_epi8(keep, cast(*bytes)),
                _mm512_maskz_compress_epi8(keep, cast(BYTE_INDICES)),
            );
            for _ in 0..keep.count_ones().div_ceil(8).max(1) {
                let word = cast::<_, [u64; 8]>(squeezed)[0];
                let word = if MSB_FIRST { mirror_bytes(word) } else { word };
                let starts =
                    _mm512_slli_epi16::<3>(_mm512_cvtepu8_epi16(_mm512_castsi512_si256(places)));
                let halves: [__m256i; 2] =
                    cast(_mm512_maskz_compress_epi8(word, cast(BYTE_INDICES)));
                let (count, room) = (word.count_ones() as usize, found.min(out.len() - 64));
                for (half, out) in halves.into_iter().zip(out[room..room + 64].chunks_exact_mut(32))
                {
                    let ones = Vector::new(self, _mm512_cvtepu8_epi16(half));
                    let starts =
                        Vector::new(self, _mm512_permutexvar_epi16((ones >> 3).raw, starts));
                    (starts + (ones & self.splat(7)) + self.splat(first)).store(out);
                    if count <= 32 {
                        break;
                    }
                }
                found += count;
                (squeezed, places) = (
                    _mm512_alignr_epi64::<1>(squeezed, squeezed),
                    _mm512_alignr_epi64::<1>(places, places),
                );
            }
        }
        Some(found)
    }

    #[inline(always)]
    fn list_ones(self, word: u64, first: u32, out: &mut [T; 64]) -> usize {
        let count = word.count_ones() as usize;
        // SAFETY: `self` proves AVX-512 VBMI2.
        let ones = unsafe { _mm512_maskz_compress_epi8(word, cast(BYTE_INDICES)) };
        for (part, out) in out.chunks_exact_mut(Self::LANES).enumerate() {
            // SAFETY: `self` proves AVX-512 F and BW.
            let widened = unsafe {
                match T::BITS {
                    16 => _mm512_cvtepu8_epi16(cast::<_, [__m256i; 2]>(ones)[part]),
                    _ => _mm512_cvtepu8_epi32(cast::<_, [__m128i; 4]>(ones)[part]),
                }
            };
            (Vector::new(self, widened) + self.splat(first)).store(out);
            // A margin keeps this predictable for balanced words, whose count hovers at 32.
            if count + Self::LANES / 4 <= (part + 1) * Self::LANES {
                break;
            }
        }
        count
    }

    #[inline(always)]
    fn join_strips(self, strip: impl Fn(usize) -> Strip) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe {
            let low = _mm256_set_m128i(cast(strip(1)), cast(strip(0)));
            let high = _mm256_set_m128i(cast(strip(3)), cast(strip(2)));
            _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high)
        }
    }

    #[inline(always)]
    fn zip(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` proves AVX-512 F and BW.
        unsafe {
            match T::BITS {
                16 => [_mm512_unpacklo_epi16(a, b), _mm512_unpackhi_epi16(a, b)],
                _ => [_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b)],
            }
        }
    }
}
