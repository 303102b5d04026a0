//! Between a bit stream of equal records and 64-bit limbs.
//!
//! In the stream, records lie back to back. In limbs, each starts a limb of its own, so a record of 70
//! bits has a *width* of two limbs.

use std::ops::Range;

use super::writer::BigEndianWriter;
use super::{
    Writer, join_fours, low_mask, pieces, read, read_big_endian, read_bytes, read_ordered,
};
use crate::simd::{Cpu, with_narrow_simd};

/// A record that is too long for a buffer goes in stretches of this many limbs.
pub(crate) const STRETCH_LIMBS: usize = 64;

/// One record of up to this many limbs is copied in line, since a call would cost more than it does.
const INLINE_LIMBS: usize = 4;

/// A record with fewer whole limbs than this is written a limb at a time, since a loop of vectors would hardly start.
const LEAST_LIMBS_FOR_VECTORS: usize = 12;

/// Cuts `count` bits into stretches.
#[inline(always)]
pub(crate) fn stretches(count: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let size = 64 * STRETCH_LIMBS;
    (0..count.div_ceil(size)).map(move |index| size * index..count.min(size * (index + 1)))
}

/// A limb in native byte order, which need not be aligned.
pub(crate) type Limb = [u8; 8];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// Bit `i` of a record is its `i`th, and bytes hold their least significant bit first.
    LsbFirst,
    /// The same, but bytes hold their most significant bit first.
    MsbFirst,
    /// Bytes hold their most significant bit first, and so do records: bit 0 is the last.
    BigEndian,
}

