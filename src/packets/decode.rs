//! From packets of words or samples to their payload.

use super::Buffers;
use super::burst::{Borrowed, Burst, Coding};
use super::stage::Stage;
use crate::batch::{Decoded, Direction, Source};
use crate::bits::{self, low_mask, shift};
use crate::layout::WordFormat;
use crate::plan::{self, DecodingPlan, LayoutPlan, SamplePlan, StagedAs};
use crate::simd::with_narrow_simd;
use crate::soft::{SampleFormat, Tracker};
use crate::{Verdict, pipeline};

/// What the packets hold.
#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    Words(&'a LayoutPlan),
    Samples(SampleFormat),
}

#[derive(Clone, Copy)]
pub(super) struct Decoding<'a> {
    input: Input<'a>,
    /// The threshold for samples, which each packet hands on to the next.
    tracker: Tracker,
}

impl<'a> Decoding<'a> {
    pub fn new(input: Input<'a>) -> Self {
        Self { input, tracker: Tracker::default() }
    }

    /// Whether a burst of samples is best ranked on the lanes. The first packet that is long enough for a trial
    /// stands for them all.
    pub fn suits_lanes(&mut self, burst: &Burst<'_>, packets: &mut [impl Buffers]) -> bool {
        let Input::Samples(format) = self.input else { return false };
        let count_misses = || {
            for packet in packets {
                if burst.gathering.blocks_for(packet.output_size()) >= SamplePlan::TRIAL_BLOCKS {
                    let samples = burst.borrow::<Self>(packet).input;
                    return burst.codec.receiver(format, samples).count_misses(&mut self.tracker);
                }
            }
            // The lanes take the same time for any samples.
            SamplePlan::TRIAL_BLOCKS
        };
        let plan = burst.codec.samples.for_size(format.size());
        plan.lanes(SamplePlan::TRIAL_BLOCKS, count_misses).is_some()
    }

    /// Decodes a batch from the start of `coded`, which holds what the packets do.
    #[inline(never)]
    fn decode_batch(&self, burst: &Burst<'_>, coded: &[u8], out: &mut Decoded<'_>) {
        match self.input {
            Input::Words(plan) => pipeline::decode(plan, &burst.codec.threads, coded, out),
            Input::Samples(format) => {
                burst.codec.receiver(format, coded).decode(self.tracker, &burst.codec.threads, out)
            }
        }
    }

    /// The plan that reads the stage's words as they lie, unless they must first become bitmaps.
    fn plan_for_stage<'b>(&'b self, burst: &'b Burst<'_>) -> Option<&'b DecodingPlan> {
        match (burst.gathering.staged_as, self.input) {
            (StagedAs::Marks { lists, .. }, _) => Some(&lists.decoding),
            (StagedAs::Bitmap, _) => Some(&burst.codec.samples.by_threshold),
            (StagedAs::Copy, Input::Words(plan)) if plan.stage == plan::Stage::None => {
                Some(&plan.decoding)
            }
            (StagedAs::Copy, _) => None,
        }
    }

    /// Fills the stage's words from its packets.
    fn load(&mut self, burst: &Burst<'_>, packets: &[impl Buffers], stage: &mut Stage<'_>) {
        match (&burst.gathering.staged_as, self.input) {
            (StagedAs::Marks { words, .. }, _) => load_marks(words, packets, stage),
            (StagedAs::Bitmap, Input::Samples(format)) => {
                self.load_bitmaps(burst, format, packets, stage)
            }
            (_, Input::Words(plan)) if plan.encoding.words.is_msb_first() => {
                load_copies::<true>(burst, packets, stage)
            }
            _ => load_copies::<false>(burst, packets, stage),
        }
    }

    fn load_bitmaps(
        &mut self,
        burst: &Burst<'_>,
        format: SampleFormat,
        packets: &[impl Buffers],
        stage: &mut Stage<'_>,
    ) {
        let word_size = burst.gathering.bits.coded / 8;
        for &run in stage.runs {
            for (packet, start) in packets[run.packets()].iter().zip(run.starts(word_size)) {
                let receiver =
                    burst.codec.receiver(format, packet.input(run.bytes(burst.bits.coded)));
                receiver.write_bitmaps(&mut self.tracker, run.blocks(), &mut stage.words[start..]);
            }
        }
    }

    /// Looks for the nearest codeword to each block that the stage's bitmaps did not give.
    fn find_nearest(
        &mut self,
        burst: &Burst<'_>,
        format: SampleFormat,
        packets: &[impl Buffers],
        stage: &mut Stage<'_>,
    ) {
        let payload = &mut stage.payload[..burst.bits.sizes_of(stage.blocks).payload];
        let out = &mut Decoded::new(stage.blocks, &burst.codec.numbers, payload, None, None);
        // Only a block that has no signal gets a bitmap with no ones.
        let bitmaps = stage.words.chunks(burst.gathering.bits.coded / 8);
        for (verdict, bitmap) in stage.verdicts[..stage.blocks].iter_mut().zip(bitmaps) {
            if !verdict.is_ok() && bitmap.iter().all(|&byte| byte == 0) {
                *verdict = Verdict::NO_SIGNAL;
            }
        }
        for &run in stage.runs {
            for (packet, start) in packets[run.packets()].iter().zip(run.starts(1)) {
                let receiver =
                    burst.codec.receiver(format, packet.input(run.bytes(burst.bits.coded)));
                let verdicts = &mut stage.verdicts[start..][..run.blocks()];
                receiver.find_nearest(&mut self.tracker, verdicts, out, start);
            }
        }
    }
}

