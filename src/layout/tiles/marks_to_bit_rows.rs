//! From rows of marks to a tile of bitmaps, on every lane at once: the reverse of [`super::search`].
//!
//! Each row of a tile of bits takes its value from the last mark that falls in it. Lanes mostly
//! agree on which marks those can be, so a row looks at only a few.

use crate::bits::low_mask;
use crate::layout::{Form, WordFormat};
use crate::scratch::Scratch;
use crate::simd::{Item, Row, Simd};
use crate::tile::BitRows;
use crate::tile::FIRST_BIT;

/// With more slots than this for each mark, a store for each mark is quicker.
const MAX_SLOTS_A_MARK: usize = 40;
/// A longer tile would leave the first-level cache.
const MAX_LENGTH: usize = 4096;
/// This many rows are painted together, and marks are taken this many at a time.
const GROUP: usize = 4;

impl WordFormat {
    pub(super) fn suits_paint(&self) -> bool {
        matches!(self.form, Form::Bitmap { .. })
            && (8..=MAX_LENGTH).contains(&self.stride)
            && (self.n <= MAX_SLOTS_A_MARK * self.mark_count() || self.inverted())
    }

    pub(super) fn paint_work_size<T: Item>(&self, lanes: usize) -> usize {
        let values = Scratch::size_of::<T>(lanes * self.mark_count().next_multiple_of(GROUP));
        Scratch::size_of::<T>(lanes * self.records().tile_height::<T>())
            + values.max(self.records().tile_work_size::<T>(lanes))
    }

    /// Writes the first `count` lanes at the start of `coded`. `marks` has whole bands.
    #[inline(always)]
    pub(super) fn paint<S: Simd, T: Item>(
        &self,
        simd: S,
        marks: &mut [Row<S, T>],
        count: usize,
        coded: &mut [u8],
        mut work: Scratch<'_>,
    ) {
        let (zero, width) = (simd.row::<T>(0), T::BITS as usize);
        let bits = work.rows::<S, T>(simd, self.records().tile_height::<T>());
        let places = &mut marks[..self.mark_count().next_multiple_of(GROUP)];
        let mut lent = work.lend();
        let values = lent.rows::<S, T>(simd, places.len());

        // Marks ascend, so the last one in a row can carry all of that row's ones.
        let (mut place, mut value) = (zero, zero);
        for (index, (mark, stored)) in places.iter_mut().zip(&mut *values).enumerate() {
            if index < self.mark_count() {
                let bit = *mark + FIRST_BIT;
                let before = std::mem::replace(&mut place, bit >> T::BITS.ilog2());
                value = bit.power_of_two().add_where(place.equals(before), value);
            }
            (*mark, *stored) = (place, value);
        }

        let (places, values) = (places.as_chunks::<GROUP>().0, values.as_chunks::<GROUP>().0);
        let used = (self.stride + FIRST_BIT as usize).div_ceil(width);
        let (mut start, mut end) = (0, 0);
        for (index, rows) in
            bits.as_chunks_mut::<GROUP>().0[..used.div_ceil(GROUP)].iter_mut().enumerate()
        {
            let first = (GROUP * index) as u32;
            while start < places.len()
                && places[start][GROUP - 1].greater_signed(first.wrapping_sub(1)).bits() == 0
            {
                start += 1;
            }
            while end < places.len() && places[end][0].less_signed(first + GROUP as u32).bits() != 0
            {
                end += 1;
            }
            let (mut painted, span) = ([zero; GROUP], start..end.max(start));
            for (&place, &value) in
                places[span.clone()].as_flattened().iter().zip(values[span].as_flattened())
            {
                for (offset, row) in painted.iter_mut().enumerate() {
                    *row = (place - first).equals(offset as u32).select(value, *row);
                }
            }
            *rows = painted;
        }

        if self.inverted() {
            let slots_before = |bit: usize| low_mask(bit.min(width)) as u32;
            for (index, row) in bits[..used].iter_mut().enumerate() {
                let [start, end] = [0, self.n]
                    .map(|slot| (FIRST_BIT as usize + slot).saturating_sub(index * width));
                *row = *row ^ (slots_before(end) ^ slots_before(start));
            }
        }
        BitRows::<S, T>::new(simd, self.records()).write(bits, low_mask(count), coded, work);
    }
}
