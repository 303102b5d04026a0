//! How samples lie in memory, and what they are worth.

use crate::code::Code;
use crate::simd::Cpu;

/// Which samples stand for a one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Polarity {
    /// Larger means one: photon counts, light levels, GNU Radio's soft bits.
    LargerIsOne,
    /// Smaller means one: log-likelihood ratios as AFF3CT has them.
    SmallerIsOne,
}

/// The type of a sample. It is `pub` only so that the public `Sample` trait can name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SampleType {
    U8,
    I8,
    U16,
    I16,
    F32,
    F64,
}

impl SampleType {
    pub(crate) fn size(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }
}

/// How to read samples. Each has a *key*, an integer that orders them from zero to one. Only keys
/// are compared, so the floating-point mode cannot matter and no sample raises an exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SampleFormat {
    pub kind: SampleType,
    pub polarity: Polarity,
    /// Whether a block without a signal is refused.
    pub needs_signal: bool,
    /// Whether to look further when the w strongest are not a codeword.
    pub nearest: bool,
}

/// A key as a quantity.
#[derive(Clone, Copy)]
pub(crate) enum Strength {
    /// `mantissa · 2^exponent`, in a unit that depends on the sample type.
    Finite {
        mantissa: i64,
        exponent: u32,
    },
    Infinite {
        is_positive: bool,
    },
    NotANumber,
}

/// Blocks of n samples each, back to back.
#[derive(Clone, Copy)]
pub(super) struct SampleBlocks<'a> {
    pub cpu: Cpu,
    pub code: Code,
    pub format: SampleFormat,
    pub bytes: &'a [u8],
}

impl SampleBlocks<'_> {
    pub fn length(&self) -> usize {
        self.code.n as usize
    }

    pub fn weight(&self) -> usize {
        self.code.w as usize
    }

    /// The bytes of a block.
    pub fn size(&self) -> usize {
        self.format.size() * self.length()
    }

    pub fn starting_at(&self, block: usize) -> Self {
        Self { bytes: &self.bytes[block * self.size()..], ..*self }
    }

    /// The key of a slot of the first block.
    #[inline(always)]
    pub fn key(&self, slot: usize) -> i64 {
        self.format.key(self.bytes, slot)
    }

    /// A slot's sample in the first block, as a number that is larger for a one. It must not be NaN.
    #[inline(always)]
    pub fn value(&self, slot: usize) -> f64 {
        let bytes = &self.bytes[slot * self.format.size()..][..self.format.size()];
        let value = match self.format.kind {
            SampleType::F32 => bytemuck::pod_read_unaligned::<f32>(bytes).into(),
            SampleType::F64 => bytemuck::pod_read_unaligned(bytes),
            _ => return self.key(slot) as f64,
        };
        if self.format.polarity == Polarity::LargerIsOne { value } else { -value }
    }
}

impl SampleFormat {
    pub fn size(self) -> usize {
        self.kind.size()
    }

    /// The bits that a block takes in memory.
    pub fn block_bits(self, code: Code) -> usize {
        8 * self.size() * code.n as usize
    }

    /// The bits of a float's fraction, or `None` for integers.
    pub(super) fn fraction_bits(self) -> Option<u32> {
        match self.kind {
            SampleType::F32 => Some(f32::MANTISSA_DIGITS - 1),
            SampleType::F64 => Some(f64::MANTISSA_DIGITS - 1),
            _ => None,
        }
    }

    /// The weakest key. For floats it is that of NaN.
    pub(super) fn least_key(self) -> i64 {
        i64::MIN >> (64 - 8 * self.size())
    }

    #[inline(always)]
    pub fn strength(self, key: i64) -> Strength {
        let Some(bits) = self.fraction_bits() else {
            return Strength::Finite { mantissa: key, exponent: 0 };
        };
        let exponent = key.unsigned_abs() >> bits;
        let fraction = key.unsigned_abs() % (1 << bits);
        let greatest_exponent = !self.least_key() as u64 >> bits;
        if key == self.least_key() {
            Strength::NotANumber
        } else if exponent == greatest_exponent {
            Strength::Infinite { is_positive: key > 0 }
        } else {
            // Only a subnormal number lacks the leading one.
            let leading_one = u64::from(exponent > 0) << bits;
            let mantissa = (leading_one | fraction).cast_signed() * key.signum();
            Strength::Finite { mantissa, exponent: exponent.max(1) as u32 }
        }
    }

    /// A [`Strength`] with this exponent counts in the samples' own unit.
    pub(super) fn exponent_of_one(self) -> i32 {
        match self.kind {
            SampleType::F32 => f32::MAX_EXP + f32::MANTISSA_DIGITS as i32 - 2,
            SampleType::F64 => f64::MAX_EXP + f64::MANTISSA_DIGITS as i32 - 2,
            _ => 0,
        }
    }
}
