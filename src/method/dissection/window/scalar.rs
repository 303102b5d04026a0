//! The scalar form of the sliding-window kernel, for one block's early steps.
//!
//! A block on its own would wait on every vector store, and its scans are only a few marks long.

use super::{MARGIN, Step, WIDEST, Window};
use crate::simd::Item;

/// The size of a buffer in which any step has room, so that the scans need not check for it.
pub(crate) const fn scalar_capacity(marks: usize) -> usize {
    2 * marks + 2 * MARGIN
}

impl<T: Item> Window<'_, T> {
    /// As [`Self::encode`].
    #[inline(always)]
    pub fn encode_scalar(&mut self, step: &Step, slot: u32, last_head: usize) {
        if self.head + step.i > last_head {
            self.slide_to(0, step.i - 1);
        }
        let mut t = self.insert_scalar(step.i - 1, slot);
        let mut turn = step.turn(t);
        while self.slot(0) < turn {
            self.set_slot(step.i, self.slot(0) + step.m);
            turn += step.p + u32::from(t as u32 >= step.knee());
            self.head += 1;
            t += 1;
        }
        self.origin = self.origin.wrapping_add(turn);
    }

    /// Sorts `slot` in among `count` marks, moving those that it passes up. Returns how many.
    #[inline(always)]
    pub fn insert_scalar(&mut self, count: usize, slot: u32) -> usize {
        let mut index = count;
        while index > 0 && self.slot(index - 1) >= slot {
            self.set_slot(index, self.slot(index - 1) + 1);
            index -= 1;
        }
        self.set_slot(index, slot);
        count - index
    }

    /// As [`Self::decode`], except that only a codeword leaves ascending marks.
    #[inline(always)]
    pub fn decode_scalar(&mut self, step: &Step) -> (u32, bool) {
        if self.head <= step.i + WIDEST {
            self.slide_to(self.buffer.len() - MARGIN - step.i, step.i);
        }
        // A follower either wrapped round or was passed. One scan writes it to both places, and
        // gathers the strict test, because a second loop would be a second misprediction.
        let (front, marks) = self.buffer[..self.head + step.i].split_at_mut(self.head);
        let (mut stored, mut t, mut slack) = (marks[step.i - 1].get(), 0, u32::MAX);
        let distance = |to: u32, from: u32| T::wrap(to.wrapping_sub(from)).get().cast_signed();
        // How far the mark lies under m - d·p, where it is `d` from the end. It is a follower
        // while that is more than the turn's bend.
        let mut room = step.base() as i32 - distance(stored, self.origin);
        for (place, copy) in marks[..step.i - 1].iter_mut().rev().zip(front.iter_mut().rev()) {
            t += 1;
            slack = slack.min(if room <= t as i32 { room as u32 } else { u32::MAX });
            *copy = T::wrap(stored.wrapping_sub(step.m));
            let below = std::mem::replace(place, T::wrap(stored.wrapping_sub(1))).get();
            room += distance(stored, below) - step.p as i32;
            stored = below;
            if room <= (t as i32 - step.knee() as i32).max(0) {
                break;
            }
        }
        let digit = ((t as i32 - step.knee() as i32).max(0) - room) as u32;
        let turn = step.turn(t);
        let was_passed =
            |after: usize| (after < t) & (self.slot(step.i - 1 - t + after) < step.m - turn - 1);
        let mut passed = 1 + usize::from(was_passed(1));
        while was_passed(passed) {
            passed += 1;
        }
        self.head -= t - passed;
        self.origin = self.origin.wrapping_sub(turn);
        (digit, slack > (t as u32).saturating_sub(step.knee()))
    }
}
