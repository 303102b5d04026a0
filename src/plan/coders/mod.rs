//! Which of a method's kernels codes the blocks.

use std::sync::Arc;

use super::{
    Bias, Choices, Direction, How, Kernels, Planner, Route, Routes, Task, Tiling, Together,
    conversions,
};
use crate::code::Code;
use crate::method::arithmetic::Arithmetic;
use crate::method::codebook::Codebook;
use crate::method::dissection::{self, Dissection};
use crate::method::enumerative::{Enumerative, Shape, ShortWords, Table};
use crate::method::knuth::{self, Knuth};
use crate::method::trellis::Trellis;
use crate::method::{BlockKernel, InGroups, LimbKernel};
use crate::simd::Cpu;
use crate::{Error, Method};

/// The limit on an enumerative table, which the manual states. The table gains 4 at (1024,512), and
/// 30 at (256,16).
const MAX_BINOMIAL_BYTES: u64 = 64 << 20;
/// With more slots than this that have no mark, the fine index would leave the cache. In encoding it
/// gains 2.0 at (128,8), 1.4 at (256,16), and 1.1 at (529,23).
const MAX_GAPS_FOR_NARROW_INDEX: u32 = 4096;

/// A method, made ready for one code.
pub(crate) enum Coder {
    Dissection(Arc<Dissection>),
    Enumerative {
        coder: Arc<Enumerative>,
        /// How it finds binomials.
        routes: Routes,
        short_words: Option<Arc<ShortWords>>,
    },
    Arithmetic(Arc<Arithmetic>),
    Knuth(Arc<Knuth>),
    Codebook {
        book: Arc<Codebook>,
        last_rank: Option<[u64; 1]>,
    },
    Trellis(Arc<Trellis>),
}

impl Coder {
    /// `k` is what [`Method::payload_bits`] gave.
    pub fn new(method: Method, code: Code, k: usize, cpu: Cpu, bias: Bias) -> Result<Self, Error> {
        Ok(match method {
            Method::Dissection => Self::Dissection(Arc::new(Dissection::new(code, cpu)?)),
            Method::Enumerative | Method::Lexicographic | Method::Colexicographic => {
                let mut choices = Choices::new(bias);
                let table = binomials(code, &mut choices)?;
                let coder = Arc::new(Enumerative::new(method, code, k, cpu, table)?);
                let is_short = code.n as usize <= ShortWords::MAX_LENGTH;
                let short_words =
                    is_short.then(|| ShortWords::new(method, code, cpu)).transpose()?;
                Self::Enumerative {
                    coder,
                    routes: choices.taken,
                    short_words: short_words.map(Arc::new),
                }
            }
            Method::Arithmetic => Self::Arithmetic(Arc::new(Arithmetic::new(code, k)?)),
            Method::Knuth => Self::Knuth(Arc::new(Knuth::new(code, k, cpu)?)),
            Method::Trellis => Self::Trellis(Arc::new(Trellis::new(code, cpu)?)),
            Method::Codebook => return Err(Error::NeedsWords),
        })
    }

    /// The greatest rank, if there are ranks.
    pub fn last_rank(&self) -> Option<&[u64]> {
        match self {
            Self::Enumerative { coder, .. } => Some(coder.last_rank()),
            Self::Codebook { last_rank: Some(last), .. } => Some(last),
            _ => None,
        }
    }

    /// Whether its time goes by a word's marks, and not by its slots.
    pub(super) fn works_in_marks(&self) -> bool {
        matches!(self, Self::Dissection(_) | Self::Enumerative { .. })
    }

    /// A low estimate of a block's time, fitted to the fastest kernel on the fastest back end.
    pub(super) fn picoseconds(&self, code: Code) -> usize {
        let (n, marks) = (code.n as usize, code.marks() as usize);
        match self {
            // A step's cost grows with the marks before it, until windows take over.
            Self::Dissection(_) => marks * (200 + 15 * marks.min(dissection::MAX_LANE_STEPS)),
            Self::Enumerative { short_words: Some(_), .. } => 30 * n,
            Self::Enumerative { coder, .. } => {
                let steps = if coder.has_table() { marks } else { n / 2 };
                steps.saturating_mul(500 + 300 * coder.last_rank().len())
            }
            Self::Arithmetic(_) => 600 * n,
            Self::Knuth(_) if n <= knuth::MAX_TILED_LENGTH => 1000 + 15 * n,
            Self::Knuth(_) => 30 * n,
            Self::Trellis(_) => 1000 * n.div_ceil(16),
            Self::Codebook { .. } => 1000 * n.div_ceil(64),
        }
    }
}

