//! What the enumerative, arithmetic and Knuth methods each promise, and choosing among codes.

use crate::common::reference::classical::binomial;
use crate::common::*;
use cwc::{CodeInfo, Codec, Error, Layout, Method, Options};
use fastrand::Rng;
use num_bigint::BigUint;

/// The dictionary index of the word that each back end makes of `payload`, by the textbook sum.
fn enumerative_indices(n: u32, w: u32, payload: &BigUint) -> Vec<BigUint> {
    let index = |codec: Codec| {
        let mut bytes = payload.to_bytes_le();
        bytes.resize(codec.payload_size(1).unwrap(), 0);
        let coded = encode(&codec, Layout::PositionsU32, 1, &bytes);
        let ones = &reference::layout::read(Layout::PositionsU32, n, w, 1, &coded)[0];
        ones.iter().zip(0..).map(|(slot, i)| binomial(n - 1 - slot, w - i)).sum()
    };
    codecs(Method::Enumerative, n, w).into_iter().map(index).collect()
}

#[test]
fn the_enumerative_payload_is_the_dictionary_index() {
    let power = |bits: u32| BigUint::from(1u8) << bits;
    let mut cases = vec![
        (1024, 32, power(53)),
        (1024, 32, power(53) + 1u8),
        (64, 32, power(60) - 1u8),
        (66, 33, power(62) - 1u8),
        (100, 70, power(80)),
    ];
    // Next to a binomial, the leading bits cannot tell two marks apart. The last code has no table.
    for (n, w) in [(1024, 32), (300, 150), (4000, 300)] {
        cases.extend(
            [n * 3 / 4, w + 40, w]
                .into_iter()
                .flat_map(|c| [(n, w, binomial(c, w)), (n, w, binomial(c, w) - 1u8)]),
        );
    }
    for (n, w, payload) in one_in(3, cases) {
        assert!(
            enumerative_indices(n, w, &payload).iter().all(|index| *index == payload),
            "({n},{w}) {payload}"
        );
    }
}

#[test]
fn each_method_has_the_rate_that_it_promises() {
    let mut random = Rng::with_seed(1);
    let small = (2..=130).flat_map(|n| (1..n).map(move |w| (n, w)));
    let large: Vec<_> =
        (0..300).map(|_| random_code(&mut random, Method::Enumerative, 65_536, 8192)).collect();
    for (n, w) in small.chain(large).chain([(529, 23), (65_536, 1), (16_384, 8192)]) {
        let full = binomial(n, w).bits() as u32 - 1;
        assert_eq!(Method::Enumerative.payload_bits(n, w), Ok(full), "({n},{w})");
        let arithmetic = (binomial(n, w) * 4096u32 / 4097u32).bits() as u32 - 1;
        assert_eq!(Method::Arithmetic.payload_bits(n, w).unwrap_or(0), arithmetic, "({n},{w})");
        assert!(arithmetic + 1 >= full);
    }
    assert_eq!(Method::Knuth.payload_bits(1024, 512), Ok(1011));
}

#[test]
fn the_largest_codes_of_each_method_round_trip() {
    let mut random = Rng::with_seed(2);
    let enumerative = [
        (16_384, 8192),
        (16_384, 12_000),
        (65_536, 8192),
        (65_536, 1),
        (65_536, 20),
        (4000, 300),
        (1024, 512),
    ]
    .map(|code| (Method::Enumerative, code));
    let arithmetic = [(65_536, 32_768), (65_536, 1), (65_536, 65_535), (65_536, 50_000)]
        .map(|code| (Method::Arithmetic, code));
    let knuth = [1 << 20, (1 << 20) - 1, 65_537, 32_769, 32_768, 1025, 1024]
        .map(|n| (Method::Knuth, (n, n / 2)));
    for (method, (n, w)) in one_in(4, enumerative.into_iter().chain(arithmetic).chain(knuth)) {
        // A random block, then one of zeros and one of ones.
        let k = method.payload_bits(n, w).unwrap() as usize;
        let bits: Vec<bool> =
            (0..3 * k).map(|bit| if bit < k { random.bool() } else { bit >= 2 * k }).collect();
        check_payload(method, n, w, 3, &reference::layout::bytes_of(&bits, false));
    }
}

