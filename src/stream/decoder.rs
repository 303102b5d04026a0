//! The decoding stream.

use std::ops::Range;

use super::pump::{Pump, RecordFormat};
use super::{Progress, records};
use crate::batch::Margin;
use crate::bits::{ones_of, pieces};
use crate::layout::damage;
use crate::simd::Portable;
use crate::soft::SampleFormat;
use crate::{Codec, Error, Layout, Sample, SoftOptions, Verdict, memory};

/// Turns words or samples, in chunks of any size, into bytes. Its memory does not grow.
///
/// The output is that of one batch over all the input, so it ends with the zero bits that filled
/// the last block. A bad block yields k zero bits and a call to `on_bad`, with its index in the
/// stream, and decoding goes on. A call that fails changes nothing.
#[derive(Debug)]
pub struct Decoder<'a> {
    codec: &'a Codec,
    input: Input,
    pump: Pump,
    /// Room for the verdicts of one batch.
    verdicts: Vec<Verdict>,
}

#[derive(Clone, Copy, Debug)]
enum Input {
    Words(Layout),
    Samples(SampleFormat),
}

impl<'a> Decoder<'a> {
    /// A stream that reads words in `layout`.
    ///
    /// # Errors
    /// [`Error::LayoutTooNarrow`] if the layout cannot hold words so long, or [`Error::OutOfMemory`].
    pub fn new(codec: &'a Codec, layout: Layout) -> Result<Self, Error> {
        let (payload, words) = records(codec, layout)?;
        let sharing = codec.plans.get(layout)?.decoding_sharing;
        Ok(Self {
            codec,
            input: Input::Words(layout),
            pump: Pump::new(codec.cpu(), words, payload)?,
            verdicts: memory::zeroed(sharing.stream_batch())?,
        })
    }

