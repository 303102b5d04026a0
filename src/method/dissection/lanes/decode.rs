//! Marks to digits, on the lanes.

use super::scan::{Bends, Line, Scan};
use super::{Step, goes_in_pairs, slot_before, slot_less};
use crate::scratch::Scratch;
use crate::simd::{Bytes, Item, Row, Simd};
use crate::tile::{MAX_TILES, Tiles};

/// Turns the `steps.len()` marks of each tile into digits. Clears `good` where the marks ascend
/// but are not a codeword.
#[inline(always)]
pub(crate) fn decode<S: Simd, T: Item, const UNSIGNED_SLOTS: bool>(
    simd: S,
    steps: &[Step],
    tiles: &mut Tiles<'_, S, T>,
    good: &mut [u64],
    mut work: Scratch<'_>,
) {
    // The first mark is its own digit.
    let [_, second, later @ ..] = steps else { return };
    let zero = simd.row::<T>(0);
    let none = simd.splat(0);
    let circle = Circle::<S, T, UNSIGNED_SLOTS> {
        simd,
        origin: zero,
        marks_before: none,
        sum: zero,
        followers: none,
        scan: Scan::new(simd, second, none),
        faults: none,
    };
    let circles = &mut [circle; MAX_TILES];
    let heights = &mut Tiles::<S, u8>::new(simd, &mut work, tiles.count, steps.len());
    for (circle, rows) in circles.iter_mut().zip(tiles.each()) {
        circle.start(&rows[..steps.len()]);
    }
    for &step in later.iter().rev() {
        if goes_in_pairs::<S, T, UNSIGNED_SLOTS>(&step, tiles.count) {
            undo_in_pairs(simd, &step, circles, tiles, heights);
        } else {
            undo_singly(&step, circles, tiles, heights);
        }
    }
    for ((circle, rows), good) in circles.iter().zip(tiles.each()).zip(good) {
        *good &= circle.finish(second, rows);
    }
}

/// Undoes a step in four passes. The first keeps each mark's height above a line, for the third.
#[inline(always)]
fn undo_singly<S: Simd, T: Item, const UNSIGNED_SLOTS: bool>(
    step: &Step,
    circles: &mut [Circle<S, T, UNSIGNED_SLOTS>],
    tiles: &mut Tiles<'_, S, T>,
    heights: &mut Tiles<'_, S, u8>,
) {
    for ((circle, rows), heights) in circles.iter_mut().zip(tiles.each()).zip(heights.each()) {
        let (mut line, mut scan) = circle.start_search(step);
        for (&row, height) in rows[..step.i].iter().zip(&mut heights[..step.i]).rev() {
            line.fall(step.p);
            *height = line.height(row);
            scan.visit(*height);
        }
        circle.followers = scan.count(step);
    }
    for circle in &mut circles[..tiles.count] {
        circle.locate(step);
    }
    for (circle, heights) in circles.iter_mut().zip(heights.each()) {
        let mut scan = circle.scan;
        for &height in &heights[..step.i] {
            scan.visit(height);
        }
        circle.verify(step, scan);
    }
    for (circle, rows) in circles.iter_mut().zip(tiles.each()) {
        let rows = &mut rows[..step.i];
        let mut removal = circle.start_removal(step, rows[0]);
        for (at, number) in (1..step.i).zip(circle.simd.row_numbers::<T>()) {
            rows[at - 1] = removal.visit(number, rows[at]);
        }
        rows[step.i - 1] = circle.finish_removal(step, removal);
    }
}

