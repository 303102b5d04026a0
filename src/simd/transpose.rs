//! Between records that lie one after another in memory and rows that hold one record a lane.
//!
//! Record `lane` starts at byte `lane * stride / 8`: the stride is in bits. Both directions work
//! in whole strips, so they touch up to a strip past a record's end.

use super::{Shuffle, Simd, Strip, Vector};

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
fn flip<S: Shuffle>(simd: S, mut vectors: [S::Raw; 8]) -> [S::Raw; 8] {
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

/// Where each record starts. Eight records take a whole number of bytes, which keeps the table small.
#[derive(Clone, Copy)]
struct Starts {
    within_eight: [usize; 8],
    stride: usize,
}

impl Starts {
    #[inline(always)]
    fn new<S: Simd>(stride: usize, rows: usize, bytes: usize) -> Self {
        assert!(stride <= usize::MAX >> 8 && rows.is_multiple_of(band::<S>()));
        assert!(reach::<S>(stride, rows) <= bytes);
        Self { within_eight: std::array::from_fn(|lane| lane * stride / 8), stride }
    }

    #[inline(always)]
    fn of(&self, lane: usize) -> usize {
        lane / 8 * self.stride + self.within_eight[lane % 8]
    }
}

/// Fills `rows`, so that row `r` holds item `r` of every record.
#[inline(always)]
pub(crate) fn gather<S: Shuffle>(simd: S, bytes: &[u8], stride: usize, rows: &mut [Vector<S>]) {
    let starts = Starts::new::<S>(stride, rows.len(), bytes.len());
    for (index, rows) in rows.chunks_exact_mut(band::<S>()).enumerate() {
        let mut vectors = [simd.splat(0).raw; 8];
        for (record, vector) in vectors.iter_mut().enumerate().take(band::<S>()) {
            *vector = simd.join_strips(
                #[inline(always)]
                |strip| {
                    let at = index * STRIP + starts.of(strip * band::<S>() + record);
                    // SAFETY: `Starts::new` checked that the last lane's last strip is in bounds.
                    unsafe { bytes.as_ptr().add(at).cast::<Strip>().read() }
                },
            );
        }
        for (row, raw) in rows.iter_mut().zip(flip(simd, vectors)) {
            *row = Vector::new(simd, raw);
        }
    }
}

/// The inverse of [`gather`]. Where a record's last strip spills into later records, those win.
#[inline(always)]
pub(crate) fn scatter<S: Shuffle>(simd: S, rows: &[Vector<S>], stride: usize, bytes: &mut [u8]) {
    let starts = Starts::new::<S>(stride, rows.len(), bytes.len());
    for index in (0..rows.len() / band::<S>()).rev() {
        let mut vectors = [simd.splat(0).raw; 8];
        for (vector, row) in vectors.iter_mut().zip(&rows[index * band::<S>()..][..band::<S>()]) {
            *vector = row.raw;
        }
        let vectors = flip(simd, vectors);
        for strip in 0..S::LANES / band::<S>() {
            for (record, vector) in vectors.iter().enumerate().take(band::<S>()) {
                let value = bytemuck::bytes_of(vector).as_chunks::<STRIP>().0[strip];
                let at = index * STRIP + starts.of(strip * band::<S>() + record);
                // SAFETY: `Starts::new` checked that the last lane's last strip is in bounds.
                unsafe { bytes.as_mut_ptr().add(at).cast::<Strip>().write(value) };
            }
        }
    }
}
