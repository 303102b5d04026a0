//! Between a bit stream of equal records and 64-bit limbs.

use std::ops::Range;

use super::writer::BigEndianWriter;
use super::{Writer, low_mask, read, read_big_endian, read_msb};
use crate::simd::{Cpu, up_to_avx2};

/// A record that is too long for a buffer goes in stretches of this many limbs.
pub(crate) const STRETCH_LIMBS: usize = 64;

/// Cuts `count` bits into stretches.
#[inline(always)]
pub(crate) fn stretches(count: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let size = 64 * STRETCH_LIMBS;
    (0..count.div_ceil(size)).map(move |index| size * index..count.min(size * (index + 1)))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// Bit `i` of a record is its `i`th, and bytes hold their least significant bit first.
    LsbFirst,
    /// The same, but bytes hold their most significant bit first.
    MsbFirst,
    /// Bytes hold their most significant bit first, and so do records: bit 0 is the last.
    BigEndian,
}

/// Both directions take the same `bits` of several `records`, each in whole limbs of its own.
#[derive(Clone, Copy)]
pub(crate) struct Records {
    pub cpu: Cpu,
    /// Bits from one record's start to the next's.
    pub stride: usize,
    pub order: Order,
    /// Where the first record starts in its byte. Tiles need this to be 0.
    pub first_bit: u8,
}

impl Records {
    pub fn new(cpu: Cpu, stride: usize, order: Order) -> Self {
        Self { cpu, stride, order, first_bit: 0 }
    }

    /// Where in the stream the first record's `bits` start.
    #[inline(always)]
    fn start(self, records: &Range<usize>, bits: &Range<usize>) -> usize {
        let within =
            if self.order == Order::BigEndian { self.stride - bits.end } else { bits.start };
        usize::from(self.first_bit) + records.start * self.stride + within
    }

    /// Whether it is quicker done in line, as for a call on one block.
    #[inline(always)]
    fn is_short(self, records: &Range<usize>, bits: &Range<usize>) -> bool {
        records.len() == 1 && bits.len() <= 256 && self.order == Order::LsbFirst
    }

    #[inline(always)]
    pub fn read(self, bytes: &[u8], records: Range<usize>, bits: Range<usize>, limbs: &mut [u64]) {
        if self.is_short(&records, &bits) {
            let (start, last) = (self.start(&records, &bits), (bits.len() - 1) / 64);
            for (index, limb) in limbs[..=last].iter_mut().enumerate() {
                *limb = read(bytes, start + 64 * index);
            }
            limbs[last] &= u64::MAX >> (bits.len().wrapping_neg() % 64);
        } else {
            self.read_many(bytes, records, bits, limbs);
        }
    }

    fn read_many(self, bytes: &[u8], records: Range<usize>, bits: Range<usize>, limbs: &mut [u64]) {
        up_to_avx2!(self.cpu, |_simd| match self.order {
            Order::BigEndian => self.read_numbers(bytes, records, bits, limbs),
            Order::MsbFirst => self.read_ordered::<true>(bytes, records, bits, limbs),
            Order::LsbFirst => self.read_ordered::<false>(bytes, records, bits, limbs),
        })
    }

    #[inline(always)]
    fn read_ordered<const MSB_FIRST: bool>(
        self,
        bytes: &[u8],
        records: Range<usize>,
        bits: Range<usize>,
        limbs: &mut [u64],
    ) {
        let (whole, mut at) = ((bits.len() - 1) / 64, self.start(&records, &bits));
        let (last_bits, read) =
            (low_mask(bits.len() - 64 * whole), if MSB_FIRST { read_msb } else { read });
        for index in 0..records.len() {
            let limbs = &mut limbs[index * (whole + 1)..][..=whole];
            if whole > 0 {
                // Two loads a byte apart cover a limb, and this form of it vectorises.
                let [lows, highs] =
                    [0, 1].map(|skip| bytes[at / 8 + skip..][..8 * whole].as_chunks().0);
                for ((limb, &low), &high) in limbs.iter_mut().zip(lows).zip(highs) {
                    *limb = match MSB_FIRST {
                        true => (u64::from_be_bytes(low) << (at % 8)
                            | u64::from_be_bytes(high) >> (8 - at % 8))
                            .reverse_bits(),
                        false => {
                            u64::from_le_bytes(low) >> (at % 8)
                                | u64::from_le_bytes(high) << (8 - at % 8)
                        }
                    };
                }
            }
            limbs[whole] = read(bytes, at + 64 * whole) & last_bits;
            at += self.stride;
        }
    }

