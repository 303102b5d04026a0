//! Two items for each lane, side by side, as one load gives them.

use super::pair::Pair;
use super::{Registers, Simd, Vector};

#[derive(Clone, Copy)]
pub(crate) struct Twos<S: Simd>(Vector<Pair<S>, u32>);

impl<S: Simd> Twos<S> {
    #[inline(always)]
    pub(crate) fn zeros(simd: S) -> Self {
        Self(Pair(simd).splat(0))
    }

    #[inline(always)]
    pub(crate) fn lanes_mut(&mut self) -> &mut [[u32; 2]] {
        self.0.items_mut().as_chunks_mut().0
    }

    /// Each lane's first item, and its second.
    #[inline(always)]
    pub(crate) fn unzip(self) -> [Vector<S, u32>; 2] {
        let Pair(simd) = self.0.registers;
        let [low, high] = self.0.raw;
        let [first, second] = simd.unzip(low, high);
        [Vector::new(simd, first), Vector::new(simd, second)]
    }
}
