//! Comparing a chunk of samples with a key, straight from their bits.

use super::{Polarity, SampleFormat, SampleType};
use crate::bits;
use crate::simd::{Item, MAX_LANES, Registers, Simd, Vector};

pub(super) const CHUNK: usize = 32;

impl SampleFormat {
    /// The bits to invert in a sample, so that it is signed and larger for a one.
    pub(super) fn key_xor(self) -> i64 {
        let sign = self.least_key();
        let is_unsigned = matches!(self.kind, SampleType::U8 | SampleType::U16);
        let reverse = match self.polarity {
            Polarity::LargerIsOne => 0,
            Polarity::SmallerIsOne if self.fraction_bits().is_some() => sign,
            Polarity::SmallerIsOne => -1,
        };
        let to_signed = if is_unsigned { sign } else { 0 };
        reverse ^ to_signed
    }

    /// The key of the sample at `index` of `bytes`.
    #[inline(always)]
    pub fn key(self, bytes: &[u8], index: usize) -> i64 {
        let sample = &bytes[index * self.size()..][..self.size()];
        let bits = match self.size() {
            1 => i64::from(sample[0].cast_signed()),
            2 => bytemuck::pod_read_unaligned::<i16>(sample).into(),
            4 => bytemuck::pod_read_unaligned::<i32>(sample).into(),
            _ => bytemuck::pod_read_unaligned(sample),
        };
        let signed = bits ^ self.key_xor();
        match self.fraction_bits() {
            Some(bits) => float_key(signed, self.least_key(), bits),
            None => signed,
        }
    }
}

/// The bits of +∞, in a float whose sign bit is `least`.
#[inline(always)]
const fn infinity(least: i64, fraction_bits: u32) -> i64 {
    !least >> fraction_bits << fraction_bits
}

/// The key of a float whose sign bit is `least`. Both zeros give 0, and NaN is weaker than any number.
#[inline(always)]
fn float_key(float: i64, least: i64, fraction_bits: u32) -> i64 {
    let size = float & !least;
    if size > infinity(least, fraction_bits) {
        least
    } else if float < 0 {
        -size
    } else {
        size
    }
}

/// Finds the floats whose keys are above a threshold, with one addition and one comparison.
///
/// The floats of one sign that are larger than some size have a range of bit patterns, which ends at
/// infinity's. NaNs come after it. For 32 bits and a threshold of 1.0, the range is 3f800001 to
/// 7f800000. Adding 007fffff takes its end to 7fffffff, the greatest signed integer, and the NaNs
/// wrap round to negative ones. A float is then in the range if it is greater than 3fffffff.
///
/// Above a negative threshold lie floats of both signs, so there the test finds the others.
#[derive(Clone, Copy)]
struct FloatTest {
    /// What to add to a float.
    shift: i64,
    /// The sum must be greater than this.
    bound: i64,
    /// Whether the range holds the numbers that are *not* above.
    is_inverted: bool,
}

impl FloatTest {
    #[inline(always)]
    fn new(key_xor: i64, threshold: i64, least: i64, fraction_bits: u32) -> Self {
        let infinity = infinity(least, fraction_bits);
        let is_inverted = threshold < 0;
        let sign = if is_inverted { key_xor ^ least } else { key_xor };
        let size = if is_inverted { !threshold } else { threshold };
        let room = !least - infinity;
        Self { shift: room ^ sign, bound: size.min(infinity) + room, is_inverted }
    }
}

/// One width of sample. The two wider ones are floats.
pub(super) trait Width {
    const SIZE: usize;

    /// Which of a chunk's keys are above `threshold`. Past `bytes`, it gives junk.
    fn above<S: Simd>(simd: S, bytes: &[u8], key_xor: i64, threshold: i64) -> u32;

    /// The greatest of `count` keys up to `threshold`, and the least above it. Where there is
    /// none, it gives the least or the greatest that a key can be.
    fn neighbours<S: Simd>(
        simd: S,
        bytes: &[u8],
        count: usize,
        key_xor: i64,
        threshold: i64,
    ) -> [i64; 2];
}

const LEAST_F32: i64 = i32::MIN as i64;
const FRACTION_F32: u32 = f32::MANTISSA_DIGITS - 1;
const FRACTION_F64: u32 = f64::MANTISSA_DIGITS - 1;
const INFINITY_F32: u32 = f32::INFINITY.to_bits();

/// [`SampleFormat::key`] in lanes, of which those of 32 bits hold floats.
#[inline(always)]
pub(super) fn keys_of<R: Registers, T: Item>(samples: Vector<R, T>, key_xor: i64) -> Vector<R, T> {
    let signed = samples ^ key_xor as u32;
    if T::BITS < 32 {
        return signed;
    }
    let size = signed & !T::SIGN;
    let negative = signed.less_signed(0).ones();
    size.greater_signed(INFINITY_F32).select(T::SIGN, (size ^ negative) - negative)
}

