//! The dissection's routes.

use std::sync::Arc;

use super::Coder;
use crate::code::Code;
use crate::method::BlockKernel;
use crate::method::dissection::{self, Dissection};
use crate::plan::{Choices, How, Planner, Route, Task, Tiling, Together, conversions};

impl Coder for Arc<Dissection> {
    fn picoseconds(&self, code: Code) -> usize {
        // A step's cost grows with the marks before it, until windows take over.
        let marks = code.marks() as usize;
        marks * (200 + 15 * marks.min(dissection::MAX_LANE_STEPS))
    }

    fn works_in_marks(&self) -> bool {
        true
    }

    fn alone(&self, _: Code, choices: &mut Choices) -> Arc<dyn BlockKernel> {
        choices.take(Route::DissectionRing);
        self.clone()
    }

    fn together(&self, planner: &Planner, task: &Task) -> Vec<Together> {
        let marks = planner.code.marks() as usize;
        // A tile's time grows as w², and a lone block's more slowly. They break even at 6 blocks for
        // (64,8) and (529,23), at 9 for (3488,64), and at 13 for (8192,128).
        let fewest_blocks = |lanes: usize| (6 + marks / 18).min(lanes / 2);
        planner.widest_tiles(fewest_blocks, |cpu, choices| {
            choices.take(Route::DissectionLanes);
            let lane_steps = lane_steps(marks, cpu.lanes(), choices)?;
            // Heavy tiles fit the stack only in the narrowest lanes, but their windows can use wider ones.
            // That gains 1.2 at (2000,700), and 1.7 at (81946,264).
            let can_widen =
                lane_steps < marks && cpu.narrower().is_none() && planner.cpu.narrower().is_some();
            let window_cpu = if can_widen && choices.takes(Route::WideWindows, true) {
                planner.cpu
            } else {
                cpu
            };
            let kernel = Arc::new(dissection::Tiled { code: self.clone(), lane_steps, window_cpu });
            match self.lane_bits() {
                16 => {
                    Tiling::new(cpu, task, kernel, conversions::of_narrow_marks(cpu, task, choices))
                        .map(How::TilesOfU16)
                }
                _ => Tiling::new(cpu, task, kernel, conversions::of_marks(task, choices))
                    .map(How::TilesOfU32),
            }
        })
    }
}

/// How many of the dissection's steps stay on the lanes, if tiles of this width can serve.
fn lane_steps(marks: usize, lanes: usize, choices: &mut Choices) -> Option<usize> {
    // A step on the lanes costs as many rows as there are marks so far, shared among the lanes. In
    // windows its cost hardly grows, and the two meet here. That is a whole number of bands.
    let break_even = 32 + lanes;
    // Moving to windows costs two transposes, which the steps after it must repay. On 32 lanes they
    // gain 0.9 at (4096,80) and 1.0 at (8192,128). At (1024,256) they gain 2.7 on lone blocks.
    let windows_pay = marks > 5 * lanes;
    let fits_lanes = marks <= dissection::MAX_LANE_STEPS;
    let can_use_windows = lanes <= dissection::MAX_WINDOWS && marks > break_even;
    if can_use_windows && choices.takes(Route::DissectionWindows, windows_pay || !fits_lanes) {
        return Some(break_even);
    }
    fits_lanes.then_some(marks)
}
