//! What a method is asked to do, and its only way to the payload and the words.
//!
//! A block's payload is a k-bit *number*. Numbers and words-as-bits come in 64-bit limbs, as
//! [`Words::read_bits`] describes. Output must be written in order, because a write may clear
//! bytes after it.

use std::ops::Range;

use crate::Verdict;
use crate::layout::Words;
use crate::payload::Numbers;
use crate::simd::Item;

/// The buffers have exactly the size that the blocks need.
pub(crate) struct Encoding<'a> {
    pub blocks: usize,
    pub(super) numbers: Numbers,
    pub(super) words: &'a Words,
    pub(super) payload: &'a [u8],
    pub(super) coded: &'a mut [u8],
}

impl<'a> Encoding<'a> {
    pub fn new(
        blocks: usize,
        numbers: Numbers,
        payload: &'a [u8],
        words: &'a Words,
        coded: &'a mut [u8],
    ) -> Self {
        Self { blocks, numbers, words, payload, coded }
    }

    #[inline(always)]
    pub fn read_numbers(&self, blocks: Range<usize>, bits: Range<usize>, limbs: &mut [u64]) {
        self.numbers.read(self.payload, blocks, bits, limbs);
    }

    #[inline(always)]
    pub fn write_marks<T: Item>(&mut self, marks: &[T], blocks: Range<usize>) {
        self.words.write_marks(marks, blocks, self.coded);
    }

    #[inline(always)]
    pub fn write_bits(
        &mut self,
        limbs: &[u64],
        blocks: Range<usize>,
        slots: Range<usize>,
        ones_before: usize,
    ) {
        self.words.write_bits(limbs, blocks, slots, ones_before, self.coded);
    }
}

/// The buffers have exactly the size that the blocks need.
pub(crate) struct Decoding<'a> {
    pub blocks: usize,
    pub(super) numbers: Numbers,
    pub(super) words: &'a Words,
    pub(super) coded: &'a [u8],
    pub(super) payload: &'a mut [u8],
    pub(super) verdicts: Option<&'a mut [Verdict]>,
    pub rejections: Rejections,
}

#[derive(Clone, Copy)]
pub(crate) struct Rejections {
    pub count: usize,
    pub first: usize,
}

impl Rejections {
    pub const NONE: Self = Self { count: 0, first: usize::MAX };

    /// Adds those of a part of the batch that starts at block `offset`.
    pub fn merge(&mut self, part: Self, offset: usize) {
        self.count += part.count;
        self.first = self.first.min(part.first.saturating_add(offset));
    }
}

impl<'a> Decoding<'a> {
    #[inline(always)]
    pub fn new(
        blocks: usize,
        words: &'a Words,
        coded: &'a [u8],
        numbers: Numbers,
        payload: &'a mut [u8],
        mut verdicts: Option<&'a mut [Verdict]>,
    ) -> Self {
        if let Some(verdicts) = &mut verdicts {
            verdicts.fill(Verdict::OK);
        }
        Self { blocks, numbers, words, coded, payload, verdicts, rejections: Rejections::NONE }
    }

    #[inline(always)]
    pub fn read_marks<T: Item>(&self, blocks: Range<usize>, marks: &mut [T]) -> u64 {
        self.words.read_marks(self.coded, blocks, marks)
    }

    /// If not, [`Self::read_bits`] gives junk.
    #[inline(always)]
    pub fn is_well_formed(&self, block: usize) -> bool {
        self.words.is_well_formed(self.coded, block)
    }

    #[inline(always)]
    pub fn read_bits(&self, blocks: Range<usize>, slots: Range<usize>, limbs: &mut [u64]) {
        self.words.read_bits(self.coded, blocks, slots, limbs);
    }

    #[inline(always)]
    pub fn write_numbers(&mut self, limbs: &[u64], blocks: Range<usize>, bits: Range<usize>) {
        self.numbers.write(limbs, blocks, bits, self.payload);
    }

    /// Gives `work` some of the blocks as a job of their own. The first is a multiple of 8.
    pub(super) fn with_part(&mut self, blocks: Range<usize>, work: impl FnOnce(&mut Decoding<'_>)) {
        let bytes = |bits: usize| blocks.start / 8 * bits..(blocks.end * bits).div_ceil(8);
        let mut part = Decoding {
            blocks: blocks.len(),
            coded: &self.coded[bytes(self.words.stride())],
            payload: &mut self.payload[bytes(self.numbers.stride())],
            verdicts: self.verdicts.as_mut().map(|all| &mut all[blocks.clone()]),
            rejections: Rejections::NONE,
            ..*self
        };
        work(&mut part);
        self.rejections.merge(part.rejections, blocks.start);
    }

    /// Rejects each of up to 64 `blocks` whose bit in `good` is clear. Their numbers must be
    /// written as zero.
    #[inline(always)]
    pub fn reject_unless(&mut self, good: u64, blocks: Range<usize>) {
        if (good.trailing_ones() as usize) < blocks.len() {
            self.reject(good, blocks);
        }
    }

    #[cold]
    fn reject(&mut self, good: u64, blocks: Range<usize>) {
        let bad = !good & crate::bits::low_mask(blocks.len());
        let part =
            Rejections { count: bad.count_ones() as usize, first: bad.trailing_zeros() as usize };
        self.rejections.merge(part, blocks.start);
        if let Some(verdicts) = &mut self.verdicts {
            for (_, block) in blocks.enumerate().filter(|(index, _)| bad >> index & 1 == 1) {
                verdicts[block] = self.words.diagnose(self.coded, block);
            }
        }
    }
}
