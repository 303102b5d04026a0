//! Marks to digits, on the lanes.

use super::scan::{Line, Scan};
use super::{Step, back, less};
use crate::scratch::Scratch;
use crate::simd::{Bytes, Item, Row, Simd};
use crate::tile::{MAX_TILES, Tiles};

/// Turns the `steps.len()` marks of each tile into digits. Clears `good` where the marks ascend
/// but are not a codeword.
#[inline(always)]
pub(crate) fn decode<S: Simd, T: Item, const LONG: bool>(
    simd: S,
    steps: &[Step],
    tiles: &mut Tiles<'_, S, T>,
    good: &mut [u64],
    mut work: Scratch<'_>,
) {
    // The first mark is its own digit.
    let [_, second, later @ ..] = steps else { return };
    let (zero, none) = (simd.row::<T>(0), simd.splat(0));
    let circle = Circle::<S, T, LONG> {
        simd,
        origin: zero,
        below: none,
        sum: zero,
        followers: none,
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
struct Circle<S: Simd, T: Item, const LONG: bool> {
    simd: S,
    /// Where the word's slot 0 lies.
    origin: Row<S, T>,
    /// How many marks lie before that. Between `verify` and `remove`, before the new mark.
    below: Bytes<S>,
    /// Of the marks. How much it shrinks tells where the removed one was.
    sum: Row<S, T>,
    /// How many marks lie between the new one and the origin.
    followers: Bytes<S>,
    /// Non-zero once a step was not one that the encoder makes.
    faults: Bytes<S>,
}

impl<S: Simd, T: Item, const LONG: bool> Circle<S, T, LONG> {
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
        let Self { simd, origin, below, .. } = *self;
        let mut line = Line::<S, T, LONG>::new(simd, origin, below.widen::<T>() * step.p);
        line.rise(step.i as u32 * step.p);
        // It is the j0 scan seen in a mirror: the rows descend, and the bound bends down.
        let mut scan = Scan::new(simd, step, simd.splat(step.i as u32) - below).mirrored();
        for (&row, height) in rows.iter().zip(heights).rev() {
            line.rise(step.p.wrapping_neg());
            *height = line.height(row);
            scan.visit(*height);
        }
        self.followers = scan.count(step);
    }

    /// The strict test: from the new mark, the j0 scan must take in all those followers.
    #[inline(always)]
    fn verify(&mut self, step: &Step, heights: &[Bytes<S>]) {
        let Self { simd, below, followers, .. } = *self;
        let unlapped = below - 1 - followers;
        let lapped = unlapped.less(0);
        self.below = unlapped.add_where(lapped, step.i as u32);
        // Where the m0 scan's bound was at the new mark, above the line that `heights` are from.
        let floor = (lapped.ones() & step.q) - followers.saturating_sub(step.knee());
        let mut scan = Scan::new(simd, step, self.below + 1).raised(floor);
        for &height in heights {
            scan.visit(height);
        }
        self.faults = self.faults | followers.saturating_sub(scan.count(step));
    }

    /// Turns the circle back, takes the new mark out, and leaves its digit in the last row.
    #[inline(always)]
    fn remove(&mut self, step: &Step, rows: &mut [Row<S, T>]) {
        let (simd, new_row) = (self.simd, self.below.widen::<T>());
        // The end of the last p slots, among which the encoder put the new mark.
        let end = back::<_, T, LONG>(self.origin, step.turns::<S, T>(self.followers), step.m);
        let (mut old, mut sum) = (rows[0], simd.row::<T>(0));
        let mut below = sum.count(less::<_, T, LONG>(old, end));
        for (at, number) in (1..rows.len()).zip(simd.row_numbers::<T>()) {
            let next = rows[at];
            rows[at - 1] = number.less(new_row).select(old, next - 1);
            below = below.count(less::<_, T, LONG>(next, end));
            (sum, old) = (sum + rows[at - 1], next);
        }
        let slot = self.sum - sum + new_row - (step.i as u32 - 1);
        let before_end = less::<_, T, LONG>(slot, end);
        rows[rows.len() - 1] = (slot - end - step.base()).add_where(before_end, step.m);
        (self.origin, self.sum) = (end + before_end.ones(), sum);
        self.below = Bytes::narrow::<T>(simd, below + before_end.ones());
    }

    /// The second step has nothing to scan. Returns the lanes in which no step had a fault.
    #[inline(always)]
    fn finish(&self, step: &Step, rows: &mut [Row<S, T>]) -> u64 {
        let a = back::<_, T, LONG>(rows[0], self.origin, step.m);
        let b = back::<_, T, LONG>(rows[1], self.origin, step.m);
        let (low, high) = (a.min_unsigned(b), a.max_unsigned(b));
        let passed = less::<_, T, LONG>(high, self.simd.row::<T>(step.base()));
        rows[0] = passed.select(high + (step.base() - 1), low);
        rows[1] = passed.select(low, high - step.base());
        let out_of_reach = high.equals(step.p).ones().only(passed);
        (self.faults.widen::<T>() | out_of_reach).equals(0).bits()
    }
}
