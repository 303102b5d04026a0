//! Decoding from a receiver's samples.

use crate::layout::Sample;
use crate::{Codec, Error, Polarity, Verdict};

impl Codec {
    /// Like [`decode`](Self::decode), from n samples a block: the w strongest are the ones.
    ///
    /// Of equal samples, the one in the lower slot is the stronger. The two zeros are equal, and
    /// NaN is weaker than every number in either polarity.
    pub fn decode_soft_f32(
        &self,
        polarity: Polarity,
        blocks: usize,
        samples: &[f32],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        let words = self.sampled_words(Sample::F32, polarity);
        self.decode_words(&words, blocks, bytemuck::cast_slice(samples), payload, verdicts)
    }

    /// Like [`decode_soft_f32`](Self::decode_soft_f32), from one byte a sample.
    pub fn decode_soft_u8(
        &self,
        polarity: Polarity,
        blocks: usize,
        samples: &[u8],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        self.decode_words(
            &self.sampled_words(Sample::U8, polarity),
            blocks,
            samples,
            payload,
            verdicts,
        )
    }
}
