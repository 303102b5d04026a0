//! The ratios of a tile of sixteen blocks, from scores in fixed point.
//!
//! A ratio may be 0.001 off. Rounding the terms to fixed point takes 0.0003 of that, the floats that
//! they are made from 0.0004, and the exponentials and logarithms of an exact ratio 0.0002.

use super::table::{MAX_BITS, MAX_COLUMNS};
use super::tally::{self, Best, FixedPoint, LaneTally, Sum};
use super::terms::Terms;
use super::{AllWords, Evidence, Float, careful};
use crate::bits::ones_of;
use crate::scratch;
use crate::simd::{Cpu, Floats, Registers, Simd, Sixteen, Vector, compiled, transpose, with_simd};
use crate::soft::SampleType;
use crate::soft::scorer::{add_marks, with_constant_marks};
use crate::soft::values::{BUFFER_ROWS, LANES, MAX_FLOAT, Values, sixteens};

/// Each term is under a unit off, and two scores meet in a ratio. So a score of 1 must have this many units
/// for each of its terms.
const UNITS_A_TERM: usize = 5000;
/// This many tiles are done together, and then their doubtful blocks are done again in the careful way.
const TILES: usize = 128;
/// A term stops at this many units, and a score must stay under it too.
const MAX_SCORE: f32 = (1 << 30) as f32;
/// A codeword whose score is this far under another's adds nothing to a sum.
const NEGLIGIBLE: f32 = 20.0;
/// Floats put a ratio off by up to 2^-21 of the greatest score. That is accurate enough for scores up to
/// this, plus a thousand times the ratio.
const SAFE_SCORE: f32 = 800.0;

/// A tile's buffers, with a block in each lane. Those that are transposed have a whole number of bands.
struct Tile<'a, S: Simd> {
    simd: S,
    /// The terms of the slots of one span.
    slots: &'a mut [Sixteen<S>],
    /// The terms of the priors, in the payload's order.
    priors: &'a mut [Sixteen<S>],
    /// For each column, the sum of its bits' priors.
    column_priors: &'a mut [Sixteen<S>],
    /// The ratios, as the bits of floats.
    llrs: &'a mut [Sixteen<S>],
    buffer: &'a mut [u8],
}

/// The codewords of one row of the table.
#[derive(Clone, Copy)]
struct Codewords<'a, S: Simd> {
    marks: &'a [u16],
    /// The sum of the priors of the bits that they share.
    prior: Sixteen<S>,
    /// Whether this is the first row, whose codewords start the columns' tallies.
    are_first: bool,
}

pub(super) fn demap(all: &AllWords, evidence: &Evidence<'_>, llrs: &mut [Float]) {
    let table = &all.table;
    let k = all.table.k;
    let terms = table.marks + evidence.priors.map_or(0, |_| k);
    let point = FixedPoint::new((UNITS_A_TERM * terms).next_power_of_two().ilog2());
    if evidence.scale.abs() > MAX_FLOAT * point.unit {
        for (block, llrs) in llrs.chunks_mut(k).enumerate() {
            careful::demap(all, &evidence.starting_at(block, k), llrs);
        }
        return;
    }
    for (index, llrs) in llrs.chunks_mut(TILES * LANES * k).enumerate() {
        let evidence = &evidence.starting_at(index * TILES * LANES, k);
        let doubtful = &mut [0; TILES];
        demap_tiles(all, evidence, point, doubtful, llrs);
        // The careful way comes afterwards, so that the two do not share the stack.
        let blocks = llrs.len() / k;
        for (first, &lanes) in (0..blocks).step_by(LANES).zip(&*doubtful) {
            for lane in ones_of(lanes.into()) {
                let block = first + lane;
                if block >= blocks {
                    break;
                }
                careful::demap(all, &evidence.starting_at(block, k), &mut llrs[block * k..][..k]);
            }
        }
    }
}

