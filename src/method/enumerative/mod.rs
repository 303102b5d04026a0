//! Enumerative coding (Schalkwijk, Cover): the payload is the word's place among all words. One
//! coder finds the marks of a rank; the three orders are views of it.
//!
//! In the coder's own order, a rank is a sum with a binomial for each mark: a mark with `c` slots and
//! `i - 1` marks after it adds C(c, i). So 01010 has the rank C(3, 2) + C(1, 1) = 4.

mod limbs;
mod narrow;
mod products;
mod roots;
mod short;
mod spaced;
mod table;
mod walk;

use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

pub(crate) use products::Products;
pub(crate) use short::ShortWords;
pub(crate) use table::{BinomialTable, TableShape};
pub(crate) use walk::Walk;

use super::{BlockKernel, Method, Recipe, TileKernel};
use crate::batch::{Decoded, Direction, Encoding, Source};
use crate::binomial::full_rate_bits;
use crate::bits::ones_of;
use crate::code::Code;
use crate::layout::marks;
use crate::scratch::{self, Items, Request, Scratch, items};
use crate::simd::Item;
use crate::tile::Round;
use crate::{Error, memory};

/// Dictionary order of the words' bits.
pub(super) const ENUMERATIVE: Recipe = Recipe {
    name: "enumerative",
    // Tables and the walk hold marks in 16 bits.
    max_length: |marks| if marks <= Products::MAX_MARKS { 1 << 24 } else { 1 << 16 },
    max_marks: 8192,
    payload_bits: |code| Ok(full_rate_bits(code.n, code.w)),
};

/// Dictionary order of the lists of ones, which is the reverse.
pub(super) const LEXICOGRAPHIC: Recipe = Recipe { name: "lexicographic", ..ENUMERATIVE };

/// Dictionary order of the words read from their last slot.
pub(super) const COLEXICOGRAPHIC: Recipe = Recipe { name: "colexicographic", ..ENUMERATIVE };

/// How an order differs from the coder's own, which is the enumerative one of the marks.
struct View {
    /// Ranks count from the other end.
    is_reversed: bool,
    /// Slots count from the other end.
    is_reflected: bool,
}

/// A way to find binomials, and so to go between ranks and marks of type `T`.
pub(crate) trait Binomials<T>: Send + Sync + RefUnwindSafe + UnwindSafe {
    /// Where the binomials come from, in words for people.
    fn name(&self) -> &'static str;

    /// The limbs of `work` that so many blocks need.
    fn work_limbs(&self, blocks: usize) -> usize;

    /// Finds each block's marks from its rank, which it may use up.
    fn unrank(&self, blocks: &mut Blocks<'_, T>, work: &mut [u64]);

    /// Finds each block's rank from its marks. Junk marks give a junk rank, but at least one block is a word.
    fn rank(&self, blocks: &mut Blocks<'_, T>, work: &mut [u64]);
}

pub(crate) struct Enumerative<T> {
    n: u32,
    marks: usize,
    /// C(n, w) - 1, in as many limbs as hold C(n, w), which every rank here has.
    last_rank: Vec<u64>,
    view: View,
    binomials: Box<dyn Binomials<T>>,
}

/// The ranks and the marks of some blocks, which the coder sees in its own order.
pub(crate) struct Blocks<'a, T> {
    count: usize,
    /// The ranks lie one after another, and have `width` limbs each.
    ranks: &'a mut [u64],
    width: usize,
    /// The marks lie in rows of `lanes` items: one row for each block's first mark, and so on.
    marks: &'a mut [T],
    lanes: usize,
}

/// C(n, w), in as few limbs as hold it.
pub(crate) fn count_words(code: Code) -> Result<Vec<u64>, Error> {
    let k = full_rate_bits(code.n, code.w) as usize;
    let marks = code.marks();
    let mut total = memory::zeroed(k / 64 + 2)?;
    total[0] = 1;
    for i in 1..=marks {
        limbs::scale(&mut total, (code.n - marks + i).into(), i.into());
    }
    total.pop();
    assert_eq!(total[k / 64] >> (k % 64), 1, "k is the exact ⌊log2 C(n, w)⌋");
    Ok(total)
}

impl<T: Item> Enumerative<T> {
    /// `total` is C(n, w), as [`count_words`] gives it.
    pub fn new(
        method: Method,
        code: Code,
        total: &[u64],
        binomials: Box<dyn Binomials<T>>,
    ) -> Result<Self, Error> {
        let mut last_rank = memory::zeroed(total.len())?;
        last_rank[0] = 1;
        limbs::subtract_from(total, &mut last_rank);
        let view = View {
            // When the marks are the zeros, their order is the reverse of the ones'.
            is_reversed: (method == Method::Lexicographic) != code.is_inverted(),
            is_reflected: method == Method::Colexicographic,
        };
        Ok(Self { n: code.n, marks: code.marks() as usize, last_rank, view, binomials })
    }

