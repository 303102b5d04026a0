//! The routes of the three orders that have ranks.

use std::sync::Arc;

use super::Coder;
use crate::code::Code;
use crate::method::BlockKernel;
use crate::method::enumerative::{Enumerative, Shape, ShortWords, Table};
use crate::plan::{
    Bias, Choices, Direction, How, Planner, Route, Routes, Task, Tiling, Together, conversions,
};
use crate::simd::Cpu;
use crate::{Error, Method};

/// The limit on an enumerative table, which the manual states. The table gains 4 at (1024,512), and
/// 30 at (256,16).
const MAX_BINOMIAL_BYTES: u64 = 64 << 20;
/// With more slots than this that have no mark, the fine index would leave the cache. In encoding it
/// gains 2.0 at (128,8), 1.4 at (256,16), and 1.1 at (529,23).
const MAX_GAPS_FOR_NARROW_INDEX: u32 = 4096;

pub(super) struct Ranker {
    coder: Arc<Enumerative>,
    /// How it finds binomials.
    routes: Routes,
    short_words: Option<Arc<ShortWords>>,
}

impl Ranker {
    pub fn new(method: Method, code: Code, k: usize, cpu: Cpu, bias: Bias) -> Result<Self, Error> {
        let mut choices = Choices::new(bias);
        let coder = Enumerative::new(method, code, k, cpu, binomials(code, &mut choices)?)?;
        let is_short = code.n as usize <= ShortWords::MAX_LENGTH;
        let short_words = is_short.then(|| ShortWords::new(method, code, cpu)).transpose()?;
        Ok(Self {
            coder: Arc::new(coder),
            routes: choices.taken,
            short_words: short_words.map(Arc::new),
        })
    }
}

impl Coder for Ranker {
    fn picoseconds(&self, code: Code) -> usize {
        if self.short_words.is_some() {
            return 30 * code.n as usize;
        }
        let steps = if self.coder.has_table() { code.marks() } else { code.n / 2 };
        (steps as usize).saturating_mul(500 + 300 * self.coder.last_rank().len())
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
                let conversion = self
                    .coder
                    .has_table()
                    .then(|| conversions::of_narrow_marks(cpu, task, choices))?;
                Tiling::new(cpu, task, self.coder.clone(), conversion).map(How::TilesOfU16)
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
        Some(self.short_words.clone().filter(|_| choices.takes(Route::ShortWords, pays))?)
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
