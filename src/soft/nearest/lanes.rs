//! Scoring every codeword, with a block in each lane.
//!
//! The codewords are encoded afresh for each pass, so that a codec keeps no table of them. Several tiles share a pass.

use crate::pipeline::for_each_group;
use crate::plan::{EncodingPlan, NearestPlan};
use crate::scratch;
use crate::simd::{Floats, Item, Registers, Simd, Sixteen, Vector, with_simd};
use crate::soft::Polarity;
use crate::soft::format::SampleBlocks;
use crate::soft::scorer::{add_marks, with_constant_marks};
use crate::soft::values::{BUFFER_ROWS, LANES, MAX_FLOAT, Values, sixteens};

/// No score's size reaches 2 to this power.
const SCORE_BITS: u32 = 30;
/// Rounding doubles to floats puts a difference of two scores off by up to this many units.
const DOUBLES_ERROR: u32 = 128;
const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
/// The exponent field of the float 1.
const BIAS: u32 = 127;

/// What the scores say about one block.
#[derive(Clone, Copy)]
pub(super) enum Finding {
    /// This number's word is the strongest.
    Best(u16),
    /// This is the least of several numbers whose words are the strongest.
    Tied(u16),
    /// Rounding may have swayed the scores, or some sample is huge, infinite or NaN.
    Unsure,
}

/// A tile's blocks, and their two best scores so far. Each array has a lane for each block.
#[derive(Clone, Copy, Default)]
pub(super) struct Tile {
    /// The tile's first block.
    pub first: usize,
    best: [u32; LANES],
    second: [u32; LANES],
    /// The first number that has the best score.
    number: [u32; LANES],
    /// A bit for each lane that has a sample which fixed point cannot hold.
    out_of_range: u16,
    /// A bit for each lane that has a term which was rounded.
    rounded: u16,
}

/// Scores all the codewords against each of `tiles`, which need only their first blocks.
pub(super) fn score(samples: &SampleBlocks<'_>, codewords: &EncodingPlan, tiles: &mut [Tile]) {
    let height = NearestPlan::tile_height(samples.length());
    let marks = samples.code.marks() as usize;
    scratch::with((sixteens(tiles.len() * height), sixteens(BUFFER_ROWS)), |(terms, buffer)| {
        with_simd!(samples.cpu, |simd| {
            let rows = Vector::view(simd.sixteen(), terms);
            for (tile, rows) in tiles.iter_mut().zip(rows.chunks_mut(height)) {
                tile.start(simd, samples, rows, buffer);
            }
        });
        for_each_group(codewords, 0..1 << codewords.numbers.bits(), &mut |first_number, words| {
            with_simd!(samples.cpu, |simd| {
                let rows = Vector::view(simd.sixteen(), terms);
                for (index, tile) in tiles.iter_mut().enumerate() {
                    let rows = &rows[index * height..][..height];
                    with_constant_marks!(marks, |marks| tile.add(
                        simd,
                        rows,
                        first_number,
                        words,
                        marks
                    ));
                }
            })
        });
    });
}

impl Tile {
    /// Fills `rows` with the tile's terms. Each block has a unit of its own, which is the least power of two at which
    /// no score overflows. So an integer sample is never rounded.
    #[inline(always)]
    fn start<S: Simd>(
        &mut self,
        simd: S,
        samples: &SampleBlocks<'_>,
        rows: &mut [Sixteen<S>],
        buffer: &mut [u8],
    ) {
        let n = samples.length();
        let zero = simd.sixteen().splat(0);
        Values::of(&samples.starting_at(self.first)).read(simd, 0..n, rows, buffer);
        let mut greatest = zero;
        for &row in &rows[..n] {
            greatest = greatest.max(Floats { bits: row }.abs().bits);
        }

        // The greatest size is under 2^(exponent + 1), and the factor takes that to 2^term_bits. The lower limit on the
        // exponent keeps the factor finite.
        let term_bits = SCORE_BITS - samples.code.marks().next_power_of_two().ilog2();
        let exponent = (greatest.min(MAX_FLOAT.to_bits()) >> FRACTION_BITS).max(BIAS / 2);
        let factor_exponent = zero + (2 * BIAS + term_bits - 1) - exponent;
        // If the marks are the zeros, the word whose marks are weakest wins.
        let is_negated =
            (samples.format.polarity == Polarity::SmallerIsOne) != samples.code.is_inverted();
        let sign = if is_negated { u32::SIGN } else { 0 };
        let factor = Floats { bits: factor_exponent << FRACTION_BITS | sign };

        let mut lost_bits = zero;
        for row in &mut rows[..n] {
            let scaled = Floats { bits: *row }.limited(MAX_FLOAT) * factor;
            *row = scaled.truncated();
            lost_bits = lost_bits | (Floats::of(*row).abs().bits ^ scaled.abs().bits);
        }
        self.out_of_range = greatest.greater_signed(MAX_FLOAT.to_bits() - 1).bits() as u16;
        self.rounded = !lost_bits.equals(0).bits() as u16;
        self.best = [u32::SIGN; LANES];
        self.second = self.best;
    }

    /// Scores some `words` of so many `marks`, whose numbers start at `first_number`.
    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        terms: &[Sixteen<S>],
        first_number: usize,
        words: &[u32],
        marks: usize,
    ) {
        let lanes = simd.sixteen();
        let mut best = lanes.load(&self.best);
        let mut second = lanes.load(&self.second);
        let mut best_number = lanes.load(&self.number);
        let mut number = lanes.splat(first_number as u32);
        for word in words.chunks_exact(marks) {
            let score = add_marks(lanes.splat(0), terms, word);
            // The numbers ascend, so a maximum keeps the latest that was better than all before it.
            best_number = best_number.max(number.only(score.greater_signed(best)));
            second = second.max(best.min(score));
            best = best.max(score);
            number = number + 1;
        }
        best.store(&mut self.best);
        second.store(&mut self.second);
        best_number.store(&mut self.number);
    }

    /// What the scores of all the codewords say about one lane's block of `samples`.
    #[inline(always)]
    pub fn finding(&self, samples: &SampleBlocks<'_>, lane: usize) -> Finding {
        if self.out_of_range >> lane & 1 == 1 {
            return Finding::Unsure;
        }
        let number = self.number[lane] as u16;
        let lead = self.best[lane].wrapping_sub(self.second[lane]);
        // Each term of the two words is under a unit off.
        if lead > 2 * samples.code.marks() + DOUBLES_ERROR {
            return Finding::Best(number);
        }
        let is_exact =
            self.rounded >> lane & 1 == 0 && Values::of(samples).are_exact(self.first + lane);
        match (is_exact, lead) {
            (false, _) => Finding::Unsure,
            (true, 0) => Finding::Tied(number),
            (true, _) => Finding::Best(number),
        }
    }
}
