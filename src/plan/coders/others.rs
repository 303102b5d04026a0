//! The routes of the methods that work on a word's bits.

use std::sync::Arc;

use super::Coder;
use crate::code::Code;
use crate::method::arithmetic::Arithmetic;
use crate::method::codebook::Codebook;
use crate::method::knuth::{self, Knuth};
use crate::method::trellis::Trellis;
use crate::method::{BlockKernel, InGroups, LimbKernel};
use crate::plan::{Choices, How, Planner, Route, Task, Tiling, Together, Tuning, conversions};
use crate::simd::Cpu;
use crate::{Error, memory};

/// `kernel` on up to `most` blocks at a time, with no vectors.
fn plainly(kernel: Arc<dyn LimbKernel>, code: Code, most: usize) -> Arc<dyn BlockKernel> {
    Arc::new(InGroups { kernel, n: code.n as usize, cpu: None, most })
}

impl Planner {
    /// `kernel` on the lanes, in groups from `fewest` blocks to `most`.
    fn groups(
        &self,
        kernel: Arc<dyn LimbKernel>,
        route: Route,
        fewest: usize,
        most: usize,
    ) -> Vec<Together> {
        let mut choices = Choices::new(self.bias);
        if !choices.takes(Route::Groups, most >= fewest) {
            return Vec::new();
        }
        choices.take(route);
        let groups =
            Arc::new(InGroups { kernel, n: self.code.n as usize, cpu: Some(self.cpu), most });
        vec![Together::new(How::Groups(groups), Route::Groups, most, fewest, choices)]
    }
}

impl Coder for Arc<Arithmetic> {
    fn picoseconds(&self, code: Code) -> usize {
        600 * code.n as usize
    }

    fn single_marks(&self) -> Option<Result<Vec<u32>, Error>> {
        Some(Arithmetic::single_marks(self))
    }

    fn alone(&self, code: Code, choices: &mut Choices) -> Arc<dyn BlockKernel> {
        choices.take(Route::Intervals);
        plainly(self.clone(), code, 1)
    }

    fn together(&self, planner: &Planner, _: &Task) -> Vec<Together> {
        let fewest = Tuning::of(planner.cpu).fewest_intervals;
        planner.groups(self.clone(), Route::Intervals, fewest, self.largest_group())
    }
}

impl Coder for Arc<Trellis> {
    fn picoseconds(&self, code: Code) -> usize {
        1000 * code.n.div_ceil(16) as usize
    }

    fn single_marks(&self) -> Option<Result<Vec<u32>, Error>> {
        Some(memory::collected(Trellis::single_marks(self)))
    }

    fn alone(&self, code: Code, choices: &mut Choices) -> Arc<dyn BlockKernel> {
        choices.take(Route::TrellisSteps);
        plainly(self.clone(), code, Trellis::MAX_FEW)
    }

    fn together(&self, planner: &Planner, _: &Task) -> Vec<Together> {
        if matches!(planner.cpu, Cpu::Scalar) {
            return Vec::new();
        }
        // At (256,64), the lanes gain 0.85 on 4 blocks, 1.3 on 8, and over 3 when full.
        planner.groups(self.clone(), Route::TrellisLanes, 5, self.largest_group())
    }
}

impl Coder for Arc<Knuth> {
    fn picoseconds(&self, code: Code) -> usize {
        match code.n as usize {
            n @ ..=knuth::MAX_TILED_LENGTH => 1000 + 15 * n,
            n => 30 * n,
        }
    }

    fn alone(&self, _: Code, choices: &mut Choices) -> Arc<dyn BlockKernel> {
        choices.take(Route::KnuthLimbs);
        self.clone()
    }

    fn together(&self, planner: &Planner, task: &Task) -> Vec<Together> {
        let n = planner.code.n as usize;
        // A lone block's time hardly grows with n, and a tile's does. They break even at 4 blocks for
        // n = 64, at 8 for 1024, and at 12 for 2048, where full tiles still gain 3.4.
        planner.widest_tiles(
            |_| 4 + n / 256,
            |cpu, choices| {
                (n <= knuth::MAX_TILED_LENGTH && choices.takes(Route::KnuthLanes, true))
                    .then(|| {
                        Tiling::new(cpu, task, self.clone(), conversions::of_bits(task, choices))
                    })?
                    .map(How::TilesOfU16)
            },
        )
    }
}

/// The caller's own list of words.
pub(crate) struct OwnWords {
    pub book: Arc<Codebook>,
    pub last_rank: Option<[u64; 1]>,
}

impl Coder for OwnWords {
    fn picoseconds(&self, code: Code) -> usize {
        1000 * code.n.div_ceil(64) as usize
    }

    fn last_rank(&self) -> Option<&[u64]> {
        self.last_rank.as_ref().map(|last| &last[..])
    }

    fn alone(&self, code: Code, choices: &mut Choices) -> Arc<dyn BlockKernel> {
        choices.take(Route::Codebook);
        plainly(self.book.clone(), code, 64)
    }
}
