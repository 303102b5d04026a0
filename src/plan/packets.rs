//! How a burst of packets is gathered into batches.
//!
//! The ends of the packets meet on a *stage*, which is a small batch on the stack. The start of a long packet is
//! coded where it lies. These plans are only a few sums, so each call makes its own.

use super::{
    Engine, LayoutPlan, LayoutPlans, Plan, SamplePlans, Stage, Switch, Switches, conversions,
};
use crate::batch::{BlockBits, Direction};
use crate::layout::{WordFormat, marks};
use crate::{Layout, scratch};

/// Each stage pays for a batch call, and a larger one takes longer to clear. This holds two rounds of tiles at
/// (529,23), which on packets of mixed sizes is 4% faster than one. A stage is larger only to hold a whole tile.
const STAGE_BYTES: usize = 36 << 10;
/// A stage keeps this many bytes for its two buffers' alignment and slack.
const SPARE_BYTES: usize = 2 * (64 + Gathering::SLACK);
/// The blocks of the widest tile.
const TILE: usize = 64;
/// A packet's own batch must save this many bytes of copying to repay its call, besides those of the scratch that
/// it clears. On packets of 9000 bytes, such batches are 1.6 times as fast at (16,4), and 1.1 times at (64,8).
/// On packets of 576 and 1500 bytes, they would be 6% slower at (64,8).
const LEAST_BYTES_IN_PLACE: usize = 1024;
/// The most scratch that making bitmaps takes, from a stage's byte slots, masks or samples.
const BITMAP_BYTES: usize = 8 << 10;

/// What stands for a word on the stage.
#[derive(Clone, Copy)]
pub(crate) enum StagedAs<'a> {
    /// A copy of the word or of its samples.
    Copy,
    /// The word's marks, which `lists` codes. The packets have them as `words`.
    Marks { words: WordFormat, lists: &'a LayoutPlan },
    /// A bitmap of the strongest samples.
    Bitmap,
}

/// How the packets of one burst are gathered.
#[derive(Clone, Copy)]
pub(crate) struct Gathering<'a> {
    pub staged_as: StagedAs<'a>,
    /// The bits of a block on the stage.
    pub bits: BlockBits,
    /// The blocks of a full stage. With 0 there is no stage, and each packet is coded on its own.
    pub capacity: usize,
    /// A packet with fewer bits of payload than this has no batch of its own.
    least_bits_in_place: usize,
    /// Such a batch has a multiple of this many blocks, which is a power of two.
    unit: usize,
    /// The greatest 64-bit number, divided by k.
    reciprocal: u64,
}

/// What coding a stage asks for.
#[derive(Clone, Copy)]
struct Demands {
    /// The scratch for making bitmaps, and that which the kernels take inside it.
    bitmap_scratch: usize,
    kernel_scratch: usize,
    /// The blocks of a full round of tiles or of a full group, if the plan has either.
    round: Option<usize>,
}

impl<'a> Gathering<'a> {
    /// The most blocks on a stage.
    pub const MAX_BLOCKS: usize = 1024;
    /// The bytes that a stage has after its payload and after its words. Listing marks needs the most.
    pub const SLACK: usize = size_of::<u32>() * marks::SLACK;

    /// The gathering of words in `plan`'s layout, which is one of `all`.
    pub fn of_words(
        all: &'a LayoutPlans,
        plan: &LayoutPlan,
        direction: Direction,
        switches: Switches,
    ) -> Self {
        let mut words = plan.encoding.words;
        let has_marks = !words.is_list() && !words.code.is_inverted() && plan.stage != Stage::Masks;
        if has_marks && switches.takes(Switch::PacketsAsMarks, marks_pay(plan)) {
            words.skips_blanks = conversions::kernel_skips_blanks(&words, switches);
            let lists = all.get(Layout::PositionsU32).expect("32 bits hold any position");
            let staged_as = StagedAs::Marks { words, lists };
            return Self::new(
                staged_as,
                lists.bits(),
                Demands::of_layout(lists, direction),
                switches,
            );
        }

        // Only a batch checks masks, so they always need the stage.
        let is_needed = plan.stage == Stage::Masks;
        let switches = if is_needed { switches.forcing(Switch::PacketsStaged) } else { switches };
        Self::new(StagedAs::Copy, plan.bits(), Demands::of_layout(plan, direction), switches)
    }

    /// The gathering of blocks of samples that have so many `bits`. Samples that go `on_lanes` must share their
    /// tiles too, and so are copied. A threshold can be tried on them where they lie.
    pub fn of_samples(
        plans: &SamplePlans,
        bits: BlockBits,
        on_lanes: bool,
        switches: Switches,
    ) -> Self {
        let mut demands = Demands::of(&plans.by_threshold);
        // The search for a nearest codeword takes no more scratch than the lanes do.
        let others = plans.by_lanes.scratch_size().max(SamplePlans::LANE_SCRATCH);
        demands.kernel_scratch = demands.kernel_scratch.max(others);
        if on_lanes {
            demands.bitmap_scratch = BITMAP_BYTES;
            return Self::new(StagedAs::Copy, bits, demands, switches);
        }
        let bits = BlockBits { coded: plans.by_threshold.words.stride, ..bits };
        Self::new(StagedAs::Bitmap, bits, demands, switches)
    }

