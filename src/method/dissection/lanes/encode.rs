//! Digits to marks, on the lanes.

use super::scan::{Bends, Line, Scan};
use super::{Step, goes_in_pairs, slot_before, slot_less};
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
        if goes_in_pairs::<S, T, UNSIGNED_SLOTS>(&step, tiles.count) {
            step_in_pairs(simd, &step, circles, tiles);
        } else {
            step_singly(&step, circles, tiles);
        }
    }
    let Some(&last) = later.last() else { return };
    let spare = simd.take_rows::<T>(&mut work, last.i);
    for (circle, rows) in circles.iter().zip(tiles.each()) {
        circle.unwind(&last, &mut rows[..last.i], spare);
    }
}

#[inline(always)]
fn step_singly<S: Simd, T: Item, const UNSIGNED_SLOTS: bool>(
    step: &Step,
    circles: &mut [Circle<S, T, UNSIGNED_SLOTS>],
    tiles: &mut Tiles<'_, S, T>,
) {
    for (circle, rows) in circles.iter_mut().zip(tiles.each()) {
        let (marks, digit) = marks_and_digit(step, rows);
        let mut insertion = circle.start_insertion(step, *digit);
        for row in marks {
            insertion.visit(row);
        }
        circle.finish_insertion(step, insertion, digit);
    }
    for (circle, rows) in circles.iter_mut().zip(tiles.each()) {
        let (mut line, mut scan) = circle.start_turn(step);
        for &row in &rows[..step.i] {
            scan.visit(line.height(row));
            line.rise(step.p);
        }
        circle.finish_turn(step, scan);
    }
}

/// [`step_singly`] for an even number of tiles, with two in each loop.
#[inline(always)]
fn step_in_pairs<S: Simd, T: Item, const UNSIGNED_SLOTS: bool>(
    simd: S,
    step: &Step,
    circles: &mut [Circle<S, T, UNSIGNED_SLOTS>],
    tiles: &mut Tiles<'_, S, T>,
) {
    let pairs = circles.as_chunks_mut().0;
    for ([left, right], [left_rows, right_rows]) in pairs.iter_mut().zip(tiles.each_pair()) {
        let (left_marks, left_digit) = marks_and_digit(step, left_rows);
        let (right_marks, right_digit) = marks_and_digit(step, right_rows);
        let mut left_insertion = left.start_insertion(step, *left_digit);
        let mut right_insertion = right.start_insertion(step, *right_digit);
        for (left_row, right_row) in left_marks.iter_mut().zip(right_marks) {
            left_insertion.visit(left_row);
            right_insertion.visit(right_row);
        }
        left.finish_insertion(step, left_insertion, left_digit);
        right.finish_insertion(step, right_insertion, right_digit);
    }
    let bends = Bends::new(simd, step);
    for ([left, right], [left_rows, right_rows]) in pairs.iter_mut().zip(tiles.each_pair()) {
        let (mut left_line, mut left_scan) = left.start_turn(step);
        let (mut right_line, mut right_scan) = right.start_turn(step);
        for (&left_row, &right_row) in left_rows[..step.i].iter().zip(&right_rows[..step.i]) {
            left_scan.visit_by(bends, left_line.height(left_row));
            right_scan.visit_by(bends, right_line.height(right_row));
            left_line.rise(step.p);
            right_line.rise(step.p);
        }
        left.finish_turn(step, left_scan);
        right.finish_turn(step, right_scan);
    }
}

/// The rows of the marks before `step`, and the row of its digit.
#[inline(always)]
fn marks_and_digit<'a, R>(step: &Step, rows: &'a mut [R]) -> (&'a mut [R], &'a mut R) {
    let (digit, marks) = rows[..step.i].split_last_mut().expect("a row for each step");
    (marks, digit)
}

/// The i0 scan, which is one pass of an insertion sort. The marks from the new one's slot on move up by one.
struct Insertion<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> {
    /// Where the new mark lies.
    slot: Row<S, T>,
    /// The least mark that no row has kept yet.
    least: Row<S, T>,
    /// The sum of the marks that rows have kept.
    sum: Row<S, T>,
}

impl<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> Insertion<S, T, UNSIGNED_SLOTS> {
    /// The next row keeps the lesser of its mark and the one in hand, and hands the greater on.
    #[inline(always)]
    fn visit(&mut self, row: &mut Row<S, T>) {
        let old = *row;
        if UNSIGNED_SLOTS {
            *row = self.least.min_unsigned(old);
            self.least = self.slot.max_unsigned(old + 1);
        } else {
            *row = self.least.min(old);
            self.least = self.slot.max(old + 1);
        }
        self.sum = self.sum + *row;
    }
}

/// What a tile keeps beside its rows.
#[derive(Clone, Copy)]
struct Circle<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> {
    simd: S,
    /// Where the word's slot 0 lies. Between a step's insertion and its turn, where the new mark does.
    origin: Row<S, T>,
    /// How many marks lie before `origin`.
    marks_before: Bytes<S>,
    /// The sum of the marks. How much it grows tells how many of them moved up.
    sum: Row<S, T>,
    /// The digit of the step in hand, which its insertion keeps for its turn.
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

    #[inline(always)]
    fn start_insertion(&self, step: &Step, digit: Row<S, T>) -> Insertion<S, T, UNSIGNED_SLOTS> {
        // The new mark is p - 1 - digit slots before the origin, and `!digit` is -1 - digit.
        let slot = slot_before::<_, T, UNSIGNED_SLOTS>(self.origin, !digit + step.p, step.m - 1);
        Insertion { slot, least: slot, sum: self.simd.row::<T>(0) }
    }

    /// Puts the greatest mark in the `top` row, in place of the digit.
    #[inline(always)]
    fn finish_insertion(
        &mut self,
        step: &Step,
        insertion: Insertion<S, T, UNSIGNED_SLOTS>,
        top: &mut Row<S, T>,
    ) {
        let digit = std::mem::replace(top, insertion.least);
        let sum = insertion.sum + insertion.least;
        // The sum has grown by the new mark, and by one for each mark that moved up.
        let marks_before = self.sum + insertion.slot - sum + (step.i as u32 - 1);
        *self = Self {
            origin: insertion.slot,
            marks_before: Bytes::narrow::<T>(self.simd, marks_before),
            sum,
            digit,
            ..*self
        };
    }

    /// Starts the j0 scan, which counts the marks that the turn takes in.
    #[inline(always)]
    fn start_turn(&self, step: &Step) -> (Line<S, T, UNSIGNED_SLOTS>, Scan<S>) {
        let depth = self.digit + self.marks_before.widen::<T>() * step.p;
        let line = Line::new(self.simd, self.origin, depth);
        let scan = Scan::new(self.simd, step, self.marks_before + 1);
        (line, scan)
    }

    /// Moves the origin past the marks that `scan` took in.
    #[inline(always)]
    fn finish_turn(&mut self, step: &Step, scan: Scan<S>) {
        let followers = scan.count(step);
        let short_of_a_lap = self.digit + step.base() - step.turns::<S, T>(followers);
        self.origin = slot_before::<_, T, UNSIGNED_SLOTS>(self.origin, short_of_a_lap, step.m);
        self.marks_before = self.marks_before + 1 + followers;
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
