//! The dissection of Tian, Vaishampayan and Sloane: a number becomes digits, and digits become marks.
//! `docs/algorithm.md` explains both, and the three kernels.

mod chain;
mod digits;
mod divide;
mod lanes;
mod ring;
mod step;
mod tiled;
mod window;

use std::ops::Range;

use chain::Chain;
use digits::Digits;
pub(crate) use lanes::MAX_STEPS as MAX_LANE_STEPS;
use step::Step;
pub(crate) use tiled::Tiled;

use super::{BlockKernel, Recipe};
use crate::batch::{Decoded, Encoding, Source};
use crate::code::Code;
use crate::layout::marks;
use crate::scratch::{self, Scratch};
use crate::{Error, memory};

pub(super) const RECIPE: Recipe = Recipe {
    name: "dissection",
    max_length: 1 << 24,
    max_marks: 4096,
    payload_bits: |code| Ok(Chain::new(code.n, code.marks())?.payload_bits),
};

pub(crate) struct Dissection {
    steps: Vec<Step>,
    digits: Digits,
}

/// What coding one block needs.
struct Buffers<'a> {
    number: &'a mut [u64],
    /// Digits, which become marks in place.
    values: &'a mut [u32],
    ring: &'a mut [u32],
}

impl Dissection {
    pub fn new(code: Code) -> Result<Self, Error> {
        let steps = memory::collected(Step::all(code.n, code.marks()))?;
        Ok(Self { digits: Digits::new(Chain::new(code.n, code.marks())?, &steps)?, steps })
    }

    /// The bits of a lane, 16 or 32, which the format fixes.
    pub fn lane_bits(&self) -> u32 {
        self.digits.chain.width
    }

    fn payload_bits(&self) -> usize {
        self.digits.chain.payload_bits as usize
    }

    #[inline(always)]
    fn with_buffers(&self, mut work: impl FnMut(Buffers<'_>)) {
        let limbs = self.payload_bits() / 64 + 2;
        let (values, places) = (self.steps.len() + marks::SLACK, ring::size(self.steps.len()));
        let size = Scratch::size_of::<u64>(limbs)
            + Scratch::size_of::<u32>(values)
            + Scratch::size_of::<u32>(places);
        scratch::with(size, &mut |mut scratch| {
            work(Buffers {
                number: scratch.take(limbs),
                values: scratch.take(values),
                ring: scratch.take(places),
            });
        });
    }
}

impl BlockKernel for Dissection {
    fn encode(&self, batch: &mut Encoding<'_>, blocks: Range<usize>) {
        self.with_buffers(|Buffers { number, values, ring }| {
            for block in blocks.clone() {
                batch.read_numbers(block..block + 1, 0..self.payload_bits(), number);
                self.digits.split_one(number, values);
                ring::encode(&self.steps, values, ring);
                batch.write_marks(values, block..block + 1);
            }
        });
    }

    fn decode(&self, source: &Source<'_>, out: &mut Decoded<'_>, blocks: Range<usize>) {
        self.with_buffers(|Buffers { number, values, ring }| {
            for block in blocks.clone() {
                let good = source.read_marks(block, values)
                    && ring::decode(&self.steps, values, ring)
                    && self.digits.join_one(&values[..self.steps.len()], number);
                if !good {
                    number.fill(0);
                }
                out.write_numbers(number, block..block + 1, 0..self.payload_bits());
                out.reject_unless(good.into(), block..block + 1);
            }
        });
    }
}
