//! From packets of payload to their words.

use super::Buffers;
use super::burst::{Borrowed, Burst, Coding};
use super::stage::Stage;
use crate::batch::{self, Direction};
use crate::bits::shift;
use crate::layout::WordFormat;
use crate::pipeline;
use crate::plan::{LayoutPlan, StagedAs};
use crate::simd::with_narrow_simd;

#[derive(Clone, Copy)]
pub(super) struct Encoding<'a> {
    /// The plan for the packets' own layout.
    pub plan: &'a LayoutPlan,
}

impl Coding for Encoding<'_> {
    const DIRECTION: Direction = Direction::Encode;

    fn code_in_place(&mut self, burst: &Burst<'_>, packet: Borrowed<'_>, blocks: usize) -> usize {
        encode_batch(burst, self.plan, blocks, packet.input, packet.output);
        0
    }

    fn code_last(&mut self, burst: &Burst<'_>, packet: Borrowed<'_>, block: usize) -> usize {
        let plan = &self.plan.encoding;
        let batch = &mut batch::Encoding::new(
            block + 1,
            &plan.numbers,
            packet.input,
            &plan.words,
            packet.output,
        );
        burst.codec.samples.block_kernel.encode(batch, block..block + 1);
        0
    }

    fn code_stage(
        &mut self,
        burst: &Burst<'_>,
        mut stage: Stage<'_>,
        packets: &mut [impl Buffers],
    ) {
        // What the loads leave of these zeros fills each packet's last block.
        if !stage.is_blank {
            stage.payload[..burst.gathering.bits.sizes_of(stage.blocks).payload].fill(0);
        }
        if burst.codec.is_msb_first() {
            load_payload::<true>(burst, packets, &mut stage);
        } else {
            load_payload::<false>(burst, packets, &mut stage);
        }

        let words = &self.plan.encoding.words;
        if let StagedAs::Marks { lists, .. } = burst.gathering.staged_as {
            encode_batch(burst, lists, stage.blocks, stage.payload, stage.words);
            unload_marks(words, &stage, packets);
            return;
        }
        encode_batch(burst, self.plan, stage.blocks, stage.payload, stage.words);
        if words.is_msb_first() {
            unload_words::<true>(words, &stage, packets);
        } else {
            unload_words::<false>(words, &stage, packets);
        }
    }
}

fn load_payload<const MSB_FIRST: bool>(
    burst: &Burst<'_>,
    packets: &[impl Buffers],
    stage: &mut Stage<'_>,
) {
    with_narrow_simd!(burst.codec.cpu(), |simd| {
        let k = burst.bits.payload;
        let payload = &mut *stage.payload;
        for &run in stage.runs {
            let bytes = run.payload_bytes(k, packets, Direction::Encode);
            for (packet, start) in packets[run.packets()].iter().zip(run.starts(k)) {
                shift::insert::<MSB_FIRST>(simd, packet.input(bytes.clone()), payload, start);
            }
        }
    })
}

fn unload_words<const MSB_FIRST: bool>(
    words: &WordFormat,
    stage: &Stage<'_>,
    packets: &mut [impl Buffers],
) {
    with_narrow_simd!(words.cpu, |simd| {
        let stride = words.stride;
        let staged = &*stage.words;
        for &run in stage.runs {
            let bytes = run.bytes(stride);
            // The spare bits of a last byte come from the next packet's words, and must be cleared.
            let used_bits = shift::first_bits::<MSB_FIRST>((run.blocks() * stride - 1) % 8 + 1);
            for (packet, start) in packets[run.packets()].iter_mut().zip(run.starts(stride)) {
                let coded = packet.output(bytes.clone());
                if stride.is_multiple_of(8) {
                    shift::copy(simd, &staged[start / 8..], coded);
                } else {
                    shift::extract::<MSB_FIRST>(simd, staged, start, coded);
                    coded[coded.len() - 1] &= used_bits;
                }
            }
        }
    })
}

fn unload_marks(words: &WordFormat, stage: &Stage<'_>, packets: &mut [impl Buffers]) {
    let marks: &[u32] = bytemuck::cast_slice(stage.words);
    for &run in stage.runs {
        for (packet, start) in packets[run.packets()].iter_mut().zip(run.starts(words.mark_count()))
        {
            words.write_marks(
                &marks[start..],
                0..run.blocks(),
                packet.output(run.bytes(words.stride)),
            );
        }
    }
}

/// Encodes the first `blocks` of buffers that may be longer.
#[inline(never)]
fn encode_batch(
    burst: &Burst<'_>,
    plan: &LayoutPlan,
    blocks: usize,
    payload: &[u8],
    coded: &mut [u8],
) {
    let coded = &mut coded[..plan.bits().sizes_of(blocks).coded];
    pipeline::encode(plan, &burst.codec.threads, blocks, payload, coded);
}
