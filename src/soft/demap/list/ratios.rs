//! From the decoded words of a block's list to its ratios.
//!
//! Each bit has the sign that the best codeword gives it. Its size is the least loss among the codewords
//! that contradict it, less its own prior. If none does, it is what the worst word of the list loses by
//! its samples alone, as if that word had all the best one's other bits.

use std::ops::Range;

use super::losses::Losses;
use super::scores::{Block, MODEST, NO_CODEWORD, Scores};
use super::{List, ListBorder, Room, WORDS};
use crate::Verdict;
use crate::bits::{self, Order, Records, STRETCH_LIMBS, ones_of, pieces, stretches};
use crate::simd::{Floats, Registers, Simd, with_simd};
use crate::soft::demap::{Evidence, Float};
use crate::soft::values::LANES;

/// Room for a stretch of each number of one list, or for the whole numbers of several.
type StretchBuffer = [u64; WORDS * STRETCH_LIMBS];

/// The same stretch of each number of a list, one after another, with the bits in the payload's order.
struct Stretch<'a> {
    limbs: &'a [u64],
    bits: usize,
    priors: Option<&'a [Float]>,
    /// What turns priors and ratios from the caller's sign to ours, and back.
    sign: f32,
}

/// Turns the numbers in `room` into the ratios that fill it. It has a frame of its own, so that its buffer is
/// not on the stack while a method runs.
#[inline(never)]
pub(super) fn write(
    list: &List,
    evidence: &Evidence<'_>,
    borders: &[ListBorder],
    verdicts: &[Verdict],
    mut room: Room<'_>,
) {
    // Ratios follow the payload's bits as they lie, so a number's first bit is read as its lowest.
    let payload = &list.plans.by_threshold.numbers;
    let order = if payload.is_msb_first() { Order::MsbFirst } else { Order::LsbFirst };
    let numbers = Records { order, ..payload.records };
    let k = list.k();
    let width = k.div_ceil(64);
    let verdicts = verdicts.as_chunks::<WORDS>().0;
    let block_at = |index: usize| {
        scorable(list, evidence.starting_at(index, k), &borders[index], &verdicts[index])
    };
    let buffer = &mut [0; _];

    if width > STRETCH_LIMBS {
        for index in 0..borders.len() {
            match block_at(index) {
                Some(block) => {
                    write_long(&block, &numbers, buffer, room.ratios_from(index, index + 1))
                }
                None => room.clear_ratios(index),
            }
        }
        return;
    }
    for held in pieces(0..borders.len(), STRETCH_LIMBS / width) {
        numbers.read(room.numbers(held.clone()), 0..WORDS * held.len(), 0..k, buffer);
        with_simd!(numbers.cpu, |simd| {
            for index in held.clone() {
                let limbs = &buffer[(index - held.start) * WORDS * width..];
                match block_at(index) {
                    Some(block) => {
                        write_short(simd, &block, limbs, room.ratios_from(index, held.end))
                    }
                    None => room.clear_ratios(index),
                }
            }
        });
    }
}

/// A block that can be scored, unless its list has no codeword or its evidence has a NaN.
#[inline(always)]
fn scorable<'a>(
    list: &'a List,
    evidence: Evidence<'a>,
    border: &'a ListBorder,
    verdicts: &[Verdict; WORDS],
) -> Option<Block<'a>> {
    let mut codewords = 0;
    for verdict in verdicts.iter().rev() {
        codewords = codewords << 1 | u64::from(verdict.is_ok());
    }
    let has_nan_prior =
        evidence.priors.is_some_and(|all| greatest_size(&all[..list.k()]).is_none());
    if codewords == 0 || border.has_nan || has_nan_prior {
        return None;
    }
    Some(Block { list, evidence, border, codewords })
}

