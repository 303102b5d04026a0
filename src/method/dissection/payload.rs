//! Between a stream of k-bit blocks, such as the payload, and a tile's rows of bits.
//!
//! Blocks start at any bit, but a transpose moves whole bytes. So each lane also shifts by its
//! own amount, which is a multiplication on every back end.

use super::digits::{FIRST_BIT, take_bits};
use crate::bits::Writer;
use crate::simd::{Item, MAX_LANES, Mask, Simd, Vector, transpose};

#[derive(Clone, Copy)]
pub(super) struct PayloadRows<S: Simd> {
    simd: S,
    k: usize,
    /// 2 to the power of each lane's distance up to [`FIRST_BIT`].
    up: Vector<S>,
    /// The same for the way back, as a fraction of the lane's range.
    down: Vector<S>,
}

impl<S: Simd> PayloadRows<S> {
    #[inline(always)]
    pub fn new(simd: S, k: usize) -> Self {
        let (mut up, mut down) = (simd.splat(0), simd.splat(0));
        for lane in 0..S::LANES {
            let distance = FIRST_BIT - (lane * k % 8) as u32;
            up.items_mut()[lane] = S::Item::wrap(1 << distance);
            down.items_mut()[lane] = S::Item::wrap(1 << (S::Item::BITS - distance));
        }
        Self { simd, k, up, down }
    }

    /// The rows that hold `bits` bits, in whole bands.
    #[inline(always)]
    fn rows_for(bits: usize) -> usize {
        bits.div_ceil(S::Item::BITS as usize).next_multiple_of(transpose::band::<S>())
    }

    /// The height of a tile of bits, with the rows that are only read past.
    pub fn height(k: usize) -> usize {
        Self::rows_for(k + FIRST_BIT as usize) + 2
    }

    /// The size of the buffer that stands in for a payload that ends too soon for a transpose.
    pub fn spare_size(k: usize) -> usize {
        transpose::reach::<S>(k, Self::height(k))
    }

    /// Reads the tile at the start of `payload`. Lanes past its end get junk.
    #[inline(always)]
    pub fn read<'a>(
        &self,
        mut payload: &'a [u8],
        msb_first: bool,
        spare: &'a mut [u8],
        rows: &mut [Vector<S>],
    ) {
        // The latest start within a byte is 8 less the largest power of two that divides k.
        let moved = Self::rows_for(self.k + 8 - (1 << self.k.trailing_zeros().min(3)));
        if payload.len() < transpose::reach::<S>(self.k, moved) {
            spare[..payload.len()].copy_from_slice(payload);
            payload = spare;
        }
        transpose::gather(self.simd, payload, self.k, 0, &mut rows[..moved]);
        if msb_first {
            rows[..moved].iter_mut().for_each(|row| *row = mirror_bytes(self.simd, *row));
        }
        let mut carried = self.simd.splat(0);
        for row in &mut rows[..(self.k + FIRST_BIT as usize).div_ceil(S::Item::BITS as usize)] {
            (*row, carried) = ((*row * self.up) | carried, row.mul_high(self.up));
        }
    }

    /// Writes a tile at the start of `payload`, as far as that goes, with zeros for the lanes
    /// outside `good`. Leaves junk after the tile.
    #[inline(always)]
    pub fn write(
        &self,
        rows: &mut [Vector<S>],
        good: Mask<S>,
        spare: &mut [u8],
        payload: &mut [u8],
    ) {
        let (simd, k) = (self.simd, self.k);
        let used = (k + FIRST_BIT as usize).div_ceil(S::Item::BITS as usize);
        if (!good).bits() != 0 {
            rows[..used].iter_mut().for_each(|row| *row = row.only(good));
        }
        let moved = Self::rows_for(k);
        let fits = payload.len() >= transpose::reach::<S>(k, moved);
        let target = if fits { &mut *payload } else { &mut *spare };
        if k < 8 {
            // Several blocks share a byte, and the transpose lets only two do that.
            let mut writer: Writer<'_> = Writer::at(target, 0);
            for block in (rows[0] >> FIRST_BIT).items() {
                writer.push(block.get().into(), k);
            }
            writer.finish();
        } else {
            // A block's first byte overwrites its neighbour's last, so it must carry those bits.
            let mut tails = [S::Item::wrap(0); MAX_LANES + 1];
            take_bits(simd, rows, k as u32, FIRST_BIT).store(&mut tails[1..]);
            rows[0] = rows[0] | simd.load(&tails);
            for row in 0..k.div_ceil(S::Item::BITS as usize) {
                rows[row] = rows[row].mul_high(self.down) | (rows[row + 1] * self.down);
            }
            transpose::scatter(simd, &rows[..moved], 0, k, target);
        }
        if !fits {
            let size = payload.len().min(S::LANES * k / 8);
            payload[..size].copy_from_slice(&spare[..size]);
        }
    }
}

#[inline(always)]
fn mirror_bytes<S: Simd>(simd: S, mut bits: Vector<S>) -> Vector<S> {
    for (distance, lower) in [(1, 0x5555_5555), (2, 0x3333_3333), (4, 0x0f0f_0f0f)] {
        bits = (bits & simd.splat(lower)) << distance | (bits >> distance) & simd.splat(lower);
    }
    bits
}
