//! Between records that lie one after another in memory and rows that hold one record a lane.
//!
//! Record `lane` starts at byte `lane * stride / 8`: the stride is in bits. Both directions work
//! in whole strips, so they touch up to a strip past a record's end. Where memory ends before
//! that, they go through a copy.

// A transpose hides its base pointer. The compiler would otherwise keep one for every lane, and spill them.
use std::hint::black_box as opaque;

use super::{Item, Registers, Row, Simd, Strip, Vector, compiled};
use crate::scratch::{Request, Scratch, items};

const STRIP: usize = size_of::<Strip>();

/// How many rows one strip of each record makes. Row counts must be multiples of it.
pub(crate) const fn band<T: Item>() -> usize {
    STRIP / size_of::<T>()
}

/// How many bytes a transpose of `rows` rows touches.
#[inline(always)]
fn reach<T: Item>(lanes: usize, stride: usize, rows: usize) -> usize {
    (lanes - 1) * stride / 8 + rows * size_of::<T>()
}

/// The bytes of `work` that a transpose needs if memory ends too soon.
pub(crate) fn work_size<T: Item>(lanes: usize, stride: usize, rows: usize) -> usize {
    items::<u8>(reach::<T>(lanes, stride, rows)).size()
}

/// Transposes the square in each strip of the first `band` registers. Each round interleaves register `r` with
/// register `r + band / 2`, and after log2(band) rounds the rows have become columns.
#[inline(always)]
fn transpose_strips<S: Simd, T: Item>(simd: S, mut registers: [S::Raw; STRIP]) -> [S::Raw; STRIP] {
    let half = band::<T>() / 2;
    for _ in 0..band::<T>().ilog2() {
        let before = registers;
        for pair in 0..half {
            [registers[2 * pair], registers[2 * pair + 1]] =
                simd.zip::<T>(before[pair], before[pair + half]);
        }
    }
    registers
}

/// Checks that a transpose stays within `bytes`, and returns a function from a lane to its record's start.
#[inline(always)]
fn starts<R: Registers, T: Item>(
    stride: usize,
    rows: &[Vector<R, T>],
    bytes: usize,
) -> impl Fn(usize) -> usize + use<R, T> {
    assert!(
        stride <= usize::MAX >> 8
            && rows.len().is_multiple_of(band::<T>())
            && reach::<T>(Vector::<R, T>::LANES, stride, rows.len()) <= bytes
    );
    // Eight records take a whole number of bytes, so eight registers serve every lane.
    #[inline(always)]
    move |lane| lane / 8 * stride + lane % 8 * stride / 8
}

/// Fills `rows`, so that row `r` holds item `r` of every record. Items past the end of `bytes` are junk.
#[inline(always)]
pub(crate) fn gather<'a, S: Simd, T: Item>(
    simd: S,
    mut bytes: &'a [u8],
    stride: usize,
    rows: &mut [Row<S, T>],
    mut work: Scratch<'a>,
) {
    let reach = reach::<T>(S::LANES, stride, rows.len());
    if bytes.len() < reach {
        let copy = work.take(items(reach));
        copy[..bytes.len()].copy_from_slice(bytes);
        bytes = copy;
    }
    gather_within::<S, T>(simd, bytes, stride, rows);
}

/// [`gather`], where `bytes` goes on far enough. A row may be any whole number of registers.
#[inline(always)]
pub(crate) fn gather_within<S: Simd, T: Item>(
    simd: S,
    bytes: &[u8],
    stride: usize,
    rows: &mut [Vector<impl Registers, T>],
) {
    compiled!(simd, {
        let start_of = starts(stride, rows, bytes.len());
        for (index, rows) in rows.chunks_exact_mut(band::<T>()).enumerate() {
            for part in 0..parts::<S, _, T>(rows) {
                let first = opaque(bytes[index * STRIP..].as_ptr());
                let mut registers = [simd.repeat::<T>(0); STRIP];
                for (record, register) in registers.iter_mut().enumerate().take(band::<T>()) {
                    *register = simd.join_strips(
                        #[inline(always)]
                        |strip| {
                            let start = start_of(lane_of::<S, T>(part, strip, record));
                            // SAFETY: `starts` checked that the last lane's last strip is in bounds.
                            unsafe { first.add(start).cast::<Strip>().read() }
                        },
                    );
                }
                let transposed = transpose_strips::<S, T>(simd, registers);
                for (row, register) in rows.iter_mut().zip(transposed) {
                    let row_part =
                        &mut bytemuck::bytes_of_mut(&mut row.raw)[part * S::LANES..][..S::LANES];
                    row_part.copy_from_slice(bytemuck::bytes_of(&register));
                }
            }
        }
    })
}

/// The inverse of [`gather`]. Where a record's last strip spills into later records, those win.
#[inline(always)]
pub(crate) fn scatter<S: Simd, T: Item>(
    simd: S,
    rows: &[Row<S, T>],
    stride: usize,
    bytes: &mut [u8],
    mut work: Scratch<'_>,
) {
    debug_assert!(rows.len() * size_of::<T>() < stride.div_ceil(8) + STRIP, "it spills too far");
    let reach = reach::<T>(S::LANES, stride, rows.len());
    if bytes.len() < reach {
        let copy = work.take(items(reach));
        scatter_within::<S, T>(simd, rows, stride, copy);
        bytes.copy_from_slice(&copy[..bytes.len()]);
    } else {
        scatter_within::<S, T>(simd, rows, stride, bytes);
    }
}

/// [`scatter`], where `bytes` goes on far enough.
#[inline(always)]
pub(crate) fn scatter_within<S: Simd, T: Item>(
    simd: S,
    rows: &[Vector<impl Registers, T>],
    stride: usize,
    bytes: &mut [u8],
) {
    compiled!(simd, {
        let start_of = starts(stride, rows, bytes.len());
        for (index, rows) in rows.chunks_exact(band::<T>()).enumerate().rev() {
            for part in 0..parts::<S, _, T>(rows) {
                let first = opaque(bytes[index * STRIP..].as_mut_ptr());
                let mut registers = [simd.repeat::<T>(0); STRIP];
                for (register, row) in registers.iter_mut().zip(rows) {
                    *register = simd.load::<T>(&row.items()[part * Vector::<S, T>::LANES..]).raw;
                }
                let registers = transpose_strips::<S, T>(simd, registers);
                for strip in 0..S::LANES / STRIP {
                    for (record, register) in registers.iter().enumerate().take(band::<T>()) {
                        let value = bytemuck::bytes_of(register).as_chunks::<STRIP>().0[strip];
                        let start = start_of(lane_of::<S, T>(part, strip, record));
                        // SAFETY: `starts` checked that the last lane's last strip is in bounds.
                        unsafe { first.add(start).cast::<Strip>().write(value) };
                    }
                }
            }
        }
    })
}

/// How many of the back end's registers each of these rows takes. They are its *parts*.
#[inline(always)]
fn parts<S: Simd, R: Registers, T>(_rows: &[Vector<R, T>]) -> usize {
    const { assert!(size_of::<R::Raw>().is_multiple_of(S::LANES)) };
    size_of::<R::Raw>() / S::LANES
}

/// The lane of a row that is this `item` of this `strip` of this `part`.
#[inline(always)]
fn lane_of<S: Simd, T: Item>(part: usize, strip: usize, item: usize) -> usize {
    part * (S::LANES / size_of::<T>()) + strip * band::<T>() + item
}
