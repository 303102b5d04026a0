//! The routes of the three orders that have ranks.

use std::sync::Arc;

use super::Coder;
use crate::batch::Direction;
use crate::code::Code;
use crate::method::BlockKernel;
use crate::method::enumerative::{
    BinomialTable, Binomials, Enumerative, Products, ShortWords, TableShape, Walk, count_words,
};
use crate::plan::conversions::MarkLane;
use crate::plan::{BulkRoute, Planner, Switch, Switches, Task, Tuning};
use crate::simd::Cpu;
use crate::{Error, Method};

/// The limit on a table of binomials, which the manual states. A table is 4 times as fast as the walk at
/// (1024,512), and 30 times at (256,16).
const MAX_BINOMIAL_BYTES: u64 = 64 << 20;
/// With more slots than this that have no mark, the fine index would leave the cache. That index encodes
/// twice as fast at (128,8), 1.4 times at (256,16), and 1.1 times at (529,23).
const MAX_GAPS_FOR_NARROW_INDEX: u32 = 4096;
/// Products need no large table, and up to this many marks they also match a spaced one. They encode 1.4
/// times as fast at (65536,32), and 1.2 times at (65536,40); they decode 1.3 and 1.1 times as fast. At
/// (30000,64) they encode no faster, and decode 40% slower.
const MAX_MARKS_FOR_PRODUCTS: u32 = 40;

/// Where the binomials come from.
#[derive(Clone, Copy)]
enum BinomialSource {
    Products,
    Table(TableShape),
    Walk,
}

/// An order that is ready for one code. Its marks are of type `T`.
struct Ranker<T> {
    coder: Arc<Enumerative<T>>,
    source: BinomialSource,
    /// The kernel for words of up to 64 slots.
    short_words: Option<Arc<ShortWords>>,
    /// The walk, if it encodes faster than the table that decodes.
    walk: Option<Arc<dyn BlockKernel>>,
}

pub(super) fn ranker(
    method: Method,
    code: Code,
    cpu: Cpu,
    switches: Switches,
) -> Result<Box<dyn Coder>, Error> {
    let word_count = count_words(code)?;
    let source = binomial_source(code, switches);
    let short_words = short_words(method, code, cpu, switches)?;
    let mut walk: Option<Arc<dyn BlockKernel>> = None;
    if walk_encodes(code, source, switches) {
        let binomials = Box::new(Walk::new(code, &word_count)?);
        walk = Some(Arc::new(Enumerative::new(method, code, &word_count, binomials)?));
    }
    let parts = RankerParts { method, code, word_count: &word_count, source, short_words, walk };
    match source {
        BinomialSource::Products => parts.with(Box::new(Products::new(code, cpu)?)),
        BinomialSource::Table(shape) => parts.with(Box::new(BinomialTable::new(code, cpu, shape)?)),
        BinomialSource::Walk => parts.with(Box::new(Walk::new(code, &word_count)?)),
    }
}

/// All that a [`Ranker`] needs but its binomials, which settle the type of its marks.
struct RankerParts<'a> {
    method: Method,
    code: Code,
    word_count: &'a [u64],
    source: BinomialSource,
    short_words: Option<Arc<ShortWords>>,
    walk: Option<Arc<dyn BlockKernel>>,
}

impl RankerParts<'_> {
    fn with<T: MarkLane>(self, binomials: Box<dyn Binomials<T>>) -> Result<Box<dyn Coder>, Error> {
        let coder = Enumerative::new(self.method, self.code, self.word_count, binomials)?;
        Ok(Box::new(Ranker {
            coder: Arc::new(coder),
            source: self.source,
            short_words: self.short_words,
            walk: self.walk,
        }))
    }
}

impl<T: MarkLane> Coder for Ranker<T> {
    fn picoseconds(&self, code: Code) -> usize {
        let n = code.n as usize;
        if self.short_words.is_some() {
            return 30 * n;
        }
        let marks = code.marks() as usize;
        let steps = match self.source {
            BinomialSource::Products => marks + marks * marks / 16,
            BinomialSource::Table(_) => marks,
            BinomialSource::Walk => n / 2,
        };
        let limbs = self.coder.last_rank().len();
        steps.saturating_mul(500 + 300 * limbs)
    }

    fn works_in_marks(&self) -> bool {
        true
    }

    fn last_rank(&self) -> Option<&[u64]> {
        Some(self.coder.last_rank())
    }

    fn block_kernel(&self, _: Code) -> Arc<dyn BlockKernel> {
        self.coder.clone()
    }

    fn bulk_routes(&self, planner: &Planner, task: &Task) -> Vec<BulkRoute> {
        // The walk takes one block at a time.
        if let BinomialSource::Walk = self.source {
            return Vec::new();
        }
        // From (256,16) to (256,64), tiles lose on 3 blocks and win on 6.
        let fewest_blocks = |_lanes| 4;
        let tiles_on = |cpu| T::tiles_of_marks(cpu, task, planner.switches, self.coder.clone());
        planner.tile_routes(fewest_blocks, tiles_on)
    }

