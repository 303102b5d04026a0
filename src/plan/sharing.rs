//! When a batch is shared among the codec's threads.

use super::switch::Setting;
use super::{Planner, Switch};
use crate::simd::MAX_LANES;

/// Waking a thread takes tens of microseconds, so a batch of under 0.1 ms stays with the caller.
const WORTHWHILE_PICOSECONDS: usize = 100_000_000;
/// The time of a piece. It is short, so that a late thread leaves the others little to wait for.
const PIECE_PICOSECONDS: usize = 25_000_000;
/// Even a plain copy of the caller's words takes this long for each bit.
const PICOSECONDS_A_BIT: usize = 2;

/// A stream keeps a verdict for each block that it decodes in one batch. It takes at least the first of these
/// counts, over which a call's own cost is not felt, and at most the second, for the sake of its memory.
const STREAM_BATCHES: [usize; 2] = [1 << 13, 1 << 20];

/// When and how a batch is shared among the codec's threads.
#[derive(Clone, Copy)]
pub(crate) struct Sharing {
    /// A smaller batch stays on the caller's thread.
    least_batch: usize,
    /// The blocks that a thread takes at a time. They are whole tiles, and so whole bytes in every layout.
    piece: usize,
}

impl Sharing {
    const NEVER: Self = Self { least_batch: usize::MAX, piece: MAX_LANES };
    const ALWAYS: Self = Self { least_batch: 1, piece: MAX_LANES };

    /// The blocks of each piece, if this batch is worth sharing.
    #[inline(always)]
    pub fn piece(self, blocks: usize) -> Option<usize> {
        (blocks >= self.least_batch).then_some(self.piece)
    }

    /// The blocks that a stream decodes in one batch, which are whole tiles. With threads they take over a
    /// millisecond if they can, so that waking the threads costs little.
    pub fn stream_batch(self) -> usize {
        let [fewest, most] = STREAM_BATCHES;
        if self.least_batch == Self::NEVER.least_batch {
            return fewest;
        }
        (64 * self.piece).clamp(fewest, most)
    }
}

impl Planner {
    /// The sharing for blocks whose coding takes `picoseconds`, and whose words take `coded_bits` in memory.
    pub(super) fn sharing(&self, picoseconds: usize, coded_bits: usize) -> Sharing {
        if !self.has_threads {
            return Sharing::NEVER;
        }
        let copying_time = coded_bits.saturating_mul(PICOSECONDS_A_BIT);
        let block_time = picoseconds.saturating_add(copying_time);
        let piece = PIECE_PICOSECONDS.div_ceil(block_time).next_multiple_of(MAX_LANES);
        let least_batch = WORTHWHILE_PICOSECONDS.div_ceil(block_time).max(piece + 1);
        match self.switches.setting(Switch::Threads) {
            Setting::Planned => Sharing { least_batch, piece },
            Setting::Forced => Sharing::ALWAYS,
            Setting::Avoided => Sharing::NEVER,
        }
    }
}
