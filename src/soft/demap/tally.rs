//! Gathering the codewords' scores by each bit of their numbers.
//!
//! A *tally* stands for a set of codewords: their best score, or their sum of e^score. Each codeword
//! joins the tallies of its row and of its column, and only those join the tallies of the bits. That
//! takes about 2·2^k steps, and not k·2^k.

use crate::simd::{Floats, Registers, Vector};

/// Fills `sides` with each bit's tallies of the codewords in which it is 0 and 1. `add_row` adds a row's
/// codewords to their `columns`, or starts those if it is the first. It returns the tally of the row.
#[inline(always)]
pub(super) fn by_bits<T: Copy>(
    merge: impl Fn(T, T) -> T,
    columns: &mut [T],
    sides: &mut [[T; 2]],
    mut add_row: impl FnMut(usize, &mut [T]) -> T,
) {
    let (low_bits, high_bits) = sides.split_at_mut(columns.len().ilog2() as usize);
    for row in 0..1 << high_bits.len() {
        add_to_sides(&merge, high_bits, row, add_row(row, columns));
    }
    for (column, &tally) in columns.iter().enumerate() {
        add_to_sides(&merge, low_bits, column, tally);
    }
}

/// Adds the `tally` of a row or a column to the side that its `index` has of each bit. Indices come in
/// order, so the first on a side has no other bit set.
#[inline(always)]
fn add_to_sides<T: Copy>(merge: &impl Fn(T, T) -> T, sides: &mut [[T; 2]], index: usize, tally: T) {
    for (bit, sides) in sides.iter_mut().enumerate() {
        let side = &mut sides[index >> bit & 1];
        let is_first = index & !(1 << bit) == 0;
        *side = if is_first { tally } else { merge(*side, tally) };
    }
}

/// The fixed point of scores on the lanes, which are binary logarithms.
#[derive(Clone, Copy)]
pub(super) struct FixedPoint {
    /// How many bits come after the point. A float's fraction holds them all.
    bits: u32,
    /// The value of the lowest bit, as a natural log.
    pub unit: f32,
}

impl FixedPoint {
    pub fn new(bits: u32) -> Self {
        debug_assert!(bits <= FRACTION_BITS);
        Self { bits, unit: std::f32::consts::LN_2 / (1 << bits) as f32 }
    }
}

/// A tally for each lane. Scores are signed.
pub(super) trait LaneTally<R: Registers>: Copy {
    fn empty(lanes: R) -> Self;
    fn of(scores: Vector<R, u32>, point: FixedPoint) -> Self;
    fn merge(self, other: Self) -> Self;
    /// The natural log of the ratio of this tally to `other`, less the score `prior`.
    fn log_ratio(self, other: Self, prior: Vector<R, u32>, point: FixedPoint) -> Floats<R>;
}

/// The tally for max-log ratios, which is the best score.
#[derive(Clone, Copy)]
pub(super) struct Best<R: Registers>(Vector<R, u32>);

impl<R: Registers> LaneTally<R> for Best<R> {
    #[inline(always)]
    fn empty(lanes: R) -> Self {
        Self(lanes.splat(i32::MIN.cast_unsigned()))
    }

    #[inline(always)]
    fn of(scores: Vector<R, u32>, _: FixedPoint) -> Self {
        Self(scores)
    }

    #[inline(always)]
    fn merge(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[inline(always)]
    fn log_ratio(self, other: Self, prior: Vector<R, u32>, point: FixedPoint) -> Floats<R> {
        Floats::of(self.0 - other.0 - prior) * point.unit
    }
}

/// The tally for exact ratios, which is the sum of 2^score, as `mantissa · 2^exponent`. With an exponent of its
/// own, it cannot underflow on a strong signal.
#[derive(Clone, Copy)]
pub(super) struct Sum<R: Registers> {
    /// A float from about 1 to 2^17.
    mantissa: Floats<R>,
    /// Only differences of these matter, so they have a bias that keeps them positive.
    exponent: Vector<R, u32>,
}

const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;

/// The float from 1 to 2 whose fraction is the low bits of `bits`.
#[inline(always)]
fn one_point<R: Registers>(bits: Vector<R, u32>) -> Floats<R> {
    Floats { bits: bits & ((1 << FRACTION_BITS) - 1) | 1f32.to_bits() }
}

impl<R: Registers> Sum<R> {
    /// The mantissa for a greater exponent. One that is far under it need only be negligible.
    #[inline(always)]
    fn aligned(self, exponent: Vector<R, u32>) -> Floats<R> {
        let halvings = (exponent - self.exponent).min(60);
        Floats { bits: self.mantissa.bits - (halvings << FRACTION_BITS) }
    }

    /// A mantissa from 1 to 2, and the exponent that goes with it.
    #[inline(always)]
    fn normalised(self) -> (Floats<R>, Vector<R, u32>) {
        (one_point(self.mantissa.bits), self.exponent + (self.mantissa.bits >> FRACTION_BITS))
    }
}

impl<R: Registers> LaneTally<R> for Sum<R> {
    #[inline(always)]
    fn empty(lanes: R) -> Self {
        Self { mantissa: one_point(lanes.splat(0)), exponent: lanes.splat(0) }
    }

    #[inline(always)]
    fn of(scores: Vector<R, u32>, point: FixedPoint) -> Self {
        // `x` is 1 plus the score's fraction. The cubic is the nearest to 2^(x − 1), and within 0.00008.
        // Its two halves do not wait for each other.
        let x = one_point(scores << (FRACTION_BITS - point.bits));
        let mantissa = (x * 0.477_772_8 + 0.452_134_28) + x * x * (x * 0.078_024_52 - 0.008_006_4);
        Self { mantissa, exponent: (scores ^ 1 << 31) >> point.bits }
    }

    #[inline(always)]
    fn merge(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        Self { mantissa: self.aligned(exponent) + other.aligned(exponent), exponent }
    }

    #[inline(always)]
    fn log_ratio(self, other: Self, prior: Vector<R, u32>, point: FixedPoint) -> Floats<R> {
        let (a, a_exponent) = self.normalised();
        let (b, b_exponent) = other.normalised();
        let whole = ((a_exponent - b_exponent) << point.bits) - prior;
        // ln(a / b) = 2·atanh z, and with |z| < 1/3 four terms of the series are within 0.00002.
        let z = (a - b) / (a + b);
        let square = z * z;
        let series = ((square * (2.0 / 7.0) + 2.0 / 5.0) * square + 2.0 / 3.0) * square + 2.0;
        Floats::of(whole) * point.unit + z * series
    }
}
