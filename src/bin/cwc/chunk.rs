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
    /// Empty unless the input is samples.
    pub margins: Vec<f32>,
}

impl DecodedChunk {
    /// An empty chunk ends the input.
    pub fn decode(
        &mut self,
        decoder: &mut Decoder<'_>,
        chunk: &[u8],
        has_margins: bool,
    ) -> Result<()> {
        let room =
            if chunk.is_empty() { decoder.preview_finish() } else { decoder.preview(chunk.len()) }?;
        self.first_block = room.first_block;
        self.payload.resize(room.bytes, 0);
        self.verdicts.clear();
        self.verdicts.resize(room.blocks, Verdict::OK);
        self.margins.resize(if has_margins { room.blocks } else { 0 }, 0.0);
        let on_bad =
            |block: u64, verdict| self.verdicts[(block - room.first_block) as usize] = verdict;
        match chunk {
            [] => decoder.finish(&mut self.payload, on_bad),
            _ if has_margins => {
                decoder.push_with_margins(chunk, &mut self.payload, &mut self.margins, on_bad)
            }
            _ => decoder.push(chunk, &mut self.payload, on_bad),
        }?;
        Ok(())
    }

    /// Drops all but the first `blocks` of the input. The last byte of packed words may hold more.
    pub fn keep(&mut self, blocks: u64, codec: &Codec) {
        let (k, kept) = (u64::from(codec.payload_bits()), blocks.saturating_sub(self.first_block));
        if kept <= self.verdicts.len() as u64 {
            self.verdicts.truncate(kept as usize);
            let bits = (blocks * k).saturating_sub(self.first_block * k / 8 * 8) as usize;
            self.payload.truncate(bits.div_ceil(8));
            if let Some(last) = self.payload.get_mut(bits / 8) {
                *last &= if codec.is_msb_first() {
                    !(0xff >> (bits % 8))
                } else {
                    !(0xff << (bits % 8))
                };
            }
        }
    }

    pub fn report(
        &self,
        words: &Words,
        advice: &dyn Fn(u64) -> String,
        on_damage: OnDamage<'_>,
    ) -> Result<()> {
        for (index, verdict) in
            self.verdicts.iter().enumerate().filter(|(_, verdict)| !verdict.is_ok())
        {
            on_damage(match words.places.get(index) {
                Some((line, Some(fault))) => anyhow!("line {line}: {fault}"),
                Some((line, None)) => anyhow!("line {line}: {verdict}"),
                None => {
                    let block = self.first_block + index as u64;
                    anyhow!("block {block}: {verdict}{}", advice(block))
                }
            })?;
        }
        Ok(())
    }
}
