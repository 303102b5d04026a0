//! The trellis with a block in each lane. Tables are read lane by lane, and the arithmetic is on vectors.
//!
//! A vector load of what scalar stores have just written must wait for them. So each kind of work is
//! a pass over the whole group, a register of blocks at a time, and what can run ahead does so by the four
//! steps of a limb.

mod decode;
mod encode;

pub(super) use decode::decode;
pub(super) use encode::encode;

use super::Trellis;
use crate::simd::{Simd, Vector};

/// Calls `work` for each of `count` blocks, with the state of its register and its lane there.
#[inline(always)]
fn each_block<T>(
    simd: impl Simd,
    registers: &mut [T],
    count: usize,
    mut work: impl FnMut(usize, &mut T, usize),
) {
    let lanes = simd.lanes::<u32>();
    let (whole, last) = registers.split_at_mut(count / lanes);
    for (first, register) in (0..).step_by(lanes).zip(whole) {
        // This is unrolled by hand, since the compiler will not unroll a loop that has bounds checks.
        for lane in (0..lanes / 4).map(|four| 4 * four) {
            work(first + lane, register, lane);
            work(first + lane + 1, register, lane + 1);
            work(first + lane + 2, register, lane + 2);
            work(first + lane + 3, register, lane + 3);
        }
    }
    if let [last] = last {
        for lane in 0..count % lanes {
            work(count - count % lanes + lane, last, lane);
        }
    }
}

/// The bit of the group's numbers at which each lane's starts, for the blocks from `first` on.
#[inline(always)]
fn first_bits<S: Simd>(simd: S, trellis: &Trellis, first: usize) -> Vector<S, u32> {
    (simd.indices() + first as u32) * (64 * trellis.number_limbs() as u32)
}
