//! Small codes, in full: every payload and every word, by every decoder.

use std::collections::HashSet;

use crate::common::reference::layout;
use crate::common::*;
use cwc::{Layout, Method};

fn stream(values: std::ops::Range<u32>, bits: u32) -> Vec<u8> {
    let bits: Vec<bool> =
        values.flat_map(|value| (0..bits).map(move |bit| value >> bit & 1 == 1)).collect();
    layout::bytes_of(&bits, false)
}

fn small_codes(method: Method) -> impl Iterator<Item = (u32, u32, u32)> {
    let of_length = |n| (1..n).map(move |w| (n, w));
    let codes = (2..=10).flat_map(of_length).chain(one_in(19, (11..=16).flat_map(of_length)));
    codes.filter_map(move |(n, w)| Some((n, w, method.payload_bits(n, w).ok()?)))
}

#[test]
fn payloads_map_one_to_one() {
    for &method in Method::ALL {
        for (n, w, k) in small_codes(method) {
            let payload = stream(0..1 << k, k);
            check_payload(method, n, w, 1 << k, &payload);
            let coded = encode(&codecs(method, n, w)[0], Layout::Slots, 1 << k, &payload);
            let words: HashSet<&[u8]> = coded.chunks(n as usize).collect();
            assert_eq!(words.len(), 1 << k, "{method} ({n},{w})");
            assert!(words.iter().all(|word| word.iter().sum::<u8>() == w as u8));
        }
    }
}

fn accepted_words(method: Method, n: u32, w: u32) -> usize {
    let (_, verdicts) =
        Decoders::all(method, n, w).check(Layout::Packed, 1 << n, &stream(0..1 << n, n));
    verdicts.iter().filter(|verdict| verdict.is_ok()).count()
}

#[test]
fn of_all_words_exactly_two_to_the_k_decode() {
    assert_eq!(accepted_words(Method::Dissection, 16, 4), 1024);
    for &method in Method::ALL {
        for (n, w, k) in small_codes(method) {
            assert_eq!(accepted_words(method, n, w), 1 << k, "{method} ({n},{w})");
        }
    }
}
