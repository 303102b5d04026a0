//! Between the payload's bit stream and the k-bit numbers that methods code: as limbs, or as a
//! tile of bits. Only this knows the payload's order.

use std::ops::Range;

use crate::bits::{self, Order, Records, low_mask};
use crate::scratch::Scratch;
use crate::simd::{Cpu, Item};
use crate::tile::Round;

/// How numbers lie in the payload.
#[derive(Clone, Copy)]
pub(crate) struct PayloadFormat {
    records: Records,
}

impl PayloadFormat {
    pub fn new(cpu: Cpu, k: usize, msb_first: bool) -> Self {
        let order = if msb_first { Order::BigEndian } else { Order::LsbFirst };
        Self { records: Records::new(cpu, k, order) }
    }

    pub fn is_msb_first(&self) -> bool {
        self.records.order == Order::BigEndian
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

    /// The stretches of a number, in the order in which they lie.
    pub fn stretches(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (mut all, is_reversed) = (bits::stretches(self.stride()), self.is_msb_first());
        std::iter::from_fn(move || if is_reversed { all.next_back() } else { all.next() })
    }

    /// Lets `write` replace one block, as the only one of a payload of its own.
    pub fn rewrite<R>(
        &self,
        payload: &mut [u8],
        block: usize,
        is_last: bool,
        write: impl FnOnce(Self, &mut [u8]) -> R,
    ) -> R {
        let (start, end) = (block * self.stride(), (block + 1) * self.stride());
        let (bytes, records) = (
            &mut payload[start / 8..end.div_ceil(8)],
            Records { first_bit: (start % 8) as u8, ..self.records },
        );
        let next_block = if is_last || end % 8 == 0 { 0 } else { !low_mask(end % 8) as u8 };
        let kept = bytes[bytes.len() - 1]
            & if self.is_msb_first() { next_block.reverse_bits() } else { next_block };
        let result = write(Self { records }, bytes);
        bytes[bytes.len() - 1] |= kept;
        result
    }

    pub fn tile_height<T: Item>(&self) -> usize {
        self.records.tile_height::<T>()
    }

    pub fn tile_work_size<T: Item>(&self, lanes: usize) -> usize {
        self.records.tile_work_size::<T>(lanes)
    }

    /// Reads the blocks at the start of `payload`.
    pub fn read_tiles<T: Item>(&self, payload: &[u8], bits: &mut Round<'_, T>, work: Scratch<'_>) {
        self.records.read_tiles(payload, bits, work);
    }

    /// Writes blocks at the start of `payload`, with zeros for the lanes outside `good`.
    pub fn write_tiles<T: Item>(
        &self,
        bits: &mut Round<'_, T>,
        good: &[u64],
        payload: &mut [u8],
        work: Scratch<'_>,
    ) {
        self.records.write_tiles(bits, Some(good), payload, work);
    }
}
