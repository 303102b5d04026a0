//! 512-bit registers with masks, from Ice Lake and Zen 4 on.

mod ones;

use std::arch::x86_64::*;

use bytemuck::cast;

use super::avx2::Avx2;
use super::{BitRun, Entries, Item, Ones, Registers, Simd, Strip, by_width, on_floats};

/// Proof that the CPU has AVX-512. Its field is private, so no other module can make one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(Avx2);

impl Avx512 {
    /// The only source of a value. It checks each feature that `compiled!` enables, and the two that
    /// the compiler takes AVX-512 to imply.
    pub(crate) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vbmi2")
            && is_x86_feature_detected!("avx512bitalg")
            && is_x86_feature_detected!("avx512vpopcntdq")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("f16c");
        let avx2 = Avx2::detect()?;
        present.then_some(Self(avx2))
    }

    #[inline(always)]
    pub(super) fn avx2(self) -> Avx2 {
        self.0
    }
}

/// The high half of each product. This is assembly because the compiler sees the intrinsic as a widening
/// multiply, which in a loop it fails to narrow again.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn mul_high_u16(mut a: __m512i, b: __m512i) -> __m512i {
    // SAFETY: the instruction is in AVX-512 BW, and touches only its registers.
    unsafe {
        std::arch::asm!("vpmulhuw {0}, {0}, {1}", inout(zmm_reg) a, in(zmm_reg) b, options(pure, nomem, nostack));
    }
    a
}

/// The high half of each product. The instruction multiplies only the even lanes, so the odd ones take a second.
#[inline]
#[target_feature(enable = "avx512f")]
fn mul_high_u32(a: __m512i, b: __m512i) -> __m512i {
    let even = _mm512_mul_epu32(a, b);
    let odd = _mm512_mul_epu32(_mm512_srli_epi64::<32>(a), _mm512_srli_epi64::<32>(b));
    _mm512_mask_shuffle_epi32::<0b11_11_01_01>(odd, 0x5555, even)
}

/// Hides a value from the compiler, which would otherwise turn one masked instruction into two.
#[inline]
#[target_feature(enable = "avx512f")]
fn opaque(mut a: __m512i) -> __m512i {
    // SAFETY: there is no instruction.
    unsafe { std::arch::asm!("/* {0} */", inout(zmm_reg) a, options(pure, nomem, nostack)) };
    a
}

impl Registers for Avx512 {
    type Raw = __m512i;
    type RawMask = u64;

    by_width! {
        add -> __m512i: 8 => _mm512_add_epi8, 16 => _mm512_add_epi16, 32 => _mm512_add_epi32;
        sub -> __m512i: 8 => _mm512_sub_epi8, 16 => _mm512_sub_epi16, 32 => _mm512_sub_epi32;
        add_saturating -> __m512i: 8 => _mm512_adds_epi8, 16 => _mm512_adds_epi16;
        mul -> __m512i: 16 => _mm512_mullo_epi16, 32 => _mm512_mullo_epi32;
        mul_high -> __m512i: 16 => mul_high_u16, 32 => mul_high_u32;
        and -> __m512i: _ => _mm512_and_si512;
        or -> __m512i: _ => _mm512_or_si512;
        xor -> __m512i: _ => _mm512_xor_si512;
        min -> __m512i: 8 => _mm512_min_epi8, 16 => _mm512_min_epi16, 32 => _mm512_min_epi32;
        max -> __m512i: 8 => _mm512_max_epi8, 16 => _mm512_max_epi16, 32 => _mm512_max_epi32;
        min_unsigned -> __m512i: 8 => _mm512_min_epu8, 16 => _mm512_min_epu16, 32 => _mm512_min_epu32;
        max_unsigned -> __m512i: 8 => _mm512_max_epu8, 16 => _mm512_max_epu16, 32 => _mm512_max_epu32;
        less -> u64:
            8 => _mm512_cmplt_epi8_mask, 16 => _mm512_cmplt_epi16_mask, 32 => _mm512_cmplt_epi32_mask;
        less_unsigned -> u64:
            8 => _mm512_cmplt_epu8_mask, 16 => _mm512_cmplt_epu16_mask, 32 => _mm512_cmplt_epu32_mask;
        equal -> u64:
            8 => _mm512_cmpeq_epi8_mask, 16 => _mm512_cmpeq_epi16_mask, 32 => _mm512_cmpeq_epi32_mask;
    }

    on_floats! {
        add_floats(a, b) => _mm512_add_ps;
        sub_floats(a, b) => _mm512_sub_ps;
        mul_floats(a, b) => _mm512_mul_ps;
        div_floats(a, b) => _mm512_div_ps;
        floats_of(integers) => _mm512_cvtepi32_ps;
        integers_of(floats) => _mm512_cvttps_epi32;
    }