    /// A stream that reads n samples a block, as [`Codec::decode_soft`] does. Give them to
    /// [`push_samples`](Self::push_samples). The calls that take bytes read them as samples in the
    /// machine's byte order, and a chunk may then end inside a sample.
    ///
    /// ```
    /// use cwc::{Codec, Decoder, Polarity, SoftOptions};
    ///
    /// let codec = Codec::new(16, 1)?;
    /// let mut decoder = Decoder::for_samples::<f32>(&codec, SoftOptions::new(Polarity::LargerIsOne))?;
    /// let mut capture = [0.0f32; 35];
    /// (capture[3 + 5], capture[3 + 16 + 10]) = (1.0, 0.5);
    /// let (mut payload, mut margins) = ([0], [0.0; 2]);
    /// decoder.skip(3)?;
    /// decoder.push_samples(&capture[..7], &mut payload, None, |_, _| ())?;
    /// decoder.push_samples(&capture[7..], &mut payload, Some(&mut margins), |_, _| ())?;
    /// assert_eq!((payload, margins), ([0xa5], [1.0, 0.5]));
    /// # Ok::<(), cwc::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn for_samples<S: Sample>(codec: &'a Codec, options: SoftOptions) -> Result<Self, Error> {
        Self::for_format(codec, options.samples(S::TYPE))
    }

    pub(crate) fn for_format(codec: &'a Codec, format: SampleFormat) -> Result<Self, Error> {
        let (payload, _) = records(codec, Layout::Slots)?;
        let samples = RecordFormat { bits: format.block_bits(codec.code), msb_first: false };
        let sharing = codec.samples.for_size(format.size()).sharing;
        Ok(Self {
            codec,
            input: Input::Samples(format),
            pump: Pump::new(codec.cpu(), samples, payload)?,
            verdicts: memory::zeroed(sharing.stream_batch())?,
        })
    }

    /// What [`push`](Self::push) would yield for this many bytes, and so the room that it needs.
    ///
    /// # Errors
    /// [`Error::SizeOverflow`] if the bits in or out do not fit an `isize`.
    pub fn preview(&self, coded_size: usize) -> Result<Progress, Error> {
        // A word shorter than a byte waits until it is known not to be a last byte's spare bits.
        let undecided = if self.pump.record_bits() < 8 { 7 } else { 0 };
        let bits = self.pump.waiting_bits(coded_size)?.saturating_sub(undecided);
        self.pump.progress(bits / self.pump.record_bits(), false)
    }

    /// What [`finish`](Self::finish) would yield.
    ///
    /// # Errors
    /// None in practice, since what remains is at most a few blocks.
    pub fn preview_finish(&self) -> Result<Progress, Error> {
        let bits = self.pump.waiting_bits(0)?;
        let word = self.pump.record_bits();
        // A word that is all zeros, and lies within the last byte, is that byte's spare bits.
        let is_word = |block: &usize| {
            let start = block * word;
            bits - start >= 8 || self.pump.has_ones_from(start)
        };
        let blocks = (0..bits / word).take_while(is_word).count();
        self.pump.progress(blocks, true)
    }

    /// Whether a byte or more of a word has come, but not the rest. At the end of the input, that
    /// means it was cut short.
    pub fn is_inside_word(&self) -> bool {
        self.pump.waiting_bits(0).is_ok_and(|bits| bits % self.pump.record_bits() >= 8)
    }

    /// Whether a one follows the last word that [`finish`](Self::finish) would decode. The spare bits of a last
    /// byte are written as zeros, so such a one starts a word that was cut short.
    pub(super) fn has_ones_after_words(&self) -> Result<bool, Error> {
        let blocks = self.preview_finish()?.blocks;
        Ok(self.pump.has_ones_from(blocks * self.pump.record_bits()))
    }

    pub(super) fn payload_bits(&self) -> usize {
        self.pump.output_bits()
    }

    /// Makes the next word start `slots` later than it would have, whether those slots have come
    /// or not. Use it to start in the middle of a capture, or after a slip.
    ///
    /// Only samples, the two packed layouts and [`Layout::Slots`] can start at any slot.
    ///
    /// # Errors
    /// [`Error::CannotSkip`] for any other layout.
    pub fn skip(&mut self, slots: u64) -> Result<(), Error> {
        let bits_a_slot = match self.input {
            Input::Words(Layout::Packed | Layout::PackedMsb) => 1,
            Input::Words(Layout::Slots) => 8,
            Input::Words(_) => return Err(Error::CannotSkip),
            Input::Samples(format) => 8 * format.size() as u128,
        };
        self.pump.skip(u128::from(slots) * bits_a_slot);
        Ok(())
    }

    /// Takes all of `coded`, and writes the whole bytes of payload that it completes.
    ///
    /// # Errors
    /// [`Error::ShortPayload`] if `payload` has less room than [`preview`](Self::preview) gives, or an
    /// error of that call. Bad blocks are not errors here.
    pub fn push(
        &mut self,
        coded: &[u8],
        payload: &mut [u8],
        on_bad: impl FnMut(u64, Verdict),
    ) -> Result<Progress, Error> {
        self.push_any(coded, payload, None, on_bad)
    }

    /// [`push`](Self::push) for a stream of samples. It also writes the margin of each block that it
    /// completes.
    ///
    /// # Errors
    /// [`Error::NotForTheseSamples`] for a stream of words, [`Error::ShortMargins`], or as for
    /// [`push`](Self::push).
    pub fn push_with_margins(
        &mut self,
        samples: &[u8],
        payload: &mut [u8],
        margins: &mut [f32],
        on_bad: impl FnMut(u64, Verdict),
    ) -> Result<Progress, Error> {
        self.push_any(samples, payload, Some(bytemuck::cast_slice_mut(margins)), on_bad)
    }

    /// The same from whole samples, of the type that the stream was made for.
    ///
    /// # Errors
    /// As for [`push_with_margins`](Self::push_with_margins), and [`Error::NotForTheseSamples`] for
    /// another type.
    pub fn push_samples<S: Sample>(
        &mut self,
        samples: &[S],
        payload: &mut [u8],
        margins: Option<&mut [f32]>,
        on_bad: impl FnMut(u64, Verdict),
    ) -> Result<Progress, Error> {
        if !matches!(self.input, Input::Samples(format) if format.kind == S::TYPE) {
            return Err(Error::NotForTheseSamples);
        }
        let margins = margins.map(bytemuck::cast_slice_mut);
        self.push_any(bytemuck::cast_slice(samples), payload, margins, on_bad)
    }

    /// Whether a push of so many `blocks` can write margins to `room` for so many.
    pub(crate) fn check_margins(&self, room: usize, blocks: usize) -> Result<(), Error> {
        match self.input {
            Input::Words(_) => Err(Error::NotForTheseSamples),
            Input::Samples(_) if room < blocks => Err(Error::ShortMargins),
            Input::Samples(_) => Ok(()),
        }
    }

    /// What every push comes to, from Rust and from C.
    pub(crate) fn push_any(
        &mut self,
        coded: &[u8],
        payload: &mut [u8],
        margins: Option<&mut [Margin]>,
        mut on_bad: impl FnMut(u64, Verdict),
    ) -> Result<Progress, Error> {
        let progress = checked(self.preview(coded.len())?, payload)?;
        if let Some(margins) = &margins {
            self.check_margins(margins.len(), progress.blocks)?;
        }
        let mut batches = BatchDecoder {
            codec: self.codec,
            input: self.input,
            next_block: progress.first_block,
            verdicts: &mut self.verdicts,
            margins,
            on_bad: &mut on_bad,
        };
        self.pump.run(progress.blocks, coded, payload, &mut |blocks, coded, payload| {
            batches.decode(blocks, coded, payload)
        });
        Ok(progress)
    }

    /// Writes what remains, and drops any part of a word: see [`Self::is_inside_word`]. The
    /// decoder is then ready for a new stream.
    ///
    /// # Errors
    /// [`Error::ShortPayload`] if `payload` has less room than [`preview_finish`](Self::preview_finish)
    /// gives.
    pub fn finish(
        &mut self,
        payload: &mut [u8],
        mut on_bad: impl FnMut(u64, Verdict),
    ) -> Result<Progress, Error> {
        let progress = checked(self.preview_finish()?, payload)?;
        let mut batches = BatchDecoder {
            codec: self.codec,
            input: self.input,
            next_block: progress.first_block,
            verdicts: &mut self.verdicts,
            margins: None,
            on_bad: &mut on_bad,
        };
        self.pump.finish(progress.blocks, payload, &mut |blocks, coded, payload| {
            batches.decode(blocks, coded, payload)
        });
        Ok(progress)
    }
}

