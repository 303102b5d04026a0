//! Samples and priors as *terms*: what each adds to a score, in fixed point, with a block in each lane.

use std::ops::Range;

use bytemuck::Pod;

use crate::bits::pieces;
use crate::simd::{Cpu, Floats, Item, Registers, Simd, Sixteen, Vector, compiled, transpose};
use crate::soft::SampleType;

/// The blocks of a tile.
pub(super) const LANES: usize = 16;
/// No difference of two floats under this, times a third, overflows.
pub(super) const MAX_FLOAT: f32 = (1u64 << 60) as f32;
/// Integers are transposed this many to a block at a time, by way of a buffer with a row for each.
pub(super) const BUFFER_ROWS: usize = 32;

/// The samples or the priors of some blocks, `length` each, back to back. The first few go to the lanes.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    pub cpu: Cpu,
    pub kind: SampleType,
    pub length: usize,
    pub bytes: &'a [u8],
}

/// Makes the terms of one tile, and keeps track of their sizes.
pub(super) struct Terms<S: Simd> {
    simd: S,
    /// From a value to a term. It is at most [`MAX_FLOAT`].
    factor: f32,
    /// What is taken from each value first. If there is none yet, the next row that is read becomes it.
    baseline: Option<Floats<S::Sixteen>>,
    /// The bits of a float.
    greatest_value: Sixteen<S>,
    greatest_term: Sixteen<S>,
}

impl<S: Simd> Terms<S> {
    #[inline(always)]
    pub fn new(simd: S, factor: f32, wants_baseline: bool) -> Self {
        let zero = simd.sixteen().splat(0);
        let baseline = (!wants_baseline).then_some(Floats { bits: zero });
        Self { simd, factor, baseline, greatest_value: zero, greatest_term: zero }
    }

    /// Fills a row for each of `places`. The rows are a whole number of bands, and any others get junk.
    pub fn read(
        &mut self,
        values: &Values<'_>,
        places: Range<usize>,
        rows: &mut [Sixteen<S>],
        buffer: &mut [u8],
    ) {
        let (simd, count) = (self.simd, places.len());
        compiled!(simd, {
            match values.kind {
                SampleType::U8 => values.read::<S, u8, u8>(simd, places, rows, buffer),
                SampleType::I8 => values.read::<S, i8, u8>(simd, places, rows, buffer),
                SampleType::U16 => values.read::<S, u16, u16>(simd, places, rows, buffer),
                SampleType::I16 => values.read::<S, i16, u16>(simd, places, rows, buffer),
                SampleType::F32 => values.read::<S, f32, u32>(simd, places, rows, buffer),
                SampleType::F64 => values.read_doubles::<S>(places, rows),
            }
            let baseline =
                *self.baseline.get_or_insert(Floats { bits: rows[0] }.limited(MAX_FLOAT));
            let Self { factor, mut greatest_value, mut greatest_term, .. } = *self;
            for row in &mut rows[..count] {
                let value = Floats { bits: *row };
                let term = ((value.limited(MAX_FLOAT) - baseline) * factor).truncated();
                greatest_value = greatest_value.max(value.abs().bits);
                greatest_term = greatest_term.max(term.max(!term + 1));
                *row = term;
            }
            (self.greatest_value, self.greatest_term) = (greatest_value, greatest_term);
        })
    }

    /// No term so far is larger. If a value had to be limited, this is too large for any score.
    #[inline(always)]
    pub fn bound(&self) -> Floats<S::Sixteen> {
        let (limit, bound) = (MAX_FLOAT.to_bits(), Floats::of(self.greatest_term));
        Floats { bits: self.greatest_value.less_signed(limit).select(bound.bits, limit) }
    }
}

impl Values<'_> {
    /// Fills `rows` with the bits of floats. `I` is the unsigned item as large as `T`.
    #[inline(always)]
    fn read<S: Simd, T: Pod + Into<f32>, I: Item>(
        &self,
        simd: S,
        places: Range<usize>,
        rows: &mut [Sixteen<S>],
        buffer: &mut [u8],
    ) {
        let (size, band) = (size_of::<T>(), transpose::band::<I>());
        let reach =
            ((LANES - 1) * self.length + places.start + places.len().next_multiple_of(band)) * size;
        let (from, stride) = (|first: usize| &self.bytes[first * size..], 8 * size * self.length);
        if matches!(self.cpu, Cpu::Scalar) || self.bytes.len() < reach {
            return self.read_one_by_one::<S, T>(places, rows, |value, _| value.into());
        } else if size == size_of::<f32>() {
            return transpose::gather_within(simd, from(places.start), stride, rows);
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

    /// A float could not hold a high baseline, so each block's first value is taken off beforehand.
    #[inline(always)]
    fn read_doubles<S: Simd>(&self, places: Range<usize>, rows: &mut [Sixteen<S>]) {
        let size_of = |bits: u64| bits & !(1 << 63);
        let limit = f64::from(MAX_FLOAT).to_bits();
        let limited = |bits: u64| f64::from_bits(bits & 1 << 63 | size_of(bits).min(limit));
        self.read_one_by_one::<S, u64>(places, rows, |value, first| {
            let is_within = size_of(value).max(size_of(first)) < limit;
            if is_within { (limited(value) - limited(first)) as f32 } else { MAX_FLOAT }
        });
    }

    /// `convert` gets each value with its block's first. Lanes that have no block get zeros.
    #[inline(never)]
    fn read_one_by_one<S: Simd, T: Pod>(
        &self,
        places: Range<usize>,
        rows: &mut [Sixteen<S>],
        convert: impl Fn(T, T) -> f32,
    ) {
        let size = size_of::<T>();
        if self.bytes.len() < LANES * size * self.length {
            rows.iter_mut().for_each(|row| row.items_mut().fill(0));
        }
        for (lane, block) in (0..LANES).zip(self.bytes.chunks_exact(size * self.length)) {
            let first = bytemuck::pod_read_unaligned(&block[..size]);
            for (row, value) in rows.iter_mut().zip(block[places.start * size..].chunks_exact(size))
            {
                row.items_mut()[lane] =
                    convert(bytemuck::pod_read_unaligned(value), first).to_bits();
            }
        }
    }
}
