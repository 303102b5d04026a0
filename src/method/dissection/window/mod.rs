//! The sliding-window kernel: one step for one block, touching only the two ends of its marks.
//!
//! A turn of the circle moves a few marks from the front of the window to its back, and changes
//! `origin` rather than every mark. About five steps in eight only append a mark; callers do
//! those themselves.
//!
//! On the usual path, where a store goes never depends on what a scan found. If it did, the CPU
//! would hold back the next block's loads until the scan was over.

mod tile;

pub(super) use tile::{Windows, work_size};

use super::step::Step;
use crate::simd::{Item, MAX_LANES, Simd, Vector, compiled};

/// The most marks that any register holds.
const WIDEST: usize = MAX_LANES / size_of::<u16>();

/// Room at each end of a buffer for a vector that hangs over the marks.
const MARGIN: usize = 2 * WIDEST;

/// The size of a buffer. More room to slide means fewer moves back to the start, but with any more
/// than this, 32 lanes of (1024,512) would not fit the stack.
pub(super) const fn capacity(marks: usize) -> usize {
    (marks + marks / 8 + 2 * MARGIN).next_multiple_of(WIDEST)
}

/// Where a window of `marks` starts when decoding, which slides it towards the front.
const fn decoding_start(marks: usize) -> usize {
    capacity(marks) - marks - MARGIN
}

/// One block's marks, somewhere in a buffer.
struct Window<'a, T> {
    buffer: &'a mut [T],
    /// The index of the first mark.
    head: usize,
    /// A stored mark less this is its slot.
    origin: u32,
}

