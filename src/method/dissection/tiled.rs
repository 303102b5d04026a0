//! The dissection on tiles: the lane kernel takes the early steps, and the window kernel any others.

use std::sync::Arc;

use super::window::{self, Windows};
use super::{Dissection, Step, lanes};
use crate::method::TileKernel;
use crate::scratch::Scratch;
use crate::simd::{Cpu, Item, Simd, with_simd};
use crate::tile::Round;

/// The most lanes of a tile that has windows. Windows are scanned a block at a time, so more lanes would be no faster.
pub(crate) const MAX_WINDOWS: usize = 32;

pub(crate) struct Tiled {
    pub code: Arc<Dissection>,
    /// How many steps the lane kernel takes: all of them, or a whole number of bands.
    pub lane_steps: usize,
    /// The back end that scans the windows, if it is wider than the tiles' own.
    pub wider_cpu: Option<Cpu>,
}

/// Evaluates `$body` with `$wide` as the back end of the windows, and `$simd` as that of the tiles,
/// which is either the same or the narrowest.
macro_rules! with_windows {
    ($tile_cpu:expr, $window_cpu:expr, |$simd:ident, $wide:ident| $body:expr) => {
        with_simd!($window_cpu, |$wide| {
            let lanes = $wide.lanes::<u8>();
            let narrowest = $wide.narrowest();
            // The constant tests keep the compiler from making copies that no plan uses.
            let can_be_the_same = lanes > narrowest.lanes::<u8>() && lanes <= MAX_WINDOWS;
            if can_be_the_same && lanes == $tile_cpu.lanes() {
                let $simd = $wide;
                $body
            } else {
                let $simd = narrowest;
                $body
            }
        })
    };
}

impl Tiled {
    fn early_steps(&self) -> &[Step] {
        &self.code.steps[..self.lane_steps]
    }

    fn has_windows(&self) -> bool {
        self.lane_steps < self.code.steps.len()
    }

    /// Whether slots need all of a 16-bit lane, and so cannot be compared as signed numbers.
    fn needs_unsigned_slots(&self) -> bool {
        self.code.steps[self.code.steps.len() - 1].m >= u16::SIGN
    }

    fn split_digits<T: Item>(&self, numbers: &mut Round<'_, T>, digits: &mut Round<'_, T>) {
        with_simd!(digits.cpu, |simd| {
            let numbers = &mut numbers.tiles(simd);
            self.code.digits.split(numbers, &mut digits.tiles(simd))
        })
    }

    fn join_digits<T: Item>(
        &self,
        digits: &mut Round<'_, T>,
        numbers: &mut Round<'_, T>,
        good: &mut [u64],
    ) {
        with_simd!(digits.cpu, |simd| {
            let digits = &mut digits.tiles(simd);
            self.code.digits.join(simd, digits, &mut numbers.tiles(simd), good)
        })
    }

    fn encode_on_lanes<T: Item, const UNSIGNED_SLOTS: bool>(
        &self,
        rows: &mut Round<'_, T>,
        work: Scratch<'_>,
    ) {
        with_simd!(rows.cpu, |simd| {
            let tiles = &mut rows.tiles(simd);
            lanes::encode::<_, T, UNSIGNED_SLOTS>(simd, self.early_steps(), tiles, work)
        })
    }

    fn decode_on_lanes<T: Item, const UNSIGNED_SLOTS: bool>(
        &self,
        rows: &mut Round<'_, T>,
        good: &mut [u64],
        work: Scratch<'_>,
    ) {
        with_simd!(rows.cpu, |simd| {
            let tiles = &mut rows.tiles(simd);
            lanes::decode::<_, T, UNSIGNED_SLOTS>(simd, self.early_steps(), tiles, good, work)
        })
    }

    fn encode_in_windows<T: Item>(&self, round: &mut Round<'_, T>, work: Scratch<'_>) {
        with_windows!(round.cpu, self.wider_cpu.unwrap_or(round.cpu), |simd, wide| {
            let mut windows = Windows::<_, T>::new(simd, work, &self.code.steps);
            for rows in round.tiles(simd).each() {
                windows.encode(wide, self.lane_steps, rows);
            }
        })
    }

    fn decode_in_windows<T: Item>(
        &self,
        round: &mut Round<'_, T>,
        good: &mut [u64],
        work: Scratch<'_>,
    ) {
        with_windows!(round.cpu, self.wider_cpu.unwrap_or(round.cpu), |simd, wide| {
            let mut windows = Windows::<_, T>::new(simd, work, &self.code.steps);
            for (rows, good) in round.tiles(simd).each().zip(good) {
                *good = windows.decode(wide, self.lane_steps, rows, *good);
            }
        })
    }
}

impl<T: Item> TileKernel<T> for Tiled {
    fn name(&self) -> &'static str {
        match (self.has_windows(), self.wider_cpu) {
            (false, _) => "the dissection's lane kernel",
            (true, None) => "the dissection's lane kernel, sliding windows for its later steps",
            (true, Some(_)) => {
                "the dissection's lane kernel, sliding windows for its later steps, \
                 windows scanned by wider vectors"
            }
        }
    }

    fn work_size(&self, lanes: usize, tiles: usize) -> usize {
        let lanes_size = lanes::work_size::<T>(lanes, tiles, self.lane_steps);
        if !self.has_windows() {
            return lanes_size;
        }
        lanes_size.max(window::work_size::<T>(lanes, self.code.steps.len()))
    }

    fn encode(&self, numbers: &mut Round<'_, T>, marks: &mut Round<'_, T>, mut work: Scratch<'_>) {
        self.split_digits(numbers, marks);
        if const { T::BITS == 16 } && self.needs_unsigned_slots() {
            self.encode_on_lanes::<T, true>(marks, work.lend());
        } else {
            self.encode_on_lanes::<T, false>(marks, work.lend());
        }
        if self.has_windows() {
            self.encode_in_windows(marks, work);
        }
    }

    fn decode(
        &self,
        marks: &mut Round<'_, T>,
        numbers: &mut Round<'_, T>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        if self.has_windows() {
            self.decode_in_windows(marks, good, work.lend());
        }
        if const { T::BITS == 16 } && self.needs_unsigned_slots() {
            self.decode_on_lanes::<T, true>(marks, good, work);
        } else {
            self.decode_on_lanes::<T, false>(marks, good, work);
        }
        self.join_digits(marks, numbers, good);
    }
}
