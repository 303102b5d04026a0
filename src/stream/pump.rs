//! What both streams do: turn a bit stream of records, in any chunks, into one of other records.
//!
//! Eight records fill whole bytes on both sides, so the middle of a chunk is coded where it lies.
//! The few records before and after are shifted through small buffers, and so are all of them once
//! a skip has put the two sides out of step.

use super::Progress;
use crate::batch::size_of_blocks;
use crate::bits::{self, Writer};
use crate::{Error, memory};

/// A stage holds up to this many records, and about this many bits of each side.
const MAX_STAGED: usize = 256;
const STAGE_BITS: usize = 1 << 17;

/// One side's records.
#[derive(Clone, Copy, Debug)]
pub(super) struct RecordFormat {
    pub bits: usize,
    pub msb_first: bool,
}

impl RecordFormat {
    /// Copies `count` bits from bit `from` of `source` to bit `to` of `target`. No byte after them is written.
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
    input: RecordFormat,
    output: RecordFormat,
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
    pub fn new(input: RecordFormat, output: RecordFormat) -> Result<Self, Error> {
        let stage = (STAGE_BITS / input.bits.max(output.bits)).clamp(1, MAX_STAGED);
        let bytes = |records: RecordFormat| stage * records.bits / 8 + 3;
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
        let skipped = self.skipping.min(more as u128) as usize;
        let bytes = size_of_blocks(more, 8)? - skipped + self.pending.len();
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
        let bytes = if last { bits.div_ceil(8) } else { bits / 8 };
        Ok(Progress { first_block: self.blocks, blocks, bytes })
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
            // The output is on a byte at each multiple of eight records. If the input is too, the two are in step.
            let to_boundary = 8 - (self.blocks % 8) as usize;
            let in_step = (self.input_phase + to_boundary * self.input.bits).is_multiple_of(8);
            let can_go_in_place =
                in_step && to_boundary == 8 && blocks >= 8 && self.pending.is_empty();
            let count;
            if can_go_in_place {
                count = blocks / 8 * 8;
                batch(count, input, &mut output[written..]);
                input = &input[count / 8 * self.input.bits..];
                written += count / 8 * self.output.bits;
            } else {
                let wanted = if in_step { blocks.min(to_boundary) } else { blocks };
                count = wanted.min(self.stage);
                self.stage_input(count, &mut input);
                batch(count, &self.staged_input, &mut self.staged_output);
                written += self.send_staged(count, &mut output[written..]);
            }
            self.blocks += count as u64;
            blocks -= count;
        }
        self.pending.extend_from_slice(input);
        written
    }

    /// Moves `count` records to the start of the staged input, from what is pending and then from `input`.
    fn stage_input(&mut self, count: usize, input: &mut &[u8]) {
        let start = self.input_phase;
        let bits = count * self.input.bits;
        let end = start + bits;
        let missing = end.div_ceil(8).saturating_sub(self.pending.len());
        let (taken, rest) = input.split_at(missing.min(input.len()));
        self.pending.extend_from_slice(taken);
        *input = rest;

        self.input.copy(&self.pending, start, bits, &mut self.staged_input, 0);
        self.pending.drain(..self.pending.len().min(end / 8));
        self.input_phase = end % 8;
    }

    /// Appends `count` records of staged output, and returns how many whole bytes that gave. The caller has no
    /// room for a byte that is not full, so that one is kept back.
    fn send_staged(&mut self, count: usize, output: &mut [u8]) -> usize {
        let start = self.output_phase();
        let bits = count * self.output.bits;
        let whole_bytes = (start + bits) / 8;
        let sent_bits = (8 * whole_bytes).saturating_sub(start);
        let mut kept_start = start;
        if whole_bytes > 0 {
            output[0] = self.partial;
            self.output.copy(&self.staged_output, 0, sent_bits, output, start);
            kept_start = 0;
        }
        let partial = std::slice::from_mut(&mut self.partial);
        self.output.copy(&self.staged_output, sent_bits, bits - sent_bits, partial, kept_start);
        whole_bytes
    }

    /// Codes the last `blocks` records, writes the last byte, and starts afresh.
    pub fn finish(&mut self, blocks: usize, output: &mut [u8], batch: Batch<'_>) {
        let written = self.run(blocks, &[], output, batch);
        if self.output_phase() != 0 {
            output[written] = self.partial;
        }
        self.blocks = 0;
        self.input_phase = 0;
        self.skipping = 0;
        self.pending.clear();
    }
}
