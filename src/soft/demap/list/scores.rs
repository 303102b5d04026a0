//! Scoring the words of a block's list by their samples.

use std::hint::{black_box, select_unpredictable};

use super::{List, ListBorder, WORDS};
use crate::bits::ones_of;
use crate::soft::SampleType;
use crate::soft::demap::Evidence;

/// The loss of a word that is not a codeword. It is greater than the bits of any real loss.
pub(super) const NO_CODEWORD: u32 = f32::INFINITY.to_bits();
/// Floats can take a loss of up to this size off another, and stay within 0.0005.
const MODEST: f32 = 2048.0;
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

/// How much less likely each word is than another, in natural logs. Each loss is the bits of a float.
#[derive(Clone, Copy)]
pub(super) struct Scores {
    /// The likeliest codeword.
    pub best: usize,
    /// What each word loses to the best codeword.
    pub losses: [u32; WORDS],
    /// What the worst word loses to the best codeword.
    pub stand_in: u32,
    /// What the worst word loses to the strongest, which need not be a codeword.
    pub reach: u32,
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

    #[inline(always)]
    pub fn scores(&self) -> Scores {
        match self.plain_scores() {
            Some(scores) => scores,
            None => self.careful_scores(),
        }
    }

    /// The scores in floats and with no branch on the data, if floats will do.
    #[inline(always)]
    fn plain_scores(&self) -> Option<Scores> {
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
        Some(Scores {
            best,
            losses: losses.map(over_best),
            stand_in: over_best(worst_loss),
            reach: worst_loss,
        })
    }

    /// The scores from any samples. Two words are compared by their differences, so that a huge or infinite sample
    /// that both trade cancels exactly.
    #[cold]
    fn careful_scores(&self) -> Scores {
        // At an eighth of their size, infinities can be twice any number, and no sum of four overflows.
        let shrunk = |sample: f64| (sample / 8.0).clamp(-f64::MAX / 4.0, f64::MAX / 4.0);
        let traded = self.traded().map(|pair| pair.map(shrunk));
        let scale = 8.0 * f64::from(self.evidence.scale);
        let loss_to = |base: usize, word: usize| {
            let [one, zero] = traded[word];
            let [base_one, base_zero] = traded[base];
            let difference = (one - base_one) - (zero - base_zero);
            // Any scale but 0 takes these limits past a float's range. The compiler may do arithmetic before the
            // limit that guards it, unless it is hidden.
            let loss = black_box(difference.clamp(-1e200, 1e200)) * scale;
            black_box(loss.clamp(f32::MIN.into(), f32::MAX.into())) as f32
        };

        let mut best = self.codewords.trailing_zeros() as usize;
        for word in ones_of(self.codewords) {
            if loss_to(best, word) < 0.0 {
                best = word;
            }
        }
        let mut losses = [NO_CODEWORD; WORDS];
        for word in ones_of(self.codewords) {
            losses[word] = loss_to(best, word).abs().to_bits();
        }
        let worst_loss_to =
            |base| (0..WORDS).map(|word| loss_to(base, word)).fold(0.0, f32::max).abs().to_bits();
        Scores { best, losses, stand_in: worst_loss_to(best), reach: worst_loss_to(0) }
    }
}

/// The greater of two numbers that are not NaN, which is one instruction.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
