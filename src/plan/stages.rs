//! What comes before a plan: sharing a batch among threads, and staging slots or samples as bitmaps.

use std::sync::Arc;

use super::{
    Choices, DecodingPlan, EncodingPlan, Planner, Route, Routes, Stage, Tables, Tuning, Work,
};
use crate::Layout;
use crate::layout::WordFormat;
use crate::lookup::MAX_FIELD_BITS;
use crate::method::BlockKernel;
use crate::method::enumerative::ShortWords;
use crate::payload::PayloadFormat;
use crate::simd::{Cpu, MAX_LANES};

/// Waking a thread takes tens of microseconds, so a batch of under 0.1 ms stays with the caller.
const WORTHWHILE_PICOSECONDS: usize = 100_000_000;
/// Pieces are small enough that a late thread leaves the others little to wait for.
const PIECE_PICOSECONDS: usize = 25_000_000;
/// Even a plain copy of the caller's words takes this long.
const PICOSECONDS_A_BIT: usize = 2;

/// Scoring a block's list takes at least this long, besides decoding it.
const LISTED_PICOSECONDS: usize = 30_000;

/// A stage lies on the stack beside the method's own scratch. It leaves room to be overrun.
const STAGE_BYTES: usize = (16 << 10) - 16;
/// A tile of many more marks fits the stack only by itself. At (2048,1024) it gains 2 on lone blocks.
const MAX_MARKS_BESIDE_STAGE: u32 = 700;

/// When and how a batch is shared among the codec's threads.
#[derive(Clone, Copy)]
pub(crate) struct Sharing {
    least_batch: usize,
    piece: usize,
}

impl Sharing {
    /// The blocks of each piece, if this batch is worth sharing.
    #[inline(always)]
    pub fn piece(self, blocks: usize) -> Option<usize> {
        (blocks >= self.least_batch).then_some(self.piece)
    }

    pub(super) fn routes(self, blocks: usize) -> Routes {
        Routes::of(self.piece(blocks).map(|_| Route::Threads).as_slice())
    }
}

/// How a receiver's samples become payload.
pub(crate) struct SamplePlans {
    /// How many blocks are staged as bitmaps at a time. `None` if too few would fit.
    pub stage: Option<usize>,
    /// Reads a stage that was filled by thresholds, 32 slots at a time.
    pub by_threshold: DecodingPlan,
    /// Reads a stage that was filled on the lanes, whose words are whole bytes.
    pub by_lanes: DecodingPlan,
    /// For a word that is not on the stage.
    pub alone: Arc<dyn BlockKernel>,
    /// Encodes numbers to words that give their marks cheaply, if there are few enough to try all.
    pub codewords: Option<EncodingPlan>,
    /// For samples of 1, 2, 4 and 8 bytes.
    by_size: [SamplePlan; 4],
}

/// What depends on the size of a sample.
#[derive(Clone, Copy)]
pub(crate) struct SamplePlan {
    pub sharing: Sharing,
    pub demapping_sharing: Sharing,
    pub listed_sharing: Sharing,
    lanes: Option<Route>,
    /// The widest back end whose tile of these samples stays in the cache.
    widest: Cpu,
    /// With this many of a trial's blocks missed, searching for thresholds is slower than the lanes.
    noisy_misses: usize,
}

impl SamplePlan {
    /// How many blocks are tried against a threshold, to tell whether a part is noisy. No fewer
    /// than that would be worth a tile.
    pub const TRIAL_BLOCKS: usize = 8;

    /// The back end on whose lanes some staged blocks go, if they do. `misses` runs the trial, and counts
    /// the blocks whose threshold was not the one before.
    pub fn lanes(self, blocks: usize, misses: impl FnOnce() -> usize) -> Option<Cpu> {
        let route = self.lanes.filter(|_| blocks >= Self::TRIAL_BLOCKS)?;
        let half_empty = 2 * blocks <= self.widest.lanes();
        (route == Route::SamplesOnLanes || misses() >= self.noisy_misses)
            .then(|| if half_empty { self.widest.narrow() } else { self.widest })
    }
}

