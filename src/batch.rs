//! A batch's buffers, as a method sees them.
//!
//! Numbers and words come as 64-bit limbs, or words as marks, whatever their formats. Blocks must be
//! written in order, because a write may clear bytes after it.

use std::ops::Range;

use crate::bits::{Limb, STRETCH_LIMBS, low_mask};
use crate::code::Code;
use crate::layout::marks::{self, ReadBits};
use crate::layout::{WordFormat, damage};
use crate::payload::PayloadFormat;
use crate::simd::{Cpu, Item};
use crate::{Error, Verdict};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Encode,
    Decode,
}

/// The bytes that `blocks` records of `bits` each take. The count of their bits must fit an `isize` too.
#[inline(always)]
pub(crate) fn size_of_blocks(blocks: usize, bits: usize) -> Result<usize, Error> {
    match blocks.checked_mul(bits) {
        Some(total) if isize::try_from(total).is_ok() => Ok(total.div_ceil(8)),
        _ => Err(Error::SizeOverflow),
    }
}

/// The bits that one block takes on each side.
#[derive(Clone, Copy)]
pub(crate) struct BlockBits {
    pub payload: usize,
    pub coded: usize,
}

/// The bytes of a batch's two buffers.
#[derive(Clone, Copy)]
pub(crate) struct BufferSizes {
    pub payload: usize,
    pub coded: usize,
}

impl BlockBits {
    /// The bytes that `blocks` blocks use of each buffer, if those are known not to overflow.
    #[inline(always)]
    pub fn sizes_of(self, blocks: usize) -> BufferSizes {
        BufferSizes {
            payload: (blocks * self.payload).div_ceil(8),
            coded: (blocks * self.coded).div_ceil(8),
        }
    }

    /// The bytes that `blocks` blocks use of each buffer, if the buffers have that much `room`.
    #[inline(always)]
    pub fn used_by(self, blocks: usize, room: BufferSizes) -> Result<BufferSizes, Error> {
        let payload = size_of_blocks(blocks, self.payload)?;
        let coded = size_of_blocks(blocks, self.coded)?;
        if room.payload < payload {
            Err(Error::ShortPayload { needed: payload })
        } else if room.coded < coded {
            Err(Error::ShortCoded { needed: coded })
        } else {
            Ok(BufferSizes { payload, coded })
        }
    }
}

/// Checks, where debug assertions are on, that blocks are written in order.
#[derive(Default)]
struct WriteOrder {
    #[cfg(debug_assertions)]
    last_block: usize,
}

impl WriteOrder {
    #[inline(always)]
    #[cfg_attr(not(debug_assertions), allow(unused_variables))]
    fn check(&mut self, blocks: &Range<usize>) {
        #[cfg(debug_assertions)]
        {
            assert!(blocks.start >= self.last_block, "this write may clear a later block");
            self.last_block = blocks.end - 1;
        }
    }
}

/// Numbers to read, and room for their words.
pub(crate) struct Encoding<'a> {
    pub blocks: usize,
    pub numbers: &'a PayloadFormat,
    pub words: &'a WordFormat,
    pub payload: &'a [u8],
    pub coded: &'a mut [u8],
    order: WriteOrder,
}

impl<'a> Encoding<'a> {
    #[inline(always)]
    pub fn new(
        blocks: usize,
        numbers: &'a PayloadFormat,
        payload: &'a [u8],
        words: &'a WordFormat,
        coded: &'a mut [u8],
    ) -> Self {
        // A write may overrun its word, and only the slice's end stops it.
        debug_assert_eq!(coded.len(), (blocks * words.stride).div_ceil(8));
        Self { blocks, numbers, words, payload, coded, order: WriteOrder::default() }
    }

