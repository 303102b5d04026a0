//! Soft decoding picks what sorting the samples picks.

use crate::common::reference::{Reference, layout};
use crate::common::soft::*;
use crate::common::*;
use cwc::{Codec, Error, Layout, Method, Options, Polarity, SoftOptions, Verdict};
use fastrand::Rng;

type OlderCall<S> =
    fn(&Codec, Polarity, usize, &[S], &mut [u8], Option<&mut [Verdict]>) -> Result<(), Error>;

/// The two older calls take any block as a signal.
fn check_older<S: Copy + Into<f64>>(codecs: &[Codec], call: OlderCall<S>, samples: &[S]) {
    let (n, w) = (codecs[0].length(), codecs[0].weight());
    for polarity in POLARITIES {
        let words = Vec::from_iter(
            strengths(samples, polarity).chunks(n as usize).map(|block| strongest(block, w)),
        );
        let coded = layout::write(Layout::Rows, n, &words);
        let expected =
            Reference::new(codecs[0].method(), n, w).decode(Layout::Rows, words.len(), &coded);
        for codec in codecs {
            let (mut payload, mut verdicts) =
                (vec![0xa5; expected.0.len()], vec![Verdict::WRONG_WEIGHT; words.len()]);
            let result =
                call(codec, polarity, words.len(), samples, &mut payload, Some(&mut verdicts));
            assert_eq!(result.is_ok(), verdicts.iter().all(|verdict| verdict.is_ok()));
            assert!((payload, verdicts) == expected, "{codec:?} {polarity:?}");
        }
    }
}

/// Each round has a random code, and a count of samples for it.
fn rounds(seed: u64, mut check: impl FnMut(usize, &[Codec], usize, &mut Rng)) {
    let mut random = Rng::with_seed(seed);
    for &method in Method::ALL {
        for round in 0..if method == Method::Dissection { 100 } else { 20 } {
            let (n, w) = random_code(&mut random, method, 700, 200);
            check(round, &codecs(method, n, w), n as usize * random.usize(1..80), &mut random);
        }
    }
}

#[test]
fn floats_with_ties_infinities_and_nan() {
    let odd = [f32::NAN, f32::INFINITY, 0.0, 1e-45, f32::MAX].map(|value| [value, -value]).concat();
    rounds(1, |round, codecs, count, random| {
        let (n, w) = (codecs[0].length(), codecs[0].weight());
        let floats = Vec::from_iter((0..count).map(|_| match round % 5 {
            0 => random.f32() - 0.5,
            1 => f32::from_bits(random.u32(..)),
            2 => odd[random.usize(..odd.len())],
            3 => odd[random.usize(4..6)],
            _ => [f32::NAN, f32::NEG_INFINITY][usize::from(random.u32(..n) < w)],
        }));
        check_older(codecs, Codec::decode_soft_f32, &floats);
        check_soft(codecs, &floats);
        // Some of these differ only where a float would not see it.
        let doubles = floats.iter().map(|&float| match round % 10 {
            0 => 1.0 + f64::from(float) * 1e-13,
            1 => f64::from_bits(random.u64(..)),
            _ => float.into(),
        });
        check_soft(codecs, &Vec::from_iter(doubles));
    });
}

#[test]
fn integers_with_ties() {
    rounds(2, |round, codecs, count, random| {
        let levels = [0..=65535, 0..=0, 65535..=65535, 0..=1, 32766..=32769, 126..=129, 0..=600];
        let words = Vec::from_iter((0..count).map(|_| random.u16(levels[round % 7].clone())));
        let bytes = Vec::from_iter(words.iter().map(|&word| word as u8));
        check_older(codecs, Codec::decode_soft_u8, &bytes);
        check_soft(codecs, &bytes);
        check_soft::<i8>(codecs, bytemuck::cast_slice(&bytes));
        check_soft(codecs, &words);
        check_soft::<i16>(codecs, bytemuck::cast_slice(&words));
    });
}

