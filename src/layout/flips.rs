//! Writing a tile of bitmaps or slots straight from its rows of marks. Vectors work out each
//! mark's byte and that byte's final value, which leaves one plain store a mark.

use super::{Form, WordFormat};
use crate::scratch::Scratch;
use crate::simd::{Item, MAX_LANES, Registers, Row, Simd};

impl WordFormat {
    /// No more than two words may share a byte.
    pub(super) fn suits_flips(&self) -> bool {
        match self.form {
            Form::Bitmap { .. } => !self.inverted() && self.stride >= 8,
            form => form == Form::Slots,
        }
    }

    /// Writes the first `count` lanes at the start of `coded`.
    #[inline(always)]
    pub(super) fn flip<S: Simd, T: Item>(
        &self,
        simd: S,
        rows: &mut [Row<S, T>],
        count: usize,
        coded: &mut [u8],
        mut work: Scratch<'_>,
    ) {
        let coded = &mut coded[..(count * self.stride).div_ceil(8)];
        let values = work.rows::<S, T>(simd, rows.len());
        if self.form == Form::Slots {
            values.fill(simd.row::<T>((!self.inverted()).into()));
            return self.store(
                Row::<S, T>::flatten(rows),
                Row::<S, T>::flatten(values),
                S::LANES,
                count,
                coded,
            );
        }
        let first_bits = (T::across(simd).indices::<T>() * self.stride as u32) & 7;
        let mirror = if self.form == (Form::Bitmap { msb_first: true }) { 7 } else { 0 };
        let zero = simd.row::<T>(0);
        let (mut byte, mut value, mut head) = (zero, zero, zero);
        for (row, stored) in rows.iter_mut().zip(&mut *values) {
            // Marks ascend, so the last store to a byte can carry all of its ones.
            let bit = (*row & 7) + first_bits;
            let before = std::mem::replace(&mut byte, (*row >> 3) + (bit >> 3));
            value = ((bit & 7) ^ mirror).power_of_two().add_where(byte.equals(before), value);
            head = byte.equals(0).select(value, head);
            (*row, *stored) = (byte, value);
        }
        self.store(
            Row::<S, T>::flatten(rows),
            Row::<S, T>::flatten(values),
            S::LANES,
            count,
            coded,
        );

        // Where two words share a byte, one has overwritten the other.
        if !self.stride.is_multiple_of(8) {
            let next_start = ((first_bits + self.stride as u32 % 8) >> 3) + self.stride as u32 / 8;
            let mut tails = [T::wrap(0); MAX_LANES + 1];
            value.only(byte.equals(next_start)).store(&mut tails[1..]);
            let shared = head | T::across(simd).load(&tails);
            for (lane, shared) in shared.items()[..count].iter().enumerate() {
                coded[lane * self.stride / 8] = shared.get() as u8;
            }
        }
    }

    /// Blanks each word, and stores rows of `values` at rows of `offsets` from its first byte.
    #[inline(never)]
    fn store<T: Item>(
        &self,
        offsets: &[T],
        values: &[T],
        lanes: usize,
        count: usize,
        coded: &mut [u8],
    ) {
        // As many lanes go together as one load can fetch.
        let together = 8 / size_of::<T>();
        let mut blanked = 0;
        for group in 0..count.div_ceil(together) {
            let (first, end) = (group * together, count.min((group + 1) * together));
            if blanked < (end * self.stride).div_ceil(8) {
                // Long words are still in the cache when their marks come.
                let until = coded.len().min((end * self.stride).div_ceil(8).max(blanked + 16_384));
                coded[blanked..until].fill(self.inverted().into());
                blanked = until;
            }
            if end - first < together {
                for lane in first..end {
                    for (offset, value) in offsets.iter().zip(values).skip(lane).step_by(lanes) {
                        coded[lane * self.stride / 8 + offset.get() as usize] = value.get() as u8;
                    }
                }
                return;
            }
            let starts: [usize; 4] = std::array::from_fn(|at| (first + at) * self.stride / 8);
            let mut store = |(offsets, values): (u64, u64)| {
                for (lane, start) in starts.iter().enumerate().take(together) {
                    let shift = lane as u32 * T::BITS;
                    coded[start + T::wrap((offsets >> shift) as u32).get() as usize] =
                        (values >> shift) as u8;
                }
            };
            // A load that follows a store can wait for its address, so loads run a row ahead.
            let [offsets, values] = [offsets, values].map(bytemuck::cast_slice::<T, u64>);
            let (values, pitch) = (&values[..offsets.len()], lanes / together);
            let (mut held, mut at) = ((offsets[group], values[group]), group + pitch);
            while at < offsets.len() {
                store(std::mem::replace(&mut held, (offsets[at], values[at])));
                at += pitch;
            }
            store(held);
        }
    }
}
