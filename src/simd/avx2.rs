//! 256-bit registers, from Haswell and Zen on.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::pair::Pair;
use super::{Entries, Item, Registers, Simd, Strip, by_width, on_floats};

/// Proof that the CPU has AVX2. Its field is private, so no other module can make one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    /// The only source of a value. It checks each feature that `compiled!` enables.
    pub(crate) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    /// Asks for the memory that a scan of `bytes` comes to soon. The CPU's own prefetching stops at the
    /// end of each page.
    #[inline(always)]
    pub(super) fn prefetch(self, bytes: &[u8]) {
        // SAFETY: a prefetch is only a hint, and any address will do.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(bytes.as_ptr().wrapping_add(2048).cast()) }
    }
}

/// The high half of each product. This is assembly because the compiler sees the intrinsic as a widening
/// multiply, which in a loop it fails to narrow again.
#[inline]
#[target_feature(enable = "avx2")]
fn mul_high_u16(mut a: __m256i, b: __m256i) -> __m256i {
    // SAFETY: the instruction is in AVX2, and touches only its registers.
    unsafe {
        std::arch::asm!("vpmulhuw {0}, {0}, {1}", inout(ymm_reg) a, in(ymm_reg) b, options(pure, nomem, nostack));
    }
    a
}

/// The high half of each product. The instruction multiplies only the even lanes, so the odd ones take a second.
#[inline]
#[target_feature(enable = "avx2")]
fn mul_high_u32(a: __m256i, b: __m256i) -> __m256i {
    let even = _mm256_mul_epu32(a, b);
    let odd = _mm256_mul_epu32(_mm256_srli_epi64::<32>(a), _mm256_srli_epi64::<32>(b));
    _mm256_blend_epi32::<0b1010_1010>(_mm256_srli_epi64::<32>(even), odd)
}

impl Registers for Avx2 {
    type Raw = __m256i;
    type RawMask = __m256i;

    by_width! {
        add -> __m256i: 8 => _mm256_add_epi8, 16 => _mm256_add_epi16, 32 => _mm256_add_epi32;
        sub -> __m256i: 8 => _mm256_sub_epi8, 16 => _mm256_sub_epi16, 32 => _mm256_sub_epi32;
        add_saturating -> __m256i: 8 => _mm256_adds_epi8, 16 => _mm256_adds_epi16;
        mul -> __m256i: 16 => _mm256_mullo_epi16, 32 => _mm256_mullo_epi32;
        mul_high -> __m256i: 16 => mul_high_u16, 32 => mul_high_u32;
        and -> __m256i: _ => _mm256_and_si256;
        or -> __m256i: _ => _mm256_or_si256;
        xor -> __m256i: _ => _mm256_xor_si256;
        min -> __m256i: 8 => _mm256_min_epi8, 16 => _mm256_min_epi16, 32 => _mm256_min_epi32;
        max -> __m256i: 8 => _mm256_max_epi8, 16 => _mm256_max_epi16, 32 => _mm256_max_epi32;
        min_unsigned -> __m256i: 8 => _mm256_min_epu8, 16 => _mm256_min_epu16, 32 => _mm256_min_epu32;
        max_unsigned -> __m256i: 8 => _mm256_max_epu8, 16 => _mm256_max_epu16, 32 => _mm256_max_epu32;
        equal -> __m256i: 8 => _mm256_cmpeq_epi8, 16 => _mm256_cmpeq_epi16, 32 => _mm256_cmpeq_epi32;
    }

    on_floats! {
        add_floats(a, b) => _mm256_add_ps;
        sub_floats(a, b) => _mm256_sub_ps;
        mul_floats(a, b) => _mm256_mul_ps;
        div_floats(a, b) => _mm256_div_ps;
        floats_of(integers) => _mm256_cvtepi32_ps;
        integers_of(floats) => _mm256_cvttps_epi32;
    }

