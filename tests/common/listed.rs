//! Ratios from a list, written plainly in doubles.

use cwc::{Codec, DemapOptions, Demapper, Layout, Sample};

use super::decode;
use super::demap::{Case, ratios, score};
use super::reference::layout;
use super::soft::ranked;

/// The slots of each word of a block's list.
fn list_of(strengths: &[f64], w: usize) -> Vec<Vec<u32>> {
    let (order, zeros) = (ranked(strengths), strengths.len() - w);
    let mut trades = Vec::from_iter(
        (0..w.min(4)).flat_map(|one| (0..zeros.min(4)).map(move |zero| (one, zero))),
    );
    trades.sort_by_key(|(one, zero)| (one + 1) * (zero + 1));
    let mut list = vec![order[..w].to_vec(); 1 + trades.len().min(7)];
    for (word, (one, zero)) in list[1..].iter_mut().zip(trades) {
        word[w - 1 - one] = order[w + zero];
    }
    list.iter_mut().for_each(|word| word.sort_unstable());
    list
}

/// What the samples say of one block's list.
struct Listing {
    /// The bits of each codeword's number, and what it loses to the best of them.
    codewords: Vec<(Vec<bool>, f64)>,
    /// What the worst word loses to the best codeword, and to the strongest word.
    stand_in: f64,
    reach: f64,
    /// Whether the words differ in infinite samples of both signs. Which of those words is better is not defined.
    is_contradictory: bool,
}

impl Listing {
    /// `None` if the block has a NaN, or its list has no codeword.
    fn new(codec: &Codec, samples: &[f64], scale: f64) -> Option<Self> {
        let strengths = Vec::from_iter(samples.iter().map(|sample| sample * scale.signum()));
        let list = list_of(&strengths, codec.weight() as usize);
        let coded = layout::write(Layout::PositionsU32, codec.length(), &list);
        let (payload, verdicts) = decode(codec, Layout::PositionsU32, list.len(), &coded);
        if samples.iter().any(|sample| sample.is_nan()) {
            return None;
        }

        // Each word is scored by the ones that it has and the other lacks, so that a huge sample in both does not count.
        let samples_only_in = |word: usize, other: usize| {
            let own = list[word].iter().filter(|slot| list[other].binary_search(slot).is_err());
            Vec::from_iter(own.map(|&slot| samples[slot as usize]))
        };
        let loss_to = |base: usize, word: usize| {
            let mut certainties = 0.0;
            let mut finite = 0.0;
            for (ours, theirs) in
                samples_only_in(base, word).into_iter().zip(samples_only_in(word, base))
            {
                let (certain, rest) = score([ours, -theirs].into_iter());
                certainties += certain;
                finite += rest;
            }
            let loss = if certainties == 0.0 { finite } else { certainties * 1e200 };
            (scale * loss).clamp(f32::MIN.into(), f32::MAX.into())
        };
        let worst_loss_to =
            |base| (0..list.len()).map(|word| loss_to(base, word)).fold(0.0, f64::max);
        let differing = Vec::from_iter(
            (1..list.len())
                .flat_map(|word| [samples_only_in(0, word), samples_only_in(word, 0)].concat()),
        );

        let good = (0..list.len()).filter(|&word| verdicts[word].is_ok());
        let best = good
            .clone()
            .reduce(|best, word| if loss_to(best, word) < 0.0 { word } else { best })?;
        let k = codec.payload_bits() as usize;
        let bits = layout::bits_of(&payload, codec.is_msb_first());
        Some(Self {
            codewords: Vec::from_iter(
                good.map(|word| (bits[word * k..][..k].to_vec(), loss_to(best, word))),
            ),
            stand_in: worst_loss_to(best),
            reach: worst_loss_to(0),
            is_contradictory: differing.contains(&f64::INFINITY)
                && differing.contains(&f64::NEG_INFINITY),
        })
    }

    /// The least of `losses` among the codewords in which a `bit` has this `value`.
    fn least(&self, losses: &[f64], bit: usize, value: bool) -> f64 {
        let on_side = self.codewords.iter().zip(losses).filter(|((bits, _), _)| bits[bit] == value);
        on_side.map(|(_, &loss)| loss).fold(f64::INFINITY, f64::min)
    }

