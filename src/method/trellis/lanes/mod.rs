//! A block in each lane. Tables are read lane by lane, and the arithmetic is on vectors.
//!
//! A vector load of what scalar stores have just written must wait for them. So each kind of work is
//! a pass over the whole group, sixteen blocks at a time, and what can run ahead does so by the four
//! steps of a limb.

mod decode;
mod encode;

pub(super) use decode::decode;
pub(super) use encode::encode;

use super::{MAX_GROUP, SLOTS, Trellis};
use crate::simd::{Registers, Simd, Sixteen};

/// The steps of a limb of a word.
const STEPS: usize = 64 / SLOTS;
const LANES: usize = 16;
const MAX_SIXTEENS: usize = MAX_GROUP / LANES;

/// Calls `work` for each of `count` blocks, with the state of its sixteen and its lane there.
#[inline(always)]
fn each_block<T>(sixteens: &mut [T], count: usize, mut work: impl FnMut(usize, &mut T, usize)) {
    let (whole, last) = sixteens.split_at_mut(count / LANES);
    for (index, sixteen) in whole.iter_mut().enumerate() {
        // The compiler will not unroll a loop that has bounds checks.
        for lane in (0..LANES / 4).map(|four| 4 * four) {
            work(LANES * index + lane, sixteen, lane);
            work(LANES * index + lane + 1, sixteen, lane + 1);
            work(LANES * index + lane + 2, sixteen, lane + 2);
            work(LANES * index + lane + 3, sixteen, lane + 3);
        }
    }
    if let [last] = last {
        for lane in 0..count % LANES {
            work(count / LANES * LANES + lane, last, lane);
        }
    }
}

/// Numbers are read and written as 32-bit *digits*. This is the bit at which each of the `index`th
/// sixteen starts.
#[inline(always)]
fn first_bits<S: Simd>(simd: S, trellis: &Trellis, index: usize) -> Sixteen<S> {
    (simd.sixteen().indices() + (LANES * index) as u32) * (64 * trellis.number_limbs() as u32)
}
