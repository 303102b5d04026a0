//! Knuth's complementation: flip the payload's first bits until it is balanced, then say how many
//! in a short check string that is balanced itself.

mod groups;
mod lanes;
mod short;

use std::hint::select_unpredictable;
use std::ops::Range;

pub(crate) use groups::MAX_LENGTH as MAX_GROUPED_LENGTH;
pub(crate) use lanes::MAX_LENGTH as MAX_TILED_LENGTH;

use super::{BlockKernel, Recipe};
use crate::batch::{Decoded, Direction, Encoding, Source};
use crate::bits::{self, STRETCH_LIMBS, low_mask, stretches};
use crate::code::Code;
use crate::scratch::{self, Items, Request, items};
use crate::simd::{Cpu, with_narrow_simd};
use crate::{Error, memory};

pub(super) const RECIPE: Recipe =
    Recipe { name: "knuth", max_length: |_| 1 << 20, max_marks: 1 << 19, payload_bits };

/// The check string of the longest code has 23 bits.
const ROWS: usize = 24;

const PASCAL: [[u32; ROWS]; ROWS] = {
    let mut table = [[0; ROWS]; ROWS];
    table[0][0] = 1;
    let mut n = 1;
    while n < ROWS {
        table[n][0] = 1;
        let mut w = 1;
        while w < ROWS {
            table[n][w] = table[n - 1][w - 1] + table[n - 1][w];
            w += 1;
        }
        n += 1;
    }
    table
};

/// How many counts of flips can occur. All k flips are needed only when k is odd.
fn flip_counts(k: u32) -> u32 {
    k.next_multiple_of(2)
}

fn payload_bits(Code { n, w }: Code) -> Result<u32, Error> {
    if w != n / 2 {
        return Err(Error::NotBalanced);
    }
    // The shortest check string that has a balanced value for each count of flips.
    let serves = |&bits: &u32| PASCAL[bits as usize][bits as usize / 2] >= flip_counts(n - bits);
    match (1..n).find(serves) {
        Some(check_bits) => Ok(n - check_bits),
        None => Ok(0),
    }
}

pub(crate) struct Knuth {
    cpu: Cpu,
    n: usize,
    k: usize,
    /// The ones that the flipped payload must have.
    target: usize,
    check_ones: usize,
    /// The check string for each count of flips: the balanced numbers, ascending.
    checks: Vec<u32>,
    /// The count of flips for each check string. Only codes that go on the lanes have it.
    flips_by_check: Vec<u16>,
}

/// The mask of each limb that flips a number's first `count` bits. They go on for ever, because the end of a loop that
/// stopped with the flips would be mispredicted.
#[inline(always)]
fn flip_masks(count: usize) -> impl Iterator<Item = u64> {
    let whole = count as i64 / 64;
    let last_bits = low_mask(count % 64);
    (0i64..).map(move |index| {
        let if_not_whole = if index == whole { last_bits } else { 0 };
        if index < whole { u64::MAX } else { if_not_whole }
    })
}

/// Flips the bits before bit `end`, in limbs that start at bit `first`.
#[inline(always)]
fn flip(limbs: &mut [u64], first: usize, end: usize) {
    for (limb, mask) in limbs.iter_mut().zip(flip_masks(end.saturating_sub(first))) {
        *limb ^= mask;
    }
}

/// Counts the ones of a stretch of `limbs`, which starts at bit `first` of a number. The stretch's ones up to the
/// end of the number's limb `i` go to `totals[i + 1]`.
#[inline(always)]
fn tally(limbs: &[u64], first: usize, totals: &mut [u32]) {
    let mut ones_so_far = 0;
    for (limb, total) in limbs.iter().zip(&mut totals[first / 64 + 1..]) {
        ones_so_far += limb.count_ones();
        *total = ones_so_far;
    }
}

/// Turns the [`tally`] of each stretch of a number into the count of all the ones before each limb.
#[inline(always)]
fn add_up(totals: &mut [u32]) {
    for first in (STRETCH_LIMBS + 1..totals.len()).step_by(STRETCH_LIMBS) {
        let in_earlier_stretches = totals[first - 1];
        for total in totals[first..].iter_mut().take(STRETCH_LIMBS) {
            *total += in_earlier_stretches;
        }
    }
}