/// Sets a bit in `doubtful` for each lane of each tile whose ratios may not be accurate enough.
fn demap_tiles(
    all: &AllWords,
    evidence: &Evidence<'_>,
    point: FixedPoint,
    doubtful: &mut [u16],
    llrs: &mut [Float],
) {
    let table = &all.table;
    let in_bands = |rows: usize| sixteens(rows.next_multiple_of(transpose::band::<u32>()));
    let request = [
        in_bands(table.span),
        in_bands(table.k),
        sixteens(1 << table.column_bits),
        in_bands(table.k),
        sixteens(BUFFER_ROWS),
    ];
    scratch::with(request, |[slots, priors, column_priors, ratios, buffer]| {
        with_simd!(all.cpu, |simd| {
            let tile = &mut Tile {
                simd,
                slots: Vector::view(simd.sixteen(), slots),
                priors: Vector::view(simd.sixteen(), priors),
                column_priors: Vector::view(simd.sixteen(), column_priors),
                llrs: Vector::view(simd.sixteen(), ratios),
                buffer,
            };
            if all.is_exact {
                compiled!(simd, tile.demap_all::<Sum<_>>(all, evidence, point, doubtful, llrs))
            } else {
                compiled!(simd, tile.demap_all::<Best<_>>(all, evidence, point, doubtful, llrs))
            }
        })
    });
}

/// The lanes whose scores may have overflowed, or whose `least_ratio` is too small for the rounding of so
/// large a score. The two bounds are on what the samples and the priors add to any score.
#[inline(always)]
fn doubtful_lanes<R: Registers>(
    sample_bound: Floats<R>,
    prior_bound: Floats<R>,
    least_ratio: Floats<R>,
    point: FixedPoint,
) -> u16 {
    // None of these floats is negative, so their bits have their order.
    let overflows = (sample_bound + prior_bound).bits.greater_signed(MAX_SCORE.to_bits() - 1);
    // The best words on the two sides of a bit differ in priors that add up to at most four
    // times the samples' bound, and a prior is rounded only a quarter as often as a sample.
    let rounded_priors = Floats { bits: (prior_bound * 0.25).bits.min(sample_bound.bits) };
    let rounded = sample_bound + rounded_priors;
    let allowed = (least_ratio * 1000.0 + SAFE_SCORE) / point.unit;
    // A lane that overflows is allowed -1, which any sum is over.
    let limit = overflows.select(u32::MAX, allowed.bits);
    rounded.bits.greater_signed(limit).bits() as u16
}

