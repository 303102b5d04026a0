//! What both streams do: turn a bit stream of records, in any chunks, into one of other records.
//!
//! Eight records fill whole bytes on both sides, so the middle of a chunk is coded where it lies.
//! The few records before and after are shifted through small buffers, and so are all of them once
//! a skip has put the two sides out of step.

use super::Progress;
use crate::batch::size_of_blocks;
use crate::bits::shift;
use crate::simd::{Cpu, with_narrow_simd};
use crate::{Error, bits, memory};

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
    /// [`shift::extract`], in this side's order of bits.
    fn extract(self, cpu: Cpu, stream: &[u8], at: usize, bytes: &mut [u8]) {
        with_narrow_simd!(cpu, |simd| {
            if self.msb_first {
                shift::extract::<true>(simd, stream, at, bytes)
            } else {
                shift::extract::<false>(simd, stream, at, bytes)
            }
        })
    }
}

/// Codes this many blocks from the first buffer into the second.
pub(super) type Batch<'a> = &'a mut dyn FnMut(usize, &[u8], &mut [u8]);

#[derive(Debug)]
pub(super) struct Pump {
    cpu: Cpu,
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
    /// The staged output starts at the second byte. The first is for the end of `partial`.
    staged_output: Vec<u8>,
}

impl Pump {
    pub fn new(cpu: Cpu, input: RecordFormat, output: RecordFormat) -> Result<Self, Error> {
        let stage = (STAGE_BITS / input.bits.max(output.bits)).clamp(1, MAX_STAGED);
        let bytes = |records: RecordFormat| stage * records.bits / 8 + 3 + shift::SPARE;
        Ok(Self {
            cpu,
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

    pub fn output_bits(&self) -> usize {
        self.output.bits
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
                batch(count, &self.staged_input, &mut self.staged_output[1..]);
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
        let end = start + count * self.input.bits;
        let missing = end.div_ceil(8).saturating_sub(self.pending.len());
        let (taken, rest) = input.split_at(missing.min(input.len()));
        self.pending.extend_from_slice(taken);
        *input = rest;

        // Zeros make up for missing input, and for what is read past it.
        let held = self.pending.len();
        let size = (end - start).div_ceil(8);
        self.pending.resize(held.max(size + shift::SPARE), 0);
        self.input.extract(self.cpu, &self.pending, start, &mut self.staged_input[..size]);
        self.pending.truncate(held);
        self.pending.drain(..held.min(end / 8));
        self.input_phase = end % 8;
    }

    /// Appends `count` records of staged output, and returns how many whole bytes that gave. The caller has no
    /// room for a byte that is not full, so that one is kept back.
    fn send_staged(&mut self, count: usize, output: &mut [u8]) -> usize {
        let held_bits = self.output_phase();
        let end = held_bits + count * self.output.bits;
        let whole_bytes = end / 8;
        // The held bits go just before the staged ones, so that all are one stream.
        let start = 8 - held_bits;
        let partial = u16::from(self.partial);
        let moved = if self.output.msb_first { partial >> start } else { partial << start };
        self.staged_output[0] = moved as u8;
        self.output.extract(self.cpu, &self.staged_output, start, &mut output[..whole_bytes]);

        let partial = std::slice::from_mut(&mut self.partial);
        self.output.extract(self.cpu, &self.staged_output, start + 8 * whole_bytes, partial);
        shift::clear_from(partial, end % 8, self.output.msb_first);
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
