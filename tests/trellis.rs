//! The trellis method's rate, and its strictness where its counts are rounded or cut off.

use crate::common::reference::classical::binomial;
use crate::common::reference::layout;
use crate::common::reference::trellis::Trellis;
use crate::common::*;
use cwc::{CodeInfo, Error, Layout, Method, Verdict};
use fastrand::Rng;

#[test]
fn the_rate_is_full_for_nearly_every_code_and_never_two_bits_under() {
    let mut random = Rng::with_seed(1);
    for (longest, codes, most_short) in [(1024, 2000, 15), (24_576, 150, 15)] {
        let mut short = 0;
        for _ in one_in(5, 0..codes) {
            let n = random.u32(2..=longest);
            let w = random.u32(1..n);
            let info = CodeInfo::new(Method::Trellis, n, w).unwrap();
            assert!(info.best_payload_bits - info.payload_bits <= 1, "({n},{w})");
            short += info.best_payload_bits - info.payload_bits;
        }
        assert!(short <= most_short, "{short} of {codes} up to {longest}");
    }
    for power in 1..=14 {
        assert_eq!(Method::Trellis.payload_bits(1 << power, 1), Ok(power));
    }
    assert!(matches!(
        Method::Trellis.payload_bits(24_577, 1),
        Err(Error::LengthPastLimit { limit: 24_576, .. })
    ));
}

/// These have too many words for a range to count exactly, and few enough to try them all.
#[test]
fn exactly_two_to_the_k_words_decode_where_counts_are_rounded() {
    for (n, w) in one_in(2, [(23, 11), (49, 5), (130, 3), (1500, 2)]) {
        let all = cwc::Codec::with_options(n, w, cwc::Options::new().method(Method::Lexicographic))
            .unwrap();
        let count = usize::try_from(binomial(n, w)).unwrap();
        for codec in codecs(Method::Trellis, n, w).iter().rev().take(if n > 100 { 1 } else { 4 }) {
            let mut accepted = 0;
            for ranks in Vec::from_iter((0..count as u64).map(u64::to_le_bytes)).chunks(1 << 14) {
                let mut words = vec![0; all.coded_size(Layout::Rows, ranks.len()).unwrap()];
                all.unrank(Layout::Rows, ranks.len(), ranks.as_flattened(), &mut words).unwrap();
                let (payload, verdicts) = decode(codec, Layout::Rows, ranks.len(), &words);
                let (again, size) =
                    (encode(codec, Layout::Rows, ranks.len(), &payload), n.div_ceil(8) as usize);
                for ((word, again), verdict) in
                    words.chunks(size).zip(again.chunks(size)).zip(verdicts)
                {
                    assert!(!verdict.is_ok() || word == again, "{codec:?}");
                    accepted += usize::from(verdict.is_ok());
                }
            }
            assert_eq!(accepted, 1 << codec.payload_bits(), "{codec:?}");
        }
    }
}

/// A word whose marks to come, at the middle step, are `offset` more than on the straight line.
fn word_off_the_line(n: u32, w: u32, offset: i32, random: &mut Rng) -> Vec<u32> {
    let cut = n / 32 * 16;
    let later = (w * (n - cut) / n).checked_add_signed(offset).unwrap();
    // Even spacing keeps the rest of the path nearer to the line than the middle is.
    let mut spread = |first: u32, slots: u32, marks: u32| {
        Vec::from_iter(
            (0..marks)
                .map(|mark| first + random.u32(mark * slots / marks..(mark + 1) * slots / marks)),
        )
    };
    // The words that start with many marks are those past 2^k, so this starts with half the usual.
    let first = 8 * w / n;
    [spread(0, 16, first), spread(16, cut - 16, w - later - first), spread(cut, n - cut, later)]
        .concat()
}

#[test]
fn words_at_the_edge_of_the_band_decode_and_those_past_it_do_not() {
    let mut random = Rng::with_seed(2);
    for (n, w) in one_in(2, [(1024, 256), (1000, 500), (4099, 300), (16_384, 4096)]) {
        let reach = Trellis::new(n, w).band(0).1.cast_signed();
        let offsets = [-reach - 1, -reach, reach, reach + 1].map(|offset| [offset; 12]).concat();
        let words = Vec::from_iter(
            offsets.iter().map(|&offset| word_off_the_line(n, w, offset, &mut random)),
        );
        let coded = layout::write(Layout::Packed, n, &words);
        let (payload, verdicts) =
            check_decoding(Method::Trellis, n, w, Layout::Packed, words.len(), &coded);
        for (verdicts, is_inside) in verdicts.chunks(12).zip([false, true, true, false]) {
            assert_eq!(verdicts.contains(&Verdict::OK), is_inside, "({n},{w})");
        }
        check_payload(Method::Trellis, n, w, words.len(), &payload);
    }
}

#[test]
fn the_heaviest_steps_get_the_reference_verdicts() {
    let mut random = Rng::with_seed(3);
    for (n, w) in [(128, 64), (250, 125), (1024, 400), (1024, 600)] {
        // Runs of steps with 15 or 16 marks, or none, at any place in a word.
        let word = |_| {
            let (run, first) = (random.u32(1..=3), 16 * random.u32(..n / 16 - 2));
            let (mut slots, weight) =
                (vec![None; n as usize], *random.choice(&[0, 1, 15, 15, 16]).unwrap());
            for step in slots[first as usize..][..16 * run as usize].chunks_mut(16) {
                step.iter_mut().zip(0..).for_each(|(slot, at)| *slot = Some(at < weight));
                random.shuffle(step);
            }
            let mut rest =
                random_word(&mut random, n - 16 * run, w - weight * run).into_iter().peekable();
            let mut free = 0..;
            let mut is_one = |slot: Option<bool>| {
                slot.unwrap_or_else(|| rest.next_if_eq(&free.next().unwrap()).is_some())
            };
            Vec::from_iter((0..n).filter(|&slot| is_one(slots[slot as usize])))
        };
        let coded = layout::write(Layout::Packed, n, &Vec::from_iter((0..3000).map(word)));
        let (_, verdicts) = check_decoding(Method::Trellis, n, w, Layout::Packed, 3000, &coded);
        assert!(verdicts.contains(&Verdict::OK) && verdicts.contains(&Verdict::NOT_A_CODEWORD));
    }
}

#[test]
fn the_longest_codes_round_trip() {
    let mut random = Rng::with_seed(4);
    for (n, w) in one_in(2, [(24_576, 12_288), (24_575, 24_000), (16_383, 1)]) {
        check_random_payload(Method::Trellis, n, w, 9, &mut random);
    }
}
