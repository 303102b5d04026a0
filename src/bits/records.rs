//! Between a bit stream of equal records and 64-bit limbs.

use std::ops::Range;

use super::{Writer, low_mask, read, read_msb};
use crate::simd::{Cpu, up_to_avx2};

/// A record that is too long for a buffer goes in stretches of this many limbs.
pub(crate) const STRETCH_LIMBS: usize = 64;

/// Cuts `count` bits into stretches.
#[inline(always)]
pub(crate) fn stretches(count: usize) -> impl Iterator<Item = Range<usize>> {
    let size = 64 * STRETCH_LIMBS;
    (0..count.div_ceil(size)).map(move |index| size * index..count.min(size * (index + 1)))
}

/// Both directions take the same `bits` of several `records`, each in whole limbs of its own.
#[derive(Clone, Copy)]
pub(crate) struct Records {
    pub cpu: Cpu,
    /// Bits from one record's start to the next's.
    pub stride: usize,
    /// Whether bytes hold their most significant bit first.
    pub msb_first: bool,
}

impl Records {
    /// Whether it is quicker done in line, as for a call on one block.
    #[inline(always)]
    fn is_short(self, records: &Range<usize>, bits: &Range<usize>) -> bool {
        records.len() == 1 && bits.len() <= 256 && !self.msb_first
    }

    #[inline(always)]
    pub fn read(self, bytes: &[u8], records: Range<usize>, bits: Range<usize>, limbs: &mut [u64]) {
        if self.is_short(&records, &bits) {
            let (start, last) = (records.start * self.stride + bits.start, (bits.len() - 1) / 64);
            for (index, limb) in limbs[..=last].iter_mut().enumerate() {
                *limb = read(bytes, start + 64 * index);
            }
            limbs[last] &= u64::MAX >> (bits.len().wrapping_neg() % 64);
        } else {
            self.read_many(bytes, records, bits, limbs);
        }
    }

    fn read_many(self, bytes: &[u8], records: Range<usize>, bits: Range<usize>, limbs: &mut [u64]) {
        up_to_avx2!(self.cpu, |_simd| match self.msb_first {
            true => self.read_ordered::<true>(bytes, records, bits, limbs),
            false => self.read_ordered::<false>(bytes, records, bits, limbs),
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
        let (whole, mut at) = ((bits.len() - 1) / 64, records.start * self.stride + bits.start);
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

    /// Bits of `limbs` past `bits` must be zero. Several records must be written whole, and get
    /// zeros up to their stride. It keeps what lies before, and may zero eight bytes after.
    #[inline(always)]
    pub fn write(self, limbs: &[u64], records: Range<usize>, bits: Range<usize>, bytes: &mut [u8]) {
        if self.is_short(&records, &bits) {
            let mut writer = Writer::<false>::at(bytes, records.start * self.stride + bits.start);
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
        up_to_avx2!(self.cpu, |_simd| match self.msb_first {
            true => self.write_ordered::<true>(limbs, records, bits, bytes),
            false => self.write_ordered::<false>(limbs, records, bits, bytes),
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
        let count = if records.len() > 1 { self.stride } else { bits.len() };
        let whole = (count - 1) / 64;
        let mut writer = Writer::<MSB_FIRST>::at(bytes, records.start * self.stride + bits.start);
        for index in 0..records.len() {
            let limbs = &limbs[index * (whole + 1)..][..=whole];
            limbs[..whole].iter().for_each(|&limb| writer.push(limb, 64));
            writer.push(limbs[whole], count - 64 * whole);
        }
        writer.finish();
    }
}
