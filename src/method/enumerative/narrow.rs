//! An index into a diagonal of binomials that fit one limb. It is so fine that a rank's leading bits
//! leave only two entries to choose from, which takes no branch.

use crate::{Error, memory};

pub(super) struct NarrowIndex {
    /// How many bits after its leading one tell a rank's bucket.
    fraction_bits: u32,
    /// For each bucket, the greatest entry that is less than it, or else the first.
    hints: Vec<u16>,
}

/// The bits that keep neighbouring entries in different buckets. In the diagonal for `i` marks among `gaps`
/// other slots, they differ by a factor of at least `1 + i / gaps`.
fn fraction_bits(gaps: usize, i: usize) -> u32 {
    gaps.div_ceil(i).next_power_of_two().ilog2()
}

/// A rank's bucket is like a small float: the place of its leading one, and then its next bits.
#[inline(always)]
fn bucket(rank: u64, fraction_bits: u32) -> usize {
    // The count must allow for a rank of 0. If it need not, plain x86 gets an instruction that waits for whatever last
    // wrote its register, which can double the time of a loop.
    let zeros = rank.leading_zeros();
    let length = u64::BITS - zeros;
    let mantissa = rank.wrapping_shl(zeros) >> (63 - fraction_bits);
    ((length as usize) << fraction_bits) + mantissa as usize
}

impl NarrowIndex {
    /// An upper bound on the bytes that an index takes.
    pub fn size(gaps: usize, i: usize) -> usize {
        (66 * size_of::<u16>()) << fraction_bits(gaps, i)
    }

    /// `entries` has the binomials for `i` marks, and then a number that no rank reaches.
    pub fn new(entries: &[u64], i: usize) -> Result<Self, Error> {
        let gaps = entries.len() - 2;
        let fraction_bits = fraction_bits(gaps, i);
        // Every rank is under the binomial that would follow the last.
        let rank_bound = u128::from(entries[gaps]) * (gaps + i) as u128 / gaps as u128;
        let buckets = bucket(rank_bound as u64, fraction_bits) + 1;
        let mut hints = memory::reserved(buckets)?;
        let mut entry = 0;
        for wanted in 0..buckets {
            while entry < gaps && bucket(entries[entry + 1], fraction_bits) < wanted {
                entry += 1;
            }
            hints.push(entry as u16);
        }
        Ok(Self { fraction_bits, hints })
    }

    /// Takes from each `width`th of `ranks` the greatest entry that it holds, and stores
    /// `last_slot` less that entry's index in `marks`.
    #[inline(always)]
    pub fn subtract_greatest(
        &self,
        entries: &[u64],
        ranks: &mut [u64],
        width: usize,
        last_slot: usize,
        marks: &mut [u16],
    ) {
        let fraction_bits = self.fraction_bits;
        let hints = &self.hints[..];
        let lower = &entries[..entries.len() - 1];
        let upper = &entries[1..];
        for (block, mark) in marks.iter_mut().enumerate() {
            let rank = &mut ranks[block * width];
            let hint = usize::from(hints[bucket(*rank, fraction_bits)]);
            let (rest, is_short) = rank.overflowing_sub(upper[hint]);
            *rank = std::hint::select_unpredictable(is_short, rank.wrapping_sub(lower[hint]), rest);
            *mark = (last_slot + usize::from(is_short)).wrapping_sub(hint + 1) as u16;
        }
    }
}
