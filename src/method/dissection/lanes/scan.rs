//! What the lane kernel's scans share: going once round the circle, from another row in each lane.
//!
//! A mark is compared with a bound that rises by `p` or `p + 1` a row. The `p`s are a straight
//! [`Line`], and the ones add up to a *bend* of at most `q`. So a mark's height above the line
//! matters only while it is small, and the rest of a [`Scan`] is done in bytes.

use super::Step;
use crate::simd::{Bytes, Item, Row, Simd};

/// The straight part of a bound, at the row in hand.
pub(super) struct Line<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> {
    simd: S,
    level: Row<S, T>,
    /// When `UNSIGNED_SLOTS`, a height needs one bit more than a lane has. It is then estimated at half
    /// scale, from half the starting level and all the rise since.
    half_start: Row<S, T>,
    risen: Row<S, T>,
}

impl<S: Simd, T: Item, const UNSIGNED_SLOTS: bool> Line<S, T, UNSIGNED_SLOTS> {
    /// A line that starts `depth` slots under `slot`.
    #[inline(always)]
    pub fn new(simd: S, slot: Row<S, T>, depth: Row<S, T>) -> Self {
        Self { simd, level: slot - depth, half_start: slot.mean(!depth), risen: simd.row::<T>(0) }
    }

    #[inline(always)]
    pub fn rise(&mut self, slots: u32) {
        self.level = self.level + slots;
        self.risen = self.risen + slots;
    }

    #[inline(always)]
    pub fn fall(&mut self, slots: u32) {
        self.rise(slots.wrapping_neg());
    }

    /// How far `mark` is above the line, saturated to a signed byte.
    #[inline(always)]
    pub fn height(&self, mark: Row<S, T>) -> Bytes<S> {
        let mut height = mark - self.level;
        if UNSIGNED_SLOTS {
            let half = mark.mean(!self.risen) - self.half_start;
            height = half.saturating_add(height - half);
        }
        Bytes::narrow::<T>(self.simd, height)
    }
}

/// A step's bend at each distance from a scan's start. The register's second half is for the rows before the start.
#[derive(Clone, Copy)]
pub(super) struct Bends<S: Simd>(Bytes<S>);

impl<S: Simd> Bends<S> {
    /// Whether a register holds all the distances of `step`.
    #[inline(always)]
    pub fn fit(step: &Step) -> bool {
        step.i <= S::LANES / 2
    }

    #[inline(always)]
    pub fn new(simd: S, step: &Step) -> Self {
        let distance = simd.indices::<u8>();
        let from_the_start = distance.saturating_sub(step.knee());
        // A row before the start is i rows further on the way round, where the line has fallen behind by a whole lap's bend.
        let distance_round = distance - (S::LANES - step.i) as u32;
        let before_the_start = (distance_round - step.knee()).max(0) - step.q;
        Self(distance.less_signed(S::LANES as u32 / 2).select(from_the_start, before_the_start))
    }
}

/// Finds the first mark, round the circle from each lane's start, that is not under its bound.
#[derive(Clone, Copy)]
pub(super) struct Scan<S: Simd, const MIRRORED: bool = false> {
    /// The row in hand, less the lane's start. Rows before the start wrap to the largest bytes, so the
    /// unsigned order is the order round the circle.
    distance: Bytes<S>,
    /// Beyond this distance, the bend grows by one a row.
    straight_until: Bytes<S>,
    /// How far the bound is above the line, at the row in hand.
    bend: Bytes<S>,
    /// The least distance so far at which a mark was not under its bound, or 255.
    first_stop: Bytes<S>,
}

impl<S: Simd> Scan<S> {
    /// A scan that starts at each lane's row `start`. The bend is 0 at the row before that.
    #[inline(always)]
    pub fn new(simd: S, step: &Step, start: Bytes<S>) -> Self {
        // The last q rows of the way round bend. They may all be before the start.
        let bent_before = start.min_unsigned(step.q);
        Self {
            distance: !start,
            straight_until: bent_before.equals(start).select(step.knee(), 255 - step.q),
            bend: simd.splat(0) - bent_before,
            first_stop: simd.splat(255),
        }
    }

    #[inline(always)]
    pub fn raised(self, by: Bytes<S>) -> Self {
        Self { bend: self.bend + by, ..self }
    }

    /// The same scan with a bound that bends down.
    #[inline(always)]
    pub fn mirrored(self) -> Scan<S, true> {
        let Self { distance, straight_until, bend, first_stop } = self;
        Scan { distance, straight_until, bend: !bend + 1, first_stop }
    }
}

impl<S: Simd, const MIRRORED: bool> Scan<S, MIRRORED> {
    /// Moves to the next row, whose mark is at `height`.
    #[inline(always)]
    pub fn visit(&mut self, height: Bytes<S>) {
        self.distance = self.distance + 1;
        let bends = self.straight_until.less_unsigned(self.distance);
        self.bend = if MIRRORED {
            self.bend.decrement_where(bends)
        } else {
            self.bend.increment_where(bends)
        };
        self.stop_unless_under(height);
    }

    /// [`Self::visit`], with the bend looked up and not counted. It does not serve a scan that is [raised](Scan::raised).
    #[inline(always)]
    pub fn visit_by(&mut self, bends: Bends<S>, height: Bytes<S>) {
        self.distance = self.distance + 1;
        let bends = if MIRRORED { !bends.0 + 1 } else { bends.0 };
        self.bend = bends.permuted(self.distance & (S::LANES as u32 - 1));
        self.stop_unless_under(height);
    }

    #[inline(always)]
    fn stop_unless_under(&mut self, height: Bytes<S>) {
        let is_under = height.less_signed(self.bend);
        self.first_stop = self.first_stop.min_unless(is_under, self.distance);
    }

    /// How many rows come before the first stop.
    #[inline(always)]
    pub fn count(&self, step: &Step) -> Bytes<S> {
        self.first_stop.min_unsigned(self.first_stop + step.i as u32)
    }
}
