//! Ratios from a list, against their definition written plainly, and against the true max-log.

use cwc::{Codec, DemapOptions, Demapper, Error, Layout, Method, Options, Polarity, SoftOptions};
use fastrand::Rng;

use crate::common::demap::{Case, ratios};
use crate::common::listed::check_listing;
use crate::common::*;

fn noise(random: &mut Rng, count: usize, size: f32) -> Vec<f32> {
    Vec::from_iter((0..count).map(|_| size * (2.0 * random.f32() - 1.0)))
}

/// Random codewords, with pulses of 1 in noise of up to `size`.
fn received(codec: &Codec, blocks: usize, size: f32, random: &mut Rng) -> Vec<f32> {
    let payload = random_bytes(random, codec.payload_size(blocks).unwrap());
    let slots = encode(codec, Layout::Slots, blocks, &payload);
    let noise = noise(random, slots.len(), size);
    Vec::from_iter(slots.into_iter().zip(noise).map(|(slot, noise)| f32::from(slot) + noise))
}

fn listed(codec: &Codec) -> Demapper {
    Demapper::new(codec, DemapOptions::new().listed(true)).unwrap()
}

#[test]
fn every_method_order_and_type_of_sample_gives_the_defined_ratios() {
    let random = &mut Rng::with_seed(1);
    // The first few have fewer words than a list.
    let codes = [
        (2, 1),
        (3, 2),
        (4, 2),
        (9, 1),
        (16, 4),
        (33, 16),
        (64, 8),
        (100, 97),
        (200, 100),
        (529, 23),
    ];
    for (method, n, w) in one_in(3, each_method_with(&codes)) {
        let options = Options::new().method(method).msb_first(true);
        let turned = [1, 3].map(|threads| {
            Codec::with_options(n, w, options.threads(threads).force(cwc::Switch::Threads)).unwrap()
        });
        for codecs in [&codecs(method, n, w)[..], &turned] {
            let (blocks, k) =
                (random.usize(1..=20_000 / (n as usize + 80)), codecs[0].payload_bits());
            let (floats, priors) = (
                received(&codecs[0], blocks, 0.7, random),
                noise(random, blocks * k as usize, 3.0),
            );
            let (priors, scale) =
                (random.bool().then_some(&priors[..]), [9.0, -9.0][random.usize(..2)]);
            check_listing(codecs, Case { samples: &floats, scale, priors });
            // So few levels make many ties.
            let bytes = Vec::from_iter(floats.iter().map(|float| (3.0 * float + 3.0) as u8));
            check_listing(codecs, Case { samples: &bytes, scale, priors });
            check_listing(
                codecs,
                Case {
                    samples: &Vec::from_iter(floats.iter().map(|float| (90.0 * float) as i8)),
                    scale,
                    priors,
                },
            );
            check_listing(
                codecs,
                Case {
                    samples: &Vec::from_iter(bytes.iter().map(|&byte| 65_520 + u16::from(byte))),
                    scale,
                    priors,
                },
            );
            check_listing(
                codecs,
                Case {
                    samples: &Vec::from_iter(floats.iter().map(|float| (4e4 * float) as i16)),
                    scale: 1e-3,
                    priors,
                },
            );
            check_listing(
                codecs,
                Case {
                    samples: &Vec::from_iter(floats.iter().map(|&float| 1e12 + f64::from(float))),
                    scale,
                    priors,
                },
            );
        }
    }
}

#[test]
fn so_do_words_too_long_to_stage_and_numbers_too_long_for_the_stack() {
    let random = &mut Rng::with_seed(2);
    for (method, n, w) in [
        (Method::Dissection, 5000, 3),
        (Method::Dissection, 70_001, 20),
        (Method::Trellis, 5001, 2400),
        (Method::Knuth, 4111, 2055),
        (Method::Knuth, 20_000, 10_000),
    ] {
        let codecs = codecs(method, n, w);
        let samples = received(&codecs[0], 3, 0.501, random);
        let mut priors = noise(random, 3 * codecs[0].payload_bits() as usize, 0.1);
        priors.iter_mut().step_by(997).for_each(|prior| *prior *= 1e6);
        for priors in [None, Some(&priors[..])] {
            check_listing(&codecs, Case { samples: &samples, scale: 5.0, priors });
        }
    }
}

