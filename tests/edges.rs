//! Rates, limits and the edges where coders tend to fail.

use crate::common::*;
use cwc::geometry::tuples;
use cwc::{Codec, Error, Layout, Method, Options, Verdict};
use fastrand::Rng;
use num_bigint::BigUint;

#[test]
fn awkward_codes_round_trip() {
    let mut random = Rng::with_seed(1);
    assert_eq!(Codec::new(256, 1).unwrap().payload_bits(), 8);
    let mut codes =
        vec![(2, 1), (256, 1), (64, 63), (66, 33), (23, 2), (65_536, 2), (65_536, 65_535)];
    for power in [1 << 8, 1 << 15, 1 << 16] {
        codes.extend((power - 1..=power + 1).flat_map(|n| [1, 2, 3, 17, 40].map(|w| (n, w))));
    }
    for (n, w) in codes {
        check_random_payload(Method::Dissection, n, w, 35, &mut random);
    }
}

#[test]
fn the_largest_codes_round_trip() {
    let mut random = Rng::with_seed(2);
    for (n, w, blocks) in [
        (1 << 24, 1, 40),
        (1 << 24, 30, 40),
        (1 << 24, 4096, 2),
        (8192, 4096, 2),
        (65_535, 224, 33),
        (65_535, 400, 33),
        (1024, 512, 33),
        (9000, 4904, 2),
    ] {
        check_random_payload(Method::Dissection, n, w, blocks, &mut random);
    }
}

#[test]
fn codes_without_payload_are_refused_with_the_reason() {
    for (n, w, reason) in [
        (8, 0, "w is 0 or n"),
        (64, 64, "w is 0 or n"),
        (4, 5, "greater than the length"),
        (0, 0, "n is 0"),
    ] {
        for &method in Method::ALL {
            let message =
                Codec::with_options(n, w, Options::new().method(method)).unwrap_err().to_string();
            assert!(message.contains(reason), "({n},{w}): {message}");
        }
    }
}

#[test]
fn the_dissection_stops_at_its_limits() {
    assert!(matches!(
        Codec::new((1 << 24) + 1, 1),
        Err(Error::LengthPastLimit { limit: 16_777_216, .. })
    ));
    for w in [4097, 10_000 - 4097] {
        assert!(matches!(Codec::new(10_000, w), Err(Error::WeightPastLimit { limit: 4096, .. })));
    }
}

#[test]
fn the_rate_is_the_bricks() {
    let k = |n, w| Method::Dissection.payload_bits(n, w).unwrap();
    let grid =
        [(16, 4), (64, 8), (256, 16), (529, 23), (1024, 32), (3488, 64), (8192, 128), (1024, 512)];
    assert_eq!(grid.map(|(n, w)| k(n, w)), [10, 31, 82, 132, 201, 455, 945, 924]);

    let mut random = Rng::with_seed(3);
    for _ in 0..4000 {
        let (n, w) = random_code(&mut random, Method::Dissection, 1 << 24, 4096);
        let sides = tuples::brick(n, w.min(n - w));
        let brick: BigUint = sides.iter().map(|side| side.end() - side.start() + 1).product();
        let full = brick.bits() as u32 - 1;
        // 2^0.01 is just over 1.0069.
        let barely = sides.len() > 1 && brick * 10_000u32 < BigUint::from(10_069u32) << full;
        assert!(k(n, w) == full || (barely && k(n, w) == full - 1), "({n},{w})");
    }
}

#[test]
fn the_word_that_fools_the_papers_inverse_is_refused() {
    for blocks in [1, 64] {
        let coded = reference::layout::write(Layout::Rows, 7, &vec![vec![0, 1, 4]; blocks]);
        let (_, verdicts) =
            Decoders::all(Method::Dissection, 7, 3).check(Layout::Rows, blocks, &coded);
        assert_eq!(verdicts, vec![Verdict::NOT_A_CODEWORD; blocks]);
    }
}

#[test]
fn one_bad_block_harms_no_neighbour() {
    let mut random = Rng::with_seed(4);
    for (n, w) in [(7, 3), (16, 4), (529, 23), (3488, 64)] {
        for codec in codecs(Method::Dissection, n, w) {
            let k = codec.payload_bits() as usize;
            let payload = random_bytes(&mut random, 13 * k);
            let mut coded = encode(&codec, Layout::Slots, 104, &payload);
            coded[45 * n as usize] ^= 1;

            let mut expected = reference::layout::bits_of(&payload, false);
            expected[45 * k..46 * k].fill(false);
            let mut verdicts = vec![Verdict::OK; 104];
            verdicts[45] = Verdict::WRONG_WEIGHT;
            assert_eq!(
                decode(&codec, Layout::Slots, 104, &coded),
                (reference::layout::bytes_of(&expected, false), verdicts)
            );
        }
    }
}

#[test]
fn short_buffers_are_refused_and_long_ones_are_left_alone() {
    let codec = Codec::new(529, 23).unwrap();
    let (payload, mut coded, mut back) = ([7; 2000], [9; 8000], [9; 2000]);
    let layout = Layout::PositionsU16;
    assert!(matches!(
        codec.encode(layout, 100, &payload[..1649], &mut coded),
        Err(Error::ShortPayload { needed: 1650, .. })
    ));
    assert!(matches!(
        codec.encode(layout, 100, &payload, &mut coded[..4599]),
        Err(Error::ShortCoded { needed: 4600, .. })
    ));
    assert_eq!(codec.encode(layout, usize::MAX, &payload, &mut coded), Err(Error::SizeOverflow));
    assert_eq!(
        codec.decode(layout, 100, &coded, &mut back, Some(&mut [Verdict::OK; 99])),
        Err(Error::ShortVerdicts)
    );
    assert!(coded.iter().chain(&back).all(|&byte| byte == 9));

    codec.encode(layout, 100, &payload, &mut coded).unwrap();
    codec.decode(layout, 100, &coded, &mut back, None).unwrap();
    assert!(coded[4600..].iter().chain(&back[1650..]).all(|&byte| byte == 9));
    assert_eq!(back[..1650], payload[..1650]);
}

#[test]
fn threads_give_the_bytes_of_one_thread() {
    let mut random = Rng::with_seed(5);
    for &method in one_in(3, Method::ALL) {
        for (n, w, blocks) in [(15, 7, 300_001), (529, 23, 20_003), (1025, 512, 4001)] {
            let Ok(one) = Codec::with_options(n, w, Options::new().method(method)) else {
                continue;
            };
            let many = Codec::with_options(n, w, Options::new().method(method).threads(3)).unwrap();
            let payload = random_bytes(&mut random, one.payload_size(blocks).unwrap());
            for layout in [Layout::PackedMsb, Layout::PositionsU16] {
                let mut coded = encode(&one, layout, blocks, &payload);
                assert!(coded == encode(&many, layout, blocks, &payload));
                (coded.len() / 2..coded.len()).step_by(9973).for_each(|at| coded[at] ^= 0x80);
                assert!(
                    decode(&one, layout, blocks, &coded) == decode(&many, layout, blocks, &coded)
                );
            }
        }
    }
}