/// Writes the ratios of a block whose numbers are all in `limbs`.
#[inline(always)]
fn write_short<S: Simd>(simd: S, block: &Block<'_>, limbs: &[u64], llrs: &mut [u8]) {
    let numbers = Stretch::of(block, limbs, 0..block.list.k());
    if numbers.priors.is_none()
        && let Some(scores) = block.plain_scores()
    {
        numbers.write(simd, &scores, llrs);
        return;
    }
    let by_samples = block.losses_by_samples();
    let mut losses = by_samples;
    numbers.add_priors(block.codewords, &mut losses);
    let scores = block.scores(&losses, &by_samples);
    numbers.write_by_losses(block, &losses, &scores, llrs);
}

/// Writes the ratios of a block whose numbers are too long for `buffer`, and lie at the end of `room`.
///
/// The ratios would overwrite the numbers' later stretches. So each stretch is first *parked* at the start of
/// `room`, and they are then done from the last to the first.
fn write_long(block: &Block<'_>, numbers: &Records, buffer: &mut StretchBuffer, room: &mut [u8]) {
    let k = numbers.stride;
    let by_samples = block.losses_by_samples();
    let parked = |bits: &Range<usize>| bits.start..bits.start + size_of::<StretchBuffer>();
    let mut losses = by_samples;
    for bits in stretches(k) {
        numbers.read(&room[room.len() - k..], 0..WORDS, bits.clone(), buffer);
        room[parked(&bits)].copy_from_slice(bytemuck::cast_slice(buffer));
        Stretch::of(block, buffer, bits).add_priors(block.codewords, &mut losses);
    }
    let scores = block.scores(&losses, &by_samples);
    for bits in stretches(k).rev() {
        bytemuck::cast_slice_mut(buffer).copy_from_slice(&room[parked(&bits)]);
        let llrs = &mut room[4 * bits.start..4 * bits.end];
        Stretch::of(block, buffer, bits).write_by_losses(block, &losses, &scores, llrs);
    }
}

/// The greatest size among `priors`, or `None` if one is NaN.
fn greatest_size(priors: &[Float]) -> Option<f32> {
    let size_bits = |&prior: &Float| f32::from_ne_bytes(prior).abs().to_bits();
    let greatest = priors.iter().map(size_bits).fold(0, u32::max);
    (greatest <= f32::INFINITY.to_bits()).then_some(f32::from_bits(greatest))
}

impl<'a> Stretch<'a> {
    #[inline(always)]
    fn of(block: &Block<'a>, limbs: &'a [u64], bits: Range<usize>) -> Self {
        let limbs = &limbs[..WORDS * bits.len().div_ceil(64)];
        let sign = block.list.sign;
        Self {
            limbs,
            bits: bits.len(),
            priors: block.evidence.priors.map(|priors| &priors[bits]),
            sign,
        }
    }

    /// The 64 bits of a word's number that have bit `at`.
    #[inline(always)]
    fn limb(&self, word: usize, at: usize) -> u64 {
        self.limbs[word * self.bits.div_ceil(64) + at / 64]
    }

    /// What a word loses by having the other value than `number` at a bit with this prior.
    #[inline(always)]
    fn loss_by_prior(&self, prior: Float, number: u64, bit: usize) -> f64 {
        let is_zero = number >> bit & 1 == 0;
        let flip = u32::from(is_zero ^ (self.sign < 0.0)) << 31;
        f32::from_bits(u32::from_ne_bytes(prior) ^ flip).into()
    }

    /// Adds what each codeword loses by the priors. Only differences count, so the first codeword loses nothing.
    fn add_priors(&self, codewords: u64, losses: &mut Losses) {
        let Some(priors) = self.priors else { return };
        let first_codeword = codewords.trailing_zeros() as usize;
        let other_codewords = codewords & (codewords - 1);
        for word in ones_of(other_codewords) {
            for (first, priors) in (0..).step_by(64).zip(priors.chunks(64)) {
                let base = self.limb(first_codeword, first);
                let differences = ones_of(base ^ self.limb(word, first));
                let terms = differences.map(|bit| self.loss_by_prior(priors[bit], base, bit));
                losses.add_each(word, terms);
            }
        }
    }