impl<S: Simd> Tile<'_, S> {
    #[inline(always)]
    fn demap_all<T: LaneTally<S::Sixteen>>(
        &mut self,
        all: &AllWords,
        evidence: &Evidence<'_>,
        point: FixedPoint,
        doubtful: &mut [u16],
        llrs: &mut [Float],
    ) {
        let table = &all.table;
        let k = all.table.k;
        let empty = T::empty(self.simd.sixteen());
        let columns = &mut [empty; MAX_COLUMNS][..1 << table.column_bits];
        let sides = &mut [[empty; 2]; MAX_BITS][..k];
        for (first, doubtful) in (0..llrs.len() / k).step_by(LANES).zip(doubtful) {
            let evidence = &evidence.starting_at(first, k);
            let llrs = &mut llrs[first * k..];
            let mut terms = Terms::new(self.simd, evidence.scale / point.unit, true);
            let prior_bound = self.read_priors(all, evidence, point, &mut terms);
            self.tally(all, evidence, point, &mut terms, columns, sides);
            let least = self.find_ratios(all, point, sides);
            self.write_ratios(all, llrs);

            let sample_bound = terms.bound() * table.marks as f32;
            *doubtful = doubtful_lanes(sample_bound, prior_bound, least, point);
        }
    }

    /// Reads the priors, and returns a bound on any sum of them. Without priors, the buffers keep their zeros.
    ///
    /// If a prior outweighs all that the samples can make up, no codeword that goes against it counts, since
    /// the one that differs only in that bit is far better. So its size no longer matters, and it is cut
    /// down to that. For this, the samples' `terms` are read first.
    #[inline(always)]
    fn read_priors(
        &mut self,
        all: &AllWords,
        evidence: &Evidence<'_>,
        point: FixedPoint,
        terms: &mut Terms<S>,
    ) -> Floats<S::Sixteen> {
        let mut bound = Floats { bits: self.simd.sixteen().splat(0) };
        let Some(priors) = evidence.priors else { return bound };
        let table = &all.table;
        let k = table.k;
        let samples = Values::of(&evidence.samples);
        let last = evidence.samples.length() - table.span;
        for start in (0..last).step_by(table.span).chain([last]) {
            terms.read(&samples, start..start + table.span, self.slots, self.buffer);
        }
        let decisive =
            (terms.bound() * (2 * table.marks) as f32 + NEGLIGIBLE / point.unit).truncated();

        let values =
            Values { kind: SampleType::F32, length: k, bytes: priors.as_flattened(), ..samples };
        let mut prior_terms = Terms::new(self.simd, all.sign / point.unit, false);
        prior_terms.read(&values, 0..k, self.priors, self.buffer);
        for prior in &mut self.priors[..k] {
            let negative_decisive = !decisive + 1;
            *prior = prior.min(decisive).max(negative_decisive);
            bound = bound + Floats::of(*prior).abs();
        }
        // A column's sum is that of the column without its lowest bit, plus that bit's prior.
        for column in 1..self.column_priors.len() {
            let lowest = self.priors[all.place_of(column.trailing_zeros() as usize)];
            self.column_priors[column] = self.column_priors[column & (column - 1)] + lowest;
        }
        Floats { bits: prior_terms.has_nan().select(MAX_SCORE.to_bits(), bound.bits) }
    }

    /// Scores every codeword into `sides`.
    #[inline(always)]
    fn tally<T: LaneTally<S::Sixteen>>(
        &mut self,
        all: &AllWords,
        evidence: &Evidence<'_>,
        point: FixedPoint,
        terms: &mut Terms<S>,
        columns: &mut [T],
        sides: &mut [[T; 2]],
    ) {
        let table = &all.table;
        let values = Values::of(&evidence.samples);
        tally::by_bits(
            #[inline(always)]
            |a, b| a.merge(b),
            columns,
            sides,
            #[inline(always)]
            |row, columns| {
                let (start, marks) = table.row(row);
                terms.read(&values, start..start + table.span, self.slots, self.buffer);
                let mut prior = self.simd.sixteen().splat(0);
                if evidence.priors.is_some() {
                    for bit in ones_of(row as u64) {
                        prior = prior + self.priors[all.place_of(table.column_bits + bit)];
                    }
                }
                let words = Codewords { marks, prior, are_first: row == 0 };
                with_constant_marks!(table.marks, |count| self
                    .add_row(words, count, point, columns))
            },
        );
    }

    /// Adds each of a row's codewords to its column, and returns the tally of the row.
    #[inline(always)]
    fn add_row<T: LaneTally<S::Sixteen>>(
        &self,
        words: Codewords<'_, S>,
        marks: usize,
        point: FixedPoint,
        columns: &mut [T],
    ) -> T {
        let slots = &*self.slots;
        let mut tally = T::empty(self.simd.sixteen());
        let columns_and_words = columns.iter_mut().zip(words.marks.chunks_exact(marks));
        for ((column, word), &column_prior) in columns_and_words.zip(&*self.column_priors) {
            let scores = add_marks(words.prior + column_prior, slots, word);
            let codeword = T::of(scores, point);
            tally = tally.merge(codeword);
            *column = if words.are_first { codeword } else { column.merge(codeword) };
        }
        tally
    }

    /// Works out the ratios from `sides`, and returns the size of each lane's least one.
    #[inline(always)]
    fn find_ratios<T: LaneTally<S::Sixteen>>(
        &mut self,
        all: &AllWords,
        point: FixedPoint,
        sides: &[[T; 2]],
    ) -> Floats<S::Sixteen> {
        let sign = all.sign;
        let mut least = self.simd.sixteen().splat(MAX_SCORE.to_bits());
        for (bit, &[zero, one]) in sides.iter().enumerate() {
            let place = all.place_of(bit);
            let llrs = one.log_ratio(zero, self.priors[place], point);
            self.llrs[place] = (llrs * sign).bits;
            least = least.min(llrs.abs().bits);
        }
        Floats { bits: least }
    }

    /// Copies the tile's ratios to the start of `llrs`. It may write junk to the blocks after the tile's.
    #[inline(always)]
    fn write_ratios(&self, all: &AllWords, llrs: &mut [Float]) {
        let k = all.table.k;
        let has_room_to_transpose = llrs.len() >= (LANES - 1) * k + self.llrs.len();
        if has_room_to_transpose && !matches!(all.cpu, Cpu::Scalar) {
            transpose::scatter_within(self.simd, self.llrs, 32 * k, llrs.as_flattened_mut());
            return;
        }
        for (lane, llrs) in (0..LANES).zip(llrs.chunks_mut(k)) {
            for (llr, row) in llrs.iter_mut().zip(&*self.llrs) {
                *llr = row.items()[lane].to_ne_bytes();
            }
        }
    }
}
