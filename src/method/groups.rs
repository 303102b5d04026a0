//! Methods that work on whole numbers and words in limbs, a group of blocks at a time.

use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::BlockKernel;
use crate::batch::{Decoded, Direction, Encoding, Source};
use crate::bits::{self, low_mask, pieces};
use crate::scratch::{self, Scratch};
use crate::simd::Cpu;

/// Up to 64 blocks. Each number and each word is in whole limbs of its own, with zeros after it.
pub(crate) struct Group<'a> {
    /// `None` if the blocks are to be coded one after another, with no vectors.
    pub cpu: Option<Cpu>,
    pub count: usize,
    /// k, unless the numbers are ranks.
    pub number_bits: usize,
    /// There is a limb to spare after the last.
    pub numbers: &'a mut [u64],
    pub words: &'a mut [u64],
}

pub(crate) trait LimbKernel: Send + Sync + RefUnwindSafe + UnwindSafe {
    /// What the kernel is, in words for people.
    fn name(&self, is_on_lanes: bool) -> &'static str;

    /// The bytes of `work` that decoding this many blocks needs.
    fn work_size(&self, _blocks: usize) -> usize {
        0
    }

    /// Fills the group's words.
    fn encode(&self, group: Group<'_>);

    /// Fills the group's numbers, and may use up its words. `good` has a bit for each well-formed
    /// word. Returns those of them that are codewords; the numbers of the others may be junk.
    fn decode(&self, group: Group<'_>, good: u64, work: Scratch<'_>) -> u64;
}

/// Brings a [`LimbKernel`] its groups.
pub(crate) struct InGroups {
    pub kernel: Arc<dyn LimbKernel>,
    pub n: usize,
    pub cpu: Option<Cpu>,
    /// The most blocks in a group.
    pub most: usize,
}

impl InGroups {
    /// Lends `work` room for a group's numbers of `bits` and its words, and `work_size` bytes more.
    #[inline(always)]
    fn with_room(
        &self,
        blocks: usize,
        bits: usize,
        work_size: usize,
        mut work: impl FnMut(&mut [u64], &mut [u64], Scratch<'_>),
    ) {
        let (numbers, words) = (blocks * bits.div_ceil(64) + 1, blocks * self.n.div_ceil(64));
        let size = Scratch::size_of::<u64>(numbers) + Scratch::size_of::<u64>(words) + work_size;
        scratch::with(size, &mut |mut scratch| {
            work(scratch.take(numbers), scratch.take(words), scratch)
        });
    }
}

impl BlockKernel for InGroups {
    fn describe(&self, _: Direction) -> String {
        match self.cpu {
            Some(_) => format!("groups of blocks, {}", self.kernel.name(true)),
            None => format!("one block at a time, {}", self.kernel.name(false)),
        }
    }

    fn encode(&self, batch: &mut Encoding<'_>, blocks: Range<usize>) {
        let (most, bits) = (self.most.min(blocks.len()), batch.numbers.bits());
        self.with_room(most, bits, 0, |numbers, words, _| {
            for group in pieces(blocks.clone(), most) {
                batch.read_numbers(group.clone(), 0..bits, numbers);
                self.kernel.encode(Group {
                    cpu: self.cpu,
                    count: group.len(),
                    number_bits: bits,
                    numbers,
                    words,
                });
                batch.write_bits(words, group, 0..self.n, 0);
            }
        });
    }

    fn decode(&self, source: &Source<'_>, out: &mut Decoded<'_>, blocks: Range<usize>) {
        let (most, bits) = (self.most.min(blocks.len()), out.numbers.bits());
        let width = bits.div_ceil(64);
        self.with_room(most, bits, self.kernel.work_size(most), |numbers, words, mut work| {
            for group in pieces(blocks.clone(), most) {
                source.read_bits(group.clone(), 0..self.n, words);
                let (count, well_formed) = (group.len(), source.well_formed(group.clone()));
                let good = self.kernel.decode(
                    Group { cpu: self.cpu, count, number_bits: bits, numbers, words },
                    well_formed,
                    work.lend(),
                );
                for index in bits::ones_of(!good & low_mask(count)) {
                    numbers[index * width..][..width].fill(0);
                }
                out.write_numbers(numbers, group.clone(), 0..bits);
                out.reject_unless(good, group);
            }
        });
    }
}
