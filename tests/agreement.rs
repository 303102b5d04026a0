//! Seeded property tests: every method, back end, kernel and layout agrees with the reference.

use crate::common::reference;
use crate::common::*;
use cwc::geometry::{Piece, tuples};
use cwc::{Codec, Layout, Method, Switch, Verdict};
use fastrand::Rng;

/// One for each kernel and lane width: lanes, lanes then windows in wide tiles and in narrow ones,
/// and one block at a time.
const KERNEL_CODES: [(u32, u32); 16] = [
    (16, 4),
    (64, 8),
    (529, 23),
    (1024, 32),
    (300, 33),
    (3488, 64),
    (256, 128),
    (100, 80),
    (383, 128),
    (65_535, 20),
    (900, 200),
    (70_000, 16),
    (70_000, 40),
    (2000, 700),
    (70_000, 350),
    (2500, 1200),
];

#[test]
fn random_codes_and_batch_sizes() {
    let mut random = Rng::with_seed(1);
    for &method in Method::ALL {
        let (rounds, max_n) =
            if method == Method::Dissection { (250, 200_000) } else { (100, 3000) };
        for _ in one_in(7, 0..rounds) {
            let (n, w) = random_code(&mut random, method, max_n, 300);
            let blocks = random.usize(1..=if n < 2000 { 300 } else { 40 });
            check_random_payload(method, n, w, blocks, &mut random);
        }
    }
}

#[test]
fn every_tail_length() {
    let mut random = Rng::with_seed(2);
    for blocks in one_in(3, (0..=70).chain(250..=260)) {
        for (n, w) in [(5, 2), (16, 4), (61, 7), (529, 23), (301, 35)] {
            check_random_payload(Method::Dissection, n, w, blocks, &mut random);
        }
    }
}

#[test]
fn every_step_in_both_lane_widths() {
    let mut random = Rng::with_seed(3);
    for w in one_in(7, 1..=40) {
        for n in [2 * w, 2 * w + 1, 3 * w + 2, w * w + 7, 65_535, 65_537] {
            check_random_payload(Method::Dissection, n, w, 37, &mut random);
        }
    }
    // Where the scans' bytes are fullest, and where the window kernel takes over.
    for w in one_in(7, (79..=82).chain(125..=130)) {
        for n in [2 * w, 3 * w - 1, 40 * w - 1, 32_767, 32_768, 65_535, 65_537] {
            check_random_payload(Method::Dissection, n, w, 37, &mut random);
        }
    }
}

#[test]
fn a_few_blocks_with_their_marks_across_a_register() {
    let random = &mut Rng::with_seed(12);
    let mut refused = 0;
    for w in one_in(3, 1..=33) {
        for n in [2 * w, 2 * w + 1, 3 * w + 2, w * w + 7, 32_766, 32_767] {
            let mut decoders = Decoders::new(Method::Dissection, n, w);
            let forced = backends().map(|options| options.force(Switch::DissectionAcross));
            decoders.codecs =
                forced.map(|options| Codec::with_options(n, w, options).unwrap()).collect();
            for blocks in 1..=12 {
                let words = Vec::from_iter((0..blocks).map(|_| random_word(random, n, w)));
                let coded = reference::layout::write(Layout::PositionsU16, n, &words);
                let (payload, verdicts) = decoders.check(Layout::PositionsU16, blocks, &coded);
                refused += verdicts.iter().filter(|verdict| !verdict.is_ok()).count();

                let codewords = decoders.reference.words(blocks, &payload);
                let expected = reference::layout::write(Layout::PositionsU16, n, &codewords);
                for codec in &decoders.codecs {
                    let mut coded = vec![0xa5; expected.len()];
                    codec.encode(Layout::PositionsU16, blocks, &payload, &mut coded).unwrap();
                    assert_eq!(coded, expected, "{codec:?}, {blocks} blocks");
                }
            }
        }
    }
    assert!(refused > 1000);
}

#[test]
fn payloads_of_all_zeros_and_all_ones() {
    for (method, n, w) in one_in(9, each_method_with(&KERNEL_CODES)) {
        let k = method.payload_bits(n, w).unwrap();
        for byte in [0x00, 0xff] {
            check_payload(method, n, w, 33, &vec![byte; 5 * k as usize]);
        }
    }
}

