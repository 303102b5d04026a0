//! One block at a time, by the window kernel: for a few blocks, for the scalar back end, and for
//! weights whose tiles would not fit the stack.

use super::Dissection;
use super::digits::FIRST_BIT;
use super::step::Step;
use super::tiles::Tiles;
use super::window::{self, MARGIN, Window};
use crate::bits::{self, Writer};
use crate::method::{Decoding, Encoding};
use crate::scratch::{self, Scratch};
use crate::simd::{Item, Mask, Scalar, Simd, Vector};

struct Buffers<'a, T: Item> {
    bits: Tiles<'a, Scalar<T>>,
    digits: Tiles<'a, Scalar<T>>,
    window: &'a mut [T],
}

fn with_buffers<T: Item>(code: &Dissection, mut work: impl FnMut(Buffers<'_, T>)) {
    let (bit_rows, marks) = (code.digits.bit_rows(), code.steps.len());
    let size = [bit_rows, marks, window::capacity(marks)].map(Scratch::size_of::<T>).iter().sum();
    scratch::with(size, &mut |mut scratch| {
        work(Buffers {
            bits: Tiles::new(Scalar::NEW, &mut scratch, 1, bit_rows),
            digits: Tiles::new(Scalar::NEW, &mut scratch, 1, marks),
            window: scratch.take(window::capacity(marks)),
        });
    });
}

#[inline(always)]
fn value<T: Item>(row: &Vector<Scalar<T>>) -> u32 {
    row.items()[0].get()
}

/// Encodes the blocks from `first` on.
pub(super) fn encode<S: Simd>(simd: S, code: &Dissection, job: &mut Encoding<'_>, first: usize) {
    let (scalar, k, marks) = (Scalar::NEW, code.k(), code.steps.len());
    with_buffers(code, |Buffers { mut bits, mut digits, window }| {
        simd.call(
            #[inline(always)]
            || {
                for block in first..job.blocks {
                    let rows = bits.first();
                    rows[0] =
                        scalar.splat((bits::read(job.payload, block * k) << FIRST_BIT) as u32);
                    for (index, row) in rows.iter_mut().enumerate().skip(1) {
                        let at = block * k + index * S::Item::BITS as usize - FIRST_BIT as usize;
                        *row = scalar.splat(bits::read(job.payload, at) as u32);
                    }
                    code.digits.split(scalar, &mut bits, &mut digits);
                    encode_digits(simd, &code.steps, digits.first(), window);
                    job.words.write_marks(window, marks, block..block + 1, job.coded);
                }
            },
        );
    });
}

#[inline(always)]
fn encode_digits<S: Simd>(
    simd: S,
    steps: &[Step],
    digits: &[Vector<Scalar<S::Item>>],
    buffer: &mut [S::Item],
) {
    let last_head = buffer.len() - MARGIN - steps.len();
    let mut window = Window { buffer, head: 0, origin: 0 };
    window.set_slot(0, value(&digits[0]));
    for (step, digit) in steps.iter().zip(digits).skip(1) {
        let slot = step.base() + value(digit);
        if window.slot(step.i - 2) < slot {
            window.set_slot(step.i - 1, slot);
        } else {
            window.encode(simd, step, slot, last_head);
        }
    }
    window.settle(simd, steps.len());
}

/// Decodes the blocks from `first` on.
pub(super) fn decode<S: Simd>(simd: S, code: &Dissection, job: &mut Decoding<'_>, first: usize) {
    let (scalar, k, marks) = (Scalar::NEW, code.k(), code.steps.len());
    with_buffers(code, |Buffers { mut bits, mut digits, window }| {
        simd.call(
            #[inline(always)]
            || {
                for block in first..job.blocks {
                    let start = window::decoding_start(marks);
                    let mut good = job.words.read_marks(
                        job.coded,
                        block..block + 1,
                        &mut window[start..],
                        marks,
                    ) == 1
                        && decode_digits(simd, &code.steps, window, digits.first());
                    if good {
                        let mut in_range = [Mask::all(scalar)];
                        code.digits.join(scalar, &mut digits, &mut bits, &mut in_range);
                        good = in_range[0].bits() == 1;
                    }
                    let mut writer: Writer<'_> = Writer::at(job.payload, block * k);
                    let (mut left, mut skipped) = (k, FIRST_BIT);
                    for row in bits.first().iter() {
                        let count = left.min((S::Item::BITS - skipped) as usize);
                        writer.push(if good { (value(row) >> skipped).into() } else { 0 }, count);
                        (left, skipped) = (left - count, 0);
                    }
                    writer.finish();
                    job.reject_unless(good.into(), block..block + 1);
                }
            },
        );
    });
}

/// Returns whether the marks are a word of the dissection.
#[inline(always)]
fn decode_digits<S: Simd>(
    simd: S,
    steps: &[Step],
    buffer: &mut [S::Item],
    digits: &mut [Vector<Scalar<S::Item>>],
) -> bool {
    let mut window =
        Window { buffer, head: window::decoding_start(steps.len()), origin: S::Item::BIAS };
    for (step, row) in steps.iter().zip(digits).rev() {
        let (digit, is_codeword) = match window.slot(step.i - 1).checked_sub(step.base()) {
            Some(digit) => (digit, true),
            None => window.decode(simd, step),
        };
        if !is_codeword {
            return false;
        }
        *row = Scalar::NEW.splat(digit);
    }
    true
}
