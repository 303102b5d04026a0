//! The ratios of a tile of sixteen blocks, from scores in fixed point.
//!
//! A ratio may be 0.001 off. Rounding the terms to fixed point takes 0.0003 of that, the floats that
//! they are made from 0.0004, and the exponentials and logarithms of an exact ratio 0.0002.

use super::table::{MAX_BITS, MAX_COLUMNS};
use super::tally::{self, Best, LaneTally, Point, Sum};
use super::terms::Terms;
use super::{Demapper, Evidence, Float, careful};
use crate::bits::ones_of;
use crate::scratch::{self, Scratch};
use crate::simd::{Cpu, Floats, Registers, Simd, Sixteen, Vector, compiled, transpose, with_simd};
use crate::soft::SampleType;
use crate::soft::values::{BUFFER_ROWS, LANES, MAX_FLOAT, Values};

/// Each term is under a unit off, and two scores meet in a ratio. So a score of 1 must have this many units
/// for each of its terms.
const UNITS_A_TERM: usize = 5000;
/// Two scores and a prior, each under this, add up within an `i32`.
const MAX_SCORE: f32 = (1 << 29) as f32;
/// Floats put a ratio off by up to 2^-21 of the greatest score. That is accurate enough for scores up to
/// this, plus a thousand times the ratio.
const SAFE_SCORE: f32 = 800.0;

/// A tile's buffers, with a block in each lane. Those that are transposed have a whole number of bands.
struct Tile<'a, S: Simd> {
    simd: S,
    /// The terms of the slots of one span.
    slots: &'a mut [Sixteen<S>],
    /// In the payload's order.
    priors: &'a mut [Sixteen<S>],
    /// For each column, the sum of its bits' priors.
    column_priors: &'a mut [Sixteen<S>],
    /// The bits of floats.
    llrs: &'a mut [Sixteen<S>],
    buffer: &'a mut [u8],
}

/// The codewords of one row of the table.
#[derive(Clone, Copy)]
struct Codewords<'a, S: Simd> {
    marks: &'a [u16],
    /// The sum of the priors of the bits that they share.
    prior: Sixteen<S>,
    /// They start the columns' tallies.
    are_first: bool,
}

pub(super) fn demap(demapper: &Demapper, evidence: &Evidence<'_>, llrs: &mut [Float]) {
    let (table, k) = (&demapper.table, demapper.table.k);
    let terms = table.marks + evidence.priors.map_or(0, |_| k);
    let point = Point::new((UNITS_A_TERM * terms).next_power_of_two().ilog2());
    if evidence.scale.abs() > MAX_FLOAT * point.unit {
        for (block, llrs) in llrs.chunks_mut(k).enumerate() {
            careful::demap(demapper, &evidence.starting_at(block, k), llrs);
        }
        return;
    }
    let padded = |rows: usize| rows.next_multiple_of(transpose::band::<u32>());
    let heights = [padded(table.span), padded(k), 1 << table.column_bits, padded(k), BUFFER_ROWS];
    let sizes = heights.map(|rows| Scratch::size_of::<u32>(LANES * rows));
    scratch::with(sizes.iter().sum(), &mut |mut scratch| {
        let [slots, priors, column_priors, ratios, buffer] = sizes.map(|size| scratch.take(size));
        with_simd!(demapper.cpu, |simd| {
            let [slots, priors, column_priors, ratios] = [slots, priors, column_priors, ratios]
                .map(|rows| Vector::view(simd.sixteen(), rows));
            let tile = &mut Tile { simd, slots, priors, column_priors, llrs: ratios, buffer };
            match demapper.options.exact {
                true => compiled!(simd, tile.demap_all::<Sum<_>>(demapper, evidence, point, llrs)),
                false => {
                    compiled!(simd, tile.demap_all::<Best<_>>(demapper, evidence, point, llrs))
                }
            }
        })
    });
}

/// Takes the careful way for each block that has a one in `doubtful`.
#[cold]
fn redo(demapper: &Demapper, evidence: &Evidence<'_>, doubtful: u64, llrs: &mut [Float]) {
    let (k, blocks) = (demapper.table.k, llrs.len() / demapper.table.k);
    for lane in ones_of(doubtful).take_while(|&lane| lane < blocks) {
        careful::demap(demapper, &evidence.starting_at(lane, k), &mut llrs[lane * k..][..k]);
    }
}