impl<T: Item> Window<'_, T> {
    #[inline(always)]
    fn slot(&self, index: usize) -> u32 {
        T::wrap(self.buffer[self.head + index].get().wrapping_sub(self.origin)).get()
    }

    #[inline(always)]
    fn set_slot(&mut self, index: usize, slot: u32) {
        self.buffer[self.head + index] = T::wrap(slot.wrapping_add(self.origin));
    }

    /// Moves the first `count` marks to the front of the buffer, as plain slots.
    #[inline(always)]
    fn settle(&mut self, simd: impl Simd, count: usize) {
        compiled!(simd, {
            for index in (0..count).step_by(simd.lanes::<T>()) {
                let slots = simd.load(&self.buffer[self.head + index..]) - self.origin;
                slots.store(&mut self.buffer[index..]);
            }
        })
    }

    /// A stored mark less this is ready to compare as a signed number.
    #[inline(always)]
    fn biased_origin(&self) -> u32 {
        self.origin ^ T::SIGN
    }

    /// Moves the window's `count` marks so that they start at `head`.
    #[inline(always)]
    fn slide_to(&mut self, head: usize, count: usize) {
        #[cold]
        fn copy<T: Item>(buffer: &mut [T], from: usize, to: usize, count: usize) {
            buffer.copy_within(from..from + count, to);
        }
        copy(self.buffer, self.head, head, count);
        self.head = head;
    }

    /// Does `step` with a new mark at `slot`, which is not past the last one. The window must
    /// start by `last_head` to leave room for the marks of later steps.
    #[inline(always)]
    fn encode<S: Simd>(&mut self, simd: S, step: &Step, slot: u32, last_head: usize) {
        let mut followers = self.insert(simd.narrowest(), step.i - 1, slot);
        let origin = self.biased_origin();
        // The j0 scan, a register at a time. A mark at the front wraps round to the back, and becomes a
        // follower, if the turn for the followers before it has passed it.
        loop {
            let front = simd.load(&self.buffer[self.head..]);
            let counts = simd.indices::<T>() + followers as u32;
            let turns = counts * step.p + (counts - step.knee()).max(0);
            let wrapped = (front - origin).less_signed(turns + T::SIGN).first_clear();
            // The whole register is stored. The marks that did not wrap lie past the window's new end.
            (front + step.m).store(&mut self.buffer[self.head + step.i..]);
            self.head += wrapped;
            followers += wrapped;
            if self.head > last_head {
                self.slide_to(0, step.i);
            }
            if wrapped < simd.lanes::<T>() {
                break;
            }
        }
        self.origin = self.origin.wrapping_add(step.turn(followers));
    }

    /// Sorts `slot` in among `count` marks, moving those that it passes up. Returns how many.
    #[inline(always)]
    fn insert(&mut self, simd: impl Simd, count: usize, slot: u32) -> usize {
        let few = simd.lanes::<T>();
        // Usually the new mark passes less than a register of marks, and one store then moves them all.
        if count >= few {
            let origin = self.biased_origin();
            let new = slot ^ T::SIGN;
            let top = &mut self.buffer[self.head + count - few..self.head + count + 1];
            let old = simd.load(top) - origin;
            let above = simd.load(&top[1..]) - origin;
            let kept = old.less_signed(new).first_clear();
            if kept > 0 {
                // The last lane is past the marks, so it counts as the greatest.
                let is_mark = simd.indices().less_signed(few as u32 - 1);
                let above = is_mark.select(above, T::SIGN - 1);
                // Each place keeps its mark, or takes the new one, or takes the one before it plus a slot.
                let sorted = above.min((old + 1).max(new));
                (sorted + origin).store(&mut top[1..]);
                return few - kept;
            }
        }
        let mut index = count;
        while index > 0 && self.slot(index - 1) >= slot {
            self.set_slot(index, self.slot(index - 1) + 1);
            index -= 1;
        }
        self.set_slot(index, slot);
        count - index
    }

    /// Undoes `step`, when the last mark lies under `step.base()`. Returns the digit, and whether
    /// the encoder can make these marks. Either way the marks that remain ascend.
    #[inline(always)]
    fn decode<S: Simd>(&mut self, simd: S, step: &Step) -> (u32, bool) {
        // The m0 scan: the followers are the marks at the back that lie under their floors.
        let followers = self.count_under(
            simd,
            step,
            #[inline(always)]
            |index| index * step.p + index.min(step.q),
        );
        let index = step.i - 1 - followers;
        let digit = self.slot(index) - step.floor(index);
        let turn = step.turn(followers);
        let is_codeword = self.encoder_takes_in(simd, step, followers);

        // The followers that the new mark did not pass had wrapped round, and go back to the front.
        self.copy_back_to_front(simd, step);
        let passed = self.remove(simd, step, followers, step.m - turn);
        let mut wrapped = followers - passed;
        loop {
            let moved = wrapped.min(simd.lanes::<T>());
            self.head -= moved;
            wrapped -= moved;
            if self.head <= WIDEST {
                self.slide_to(self.buffer.len() - MARGIN - step.i, step.i);
            }
            if wrapped == 0 {
                break;
            }
            self.copy_back_to_front(simd, step);
        }
        self.origin = self.origin.wrapping_sub(turn);
        (digit, is_codeword)
    }

    /// The strict test: whether the encoder's j0 scan would take in all these `followers`. Past the knee, its
    /// bound is lower than the floor.
    #[inline(always)]
    fn encoder_takes_in<S: Simd>(&self, simd: S, step: &Step, followers: usize) -> bool {
        let bend = (followers as u32).saturating_sub(step.knee());
        if bend == 0 {
            return true;
        }
        let taken_in = self.count_under(
            simd,
            step,
            #[inline(always)]
            |index| {
                let depth = simd.splat::<T>(step.i as u32) - index;
                simd.splat::<T>(step.m) - depth * step.p - depth.min(bend)
            },
        );
        followers <= taken_in
    }

    /// How many marks in a row, from the last down, lie under `limit(their index)`.
    #[inline(always)]
    fn count_under<S: Simd>(
        &self,
        simd: S,
        step: &Step,
        limit: impl Fn(Vector<S, T>) -> Vector<S, T>,
    ) -> usize {
        let lanes = simd.lanes::<T>();
        let mut count = 0;
        loop {
            let back = simd.load(&self.buffer[self.head + step.i - count - lanes..]);
            let indices = simd.indices::<T>() + (step.i - count).wrapping_sub(lanes) as u32;
            let is_under = (back - self.biased_origin()).less_signed(limit(indices) + T::SIGN);
            let run = is_under.last_run();
            count += run;
            if run < lanes || count >= step.i {
                return count;
            }
        }
    }

    /// Copies the last register of marks to just before the window, a lap earlier.
    #[inline(always)]
    fn copy_back_to_front<S: Simd>(&mut self, simd: S, step: &Step) {
        let back = simd.load(&self.buffer[self.head + step.i - simd.lanes::<T>()..]);
        (back - step.m).store(&mut self.buffer[self.head - simd.lanes::<T>()..]);
    }

    /// Takes out the mark before the `followers`, by moving down those of them that lie under `cut`.
    /// Returns how many those are.
    #[inline(always)]
    fn remove<S: Simd>(&mut self, simd: S, step: &Step, followers: usize, cut: u32) -> usize {
        let lanes = simd.lanes::<T>();
        if followers < lanes {
            let origin = self.biased_origin();
            let top = &mut self.buffer[self.head + step.i - lanes - 1..][..=lanes];
            let before = simd.load(top);
            let back = simd.load(&top[1..]);
            let follows = simd.indices().greater_signed((lanes - 1 - followers) as u32);
            // Other lanes get the least limit, which no mark is under.
            let limits = follows.select(cut ^ T::SIGN, T::SIGN);
            let moves = (back - origin).less_signed(limits);
            moves.select(back - 1, before).store(top);
            return moves.count();
        }
        let index = step.i - 1 - followers;
        let mut passed = 0;
        while passed < followers && self.slot(index + passed + 1) < cut {
            self.set_slot(index + passed, self.slot(index + passed + 1) - 1);
            passed += 1;
        }
        passed
    }
}
