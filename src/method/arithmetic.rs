//! Arithmetic coding (Ramabadran): the payload is a point, and each slot splits its interval in
//! proportion to the ones and zeros that remain. `docs/format.md` bounds the rounding loss.

use super::{Built, Code, Recipe};
use crate::binomial::{Magnitude, log2_binomial};
use crate::bits::{self, low_mask};
use crate::memory;
use crate::pipeline::{Coder, Decoding, Encoding};
use crate::scratch::{self, Scratch};
use crate::simd::Cpu;

pub(super) const RECIPE: Recipe = Recipe {
    name: "arithmetic",
    max_length: 1 << 16,
    max_marks: 1 << 15,
    payload_bits: |code| Ok(payload_bits(code)),
    build: Arithmetic::build,
};

/// The bits of the point that the first interval spans.
const START_BITS: usize = 63;
/// An interval below 2^32 is widened by that much.
const REFILL_BITS: usize = 32;

/// Rounding widens no word's interval by a factor of 4097/4096, so none holds two payloads.
fn payload_bits(Code { n, w }: Code) -> u32 {
    match log2_binomial(n, w) {
        estimate if (0.001..0.999).contains(&estimate.fract()) => estimate as u32,
        _ => Magnitude::binomial(n, w).times(4096, 4097).floor_log2(),
    }
}

struct Arithmetic {
    n: usize,
    w: u64,
    k: usize,
    /// For each slot, (2^64 - 1) / the slots from it to the end.
    reciprocals: Vec<u64>,
}

/// The part of `range` that stands for a one.
#[inline(always)]
fn ones_part(range: u64, ones: u64, reciprocal: u64) -> u64 {
    range.carrying_mul(ones * reciprocal, 0).1
}

impl Arithmetic {
    fn build(Code { n, w }: Code, k: usize, _: Cpu) -> Built {
        let reciprocals = memory::collected((0..n).map(|slot| u64::MAX / u64::from(n - slot)))?;
        Ok(Box::new(Self { n: n as usize, w: w.into(), k, reciprocals }))
    }

    /// `count` bits of a number's point, from `depth` bits below its top. Zeros follow the payload.
    fn point_bits(&self, number: &[u64], depth: usize, count: usize) -> u64 {
        let present = self.k.saturating_sub(depth).min(count);
        let start = self.k.saturating_sub(depth + count);
        bits::field(number, start, present) << (count - present)
    }

    fn encode_block(&self, number: &[u64], word: &mut [u64]) {
        let (mut range, mut point) = (1 << START_BITS, self.point_bits(number, 0, START_BITS));
        let (mut depth, mut ones) = (START_BITS, self.w);
        for (index, (bits, reciprocals)) in
            word.iter_mut().zip(self.reciprocals.chunks(64)).enumerate()
        {
            *bits = 0;
            for (bit, &reciprocal) in reciprocals.iter().enumerate() {
                if ones == (self.n - 64 * index - bit) as u64 {
                    (*bits, ones) = (*bits | 1 << bit, ones - 1);
                    continue;
                }
                let upper = ones_part(range, ones, reciprocal);
                let lower = range - upper;
                let is_one = point >= lower;
                (range, point) = std::hint::select_unpredictable(
                    is_one,
                    (upper, point.wrapping_sub(lower)),
                    (lower, point),
                );
                ones -= u64::from(is_one);
                *bits |= u64::from(is_one) << bit;
                if range >> REFILL_BITS == 0 {
                    range <<= REFILL_BITS;
                    point = point << REFILL_BITS | self.point_bits(number, depth, REFILL_BITS);
                    depth += REFILL_BITS;
                }
            }
        }
    }

