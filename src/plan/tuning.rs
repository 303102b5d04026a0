//! The crossovers that differ by back end. They were measured on a Zen 5, and the portable ones with SSE2.

use crate::simd::Cpu;

pub(super) struct Tuning {
    /// Writing rows of bits costs by the slot, and toggling marks by the mark. The rows are taken up to
    /// this many slots for each mark.
    pub written_slots_a_mark: usize,
    /// The same for reading, against listing the ones of a run of words.
    pub read_slots_a_mark: usize,
    /// A group of arithmetic intervals takes as long however few blocks it holds. It pays from this many.
    pub fewest_intervals: usize,
    /// Unranking a short word's low slots on the lanes pays from this many blocks, if at all.
    pub fewest_short_words: Option<usize>,
    /// Bytes take eight passes on the lanes. Up to this length, that beats a threshold on a usable link.
    pub longest_bytes_on_lanes: usize,
}

const AVX512: Tuning = Tuning {
    // Toggling gains 0.9 at (256,8), 1.0 at (1024,32), and 1.2 at (1024,16).
    written_slots_a_mark: 32,
    // Listing gains 0.9 at (256,4), 1.0 at (1024,32), and 1.5 at (2048,4).
    read_slots_a_mark: 32,
    // At (64,8) and (1024,256), a group of 10 gains 2.2 in encoding and 1.4 in decoding.
    fewest_intervals: 7,
    // In a large batch, the lanes gain 3.8 at (32,16), 1.9 at (40,20), and 1.3 at (64,32). On 48 blocks, 1.4.
    fewest_short_words: Some(48),
    // Where noise spoils a block in a hundred, the lanes gain 1.3 at (64,8), and 1.0 at (128,8).
    longest_bytes_on_lanes: 64,
};

const AVX2: Tuning = Tuning {
    // Toggling gains 0.9 at (256,16), 1.0 at (256,8), and 1.2 at (1024,16).
    written_slots_a_mark: 28,
    // Listing gains 0.7 at (1024,16), 0.8 at (1024,4), and about 1 at (2048,4).
    read_slots_a_mark: 512,
    // A group gains 0.9 on 10 blocks, and 1.3 on 16.
    fewest_intervals: 12,
    // In a large batch, the lanes gain 1.7 at (32,16), and 1.4 at (40,20). On 48 blocks, 1.1.
    fewest_short_words: Some(48),
    // The lanes gain 1.5 at (16,4), 1.1 at (32,4), and 0.9 at (128,8).
    longest_bytes_on_lanes: 32,
};

const PORTABLE: Tuning = Tuning {
    // Toggling gains 1.1 even at (64,8).
    written_slots_a_mark: 6,
    // Listing gains 0.9 at (1024,16), 1.0 at (1024,8), and 1.6 at (2048,4).
    read_slots_a_mark: 96,
    // SSE2 picks lane by lane.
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
