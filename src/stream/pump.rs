//! What both streams do: turn a bit stream of records, in any chunks, into one of other records.
//!
//! Eight records fill whole bytes on both sides, so the middle of a chunk is coded where it lies.
//! The few records before and after are shifted through small buffers, and so are all of them once
//! a skip has put the two sides out of step.

use super::Progress;
use crate::batch::size_of_blocks;
use crate::bits::{self, Writer};
use crate::{Error, memory};

/// One side's records.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    pub bits: usize,
    pub msb_first: bool,
}

impl Side {
    /// Writes `count` bits from bit `from` of `source` at bit `to` of `target`, which they end.
    fn copy(self, source: &[u8], from: usize, count: usize, target: &mut [u8], to: usize) {
        let target = &mut target[..(to + count).div_ceil(8)];
        if self.msb_first {
            let mut writer = Writer::<true>::at(target, to);
            writer.push_words(count, |first| bits::read_msb(source, from + first));
            writer.finish();
        } else {
            let mut writer = Writer::<false>::at(target, to);
            writer.push_words(count, |first| bits::read(source, from + first));
            writer.finish();
        }
    }
}

/// Codes this many blocks from the first buffer into the second.
pub(super) type Batch<'a> = &'a mut dyn FnMut(usize, &[u8], &mut [u8]);

#[derive(Debug)]
pub(super) struct Pump {
    input: Side,
    output: Side,
    /// The blocks coded so far.
    blocks: u64,
    /// Input not yet coded, from the byte in which the next record starts.
    pending: Vec<u8>,
    /// The bit of that byte at which it starts.
    input_phase: usize,
    /// Whole bytes of input to drop before that byte.
    skipping: u128,
    /// The output's last byte, while it is not full.
    partial: u8,
    /// How many records the buffers below hold.
    stage: usize,
    staged_input: Vec<u8>,
    staged_output: Vec<u8>,
}

impl Pump {
    pub fn new(input: Side, output: Side) -> Result<Self, Error> {
        let stage = ((1 << 17) / input.bits.max(output.bits)).clamp(1, 256);
        let bytes = |records: Side| stage * records.bits / 8 + 3;
        Ok(Self {
            input,
            output,
            blocks: 0,
            pending: memory::reserved(bytes(input))?,
            input_phase: 0,
            skipping: 0,
            partial: 0,
            stage,
            staged_input: memory::zeroed(bytes(input))?,
            staged_output: memory::zeroed(bytes(output))?,
        })
    }

    /// The bit of its byte at which the next record of output starts.
    fn output_phase(&self) -> usize {
        (self.blocks % 8) as usize * self.output.bits % 8
    }

    /// Makes the next record of input start this many bits later.
    pub fn skip(&mut self, bits: u128) {
        let bits = bits + self.input_phase as u128;
        let held = (bits / 8).min(self.pending.len() as u128);
        self.pending.drain(..held as usize);
        self.input_phase = (bits % 8) as usize;
        self.skipping = self.skipping.saturating_add(bits / 8 - held);
    }

    pub fn record_bits(&self) -> usize {
        self.input.bits
    }

    /// The bits that wait to be coded, once `more` bytes are added.
    pub fn waiting_bits(&self, more: usize) -> Result<usize, Error> {
        let bytes = size_of_blocks(more, 8)? - self.skipping.min(more as u128) as usize
            + self.pending.len();
        Ok((8 * bytes).saturating_sub(self.input_phase))
    }

    /// Whether any waiting bit, from the one at this index, is set.
    pub fn has_ones_from(&self, index: usize) -> bool {
        bits::read_ordered(&self.pending, self.input_phase + index, self.input.msb_first) != 0
    }

    /// What coding `blocks` more gives. The `last` step also gives the byte that is not full.
    pub fn progress(&self, blocks: usize, last: bool) -> Result<Progress, Error> {
        size_of_blocks(blocks, self.output.bits)?;
        let bits = self.output_phase() + blocks * self.output.bits;
        Ok(Progress {
            first_block: self.blocks,
            blocks,
            bytes: if last { bits.div_ceil(8) } else { bits / 8 },
        })
    }

    /// Codes `blocks` records, and keeps what remains of `input`. Zeros make up for missing input.
    /// Returns the number of bytes written, which `output` must have.
    pub fn run(
        &mut self,
        mut blocks: usize,
        mut input: &[u8],
        output: &mut [u8],
        batch: Batch<'_>,
    ) -> usize {
        let skipped = self.skipping.min(input.len() as u128);
        input = &input[skipped as usize..];
        self.skipping -= skipped;
        let mut written = 0;
        while blocks > 0 {
            let to_boundary = 8 - (self.blocks % 8) as usize;
            let in_step = (self.input_phase + to_boundary * self.input.bits).is_multiple_of(8);
            let count;
            if in_step && to_boundary == 8 && blocks >= 8 && self.pending.is_empty() {
                count = blocks / 8 * 8;
                batch(count, input, &mut output[written..]);
                input = &input[count / 8 * self.input.bits..];
                written += count / 8 * self.output.bits;
            } else {
                count = blocks.min(if in_step { to_boundary } else { blocks }).min(self.stage);
                written += self.run_staged(count, &mut input, &mut output[written..], batch);
            }
            self.blocks += count as u64;
            blocks -= count;
        }
        self.pending.extend_from_slice(input);
        written
    }

    fn run_staged(
        &mut self,
        count: usize,
        input: &mut &[u8],
        output: &mut [u8],
        batch: Batch<'_>,
    ) -> usize {
        let (from, bits) = (self.input_phase, count * self.input.bits);
        let missing = (from + bits).div_ceil(8).saturating_sub(self.pending.len());
        let (taken, rest) = input.split_at(missing.min(input.len()));
        self.pending.extend_from_slice(taken);
        *input = rest;
        self.input.copy(&self.pending, from, bits, &mut self.staged_input, 0);
        self.pending.drain(..self.pending.len().min((from + bits) / 8));
        self.input_phase = (from + bits) % 8;

        batch(count, &self.staged_input, &mut self.staged_output);

        // The output goes in two parts, because the caller has no room for a byte that is not full.
        let (to, bits) = (self.output_phase(), count * self.output.bits);
        let whole = (to + bits) / 8;
        let sent = (8 * whole).saturating_sub(to);
        if whole > 0 {
            output[0] = self.partial;
            self.output.copy(&self.staged_output, 0, sent, output, to);
        }
        let kept = if whole > 0 { 0 } else { to };
        self.output.copy(
            &self.staged_output,
            sent,
            bits - sent,
            std::slice::from_mut(&mut self.partial),
            kept,
        );
        whole
    }

    /// Codes the last `blocks` records, writes the last byte, and starts afresh.
    pub fn finish(&mut self, blocks: usize, output: &mut [u8], batch: Batch<'_>) {
        let written = self.run(blocks, &[], output, batch);
        if self.output_phase() != 0 {
            output[written] = self.partial;
        }
        (self.blocks, self.input_phase, self.skipping) = (0, 0, 0);
        self.pending.clear();
    }
}
