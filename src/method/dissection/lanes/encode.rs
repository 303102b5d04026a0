//! Digits to marks, on the lanes.

use super::scan::{Line, Scan};
use super::{Step, back, less};
use crate::scratch::Scratch;
use crate::simd::{Bytes, Item, Row, Simd};
use crate::tile::{MAX_TILES, Tiles};

/// Turns the first `steps.len()` digits of each tile into marks.
#[inline(always)]
pub(crate) fn encode<S: Simd, T: Item, const LONG: bool>(
    simd: S,
    steps: &[Step],
    tiles: &mut Tiles<'_, S, T>,
    mut work: Scratch<'_>,
) {
    // The first digit is its own mark.
    let [_, second, later @ ..] = steps else { return };
    let (zero, below) = (simd.row::<T>(0), simd.splat(0));
    let circle = Circle::<S, T, LONG> { simd, origin: zero, below, sum: zero, digit: zero };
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
    let spare = work.rows::<S, T>(simd, last.i);
    for (circle, rows) in circles.iter().zip(tiles.each()) {
        circle.unwind(&last, &mut rows[..last.i], spare);
    }
}

/// What a tile keeps beside its rows.
#[derive(Clone, Copy)]
struct Circle<S: Simd, T: Item, const LONG: bool> {
    simd: S,
    /// Where the word's slot 0 lies. Between `insert` and `turn`, where the new mark does.
    origin: Row<S, T>,
    /// How many marks lie before that.
    below: Bytes<S>,
    /// Of the marks. How much it grows tells how many of them moved up.
    sum: Row<S, T>,
    digit: Row<S, T>,
}

impl<S: Simd, T: Item, const LONG: bool> Circle<S, T, LONG> {
    /// The second step has nothing to scan: the new mark passes the first, or does not.
    #[inline(always)]
    fn start(&mut self, step: &Step, rows: &mut [Row<S, T>]) {
        let (first, digit) = (rows[0], rows[1]);
        let follows = less::<_, T, LONG>(first, digit + step.base());
        rows[0] = follows.select(first, digit);
        rows[1] = follows.select(digit + step.base(), first - (step.base() - 1));
        self.sum = rows[0] + rows[1];
    }

    /// The i0 scan: sorts the new mark in, and moves the marks from its slot on up by one.
    #[inline(always)]
    fn insert(&mut self, step: &Step, rows: &mut [Row<S, T>]) {
        let (top, rows) = rows.split_last_mut().expect("a row for each step");
        let digit = *top;
        let slot = back::<_, T, LONG>(self.origin, !digit + step.p, step.m - 1);
        let (mut least, mut sum) = (slot, self.simd.row::<T>(0));
        for row in rows {
            let old = *row;
            *row = if LONG { least.min_unsigned(old) } else { least.min(old) };
            least = if LONG { slot.max_unsigned(old + 1) } else { slot.max(old + 1) };
            sum = sum + *row;
        }
        (*top, sum) = (least, sum + least);
        let below = self.sum + slot - sum + (step.i as u32 - 1);
        *self =
            Self { origin: slot, below: Bytes::narrow::<T>(self.simd, below), sum, digit, ..*self };
    }

    /// The j0 scan: counts the marks that the turn takes in, and moves the origin past them.
    #[inline(always)]
    fn turn(&mut self, step: &Step, rows: &[Row<S, T>]) {
        let Self { simd, origin: slot, below, digit, .. } = *self;
        let mut line = Line::<S, T, LONG>::new(simd, slot, digit + below.widen::<T>() * step.p);
        let mut scan = Scan::new(simd, step, below + 1);
        for &row in rows {
            scan.visit(line.height(row));
            line.rise(step.p);
        }
        let followers = scan.count(step);
        let short_of_a_lap = digit + step.base() - step.turns::<S, T>(followers);
        self.origin = back::<_, T, LONG>(slot, short_of_a_lap, step.m);
        self.below = below + 1 + followers;
    }

    /// Puts the origin at slot 0, by one masked shift of the rows for each bit of `below`.
    #[inline(always)]
    fn unwind<'a>(&self, last: &Step, rows: &'a mut [Row<S, T>], spare: &'a mut [Row<S, T>]) {
        let (origin, count) = (self.origin, rows.len());
        let below = self.below.min_unsigned(self.below - count as u32).widen::<T>();
        let stages = count.next_power_of_two().ilog2();

        // The first shift is by one row, which can be done in place.
        let (stays, first) = ((below & 1).equals(0), back::<_, T, LONG>(rows[0], origin, last.m));
        let mut next = first;
        for (row, spare) in rows.iter_mut().zip(&mut *spare).rev() {
            let slot = back::<_, T, LONG>(*row, origin, last.m);
            *(if stages % 2 == 1 { row } else { spare }) = stays.select(slot, next);
            next = slot;
        }
        // The others go from one buffer to the other, and the last must end in `rows`.
        let (mut from, mut to) = if stages % 2 == 1 { (rows, spare) } else { (spare, rows) };
        for by in (1..stages).map(|stage| 1 << stage) {
            let (stays, mut source) = ((below & by as u32).equals(0), by);
            for (to, &kept) in to.iter_mut().zip(&*from) {
                *to = stays.select(kept, from[source]);
                source = if source + 1 == count { 0 } else { source + 1 };
            }
            (from, to) = (to, from);
        }
    }
}