#[test]
fn a_list_with_no_codeword_gives_zeros() {
    let (random, n, w) = (&mut Rng::with_seed(3), 40, 30);
    let words = reference::layout::write(
        Layout::Rows,
        n,
        &Vec::from_iter((0..64).map(|_| random_word(random, n, w))),
    );
    let codec = [Codec::from_words(n, w, Layout::Rows, 64, &words, Options::new()).unwrap()];
    let pure_noise = Case { samples: &noise(random, 50 * 40, 1.0), scale: 1.0, priors: None };
    assert_eq!(ratios(&listed(&codec[0]), 40, 6, pure_noise), [0.0; 300]);
    check_listing(
        &codec,
        Case { samples: &received(&codec[0], 200, 0.6, random), scale: 4.0, priors: None },
    );
}

#[test]
fn certainties_huge_priors_and_nans_give_the_defined_ratios_too() {
    let random = &mut Rng::with_seed(4);
    for (n, w) in [(4, 1), (8, 2), (8, 6), (24, 6)] {
        let codecs = codecs(Method::Dissection, n, w);
        let mut odd = |count: usize, large| {
            let values = noise(random, count, 3.0).into_iter();
            Vec::from_iter(values.map(|value| match random.u32(..300) {
                0..30 => value * f32::INFINITY,
                30..60 => value * large,
                60 => f32::NAN,
                _ => value,
            }))
        };
        let (samples, priors) =
            (odd(700 * n as usize, 1.0), odd(700 * codecs[0].payload_bits() as usize, 1e9));
        for scale in [0.7, -2.0, 0.0] {
            for priors in [None, Some(&priors[..])] {
                check_listing(&codecs, Case { samples: &samples, scale, priors });
            }
        }
    }
}

#[test]
fn a_bit_s_own_prior_is_left_out_however_large() {
    let (random, codec) = (&mut Rng::with_seed(5), Codec::new(64, 8).unwrap());
    let (demapper, samples, priors) =
        (listed(&codec), received(&codec, 40, 0.7, random), noise(random, 40 * 31, 2.0));
    let usual =
        ratios(&demapper, 64, 31, Case { samples: &samples, scale: 8.0, priors: Some(&priors) });
    for own in [300.0, -4000.0, 1e7, -1e30, f32::MAX, f32::NEG_INFINITY] {
        let mut priors = priors.clone();
        priors.iter_mut().step_by(32).for_each(|prior| *prior = own);
        let found = ratios(
            &demapper,
            64,
            31,
            Case { samples: &samples, scale: 8.0, priors: Some(&priors) },
        );
        assert!(
            found.iter().zip(&usual).step_by(32).all(|(found, usual)| (found - usual).abs() < 1e-3),
            "{own}"
        );
    }
}

#[test]
fn doubles_that_floats_cannot_tell_apart_keep_their_order() {
    let random = &mut Rng::with_seed(8);
    for (n, w) in [(16, 4), (64, 8), (131, 100), (1000, 9)] {
        let codecs = codecs(Method::Dissection, n, w);
        // A few levels make ties among the floats, which the doubles' last bits break in some blocks.
        let levels =
            received(&codecs[0], 70, 0.7, random).into_iter().map(|float| (3.0 * float).round());
        let mut samples = Vec::from_iter(levels.map(f64::from));
        for block in samples.chunks_mut(n as usize).step_by(2) {
            block.iter_mut().for_each(|sample| *sample += 1e-10 * random.f64());
        }
        // The first sample is the baseline, and any other may be past the range of floats.
        samples[3 * n as usize] = 1e20;
        samples[5 * n as usize + 2] = -1e300;
        samples[7 * n as usize + 1] = f64::NAN;
        for scale in [1e9, -2.0] {
            check_listing(&codecs, Case { samples: &samples, scale, priors: None });
        }
    }
}