/// [`undo_singly`] for an even number of tiles, with two in each loop.
#[inline(always)]
fn undo_in_pairs<S: Simd, T: Item, const UNSIGNED_SLOTS: bool>(
    simd: S,
    step: &Step,
    circles: &mut [Circle<S, T, UNSIGNED_SLOTS>],
    tiles: &mut Tiles<'_, S, T>,
    heights: &mut Tiles<'_, S, u8>,
) {
    let pairs = circles[..tiles.count].as_chunks_mut().0;
    let bends = Bends::new(simd, step);
    for (([left, right], rows), heights) in
        pairs.iter_mut().zip(tiles.each_pair()).zip(heights.each_pair())
    {
        let [left_rows, right_rows] = rows.map(|rows| &rows[..step.i]);
        let [left_heights, right_heights] = heights.map(|heights| &mut heights[..step.i]);
        let (mut left_line, mut left_scan) = left.start_search(step);
        let (mut right_line, mut right_scan) = right.start_search(step);
        for at in (0..step.i).rev() {
            left_line.fall(step.p);
            right_line.fall(step.p);
            let left_height = left_line.height(left_rows[at]);
            let right_height = right_line.height(right_rows[at]);
            left_heights[at] = left_height;
            right_heights[at] = right_height;
            left_scan.visit_by(bends, left_height);
            right_scan.visit_by(bends, right_height);
        }
        left.followers = left_scan.count(step);
        right.followers = right_scan.count(step);
    }
    for [left, right] in pairs.iter_mut() {
        left.locate(step);
        right.locate(step);
    }
    for ([left, right], [left_heights, right_heights]) in pairs.iter_mut().zip(heights.each_pair())
    {
        let mut left_scan = left.scan;
        let mut right_scan = right.scan;
        for (&left_height, &right_height) in
            left_heights[..step.i].iter().zip(&right_heights[..step.i])
        {
            left_scan.visit(left_height);
            right_scan.visit(right_height);
        }
        left.verify(step, left_scan);
        right.verify(step, right_scan);
    }
    for ([left, right], rows) in pairs.iter_mut().zip(tiles.each_pair()) {
        let [left_rows, right_rows] = rows.map(|rows| &mut rows[..step.i]);
        let mut left_removal = left.start_removal(step, left_rows[0]);
        let mut right_removal = right.start_removal(step, right_rows[0]);
        for (at, number) in (1..step.i).zip(simd.row_numbers::<T>()) {
            left_rows[at - 1] = left_removal.visit(number, left_rows[at]);
            right_rows[at - 1] = right_removal.visit(number, right_rows[at]);
        }
        left_rows[step.i - 1] = left.finish_removal(step, left_removal);
        right_rows[step.i - 1] = right.finish_removal(step, right_removal);
    }
}

/// The pass that takes the new mark out. Rows before that mark's stay. Each later one moves down a row, and its mark
/// down a slot.
struct Removal<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> {
    /// The row of the new mark.
    new_row: Row<S, T>,
    /// The end of the last p slots, among which the encoder put the new mark.
    end: Row<S, T>,
    /// How many of the marks so far lie before `end`.
    marks_before: Row<S, T>,
    /// The mark of the row in hand.
    mark: Row<S, T>,
    /// The sum of the marks that rows have kept.
    sum: Row<S, T>,
}

impl<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> Removal<S, T, UNSIGNED_SLOTS> {
    /// Gives what the row in hand keeps, from its `number` and the mark of the `next` row, and moves on to that row.
    #[inline(always)]
    fn visit(&mut self, number: Row<S, T>, next: Row<S, T>) -> Row<S, T> {
        let kept = number.less_signed(self.new_row).select(self.mark, next - 1);
        let is_before_end = slot_less::<_, T, UNSIGNED_SLOTS>(next, self.end);
        self.marks_before = self.marks_before.increment_where(is_before_end);
        self.sum = self.sum + kept;
        self.mark = next;
        kept
    }
}

/// What a tile keeps beside its rows.
#[derive(Clone, Copy)]
struct Circle<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> {
    simd: S,
    /// Where the word's slot 0 lies.
    origin: Row<S, T>,
    /// How many marks lie before the origin. Between `locate` and the removal, how many lie before the new mark.
    marks_before: Bytes<S>,
    /// The sum of the marks. How much it shrinks tells where the removed one was.
    sum: Row<S, T>,
    /// How many marks lie between the new one and the origin.
    followers: Bytes<S>,
    /// The scan that `locate` starts, for the strict test.
    scan: Scan<S>,
    /// Non-zero once a step was not one that the encoder makes.
    faults: Bytes<S>,
}

impl<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> Circle<S, T, UNSIGNED_SLOTS> {
    #[inline(always)]
    fn start(&mut self, rows: &[Row<S, T>]) {
        let mut sum = self.sum;
        for &row in rows {
            sum = sum + row;
        }
        self.sum = sum;
    }