#[test]
fn the_table_free_path_is_strict() {
    let mut random = Rng::with_seed(3);
    for (n, w) in [(4000, 300), (3000, 2000)] {
        let mut words: Vec<_> = (0..20).map(|_| random_word(&mut random, n, w)).collect();
        words.extend([(0..w).collect(), (n - w..n).collect(), (0..w).map(|_| 5).collect()]);
        let coded = reference::layout::write(Layout::PositionsU16, n, &words);
        let (_, verdicts) =
            check_decoding(Method::Enumerative, n, w, Layout::PositionsU16, words.len(), &coded);
        assert_eq!(
            verdicts[20..],
            [cwc::Verdict::NOT_A_CODEWORD, cwc::Verdict::OK, cwc::Verdict::MALFORMED_POSITIONS]
        );
    }
}

#[test]
fn codes_past_a_methods_limit_are_refused() {
    let refusal =
        |method, n, w| Codec::with_options(n, w, Options::new().method(method)).unwrap_err();
    assert!(matches!(
        refusal(Method::Enumerative, 65_537, 513),
        Error::LengthPastLimit { limit: 65_536, .. }
    ));
    assert!(matches!(
        refusal(Method::Lexicographic, (1 << 24) + 1, 1),
        Error::LengthPastLimit { limit: 16_777_216, .. }
    ));
    assert!(matches!(
        refusal(Method::Enumerative, 16_386, 8193),
        Error::WeightPastLimit { limit: 8192, .. }
    ));
    assert!(matches!(
        refusal(Method::Arithmetic, 65_537, 1),
        Error::LengthPastLimit { limit: 65_536, .. }
    ));
    assert!(matches!(
        refusal(Method::Knuth, (1 << 20) + 1, 1 << 19),
        Error::LengthPastLimit { limit: 1_048_576, .. }
    ));
    assert_eq!(refusal(Method::Knuth, 1025, 513), Error::NotBalanced);
    assert_eq!(refusal(Method::Knuth, 2, 1), Error::NoPayload);
}

#[test]
fn efficiencies_follow_the_papers_definitions() {
    let info = CodeInfo::new(Method::Dissection, 529, 23).unwrap();
    assert_eq!((info.payload_bits, info.best_payload_bits), (132, 132));

    let info = CodeInfo::new(Method::Dissection, 16, 8).unwrap();
    let words = 12_870f64.log2();
    assert!((info.method_efficiency - f64::from(info.payload_bits) / words).abs() < 1e-9);
    assert!((info.length_efficiency - words / 16.0).abs() < 1e-9);
    assert!((info.efficiency - info.method_efficiency * info.length_efficiency).abs() < 1e-9);

    // The paper's approximation of η̄, from Stirling's formula.
    let stirling = 1.0 - (std::f64::consts::TAU * 1024.0 / 4.0).log2() / 2048.0;
    assert!(
        (CodeInfo::new(Method::Knuth, 1024, 512).unwrap().length_efficiency - stirling).abs()
            < 1e-6
    );
}

#[test]
fn the_search_finds_the_best_rate() {
    for &method in Method::ALL {
        for (ones, slots) in [(1, 2), (1, 10), (9, 10), (1, 3), (1, 64)] {
            let codes = (1..=1000 / slots).map(|times| (times * slots, times * ones));
            let rates = codes.filter_map(|(n, w)| {
                Some((f64::from(method.payload_bits(n, w).ok()?) / f64::from(n), n, w))
            });
            let best = rates.reduce(|best, next| if next.0 > best.0 { next } else { best });
            let found = CodeInfo::search(method, f64::from(ones) / f64::from(slots), 1000);
            let expected = best.map(|(_, n, w)| (n, w)).ok_or(Error::NoSuchCode);
            assert_eq!(
                found.map(|info| (info.length, info.weight)),
                expected,
                "{method} {ones}/{slots}"
            );
        }
    }
    assert_eq!(CodeInfo::search(Method::Dissection, 0.001, 999), Err(Error::NoSuchCode));
    for duty in [0.0, 1.0, -0.5, f64::NAN] {
        assert_eq!(CodeInfo::search(Method::Dissection, duty, 100), Err(Error::BadDutyCycle));
    }
}