/// A codeword whose last step passes `passed` marks and wraps `wrapped` round.
fn word_with_scans(n: u32, w: u32, passed: u32, wrapped: u32, random: &mut Rng) -> Vec<u32> {
    let (p, new) = (n / w, n - n / w + 1);
    let attempt = |_| {
        let mut before = std::collections::BTreeSet::new();
        // Marks that lie closer than p apart keep the turn growing, and those near the top stop it.
        for index in 0..w - 1 {
            let place = match index {
                _ if index < wrapped => 1..(index + 1) * p,
                _ if index < w - 1 - passed => index * p + passed * (p + 1)..new,
                _ => new..n,
            };
            before
                .insert((0..99).map(|_| random.u32(place.clone())).find(|y| !before.contains(y))?);
        }
        let point = [tuples::inverse(n - 1, &Vec::from_iter(before))?, vec![new]].concat();
        let last = tuples::forward(n, &point)?.pop()?;
        (last.piece == Piece { i0: (w - passed) as usize, j0: wrapped as usize })
            .then_some(last.positions)
    };
    let found =
        (0..10_000).find_map(attempt).unwrap_or_else(|| panic!("({n},{w}) {passed} {wrapped}"));
    found.iter().map(|y| y - 1).collect()
}

#[test]
fn payloads_that_force_the_longest_scans() {
    let mut random = Rng::with_seed(4);
    for (n, w) in [
        (529, 23),
        (1024, 32),
        (5000, 64),
        (20_000, 100),
        (65_535, 128),
        (40_000, 150),
        (70_000, 16),
        (70_000, 40),
    ] {
        let scans = [(1, w - 2), (w - 1, 0), (w / 2, w / 2 - 1), (7, w - 8), (8, 0), (9, 3)];
        let mut words = Vec::new();
        for (passed, wrapped) in scans.repeat(6) {
            // The last p slots must have room to spare for the marks that are passed.
            words.push(word_with_scans(n, w, passed.min(n / w * 2 / 3), wrapped, &mut random));
        }
        let coded = reference::layout::write(Layout::PositionsU32, n, &words);
        let (payload, verdicts) =
            check_decoding(Method::Dissection, n, w, Layout::PositionsU32, words.len(), &coded);
        // The others are in the part of the brick that no payload reaches.
        assert!(verdicts.iter().filter(|verdict| verdict.is_ok()).count() >= 12, "({n},{w})");
        check_payload(Method::Dissection, n, w, words.len(), &payload);
    }
}

#[test]
fn words_of_the_right_weight_decode_only_if_they_are_codewords() {
    let mut random = Rng::with_seed(5);
    for &method in Method::ALL {
        let mut codes: Vec<_> =
            (0..60).map(|_| random_code(&mut random, method, 3000, 200)).collect();
        codes.extend(KERNEL_CODES.iter().filter(|&&(n, w)| method.payload_bits(n, w).is_ok()));
        let mut seen = std::collections::HashSet::new();
        // Only the dissection has kernels that no short code reaches.
        for (n, w) in one_in(if method == Method::Dissection { 1 } else { 11 }, codes) {
            let decoders = Decoders::new(method, n, w);
            let reference = &decoders.reference;
            let mut words = reference
                .words(70, &random_bytes(&mut random, 9 * reference.format.payload_bits()));
            for (block, word) in words.iter_mut().enumerate() {
                // One moved pulse gives a word close to a codeword, where loose checks fail.
                let free = random.u32(..n);
                if block % 3 == 0 {
                    *word = random_word(&mut random, n, w);
                } else if !word.contains(&free) {
                    word[random.usize(..w as usize)] = free;
                    word.sort_unstable();
                }
            }
            let written = |layout| reference::layout::write(layout, n, &words);
            let expected =
                decoders.check(Layout::PositionsU32, words.len(), &written(Layout::PositionsU32));
            decoders.expect(Layout::Packed, &written(Layout::Packed), &expected);
            if n <= 65_536 {
                decoders.expect(Layout::PositionsU16, &written(Layout::PositionsU16), &expected);
            }
            seen.extend(expected.1);
        }
        assert_eq!(seen, [Verdict::OK, Verdict::NOT_A_CODEWORD].into(), "{method}");
    }
}

fn check_damaged_bytes(method: Method, n: u32, w: u32, blocks: usize, random: &mut Rng) {
    let decoders = Decoders::new(method, n, w);
    let codec = &decoders.codecs[0];
    let payload = random_bytes(random, codec.payload_size(blocks).unwrap());
    for layout in layouts(codec, blocks) {
        let mut coded = encode(codec, layout, blocks, &payload);
        for _ in 0..blocks.div_ceil(3) {
            let at = random.usize(..coded.len());
            coded[at] ^= 1 << random.u32(..8);
        }
        let size = coded.len();
        for coded in [coded, random_bytes(random, size), vec![0; size], vec![0xff; size]] {
            decoders.check(layout, blocks, &coded);
        }
    }
}

#[test]
fn damaged_and_random_bytes_get_the_reference_verdicts() {
    let mut random = Rng::with_seed(6);
    for &method in Method::ALL {
        for _ in one_in(7, 0..60) {
            let (n, w) = random_code(&mut random, method, 2000, 100);
            check_damaged_bytes(method, n, w, random.usize(1..100), &mut random);
        }
    }
}

