//! The sixteen slots of a step, as a number whose lowest bit is the first.

use crate::{Error, memory};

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

/// The patterns of each weight. A shorter step has the first ones of each.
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

/// The high half of a product with one of these is the quotient by that count, or one less.
pub(crate) const RECIPROCALS: [u32; WEIGHTS] = {
    let (mut reciprocals, mut weight) = ([0; WEIGHTS], 0);
    while weight < WEIGHTS {
        reciprocals[weight] = u32::MAX / COUNTS[weight];
        weight += 1;
    }
    reciprocals
};

pub(crate) struct Patterns {
    /// By weight, and ascending within each.
    pub in_order: Box<[u16; PATTERNS]>,
    /// For each pattern, its weight in the high half, and its index among that weight's in the low.
    pub places: Box<[u32; PATTERNS]>,
}

impl Patterns {
    pub fn new() -> Result<Self, Error> {
        let (mut in_order, mut places) = (memory::zeroed_array()?, memory::zeroed_array()?);
        let mut seen = [0; SLOTS + 1];
        for pattern in 0..=u16::MAX {
            let weight = pattern.count_ones();
            let index = seen[weight as usize];
            seen[weight as usize] += 1;
            places[usize::from(pattern)] = weight << 16 | index;
            if let Some(first) = FIRSTS.get(weight as usize) {
                in_order[(first + index) as usize] = pattern;
            }
        }
        Ok(Self { in_order, places })
    }
}
