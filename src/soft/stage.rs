//! Making bitmaps of the strongest words of many blocks.

use super::format::SampleBlocks;
use super::keys::CHUNK;
use super::lanes;
use super::silent::Silent;
use super::threshold::Tracker;
use crate::batch::Margin;
use crate::bits::{low_mask, ones_of};
use crate::plan::{DecodingPlan, SamplePlan, SamplePlans};

/// A group of blocks should still be in the first-level cache when it is searched.
const GROUP_BYTES: usize = 8 << 10;
/// The most blocks in a group, each of which has a bit of one limb.
const MAX_GROUP: usize = 64;
/// The bytes that a stage must have after its words.
pub(super) const SLACK: usize = 16;

/// Fills `stage` with `count` bitmaps. Returns the plan that reads them, and the blocks that have no signal.
pub(super) fn fill<'a>(
    plans: &'a SamplePlans,
    blocks: &SampleBlocks<'_>,
    count: usize,
    tracker: &mut Tracker,
    stage: &mut [u8],
    margins: Option<&mut [Margin]>,
) -> (&'a DecodingPlan, Silent) {
    let plan = plans.for_size(blocks.format.size());
    match plan.lanes(count, || count_misses(blocks, tracker)) {
        Some(cpu) => {
            let silent = lanes::fill_stage(&SampleBlocks { cpu, ..*blocks }, count, stage, margins);
            (&plans.by_lanes, silent)
        }
        None => {
            let silent = fill_by_threshold(blocks, count, tracker, stage, margins);
            (&plans.by_threshold, silent)
        }
    }
}

/// Of the first few blocks, how many the tracker's guess does not serve.
pub(super) fn count_misses(blocks: &SampleBlocks<'_>, tracker: &mut Tracker) -> usize {
    let is_missed = |&block: &usize| {
        let guess = tracker.guess;
        let choice = blocks.starting_at(block).strongest(tracker, None);
        choice.is_none_or(|choice| choice.clean_threshold() != Some(guess))
    };
    (0..SamplePlan::TRIAL_BLOCKS).filter(is_missed).count()
}

/// Fills `stage` with `count` bitmaps of whole chunks. It tries the tracker's guess on a group of
/// blocks, and then searches in those that it missed.
pub(super) fn fill_by_threshold(
    blocks: &SampleBlocks<'_>,
    count: usize,
    tracker: &mut Tracker,
    stage: &mut [u8],
    mut margins: Option<&mut [Margin]>,
) -> Silent {
    let stage = stage.as_chunks_mut().0;
    let chunks = blocks.length().div_ceil(CHUNK);
    let most = (GROUP_BYTES / blocks.size()).clamp(1, MAX_GROUP);
    let weights = &mut [0; MAX_GROUP];
    let mut silent = Silent::default();
    let mut first = 0;
    while first < count {
        // The very first block is searched on its own, to get a guess.
        let guess = tracker.guess;
        let is_cold = !tracker.has_guess();
        let group_size = if is_cold { 1 } else { most.min(count - first) };
        let weights = &mut weights[..group_size];
        blocks.run(first).above_in_each(guess, &mut stage[first * chunks..], weights);
        let mut missed = u64::from(is_cold);
        for (index, &weight) in weights.iter().enumerate() {
            missed |= u64::from(weight != blocks.code.w) << index;
        }
        for index in ones_of(missed) {
            let block = first + index;
            let probe = (guess, weights[index] as usize);
            let run = blocks.run(block);
            let ones = &mut stage[block * chunks..];
            let choice = run.search(blocks.weight(), tracker, probe, ones);
            silent.add(block, choice.is_none().into());
            if let Some(margins) = &mut margins {
                margins[block] = run.margin(choice.and_then(|choice| choice.clean_threshold()));
            }
        }
        if let Some(margins) = &mut margins {
            for index in ones_of(!missed & low_mask(group_size)) {
                let block = first + index;
                margins[block] = blocks.run(block).margin(Some(guess));
            }
        }
        first += group_size;
    }
    silent
}
