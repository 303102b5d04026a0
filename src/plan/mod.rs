//! Chooses each batch's route. Every crossover between routes stands in this folder.
//!
//! A codec makes its plans when it is made, one for each layout and direction. A call then only
//! compares its count of blocks with the plan's. Other modules say what they *can* serve, and this
//! one says where each *pays*. The gains in its comments are over the next simplest route, as
//! `cargo bench --bench routes` measures them. They hold on AVX2 and AVX-512 alike, except for those in
//! [`tuning`].

mod bulk;
mod coders;
mod conversions;
mod stages;
mod switch;
mod tables;
mod tuning;

use std::sync::Arc;

pub(crate) use bulk::{How, Tiling, Together};
pub(crate) use coders::{Coder, OwnWords, coder_for};
pub(crate) use stages::{SamplePlan, SamplePlans, Sharing};
pub use switch::Route;
pub(crate) use switch::{Bias, Routes};
pub(crate) use tables::Listing;

use switch::Choices;
use tables::Tables;
use tuning::Tuning;

use crate::batch::Sizes;
use crate::code::Code;
use crate::layout::WordFormat;
use crate::lookup::{FieldLookup, WordLookup};
use crate::method::BlockKernel;
use crate::payload::PayloadFormat;
use crate::simd::Cpu;
use crate::{Error, Layout, scratch};

/// How to get from one format of numbers to one of words, or back.
pub(crate) struct Plan<Lookup> {
    pub numbers: PayloadFormat,
    pub words: WordFormat,
    pub work: Work<Lookup>,
    /// A low estimate of a block's time.
    picoseconds: usize,
    /// Those that any batch takes.
    routes: Routes,
}

pub(crate) type EncodingPlan = Plan<WordLookup>;
pub(crate) type DecodingPlan = Plan<FieldLookup>;

pub(crate) enum Work<Lookup> {
    Lookup(Lookup),
    Kernels(Kernels),
}

/// A method's ways to code blocks.
pub(crate) struct Kernels {
    /// For many blocks at once, the widest first.
    together: Vec<Together>,
    /// For the blocks that those leave.
    pub alone: Arc<dyn BlockKernel>,
    alone_routes: Routes,
}

impl Kernels {
    /// The way to code a batch's first blocks together, and how many it takes.
    #[inline(always)]
    pub fn together(&self, blocks: usize) -> Option<(&Together, usize)> {
        let way = self.together.iter().find(|way| blocks >= way.least_batch)?;
        let last = blocks % way.lanes;
        Some((way, if last < way.fewest_blocks { blocks - last } else { blocks }))
    }
}

impl<Lookup> Plan<Lookup> {
    /// The route of a batch in words, after the routes that lead to this plan.
    fn describe(&self, before: Routes, blocks: usize) -> String {
        let first = before.and(self.routes);
        let Work::Kernels(kernels) = &self.work else { return first.to_string() };
        let alone = kernels.alone_routes;
        match kernels.together(blocks) {
            Some((way, count)) if count == blocks => first.and(way.routes).to_string(),
            Some((way, count)) => {
                format!("{}; for the last {}, {alone}", first.and(way.routes), blocks - count)
            }
            None => first.and(alone).to_string(),
        }
    }
}

/// Both directions between one format of numbers and one of the caller's layouts.
pub(crate) struct LayoutPlan {
    pub encoding: EncodingPlan,
    pub encoding_sharing: Sharing,
    /// If there is a stage, this reads the bitmaps there.
    pub decoding: DecodingPlan,
    pub decoding_sharing: Sharing,
    pub stage: Stage,
}

/// What the caller's words need before they are decoded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    None,
    /// This many words of byte slots are packed to bitmaps at a time.
    Slots(usize),
    /// Masks are checked, and copied if they are not rows as they lie.
    Masks,
}

impl LayoutPlan {
    /// The bits of a block on each side.
    #[inline(always)]
    pub fn bits(&self) -> Sizes {
        Sizes { payload: self.encoding.numbers.bits(), coded: self.encoding.words.stride }
    }

    pub fn describe_encoding(&self, blocks: usize) -> String {
        self.encoding.describe(self.encoding_sharing.routes(blocks), blocks)
    }

    pub fn describe_decoding(&self, blocks: usize) -> String {
        let shared = self.decoding_sharing.routes(blocks);
        match self.stage {
            Stage::Slots(most) => {
                self.decoding.describe(shared.with(Route::SlotsStaged), blocks.min(most))
            }
            Stage::None | Stage::Masks => self.decoding.describe(shared, blocks),
        }
    }
}