    /// C(n, w) - 1, in as few limbs as hold it.
    pub fn last_rank(&self) -> &[u64] {
        &self.last_rank[..limbs::length(&self.last_rank)]
    }

    /// Turns the view's ranks into the coder's, or back.
    fn reverse_ranks(&self, blocks: &mut Blocks<'_, T>) {
        if !self.view.is_reversed {
            return;
        }
        if let [last] = self.last_rank[..] {
            for rank in &mut blocks.ranks[..blocks.count] {
                *rank = last.wrapping_sub(*rank);
            }
        } else {
            for block in 0..blocks.count {
                limbs::subtract_from(&self.last_rank, &mut blocks.ranks[block * blocks.width..]);
            }
        }
    }

    /// Turns the view's marks into the coder's, or back.
    fn reflect_marks(&self, blocks: &mut Blocks<'_, T>) {
        if !self.view.is_reflected {
            return;
        }
        let lanes = blocks.lanes;
        let marks = &mut blocks.marks[..self.marks * lanes];
        for mark in &mut *marks {
            *mark = T::wrap((self.n - 1).wrapping_sub(mark.get()));
        }
        // The marks now descend, so their rows swap ends.
        let (front, back) = marks.split_at_mut(self.marks / 2 * lanes);
        for (early, late) in front.chunks_mut(lanes).zip(back.rchunks_mut(lanes)) {
            early.swap_with_slice(late);
        }
    }

    fn unrank(&self, blocks: &mut Blocks<'_, T>, work: &mut [u64]) {
        self.reverse_ranks(blocks);
        self.binomials.unrank(blocks, work);
        self.reflect_marks(blocks);
    }

    /// The inverse of [`Self::unrank`]. Returns those of the `good` blocks whose ranks fit `bits`,
    /// and gives the others a rank of 0.
    fn rank(
        &self,
        blocks: &mut Blocks<'_, T>,
        work: &mut [u64],
        bits: usize,
        mut good: u64,
    ) -> u64 {
        self.reflect_marks(blocks);
        if good != 0 {
            self.binomials.rank(blocks, work);
        }
        self.reverse_ranks(blocks);
        let Blocks { count, width, .. } = *blocks;
        if bits < 64 * width {
            for block in 0..count {
                let top_limb = blocks.ranks[block * width + width - 1];
                let is_too_large = top_limb >> (bits % 64) != 0;
                good &= !(u64::from(is_too_large) << block);
            }
        }
        for block in ones_of(!good).take_while(|&block| block < count) {
            blocks.ranks[block * width..][..width].fill(0);
        }
        good
    }

    /// Room for the binomials' work on so many blocks.
    fn work_room(&self, blocks: usize) -> Items<u64> {
        items(self.binomials.work_limbs(blocks))
    }

    /// Room for the rank and the marks of one block, and for the binomials' work on it.
    #[inline(always)]
    fn block_room(&self) -> (Items<u64>, Items<T>, Items<u64>) {
        (items(self.last_rank.len()), items(self.marks + marks::SLACK), self.work_room(1))
    }