/// The enumerative method's table, unless none that fits would help.
fn binomials(code: Code, choices: &mut Choices) -> Result<Option<Table>, Error> {
    let fits = |shape| Table::size(code, shape) <= MAX_BINOMIAL_BYTES;
    let can_be_narrow = code.n - code.marks() <= MAX_GAPS_FOR_NARROW_INDEX;
    let whole = Shape {
        spacing: 1,
        is_narrow: can_be_narrow && !choices.bias.avoided.has(Route::NarrowIndex),
    };
    if fits(whole) && choices.takes(Route::Binomials, true) {
        if whole.is_narrow {
            choices.take(Route::NarrowIndex);
        }
        return Table::new(code, whole).map(Some);
    }
    // A binomial is on average half a spacing from a kept one, and the walk goes from mark to mark, so
    // they take as many steps at the widest spacing. To encode and to decode, a spaced table gains 9 and
    // 16 at (8192,128), and 1.9 and 2.5 at (16384,400).
    let widest = (2 * code.n / code.marks()) as usize;
    let spaced = |spacing| Shape { spacing, is_narrow: false };
    let least = (Table::size(code, spaced(1)) / MAX_BINOMIAL_BYTES).max(2) as usize;
    match (least..=widest).map(spaced).find(|&shape| fits(shape)) {
        Some(shape) if choices.takes(Route::SpacedBinomials, true) => {
            Table::new(code, shape).map(Some)
        }
        _ => {
            choices.take(Route::Walk);
            Ok(None)
        }
    }
}

impl Planner {
    /// It also settles how the task's words are read.
    pub(super) fn kernels(&self, task: &mut Task) -> Kernels {
        let mut alone = Choices::new(self.bias);
        if let Coder::Enumerative { short_words: Some(kernel), .. } = &self.coder
            && alone.takes(Route::ShortWords, self.suits_short_words(task))
        {
            return Kernels {
                together: Vec::new(),
                alone: kernel.clone(),
                alone_routes: alone.taken,
            };
        }
        alone.take(Route::Alone);
        if self.coder.works_in_marks() && task.direction == Direction::Decode {
            task.words.skips_zeros = conversions::skips_zeros(&task.words, &mut alone);
        }
        let (together, routes) = match &self.coder {
            Coder::Dissection(code) => {
                (self.dissection_tiles(code, task), Routes::of(&[Route::DissectionRing]))
            }
            Coder::Enumerative { coder, routes, .. } => {
                (self.enumerative_tiles(coder, *routes, task), *routes)
            }
            Coder::Arithmetic(code) => {
                (self.arithmetic_groups(code), Routes::of(&[Route::Intervals]))
            }
            Coder::Knuth(code) => (self.knuth_tiles(code, task), Routes::of(&[Route::KnuthLimbs])),
            Coder::Trellis(code) => (self.trellis_groups(code), Routes::of(&[Route::TrellisSteps])),
            Coder::Codebook { .. } => (Vec::new(), Routes::of(&[Route::Codebook])),
        };
        Kernels { together, alone: self.lone_kernel(), alone_routes: alone.taken.and(routes) }
    }

    /// The kernel that takes any blocks.
    pub(super) fn lone_kernel(&self) -> Arc<dyn BlockKernel> {
        match &self.coder {
            Coder::Dissection(code) => code.clone(),
            Coder::Enumerative { coder, .. } => coder.clone(),
            Coder::Arithmetic(code) => self.in_groups(code.clone(), None, 1),
            Coder::Knuth(code) => code.clone(),
            Coder::Trellis(code) => self.in_groups(code.clone(), None, 1),
            Coder::Codebook { book, .. } => self.in_groups(book.clone(), None, 64),
        }
    }

    fn in_groups(
        &self,
        kernel: Arc<dyn LimbKernel>,
        cpu: Option<Cpu>,
        most: usize,
    ) -> Arc<dyn BlockKernel> {
        Arc::new(InGroups { kernel, n: self.code.n as usize, cpu, most })
    }

    fn dissection_tiles(&self, code: &Arc<Dissection>, task: &Task) -> Vec<Together> {
        let marks = self.code.marks() as usize;
        // A tile's time grows as w², and a lone block's more slowly. They break even at 6 blocks for
        // (64,8) and (529,23), at 9 for (3488,64), and at 13 for (8192,128).
        let fewest_blocks = |lanes: usize| (6 + marks / 18).min(lanes / 2);
        self.widest_tiles(fewest_blocks, |cpu, choices| {
            choices.take(Route::DissectionLanes);
            let lane_steps = lane_steps(marks, cpu.lanes(), choices)?;
            // Heavy tiles fit the stack only in the narrowest lanes, but their windows can use wider ones.
            // That gains 1.2 at (2000,700), and 1.7 at (81946,264).
            let can_widen =
                lane_steps < marks && cpu.narrower().is_none() && self.cpu.narrower().is_some();
            let window_cpu =
                if can_widen && choices.takes(Route::WideWindows, true) { self.cpu } else { cpu };
            let kernel = Arc::new(dissection::Tiled { code: code.clone(), lane_steps, window_cpu });
            match code.lane_bits() {
                16 => Tiling::new(cpu, task, kernel, conversions::of_narrow_marks(task, choices))
                    .map(How::TilesOfU16),
                _ => Tiling::new(cpu, task, kernel, conversions::of_marks(task, choices))
                    .map(How::TilesOfU32),
            }
        })
    }

