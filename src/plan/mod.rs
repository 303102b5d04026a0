//! Chooses each batch's route. Every crossover between routes stands in this folder.
//!
//! A codec makes its plans when it is made, one for each layout and direction. A call then only
//! compares its count of blocks with the plan's. Other modules say what they *can* serve, and this
//! one says where each *pays*.
//!
//! The speeds in this folder's comments compare a route with the next simplest one, as
//! `cargo bench --bench routes` measures them. They hold on AVX2 and AVX-512 alike, except for those in
//! [`tuning`].

mod bulk;
mod coders;
mod conversions;
mod description;
mod nearest;
mod packets;
mod samples;
mod sharing;
mod stages;
mod switch;
mod tables;
mod tuning;

use std::sync::Arc;

pub(crate) use bulk::{BulkKernel, Tiling};
pub(crate) use coders::{Coder, OwnWords, coder_for};
pub(crate) use nearest::NearestPlan;
pub(crate) use packets::{Gathering, StagedAs};
pub(crate) use samples::{SamplePlan, SamplePlans};
pub(crate) use sharing::Sharing;
pub(crate) use stages::Stage;
pub use switch::Switch;
pub(crate) use switch::Switches;
pub(crate) use tables::CodewordSource;

use bulk::BulkRoute;
use tables::Tables;
use tuning::Tuning;

use crate::batch::{BlockBits, Direction};
use crate::code::Code;
use crate::layout::WordFormat;
use crate::lookup::{self, FieldLookup, WordLookup};
use crate::method::BlockKernel;
use crate::payload::PayloadFormat;
use crate::simd::Cpu;
use crate::{Error, Layout, scratch};

/// How to get from one format of numbers to one of words, or back.
pub(crate) struct Plan<Lookup> {
    pub numbers: PayloadFormat,
    pub words: WordFormat,
    pub engine: Engine<Lookup>,
    /// A low estimate of a block's time.
    picoseconds: usize,
}

pub(crate) type EncodingPlan = Plan<WordLookup>;
pub(crate) type DecodingPlan = Plan<FieldLookup>;

/// What codes a plan's blocks: a table of the whole code, or the method itself.
pub(crate) enum Engine<Lookup> {
    Lookup(Lookup),
    Kernels(Kernels),
}

/// A method's kernels, for one format of words and one direction.
pub(crate) struct Kernels {
    /// The routes that code many blocks at once, the widest first.
    bulk_routes: Vec<BulkRoute>,
    /// The route for the blocks that no bulk route takes, if they are enough for it.
    few_blocks: Option<FewBlocks>,
    /// The kernel that takes any blocks.
    pub block_kernel: Arc<dyn BlockKernel>,
}

/// A kernel that beats the block kernel on a few blocks, from `least` on.
pub(crate) struct FewBlocks {
    kernel: Arc<dyn BlockKernel>,
    least: usize,
}

impl Kernels {
    /// The kernel that codes a batch's first blocks in bulk, and how many blocks it takes.
    #[inline(always)]
    pub fn bulk(&self, blocks: usize) -> Option<(&BulkKernel, usize)> {
        let route = self.bulk_routes.iter().find(|route| blocks >= route.least_batch)?;
        let in_last_tile = blocks % route.lanes;
        let left_over = if in_last_tile < route.fewest_blocks { in_last_tile } else { 0 };
        Some((&route.kernel, blocks - left_over))
    }

    /// The kernel for the `blocks` that [`Self::bulk`] leaves.
    #[inline(always)]
    pub fn rest(&self, blocks: usize) -> &dyn BlockKernel {
        match &self.few_blocks {
            Some(route) if blocks >= route.least => &*route.kernel,
            _ => &*self.block_kernel,
        }
    }
}

/// Both directions between one format of numbers and one of the caller's layouts.
pub(crate) struct LayoutPlan {
    pub encoding: EncodingPlan,
    pub encoding_sharing: Sharing,
    /// If the words are staged, this plan reads the bitmaps on the stage.
    pub decoding: DecodingPlan,
    pub decoding_sharing: Sharing,
    pub stage: Stage,
    /// Whether the method's time goes by a word's marks, and not by its slots.
    works_in_marks: bool,
}

impl LayoutPlan {
    /// The bits of a block on each side.
    #[inline(always)]
    pub fn bits(&self) -> BlockBits {
        BlockBits { payload: self.encoding.numbers.bits(), coded: self.encoding.words.stride }
    }
}

/// The plans of one format of numbers, by layout. A layout that cannot hold the words has its error.
pub(crate) struct LayoutPlans([Result<LayoutPlan, Error>; Layout::ALL.len()]);

impl LayoutPlans {
    #[inline(always)]
    pub fn get(&self, layout: Layout) -> Result<&LayoutPlan, Error> {
        self.0[layout as usize].as_ref().map_err(|&error| error)
    }
}

/// What a plan is wanted for.
#[derive(Clone, Copy)]
pub(crate) struct Task {
    numbers: PayloadFormat,
    words: WordFormat,
    direction: Direction,
    /// The bytes of stack that the kernels may take as scratch.
    most_scratch: usize,
}

