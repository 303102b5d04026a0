//! The ratios of a tile of sixteen blocks, from scores in fixed point.
//!
//! A ratio may be 0.001 off. Rounding the terms to fixed point takes 0.0003 of that, the floats that
//! they are made from 0.0004, and the exponentials and logarithms of an exact ratio 0.0002.

use super::table::{MAX_BITS, MAX_COLUMNS};
use super::tally::{self, Best, LaneTally, Point, Sum};
use super::terms::{BUFFER_ROWS, MAX_FLOAT, Records, Terms};
use super::{Demapper, Evidence, Float, careful};
use crate::bits::ones_of;
use crate::scratch::{self, Scratch};
use crate::simd::floats::{LANES, Lanes, each_lane};
use crate::simd::{Cpu, Item, Portable, Simd, Vector, transpose, with_simd};
use crate::soft::SampleType;

/// Each term is under a unit off, and two scores meet in a ratio. So a score of 1 must have this many units
/// for each of its terms.
const UNITS_A_TERM: usize = 5000;
/// Two scores and a prior, each under this, add up within an `i32`.
const MAX_SCORE: f32 = (1 << 29) as f32;
/// Floats put a ratio off by up to 2^-21 of the greatest score. That is accurate enough for scores up to
/// this, plus a thousand times the ratio.
const SAFE_SCORE: f32 = 800.0;

/// A tile's buffers, with a block in each lane. Those that are transposed have a whole number of bands.
struct Tile<'a> {
    /// The terms of the slots of one window.
    slots: &'a mut [Lanes<i32>],
    /// In the payload's order.
    priors: &'a mut [Lanes<i32>],
    /// For each column, the sum of its bits' priors.
    column_priors: &'a mut [Lanes<i32>],
    llrs: &'a mut [Lanes<f32>],
    buffer: &'a mut [Lanes<u32>],
}

/// A row of the table of codewords.
#[derive(Clone, Copy)]
struct Row<'a> {
    words: &'a [u16],
    /// The sum of its bits' priors.
    prior: Lanes<i32>,
    /// Its codewords start the columns' tallies.
    is_first: bool,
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
    let rows = padded(table.window) + 2 * padded(k) + (1 << table.column_bits) + BUFFER_ROWS;
    scratch::with(Scratch::size_of::<Lanes<i32>>(rows), &mut |mut scratch| {
        let tile = &mut Tile {
            slots: scratch.take(padded(table.window)),
            priors: scratch.take(padded(k)),
            column_priors: scratch.take(1 << table.column_bits),
            llrs: scratch.take(padded(k)),
            buffer: scratch.take(BUFFER_ROWS),
        };
        match demapper.options.exact {
            true => demap_tiles::<Sum>(demapper, evidence, point, tile, llrs),
            false => demap_tiles::<Best>(demapper, evidence, point, tile, llrs),
        }
    });
}

fn demap_tiles<T: LaneTally>(
    demapper: &Demapper,
    evidence: &Evidence<'_>,
    point: Point,
    tile: &mut Tile<'_>,
    llrs: &mut [Float],
) {
    let k = demapper.table.k;
    with_simd!(demapper.cpu, |simd| {
        let columns = &mut [T::EMPTY; MAX_COLUMNS][..1 << demapper.table.column_bits];
        let sides = &mut [[T::EMPTY; 2]; MAX_BITS][..k];
        for first in (0..llrs.len() / k).step_by(LANES) {
            let (evidence, llrs) = (&evidence.starting_at(first, k), &mut llrs[first * k..]);
            let prior_bound = tile.read_priors(demapper, evidence, point);
            let mark_bound = tile.tally(demapper, evidence, point, columns, sides);
            let bound = each_lane(|lane| {
                prior_bound[lane] + mark_bound[lane] * demapper.table.marks as f32
            });
            let doubtful = tile.find_ratios(demapper, point, sides, bound);
            tile.write_ratios(simd, demapper, llrs);
            if doubtful.iter().fold(0, |any, &lane| any | lane) != 0 {
                redo(demapper, evidence, std::hint::black_box(doubtful), llrs);
            }
        }
    })
}

#[cold]
fn redo(demapper: &Demapper, evidence: &Evidence<'_>, doubtful: Lanes<u32>, llrs: &mut [Float]) {
    let k = demapper.table.k;
    for (lane, llrs) in (0..LANES).zip(llrs.chunks_mut(k)).filter(|&(lane, _)| doubtful[lane] != 0)
    {
        careful::demap(demapper, &evidence.starting_at(lane, k), llrs);
    }
}

#[inline(always)]
fn plus(a: Lanes<i32>, b: Lanes<i32>) -> Lanes<i32> {
    each_lane(|lane| a[lane].wrapping_add(b[lane]))
}