/// The plans of one format of numbers, by layout.
pub(crate) struct LayoutPlans([Result<LayoutPlan, Error>; Layout::ALL.len()]);

impl LayoutPlans {
    #[inline(always)]
    pub fn get(&self, layout: Layout) -> Result<&LayoutPlan, Error> {
        self.0[layout as usize].as_ref().map_err(|&error| error)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Encode,
    Decode,
}

/// What a plan is wanted for.
#[derive(Clone, Copy)]
pub(crate) struct Task {
    numbers: PayloadFormat,
    words: WordFormat,
    direction: Direction,
    most_scratch: usize,
}

/// What all of a codec's plans are made from.
pub(crate) struct Planner {
    code: Code,
    cpu: Cpu,
    bias: Bias,
    has_threads: bool,
    coder: Box<dyn Coder>,
}

impl Planner {
    pub fn new(code: Code, cpu: Cpu, bias: Bias, has_threads: bool, coder: Box<dyn Coder>) -> Self {
        Self { code, cpu, bias, has_threads, coder }
    }

    /// The plans for payload, in each layout and from samples. `codewords` is what [`Self::listing`] led to.
    pub fn payload(
        &self,
        numbers: PayloadFormat,
        codewords: Option<Vec<u32>>,
    ) -> Result<(LayoutPlans, SamplePlans), Error> {
        let tables = codewords
            .map(|marks| Tables::new(self, numbers, marks))
            .transpose()?
            .unwrap_or_default();
        Ok((self.layouts(numbers, &tables), self.samples(numbers, &tables)))
    }

    /// The plans for ranks, which no lookup table reaches.
    pub fn ranks(&self, numbers: PayloadFormat) -> LayoutPlans {
        self.layouts(numbers, &Tables::default())
    }

    fn layouts(&self, numbers: PayloadFormat, tables: &Tables) -> LayoutPlans {
        LayoutPlans(std::array::from_fn(|index| {
            let layout = Layout::ALL[index];
            let words = WordFormat::new(self.cpu, layout, self.code)?;
            let stage = self.layout_stage(layout);
            let read = if matches!(stage, Stage::Slots(_)) {
                WordFormat::bitmaps(self.cpu, self.code, 1)
            } else {
                words
            };
            let (encoding, decoding) = (
                self.encoding(numbers, words, tables),
                self.decoding(numbers, read, stage != Stage::None, tables),
            );
            Ok(LayoutPlan {
                encoding_sharing: self.sharing(encoding.picoseconds, words.stride),
                decoding_sharing: self.sharing(decoding.picoseconds, words.stride),
                encoding,
                decoding,
                stage,
            })
        }))
    }

    fn encoding(&self, numbers: PayloadFormat, words: WordFormat, tables: &Tables) -> EncodingPlan {
        let task =
            Task { numbers, words, direction: Direction::Encode, most_scratch: scratch::MAX_BYTES };
        self.plan(task, |task, choices| {
            tables.word_lookup(task, self.coder.picoseconds(self.code), choices)
        })
    }

    fn decoding(
        &self,
        numbers: PayloadFormat,
        words: WordFormat,
        is_staged: bool,
        tables: &Tables,
    ) -> DecodingPlan {
        let most_scratch =
            if is_staged { scratch::MAX_BYTES_BESIDE_STAGE } else { scratch::MAX_BYTES };
        let task = Task { numbers, words, direction: Direction::Decode, most_scratch };
        self.plan(task, |task, choices| {
            tables.field_lookup(&mut task.words, self.coder.works_in_marks(), choices)
        })
    }

    /// A lookup table if there is one, and otherwise the method.
    fn plan<Lookup>(
        &self,
        mut task: Task,
        lookup: impl FnOnce(&mut Task, &mut Choices) -> Option<Lookup>,
    ) -> Plan<Lookup> {
        let mut choices = Choices::new(self.bias);
        let (work, picoseconds) = match lookup(&mut task, &mut choices) {
            Some(lookup) => (Work::Lookup(lookup), tables::PICOSECONDS),
            None => (Work::Kernels(self.kernels(&mut task)), self.coder.picoseconds(self.code)),
        };
        Plan { numbers: task.numbers, words: task.words, work, picoseconds, routes: choices.taken }
    }
}
