//! Gathering the codewords' scores by each bit of their numbers.
//!
//! A *tally* stands for a set of codewords: their best score, or their sum of e^score. Each codeword
//! joins the tallies of its row and of its column, and only those join the tallies of the bits. That
//! takes about 2·2^k steps, and not k·2^k.

use crate::simd::floats::{Lanes, each_lane};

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
        let (side, is_first) = (&mut sides[index >> bit & 1], index & !(1 << bit) == 0);
        *side = if is_first { tally } else { merge(*side, tally) };
    }
}

/// On the lanes, scores are binary logarithms in fixed point.
#[derive(Clone, Copy)]
pub(super) struct Point {
    /// How many bits come after the point. A float's fraction holds them all.
    bits: u32,
    /// The value of the lowest, as a natural log.
    pub unit: f32,
}

impl Point {
    pub fn new(bits: u32) -> Self {
        debug_assert!(bits <= FRACTION_BITS);
        Self { bits, unit: std::f32::consts::LN_2 / (1 << bits) as f32 }
    }
}

/// A tally for each lane.
pub(super) trait LaneTally: Copy {
    const EMPTY: Self;

    fn of(scores: Lanes<i32>, point: Point) -> Self;
    fn merge(self, other: Self) -> Self;
    /// The natural log of the ratio of this tally to `other`, less the score `prior`.
    fn log_ratio(self, other: Self, prior: Lanes<i32>, point: Point) -> Lanes<f32>;
}

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Best(Lanes<i32>);

impl LaneTally for Best {
    const EMPTY: Self = Self([i32::MIN; _]);

    #[inline(always)]
    fn of(scores: Lanes<i32>, _: Point) -> Self {
        Self(scores)
    }

    #[inline(always)]
    fn merge(self, other: Self) -> Self {
        Self(each_lane(|lane| self.0[lane].max(other.0[lane])))
    }

    #[inline(always)]
    fn log_ratio(self, other: Self, prior: Lanes<i32>, point: Point) -> Lanes<f32> {
        each_lane(|lane| {
            self.0[lane].wrapping_sub(other.0[lane]).wrapping_sub(prior[lane]) as f32 * point.unit
        })
    }
}

/// `mantissa · 2^exponent`. With an exponent of its own, it cannot underflow on a strong signal.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Sum {
    /// From about 1 to 2^17.
    mantissas: Lanes<f32>,
    exponents: Lanes<i32>,
}

const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;

/// The float from 1 to 2 whose fraction is the low bits of `bits`.
#[inline(always)]
fn one_point(bits: u32) -> f32 {
    f32::from_bits((bits % (1 << FRACTION_BITS)) | 1f32.to_bits())
}

impl Sum {
    /// A lane's mantissa for a greater exponent. One that is far under it need only be negligible.
    #[inline(always)]
    fn aligned(&self, lane: usize, exponent: i32) -> f32 {
        let shift = exponent.wrapping_sub(self.exponents[lane]).min(60).cast_unsigned();
        f32::from_bits(self.mantissas[lane].to_bits().wrapping_sub(shift << FRACTION_BITS))
    }

    /// A lane with its mantissa from 1 to 2. The exponent has a float's bias.
    #[inline(always)]
    fn normalised(&self, lane: usize) -> (f32, i32) {
        let bits = self.mantissas[lane].to_bits();
        (one_point(bits), self.exponents[lane].wrapping_add((bits >> FRACTION_BITS).cast_signed()))
    }
}

impl LaneTally for Sum {
    const EMPTY: Self = Self { mantissas: [1.0; _], exponents: [i32::MIN / 2; _] };

    #[inline(always)]
    fn of(scores: Lanes<i32>, point: Point) -> Self {
        let mantissas = each_lane(|lane| {
            // `x` is 1 plus the score's fraction. The cubic is the nearest to 2^(x − 1), and within 0.00008.
            // Its two halves do not wait for each other.
            let x = one_point(scores[lane].cast_unsigned() << (FRACTION_BITS - point.bits));
            (0.452_134_28 + 0.477_772_8 * x) + x * x * (0.078_024_52 * x - 0.008_006_4)
        });
        Self { mantissas, exponents: each_lane(|lane| scores[lane] >> point.bits) }
    }

    #[inline(always)]
    fn merge(self, other: Self) -> Self {
        let exponents = each_lane(|lane| self.exponents[lane].max(other.exponents[lane]));
        let mantissas = each_lane(|lane| {
            self.aligned(lane, exponents[lane]) + other.aligned(lane, exponents[lane])
        });
        Self { mantissas, exponents }
    }

    #[inline(always)]
    fn log_ratio(self, other: Self, prior: Lanes<i32>, point: Point) -> Lanes<f32> {
        each_lane(|lane| {
            let ((a, a_exponent), (b, b_exponent)) =
                (self.normalised(lane), other.normalised(lane));
            let whole =
                (a_exponent.wrapping_sub(b_exponent) << point.bits).wrapping_sub(prior[lane]);
            // ln(a / b) = 2·atanh z, and with |z| < 1/3 four terms of the series are within 0.00002.
            let z = (a - b) / (a + b);
            let square = z * z;
            whole as f32 * point.unit
                + z * (2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0))))
        })
    }
}
