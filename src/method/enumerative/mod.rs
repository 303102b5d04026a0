//! Enumerative coding (Schalkwijk, Cover): the payload is the word's place among all words. One
//! coder finds the marks of a rank; the three orders are views of it.

mod limbs;
mod narrow;
mod short;
mod spaced;
mod table;
mod walk;

use std::ops::Range;

pub(crate) use short::ShortWords;
pub(crate) use table::{Shape, Table};

use super::{BlockKernel, Method, Recipe, TileKernel};
use crate::batch::{Decoded, Encoding, Source};
use crate::binomial::full_rate_bits;
use crate::bits::ones_of;
use crate::code::Code;
use crate::layout::marks;
use crate::scratch::{self, Scratch};
use crate::simd::Cpu;
use crate::tile::Round;
use crate::{Error, memory};

/// Dictionary order of the words' bits.
pub(super) const ENUMERATIVE: Recipe = Recipe {
    name: "enumerative",
    max_length: 1 << 16,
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

pub(crate) struct Enumerative {
    cpu: Cpu,
    n: usize,
    marks: usize,
    /// C(n, w), whose length is that of every rank here.
    total: Vec<u64>,
    last_rank: Vec<u64>,
    view: View,
    table: Option<Table>,
}

/// The ranks and the marks of some blocks, which the coder sees in its own order.
struct Blocks<'a> {
    count: usize,
    /// One after another, `width` limbs each.
    ranks: &'a mut [u64],
    width: usize,
    /// A row of `lanes` for each mark.
    marks: &'a mut [u16],
    lanes: usize,
}

impl Enumerative {
    /// Without a `table`, it codes only one block at a time.
    pub fn new(
        method: Method,
        code: Code,
        k: usize,
        cpu: Cpu,
        table: Option<Table>,
    ) -> Result<Self, Error> {
        let (n, marks) = (code.n, code.marks());
        let mut total = memory::zeroed(k / 64 + 2)?;
        total[0] = 1;
        for i in 1..=marks {
            limbs::scale(&mut total, (n - marks + i).into(), i.into());
        }
        total.pop();
        assert_eq!(total[k / 64] >> (k % 64), 1, "k is the exact ⌊log2 C(n, w)⌋");
        let mut last_rank = memory::zeroed(total.len())?;
        last_rank[0] = 1;
        limbs::subtract_from(&total, &mut last_rank);

        let view = View {
            // When the marks are the zeros, their order is the reverse of the ones'.
            is_reversed: (method == Method::Lexicographic) != code.is_inverted(),
            is_reflected: method == Method::Colexicographic,
        };
        Ok(Self { cpu, n: n as usize, marks: marks as usize, total, last_rank, view, table })
    }

    pub fn has_table(&self) -> bool {
        self.table.is_some()
    }

    /// C(n, w) - 1, in as few limbs as hold it.
    pub fn last_rank(&self) -> &[u64] {
        &self.last_rank[..limbs::length(&self.last_rank)]
    }

