//! Knuth's method on one word of up to 128 slots, which stays in registers. At (72,36) that is twice as fast
//! as going by stretches.

use super::{Knuth, lanes};
use crate::batch::{Decoded, Encoding, Source};

pub(super) const MAX_LENGTH: usize = 128;

#[inline(always)]
fn joined([low, high]: [u64; 2]) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

#[inline(always)]
fn limbs_of(bits: u128) -> [u64; 2] {
    [bits as u64, (bits >> 64) as u64]
}

/// The lowest `count` bits set, for a count under 128.
#[inline(always)]
fn first_bits(count: usize) -> u128 {
    (1 << count) - 1
}

impl Knuth {
    /// How many bits to flip in a `number`.
    #[inline(always)]
    fn flips_in_short(&self, number: u128) -> usize {
        let [low, high] = limbs_of(number);
        let ones_before = [0, low.count_ones(), number.count_ones()];
        self.flips(&ones_before, |first| if first == 0 { low } else { high })
    }

    #[inline(always)]
    pub(super) fn encode_short(&self, batch: &mut Encoding<'_>, block: usize) {
        let mut limbs = [0; 2];
        batch.read_numbers(block..block + 1, 0..self.k, &mut limbs);
        let number = joined(limbs);
        let flips = self.flips_in_short(number);
        let word = number ^ first_bits(flips) | u128::from(self.checks[flips]) << self.k;
        batch.write_bits(&limbs_of(word), block..block + 1, 0..self.n, 0);
    }

    /// Returns whether the word is a codeword. If not, it writes nothing.
    #[inline(always)]
    pub(super) fn decode_short(
        &self,
        source: &Source<'_>,
        out: &mut Decoded<'_>,
        block: usize,
    ) -> bool {
        let mut limbs = [0; 2];
        source.read_bits(block..block + 1, 0..self.n, &mut limbs);
        let word = joined(limbs);
        let flips = self.flips_by_check[(word >> self.k) as usize];
        if flips == lanes::NO_FLIPS {
            return false;
        }
        let number = word & first_bits(self.k) ^ first_bits(flips.into());
        // Only the count that the encoder picks will do. Since it balances, the weight is right.
        if self.flips_in_short(number) != usize::from(flips) {
            return false;
        }
        out.write_numbers(&limbs_of(number), block..block + 1, 0..self.k);
        true
    }
}
