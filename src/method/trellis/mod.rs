//! The trellis method: enumerative coding with rounded counts, sixteen slots a step.
//! `docs/format.md` defines it, and shows that it is one to one.
//!
//! A *state* is a step of the word and the marks that are still to come. The *carry* is the top of
//! what is left of the number, and its place among the state's intervals picks the step's weight.
//! Some *fresh* bits then join it, and a division gives the step's pattern and the next carry.

mod counts;
mod few;
mod lanes;
mod table;

use table::StateTable;

use super::{Group, LimbKernel, Recipe};
use crate::Error;
use crate::bits::low_mask;
use crate::code::Code;
use crate::patterns::{InOrder, SLOTS, WEIGHTS, WeighedPlaces};
use crate::scratch::Scratch;
use crate::simd::{Cpu, MAX_LANES, with_narrow_simd, with_simd};

pub(super) const RECIPE: Recipe = Recipe {
    name: "trellis",
    // The table of the balanced code of this length takes just under 32 MiB.
    max_length: |_| 24_576,
    max_marks: 12_288,
    payload_bits: |code| Ok(counts::of_whole_word(code, |_, _, _| ())?.payload_bits()),
};

/// The steps of a limb of a word.
const STEPS: usize = 64 / SLOTS;
/// The most blocks that go through a word together.
const MAX_GROUP: usize = MAX_LANES;
/// The most limbs that a group's numbers and words take, which keeps them within the stack.
const GROUP_LIMBS: usize = 8 << 10;

pub(crate) struct Trellis {
    cpu: Cpu,
    code: Code,
    k: usize,
    table: StateTable,
    places: WeighedPlaces,
    in_order: InOrder,
}

impl Trellis {
    /// The most blocks in a group that has no vectors.
    pub const MAX_FEW: usize = 4;

    pub fn new(code: Code, cpu: Cpu) -> Result<Self, Error> {
        let table = StateTable::new(code)?;
        Ok(Self {
            cpu,
            code,
            k: table.whole_word.payload_bits() as usize,
            table,
            places: WeighedPlaces::shared(),
            in_order: InOrder::shared(),
        })
    }

    /// The most blocks that a group can have: a multiple of eight, which is at least 8.
    pub fn largest_group(&self) -> usize {
        (GROUP_LIMBS / (self.number_limbs() + self.word_limbs())).min(MAX_GROUP) / 8 * 8
    }

    /// The mark of each number, for a code that has a single one. No count is rounded then, and the
    /// words whose mark is in a later step come first.
    pub fn single_marks(&self) -> impl ExactSizeIterator<Item = u32> + use<> {
        let last_step = ((self.table.band.steps() - 1) * SLOTS) as u32;
        let last_slots = self.code.n - last_step;
        let step = SLOTS as u32;
        (0..1u32 << self.k).map(move |number| match number.checked_sub(last_slots) {
            None => last_step + number,
            Some(earlier) => last_step - step * (earlier / step + 1) + earlier % step,
        })
    }

    fn number_limbs(&self) -> usize {
        self.k.div_ceil(64)
    }

    fn word_limbs(&self) -> usize {
        (self.code.n as usize).div_ceil(64)
    }

    /// The bits of a number under those that the carry starts with.
    fn unread(&self) -> usize {
        self.table.whole_word.unread as usize
    }

    /// How many of a number's top bits the carry starts with.
    fn lead(&self) -> u32 {
        self.table.whole_word.range.ilog2()
    }

    /// Turns words into bitmaps of their marks, or back.
    fn invert_if_needed(&self, words: &mut [u64], count: usize) {
        if !self.code.is_inverted() {
            return;
        }
        let last_slots = low_mask(self.code.n as usize - 64 * (self.word_limbs() - 1));
        for word in words.chunks_mut(self.word_limbs()).take(count) {
            for limb in &mut *word {
                *limb = !*limb;
            }
            word[word.len() - 1] &= last_slots;
        }
    }
}

impl LimbKernel for Trellis {
    fn name(&self, is_on_lanes: bool) -> &'static str {
        if is_on_lanes { "the trellis on the lanes" } else { "the trellis step by step" }
    }

    fn encode(&self, group: Group<'_>) {
        let Group { cpu, count, numbers, words, .. } = group;
        match cpu {
            Some(cpu) => lanes::encode(self, cpu, count, numbers, words),
            None => {
                with_simd!(self.cpu, |simd| few::encode(simd, self, count, numbers, words))
            }
        }
        self.invert_if_needed(words, count);
    }

    fn decode(&self, group: Group<'_>, well_formed: u64, _: Scratch<'_>) -> u64 {
        let Group { cpu, count, numbers, words, .. } = group;
        self.invert_if_needed(words, count);
        let codewords = match cpu {
            Some(cpu) => lanes::decode(self, cpu, count, words, numbers),
            None => with_narrow_simd!(self.cpu, |_simd| few::decode(self, count, words, numbers)),
        };
        well_formed & codewords
    }
}