    /// Cuts the batch into parts of `size` blocks.
    pub fn parts(&mut self, size: usize) -> impl ExactSizeIterator<Item = Encoding<'_>> {
        debug_assert!(size.is_multiple_of(8), "parts must not share a byte");
        let Self { blocks, numbers, words, payload, .. } = *self;
        self.coded.chunks_mut(size / 8 * words.stride).enumerate().map(move |(index, coded)| {
            let first = index * size;
            let payload = &payload[first / 8 * numbers.bits()..];
            Encoding::new(size.min(blocks - first), numbers, payload, words, coded)
        })
    }

    /// Fills `limbs` with the same `bits` of each block's number, each in whole limbs of its own.
    #[inline(always)]
    pub fn read_numbers(&self, blocks: Range<usize>, bits: Range<usize>, limbs: &mut [u64]) {
        self.numbers.records.read(self.payload, blocks, bits, limbs);
    }

    /// Room to write some words where they lie, if each lies as one limb does.
    #[inline(always)]
    pub fn words_in_place(&mut self, blocks: Range<usize>) -> Option<&mut [Limb]> {
        if !self.words.are_limbs() {
            return None;
        }
        Some(&mut self.coded.as_chunks_mut().0[blocks])
    }

    /// Writes the words that have these `marks`, which lie one block after another.
    #[inline(always)]
    pub fn write_marks<T: Item>(&mut self, marks: &[T], blocks: Range<usize>) {
        self.order.check(&blocks);
        self.words.write_marks(marks, blocks, self.coded);
    }

    /// Writes the same `slots` of each block's word. If those do not start the word, it has `ones_before` them.
    #[inline(always)]
    pub fn write_bits(
        &mut self,
        limbs: &[u64],
        blocks: Range<usize>,
        slots: Range<usize>,
        ones_before: usize,
    ) {
        self.order.check(&blocks);
        self.words.write_bits(limbs, blocks, slots, ones_before, self.coded);
    }
}

/// The words to decode.
pub(crate) enum Source<'a> {
    Stored {
        words: &'a WordFormat,
        coded: &'a [u8],
    },
    /// One word, whose slots are worked out when they are wanted. It may be too long for the stack.
    Computed {
        cpu: Cpu,
        code: Code,
        read_bits: ReadBits<'a>,
    },
}

impl Source<'_> {
    /// Some words where they lie, if each lies as one limb does. There may be junk past slot n.
    #[inline(always)]
    pub fn words_in_place(&self, blocks: Range<usize>) -> Option<&[Limb]> {
        match *self {
            Self::Stored { words, coded } if words.are_limbs() => {
                Some(&coded.as_chunks().0[blocks])
            }
            _ => None,
        }
    }

    /// Fills `marks` for up to 64 `blocks`, and returns a bit for each that is a word of weight w. It may leave
    /// [`marks::SLACK`] items of junk after them.
    #[inline(always)]
    pub fn read_marks<T: Item>(&self, blocks: Range<usize>, marks: &mut [T]) -> u64 {
        match *self {
            Self::Stored { words, coded } => words.read_marks(coded, blocks, marks),
            Self::Computed { cpu, code, read_bits } => {
                marks::compute(cpu, code, read_bits, marks).into()
            }
        }
    }

    /// A bit for each of up to 64 `blocks` that is well formed. Only a list can be malformed.
    #[inline(always)]
    pub fn well_formed(&self, blocks: Range<usize>) -> u64 {
        match *self {
            Self::Stored { words, coded } => words.well_formed(coded, blocks),
            Self::Computed { .. } => 1,
        }
    }

    /// Fills `limbs` with the same `slots` of each block's word, each in whole limbs of its own.
    #[inline(always)]
    pub fn read_bits(&self, blocks: Range<usize>, slots: Range<usize>, limbs: &mut [u64]) {
        match *self {
            Self::Stored { words, coded } => words.read_bits(coded, blocks, slots, limbs),
            Self::Computed { read_bits, .. } => {
                let limbs = &mut limbs[..slots.len().div_ceil(64)];
                read_bits(slots, limbs);
            }
        }
    }
}

/// A soft margin in the caller's memory: a float that need not be aligned.
pub(crate) type Margin = [u8; 4];

