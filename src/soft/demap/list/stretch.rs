//! The numbers of one block's list, as vectors see them: sixteen bits at a time, with a bit in each lane.

use std::ops::Range;

use super::WORDS;
use crate::simd::{Floats, Mask, Registers, Simd, Sixteen};
use crate::soft::values::LANES;

/// The same stretch of each number of a list, one after another, with the bits in the payload's order.
pub(super) struct Stretch<'a> {
    limbs: &'a [u64],
    /// Which of a number's bits the stretch has. Places in the stretch count from the first of them.
    pub bits: Range<usize>,
}

impl<'a> Stretch<'a> {
    #[inline(always)]
    pub fn new(limbs: &'a [u64], bits: Range<usize>) -> Self {
        Self { limbs: &limbs[..WORDS * bits.len().div_ceil(64)], bits }
    }

    /// The sixteen bits from place `first` of a word's number, with junk above them.
    #[inline(always)]
    fn sixteen(&self, word: usize, first: usize) -> u32 {
        let limb = self.limbs[word * self.bits.len().div_ceil(64) + first / 64];
        (limb >> (first % 64)) as u32
    }

    /// Which of the sixteen bits from place `first` are zero in a word's number.
    #[inline(always)]
    pub fn zeros_of<S: Simd>(&self, simd: S, word: usize, first: usize) -> Mask<S::Sixteen, u32> {
        zeros_among(simd, self.sixteen(word, first))
    }

    /// For each of those bits, the least of `losses` among the words that contradict the `best` word. The losses
    /// are signed integers, and a bit that no word contradicts gets `otherwise`.
    #[inline(always)]
    pub fn least_rivals<S: Simd>(
        &self,
        simd: S,
        first: usize,
        best: usize,
        losses: &[u32; WORDS],
        otherwise: u32,
    ) -> Sixteen<S> {
        let best_bits = self.sixteen(best, first);
        let mut least = simd.sixteen().splat(otherwise);
        for (word, &loss) in losses.iter().enumerate() {
            let agrees = zeros_among(simd, self.sixteen(word, first) ^ best_bits);
            least = agrees.select(least, least.min(loss));
        }
        least
    }
}

/// Lane `i` tells whether bit `i` of `bits` is zero.
#[inline(always)]
fn zeros_among<S: Simd>(simd: S, bits: u32) -> Mask<S::Sixteen, u32> {
    let lanes = simd.sixteen();
    let own_bits = lanes.splat(1).shl_each(lanes.indices());
    (own_bits & bits).equals(0)
}

/// Writes sixteen `ratios` from place `first` of `llrs`, as far as that goes.
#[inline(always)]
pub(super) fn write_sixteen<R: Registers>(ratios: Floats<R>, first: usize, llrs: &mut [u8]) {
    let found = bytemuck::cast_slice::<u32, u8>(ratios.bits.items());
    let room = &mut llrs[size_of::<f32>() * first..];
    match room.first_chunk_mut::<{ size_of::<f32>() * LANES }>() {
        Some(whole) => whole.copy_from_slice(found),
        None => room.copy_from_slice(&found[..room.len()]),
    }
}
