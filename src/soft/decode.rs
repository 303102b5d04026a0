//! From blocks of samples to payload and verdicts, on one thread.

use super::format::SampleBlocks;
use super::nearest;
use super::silent::Silent;
use super::stage;
use super::threshold::Tracker;
use crate::batch::Decoded;
use crate::plan::{DecodingPlan, SamplePlans};
use crate::scratch::{self, items};
use crate::{Verdict, pipeline};

/// Some blocks of samples, and the plans for decoding them.
#[derive(Clone, Copy)]
pub(super) struct Receiver<'a> {
    pub plans: &'a SamplePlans,
    pub blocks: SampleBlocks<'a>,
}

impl Receiver<'_> {
    pub fn decode(&self, out: &mut Decoded<'_>) {
        let tracker = &mut Tracker::default();
        let Some(most) = self.plans.stage else {
            self.decode_unstaged(tracker, out);
            return;
        };
        let word_size = self.plans.by_threshold.words.stride / 8;
        let size = most.min(out.blocks) * word_size + stage::SLACK;
        scratch::with(items::<u8>(size), |stage| {
            out.in_parts(most, |first, part| {
                self.starting_at(first).decode_staged(tracker, stage, part)
            });
        });
    }

    fn starting_at(&self, block: usize) -> Self {
        Self { blocks: self.blocks.starting_at(block), ..*self }
    }

    fn decode_staged(&self, tracker: &mut Tracker, stage: &mut [u8], out: &mut Decoded<'_>) {
        let blocks = &self.blocks;
        let margins = out.margins.as_deref_mut();
        let (bitmaps, silent) =
            stage::fill(self.plans, blocks, out.blocks, tracker, stage, margins);
        if silent.is_empty() && !blocks.format.nearest {
            pipeline::decode_words(bitmaps, stage, out);
        } else {
            self.decode_and_review(bitmaps, stage, &silent, tracker, out);
        }
    }

    /// Decodes a stage, and then goes back over the blocks that have no signal or no codeword.
    fn decode_and_review(
        &self,
        bitmaps: &DecodingPlan,
        stage: &[u8],
        silent: &Silent,
        tracker: &mut Tracker,
        out: &mut Decoded<'_>,
    ) {
        let verdicts = &mut [Verdict::OK; SamplePlans::MAX_STAGED][..out.blocks];
        let mut first_try =
            Decoded::new(out.blocks, out.numbers, out.payload, Some(verdicts), None);
        pipeline::decode_words(bitmaps, stage, &mut first_try);
        if first_try.rejections.count == 0 && silent.is_empty() {
            return;
        }
        for (block, verdict) in verdicts.iter().enumerate() {
            if silent.has(block) {
                if verdict.is_ok() {
                    out.rewrite(block, |one| one.write_zero(0));
                }
                out.reject(1, block, Verdict::NO_SIGNAL);
            } else if !verdict.is_ok() && !self.decode_nearest(tracker, out, block) {
                out.reject(1, block, Verdict::NOT_A_CODEWORD);
            }
        }
    }

    /// Rewrites `block` as its nearest codeword, if that was asked for. Returns whether one was found.
    fn decode_nearest(&self, tracker: &mut Tracker, out: &mut Decoded<'_>, block: usize) -> bool {
        if !self.blocks.format.nearest {
            return false;
        }
        let samples = self.blocks.starting_at(block);
        match samples.strongest(tracker, None) {
            Some(choice) => nearest::decode(self.plans, &samples, choice, out, block),
            None => false,
        }
    }

    /// Decodes words that are too long to stage. The method reads each from its samples as it goes.
    fn decode_unstaged(&self, tracker: &mut Tracker, out: &mut Decoded<'_>) {
        // Each block is then rewritten, which reads the bytes that it shares with its neighbours.
        out.payload.fill(0);
        for block in 0..out.blocks {
            let one = self.blocks.starting_at(block);
            let margin = out.margins.as_deref_mut().map(|all| &mut all[block]);
            let Some(choice) = one.strongest(tracker, margin) else {
                out.reject(1, block, Verdict::NO_SIGNAL);
                continue;
            };
            let mut is_decoded = one.decode_choice(self.plans, &choice, out, block);
            if !is_decoded && self.blocks.format.nearest {
                is_decoded = nearest::decode(self.plans, &one, choice, out, block);
            }
            if !is_decoded {
                out.reject(1, block, Verdict::NOT_A_CODEWORD);
            }
        }
    }
}
