//! The routes of the methods that work on a word's bits.

use std::sync::Arc;

use super::Coder;
use crate::code::Code;
use crate::method::arithmetic::Arithmetic;
use crate::method::codebook::Codebook;
use crate::method::knuth::{self, Knuth};
use crate::method::trellis::Trellis;
use crate::method::{BlockKernel, InGroups, LimbKernel};
use crate::plan::{BulkRoute, Planner, Task, Tuning, conversions};
use crate::simd::Cpu;
use crate::{Error, memory};

/// A block kernel that gives `kernel` up to `most` blocks at a time, and no lanes.
fn without_lanes(kernel: Arc<dyn LimbKernel>, code: Code, most: usize) -> Arc<dyn BlockKernel> {
    Arc::new(InGroups { kernel, n: code.n as usize, cpu: None, most })
}

impl Coder for Arc<Arithmetic> {
    fn picoseconds(&self, code: Code) -> usize {
        600 * code.n as usize
    }

    fn single_marks(&self) -> Option<Result<Vec<u32>, Error>> {
        Some(Arithmetic::single_marks(self))
    }

    fn block_kernel(&self, code: Code) -> Arc<dyn BlockKernel> {
        without_lanes(self.clone(), code, 1)
    }

    fn bulk_routes(&self, planner: &Planner, _: &Task) -> Vec<BulkRoute> {
        let fewest = Tuning::of(planner.cpu).fewest_intervals;
        planner.group_routes(self.clone(), fewest, self.largest_group())
    }
}

impl Coder for Arc<Trellis> {
    fn picoseconds(&self, code: Code) -> usize {
        1000 * code.n.div_ceil(16) as usize
    }

    fn single_marks(&self) -> Option<Result<Vec<u32>, Error>> {
        Some(memory::collected(Trellis::single_marks(self)))
    }

    fn block_kernel(&self, code: Code) -> Arc<dyn BlockKernel> {
        without_lanes(self.clone(), code, Trellis::MAX_FEW)
    }

    fn bulk_routes(&self, planner: &Planner, _: &Task) -> Vec<BulkRoute> {
        if matches!(planner.cpu, Cpu::Scalar) {
            return Vec::new();
        }
        // At (256,64), the lanes are 15% slower on 4 blocks. They are 1.3 times as fast on 8, and over 3 times when full.
        let fewest = 5;
        planner.group_routes(self.clone(), fewest, self.largest_group())
    }
}

impl Coder for Arc<Knuth> {
    fn picoseconds(&self, code: Code) -> usize {
        let n = code.n as usize;
        if n <= knuth::MAX_TILED_LENGTH { 1000 + 15 * n } else { 25 * n }
    }

    fn block_kernel(&self, _: Code) -> Arc<dyn BlockKernel> {
        self.clone()
    }

    fn bulk_routes(&self, planner: &Planner, task: &Task) -> Vec<BulkRoute> {
        let n = planner.code.n as usize;
        if n > knuth::MAX_GROUPED_LENGTH {
            return Vec::new();
        }
        if n > knuth::MAX_TILED_LENGTH {
            // Full groups are 1.5 times as fast as lone blocks at n = 2050, and 1.35 times at 32768. Two blocks gain 1.1.
            return planner.group_routes(self.clone(), 2, self.largest_group());
        }
        // A lone block's time hardly grows with n, and a tile's does. They break even at 6 blocks for
        // n = 72 and for 524, and at 16 for 2048, where full tiles are still 2.4 times as fast.
        let fewest_blocks = |_lanes| (n / 128).max(6);
        let tiles_on = |cpu| conversions::tiles_of_bits(cpu, task, planner.switches, self.clone());
        planner.tile_routes(fewest_blocks, tiles_on)
    }
}

/// The caller's own list of words.
pub(crate) struct OwnWords {
    pub book: Arc<Codebook>,
    /// The place of the list's last word, if the codebook has ranks.
    pub last_rank: Option<[u64; 1]>,
}

impl Coder for OwnWords {
    fn picoseconds(&self, code: Code) -> usize {
        1000 * code.n.div_ceil(64) as usize
    }

    fn last_rank(&self) -> Option<&[u64]> {
        self.last_rank.as_ref().map(|last| &last[..])
    }

    fn block_kernel(&self, code: Code) -> Arc<dyn BlockKernel> {
        without_lanes(self.book.clone(), code, 64)
    }
}