    fn new(staged_as: StagedAs<'a>, bits: BlockBits, demands: Demands, switches: Switches) -> Self {
        let reciprocal = u64::MAX / bits.payload as u64;
        let unstaged =
            Self { staged_as, bits, capacity: 0, least_bits_in_place: 0, unit: 1, reciprocal };

        let block_bits = bits.payload.saturating_add(bits.coded);
        let room = scratch::room_beside([demands.bitmap_scratch, demands.kernel_scratch]);
        let wanted = STAGE_BYTES.max((block_bits / 8 + 1).saturating_mul(TILE));
        let size = wanted.min(room.saturating_sub(SPARE_BYTES));
        let fitting = (8 * size / block_bits).min(Self::MAX_BLOCKS);
        // No tile or group has fewer than eight lanes.
        if fitting < 8 || !switches.allows(Switch::PacketsStaged) {
            return unstaged;
        }

        // A round of fewer tiles is slower, so a stage holds whole rounds if it can, and otherwise whole tiles.
        let unit = 1 << fitting.min(TILE).ilog2();
        let step = demands.round.filter(|round| (8..=fitting).contains(round)).unwrap_or(unit);
        let cleared = if demands.round.is_some() { demands.kernel_scratch } else { 0 };
        let paying = (8 * (LEAST_BYTES_IN_PLACE + cleared) / block_bits).max(unit);
        let least_in_place = switches.least_batch(Switch::PacketsInPlace, paying);
        Self {
            capacity: fitting / step * step,
            least_bits_in_place: least_in_place.saturating_mul(bits.payload),
            unit,
            ..unstaged
        }
    }

    /// The blocks of a packet of `size` bytes.
    #[inline(always)]
    pub fn blocks_for(&self, size: usize) -> usize {
        self.whole_blocks(8 * size + self.bits.payload - 1)
    }

    /// How many of its first blocks a packet of `size` bytes codes where they lie. They are all whole.
    #[inline(always)]
    pub fn blocks_in_place(&self, size: usize) -> usize {
        if 8 * size < self.least_bits_in_place {
            return 0;
        }
        self.whole_blocks(8 * size) & !(self.unit - 1)
    }

    /// `bits / k`. Each packet needs several of these, and a multiplication is exact while both fit 32 bits.
    #[inline(always)]
    fn whole_blocks(&self, bits: usize) -> usize {
        match u32::try_from(bits) {
            Ok(bits) => (u64::from(bits) + 1).carrying_mul(self.reciprocal, 0).1 as usize,
            Err(_) => bits / self.bits.payload,
        }
    }

    /// What becomes of a packet of `size` bytes, in words for people.
    pub fn describe(&self, size: usize) -> String {
        let ends = match self.staged_as {
            _ if self.capacity == 0 => "its last block alone",
            StagedAs::Copy => "the rest copied to a stage",
            StagedAs::Marks { .. } => "the rest staged as marks",
            StagedAs::Bitmap => "the rest staged as bitmaps",
        };
        format!("{} blocks in place, {ends}", self.blocks_in_place(size))
    }
}

/// Whether a word is so long and sparse that its marks are quicker to convert than it is to copy.
fn marks_pay(plan: &LayoutPlan) -> bool {
    let words = &plan.encoding.words;
    let bits_a_mark = words.stride / words.mark_count();
    // Marks are 1.4 times as fast at (2048,4), and 1.3 times on byte slots at (256,16). They are 15% slower at (2048,32).
    let is_sparse = words.stride >= 2048 && bits_a_mark >= 128;
    // Copies of longer words than this leave a tile part empty. Marks are 1.7 times as fast at (8192,128).
    let is_long = words.stride > 4096 && bits_a_mark >= 48;
    plan.works_in_marks && (is_sparse || is_long)
}

impl Demands {
    fn of<Lookup>(plan: &Plan<Lookup>) -> Self {
        let round = match &plan.engine {
            Engine::Lookup(_) => None,
            Engine::Kernels(kernels) => kernels.bulk_routes.first().map(|route| route.round()),
        };
        Self { bitmap_scratch: 0, kernel_scratch: plan.scratch_size(), round }
    }

    fn of_layout(plan: &LayoutPlan, direction: Direction) -> Self {
        match (direction, plan.stage) {
            (Direction::Encode, _) => Self::of(&plan.encoding),
            (Direction::Decode, Stage::None) => Self::of(&plan.decoding),
            (Direction::Decode, _) => {
                Self { bitmap_scratch: BITMAP_BYTES, ..Self::of(&plan.decoding) }
            }
        }
    }
}
