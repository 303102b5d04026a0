//! Between a bit stream of k-bit records and a tile of bits.
//!
//! Records start at any bit, but a transpose moves whole bytes. So each lane also shifts by its
//! own amount, which is a multiplication on every back end.

use crate::bits::{BigEndianWriter, Order, Records, Writer, low_mask};
use crate::scratch::Scratch;
use crate::simd::{Item, MAX_LANES, Mask, Registers, Row, Simd, compiled, transpose, with_simd};
use crate::tile::{FIRST_BIT, Round, put_bits, take_bits};

pub(crate) struct BitRows<S: Simd, T: Item> {
    simd: S,
    k: usize,
    order: Order,
    /// 2 to the power of each lane's distance up to [`FIRST_BIT`].
    up: Row<S, T>,
    /// The same for the way back, as a fraction of the lane's range.
    down: Row<S, T>,
}

/// The rows that hold `bits` bits, in whole bands.
#[inline(always)]
fn rows_for<T: Item>(bits: usize) -> usize {
    bits.div_ceil(T::BITS as usize).next_multiple_of(transpose::band::<T>())
}

impl Records {
    /// The height of a tile of bits, with the rows that are only read past.
    pub fn tile_height<T: Item>(self) -> usize {
        rows_for::<T>(self.stride + FIRST_BIT as usize) + 2
    }

    pub fn tile_work_size<T: Item>(self, lanes: usize) -> usize {
        transpose::work_size::<T>(lanes, self.stride, self.tile_height::<T>())
    }

    /// Reads the records at the start of `bytes`.
    pub fn read_tiles<T: Item>(
        self,
        bytes: &[u8],
        round: &mut Round<'_, T>,
        mut work: Scratch<'_>,
    ) {
        with_simd!(round.cpu, |simd| {
            let (stream, tiles) = (BitRows::<_, T>::new(simd, self), round.lanes_of_each());
            for (rows, tile) in round.tiles(simd).each().zip(tiles) {
                stream.read(&bytes[tile.start / 8 * self.stride..], rows, work.lend());
            }
        })
    }

    /// Writes records at the start of `bytes`, with zeros for any lanes outside `good`.
    pub fn write_tiles<T: Item>(
        self,
        round: &mut Round<'_, T>,
        good: Option<&[u64]>,
        bytes: &mut [u8],
        mut work: Scratch<'_>,
    ) {
        with_simd!(round.cpu, |simd| {
            let (stream, tiles) =
                (BitRows::<_, T>::new(simd, self), round.lanes_of_each().enumerate());
            for (rows, (index, tile)) in round.tiles(simd).each().zip(tiles) {
                let good = good.map_or(low_mask(tile.len()), |good| good[index]);
                stream.write(rows, good, &mut bytes[tile.start / 8 * self.stride..], work.lend());
            }
        })
    }
}

impl<S: Simd, T: Item> BitRows<S, T> {
    #[inline(always)]
    pub fn new(simd: S, Records { stride: k, order, .. }: Records) -> Self {
        let distances: [usize; 8] = std::array::from_fn(|lane| FIRST_BIT as usize - lane * k % 8);
        let up = [distances.map(|distance| T::wrap(1 << distance)); MAX_LANES / 8];
        let down =
            [distances.map(|distance| T::wrap(1 << (T::BITS as usize - distance))); MAX_LANES / 8];
        let across = T::across(simd);
        Self {
            simd,
            k,
            order,
            up: across.load(up.as_flattened()),
            down: across.load(down.as_flattened()),
        }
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
        // The latest start within a byte is 8 less the largest power of two that divides k.
        let moved = rows_for::<T>(k + 8 - (1 << k.trailing_zeros().min(3)));
        transpose::gather::<S, T>(simd, bytes, k, &mut rows[..moved], work);
        let mut carried = simd.row::<T>(0);
        match self.order {
            Order::LsbFirst => {}
            Order::MsbFirst => mirror::<S, T>(simd, &mut rows[..self.rows_with(7)]),
            Order::BigEndian => return compiled!(simd, self.align_big_endian(rows)),
        }
        for row in &mut rows[..self.rows_with(FIRST_BIT)] {
            (*row, carried) = ((*row * up) | carried, row.mul_high(up));
        }
    }

    /// Makes a tile of bits from big-endian records as they were gathered.
    #[inline(always)]
    fn align_big_endian(&self, rows: &mut [Row<S, T>]) {
        let rows = &mut rows[..self.rows_with(2 * FIRST_BIT)];
        let excess = (rows.len() * T::BITS as usize - self.k) as u32 - 2 * FIRST_BIT;
        let [mut carried, mut above] = [self.simd.row::<T>(0); 2];
        for row in &mut *rows {
            let digit = row.swap_bytes();
            let aligned = digit.mul_high(self.down) | carried;
            *row = aligned >> excess | above << (T::BITS - excess);
            (carried, above) = (digit * self.down, aligned);
        }
        rows.reverse();
    }

    /// The inverse of [`Self::align_big_endian`], for a tile with each neighbour's tail above its record.
    #[inline(always)]
    fn restore_big_endian(&self, rows: &mut [Row<S, T>]) {
        let rows = &mut rows[..self.rows_with(2 * FIRST_BIT)];
        let excess = (rows.len() * T::BITS as usize - self.k) as u32 - 2 * FIRST_BIT;
        let [mut carried, mut below] = [self.simd.row::<T>(0); 2];
        for row in &mut *rows {
            let aligned = *row << excess | below >> (T::BITS - excess);
            (below, *row) = (*row, ((aligned * self.up) | carried).swap_bytes());
            carried = aligned.mul_high(self.up);
        }
        rows.reverse();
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
                return write_tiny((rows[0] >> FIRST_BIT).items(), k, order, bytes);
            }
            // A record's first byte overwrites its neighbour's last, so it must carry those bits.
            let [tail, head] = match order {
                Order::BigEndian => [FIRST_BIT, FIRST_BIT + k as u32],
                _ => [k as u32, 0],
            };
            let mut tails = [T::wrap(0); MAX_LANES + 1];
            take_bits::<S, T>(rows, tail, 8).store(&mut tails[1..]);
            put_bits::<S, T>(rows, head, T::across(simd).load(&tails));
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

#[inline(always)]
fn mirror<S: Simd, T: Item>(simd: S, rows: &mut [Row<S, T>]) {
    compiled!(
        simd,
        for row in rows {
            *row = row.mirror_bytes();
        }
    )
}

/// Several of these records share a byte, and the transpose lets only two do that.
#[inline(never)]
fn write_tiny<T: Item>(records: &[T], k: usize, order: Order, bytes: &mut [u8]) {
    let records = records.iter().take(8 * bytes.len() / k).map(|record| u64::from(record.get()));
    if order == Order::LsbFirst {
        let mut writer: Writer<'_> = Writer::at(bytes, 0);
        records.for_each(|record| writer.push(record, k));
        return writer.finish();
    }
    let mut writer = BigEndianWriter::at(bytes, 0);
    for record in records {
        writer.push(
            if order == Order::BigEndian { record } else { record.reverse_bits() >> (64 - k) },
            k,
        );
    }
    writer.finish();
}
