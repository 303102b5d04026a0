//! From the decoded words of a block's list to its ratios.
//!
//! Each bit has the sign that the best codeword gives it. Its size is the least loss among the codewords
//! that contradict it, less its own prior. If none does, it is what the worst word of the list loses by
//! its samples alone, as if that word had all the best one's other bits.

use std::ops::Range;

use super::losses::Losses;
use super::scores::{Block, MODEST, NO_CODEWORD, Scores};
use super::{Border, List, WORDS};
use crate::Verdict;
use crate::bits::{self, Order, Records, STRETCH_LIMBS, ones_of, pieces, stretches};
use crate::simd::{Floats, Registers, Simd, with_simd};
use crate::soft::demap::{Evidence, Float};
use crate::soft::values::LANES;

/// Room for a stretch of each number of one list, or for the whole numbers of several.
type Buffer = [u64; WORDS * STRETCH_LIMBS];

/// The same stretch of each number of a list, one after another, with the bits in the payload's order.
struct Stretch<'a> {
    limbs: &'a [u64],
    bits: usize,
    priors: Option<&'a [Float]>,
    /// What turns priors and ratios from the caller's sign to ours, and back.
    sign: f32,
}

/// Turns the numbers in the last quarter of `room` into the ratios that fill it. It has a frame of its own,
/// so that its buffer is not on the stack while a method runs.
#[inline(never)]
pub(super) fn write(
    list: &List,
    evidence: &Evidence<'_>,
    borders: &[Border],
    verdicts: &[Verdict],
    room: &mut [u8],
) {
    let (payload, buffer) = (&list.plans.by_threshold.numbers, &mut [0; _]);
    let order = if payload.is_msb_first() { Order::MsbFirst } else { Order::LsbFirst };
    let (numbers, k, count) = (Records { order, ..payload.records }, list.k(), borders.len());
    let (width, verdicts) = (k.div_ceil(64), verdicts.as_chunks::<WORDS>().0);
    for held in pieces(0..count, (STRETCH_LIMBS / width).max(1)) {
        // These blocks may write junk as far as the end of their numbers.
        let (room, blocks) =
            (&mut room[4 * k * held.start..k * (3 * count + held.end)], held.len());
        let block = |index: usize| {
            let (at, evidence) = (held.start + index, evidence.starting_at(held.start + index, k));
            let codewords = verdicts[at]
                .iter()
                .rev()
                .fold(0, |all, verdict| all << 1 | u64::from(verdict.is_ok()));
            let has_nan = borders[at].has_nan
                || evidence.priors.is_some_and(|all| greatest_size(&all[..k]).is_none());
            (codewords != 0 && !has_nan).then_some(Block {
                list,
                evidence,
                border: &borders[at],
                codewords,
            })
        };
        if width > STRETCH_LIMBS {
            match block(0) {
                Some(block) => write_long(&block, &numbers, buffer, room),
                None => room[..4 * k].fill(0),
            }
            continue;
        }
        numbers.read(&room[room.len() - k * blocks..], 0..WORDS * blocks, 0..k, buffer);
        with_simd!(numbers.cpu, |simd| for index in 0..blocks {
            let llrs = &mut room[4 * k * index..];
            let Some(block) = block(index) else {
                llrs[..4 * k].fill(0);
                continue;
            };
            let number = Stretch::of(&block, &buffer[index * WORDS * width..], 0..k);
            match number
                .priors
                .is_none()
                .then(
                    #[inline(always)]
                    || block.plain_scores(),
                )
                .flatten()
            {
                Some(scores) => number.write(simd, &scores, llrs),
                None => {
                    let by_samples = block.losses_by_samples();
                    let mut losses = by_samples;
                    number.add_priors(block.codewords, &mut losses);
                    number.write_by_losses(
                        &block,
                        &losses,
                        &block.scores(&losses, &by_samples),
                        llrs,
                    );
                }
            }
        });
    }
}

