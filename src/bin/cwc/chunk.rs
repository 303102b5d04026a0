//! One chunk of bare words or samples, as it is decoded.

use anyhow::{Result, anyhow};
use cwc::{Codec, Decoder, Verdict};

use crate::file::OnDamage;
use crate::text::Words;

/// About how many bytes of words to work on at a time.
pub const CHUNK_SIZE: usize = 256 << 10;

/// What one chunk of input gave.
#[derive(Default)]
pub struct DecodedChunk {
    pub first_block: u64,
    pub payload: Vec<u8>,
    pub verdicts: Vec<Verdict>,
    /// Each block's margin, if the input is samples.
    pub margins: Vec<f32>,
}

impl DecodedChunk {
    /// Decodes the next `input`. If that is empty, the input has ended.
    pub fn decode(
        &mut self,
        decoder: &mut Decoder<'_>,
        input: &[u8],
        has_margins: bool,
    ) -> Result<()> {
        let room = if input.is_empty() {
            decoder.preview_finish()?
        } else {
            decoder.preview(input.len())?
        };
        self.first_block = room.first_block;
        self.payload.resize(room.bytes, 0);
        self.verdicts.clear();
        self.verdicts.resize(room.blocks, Verdict::OK);
        if has_margins {
            self.margins.resize(room.blocks, 0.0);
        }

        let on_bad =
            |block: u64, verdict| self.verdicts[(block - room.first_block) as usize] = verdict;
        if input.is_empty() {
            decoder.finish(&mut self.payload, on_bad)?;
        } else if has_margins {
            decoder.push_with_margins(input, &mut self.payload, &mut self.margins, on_bad)?;
        } else {
            decoder.push(input, &mut self.payload, on_bad)?;
        }
        Ok(())
    }

    /// Drops all but the first `blocks` of the input. The last byte of packed words may hold more.
    pub fn keep(&mut self, blocks: u64, codec: &Codec) {
        let kept = blocks.saturating_sub(self.first_block);
        if kept > self.verdicts.len() as u64 {
            return;
        }
        self.verdicts.truncate(kept as usize);

        // The payload starts with the byte in which the chunk's first block starts.
        let k = u64::from(codec.payload_bits());
        let first_byte = self.first_block * k / 8;
        let bits = (blocks * k).saturating_sub(8 * first_byte) as usize;
        self.payload.truncate(bits.div_ceil(8));
        if let Some(last) = self.payload.get_mut(bits / 8) {
            let spare: u8 =
                if codec.is_msb_first() { 0xff >> (bits % 8) } else { 0xff << (bits % 8) };
            *last &= !spare;
        }
    }

    /// Tells `on_damage` of each bad block: by its line if the words were text, and otherwise by its index.
    pub fn report(
        &self,
        words: &Words,
        advice: &dyn Fn(u64) -> String,
        on_damage: OnDamage<'_>,
    ) -> Result<()> {
        for (index, verdict) in self.verdicts.iter().enumerate() {
            if verdict.is_ok() {
                continue;
            }
            let block = self.first_block + index as u64;
            let damage = match words.places.get(index) {
                Some((line, Some(fault))) => anyhow!("line {line}: {fault}"),
                Some((line, None)) => anyhow!("line {line}: {verdict}"),
                None => anyhow!("block {block}: {verdict}{}", advice(block)),
            };
            on_damage(damage)?;
        }
        Ok(())
    }
}
