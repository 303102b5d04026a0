//! The dissection's routes.

use std::ops::Range;
use std::sync::Arc;

use super::Coder;
use crate::Error;
use crate::code::Code;
use crate::method::BlockKernel;
use crate::method::dissection::{self, Across, Dissection};
use crate::plan::conversions::MarkLane;
use crate::plan::{BulkKernel, BulkRoute, FewBlocks, Planner, Switch, Switches, Task, Tuning};
use crate::simd::Cpu;

pub(super) struct Dissector {
    dissection: Arc<Dissection>,
    /// The kernel for a few blocks, where it pays.
    across: Option<Arc<Across>>,
}

impl Dissector {
    pub fn new(code: Code, cpu: Cpu, switches: Switches) -> Result<Self, Error> {
        let dissection = Arc::new(Dissection::new(code, cpu)?);
        let marks = code.marks() as usize;
        let can_serve = Across::can_serve(cpu, code.n, marks);
        // With 4 marks, setting a group up costs as much as its steps save.
        let pays = marks >= 8;
        let mut across = None;
        if can_serve && switches.takes(Switch::DissectionAcross, pays) {
            across = Some(Arc::new(Across::new(dissection.clone())?));
        }
        Ok(Self { dissection, across })
    }
}

impl Coder for Dissector {
    fn picoseconds(&self, code: Code) -> usize {
        // A step's cost grows with the marks before it, until windows take over.
        let marks = code.marks() as usize;
        marks * (200 + 15 * marks.min(dissection::MAX_LANE_STEPS))
    }

    fn works_in_marks(&self) -> bool {
        true
    }

    fn block_kernel(&self, _: Code) -> Arc<dyn BlockKernel> {
        self.dissection.clone()
    }

    fn few_blocks(&self, planner: &Planner) -> Option<FewBlocks> {
        let kernel = self.across.clone()?;
        let blocks = blocks_across(planner);
        let least = planner.switches.least_batch(Switch::DissectionAcross, blocks.start);
        Some(FewBlocks { kernel, least })
    }

    fn bulk_routes(&self, planner: &Planner, task: &Task) -> Vec<BulkRoute> {
        let marks = planner.code.marks() as usize;
        // A tile's time grows as w², and a lone block's more slowly. They break even at 6 blocks for
        // (64,8) and (529,23), at 9 for (3488,64), and at 13 for (8192,128).
        let beats_lone_blocks = 6 + marks / 18;
        let least = match self.across {
            Some(_) => blocks_across(planner).end,
            None => beats_lone_blocks,
        };
        let fewest_blocks = |lanes: usize| least.min(lanes / 2);
        planner.tile_routes(fewest_blocks, |cpu| tiles(&self.dissection, planner, task, cpu))
    }
}

/// The counts of blocks for which the kernel across a register pays.
fn blocks_across(planner: &Planner) -> Range<usize> {
    let for_marks = Tuning::of(planner.cpu).blocks_across;
    for_marks(planner.code.marks() as usize)
}

/// The dissection in tiles of `cpu`, if those can serve.
fn tiles(
    dissection: &Arc<Dissection>,
    planner: &Planner,
    task: &Task,
    cpu: Cpu,
) -> Option<BulkKernel> {
    let switches = planner.switches;
    let marks = planner.code.marks() as usize;
    let lane_steps = lane_steps(marks, cpu.lanes(), switches)?;

    // Heavy tiles fit the stack only in the narrowest lanes, but wider vectors can scan their windows.
    // That is 1.2 times as fast at (2000,700), and 1.7 times at (81946,264).
    let has_windows = lane_steps < marks;
    let has_wider_vectors = cpu.narrower().is_none() && planner.cpu.narrower().is_some();
    let widens = has_windows && has_wider_vectors && switches.allows(Switch::WideWindows);
    let wider_cpu = widens.then_some(planner.cpu);

    let kernel = Arc::new(dissection::Tiled { code: dissection.clone(), lane_steps, wider_cpu });
    match dissection.lane_bits() {
        16 => u16::tiles_of_marks(cpu, task, switches, kernel),
        _ => u32::tiles_of_marks(cpu, task, switches, kernel),
    }
}

/// How many of the dissection's steps stay on the lanes, if tiles of this width can serve.
fn lane_steps(marks: usize, lanes: usize, switches: Switches) -> Option<usize> {
    // A step on the lanes costs as many rows as there are marks so far, shared among the lanes. In
    // windows a step's cost hardly grows. The two costs meet at this step, which is a whole number of bands.
    let break_even = 32 + lanes;
    // Moving to windows costs two transposes, which the steps after it must repay. On 32 lanes, windows are
    // 10% slower at (4096,80), and break even at (8192,128). At (1024,256) they are 2.7 times as fast as lone blocks.
    let windows_pay = marks > 5 * lanes;
    let fits_lanes = marks <= dissection::MAX_LANE_STEPS;
    let can_use_windows = lanes <= dissection::MAX_WINDOWS && marks > break_even;
    if can_use_windows && switches.takes(Switch::DissectionWindows, windows_pay || !fits_lanes) {
        return Some(break_even);
    }
    fits_lanes.then_some(marks)
}
