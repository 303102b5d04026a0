//! The lane kernel: each step for whole tiles, with no branch on any block's data.
//! `docs/algorithm.md` draws the picture.
//!
//! A word is a circle of slots, and its *origin* is where slot 0 lies on it. Step `i` inserts a new mark,
//! and then turns the circle so that some *followers* come after that mark.
//!
//! Before step `i`, rows `0..i-1` hold marks and row `i-1` holds the digit; after it, all `i` hold
//! marks. They ascend in the circle's own coordinates, so a turn moves only each lane's origin.
//! A pass goes through all the tiles before the next pass starts, which hides the wait for its
//! result.
//!
//! `UNSIGNED_SLOTS` is for codes whose slots need all of a lane's bits, and so cannot compare as signed.

mod decode;
mod encode;
mod scan;

pub(super) use decode::decode;
pub(super) use encode::encode;

use super::step::Step;
use crate::simd::{Item, MAX_LANES, Mask, Registers, Simd, Vector, size_of_rows};

/// The most steps on the lanes, since the scans count rows in bytes.
pub(crate) const MAX_STEPS: usize = 128;

/// Decoding keeps a byte for each mark of each tile, and encoding a spare copy of one tile.
pub(super) fn work_size<T: Item>(lanes: usize, tiles: usize, steps: usize) -> usize {
    let decoding_size = size_of_rows::<u8>(lanes, tiles * steps);
    let encoding_size = size_of_rows::<T>(lanes, steps);
    decoding_size.max(encoding_size)
}

/// Whether so many `tiles` take this step two at a time.
///
/// Only AVX-512 has the registers for two tiles, and a permutation that looks a bend up in one instruction. On a Zen 5,
/// from (64,8) to (1024,32), that encodes 1.06 to 1.14 times as fast and decodes 1.05 times. On AVX2, pairs gain nothing.
/// An odd tile would have no other to overlap with, and would lose what the pairs gain.
#[inline(always)]
fn goes_in_pairs<S: Simd, T: Item, const UNSIGNED_SLOTS: bool>(step: &Step, tiles: usize) -> bool {
    let has_registers = S::LANES == MAX_LANES && T::BITS == 16 && !UNSIGNED_SLOTS;
    has_registers && scan::Bends::<S>::fit(step) && tiles.is_multiple_of(2)
}

#[inline(always)]
fn slot_less<R: Registers, T: Item, const UNSIGNED_SLOTS: bool>(
    a: Vector<R, T>,
    b: Vector<R, T>,
) -> Mask<R, T> {
    if UNSIGNED_SLOTS { a.less_unsigned(b) } else { a.less_signed(b) }
}

/// The slot `distance` before `slot`, on a circle of `slots`.
#[inline(always)]
fn slot_before<R: Registers, T: Item, const UNSIGNED_SLOTS: bool>(
    slot: Vector<R, T>,
    distance: Vector<R, T>,
    slots: u32,
) -> Vector<R, T> {
    let difference = slot - distance;
    if UNSIGNED_SLOTS {
        difference.add_where(slot.less_unsigned(distance), slots)
    } else {
        // A negative difference is huge as an unsigned number, and so the other is the lesser.
        difference.min_unsigned(difference + slots)
    }
}
