//! The sliding-window kernel: one step for one block, touching only the two ends of its marks.
//!
//! A turn of the circle moves a few marks from the front of the window to its back, and changes
//! `origin` rather than every mark. About five steps in eight only append a mark; callers do
//! those themselves.
//!
//! On the usual path, where a store goes never depends on what a scan found. If it did, the CPU
//! would hold back the next block's loads until the scan was over.

use super::step::Step;
use crate::simd::{Item, MAX_LANES, Simd, Vector};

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
    /// A stored mark less this is its slot.
    pub origin: u32,
}

impl<T: Item> Window<'_, T> {
    #[inline(always)]
    pub fn slot(&self, index: usize) -> u32 {
        T::wrap(self.buffer[self.head + index].get().wrapping_sub(self.origin)).get()
    }

    #[inline(always)]
    pub fn set_slot(&mut self, index: usize, slot: u32) {
        self.buffer[self.head + index] = T::wrap(slot.wrapping_add(self.origin));
    }

    /// Moves the first `count` marks to the front of the buffer, as plain slots.
    #[inline(always)]
    pub fn settle<S: Simd<Item = T>>(&mut self, simd: S, count: usize) {
        let offset = simd.splat(self.origin);
        for index in (0..count).step_by(S::LANES) {
            (simd.load(&self.buffer[self.head + index..]) - offset)
                .store(&mut self.buffer[index..]);
        }
    }

    /// A stored mark less this is ready to compare.
    #[inline(always)]
    fn biased_origin<S: Simd<Item = T>>(&self, simd: S) -> Vector<S> {
        simd.splat(self.origin ^ T::BIAS)
    }

    #[inline(always)]
    pub fn slide_to(&mut self, head: usize, count: usize) {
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
    pub fn encode<S: Simd<Item = T>>(&mut self, simd: S, step: &Step, slot: u32, last_head: usize) {
        let mut t = self.insert(step.i - 1, slot);
        let origin = self.biased_origin(simd);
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

    /// [`Self::insert_scalar`], without a branch for each mark passed.
    #[inline(always)]
    fn insert(&mut self, count: usize, slot: u32) -> usize {
        let eight = T::Portable::default();
        if count >= 8 {
            let (origin, new) = (self.biased_origin(eight), eight.splat(slot ^ T::BIAS));
            let top = &mut self.buffer[self.head + count - 8..self.head + count + 1];
            let (old, above) = (eight.load(top) - origin, eight.load(&top[1..]) - origin);
            let kept = old.less(new).first_run();
            if kept > 0 {
                let above =
                    eight.indices().less(eight.splat(7)).select(above, eight.splat(T::BIAS - 1));
                (above.min(new.max(old + eight.splat(1))) + origin).store(&mut top[1..]);
                return 8 - kept;
            }
        }
        self.insert_scalar(count, slot)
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

        self.copy_back_to_front(simd, step);
        let mut wrapped = t - self.remove(simd, step, t, step.m - turn);
        loop {
            let moved = wrapped.min(S::LANES);
            self.head -= moved;
            wrapped -= moved;
            if self.head <= MAX_LANES {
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

    /// How many marks in a row, from the last down, lie under `limit(their index)`.
    #[inline(always)]
    fn followers<S: Simd<Item = T>>(
        &self,
        simd: S,
        step: &Step,
        limit: impl Fn(Vector<S>) -> Vector<S>,
    ) -> usize {
        let mut count = 0;
        loop {
            let back = simd.load(&self.buffer[self.head + step.i - count - S::LANES..]);
            let index = simd.indices() + simd.splat((step.i - count).wrapping_sub(S::LANES) as u32);
            let run = (back - self.biased_origin(simd))
                .less(limit(index) + simd.splat(T::BIAS))
                .last_run();
            count += run;
            if run < S::LANES || count >= step.i {
                return count;
            }
        }
    }

    #[inline(always)]
    fn copy_back_to_front<S: Simd<Item = T>>(&mut self, simd: S, step: &Step) {
        let back = simd.load(&self.buffer[self.head + step.i - S::LANES..]);
        (back - simd.splat(step.m)).store(&mut self.buffer[self.head - S::LANES..]);
    }

    /// Takes out the mark before the last `t`, by moving down those of them that lie under `cut`.
    /// Returns how many they are.
    #[inline(always)]
    fn remove<S: Simd<Item = T>>(&mut self, simd: S, step: &Step, t: usize, cut: u32) -> usize {
        if t < S::LANES {
            let origin = self.biased_origin(simd);
            let top = &mut self.buffer[self.head + step.i - S::LANES - 1..][..=S::LANES];
            let (under, back) = (simd.load(top), simd.load(&top[1..]));
            let follows = simd.splat((S::LANES - 1 - t) as u32).less(simd.indices());
            let moves = follows & (back - origin).less(simd.splat(cut ^ T::BIAS));
            moves.select(back - simd.splat(1), under).store(top);
            return moves.bits().count_ones() as usize;
        }
        let (index, mut passed) = (step.i - 1 - t, 0);
        while passed < t && self.slot(index + passed + 1) < cut {
            self.set_slot(index + passed, self.slot(index + passed + 1) - 1);
            passed += 1;
        }
        passed
    }
}
