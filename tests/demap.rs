//! Log-likelihood ratios, against their definition in doubles.

use crate::common::demap::{Case, check_demapping, ratios};
use crate::common::*;
use cwc::{Codec, DemapOptions, Demapper, Error, Layout, Method, Options, Sample};
use fastrand::Rng;

/// Each back end in one bit order, and threads in the other.
fn check<S: Sample + Into<f64>>(method: Method, n: u32, w: u32, case: Case<'_, S>) {
    check_demapping(&codecs(method, n, w), case);
    let options = Options::new().method(method).msb_first(true);
    check_demapping(
        &[1, 3].map(|threads| Codec::with_options(n, w, options.threads(threads)).unwrap()),
        case,
    );
}

fn noise(random: &mut Rng, count: usize, size: f32) -> Vec<f32> {
    Vec::from_iter((0..count).map(|_| size * (2.0 * random.f32() - 1.0)))
}

#[test]
fn every_method_and_type_of_sample_gives_the_defined_ratios() {
    let random = &mut Rng::with_seed(1);
    let codes = [(2, 1), (4, 2), (8, 2), (9, 3), (12, 6), (13, 9), (70, 69), (300, 1), (19, 9)];
    for (method, n, w) in one_in(7, each_method_with(&codes)) {
        let k = method.payload_bits(n, w).unwrap();
        let blocks = if k > 10 { 2 } else { random.usize(30..90) };
        let (count, priors) = (blocks * n as usize, noise(random, blocks * k as usize, 6.0));
        let priors = random.bool().then_some(&priors[..]);
        let floats = noise(random, count, 4.0);
        check(method, n, w, Case { samples: &floats, scale: -1.3, priors });
        if k > 10 {
            continue;
        }
        let bytes = random_bytes(random, count);
        check(method, n, w, Case { samples: &bytes, scale: 0.05, priors });
        check::<i8>(
            method,
            n,
            w,
            Case { samples: bytemuck::cast_slice(&bytes), scale: 0.3, priors },
        );
        let converted = Vec::from_iter(bytes.iter().map(|&byte| 60_000 + u16::from(byte)));
        check(method, n, w, Case { samples: &converted, scale: 0.07, priors });
        let signed = Vec::from_iter((0..count).map(|_| random.i16(..)));
        check(method, n, w, Case { samples: &signed, scale: 1e-3, priors });
        let doubles = Vec::from_iter(floats.iter().map(|&float| 1e12 + f64::from(float)));
        check(method, n, w, Case { samples: &doubles, scale: 2.0, priors });
    }
}

#[test]
fn long_words_and_dense_codebooks_do_too() {
    let random = &mut Rng::with_seed(2);
    let long = [
        (Method::Dissection, 131_071, 1),
        (Method::Enumerative, 1024, 1),
        (Method::Enumerative, 5000, 4999),
        (Method::Colexicographic, 1025, 1),
        (Method::Arithmetic, 4500, 1),
        (Method::Trellis, 4500, 1),
    ];
    for (method, n, w) in one_in(3, long) {
        let samples = noise(random, n as usize * if n > 9000 { 1 } else { 18 }, 9.0);
        check(method, n, w, Case { samples: &samples, scale: 1.0, priors: None });
    }
    for (n, w) in [(1024, 500), (40, 30)] {
        let words = Vec::from_iter((0..40).map(|_| random_word(random, n, w)));
        let listed = reference::layout::write(Layout::Rows, n, &words);
        let codec =
            [Codec::from_words(n, w, Layout::Rows, 40, &listed, Options::new().any_count(true))
                .unwrap()];
        for size in [0.05, 5.0] {
            let samples = noise(random, 20 * n as usize, size);
            check_demapping(&codec, Case { samples: &samples, scale: 1.0, priors: None });
        }
    }
}

#[test]
fn strong_signals_neither_underflow_nor_lose_their_close_calls() {
    let random = &mut Rng::with_seed(3);
    for (n, w) in [(8, 2), (16, 4), (12, 9)] {
        let (blocks, k) = (200, Method::Dissection.payload_bits(n, w).unwrap() as usize);
        for power in one_in(11, 0..24) {
            // Pulses of one height, too many or too few, so that the noise decides among them.
            let height = 2f32.powi(power);
            let mut samples = noise(random, blocks * n as usize, 1.0);
            samples.iter_mut().filter(|_| random.u32(..n) < w).for_each(|sample| *sample += height);
            let priors = noise(random, blocks * k, height);
            let priors = (power % 2 == 1).then_some(&priors[..]);
            check_demapping(
                &codecs(Method::Dissection, n, w),
                Case { samples: &samples, scale: 1.1, priors },
            );
        }
    }
}

