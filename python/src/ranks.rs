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
    /// Threads need larger batches.
    pub has_threads: bool,
}

impl Ranking<'_> {
    /// Each is a whole number of tiles, and so of bytes of packed ranks.
    fn chunks(&self, blocks: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let bytes = if self.has_threads { 256 * CHUNK_BYTES } else { CHUNK_BYTES };
        let size = match self.converter.is_needless() {
            true => blocks.len().max(1),
            false => bytes.div_ceil(self.converter.word_size()).next_multiple_of(64),
        };
        blocks.clone().step_by(size).map(move |start| start..blocks.end.min(start + size))
    }

    /// Where a block's rank starts, if it is the first of an eight.
    fn rank_start(&self, block: usize) -> usize {
        let bits = self.codec.rank_bits().unwrap_or(0) as usize;
        block / 8 * if self.are_packed { bits } else { bits.next_multiple_of(64) }
    }

    /// With `flags`, it sets those of bad words and goes on.
    pub fn rank(
        &mut self,
        blocks: Range<usize>,
        array: &[u8],
        ranks: &mut [u8],
        mut flags: Option<&mut [u8]>,
    ) -> Result<(), Fault> {
        let call = if self.are_packed { Codec::rank_packed } else { Codec::rank };
        let (layout, size, mut verdicts) =
            (self.converter.layout(), self.converter.word_size(), Vec::new());
        for chunk in self.chunks(blocks.clone()) {
            let (array, ranks) =
                (&array[chunk.start * size..], &mut ranks[self.rank_start(chunk.start)..]);
            verdicts.resize(if flags.is_some() { chunk.len() } else { 0 }, Verdict::OK);
            let outcome = loop {
                let words = self.converter.read(array, chunk.len());
                match call(
                    self.codec,
                    layout,
                    chunk.len(),
                    words,
                    ranks,
                    flags.is_some().then_some(&mut verdicts),
                ) {
                    Err(Error::BadBlocks { .. }) if self.converter.start_sorting() => {}
                    outcome => break outcome,
                }
            };
            match (outcome, &mut flags) {
                (Err(Error::BadBlocks { .. }), Some(flags)) => {
                    for (flag, verdict) in flags[chunk].iter_mut().zip(&verdicts) {
                        *flag = u8::from(!verdict.is_ok());
                    }
                }
                _ => {
                    outcome.map_err(|error| Fault { error, offset: chunk.start - blocks.start })?
                }
            }
        }
        Ok(())
    }

    pub fn unrank(
        &mut self,
        blocks: Range<usize>,
        ranks: &[u8],
        array: &mut [u8],
    ) -> Result<(), Fault> {
        let call = if self.are_packed { Codec::unrank_packed } else { Codec::unrank };
        let (layout, size) = (self.converter.layout(), self.converter.word_size());
        for chunk in self.chunks(blocks.clone()) {
            let (array, ranks) =
                (&mut array[chunk.start * size..], &ranks[self.rank_start(chunk.start)..]);
            let fault = |error| Fault { error, offset: chunk.start - blocks.start };
            if self.converter.is_needless() {
                call(self.codec, layout, chunk.len(), ranks, array).map_err(fault)?;
            } else {
                let words =
                    self.converter.room(self.codec.coded_size(layout, chunk.len()).map_err(fault)?);
                call(self.codec, layout, chunk.len(), ranks, words).map_err(fault)?;
                self.converter.write(chunk.len(), array);
            }
        }
        Ok(())
    }
}
