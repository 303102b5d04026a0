//! Scoring the words of a block's list.

use std::hint::select_unpredictable;

use super::losses::Losses;
use super::{List, ListBorder, WORDS};
use crate::bits::ones_of;
use crate::soft::SampleType;
use crate::soft::demap::Evidence;

/// The loss of a word that is not a codeword. It is greater than the bits of any real loss.
pub(super) const NO_CODEWORD: u32 = f32::INFINITY.to_bits();
/// Floats can take a loss or a prior of up to this size off another, and stay within 0.0005.
pub(super) const MODEST: f32 = 2048.0;
/// No product of a scale and a difference of samples within this overflows a float.
const PLAIN: f64 = (1u64 << 60) as f64;

/// One block, and which words of its list are codewords.
pub(super) struct Block<'a> {
    pub list: &'a List,
    pub evidence: Evidence<'a>,
    pub border: &'a ListBorder,
    /// A bit for each word of the list that is a codeword. There is at least one.
    pub codewords: u64,
}

pub(super) struct Scores {
    /// The likeliest codeword.
    pub best: usize,
    /// What each word loses to the best, as the bits of a float.
    pub losses: [u32; WORDS],
    /// What the worst word loses to the best by the samples alone, as the bits of a float.
    pub stand_in: u32,
}

impl Block<'_> {
    /// The two samples that each word trades. They are both 0 if it trades none.
    #[inline(always)]
    fn traded(&self) -> [[f64; 2]; WORDS] {
        #[inline(always)]
        fn of_kind(block: &Block<'_>, kind: SampleType) -> [[f64; 2]; WORDS] {
            let mut samples = block.evidence.samples;
            let mut traded = [[0.0; 2]; WORDS];
            samples.format.kind = kind;
            for (values, trade) in traded.iter_mut().zip(&block.list.trades).skip(1) {
                let Some(trade) = trade else { break };
                let [one, zero] = trade.slots(block.border);
                *values = [samples.value(one as usize), samples.value(zero as usize)];
            }
            traded
        }
        // With the commonest type as a constant, reading a sample is one load.
        match self.evidence.samples.format.kind {
            SampleType::F32 => of_kind(self, SampleType::F32),
            kind => of_kind(self, kind),
        }
    }

    /// The scores by the samples alone, in floats and with no branch on the data, if floats will do.
    #[inline(always)]
    pub fn plain_scores(&self) -> Option<Scores> {
        let scale = f64::from(self.evidence.scale);
        let mut losses = [0; WORDS];
        let mut largest_sample = 0.0;
        let mut worst_loss = 0;
        // The least loss is in the high half, and its word in the low, so that one minimum finds both.
        let mut least = u64::MAX;
        for (word, [one, zero]) in self.traded().into_iter().enumerate() {
            // The compiler may do arithmetic before the test that guards it, so even that must raise no exception.
            let difference = (one.clamp(-PLAIN, PLAIN) - zero.clamp(-PLAIN, PLAIN)) as f32;
            let loss = (difference * scale.clamp(0.0, PLAIN) as f32).abs().to_bits();
            let is_codeword = self.codewords >> word & 1 == 1;
            losses[word] = select_unpredictable(is_codeword, loss, NO_CODEWORD);
            least = least.min(u64::from(losses[word]) << 32 | word as u64);
            largest_sample = greater(largest_sample, greater(one.abs(), zero.abs()));
            worst_loss = worst_loss.max(loss);
        }
        let best = least as usize % WORDS;
        let best_loss = f32::from_bits((least >> 32) as u32);
        let floats_will_do = greater(largest_sample, scale) < PLAIN && best_loss <= MODEST;
        if !floats_will_do {
            return None;
        }
        let over_best = |loss: u32| (f32::from_bits(loss) - best_loss).to_bits();
        Some(Scores { best, losses: losses.map(over_best), stand_in: over_best(worst_loss) })
    }

    pub fn losses_by_samples(&self) -> Losses {
        let mut losses = Losses::default();
        for (word, [one, zero]) in self.traded().into_iter().enumerate() {
            losses.add_trade(word, one, zero, self.evidence.scale.into());
        }
        losses
    }

    /// The scores from all the `losses`, whatever their sizes.
    pub fn scores(&self, losses: &Losses, by_samples: &Losses) -> Scores {
        let mut best = self.codewords.trailing_zeros() as usize;
        let mut over = losses.over(best);
        for word in ones_of(self.codewords) {
            if over[word] < 0.0 {
                best = word;
                over = losses.over(word);
            }
        }
        let bits = |loss: f64| (loss as f32).abs().to_bits();
        let losses = std::array::from_fn(|word| {
            if self.codewords >> word & 1 == 1 { bits(over[word]) } else { NO_CODEWORD }
        });
        let worst_loss = by_samples.over(best).into_iter().fold(0.0, greater);
        Scores { best, losses, stand_in: bits(worst_loss) }
    }
}

/// The greater of two numbers that are not NaN, which is one instruction.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
