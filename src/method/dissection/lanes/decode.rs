//! Marks to digits, on the lanes.

use super::scan::{Line, Scan};
use super::{Step, slot_before, slot_less};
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
    let mut heights = Tiles::<S, u8>::new(simd, &mut work, tiles.count, steps.len());
    for (circle, rows) in circles.iter_mut().zip(tiles.each()) {
        circle.start(&rows[..steps.len()]);
    }
    for &step in later.iter().rev() {
        for ((circle, rows), heights) in circles.iter_mut().zip(tiles.each()).zip(heights.each()) {
            circle.find(&step, &rows[..step.i], &mut heights[..step.i]);
        }
        for circle in &mut circles[..tiles.count] {
            circle.locate(&step);
        }
        for (circle, heights) in circles.iter_mut().zip(heights.each()) {
            circle.verify(&step, &heights[..step.i]);
        }
        for (circle, rows) in circles.iter_mut().zip(tiles.each()) {
            circle.remove(&step, &mut rows[..step.i]);
        }
    }
    for ((circle, rows), good) in circles.iter().zip(tiles.each()).zip(good) {
        *good &= circle.finish(second, rows);
    }
}

/// What a tile keeps beside its rows.
#[derive(Clone, Copy)]
struct Circle<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> {
    simd: S,
    /// Where the word's slot 0 lies.
    origin: Row<S, T>,
    /// How many marks lie before the origin. Between `locate` and `remove`, how many lie before the new mark.
    marks_before: Bytes<S>,
    /// The sum of the marks. How much it shrinks tells where the removed one was.
    sum: Row<S, T>,
    /// How many marks lie between the new one and the origin.
    followers: Bytes<S>,
    /// The scan that `locate` starts, and `verify` runs.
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

    /// The m0 scan: counts the marks, back from the origin, that lie under their floors. The next
    /// one is the step's new mark. Keeps each mark's height, for `verify`.
    #[inline(always)]
    fn find(&mut self, step: &Step, rows: &[Row<S, T>], heights: &mut [Bytes<S>]) {
        let Self { simd, origin, marks_before, .. } = *self;
        let depth = marks_before.widen::<T>() * step.p;
        let mut line = Line::<S, T, UNSIGNED_SLOTS>::new(simd, origin, depth);
        line.rise(step.i as u32 * step.p);
        // It is the j0 scan seen in a mirror: the rows descend, and the bound bends down.
        let start = simd.splat(step.i as u32) - marks_before;
        let mut scan = Scan::new(simd, step, start).mirrored();
        for (&row, height) in rows.iter().zip(heights).rev() {
            line.rise(step.p.wrapping_neg());
            *height = line.height(row);
            scan.visit(*height);
        }
        self.followers = scan.count(step);
    }

    /// Finds the new mark's row, and starts a j0 scan there. It is a pass of its own so that no scan
    /// waits for this chain, which is a tenth faster on AVX-512.
    #[inline(always)]
    fn locate(&mut self, step: &Step) {
        let Self { simd, marks_before, followers, .. } = *self;
        let unlapped = marks_before - 1 - followers;
        let lapped = unlapped.less_signed(0);
        self.marks_before = unlapped.add_where(lapped, step.i as u32);
        // Where the m0 scan's bound was at the new mark, above the line that `heights` are from.
        let floor = (lapped.ones() & step.q) - followers.saturating_sub(step.knee());
        self.scan = Scan::new(simd, step, self.marks_before + 1).raised(floor);
    }

    /// The strict test: from the new mark, the j0 scan must take in all its followers.
    #[inline(always)]
    fn verify(&mut self, step: &Step, heights: &[Bytes<S>]) {
        let Self { mut scan, followers, .. } = *self;
        for &height in heights {
            scan.visit(height);
        }
        self.faults = self.faults | followers.saturating_sub(scan.count(step));
    }

    /// Turns the circle back, takes the new mark out, and leaves its digit in the last row.
    #[inline(always)]
    fn remove(&mut self, step: &Step, rows: &mut [Row<S, T>]) {
        let simd = self.simd;
        let new_row = self.marks_before.widen::<T>();
        // The end of the last p slots, among which the encoder put the new mark.
        let turn = step.turns::<S, T>(self.followers);
        let end = slot_before::<_, T, UNSIGNED_SLOTS>(self.origin, turn, step.m);

        // Rows before the new mark's stay. Each later one moves down a row, and its mark down a slot.
        let zero = simd.row::<T>(0);
        let mut old = rows[0];
        let mut sum = zero;
        let mut marks_before = zero.increment_where(slot_less::<_, T, UNSIGNED_SLOTS>(old, end));
        for (at, number) in (1..rows.len()).zip(simd.row_numbers::<T>()) {
            let next = rows[at];
            rows[at - 1] = number.less_signed(new_row).select(old, next - 1);
            let is_before_end = slot_less::<_, T, UNSIGNED_SLOTS>(next, end);
            marks_before = marks_before.increment_where(is_before_end);
            sum = sum + rows[at - 1];
            old = next;
        }

        // The sum has shrunk by the new mark, and by one for each mark that moved down.
        let slot = self.sum - sum + new_row - (step.i as u32 - 1);
        let before_end = slot_less::<_, T, UNSIGNED_SLOTS>(slot, end);
        rows[rows.len() - 1] = (slot - end - step.base()).add_where(before_end, step.m);
        // Taking a slot out before the end moves that down.
        self.origin = end.decrement_where(before_end);
        self.sum = sum;
        self.marks_before = Bytes::narrow::<T>(simd, marks_before.decrement_where(before_end));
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
