//! The constants of one step. `docs/algorithm.md` explains the picture that the kernels share.
//!
//! Slots count from 0 here. Step `i` turns `i - 1` marks on a circle of `m - 1` slots into `i`
//! marks on `m` slots: it inserts a new mark among the last `p` slots, then turns the circle
//! until `t` marks follow the new one, where `t` is the paper's `i - i0 + j0`.

use crate::simd::{Bytes, Item, Row, Simd};

#[derive(Clone, Copy)]
pub(super) struct Step {
    /// The marks after this step.
    pub i: usize,
    /// The slots after this step.
    pub m: u32,
    /// `m / i`, the radix of this step's digit.
    pub p: u32,
    /// `m % i`.
    pub q: u32,
    base: u32,
    knee: u32,
}

impl Step {
    pub fn all(n: u32, marks: u32) -> impl ExactSizeIterator<Item = Self> {
        (1..marks + 1).map(move |i| {
            let m = n - marks + i;
            let p = m / i;
            let q = m % i;
            Self { i: i as usize, m, p, q, base: m - p, knee: i - 1 - q }
        })
    }

    /// The slot of the new mark when the digit is 0.
    #[inline(always)]
    pub fn base(&self) -> u32 {
        self.base
    }

    /// Past this many followers, each adds `p + 1` to the turn instead of `p`.
    #[inline(always)]
    pub fn knee(&self) -> u32 {
        self.knee
    }

    /// How far the circle turns when `t` marks follow the new one: the paper's V.
    #[inline(always)]
    pub fn turn(&self, t: usize) -> u32 {
        t as u32 * self.p + (t as u32).saturating_sub(self.knee())
    }

    /// [`Self::turn`] for each lane.
    #[inline(always)]
    pub fn turns<S: Simd, T: Item>(&self, t: Bytes<S>) -> Row<S, T> {
        t.widen::<T>() * self.p + t.saturating_sub(self.knee()).widen::<T>()
    }

    /// The least slot that the new mark can have if it ends at `index`: the paper's W.
    #[inline(always)]
    pub fn floor(&self, index: usize) -> u32 {
        index as u32 * self.p + self.q.min(index as u32)
    }
}
