//! The routes of the three orders that have ranks.

use std::sync::Arc;

use super::Coder;
use crate::code::Code;
use crate::method::BlockKernel;
use crate::method::enumerative::{
    Binomials, Enumerative, Products, Shape, ShortWords, Table, Walk, count_words,
};
use crate::plan::{
    Bias, Choices, Direction, How, Planner, Route, Routes, Task, Tiling, Together, Tuning,
    conversions,
};
use crate::simd::{Cpu, Item};
use crate::{Error, Method};

/// The limit on an enumerative table, which the manual states. The table gains 4 at (1024,512), and
/// 30 at (256,16).
const MAX_BINOMIAL_BYTES: u64 = 64 << 20;
/// With more slots than this that have no mark, the fine index would leave the cache. In encoding it
/// gains 2.0 at (128,8), 1.4 at (256,16), and 1.1 at (529,23).
const MAX_GAPS_FOR_NARROW_INDEX: u32 = 4096;

/// Products need no large table, and up to this many marks they also match a spaced one. To encode and to
/// decode, they gain 1.4 and 1.3 at (65536,32), 1.2 and 1.1 at (65536,40), and 1.0 and 0.6 at (30000,64).
const MAX_MARKS_FOR_PRODUCTS: u32 = 40;

struct Ranker<T> {
    coder: Arc<Enumerative<T>>,
    /// How it finds binomials.
    routes: Routes,
    short_words: Option<Arc<ShortWords>>,
    /// Those that the short-word kernel takes in unranking.
    short_routes: Routes,
}

/// The lanes of a tile of marks.
trait Marks: Item {
    fn tiles(
        cpu: Cpu,
        task: &Task,
        coder: Arc<Enumerative<Self>>,
        choices: &mut Choices,
    ) -> Option<How>;
}

impl Marks for u16 {
    fn tiles(
        cpu: Cpu,
        task: &Task,
        coder: Arc<Enumerative<u16>>,
        choices: &mut Choices,
    ) -> Option<How> {
        Tiling::new(cpu, task, coder, conversions::of_narrow_marks(cpu, task, choices))
            .map(How::TilesOfU16)
    }
}

impl Marks for u32 {
    fn tiles(
        cpu: Cpu,
        task: &Task,
        coder: Arc<Enumerative<u32>>,
        choices: &mut Choices,
    ) -> Option<How> {
        Tiling::new(cpu, task, coder, conversions::of_marks(task, choices)).map(How::TilesOfU32)
    }
}

pub(super) fn ranker(
    method: Method,
    code: Code,
    cpu: Cpu,
    bias: Bias,
) -> Result<Box<dyn Coder>, Error> {
    let (mut choices, total) = (Choices::new(bias), count_words(code)?);
    let has_many_slots = code.n > 1 << u16::BITS;
    let whole = whole_table(code, bias).filter(|_| !has_many_slots);
    let products_pay = whole.is_none() && code.marks() <= MAX_MARKS_FOR_PRODUCTS;
    if has_many_slots
        || code.marks() <= Products::MAX_MARKS && choices.takes(Route::Products, products_pay)
    {
        choices.take(Route::Products);
        return Ranker::boxed(
            method,
            code,
            cpu,
            &total,
            Box::new(Products::new(code, cpu)?),
            choices,
        );
    }
    let binomials: Box<dyn Binomials<u16>> = match table(code, whole, &mut choices) {
        Some(shape) => Box::new(Table::new(code, cpu, shape)?),
        None => Box::new(Walk::new(code, &total)?),
    };
    Ranker::boxed(method, code, cpu, &total, binomials, choices)
}

