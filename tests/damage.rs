//! Bad words among good ones. The good must come through whole, and each bad one must get its reason.

use crate::common::reference::{self, Reference};
use crate::common::*;
use cwc::{Layout, Method};
use fastrand::Rng;

/// Sparse codes whose words are listed in runs of many, of a few and of one, and codes that are looked up.
const CODES: [(u32, u32); 14] = [
    (16, 4),
    (57, 3),
    (63, 1),
    (64, 1),
    (64, 2),
    (128, 1),
    (300, 2),
    (512, 1),
    (512, 2),
    (1021, 4),
    (1024, 32),
    (4100, 3),
    (8192, 4),
    (70_001, 5),
];

const BITMAPS: [Layout; 4] = [Layout::Packed, Layout::PackedMsb, Layout::Rows, Layout::RowsMsb];

/// Damages the word at `block`, which is a list of its marks. Some kinds keep the sum of two words' weights.
fn damage(words: &mut [Vec<u32>], block: usize, n: u32, random: &mut Rng) {
    let slot = [0, n - 1, random.u32(..n)][random.usize(..3)];
    match random.usize(..7) {
        0 => drop(words[block].pop()),
        1 => words[block].push(slot),
        2 => {
            words[block].pop();
            words[(block + 1) % words.len()].push(slot);
        }
        3 => {
            words[block].push(slot);
            words[(block + 1) % words.len()].pop();
        }
        4 => words[block].clear(),
        5 => words[block] = Vec::from_iter(0..n),
        _ => words[block] = Vec::from_iter((0..n).filter(|_| random.bool())),
    }
}

/// The ones of some codewords, of which about one in `rarity` is damaged.
fn damaged_words(
    code: &Reference,
    n: u32,
    w: u32,
    blocks: usize,
    rarity: usize,
    random: &mut Rng,
) -> Vec<Vec<u32>> {
    let marks_or_ones =
        |word: &Vec<u32>| if 2 * w > n { reference::complement(n, word) } else { word.clone() };
    let payload = random_bytes(random, (blocks * code.format.payload_bits()).div_ceil(8));
    let mut words = Vec::from_iter(code.words(blocks, &payload).iter().map(marks_or_ones));
    for block in 0..blocks {
        if random.usize(..rarity) == 0 {
            damage(&mut words, block, n, random);
        }
    }
    for word in &mut words {
        word.sort();
        word.dedup();
    }
    words.iter().map(marks_or_ones).collect()
}

/// Sets the spare bits of about one row in `rarity`.
fn dirty_the_padding(layout: Layout, n: u32, rarity: usize, coded: &mut [u8], random: &mut Rng) {
    let spare_bits = match layout {
        Layout::Rows if !n.is_multiple_of(8) => u8::MAX << (n % 8),
        Layout::RowsMsb if !n.is_multiple_of(8) => u8::MAX >> (n % 8),
        _ => return,
    };
    for row in coded.chunks_mut(n.div_ceil(8) as usize) {
        if random.usize(..rarity) == 0 {
            row[row.len() - 1] |= spare_bits;
        }
    }
}

#[test]
fn bad_words_spoil_no_others_in_sparse_codes_or_their_mirrors() {
    let random = &mut Rng::with_seed(1);
    let both_weights = CODES.into_iter().flat_map(|(n, w)| [(n, w), (n, n - w)]);
    for (n, w) in one_in(3, both_weights) {
        let decoders = Decoders::all(Method::Dissection, n, w);
        let blocks = (400_000 / n as usize).clamp(9, 203);
        for rarity in [40, 8, 3, 1] {
            let words = damaged_words(&decoders.reference, n, w, blocks, rarity, random);
            let as_slots = reference::layout::write(Layout::Slots, n, &words);
            let expected = decoders.check(Layout::Slots, blocks, &as_slots);
            for layout in BITMAPS {
                let mut coded = reference::layout::write(layout, n, &words);
                decoders.expect(layout, &coded, &expected);
                for dirty_rarity in [10, 1] {
                    dirty_the_padding(layout, n, dirty_rarity, &mut coded, random);
                    decoders.expect(layout, &coded, &expected);
                }
            }
        }
    }
}

#[test]
fn mirrors_of_sparse_codes_have_the_words_of_the_reference() {
    let random = &mut Rng::with_seed(2);
    for (n, w) in one_in(3, CODES) {
        let blocks = (200_000 / n as usize).clamp(9, 67);
        check_random_payload(Method::Dissection, n, n - w, blocks, random);
    }
}