    /// Leaves the last point of the word's interval in `digits`, whose first is the most
    /// significant. Returns how many digits that took, and the interval's width in the last.
    fn interval(&self, word: &[u64], digits: &mut [u64]) -> (usize, u64) {
        let (mut range, mut low, mut ones, mut last) = (1 << START_BITS, 0, self.w, 1);
        digits.fill(0);
        // Each sum is under 2^64, and is spread over two digits. Carries wait until the end.
        let mut add = |last: usize, sum: u64| {
            digits[last - 1] += sum >> REFILL_BITS;
            digits[last] += sum & low_mask(REFILL_BITS);
        };
        for (slot, &reciprocal) in self.reciprocals.iter().enumerate() {
            if ones == 0 || ones == (self.n - slot) as u64 {
                break;
            }
            let is_one = word[slot / 64] >> (slot % 64) & 1;
            let upper = ones_part(range, ones, reciprocal);
            (low, range) = std::hint::select_unpredictable(
                is_one == 1,
                (low + (range - upper), upper),
                (low, range - upper),
            );
            ones -= is_one;
            if range >> REFILL_BITS == 0 {
                add(last, low);
                (range, low, last) = (range << REFILL_BITS, 0, last + 1);
            }
        }
        add(last, low + (range - 1));
        for index in (1..=last).rev() {
            digits[index - 1] += digits[index] >> REFILL_BITS;
            digits[index] &= low_mask(REFILL_BITS);
        }
        (last + 1, range)
    }

    /// Fills `point` with a number whose bits from the returned one up are the payload, if a
    /// payload lies in the word's interval.
    fn decode_block(&self, word: &[u64], digits: &mut [u64], point: &mut [u8]) -> Option<usize> {
        let (count, range) = self.interval(word, digits);
        for (bytes, &digit) in point.as_chunks_mut().0.iter_mut().zip(digits[..count].iter().rev())
        {
            *bytes = (digit as u32).to_le_bytes();
        }
        // The interval is at least 2^32 of its last digit wide, and narrower than a payload's
        // step. So the bits below the payload number over 32, and say how far down it lies.
        let spare = START_BITS + REFILL_BITS * (count - 2) - self.k;
        let bits_at = |at: usize| bits::read(point, at) & low_mask((spare - at).min(64));
        (bits_at(0) < range && (64..spare).step_by(64).all(|at| bits_at(at) == 0)).then_some(spare)
    }
}

impl Coder for Arithmetic {
    fn encode(&self, job: &mut Encoding<'_>) {
        let limbs = self.n.div_ceil(64) + 1;
        scratch::with(2 * Scratch::size_of::<u64>(limbs), &mut |mut scratch| {
            let (number, word) = (scratch.take(limbs), scratch.take(limbs));
            for block in 0..job.blocks {
                job.read_numbers(block..block + 1, 0..self.k, number);
                self.encode_block(number, word);
                job.write_bits(word, block..block + 1, 0..self.n, 0);
            }
        });
    }

    fn decode(&self, job: &mut Decoding<'_>) {
        let (limbs, digit_count) = (self.n.div_ceil(64), self.k / REFILL_BITS + 4);
        let size = Scratch::size_of::<u64>(limbs)
            + Scratch::size_of::<u64>(digit_count)
            + Scratch::size_of::<u32>(digit_count);
        scratch::with(size, &mut |mut scratch| {
            let (word, digits, point) =
                (scratch.take(limbs), scratch.take(digit_count), scratch.take(4 * digit_count));
            for block in 0..job.blocks {
                job.read_bits(block..block + 1, 0..self.n, word);
                let is_word = job.is_well_formed(block) && bits::count_ones(word) as u64 == self.w;
                let start = if is_word { self.decode_block(word, digits, point) } else { None };
                for (first, limb) in (0..self.k).step_by(64).zip(&mut *word) {
                    let kept = low_mask((self.k - first).min(64));
                    *limb = start.map_or(0, |start| bits::read(point, start + first) & kept);
                }
                job.write_numbers(word, block..block + 1, 0..self.k);
                job.reject_unless(start.is_some().into(), block..block + 1);
            }
        });
    }

    fn least_picoseconds(&self) -> usize {
        1000 * self.n
    }
}