impl<T: Marks> Ranker<T> {
    fn boxed(
        method: Method,
        code: Code,
        cpu: Cpu,
        total: &[u64],
        binomials: Box<dyn Binomials<T>>,
        choices: Choices,
    ) -> Result<Box<dyn Coder>, Error> {
        let (n, mut short) = (code.n as usize, Choices::new(choices.bias));
        let tuned = Tuning::of(cpu).fewest_short_words;
        let is_on_lanes = n >= ShortWords::MIN_LENGTH_ON_LANES
            && short.takes(Route::ShortWordLanes, tuned.is_some());
        let fewest =
            is_on_lanes.then(|| short.bias.least_batch(Route::ShortWordLanes, tuned.unwrap_or(1)));
        let short_words =
            (n <= ShortWords::MAX_LENGTH).then(|| ShortWords::new(method, code, cpu, fewest));
        Ok(Box::new(Self {
            coder: Arc::new(Enumerative::new(method, code, total, binomials)?),
            routes: choices.taken,
            short_words: short_words.transpose()?.map(Arc::new),
            short_routes: short.taken,
        }))
    }
}

impl<T: Marks> Coder for Ranker<T> {
    fn picoseconds(&self, code: Code) -> usize {
        let (marks, limbs) = (code.marks() as usize, self.coder.last_rank().len());
        let steps = match self.routes {
            _ if self.short_words.is_some() => return 30 * code.n as usize,
            routes if routes.has(Route::Walk) => code.n as usize / 2,
            routes if routes.has(Route::Products) => marks + marks * marks / 16,
            _ => marks,
        };
        steps.saturating_mul(500 + 300 * limbs)
    }

    fn works_in_marks(&self) -> bool {
        true
    }

    fn last_rank(&self) -> Option<&[u64]> {
        Some(self.coder.last_rank())
    }

    fn alone(&self, _: Code, choices: &mut Choices) -> Arc<dyn BlockKernel> {
        choices.taken = choices.taken.and(self.routes);
        self.coder.clone()
    }

    fn together(&self, planner: &Planner, task: &Task) -> Vec<Together> {
        // From (256,16) to (256,64), tiles lose on 3 blocks and win on 6.
        planner.widest_tiles(
            |_| 4,
            |cpu, choices| {
                choices.taken = choices.taken.and(self.routes);
                (!self.routes.has(Route::Walk))
                    .then(|| T::tiles(cpu, task, self.coder.clone(), choices))?
            },
        )
    }

    /// The short-word kernel's time goes by the slots, and the binomials' by the marks. Lists are marks
    /// already, and decoding marks only adds their binomials up.
    fn special(&self, task: &Task, choices: &mut Choices) -> Option<Arc<dyn BlockKernel>> {
        // The kernel gains:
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
        let kernel = self.short_words.clone().filter(|_| choices.takes(Route::ShortWords, pays))?;
        if task.direction == Direction::Encode {
            choices.taken = choices.taken.and(self.short_routes);
        }
        Some(kernel)
    }
}

fn fits(code: Code, shape: Shape) -> bool {
    Table::size(code, shape) <= MAX_BINOMIAL_BYTES
}

/// The table of every binomial, if it fits.
fn whole_table(code: Code, bias: Bias) -> Option<Shape> {
    let can_be_narrow = code.n - code.marks() <= MAX_GAPS_FOR_NARROW_INDEX;
    let shape =
        Shape { spacing: 1, is_narrow: can_be_narrow && !bias.avoided.has(Route::NarrowIndex) };
    fits(code, shape).then_some(shape)
}

/// The table to take, unless none that fits would beat the walk.
fn table(code: Code, whole: Option<Shape>, choices: &mut Choices) -> Option<Shape> {
    if let Some(whole) = whole.filter(|_| choices.takes(Route::Binomials, true)) {
        if whole.is_narrow {
            choices.take(Route::NarrowIndex);
        }
        return Some(whole);
    }
    // A binomial is on average half a spacing from a kept one, and the walk goes from mark to mark, so
    // they take as many steps at the widest spacing. To encode and to decode, a spaced table gains 9 and
    // 16 at (8192,128), and 1.9 and 2.5 at (16384,400).
    let widest = (2 * code.n / code.marks()) as usize;
    let spaced = |spacing| Shape { spacing, is_narrow: false };
    let least = (Table::size(code, spaced(1)) / MAX_BINOMIAL_BYTES).max(2) as usize;
    let shape = (least..=widest).map(spaced).find(|&shape| fits(code, shape));
    let shape = shape.filter(|_| choices.takes(Route::SpacedBinomials, true));
    if shape.is_none() {
        choices.take(Route::Walk);
    }
    shape
}
