//! From blocks of samples to payload and verdicts.

use std::sync::Arc;

use super::format::SampleBlocks;
use super::nearest::Search;
use super::silent::Silent;
use super::stage;
use super::threshold::Tracker;
use crate::batch::Decoded;

use crate::layout::damage;
use crate::plan::{DecodingPlan, SamplePlans};
use crate::scratch::{self, items};
use crate::simd::Portable;
use crate::threads::Threads;
use crate::{Verdict, pipeline};

/// Some blocks of samples, and the plans for decoding them.
#[derive(Clone, Copy)]
pub(crate) struct Receiver<'a> {
    plans: &'a SamplePlans,
    blocks: SampleBlocks<'a>,
}

impl<'a> Receiver<'a> {
    pub(super) fn new(plans: &'a SamplePlans, blocks: SampleBlocks<'a>) -> Self {
        Self { plans, blocks }
    }

    /// Decodes a batch. Each thread's search for thresholds starts from `tracker`.
    pub fn decode(&self, tracker: Tracker, threads: &Option<Arc<Threads>>, out: &mut Decoded<'_>) {
        let sharing = self.plans.for_size(self.blocks.format.size()).sharing;
        pipeline::share_decoding(sharing, threads, out, |first, out| {
            let mut own_tracker = tracker;
            self.starting_at(first).decode_on_this_thread(&mut own_tracker, out);
        });
    }

    /// Of the first few blocks, how many the tracker's guess does not serve.
    pub fn count_misses(&self, tracker: &mut Tracker) -> usize {
        stage::count_misses(&self.blocks, tracker)
    }

    /// Writes the strongest words of `count` blocks, for the plan [`SamplePlans::by_threshold`]. A block that has no
    /// signal gets a word with no ones.
    pub fn write_bitmaps(&self, tracker: &mut Tracker, count: usize, bitmaps: &mut [u8]) {
        let silent = stage::fill_by_threshold(&self.blocks, count, tracker, bitmaps, None);
        if !silent.is_empty() {
            silent.clear_words(bitmaps, self.plans.by_threshold.words.stride / 8);
        }
    }

    fn decode_on_this_thread(&self, tracker: &mut Tracker, out: &mut Decoded<'_>) {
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

    pub fn starting_at(&self, block: usize) -> Self {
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
            silent.clear_words(stage, bitmaps.words.stride / 8);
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
        if first_try.rejections.count == 0 {
            return;
        }
        if self.blocks.format.nearest {
            for first in (0..out.blocks).step_by(64) {
                damage::set_where(&mut verdicts[first..], silent.among(first), Verdict::NO_SIGNAL);
            }
            self.find_nearest(tracker, verdicts, out, 0);
        }
        for first in (0..out.blocks).step_by(64) {
            let no_signal = silent.among(first);
            let no_codeword = damage::bad_among(Portable, &verdicts[first..]) & !no_signal;
            for (bad, verdict) in
                [(no_signal, Verdict::NO_SIGNAL), (no_codeword, Verdict::NOT_A_CODEWORD)]
            {
                if bad != 0 {
                    out.reject(bad, first, verdict);
                }
            }
        }
    }

    /// Looks for the nearest codeword to each block that `verdicts` calls not a codeword, and makes its verdict good
    /// if one is found. The first block of samples belongs to `first_place` of `out`.
    pub fn find_nearest(
        &self,
        tracker: &mut Tracker,
        verdicts: &mut [Verdict],
        out: &mut Decoded<'_>,
        first_place: usize,
    ) {
        Search { plans: self.plans, samples: self.blocks, tracker, out, first_place }.run(verdicts);
    }

    /// Decodes words that are too long to stage.
    fn decode_unstaged(&self, tracker: &mut Tracker, out: &mut Decoded<'_>) {
        // Each block is then rewritten, which reads the bytes that it shares with its neighbours.
        out.payload.fill(0);
        for block in 0..out.blocks {
            self.decode_alone(tracker, out, block);
        }
    }

    /// Rewrites one block, unless it has no signal. The method reads its word from the samples as it goes.
    pub fn decode_alone(&self, tracker: &mut Tracker, out: &mut Decoded<'_>, block: usize) {
        let one = self.blocks.starting_at(block);
        let margin = out.margins.as_deref_mut().map(|all| &mut all[block]);
        let Some(choice) = one.strongest(tracker, margin) else {
            out.reject(1, block, Verdict::NO_SIGNAL);
            return;
        };
        if one.decode_choice(self.plans, &choice, out, block) {
            return;
        }
        let mut verdict = [Verdict::NOT_A_CODEWORD];
        if self.blocks.format.nearest {
            self.starting_at(block).find_nearest(tracker, &mut verdict, out, block);
        }
        if !verdict[0].is_ok() {
            out.reject(1, block, Verdict::NOT_A_CODEWORD);
        }
    }
}
