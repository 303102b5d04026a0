//! One step for one block, whose marks lie across a register in ascending order.
//!
//! Each scan is one comparison with a row of bounds, and each turn of the circle is one permutation.

use super::super::step::Step;
use crate::simd::{MAX_LANES, Simd, Vector};

/// The most marks that any register holds.
pub(super) const WIDEST: usize = MAX_LANES / size_of::<u16>();

/// A number that is above every slot. It is one short of the greatest signed lane, since it may move up a slot.
pub(super) const ABOVE_ALL: u32 = i16::MAX as u32 - 1;

/// A block's marks. The lanes after them hold [`ABOVE_ALL`] when encoding, and 0 when decoding.
pub(super) type Marks<S> = Vector<S, u16>;

/// A step, with the rows that it compares and permutes by.
#[derive(Clone, Copy)]
pub(super) struct TabledStep {
    step: Step,
    /// [`WIDEST`] zeros, and then the turn for 0 followers, for 1, and so on.
    turns: [u16; 3 * WIDEST],
    /// The floor of each mark, and then [`ABOVE_ALL`].
    floors: [u16; WIDEST],
    /// The marks' lanes, counted round and round. A permutation by the entries from `r` on rotates the marks by `r`.
    laps: [[u8; 2]; 2 * WIDEST + 1],
}

/// The two bytes of a lane, as a permutation names them.
fn bytes_of_lane(lane: usize) -> [u8; 2] {
    [2 * lane as u8, 2 * lane as u8 + 1]
}

impl TabledStep {
    pub fn new(step: Step) -> Self {
        let turn = |followers| step.turn(followers).min(ABOVE_ALL) as u16;
        let floor = |index| if index < step.i { step.floor(index) } else { ABOVE_ALL };
        Self {
            step,
            turns: std::array::from_fn(|entry| turn(entry.saturating_sub(WIDEST))),
            floors: std::array::from_fn(|index| floor(index) as u16),
            laps: std::array::from_fn(|entry| bytes_of_lane(entry % step.i)),
        }
    }

    /// The turn for so many `followers`, in every lane.
    #[inline(always)]
    fn turn<S: Simd>(&self, simd: S, followers: usize) -> Marks<S> {
        simd.splat(self.turns[WIDEST + followers % WIDEST].into())
    }

    /// Moves the first `count` of the step's marks to the back. The lanes after the marks get junk.
    #[inline(always)]
    fn rotated<S: Simd>(&self, simd: S, marks: Marks<S>, count: usize) -> Marks<S> {
        marks.permuted(simd.load(self.laps[count..].as_flattened()))
    }

    /// Adds the mark that `digit` stands for, and turns the circle.
    #[inline(always)]
    pub fn encode<S: Simd>(&self, simd: S, marks: Marks<S>, digit: u32) -> Marks<S> {
        let Step { i, m, .. } = self.step;
        let lanes = simd.indices::<u16>();
        let new = simd.splat::<u16>(self.step.base() + digit);

        // The i0 scan. Each lane keeps its mark, or takes the new one, or takes the one before it plus a slot.
        let kept = marks.less_signed(new).count();
        let passed = (i - 1 - kept) % WIDEST;
        let moved_up = lanes.equals(0).select(0, self.rotated(simd, marks + 1, (i - 1) % WIDEST));
        let sorted = marks.min(new.max(moved_up));

        // The j0 scan. A mark at the front wraps round if the turn for the followers before it has passed it.
        let bounds = simd.load(&self.turns[WIDEST + passed..]);
        let wrapped = sorted.less_signed(bounds).first_clear();

        // A mark that wrapped is negative after the turn. As an unsigned number it is then huge, and the lesser is a lap on.
        let turned = sorted - self.turn(simd, passed + wrapped);
        let slots = turned.min_unsigned(turned + m);
        lanes.less_signed(i as u32).select(self.rotated(simd, slots, wrapped), ABOVE_ALL)
    }

    /// The inverse of [`Self::encode`]. The marks that remain ascend, even if the step was not one that the encoder makes.
    #[inline(always)]
    pub fn decode<S: Simd>(&self, simd: S, marks: Marks<S>) -> Undone<S> {
        let Step { i, m, .. } = self.step;
        let lanes = simd.indices::<u16>();

        // The m0 scan. The new mark is the last that is not under its floor, and its height there is the digit.
        let floors = simd.load(&self.floors);
        let under = marks.less_signed(floors).last_run();
        let index = (Marks::<S>::LANES - 1 - under) % WIDEST;
        let digit = (marks - floors).items()[index];
        let followers = i - 1 - index;

        // Turn the circle back. The followers that pass its end had wrapped round.
        let past_the_end = marks - m + self.turn(simd, followers);
        let wrapped = past_the_end.greater_signed(u32::MAX).count();
        let slots = past_the_end.min_unsigned(past_the_end + m);

        // The strict test: each mark that wrapped must be under its bound in the encoder's j0 scan. The bounds start at
        // the first follower, and every other mark is negative here.
        let bounds = simd.load(&self.turns[WIDEST - 1 - index..]);
        let is_codeword = past_the_end.less_signed(bounds).count() == Marks::<S>::LANES;

        // Take the new mark out. The marks that it had passed move down a lane and a slot.
        let last_unwrapped = (i - 1 - wrapped) % WIDEST;
        let staying = self.rotated(simd, slots, last_unwrapped + 1);
        let moved_down = self.rotated(simd, slots, last_unwrapped + 2) - 1;
        let remaining = lanes.less_signed((index + wrapped) as u32).select(staying, moved_down);
        let marks = remaining.only(lanes.less_signed(i as u32 - 1));
        Undone { marks, digit: digit.into(), is_codeword }
    }
}

/// What undoing a step gives.
pub(super) struct Undone<S: Simd> {
    pub marks: Marks<S>,
    pub digit: u32,
    pub is_codeword: bool,
}