    /// The ratios, with positive for one.
    fn ratios(&self) -> Vec<f64> {
        let losses = Vec::from_iter(self.codewords.iter().map(|&(_, loss)| loss));
        let side = |bit, value| self.least(&losses, bit, value).min(self.stand_in);
        Vec::from_iter((0..self.codewords[0].0.len()).map(|bit| side(bit, false) - side(bit, true)))
    }

    /// The same with `priors`, for a reach of up to 65536.
    fn bounded_ratios(&self, priors: &[f64]) -> Vec<f64> {
        let limit = 32.0 * self.reach.min(256.0);
        let sizes = Vec::from_iter(priors.iter().map(|prior| prior.abs().min(limit)));
        let against =
            |bit: usize, value: bool| if value == (priors[bit] > 0.0) { 0.0 } else { sizes[bit] };
        let total_of = |(bits, loss): &(Vec<bool>, f64)| {
            loss + bits.iter().enumerate().map(|(bit, &value)| against(bit, value)).sum::<f64>()
        };
        let losses = Vec::from_iter(self.codewords.iter().map(total_of));
        let all_sizes: f64 = sizes.iter().sum();
        let ratio = |bit: usize| {
            let [zero, one] =
                [false, true].map(|value| self.least(&losses, bit, value) - against(bit, value));
            let unlisted = self.stand_in + (all_sizes - sizes[bit]) / 16.0;
            let most = unlisted.min(zero.min(one) + self.reach);
            zero.min(most) - one.min(most)
        };
        Vec::from_iter((0..priors.len()).map(ratio))
    }
}

/// Checks one block's ratios, which have positive for one.
fn check_block(found: &[f32], listing: Option<Listing>, priors: Option<Vec<f64>>, context: &str) {
    let has_nan_prior = priors.iter().flatten().any(|prior| prior.is_nan());
    let Some(listing) = listing.filter(|_| !has_nan_prior) else {
        assert!(found.iter().all(|&ratio| ratio == 0.0), "{context}");
        return;
    };
    let is_in_reach = |&ratio: &f32| f64::from(ratio).abs() <= listing.reach * (1.0 + 1e-6) + 1e-40;
    assert!(found.iter().all(is_in_reach), "{context}: {found:?} pass {}", listing.reach);

    // Fixed point rounds each prior, and so many bits have more room.
    let (expected, rounding) = match priors {
        _ if listing.is_contradictory => return,
        None => (listing.ratios(), 0.0),
        Some(_) if listing.reach > 65536.0 => return,
        Some(priors) => {
            (listing.bounded_ratios(&priors), priors.len() as f64 * listing.reach.min(256.0) * 1e-6)
        }
    };
    for (bit, (&found, expected)) in found.iter().zip(expected).enumerate() {
        let is_close =
            (f64::from(found) - expected).abs() <= 1e-3 * (1.0 + expected.abs()) + rounding;
        assert!(is_close, "{context}, bit {bit}: {found}, not {expected}");
    }
}

/// The codecs have the same words. All must give the same bits, close to the definition, in either sign.
pub fn check_listing<S: Sample + Into<f64>>(codecs: &[Codec], case: Case<'_, S>) {
    let (n, k) = (codecs[0].length() as usize, codecs[0].payload_bits() as usize);
    let run = |codec, positive_is_zero, case| {
        let options = DemapOptions::new().listed(true).positive_is_zero(positive_is_zero);
        ratios(&Demapper::new(codec, options).unwrap(), n, k, case)
    };
    let first = run(&codecs[0], false, case);
    for (block, (found, samples)) in first.chunks(k).zip(case.samples.chunks(n)).enumerate() {
        let priors = case
            .priors
            .map(|all| Vec::from_iter(all[block * k..][..k].iter().map(|&prior| prior.into())));
        let samples = Vec::from_iter(samples.iter().map(|&sample| sample.into()));
        let listing = Listing::new(&codecs[0], &samples, case.scale.into());
        check_block(found, listing, priors, &format!("{:?}, block {block}", codecs[0]));
    }
    let bits = |llrs: &[f32]| Vec::from_iter(llrs.iter().map(|llr| llr.to_bits()));
    for codec in &codecs[1..] {
        assert!(bits(&run(codec, false, case)) == bits(&first), "{codec:?}");
    }
    let negated = case.priors.map(|priors| Vec::from_iter(priors.iter().map(|prior| -prior)));
    let turned = run(&codecs[0], true, Case { priors: negated.as_deref(), ..case });
    assert!(turned.iter().zip(&first).all(|(turned, first)| -turned == *first), "{:?}", codecs[0]);
}
