//! The mappings that others fix: orders and ranks, the payload's order, and codebooks.

use crate::common::reference::orders::Order;
use crate::common::reference::{classical::binomial, layout};
use crate::common::soft::decode_soft;
use crate::common::streams::{check_decoder, check_encoder};
use crate::common::*;
use cwc::{Codec, Error, Layout, Method, Options, Polarity, SoftOptions, Verdict};
use fastrand::Rng;
use num_bigint::BigUint;

const ORDERS: [Method; 3] = [Method::Enumerative, Method::Lexicographic, Method::Colexicographic];

fn check_ranks(codec: &Codec, ranks: &[BigUint], words: &[Vec<u32>]) {
    let (size, blocks) = (codec.rank_size().unwrap(), words.len());
    check_packed_ranks(codec, ranks, words, false);
    let ranks = Vec::from_iter(
        ranks
            .iter()
            .flat_map(|rank| rank.to_bytes_le().into_iter().chain([0; 1].repeat(size)).take(size)),
    );
    for layout in layouts(codec, blocks) {
        let coded = layout::write(layout, codec.length(), words);
        let (mut found_words, mut found_ranks) = (vec![0xa5; coded.len()], vec![0xa5; ranks.len()]);
        codec.unrank(layout, blocks, &ranks, &mut found_words).unwrap();
        codec.rank(layout, blocks, &coded, &mut found_ranks, None).unwrap();
        assert!(found_words == coded && found_ranks == ranks, "{codec:?} {layout:?}");
    }
}

fn check_packed_ranks(codec: &Codec, ranks: &[BigUint], words: &[Vec<u32>], msb_first: bool) {
    let (bits, blocks) = (codec.rank_bits().unwrap(), words.len());
    let all_bits = ranks.iter().flat_map(|rank| (0..bits).map(|bit| rank.bit(bit.into())));
    let mut packed = layout::bytes_of(&Vec::from_iter(all_bits), false);
    if msb_first {
        packed = to_msb_first(&packed, blocks, bits as usize);
    }
    for layout in layouts(codec, blocks) {
        let coded = layout::write(layout, codec.length(), words);
        let (mut found_words, mut found_ranks) =
            (vec![0xa5; coded.len()], vec![0xa5; packed.len()]);
        codec.unrank_packed(layout, blocks, &packed, &mut found_words).unwrap();
        codec.rank_packed(layout, blocks, &coded, &mut found_ranks, None).unwrap();
        assert!(found_words == coded && found_ranks == packed, "packed {codec:?} {layout:?}");
    }
}

#[test]
fn the_orders_are_those_of_nested_loops() {
    for n in [4, 9, 30] {
        let [mut lexicographic, mut colexicographic] = [vec![], vec![]];
        for a in 0..n {
            for b in a + 1..n {
                lexicographic.extend((b + 1..n).map(|c| vec![a, b, c]));
            }
            for b in 0..a {
                colexicographic.extend((0..b).map(|c| vec![c, b, a]));
            }
        }
        let enumerative = Vec::from_iter(lexicographic.iter().rev().cloned());
        let ranks = Vec::from_iter((0..enumerative.len()).map(BigUint::from));
        for (method, words) in ORDERS.into_iter().zip([enumerative, lexicographic, colexicographic])
        {
            codecs(method, n, 3).iter().for_each(|codec| check_ranks(codec, &ranks, &words));
            let k = words.len().ilog2();
            let bits = Vec::from_iter(
                (0..1u32 << k).flat_map(|number| (0..k).map(move |bit| number >> bit & 1 == 1)),
            );
            let coded = encode(
                &codecs(method, n, 3)[0],
                Layout::Rows,
                1 << k,
                &layout::bytes_of(&bits, false),
            );
            assert!(coded == layout::write(Layout::Rows, n, &words[..1 << k]));
        }
    }
}