impl SamplePlans {
    /// The most blocks on a stage.
    pub const MAX_STAGED: usize = 1024;
    /// The words of a demapper's list. A stage holds a whole number of lists.
    pub const LISTED_WORDS: usize = 8;
    /// With longer blocks, a tile of 32 would leave the first-level cache.
    pub const MAX_BYTES_ON_LANES: usize = 640;
    /// The lanes count ones in signed bytes, which stop at 127.
    pub const MAX_WEIGHT_ON_LANES: usize = 126;

    pub fn for_size(&self, sample_size: usize) -> SamplePlan {
        self.by_size[sample_size.ilog2() as usize]
    }

    pub fn describe(&self, sample_size: usize, blocks: usize) -> String {
        let plan = self.for_size(sample_size);
        let shared = plan.sharing.routes(blocks);
        let Some(staged) = self.stage.map(|most| blocks.min(most)) else {
            return shared.with(Route::SamplesUnstaged).with(Route::Alone).to_string();
        };
        let by_threshold = shared.with(Route::SamplesByThreshold);
        match plan.lanes.filter(|_| staged >= SamplePlan::TRIAL_BLOCKS) {
            Some(Route::SamplesOnLanes) => {
                self.by_lanes.describe(shared.with(Route::SamplesOnLanes), staged)
            }
            Some(if_noisy) => self.by_threshold.describe(by_threshold.with(if_noisy), staged),
            None => self.by_threshold.describe(by_threshold, staged),
        }
    }
}

impl Planner {
    /// For blocks whose coding takes `picoseconds`, and whose words take `coded_bits` in memory.
    pub(super) fn sharing(&self, picoseconds: usize, coded_bits: usize) -> Sharing {
        let a_block = picoseconds.saturating_add(coded_bits.saturating_mul(PICOSECONDS_A_BIT));
        // A piece is a whole number of tiles, and so of bytes in every layout.
        let piece = PIECE_PICOSECONDS.div_ceil(a_block).next_multiple_of(MAX_LANES);
        let worthwhile = WORTHWHILE_PICOSECONDS.div_ceil(a_block).max(piece + 1);
        match self.bias.least_batch(Route::Threads, worthwhile) {
            _ if !self.has_threads => Sharing { least_batch: usize::MAX, piece },
            1 => Sharing { least_batch: 1, piece: MAX_LANES },
            least_batch => Sharing { least_batch, piece },
        }
    }

    /// How many bitmaps a stage takes: whole tiles if one fits, and in any case whole eights, since
    /// those fill whole bytes of payload.
    fn stage(&self) -> Option<usize> {
        let word_size = (self.code.n as usize).next_multiple_of(32) / 8;
        let fitting = (STAGE_BYTES / word_size).min(SamplePlans::MAX_STAGED);
        let unit = [64, 32, 16, 8].into_iter().find(|&unit| unit <= fitting)?;
        Some(fitting / unit * unit)
    }

    /// Staged slots can use the tables and the conversions of bitmaps. That gains 20 at (16,4) and 2.1
    /// at (529,23), but nothing at (8192,128), where the stage cannot fill a tile.
    pub(super) fn layout_stage(&self, layout: Layout) -> Stage {
        let leaves_room =
            !self.coder.works_in_marks() || self.code.marks() <= MAX_MARKS_BESIDE_STAGE;
        match (layout, self.stage()) {
            (Layout::Slots, Some(most))
                if Choices::new(self.bias).takes(Route::SlotsStaged, most >= 32 && leaves_room) =>
            {
                Stage::Slots(most)
            }
            (Layout::MasksU64, _) => Stage::Masks,
            _ => Stage::None,
        }
    }