/// Puts the `check` string at bit `k` of a word, as far as that is within `limbs`, which start at bit `first`.
#[inline(always)]
fn add_check(limbs: &mut [u64], first: usize, k: usize, check: u32) {
    let shifted = u128::from(check) << (k % 64);
    let low_index = (k / 64).wrapping_sub(first / 64);
    if let Some(limb) = limbs.get_mut(low_index) {
        *limb |= shifted as u64;
    }
    if let Some(limb) = limbs.get_mut(low_index.wrapping_add(1)) {
        *limb |= (shifted >> 64) as u64;
    }
}

impl Knuth {
    pub fn new(Code { n, w }: Code, k: usize, cpu: Cpu) -> Result<Self, Error> {
        let check_ones = (n - k as u32) / 2;
        let count = flip_counts(k as u32) as usize;
        let mut checks = memory::reserved(count)?;
        checks.extend((0..u32::MAX).filter(|check| check.count_ones() == check_ones).take(count));
        let mut flips_by_check = Vec::new();
        if n as usize <= lanes::MAX_LENGTH {
            let check_strings = 1 << (n as usize - k);
            flips_by_check =
                memory::collected(std::iter::repeat_n(lanes::NO_FLIPS, check_strings))?;
            for (flips, &check) in (0..).zip(&checks) {
                flips_by_check[check as usize] = flips;
            }
        }
        let target = (w - check_ones) as usize;
        let check_ones = check_ones as usize;
        Ok(Self { cpu, n: n as usize, k, target, check_ones, checks, flips_by_check })
    }

    /// Room for a stretch of limbs, and for the count of ones before each limb of a number.
    #[inline(always)]
    fn room(&self) -> (Items<u64>, Items<u32>) {
        let limbs = items(self.n.div_ceil(64).min(STRETCH_LIMBS));
        let totals = items(self.k.div_ceil(64) + 1);
        (limbs, totals)
    }

    /// The bits of the limb of a number that starts at bit `first`.
    #[inline(always)]
    fn limb_at(&self, first: usize) -> Range<usize> {
        first..self.k.min(first + 64)
    }

    /// How many bits to flip in a number. Bisection finds a count that balances it: in whole limbs, by the count of
    /// `ones_before` each, and then within the one `limb` that starts at a given bit. The last count is the weight.
    #[inline(always)]
    fn flips(&self, ones_before: &[u32], limb: impl FnOnce(usize) -> u64) -> usize {
        let last = ones_before.len() - 1;
        let excess = ones_before[last] as i32 - self.target as i32;
        // The number has too many of one symbol. Flipping one of those makes a step of progress towards the
        // balance, and flipping the other symbol a step back. `sign` is all ones if the zeros are too many.
        let sign = excess >> 31;
        let mut distance = excess.abs();
        let progress_before = |limb_index: usize| {
            let if_ones_are_too_many =
                2 * ones_before[limb_index.min(last)] as i32 - 64 * limb_index as i32;
            (if_ones_are_too_many ^ sign) - sign
        };

        let mut whole_limbs = 0;
        for power in (0..last.next_power_of_two().ilog2()).rev() {
            let further = whole_limbs + (1 << power);
            let is_short = (64 * further < self.k) & (progress_before(further) < distance);
            whole_limbs = select_unpredictable(is_short, further, whole_limbs);
        }
        distance -= progress_before(whole_limbs);
        let mut flips = 64 * whole_limbs;

        // Flipping all k bits never stops short. So if the bits past them count as progress, no more flips do.
        let past_the_end = !low_mask(self.limb_at(flips).len());
        let mut surplus = limb(flips) ^ i64::from(sign) as u64 | past_the_end;
        for step in [32, 16, 8, 4, 2, 1] {
            let progress = 2 * (surplus & low_mask(step)).count_ones() as i32 - step as i32;
            let is_short = progress < distance;
            distance = select_unpredictable(is_short, distance - progress, distance);
            surplus = select_unpredictable(is_short, surplus >> step, surplus);
            flips += usize::from(is_short) * step;
        }
        // `flips` is the most that stop short, so one more balances. A balanced number needs none.
        select_unpredictable(excess == 0, 0, flips + 1)
    }

