//! Soft decoding picks what sorting the samples picks.

mod common;

use common::reference::Reference;
use common::*;
use cwc::{Layout, Method, Polarity, Verdict};
use fastrand::Rng;

fn strongest(samples: &[f32], w: u32, polarity: Polarity) -> Vec<u32> {
    let sign = if polarity == Polarity::LargerIsOne { 1.0 } else { -1.0 };
    let strength =
        |slot: &u32| Some(sign * samples[*slot as usize]).filter(|sample| !sample.is_nan());
    let mut slots: Vec<u32> = (0..samples.len() as u32).collect();
    slots.sort_by(|a, b| strength(b).partial_cmp(&strength(a)).unwrap());
    slots.truncate(w as usize);
    slots.sort_unstable();
    slots
}

fn check(method: Method, n: u32, w: u32, floats: &[f32], bytes: Option<&[u8]>) {
    let blocks = floats.len() / n as usize;
    for polarity in [Polarity::LargerIsOne, Polarity::SmallerIsOne] {
        let words: Vec<_> =
            floats.chunks(n as usize).map(|samples| strongest(samples, w, polarity)).collect();
        let coded = reference::layout::write(Layout::Rows, n, &words);
        let expected = Reference::new(method, n, w).decode(Layout::Rows, blocks, &coded);
        for codec in codecs(method, n, w) {
            let (mut payload, mut verdicts) =
                (vec![0xa5; expected.0.len()], vec![Verdict::WRONG_WEIGHT; blocks]);
            let result = match bytes {
                Some(bytes) => {
                    codec.decode_soft_u8(polarity, blocks, bytes, &mut payload, Some(&mut verdicts))
                }
                None => codec.decode_soft_f32(
                    polarity,
                    blocks,
                    floats,
                    &mut payload,
                    Some(&mut verdicts),
                ),
            };
            assert_eq!(result.is_ok(), verdicts.iter().all(|verdict| verdict.is_ok()));
            assert!((payload, verdicts) == expected, "{codec:?} {polarity:?}");
        }
    }
}

#[test]
fn floats_with_ties_infinities_and_nan() {
    let mut random = Rng::with_seed(1);
    let odd = [
        f32::NAN,
        -f32::NAN,
        f32::INFINITY,
        f32::NEG_INFINITY,
        0.0,
        -0.0,
        1e-45,
        -1e-45,
        f32::MAX,
        f32::MIN,
    ];
    for &method in Method::ALL {
        for round in 0..60 {
            let (n, w) = random_code(&mut random, method, 700, 200);
            let sample = |_| match round % 5 {
                0 => random.f32() - 0.5,
                1 => f32::from_bits(random.u32(..)),
                2 => odd[random.usize(..odd.len())],
                3 => odd[random.usize(4..6)],
                _ => [f32::NAN, f32::NEG_INFINITY][usize::from(random.u32(..n) < w / 2)],
            };
            check(method, n, w, &(0..35 * n).map(sample).collect::<Vec<_>>(), None);
        }
    }
}

#[test]
fn bytes_with_ties() {
    let mut random = Rng::with_seed(2);
    for &method in Method::ALL {
        for round in 0..60 {
            let (n, w) = random_code(&mut random, method, 700, 200);
            let levels = [0..=255, 0..=0, 255..=255, 0..=1, 126..=129][round % 5].clone();
            let bytes: Vec<u8> = (0..35 * n).map(|_| random.u8(levels.clone())).collect();
            check(
                method,
                n,
                w,
                &bytes.iter().map(|&byte| byte.into()).collect::<Vec<_>>(),
                Some(&bytes),
            );
        }
    }
}