    fn write_by_losses(
        &self,
        block: &Block<'_>,
        losses: &Losses,
        scores: &Scores,
        llrs: &mut [u8],
    ) {
        with_simd!(block.evidence.samples.cpu, |simd| self.write(simd, scores, llrs));
        if let Some(priors) = self.priors
            && greatest_size(priors) > Some(MODEST)
        {
            let llrs = llrs.as_chunks_mut().0;
            self.mend_large_priors(losses, scores.best, block.codewords, priors, llrs);
        }
    }

    /// Writes the ratios sixteen at a time, as far as `llrs` goes.
    #[inline(always)]
    fn write<S: Simd>(&self, simd: S, scores: &Scores, llrs: &mut [u8]) {
        const SIGN: u32 = 1 << 31;
        let lanes = simd.sixteen();
        let sign_of_one = self.sign.to_bits() & SIGN;
        // Lane `i` stands for bit `i` of the sixteen.
        let own_bits = lanes.splat(1).shl_each(lanes.indices());
        for first in (0..self.bits).step_by(LANES) {
            let bits_of = |word: usize| (self.limb(word, first) >> (first % 64)) as u32;
            let best = bits_of(scores.best);

            // The least loss among the codewords that contradict each bit.
            let mut least = lanes.splat(NO_CODEWORD);
            for (word, &loss) in scores.losses.iter().enumerate() {
                let agrees = (own_bits & (bits_of(word) ^ best)).equals(0);
                least = agrees.select(least, least.min(loss));
            }
            let sizes = least.equals(NO_CODEWORD).select(scores.stand_in, least);
            let signs = (own_bits & best).equals(0).select(sign_of_one ^ SIGN, sign_of_one);
            let mut ratios = Floats { bits: sizes ^ signs };

            // A finite loss has the bit's own prior in it, which is taken out.
            if let Some(priors) = self.priors {
                let mut spare = None;
                let bytes =
                    bits::padded::<{ 4 * LANES }>(priors.as_flattened(), 4 * first, &mut spare);
                let is_finite = least.less_signed(f32::MAX.to_bits());
                let own_priors = Floats { bits: lanes.load_bytes(bytes).only(is_finite) };
                ratios = ratios - own_priors.limited(MODEST);
            }

            let found = bytemuck::cast_slice::<u32, u8>(ratios.bits.items());
            let room = &mut llrs[4 * first..];
            match room.first_chunk_mut::<{ 4 * LANES }>() {
                Some(whole) => whole.copy_from_slice(found),
                None => room.copy_from_slice(&found[..room.len()]),
            }
        }
    }

    /// Writes the ratios of the bits whose own priors are not modest again, without those priors.
    #[cold]
    fn mend_large_priors(
        &self,
        losses: &Losses,
        best: usize,
        codewords: u64,
        priors: &[Float],
        llrs: &mut [Float],
    ) {
        for (at, &prior) in priors.iter().enumerate() {
            if f32::from_ne_bytes(prior).abs() <= MODEST {
                continue;
            }
            let bit = at % 64;
            let limb_of = |word: usize| self.limb(word, at);
            let contradicts = |&word: &usize| (limb_of(word) ^ limb_of(best)) >> bit & 1 == 1;
            let rivals = ones_of(codewords).filter(contradicts);
            if rivals.clone().next().is_none() {
                continue;
            }
            let mut without_prior = *losses;
            for word in rivals.clone() {
                without_prior.add(word, -self.loss_by_prior(prior, limb_of(best), bit), 1.0);
            }
            let over_best = without_prior.over(best);
            let least = rivals.map(|word| over_best[word]).fold(f64::MAX, f64::min);
            let sign = if limb_of(best) >> bit & 1 == 1 { self.sign } else { -self.sign };
            llrs[at] = (sign * least as f32).to_ne_bytes();
        }
    }
}
