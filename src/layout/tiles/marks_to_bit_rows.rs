//! From rows of marks to bitmaps, on every lane at once.
//!
//! Each mark is given a *place*, which is the row of the tile of bits that it falls in, and a
//! *value*, which is that row's ones up to and including itself. A row then takes the value of the
//! last mark in it. Lanes mostly agree on which marks those can be, so a row looks at only a few.
//!
//! Take marks at bits 17, 20 and 40 of the tile. Their places are 1, 1 and 2, and their values are
//! 0x0002, 0x0012 and 0x0100. So row 1 ends as 0x0012, and row 2 as 0x0100.

use std::ops::RangeInclusive;

use crate::bits::low_mask;
use crate::layout::WordFormat;
use crate::scratch::Scratch;
use crate::simd::{Row, Simd, size_of_rows};
use crate::tile::FIRST_BIT;
use crate::tile::records::{self, BitRows};

/// The strides that this serves. With a shorter one, over two words could share a byte. With a longer one, a
/// tile would leave the first-level cache.
pub(super) const STRIDES: RangeInclusive<usize> = 8..=4096;
/// This many rows are filled together, and marks are taken this many at a time.
const GROUP: usize = 4;

type Rows<S> = [Row<S, u16>];

pub(super) fn work_size(words: &WordFormat, lanes: usize) -> usize {
    let bits_size = size_of_rows::<u16>(lanes, records::height::<u16>(words.stride));
    // The transpose reuses the memory that the values had.
    let values_size = size_of_rows::<u16>(lanes, words.mark_count().next_multiple_of(GROUP));
    let transpose_size = records::work_size::<u16>(words.stride, lanes);
    bits_size + values_size.max(transpose_size)
}

/// Writes the first `count` lanes at the start of `coded`. `marks` has whole bands.
#[inline(always)]
pub(super) fn write<S: Simd>(
    simd: S,
    words: &WordFormat,
    marks: &mut Rows<S>,
    count: usize,
    coded: &mut [u8],
    mut work: Scratch<'_>,
) {
    let bits = simd.take_rows::<u16>(&mut work, records::height::<u16>(words.stride));
    // The byte after the word must be blank too.
    let used = (words.stride + 2 * FIRST_BIT as usize).div_ceil(16);
    let filled = (words.stride + FIRST_BIT as usize).div_ceil(16).next_multiple_of(GROUP);

    let places = &mut marks[..words.mark_count().next_multiple_of(GROUP)];
    let mut lent = work.lend();
    let values = simd.take_rows::<u16>(&mut lent, places.len());
    find_places(simd, words.mark_count(), places, values);
    fill_rows(simd, places, values, &mut bits[..filled]);
    if used > filled {
        bits[filled] = simd.row::<u16>(0);
    }
    if words.code.is_inverted() {
        invert::<S>(words.length(), &mut bits[..filled]);
    }
    BitRows::<S, u16>::new(simd, &words.records()).write(bits, low_mask(count), coded, work);
}

/// Turns the first `count` rows of `marks` into places, and fills `values`. Any further rows repeat the last.
#[inline(always)]
fn find_places<S: Simd>(simd: S, count: usize, marks: &mut Rows<S>, values: &mut Rows<S>) {
    let mut place = simd.row::<u16>(0);
    let mut value = simd.row::<u16>(0);
    for (index, (mark, stored)) in marks.iter_mut().zip(values).enumerate() {
        if index < count {
            let bit = *mark + FIRST_BIT;
            let previous_place = place;
            place = bit >> 4;
            value = bit.power_of_two().add_where(place.equals(previous_place), value);
        }
        *mark = place;
        *stored = value;
    }
}

/// Gives each row of `bits` the value of the last mark whose place it is, or else zero.
#[inline(always)]
fn fill_rows<S: Simd>(simd: S, places: &Rows<S>, values: &Rows<S>, bits: &mut Rows<S>) {
    let places = places.as_chunks::<GROUP>().0;
    let values = values.as_chunks::<GROUP>().0;
    // The groups of marks from `start` to `end` are those that some lane has in the rows in hand.
    let mut start = 0;
    let mut end = 0;
    for (index, rows) in bits.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        let first = (GROUP * index) as u32;
        while start < places.len()
            && !places[start][GROUP - 1].greater_signed(first.wrapping_sub(1)).any()
        {
            start += 1;
        }
        while end < places.len() && places[end][0].less_signed(first + GROUP as u32).any() {
            end += 1;
        }
        let span = start..end.max(start);
        let marks = places[span.clone()].as_flattened().iter().zip(values[span].as_flattened());
        let mut filled = [simd.row::<u16>(0); GROUP];
        for (&place, &value) in marks {
            for (offset, row) in filled.iter_mut().enumerate() {
                *row = (place - first).equals(offset as u32).select(value, *row);
            }
        }
        *rows = filled;
    }
}

/// Toggles the `n` slots of each lane, and nothing around them.
#[inline(always)]
fn invert<S: Simd>(n: usize, bits: &mut Rows<S>) {
    for (index, row) in bits.iter_mut().enumerate() {
        // The bits of this row that come before a slot.
        let bits_before = |slot: usize| {
            let count = (FIRST_BIT as usize + slot).saturating_sub(16 * index).min(16);
            low_mask(count) as u32
        };
        *row = *row ^ (bits_before(n) ^ bits_before(0));
    }
}
