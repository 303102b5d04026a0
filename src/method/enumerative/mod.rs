//! Enumerative coding (Schalkwijk, Cover): the payload is the word's place among all words. One
//! coder finds the marks of a rank; the three orders are views of it.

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
pub(crate) use table::{Shape, Table};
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
    /// Slots do.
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

    /// The inverse. Junk marks give a junk rank, but at least one block is a word.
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
    /// One after another, `width` limbs each.
    ranks: &'a mut [u64],
    width: usize,
    /// A row of `lanes` for each mark.
    marks: &'a mut [T],
    lanes: usize,
}

/// C(n, w), in as few limbs as hold it.
pub(crate) fn count_words(code: Code) -> Result<Vec<u64>, Error> {
    let (k, marks) = (full_rate_bits(code.n, code.w) as usize, code.marks());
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
    /// `total` is what [`count_words`] gave.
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

    /// Between the view's ranks and the coder's, either way.
    fn reverse_ranks(&self, blocks: &mut Blocks<'_, T>) {
        match &self.last_rank[..] {
            _ if !self.view.is_reversed => {}
            [last] => blocks.ranks[..blocks.count]
                .iter_mut()
                .for_each(|rank| *rank = last.wrapping_sub(*rank)),
            last => (0..blocks.count).for_each(|block| {
                limbs::subtract_from(last, &mut blocks.ranks[block * last.len()..])
            }),
        }
    }

    /// The same for marks.
    fn reflect_marks(&self, blocks: &mut Blocks<'_, T>) {
        if self.view.is_reflected {
            let (marks, lanes) = (&mut blocks.marks[..self.marks * blocks.lanes], blocks.lanes);
            marks
                .iter_mut()
                .for_each(|mark| *mark = T::wrap((self.n - 1).wrapping_sub(mark.get())));
            let (front, back) = marks.split_at_mut(self.marks / 2 * lanes);
            front
                .chunks_mut(lanes)
                .zip(back.rchunks_mut(lanes))
                .for_each(|(a, b)| a.swap_with_slice(b));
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
                good &= !(u64::from(blocks.ranks[block * width + width - 1] >> (bits % 64) != 0)
                    << block);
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

    /// Lends `code` the buffers of one block, and room for the binomials' work.
    fn with_one_block(&self, code: &mut dyn FnMut(Blocks<'_, T>, &mut [u64])) {
        let width = self.last_rank.len();
        let request =
            (items::<u64>(width), items::<T>(self.marks + marks::SLACK), self.work_room(1));
        scratch::with(request, |(ranks, marks, work)| {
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
        let (lanes, width, given) =
            (words.cpu.lanes(), self.last_rank.len(), numbers.number_bits.div_ceil(64));
        let (all_ranks, work) = (numbers.limbs(), work.take(self.work_room(lanes)));
        // A number may have a limb fewer than a rank.
        for block in (0..if given < width { words.blocks } else { 0 }).rev() {
            all_ranks.copy_within(block * given..(block + 1) * given, block * width);
            all_ranks[block * width + given] = 0;
        }
        for (tile, blocks) in words.blocks_of_each().enumerate() {
            let (ranks, marks) = (&mut all_ranks[blocks.start * width..], words.items(tile));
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
        let (lanes, width, bits) = (words.cpu.lanes(), self.last_rank.len(), numbers.number_bits);
        let (all_ranks, work, wanted) =
            (numbers.limbs(), work.take(self.work_room(lanes)), bits.div_ceil(64));
        for (tile, blocks) in words.blocks_of_each().enumerate() {
            let (ranks, marks) = (&mut all_ranks[blocks.start * width..], words.items(tile));
            let blocks = &mut Blocks { count: blocks.len(), ranks, width, marks, lanes };
            good[tile] = self.rank(blocks, work, bits, good[tile]);
        }
        for block in 0..if wanted < width { words.blocks } else { 0 } {
            all_ranks.copy_within(block * width..block * width + wanted, block * wanted);
        }
    }
}

impl<T: Item> BlockKernel for Enumerative<T> {
    fn describe(&self, _: Direction) -> String {
        format!("one block at a time, {}", self.binomials.name())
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
                let is_word = source.read_marks(block, one.marks);
                let good = self.rank(&mut one, work, bits, is_word.into());
                out.write_numbers(one.ranks, block..block + 1, 0..bits);
                out.reject_unless(good, block..block + 1);
            }
        });
    }
}