/// Where decoded numbers go, with what became of each block.
pub(crate) struct Decoded<'a> {
    pub blocks: usize,
    pub numbers: &'a PayloadFormat,
    pub payload: &'a mut [u8],
    pub verdicts: Option<&'a mut [Verdict]>,
    pub margins: Option<&'a mut [Margin]>,
    pub rejections: Rejections,
    ending: Ending,
    order: WriteOrder,
}

/// Whether a payload has room for all of its last number. That of a packet need not.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Whole,
    /// The bits past the payload's end are dropped, and so far they were zeros.
    Cut,
    CutWithOnesLost,
}

/// How many blocks were rejected, and the index of the first.
#[derive(Clone, Copy)]
pub(crate) struct Rejections {
    pub count: usize,
    pub first: usize,
}

impl Rejections {
    pub const NONE: Self = Self { count: 0, first: usize::MAX };

    /// Adds the rejections of a part of the batch that starts at block `offset`.
    pub fn merge(&mut self, part: Self, offset: usize) {
        self.count += part.count;
        self.first = self.first.min(part.first.saturating_add(offset));
    }
}

impl<'a> Decoded<'a> {
    /// Room for the numbers of `blocks` blocks. Every verdict starts as good.
    #[inline(always)]
    pub fn new(
        blocks: usize,
        numbers: &'a PayloadFormat,
        payload: &'a mut [u8],
        mut verdicts: Option<&'a mut [Verdict]>,
        margins: Option<&'a mut [Margin]>,
    ) -> Self {
        // A write may overrun its number, and only the slice's end stops it.
        debug_assert_eq!(
            payload.len(),
            (usize::from(numbers.records.first_bit) + blocks * numbers.bits()).div_ceil(8)
        );
        if let Some(verdicts) = &mut verdicts {
            verdicts.fill(Verdict::OK);
        }
        let rejections = Rejections::NONE;
        let order = WriteOrder::default();
        Self {
            blocks,
            numbers,
            payload,
            verdicts,
            margins,
            rejections,
            ending: Ending::Whole,
            order,
        }
    }

    /// Room for numbers of which the last is cut short. Only a method's block kernel may write them, one at a time.
    pub fn cut_short(blocks: usize, numbers: &'a PayloadFormat, payload: &'a mut [u8]) -> Self {
        Self {
            blocks,
            numbers,
            payload,
            verdicts: None,
            margins: None,
            rejections: Rejections::NONE,
            ending: Ending::Cut,
            order: WriteOrder::default(),
        }
    }

    /// Whether the last number had a one past the payload's end.
    pub fn has_lost_ones(&self) -> bool {
        self.ending == Ending::CutWithOnesLost
    }

    /// [`Self::new`], from verdicts and margins that may be too many or too few.
    #[inline(always)]
    pub fn within(
        blocks: usize,
        numbers: &'a PayloadFormat,
        payload: &'a mut [u8],
        verdicts: Option<&'a mut [Verdict]>,
        margins: Option<&'a mut [Margin]>,
    ) -> Result<Self, Error> {
        let verdicts = match verdicts {
            Some(all) => Some(all.get_mut(..blocks).ok_or(Error::ShortVerdicts)?),
            None => None,
        };
        let margins = match margins {
            Some(all) => Some(all.get_mut(..blocks).ok_or(Error::ShortMargins)?),
            None => None,
        };
        Ok(Self::new(blocks, numbers, payload, verdicts, margins))
    }

    /// The result of the call that decoded this batch.
    #[inline(always)]
    pub fn outcome(&self) -> Result<(), Error> {
        match self.rejections {
            Rejections { count: 0, .. } => Ok(()),
            Rejections { count, first } => Err(Error::BadBlocks { count, first }),
        }
    }

    /// The inverse of [`Encoding::read_numbers`].
    #[inline(always)]
    pub fn write_numbers(&mut self, limbs: &[u64], blocks: Range<usize>, bits: Range<usize>) {
        self.order.check(&blocks);
        if self.ending == Ending::Whole {
            self.numbers.records.write(limbs, blocks, bits, self.payload);
        } else if self.numbers.records.write_cut(limbs, blocks.start, bits, self.payload) {
            self.ending = Ending::CutWithOnesLost;
        }
    }