#[test]
fn ranks_are_right_on_both_sides_of_each_limb() {
    let mut random = Rng::with_seed(1);
    let crossing =
        [(67, 33), (68, 34), (131, 65), (132, 66), (18_580, 5), (18_581, 5), (967, 8), (968, 8)];
    let others = [
        (2, 1),
        (16, 8),
        (256, 1),
        (64, 32),
        (64, 61),
        (300, 280),
        (529, 23),
        (65_535, 2),
        (65_536, 2),
        (2000, 1000),
        (8192, 128),
        (8192, 8000),
    ];
    assert_eq!(crossing.map(|(n, w)| binomial(n, w).bits().div_ceil(64)), [1, 2, 2, 3, 1, 2, 1, 2]);
    for method in ORDERS {
        for (n, w) in crossing.into_iter().chain(one_in(6, others)) {
            let order = Order { method, n, w };
            let last = order.last_rank();
            let size = 8 * last.bits().div_ceil(64) as usize;
            let powers = [63, 64, 127, 128].map(|bit| BigUint::from(1u8) << bit);
            let mut ranks = vec![BigUint::ZERO, last.clone()];
            ranks.extend(
                powers
                    .into_iter()
                    .flat_map(|power| [&power - 1u8, power])
                    .filter(|rank| *rank <= last),
            );
            ranks.extend(
                (0..67).map(|_| {
                    BigUint::from_bytes_le(&random_bytes(&mut random, size)) % (&last + 1u8)
                }),
            );
            let words = Vec::from_iter(ranks.iter().map(|rank| order.unrank(rank.clone())));
            let turned =
                Codec::with_options(n, w, Options::new().method(method).msb_first(true)).unwrap();
            check_packed_ranks(&turned, &ranks, &words, true);
            for codec in codecs(method, n, w) {
                assert_eq!(codec.rank_size(), Some(size));
                check_ranks(&codec, &ranks, &words);
                check_ranks(&codec, &ranks[1..2], &words[1..2]);
                assert_eq!(codec.rank_bits(), Some(last.bits() as u32));

                let mut too_large = [vec![0; size], (&last + 1u8).to_bytes_le()].concat();
                too_large.resize(2 * size, 0);
                let mut coded = vec![0xa5; 2 * n as usize];
                let result = codec.unrank(Layout::Slots, 2, &too_large, &mut coded);
                assert!(
                    matches!(result, Err(Error::RankTooLarge { index: 1, .. }))
                        && coded.iter().all(|&byte| byte == 0xa5)
                );
            }
        }
    }
}

/// Words whose colexicographic ranks are at and beside exact binomials, at both ends, and anywhere.
fn telling_words(random: &mut Rng, n: u32, w: u32, count: usize) -> Vec<Vec<u32>> {
    let mut words = vec![Vec::from_iter(0..w), Vec::from_iter(n - w..n)];
    while words.len() < count {
        // Above the chosen marks the word is random, and so is the scale of their slots.
        let span = (n >> random.u32(..20)).max(w + 2).min(n);
        let word = random_word(random, span, w);
        let (chosen, top) = word.split_at(random.usize(1..=word.len()));
        let (i, c) = (chosen.len() as u32, chosen[chosen.len() - 1]);
        let mut lows = vec![chosen.to_vec(), Vec::from_iter((0..i - 1).chain([c]))];
        if c > i && i > 1 {
            lows.extend([Vec::from_iter(c - i..c), Vec::from_iter((0..i - 2).chain([i - 1, c]))]);
        }
        words.extend(lows.into_iter().map(|low| [&low, top].concat()));
    }
    words
}

#[test]
fn ranks_among_many_slots_are_their_sums_of_binomials() {
    let random = &mut Rng::with_seed(3);
    let light = [
        (65_537, 1),
        (65_537, 2),
        (1_000_000, 3),
        (1_000_000, 4),
        (1 << 24, 1),
        (1 << 24, 2),
        (4_801_280, 3),
        (4_801_281, 3),
        (1 << 24, 5),
        (65_536, 32),
        (100_000, 17),
    ];
    let heavy = [(300_000, 300), (1 << 24, 512), (65_537, 512), (1 << 17, 64)];
    assert_eq!([4_801_280, 4_801_281].map(|n| binomial(n, 3).bits()), [64, 65]);
    for (n, w) in light.into_iter().chain(one_in(4, heavy)) {
        let words = telling_words(random, n, w, if w > 64 { 10 } else { 130 });
        let sum = |word: &Vec<u32>| word.iter().zip(1..).map(|(&c, i)| binomial(c, i)).sum();
        let (ranks, last) =
            (Vec::<BigUint>::from_iter(words.iter().map(sum)), binomial(n, w) - 1u8);
        let reversed = Vec::from_iter(ranks.iter().map(|rank| &last - rank));
        let mirror = |word: &Vec<u32>| Vec::from_iter(word.iter().rev().map(|slot| n - 1 - slot));
        let mirrored = Vec::from_iter(words.iter().map(mirror));
        let cases = [(&ranks, &mirrored), (&reversed, &mirrored), (&ranks, &words)];
        for (method, (ranks, words)) in ORDERS.into_iter().zip(cases) {
            for codec in one_in(2, codecs(method, n, w)) {
                check_ranks(&codec, ranks, words);
                check_ranks(&codec, &ranks[3..4], &words[3..4]);
            }
        }
        // The complements have the reverse order.
        if n < 70_000 {
            let complement = |word: &Vec<u32>| {
                Vec::from_iter((0..n).filter(|slot| word.binary_search(slot).is_err()))
            };
            let complements = Vec::from_iter(words[..6].iter().map(complement));
            check_ranks(
                &codecs(Method::Colexicographic, n, n - w)[0],
                &reversed[..6],
                &complements,
            );
        }
    }
}