    /// Starts the m0 scan, above the last row. It counts the marks, back from the origin, that lie under their
    /// floors. The next one is the step's new mark.
    #[inline(always)]
    fn start_search(&self, step: &Step) -> (Line<S, T, UNSIGNED_SLOTS>, Scan<S, true>) {
        let Self { simd, origin, marks_before, .. } = *self;
        let depth = marks_before.widen::<T>() * step.p;
        let mut line = Line::new(simd, origin, depth);
        line.rise(step.i as u32 * step.p);
        // It is the j0 scan seen in a mirror: the rows descend, and the bound bends down.
        let start = simd.splat(step.i as u32) - marks_before;
        (line, Scan::new(simd, step, start).mirrored())
    }

    /// Finds the new mark's row, and starts a j0 scan there. It is a pass of its own so that no scan
    /// waits for this chain, which is a tenth faster on AVX-512.
    #[inline(always)]
    fn locate(&mut self, step: &Step) {
        let Self { simd, marks_before, followers, .. } = *self;
        let unlapped = marks_before - 1 - followers;
        let lapped = unlapped.less_signed(0);
        self.marks_before = unlapped.add_where(lapped, step.i as u32);
        // Where the m0 scan's bound was at the new mark, above the line that the heights are from.
        let floor = (lapped.ones() & step.q) - followers.saturating_sub(step.knee());
        self.scan = Scan::new(simd, step, self.marks_before + 1).raised(floor);
    }

    /// The strict test: from the new mark, the j0 `scan` must have taken in all its followers.
    #[inline(always)]
    fn verify(&mut self, step: &Step, scan: Scan<S>) {
        self.faults = self.faults | self.followers.saturating_sub(scan.count(step));
    }

    /// Turns the circle back, and starts the removal at the `first` row.
    #[inline(always)]
    fn start_removal(&self, step: &Step, first: Row<S, T>) -> Removal<S, T, UNSIGNED_SLOTS> {
        let new_row = self.marks_before.widen::<T>();
        let turn = step.turns::<S, T>(self.followers);
        let end = slot_before::<_, T, UNSIGNED_SLOTS>(self.origin, turn, step.m);
        let zero = self.simd.row::<T>(0);
        let marks_before = zero.increment_where(slot_less::<_, T, UNSIGNED_SLOTS>(first, end));
        Removal { new_row, end, marks_before, mark: first, sum: zero }
    }

    /// Moves the origin back, and gives the digit of the mark that was taken out.
    #[inline(always)]
    fn finish_removal(&mut self, step: &Step, removal: Removal<S, T, UNSIGNED_SLOTS>) -> Row<S, T> {
        let Removal { new_row, end, marks_before, sum, .. } = removal;
        // The sum has shrunk by the new mark, and by one for each mark that moved down.
        let slot = self.sum - sum + new_row - (step.i as u32 - 1);
        let before_end = slot_less::<_, T, UNSIGNED_SLOTS>(slot, end);
        // Taking a slot out before the end moves that down.
        self.origin = end.decrement_where(before_end);
        self.sum = sum;
        self.marks_before = Bytes::narrow::<T>(self.simd, marks_before.decrement_where(before_end));
        (slot - end - step.base()).add_where(before_end, step.m)
    }

    /// Undoes the second step, which has nothing to scan. Returns the lanes in which no step had a fault.
    #[inline(always)]
    fn finish(&self, step: &Step, rows: &mut [Row<S, T>]) -> u64 {
        let a = slot_before::<_, T, UNSIGNED_SLOTS>(rows[0], self.origin, step.m);
        let b = slot_before::<_, T, UNSIGNED_SLOTS>(rows[1], self.origin, step.m);
        let low = a.min_unsigned(b);
        let high = a.max_unsigned(b);
        let passed = slot_less::<_, T, UNSIGNED_SLOTS>(high, self.simd.row::<T>(step.base()));
        rows[0] = passed.select(high + (step.base() - 1), low);
        rows[1] = passed.select(low, high - step.base());
        let out_of_reach = high.equals(step.p).ones().only(passed);
        (self.faults.widen::<T>() | out_of_reach).equals(0).bits()
    }
}
