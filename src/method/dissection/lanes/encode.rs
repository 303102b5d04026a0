//! Digits to marks, on the lanes.

use super::scan::{Line, Scan};
use super::{Step, slot_before, slot_less};
use crate::scratch::Scratch;
use crate::simd::{Bytes, Item, Row, Simd};
use crate::tile::{MAX_TILES, Tiles};

/// Turns the first `steps.len()` digits of each tile into marks.
#[inline(always)]
pub(crate) fn encode<S: Simd, T: Item, const UNSIGNED_SLOTS: bool>(
    simd: S,
    steps: &[Step],
    tiles: &mut Tiles<'_, S, T>,
    mut work: Scratch<'_>,
) {
    // The first digit is its own mark.
    let [_, second, later @ ..] = steps else { return };
    let zero = simd.row::<T>(0);
    let marks_before = simd.splat(0);
    let circle =
        Circle::<S, T, UNSIGNED_SLOTS> { simd, origin: zero, marks_before, sum: zero, digit: zero };
    let circles = &mut [circle; MAX_TILES];
    for (circle, rows) in circles.iter_mut().zip(tiles.each()) {
        circle.start(second, rows);
    }
    for &step in later {
        for (circle, rows) in circles.iter_mut().zip(tiles.each()) {
            circle.insert(&step, &mut rows[..step.i]);
        }
        for (circle, rows) in circles.iter_mut().zip(tiles.each()) {
            circle.turn(&step, &rows[..step.i]);
        }
    }
    let Some(&last) = later.last() else { return };
    let spare = simd.take_rows::<T>(&mut work, last.i);
    for (circle, rows) in circles.iter().zip(tiles.each()) {
        circle.unwind(&last, &mut rows[..last.i], spare);
    }
}

/// What a tile keeps beside its rows.
#[derive(Clone, Copy)]
struct Circle<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> {
    simd: S,
    /// Where the word's slot 0 lies. Between `insert` and `turn`, where the new mark does.
    origin: Row<S, T>,
    /// How many marks lie before `origin`.
    marks_before: Bytes<S>,
    /// The sum of the marks. How much it grows tells how many of them moved up.
    sum: Row<S, T>,
    /// The digit of the step in hand, which `insert` keeps for `turn`.
    digit: Row<S, T>,
}

impl<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> Circle<S, T, UNSIGNED_SLOTS> {
    /// Does the second step, which has nothing to scan: the new mark passes the first, or does not.
    #[inline(always)]
    fn start(&mut self, step: &Step, rows: &mut [Row<S, T>]) {
        let first = rows[0];
        let digit = rows[1];
        let follows = slot_less::<_, T, UNSIGNED_SLOTS>(first, digit + step.base());
        rows[0] = follows.select(first, digit);
        rows[1] = follows.select(digit + step.base(), first - (step.base() - 1));
        self.sum = rows[0] + rows[1];
    }

    /// The i0 scan: sorts the new mark in, and moves the marks from its slot on up by one.
    #[inline(always)]
    fn insert(&mut self, step: &Step, rows: &mut [Row<S, T>]) {
        let (top, rows) = rows.split_last_mut().expect("a row for each step");
        let digit = *top;
        // The new mark is p - 1 - digit slots before the origin, and `!digit` is -1 - digit.
        let slot = slot_before::<_, T, UNSIGNED_SLOTS>(self.origin, !digit + step.p, step.m - 1);
        // One pass of an insertion sort: each row keeps the lesser, and hands the greater on.
        let mut least = slot;
        let mut sum = self.simd.row::<T>(0);
        for row in rows {
            let old = *row;
            *row = if UNSIGNED_SLOTS { least.min_unsigned(old) } else { least.min(old) };
            least = if UNSIGNED_SLOTS { slot.max_unsigned(old + 1) } else { slot.max(old + 1) };
            sum = sum + *row;
        }
        *top = least;
        sum = sum + least;
        // The sum has grown by the new mark, and by one for each mark that moved up.
        let marks_before = self.sum + slot - sum + (step.i as u32 - 1);
        *self = Self {
            origin: slot,
            marks_before: Bytes::narrow::<T>(self.simd, marks_before),
            sum,
            digit,
            ..*self
        };
    }

    /// The j0 scan: counts the marks that the turn takes in, and moves the origin past them.
    #[inline(always)]
    fn turn(&mut self, step: &Step, rows: &[Row<S, T>]) {
        let Self { simd, origin: slot, marks_before, digit, .. } = *self;
        let depth = digit + marks_before.widen::<T>() * step.p;
        let mut line = Line::<S, T, UNSIGNED_SLOTS>::new(simd, slot, depth);
        let mut scan = Scan::new(simd, step, marks_before + 1);
        for &row in rows {
            scan.visit(line.height(row));
            line.rise(step.p);
        }
        let followers = scan.count(step);
        let short_of_a_lap = digit + step.base() - step.turns::<S, T>(followers);
        self.origin = slot_before::<_, T, UNSIGNED_SLOTS>(slot, short_of_a_lap, step.m);
        self.marks_before = marks_before + 1 + followers;
    }

    /// Puts the origin at slot 0. Each lane's rows must rotate by its own `marks_before`, so there is one
    /// masked rotation for each bit of that: a lane with 5 takes those by 1 and by 4, and skips that by 2.
    #[inline(always)]
    fn unwind<'a>(&self, last: &Step, rows: &'a mut [Row<S, T>], spare: &'a mut [Row<S, T>]) {
        let origin = self.origin;
        let count = rows.len();
        let rotation =
            self.marks_before.min_unsigned(self.marks_before - count as u32).widen::<T>();
        let bits = count.next_power_of_two().ilog2();
        // Later rotations go from one buffer to the other, and the last must end in `rows`.
        let starts_in_rows = bits % 2 == 1;

        // The first rotation is by one row, which can be done in place. It also counts slots from the origin.
        let stays = (rotation & 1).equals(0);
        let mut next = slot_before::<_, T, UNSIGNED_SLOTS>(rows[0], origin, last.m);
        for (row, spare) in rows.iter_mut().zip(&mut *spare).rev() {
            let slot = slot_before::<_, T, UNSIGNED_SLOTS>(*row, origin, last.m);
            let target = if starts_in_rows { row } else { spare };
            *target = stays.select(slot, next);
            next = slot;
        }

        let (mut from, mut to) = if starts_in_rows { (rows, spare) } else { (spare, rows) };
        for bit in 1..bits {
            let by = 1 << bit;
            let stays = (rotation & by as u32).equals(0);
            let (front, back) = from.split_at(by);
            let (unwrapped, wrapped) = to.split_at_mut(count - by);
            for (to, (&kept, &moved)) in unwrapped.iter_mut().zip(from.iter().zip(back)) {
                *to = stays.select(kept, moved);
            }
            let last_rows = &from[count - by..];
            for (to, (&kept, &moved)) in wrapped.iter_mut().zip(last_rows.iter().zip(front)) {
                *to = stays.select(kept, moved);
            }
            (from, to) = (to, from);
        }
    }
}