    #[inline(always)]
    fn repeat<T: Item>(self, value: u32) -> __m512i {
        // SAFETY: `self` proves AVX-512 F and BW.
        unsafe {
            match T::BITS {
                8 => _mm512_set1_epi8(value as i8),
                16 => _mm512_set1_epi16(value as i16),
                _ => _mm512_set1_epi32(value as i32),
            }
        }
    }
    #[inline(always)]
    fn shl<T: Item>(self, a: __m512i, bits: u32) -> __m512i {
        // SAFETY: `self` proves AVX-512 F and BW.
        unsafe {
            match T::BITS {
                16 => _mm512_sll_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm512_sll_epi32(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
    }
    #[inline(always)]
    fn shr<T: Item>(self, a: __m512i, bits: u32) -> __m512i {
        // SAFETY: `self` proves AVX-512 F and BW.
        unsafe {
            match T::BITS {
                16 => _mm512_srl_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm512_srl_epi32(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
    }
    #[inline(always)]
    fn select<T: Item>(self, mask: u64, yes: __m512i, no: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 F and BW.
        unsafe {
            match T::BITS {
                8 => _mm512_mask_blend_epi8(mask, no, yes),
                16 => _mm512_mask_blend_epi16(mask as u32, no, yes),
                _ => _mm512_mask_blend_epi32(mask as u16, no, yes),
            }
        }
    }
    #[inline(always)]
    fn step_where<T: Item>(self, mask: u64, a: __m512i, by: i32) -> __m512i {
        // One constant serves both ways. The compiler would make a -1 afresh inside the kernels' loops.
        // SAFETY: `self` proves AVX-512 F.
        let one = unsafe { opaque(self.repeat::<T>(1)) };
        let stepped = if by > 0 { self.add::<T>(a, one) } else { self.sub::<T>(a, one) };
        self.select::<T>(mask, stepped, a)
    }
    #[inline(always)]
    fn min_unless<T: Item>(self, mask: u64, a: __m512i, b: __m512i) -> __m512i {
        // This compiles to one masked instruction.
        self.select::<T>(mask, a, self.min_unsigned::<T>(a, b))
    }
    #[inline(always)]
    fn mask_ones<T: Item>(self, mask: u64) -> __m512i {
        self.select::<T>(mask, self.repeat::<T>(u32::MAX), self.repeat::<T>(0))
    }
    #[inline(always)]
    fn look_up(self, table: Strip, indices: __m512i) -> Option<__m512i> {
        // SAFETY: `self` proves AVX-512 BW.
        Some(unsafe { _mm512_shuffle_epi8(cast([table; 4]), indices) })
    }
    #[inline(always)]
    fn mask_bits<T: Item>(self, mask: u64) -> u64 {
        mask
    }
    #[inline(always)]
    fn mask_or(self, a: u64, b: u64) -> u64 {
        a | b
    }
    #[inline(always)]
    fn mask_any(self, mask: u64) -> bool {
        mask != 0
    }
    #[inline(always)]
    fn count_ones(self, bytes: __m512i) -> Option<__m512i> {
        // SAFETY: `self` proves AVX-512 BITALG.
        Some(unsafe { _mm512_popcnt_epi8(bytes) })
    }
    #[inline(always)]
    fn shl_each(self, a: __m512i, counts: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_sllv_epi32(a, counts) }
    }
    #[inline(always)]
    fn shr_each(self, a: __m512i, counts: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_srlv_epi32(a, counts) }
    }
    #[inline(always)]
    fn pick(self, table: &[u32; 16], indices: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_permutexvar_epi32(indices, cast(*table)) }
    }
}

impl Simd for Avx512 {
    type Sixteen = Self;

    #[inline(always)]
    fn sixteen(self) -> Self {
        self
    }

    #[inline(always)]
    fn keep_counts_scalar_if_quicker(self) {}

    #[inline(always)]
    fn for_each_register<T: Copy>(self, value: T) -> impl AsMut<[T]> {
        [value; 4]
    }

    #[inline(always)]
    fn mask_flags<T: Item>(self, mask: u64) -> (u64, u32) {
        (mask, 1)
    }

    #[inline(always)]
    fn enter<E: Entries, R>(self, _: E, kernel: impl FnOnce() -> R) -> R {
        // SAFETY: only `detect` makes `self`.
        unsafe { E::avx512(kernel) }
    }

    #[inline(always)]
    fn list_ones<T: Item>(self, word: u64, first: u32, out: &mut [T; 64]) -> usize {
        ones::list_ones(self, word, first, out)
    }

    #[inline(always)]
    fn list_sparse<T: Item>(self, run: BitRun<'_>, list: Ones<'_, T>) -> usize {
        ones::list_by_bytes(self, run, list)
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
    fn unzip(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        let even = self.indices::<u32>() << 1;
        // SAFETY: `self` proves AVX-512 F.
        unsafe {
            [
                _mm512_permutex2var_epi32(a, even.raw, b),
                _mm512_permutex2var_epi32(a, (even + 1).raw, b),
            ]
        }
    }

    #[inline(always)]
    fn permute(self, bytes: __m512i, indices: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 VBMI.
        unsafe { _mm512_permutexvar_epi8(indices, bytes) }
    }

    #[inline(always)]
    fn deal(self, a: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_permutexvar_epi64(cast([0u64, 4, 1, 5, 2, 6, 3, 7]), a) }
    }

    by_width! {
        pack -> __m512i: 16 => _mm512_packs_epi16, 32 => _mm512_packs_epi32;
    }

    #[inline(always)]
    fn zip<T: Item>(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` proves AVX-512 F and BW.
        unsafe {
            match T::BITS {
                8 => [_mm512_unpacklo_epi8(a, b), _mm512_unpackhi_epi8(a, b)],
                16 => [_mm512_unpacklo_epi16(a, b), _mm512_unpackhi_epi16(a, b)],
                _ => [_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b)],
            }
        }
    }
}
