//! The route of a batch, in words for people.
//!
//! Each kernel, conversion and lookup names itself, and this file only joins the names. So a
//! description tells what a plan holds, and nothing depends on its words.

use super::samples::LaneUse;
use super::{
    BulkKernel, Engine, LayoutPlan, Plan, SamplePlan, SamplePlans, Sharing, Stage, Tiling,
};
use crate::batch::Direction;
use crate::layout::WordFormat;
use crate::method::BlockKernel;

impl LayoutPlan {
    pub fn describe_encoding(&self, blocks: usize) -> String {
        let mut parts = threads_part(self.encoding_sharing, blocks);
        let route = self.encoding.describe(Direction::Encode, blocks, |lookup| lookup.name());
        parts.push(&route);
        parts.join(", ")
    }

    pub fn describe_decoding(&self, mut blocks: usize) -> String {
        let mut parts = threads_part(self.decoding_sharing, blocks);
        if let Stage::Slots(most) = self.stage {
            parts.push("byte slots packed to bits first");
            blocks = blocks.min(most);
        }
        let route = self.decoding.describe(Direction::Decode, blocks, |lookup| lookup.name());
        parts.push(&route);
        parts.join(", ")
    }
}

impl SamplePlans {
    pub fn describe(&self, sample_size: usize, blocks: usize) -> String {
        let plan = self.for_size(sample_size);
        let mut parts = threads_part(plan.sharing, blocks);
        let Some(most_staged) = self.stage else {
            let kernel = self.block_kernel.describe(Direction::Decode);
            parts.extend(["samples read as the method goes", &kernel]);
            return parts.join(", ");
        };

        let staged = blocks.min(most_staged);
        let lane_use =
            if staged < SamplePlan::TRIAL_BLOCKS { LaneUse::Never } else { plan.lane_use };
        let (staging, bitmaps) = match lane_use {
            LaneUse::Always => ("samples ranked on the lanes", &self.by_lanes),
            LaneUse::IfNoisy => (
                "noisy samples ranked on the lanes, samples compared with a threshold",
                &self.by_threshold,
            ),
            LaneUse::Never => ("samples compared with a threshold", &self.by_threshold),
        };
        let route = bitmaps.describe(Direction::Decode, staged, |lookup| lookup.name());
        parts.extend([staging, &route]);
        parts.join(", ")
    }
}

/// The start of a description, which is empty unless the batch is shared.
fn threads_part<'a>(sharing: Sharing, blocks: usize) -> Vec<&'a str> {
    match sharing.piece(blocks) {
        Some(_) => vec!["shared among threads"],
        None => Vec::new(),
    }
}

impl<Lookup> Plan<Lookup> {
    fn describe(
        &self,
        direction: Direction,
        blocks: usize,
        name_of: fn(&Lookup) -> &'static str,
    ) -> String {
        let kernels = match &self.engine {
            Engine::Lookup(lookup) => return with_reading(name_of(lookup).to_owned(), &self.words),
            Engine::Kernels(kernels) => kernels,
        };
        let rest = |blocks| describe_block_kernel(kernels.rest(blocks), direction, &self.words);
        let Some((bulk_kernel, bulk_blocks)) = kernels.bulk(blocks) else {
            return rest(blocks);
        };
        let bulk = match bulk_kernel {
            BulkKernel::TilesOfU16(tiling) => describe_tiles(tiling, &self.words),
            BulkKernel::TilesOfU32(tiling) => describe_tiles(tiling, &self.words),
            BulkKernel::Groups(kernel) => describe_block_kernel(&**kernel, direction, &self.words),
        };
        match blocks - bulk_blocks {
            0 => bulk,
            left => format!("{bulk}; for the last {left}, {}", rest(left)),
        }
    }
}

fn describe_block_kernel(
    kernel: &dyn BlockKernel,
    direction: Direction,
    words: &WordFormat,
) -> String {
    with_reading(kernel.describe(direction), words)
}

fn describe_tiles<T>(tiling: &Tiling<T>, words: &WordFormat) -> String {
    let lanes = tiling.cpu.lanes();
    let kernel = tiling.kernel.name();
    let conversion = tiling.conversion.name(words);
    format!("tiles of {lanes} blocks, {kernel}, {conversion}")
}

/// Adds how the marks of `words` are read, if that is not the plain way.
fn with_reading(mut description: String, words: &WordFormat) -> String {
    if words.skips_blanks {
        description += ", blank runs skipped";
    }
    description
}