/// Samples of real words, whose level and noise change from block to block.
fn noisy(codec: &Codec, blocks: usize, noise: f32, random: &mut Rng) -> Vec<i16> {
    let payload = random_bytes(random, codec.payload_size(blocks).unwrap());
    let slots = encode(codec, Layout::Slots, blocks, &payload);
    let mut samples = Vec::new();
    for word in slots.chunks(codec.length() as usize) {
        let (floor, spread) =
            (random.i16(-3..3) * random.i16(..1000).max(0), (2000.0 * noise * random.f32()) as i16);
        samples.extend(
            word.iter().map(|&slot| floor + 1000 * i16::from(slot) + random.i16(0..=spread)),
        );
    }
    samples
}

#[test]
fn words_too_long_to_stage() {
    let mut random = Rng::with_seed(3);
    for (method, n, w) in [
        (Method::Dissection, 17_669, 66),
        (Method::Dissection, 140_000, 5),
        (Method::Enumerative, 20_001, 19_998),
    ] {
        let codecs = codecs(method, n, w);
        let mut samples = noisy(&codecs[0], 9, 0.5, &mut random);
        samples[n as usize..][..n as usize].fill(7);
        check_soft(&codecs, &samples);
    }
}

/// `best` gives the greatest total of the codewords that must be found in a block, if there are any.
fn check_nearest(codecs: &[Codec], samples: &[i16], best: impl Fn(&[f64]) -> Option<f64>) -> usize {
    let (n, w, mut mended) = (codecs[0].length(), codecs[0].weight(), 0);
    let floats = Vec::from_iter(samples.iter().map(|&sample| f32::from(sample)));
    for polarity in POLARITIES {
        let (options, strengths) = (SoftOptions::new(polarity), strengths(samples, polarity));
        let plain = decode_soft(&codecs[0], options, samples);
        let (payload, verdicts, margins) = decode_soft(&codecs[0], options.nearest(true), samples);
        for codec in codecs {
            let found = decode_soft(codec, options.nearest(true), &floats);
            assert!((&found.0, &found.1, &found.2) == (&payload, &verdicts, &margins), "{codec:?}");
        }
        let coded = encode(&codecs[0], Layout::PositionsU32, verdicts.len(), &payload);
        let words = layout::read(Layout::PositionsU32, n, w, verdicts.len(), &coded);
        for (index, (block, word)) in strengths.chunks(n as usize).zip(words).enumerate() {
            let context = format!("block {index} of {:?}", codecs[0]);
            if plain.1[index] != Verdict::NOT_A_CODEWORD {
                assert_eq!(
                    (verdicts[index], margins[index]),
                    (plain.1[index], plain.2[index]),
                    "{context}"
                );
                assert!(!verdicts[index].is_ok() || word == strongest(block, w), "{context}");
            } else if verdicts[index].is_ok() {
                let at = |slot: &u32| block[*slot as usize];
                assert!(
                    best(block).is_none_or(|best| word.iter().map(at).sum::<f64>() == best),
                    "{context}"
                );
                let one = word.iter().map(at).fold(f64::MAX, f64::min);
                let zero = reference::complement(n, &word).iter().map(at).fold(f64::MIN, f64::max);
                assert!(
                    margins[index] == (one - zero) as f32 && margins[index] <= 0.0,
                    "{context}"
                );
                mended += 1;
            } else {
                assert_eq!(
                    (verdicts[index], best(block)),
                    (Verdict::NOT_A_CODEWORD, None),
                    "{context}"
                );
            }
        }
    }
    mended
}

fn total(block: &[f64], word: &[u32]) -> f64 {
    word.iter().map(|&slot| block[slot as usize]).sum()
}

