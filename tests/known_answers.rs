//! The committed vectors, which pin the wire formats. `docs/format.md` describes the files.

use crate::common::reference::Reference;
use crate::common::*;
use cwc::{Codec, Layout, Method, Options};

#[test]
fn the_reference_and_every_back_end_give_the_committed_words() {
    let orders = [Method::Enumerative, Method::Lexicographic, Method::Colexicographic];
    let files = Method::ALL.iter().map(|&method| ("vectors", method, 30));
    for (folder, method, fewest) in
        files.chain(orders.map(|order| ("vectors/many-slots", order, 15)))
    {
        let vectors = std::fs::read_to_string(format!("tests/{folder}/{method}.txt")).unwrap();
        let lines: Vec<&str> = vectors.lines().filter(|line| !line.starts_with('#')).collect();
        assert!(lines.len() >= fewest, "{method}");
        for (index, line) in lines.into_iter().enumerate() {
            let [n, w, k, payload, ones] = line.split(' ').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            let [n, w, k] = [n, w, k].map(|number| number.parse::<u32>().unwrap());
            let payload: Vec<u8> = (0..payload.len())
                .step_by(2)
                .map(|at| u8::from_str_radix(&payload[at..at + 2], 16).unwrap())
                .collect();
            let ones: Vec<u32> = ones.split(',').map(|slot| slot.parse().unwrap()).collect();

            assert_eq!(method.payload_bits(n, w), Ok(k), "{method} ({n},{w})");
            let codec = Codec::with_options(n, w, Options::new().method(method)).unwrap();
            let word = reference::layout::write(Layout::Rows, n, std::slice::from_ref(&ones));
            assert!(encode(&codec, Layout::Rows, 1, &payload) == word, "{codec:?}");
            assert!(decode(&codec, Layout::Rows, 1, &word).0 == payload, "{codec:?}");
            if index % 7 != 0 && !sweeps_are_full() {
                continue;
            }
            assert_eq!(
                Reference::new(method, n, w).words(1, &payload),
                [ones],
                "{method} ({n},{w})"
            );
            // Repeating the block takes it through the vector kernels too.
            let block = &reference::layout::bits_of(&payload, false)[..k as usize];
            check_payload(method, n, w, 33, &reference::layout::bytes_of(&block.repeat(33), false));
        }
    }
}