/// Priors that outweigh the samples are cut down, which must change no ratio.
#[test]
fn known_bits_and_large_priors_give_the_defined_ratios() {
    let random = &mut Rng::with_seed(5);
    for (n, w, blocks) in [(8, 2, 300), (16, 4, 40), (12, 9, 40), (2048, 1, 5)] {
        let codecs = codecs(Method::Dissection, n, w);
        let k = codecs[0].payload_bits() as usize;
        for (scale, size) in [(2.0, 1.0), (10.0, 300.0), (60.0, 3000.0), (0.1, 30.0), (5.0, 1e8)] {
            let (samples, mut priors) =
                (noise(random, blocks * n as usize, 1.0), noise(random, blocks * k, size));
            priors.iter_mut().step_by(k + 1).for_each(|prior| *prior *= f32::INFINITY);
            check_demapping(&codecs, Case { samples: &samples, scale, priors: Some(&priors) });
        }
    }
}

#[test]
fn infinities_are_certainties_and_a_nan_gives_zeros() {
    let random = &mut Rng::with_seed(4);
    for (n, w, k) in [(4, 1, 2), (8, 2, 4), (8, 6, 4)] {
        let mut odd = |count| {
            let mut values = noise(random, count, 3.0);
            for value in &mut values {
                *value = match random.u32(..100) {
                    0..8 => f32::INFINITY,
                    8..16 => f32::NEG_INFINITY,
                    16 => f32::NAN,
                    _ => *value,
                };
            }
            values
        };
        let blocks = if sweeps_are_full() { 9000 } else { 900 };
        let (samples, priors) = (odd(blocks * n as usize), odd(blocks * k));
        for scale in [0.7, -2.0, 0.0, 1e20] {
            let priors = (scale < 1.0).then_some(&priors[..]);
            check(Method::Dissection, n, w, Case { samples: &samples, scale, priors });
        }
    }
}

/// Doubles would lose the small terms here, so infinities stand in for the definition.
#[test]
fn a_huge_term_that_both_sides_share_cancels() {
    let demapper =
        Demapper::new(&Codec::new(8, 2).unwrap(), DemapOptions::new().exact(true)).unwrap();
    let llrs = |sample: f64, prior: f32| {
        let samples = [sample, 0.5, -1.0, 2.0, -sample, 0.25, 1.5, -0.75];
        ratios(
            &demapper,
            8,
            4,
            Case { samples: &samples, scale: 1.0, priors: Some(&[0.5, -prior, 1.0, 0.0]) },
        )
    };
    let certain = llrs(f64::INFINITY, f32::INFINITY);
    assert!(certain.iter().any(|llr| (0.1..9.0).contains(&llr.abs())));
    for (sample, prior) in [(1e30, 1e25), (f64::MAX, f32::MAX), (1e15, 1e30)] {
        for (found, certain) in llrs(sample, prior).into_iter().zip(&certain) {
            let limited = |llr: f32| llr.clamp(-1e9, 1e9);
            assert!(
                (limited(found) - limited(*certain)).abs() < 1e-3,
                "{sample}: {found}, {certain}"
            );
        }
    }
}

#[test]
fn wrong_arguments_are_refused() {
    let new = |n, w| Demapper::new(&Codec::new(n, w).unwrap(), DemapOptions::new());
    assert_eq!(new(131_072, 1).unwrap_err(), Error::TooManyCodewords);
    let (demapper, llrs) = (new(4, 1).unwrap(), &mut [7.0; 4]);
    assert_eq!(demapper.demap(2, &[0u8; 8], f32::NAN, None, llrs), Err(Error::BadScale));
    assert_eq!(demapper.demap(2, &[0u8; 8], 1.0, Some(&[0.0; 3]), llrs), Err(Error::ShortRatios));
    assert_eq!(demapper.demap(3, &[0u8; 12], 1.0, None, llrs), Err(Error::ShortRatios));
    assert!(matches!(
        demapper.demap(2, &[0u16; 7], 1.0, None, llrs),
        Err(Error::ShortCoded { needed: 16, .. })
    ));
    assert_eq!(demapper.demap(usize::MAX, &[0u8; 8], 1.0, None, llrs), Err(Error::SizeOverflow));
    assert_eq!(*llrs, [7.0; 4]);
}