/// Packed words are read in cells of 8, 32 or 64 bits, by a route that n and w pick.
#[test]
fn words_that_end_anywhere_in_a_cell() {
    let mut random = Rng::with_seed(7);
    let lengths =
        (40..=104).chain(2040..=2050).chain(4065..=4100).chain(8200..8265).chain(16_383..=16_385);
    for n in one_in(7, lengths) {
        for w in if n < 200 { [4, 9, n - 5] } else { [2, 4, 20] } {
            check_random_payload(Method::Dissection, n, w, 67, &mut random);
            if n < 3000 || n % 8 == 1 {
                check_damaged_bytes(Method::Dissection, n, w, 35, &mut random);
            }
        }
    }
}

#[test]
fn ones_that_lie_side_by_side_or_at_the_ends() {
    for (n, w) in [
        (61u32, 7u32),
        (250, 10),
        (529, 23),
        (3001, 5),
        (4072, 126),
        (20_001, 9),
        (32_767, 6),
        (65_535, 3),
        (65_535, 128),
    ] {
        // Half of each word's ones are a run that slides along it, and the rest end it.
        let words: Vec<Vec<u32>> = (0..=n - w)
            .step_by(n as usize / 50)
            .map(|first| (first..first + w / 2).chain(n - w.div_ceil(2)..n).collect())
            .collect();
        for layout in [Layout::Packed, Layout::PackedMsb] {
            let coded = reference::layout::write(layout, n, &words);
            let (payload, _) =
                check_decoding(Method::Dissection, n, w, layout, words.len(), &coded);
            check_payload(Method::Dissection, n, w, words.len(), &payload);
        }
    }
}

/// Sparse words are listed in runs, whose count of ones is right if one word has taken another's.
#[test]
fn a_one_that_strays_into_another_word_spoils_both_and_no_more() {
    let mut random = Rng::with_seed(8);
    for (n, w) in [(64, 1), (101, 1), (300, 2), (1027, 4), (5000, 33), (70_001, 3)] {
        let decoders = Decoders::new(Method::Dissection, n, w);
        let payload = random_bytes(&mut random, decoders.codecs[0].payload_size(70).unwrap());
        for (from, to) in [(0, 1), (5, 4), (9, 62), (63, 64), (69, 0)] {
            let mut words = decoders.reference.words(70, &payload);
            words[from].pop();
            let free = (0..n).rfind(|slot| !words[to].contains(slot)).unwrap();
            words[to].push(free);
            for layout in [Layout::Packed, Layout::RowsMsb] {
                let (_, verdicts) =
                    decoders.check(layout, 70, &reference::layout::write(layout, n, &words));
                assert_eq!(verdicts.iter().filter(|verdict| !verdict.is_ok()).count(), 2);
            }
        }
    }
}

/// Two methods fill their tables for these by a shortcut.
#[test]
fn every_payload_of_a_code_with_one_mark() {
    for method in [Method::Arithmetic, Method::Trellis] {
        for n in one_in(5, (3..=70).chain([255, 256, 257, 1000, 4096, 24_576, 65_535, 65_536])) {
            for w in [1, n - 1] {
                let Ok(k) = method.payload_bits(n, w) else { continue };
                // The longest codes would take too long on every number.
                let numbers =
                    Vec::from_iter((0..1u32 << k).rev().step_by(1 + (n as usize).pow(2) / 400_000));
                let bits =
                    numbers.iter().flat_map(|number| (0..k).map(move |bit| number >> bit & 1 == 1));
                let payload = reference::layout::bytes_of(&Vec::from_iter(bits), false);
                check_payload(method, n, w, numbers.len(), &payload);
            }
        }
    }
}

/// Slots that fill a lane leave no room for a mark's distance from its bound.
#[test]
fn marks_as_far_from_their_bounds_as_they_can_be() {
    for (n, w) in [32_767, 32_768, 65_534, 65_535]
        .into_iter()
        .flat_map(|n| [3, 5, 15, 17, 127, 128].map(|w| (n, w)))
    {
        // Two runs, the second of which ends the word.
        let words: Vec<Vec<u32>> = [0, 1, n / w - 1, n / w, n / 2, n - n / w - w, n - w]
            .into_iter()
            .flat_map(|first| {
                [0, 1, w / 2, w - 1, w]
                    .map(|run| (first..first + run).chain(n - w + run..n).collect())
            })
            .collect();
        let coded = reference::layout::write(Layout::PositionsU16, n, &words);
        let (payload, _) =
            check_decoding(Method::Dissection, n, w, Layout::PositionsU16, words.len(), &coded);
        check_payload(Method::Dissection, n, w, words.len(), &payload);
    }
}