impl Coding for Decoding<'_> {
    const DIRECTION: Direction = Direction::Decode;

    fn code_in_place(&mut self, burst: &Burst<'_>, packet: Borrowed<'_>, blocks: usize) -> usize {
        let payload = &mut packet.output[..burst.bits.sizes_of(blocks).payload];
        let out = &mut Decoded::new(blocks, &burst.codec.numbers, payload, None, None);
        self.decode_batch(burst, packet.input, out);
        out.rejections.count
    }

    fn code_last(&mut self, burst: &Burst<'_>, packet: Borrowed<'_>, block: usize) -> usize {
        let codec = burst.codec;
        let out = &mut Decoded::cut_short(block + 1, &codec.numbers, packet.output);
        match self.input {
            Input::Words(plan) => {
                let is_read_as_it_lies = plan.stage == plan::Stage::None;
                let words =
                    if is_read_as_it_lies { &plan.decoding.words } else { &plan.encoding.words };
                let source = &Source::Stored { words, coded: packet.input };
                codec.samples.block_kernel.decode(source, out, block..block + 1);
            }
            Input::Samples(format) => {
                codec.receiver(format, packet.input).decode_alone(&mut self.tracker, out, block);
            }
        }

        let is_bad = out.rejections.count > 0 || out.has_lost_ones();
        if is_bad {
            shift::clear_from(packet.output, block * burst.bits.payload, codec.is_msb_first());
        }
        is_bad.into()
    }

    fn code_stage(
        &mut self,
        burst: &Burst<'_>,
        mut stage: Stage<'_>,
        packets: &mut [impl Buffers],
    ) {
        self.load(burst, packets, &mut stage);

        let payload = &mut stage.payload[..burst.bits.sizes_of(stage.blocks).payload];
        let verdicts = Some(&mut stage.verdicts[..stage.blocks]);
        let out = &mut Decoded::new(stage.blocks, &burst.codec.numbers, payload, verdicts, None);
        match self.plan_for_stage(burst) {
            Some(plan) => pipeline::decode_words(plan, stage.words, out),
            None => self.decode_batch(burst, stage.words, out),
        }
        if out.rejections.count > 0 {
            // A stage that has the samples themselves has looked already.
            if let Input::Samples(format) = self.input
                && let StagedAs::Bitmap = burst.gathering.staged_as
                && format.nearest
            {
                self.find_nearest(burst, format, packets, &mut stage);
            }
            count_bad_blocks(&stage, packets);
        }

        if burst.codec.is_msb_first() {
            unload_payload::<true>(burst, &stage, packets);
        } else {
            unload_payload::<false>(burst, &stage, packets);
        }
    }
}

fn load_copies<const MSB_FIRST: bool>(
    burst: &Burst<'_>,
    packets: &[impl Buffers],
    stage: &mut Stage<'_>,
) {
    with_narrow_simd!(burst.codec.cpu(), |simd| {
        let stride = burst.bits.coded;
        let words = &mut *stage.words;
        // Each packet's words overwrite the spare bits of those before them.
        for &run in stage.runs {
            let bytes = run.bytes(stride);
            for (packet, start) in packets[run.packets()].iter().zip(run.starts(stride)) {
                let coded = packet.input(bytes.clone());
                if stride.is_multiple_of(8) {
                    shift::copy(simd, coded, &mut words[start / 8..][..coded.len()]);
                } else {
                    shift::insert::<MSB_FIRST>(simd, coded, words, start);
                }
            }
        }
    })
}

fn load_marks(words: &WordFormat, packets: &[impl Buffers], stage: &mut Stage<'_>) {
    let lists: &mut [u32] = bytemuck::cast_slice_mut(stage.words);
    for &run in stage.runs {
        for (packet, start) in packets[run.packets()].iter().zip(run.starts(words.mark_count())) {
            let coded = packet.input(run.bytes(words.stride));
            list_marks(words, coded, run.blocks(), &mut lists[start..]);
        }
    }
}

/// Lists the marks of `count` words. A word of the wrong weight gets a malformed list.
fn list_marks(words: &WordFormat, coded: &[u8], count: usize, lists: &mut [u32]) {
    for blocks in bits::pieces(0..count, 64) {
        let marks = &mut lists[blocks.start * words.mark_count()..];
        let good = words.read_marks(coded, blocks.clone(), marks);
        for bad in bits::ones_of(!good & low_mask(blocks.len())) {
            marks[bad * words.mark_count()] = u32::MAX;
        }
    }
}

fn count_bad_blocks(stage: &Stage<'_>, packets: &mut [impl Buffers]) {
    for &run in stage.runs {
        for (packet, start) in packets[run.packets()].iter_mut().zip(run.starts(1)) {
            let verdicts = &stage.verdicts[start..][..run.blocks()];
            *packet.bad_blocks_mut() += verdicts.iter().filter(|verdict| !verdict.is_ok()).count();
        }
    }
}

fn unload_payload<const MSB_FIRST: bool>(
    burst: &Burst<'_>,
    stage: &Stage<'_>,
    packets: &mut [impl Buffers],
) {
    with_narrow_simd!(burst.codec.cpu(), |simd| {
        let k = burst.bits.payload;
        let payload = &*stage.payload;
        for &run in stage.runs {
            let bytes = run.payload_bytes(k, packets, Direction::Decode);
            let kept_bits = 8 * (bytes.end - bytes.start);
            let all_bits = run.blocks() * k;
            for (packet, start) in packets[run.packets()].iter_mut().zip(run.starts(k)) {
                let output = packet.output(bytes.clone());
                shift::extract::<MSB_FIRST>(simd, payload, start, output);
                // A block that is bad already has only zeros, and so is not counted twice.
                if !shift::are_zero::<MSB_FIRST>(payload, start + kept_bits..start + all_bits) {
                    shift::clear_from(output, all_bits - k, MSB_FIRST);
                    *packet.bad_blocks_mut() += 1;
                }
            }
        }
    })
}