    #[inline(always)]
    fn read_numbers(
        self,
        bytes: &[u8],
        records: Range<usize>,
        bits: Range<usize>,
        limbs: &mut [u64],
    ) {
        let (whole, mut at) = ((bits.len() - 1) / 64, self.start(&records, &bits));
        let top_bits = bits.len() - 64 * whole;
        for index in 0..records.len() {
            let limbs = &mut limbs[index * (whole + 1)..][..=whole];
            limbs[whole] = read_big_endian(bytes, at) >> (64 - top_bits);
            for (from_top, limb) in limbs[..whole].iter_mut().rev().enumerate() {
                *limb = read_big_endian(bytes, at + top_bits + 64 * from_top);
            }
            at += self.stride;
        }
    }

    /// Bits of `limbs` past `bits` must be zero. Several records must be written whole, and get
    /// zeros up to their stride. It keeps what lies before, and may zero eight bytes after.
    #[inline(always)]
    pub fn write(self, limbs: &[u64], records: Range<usize>, bits: Range<usize>, bytes: &mut [u8]) {
        if self.is_short(&records, &bits) {
            let mut writer = Writer::<false>::at(bytes, self.start(&records, &bits));
            writer.push_words(bits.len(), |first| limbs[first / 64]);
            writer.finish();
        } else {
            self.write_many(limbs, records, bits, bytes);
        }
    }

    fn write_many(
        self,
        limbs: &[u64],
        records: Range<usize>,
        bits: Range<usize>,
        bytes: &mut [u8],
    ) {
        up_to_avx2!(self.cpu, |_simd| match self.order {
            Order::BigEndian => self.write_numbers(limbs, records, bits, bytes),
            Order::MsbFirst => self.write_ordered::<true>(limbs, records, bits, bytes),
            Order::LsbFirst => self.write_ordered::<false>(limbs, records, bits, bytes),
        })
    }

    #[inline(always)]
    fn write_ordered<const MSB_FIRST: bool>(
        self,
        limbs: &[u64],
        records: Range<usize>,
        bits: Range<usize>,
        bytes: &mut [u8],
    ) {
        let whole = (bits.len() - 1) / 64;
        let padding = if records.len() > 1 { self.stride - bits.len() } else { 0 };
        let mut writer = Writer::<MSB_FIRST>::at(bytes, self.start(&records, &bits));
        for index in 0..records.len() {
            let limbs = &limbs[index * (whole + 1)..][..=whole];
            limbs[..whole].iter().for_each(|&limb| writer.push(limb, 64));
            writer.push(limbs[whole], bits.len() - 64 * whole + padding);
        }
        writer.finish();
    }

    #[inline(always)]
    fn write_numbers(
        self,
        limbs: &[u64],
        records: Range<usize>,
        bits: Range<usize>,
        bytes: &mut [u8],
    ) {
        let whole = (bits.len() - 1) / 64;
        let mut writer = BigEndianWriter::at(bytes, self.start(&records, &bits));
        for index in 0..records.len() {
            let limbs = &limbs[index * (whole + 1)..][..=whole];
            writer.push(limbs[whole], bits.len() - 64 * whole);
            limbs[..whole].iter().rev().for_each(|&limb| writer.push(limb, 64));
        }
        writer.finish();
    }
}
