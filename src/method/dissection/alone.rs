//! One block at a time, by the window kernel: for a few blocks, for the scalar back end, and for
//! weights whose tiles would not fit the stack.

use super::Dissection;
use super::window::{MARGIN, Window, scalar_capacity as capacity};
use crate::bits::{self, Writer};
use crate::pipeline::{Decoding, Encoding, TileMethod};
use crate::scratch::{self, Scratch};
use crate::simd::{Cpu, Item, Simd, with_simd};

/// From this step on, the scans are long enough for vectors.
#[inline(always)]
fn first_vector_step<T>(code: &Dissection<T>) -> usize {
    if matches!(code.cpu, Cpu::Scalar) { usize::MAX } else { 96 }
}

/// Lends `work` buffers for a block's bits, its digits and its window.
fn with_buffers<T: Item>(
    code: &Dissection<T>,
    mut work: impl FnMut(&mut [u64], &mut [u32], &mut [T]),
) {
    let (limbs, marks) = (code.payload_bits() / 64 + 2, code.steps.len());
    let size = Scratch::size_of::<u64>(limbs)
        + Scratch::size_of::<u32>(marks)
        + Scratch::size_of::<T>(capacity(marks));
    scratch::with(size, &mut |mut scratch| {
        work(scratch.take(limbs), scratch.take(marks), scratch.take(capacity(marks)))
    });
}

/// Encodes the blocks from `first` on.
fn encode<S: Simd, T: Item>(simd: S, code: &Dissection<T>, job: &mut Encoding<'_>, first: usize) {
    let (k, marks) = (code.payload_bits(), code.steps.len());
    with_buffers(code, |limbs, digits, window| {
        for block in first..job.blocks {
            bits::read_limbs(job.payload, block * k, k, &mut limbs[..k.div_ceil(64)]);
            simd.call(
                #[inline(always)]
                || {
                    code.digits.chain.split(&code.steps, limbs, digits);
                    encode_digits(simd, code, digits, window);
                },
            );
            job.words.write_marks(window, marks, block..block + 1, job.coded);
        }
    });
}

#[inline(always)]
fn encode_digits<S: Simd, T: Item>(
    simd: S,
    code: &Dissection<T>,
    digits: &[u32],
    buffer: &mut [T],
) {
    let (steps, first_vector_step) = (&code.steps[..], first_vector_step(code));
    let last_head = buffer.len() - MARGIN - steps.len();
    let (mut window, mut last) = (Window { buffer, head: 0, origin: 0 }, digits[0]);
    window.set_slot(0, last);
    for (&step, digit) in steps[1..].iter().zip(&digits[1..]) {
        let slot = step.base() + digit;
        if last < slot {
            window.set_slot(step.i - 1, slot);
            last = slot;
            continue;
        }
        if step.i >= first_vector_step {
            window.encode(simd, &step, slot, last_head);
        } else {
            window.encode_scalar(&step, slot, last_head);
        }
        last = window.slot(step.i - 1);
    }
    window.settle(simd, steps.len());
}

/// Decodes the blocks from `first` on.
fn decode<S: Simd, T: Item>(simd: S, code: &Dissection<T>, job: &mut Decoding<'_>, first: usize) {
    let (k, marks) = (code.payload_bits(), code.steps.len());
    with_buffers(code, |limbs, digits, buffer| {
        for block in first..job.blocks {
            let head = buffer.len() - MARGIN - marks;
            let good =
                job.words.read_marks(job.coded, block..block + 1, &mut buffer[head..], marks) == 1
                    && simd.call(
                        #[inline(always)]
                        || {
                            decode_digits(simd, code, Window { buffer, head, origin: 0 }, digits)
                                && code.digits.chain.join(&code.steps, digits, limbs)
                        },
                    );
            let mut writer: Writer<'_> = Writer::at(job.payload, block * k);
            writer.push_words(k, |first| if good { limbs[first / 64] } else { 0 });
            writer.finish();
            job.reject_unless(good.into(), block..block + 1);
        }
    });
}

/// Returns whether the marks are a word of the dissection.
#[inline(always)]
fn decode_digits<S: Simd, T: Item>(
    simd: S,
    code: &Dissection<T>,
    mut window: Window<'_, T>,
    digits: &mut [u32],
) -> bool {
    let first_vector_step = first_vector_step(code);
    for (&step, digit) in code.steps.iter().zip(digits).rev() {
        let is_codeword;
        (*digit, is_codeword) = match window.slot(step.i - 1).checked_sub(step.base()) {
            Some(digit) => (digit, true),
            None if step.i >= first_vector_step => window.decode(simd, &step),
            None => window.decode_scalar(&step),
        };
        if !is_codeword {
            return false;
        }
    }
    true
}

impl<T: Item> Dissection<T> {
    pub(super) fn encode_alone(&self, job: &mut Encoding<'_>, first: usize) {
        with_simd!(self.cpu, |simd| encode(simd, self, job, first))
    }
    pub(super) fn decode_alone(&self, job: &mut Decoding<'_>, first: usize) {
        with_simd!(self.cpu, |simd| decode(simd, self, job, first))
    }
}