/// Records that lie back to back in a bit stream: a payload's numbers, or bitmaps.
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
    fn start(&self, records: &Range<usize>, bits: &Range<usize>) -> usize {
        let within =
            if self.order == Order::BigEndian { self.stride - bits.end } else { bits.start };
        usize::from(self.first_bit) + records.start * self.stride + within
    }

    /// Copies `bits` of each of `records` to `limbs`, with zeros after them in a last limb.
    #[inline(always)]
    pub fn read(&self, bytes: &[u8], records: Range<usize>, bits: Range<usize>, limbs: &mut [u64]) {
        let start = self.start(&records, &bits);
        let width = bits.len().div_ceil(64);
        if records.len() == 1 && width <= INLINE_LIMBS && self.order == Order::LsbFirst {
            for (index, limb) in limbs[..width].iter_mut().enumerate() {
                *limb = read(bytes, start + 64 * index);
            }
            limbs[width - 1] &= low_mask(bits.len() - 64 * (width - 1));
        } else {
            self.read_many(bytes, start, records.len(), bits.len(), limbs);
        }
    }

    /// Reads so many `records` of `count` bits, of which the first is at bit `start`.
    fn read_many(
        &self,
        bytes: &[u8],
        start: usize,
        records: usize,
        count: usize,
        limbs: &mut [u64],
    ) {
        let width = count.div_ceil(64);
        let limbs = &mut limbs[..records * width];
        // The last block of a packet may be cut short. A big-endian record is always read with zeros past the end.
        if start + count > 8 * bytes.len() && self.order == Order::LsbFirst {
            read_last_record(bytes, start, limbs);
            return;
        }
        if self.are_limbs(start, count) {
            let stored = &bytes[start / 8..][..8 * records * width];
            bytemuck::cast_slice_mut(limbs).copy_from_slice(stored);
            return;
        }
        let stride = self.stride;
        // With the width as a constant, a short record's loop unrolls.
        with_narrow_simd!(self.cpu, |_simd| match (self.order, width) {
            (Order::LsbFirst, 1) => {
                let done = read_eights::<false>(bytes, start, stride, count, limbs);
                let next = start + done * stride;
                read_short_records::<1>(bytes, next, stride, count, &mut limbs[done..])
            }
            (Order::LsbFirst, 2) => read_short_records::<2>(bytes, start, stride, count, limbs),
            (Order::LsbFirst, 3) => read_short_records::<3>(bytes, start, stride, count, limbs),
            (Order::LsbFirst, 4) => read_short_records::<4>(bytes, start, stride, count, limbs),
            (Order::MsbFirst, 1) => read_short_msb_records(bytes, start, stride, count, limbs),
            _ => self.read_any(bytes, start, records, count, limbs),
        })
    }

    /// [`Self::read_many`] for any order and width.
    #[inline(always)]
    fn read_any(
        &self,
        bytes: &[u8],
        start: usize,
        records: usize,
        count: usize,
        limbs: &mut [u64],
    ) {
        let Self { stride, order, .. } = *self;
        let width = count.div_ceil(64);
        let done = match order {
            Order::BigEndian => read_eights::<true>(bytes, start, stride, count, limbs),
            Order::LsbFirst | Order::MsbFirst => 0,
        };
        for index in done..records {
            let at = start + index * stride;
            let record = &mut limbs[index * width..][..width];
            match order {
                Order::LsbFirst => read_slots::<false>(bytes, at, count, record),
                Order::MsbFirst => read_slots::<true>(bytes, at, count, record),
                Order::BigEndian => read_number(bytes, at, count, record),
            }
        }
    }

    /// [`Self::read`], without the copy if the records lie in memory as limbs do. There may then be
    /// junk after `bits` in a last limb.
    #[inline(always)]
    pub fn view<'a>(
        &self,
        bytes: &'a [u8],
        records: Range<usize>,
        bits: Range<usize>,
        spare: &'a mut [u64],
    ) -> &'a [Limb] {
        let width = bits.len().div_ceil(64);
        let start = self.start(&records, &bits);
        let count = records.len() * width;
        if self.are_limbs(start, 64 * width) {
            return &bytes[start / 8..].as_chunks().0[..count];
        }
        self.read(bytes, records, bits, spare);
        bytemuck::cast_slice(&spare[..count])
    }

    /// Room to write `records` of one limb where they lie, if they lie as limbs do.
    #[inline(always)]
    pub fn view_mut<'a>(
        &self,
        bytes: &'a mut [u8],
        records: Range<usize>,
    ) -> Option<&'a mut [Limb]> {
        if !self.are_limbs(self.first_bit.into(), 64) {
            return None;
        }
        Some(&mut bytes.as_chunks_mut().0[records])
    }

    /// Whether records of `count` bits from bit `start` lie in memory just as limbs do.
    pub fn are_limbs(&self, start: usize, count: usize) -> bool {
        let is_native = self.order == Order::LsbFirst && cfg!(target_endian = "little");
        is_native && count == self.stride && count.is_multiple_of(64) && start.is_multiple_of(8)
    }

    /// The inverse of [`Self::read`]. Several records must be written whole, and get zeros up to
    /// their stride. It keeps what lies before, and may zero eight bytes after.
    #[inline(always)]
    pub fn write(
        &self,
        limbs: &[u64],
        records: Range<usize>,
        bits: Range<usize>,
        bytes: &mut [u8],
    ) {
        debug_assert!(records.len() == 1 || (bits.start == 0 && self.stride - bits.end < 64));
        let start = self.start(&records, &bits);
        let width = bits.len().div_ceil(64);
        if records.len() == 1 && width <= INLINE_LIMBS && self.order == Order::LsbFirst {
            let mut writer = Writer::<false>::at(bytes, start);
            writer.push_words(bits.len(), |first| limbs[first / 64]);
            writer.finish();
        } else {
            self.write_many(&limbs[..records.len() * width], start, bits.len(), bytes);
        }
    }

    fn write_many(&self, limbs: &[u64], start: usize, count: usize, bytes: &mut [u8]) {
        if self.are_limbs(start, count) {
            let stored = &mut bytes[start / 8..][..size_of_val(limbs)];
            stored.copy_from_slice(bytemuck::cast_slice(limbs));
            return;
        }
        let is_one_record = limbs.len() == count.div_ceil(64);
        let padded = if is_one_record { count } else { self.stride };
        with_narrow_simd!(self.cpu, |_simd| match self.order {
            Order::LsbFirst => {
                let done = write_eights(limbs, start, padded, bytes);
                let writer = Writer::<false>::at(bytes, start + done * padded);
                write_slots(&limbs[done..], padded, writer)
            }
            Order::MsbFirst => write_slots(limbs, padded, Writer::<true>::at(bytes, start)),
            Order::BigEndian => write_numbers(limbs, count, BigEndianWriter::at(bytes, start)),
        })
    }

    /// [`Self::write`] for one record that the end of `bytes` may cut short. Returns whether a one was lost.
    #[cold]
    pub fn write_cut(
        &self,
        limbs: &[u64],
        record: usize,
        bits: Range<usize>,
        bytes: &mut [u8],
    ) -> bool {
        let start = self.start(&(record..record + 1), &bits);
        let count = bits.len();
        let kept = count.min((8 * bytes.len()).saturating_sub(start));
        // Some bits of the record, counted in the order in which they lie.
        let field = |piece: &Range<usize>| {
            let lowest =
                if self.order == Order::BigEndian { count - piece.end } else { piece.start };
            let higher = limbs.get(lowest / 64 + 1).copied().unwrap_or(0);
            super::field_of_pair([limbs[lowest / 64], higher], lowest % 64) & low_mask(piece.len())
        };

        if kept > 0 && self.order == Order::BigEndian {
            let mut writer = BigEndianWriter::at(bytes, start);
            for piece in pieces(0..kept, 64) {
                writer.push(field(&piece), piece.len());
            }
            writer.finish();
        } else if kept > 0 {
            let mut writer = Writer::<false>::at(bytes, start);
            writer.push_words(kept, |first| limbs[first / 64]);
            writer.finish();
        }
        pieces(kept..count, 64).any(|piece| field(&piece) != 0)
    }
}

