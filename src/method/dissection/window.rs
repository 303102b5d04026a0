//! The sliding-window kernel: one step for one block, touching only the two ends of its marks.
//!
//! A turn of the circle moves a few marks from the front of the window to its back, and changes
//! `origin` rather than every mark. About five steps in eight only append a mark; callers do
//! those themselves. With one-lane vectors this is the scalar kernel.

use super::step::Step;
use crate::simd::{Item, MAX_LANES, Simd};

/// Room at each end of a buffer for a vector that hangs over the marks.
pub(super) const MARGIN: usize = 2 * MAX_LANES;

/// The size of a buffer. More room to slide means fewer moves back to the start.
pub(super) const fn capacity(marks: usize) -> usize {
    (marks + marks / 4 + 2 * MARGIN).next_multiple_of(MAX_LANES)
}

/// Where a window of `marks` starts when decoding, which slides it towards the front.
pub(super) const fn decoding_start(marks: usize) -> usize {
    capacity(marks) - marks - MARGIN
}

pub(super) struct Window<'a, T> {
    pub buffer: &'a mut [T],
    /// The index of the first mark.
    pub head: usize,
    /// A stored mark less this is its slot plus [`Item::BIAS`].
    pub origin: u32,
}

impl<T: Item> Window<'_, T> {
    #[inline(always)]
    pub fn slot(&self, index: usize) -> u32 {
        T::wrap(self.buffer[self.head + index].get().wrapping_sub(self.origin) ^ T::BIAS).get()
    }

    #[inline(always)]
    pub fn set_slot(&mut self, index: usize, slot: u32) {
        self.buffer[self.head + index] = T::wrap((slot ^ T::BIAS).wrapping_add(self.origin));
    }

    /// Moves the first `count` marks to the front of the buffer, as plain slots.
    #[inline(always)]
    pub fn settle<S: Simd<Item = T>>(&mut self, simd: S, count: usize) {
        let offset = simd.splat(self.origin ^ T::BIAS);
        for index in (0..count).step_by(S::LANES) {
            (simd.load(&self.buffer[self.head + index..]) - offset)
                .store(&mut self.buffer[index..]);
        }
    }

    #[inline(always)]
    fn slide_to(&mut self, head: usize, count: usize) {
        self.buffer.copy_within(self.head..self.head + count, head);
        self.head = head;
    }

    /// Does `step` with a new mark at `slot`, which is not past the last one. The window must
    /// start by `last_head` to leave room for the marks of later steps.
    #[inline(always)]
    pub fn encode<S: Simd<Item = T>>(&mut self, simd: S, step: &Step, slot: u32, last_head: usize) {
        let mut t = self.insert::<S>(step.i - 1, slot);
        let origin = simd.splat(self.origin);
        loop {
            let front = simd.load(&self.buffer[self.head..]);
            let turns = step.turns(simd, simd.indices() + simd.splat(t as u32));
            let wrapped = (front - origin).less(turns + simd.splat(T::BIAS)).first_run();
            (front + simd.splat(step.m)).store(&mut self.buffer[self.head + step.i..]);
            self.head += wrapped;
            t += wrapped;
            if self.head > last_head {
                self.slide_to(0, step.i);
            }
            if wrapped < S::LANES {
                break;
            }
        }
        self.origin = self.origin.wrapping_add(step.turn(t));
    }

    /// Sorts `slot` in among `count` marks, moving those that it passes up. Returns how many.
    #[inline(always)]
    fn insert<S: Simd>(&mut self, count: usize, slot: u32) -> usize {
        let eight = T::Portable::default();
        if S::LANES > 1 && count >= 8 {
            let top = &mut self.buffer[self.head + count - 8..][..9];
            let (old, above) = (eight.load(top), eight.load(&top[1..]));
            let stays = (old - eight.splat(self.origin)).less(eight.splat(slot ^ T::BIAS));
            let kept = stays.first_run();
            if kept > 0 {
                stays.select(above, old + eight.splat(1)).store(&mut top[1..]);
                self.set_slot(count - 8 + kept, slot);
                return 8 - kept;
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
    pub fn decode<S: Simd<Item = T>>(&mut self, simd: S, step: &Step) -> (u32, bool) {
        let t = self.followers(
            simd,
            step,
            #[inline(always)]
            |index| step.floors(simd, index),
        );
        let index = step.i - 1 - t;
        let digit = self.slot(index) - step.floor(index);
        let turn = step.turn(t);

        // Past the knee, the encoder's test for a follower is stricter than the floor.
        let bend = (t as u32).saturating_sub(step.knee());
        let is_codeword = bend == 0
            || t <= self.followers(
                simd,
                step,
                #[inline(always)]
                |index| {
                    let depth = simd.splat(step.i as u32) - index;
                    simd.splat(step.m) - depth * simd.splat(step.p) - depth.min(simd.splat(bend))
                },
            );

        let mut wrapped = t - self.remove::<S>(index, t, step.m - turn);
        loop {
            let back = simd.load(&self.buffer[self.head + step.i - S::LANES..]);
            (back - simd.splat(step.m)).store(&mut self.buffer[self.head - S::LANES..]);
            let moved = wrapped.min(S::LANES);
            self.head -= moved;
            wrapped -= moved;
            if self.head < MAX_LANES {
                self.slide_to(self.buffer.len() - MARGIN - step.i, step.i);
            }
            if wrapped == 0 {
                break;
            }
        }
        self.origin = self.origin.wrapping_sub(turn);
        (digit, is_codeword)
    }

    /// How many marks in a row, from the last down, lie under `limit(their index)`.
    #[inline(always)]
    fn followers<S: Simd<Item = T>>(
        &self,
        simd: S,
        step: &Step,
        limit: impl Fn(crate::simd::Vector<S>) -> crate::simd::Vector<S>,
    ) -> usize {
        let mut count = 0;
        loop {
            let back = simd.load(&self.buffer[self.head + step.i - count - S::LANES..]);
            let index = simd.indices() + simd.splat((step.i - count).wrapping_sub(S::LANES) as u32);
            let run = (back - simd.splat(self.origin))
                .less(limit(index) + simd.splat(T::BIAS))
                .last_run();
            count += run;
            if run < S::LANES || count >= step.i {
                return count;
            }
        }
    }

    /// Closes the gap at `index` with those of the `t` marks after it that lie under `cut`.
    /// Returns how many they are.
    #[inline(always)]
    fn remove<S: Simd>(&mut self, index: usize, t: usize, cut: u32) -> usize {
        let eight = T::Portable::default();
        if S::LANES > 1 {
            let near = &mut self.buffer[self.head + index..][..9];
            let (old, above) = (eight.load(near), eight.load(&near[1..]));
            let moves = (above - eight.splat(self.origin)).less(eight.splat(cut ^ T::BIAS))
                & eight.indices().less(eight.splat(t as u32));
            let passed = moves.first_run();
            if passed < 8 {
                moves.select(above - eight.splat(1), old).store(near);
                return passed;
            }
        }
        let mut passed = 0;
        while passed < t && self.slot(index + passed + 1) < cut {
            self.set_slot(index + passed, self.slot(index + passed + 1) - 1);
            passed += 1;
        }
        passed
    }
}
