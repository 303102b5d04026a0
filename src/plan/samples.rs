//! How a receiver's samples become bitmaps, and then payload.

use std::sync::Arc;

use super::{
    DecodingPlan, EncodingPlan, NearestPlan, Planner, Sharing, Switch, Tables, Tuning, stages,
};
use crate::layout::WordFormat;
use crate::lookup::MAX_FIELD_BITS;
use crate::method::BlockKernel;
use crate::payload::PayloadFormat;
use crate::scratch;
use crate::simd::Cpu;

/// Scoring a block's list takes at least this long, besides decoding its words.
const LISTED_PICOSECONDS: usize = 30_000;

/// The plans for samples of every size.
pub(crate) struct SamplePlans {
    /// How many blocks are staged as bitmaps at a time. `None` if too few would fit.
    pub stage: Option<usize>,
    /// The bytes of stack that a demapper's lists may take while they are decoded.
    pub list_bytes: usize,
    /// The plan that reads a stage which was filled by thresholds. Its words are padded to 32 slots.
    pub by_threshold: DecodingPlan,
    /// The plan that reads a stage which was filled on the lanes. Its words are padded to whole bytes.
    pub by_lanes: DecodingPlan,
    /// The kernel for a word that is not on the stage.
    pub block_kernel: Arc<dyn BlockKernel>,
    /// The plan that lists the codewords, if there are few enough to try them all.
    pub codewords: Option<EncodingPlan>,
    /// How those are scored on the lanes, if they can be.
    pub nearest: Option<NearestPlan>,
    /// The rest, for samples of 1, 2, 4 and 8 bytes.
    by_size: [SamplePlan; 4],
}

/// The part of a plan that depends on the size of a sample.
#[derive(Clone, Copy)]
pub(crate) struct SamplePlan {
    pub sharing: Sharing,
    pub demapping_sharing: Sharing,
    pub listed_sharing: Sharing,
    pub(super) lane_use: LaneUse,
    /// The widest back end whose tile of these samples stays in the cache.
    widest: Cpu,
    /// If a trial misses this many blocks, searching for thresholds is slower than the lanes.
    noisy_misses: usize,
}

/// When the strongest samples are found with a block in each lane, and not by a threshold.
#[derive(Clone, Copy)]
pub(super) enum LaneUse {
    Never,
    IfNoisy,
    Always,
}

impl SamplePlan {
    /// How many blocks are tried against a threshold, to tell whether a part is noisy. Fewer blocks
    /// than this are not worth a tile.
    pub const TRIAL_BLOCKS: usize = 8;

    /// The back end on whose lanes this many staged blocks go, if they do. `count_misses` runs the
    /// trial, and counts the blocks that the threshold before them did not serve.
    pub fn lanes(self, blocks: usize, count_misses: impl FnOnce() -> usize) -> Option<Cpu> {
        if blocks < Self::TRIAL_BLOCKS {
            return None;
        }
        let takes_lanes = match self.lane_use {
            LaneUse::Never => false,
            LaneUse::IfNoisy => count_misses() >= self.noisy_misses,
            LaneUse::Always => true,
        };
        let is_half_empty = 2 * blocks <= self.widest.lanes();
        let cpu = if is_half_empty { self.widest.narrow() } else { self.widest };
        takes_lanes.then_some(cpu)
    }
}

impl SamplePlans {
    /// The most blocks on a stage.
    pub const MAX_STAGED: usize = stages::MAX_STAGED;
    /// The words of a demapper's list. A stage holds a whole number of lists.
    pub const LISTED_WORDS: usize = 8;
    /// With longer blocks of samples than this, a tile of 32 would leave the first-level cache.
    pub const MAX_BYTES_ON_LANES: usize = 640;
    /// The most scratch that the lanes take, which is for two such tiles.
    pub const LANE_SCRATCH: usize = 2 * 32 * Self::MAX_BYTES_ON_LANES;
    /// The lanes count ones in signed bytes, which stop at 127.
    pub const MAX_WEIGHT_ON_LANES: usize = 126;

    pub fn for_size(&self, sample_size: usize) -> SamplePlan {
        self.by_size[sample_size.ilog2() as usize]
    }
}