/// Fills `limbs` with records of `count` bits, which are `stride` apart from bit `start`.
#[inline(always)]
fn read_short_records<const WIDTH: usize>(
    bytes: &[u8],
    start: usize,
    stride: usize,
    count: usize,
    limbs: &mut [u64],
) {
    let last_bits = low_mask(count - 64 * (WIDTH - 1));
    for (index, record) in limbs.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        let at = start + index * stride;
        // One check of the bounds then serves the whole record.
        match bytes.get(at / 8..at / 8 + 8 * WIDTH + 1) {
            Some(inside) => {
                for (index, limb) in record.iter_mut().enumerate() {
                    let low = read_bytes(inside, 8 * index);
                    let high = read_bytes(inside, 8 * index + 1);
                    *limb = low >> (at % 8) | high << (8 - at % 8);
                }
            }
            None => read_last_record(bytes, at, record),
        }
        record[WIDTH - 1] &= last_bits;
    }
}

/// [`read_short_records`] for records of one limb, in bytes that hold their most significant bit first. They are
/// read as big-endian numbers and then reversed, which vectors do three times as fast as scalar code.
#[inline(always)]
fn read_short_msb_records(
    bytes: &[u8],
    start: usize,
    stride: usize,
    count: usize,
    limbs: &mut [u64],
) {
    let done = read_eights::<true>(bytes, start, stride, count, limbs);
    for (index, limb) in limbs.iter_mut().enumerate().skip(done) {
        *limb = read_big_endian(bytes, start + index * stride) >> (64 - count);
    }
    for limb in limbs {
        *limb = limb.reverse_bits() >> (64 - count);
    }
}

/// Reads records of up to 56 bits eight at a time, and returns how many records that served. Eight
/// records are `stride` whole bytes, and each takes a single load.
#[inline(always)]
fn read_eights<const BIG_ENDIAN: bool>(
    bytes: &[u8],
    start: usize,
    stride: usize,
    count: usize,
    limbs: &mut [u64],
) -> usize {
    if !start.is_multiple_of(8) || stride > 56 {
        return 0;
    }
    let mask = low_mask(count);
    // The compiler makes a vector of these shifts only if it cannot see where they come from.
    let shifts = std::hint::black_box([0, 1, 2, 3].map(|index| index * stride as u64));
    let record_in = |loaded: u64, at: u64| {
        if BIG_ENDIAN { loaded << at >> (64 - count) } else { loaded >> at & mask }
    };

    let mut rest = &bytes[start / 8..];
    let mut done = 0;
    for eight in limbs.as_chunks_mut::<8>().0 {
        let Some(bytes) = rest.first_chunk::<64>() else { break };
        let load = |at: usize| {
            let loaded = read_bytes(bytes, at / 8);
            if BIG_ENDIAN { loaded.swap_bytes() } else { loaded }
        };
        if stride < 16 {
            // Four records take a single load too, and a vector shifts each out of it.
            for (four, at) in eight.as_chunks_mut::<4>().0.iter_mut().zip([0, 4 * stride]) {
                let aligned = if BIG_ENDIAN { load(at) << (at % 8) } else { load(at) >> (at % 8) };
                *four = shifts.map(|shift| record_in(aligned, shift));
            }
        } else {
            for (index, limb) in eight.iter_mut().enumerate() {
                let at = index * stride;
                *limb = record_in(load(at), (at % 8) as u64);
            }
        }
        rest = &rest[stride..];
        done += 8;
    }
    done
}

/// Reads a record that is so near the end of `bytes` that a whole load might pass it.
#[cold]
fn read_last_record(bytes: &[u8], at: usize, limbs: &mut [u64]) {
    for (index, limb) in limbs.iter_mut().enumerate() {
        *limb = read(bytes, at + 64 * index);
    }
}

