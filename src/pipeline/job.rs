//! What a method is asked to do. The buffers have exactly the size that the blocks need.

use std::ops::Range;

use crate::Verdict;
use crate::layout::Words;

pub(crate) struct Encoding<'a> {
    pub words: &'a Words,
    pub blocks: usize,
    pub payload: &'a [u8],
    pub coded: &'a mut [u8],
}

pub(crate) struct Decoding<'a> {
    pub words: &'a Words,
    pub blocks: usize,
    pub coded: &'a [u8],
    pub payload: &'a mut [u8],
    /// Filled with [`Verdict::OK`] beforehand.
    pub verdicts: Option<&'a mut [Verdict]>,
    pub rejections: &'a mut Rejections,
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

impl Decoding<'_> {
    /// Gives `work` some of the blocks as a job of their own. The first is a multiple of 8.
    pub fn with_part(&mut self, k: usize, blocks: Range<usize>, work: impl FnOnce(Decoding<'_>)) {
        let bytes = |bits: usize| blocks.start / 8 * bits..(blocks.end * bits).div_ceil(8);
        let mut rejections = Rejections::NONE;
        work(Decoding {
            words: self.words,
            blocks: blocks.len(),
            coded: &self.coded[bytes(self.words.stride())],
            payload: &mut self.payload[bytes(k)],
            verdicts: self.verdicts.as_mut().map(|all| &mut all[blocks.clone()]),
            rejections: &mut rejections,
        });
        self.rejections.merge(rejections, blocks.start);
    }

    /// Rejects each of up to 64 `blocks` whose bit in `good` is clear.
    #[inline(always)]
    pub fn reject_unless(&mut self, good: u64, blocks: Range<usize>) {
        if (good.trailing_ones() as usize) < blocks.len() {
            self.reject(good, blocks);
        }
    }

    #[cold]
    fn reject(&mut self, good: u64, blocks: Range<usize>) {
        for (_, block) in blocks.enumerate().filter(|(index, _)| good >> index & 1 == 0) {
            self.rejections.merge(Rejections { count: 1, first: block }, 0);
            if let Some(verdicts) = &mut self.verdicts {
                verdicts[block] = self.words.diagnose(self.coded, block);
            }
        }
    }
}
