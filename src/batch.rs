//! What a method is asked to do, and its only way to the payload and the words.
//!
//! A block's payload is a k-bit *number*. Numbers and words-as-bits come in 64-bit limbs, as
//! [`WordFormat::read_bits`] describes. Output must be written in order, because a write may clear
//! bytes after it.

use std::ops::Range;

use crate::Verdict;
use crate::bits;
use crate::layout::WordFormat;
use crate::payload::PayloadFormat;
use crate::simd::Item;
use crate::soft::Margin;

/// The buffers have exactly the size that the blocks need.
pub(crate) struct Encoding<'a> {
    pub blocks: usize,
    pub numbers: PayloadFormat,
    pub words: &'a WordFormat,
    pub payload: &'a [u8],
    pub coded: &'a mut [u8],
}

impl<'a> Encoding<'a> {
    pub fn new(
        blocks: usize,
        numbers: PayloadFormat,
        payload: &'a [u8],
        words: &'a WordFormat,
        coded: &'a mut [u8],
    ) -> Self {
        Self { blocks, numbers, words, payload, coded }
    }

    /// k, unless the numbers are ranks.
    pub fn number_bits(&self) -> usize {
        self.numbers.stride()
    }

    pub fn is_listed(&self) -> bool {
        self.words.is_listed()
    }

    /// What a word takes in memory.
    pub fn coded_bits(&self) -> usize {
        self.words.stride()
    }

    /// Jobs of `size` blocks each, which is a multiple of 8.
    pub fn parts(&mut self, size: usize) -> impl ExactSizeIterator<Item = Encoding<'_>> {
        let Self { blocks, numbers, words, payload, .. } = *self;
        let buffers = payload
            .chunks(size / 8 * numbers.stride())
            .zip(self.coded.chunks_mut(size / 8 * words.stride()));
        buffers.enumerate().map(move |(index, (payload, coded))| Encoding {
            blocks: size.min(blocks - index * size),
            numbers,
            words,
            payload,
            coded,
        })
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
    pub numbers: PayloadFormat,
    pub words: &'a WordFormat,
    pub coded: &'a [u8],
    pub payload: &'a mut [u8],
    pub verdicts: Option<&'a mut [Verdict]>,
    pub margins: Option<&'a mut [Margin]>,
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
        words: &'a WordFormat,
        coded: &'a [u8],
        numbers: PayloadFormat,
        payload: &'a mut [u8],
        mut verdicts: Option<&'a mut [Verdict]>,
    ) -> Self {
        if let Some(verdicts) = &mut verdicts {
            verdicts.fill(Verdict::OK);
        }
        Self {
            blocks,
            numbers,
            words,
            coded,
            payload,
            verdicts,
            margins: None,
            rejections: Rejections::NONE,
        }
    }

    #[inline(always)]
    pub fn with_margins(self, margins: Option<&'a mut [Margin]>) -> Self {
        Self { margins, ..self }
    }

    pub fn number_bits(&self) -> usize {
        self.numbers.stride()
    }

    pub fn is_listed(&self) -> bool {
        self.words.is_listed()
    }

    pub fn coded_bits(&self) -> usize {
        self.words.stride()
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

    /// The stretches of a number, in the order in which they must be written.
    pub fn number_stretches(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        self.numbers.stretches()
    }

    pub fn write_zero(&mut self, block: usize) {
        for bits in self.number_stretches() {
            self.write_numbers(&[0; bits::STRETCH_LIMBS], block..block + 1, bits);
        }
    }

    /// Jobs of `size` blocks each. That is a multiple of 8.
    pub fn parts(&mut self, size: usize) -> impl ExactSizeIterator<Item = Decoding<'_>> {
        let Self { blocks, numbers, words, coded, .. } = *self;
        let bytes = |bits: usize| size / 8 * bits;
        let buffers = coded
            .chunks(bytes(words.stride()))
            .zip(self.payload.chunks_mut(bytes(numbers.stride())));
        let mut verdicts = self.verdicts.as_mut().map(|all| all.chunks_mut(size));
        let mut margins = self.margins.as_mut().map(|all| all.chunks_mut(size));
        buffers.enumerate().map(move |(index, (coded, payload))| Decoding {
            blocks: size.min(blocks - index * size),
            numbers,
            words,
            coded,
            payload,
            verdicts: verdicts.as_mut().and_then(Iterator::next),
            margins: margins.as_mut().and_then(Iterator::next),
            rejections: Rejections::NONE,
        })
    }

    /// Gives `work` each of [`Self::parts`] in turn.
    #[inline(always)]
    pub fn in_parts(&mut self, size: usize, mut work: impl FnMut(&mut Decoding<'_>)) {
        if self.blocks <= size {
            return work(self);
        }
        let mut rejections = Rejections::NONE;
        for (index, mut part) in self.parts(size).enumerate() {
            work(&mut part);
            rejections.merge(part.rejections, index * size);
        }
        self.rejections = rejections;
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
        let bad = !good & bits::low_mask(blocks.len());
        let part =
            Rejections { count: bad.count_ones() as usize, first: bad.trailing_zeros() as usize };
        self.rejections.merge(part, blocks.start);
        if let Some(verdicts) = &mut self.verdicts {
            for block in bits::ones_of(bad).map(|index| blocks.start + index) {
                verdicts[block] = self.words.diagnose(self.coded, block);
            }
        }
    }
}
