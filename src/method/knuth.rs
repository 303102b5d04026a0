//! Knuth's complementation: flip the payload's first bits until it is balanced, then say how many
//! in a short check string that is balanced itself.

use std::hint::select_unpredictable;

use super::{Built, Code, Recipe};
use crate::bits::{self, Writer, low_mask};
use crate::pipeline::{Coder, Decoding, Encoding};
use crate::simd::{Cpu, Simd, with_simd};
use crate::{Error, memory};

pub(super) const RECIPE: Recipe = Recipe {
    name: "knuth",
    max_length: 1 << 20,
    max_marks: 1 << 19,
    payload_bits,
    build: Knuth::build,
};

/// The check string of the longest code has 23 bits.
const ROWS: usize = 24;

const PASCAL: [[u32; ROWS]; ROWS] = {
    let (mut table, mut at) = ([[0; ROWS]; ROWS], 0);
    while at < ROWS * ROWS {
        table[at / ROWS][at % ROWS] = match (at / ROWS, at % ROWS) {
            (_, 0) => 1,
            (0, _) => 0,
            (n, w) => table[n - 1][w - 1] + table[n - 1][w],
        };
        at += 1;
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
    let serves =
        |&check: &u32| PASCAL[check as usize][check as usize / 2] >= flip_counts(n - check);
    Ok((1..n).find(serves).map_or(0, |check| n - check))
}

struct Knuth {
    cpu: Cpu,
    w: usize,
    k: usize,
    /// The ones that the flipped payload must have.
    target: usize,
    /// The check string for each count of flips: the balanced numbers, ascending.
    checks: Vec<u32>,
}

/// Which of the 64 bits from bit `first` lie before bit `end`.
#[inline(always)]
fn before(end: usize, first: usize) -> u64 {
    select_unpredictable(first + 64 <= end, u64::MAX, (1 << (end.saturating_sub(first) % 64)) - 1)
}

impl Knuth {
    fn build(Code { n, w }: Code, k: usize, cpu: Cpu) -> Built {
        let check_ones = (n - k as u32) / 2;
        let count = flip_counts(k as u32) as usize;
        let mut checks = memory::reserved(count)?;
        checks.extend((0..u32::MAX).filter(|check| check.count_ones() == check_ones).take(count));
        Ok(Box::new(Self { cpu, w: w as usize, k, target: (w - check_ones) as usize, checks }))
    }

    /// How many bits to flip in the block at bit `start` of `payload`.
    /// Bisection finds a count that balances it, in whole words until the last six steps.
    #[inline(always)]
    fn flips(&self, payload: &[u8], start: usize) -> usize {
        let weight = bits::count_ones(payload, start, self.k);
        // Flipping one of the commoner symbol brings the weight a step nearer; the other, further.
        let sign = if weight > self.target { 1 } else { -1 };
        let (mut flips, mut distance) = (0, weight.abs_diff(self.target) as isize);
        if distance == 0 {
            return 0;
        }
        let mut try_step = |flips: usize, step: usize, ones: usize| {
            let after = distance + sign * (step as isize - 2 * ones as isize);
            let taken = (after > 0) & (flips + step < self.k);
            distance = select_unpredictable(taken, after, distance);
            select_unpredictable(taken, flips + step, flips)
        };
        for step in (6..=self.k.ilog2()).rev().map(|power| 1 << power) {
            // A step past the block's end is not taken, so any bits will do for it.
            let from = start + flips.min(self.k - step);
            flips = try_step(flips, step, bits::count_ones(payload, from, step));
        }
        let bits = bits::read(payload, start + flips);
        for step in [32, 16, 8, 4, 2, 1] {
            flips = try_step(
                flips,
                step,
                (bits >> (flips % 64) & low_mask(step)).count_ones() as usize,
            );
        }
        flips + 1
    }

    #[inline(always)]
    fn encode_block(&self, job: &mut Encoding<'_>, block: usize) {
        let (payload, k) = (job.payload, self.k);
        let bits_at = |first| bits::read(payload, block * k + first);
        let flips = self.flips(payload, block * k);
        let check = u128::from(self.checks[flips]) << (k % 64);
        job.words.write_bits(
            job.coded,
            block,
            #[inline(always)]
            |first| match (first / 64).cmp(&(k / 64)) {
                std::cmp::Ordering::Less => bits_at(first) ^ before(flips, first),
                std::cmp::Ordering::Equal => {
                    (bits_at(first) ^ before(flips, first)) & low_mask(k % 64) | check as u64
                }
                std::cmp::Ordering::Greater => (check >> 64) as u64,
            },
        );
    }

    /// The count of flips that `check` stands for, if any.
    #[inline(always)]
    fn flips_of(&self, check: u32) -> Option<usize> {
        let (mut rest, mut rank) = (check, 0);
        for ones in 1..=self.w - self.target {
            rank += PASCAL.get(rest.trailing_zeros() as usize)?[ones] as usize;
            rest &= rest - 1;
        }
        (self.checks.get(rank) == Some(&check)).then_some(rank)
    }

    /// Returns whether the word is a codeword. If not, the block's payload is junk.
    #[inline(always)]
    fn decode_block<S: Simd>(&self, simd: S, job: &mut Decoding<'_>, block: usize) -> bool {
        let k = self.k;
        let Some(check) = job.words.last_bits(simd, job.coded, block, k) else { return false };
        let Some(flips) = self.flips_of(check as u32) else { return false };

        let mut weight = 0;
        let mut writer: Writer<'_> = Writer::at(job.payload, block * k);
        job.words.read_bits(
            simd,
            job.coded,
            block,
            #[inline(always)]
            |first, bits| {
                weight += bits.count_ones() as usize;
                if first + 64 <= k {
                    writer.push(bits ^ before(flips, first), 64);
                } else if first < k {
                    writer.push((bits ^ before(flips, first)) & low_mask(k % 64), k % 64);
                }
            },
        );
        writer.finish();
        // Other counts may balance this payload too, but the encoder makes only one.
        weight == self.w && flips == self.flips(job.payload, block * k)
    }
}

impl Coder for Knuth {
    fn encode(&self, mut job: Encoding<'_>) {
        with_simd!(self.cpu, |_simd| for block in 0..job.blocks {
            self.encode_block(&mut job, block);
        });
    }

    fn decode(&self, mut job: Decoding<'_>) {
        with_simd!(self.cpu, |simd| for block in 0..job.blocks {
            if !self.decode_block(simd, &mut job, block) {
                let mut writer: Writer<'_> = Writer::at(job.payload, block * self.k);
                writer.push_words(self.k, |_| 0);
                writer.finish();
                job.reject_unless(0, block..block + 1);
            }
        });
    }

    fn least_picoseconds(&self) -> usize {
        10_000 + 30 * self.k
    }
}
