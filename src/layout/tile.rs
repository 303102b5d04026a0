//! Writing a whole tile of packed words or rows straight from its rows of marks. Vectors work out
//! each mark's byte and that byte's value, which leaves one plain store a mark.

use super::{Form, Words};
use crate::simd::{Item, MAX_LANES, Simd, Vector};

/// The bytes of a tile are counted in 16 bits.
const MAX_STRIDE: usize = 8 * (1 << 16) / MAX_LANES;

impl Words {
    /// Whether [`Self::write_tile`] serves these words. No more than two may share a byte.
    #[inline(always)]
    pub(crate) fn takes_tiles(&self) -> bool {
        matches!(self.form, Form::Bitmap { .. })
            && !self.inverted()
            && (8..=MAX_STRIDE).contains(&self.stride)
    }

    /// Writes a word for each lane at the start of `coded`. The marks in `rows` are biased.
    #[inline(always)]
    pub(crate) fn write_tile<S: Simd>(&self, simd: S, rows: &[Vector<S>], coded: &mut [u8]) {
        let coded = &mut coded[..S::LANES / 8 * self.stride];
        coded.fill(0);
        let msb_first = self.form == Form::Bitmap { msb_first: true };
        let whole_bytes = simd.indices() * simd.splat(self.stride as u32 / 8);
        let odd_bits =
            simd.indices() * simd.splat(self.stride as u32 % 8) - simd.splat(S::Item::BIAS);

        let first_bytes = whole_bytes + ((rows[0] + odd_bits) >> 3);
        let (mut bytes, mut values, mut first_values) = (first_bytes, simd.splat(0), simd.splat(0));
        for &row in rows {
            // Marks ascend, so the last store to a byte can carry all of its ones.
            let bit = row + odd_bits;
            let before = std::mem::replace(&mut bytes, whole_bytes + (bit >> 3));
            let one = one_at(simd, if msb_first { simd.splat(7) - bit } else { bit });
            values = one.add_where(bytes.equals(before), values);
            first_values = bytes.equals(first_bytes).select(values, first_values);
            each_lane(
                bytes,
                values,
                #[inline(always)]
                |byte, value| coded[byte] = value,
            );
        }
        // Where two words share a byte, one has overwritten the other.
        if !self.stride.is_multiple_of(8) {
            for (bytes, values) in [(first_bytes, first_values), (bytes, values)] {
                each_lane(
                    bytes,
                    values,
                    #[inline(always)]
                    |byte, value| coded[byte] |= value,
                );
            }
        }
    }
}

/// `1 << bit % 8`, for which most back ends have no instruction on 16-bit lanes.
#[inline(always)]
fn one_at<S: Simd>(simd: S, bit: Vector<S>) -> Vector<S> {
    let (one, four, low) = (simd.splat(1), simd.splat(4), bit & simd.splat(3));
    (low + one).max((low << 2) - four) * ((bit & four) << 2).max(one)
}

/// Loads 64 bits of lanes at a time. A load between every two stores is slower, and so is
/// extracting lanes, which is what the compiler would do.
#[inline(always)]
fn each_lane<S: Simd>(bytes: Vector<S>, values: Vector<S>, mut write: impl FnMut(usize, u8)) {
    let [bytes, values]: [&[u64]; 2] =
        [&bytes, &values].map(|vector| bytemuck::cast_slice(std::hint::black_box(vector).items()));
    for (&bytes, &values) in bytes.iter().zip(values) {
        for shift in (0..64 / S::Item::BITS).map(|lane| lane * S::Item::BITS) {
            write(S::Item::wrap((bytes >> shift) as u32).get() as usize, (values >> shift) as u8);
        }
    }
}
