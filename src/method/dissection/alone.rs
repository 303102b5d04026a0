//! One block at a time: for a few blocks, for the scalar back end, and for weights whose tiles
//! would not fit the stack.

use super::{Dissection, Step, ring, window};
use crate::pipeline::{Decoding, Encoding, MARKS_SLACK};
use crate::scratch::{self, Scratch};
use crate::simd::{Cpu, Item, up_to_avx2};

/// After this step, the scans are long enough for the window kernel's vectors.
const RING_STEPS: usize = 96;

/// Up to this many marks, buffers have fixed sizes, which a call on one block makes quicker.
const FEW: usize = 16;

struct Buffers<'a, T> {
    number: &'a mut [u64],
    /// Digits, which become marks in place.
    values: &'a mut [T],
    ring: &'a mut [u32],
    window: &'a mut [T],
}

impl<T: Item> Dissection<T> {
    /// The steps for the scalar kernel, and those for the window kernel.
    #[inline(always)]
    fn early_and_late_steps(&self) -> (&[Step], &[Step]) {
        let most = if matches!(self.cpu, Cpu::Scalar) { usize::MAX } else { RING_STEPS };
        self.steps.split_at(self.steps.len().min(most))
    }

    #[inline(always)]
    fn with_buffers(&self, mut work: impl FnMut(Buffers<'_, T>)) {
        let (marks, (early, late)) = (self.steps.len(), self.early_and_late_steps());
        if marks <= FEW {
            // No digit has more than 24 bits.
            let (number, values) =
                (&mut [0; 24 * FEW / 64 + 2], &mut [T::wrap(0); FEW + MARKS_SLACK]);
            return work(Buffers { number, values, ring: &mut [0; 2 * FEW], window: &mut [] });
        }
        let (limbs, places) = (self.payload_bits() / 64 + 2, ring::size(early.len()));
        let window = if late.is_empty() { 0 } else { window::capacity(marks) };
        let size = Scratch::size_of::<u64>(limbs)
            + Scratch::size_of::<T>(marks + MARKS_SLACK)
            + Scratch::size_of::<u32>(places)
            + Scratch::size_of::<T>(window);
        scratch::with(size, &mut |mut scratch| {
            let (number, values) = (scratch.take(limbs), scratch.take(marks + MARKS_SLACK));
            work(Buffers {
                number,
                values,
                ring: scratch.take(places),
                window: scratch.take(window),
            });
        });
    }

    /// Encodes the blocks from `first` on.
    #[inline(always)]
    pub(super) fn encode_alone(&self, job: &mut Encoding<'_>, first: usize) {
        self.with_buffers(
            #[inline(always)]
            |Buffers { number, values, ring, window }| {
                for block in first..job.blocks {
                    let (early, late) = self.early_and_late_steps();
                    job.read_numbers(block..block + 1, 0..self.payload_bits(), number);
                    self.digits.split_one(number, values);
                    ring::encode(early, values, ring);
                    if !window.is_empty() {
                        self.encode_late(late, values, window);
                    }
                    job.write_marks(values, block..block + 1);
                }
            },
        );
    }

    fn encode_late(&self, steps: &[Step], values: &mut [T], buffer: &mut [T]) {
        up_to_avx2!(self.cpu, |simd| window::encode_one(simd, steps, values, buffer))
    }

    /// Decodes the blocks from `first` on.
    #[inline(always)]
    pub(super) fn decode_alone(&self, job: &mut Decoding<'_>, first: usize) {
        self.with_buffers(
            #[inline(always)]
            |Buffers { number, values, ring, window }| {
                for block in first..job.blocks {
                    let (early, late) = self.early_and_late_steps();
                    let good = job.read_marks(block..block + 1, values) == 1
                        && (window.is_empty() || self.decode_late(late, values, window))
                        && ring::decode(early, values, ring)
                        && self.digits.join_one(&values[..self.steps.len()], number);
                    if !good {
                        number.fill(0);
                    }
                    job.write_numbers(number, block..block + 1, 0..self.payload_bits());
                    job.reject_unless(good.into(), block..block + 1);
                }
            },
        );
    }

    fn decode_late(&self, steps: &[Step], values: &mut [T], buffer: &mut [T]) -> bool {
        up_to_avx2!(self.cpu, |simd| window::decode_one(simd, steps, values, buffer))
    }
}
