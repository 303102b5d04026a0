//! The demapper's definition, written plainly in doubles.

use cwc::{Codec, DemapOptions, Demapper, Layout, Sample};

use super::encode;
use super::reference::layout::bytes_of;

#[derive(Clone, Copy)]
pub struct Case<'a, S> {
    pub samples: &'a [S],
    pub scale: f32,
    pub priors: Option<&'a [f32]>,
}

/// Each codeword's payload bits and slots.
type Book = Vec<(Vec<bool>, Vec<usize>)>;

fn book_of(codec: &Codec) -> Book {
    let (k, w) = (codec.payload_bits(), codec.weight() as usize);
    let numbers = Vec::from_iter(
        (0..1 << k).map(|number| Vec::from_iter((0..k).map(|bit| number >> bit & 1 == 1))),
    );
    let coded = encode(
        codec,
        Layout::PositionsU32,
        1 << k,
        &bytes_of(&numbers.concat(), codec.is_msb_first()),
    );
    let slots =
        Vec::from_iter(coded.as_chunks().0.iter().map(|&slot| u32::from_ne_bytes(slot) as usize));
    Vec::from_iter(numbers.into_iter().zip(slots.chunks(w).map(<[usize]>::to_vec)))
}

/// The certainties that are met, less those that are broken, and then the finite part.
pub fn score(terms: impl Iterator<Item = f64>) -> (f64, f64) {
    terms.fold((0.0, 0.0), |(certain, finite), term| match term.is_finite() {
        true => (certain, finite + term),
        false => (certain + term.signum(), finite),
    })
}

/// One block's max-log and exact ratios, with positive for one.
fn defined(book: &Book, samples: &[f64], scale: f64, priors: &[f64]) -> Vec<[f64; 2]> {
    if samples.iter().chain(priors).any(|value| value.is_nan()) {
        return vec![[0.0; 2]; priors.len()];
    }
    let baseline = samples.iter().copied().find(|sample| sample.is_finite()).unwrap_or(0.0);
    let term = |&slot: &usize| if scale == 0.0 { 0.0 } else { scale * (samples[slot] - baseline) };
    let words = Vec::from_iter(book.iter().map(|(_, ones)| score(ones.iter().map(term))));
    let side = |bit: usize, value: bool| {
        let with_value = book.iter().zip(&words).filter(|((bits, _), _)| bits[bit] == value);
        let scores = Vec::from_iter(with_value.map(|((bits, _), word)| {
            let others = (0..bits.len()).filter(|&other| other != bit && bits[other]);
            let known = score(others.map(|other| priors[other]));
            (word.0 + known.0, word.1 + known.1)
        }));
        let best = scores.iter().copied().reduce(|a, b| if b > a { b } else { a }).unwrap();
        let sum: f64 = scores
            .iter()
            .filter(|score| score.0 == best.0)
            .map(|score| (score.1 - best.1).exp())
            .sum();
        (best.0, best.1, sum)
    };
    Vec::from_iter((0..priors.len()).map(|bit| {
        match (side(bit, true), side(bit, false)) {
            (one, zero) if one.0 != zero.0 => [(one.0 - zero.0).signum() * f64::from(f32::MAX); 2],
            (one, zero) => [0.0, (one.2 / zero.2).ln()]
                .map(|more| (one.1 - zero.1 + more).clamp(f32::MIN.into(), f32::MAX.into())),
        }
    }))
}

pub fn ratios<S: Sample>(demapper: &Demapper, n: usize, k: usize, case: Case<'_, S>) -> Vec<f32> {
    let blocks = case.samples.len() / n;
    let mut llrs = vec![f32::NAN; blocks * k];
    demapper.demap(blocks, case.samples, case.scale, case.priors, &mut llrs).unwrap();
    llrs
}

/// The codecs have the same words. All must give the same bits, close to the definition, in either sign.
pub fn check_demapping<S: Sample + Into<f64>>(codecs: &[Codec], case: Case<'_, S>) {
    let (n, k, book) =
        (codecs[0].length() as usize, codecs[0].payload_bits() as usize, book_of(&codecs[0]));
    let expected =
        Vec::from_iter(case.samples.chunks(n).enumerate().flat_map(|(block, samples)| {
            let priors = (block * k..(block + 1) * k)
                .map(|at| case.priors.map_or(0.0, |priors| priors[at].into()));
            let samples = Vec::from_iter(samples.iter().map(|&sample| sample.into()));
            defined(&book, &samples, case.scale.into(), &Vec::from_iter(priors))
        }));
    let negated = case.priors.map(|priors| Vec::from_iter(priors.iter().map(|prior| -prior)));
    for exact in [false, true] {
        let run = |codec, positive_is_zero, case| {
            let options = DemapOptions::new().exact(exact).positive_is_zero(positive_is_zero);
            ratios(&Demapper::new(codec, options).unwrap(), n, k, case)
        };
        let first = run(&codecs[0], false, case);
        for (at, (&found, expected)) in first.iter().zip(&expected).enumerate() {
            let expected = expected[usize::from(exact)];
            let is_close = (f64::from(found) - expected).abs() <= 1e-3 * (1.0 + expected.abs());
            assert!(
                is_close,
                "{:?}, exact {exact}, ratio {at}: {found}, not {expected}",
                codecs[0]
            );
        }
        let bits = |llrs: &[f32]| Vec::from_iter(llrs.iter().map(|llr| llr.to_bits()));
        for codec in &codecs[1..] {
            assert!(bits(&run(codec, false, case)) == bits(&first), "{codec:?}");
        }
        let last = &codecs[codecs.len() - 1];
        let turned = run(last, true, Case { priors: negated.as_deref(), ..case });
        assert!(turned.iter().zip(&first).all(|(turned, first)| -turned == *first), "{last:?}");
    }
}
