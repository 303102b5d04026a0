//! A receiver's samples as a word: the w strongest are its ones.
//!
//! A search finds a threshold with w samples above it, and each probe compares 64 samples at once.
//! The loops are over fixed-size arrays, which the compiler turns into each back end's vectors.

use crate::bits::{self, low_mask};
use crate::simd::{Cpu, Simd, up_to_avx2};

/// Which samples stand for a one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Polarity {
    /// Larger means one: photon counts, light levels, GNU Radio's soft bits.
    LargerIsOne,
    /// Smaller means one: log-likelihood ratios as AFF3CT has them.
    SmallerIsOne,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sample {
    U8,
    F32,
}

/// One word's samples. Each has an integer strength, which orders them from zero to one.
#[derive(Clone, Copy)]
pub(super) struct Samples<'a> {
    pub cpu: Cpu,
    pub sample: Sample,
    pub polarity: Polarity,
    pub bytes: &'a [u8],
}

/// The ones of a word: the samples above `threshold`, and the first `ties` that equal it.
pub(super) struct Strongest<'a> {
    samples: Samples<'a>,
    threshold: i32,
    ties: usize,
}

const INFINITY: i32 = f32::INFINITY.to_bits().cast_signed();
/// Weaker than any number, whichever the polarity.
const NAN: i32 = -INFINITY - 1;

/// Integer arithmetic, so that the caller's floating-point mode cannot matter. Both zeros give 0.
#[inline(always)]
fn strength(float: i32) -> i32 {
    match float & i32::MAX {
        size if size > INFINITY => NAN,
        size if float < 0 => -size,
        size => size,
    }
}

impl<'a> Samples<'a> {
    fn count(&self) -> usize {
        if self.sample == Sample::F32 { self.bytes.len() / 4 } else { self.bytes.len() }
    }

    #[inline(always)]
    fn byte_strength(&self, byte: u8) -> u8 {
        byte ^ if self.polarity == Polarity::SmallerIsOne { u8::MAX } else { 0 }
    }

    #[inline(always)]
    fn float_strength(&self, bytes: [u8; 4]) -> i32 {
        strength(
            i32::from_ne_bytes(bytes)
                ^ if self.polarity == Polarity::SmallerIsOne { i32::MIN } else { 0 },
        )
    }

    /// The least and the greatest strength.
    #[inline(always)]
    fn extremes(&self) -> (i32, i32) {
        #[inline(always)]
        fn of<T: Ord + Copy + Into<i32>>(
            strengths: impl Iterator<Item = T>,
            none: (T, T),
        ) -> (i32, i32) {
            let (least, greatest) = strengths.fold(none, |(a, b), next| (a.min(next), b.max(next)));
            (least.into(), greatest.into())
        }
        match self.sample {
            Sample::U8 => of(self.bytes.iter().map(|&byte| self.byte_strength(byte)), (u8::MAX, 0)),
            Sample::F32 => of(
                self.bytes.as_chunks().0.iter().map(|&bytes| self.float_strength(bytes)),
                (INFINITY, NAN),
            ),
        }
    }

    /// Which of the 64 samples from `first` are stronger than `threshold`.
    #[inline(always)]
    fn above<S: Simd>(&self, simd: S, first: usize, threshold: i32) -> u64 {
        // The last stretch is read from further back, where there are samples to fill it.
        let start = first.min(self.count().saturating_sub(64));
        let mut flags = [0; 64];
        match self.sample {
            Sample::U8 if threshold < 0 => flags.fill(1),
            Sample::U8 => {
                for (flag, byte) in flags.iter_mut().zip(bits::padded::<64>(self.bytes, start)) {
                    *flag = (self.byte_strength(byte) > threshold as u8).into();
                }
            }
            Sample::F32 => {
                for (flag, &bytes) in
                    flags.iter_mut().zip(bits::padded::<256>(self.bytes, 4 * start).as_chunks().0)
                {
                    *flag = (self.float_strength(bytes) > threshold).into();
                }
            }
        }
        simd.nonzero_bytes(&flags) >> (first - start) & low_mask((self.count() - first).min(64))
    }

    /// Halfway by value, which on a usable link falls between the zeros and the ones at once.
    fn halfway(&self, low: i32, high: i32) -> i32 {
        let value =
            |strength: i32| f32::from_bits(strength.unsigned_abs()).copysign(strength as f32);
        match self.sample {
            Sample::U8 => low.midpoint(high),
            Sample::F32 => strength(value(low).midpoint(value(high)).to_bits().cast_signed()),
        }
    }

    /// Where the search starts affects only its speed.
    pub fn strongest(self, w: usize) -> Strongest<'a> {
        up_to_avx2!(self.cpu, |simd| {
            // More than w are above `low`, and `found`, which is fewer, are above `high`.
            let (least, mut high) = self.extremes();
            let (mut low, mut found, mut probes) = (least - 1, 0, 0);
            while found < w && low + 1 < high {
                let guess = Some(self.halfway(low, high))
                    .filter(|&guess| probes < 12 && low < guess && guess < high);
                let probe = guess.unwrap_or(low.midpoint(high));
                let mut above = 0;
                for first in (0..self.count()).step_by(64) {
                    above += self.above(simd, first, probe).count_ones() as usize;
                }
                if above > w {
                    low = probe;
                } else {
                    (high, found) = (probe, above);
                }
                probes += 1;
            }
            Strongest { samples: self, threshold: high, ties: w - found }
        })
    }
}

impl Strongest<'_> {
    /// The ones among the 64 slots from `first`. Ask for them in order.
    pub fn bits(&mut self, first: usize) -> u64 {
        up_to_avx2!(self.samples.cpu, |simd| {
            let mut ones = self.samples.above(simd, first, self.threshold);
            if self.ties > 0 {
                let mut tied = self.samples.above(simd, first, self.threshold - 1) & !ones;
                while tied != 0 && self.ties > 0 {
                    ones |= tied & tied.wrapping_neg();
                    tied &= tied - 1;
                    self.ties -= 1;
                }
            }
            ones
        })
    }
}