    /// Lends `code` the buffers of one block, and room for the binomials' work.
    fn with_one_block(&self, code: &mut dyn FnMut(Blocks<'_, T>, &mut [u64])) {
        let width = self.last_rank.len();
        scratch::with(self.block_room(), |(ranks, marks, work)| {
            code(Blocks { count: 1, ranks, width, marks, lanes: 1 }, work);
        });
    }
}

impl<T: Item> TileKernel<T> for Enumerative<T> {
    fn name(&self) -> &'static str {
        self.binomials.name()
    }

    fn work_size(&self, lanes: usize, _: usize) -> usize {
        self.work_room(lanes).size()
    }

    fn takes_limbs(&self) -> bool {
        true
    }

    fn encode(&self, numbers: &mut Round<'_, T>, words: &mut Round<'_, T>, mut work: Scratch<'_>) {
        let lanes = words.cpu.lanes();
        let width = self.last_rank.len();
        let number_width = numbers.number_bits.div_ceil(64);
        let all_ranks = numbers.limbs();
        let work = work.take(self.work_room(lanes));
        if number_width < width {
            add_a_top_limb(all_ranks, words.blocks, number_width);
        }
        for (tile, blocks) in words.blocks_of_each().enumerate() {
            let ranks = &mut all_ranks[blocks.start * width..];
            let marks = words.items(tile);
            self.unrank(&mut Blocks { count: blocks.len(), ranks, width, marks, lanes }, work);
        }
    }

    fn decode(
        &self,
        words: &mut Round<'_, T>,
        numbers: &mut Round<'_, T>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        let lanes = words.cpu.lanes();
        let width = self.last_rank.len();
        let number_bits = numbers.number_bits;
        let number_width = number_bits.div_ceil(64);
        let all_ranks = numbers.limbs();
        let work = work.take(self.work_room(lanes));
        for (tile, blocks) in words.blocks_of_each().enumerate() {
            let ranks = &mut all_ranks[blocks.start * width..];
            let marks = words.items(tile);
            let blocks = &mut Blocks { count: blocks.len(), ranks, width, marks, lanes };
            good[tile] = self.rank(blocks, work, number_bits, good[tile]);
        }
        if number_width < width {
            drop_the_top_limb(all_ranks, words.blocks, number_width);
        }
    }
}

/// Spreads `count` numbers of `width` limbs apart, with a zero limb on top of each. A rank has that limb
/// more than a number if k is a multiple of 64.
fn add_a_top_limb(limbs: &mut [u64], count: usize, width: usize) {
    for index in (0..count).rev() {
        let spread_start = index * (width + 1);
        limbs.copy_within(index * width..(index + 1) * width, spread_start);
        limbs[spread_start + width] = 0;
    }
}

/// The inverse of [`add_a_top_limb`].
fn drop_the_top_limb(limbs: &mut [u64], count: usize, width: usize) {
    for index in 0..count {
        let spread_start = index * (width + 1);
        limbs.copy_within(spread_start..spread_start + width, index * width);
    }
}

impl<T: Item> BlockKernel for Enumerative<T> {
    fn describe(&self, _: Direction) -> String {
        format!("one block at a time, {}", self.binomials.name())
    }

    fn scratch_size(&self, _: usize) -> usize {
        self.block_room().size()
    }

    fn encode(&self, batch: &mut Encoding<'_>, blocks: Range<usize>) {
        self.with_one_block(&mut |mut one, work| {
            for block in blocks.clone() {
                // A number may have a limb fewer than a rank.
                one.ranks[one.width - 1] = 0;
                batch.read_numbers(block..block + 1, 0..batch.numbers.bits(), one.ranks);
                self.unrank(&mut one, work);
                batch.write_marks(one.marks, block..block + 1);
            }
        });
    }

    fn decode(&self, source: &Source<'_>, out: &mut Decoded<'_>, blocks: Range<usize>) {
        let bits = out.numbers.bits();
        self.with_one_block(&mut |mut one, work| {
            for block in blocks.clone() {
                let is_word = source.read_marks(block..block + 1, one.marks) == 1;
                let good = self.rank(&mut one, work, bits, is_word.into());
                out.write_numbers(one.ranks, block..block + 1, 0..bits);
                out.reject_unless(good, block..block + 1);
            }
        });
    }
}
