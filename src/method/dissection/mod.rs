//! The dissection of Tian, Vaishampayan and Sloane: a number becomes digits, and digits become marks.
//! `docs/algorithm.md` explains both, and the four kernels.

mod across;
mod chain;
mod digits;
mod divide;
mod lanes;
mod ring;
mod step;
mod tiled;
mod window;

use std::ops::Range;

pub(crate) use across::Across;
use chain::Chain;
use digits::Digits;
pub(crate) use lanes::MAX_STEPS as MAX_LANE_STEPS;
use step::Step;
pub(crate) use tiled::{MAX_WINDOWS, Tiled};

use super::{BlockKernel, Recipe};
use crate::batch::{Decoded, Direction, Encoding, Source};
use crate::code::Code;
use crate::layout::marks;
use crate::scratch::{self, Items, Request, items};
use crate::simd::{Cpu, with_narrow_simd};
use crate::{Error, memory};

pub(super) const RECIPE: Recipe = Recipe {
    name: "dissection",
    max_length: |_| 1 << 24,
    max_marks: 4096,
    payload_bits: |code| Ok(Chain::new(code.n, code.marks())?.payload_bits),
};

/// Up to this many marks, buffers have fixed sizes. A call on one block would feel scratch memory.
const FEW_MARKS: usize = 16;

pub(crate) struct Dissection {
    cpu: Cpu,
    steps: Vec<Step>,
    digits: Digits,
}

/// What coding one block needs.
struct Buffers<'a> {
    number: &'a mut [u64],
    /// The digits. When encoding, the marks then take their place.
    digits: &'a mut [u32],
    /// The ring of marks. When decoding, the word's marks are read into its start.
    ring: &'a mut [u32],
}

impl Dissection {
    pub fn new(code: Code, cpu: Cpu) -> Result<Self, Error> {
        let steps = memory::collected(Step::all(code.n, code.marks()))?;
        Ok(Self { cpu, digits: Digits::new(Chain::new(code.n, code.marks())?, &steps)?, steps })
    }

    /// The bits of a lane, 16 or 32, which the format fixes.
    pub fn lane_bits(&self) -> u32 {
        self.digits.chain.width
    }

    fn payload_bits(&self) -> usize {
        self.digits.chain.payload_bits as usize
    }

    /// Room for the [`Buffers`] of a block that has many marks.
    #[inline(always)]
    fn block_room(&self) -> (Items<u64>, Items<u32>, Items<u32>) {
        let marks = self.steps.len();
        let limbs = self.payload_bits() / 64 + 2;
        let places = ring::size(marks).max(marks + marks::SLACK);
        (items(limbs), items(marks), items(places))
    }

    /// Gives `work` each of `blocks`, and buffers for it. With few marks, the ring has `PLACES`.
    #[inline(always)]
    fn for_each_block<const PLACES: usize>(
        &self,
        blocks: Range<usize>,
        mut work: impl FnMut(usize, Buffers<'_>),
    ) {
        let marks = self.steps.len();
        if marks <= FEW_MARKS {
            for block in blocks {
                with_narrow_simd!(self.cpu, |_simd| {
                    // No digit has more than 24 bits.
                    let number = &mut [0; 24 * FEW_MARKS / 64 + 2];
                    let digits = &mut [0; FEW_MARKS];
                    work(block, Buffers { number, digits, ring: &mut [0; PLACES] });
                });
            }
            return;
        }
        scratch::with(self.block_room(), |(number, digits, ring)| {
            for block in blocks.clone() {
                with_narrow_simd!(self.cpu, |_simd| work(block, Buffers { number, digits, ring }));
            }
        });
    }
}

impl BlockKernel for Dissection {
    fn describe(&self, _: Direction) -> String {
        "one block at a time, the dissection's ring".to_owned()
    }

    fn scratch_size(&self, _: usize) -> usize {
        self.block_room().size()
    }

    fn encode(&self, batch: &mut Encoding<'_>, blocks: Range<usize>) {
        self.for_each_block::<{ 2 * FEW_MARKS }>(
            blocks,
            #[inline(always)]
            |block, Buffers { number, digits, ring }| {
                batch.read_numbers(block..block + 1, 0..self.payload_bits(), number);
                self.digits.split_one(number, digits);
                ring::encode(&self.steps, digits, ring);
                batch.write_marks(digits, block..block + 1);
            },
        );
    }

    fn decode(&self, source: &Source<'_>, out: &mut Decoded<'_>, blocks: Range<usize>) {
        self.for_each_block::<{ FEW_MARKS + marks::SLACK }>(
            blocks,
            #[inline(always)]
            |block, Buffers { number, digits, ring }| {
                let is_word = source.read_marks(block..block + 1, ring) == 1;
                let has_digits = is_word && ring::decode(&self.steps, ring, digits);
                let good = has_digits && self.digits.join_one(&digits[..self.steps.len()], number);
                if !good {
                    number.fill(0);
                }
                out.write_numbers(number, block..block + 1, 0..self.payload_bits());
                out.reject_unless(good.into(), block..block + 1);
            },
        );
    }
}
