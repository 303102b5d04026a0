//! Between records that lie one after another in memory and rows that hold one record a lane.
//!
//! Record `lane` starts at byte `lane * stride / 8`: the stride is in bits. Both directions work
//! in whole strips, so they touch up to a strip past a record's end.

// Without it, the compiler keeps a pointer for every lane, and spills them.
use std::hint::black_box as opaque;

use super::{Simd, Strip, Vector};

const STRIP: usize = size_of::<Strip>();

/// How many rows one strip of each record makes. Row counts must be multiples of it.
pub(crate) const fn band<S: Simd>() -> usize {
    STRIP / size_of::<S::Item>()
}

/// How many bytes a transpose of `rows` rows touches.
#[inline(always)]
pub(crate) fn reach<S: Simd>(stride: usize, rows: usize) -> usize {
    (S::LANES - 1) * stride / 8 + rows * size_of::<S::Item>()
}

/// Transposes the square in each strip of the first `band` vectors.
#[inline(always)]
fn flip<S: Simd>(simd: S, mut vectors: [S::Raw; 8]) -> [S::Raw; 8] {
    let half = band::<S>() / 2;
    for _ in 0..band::<S>().ilog2() {
        let before = vectors;
        for pair in 0..half {
            [vectors[2 * pair], vectors[2 * pair + 1]] =
                simd.zip(before[pair], before[pair + half]);
        }
    }
    vectors
}

/// Checks that a transpose stays within `bytes`, and returns where each record starts.
#[inline(always)]
fn starts<S: Simd>(stride: usize, rows: usize, bytes: usize) -> impl Fn(usize) -> usize {
    assert!(
        stride <= usize::MAX >> 8
            && rows.is_multiple_of(band::<S>())
            && reach::<S>(stride, rows) <= bytes
    );
    // Eight records take a whole number of bytes, so eight registers serve every lane.
    #[inline(always)]
    move |lane| lane / 8 * stride + lane % 8 * stride / 8
}

/// Fills `rows`, so that row `r` holds item `r` of every record, plus `offset`.
#[inline(always)]
pub(crate) fn gather<S: Simd>(
    simd: S,
    bytes: &[u8],
    stride: usize,
    offset: u32,
    rows: &mut [Vector<S>],
) {
    let start_of = starts::<S>(stride, rows.len(), bytes.len());
    for (index, rows) in rows.chunks_exact_mut(band::<S>()).enumerate() {
        let first = opaque(bytes[index * STRIP..].as_ptr());
        let mut vectors = [simd.splat(0).raw; 8];
        for (record, vector) in vectors.iter_mut().enumerate().take(band::<S>()) {
            *vector = simd.join_strips(
                #[inline(always)]
                |strip| {
                    // SAFETY: `starts` checked that the last lane's last strip is in bounds.
                    unsafe {
                        first.add(start_of(strip * band::<S>() + record)).cast::<Strip>().read()
                    }
                },
            );
        }
        for (row, raw) in rows.iter_mut().zip(flip(simd, vectors)) {
            *row = Vector::new(simd, raw) + simd.splat(offset);
        }
    }
}

/// The inverse of [`gather`]. Where a record's last strip spills into later records, those win.
#[inline(always)]
pub(crate) fn scatter<S: Simd>(
    simd: S,
    rows: &[Vector<S>],
    offset: u32,
    stride: usize,
    bytes: &mut [u8],
) {
    let start_of = starts::<S>(stride, rows.len(), bytes.len());
    for (index, rows) in rows.chunks_exact(band::<S>()).enumerate().rev() {
        let first = opaque(bytes[index * STRIP..].as_mut_ptr());
        let mut vectors = [simd.splat(0).raw; 8];
        for (vector, &row) in vectors.iter_mut().zip(rows) {
            *vector = (row - simd.splat(offset)).raw;
        }
        let vectors = flip(simd, vectors);
        for strip in 0..S::LANES / band::<S>() {
            for (record, vector) in vectors.iter().enumerate().take(band::<S>()) {
                let value = bytemuck::bytes_of(vector).as_chunks::<STRIP>().0[strip];
                // SAFETY: `starts` checked that the last lane's last strip is in bounds.
                unsafe {
                    first.add(start_of(strip * band::<S>() + record)).cast::<Strip>().write(value)
                };
            }
        }
    }
}
