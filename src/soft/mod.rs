//! Decoding from a receiver's samples.
//!
//! A block's w strongest samples are its ones. [`stage`] makes bitmaps of many blocks, which the
//! pipeline then decodes like any others, and [`nearest`] looks further if one is not a codeword.
//! [`demap`] gives a log-likelihood ratio for each bit instead.
//!
//! Samples are compared by their *keys*, which are integers that are greater for a likelier one, whatever
//! the samples' type and polarity.

mod border;
mod decode;
mod demap;
mod format;
mod keys;
mod lanes;
mod margin;
mod nearest;
mod passes;
mod scorer;
mod silent;
mod stage;
mod threshold;
mod totals;
mod values;

use decode::Receiver;
#[cfg(not(test))] // Only the C exports need it.
pub(crate) use demap::Counts;
pub use demap::{DemapOptions, Demapper};
use format::SampleBlocks;
pub(crate) use format::SampleFormat;
pub use format::{Polarity, SampleType};
pub(crate) use threshold::Tracker;

use crate::batch::{BlockBits, BufferSizes, Decoded, Margin};
use crate::{Codec, Error, Verdict};

pub(crate) mod sealed {
    pub trait Sealed: bytemuck::Pod + Sync {
        const TYPE: super::SampleType;
    }
}

/// A type of sample: `u8`, `i8`, `u16`, `i16`, `f32` or `f64`.
pub trait Sample: sealed::Sealed {}

macro_rules! samples {
    ($($sample:ty => $type:ident),*) => {$(
        impl Sample for $sample {}
        impl sealed::Sealed for $sample {
            const TYPE: SampleType = SampleType::$type;
        }
    )*};
}
samples!(u8 => U8, i8 => I8, u16 => U16, i16 => I16, f32 => F32, f64 => F64);

/// How [`Codec::decode_soft`] reads samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct SoftOptions {
    polarity: Polarity,
    nearest: bool,
}

impl SoftOptions {
    /// The w strongest samples are the ones, and a block is refused unless they are a codeword.
    pub fn new(polarity: Polarity) -> Self {
        Self { polarity, nearest: false }
    }

    /// Whether to look further when the w strongest samples are not a codeword.
    ///
    /// For k ≤ 16 it finds the codeword whose ones have the greatest total strength. For longer
    /// codes it tries the next 16 words in that order, and refuses the block if none is a codeword.
    /// Either way the block's margin is 0 or less.
    ///
    /// Only the first 2^k words of a codebook are codewords, even with [`any_count`](crate::Options::any_count). So the
    /// search replaces a later word by an earlier one, however clean its samples are.
    pub fn nearest(self, nearest: bool) -> Self {
        Self { nearest, ..self }
    }

    pub(crate) fn samples(self, kind: SampleType) -> SampleFormat {
        SampleFormat { kind, polarity: self.polarity, needs_signal: true, nearest: self.nearest }
    }
}

/// The format for calls that take any block as a signal.
pub(crate) fn trusted_samples(kind: SampleType, polarity: Polarity) -> SampleFormat {
    SampleFormat { needs_signal: false, ..SoftOptions::new(polarity).samples(kind) }
}

impl Codec {
    /// Like [`decode`](Self::decode), from n samples a block: the w strongest are the ones.
    ///
    /// Of equal samples, the one in the lower slot is the stronger. The two zeros are equal, and
    /// NaN is weaker than every number in either polarity. A block with fewer than w numbers, or
    /// with n equal samples, gets [`Verdict::NO_SIGNAL`] and a margin of 0.
    ///
    /// A block's margin is how much stronger its word's weakest one is than its strongest zero, in
    /// the samples' own unit. An outer code should erase the blocks with the least.
    ///
    /// ```
    /// use cwc::{Codec, Polarity, SoftOptions};
    ///
    /// let (codec, options) = (Codec::new(4, 1)?, SoftOptions::new(Polarity::LargerIsOne));
    /// let (mut payload, mut margins) = ([0], [0.0]);
    /// codec.decode_soft(options, 1, &[-90i8, 5, 70, -30], &mut payload, None, Some(&mut margins))?;
    /// assert_eq!((payload, margins), ([2], [65.0]));
    /// # Ok::<(), cwc::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::ShortMargins`], or as for [`decode`](Self::decode).
    pub fn decode_soft<S: Sample>(
        &self,
        options: SoftOptions,
        blocks: usize,
        samples: &[S],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
        margins: Option<&mut [f32]>,
    ) -> Result<(), Error> {
        let samples = bytemuck::cast_slice(samples);
        let margins = margins.map(bytemuck::cast_slice_mut);
        let format = options.samples(S::TYPE);
        self.decode_sample_bytes(format, blocks, samples, payload, verdicts, margins)
    }

    /// Like [`decode_soft`](Self::decode_soft) with no options, except that it takes any block as
    /// a signal.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode).
    pub fn decode_soft_f32(
        &self,
        polarity: Polarity,
        blocks: usize,
        samples: &[f32],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        let format = trusted_samples(SampleType::F32, polarity);
        let samples = bytemuck::cast_slice(samples);
        self.decode_sample_bytes(format, blocks, samples, payload, verdicts, None)
    }

    /// Like [`decode_soft_f32`](Self::decode_soft_f32), from one unsigned byte a sample.
    ///
    /// # Errors
    /// As for [`decode`](Self::decode).
    pub fn decode_soft_u8(
        &self,
        polarity: Polarity,
        blocks: usize,
        samples: &[u8],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        let format = trusted_samples(SampleType::U8, polarity);
        self.decode_sample_bytes(format, blocks, samples, payload, verdicts, None)
    }

    /// Like [`decoding_route`](Self::decoding_route). It is for the crate's own tests.
    #[doc(hidden)]
    pub fn soft_route<S: Sample>(&self, blocks: usize) -> String {
        self.samples.describe(size_of::<S>(), blocks)
    }

    /// The bits of a block on each side.
    pub(crate) fn sample_bits(&self, format: SampleFormat) -> BlockBits {
        BlockBits { payload: self.numbers.bits(), coded: format.block_bits(self.code) }
    }

    /// What every call on samples comes to, from Rust and from C.
    pub(crate) fn decode_sample_bytes(
        &self,
        format: SampleFormat,
        blocks: usize,
        samples: &[u8],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
        margins: Option<&mut [Margin]>,
    ) -> Result<(), Error> {
        let room = BufferSizes { payload: payload.len(), coded: samples.len() };
        let used = self.sample_bits(format).used_by(blocks, room)?;
        let payload = &mut payload[..used.payload];
        let out = &mut Decoded::within(blocks, &self.numbers, payload, verdicts, margins)?;
        let receiver = self.receiver(format, &samples[..used.coded]);
        receiver.decode(Tracker::default(), &self.threads, out);
        out.outcome()
    }

    /// What decodes the blocks of samples in `bytes`.
    #[inline(always)]
    pub(crate) fn receiver<'a>(&'a self, format: SampleFormat, bytes: &'a [u8]) -> Receiver<'a> {
        let blocks = SampleBlocks { cpu: self.cpu(), code: self.code, format, bytes };
        Receiver::new(&self.samples, blocks)
    }
}