    /// Between the view's ranks and the coder's, either way.
    fn reverse_ranks(&self, blocks: &mut Blocks<'_>) {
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
    fn reflect_marks(&self, blocks: &mut Blocks<'_>) {
        if self.view.is_reflected {
            let (marks, lanes) = (&mut blocks.marks[..self.marks * blocks.lanes], blocks.lanes);
            marks.iter_mut().for_each(|mark| *mark = ((self.n - 1) as u16).wrapping_sub(*mark));
            let (front, back) = marks.split_at_mut(self.marks / 2 * lanes);
            front
                .chunks_mut(lanes)
                .zip(back.rchunks_mut(lanes))
                .for_each(|(a, b)| a.swap_with_slice(b));
        }
    }

    /// `binomial` has two limbs more than a rank. Without a table, `blocks` is one block.
    fn unrank(&self, blocks: &mut Blocks<'_>, binomial: &mut [u64]) {
        self.reverse_ranks(blocks);
        match &self.table {
            Some(table) => table.unrank(self.cpu, blocks, binomial),
            None => walk::unrank(
                self.n,
                &self.total,
                binomial,
                blocks.ranks,
                &mut blocks.marks[..self.marks],
            ),
        }
        self.reflect_marks(blocks);
    }

    /// The inverse of [`Self::unrank`]. Returns those of the `good` blocks whose ranks fit `bits`,
    /// and gives the others a rank of 0.
    fn rank(
        &self,
        blocks: &mut Blocks<'_>,
        binomial: &mut [u64],
        bits: usize,
        mut good: u64,
    ) -> u64 {
        self.reflect_marks(blocks);
        match &self.table {
            Some(table) => table.rank(self.cpu, blocks, binomial),
            None if good == 0 => {}
            None => {
                walk::rank(self.n, &self.total, binomial, &blocks.marks[..self.marks], blocks.ranks)
            }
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

    /// Lends `work` buffers for one block, and for the table-free walk.
    fn with_one_block(&self, work: &mut dyn FnMut(Blocks<'_>, &mut [u64])) {
        let (width, marks) = (self.total.len(), self.marks + marks::SLACK);
        let size = Scratch::size_of::<u64>(2 * width + 2) + Scratch::size_of::<u16>(marks);
        scratch::with(size, &mut |mut scratch| {
            let (ranks, binomial) = scratch.take(2 * width + 2).split_at_mut(width);
            work(Blocks { count: 1, ranks, width, marks: scratch.take(marks), lanes: 1 }, binomial);
        });
    }
}

impl TileKernel<u16> for Enumerative {
    fn work_size(&self, _: usize, _: usize) -> usize {
        Scratch::size_of::<u64>(self.total.len() + 2)
    }

    fn takes_limbs(&self) -> bool {
        true
    }

    fn encode(
        &self,
        numbers: &mut Round<'_, u16>,
        words: &mut Round<'_, u16>,
        mut work: Scratch<'_>,
    ) {
        let (lanes, width, given) =
            (words.cpu.lanes(), self.total.len(), numbers.number_bits.div_ceil(64));
        let (all_ranks, binomial) = (numbers.limbs(), work.take(width + 2));
        // A number may have a limb fewer than a rank.
        for block in (0..if given < width { words.blocks } else { 0 }).rev() {
            all_ranks.copy_within(block * given..(block + 1) * given, block * width);
            all_ranks[block * width + given] = 0;
        }
        for (tile, blocks) in words.blocks_of_each().enumerate() {
            let (ranks, marks) = (&mut all_ranks[blocks.start * width..], words.items(tile));
            self.unrank(&mut Blocks { count: blocks.len(), ranks, width, marks, lanes }, binomial);
        }
    }

    fn decode(
        &self,
        words: &mut Round<'_, u16>,
        numbers: &mut Round<'_, u16>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        let (lanes, width, bits) = (words.cpu.lanes(), self.total.len(), numbers.number_bits);
        let (all_ranks, binomial, wanted) =
            (numbers.limbs(), work.take(width + 2), bits.div_ceil(64));
        for (tile, blocks) in words.blocks_of_each().enumerate() {
            let (ranks, marks) = (&mut all_ranks[blocks.start * width..], words.items(tile));
            let blocks = &mut Blocks { count: blocks.len(), ranks, width, marks, lanes };
            good[tile] = self.rank(blocks, binomial, bits, good[tile]);
        }
        for block in 0..if wanted < width { words.blocks } else { 0 } {
            all_ranks.copy_within(block * width..block * width + wanted, block * wanted);
        }
    }
}

impl BlockKernel for Enumerative {
    fn encode(&self, batch: &mut Encoding<'_>, blocks: Range<usize>) {
        self.with_one_block(&mut |mut one, binomial| {
            for block in blocks.clone() {
                // A number may have a limb fewer than a rank.
                one.ranks[one.width - 1] = 0;
                batch.read_numbers(block..block + 1, 0..batch.numbers.bits(), one.ranks);
                self.unrank(&mut one, binomial);
                batch.write_marks(one.marks, block..block + 1);
            }
        });
    }

    fn decode(&self, source: &Source<'_>, out: &mut Decoded<'_>, blocks: Range<usize>) {
        let bits = out.numbers.bits();
        self.with_one_block(&mut |mut one, binomial| {
            for block in blocks.clone() {
                let is_word = source.read_marks(block, one.marks);
                let good = self.rank(&mut one, binomial, bits, is_word.into());
                out.write_numbers(one.ranks, block..block + 1, 0..bits);
                out.reject_unless(good, block..block + 1);
            }
        });
    }
}
