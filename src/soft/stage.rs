//! Making bitmaps of the strongest words of many blocks.

use super::format::SampleBlocks;
use super::keys::CHUNK;
use super::lanes;
use super::threshold::Tracker;
use crate::batch::Margin;
use crate::bits::{low_mask, ones_of};
use crate::plan::{DecodingPlan, SamplePlan, SamplePlans};

/// A group of blocks should still be in the first-level cache when it is searched.
const GROUP_BYTES: usize = 8 << 10;
/// A limb has a bit for each block of a group.
const MAX_GROUP: usize = 64;
/// The bytes that a stage must have after its words.
pub(super) const SLACK: usize = 16;

/// The blocks of a stage that have no signal. Their bitmaps are junk.
#[derive(Default)]
pub(super) struct Silent([u64; SamplePlans::MAX_STAGED / 64]);

impl Silent {
    /// Adds the blocks that have a one in `bits`, whose lowest is block `first`. They must all be
    /// among the same 64.
    pub fn add(&mut self, first: usize, bits: u64) {
        self.0[first / 64] |= bits << (first % 64);
    }

    pub fn has(&self, block: usize) -> bool {
        self.0[block / 64] >> (block % 64) & 1 == 1
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&bits| bits == 0)
    }
}

/// Fills `stage` with `count` bitmaps, and returns the plan that reads them.
pub(super) fn fill<'a>(
    plans: &'a SamplePlans,
    blocks: &SampleBlocks<'_>,
    count: usize,
    tracker: &mut Tracker,
    stage: &mut [u8],
    margins: Option<&mut [Margin]>,
) -> (&'a DecodingPlan, Silent) {
    match plans.for_size(blocks.format.size()).lanes(count, || count_misses(blocks, tracker)) {
        Some(cpu) => (
            &plans.by_lanes,
            lanes::fill_stage(&SampleBlocks { cpu, ..*blocks }, count, stage, margins),
        ),
        None => (&plans.by_threshold, fill_by_threshold(blocks, count, tracker, stage, margins)),
    }
}

/// Of the first few blocks, how many the tracker's guess does not serve.
fn count_misses(blocks: &SampleBlocks<'_>, tracker: &mut Tracker) -> usize {
    let is_missed = |&block: &usize| {
        let guess = tracker.guess;
        let choice = blocks.starting_at(block).strongest(tracker, None);
        choice.is_none_or(|choice| choice.clean_threshold() != Some(guess))
    };
    (0..SamplePlan::TRIAL_BLOCKS).filter(is_missed).count()
}

/// Fills `stage` with `count` bitmaps of whole chunks. It tries the tracker's guess on a group of
/// blocks, and then searches in those that it missed.
fn fill_by_threshold(
    blocks: &SampleBlocks<'_>,
    count: usize,
    tracker: &mut Tracker,
    stage: &mut [u8],
    mut margins: Option<&mut [Margin]>,
) -> Silent {
    let (stage, chunks) = (stage.as_chunks_mut().0, blocks.length().div_ceil(CHUNK));
    let most = (GROUP_BYTES / blocks.size()).clamp(1, MAX_GROUP);
    let (weights, mut silent) = (&mut [0; MAX_GROUP], Silent::default());
    let mut first = 0;
    while first < count {
        // The very first block is searched on its own, to get a guess.
        let (guess, is_cold) = (tracker.guess, !tracker.has_guess());
        let weights = &mut weights[..if is_cold { 1 } else { most.min(count - first) }];
        blocks.run(first).above_in_each(guess, &mut stage[first * chunks..], weights);
        let mut missed = u64::from(is_cold);
        for (index, &weight) in weights.iter().enumerate() {
            missed |= u64::from(weight != blocks.code.w) << index;
        }
        for index in ones_of(missed) {
            let (block, probe) = (first + index, (guess, weights[index] as usize));
            let (run, ones) = (blocks.run(block), &mut stage[block * chunks..]);
            let choice = run.search(blocks.weight(), tracker, probe, ones);
            silent.add(block, choice.is_none().into());
            if let Some(margins) = &mut margins {
                margins[block] = run.margin(choice.and_then(|choice| choice.clean_threshold()));
            }
        }
        if let Some(margins) = &mut margins {
            for block in ones_of(!missed & low_mask(weights.len())).map(|index| first + index) {
                margins[block] = blocks.run(block).margin(Some(guess));
            }
        }
        first += weights.len();
    }
    silent
}
