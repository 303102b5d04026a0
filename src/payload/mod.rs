//! Between the payload's bit stream and the k-bit numbers that methods code: as limbs, or as a
//! tile of bits.

#![forbid(unsafe_code)]

use std::ops::Range;

use crate::bits::{BitRows, Records};
use crate::scratch::Scratch;
use crate::simd::{Cpu, Item, with_simd};
use crate::tile::Round;

/// How numbers lie in the payload.
#[derive(Clone, Copy)]
pub(crate) struct Numbers {
    records: Records,
}

impl Numbers {
    pub fn new(cpu: Cpu, k: usize) -> Self {
        Self { records: Records { cpu, stride: k, msb_first: false } }
    }

    /// Bits from one number's start to the next's.
    pub fn stride(&self) -> usize {
        self.records.stride
    }

    /// The same `bits` of each block's number, in whole limbs.
    #[inline(always)]
    pub fn read(
        &self,
        payload: &[u8],
        blocks: Range<usize>,
        bits: Range<usize>,
        limbs: &mut [u64],
    ) {
        self.records.read(payload, blocks, bits, limbs);
    }

    #[inline(always)]
    pub fn write(
        &self,
        limbs: &[u64],
        blocks: Range<usize>,
        bits: Range<usize>,
        payload: &mut [u8],
    ) {
        self.records.write(limbs, blocks, bits, payload);
    }

    pub fn tile_height<T: Item>(&self) -> usize {
        self.records.tile_height::<T>()
    }

    pub fn tile_work_size<T: Item>(&self, lanes: usize) -> usize {
        self.records.tile_work_size::<T>(lanes)
    }

    /// Reads the blocks at the start of `payload`.
    pub fn read_tiles<T: Item>(
        &self,
        payload: &[u8],
        bits: &mut Round<'_, T>,
        mut work: Scratch<'_>,
    ) {
        with_simd!(bits.cpu, |simd| {
            let (stream, blocks) = (BitRows::<_, T>::new(simd, self.records), bits.lanes_of_each());
            for (rows, blocks) in bits.tiles(simd).each().zip(blocks) {
                stream.read(&payload[blocks.start / 8 * self.stride()..], rows, work.lend());
            }
        })
    }

    /// Writes blocks at the start of `payload`, with zeros for the lanes outside `good`.
    pub fn write_tiles<T: Item>(
        &self,
        bits: &mut Round<'_, T>,
        good: &[u64],
        payload: &mut [u8],
        mut work: Scratch<'_>,
    ) {
        with_simd!(bits.cpu, |simd| {
            let (stream, blocks) = (BitRows::<_, T>::new(simd, self.records), bits.lanes_of_each());
            for ((rows, blocks), &good) in bits.tiles(simd).each().zip(blocks).zip(good) {
                stream.write(
                    rows,
                    good,
                    &mut payload[blocks.start / 8 * self.stride()..],
                    work.lend(),
                );
            }
        })
    }
}
