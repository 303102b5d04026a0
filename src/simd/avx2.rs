//! 256-bit vectors, from Haswell and Zen on.

use std::arch::x86_64::*;
use std::marker::PhantomData;

use bytemuck::cast;

use super::{Item, Repeated, Simd, Strip, by_width};

#[derive(Clone, Copy)]
pub(crate) struct Avx2<T>(PhantomData<T>);

impl Avx2<()> {
    /// The only source of a value. It checks each feature that `call` enables.
    pub(crate) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(PhantomData))
    }

    pub(crate) fn lanes<T: Item>(self) -> Avx2<T> {
        Avx2(PhantomData)
    }
}

/// The intrinsic is a widening multiply to the compiler, which in a loop it fails to narrow again.
#[inline]
#[target_feature(enable = "avx2")]
fn mul_high_u16(mut a: __m256i, b: __m256i) -> __m256i {
    // SAFETY: the instruction is in AVX2, and touches only its registers.
    unsafe {
        std::arch::asm!("vpmulhuw {0}, {0}, {1}", inout(ymm_reg) a, in(ymm_reg) b, options(pure, nomem, nostack));
    }
    a
}

#[inline]
#[target_feature(enable = "avx2")]
fn mul_high_u32(a: __m256i, b: __m256i) -> __m256i {
    let even = _mm256_mul_epu32(a, b);
    let odd = _mm256_mul_epu32(_mm256_srli_epi64::<32>(a), _mm256_srli_epi64::<32>(b));
    _mm256_blend_epi32::<0b1010_1010>(_mm256_srli_epi64::<32>(even), odd)
}

impl<T: Item> Simd for Avx2<T> {
    type Item = T;
    type Raw = __m256i;
    type RawMask = __m256i;

    const MAX_SCAN: usize = 3 << 14;

    #[inline(always)]
    fn call<R>(self, kernel: impl FnOnce() -> R) -> R {
        #[inline(never)]
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        // SAFETY: `detect` found each of these features before it made `self`.
        unsafe { enabled(kernel) }
    }

    by_width! {
        add -> __m256i: _mm256_add_epi16, _mm256_add_epi32;
        sub -> __m256i: _mm256_sub_epi16, _mm256_sub_epi32;
        mul -> __m256i: _mm256_mullo_epi16, _mm256_mullo_epi32;
        mul_high -> __m256i: mul_high_u16, mul_high_u32;
        and -> __m256i: _mm256_and_si256, _mm256_and_si256;
        or -> __m256i: _mm256_or_si256, _mm256_or_si256;
        min -> __m256i: _mm256_min_epi16, _mm256_min_epi32;
        max -> __m256i: _mm256_max_epi16, _mm256_max_epi32;
    }

    #[inline(always)]
    fn raw_splat(self, value: T) -> __m256i {
        match T::BITS {
            16 => cast([value.get() as u16; 16]),
            _ => cast([value.get(); 8]),
        }
    }
    #[inline(always)]
    fn raw_broadcast(self, repeated: &Repeated) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_set1_epi32(repeated.0[0] as i32) }
    }
    #[inline(always)]
    fn shl(self, a: __m256i, bits: u32) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match T::BITS {
                16 => _mm256_sll_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm256_sll_epi32(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
    }
    #[inline(always)]
    fn shr(self, a: __m256i, bits: u32) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match T::BITS {
                16 => _mm256_srl_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm256_srl_epi32(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
    }
    #[inline(always)]
    fn less(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match T::BITS {
                16 => _mm256_cmpgt_epi16(b, a),
                _ => _mm256_cmpgt_epi32(b, a),
            }
        }
    }
    #[inline(always)]
    fn select(self, mask: __m256i, yes: __m256i, no: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_blendv_epi8(no, yes, mask) }
    }
    #[inline(always)]
    fn mask_and(self, a: __m256i, b: __m256i) -> __m256i {
        self.and(a, b)
    }
    #[inline(always)]
    fn mask_not(self, mask: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_xor_si256(mask, _mm256_set1_epi8(-1)) }
    }
    #[inline(always)]
    fn mask_bits(self, mask: __m256i) -> u32 {
        let [low, high]: [__m128i; 2] = cast(mask);
        // SAFETY: `self` proves AVX2.
        unsafe {
            match T::BITS {
                16 => _mm_movemask_epi8(_mm_packs_epi16(low, high)) as u32,
                _ => _mm256_movemask_ps(cast(mask)) as u32,
            }
        }
    }

    #[inline(always)]
    fn nonzero_bytes(self, bytes: &[u8; 64]) -> u64 {
        let [low, high]: [__m256i; 2] = cast(*bytes);
        // SAFETY: `self` proves AVX2.
        unsafe {
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(low, _mm256_setzero_si256()));
            let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(high, _mm256_setzero_si256()));
            !(u64::from(low as u32) | u64::from(high as u32) << 32)
        }
    }

    #[inline(always)]
    fn join_strips(self, strip: impl Fn(usize) -> Strip) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_set_m128i(cast(strip(1)), cast(strip(0))) }
    }

    #[inline(always)]
    fn zip(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match T::BITS {
                16 => [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)],
                _ => [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)],
            }
        }
    }
}
