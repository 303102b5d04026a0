//! The rounded count of the words that can follow each state.

use super::{SLOTS, WEIGHTS};
use crate::code::Code;
use crate::{Error, memory, patterns};

/// A range is below 2 to this power. Its product with a count of patterns then fits 32 bits.
pub(super) const RANGE_BITS: u32 = 18;

/// A rounded count of words: `range · 2^unread`.
#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    pub range: u32,
    pub unread: u32,
}

impl Count {
    pub fn payload_bits(self) -> u32 {
        self.unread + self.range.ilog2()
    }
}

/// The values of the carry that give a step one weight.
#[derive(Clone, Copy, Default)]
pub(super) struct Interval {
    pub width: u32,
    /// The bits that then join the carry. Under 32, unless the width is 0.
    pub fresh: u32,
}

/// The states that are kept: at each step, those near the straight line from w marks to none.
#[derive(Clone, Copy)]
pub(super) struct Band {
    n: u32,
    marks: u32,
    /// How many marks from the line the states go.
    reach: u32,
}

impl Band {
    pub fn new(code: Code) -> Self {
        let n = code.n;
        let marks = code.marks();
        // Four standard deviations of a random word's path at its middle, and four marks more.
        Self { n, marks, reach: (4 * marks * (n - marks) / n).isqrt() + 4 }
    }

    pub fn steps(self) -> usize {
        (self.n as usize).div_ceil(SLOTS)
    }

    /// How many states a step has.
    pub fn width(self) -> usize {
        2 * self.reach as usize + 1
    }

    /// How many marks are still to come in a step's first state. The last step is followed by one of no slots.
    pub fn lowest(self, step: usize) -> i32 {
        let slots_to_come = self.n.saturating_sub((SLOTS * step) as u32);
        (self.marks * slots_to_come / self.n).cast_signed() - self.reach.cast_signed()
    }
}

/// Counts from the word's end to its start. It shows `keep` each state's step, its column in the
/// band, and its intervals.
#[inline(always)]
pub(super) fn of_whole_word(
    code: Code,
    mut keep: impl FnMut(usize, usize, &[Interval; WEIGHTS]),
) -> Result<Count, Error> {
    let band = Band::new(code);
    // A step's counts, with empty states on each side for weights that lead out of the band.
    let mut later: Vec<Count> = memory::zeroed(band.width() + 2 * WEIGHTS)?;
    let mut counts: Vec<Count> = memory::zeroed(later.len())?;
    let middle = WEIGHTS + band.reach as usize;
    later[middle] = Count { range: 1, unread: 0 };
    for step in (0..band.steps()).rev() {
        let patterns = patterns::counts(SLOTS.min(code.n as usize - SLOTS * step));
        let drop = (band.lowest(step) - band.lowest(step + 1)) as usize;
        for column in 0..band.width() {
            // These are the states that can follow. A step of no marks leads to the last, and one of 15 to the first.
            let next = later[column + drop + 1..].first_chunk().expect("there are empty states");
            let (count, intervals) = count_state(&patterns, next);
            counts[WEIGHTS + column] = count;
            keep(step, column, &intervals);
        }
        std::mem::swap(&mut counts, &mut later);
    }
    Ok(later[middle])
}

/// A state's count and its intervals, from how many `patterns` each weight has and the counts that follow.
#[inline(always)]
fn count_state(patterns: &[u32; WEIGHTS], next: &[Count; WEIGHTS]) -> (Count, [Interval; WEIGHTS]) {
    let interval = |weight: usize, unread: u32| {
        let next = next[WEIGHTS - 1 - weight];
        let fresh = unread - next.unread;
        Interval { width: (patterns[weight] * next.range).unbounded_shr(fresh), fresh }
    };
    let least_unread = next.iter().fold(0, |most, next| most.max(next.unread));
    let total: u64 =
        (0..WEIGHTS).map(|weight| u64::from(interval(weight, least_unread).width)).sum();
    let unread = least_unread + (u64::BITS - total.leading_zeros()).saturating_sub(RANGE_BITS);
    let intervals = std::array::from_fn(|weight| interval(weight, unread));
    (Count { range: intervals.iter().map(|interval| interval.width).sum(), unread }, intervals)
}
