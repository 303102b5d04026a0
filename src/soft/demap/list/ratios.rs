//! From the decoded words of a block's list to its ratios.
//!
//! Each bit has the sign that the best codeword gives it. Its size is the least loss among the codewords
//! that contradict it. If none does, it is what the worst word of the list loses. [`super::priors`] has the ratios of
//! a block that has priors.

use std::ops::Range;

use super::priors::Priors;
use super::scores::{Block, NO_CODEWORD, Scores};
use super::stretch::{Stretch, write_sixteen};
use super::{List, ListBorder, Room, WORDS};
use crate::Verdict;
use crate::bits::{Order, Records, STRETCH_LIMBS, pieces, stretches};
use crate::simd::{Floats, Item, Simd, with_simd};
use crate::soft::demap::{Evidence, Float};
use crate::soft::values::LANES;

/// Room for a stretch of each number of one list, or for the whole numbers of several.
type StretchBuffer = [u64; WORDS * STRETCH_LIMBS];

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
    let has_nan_prior = evidence.priors.is_some_and(|all| has_nan(&all[..list.k()]));
    if codewords == 0 || border.has_nan || has_nan_prior {
        return None;
    }
    Some(Block { list, evidence, border, codewords })
}

/// Whether any of `priors` is NaN. It compares their bits, since comparing a signalling NaN would trap.
fn has_nan(priors: &[Float]) -> bool {
    let size_bits = |&prior: &Float| f32::from_ne_bytes(prior).abs().to_bits();
    priors.iter().map(size_bits).fold(0, u32::max) > f32::INFINITY.to_bits()
}

/// Writes the ratios of a block whose numbers are all in `limbs`.
#[inline(always)]
fn write_short<S: Simd>(simd: S, block: &Block<'_>, limbs: &[u64], llrs: &mut [u8]) {
    let Block { list, evidence, .. } = block;
    let numbers = &Stretch::new(limbs, 0..list.k());
    let scores = block.scores();
    match evidence.priors {
        None => write_without_priors(simd, numbers, &scores, list.sign, llrs),
        Some(all) => {
            let mut priors = Priors::new(evidence.samples.cpu, all, list.sign, scores);
            priors.add(numbers);
            priors.write(numbers, llrs);
        }
    }
}

/// Writes the ratios of a block whose numbers are too long for `buffer`, and lie at the end of `room`.
///
/// The ratios would overwrite the numbers' later stretches. So each stretch is first *parked* at the start of
/// `room`, and they are then done from the last to the first.
fn write_long(block: &Block<'_>, numbers: &Records, buffer: &mut StretchBuffer, room: &mut [u8]) {
    let k = numbers.stride;
    let sign = block.list.sign;
    let scores = block.scores();
    let mut priors = block.evidence.priors.map(|all| Priors::new(numbers.cpu, all, sign, scores));
    let parked = |bits: &Range<usize>| bits.start..bits.start + size_of::<StretchBuffer>();
    for bits in stretches(k) {
        numbers.read(&room[room.len() - k..], 0..WORDS, bits.clone(), buffer);
        room[parked(&bits)].copy_from_slice(bytemuck::cast_slice(buffer));
        if let Some(priors) = &mut priors {
            priors.add(&Stretch::new(buffer, bits));
        }
    }
    for bits in stretches(k).rev() {
        bytemuck::cast_slice_mut(buffer).copy_from_slice(&room[parked(&bits)]);
        let llrs = &mut room[size_of::<Float>() * bits.start..size_of::<Float>() * bits.end];
        let stretch = &Stretch::new(buffer, bits);
        match &priors {
            Some(priors) => priors.write(stretch, llrs),
            None => with_simd!(numbers.cpu, |simd| write_without_priors(
                simd, stretch, &scores, sign, llrs
            )),
        }
    }
}

/// Writes the ratios of one stretch, as far as `llrs` goes. `sign` is that of a ratio which means one.
#[inline(always)]
fn write_without_priors<S: Simd>(
    simd: S,
    numbers: &Stretch<'_>,
    scores: &Scores,
    sign: f32,
    llrs: &mut [u8],
) {
    let sign_of_one = sign.to_bits() & u32::SIGN;
    for first in (0..numbers.bits.len()).step_by(LANES) {
        let least = numbers.least_rivals(simd, first, scores.best, &scores.losses, NO_CODEWORD);
        let sizes = least.equals(NO_CODEWORD).select(scores.stand_in, least);
        let signs =
            numbers.zeros_of(simd, scores.best, first).select(sign_of_one ^ u32::SIGN, sign_of_one);
        write_sixteen(Floats { bits: sizes ^ signs }, first, llrs);
    }
}