    /// The short-word kernel's time goes by the slots, and the binomials' by the marks. Lists are marks
    /// already, and decoding marks only adds their binomials up.
    fn suits_short_words(&self, task: &Task) -> bool {
        // The kernel gains:
        //   encoding bitmaps   5.3 at (32,16), 1.1 at (64,8), and 0.8 at (64,4)
        //   encoding lists     2.1 at (32,16), 1.2 at (48,12), and 0.8 at (64,8)
        //   decoding bitmaps   5.1 at (32,16), 1.8 at (64,8), and 1.3 at (64,4)
        //   decoding lists     0.3 even at (32,16)
        let most_slots_a_mark = match (task.direction, task.words.is_list()) {
            (Direction::Encode, false) => 10,
            (Direction::Encode, true) => 5,
            (Direction::Decode, false) => 64,
            (Direction::Decode, true) => 0,
        };
        self.code.n <= most_slots_a_mark * self.code.marks()
    }

    fn enumerative_tiles(
        &self,
        coder: &Arc<Enumerative>,
        routes: Routes,
        task: &Task,
    ) -> Vec<Together> {
        // From (256,16) to (256,64), tiles lose on 3 blocks and win on 6.
        self.widest_tiles(
            |_| 4,
            |cpu, choices| {
                choices.taken = choices.taken.and(routes);
                let conversion =
                    coder.has_table().then(|| conversions::of_narrow_marks(task, choices))?;
                Tiling::new(cpu, task, coder.clone(), conversion).map(How::TilesOfU16)
            },
        )
    }

    fn arithmetic_groups(&self, code: &Arc<Arithmetic>) -> Vec<Together> {
        /// A group takes as long however few blocks it holds. At (64,8) and (1024,256), it gains 0.9 on
        /// 10 blocks, 1.3 on 16, and over 2 when full.
        const FEWEST_BLOCKS: usize = 12;
        let (group, mut choices) = (code.largest_group(), Choices::new(self.bias));
        if !choices.takes(Route::Groups, group >= FEWEST_BLOCKS) {
            return Vec::new();
        }
        choices.take(Route::Intervals);
        let kernel = self.in_groups(code.clone(), Some(self.cpu), group);
        vec![Together::new(How::Groups(kernel), Route::Groups, group, FEWEST_BLOCKS, choices)]
    }

    fn trellis_groups(&self, code: &Arc<Trellis>) -> Vec<Together> {
        /// At (128,32) and (1024,256), a group gains 0.9 on 2 blocks, 1.6 on 4, and over 5 when full.
        const FEWEST_BLOCKS: usize = 3;
        let (group, mut choices) = (code.largest_group(), Choices::new(self.bias));
        if matches!(self.cpu, Cpu::Scalar) || !choices.takes(Route::Groups, true) {
            return Vec::new();
        }
        choices.take(Route::TrellisLanes);
        let kernel = self.in_groups(code.clone(), Some(self.cpu), group);
        vec![Together::new(How::Groups(kernel), Route::Groups, group, FEWEST_BLOCKS, choices)]
    }

    fn knuth_tiles(&self, code: &Arc<Knuth>, task: &Task) -> Vec<Together> {
        let n = self.code.n as usize;
        // A lone block's time hardly grows with n, and a tile's does. They break even at 4 blocks for
        // n = 64, at 8 for 1024, and at 12 for 2048, where full tiles still gain 3.4.
        self.widest_tiles(
            |_| 4 + n / 256,
            |cpu, choices| {
                (n <= knuth::MAX_TILED_LENGTH && choices.takes(Route::KnuthLanes, true))
                    .then(|| {
                        Tiling::new(cpu, task, code.clone(), conversions::of_bits(task, choices))
                    })?
                    .map(How::TilesOfU16)
            },
        )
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
    // Windows are scanned a block at a time, so they gain nothing from the widest tiles.
    let can_use_windows = lanes <= 32 && marks > break_even;
    if can_use_windows && choices.takes(Route::DissectionWindows, windows_pay || !fits_lanes) {
        return Some(break_even);
    }
    fits_lanes.then_some(marks)
}
