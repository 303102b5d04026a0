//! The dissection of Tian, Vaishampayan and Sloane: payload bits to digits, and digits to marks.

mod alone;
mod chain;
mod digits;
mod divide;
mod lanes;
mod step;
mod window;

use std::marker::PhantomData;

use chain::Chain;
use digits::Digits;
use step::Step;
use window::Windows;

use super::{Built, Code, Recipe};
use crate::memory;
use crate::pipeline::{Coder, Decoding, Encoding, TileMethod};
use crate::scratch::Scratch;
use crate::simd::{Cpu, Item, Simd, compiled};
use crate::tile::Tiles;

pub(super) const RECIPE: Recipe = Recipe {
    name: "dissection",
    max_length: 1 << 24,
    max_marks: 4096,
    payload_bits: |code| Ok(Chain::new(code.n, code.marks())?.payload_bits),
    build: |code, _, cpu| match Chain::new(code.n, code.marks())? {
        chain if chain.width == 16 => Dissection::<u16>::build(code, chain, cpu),
        chain => Dissection::<u32>::build(code, chain, cpu),
    },
};

struct Dissection<T> {
    cpu: Cpu,
    steps: Vec<Step>,
    digits: Digits,
    item: PhantomData<T>,
}

impl<T: Item> Dissection<T> {
    fn build(code: Code, chain: Chain, cpu: Cpu) -> Built {
        let steps = memory::collected(Step::all(code.n, code.marks()))?;
        Ok(Box::new(Self { cpu, digits: Digits::new(chain, &steps)?, steps, item: PhantomData }))
    }

    /// The steps that the lane kernel takes. The window kernel takes any that remain.
    fn lane_steps(&self) -> &[Step] {
        let most = if self.steps.len() <= lanes::MAX_STEPS { lanes::MAX_STEPS } else { 96 };
        &self.steps[..self.steps.len().min(most)]
    }

    /// Whether slots need all of a lane's bits.
    fn is_long(&self) -> bool {
        T::BITS == 16 && self.steps[self.steps.len() - 1].m >= T::SIGN
    }
}

impl<T: Item> TileMethod for Dissection<T> {
    type Item = T;

    fn payload_bits(&self) -> usize {
        self.digits.chain.payload_bits as usize
    }

    fn fewest_blocks(&self, lanes: usize) -> usize {
        (3 + self.steps.len() / 12).min(lanes / 2)
    }

    fn work_size<S: Simd>(&self) -> usize {
        let (all, on_lanes) = (self.steps.len(), self.lane_steps().len());
        let windows = if all > on_lanes { Windows::<S, T>::work_size(all) } else { 0 };
        windows.max(lanes::work_size::<S, T>(on_lanes))
    }

    #[inline(always)]
    fn encode_tiles<S: Simd>(
        &self,
        simd: S,
        bits: &mut Tiles<'_, S, T>,
        marks: &mut Tiles<'_, S, T>,
        mut work: Scratch<'_>,
    ) {
        let steps = self.lane_steps();
        self.digits.split(bits, marks);
        match self.is_long() {
            true => compiled!(simd, lanes::encode::<S, T, true>(simd, steps, marks, work.lend())),
            false => compiled!(simd, lanes::encode::<S, T, false>(simd, steps, marks, work.lend())),
        }
        if steps.len() < self.steps.len() {
            let mut windows = Windows::<S, T>::new(simd, work, &self.steps);
            marks.each().for_each(|rows| compiled!(simd, windows.encode(steps.len(), rows)));
        }
    }

    #[inline(always)]
    fn decode_tiles<S: Simd>(
        &self,
        simd: S,
        marks: &mut Tiles<'_, S, T>,
        bits: &mut Tiles<'_, S, T>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        let steps = self.lane_steps();
        if steps.len() < self.steps.len() {
            let mut windows = Windows::<S, T>::new(simd, work.lend(), &self.steps);
            for (rows, good) in marks.each().zip(&mut *good) {
                *good = compiled!(simd, windows.decode(steps.len(), rows, *good));
            }
        }
        match self.is_long() {
            true => compiled!(simd, lanes::decode::<S, T, true>(simd, steps, marks, good, work)),
            false => compiled!(simd, lanes::decode::<S, T, false>(simd, steps, marks, good, work)),
        }
        self.digits.join(simd, marks, bits, good);
    }
}

impl<T: Item> Coder for Dissection<T> {
    fn encode(&self, mut job: Encoding<'_>) {
        let done = job.in_tiles(self);
        if done < job.blocks {
            self.encode_alone(&mut job, done);
        }
    }

    fn decode(&self, mut job: Decoding<'_>) {
        let done = job.in_tiles(self);
        if done < job.blocks {
            self.decode_alone(&mut job, done);
        }
    }

    fn least_picoseconds(&self) -> usize {
        let marks = self.steps.len();
        marks * (200 + 15 * marks.min(128))
    }
}
