//! The dissection of Tian, Vaishampayan and Sloane: payload bits to digits, and digits to marks.

mod alone;
mod chain;
mod digits;
mod divide;
mod lanes;
mod ring;
mod step;
mod window;

use std::marker::PhantomData;

use chain::Chain;
use digits::Digits;
use step::Step;
use window::Windows;

use super::{Built, Code, Recipe};
use crate::memory;
use crate::pipeline::{AsMarks, Coder, Decoding, Encoding, TileForm, TileMethod};
use crate::scratch::Scratch;
use crate::simd::{Cpu, Item, up_to_avx2, with_simd};
use crate::tile::Round;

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
    fn lane_steps(&self, lanes: usize) -> &[Step] {
        // Moving to windows costs two transposes, and happens after a whole number of bands.
        match self.steps.len() <= lanes::MAX_STEPS.min(5 * lanes) {
            true => &self.steps,
            false => &self.steps[..32 + lanes],
        }
    }

    fn payload_bits(&self) -> usize {
        self.digits.chain.payload_bits as usize
    }

    /// Whether slots need all of a lane's bits.
    fn needs_unsigned_slots(&self) -> bool {
        self.steps[self.steps.len() - 1].m >= T::SIGN
    }
}

/// Heavy tiles fit the stack only in `portable`'s lanes, but their windows can still use AVX2.
macro_rules! with_windows {
    ($tiles:expr, $cpu:expr, |$simd:ident, $wide:ident| $body:expr) => {
        match ($tiles, $cpu.avx2()) {
            #[cfg(target_arch = "x86_64")]
            (Cpu::Portable, Some($wide)) => {
                let $simd = crate::simd::Portable;
                crate::simd::compiled!($wide, $body)
            }
            _ => up_to_avx2!($tiles, |$simd| {
                let $wide = $simd;
                $body
            }),
        }
    };
}

impl<T: Item> TileMethod<T> for Dissection<T> {
    fn form(&self) -> &dyn TileForm<T> {
        &AsMarks
    }

    fn fewest_blocks(&self, lanes: usize) -> usize {
        (4 + self.steps.len() / 11).min(lanes / 2)
    }

    fn work_size(&self, lanes: usize) -> Option<usize> {
        let (all, on_lanes) = (self.steps.len(), self.lane_steps(lanes).len());
        let size = lanes::work_size::<T>(lanes, on_lanes);
        match all > on_lanes {
            // Windows gain nothing from the widest tiles.
            true => (lanes <= 32).then(|| size.max(window::work_size::<T>(lanes, all))),
            false => Some(size),
        }
    }

    fn encode_tiles(
        &self,
        bits: &mut Round<'_, T>,
        marks: &mut Round<'_, T>,
        mut work: Scratch<'_>,
    ) {
        let (cpu, steps) = (marks.cpu, self.lane_steps(marks.cpu.lanes()));
        with_simd!(cpu, |simd| self.digits.split(&mut bits.tiles(simd), &mut marks.tiles(simd)));
        if const { T::BITS == 16 } && self.needs_unsigned_slots() {
            with_simd!(cpu, |simd| lanes::encode::<_, T, true>(
                simd,
                steps,
                &mut marks.tiles(simd),
                work.lend()
            ));
        } else {
            with_simd!(cpu, |simd| lanes::encode::<_, T, false>(
                simd,
                steps,
                &mut marks.tiles(simd),
                work.lend()
            ));
        }
        if steps.len() < self.steps.len() {
            with_windows!(cpu, self.cpu, |simd, wide| {
                let mut windows = Windows::<_, T>::new(simd, work, &self.steps);
                for rows in marks.tiles(simd).each() {
                    windows.encode(wide, steps.len(), rows);
                }
            });
        }
    }

    fn decode_tiles(
        &self,
        marks: &mut Round<'_, T>,
        bits: &mut Round<'_, T>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        let (cpu, steps) = (marks.cpu, self.lane_steps(marks.cpu.lanes()));
        if steps.len() < self.steps.len() {
            with_windows!(cpu, self.cpu, |simd, wide| {
                let mut windows = Windows::<_, T>::new(simd, work.lend(), &self.steps);
                for (rows, good) in marks.tiles(simd).each().zip(&mut *good) {
                    *good = windows.decode(wide, steps.len(), rows, *good);
                }
            });
        }
        if const { T::BITS == 16 } && self.needs_unsigned_slots() {
            with_simd!(cpu, |simd| lanes::decode::<_, T, true>(
                simd,
                steps,
                &mut marks.tiles(simd),
                good,
                work
            ));
        } else {
            with_simd!(cpu, |simd| lanes::decode::<_, T, false>(
                simd,
                steps,
                &mut marks.tiles(simd),
                good,
                work
            ));
        }
        with_simd!(cpu, |simd| self.digits.join(
            simd,
            &mut marks.tiles(simd),
            &mut bits.tiles(simd),
            good
        ));
    }
}

impl<T: Item> Coder for Dissection<T> {
    fn encode(&self, job: &mut Encoding<'_>) {
        let done = job.in_tiles(self);
        if done < job.blocks {
            self.encode_alone(job, done);
        }
    }

    fn decode(&self, job: &mut Decoding<'_>) {
        let done = job.in_tiles(self);
        if done < job.blocks {
            self.decode_alone(job, done);
        }
    }

    fn least_picoseconds(&self) -> usize {
        let marks = self.steps.len();
        marks * (200 + 15 * marks.min(128))
    }
}
