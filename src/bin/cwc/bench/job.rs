//! The kinds of call that can be timed.

use std::fmt;

use cwc::{Codec, Error, Layout};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Job {
    /// From payload to words and back.
    Batch,
    /// The same for a `burst` of packets of `size` bytes, each in buffers of its own.
    Packets { size: usize, burst: usize },
    /// From whole ranks to words and back.
    Ranks,
    /// Decoding, with a verdict for each word, where this `share` of the words have a wrong bit.
    Damaged { share: f64 },
    /// Decoding samples of one byte.
    ByteSamples,
    /// Decoding samples that are floats.
    FloatSamples,
    /// Max-log ratios from floats.
    MaxLogRatios,
    /// Ratios from floats, by a list.
    ListedRatios,
}

impl Job {
    pub fn name(self) -> &'static str {
        match self {
            Self::Batch => "batch",
            Self::Packets { .. } => "packets",
            Self::Ranks => "ranks",
            Self::Damaged { .. } => "damaged",
            Self::ByteSamples => "u8-samples",
            Self::FloatSamples => "f32-samples",
            Self::MaxLogRatios => "max-log",
            Self::ListedRatios => "listed",
        }
    }

    /// Whether the job has a sender's half. The others are a receiver's alone.
    pub fn encodes(self) -> bool {
        matches!(self, Self::Batch | Self::Packets { .. } | Self::Ranks)
    }

    /// The bytes of a sample, if the receiver gets samples and not words.
    pub fn sample_size(self) -> Option<usize> {
        match self {
            Self::ByteSamples => Some(1),
            Self::FloatSamples | Self::MaxLogRatios | Self::ListedRatios => Some(size_of::<f32>()),
            _ => None,
        }
    }

    /// The bytes of words or samples that so many `blocks` take.
    pub fn received_size(
        self,
        codec: &Codec,
        layout: Layout,
        blocks: usize,
    ) -> Result<usize, Error> {
        match self.sample_size() {
            Some(size) => codec
                .coded_size(Layout::Slots, blocks)?
                .checked_mul(size)
                .ok_or(Error::SizeOverflow),
            None => codec.coded_size(layout, blocks),
        }
    }

    /// The blocks of a large batch, which has about a megabyte of words or samples.
    pub fn usual_blocks(self, codec: &Codec, layout: Layout) -> Result<usize, Error> {
        let mut blocks = (1 << 20) / self.received_size(codec, layout, 1)?;
        if self == Self::MaxLogRatios {
            // Each block scores every codeword.
            blocks = blocks.min(1 << 22 >> codec.payload_bits().min(22));
        }
        Ok(blocks.clamp(1, 1 << 16))
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Packets { size, burst } => f.pad(&format!("{burst} x {size} B")),
            Self::Damaged { share } => f.pad(&format!("{}% damaged", (100.0 * share) as f32)),
            _ => f.pad(self.name()),
        }
    }
}
