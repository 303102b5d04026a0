//! Scoring codewords against sixteen blocks at once, for the demapper and for the nearest codeword.
//!
//! Each slot has a row of *terms*, which are its samples in fixed point, with a block in each lane. A word's score
//! is the sum of the rows of its marks.

use crate::simd::{Item, Registers, Vector};

/// Adds to `score` the row of `terms` of each of a word's `marks`.
#[inline(always)]
pub(super) fn add_marks<R: Registers, T: Item>(
    mut score: Vector<R, u32>,
    terms: &[Vector<R, u32>],
    marks: &[T],
) -> Vector<R, u32> {
    for mark in marks {
        score = score + terms[mark.get() as usize];
    }
    score
}

/// Evaluates `$body` with `$marks` as the `$count` of a word's marks. For the commonest counts that is a constant, and
/// the loop of [`add_marks`] unrolls.
macro_rules! with_constant_marks {
    ($count:expr, |$marks:ident| $body:expr) => {
        match $count {
            1 => {
                let $marks = 1;
                $body
            }
            2 => {
                let $marks = 2;
                $body
            }
            4 => {
                let $marks = 4;
                $body
            }
            $marks => $body,
        }
    };
}
pub(super) use with_constant_marks;