/// Shows `read` a chunk, or at the end of `bytes` a padded copy.
#[inline(always)]
fn with_chunk<W: Width, R>(bytes: &[u8], read: impl FnOnce(&[u8]) -> R) -> R {
    let mut spare = None;
    let chunk = match bytes.get(..CHUNK * W::SIZE) {
        Some(whole) => whole,
        None => &bits::padded::<{ 8 * CHUNK }>(bytes, 0, &mut spare)[..CHUNK * W::SIZE],
    };
    read(chunk)
}

impl<T: Item> Width for T {
    const SIZE: usize = size_of::<T>();

    #[inline(always)]
    fn above<S: Simd>(simd: S, bytes: &[u8], key_xor: i64, threshold: i64) -> u32 {
        const { assert!(Vector::<S, T>::LANES <= CHUNK) };
        let lanes = Vector::<S, T>::LANES;
        let test = FloatTest::new(key_xor, threshold, LEAST_F32, FRACTION_F32);
        with_chunk::<T, _>(
            bytes,
            #[inline(always)]
            |chunk| {
                let mut ones = 0;
                for part in 0..CHUNK / lanes {
                    let first = part * lanes;
                    let samples = simd.load_bytes::<T>(&chunk[first * Self::SIZE..]);
                    let in_range = (samples + test.shift as u32).greater_signed(test.bound as u32);
                    let above = if T::BITS < 32 {
                        (samples ^ key_xor as u32).greater_signed(threshold as u32).bits()
                    } else if test.is_inverted {
                        let is_number = (samples & !T::SIGN).less_signed(INFINITY_F32 + 1);
                        is_number.bits() & !in_range.bits()
                    } else {
                        in_range.bits()
                    };
                    ones |= (above as u32) << first;
                }
                ones
            },
        )
    }

    #[inline(always)]
    fn neighbours<S: Simd>(
        simd: S,
        bytes: &[u8],
        count: usize,
        key_xor: i64,
        threshold: i64,
    ) -> [i64; 2] {
        let lanes = Vector::<S, T>::LANES;
        let least = T::SIGN;
        let greatest = T::SIGN - 1;
        let mut under = simd.splat::<T>(least);
        let mut over = simd.splat::<T>(greatest);
        for first in (0..count).step_by(lanes) {
            let rest = &bytes[first * Self::SIZE..];
            let samples = simd.load_bytes::<T>(bits::padded::<MAX_LANES>(rest, 0, &mut None));
            let mut keys = keys_of(samples, key_xor);
            if count - first < lanes {
                keys = simd.indices().less_signed((count - first) as u32).select(keys, least);
            }
            let is_above = keys.greater_signed(threshold as u32);
            under = under.max(is_above.select(least, keys));
            over = over.min(is_above.select(keys, greatest));
        }
        // With the sign inverted, the unsigned order of items is the signed one.
        let under = (under ^ least).items().iter().fold(T::wrap(0), |a, &b| a.max(b));
        let over = (over ^ least).items().iter().fold(T::wrap(u32::MAX), |a, &b| a.min(b));
        [under, over].map(|key| i64::from(key.get()) - i64::from(least))
    }
}

/// Samples of eight bytes. No lanes are this wide, so their loops are left for the compiler to vectorise.
pub(super) struct Doubles;

/// A bit for each double of a `chunk` whose bits pass the `test`.
#[inline(always)]
fn doubles_where(chunk: &[u8], test: impl Fn(i64) -> bool) -> u32 {
    let mut passed = 0u64;
    for (index, &sample) in chunk.as_chunks().0.iter().enumerate() {
        passed |= u64::from(test(i64::from_ne_bytes(sample))) << index;
    }
    passed as u32
}

impl Width for Doubles {
    const SIZE: usize = size_of::<f64>();

    #[inline(always)]
    fn above<S: Simd>(_: S, bytes: &[u8], key_xor: i64, threshold: i64) -> u32 {
        let test = FloatTest::new(key_xor, threshold, i64::MIN, FRACTION_F64);
        with_chunk::<Self, _>(
            bytes,
            #[inline(always)]
            |chunk| {
                let in_range =
                    doubles_where(chunk, |bits| bits.wrapping_add(test.shift) > test.bound);
                if !test.is_inverted {
                    return in_range;
                }
                let are_numbers = doubles_where(chunk, |bits| {
                    bits & i64::MAX <= infinity(i64::MIN, FRACTION_F64)
                });
                are_numbers & !in_range
            },
        )
    }

    #[inline(always)]
    fn neighbours<S: Simd>(
        _: S,
        bytes: &[u8],
        count: usize,
        key_xor: i64,
        threshold: i64,
    ) -> [i64; 2] {
        let mut under = i64::MIN;
        let mut over = i64::MAX;
        for &sample in &bytes.as_chunks().0[..count] {
            let key = float_key(i64::from_ne_bytes(sample) ^ key_xor, i64::MIN, FRACTION_F64);
            // This is all ones or all zeros, so that the choices below take no branch.
            let is_above = -i64::from(key > threshold);
            under = under.max(key & !is_above | i64::MIN & is_above);
            over = over.min(key & is_above | i64::MAX & !is_above);
        }
        [under, over]
    }
}
