//! Samples or priors as floats, with a block in each of sixteen lanes.

use std::ops::Range;

use bytemuck::Pod;

use super::format::{SampleBlocks, SampleType};
use crate::bits::pieces;
use crate::scratch::{Items, items};
use crate::simd::{Cpu, Item, Simd, Sixteen, Vector, compiled, transpose};

/// The blocks of a tile.
pub(super) const LANES: usize = 16;
/// No difference of two floats under this, times a third, overflows.
pub(super) const MAX_FLOAT: f32 = (1u64 << 60) as f32;
/// Integers and doubles are transposed this many to a block at a time, by way of a buffer with a row for each.
pub(super) const BUFFER_ROWS: usize = 32;

/// Room for so many rows of sixteen lanes. They are bytes until a back end views them as its vectors.
pub(super) fn sixteens(rows: usize) -> Items<u8> {
    items(rows * LANES * size_of::<u32>())
}

/// A double in the caller's memory, which need not be aligned.
type Double = [u8; 8];

/// The float that stands for a double. A float could not hold a high baseline, so the block's `first` value is taken
/// off beforehand. If either is far past [`MAX_FLOAT`], or is NaN, the float's size is past that too.
#[inline(always)]
fn round(value: Double, first: Double) -> f32 {
    // Limiting the bits raises no exception. The two limits are far apart, so two such values cannot cancel.
    let limited = |double: Double, limit: f64| {
        let bits = i64::from_ne_bytes(double);
        let size = (bits & i64::MAX).min(limit.to_bits().cast_signed());
        f64::from_bits((bits & i64::MIN | size).cast_unsigned())
    };
    let limit = f64::from(MAX_FLOAT);
    let first = limited(first, limit);
    let baseline = if first.abs() < limit { first } else { 16.0 * limit };
    (limited(value, 4.0 * limit) - baseline) as f32
}

/// The samples or the priors of some blocks, `length` each, back to back. The first few go to the lanes.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    pub cpu: Cpu,
    pub kind: SampleType,
    pub length: usize,
    pub bytes: &'a [u8],
}

impl<'a> Values<'a> {
    #[inline(always)]
    pub fn of(samples: &SampleBlocks<'a>) -> Self {
        Self {
            cpu: samples.cpu,
            kind: samples.format.kind,
            length: samples.length(),
            bytes: samples.bytes,
        }
    }

    /// Fills a row with the bits of floats for each of `places`. The rows are a whole number of bands, and
    /// any others get junk. `buffer` has the bytes of [`BUFFER_ROWS`].
    pub fn read<S: Simd>(
        &self,
        simd: S,
        places: Range<usize>,
        rows: &mut [Sixteen<S>],
        buffer: &mut [u8],
    ) {
        compiled!(simd, {
            match self.kind {
                SampleType::U8 => self.read_as::<S, u8, u8>(simd, places, rows, buffer),
                SampleType::I8 => self.read_as::<S, i8, u8>(simd, places, rows, buffer),
                SampleType::U16 => self.read_as::<S, u16, u16>(simd, places, rows, buffer),
                SampleType::I16 => self.read_as::<S, i16, u16>(simd, places, rows, buffer),
                SampleType::F32 => self.read_as::<S, f32, u32>(simd, places, rows, buffer),
                SampleType::F64 => self.read_doubles(simd, places, rows, buffer),
            }
        })
    }