impl Tile<'_> {
    /// Returns a bound on any sum of them. Without priors, the buffers keep their zeros.
    #[inline(always)]
    fn read_priors(
        &mut self,
        demapper: &Demapper,
        evidence: &Evidence<'_>,
        point: Point,
    ) -> Lanes<f32> {
        let (Some(priors), k) = (evidence.priors, demapper.table.k) else { return [0.0; _] };
        let records = Records {
            cpu: demapper.cpu,
            kind: SampleType::F32,
            length: k,
            bytes: priors.as_flattened(),
        };
        let mut terms = Terms::new(demapper.sign() / point.unit, false);
        terms.read(&records, 0..k, self.priors, self.buffer);
        for column in 1..self.column_priors.len() {
            let lowest = self.priors[demapper.place_of(column.trailing_zeros() as usize)];
            self.column_priors[column] = plus(self.column_priors[column & (column - 1)], lowest);
        }
        // A prior that had to be limited gives a term that is too large for any score.
        let mut bound = [0.0; LANES];
        for prior in &self.priors[..k] {
            bound = each_lane(|lane| bound[lane] + (prior[lane] as f32).abs());
        }
        bound
    }

    /// Scores every codeword into `sides`, and returns a bound on the terms of the samples.
    #[inline(always)]
    fn tally<T: LaneTally>(
        &mut self,
        demapper: &Demapper,
        evidence: &Evidence<'_>,
        point: Point,
        columns: &mut [T],
        sides: &mut [[T; 2]],
    ) -> Lanes<f32> {
        let (table, samples) = (&demapper.table, &evidence.samples);
        let records = Records {
            cpu: demapper.cpu,
            kind: samples.format.kind,
            length: samples.length(),
            bytes: samples.bytes,
        };
        let (mut terms, mut window) = (Terms::new(evidence.scale / point.unit, true), None);
        tally::by_bits(
            #[inline(always)]
            |a, b| a.merge(b),
            columns,
            sides,
            #[inline(always)]
            |row, columns| {
                let (start, words) = table.row(row);
                if window.replace(start) != Some(start) {
                    terms.read(&records, start..start + table.window, self.slots, self.buffer);
                }
                let mut row_prior = [0; LANES];
                for bit in ones_of(evidence.priors.map_or(0, |_| row as u64)) {
                    row_prior =
                        plus(row_prior, self.priors[demapper.place_of(table.column_bits + bit)]);
                }
                // With a constant count of marks, their loop unrolls.
                let row = Row { words, prior: row_prior, is_first: row == 0 };
                match table.marks {
                    1 => self.add_row(row, 1, point, columns),
                    2 => self.add_row(row, 2, point, columns),
                    4 => self.add_row(row, 4, point, columns),
                    marks => self.add_row(row, marks, point, columns),
                }
            },
        );
        terms.bound()
    }

    #[inline(always)]
    fn add_row<T: LaneTally>(
        &self,
        row: Row<'_>,
        marks: usize,
        point: Point,
        columns: &mut [T],
    ) -> T {
        let (slots, mut tally) = (&*self.slots, T::EMPTY);
        for ((column, word), &column_prior) in
            columns.iter_mut().zip(row.words.chunks_exact(marks)).zip(&*self.column_priors)
        {
            let mut scores = plus(row.prior, column_prior);
            for &mark in word {
                scores = plus(scores, slots[usize::from(mark)]);
            }
            let codeword = T::of(scores, point);
            tally = tally.merge(codeword);
            *column = if row.is_first { codeword } else { column.merge(codeword) };
        }
        tally
    }

    /// Returns 1 for each lane whose ratios may be too far off, given that no score is past `bound`.
    #[inline(always)]
    fn find_ratios<T: LaneTally>(
        &mut self,
        demapper: &Demapper,
        point: Point,
        sides: &[[T; 2]],
        bound: Lanes<f32>,
    ) -> Lanes<u32> {
        let (sign, mut least) = (demapper.sign(), [MAX_SCORE; LANES]);
        for (bit, &[zero, one]) in sides.iter().enumerate() {
            let place = demapper.place_of(bit);
            let llrs = one.log_ratio(zero, self.priors[place], point);
            self.llrs[place] = each_lane(|lane| sign * llrs[lane]);
            least = each_lane(|lane| {
                if llrs[lane].abs() < least[lane] { llrs[lane].abs() } else { least[lane] }
            });
        }
        each_lane(|lane| {
            let allowed = SAFE_SCORE + 1000.0 * least[lane];
            u32::from((bound[lane] >= MAX_SCORE) | (bound[lane] * point.unit > allowed))
        })
    }

    /// It may write junk to the blocks after the tile's.
    #[inline(always)]
    fn write_ratios(&mut self, simd: impl Simd, demapper: &Demapper, llrs: &mut [Float]) {
        let k = demapper.table.k;
        if !matches!(demapper.cpu, Cpu::Scalar) && llrs.len() >= (LANES - 1) * k + self.llrs.len() {
            let rows = Vector::view(u32::across(Portable), bytemuck::cast_slice_mut(self.llrs));
            return transpose::scatter_within::<_, u32>(
                simd,
                rows,
                32 * k,
                llrs.as_flattened_mut(),
            );
        }
        for (lane, llrs) in (0..LANES).zip(llrs.chunks_mut(k)) {
            for (llr, row) in llrs.iter_mut().zip(&*self.llrs) {
                *llr = row[lane].to_ne_bytes();
            }
        }
    }
}