    #[inline(always)]
    fn encode_block(
        &self,
        batch: &mut Encoding<'_>,
        block: usize,
        limbs: &mut [u64],
        totals: &mut [u32],
    ) {
        let k = self.k;
        let blocks = || block..block + 1;
        // A first pass over the number finds how many bits to flip, and a second writes the word.
        for bits in stretches(k) {
            batch.read_numbers(blocks(), bits.clone(), limbs);
            tally(limbs, bits.start, totals);
        }
        add_up(totals);
        let flips = self.flips(totals, |first| {
            let limb = &mut [0];
            batch.read_numbers(blocks(), self.limb_at(first), limb);
            limb[0]
        });
        // Only a list needs to know how many ones come before a stretch.
        let mut ones = 0;
        for slots in stretches(self.n) {
            let limbs = &mut limbs[..slots.len().div_ceil(64)];
            let bits = slots.start.min(k)..slots.end.min(k);
            limbs[bits.len().div_ceil(64)..].fill(0);
            // A number of one stretch is still in `limbs`.
            if self.n > 64 * STRETCH_LIMBS && !bits.is_empty() {
                batch.read_numbers(blocks(), bits, limbs);
            }
            flip(limbs, slots.start, flips);
            add_check(limbs, slots.start, k, self.checks[flips]);
            batch.write_bits(limbs, blocks(), slots, ones);
            if batch.words.is_list() {
                ones += bits::count_ones(limbs);
            }
        }
    }

    /// The count of flips that `check` stands for, if any.
    #[inline(always)]
    fn flips_of(&self, check: u32) -> Option<usize> {
        let mut rest = check;
        let mut rank = 0;
        for ones in 1..=self.check_ones {
            rank += PASCAL.get(rest.trailing_zeros() as usize)?[ones] as usize;
            rest &= rest - 1;
        }
        (self.checks.get(rank) == Some(&check)).then_some(rank)
    }

    /// Returns whether the word is a codeword. If not, the block's payload is junk.
    #[inline(always)]
    fn decode_block(
        &self,
        source: &Source<'_>,
        out: &mut Decoded<'_>,
        block: usize,
        limbs: &mut [u64],
        totals: &mut [u32],
    ) -> bool {
        let k = self.k;
        let blocks = || block..block + 1;
        // The check string lies in the last two limbs.
        let last = &mut [0; 2];
        source.read_bits(blocks(), k / 64 * 64..self.n, last);
        let check = (u128::from(last[1]) << 64 | u128::from(last[0])) >> (k % 64);
        let Some(flips) = self.flips_of(check as u32) else { return false };

        for bits in out.numbers.stretches() {
            let limbs = &mut limbs[..bits.len().div_ceil(64)];
            source.read_bits(blocks(), bits.clone(), limbs);
            flip(limbs, bits.start, flips);
            tally(limbs, bits.start, totals);
            out.write_numbers(limbs, blocks(), bits);
        }
        add_up(totals);
        // Only the count that the encoder picks will do. Since it balances, the weight is right.
        let limb = |first| {
            source.read_bits(blocks(), self.limb_at(first), last);
            flip(last, first, flips);
            last[0]
        };
        flips == self.flips(totals, limb)
    }
}

impl BlockKernel for Knuth {
    fn describe(&self, _: Direction) -> String {
        "one block at a time, Knuth's bisection on limbs".to_owned()
    }

    fn scratch_size(&self, _: usize) -> usize {
        self.room().size()
    }

    fn encode(&self, batch: &mut Encoding<'_>, blocks: Range<usize>) {
        if self.n <= short::MAX_LENGTH {
            for block in blocks {
                with_narrow_simd!(self.cpu, |_simd| self.encode_short(batch, block));
            }
            return;
        }
        scratch::with(self.room(), |(limbs, totals)| {
            with_narrow_simd!(self.cpu, |_simd| {
                for block in blocks.clone() {
                    self.encode_block(batch, block, limbs, totals);
                }
            })
        });
    }

    fn decode(&self, source: &Source<'_>, out: &mut Decoded<'_>, blocks: Range<usize>) {
        if self.n <= short::MAX_LENGTH {
            decode_each(source, out, blocks, |out, block| {
                with_narrow_simd!(self.cpu, |_simd| self.decode_short(source, out, block))
            });
            return;
        }
        scratch::with(self.room(), |(limbs, totals)| {
            decode_each(source, out, blocks.clone(), |out, block| {
                with_narrow_simd!(self.cpu, |_simd| self
                    .decode_block(source, out, block, limbs, totals))
            })
        });
    }
}

/// Gives `decode` each block that is well formed, and rejects those in which it finds no codeword.
#[inline(always)]
fn decode_each(
    source: &Source<'_>,
    out: &mut Decoded<'_>,
    blocks: Range<usize>,
    mut decode: impl FnMut(&mut Decoded<'_>, usize) -> bool,
) {
    for block in blocks {
        let is_well_formed = source.well_formed(block..block + 1) == 1;
        if !(is_well_formed && decode(out, block)) {
            out.write_zero(block);
            out.reject_unless(0, block..block + 1);
        }
    }
}
