//! The likeliest codeword, for a block whose w strongest samples are not one.
//!
//! The answer is the first codeword among the next few weaker words, [`in_order`]. If there is none and the code is
//! short, it is the strongest of all the codewords, and of equal ones that with the least number. The [`lanes`] find
//! that for many blocks at once, and [`exact`] takes the blocks that they are unsure of. A codeword that is stronger
//! than every other is the answer either way, so the plan may skip the tries.

mod exact;
mod in_order;
mod lanes;

use lanes::{Finding, Tile};

use super::format::SampleBlocks;
use super::threshold::Tracker;
use super::values::LANES;
use crate::Verdict;
use crate::batch::Decoded;
use crate::bits::ones_of;
use crate::pipeline::for_each_group;
use crate::plan::{EncodingPlan, NearestPlan, SamplePlans};

/// The keys of a word's weakest one and strongest zero.
type Extremes = [i64; 2];

/// A search among some blocks, all of which have been decoded once.
pub(super) struct Search<'a, 'out> {
    pub plans: &'a SamplePlans,
    pub samples: SampleBlocks<'a>,
    pub tracker: &'a mut Tracker,
    pub out: &'a mut Decoded<'out>,
    /// The block of `out` that the first block of samples belongs to.
    pub first_place: usize,
}

/// A bit for each of a tile's verdicts that calls for the search.
fn wanted_among(verdicts: &[Verdict]) -> u64 {
    let mut wanted = 0;
    for (lane, &verdict) in verdicts.iter().take(LANES).enumerate() {
        wanted |= u64::from(verdict == Verdict::NOT_A_CODEWORD) << lane;
    }
    wanted
}

impl Search<'_, '_> {
    /// Rewrites each block that is not a codeword as the nearest one, and sets its margin. Its verdict becomes good if
    /// one is found.
    pub fn run(&mut self, verdicts: &mut [Verdict]) {
        let plans = self.plans;
        let tries_first = !plans.nearest.is_some_and(|plan| pays_to_score(plan, verdicts));
        if tries_first {
            for (block, verdict) in verdicts.iter_mut().enumerate() {
                if *verdict == Verdict::NOT_A_CODEWORD && self.try_in_order(block) {
                    *verdict = Verdict::OK;
                }
            }
        }

        let Some(codewords) = &plans.codewords else { return };
        match plans.nearest {
            Some(plan) => self.score_on_lanes(plan, codewords, verdicts, tries_first),
            None => {
                for block in
                    (0..verdicts.len()).filter(|&block| verdicts[block] == Verdict::NOT_A_CODEWORD)
                {
                    self.settle(codewords, block, Finding::Unsure, true);
                }
            }
        }
        // A search among all the codewords always finds one.
        for verdict in verdicts {
            if *verdict == Verdict::NOT_A_CODEWORD {
                *verdict = Verdict::OK;
            }
        }
    }

    /// Settles each block that `verdicts` calls not a codeword, a few tiles at a time.
    fn score_on_lanes(
        &mut self,
        plan: NearestPlan,
        codewords: &EncodingPlan,
        verdicts: &[Verdict],
        were_tried: bool,
    ) {
        let firsts = (0..verdicts.len()).step_by(LANES);
        let mut waiting = firsts.filter(|&first| wanted_among(&verdicts[first..]) != 0).peekable();
        while waiting.peek().is_some() {
            let room = &mut [Tile::default(); NearestPlan::MAX_TILES][..plan.tiles_a_pass];
            let mut count = 0;
            for (tile, first) in room.iter_mut().zip(&mut waiting) {
                tile.first = first;
                count += 1;
            }
            let tiles = &mut room[..count];
            lanes::score(&self.samples, codewords, tiles);
            for tile in tiles {
                for lane in ones_of(wanted_among(&verdicts[tile.first..])) {
                    let finding = tile.finding(&self.samples, lane);
                    self.settle(codewords, tile.first + lane, finding, were_tried);
                }
            }
        }
    }

    /// Rewrites a block by what the lanes found. The tries break a tie, unless the block `was_tried` already.
    #[inline(always)]
    fn settle(
        &mut self,
        codewords: &EncodingPlan,
        block: usize,
        finding: Finding,
        was_tried: bool,
    ) {
        let is_clear = matches!(finding, Finding::Best(_));
        if !is_clear && !was_tried && self.try_in_order(block) {
            return;
        }
        let samples = &self.samples.starting_at(block);
        let number = match finding {
            Finding::Best(number) | Finding::Tied(number) => number,
            Finding::Unsure => exact::strongest_number(samples, codewords),
        };
        let place = self.first_place + block;
        self.out
            .rewrite(place, |one| one.write_numbers(&[number.into()], 0..1, 0..one.numbers.bits()));

        if let Some(margins) = &mut self.out.margins {
            let number = usize::from(number);
            for_each_group(codewords, number..number + 1, &mut |_, marks| {
                let [one, zero] = extremes_of(samples, marks);
                margins[place] = samples.format.margin(one, zero);
            });
        }
    }

    /// Rewrites a block as the first codeword among the next weaker words, and sets its margin. Returns whether there
    /// is one.
    fn try_in_order(&mut self, block: usize) -> bool {
        let samples = &self.samples.starting_at(block);
        let place = self.first_place + block;
        let strongest = samples.strongest(self.tracker, None).expect("the block has a signal");
        let found = in_order::try_in_order(samples, strongest, |choice| {
            samples.decode_choice(self.plans, choice, self.out, place)
        });
        if let Some(margins) = &mut self.out.margins {
            margins[place] = match found {
                Some([one, zero]) => samples.format.margin(one, zero),
                None => [0; 4],
            };
        }
        found.is_some()
    }
}

/// Whether so many blocks want the search that it is quicker to skip the tries.
fn pays_to_score(plan: NearestPlan, verdicts: &[Verdict]) -> bool {
    let mut blocks = 0;
    let mut tiles = 0;
    for tile in verdicts.chunks(LANES) {
        let wanted = tile.iter().filter(|&&verdict| verdict == Verdict::NOT_A_CODEWORD).count();
        blocks += wanted;
        tiles += usize::from(wanted > 0);
    }
    plan.scores_at_once(blocks, tiles)
}

/// The extremes of the word that has these `marks`.
fn extremes_of(samples: &SampleBlocks<'_>, marks: &[u32]) -> Extremes {
    let mut marks = marks.iter().peekable();
    let mut weakest_one = i64::MAX;
    let mut strongest_zero = i64::MIN;
    for slot in 0..samples.code.n {
        let is_mark = marks.next_if_eq(&&slot).is_some();
        let key = samples.key(slot as usize);
        if is_mark != samples.code.is_inverted() {
            weakest_one = weakest_one.min(key);
        } else {
            strongest_zero = strongest_zero.max(key);
        }
    }
    [weakest_one, strongest_zero]
}
