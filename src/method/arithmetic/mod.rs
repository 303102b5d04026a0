//! Arithmetic coding (Ramabadran): the payload is a point, and each slot splits its interval in
//! proportion to the ones and zeros that remain. `docs/format.md` bounds the rounding loss.

mod intervals;

use std::ops::Range;
use std::sync::Arc;

use intervals::{Found, Intervals};

use super::{BlockKernel, Recipe};
use crate::batch::{Decoded, Encoding, Source};
use crate::binomial::{Magnitude, log2_binomial};
use crate::bits::{self, low_mask, pieces};
use crate::code::Code;
use crate::scratch::{self, Scratch};
use crate::simd::{Cpu, with_simd};
use crate::{Error, memory};

pub(super) const RECIPE: Recipe = Recipe {
    name: "arithmetic",
    max_length: 1 << 16,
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

/// Rounding widens no word's interval by a factor of 4097/4096, so none holds two payloads.
fn payload_bits(Code { n, w }: Code) -> u32 {
    match log2_binomial(n, w) {
        estimate if (0.001..0.999).contains(&estimate.fract()) => estimate as u32,
        _ => Magnitude::binomial(n, w).times(4096, 4097).floor_log2(),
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
        let is_payload = bits_at(0, spare) < range
            && (1..spare.div_ceil(64)).all(|limb| bits_at(64 * limb, spare) == 0);
        for (index, limb) in number.iter_mut().enumerate() {
            *limb = if is_payload { bits_at(spare + 64 * index, spare + self.k) } else { 0 };
        }
        is_payload
    }
}

/// Codes `group` blocks at a time, which may be 1.
pub(crate) struct InGroups {
    pub code: Arc<Arithmetic>,
    pub cpu: Cpu,
    pub group: usize,
}

impl InGroups {
    /// The limbs that a group's numbers and its words take.
    fn limbs(&self) -> [usize; 2] {
        [self.group * self.code.k.div_ceil(64) + 1, self.group * self.code.n.div_ceil(64)]
    }
}

impl BlockKernel for InGroups {
    fn encode(&self, batch: &mut Encoding<'_>, blocks: Range<usize>) {
        let (code, sizes) = (&*self.code, self.limbs());
        scratch::with(sizes.map(Scratch::size_of::<u64>).iter().sum(), &mut |mut scratch| {
            let [numbers, words] = sizes.map(|size| scratch.take(size));
            for group in pieces(blocks.clone(), self.group) {
                batch.read_numbers(group.clone(), 0..code.k, numbers);
                match self.group {
                    1 => Intervals::<1>::encode(code, 1, numbers, words),
                    _ => with_simd!(self.cpu, |_simd| Intervals::<GROUP>::encode(
                        code,
                        group.len(),
                        numbers,
                        words
                    )),
                }
                batch.write_bits(words, group, 0..code.n, 0);
            }
        });
    }

    fn decode(&self, source: &Source<'_>, out: &mut Decoded<'_>, blocks: Range<usize>) {
        let (code, [number_limbs, word_limbs]) = (&*self.code, self.limbs());
        let [number_width, word_width] = [code.k, code.n].map(|bits| bits.div_ceil(64));
        let most_terms = code.most_terms();
        // The point has a digit more than its terms, and room to be read past.
        let sizes = [number_limbs, word_limbs, self.group * most_terms, most_terms / 2 + 3];
        scratch::with(sizes.map(Scratch::size_of::<u64>).iter().sum(), &mut |mut scratch| {
            let [numbers, words, terms, point] = sizes.map(|size| scratch.take::<u64>(size));
            let (point, found) = (bytemuck::cast_slice_mut(point), &mut [Found::default(); GROUP]);
            for group in pieces(blocks.clone(), self.group) {
                source.read_bits(group.clone(), 0..code.n, words);
                let mut good = source.well_formed(group.clone());
                for (index, word) in words.chunks(word_width).enumerate() {
                    good &= !(u64::from(bits::count_ones(word) as u64 != code.w) << index);
                }
                match self.group {
                    1 => Intervals::<1>::decode(code, good, words, terms, found),
                    _ => with_simd!(self.cpu, |_simd| Intervals::<GROUP>::decode(
                        code, good, words, terms, found
                    )),
                }
                numbers.fill(0);
                for index in bits::ones_of(good) {
                    let terms = &terms[index * most_terms..][..found[index].terms];
                    let number = &mut numbers[index * number_width..][..number_width];
                    if !code.payload_in(terms, found[index].range, point, number) {
                        good ^= 1 << index;
                    }
                }
                out.write_numbers(numbers, group.clone(), 0..code.k);
                out.reject_unless(good, group);
            }
        });
    }
}
