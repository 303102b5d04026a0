//! Samples and priors as *terms*: what each adds to a score, in fixed point, with a block in each lane.

use std::ops::Range;

use bytemuck::Pod;

use crate::bits::pieces;
use crate::simd::floats::{LANES, Lanes, each_lane, limited, size_bits, truncated};
use crate::simd::{Cpu, Item, Portable, Simd, Vector, transpose, with_simd};
use crate::soft::SampleType;

/// No difference of two floats under this, times a third, overflows.
pub(super) const MAX_FLOAT: f32 = (1u64 << 60) as f32;
/// Integers are transposed this many to a record at a time, by way of a buffer with a row for each.
pub(super) const BUFFER_ROWS: usize = 32;

/// Records of `length` values each, back to back. The first few go to the lanes.
#[derive(Clone, Copy)]
pub(super) struct Records<'a> {
    pub cpu: Cpu,
    pub kind: SampleType,
    pub length: usize,
    pub bytes: &'a [u8],
}

/// Makes the terms of one tile, and keeps track of their sizes.
#[repr(align(64))]
pub(super) struct Terms {
    /// From a value to a term. It is at most [`MAX_FLOAT`].
    factor: f32,
    /// What is taken from each value first.
    baseline: Lanes<f32>,
    /// The next row that is read becomes the baseline.
    wants_baseline: bool,
    greatest_value: Lanes<u32>,
    greatest_term: Lanes<i32>,
}

impl Terms {
    #[inline(always)]
    pub fn new(factor: f32, wants_baseline: bool) -> Self {
        Self {
            factor,
            baseline: [0.0; _],
            wants_baseline,
            greatest_value: [0; _],
            greatest_term: [0; _],
        }
    }

    /// Fills a row for each of `places`. The rows are a whole number of bands, and any others get junk.
    pub fn read(
        &mut self,
        records: &Records<'_>,
        places: Range<usize>,
        rows: &mut [Lanes<i32>],
        buffer: &mut [Lanes<u32>],
    ) {
        with_simd!(records.cpu, |simd| {
            let (count, floats) = (places.len(), bytemuck::cast_slice_mut(rows));
            match records.kind {
                SampleType::U8 => records.read::<u8, u8>(Portable, places, floats, buffer),
                SampleType::I8 => records.read::<i8, u8>(Portable, places, floats, buffer),
                SampleType::U16 => records.read::<u16, u16>(Portable, places, floats, buffer),
                SampleType::I16 => records.read::<i16, u16>(Portable, places, floats, buffer),
                SampleType::F32 => records.read::<f32, u32>(simd, places, floats, buffer),
                SampleType::F64 => records.read_doubles(places, floats),
            }
            if std::mem::take(&mut self.wants_baseline) {
                self.baseline = each_lane(|lane| limited(floats[0][lane], MAX_FLOAT));
            }
            let Self { factor, baseline, mut greatest_value, mut greatest_term, .. } = *self;
            for row in &mut rows[..count] {
                let values: Lanes<f32> = bytemuck::cast(*row);
                *row = each_lane(|lane| {
                    truncated((limited(values[lane], MAX_FLOAT) - baseline[lane]) * factor)
                });
                greatest_value =
                    each_lane(|lane| greatest_value[lane].max(size_bits(values[lane])));
                greatest_term = each_lane(|lane| greatest_term[lane].max(row[lane].wrapping_abs()));
            }
            (self.greatest_value, self.greatest_term) = (greatest_value, greatest_term);
        })
    }

    /// No term so far is larger. If a value had to be limited, this is too large for any score.
    #[inline(always)]
    pub fn bound(&self) -> Lanes<f32> {
        each_lane(|lane| match self.greatest_value[lane] < MAX_FLOAT.to_bits() {
            true => self.greatest_term[lane] as f32,
            false => MAX_FLOAT,
        })
    }
}

impl Records<'_> {
    /// `I` is the unsigned item as large as `T`. A row of those must fill a register of `simd`.
    #[inline(always)]
    fn read<T: Pod + Into<f32>, I: Item>(
        &self,
        simd: impl Simd,
        places: Range<usize>,
        rows: &mut [Lanes<f32>],
        buffer: &mut [Lanes<u32>],
    ) {
        let (size, band) = (size_of::<T>(), transpose::band::<I>());
        let reach =
            ((LANES - 1) * self.length + places.start + places.len().next_multiple_of(band)) * size;
        if matches!(self.cpu, Cpu::Scalar) || self.bytes.len() < reach {
            return self.read_one_by_one(places, rows, |value: T, _| value.into());
        }
        let gather = |first: usize, items: &mut [u8]| {
            let (bytes, rows) =
                (&self.bytes[first * size..], Vector::view(I::across(Portable), items));
            transpose::gather_within::<_, I>(simd, bytes, 8 * size * self.length, rows)
        };
        if size == size_of::<f32>() {
            return gather(places.start, bytemuck::cast_slice_mut(rows));
        }
        for (places, rows) in pieces(places, BUFFER_ROWS).zip(rows.chunks_mut(BUFFER_ROWS)) {
            let bytes = LANES * size * places.len().next_multiple_of(band);
            gather(places.start, &mut bytemuck::cast_slice_mut(buffer)[..bytes]);
            for (row, values) in rows.iter_mut().zip(bytemuck::cast_slice::<_, Lanes<T>>(buffer)) {
                *row = each_lane(|lane| values[lane].into());
            }
        }
    }

    /// A float could not hold a high baseline, so each record's first value is taken off beforehand.
    #[inline(always)]
    fn read_doubles(&self, places: Range<usize>, rows: &mut [Lanes<f32>]) {
        let size_of = |bits: u64| bits & !(1 << 63);
        let limit = f64::from(MAX_FLOAT).to_bits();
        let limited = |bits: u64| f64::from_bits(bits & 1 << 63 | size_of(bits).min(limit));
        self.read_one_by_one(places, rows, |value: u64, first| {
            let is_within = size_of(value).max(size_of(first)) < limit;
            if is_within { (limited(value) - limited(first)) as f32 } else { MAX_FLOAT }
        });
    }

    /// `convert` gets each value with its record's first. Lanes that have no record get zeros.
    #[inline(never)]
    fn read_one_by_one<T: Pod>(
        &self,
        places: Range<usize>,
        rows: &mut [Lanes<f32>],
        convert: impl Fn(T, T) -> f32,
    ) {
        let size = size_of::<T>();
        if self.bytes.len() < LANES * size * self.length {
            rows.fill([0.0; _]);
        }
        for (lane, record) in (0..LANES).zip(self.bytes.chunks_exact(size * self.length)) {
            let first = bytemuck::pod_read_unaligned(&record[..size]);
            for (row, value) in
                rows.iter_mut().zip(record[places.start * size..].chunks_exact(size))
            {
                row[lane] = convert(bytemuck::pod_read_unaligned(value), first);
            }
        }
    }
}
