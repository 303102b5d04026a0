//! Between a bit stream of k-bit records and a tile of bits.
//!
//! Records start at any bit, but a transpose moves whole bytes. So each lane also shifts by its
//! own amount, which is a multiplication on every back end. With k = 10, lane 1's record starts at
//! bit 2 of its first byte, and a product with 2^6 moves it up to [`FIRST_BIT`]. The high half of the
//! product is what passes into the next row.

use crate::bits::{BigEndianWriter, Order, Records, Writer, low_mask};
use crate::scratch::Scratch;
use crate::simd::{Item, MAX_LANES, Mask, Registers, Row, Simd, compiled, transpose, with_simd};
use crate::tile::{FIRST_BIT, Round, put_bits, take_bits};

/// Moves records between a bit stream and a tile of bits, one tile at a time.
pub(crate) struct BitRows<S: Simd, T: Item> {
    simd: S,
    k: usize,
    order: Order,
    /// Multiplying by this moves each lane's record from its place in a byte up to [`FIRST_BIT`].
    up: Row<S, T>,
    /// The high half of a product with this moves a record from [`FIRST_BIT`] back down to its place.
    down: Row<S, T>,
}

/// The rows that hold `bits` bits, in whole bands.
#[inline(always)]
fn rows_for<T: Item>(bits: usize) -> usize {
    bits.div_ceil(T::BITS as usize).next_multiple_of(transpose::band::<T>())
}

/// The height of a tile of records of `stride` bits, with two rows that are only read past.
pub(crate) fn height<T: Item>(stride: usize) -> usize {
    rows_for::<T>(stride + FIRST_BIT as usize) + 2
}

/// The bytes of `work` that [`read`] and [`write`] need.
pub(crate) fn work_size<T: Item>(stride: usize, lanes: usize) -> usize {
    transpose::work_size::<T>(lanes, stride, height::<T>(stride))
}

/// The latest bit of a byte at which a record can start. For a stride of 12 it is 4.
#[inline(always)]
pub(crate) fn latest_start(stride: usize) -> usize {
    8 - (1 << stride.trailing_zeros().min(3))
}

/// Reads the records at the start of `bytes`.
pub(crate) fn read<T: Item>(
    records: &Records,
    bytes: &[u8],
    round: &mut Round<'_, T>,
    mut work: Scratch<'_>,
) {
    with_simd!(round.cpu, |simd| {
        let stream = BitRows::<_, T>::new(simd, records);
        let blocks = round.blocks_of_each();
        for (rows, blocks) in round.tiles(simd).each().zip(blocks) {
            stream.read(&bytes[blocks.start / 8 * records.stride..], rows, work.lend());
        }
    })
}

/// Writes records at the start of `bytes`, with zeros for any lanes outside `good`.
pub(crate) fn write<T: Item>(
    records: &Records,
    round: &mut Round<'_, T>,
    good: Option<&[u64]>,
    bytes: &mut [u8],
    mut work: Scratch<'_>,
) {
    with_simd!(round.cpu, |simd| {
        let stream = BitRows::<_, T>::new(simd, records);
        let blocks = round.blocks_of_each();
        for (tile, (rows, blocks)) in round.tiles(simd).each().zip(blocks).enumerate() {
            let good = good.map_or(low_mask(blocks.len()), |good| good[tile]);
            stream.write(rows, good, &mut bytes[blocks.start / 8 * records.stride..], work.lend());
        }
    })
}

impl<S: Simd, T: Item> BitRows<S, T> {
    #[inline(always)]
    pub fn new(simd: S, records: &Records) -> Self {
        debug_assert_eq!(records.first_bit, 0);
        let starts = (T::across(simd).indices::<T>() * records.stride as u32) & 7;
        let up = (simd.row::<T>(FIRST_BIT) - starts).power_of_two();
        let down = (starts + (16 - FIRST_BIT)).power_of_two() << (T::BITS - 16);
        Self { simd, k: records.stride, order: records.order, up, down }
    }

    /// The rows that hold a record and `more` bits.
    #[inline(always)]
    fn rows_with(&self, more: u32) -> usize {
        (self.k + more as usize).div_ceil(T::BITS as usize)
    }

    /// Reads the tile at the start of `bytes`. Lanes past their end get junk, and so do the bits
    /// around each record.
    #[inline(always)]
    fn read(&self, bytes: &[u8], rows: &mut [Row<S, T>], work: Scratch<'_>) {
        let Self { simd, k, up, .. } = *self;
        let moved = rows_for::<T>(k + latest_start(k));
        transpose::gather::<S, T>(simd, bytes, k, &mut rows[..moved], work);
        match self.order {
            Order::LsbFirst => {}
            Order::MsbFirst => mirror::<S, T>(simd, &mut rows[..self.rows_with(7)]),
            Order::BigEndian => {
                compiled!(simd, self.align_big_endian(rows));
                return;
            }
        }
        let mut carried = simd.row::<T>(0);
        for row in &mut rows[..self.rows_with(FIRST_BIT)] {
            let bits = *row;
            *row = (bits * up) | carried;
            carried = bits.mul_high(up);
        }
    }

