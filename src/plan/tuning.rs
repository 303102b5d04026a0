//! The crossovers that differ by back end. They were measured on a Zen 5, and the portable ones with SSE2.

use std::ops::Range;

use crate::simd::Cpu;

pub(super) struct Tuning {
    /// Writing rows of bits costs by the slot, and toggling marks in a bitmap costs by the mark. Rows of bits
    /// are taken up to this many slots for each mark.
    pub written_slots_a_mark: usize,
    /// Reading rows of bits costs by the slot too, and the other way is to list the ones of a run of words.
    /// Rows of bits are taken up to this many slots for each mark.
    pub read_slots_a_mark: usize,
    /// A group of arithmetic intervals takes as long however few blocks it holds. It pays from this many.
    pub fewest_intervals: usize,
    /// Unranking a short word's low slots on the lanes pays from this many blocks, if at all.
    pub fewest_short_words: Option<usize>,
    /// Samples of one byte take eight passes on the lanes. Up to this length of word, that beats a threshold
    /// on a usable link.
    pub longest_bytes_on_lanes: usize,
    /// For so many blocks of the dissection, marks across a register beat both lone blocks and a tile.
    pub blocks_across: fn(marks: usize) -> Range<usize>,
}

const AVX512: Tuning = Tuning {
    // Toggling is 10% slower at (256,8), as fast at (1024,32), and 20% faster at (1024,16).
    written_slots_a_mark: 32,
    // Listing is 10% slower at (256,4), as fast at (1024,32), and 50% faster at (2048,4).
    read_slots_a_mark: 32,
    // At (64,8) and (1024,256), a group of 10 encodes 2.2 times as fast as lone blocks, and decodes 1.4 times.
    fewest_intervals: 7,
    // In a large batch, the lanes are 3.8 times as fast at (32,16), 1.9 times at (40,20), and 1.3 times at
    // (64,32). On 48 blocks they are 1.4 times as fast.
    fewest_short_words: Some(48),
    // Where noise spoils a block in a hundred, the lanes are 30% faster at (64,8), and as fast at (128,8).
    longest_bytes_on_lanes: 64,
    // 2 blocks lose a sixth with 12 marks, and gain 1.1 with 16 and 1.4 with 32. A tile breaks even at 9 blocks for
    // (64,8), at 13 for (256,16) and (529,23), and at 17 for (1024,32).
    blocks_across: |marks| {
        let fewest = if marks >= 16 { 2 } else { 3 };
        fewest..7 + marks / 3
    },
};

const AVX2: Tuning = Tuning {
    // Toggling is 10% slower at (256,16), as fast at (256,8), and 20% faster at (1024,16).
    written_slots_a_mark: 28,
    // Listing is 30% slower at (1024,16), 20% slower at (1024,4), and about as fast at (2048,4).
    read_slots_a_mark: 512,
    // A group is 10% slower than lone blocks on 10 of them, and 30% faster on 16.
    fewest_intervals: 12,
    // In a large batch, the lanes are 70% faster at (32,16), and 40% at (40,20). On 48 blocks they are 10% faster.
    fewest_short_words: Some(48),
    // The lanes are 50% faster at (16,4), 10% faster at (32,4), and 10% slower at (128,8).
    longest_bytes_on_lanes: 32,
    // On a Zen 3, 4 blocks gain 1.25 at (64,8) and 1.4 at (256,16). They break even at 2 and at 8.
    blocks_across: |_| 3..8,
};

const PORTABLE: Tuning = Tuning {
    // Toggling is 10% faster even at (64,8).
    written_slots_a_mark: 6,
    // Listing is 10% slower at (1024,16), as fast at (1024,8), and 60% faster at (2048,4).
    read_slots_a_mark: 96,
    // SSE2 has no instruction that picks from a table, so the lanes never pay.
    fewest_short_words: None,

    ..AVX2
};

impl Tuning {
    pub fn of(cpu: Cpu) -> Self {
        match cpu.lanes() {
            64 => AVX512,
            32 => AVX2,
            _ => PORTABLE,
        }
    }
}