#[test]
fn every_short_code_has_the_right_ranks() {
    let mut random = Rng::with_seed(5);
    for (n, w) in one_in(5, (2..=64).flat_map(|n| (1..n).map(move |w| (n, w)))) {
        let order = Order { method: ORDERS[(n + w) as usize % 3], n, w };
        let last = u64::try_from(order.last_rank()).unwrap();
        // That is enough blocks for the lanes.
        let spread = (0..64).map(|shift| random.u64(..=last) >> (shift % 2 * shift));
        let ranks = Vec::from_iter(spread.chain([0, last]).map(BigUint::from));
        let words = Vec::from_iter(ranks.iter().map(|rank| order.unrank(rank.clone())));
        let codec = Codec::with_options(n, w, Options::new().method(order.method)).unwrap();
        check_ranks(&codec, &ranks, &words);
    }
}

#[test]
fn a_bad_mask_gets_its_verdict_and_a_packed_rank_past_the_last_is_refused() {
    for options in backends().map(|options| options.method(Method::Colexicographic)) {
        let codec = Codec::with_options(16, 8, options).unwrap();
        let (mut masks, mut expected) = (vec![0xff00u64; 3000], vec![Verdict::OK; 3000]);
        (masks[5], expected[5]) = (0x1ff, Verdict::WRONG_WEIGHT);
        (masks[1500], expected[1500]) = (0x1_00ff, Verdict::MALFORMED_POSITIONS);
        (masks[2999], expected[2999]) = (1 << 63 | 0x7f, Verdict::MALFORMED_POSITIONS);
        let (mut ranks, mut verdicts) = (vec![0xa5; 8 * 3000], vec![Verdict::NO_SIGNAL; 3000]);
        let result = codec.rank(
            Layout::MasksU64,
            3000,
            bytemuck::cast_slice(&masks),
            &mut ranks,
            Some(&mut verdicts),
        );
        assert!(
            matches!(result, Err(Error::BadBlocks { count: 3, first: 5, .. }))
                && verdicts == expected
        );
        let rank_of = |verdict: &Verdict| if verdict.is_ok() { 12_869u64 } else { 0 };
        assert!(ranks == Vec::from_iter(expected.iter().map(rank_of).flat_map(u64::to_le_bytes)));

        let packed = (12_869u32 | 12_870 << 14).to_le_bytes();
        let result = codec.unrank_packed(Layout::MasksU64, 2, &packed, &mut [0; 16]);
        assert!(matches!(result, Err(Error::RankTooLarge { index: 1, .. })));
    }
    let too_long = Codec::new(65, 3).unwrap().coded_size(Layout::MasksU64, 1);
    assert!(matches!(too_long, Err(Error::LayoutTooNarrow)));
}

