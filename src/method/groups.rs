//! Methods that work on whole numbers and words in limbs, a group of blocks at a time.

use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::BlockKernel;
use crate::batch::{Decoded, Direction, Encoding, Source};
use crate::bits::{self, low_mask, pieces};
use crate::scratch::{self, Items, Request, Scratch, items, spare};
use crate::simd::Cpu;

/// Up to 64 blocks. Each number and each word is in whole limbs of its own, with zeros after it.
pub(crate) struct Group<'a> {
    /// `None` if the blocks are to be coded one after another, with no vectors.
    pub cpu: Option<Cpu>,
    pub count: usize,
    /// k, unless the numbers are ranks.
    pub number_bits: usize,
    /// The numbers, with a limb to spare after the last.
    pub numbers: &'a mut [u64],
    pub words: &'a mut [u64],
}

/// A method that codes whole numbers to whole words, and leaves their formats to [`InGroups`].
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

/// Makes a block kernel of a [`LimbKernel`], by reading and writing its groups.
pub(crate) struct InGroups {
    pub kernel: Arc<dyn LimbKernel>,
    pub n: usize,
    /// The back end whose lanes the kernel uses, if any.
    pub cpu: Option<Cpu>,
    /// The most blocks in a group.
    pub most: usize,
}

impl InGroups {
    /// Room for the numbers of so many blocks, which have `number_bits` each, and for their words.
    #[inline(always)]
    fn room(&self, blocks: usize, number_bits: usize) -> (Items<u64>, Items<u64>) {
        let numbers = items(blocks * number_bits.div_ceil(64) + 1);
        let words = items(blocks * self.n.div_ceil(64));
        (numbers, words)
    }
}

impl BlockKernel for InGroups {
    fn describe(&self, _: Direction) -> String {
        match self.cpu {
            Some(_) => format!("groups of blocks, {}", self.kernel.name(true)),
            None => format!("one block at a time, {}", self.kernel.name(false)),
        }
    }

    fn scratch_size(&self, number_bits: usize) -> usize {
        self.room(self.most, number_bits).size() + self.kernel.work_size(self.most)
    }

    fn encode(&self, batch: &mut Encoding<'_>, blocks: Range<usize>) {
        let most = self.most.min(blocks.len());
        let number_bits = batch.numbers.bits();
        scratch::with(self.room(most, number_bits), |(numbers, words)| {
            for part in pieces(blocks.clone(), most) {
                batch.read_numbers(part.clone(), 0..number_bits, numbers);
                let group = Group { cpu: self.cpu, count: part.len(), number_bits, numbers, words };
                self.kernel.encode(group);
                batch.write_bits(words, part, 0..self.n, 0);
            }
        });
    }

    fn decode(&self, source: &Source<'_>, out: &mut Decoded<'_>, blocks: Range<usize>) {
        let most = self.most.min(blocks.len());
        let number_bits = out.numbers.bits();
        let width = number_bits.div_ceil(64);
        let request = (self.room(most, number_bits), spare(self.kernel.work_size(most)));
        scratch::with(request, |((numbers, words), mut work)| {
            for part in pieces(blocks.clone(), most) {
                source.read_bits(part.clone(), 0..self.n, words);
                let count = part.len();
                let well_formed = source.well_formed(part.clone());
                let group = Group { cpu: self.cpu, count, number_bits, numbers, words };
                let good = self.kernel.decode(group, well_formed, work.lend());
                for index in bits::ones_of(!good & low_mask(count)) {
                    numbers[index * width..][..width].fill(0);
                }
                out.write_numbers(numbers, part.clone(), 0..number_bits);
                out.reject_unless(good, part);
            }
        });
    }
}