    #[inline(always)]
    fn repeat<T: Item>(self, value: u32) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match T::BITS {
                8 => _mm256_set1_epi8(value as i8),
                16 => _mm256_set1_epi16(value as i16),
                _ => _mm256_set1_epi32(value as i32),
            }
        }
    }
    #[inline(always)]
    fn shl<T: Item>(self, a: __m256i, bits: u32) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match T::BITS {
                16 => _mm256_sll_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm256_sll_epi32(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
    }
    #[inline(always)]
    fn shr<T: Item>(self, a: __m256i, bits: u32) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match T::BITS {
                16 => _mm256_srl_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm256_srl_epi32(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
    }
    #[inline(always)]
    fn less<T: Item>(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match T::BITS {
                8 => _mm256_cmpgt_epi8(b, a),
                16 => _mm256_cmpgt_epi16(b, a),
                _ => _mm256_cmpgt_epi32(b, a),
            }
        }
    }
    #[inline(always)]
    fn select<T: Item>(self, mask: __m256i, yes: __m256i, no: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_blendv_epi8(no, yes, mask) }
    }
    #[inline(always)]
    fn mask_ones<T: Item>(self, mask: __m256i) -> __m256i {
        mask
    }
    #[inline(always)]
    fn look_up(self, table: Strip, indices: __m256i) -> Option<__m256i> {
        // SAFETY: `self` proves AVX2.
        Some(unsafe { _mm256_shuffle_epi8(cast([table; 2]), indices) })
    }
    #[inline(always)]
    fn mask_bits<T: Item>(self, mask: __m256i) -> u64 {
        let [low, high]: [__m128i; 2] = cast(mask);
        // SAFETY: `self` proves AVX2.
        let bits = unsafe {
            match T::BITS {
                8 => _mm256_movemask_epi8(mask),
                16 => _mm_movemask_epi8(_mm_packs_epi16(low, high)),
                _ => _mm256_movemask_ps(cast(mask)),
            }
        };
        u64::from(bits as u32)
    }
    #[inline(always)]
    fn mask_or(self, a: __m256i, b: __m256i) -> __m256i {
        self.or::<u8>(a, b)
    }
    #[inline(always)]
    fn mask_any(self, mask: __m256i) -> bool {
        self.mask_bits::<u8>(mask) != 0
    }
    #[inline(always)]
    fn shl_each(self, a: __m256i, counts: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_sllv_epi32(a, counts) }
    }
    #[inline(always)]
    fn shr_each(self, a: __m256i, counts: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_srlv_epi32(a, counts) }
    }
    #[inline(always)]
    fn pick(self, table: &[u32; 16], indices: __m256i) -> __m256i {
        let [low, high]: [__m256; 2] = cast(*table);
        // SAFETY: `self` proves AVX2.
        unsafe {
            let from_low = _mm256_permutevar8x32_ps(low, indices);
            let from_high = _mm256_permutevar8x32_ps(high, indices);
            // Bit 3 of an index picks the half, and a blend goes by the sign bit.
            let is_high = cast(_mm256_slli_epi32::<28>(indices));
            cast(_mm256_blendv_ps(from_low, from_high, is_high))
        }
    }
}

impl Simd for Avx2 {
    type Sixteen = Pair<Self>;

    #[inline(always)]
    fn sixteen(self) -> Pair<Self> {
        Pair(self)
    }

    #[inline(always)]
    fn for_each_register<T: Copy>(self, value: T) -> impl AsMut<[T]> {
        [value; 8]
    }

    #[inline(always)]
    fn mask_flags<T: Item>(self, mask: __m256i) -> (u64, u32) {
        match T::BITS {
            16 => (self.mask_bits::<u8>(mask), 2),
            _ => (self.mask_bits::<T>(mask), 1),
        }
    }

    #[inline(always)]
    fn enter<E: Entries, R>(self, _: E, kernel: impl FnOnce() -> R) -> R {
        // SAFETY: only `detect` makes `self`.
        unsafe { E::avx2(kernel) }
    }

    #[inline(always)]
    fn join_strips(self, strip: impl Fn(usize) -> Strip) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_set_m128i(cast(strip(1)), cast(strip(0))) }
    }

    #[inline(always)]
    fn permute(self, bytes: __m256i, indices: __m256i) -> __m256i {
        // A shuffle stays within its strip, so each strip is shuffled in both places. Bit 4 of an index chooses between them.
        // SAFETY: `self` proves AVX2.
        unsafe {
            let from_low = _mm256_shuffle_epi8(_mm256_permute4x64_epi64::<0x44>(bytes), indices);
            let from_high = _mm256_shuffle_epi8(_mm256_permute4x64_epi64::<0xee>(bytes), indices);
            _mm256_blendv_epi8(from_low, from_high, _mm256_slli_epi16::<3>(indices))
        }
    }

    #[inline(always)]
    fn count_below<const N: usize>(self, items: &[u32; N], limit: u32) -> usize {
        let (low, high) = items.split_at(8);
        let low = self.load(low).less_signed(limit);
        match N {
            8 => low.count(),
            16 => {
                // Packed to 16 bits, both registers' answers are one mask.
                let high = self.load(high).less_signed(limit);
                self.mask_count::<u16>(self.pack::<u32>(low.raw, high.raw))
            }
            _ => unreachable!("no kernel counts so many"),
        }
    }

    #[inline(always)]
    fn limbs_unlike(self, bytes: &[u8; 64], blank: u8) -> u64 {
        self.prefetch(bytes);
        let [low, high]: [__m256i; 2] = bytemuck::pod_read_unaligned(bytes);
        let blanks = self.repeat::<u8>(blank.into());
        // SAFETY: `self` proves AVX2.
        let alike = unsafe {
            let low = _mm256_movemask_pd(cast(_mm256_cmpeq_epi64(low, blanks)));
            let high = _mm256_movemask_pd(cast(_mm256_cmpeq_epi64(high, blanks)));
            low | high << 4
        };
        (!alike as u8).into()
    }

    #[inline(always)]
    fn unzip(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let even = _mm256_shuffle_ps::<0b10_00_10_00>(cast(a), cast(b));
            let odd = _mm256_shuffle_ps::<0b11_01_11_01>(cast(a), cast(b));
            [self.deal(cast(even)), self.deal(cast(odd))]
        }
    }

    #[inline(always)]
    fn deal(self, a: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_permute4x64_epi64::<0b11_01_10_00>(a) }
    }

    by_width! {
        pack -> __m256i: 16 => _mm256_packs_epi16, 32 => _mm256_packs_epi32;
    }

    #[inline(always)]
    fn zip<T: Item>(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match T::BITS {
                8 => [_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)],
                16 => [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)],
                _ => [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)],
            }
        }
    }
}