#[test]
fn the_nearest_codeword_of_a_short_code_is_the_best_of_all() {
    let mut random = Rng::with_seed(4);
    let codes = [(4, 2), (8, 2), (12, 6), (16, 4), (16, 8), (20, 17), (70, 2), (700, 1)];
    for (method, n, w) in one_in(5, each_method_with(&codes)) {
        let k = method.payload_bits(n, w).unwrap();
        let (format, codecs) = (Reference::new(method, n, w).format, codecs(method, n, w));
        let bits = |number: u32| Vec::from_iter((0..k).map(|bit| number >> bit & 1 == 1));
        let all = Vec::from_iter((0..1 << k).map(|number| format.encode(&bits(number))));
        let best = |block: &[f64]| all.iter().map(|word| total(block, word)).reduce(f64::max);
        let mut samples = noisy(&codecs[0], 150, 2.0, &mut random);
        // A slope puts the strongest words where there are no codewords.
        samples.extend((0..n as i16).chain((0..n as i16).rev()));
        let mended = check_nearest(&codecs, &samples, best);
        assert!(mended > 0, "{method} ({n},{w})");
    }
}

/// A codebook of 2^k random words.
fn random_codebook(n: u32, w: u32, k: u32, random: &mut Rng) -> (Vec<Vec<u32>>, Vec<Codec>) {
    let mut words = Vec::new();
    while words.len() < 1 << k {
        let word = random_word(random, n, w);
        if !words.contains(&word) {
            words.push(word);
        }
    }
    let table = layout::write(Layout::Rows, n, &words);
    let codec =
        |options| Codec::from_words(n, w, Layout::Rows, words.len(), &table, options).unwrap();
    let codecs = Vec::from_iter(backends().map(codec));
    (words, codecs)
}

#[test]
fn the_nearest_word_of_a_sparse_table_is_the_same_on_the_lanes_and_exactly() {
    let random = &mut Rng::with_seed(8);
    // The last two are the longest that the lanes score, and one that they do not.
    for (n, w, k) in [(16, 4, 6), (16, 13, 4), (69, 4, 8), (40, 20, 7), (352, 3, 5), (353, 3, 5)] {
        let (words, codecs) = random_codebook(n, w, k, random);
        let best = |block: &[f64]| words.iter().map(|word| total(block, word)).reduce(f64::max);
        // With four levels, most blocks have several best codewords.
        for levels in [4, 30_000] {
            let samples = Vec::from_iter((0..150 * n).map(|_| random.i16(0..levels)));
            assert!(check_nearest(&codecs, &samples, best) > 200);

            // The tries break ties in an order of their own, which skipping them must not change.
            let options = SoftOptions::new(Polarity::LargerIsOne).nearest(true);
            let together = layout::bits_of(&decode_soft(&codecs[0], options, &samples).0, false);

            for (block, number) in samples.chunks(n as usize).zip(together.chunks(k as usize)) {
                // Samples past the range of fixed point take the exact search.
                let huge =
                    Vec::from_iter(block.iter().map(|&sample| f64::from(sample) * 2f64.powi(200)));
                let alone = layout::bits_of(&decode_soft(&codecs[0], options, &huge).0, false);
                assert_eq!(&alone[..k as usize], number, "{:?}", codecs[0]);
            }
        }
    }
}

#[test]
fn rounding_never_sways_the_choice_of_the_nearest_word() {
    let random = &mut Rng::with_seed(9);
    let (words, codecs) = random_codebook(16, 4, 6, random);
    let options = SoftOptions::new(Polarity::LargerIsOne).nearest(true);
    // Words tie in the large parts of these samples, and the small parts decide.
    let samples = Vec::from_iter(
        (0..16 * 200)
            .map(|_| f64::from(random.u8(..3)) + f64::from(random.u16(..)) / 2f64.powi(45)),
    );
    for codec in &codecs {
        let numbers = layout::bits_of(&decode_soft(codec, options, &samples).0, false);
        for (block, number) in samples.chunks(16).zip(numbers.chunks(6)) {
            let best = words.iter().map(|word| total(block, word)).fold(0.0, f64::max);
            assert_eq!(total(block, &words[reference::number(number) as usize]), best, "{codec:?}");
        }
    }
}