    /// The short-word kernel's time goes by the slots, and that of binomials by the marks. Lists are marks
    /// already, and decoding marks only adds their binomials up.
    fn whole_batch_kernel(&self, planner: &Planner, task: &Task) -> Option<Arc<dyn BlockKernel>> {
        if task.direction == Direction::Encode && self.walk.is_some() {
            return self.walk.clone();
        }
        let kernel = self.short_words.clone()?;
        // The short-word kernel's speed, where that of binomials is 1:
        //   encoding bitmaps   5 at (32,16), about 1 at (64,8), and 0.6 at (64,4)
        //   encoding lists     2.1 at (32,16), 1.2 at (48,12), and 0.8 at (64,8)
        //   decoding bitmaps   5.1 at (32,16), 1.8 at (64,8), and 1.3 at (64,4)
        //   decoding lists     0.3 even at (32,16)
        let most_slots_a_mark = match (task.direction, task.words.is_list()) {
            (Direction::Encode, false) => 10,
            (Direction::Encode, true) => 5,
            (Direction::Decode, false) => 64,
            (Direction::Decode, true) => 0,
        };
        let pays = task.words.length() <= most_slots_a_mark * task.words.mark_count();
        if planner.switches.takes(Switch::ShortWords, pays) { Some(kernel) } else { None }
    }
}

/// The short-word kernel, if the words fit a limb.
fn short_words(
    method: Method,
    code: Code,
    cpu: Cpu,
    switches: Switches,
) -> Result<Option<Arc<ShortWords>>, Error> {
    let n = code.n as usize;
    if n > ShortWords::MAX_LENGTH {
        return Ok(None);
    }
    let crossover = Tuning::of(cpu).fewest_short_words;
    let can_use_lanes = n >= ShortWords::MIN_LENGTH_ON_LANES && crossover.is_some();
    let uses_lanes = can_use_lanes && switches.allows(Switch::ShortWordLanes);
    let least_batch = switches.least_batch(Switch::ShortWordLanes, crossover.unwrap_or(1));
    let kernel = ShortWords::new(method, code, cpu, uses_lanes.then_some(least_batch))?;
    Ok(Some(Arc::new(kernel)))
}

fn binomial_source(code: Code, switches: Switches) -> BinomialSource {
    // Tables and the walk hold marks in 16 bits.
    if code.n > 1 << u16::BITS {
        return BinomialSource::Products;
    }
    let whole = whole_table(code, switches);
    let products_pay = whole.is_none() && code.marks() <= MAX_MARKS_FOR_PRODUCTS;
    if code.marks() <= Products::MAX_MARKS && switches.takes(Switch::Products, products_pay) {
        return BinomialSource::Products;
    }
    if let Some(shape) = whole
        && switches.allows(Switch::Binomials)
    {
        return BinomialSource::Table(shape);
    }
    match spaced_table(code) {
        Some(shape) if switches.allows(Switch::SpacedBinomials) => BinomialSource::Table(shape),
        _ => BinomialSource::Walk,
    }
}

/// Whether the walk should encode, although a table decodes. Encoding has a search to do besides, so a table with
/// over half the widest spacing loses there. It is 15% slower at (2048,1024) and 7% at (3000,750), where it still
/// decodes 1.3 times as fast.
fn walk_encodes(code: Code, source: BinomialSource, switches: Switches) -> bool {
    let BinomialSource::Table(shape) = source else { return false };
    let table_pays = shape.spacing <= (code.n / code.marks()) as usize;
    shape.spacing > 1 && !switches.takes(Switch::SpacedBinomials, table_pays)
}

fn fits(code: Code, shape: TableShape) -> bool {
    BinomialTable::size(code, shape) <= MAX_BINOMIAL_BYTES
}

/// The table of every binomial, if it fits.
fn whole_table(code: Code, switches: Switches) -> Option<TableShape> {
    let gaps = code.n - code.marks();
    let is_narrow = gaps <= MAX_GAPS_FOR_NARROW_INDEX && switches.allows(Switch::NarrowIndex);
    let shape = TableShape { spacing: 1, is_narrow };
    fits(code, shape).then_some(shape)
}

/// The fullest table of every few binomials that fits, unless it would not beat the walk. Such a table encodes
/// 9 times as fast as the walk at (8192,128), and 1.9 times at (16384,400); it decodes 16 and 2.5 times as fast.
fn spaced_table(code: Code) -> Option<TableShape> {
    let with_spacing = |spacing| TableShape { spacing, is_narrow: false };
    let least_spacing =
        (BinomialTable::size(code, with_spacing(1)) / MAX_BINOMIAL_BYTES).max(2) as usize;
    // A binomial is on average half a spacing from a kept one, and the walk goes from mark to mark. So at
    // this spacing the two take as many steps.
    let widest_spacing = (2 * code.n / code.marks()) as usize;
    (least_spacing..=widest_spacing).map(with_spacing).find(|&shape| fits(code, shape))
}