    /// [`Self::read`] for values of type `T`. `I` is the unsigned item of the same size.
    #[inline(always)]
    fn read_as<S: Simd, T: Pod + Into<f32>, I: Item>(
        &self,
        simd: S,
        places: Range<usize>,
        rows: &mut [Sixteen<S>],
        buffer: &mut [u8],
    ) {
        let size = size_of::<T>();
        let band = transpose::band::<I>();
        let stride = 8 * size * self.length;
        let from = |first: usize| &self.bytes[first * size..];
        // A transpose reads whole bands, for all sixteen lanes.
        let last_lane_start = (LANES - 1) * self.length + places.start;
        let reach = (last_lane_start + places.len().next_multiple_of(band)) * size;
        if matches!(self.cpu, Cpu::Scalar) || self.bytes.len() < reach {
            self.read_one_by_one::<T>(places, Sixteen::<S>::all_items_mut(rows), widen);
            return;
        }
        if size == size_of::<f32>() {
            transpose::gather_within(simd, from(places.start), stride, rows);
            return;
        }
        // A row of the narrowest back end has as many lanes as a tile here.
        let narrowest = simd.narrowest();
        for (places, rows) in pieces(places, BUFFER_ROWS).zip(rows.chunks_mut(BUFFER_ROWS)) {
            let items = &mut buffer[..LANES * size * places.len().next_multiple_of(band)];
            let item_rows = Vector::<_, I>::view(I::across(narrowest), items);
            transpose::gather_within(narrowest, from(places.start), stride, item_rows);
            for (row, values) in rows.iter_mut().zip(bytemuck::cast_slice::<_, [T; LANES]>(items)) {
                for (bits, &value) in row.items_mut().iter_mut().zip(values) {
                    *bits = value.into().to_bits();
                }
            }
        }
    }

    /// [`Self::read`] for doubles. Each block's are [rounded](round) where they lie, and then transposed.
    #[inline(always)]
    fn read_doubles<S: Simd>(
        &self,
        simd: S,
        places: Range<usize>,
        rows: &mut [Sixteen<S>],
        buffer: &mut [u8],
    ) {
        if matches!(self.cpu, Cpu::Scalar) {
            self.read_one_by_one::<Double>(places, Sixteen::<S>::all_items_mut(rows), round);
            return;
        }
        let doubles = self.bytes.as_chunks().0;
        for (places, rows) in pieces(places, BUFFER_ROWS).zip(rows.chunks_mut(BUFFER_ROWS)) {
            let lanes: &mut [[f32; BUFFER_ROWS]] = bytemuck::cast_slice_mut(buffer);
            for (lane, floats) in lanes.iter_mut().enumerate() {
                let Some(block) = doubles.get(lane * self.length..(lane + 1) * self.length) else {
                    floats.fill(0.0);
                    continue;
                };
                for (float, &value) in floats.iter_mut().zip(&block[places.clone()]) {
                    *float = round(value, block[0]);
                }
            }
            transpose::gather_within(simd, buffer, 8 * size_of::<[f32; BUFFER_ROWS]>(), rows);
        }
    }

    /// Whether the floats that a block is read as keep all the differences between its values. They must be under
    /// [`MAX_FLOAT`].
    pub fn are_exact(&self, block: usize) -> bool {
        if self.kind != SampleType::F64 {
            return true;
        }
        let doubles = &self.bytes.as_chunks().0[block * self.length..][..self.length];
        let first = f64::from_ne_bytes(doubles[0]);
        let mut are_exact = true;
        for value in doubles.iter().copied().map(f64::from_ne_bytes) {
            are_exact &= f64::from((value - first) as f32) + first == value;
        }
        are_exact
    }

    /// [`Self::read`] with no transpose. `convert` gets each value with its block's first. Lanes that have no block get zeros.
    #[inline(never)]
    fn read_one_by_one<T: Pod>(
        &self,
        places: Range<usize>,
        rows: &mut [u32],
        convert: impl Fn(T, T) -> f32,
    ) {
        let size = size_of::<T>();
        if self.bytes.len() < LANES * size * self.length {
            rows.fill(0);
        }
        let rows = rows.as_chunks_mut::<LANES>().0;
        for (lane, block) in (0..LANES).zip(self.bytes.chunks_exact(size * self.length)) {
            let first = bytemuck::pod_read_unaligned(&block[..size]);
            let values = block[places.start * size..].chunks_exact(size);
            for (row, value) in rows.iter_mut().zip(values) {
                row[lane] = convert(bytemuck::pod_read_unaligned(value), first).to_bits();
            }
        }
    }
}

/// A value that a float holds exactly has no use for its block's first.
fn widen<T: Into<f32>>(value: T, _first: T) -> f32 {
    value.into()
}
