//! Which blocks of a stage have no signal.

use crate::bits::low_mask;
use crate::plan::SamplePlans;

/// A bit for each block of a stage that has no signal. The bitmaps of those blocks are junk.
#[derive(Default)]
pub(super) struct Silent([u64; SamplePlans::MAX_STAGED / 64]);

impl Silent {
    /// Adds the blocks that have a one in `bits`, whose lowest is block `first`. They must all be
    /// among the same 64.
    pub fn add(&mut self, first: usize, bits: u64) {
        self.0[first / 64] |= bits << (first % 64);
    }

    /// A bit for each of the 64 blocks from `first`, which is a multiple of 64.
    pub fn among(&self, first: usize) -> u64 {
        self.0[first / 64]
    }

    /// Clears these blocks' `bitmaps`, which have so many bytes each. They then decode as bad blocks.
    pub fn clear_words(&self, bitmaps: &mut [u8], word_size: usize) {
        for (mut left, group) in self.0.into_iter().zip(bitmaps.chunks_mut(64 * word_size)) {
            // Silence is mostly long, so each run of it is cleared at once.
            while left != 0 {
                let start = left.trailing_zeros() as usize;
                let end = start + (left >> start).trailing_ones() as usize;
                group[start * word_size..end * word_size].fill(0);
                left &= !low_mask(end);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&bits| bits == 0)
    }
}