    pub fn write_zero(&mut self, block: usize) {
        for bits in self.numbers.stretches() {
            self.write_numbers(&[0; STRETCH_LIMBS], block..block + 1, bits);
        }
    }

    /// Lets `write` replace a block's number, as that of a batch of one. All the payload must have
    /// been written before.
    pub fn rewrite<R>(&mut self, block: usize, write: impl FnOnce(&mut Decoded<'_>) -> R) -> R {
        self.numbers.rewrite(self.payload, block, |numbers, payload| {
            let mut one = match self.ending {
                Ending::Whole => Decoded::new(1, numbers, payload, None, None),
                Ending::Cut | Ending::CutWithOnesLost => Decoded::cut_short(1, numbers, payload),
            };
            let result = write(&mut one);
            self.ending = one.ending;
            result
        })
    }

    /// Cuts the batch into parts of `size` blocks, each with the index of its first.
    pub fn parts(&mut self, size: usize) -> impl ExactSizeIterator<Item = (usize, Decoded<'_>)> {
        debug_assert!(size.is_multiple_of(8), "parts must not share a byte");
        let Self { blocks, numbers, .. } = *self;
        let mut verdicts = self.verdicts.as_mut().map(|all| all.chunks_mut(size));
        let mut margins = self.margins.as_mut().map(|all| all.chunks_mut(size));
        let payloads = self.payload.chunks_mut(size / 8 * numbers.bits());
        payloads.enumerate().map(move |(index, payload)| {
            let first = index * size;
            let part = Decoded {
                blocks: size.min(blocks - first),
                numbers,
                payload,
                verdicts: verdicts.as_mut().and_then(Iterator::next),
                margins: margins.as_mut().and_then(Iterator::next),
                rejections: Rejections::NONE,
                ending: Ending::Whole,
                order: WriteOrder::default(),
            };
            (first, part)
        })
    }

    /// Gives `work` each of [`Self::parts`] in turn, and adds their rejections to those of the batch.
    #[inline(always)]
    pub fn in_parts(&mut self, size: usize, mut work: impl FnMut(usize, &mut Decoded<'_>)) {
        if self.blocks <= size {
            work(0, self);
            return;
        }
        let mut rejections = self.rejections;
        for (first, mut part) in self.parts(size) {
            work(first, &mut part);
            rejections.merge(part.rejections, first);
        }
        self.rejections = rejections;
    }

    /// Rejects each of up to 64 `blocks` whose bit in `good` is clear. Their numbers must be written as zero.
    /// Their verdict is "not a codeword", and the pipeline may find a closer reason afterwards.
    #[inline(always)]
    pub fn reject_unless(&mut self, good: u64, blocks: Range<usize>) {
        if (good.trailing_ones() as usize) < blocks.len() {
            self.reject(!good & low_mask(blocks.len()), blocks.start, Verdict::NOT_A_CODEWORD);
        }
    }

    /// Rejects the blocks that have a one in `bad`, whose lowest bit is block `first`.
    #[cold]
    pub fn reject(&mut self, bad: u64, first: usize, verdict: Verdict) {
        let found =
            Rejections { count: bad.count_ones() as usize, first: bad.trailing_zeros() as usize };
        self.rejections.merge(found, first);
        if let Some(verdicts) = &mut self.verdicts {
            damage::set_where(&mut verdicts[first..], bad, verdict);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn working_in_parts_keeps_earlier_rejections() {
        let numbers = PayloadFormat::new(Cpu::Scalar, 8, false);
        let mut payload = [0; 24];
        let mut out = Decoded::new(24, &numbers, &mut payload, None, None);
        out.reject(1, 3, Verdict::NO_SIGNAL);
        out.in_parts(8, |_, part| part.reject(1, 5, Verdict::NOT_A_CODEWORD));
        assert_eq!(out.outcome(), Err(Error::BadBlocks { count: 4, first: 3 }));
    }
}