#[test]
fn a_table_of_any_size_carries_payload_in_its_first_words_and_ranks_them_all() {
    let all =
        Vec::from_iter((0..7).flat_map(|high| (0..high).map(move |low| vec![low, high])).rev());
    let (listed, unlisted) = (&all[..17], &all[17..]);
    let make = |options| {
        Codec::from_words(7, 2, Layout::Rows, 17, &layout::write(Layout::Rows, 7, listed), options)
    };
    assert!(make(Options::new()).unwrap_err().to_string().contains("CWC_CODEBOOK_ANY_COUNT"));
    for options in backends() {
        let codec = make(options.any_count(true)).unwrap();
        assert_eq!(
            (codec.payload_bits(), codec.rank_bits(), codec.rank_size()),
            (4, Some(5), Some(8))
        );
        check_ranks(&codec, &Vec::from_iter((0..17u8).map(BigUint::from)), listed);
        for layout in layouts(&codec, 1) {
            let (payload, verdicts) =
                decode(&codec, layout, 2, &layout::write(layout, 7, &listed[15..]));
            assert_eq!((payload, verdicts), (vec![15], vec![Verdict::OK, Verdict::NOT_A_CODEWORD]));
            let mut verdicts = [Verdict::OK; 4];
            let coded = layout::write(layout, 7, unlisted);
            codec.rank(layout, 4, &coded, &mut [0; 32], Some(&mut verdicts)).unwrap_err();
            assert_eq!(verdicts, [Verdict::NOT_A_CODEWORD; 4]);
        }
        let result = codec.unrank(Layout::Rows, 1, &17u64.to_le_bytes(), &mut [0]);
        assert!(matches!(result, Err(Error::RankTooLarge { index: 0, .. })));
    }
}

#[test]
fn ranks_use_threads_and_give_verdicts() {
    let options = Options::new().method(Method::Lexicographic).threads(3).msb_first(true);
    let (codec, blocks) = (Codec::with_options(20, 10, options).unwrap(), 184_756);
    let mut ranks = Vec::from_iter((0..blocks as u64).flat_map(u64::to_le_bytes));
    let (mut coded, mut found) = (vec![0; 3 * blocks], vec![0xa5; ranks.len()]);
    codec.unrank(Layout::RowsMsb, blocks, &ranks, &mut coded).unwrap();
    assert!(coded.chunks(3).is_sorted_by(|a, b| a > b));

    let mut verdicts = vec![Verdict::OK; blocks];
    coded[3 * 150_000] ^= 1;
    ranks[8 * 150_000..][..8].fill(0);
    let result = codec.rank(Layout::RowsMsb, blocks, &coded, &mut found, Some(&mut verdicts));
    assert!(matches!(result, Err(Error::BadBlocks { count: 1, first: 150_000, .. })));
    assert!(found == ranks && verdicts[150_000] == Verdict::WRONG_WEIGHT);
    assert_eq!(
        Codec::new(20, 10).unwrap().unrank(Layout::Rows, 0, &[], &mut []),
        Err(Error::NoRanks)
    );
}

/// `codec` must differ from `usual` only in its payload's order.
fn check_msb_first(usual: &Codec, codec: &Codec, blocks: usize, random: &mut Rng) {
    let payload = random_bytes(random, usual.payload_size(blocks).unwrap());
    let turned = |payload: &[u8]| to_msb_first(payload, blocks, usual.payload_bits() as usize);
    for layout in layouts(usual, blocks) {
        let mut coded = encode(usual, layout, blocks, &payload);
        assert!(
            encode(codec, layout, blocks, &turned(&payload)) == coded,
            "{codec:?} {layout:?} {blocks}"
        );
        *random.choice(&mut coded).unwrap() ^= 1;
        let (expected, verdicts) = decode(usual, layout, blocks, &coded);
        assert!(
            decode(codec, layout, blocks, &coded) == (turned(&expected), verdicts),
            "{codec:?} {layout:?} {blocks}"
        );
        if blocks < 100 && usual.length() < 5000 {
            let coded = check_encoder(codec, layout, &payload, &mut || random.usize(..40));
            check_decoder(codec, layout, &coded, &mut || random.usize(..400));
        }
    }
    let samples = random_bytes(random, blocks.min(40) * usual.length() as usize);
    let options = SoftOptions::new(Polarity::LargerIsOne).nearest(true);
    let [expected, found] = [usual, codec].map(|codec| decode_soft(codec, options, &samples));
    assert!(
        found.0 == to_msb_first(&expected.0, blocks.min(40), usual.payload_bits() as usize),
        "{codec:?}"
    );
}

