//! A receiver's samples as a word: the w strongest are its ones.

/// Which samples stand for a one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Polarity {
    /// Larger means one: photon counts, light levels, GNU Radio's soft bits.
    LargerIsOne,
    /// Smaller means one: log-likelihood ratios as AFF3CT has them.
    SmallerIsOne,
}

/// It is `pub` only so that the public `Sample` trait can name it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SampleType {
    U8,
    I8,
    U16,
    I16,
    F32,
    F64,
}

/// How to read samples. Each has a *key*, an integer that orders them from zero to one. Only keys
/// are compared, so the floating-point mode cannot matter and no sample raises an exception.
#[derive(Clone, Copy, PartialEq, Eq)]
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

/// A margin in memory, which need not be aligned.
pub(crate) type Margin = [u8; 4];

impl SampleFormat {
    pub fn size(self) -> usize {
        match self.kind {
            SampleType::U8 | SampleType::I8 => 1,
            SampleType::U16 | SampleType::I16 => 2,
            SampleType::F32 => 4,
            SampleType::F64 => 8,
        }
    }

    /// The bits of a float's fraction, or `None` for integers.
    pub(super) fn fraction_bits(self) -> Option<u32> {
        match self.kind {
            SampleType::F32 => Some(f32::MANTISSA_DIGITS - 1),
            SampleType::F64 => Some(f64::MANTISSA_DIGITS - 1),
            _ => None,
        }
    }

    /// For floats, that of NaN.
    pub(super) fn least_key(self) -> i64 {
        i64::MIN >> (64 - 8 * self.size())
    }

    pub fn strength(self, key: i64) -> Strength {
        let Some(bits) = self.fraction_bits() else {
            return Strength::Finite { mantissa: key, exponent: 0 };
        };
        let (exponent, fraction) = (key.unsigned_abs() >> bits, key.unsigned_abs() % (1 << bits));
        if key == self.least_key() {
            Strength::NotANumber
        } else if exponent == !self.least_key() as u64 >> bits {
            Strength::Infinite { is_positive: key > 0 }
        } else {
            let mantissa =
                (u64::from(exponent > 0) << bits | fraction).cast_signed() * key.signum();
            Strength::Finite { mantissa, exponent: exponent.max(1) as u32 }
        }
    }

    /// How much stronger the key `one` is than `zero`, in the samples' own unit.
    #[inline]
    pub fn margin(self, one: i64, zero: i64) -> Margin {
        // The compiler may compute what it does not need, unless it cannot see the operand.
        let size = |key: i64| std::hint::black_box(key.unsigned_abs());
        let signed = |key: i64, size: f64| if key < 0 { -size } else { size };
        let margin = match self.kind {
            _ if one == zero => 0.0,
            SampleType::F32 | SampleType::F64 if zero == self.least_key() => f32::INFINITY,
            SampleType::F32 | SampleType::F64 if one == self.least_key() => f32::NEG_INFINITY,
            SampleType::F32 => {
                let value = |key| signed(key, f32::from_bits(size(key) as u32).into());
                (value(one) - value(zero)) as f32
            }
            SampleType::F64 => {
                let value = |key| signed(key, f64::from_bits(size(key)));
                (value(one) - value(zero)) as f32
            }
            _ => (one - zero) as f32,
        };
        margin.to_ne_bytes()
    }
}
