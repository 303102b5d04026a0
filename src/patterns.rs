//! Every pattern of sixteen slots, as a number whose lowest bit is the first slot, and its place among
//! the patterns of its weight. Those of fewer slots are the first ones of each weight.
//!
//! The tables are constants, so all codecs share them with no lock, and they are safe across `fork`.

pub(crate) const SLOTS: usize = 16;
/// The weights from 0 to 15. The one pattern of 16 ones is left out of the tables by weight.
pub(crate) const WEIGHTS: usize = 16;
const PATTERNS: usize = 1 << SLOTS;

/// C(slots, weight) for each weight.
pub(crate) const fn counts(slots: usize) -> [u32; WEIGHTS] {
    let (mut counts, mut weight) = ([1; WEIGHTS], 1);
    while weight < WEIGHTS {
        counts[weight] =
            counts[weight - 1] * (slots + 1).saturating_sub(weight) as u32 / weight as u32;
        weight += 1;
    }
    counts
}

/// The patterns of each weight.
pub(crate) const COUNTS: [u32; WEIGHTS] = counts(SLOTS);

/// The patterns of all lower weights.
pub(crate) const FIRSTS: [u32; WEIGHTS] = {
    let (mut firsts, mut weight) = ([0; WEIGHTS], 1);
    while weight < WEIGHTS {
        firsts[weight] = firsts[weight - 1] + COUNTS[weight - 1];
        weight += 1;
    }
    firsts
};

/// For each pattern, how many smaller ones have its weight.
pub(crate) static PLACES: [u16; PATTERNS] = {
    let (mut places, mut seen, mut pattern) = ([0; PATTERNS], [0; SLOTS + 1], 0);
    while pattern < PATTERNS {
        let weight = pattern.count_ones() as usize;
        places[pattern] = seen[weight];
        seen[weight] += 1;
        pattern += 1;
    }
    places
};

/// The patterns by weight, and ascending within each.
pub(crate) static IN_ORDER: [u16; PATTERNS] = {
    let (mut in_order, mut pattern) = ([u16::MAX; PATTERNS], 0);
    while pattern < PATTERNS - 1 {
        let first = FIRSTS[pattern.count_ones() as usize] as usize;
        in_order[first + PLACES[pattern] as usize] = pattern as u16;
        pattern += 1;
    }
    in_order
};
