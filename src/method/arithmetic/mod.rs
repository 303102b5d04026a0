//! Arithmetic coding (Ramabadran): the payload is a point, and each slot splits its interval in
//! proportion to the ones and zeros that remain. `docs/format.md` bounds the rounding loss.

mod intervals;

use intervals::{Found, Intervals};

use super::{Built, Code, Recipe};
use crate::binomial::{Magnitude, log2_binomial};
use crate::bits::{self, low_mask};
use crate::memory;
use crate::pipeline::{Coder, Decoding, Encoding, groups};
use crate::scratch::{self, Scratch};
use crate::simd::{Cpu, with_simd};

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
/// The blocks that go through a word together.
const GROUP: usize = 32;
/// Fewer than this go faster one at a time.
const LEAST_GROUP: usize = 16;

/// Rounding widens no word's interval by a factor of 4097/4096, so none holds two payloads.
fn payload_bits(Code { n, w }: Code) -> u32 {
    match log2_binomial(n, w) {
        estimate if (0.001..0.999).contains(&estimate.fract()) => estimate as u32,
        _ => Magnitude::binomial(n, w).times(4096, 4097).floor_log2(),
    }
}

struct Arithmetic {
    cpu: Cpu,
    n: usize,
    w: u64,
    k: usize,
    /// For each slot, (2^64 - 1) / the slots from it to the end.
    reciprocals: Vec<u64>,
}

impl Arithmetic {
    fn build(Code { n, w }: Code, k: usize, cpu: Cpu) -> Built {
        let reciprocals = memory::collected((0..n).map(|slot| u64::MAX / u64::from(n - slot)))?;
        Ok(Box::new(Self { cpu, n: n as usize, w: w.into(), k, reciprocals }))
    }

    /// `count` bits of a number's point, from `depth` bits below its top. Zeros follow the payload.
    #[inline(always)]
    fn point_bits(&self, number: &[u64], depth: usize, count: usize) -> u64 {
        let present = self.k.saturating_sub(depth).min(count);
        let start = self.k.saturating_sub(depth + count);
        bits::field(number, start, present) << (count - present)
    }

    fn most_terms(&self) -> usize {
        self.k / REFILL_BITS + 4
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
        let (mut sum, mut count) = (0u128, 0);
        for &term in terms.iter().rev() {
            sum += u128::from(term);
            (point[count], sum, count) =
                ((sum as u32).to_le_bytes(), sum >> REFILL_BITS, count + 1);
        }
        point[count] = (sum as u32).to_le_bytes();
        // The interval is at least 2^32 of its last term wide, and narrower than a payload's step.
        // So the bits below the payload number over 32, and say how far down it lies.
        let spare = START_BITS + REFILL_BITS * (count - 1) - self.k;
        let bits_at = |at: usize, end: usize| {
            bits::read(point.as_flattened(), at) & low_mask((end - at).min(64))
        };
        let is_payload = bits_at(0, spare) < range
            && (1..spare.div_ceil(64)).all(|limb| bits_at(64 * limb, spare) == 0);
        for (index, limb) in number.iter_mut().enumerate() {
            *limb = if is_payload { bits_at(spare + 64 * index, spare + self.k) } else { 0 };
        }
        is_payload
    }

    /// The blocks in a group, and the limbs that their numbers and their words take.
    fn group(&self, blocks: usize) -> (usize, [usize; 2]) {
        let most = (2048 / self.n.div_ceil(64)).min(GROUP).min(blocks);
        let most = if most < LEAST_GROUP { 1 } else { most };
        (most, [most * self.k.div_ceil(64) + 1, most * self.n.div_ceil(64)])
    }
}

impl Coder for Arithmetic {
    fn encode(&self, job: &mut Encoding<'_>) {
        let (most, sizes) = self.group(job.blocks);
        scratch::with(sizes.map(Scratch::size_of::<u64>).iter().sum(), &mut |mut scratch| {
            let [numbers, words] = sizes.map(|size| scratch.take(size));
            for blocks in groups(job.blocks, most) {
                job.read_numbers(blocks.clone(), 0..self.k, numbers);
                match blocks.len() {
                    1 => Intervals::<1>::encode(self, 1, numbers, words),
                    count => with_simd!(self.cpu, |_simd| Intervals::<GROUP>::encode(
                        self, count, numbers, words
                    )),
                }
                job.write_bits(words, blocks, 0..self.n, 0);
            }
        });
    }

    fn decode(&self, job: &mut Decoding<'_>) {
        let (most, [number_limbs, word_limbs]) = self.group(job.blocks);
        let [number_width, word_width] = [self.k, self.n].map(|bits| bits.div_ceil(64));
        let most_terms = self.most_terms();
        // The point has a digit more than its terms, and room to be read past.
        let sizes = [number_limbs, word_limbs, most * most_terms, most_terms / 2 + 3];
        scratch::with(sizes.map(Scratch::size_of::<u64>).iter().sum(), &mut |mut scratch| {
            let [numbers, words, terms, point] = sizes.map(|size| scratch.take::<u64>(size));
            let mut found = [Found::default(); GROUP];
            for blocks in groups(job.blocks, most) {
                job.read_bits(blocks.clone(), 0..self.n, words);
                let mut good = 0;
                for (index, (block, word)) in
                    blocks.clone().zip(words.chunks(word_width)).enumerate()
                {
                    let has_weight = bits::count_ones(word) as u64 == self.w;
                    good |= u64::from(has_weight && job.is_well_formed(block)) << index;
                }
                match blocks.len() {
                    1 => Intervals::<1>::decode(self, good, words, terms, &mut found),
                    _ => with_simd!(self.cpu, |_simd| Intervals::<GROUP>::decode(
                        self, good, words, terms, &mut found
                    )),
                }
                numbers.fill(0);
                for index in bits::ones_of(good) {
                    let terms = &terms[index * most_terms..][..found[index].terms];
                    let number = &mut numbers[index * number_width..][..number_width];
                    let point = bytemuck::cast_slice_mut(point);
                    good ^= u64::from(!self.payload_in(terms, found[index].range, point, number))
                        << index;
                }
                job.write_numbers(numbers, blocks.clone(), 0..self.k);
                job.reject_unless(good, blocks);
            }
        });
    }

    fn least_picoseconds(&self) -> usize {
        600 * self.n
    }
}
