//! The crossovers that differ by back end. Gains are those of the other route over rows of bits, on a
//! Zen 5, and the portable ones are SSE2's.

use crate::simd::Cpu;

pub(super) struct Tuning {
    /// Writing rows of bits costs by the slot, and toggling marks by the mark. The rows are taken up to
    /// this many slots for each mark.
    pub written_slots_a_mark: usize,
    /// The same for reading, against listing the ones of a run of words.
    pub read_slots_a_mark: usize,
    /// Whether listing a run and looking its words up beats rows of bits, however short the words are.
    pub looks_up_runs: bool,
}

const AVX512: Tuning = Tuning {
    // Toggling gains 0.9 at (256,8), 1.0 at (1024,32), and 1.2 at (1024,16).
    written_slots_a_mark: 32,
    // Listing gains 0.9 at (256,4), 1.0 at (1024,32), and 1.5 at (2048,4).
    read_slots_a_mark: 32,
    // It gains 1.3 at (40,3), and 1.5 at (100,1).
    looks_up_runs: true,
};

const AVX2: Tuning = Tuning {
    // Toggling gains 0.9 at (256,16), 1.0 at (256,8), and 1.2 at (1024,16).
    written_slots_a_mark: 28,
    // Listing gains 0.7 at (1024,16), 0.85 at (1024,4), and 1.2 at (2048,4).
    read_slots_a_mark: 256,
    // It gains 0.5 at (128,2), and 0.8 at (100,1).
    looks_up_runs: false,
};

const PORTABLE: Tuning = Tuning {
    // Toggling gains 1.1 even at (64,8).
    written_slots_a_mark: 6,
    // Listing gains 0.9 at (1024,16), 1.0 at (1024,8), and 1.6 at (2048,4).
    read_slots_a_mark: 96,
    looks_up_runs: false,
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