#[test]
fn true_pilots_make_no_other_bit_certain_and_add_no_errors() {
    let random = &mut Rng::with_seed(9);
    for (method, n, w) in
        [(Method::Dissection, 64, 8), (Method::Trellis, 256, 16), (Method::Knuth, 72, 36)]
    {
        let codec = codecs(method, n, w).pop().unwrap();
        let k = codec.payload_bits() as usize;
        let payload = random_bytes(random, codec.payload_size(1000).unwrap());
        let bits = reference::layout::bits_of(&payload, false);
        let slots = encode(&codec, Layout::Slots, 1000, &payload);
        let mut samples = noise(random, slots.len(), 0.58);
        samples.iter_mut().zip(slots).for_each(|(sample, slot)| *sample += f32::from(slot));

        let is_pilot = |at: usize| (at % k).is_multiple_of(9);
        let pilot = |at: usize| if bits[at] { f32::INFINITY } else { f32::NEG_INFINITY };
        let pilots =
            Vec::from_iter((0..1000 * k).map(|at| if is_pilot(at) { pilot(at) } else { 0.0 }));
        let [without, with] = [None, Some(&pilots[..])].map(|priors| {
            let llrs = ratios(
                &listed(&codec),
                n as usize,
                k,
                Case { samples: &samples, scale: 9.0, priors },
            );
            assert!(llrs.iter().all(|llr| llr.abs() < 20.0), "{codec:?}");
            (0..llrs.len()).filter(|&at| !is_pilot(at) && (llrs[at] > 0.0) != bits[at]).count()
        });
        assert!(with < without, "{codec:?}: {with} wrong bits with pilots, and {without} without");
    }
}

#[test]
fn a_codeword_s_ratios_have_its_signs_and_at_least_its_margin() {
    let random = &mut Rng::with_seed(6);
    for codec in [(32, 16), (529, 23)].map(|(n, w)| codecs(Method::Trellis, n, w).pop().unwrap()) {
        let (n, k, samples) = (
            codec.length() as usize,
            codec.payload_bits() as usize,
            received(&codec, 100, 0.55, random),
        );
        let llrs =
            ratios(&listed(&codec), n, k, Case { samples: &samples, scale: 7.3, priors: None });
        let (payload, verdicts, margins) =
            soft::decode_soft(&codec, SoftOptions::new(Polarity::LargerIsOne), &samples);
        let (bits, mut exact) = (reference::layout::bits_of(&payload, false), 0);
        for block in (0..100).filter(|&block| verdicts[block].is_ok()) {
            let agreeing =
                (block * k..(block + 1) * k).map(|at| if bits[at] { llrs[at] } else { -llrs[at] });
            let least = agreeing.fold(f32::MAX, f32::min);
            assert!(least >= 7.3 * margins[block], "{codec:?} {block}");
            exact += usize::from(least == 7.3 * margins[block]);
        }
        assert!(exact > 60, "{codec:?}: {exact}");
    }
}

#[test]
fn on_short_codes_a_list_is_close_to_the_true_max_log() {
    let random = &mut Rng::with_seed(7);
    // The lists of the first two have every word.
    for (n, w, least_share) in [(4, 1, 1.0), (4, 3, 1.0), (8, 2, 0.9), (16, 4, 0.6)] {
        let codec = Codec::new(n, w).unwrap();
        let (n, k, samples) =
            (n as usize, codec.payload_bits() as usize, received(&codec, 1000, 0.6, random));
        let case = Case { samples: &samples, scale: 8.0, priors: None };
        let full = ratios(&Demapper::new(&codec, DemapOptions::new()).unwrap(), n, k, case);
        let pairs = Vec::from_iter(ratios(&listed(&codec), n, k, case).into_iter().zip(full));
        let share = |holds: fn(&&(f32, f32)) -> bool| {
            pairs.iter().filter(holds).count() as f64 / pairs.len() as f64
        };
        assert!(share(|(listed, full)| (listed - full).abs() < 0.01) >= least_share, "{codec:?}");
        assert!(share(|(listed, full)| listed * full < -0.01) < 0.005, "{codec:?}");
    }
}

#[test]
fn a_list_cannot_be_exact_and_the_refusal_of_a_long_code_names_it() {
    let (codec, options) = (Codec::new(64, 8).unwrap(), DemapOptions::new());
    assert_eq!(
        Demapper::new(&codec, options.listed(true).exact(true)).unwrap_err(),
        Error::ExactList
    );
    assert!(Demapper::new(&codec, options).unwrap_err().to_string().contains("CWC_DEMAP_LIST"));
}
