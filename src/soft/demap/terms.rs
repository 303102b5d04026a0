//! Samples and priors as *terms*: what each adds to a score, in fixed point, with a block in each lane.

use std::ops::Range;

use crate::simd::{Floats, Mask, Registers, Simd, Sixteen, compiled};
use crate::soft::values::{MAX_FLOAT, Values};

/// Makes the terms of one tile, and keeps track of their sizes.
pub(super) struct Terms<S: Simd> {
    simd: S,
    /// What a value is multiplied by to make a term. It is at most [`MAX_FLOAT`].
    factor: f32,
    /// What is taken from each value first. If there is none yet, the next row that is read becomes it.
    baseline: Option<Floats<S::Sixteen>>,
    /// The greatest size of a value so far, as the bits of a float.
    greatest_value: Sixteen<S>,
    greatest_term: Sixteen<S>,
    /// The first of the places that were read last.
    in_hand: Option<usize>,
}

impl<S: Simd> Terms<S> {
    #[inline(always)]
    pub fn new(simd: S, factor: f32, wants_baseline: bool) -> Self {
        let zero = simd.sixteen().splat(0);
        let baseline = (!wants_baseline).then_some(Floats { bits: zero });
        Self { simd, factor, baseline, greatest_value: zero, greatest_term: zero, in_hand: None }
    }

    /// Fills a row for each of `places`, as [`Values::read`] does, unless the last call did just that.
    #[inline(always)]
    pub fn read(
        &mut self,
        values: &Values<'_>,
        places: Range<usize>,
        rows: &mut [Sixteen<S>],
        buffer: &mut [u8],
    ) {
        if self.in_hand.replace(places.start) != Some(places.start) {
            self.read_anew(values, places, rows, buffer);
        }
    }

    fn read_anew(
        &mut self,
        values: &Values<'_>,
        places: Range<usize>,
        rows: &mut [Sixteen<S>],
        buffer: &mut [u8],
    ) {
        let simd = self.simd;
        let count = places.len();
        values.read(simd, places, rows, buffer);
        compiled!(simd, {
            let baseline =
                *self.baseline.get_or_insert(Floats { bits: rows[0] }.limited(MAX_FLOAT));
            let Self { factor, mut greatest_value, mut greatest_term, .. } = *self;
            for row in &mut rows[..count] {
                let value = Floats { bits: *row };
                let term = ((value.limited(MAX_FLOAT) - baseline) * factor).truncated();
                greatest_value = greatest_value.max(value.abs().bits);
                let negated = !term + 1;
                greatest_term = greatest_term.max(term.max(negated));
                *row = term;
            }
            self.greatest_value = greatest_value;
            self.greatest_term = greatest_term;
        })
    }

    #[inline(always)]
    pub fn has_nan(&self) -> Mask<S::Sixteen, u32> {
        self.greatest_value.greater_signed(f32::INFINITY.to_bits())
    }

    /// A bound on the size of every term so far. If a value had to be limited, it is too large for any score.
    #[inline(always)]
    pub fn bound(&self) -> Floats<S::Sixteen> {
        let limit = MAX_FLOAT.to_bits();
        let bound = Floats::of(self.greatest_term);
        Floats { bits: self.greatest_value.less_signed(limit).select(bound.bits, limit) }
    }
}