#[test]
fn the_nearest_of_many_long_codewords_is_found_from_their_marks() {
    for (method, n) in [(Method::Dissection, 131_071), (Method::Lexicographic, 65_535)] {
        // The upper half of the slots are never a codeword's mark.
        let (ramp, last) = (Vec::from_iter((0..n).map(|slot| slot as f32)), n / 2);
        for (w, polarity) in [(1, Polarity::LargerIsOne), (n - 1, Polarity::SmallerIsOne)] {
            let method =
                if w > 1 && method != Method::Dissection { Method::Enumerative } else { method };
            let (codec, blocks) =
                (Codec::with_options(n, w, Options::new().method(method)).unwrap(), 8);
            let options = SoftOptions::new(polarity).nearest(true);
            let (payload, verdicts, margins) = decode_soft(&codec, options, &ramp.repeat(blocks));
            let numbers = layout::bits_of(&payload, false);
            assert!(
                verdicts.iter().all(|verdict| verdict.is_ok()) && numbers.iter().all(|&bit| bit),
                "{codec:?}"
            );
            assert_eq!(margins, vec![last as f32 - (n - 1) as f32; blocks]);
        }
    }
}

#[test]
fn a_long_code_tries_the_next_sixteen_words() {
    let mut random = Rng::with_seed(5);
    for (method, n, w, blocks) in [
        (Method::Dissection, 24, 9, 60),
        (Method::Dissection, 529, 23, 30),
        (Method::Dissection, 140_000, 3, 10),
        (Method::Colexicographic, 40, 36, 60),
        (Method::Arithmetic, 64, 8, 300),
        (Method::Knuth, 32, 16, 40),
    ] {
        let (format, codecs) = (Reference::new(method, n, w).format, codecs(method, n, w));
        // The next weaker words each move a one to the next weaker slot.
        let best = |block: &[f64]| {
            let ranked = ranked(block);
            let mut words = vec![(0.0, Vec::from_iter(0..w as usize))];
            for tried in 0..17 {
                let places = words[tried].1.clone();
                for at in (0..places.len())
                    .filter(|&at| places[at] + 1 < *places.get(at + 1).unwrap_or(&(n as usize)))
                {
                    let mut next = places.clone();
                    next[at] += 1;
                    if words.iter().all(|(_, known)| *known != next) {
                        words.push((
                            next.iter().map(|&place| block[ranked[place] as usize]).sum(),
                            next,
                        ));
                    }
                }
                words[tried + 1..].sort_by(|a, b| b.0.total_cmp(&a.0));
            }
            // Of words that tie with the first one left out, any may be tried.
            let sure = words[1..17].iter().filter(|word| word.0 > words[17].0);
            let mut found = sure.filter(|(_, places)| {
                let mut word = Vec::from_iter(places.iter().map(|&place| ranked[place]));
                word.sort_unstable();
                format.decode(&word).is_some()
            });
            found.next().map(|word| word.0)
        };
        // Without spikes, a very long block's strongest samples would all be equal.
        let mut samples = noisy(&codecs[0], blocks, 2.0, &mut random);
        for _ in 0..samples.len() / 2000 {
            *random.choice(&mut samples).unwrap() += random.i16(-9000..9000);
        }
        assert!(check_nearest(&codecs, &samples, best) > 0, "{method} ({n},{w})");
    }
}

#[test]
fn threads_give_the_results_of_one_thread() {
    let [one, three] =
        [1, 3].map(|threads| Codec::with_options(61, 7, Options::new().threads(threads)).unwrap());
    let samples = noisy(&one, 40_001, 0.8, &mut Rng::with_seed(6));
    let options = SoftOptions::new(Polarity::LargerIsOne).nearest(true);
    assert!(decode_soft(&one, options, &samples) == decode_soft(&three, options, &samples));
}