impl<S: Simd> Tile<'_, S> {
    #[inline(always)]
    fn demap_all<T: LaneTally<S::Sixteen>>(
        &mut self,
        demapper: &Demapper,
        evidence: &Evidence<'_>,
        point: Point,
        llrs: &mut [Float],
    ) {
        let (table, k, empty) = (&demapper.table, demapper.table.k, T::empty(self.simd.sixteen()));
        let columns = &mut [empty; MAX_COLUMNS][..1 << table.column_bits];
        let sides = &mut [[empty; 2]; MAX_BITS][..k];
        for first in (0..llrs.len() / k).step_by(LANES) {
            let (evidence, llrs) = (&evidence.starting_at(first, k), &mut llrs[first * k..]);
            let prior_bound = self.read_priors(demapper, evidence, point);
            let mark_bound = self.tally(demapper, evidence, point, columns, sides);
            let bound = prior_bound + mark_bound * table.marks as f32;
            let least = self.find_ratios(demapper, point, sides);
            self.write_ratios(demapper, llrs);
            // None of these floats is negative, so their bits have their order.
            let allowed = least * 1000.0 + SAFE_SCORE;
            let most = (allowed / point.unit).bits.min(MAX_SCORE.to_bits() - 1);
            let doubtful = bound.bits.greater_signed(most);
            if doubtful.any() {
                redo(demapper, evidence, doubtful.bits(), llrs);
            }
        }
    }

    /// Returns a bound on any sum of them. Without priors, the buffers keep their zeros.
    #[inline(always)]
    fn read_priors(
        &mut self,
        demapper: &Demapper,
        evidence: &Evidence<'_>,
        point: Point,
    ) -> Floats<S::Sixteen> {
        let mut bound = Floats { bits: self.simd.sixteen().splat(0) };
        let (Some(priors), k) = (evidence.priors, demapper.table.k) else { return bound };
        let values = Values {
            cpu: demapper.cpu,
            kind: SampleType::F32,
            length: k,
            bytes: priors.as_flattened(),
        };
        let mut terms = Terms::new(self.simd, demapper.sign() / point.unit, false);
        terms.read(&values, 0..k, self.priors, self.buffer);
        for column in 1..self.column_priors.len() {
            let lowest = self.priors[demapper.place_of(column.trailing_zeros() as usize)];
            self.column_priors[column] = self.column_priors[column & (column - 1)] + lowest;
        }
        // A prior that had to be limited gives a term that is too large for any score.
        for &prior in &self.priors[..k] {
            bound = bound + Floats::of(prior).abs();
        }
        bound
    }

    /// Scores every codeword into `sides`, and returns a bound on the terms of the samples.
    #[inline(always)]
    fn tally<T: LaneTally<S::Sixteen>>(
        &mut self,
        demapper: &Demapper,
        evidence: &Evidence<'_>,
        point: Point,
        columns: &mut [T],
        sides: &mut [[T; 2]],
    ) -> Floats<S::Sixteen> {
        let (table, samples) = (&demapper.table, &evidence.samples);
        let values = Values {
            cpu: demapper.cpu,
            kind: samples.format.kind,
            length: samples.length(),
            bytes: samples.bytes,
        };
        let mut terms = Terms::new(self.simd, evidence.scale / point.unit, true);
        let mut span_in_hand = None;
        tally::by_bits(
            #[inline(always)]
            |a, b| a.merge(b),
            columns,
            sides,
            #[inline(always)]
            |row, columns| {
                let (start, marks) = table.row(row);
                if span_in_hand.replace(start) != Some(start) {
                    terms.read(&values, start..start + table.span, self.slots, self.buffer);
                }
                let mut prior = self.simd.sixteen().splat(0);
                for bit in ones_of(evidence.priors.map_or(0, |_| row as u64)) {
                    prior = prior + self.priors[demapper.place_of(table.column_bits + bit)];
                }
                // With a constant count of marks, their loop unrolls.
                let words = Codewords { marks, prior, are_first: row == 0 };
                match table.marks {
                    1 => self.add_row(words, 1, point, columns),
                    2 => self.add_row(words, 2, point, columns),
                    4 => self.add_row(words, 4, point, columns),
                    marks => self.add_row(words, marks, point, columns),
                }
            },
        );
        terms.bound()
    }

    #[inline(always)]
    fn add_row<T: LaneTally<S::Sixteen>>(
        &self,
        words: Codewords<'_, S>,
        marks: usize,
        point: Point,
        columns: &mut [T],
    ) -> T {
        let (slots, mut tally) = (&*self.slots, T::empty(self.simd.sixteen()));
        for ((column, word), &column_prior) in
            columns.iter_mut().zip(words.marks.chunks_exact(marks)).zip(&*self.column_priors)
        {
            let mut scores = words.prior + column_prior;
            for &mark in word {
                scores = scores + slots[usize::from(mark)];
            }
            let codeword = T::of(scores, point);
            tally = tally.merge(codeword);
            *column = if words.are_first { codeword } else { column.merge(codeword) };
        }
        tally
    }

    /// Returns the size of each lane's least ratio.
    #[inline(always)]
    fn find_ratios<T: LaneTally<S::Sixteen>>(
        &mut self,
        demapper: &Demapper,
        point: Point,
        sides: &[[T; 2]],
    ) -> Floats<S::Sixteen> {
        let (sign, mut least) = (demapper.sign(), self.simd.sixteen().splat(MAX_SCORE.to_bits()));
        for (bit, &[zero, one]) in sides.iter().enumerate() {
            let place = demapper.place_of(bit);
            let llrs = one.log_ratio(zero, self.priors[place], point);
            self.llrs[place] = (llrs * sign).bits;
            least = least.min(llrs.abs().bits);
        }
        Floats { bits: least }
    }

    /// It may write junk to the blocks after the tile's.
    #[inline(always)]
    fn write_ratios(&self, demapper: &Demapper, llrs: &mut [Float]) {
        let k = demapper.table.k;
        if !matches!(demapper.cpu, Cpu::Scalar) && llrs.len() >= (LANES - 1) * k + self.llrs.len() {
            return transpose::scatter_within(
                self.simd,
                self.llrs,
                32 * k,
                llrs.as_flattened_mut(),
            );
        }
        for (lane, llrs) in (0..LANES).zip(llrs.chunks_mut(k)) {
            for (llr, row) in llrs.iter_mut().zip(&*self.llrs) {
                *llr = row.items()[lane].to_ne_bytes();
            }
        }
    }
}