/// What all of a codec's plans are made from.
pub(crate) struct Planner {
    pub code: Code,
    pub cpu: Cpu,
    pub switches: Switches,
    pub has_threads: bool,
    pub coder: Box<dyn Coder>,
}

impl Planner {
    /// The plans for payload, in each layout and from samples. `codewords` has the marks of every
    /// codeword, if [`Self::codeword_source`] asked for them.
    pub fn payload(
        &self,
        numbers: PayloadFormat,
        codewords: Option<Vec<u32>>,
    ) -> Result<(LayoutPlans, SamplePlans), Error> {
        let tables = match codewords {
            Some(marks) => Tables::new(self, numbers, marks)?,
            None => Tables::default(),
        };
        Ok((self.layouts(numbers, &tables), self.samples(numbers, &tables)))
    }

    /// The plans for ranks, which no lookup table reaches.
    pub fn ranks(&self, numbers: PayloadFormat) -> LayoutPlans {
        self.layouts(numbers, &Tables::default())
    }

    fn layouts(&self, numbers: PayloadFormat, tables: &Tables) -> LayoutPlans {
        LayoutPlans(std::array::from_fn(|index| self.layout(numbers, Layout::ALL[index], tables)))
    }

    // Inlining this for each layout would only make the library larger.
    #[inline(never)]
    fn layout(
        &self,
        numbers: PayloadFormat,
        layout: Layout,
        tables: &Tables,
    ) -> Result<LayoutPlan, Error> {
        let words = WordFormat::new(self.cpu, layout, self.code)?;
        let stage = self.layout_stage(layout);
        let decoded_words = match stage {
            Stage::Slots(_) => WordFormat::bitmaps(self.cpu, self.code, 1),
            Stage::None | Stage::Masks => words,
        };
        let encoding = self.encoding(numbers, words, tables);
        let most_scratch =
            if stage == Stage::None { scratch::MAX_BYTES } else { scratch::MAX_BYTES_BESIDE_STAGE };
        let decoding = self.decoding(numbers, decoded_words, most_scratch, tables);
        Ok(LayoutPlan {
            encoding_sharing: self.sharing(encoding.picoseconds, words.stride),
            decoding_sharing: self.sharing(decoding.picoseconds, words.stride),
            encoding,
            decoding,
            stage,
            works_in_marks: self.coder.works_in_marks(),
        })
    }

    #[inline(never)]
    fn encoding(&self, numbers: PayloadFormat, words: WordFormat, tables: &Tables) -> EncodingPlan {
        let task =
            Task { numbers, words, direction: Direction::Encode, most_scratch: scratch::MAX_BYTES };
        match tables.word_lookup(self, &task) {
            Some(lookup) => Plan::by_lookup(numbers, words, lookup),
            None => self.by_kernels(task),
        }
    }

    #[inline(never)]
    fn decoding(
        &self,
        numbers: PayloadFormat,
        mut words: WordFormat,
        most_scratch: usize,
        tables: &Tables,
    ) -> DecodingPlan {
        if let Some(lookup) = tables.field_lookup(self, &words) {
            words.skips_blanks = conversions::lookup_skips_blanks(&lookup, &words, self.switches);
            return Plan::by_lookup(numbers, words, lookup);
        }

        self.by_kernels(Task { numbers, words, direction: Direction::Decode, most_scratch })
    }

    fn by_kernels<Lookup>(&self, mut task: Task) -> Plan<Lookup> {
        let kernels = match self.coder.whole_batch_kernel(self, &task) {
            Some(block_kernel) => {
                Kernels { bulk_routes: Vec::new(), few_blocks: None, block_kernel }
            }
            None => {
                if self.coder.works_in_marks() && task.direction == Direction::Decode {
                    task.words.skips_blanks =
                        conversions::kernel_skips_blanks(&task.words, self.switches);
                }
                Kernels {
                    bulk_routes: self.coder.bulk_routes(self, &task),
                    few_blocks: self.coder.few_blocks(self),
                    block_kernel: self.coder.block_kernel(self.code),
                }
            }
        };
        Plan {
            numbers: task.numbers,
            words: task.words,
            engine: Engine::Kernels(kernels),
            picoseconds: self.coder.picoseconds(self.code),
        }
    }
}

impl<Lookup> Plan<Lookup> {
    fn by_lookup(numbers: PayloadFormat, words: WordFormat, lookup: Lookup) -> Self {
        Self { numbers, words, engine: Engine::Lookup(lookup), picoseconds: tables::PICOSECONDS }
    }

    fn has_bulk_route(&self) -> bool {
        matches!(&self.engine, Engine::Kernels(kernels) if !kernels.bulk_routes.is_empty())
    }

    /// The most scratch that a batch takes.
    fn scratch_size(&self) -> usize {
        let Engine::Kernels(kernels) = &self.engine else { return lookup::SCRATCH_SIZE };
        let number_bits = self.numbers.bits();
        let in_bulk =
            kernels.bulk_routes.iter().map(|route| route.kernel.scratch_size(number_bits));
        in_bulk.fold(kernels.block_kernel.scratch_size(number_bits), usize::max)
    }
}