impl Planner {
    #[inline(never)]
    pub(super) fn samples(&self, numbers: PayloadFormat, tables: &Tables) -> SamplePlans {
        let plan_for_bitmaps = |padding: usize, most_scratch: usize| {
            let bitmaps = WordFormat::bitmaps(self.cpu, self.code, padding);
            self.decoding(numbers, bitmaps, most_scratch, tables)
        };
        let mut by_threshold = plan_for_bitmaps(32, scratch::MAX_BYTES_BESIDE_STAGE);
        let mut stage = self.stage_capacity(stages::STAGE_BYTES);
        let mut list_bytes = scratch::MAX_BYTES - scratch::MAX_BYTES_BESIDE_STAGE;

        // A heavy tile may fit only beside a small stage. At (2400,900) it is still 1.7 times as fast as lone blocks.
        let small_stage = self.stage_capacity(scratch::SMALL_STAGE_BYTES);
        if !by_threshold.has_bulk_route() && small_stage >= Some(2 * SamplePlans::LISTED_WORDS) {
            let roomier = plan_for_bitmaps(32, scratch::MAX_BYTES_BESIDE_SMALL_STAGE);
            if roomier.has_bulk_route() {
                by_threshold = roomier;
                stage = small_stage;
                list_bytes = scratch::SMALL_STAGE_BYTES;
            }
        }

        let by_size = [1, 2, 4, 8].map(|size| self.samples_of_size(size, &by_threshold));
        let is_staged = self.switches.allows(Switch::SamplesStaged);
        let can_try_all = numbers.bits() <= MAX_FIELD_BITS;
        SamplePlans {
            stage: stage.filter(|_| is_staged),
            list_bytes,
            by_threshold,
            by_lanes: plan_for_bitmaps(8, scratch::MAX_BYTES_BESIDE_STAGE),
            block_kernel: self.coder.block_kernel(self.code),
            codewords: can_try_all.then(|| self.codeword_plan(numbers, tables)),
            nearest: if can_try_all { NearestPlan::new(self.code, numbers.bits()) } else { None },
            by_size,
        }
    }

    /// The plan for samples of `size` bytes, whose words are then decoded by `bitmaps`.
    fn samples_of_size(&self, size: usize, bitmaps: &DecodingPlan) -> SamplePlan {
        let block_bits = (8 * size).saturating_mul(self.code.n as usize);

        // The demapper scores every codeword, with an addition for each mark.
        let codeword_time = 40 + 15 * self.code.marks() as usize;
        let demapping_time = codeword_time << bitmaps.numbers.bits().min(MAX_FIELD_BITS);
        let list_decoding_time = bitmaps.picoseconds.saturating_mul(SamplePlans::LISTED_WORDS);
        let listed_time = list_decoding_time.saturating_add(LISTED_PICOSECONDS);

        // At (16,4), 64 lanes are 1.2 times as fast as 32 on bytes, and 1.4 times on floats.
        let fits_widest_tile = block_bits <= 4 * SamplePlans::MAX_BYTES_ON_LANES;
        // On short blocks the lanes are only a fifth slower if the signal is clean, and 4 times as fast if not.
        let is_short = block_bits <= 8 * 128;
        SamplePlan {
            sharing: self.sharing(bitmaps.picoseconds, block_bits),
            demapping_sharing: self.sharing(demapping_time, block_bits),
            listed_sharing: self.sharing(listed_time, block_bits.saturating_mul(4)),
            lane_use: self.lane_use(size),
            widest: if fits_widest_tile { self.cpu } else { self.cpu.narrow() },
            noisy_misses: if is_short { 4 } else { 6 },
        }
    }

    /// The lanes take the same time for any samples. A threshold takes one pass while the last block's
    /// still serves, and about ten passes on noise.
    fn lane_use(&self, size: usize) -> LaneUse {
        let n = self.code.n as usize;
        let w = self.code.w as usize;
        let fits_lanes = size <= 4
            && size * n <= SamplePlans::MAX_BYTES_ON_LANES
            && w <= SamplePlans::MAX_WEIGHT_ON_LANES;
        if !fits_lanes || matches!(self.cpu, Cpu::Scalar) {
            return LaneUse::Never;
        }

        let (pays_if_clean, pays_if_noisy) = match size {
            // On bytes of pure noise, the lanes are over 3 times as fast at (64,8), and 1.3 times at (256,16).
            1 => (n <= Tuning::of(self.cpu).longest_bytes_on_lanes, true),
            // Wider samples take a pass for each one of the word. On floats from a usable link, the lanes are
            // 1.6 times as fast at (8,2), and 30% slower at (32,4). On pure noise they are over 4 times as
            // fast at (32,4), and 1.5 times at (128,8).
            _ => (size * n * w <= 256, size * n * w <= 4096),
        };
        if self.switches.takes(Switch::SamplesOnLanes, pays_if_clean) {
            LaneUse::Always
        } else if self.switches.takes(Switch::SamplesOnLanesIfNoisy, pays_if_noisy) {
            LaneUse::IfNoisy
        } else {
            LaneUse::Never
        }
    }
}
