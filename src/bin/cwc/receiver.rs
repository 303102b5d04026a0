//! Bare words or raw samples, decoded a chunk at a time.

use anyhow::Result;
use cwc::{Codec, Decoder, Error, Sample, SoftOptions, Verdict};

use crate::arguments::SampleType;

pub trait Receiver {
    /// Decodes what `chunk` completes into `payload`, and adds the blocks that failed to `bad`.
    /// An empty chunk ends the input. Returns how many blocks there were.
    fn receive(
        &mut self,
        chunk: &[u8],
        payload: &mut Vec<u8>,
        bad: &mut Vec<(usize, Verdict)>,
    ) -> Result<usize>;

    fn is_inside_word(&self) -> bool;
}

impl Receiver for Decoder<'_> {
    fn receive(
        &mut self,
        chunk: &[u8],
        payload: &mut Vec<u8>,
        bad: &mut Vec<(usize, Verdict)>,
    ) -> Result<usize> {
        let step =
            if chunk.is_empty() { self.preview_finish() } else { self.preview(chunk.len()) }?;
        let on_bad = |block: u64, verdict| bad.push(((block - step.first_block) as usize, verdict));
        payload.resize(step.bytes, 0);
        if chunk.is_empty() {
            self.finish(payload, on_bad)
        } else {
            self.push(chunk, payload, on_bad)
        }?;
        Ok(step.blocks)
    }

    fn is_inside_word(&self) -> bool {
        self.is_inside_word()
    }
}

struct Samples<'a, S> {
    codec: &'a Codec,
    options: SoftOptions,
    bytes_to_skip: u64,
    held: Vec<S>,
    held_bytes: usize,
    /// The payload's unfinished byte, and how many bits it has.
    spare: (u8, usize),
}

pub fn for_samples<'a>(
    codec: &'a Codec,
    kind: SampleType,
    options: SoftOptions,
    skip: u64,
) -> Box<dyn Receiver + 'a> {
    let new = match kind {
        SampleType::U8 => Samples::<u8>::boxed,
        SampleType::I8 => Samples::<i8>::boxed,
        SampleType::U16 => Samples::<u16>::boxed,
        SampleType::I16 => Samples::<i16>::boxed,
        SampleType::F32 => Samples::<f32>::boxed,
        SampleType::F64 => Samples::<f64>::boxed,
    };
    new(codec, options, skip)
}

impl<'a, S: Sample> Samples<'a, S> {
    fn boxed(codec: &'a Codec, options: SoftOptions, skip: u64) -> Box<dyn Receiver + 'a> {
        let bytes_to_skip = skip.saturating_mul(size_of::<S>() as u64);
        Box::new(Self {
            codec,
            options,
            bytes_to_skip,
            held: Vec::new(),
            held_bytes: 0,
            spare: (0, 0),
        })
    }

    fn word_size(&self) -> usize {
        size_of::<S>() * self.codec.length() as usize
    }

    /// Puts a batch's `bits` after the spare ones, and keeps back those that do not fill a byte.
    fn join(&mut self, payload: &mut Vec<u8>, bits: usize) {
        let (mut carry, shift) = self.spare;
        payload.push(0);
        for byte in payload.iter_mut() {
            let [this, next] = match self.codec.is_msb_first() {
                true => (u16::from(*byte) << (8 - shift)).to_be_bytes(),
                false => (u16::from(*byte) << shift).to_le_bytes(),
            };
            (*byte, carry) = (carry | this, next);
        }
        let whole = (shift + bits) / 8;
        self.spare = (payload[whole], (shift + bits) % 8);
        payload.truncate(whole);
    }
}

impl<S: Sample> Receiver for Samples<'_, S> {
    fn receive(
        &mut self,
        chunk: &[u8],
        payload: &mut Vec<u8>,
        bad: &mut Vec<(usize, Verdict)>,
    ) -> Result<usize> {
        let (skipped, kept) = chunk.split_at(self.bytes_to_skip.min(chunk.len() as u64) as usize);
        self.bytes_to_skip -= skipped.len() as u64;
        let size = self.held_bytes + kept.len();
        self.held.resize(size.div_ceil(size_of::<S>()), S::zeroed());
        bytemuck::cast_slice_mut(&mut self.held)[self.held_bytes..size].copy_from_slice(kept);

        let blocks = size / self.word_size();
        let mut verdicts = vec![Verdict::OK; blocks];
        payload.resize(self.codec.payload_size(blocks)?, 0);
        match self.codec.decode_soft(
            self.options,
            blocks,
            &self.held,
            payload,
            Some(&mut verdicts),
            None,
        ) {
            Err(Error::BadBlocks { .. }) => {
                bad.extend((0..).zip(verdicts).filter(|(_, verdict)| !verdict.is_ok()))
            }
            result => result?,
        }
        self.join(payload, blocks * self.codec.payload_bits() as usize);
        if chunk.is_empty() && self.spare.1 > 0 {
            payload.push(self.spare.0);
        }
        self.held.drain(..blocks * self.codec.length() as usize);
        self.held_bytes = size - blocks * self.word_size();
        Ok(blocks)
    }

    fn is_inside_word(&self) -> bool {
        self.held_bytes > 0
    }
}
