//! What the program does with the margins of a capture's blocks.

use std::fmt::Write as _;
use std::io::Write;

use anyhow::{Result, anyhow};
use cwc::Codec;

use crate::arguments::Decode;
use crate::chunk::DecodedChunk;
use crate::complain;
use crate::file::OnDamage;
use crate::input::Input;
use crate::output::Output;

pub struct Margins<'a> {
    codec: &'a Codec,
    least: Option<f32>,
    listing: Option<Output>,
    /// How many blocks a tie decided, and the first of them.
    ties: u64,
    first_tie: Option<u64>,
    /// The bits of weak blocks in the byte that the decoder has not yet given.
    weak_bits: u8,
}

impl<'a> Margins<'a> {
    pub fn new(codec: &'a Codec, arguments: &Decode, input: &Input) -> Result<Self> {
        let listing = match &arguments.margins {
            Some(path) => Some(Output::create(Some(path), input)?),
            None => None,
        };
        Ok(Self {
            codec,
            least: arguments.min_margin,
            listing,
            ties: 0,
            first_tie: None,
            weak_bits: 0,
        })
    }

    /// Lists a chunk's margins. Blocks whose margins are too small become zeros, like any other damage.
    pub fn review(&mut self, chunk: &mut DecodedChunk, on_damage: OnDamage<'_>) -> Result<()> {
        if let Some(first) = chunk.payload.first_mut() {
            *first &= !self.weak_bits;
            self.weak_bits = 0;
        }
        for (index, (&margin, verdict)) in chunk.margins.iter().zip(&chunk.verdicts).enumerate() {
            if !verdict.is_ok() {
                continue;
            }
            let block = chunk.first_block + index as u64;
            if let Some(least) = self.least
                && margin < least
            {
                on_damage(anyhow!("block {block}: its margin of {margin} is under {least}"))?;
                self.clear(block, chunk.first_block, &mut chunk.payload);
            } else if margin == 0.0 {
                self.ties += 1;
                self.first_tie.get_or_insert(block);
            }
        }
        if let Some(listing) = &mut self.listing {
            let mut lines = String::new();
            for margin in &chunk.margins {
                writeln!(lines, "{margin}")?;
            }
            listing.write_all(lines.as_bytes())?;
        }
        Ok(())
    }

    /// Makes a block's bits zero. `payload` starts with the byte in which `first_block` starts.
    fn clear(&mut self, block: u64, first_block: u64, payload: &mut [u8]) {
        let k = u64::from(self.codec.payload_bits());
        for bit in block * k..(block + 1) * k {
            let mask = if self.codec.is_msb_first() { 0x80 >> (bit % 8) } else { 1 << (bit % 8) };
            match payload.get_mut((bit / 8 - first_block * k / 8) as usize) {
                Some(byte) => *byte &= !mask,
                None => self.weak_bits |= mask,
            }
        }
    }

    pub fn finish(self) -> Result<()> {
        if let Some(first) = self.first_tie {
            let count = self.ties;
            complain(format_args!(
                "warning: a tie between samples decided {count} of the blocks, first block {first}, so \
                 their bits may be wrong; a --min-margin above 0 refuses them"
            ));
        }
        self.listing.map_or(Ok(()), Output::commit)
    }
}