/// The ratios of a long number would overwrite its later stretches. So those are first put in order at the
/// start of `room`, and then done from the last to the first.
fn write_long(block: &Block<'_>, numbers: &Records, buffer: &mut Buffer, room: &mut [u8]) {
    let (k, by_samples) = (numbers.stride, block.losses_by_samples());
    let (parked, mut losses) =
        (|bits: &Range<usize>| bits.start..bits.start + size_of::<Buffer>(), by_samples);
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

/// `None` if one is NaN.
fn greatest_size(priors: &[Float]) -> Option<f32> {
    let greatest =
        priors.iter().map(|&prior| f32::from_ne_bytes(prior).abs().to_bits()).fold(0, u32::max);
    (greatest <= f32::INFINITY.to_bits()).then_some(f32::from_bits(greatest))
}

impl<'a> Stretch<'a> {
    #[inline(always)]
    fn of(block: &Block<'a>, limbs: &'a [u64], bits: Range<usize>) -> Self {
        let (limbs, sign) = (&limbs[..WORDS * bits.len().div_ceil(64)], block.list.sign);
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
        let flip = u32::from((number >> bit & 1 == 0) ^ (self.sign < 0.0)) << 31;
        f32::from_bits(u32::from_ne_bytes(prior) ^ flip).into()
    }

    /// Only differences count, so the first codeword's bits lose nothing.
    fn add_priors(&self, codewords: u64, losses: &mut Losses) {
        for word in ones_of(codewords & (codewords - 1)) {
            for (first, priors) in (0..).step_by(64).zip(self.priors.unwrap_or_default().chunks(64))
            {
                let base = self.limb(codewords.trailing_zeros() as usize, first);
                let differences = ones_of(base ^ self.limb(word, first));
                losses.add_each(
                    word,
                    differences.map(|bit| self.loss_by_prior(priors[bit], base, bit)),
                );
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
        if let Some(priors) = self.priors.filter(|priors| greatest_size(priors) > Some(MODEST)) {
            self.mend_large_priors(
                losses,
                scores.best,
                block.codewords,
                priors,
                llrs.as_chunks_mut().0,
            );
        }
    }

    /// Writes the ratios sixteen at a time, as far as `llrs` goes.
    #[inline(always)]
    fn write<S: Simd>(&self, simd: S, scores: &Scores, llrs: &mut [u8]) {
        let (lanes, sign) = (simd.sixteen(), self.sign.to_bits() & 1 << 31);
        let own_bits = lanes.splat(1).shl_each(lanes.indices());
        for first in (0..self.bits).step_by(LANES) {
            let bits_of = |word: usize| (self.limb(word, first) >> (first % 64)) as u32;
            let (best, mut least) = (bits_of(scores.best), lanes.splat(NO_CODEWORD));
            for (word, &loss) in scores.losses.iter().enumerate() {
                let agrees = (own_bits & (bits_of(word) ^ best)).equals(0);
                least = agrees.select(least, least.min(loss));
            }
            let signs = (own_bits & best).equals(0).select(sign ^ 1 << 31, sign);
            let mut ratios =
                Floats { bits: least.equals(NO_CODEWORD).select(scores.stand_in, least) ^ signs };
            if let Some(priors) = self.priors {
                let own = lanes.load_bytes(bits::padded::<{ 4 * LANES }>(
                    priors.as_flattened(),
                    4 * first,
                    &mut None,
                ));
                let own = Floats { bits: own.only(least.less_signed(f32::MAX.to_bits())) };
                ratios = ratios - own.limited(MODEST);
            }
            let (found, room) =
                (bytemuck::cast_slice::<u32, u8>(ratios.bits.items()), &mut llrs[4 * first..]);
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
            let (limb_of, bit) = (|word: usize| self.limb(word, at), at % 64);
            let contradicts = |&word: &usize| (limb_of(word) ^ limb_of(best)) >> bit & 1 == 1;
            if f32::from_ne_bytes(prior).abs() <= MODEST
                || !ones_of(codewords).any(|word| contradicts(&word))
            {
                continue;
            }
            let mut others = *losses;
            for word in ones_of(codewords).filter(contradicts) {
                others.add(word, -self.loss_by_prior(prior, limb_of(best), bit), 1.0);
            }
            let over = others.over(best);
            let least = ones_of(codewords)
                .filter(contradicts)
                .map(|word| over[word])
                .fold(f64::MAX, f64::min);
            let sign = if limb_of(best) >> bit & 1 == 1 { self.sign } else { -self.sign };
            llrs[at] = (sign * least as f32).to_ne_bytes();
        }
    }
}
