//! The dissection of Tian, Vaishampayan and Sloane. This file picks the kernel for a batch.

mod chain;
mod digits;
mod divide;
mod handover;
mod lane_step;
mod lanes;
mod payload;
mod scan;
mod single;
mod step;
mod tiled;
mod tiles;
mod window;
mod window_scalar;
mod windows;

use chain::Chain;
use digits::Digits;
use lane_step::LaneStep;
use step::Step;
use tiled::Tiled;

use super::{Built, Code, Coder, Decoding, Encoding, Recipe};
use crate::memory;
use crate::simd::{Cpu, Item, Simd, with_simd};

pub(super) const RECIPE: Recipe = Recipe {
    name: "dissection",
    max_length: 1 << 24,
    max_marks: 4096,
    payload_bits: |code| Ok(Chain::new(code.n, code.marks())?.payload_bits),
    build: Dissection::build,
};

struct Dissection {
    cpu: Cpu,
    steps: Vec<Step>,
    lane_steps: Vec<LaneStep>,
    digits: Digits,
}

impl Dissection {
    fn build(code: Code, _: usize, cpu: Cpu) -> Built {
        let steps = memory::collected(Step::all(code.n, code.marks()))?;
        let chain = Chain::new(code.n, code.marks())?;
        let lane_step = if chain.width == 16 { LaneStep::new::<u16> } else { LaneStep::new::<u32> };
        let mut lane_steps = memory::reserved(steps.len().min(lane_step::MAX_STEPS))?;
        for &step in steps.iter().take(lane_step::MAX_STEPS) {
            lane_steps.push(lane_step(step)?);
        }
        Ok(Box::new(Self { cpu, digits: Digits::new(chain, &steps)?, lane_steps, steps }))
    }

    fn k(&self) -> usize {
        self.digits.chain.payload_bits as usize
    }

    /// The tiled kernel and the number of blocks that it should take, if any.
    #[inline(always)]
    fn tiled<S: Simd>(&self, simd: S, blocks: usize) -> Option<(Tiled<'_, S>, usize)> {
        let share = Tiled::<S>::share(self, blocks);
        if share == 0 || matches!(self.cpu, Cpu::Scalar) {
            None
        } else {
            Some((Tiled::new(simd, self, share)?, share))
        }
    }

    fn encode_in<T: Item>(&self, mut job: Encoding<'_>) {
        with_simd!(self.cpu, T, |simd| {
            let mut done = 0;
            if let Some((tiled, share)) = self.tiled(simd, job.blocks) {
                tiled.encode(&mut job, share);
                done = share;
            }
            if done < job.blocks {
                single::encode(simd, self, &mut job, done);
            }
        });
    }

    fn decode_in<T: Item>(&self, mut job: Decoding<'_>) {
        with_simd!(self.cpu, T, |simd| {
            let mut done = 0;
            if let Some((tiled, share)) = self.tiled(simd, job.blocks) {
                tiled.decode(&mut job, share);
                done = share;
            }
            if done < job.blocks {
                single::decode(simd, self, &mut job, done);
            }
        });
    }
}

impl Coder for Dissection {
    fn encode(&self, job: Encoding<'_>) {
        match self.digits.chain.width {
            16 => self.encode_in::<u16>(job),
            _ => self.encode_in::<u32>(job),
        }
    }

    fn decode(&self, job: Decoding<'_>) {
        match self.digits.chain.width {
            16 => self.decode_in::<u16>(job),
            _ => self.decode_in::<u32>(job),
        }
    }

    fn least_picoseconds(&self) -> usize {
        let marks = self.steps.len();
        marks * (100 + 20 * marks.min(100))
    }
}
