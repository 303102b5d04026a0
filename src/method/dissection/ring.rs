//! The scalar kernel, for one block. Its scans are mostly a few marks long, and with vectors a block
//! on its own would wait on every store.
//!
//! The marks lie in a ring, whose size is a power of two and at least twice their number. A turn
//! moves a few of them from the front to the back, and changes `origin` rather than every mark.

use std::num::Wrapping;

use super::step::Step;

pub(super) fn size(marks: usize) -> usize {
    (2 * marks).next_power_of_two()
}

/// Places count round and round, and marks are stored with the origin added. Both wrap.
struct Ring<'a>(&'a mut [u32]);

impl<'a> Ring<'a> {
    /// A ring of as many of `places` as make a power of two.
    #[inline(always)]
    fn new(places: &'a mut [u32]) -> Self {
        let size = 1 << places.len().ilog2();
        Self(&mut places[..size])
    }

    #[inline(always)]
    fn at(&mut self, place: Wrapping<u32>) -> &mut Wrapping<u32> {
        bytemuck::cast_mut(&mut self.0[place.0 as usize & (self.0.len() - 1)])
    }
}

const ONE: Wrapping<u32> = Wrapping(1);

#[inline(always)]
fn is_under(mark: Wrapping<u32>, bound: Wrapping<u32>) -> bool {
    (mark - bound).0.cast_signed() < 0
}

/// Turns the digits in `values`, one for each step, into marks. The ring lies in `places`.
#[inline(always)]
pub(super) fn encode(steps: &[Step], values: &mut [u32], places: &mut [u32]) {
    let mut ring = Ring::new(places);
    let values = &mut values[..steps.len()];
    let mut head = Wrapping(0);
    let mut end = Wrapping(0);
    let mut origin = Wrapping(0);
    // The last mark, or else one that no new mark passes.
    let mut last = -ONE;
    for (step, digit) in steps.iter().zip(&*values) {
        let new = origin + Wrapping(step.base() + digit);
        if is_under(last, new) {
            // Five steps in eight only append.
            *ring.at(end) = new;
            last = new;
            end += ONE;
            continue;
        }
        // Each mark that follows the new one turns the circle by p, and past the knee by p + 1.
        let mut until_knee = step.knee().cast_signed();
        let mut next_turn = || {
            until_knee -= 1;
            Wrapping(step.p + u32::from(until_knee < 0))
        };
        // The i0 scan: the marks that the new one passes move up a place and a slot.
        let mut place = end;
        let mut passed = last;
        loop {
            *ring.at(place) = passed + ONE;
            place -= ONE;
            origin += next_turn();
            passed = *ring.at(place - ONE);
            if is_under(passed, new) | (place == head) {
                break;
            }
        }
        *ring.at(place) = new;
        last += ONE;
        end += ONE;
        // The j0 scan: the marks that the origin has passed wrap round to the back.
        while is_under(*ring.at(head), origin) {
            last = *ring.at(head) + Wrapping(step.m);
            *ring.at(end) = last;
            head += ONE;
            end += ONE;
            origin += next_turn();
        }
    }
    for mark in values {
        *mark = (*ring.at(head) - origin).0;
        head += ONE;
    }
}

/// The inverse of [`encode`], for ascending marks at the start of `places`. Returns whether the
/// encoder can make them.
#[inline(always)]
pub(super) fn decode(steps: &[Step], places: &mut [u32], values: &mut [u32]) -> bool {
    let mut ring = Ring::new(places);
    let values = &mut values[..steps.len()];
    let mut top = Wrapping(steps.len() as u32 - 1);
    let mut origin = Wrapping(0);
    for (step, digit) in steps.iter().zip(values).rev() {
        let mut mark = *ring.at(top);
        let mut floor = origin + Wrapping(step.base());
        if is_under(mark, floor) {
            // The m0 scan. A follower either wrapped round or was passed. The scan writes it to
            // both places, because a second loop would be a second misprediction.
            let last = top;
            let mut least_room = u32::MAX;
            while is_under(mark, floor) {
                least_room = least_room.min((floor - mark).0);
                *ring.at(top - Wrapping(step.i as u32)) = mark - Wrapping(step.m);
                top -= ONE;
                let follower = mark;
                mark = *ring.at(top);
                *ring.at(top) = follower - ONE;
                floor -= step.p + u32::from((last - top).0 > step.knee());
            }
            let bend = (last - top).0.saturating_sub(step.knee());
            if least_room <= bend && !ring.is_in_reach(step, top, last, floor) {
                return false;
            }
            let end = floor + Wrapping(step.p);
            origin = end - Wrapping(step.m);
            // The first follower was passed, and more often than not it alone.
            let mut was_passed = |place| (place != last) & is_under(*ring.at(place), end - ONE);
            top += 1 + u32::from(was_passed(top + ONE));
            while was_passed(top) {
                top += ONE;
            }
        }
        *digit = (mark - floor).0;
        top -= ONE;
    }
    true
}

impl Ring<'_> {
    /// The strict test: whether the j0 scan, from a new mark with this `floor`, takes in all its
    /// followers. Those have moved down by a place and a slot, to `first..end`.
    #[cold]
    fn is_in_reach(
        &mut self,
        step: &Step,
        first: Wrapping<u32>,
        end: Wrapping<u32>,
        floor: Wrapping<u32>,
    ) -> bool {
        (0..(end - first).0).all(|earlier_followers| {
            let mark = *self.at(first + Wrapping(earlier_followers)) + ONE;
            let bound = floor + Wrapping(step.p + step.turn(earlier_followers as usize));
            is_under(mark, bound)
        })
    }
}
