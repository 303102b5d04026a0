//! Every *pattern* of sixteen slots, as a number whose lowest bit is the first slot.
//!
//! A pattern's *place* is how many smaller patterns have its weight. With two ones, 0011 has place 0,
//! 0101 has 1, 0110 has 2, and 1001 has 3. So the patterns of fewer slots come first in each weight.
//!
//! The first codec that needs a large table fills it, which keeps it out of the library's file. Threads that race
//! to do so write the same entries. So the tables need no lock, cannot fail, and are safe across `fork`.

use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU32, Ordering};

pub(crate) const SLOTS: usize = 16;
/// The weights from 0 to 15. The one pattern of 16 ones is left out of the tables by weight.
pub(crate) const WEIGHTS: usize = 16;
const PATTERNS: usize = 1 << SLOTS;

/// C(slots, weight) for each weight.
pub(crate) const fn counts(slots: usize) -> [u32; WEIGHTS] {
    let mut counts = [1; WEIGHTS];
    let mut weight = 1;
    while weight < WEIGHTS {
        let factor = (slots + 1).saturating_sub(weight) as u64;
        counts[weight] = (counts[weight - 1] as u64 * factor / weight as u64) as u32;
        weight += 1;
    }
    counts
}

/// How many patterns have each weight.
pub(crate) const COUNTS: [u32; WEIGHTS] = counts(SLOTS);

/// For each weight, how many patterns have a lower one. That is where its patterns start in [`InOrder`].
pub(crate) const FIRSTS: [u32; WEIGHTS] = {
    let mut firsts = [0; WEIGHTS];
    let mut weight = 1;
    while weight < WEIGHTS {
        firsts[weight] = firsts[weight - 1] + COUNTS[weight - 1];
        weight += 1;
    }
    firsts
};

/// The patterns by weight, and ascending within each. Holding a value proves that their table is filled.
#[derive(Clone, Copy)]
pub(crate) struct InOrder(());

static IN_ORDER: [AtomicU16; PATTERNS] = [const { AtomicU16::new(0) }; PATTERNS];

impl InOrder {
    pub fn shared() -> Self {
        static IS_FILLED: AtomicBool = AtomicBool::new(false);
        if !IS_FILLED.load(Ordering::Acquire) {
            let mut next = FIRSTS;
            for pattern in 0..u16::MAX {
                let index = &mut next[pattern.count_ones() as usize];
                IN_ORDER[*index as usize].store(pattern, Ordering::Relaxed);
                *index += 1;
            }
            IN_ORDER[PATTERNS - 1].store(u16::MAX, Ordering::Relaxed);
            IS_FILLED.store(true, Ordering::Release);
        }
        Self(())
    }

    #[inline(always)]
    pub fn at(self, index: u16) -> u16 {
        IN_ORDER[usize::from(index)].load(Ordering::Relaxed)
    }
}

/// The place of each pattern of so many `slots`, from pattern 0 up.
pub(crate) fn places(slots: usize) -> impl ExactSizeIterator<Item = u16> {
    let mut seen = [0; SLOTS + 1];
    (0..1usize << slots).map(move |pattern| {
        let seen = &mut seen[pattern.count_ones() as usize];
        let place = *seen;
        *seen += 1;
        place
    })
}

/// Each pattern's place, with its weight in the high half. Counting the ones instead would cost the
/// trellis's decoder a tenth of its time.
#[derive(Clone, Copy)]
pub(crate) struct WeighedPlaces(&'static [AtomicU32; PATTERNS]);

impl WeighedPlaces {
    pub fn shared() -> Self {
        static ENTRIES: [AtomicU32; PATTERNS] = [const { AtomicU32::new(0) }; PATTERNS];
        static IS_FILLED: AtomicBool = AtomicBool::new(false);
        if !IS_FILLED.load(Ordering::Acquire) {
            for (pattern, (entry, place)) in ENTRIES.iter().zip(places(SLOTS)).enumerate() {
                entry.store(pattern.count_ones() << 16 | u32::from(place), Ordering::Relaxed);
            }
            IS_FILLED.store(true, Ordering::Release);
        }
        Self(&ENTRIES)
    }

    /// The pattern's weight times 2^16, plus its place.
    #[inline(always)]
    pub fn of(self, pattern: u16) -> u32 {
        self.0[usize::from(pattern)].load(Ordering::Relaxed)
    }
}
