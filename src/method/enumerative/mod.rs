//! Enumerative coding (Schalkwijk, Cover): the payload is the word's place among all words. One
//! coder finds the marks of a rank; the three orders are views of it.

mod limbs;
mod narrow;
mod short;
mod table;
mod walk;

use short::ShortWords;
use table::Table;

use super::{Built, Code, Recipe};
use crate::binomial::full_rate_bits;
use crate::bits::ones_of;
use crate::memory;
use crate::pipeline::{AsMarks, Coder, Decoding, Encoding, MARKS_SLACK, TileForm, TileMethod};
use crate::scratch::{self, Scratch};
use crate::simd::Cpu;
use crate::tile::Round;

/// Dictionary order of the words' bits.
pub(super) const ENUMERATIVE: Recipe = Recipe {
    name: "enumerative",
    max_length: 1 << 16,
    max_marks: 8192,
    payload_bits: |code| Ok(full_rate_bits(code.n, code.w)),
    build: |code, k, cpu| {
        Enumerative::build(code, k, cpu, View { is_reversed: false, is_reflected: false })
    },
};

/// Dictionary order of the lists of ones, which is the reverse.
pub(super) const LEXICOGRAPHIC: Recipe = Recipe {
    name: "lexicographic",
    build: |code, k, cpu| {
        Enumerative::build(code, k, cpu, View { is_reversed: true, is_reflected: false })
    },
    ..ENUMERATIVE
};

/// Dictionary order of the words read from their last slot.
pub(super) const COLEXICOGRAPHIC: Recipe = Recipe {
    name: "colexicographic",
    build: |code, k, cpu| {
        Enumerative::build(code, k, cpu, View { is_reversed: false, is_reflected: true })
    },
    ..ENUMERATIVE
};

struct View {
    /// Ranks count from the other end.
    is_reversed: bool,
    /// Slots do.
    is_reflected: bool,
}

struct Enumerative {
    cpu: Cpu,
    n: usize,
    marks: usize,
    /// C(n, w), whose length is that of every rank here.
    total: Vec<u64>,
    last_rank: Vec<u64>,
    view: View,
    table: Option<Table>,
    short: Option<ShortWords>,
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
    fn build(code: Code, k: usize, cpu: Cpu, mut view: View) -> Built {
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

        // When the marks are the zeros, their order is the reverse of the ones'.
        view.is_reversed ^= marks != code.w;
        let (table, n, marks) = (Table::new(n, marks)?, n as usize, marks as usize);
        let short = ShortWords::new(cpu, n, code.w as usize, &view, last_rank[0])?;
        Ok(Box::new(Self { cpu, n, marks, total, last_rank, view, table, short }))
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

    /// Without a table, `blocks` is one block, and `binomial` has a limb more than a rank.
    fn unrank(&self, blocks: &mut Blocks<'_>, binomial: &mut [u64]) {
        self.reverse_ranks(blocks);
        match &self.table {
            Some(table) => table.unrank(self.cpu, blocks),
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
            Some(table) => table.rank(blocks),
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
        let (width, marks) = (self.total.len(), self.marks + MARKS_SLACK);
        let size = Scratch::size_of::<u64>(2 * width + 1) + Scratch::size_of::<u16>(marks);
        scratch::with(size, &mut |mut scratch| {
            let (ranks, binomial) = scratch.take(2 * width + 1).split_at_mut(width);
            work(Blocks { count: 1, ranks, width, marks: scratch.take(marks), lanes: 1 }, binomial);
        });
    }
}

impl TileMethod<u16> for Enumerative {
    fn form(&self) -> &dyn TileForm<u16> {
        &AsMarks
    }

    fn fewest_blocks(&self, _: usize) -> usize {
        3
    }

    fn work_size(&self, lanes: usize) -> Option<usize> {
        let limbs = Round::<u16>::limbs_size(lanes, self.total.len());
        self.table.is_some().then_some(Scratch::size_of::<u64>(limbs))
    }

    fn encode_tiles(
        &self,
        bits: &mut Round<'_, u16>,
        marks: &mut Round<'_, u16>,
        mut work: Scratch<'_>,
    ) {
        let (lanes, width) = (bits.cpu.lanes(), self.total.len());
        let ranks = work.take(Round::<u16>::limbs_size(lanes, width));
        for (tile, blocks) in bits.lanes_of_each().enumerate() {
            bits.tile_to_limbs(tile, bits.number_bits, width, ranks);
            self.unrank(
                &mut Blocks { count: blocks.len(), ranks, width, marks: marks.items(tile), lanes },
                &mut [],
            );
        }
    }

    fn decode_tiles(
        &self,
        marks: &mut Round<'_, u16>,
        bits: &mut Round<'_, u16>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        let (lanes, width, number_bits) = (bits.cpu.lanes(), self.total.len(), bits.number_bits);
        let ranks = work.take(Round::<u16>::limbs_size(lanes, width));
        for (tile, blocks) in bits.lanes_of_each().enumerate() {
            let blocks =
                &mut Blocks { count: blocks.len(), ranks, width, marks: marks.items(tile), lanes };
            good[tile] = self.rank(blocks, &mut [], number_bits, good[tile]);
            bits.tile_from_limbs(tile, number_bits, width, ranks);
        }
    }
}

impl Coder for Enumerative {
    fn encode(&self, job: &mut Encoding<'_>) {
        let done = match &self.short {
            Some(short) if !job.is_listed() || 12 * self.marks > self.n => job.in_tiles(short),
            _ => job.in_tiles(self),
        };
        if done < job.blocks {
            self.with_one_block(&mut |mut one, binomial| {
                for block in done..job.blocks {
                    one.ranks[one.width - 1] = 0;
                    job.read_numbers(block..block + 1, 0..job.number_bits(), one.ranks);
                    self.unrank(&mut one, binomial);
                    job.write_marks(one.marks, block..block + 1);
                }
            });
        }
    }

    fn decode(&self, job: &mut Decoding<'_>) {
        // Positions are marks already, which only need their binomials added up.
        let done = match &self.short {
            Some(short) if !job.is_listed() => job.in_tiles(short),
            _ => job.in_tiles(self),
        };
        if done < job.blocks {
            self.with_one_block(&mut |mut one, binomial| {
                for block in done..job.blocks {
                    let is_word = job.read_marks(block..block + 1, one.marks);
                    let good = self.rank(&mut one, binomial, job.number_bits(), is_word);
                    job.write_numbers(one.ranks, block..block + 1, 0..job.number_bits());
                    job.reject_unless(good, block..block + 1);
                }
            });
        }
    }

    fn last_rank(&self) -> Option<&[u64]> {
        Some(&self.last_rank[..limbs::length(&self.last_rank)])
    }

    fn least_picoseconds(&self) -> usize {
        let steps = if self.table.is_some() { self.marks } else { self.n / 2 };
        steps.saturating_mul(500 + 300 * self.total.len())
    }
}
