//! The decoding stream.

use super::pump::Pump;
use super::{Progress, records};
use crate::{Codec, Error, Layout, Verdict};

/// Turns words, in chunks of any size, into bytes. Its memory does not grow.
///
/// The output is that of one batch over all the input, so it ends with the zero bits that filled
/// the last block. A bad block yields k zero bits and a call to `on_bad`, with its index in the
/// stream, and decoding goes on. A call that fails changes nothing.
#[derive(Debug)]
pub struct Decoder<'a> {
    codec: &'a Codec,
    layout: Layout,
    pump: Pump,
}

impl<'a> Decoder<'a> {
    /// A stream that reads words in `layout`.
    pub fn new(codec: &'a Codec, layout: Layout) -> Result<Self, Error> {
        let (payload, words) = records(codec, layout)?;
        Ok(Self { codec, layout, pump: Pump::new(words, payload)? })
    }

    /// What [`push`](Self::push) would yield for this many bytes, and so the room that it needs.
    pub fn preview(&self, coded_size: usize) -> Result<Progress, Error> {
        // A word shorter than a byte waits until it is known not to be a last byte's spare bits.
        let undecided = if self.pump.record_bits() < 8 { 7 } else { 0 };
        let bits = self.pump.waiting_bits(coded_size)?.saturating_sub(undecided);
        self.pump.progress(bits / self.pump.record_bits(), false)
    }

    /// What [`finish`](Self::finish) would yield.
    pub fn preview_finish(&self) -> Result<Progress, Error> {
        let (bits, word) = (self.pump.waiting_bits(0)?, self.pump.record_bits());
        let is_word = |start: &usize| bits - start >= 8 || self.pump.has_ones_from(*start);
        self.pump
            .progress((0..bits / word).map(|block| block * word).take_while(is_word).count(), true)
    }

    /// Whether a byte or more of a word has come, but not the rest. At the end of the input, that
    /// means it was cut short.
    pub fn is_inside_word(&self) -> bool {
        self.pump.waiting_bits(0).is_ok_and(|bits| bits % self.pump.record_bits() >= 8)
    }

    /// Makes the next word start `slots` later than it would have, whether those slots have come
    /// or not. Use it to start in the middle of a capture, or after a slip.
    ///
    /// Only the two packed layouts and [`Layout::Slots`] can start at any slot.
    pub fn skip(&mut self, slots: u64) -> Result<(), Error> {
        let bits_a_slot = match self.layout {
            Layout::Packed | Layout::PackedMsb => 1,
            Layout::Slots => 8,
            _ => return Err(Error::CannotSkip),
        };
        self.pump.skip(u128::from(slots) * bits_a_slot);
        Ok(())
    }

    /// Takes all of `coded`, and writes the whole bytes of payload that it completes.
    pub fn push(
        &mut self,
        coded: &[u8],
        payload: &mut [u8],
        on_bad: impl FnMut(u64, Verdict),
    ) -> Result<Progress, Error> {
        let progress = checked(self.preview(coded.len())?, payload)?;
        self.pump.run(
            progress.blocks,
            coded,
            payload,
            &mut batch(self.codec, self.layout, progress.first_block, on_bad),
        );
        Ok(progress)
    }

    /// Writes what remains, and drops any part of a word: see [`Self::is_inside_word`]. The
    /// decoder is then ready for a new stream.
    pub fn finish(
        &mut self,
        payload: &mut [u8],
        on_bad: impl FnMut(u64, Verdict),
    ) -> Result<Progress, Error> {
        let progress = checked(self.preview_finish()?, payload)?;
        self.pump.finish(
            progress.blocks,
            payload,
            &mut batch(self.codec, self.layout, progress.first_block, on_bad),
        );
        Ok(progress)
    }
}

fn checked(progress: Progress, payload: &[u8]) -> Result<Progress, Error> {
    if payload.len() < progress.bytes {
        Err(Error::ShortPayload { needed: progress.bytes })
    } else {
        Ok(progress)
    }
}

fn batch(
    codec: &Codec,
    layout: Layout,
    mut next_block: u64,
    mut on_bad: impl FnMut(u64, Verdict),
) -> impl FnMut(usize, &[u8], &mut [u8]) {
    const PART: usize = 2048;
    move |blocks, coded, payload| {
        // Bad blocks are rare, and room for their verdicts is small, so those get a second pass.
        if codec.decode(layout, blocks, coded, payload, None).is_err() {
            let start = |size: Result<usize, Error>| size.expect("the sizes were checked");
            for first in (0..blocks).step_by(PART) {
                let verdicts = &mut [Verdict::OK; PART][..PART.min(blocks - first)];
                let (coded, payload) = (
                    &coded[start(codec.coded_size(layout, first))..],
                    &mut payload[start(codec.payload_size(first))..],
                );
                let result = codec.decode(layout, verdicts.len(), coded, payload, Some(verdicts));
                assert!(
                    matches!(result, Ok(()) | Err(Error::BadBlocks { .. })),
                    "the sizes were checked"
                );
                let numbered = (next_block + first as u64..).zip(verdicts.iter());
                numbered
                    .filter(|(_, verdict)| !verdict.is_ok())
                    .for_each(|(block, &verdict)| on_bad(block, verdict));
            }
        }
        next_block += blocks as u64;
    }
}
