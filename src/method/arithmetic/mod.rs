//! Arithmetic coding (Ramabadran): the payload is a point, and each slot splits its interval in
//! proportion to the ones and zeros that remain. `docs/format.md` bounds the rounding loss.

mod intervals;

use intervals::{FinalInterval, Intervals};

use super::{Group, LimbKernel, Recipe};
use crate::binomial::{Magnitude, log2_binomial};
use crate::bits::{self, low_mask};
use crate::code::Code;
use crate::scratch::{Items, Request, Scratch, items};
use crate::simd::with_simd;
use crate::{Error, memory};

pub(super) const RECIPE: Recipe = Recipe {
    name: "arithmetic",
    max_length: |_| 1 << 16,
    max_marks: 1 << 15,
    payload_bits: |code| Ok(payload_bits(code)),
};

/// The bits of the point that the first interval spans.
const START_BITS: usize = 63;
/// An interval below 2^32 is widened by that much.
const REFILL_BITS: usize = 32;
/// The most blocks that go through a word together.
const GROUP: usize = 32;
/// The most limbs that the words of a group take, which keeps its buffers within the stack.
const GROUP_LIMBS: usize = 2048;

/// Rounding widens no word's interval by a factor of 4097/4096, so with this k none holds two payloads.
fn payload_bits(Code { n, w }: Code) -> u32 {
    let estimate = log2_binomial(n, w);
    let is_far_from_a_whole_number = (0.001..0.999).contains(&estimate.fract());
    if is_far_from_a_whole_number {
        estimate as u32
    } else {
        Magnitude::binomial(n, w).times(4096, 4097).floor_log2()
    }
}

pub(crate) struct Arithmetic {
    n: usize,
    w: u64,
    k: usize,
    /// For each slot, (2^64 - 1) / the slots from it to the end.
    reciprocals: Vec<u64>,
}

impl Arithmetic {
    pub fn new(Code { n, w }: Code, k: usize) -> Result<Self, Error> {
        let reciprocals = memory::collected((0..n).map(|slot| u64::MAX / u64::from(n - slot)))?;
        Ok(Self { n: n as usize, w: w.into(), k, reciprocals })
    }

    /// The most blocks that a group can have.
    pub fn largest_group(&self) -> usize {
        (GROUP_LIMBS / self.n.div_ceil(64)).min(GROUP)
    }

    /// The mark of each number, for a code that has a single one. The interval of the words that have had
    /// no mark yet then never needs widening, so one pass over the slots finds them all.
    pub fn single_marks(&self) -> Result<Vec<u32>, Error> {
        let mut marks = memory::zeroed(1 << self.k)?;
        let points_a_number = 1 << (START_BITS - self.k);
        let numbers_between = |from: u64, to: u64| {
            from.div_ceil(points_a_number) as usize..to.div_ceil(points_a_number) as usize
        };
        let mut low = 0;
        let mut high = 1u64 << START_BITS;
        for (slot, &reciprocal) in (0..).zip(&self.reciprocals) {
            let left = self.n as u64 - u64::from(slot);
            let ones = if self.w == 1 { 1 } else { left - 1 };
            let width = high - low;
            let upper_width =
                if ones == left { width } else { width.carrying_mul(ones * reciprocal, 0).1 };
            let split = high - upper_width;
            // The upper part stands for a one. The mark is a one if w is 1, and otherwise a zero.
            if self.w == 1 {
                marks[numbers_between(split, high)].fill(slot);
                high = split;
            } else {
                marks[numbers_between(low, split)].fill(slot);
                low = split;
            }
        }
        Ok(marks)
    }

    /// `count` bits of a number's point, from `depth` bits below its top. Zeros follow the payload.
    #[inline(always)]
    fn point_bits(&self, number: &[u64], depth: usize, count: usize) -> u64 {
        let present = self.k.saturating_sub(depth).min(count);
        let start = self.k.saturating_sub(depth + count);
        bits::field(number, start, present) << (count - present)
    }

    /// The most terms that a word's interval has: one for each time that it is widened, and a few more.
    fn most_terms(&self) -> usize {
        self.k / REFILL_BITS + 4
    }

    /// Room for the terms of so many blocks, and for the digits of one point.
    fn decoding_room(&self, blocks: usize) -> (Items<u64>, Items<[u8; 4]>) {
        // A point has a digit more than its terms, and is read past its end.
        let point_digits = self.most_terms() + 6;
        (items(blocks * self.most_terms()), items(point_digits))
    }

    /// Fills `number` if a payload lies in the interval, and returns whether one does. `point` is
    /// room for the sum of its `terms`.
    fn payload_in(
        &self,
        terms: &[u64],
        range: u64,
        point: &mut [[u8; 4]],
        number: &mut [u64],
    ) -> bool {
        let mut sum = 0u128;
        let mut count = 0;
        for &term in terms.iter().rev() {
            sum += u128::from(term);
            point[count] = (sum as u32).to_le_bytes();
            sum >>= REFILL_BITS;
            count += 1;
        }
        point[count] = (sum as u32).to_le_bytes();
        // The interval is at least 2^32 of its last term wide, and narrower than a payload's step.
        // So the bits below the payload number over 32, and say how far down it lies.
        let spare = START_BITS + REFILL_BITS * (count - 1) - self.k;
        let bits_at = |at: usize, end: usize| {
            bits::read(point.as_flattened(), at) & low_mask((end - at).min(64))
        };
        let is_within_range = bits_at(0, spare) < range;
        let is_payload =
            is_within_range && (1..spare.div_ceil(64)).all(|limb| bits_at(64 * limb, spare) == 0);
        for (index, limb) in number.iter_mut().enumerate() {
            *limb = bits_at(spare + 64 * index, spare + self.k);
        }
        is_payload
    }
}

impl LimbKernel for Arithmetic {
    fn name(&self, _: bool) -> &'static str {
        "arithmetic intervals"
    }

    fn work_size(&self, blocks: usize) -> usize {
        self.decoding_room(blocks).size()
    }

    fn encode(&self, group: Group<'_>) {
        let Group { cpu, count, numbers, words, .. } = group;
        debug_assert!(count == 1 || cpu.is_some() && count <= GROUP);
        match cpu {
            None => Intervals::<1>::encode(self, 1, numbers, words),
            Some(cpu) => {
                with_simd!(cpu, |_simd| Intervals::<GROUP>::encode(self, count, numbers, words))
            }
        }
    }

    fn decode(&self, group: Group<'_>, mut good: u64, mut work: Scratch<'_>) -> u64 {
        let Group { cpu, count, numbers, words, .. } = group;
        for (index, word) in words.chunks(self.n.div_ceil(64)).enumerate() {
            let has_wrong_weight = bits::count_ones(word) as u64 != self.w;
            good &= !(u64::from(has_wrong_weight) << index);
        }
        let most_terms = self.most_terms();
        let width = self.k.div_ceil(64);
        let (terms, point) = work.take(self.decoding_room(count));
        let found = &mut [FinalInterval::default(); GROUP];
        match cpu {
            None => Intervals::<1>::decode(self, good, words, terms, found),
            Some(cpu) => {
                with_simd!(cpu, |_simd| Intervals::<GROUP>::decode(self, good, words, terms, found))
            }
        }
        for index in bits::ones_of(good) {
            let terms = &terms[index * most_terms..][..found[index].terms];
            let number = &mut numbers[index * width..][..width];
            if !self.payload_in(terms, found[index].range, point, number) {
                good ^= 1 << index;
            }
        }
        good
    }
}
