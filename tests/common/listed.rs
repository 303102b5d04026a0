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

/// One block's ratios, with positive for one.
fn defined(codec: &Codec, samples: &[f64], scale: f64, priors: &[f64]) -> Vec<f64> {
    let (k, strengths) =
        (priors.len(), Vec::from_iter(samples.iter().map(|sample| sample * scale.signum())));
    let list = list_of(&strengths, codec.weight() as usize);
    let coded = layout::write(Layout::PositionsU32, codec.length(), &list);
    let (payload, verdicts) = decode(codec, Layout::PositionsU32, list.len(), &coded);
    let (bits, codewords) = (
        layout::bits_of(&payload, codec.is_msb_first()),
        Vec::from_iter((0..list.len()).filter(|&word| verdicts[word].is_ok())),
    );
    if codewords.is_empty() || samples.iter().chain(priors).any(|value| value.is_nan()) {
        return vec![0.0; k];
    }

    // The ones that all the words share are left out, and so is a high baseline.
    let baseline = samples
        .iter()
        .copied()
        .find(|sample| sample.abs() > 1e11 && sample.is_finite())
        .unwrap_or(0.0);
    let is_shared = |slot: &u32| list.iter().all(|word| word.binary_search(slot).is_ok());
    let term =
        |&slot: &u32| if scale == 0.0 { 0.0 } else { scale * (samples[slot as usize] - baseline) };
    let by_samples = Vec::from_iter(
        list.iter().map(|word| score(word.iter().filter(|slot| !is_shared(slot)).map(term))),
    );
    let plus = |a: (f64, f64), b: (f64, f64)| (a.0 + b.0, a.1 + b.1);
    let minus = |a: (f64, f64), b: (f64, f64)| match a.0 - b.0 {
        0.0 => a.1 - b.1,
        certainties => certainties.signum() * f64::from(f32::MAX),
    };
    let by_priors =
        |word: usize| score((0..k).filter(|bit| bits[word * k + bit]).map(|bit| priors[bit]));
    let scores =
        Vec::from_iter((0..list.len()).map(|word| plus(by_samples[word], by_priors(word))));
    let best_of = |words: &mut dyn Iterator<Item = usize>| {
        words.reduce(|best, word| if scores[word] > scores[best] { word } else { best })
    };

    let best = best_of(&mut codewords.iter().copied()).unwrap();
    let worst = by_samples
        .iter()
        .copied()
        .reduce(|worst, word| if word < worst { word } else { worst })
        .unwrap();
    let ratio = |bit: usize| {
        let side = |value| {
            best_of(&mut codewords.iter().copied().filter(|word| bits[word * k + bit] == value))
        };
        match (side(true), side(false)) {
            (Some(one), Some(zero)) => {
                minus(scores[one], plus(scores[zero], score([priors[bit]].into_iter())))
            }
            (Some(_), None) => minus(by_samples[best], worst),
            (None, _) => minus(worst, by_samples[best]),
        }
    };
    Vec::from_iter((0..k).map(ratio))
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
        let priors = Vec::from_iter(
            (0..k).map(|bit| case.priors.map_or(0.0, |priors| priors[block * k + bit].into())),
        );
        let samples = Vec::from_iter(samples.iter().map(|&sample| sample.into()));
        for (bit, (&found, expected)) in
            found.iter().zip(defined(&codecs[0], &samples, case.scale.into(), &priors)).enumerate()
        {
            let is_close = (f64::from(found) - expected).abs() <= 1e-3 * (1.0 + expected.abs());
            assert!(is_close, "{:?}, block {block}, bit {bit}: {found}, not {expected}", codecs[0]);
        }
    }
    let bits = |llrs: &[f32]| Vec::from_iter(llrs.iter().map(|llr| llr.to_bits()));
    for codec in &codecs[1..] {
        assert!(bits(&run(codec, false, case)) == bits(&first), "{codec:?}");
    }
    let negated = case.priors.map(|priors| Vec::from_iter(priors.iter().map(|prior| -prior)));
    let turned = run(&codecs[0], true, Case { priors: negated.as_deref(), ..case });
    assert!(turned.iter().zip(&first).all(|(turned, first)| -turned == *first), "{:?}", codecs[0]);
}
