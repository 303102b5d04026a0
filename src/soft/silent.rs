//! Which blocks of a stage have no signal.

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

    pub fn has(&self, block: usize) -> bool {
        self.0[block / 64] >> (block % 64) & 1 == 1
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&bits| bits == 0)
    }
}