/// Fills `limbs` with the `count` bits from bit `at`, first bit lowest.
#[inline(always)]
fn read_slots<const MSB_FIRST: bool>(bytes: &[u8], at: usize, count: usize, limbs: &mut [u64]) {
    let (last, whole) = limbs.split_last_mut().expect("a record has bits");
    let byte = at / 8;
    let shift = at % 8;
    if !whole.is_empty() {
        // Two loads a byte apart cover a limb, and this form of it vectorises.
        let lows = bytes[byte..][..8 * whole.len()].as_chunks().0;
        let highs = bytes[byte + 1..][..8 * whole.len()].as_chunks().0;
        for ((limb, &low), &high) in whole.iter_mut().zip(lows).zip(highs) {
            *limb = if MSB_FIRST {
                let joined =
                    u64::from_be_bytes(low) << shift | u64::from_be_bytes(high) >> (8 - shift);
                joined.reverse_bits()
            } else {
                u64::from_le_bytes(low) >> shift | u64::from_le_bytes(high) << (8 - shift)
            };
        }
    }
    let done = 64 * whole.len();
    *last = read_ordered(bytes, at + done, MSB_FIRST) & low_mask(count - done);
}

/// Fills `limbs` with the `count` bits from bit `at`, first bit highest.
#[inline(always)]
fn read_number(bytes: &[u8], at: usize, count: usize, limbs: &mut [u64]) {
    let (top, whole) = limbs.split_last_mut().expect("a record has bits");
    let top_bits = count - 64 * whole.len();
    *top = read_big_endian(bytes, at) >> (64 - top_bits);
    for (from_top, limb) in whole.iter_mut().rev().enumerate() {
        *limb = read_big_endian(bytes, at + top_bits + 64 * from_top);
    }
}

/// Writes records of 8 to 16 bits eight at a time, and returns how many records that served. Eight are
/// `count` whole bytes, which one store writes. The last eight or more are left to the caller, who
/// overwrites the last store's excess with them.
#[inline(always)]
fn write_eights(limbs: &[u64], start: usize, count: usize, bytes: &mut [u8]) -> usize {
    if !(8..=16).contains(&count) || !start.is_multiple_of(8) {
        return 0;
    }
    let eights = limbs[..limbs.len().saturating_sub(8)].as_chunks::<8>().0;
    for (index, eight) in eights.iter().enumerate() {
        let fours = eight.as_chunks::<4>().0;
        let joined =
            join_fours([side_by_side(&fours[0], count), side_by_side(&fours[1], count)], count);
        bytes[start / 8 + index * count..][..16].copy_from_slice(&joined);
    }
    8 * eights.len()
}

/// Some records of `count` bits in one limb, with the first lowest.
#[inline(always)]
fn side_by_side<const N: usize>(records: &[u64; N], count: usize) -> u64 {
    let mut joined = 0;
    for (index, record) in records.iter().enumerate() {
        joined |= record << (index * count);
    }
    joined
}

/// Appends records of `count` bits, first bit lowest.
#[inline(always)]
fn write_slots<const MSB_FIRST: bool>(
    mut limbs: &[u64],
    count: usize,
    mut writer: Writer<'_, MSB_FIRST>,
) {
    // Short records go through the writer several at a time.
    match count {
        ..=16 => limbs = write_together::<4, MSB_FIRST>(limbs, count, &mut writer),
        17..=32 => limbs = write_together::<2, MSB_FIRST>(limbs, count, &mut writer),
        33..=64 => limbs = write_together::<1, MSB_FIRST>(limbs, count, &mut writer),
        _ => {}
    }
    let whole = (count - 1) / 64;
    while let Some(record) = limbs.split_off(..whole + 1) {
        if whole >= LEAST_LIMBS_FOR_VECTORS {
            writer.push_limbs(&record[..whole]);
        } else {
            for &limb in &record[..whole] {
                writer.push(limb, 64);
            }
        }
        writer.push(record[whole], count - 64 * whole);
    }
    writer.finish();
}

/// Appends records `N` at a time, and returns those that are left over.
#[inline(always)]
fn write_together<'a, const N: usize, const MSB_FIRST: bool>(
    records: &'a [u64],
    count: usize,
    writer: &mut Writer<'_, MSB_FIRST>,
) -> &'a [u64] {
    let (groups, rest) = records.as_chunks::<N>();
    for group in groups {
        writer.push(side_by_side(group, count), N * count);
    }
    rest
}

/// Appends records of `count` bits, first bit highest.
#[inline(always)]
fn write_numbers(mut limbs: &[u64], count: usize, mut writer: BigEndianWriter<'_>) {
    // Short records go through the writer four at a time.
    while count <= 16
        && let Some(four) = limbs.split_off(..4)
    {
        let joined = four.iter().fold(0, |earlier, record| earlier << count | record);
        writer.push(joined, 4 * count);
    }
    let whole = (count - 1) / 64;
    while let Some(record) = limbs.split_off(..whole + 1) {
        writer.push(record[whole], count - 64 * whole);
        for &limb in record[..whole].iter().rev() {
            writer.push(limb, 64);
        }
    }
    writer.finish();
}