/// Passes `progress` on, if `payload` has room for it.
fn checked(progress: Progress, payload: &[u8]) -> Result<Progress, Error> {
    if payload.len() < progress.bytes {
        Err(Error::ShortPayload { needed: progress.bytes })
    } else {
        Ok(progress)
    }
}

/// Decodes the batches that one call to the pump makes.
struct BatchDecoder<'a> {
    codec: &'a Codec,
    input: Input,
    next_block: u64,
    verdicts: &'a mut [Verdict],
    /// Room for the margins of the blocks to come.
    margins: Option<&'a mut [Margin]>,
    on_bad: &'a mut dyn FnMut(u64, Verdict),
}

impl BatchDecoder<'_> {
    fn decode(&mut self, blocks: usize, coded: &[u8], payload: &mut [u8]) {
        for part in pieces(0..blocks, self.verdicts.len()) {
            match self.decode_part(part.clone(), coded, payload) {
                Ok(()) => {}
                Err(Error::BadBlocks { .. }) => self.report_bad_blocks(part.len()),
                Err(_) => unreachable!("the sizes were checked"),
            }
            self.next_block += part.len() as u64;
        }
    }

    /// Calls `on_bad` for each bad one of the `blocks` that have just been decoded.
    fn report_bad_blocks(&mut self, blocks: usize) {
        let firsts = (self.next_block..).step_by(64);
        for (verdicts, first) in self.verdicts[..blocks].chunks(64).zip(firsts) {
            for index in ones_of(damage::bad_among(Portable, verdicts)) {
                (self.on_bad)(first + index as u64, verdicts[index]);
            }
        }
    }

    /// Decodes one `part` of the buffers' blocks, and keeps their verdicts.
    fn decode_part(
        &mut self,
        part: Range<usize>,
        coded: &[u8],
        payload: &mut [u8],
    ) -> Result<(), Error> {
        let codec = self.codec;
        let first = part.start;
        let blocks = part.len();
        let verdicts = &mut self.verdicts[..blocks];
        let payload =
            &mut payload[codec.payload_size(first)?..codec.payload_size(first + blocks)?];
        match self.input {
            Input::Words(layout) => {
                let words = &coded[codec.coded_size(layout, first)?..];
                codec.decode(layout, blocks, words, payload, Some(verdicts))
            }
            Input::Samples(format) => {
                let size = format.block_bits(codec.code) / 8;
                let margins =
                    self.margins.as_mut().and_then(|margins| margins.split_off_mut(..blocks));
                let samples = &coded[first * size..];
                codec.decode_sample_bytes(format, blocks, samples, payload, Some(verdicts), margins)
            }
        }
    }
}
