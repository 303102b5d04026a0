//! Between a bit stream of k-bit records and a tile of bits.
//!
//! Records start at any bit, but a transpose moves whole bytes. So each lane also shifts by its
//! own amount, which is a multiplication on every back end.

use super::{Records, Writer};
use crate::scratch::Scratch;
use crate::simd::{Item, MAX_LANES, Mask, Registers, Row, Simd, compiled, transpose};
use crate::tile::{FIRST_BIT, take_bits};

pub(crate) struct BitRows<S: Simd, T: Item> {
    simd: S,
    k: usize,
    msb_first: bool,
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
}

impl<S: Simd, T: Item> BitRows<S, T> {
    #[inline(always)]
    pub fn new(simd: S, Records { stride: k, msb_first, .. }: Records) -> Self {
        let distances: [usize; 8] = std::array::from_fn(|lane| FIRST_BIT as usize - lane * k % 8);
        let up = [distances.map(|distance| T::wrap(1 << distance)); MAX_LANES / 8];
        let down =
            [distances.map(|distance| T::wrap(1 << (T::BITS as usize - distance))); MAX_LANES / 8];
        let across = T::across(simd);
        Self {
            simd,
            k,
            msb_first,
            up: across.load(up.as_flattened()),
            down: across.load(down.as_flattened()),
        }
    }

    #[inline(always)]
    fn order(&self, rows: &mut [Row<S, T>]) {
        if self.msb_first {
            for row in rows {
                *row = row.mirror_bytes();
            }
        }
    }

    /// Reads the tile at the start of `bytes`. Lanes past its end get junk.
    #[inline(always)]
    pub fn read(&self, bytes: &[u8], rows: &mut [Row<S, T>], work: Scratch<'_>) {
        let k = self.k;
        // The latest start within a byte is 8 less the largest power of two that divides k.
        let moved = rows_for::<T>(k + 8 - (1 << k.trailing_zeros().min(3)));
        transpose::gather::<S, T>(self.simd, bytes, k, &mut rows[..moved], work);
        self.order(&mut rows[..moved]);
        let (up, mut carried) = (self.up, self.simd.row::<T>(0));
        for row in &mut rows[..(k + FIRST_BIT as usize).div_ceil(T::BITS as usize)] {
            (*row, carried) = ((*row * up) | carried, row.mul_high(up));
        }
    }

    /// Writes a tile at the start of `bytes`, as far as that goes, with zeros for the lanes
    /// outside `good`. Leaves junk after the tile.
    pub fn write(&self, rows: &mut [Row<S, T>], good: u64, bytes: &mut [u8], work: Scratch<'_>) {
        let (simd, k) = (self.simd, self.k);
        compiled!(simd, {
            if (good.trailing_ones() as usize) < S::LANES {
                let good = Mask::from_bits(T::across(simd), good);
                for row in &mut rows[..(k + FIRST_BIT as usize).div_ceil(T::BITS as usize)] {
                    *row = row.only(good);
                }
            }
            if k < 8 {
                // Several records share a byte, and the transpose lets only two do that.
                assert!(!self.msb_first);
                let count = S::LANES.min(8 * bytes.len() / k);
                let mut writer: Writer<'_> = Writer::at(bytes, 0);
                for block in &(rows[0] >> FIRST_BIT).items()[..count] {
                    writer.push(block.get().into(), k);
                }
                return writer.finish();
            }
            // A record's first byte overwrites its neighbour's last, so it must carry those bits.
            let mut tails = [T::wrap(0); MAX_LANES + 1];
            take_bits::<S, T>(rows, k as u32, FIRST_BIT).store(&mut tails[1..]);
            rows[0] = rows[0] | T::across(simd).load(&tails);
            let down = self.down;
            for row in 0..k.div_ceil(T::BITS as usize) {
                rows[row] = rows[row].mul_high(down) | (rows[row + 1] * down);
            }
            self.order(&mut rows[..k.div_ceil(T::BITS as usize)]);
            transpose::scatter::<S, T>(simd, &rows[..rows_for::<T>(k)], k, bytes, work);
        })
    }
}