#[test]
fn msb_first_gives_each_number_the_same_word() {
    let mut random = Rng::with_seed(2);
    for &method in Method::ALL {
        for round in one_in(7, 0..48) {
            let (n, w) = match round {
                0 if method == Method::Dissection => (140_000, 40),
                0 if method == Method::Knuth => (140_000, 70_000),
                _ => random_code(&mut random, method, [20, 100, 3000][round % 3], 300),
            };
            let blocks = if round == 0 {
                3
            } else {
                [1, random.usize(2..20), random.usize(20..600)][round / 3 % 3]
            };
            for options in backends().map(|options| options.method(method)) {
                let [usual, codec] = [false, true]
                    .map(|msb| Codec::with_options(n, w, options.msb_first(msb)).unwrap());
                check_msb_first(&usual, &codec, blocks, &mut random);
            }
        }
    }
}

#[test]
fn a_codebook_gives_its_own_words_and_accepts_no_others() {
    let mut random = Rng::with_seed(3);
    let shapes = [
        (2, 1, 1),
        (6, 3, 4),
        (16, 4, 9),
        (19, 9, 16),
        (31, 28, 7),
        (64, 32, 12),
        (65, 5, 3),
        (1024, 500, 8),
        (1024, 3, 16),
    ];
    for (n, w, k) in one_in(3, shapes) {
        let mut numbers = std::collections::HashMap::new();
        let mut book = Vec::new();
        while book.len() < 1 << k {
            numbers.entry(random_word(&mut random, n, w)).or_insert_with_key(|word| {
                book.push(word.clone());
                book.len() - 1
            });
        }
        let pack = |numbers: &[usize]| {
            let bits =
                numbers.iter().flat_map(|number| (0..k).map(move |bit| number >> bit & 1 == 1));
            layout::bytes_of(&Vec::from_iter(bits), false)
        };
        for (options, source) in backends().zip([
            Layout::PositionsU16,
            Layout::PackedMsb,
            Layout::Rows,
            Layout::PositionsU32,
        ]) {
            let listed = layout::write(source, n, &book);
            let [codec, turned] = [false, true].map(|msb| {
                Codec::from_words(n, w, source, 1 << k, &listed, options.msb_first(msb)).unwrap()
            });
            assert_eq!((codec.payload_bits(), codec.rank_size()), (k, None));
            for blocks in [1, 7, 300] {
                let sent = Vec::from_iter((0..blocks).map(|_| random.usize(..1 << k)));
                let words = Vec::from_iter(sent.iter().map(|&number| book[number].clone()));
                let mut mixed = words.clone();
                mixed.iter_mut().step_by(3).for_each(|word| *word = random_word(&mut random, n, w));
                let found = Vec::from_iter(mixed.iter().map(|word| numbers.get(word).copied()));
                let verdicts = Vec::from_iter(
                    found
                        .iter()
                        .map(|number| number.map_or(Verdict::NOT_A_CODEWORD, |_| Verdict::OK)),
                );
                let expected = (
                    pack(&Vec::from_iter(found.iter().map(|number| number.unwrap_or(0)))),
                    verdicts,
                );
                for layout in layouts(&codec, blocks) {
                    assert!(
                        encode(&codec, layout, blocks, &pack(&sent))
                            == layout::write(layout, n, &words),
                        "{codec:?} {layout:?}"
                    );
                    assert!(
                        decode(&codec, layout, blocks, &layout::write(layout, n, &mixed))
                            == expected,
                        "{codec:?} {layout:?}"
                    );
                }
                let samples = layout::write(Layout::Slots, n, &mixed);
                let soft = decode_soft(&codec, SoftOptions::new(Polarity::LargerIsOne), &samples);
                assert!((soft.0, soft.1) == expected, "{codec:?}");
            }
            check_msb_first(&codec, &turned, if k < 16 { 70 } else { 3 }, &mut random);

            let samples = random_bytes(&mut random, n as usize);
            let total = |word: &Vec<u32>| {
                word.iter().map(|&slot| u32::from(samples[slot as usize])).sum::<u32>()
            };
            let nearest = decode_soft(
                &codec,
                SoftOptions::new(Polarity::LargerIsOne).nearest(true),
                &samples,
            )
            .0;
            let number = nearest.iter().rev().fold(0, |high, &byte| high << 8 | usize::from(byte));
            assert_eq!(Some(total(&book[number])), book.iter().map(total).max());
        }
    }
}