    /// Makes a tile of bits from big-endian records as they were gathered. The first row then holds a
    /// record's top bits, so each row's bytes are swapped, the record's end is shifted to
    /// [`FIRST_BIT`] of the last row, and the rows are reversed.
    #[inline(always)]
    fn align_big_endian(&self, rows: &mut [Row<S, T>]) {
        let rows = &mut rows[..self.rows_with(2 * FIRST_BIT)];
        let excess = (rows.len() * T::BITS as usize - self.k) as u32 - 2 * FIRST_BIT;
        let mut carried = self.simd.row::<T>(0);
        let mut above = self.simd.row::<T>(0);
        for row in &mut *rows {
            let digit = row.swap_bytes();
            let aligned = digit.mul_high(self.down) | carried;
            *row = aligned >> excess | above << (T::BITS - excess);
            carried = digit * self.down;
            above = aligned;
        }
        rows.reverse();
    }

    /// The inverse of [`Self::align_big_endian`], for a tile with each neighbour's tail above its record.
    #[inline(always)]
    fn restore_big_endian(&self, rows: &mut [Row<S, T>]) {
        let rows = &mut rows[..self.rows_with(2 * FIRST_BIT)];
        let excess = (rows.len() * T::BITS as usize - self.k) as u32 - 2 * FIRST_BIT;
        let mut carried = self.simd.row::<T>(0);
        let mut below = self.simd.row::<T>(0);
        for row in &mut *rows {
            let aligned = *row << excess | below >> (T::BITS - excess);
            below = *row;
            *row = ((aligned * self.up) | carried).swap_bytes();
            carried = aligned.mul_high(self.up);
        }
        rows.reverse();
    }

    /// Whether the byte before each record and the byte after it are zero.
    fn has_blank_sides(&self, rows: &[Row<S, T>]) -> bool {
        let before = take_bits::<S, T>(rows, 0, 8);
        let after = take_bits::<S, T>(rows, FIRST_BIT + self.k as u32, 8);
        (before | after).items().iter().all(|side| side.get() == 0)
    }

    /// Writes a tile at the start of `bytes`, as far as they go, with zeros for the lanes outside
    /// `good`. The byte on each side of a record must be zero. Leaves junk after the tile.
    pub fn write(&self, rows: &mut [Row<S, T>], good: u64, bytes: &mut [u8], work: Scratch<'_>) {
        let Self { simd, k, order, down, .. } = *self;
        compiled!(simd, {
            if (good.trailing_ones() as usize) < S::LANES {
                let good = Mask::from_bits(T::across(simd), good);
                for row in &mut rows[..self.rows_with(2 * FIRST_BIT)] {
                    *row = row.only(good);
                }
            }
            if k < 8 {
                write_tiny((rows[0] >> FIRST_BIT).items(), k, order, bytes);
                return;
            }
            debug_assert!(self.has_blank_sides(rows));
            copy_neighbours_tails::<S, T>(simd, k, order, rows);
            if order == Order::BigEndian {
                self.restore_big_endian(rows);
            } else {
                for row in 0..self.rows_with(0) {
                    rows[row] = rows[row].mul_high(down) | (rows[row + 1] * down);
                }
            }
            if order == Order::MsbFirst {
                mirror::<S, T>(simd, &mut rows[..self.rows_with(0)]);
            }
            transpose::scatter::<S, T>(simd, &rows[..rows_for::<T>(k)], k, bytes, work);
        })
    }
}

/// Puts the last eight bits of each record beside the start of the next lane's. In memory a record's first
/// byte overwrites its neighbour's last, so it must carry those bits.
#[inline(always)]
fn copy_neighbours_tails<S: Simd, T: Item>(
    simd: S,
    k: usize,
    order: Order,
    rows: &mut [Row<S, T>],
) {
    let (tail_at, head_at) = match order {
        Order::BigEndian => (FIRST_BIT, FIRST_BIT + k as u32),
        Order::LsbFirst | Order::MsbFirst => (k as u32, 0),
    };
    // Storing the tails and loading them one item earlier moves each to the next lane.
    let mut tails = [T::wrap(0); MAX_LANES + 1];
    take_bits::<S, T>(rows, tail_at, 8).store(&mut tails[1..]);
    put_bits::<S, T>(rows, head_at, T::across(simd).load(&tails));
}

#[inline(always)]
fn mirror<S: Simd, T: Item>(simd: S, rows: &mut [Row<S, T>]) {
    compiled!(simd, {
        for row in rows {
            *row = row.mirror_bytes();
        }
    })
}

/// Writes records of under 8 bits one by one. Several of them share a byte, and a transpose lets only two
/// do that.
#[inline(never)]
fn write_tiny<T: Item>(records: &[T], k: usize, order: Order, bytes: &mut [u8]) {
    let fitting = 8 * bytes.len() / k;
    let records = records.iter().take(fitting).map(|record| u64::from(record.get()));
    if order == Order::LsbFirst {
        let mut writer: Writer<'_> = Writer::at(bytes, 0);
        for record in records {
            writer.push(record, k);
        }
        writer.finish();
    } else {
        let mut writer = BigEndianWriter::at(bytes, 0);
        for record in records {
            let first_bit_highest =
                if order == Order::BigEndian { record } else { record.reverse_bits() >> (64 - k) };
            writer.push(first_bit_highest, k);
        }
        writer.finish();
    }
}
