//! Enumerative coding (Schalkwijk, Cover): the payload is the word's place in dictionary order.

mod limbs;
mod table;
mod walk;

use table::Table;

use super::{Built, Code, Recipe};
use crate::binomial::full_rate_bits;
use crate::memory;
use crate::pipeline::{Coder, Decoding, Encoding, MARKS_SLACK};
use crate::scratch::{self, Scratch};
use crate::simd::Cpu;

pub(super) const RECIPE: Recipe = Recipe {
    name: "enumerative",
    max_length: 1 << 16,
    max_marks: 8192,
    payload_bits: |code| Ok(full_rate_bits(code.n, code.w)),
    build: Enumerative::build,
};

/// A tile's marks and ranks should stay in the first-level cache.
const TILE_BYTES: usize = 24 << 10;

struct Enumerative {
    n: usize,
    marks: usize,
    k: usize,
    /// C(n, w), whose length is that of every rank.
    total: Vec<u64>,
    /// The last rank, if the marks are the zeros: complementing reverses dictionary order.
    mirror: Option<Vec<u64>>,
    table: Option<Table>,
}

struct Buffers<'a> {
    ranks: &'a mut [u64],
    marks: &'a mut [u16],
    binomial: &'a mut [u64],
}

impl Enumerative {
    fn build(code: Code, k: usize, _: Cpu) -> Built {
        let (n, marks) = (code.n, code.marks());
        let mut total = memory::zeroed(k / 64 + 2)?;
        total[0] = 1;
        for i in 1..=marks {
            limbs::scale(&mut total, (n - marks + i).into(), i.into());
        }
        total.pop();
        assert_eq!(total[k / 64] >> (k % 64), 1, "k is the exact ⌊log2 C(n, w)⌋");

        let mut mirror = None;
        if marks != code.w {
            let mut last = memory::zeroed(total.len())?;
            last[0] = 1;
            limbs::subtract_from(&total, &mut last);
            mirror = Some(last);
        }
        let table = Table::new(n, marks)?;
        Ok(Box::new(Self { n: n as usize, marks: marks as usize, k, total, mirror, table }))
    }

    /// Lends `work` the number of blocks in a tile, and buffers for one.
    fn with_buffers(&self, blocks: usize, mut work: impl FnMut(usize, Buffers<'_>)) {
        let width = self.total.len();
        let tile = (TILE_BYTES / (8 * width + 2 * self.marks)).clamp(1, blocks.min(32));
        let (ranks, marks, binomial) = (tile * width, tile * self.marks + MARKS_SLACK, width + 1);
        let size = Scratch::size_of::<u64>(ranks)
            + Scratch::size_of::<u16>(marks)
            + Scratch::size_of::<u64>(binomial);
        scratch::with(size, &mut |mut scratch| {
            work(
                tile,
                Buffers {
                    ranks: scratch.take(ranks),
                    marks: scratch.take(marks),
                    binomial: scratch.take(binomial),
                },
            );
        });
    }

    #[inline(always)]
    fn encode_tiles(
        &self,
        tile: usize,
        width: usize,
        buffers: Buffers<'_>,
        job: &mut Encoding<'_>,
    ) {
        let Buffers { ranks, marks, binomial } = buffers;
        for first in (0..job.blocks).step_by(tile) {
            let blocks = first..job.blocks.min(first + tile);
            for (index, block) in blocks.clone().enumerate() {
                let rank = &mut ranks[index * width..][..width];
                rank[width - 1] = 0;
                job.read_numbers(block..block + 1, 0..self.k, rank);
                if let Some(last) = &self.mirror {
                    limbs::subtract_from(last, rank);
                }
                if self.table.is_none() {
                    walk::unrank(
                        self.n,
                        &self.total,
                        binomial,
                        rank,
                        &mut marks[index * self.marks..][..self.marks],
                    );
                }
            }
            if let Some(table) = &self.table {
                table.unrank(blocks.len(), ranks, width, marks);
            }
            job.write_marks(marks, blocks);
        }
    }

    #[inline(always)]
    fn decode_tiles(
        &self,
        tile: usize,
        width: usize,
        buffers: Buffers<'_>,
        job: &mut Decoding<'_>,
    ) {
        let Buffers { ranks, marks, binomial } = buffers;
        for first in (0..job.blocks).step_by(tile) {
            let blocks = first..job.blocks.min(first + tile);
            let mut good = job.read_marks(blocks.clone(), marks);
            if let Some(table) = &self.table {
                table.rank(blocks.len(), marks, ranks, width);
            }
            for index in 0..blocks.len() {
                let (rank, is_word) =
                    (&mut ranks[index * width..][..width], good >> index & 1 == 1);
                if self.table.is_none() && is_word {
                    walk::rank(
                        self.n,
                        &self.total,
                        binomial,
                        &marks[index * self.marks..][..self.marks],
                        rank,
                    );
                }
                if let Some(last) = &self.mirror {
                    limbs::subtract_from(last, rank);
                }
                if !is_word || rank[width - 1] >> (self.k % 64) != 0 {
                    good &= !(1 << index);
                    rank.fill(0);
                }
                job.write_numbers(rank, first + index..first + index + 1, 0..self.k);
            }
            job.reject_unless(good, blocks);
        }
    }
}

impl Coder for Enumerative {
    fn encode(&self, job: &mut Encoding<'_>) {
        self.with_buffers(job.blocks, |tile, buffers| {
            self.encode_tiles(tile, self.total.len(), buffers, job)
        });
    }

    fn decode(&self, job: &mut Decoding<'_>) {
        self.with_buffers(job.blocks, |tile, buffers| {
            self.decode_tiles(tile, self.total.len(), buffers, job)
        });
    }

    fn least_picoseconds(&self) -> usize {
        let steps = if self.table.is_some() { self.marks } else { self.n / 2 };
        steps.saturating_mul(500 + 300 * self.total.len())
    }
}
