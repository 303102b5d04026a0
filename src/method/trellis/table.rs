//! Each state's intervals, in one cache line.

use super::WEIGHTS;
use super::counts::{self, Band, Count, RANGE_BITS};
use crate::code::Code;
use crate::{Error, memory};

/// An entry has an interval's fresh bits at the bottom, then its weight, and then its start. So a
/// state's entries ascend, and can be compared with a carry as they are.
pub(super) const FRESH_MASK: u32 = 31;
pub(super) const WEIGHT_SHIFT: u32 = 5;
pub(super) const START_SHIFT: u32 = 9;

/// The last interval's end is not kept, and this stands for it. A carry from that end up to here is
/// past its state's range, so the next step of decoding finds it past an end too.
pub(super) const LAST_END: u32 = 1 << RANGE_BITS;

/// An entry for each weight.
pub(super) type State = [u32; WEIGHTS];

pub(super) struct StateTable {
    pub band: Band,
    /// [`Band::lowest`] for each step, and for the one after the last.
    pub lowest: Vec<i32>,
    /// The states' entries. The first `skipped`, which is at least one, only align each state to a cache line.
    entries: Vec<u32>,
    skipped: usize,
    pub whole_word: Count,
}

impl StateTable {
    pub fn new(code: Code) -> Result<Self, Error> {
        let band = Band::new(code);
        let lowest = memory::collected((0..band.steps() + 1).map(|step| band.lowest(step)))?;
        let mut entries: Vec<u32> = memory::zeroed(WEIGHTS * (band.steps() * band.width() + 2))?;
        let misalignment = entries.as_ptr().addr() % size_of::<State>() / size_of::<u32>();
        let skipped = WEIGHTS - misalignment;
        let states: &mut [State] = entries[skipped..].as_chunks_mut().0;
        let whole_word = counts::of_whole_word(code, |step, column, intervals| {
            let entries = &mut states[step * band.width() + column];
            let mut start = 0;
            for (weight, (entry, interval)) in (0..).zip(entries.iter_mut().zip(intervals)) {
                *entry =
                    start << START_SHIFT | weight << WEIGHT_SHIFT | interval.fresh.min(FRESH_MASK);
                start += interval.width;
            }
        })?;
        Ok(Self { band, lowest, entries, skipped, whole_word })
    }

    /// The band of each step, and then a state that is only read past.
    #[inline(always)]
    pub fn states(&self) -> &[State] {
        self.entries[self.skipped..].as_chunks().0
    }

    /// The states' entries, with one more before them. If `i` of a state's intervals have begun, the last of
    /// those is then `i` entries on from the state's index.
    #[inline(always)]
    pub fn entries_after_one(&self) -> &[u32] {
        &self.entries[self.skipped - 1..]
    }

    /// Adding the marks to come to this gives the index of a step's state. Both the value and that sum may wrap.
    #[inline(always)]
    pub fn origin(&self, step: usize) -> u32 {
        ((step * self.band.width()) as u32).wrapping_sub(self.lowest[step].cast_unsigned())
    }
}