    pub(super) fn samples(&self, numbers: PayloadFormat, tables: &Tables) -> SamplePlans {
        let bitmaps = |unit| WordFormat::bitmaps(self.cpu, self.code, unit);
        let by_threshold = self.decoding(numbers, bitmaps(32), true, tables);
        // The demapper scores every codeword, with an addition for each mark.
        let demapping =
            (40 + 15 * self.code.marks() as usize) << numbers.bits().min(MAX_FIELD_BITS);
        let by_size = [1, 2, 4, 8].map(|size: usize| {
            let bits = (8 * size).saturating_mul(self.code.n as usize);
            SamplePlan {
                sharing: self.sharing(by_threshold.picoseconds, bits),
                demapping_sharing: self.sharing(demapping, bits),
                listed_sharing: self.sharing(
                    by_threshold
                        .picoseconds
                        .saturating_mul(SamplePlans::LISTED_WORDS)
                        .saturating_add(LISTED_PICOSECONDS),
                    bits.saturating_mul(4),
                ),
                lanes: self.sample_lanes(size),
                // At (16,4), 64 lanes gain 1.2 on bytes and 1.4 on floats.
                widest: if bits <= 4 * SamplePlans::MAX_BYTES_ON_LANES {
                    self.cpu
                } else {
                    self.cpu.narrow()
                },
                // On short blocks the lanes lose only a fifth if the signal is clean, and gain 4 if not.
                noisy_misses: if bits <= 8 * 128 { 4 } else { 6 },
            }
        });
        SamplePlans {
            stage: self.stage().filter(|_| !self.bias.forced.has(Route::SamplesUnstaged)),
            by_threshold,
            by_lanes: self.decoding(numbers, bitmaps(8), true, tables),
            alone: self.coder.alone(self.code, &mut Choices::new(self.bias)),
            codewords: (numbers.bits() <= MAX_FIELD_BITS).then(|| self.codewords(numbers, tables)),
            by_size,
        }
    }

    /// Lanes take the same time for any samples. A threshold takes one pass while the last one
    /// still serves, and about ten on noise.
    fn sample_lanes(&self, size: usize) -> Option<Route> {
        let (n, w) = (self.code.n as usize, self.code.w as usize);
        let fits = size <= 4
            && size * n <= SamplePlans::MAX_BYTES_ON_LANES
            && w <= SamplePlans::MAX_WEIGHT_ON_LANES;
        if !fits || matches!(self.cpu, Cpu::Scalar) {
            return None;
        }
        let (pays_if_clean, pays_if_noisy) = match size {
            // On pure noise, bytes gain over 3 at (64,8), and 1.3 at (256,16).
            1 => (n <= Tuning::of(self.cpu).longest_bytes_on_lanes, true),
            // Wider samples take a pass for each one. On a usable link, floats gain 1.6 at (8,2) and 0.7 at
            // (32,4). On pure noise they gain over 4 at (32,4), and 1.5 at (128,8).
            _ => (size * n * w <= 256, size * n * w <= 4096),
        };
        let mut choices = Choices::new(self.bias);
        [(Route::SamplesOnLanes, pays_if_clean), (Route::SamplesOnLanesIfNoisy, pays_if_noisy)]
            .into_iter()
            .find_map(|(route, pays)| choices.takes(route, pays).then_some(route))
    }

    /// Encodes numbers to words that give their marks cheaply.
    pub(super) fn codewords(&self, numbers: PayloadFormat, tables: &Tables) -> EncodingPlan {
        let marks = self.encoding(numbers, WordFormat::marks(self.cpu, self.code), tables);
        // The short-word kernel gives bits, and so short a bitmap is as quick to read as a list.
        let gives_marks =
            self.coder.works_in_marks() && self.code.n as usize > ShortWords::MAX_LENGTH;
        match marks.work {
            Work::Kernels(_) if !gives_marks => {
                self.encoding(numbers, WordFormat::bitmaps(self.cpu, self.code, 8), tables)
            }
            _ => marks,
        }
    }
}
