//! Ranks of words in any [`Form`], converted a cache's worth at a time.

use std::ops::Range;

use cwc::{Codec, Error, Verdict};

use crate::forms::Converter;
use crate::parts::Fault;

/// About this much of the caller's array is converted at a time, by a codec that has one thread.
const CHUNK_BYTES: usize = 32 << 10;

pub struct Ranking<'a> {
    pub codec: &'a Codec,
    pub converter: Converter,
    pub are_packed: bool,
    /// Whether the codec has threads, which need larger chunks.
    pub has_threads: bool,
}

impl Ranking<'_> {
    /// Cuts `blocks` into chunks to convert. Each is a whole number of tiles, and so of bytes of packed ranks.
    fn chunks(&self, blocks: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let bytes = if self.has_threads { 256 * CHUNK_BYTES } else { CHUNK_BYTES };
        let size = if self.converter.is_needless() {
            blocks.len().max(1)
        } else {
            bytes.div_ceil(self.converter.word_size()).next_multiple_of(64)
        };
        blocks.clone().step_by(size).map(move |start| start..blocks.end.min(start + size))
    }

    /// Where a block's rank starts, if it is the first of an eight.
    fn rank_start(&self, block: usize) -> usize {
        let bits = self.codec.rank_bits().unwrap_or(0) as usize;
        let stride = if self.are_packed { bits } else { bits.next_multiple_of(64) };
        block / 8 * stride
    }

    /// Ranks some `blocks` of the array. With `flags`, it sets those of bad words and goes on.
    pub fn rank(
        &mut self,
        blocks: Range<usize>,
        array: &[u8],
        ranks: &mut [u8],
        mut flags: Option<&mut [u8]>,
    ) -> Result<(), Fault> {
        let word_size = self.converter.word_size();
        let mut verdicts = Vec::new();
        for chunk in self.chunks(blocks.clone()) {
            let array = &array[chunk.start * word_size..];
            let ranks = &mut ranks[self.rank_start(chunk.start)..];
            let fault = |error| Fault { error, offset: chunk.start - blocks.start };
            let Some(flags) = &mut flags else {
                self.rank_chunk(chunk.len(), array, ranks, None).map_err(fault)?;
                continue;
            };
            verdicts.resize(chunk.len(), Verdict::OK);
            match self.rank_chunk(chunk.len(), array, ranks, Some(&mut verdicts)) {
                Ok(()) => {}
                Err(Error::BadBlocks { .. }) => {
                    for (flag, verdict) in flags[chunk].iter_mut().zip(&verdicts) {
                        *flag = u8::from(!verdict.is_ok());
                    }
                }
                Err(error) => return Err(fault(error)),
            }
        }
        Ok(())
    }

    /// Ranks the first `count` words of `array`. If their positions do not ascend, it tries again with them sorted.
    fn rank_chunk(
        &mut self,
        count: usize,
        array: &[u8],
        ranks: &mut [u8],
        mut verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        let rank = if self.are_packed { Codec::rank_packed } else { Codec::rank };
        let layout = self.converter.layout();
        loop {
            let words = self.converter.read(array, count);
            let outcome = rank(self.codec, layout, count, words, ranks, verdicts.as_deref_mut());
            let has_bad_words = matches!(outcome, Err(Error::BadBlocks { .. }));
            if !has_bad_words || !self.converter.start_sorting() {
                return outcome;
            }
        }
    }

    pub fn unrank(
        &mut self,
        blocks: Range<usize>,
        ranks: &[u8],
        array: &mut [u8],
    ) -> Result<(), Fault> {
        let call = if self.are_packed { Codec::unrank_packed } else { Codec::unrank };
        let layout = self.converter.layout();
        let size = self.converter.word_size();
        for chunk in self.chunks(blocks.clone()) {
            let array = &mut array[chunk.start * size..];
            let ranks = &ranks[self.rank_start(chunk.start)..];
            let fault = |error| Fault { error, offset: chunk.start - blocks.start };
            if self.converter.is_needless() {
                call(self.codec, layout, chunk.len(), ranks, array).map_err(fault)?;
            } else {
                let coded_size = self.codec.coded_size(layout, chunk.len()).map_err(fault)?;
                let words = self.converter.room(coded_size);
                call(self.codec, layout, chunk.len(), ranks, words).map_err(fault)?;
                self.converter.write(chunk.len(), array);
            }
        }
        Ok(())
    }
}
