//! Words of up to 64 slots, on the lanes, a slot at a time.
//!
//! The words with no mark in a slot come before those with one, and a binomial says how many they
//! are. Lanes differ only in how many marks they have left, so a byte shuffle fetches a digit of
//! that binomial for all of them. Digits have seven bits, which leaves one for a carry.

use super::Enumerative;
use crate::bits::low_mask;
use crate::method::TileKernel;
use crate::scratch::Scratch;
use crate::simd::{Bytes, Row, Simd, with_simd};
use crate::tile::{FIRST_BIT, Round, put_bits, take_bits};
use crate::{Error, memory};

const MAX_LENGTH: usize = 64;
const DIGIT_BITS: usize = 7;
const DIGIT_MASK: u32 = (1 << DIGIT_BITS) - 1;
const MAX_DIGITS: usize = 64usize.div_ceil(DIGIT_BITS);

pub(crate) struct ShortWords {
    marks: u32,
    /// The marks are the zeros.
    is_inverted: bool,
    /// The rank from which the view's ranks count down, if they do.
    reversed_from: Option<u64>,
    slots: Vec<Slot>,
}

/// In the coder's own order.
struct Slot {
    /// Where it is in the word.
    place: usize,
    /// The fewest marks that can be left for this slot and those after it.
    fewest: u32,
    /// Whether a lane can have 16 or more over that.
    is_wide: bool,
    /// The digits that a rank can still have.
    digits: usize,
    /// For each digit, by the marks left less `fewest`: C(the slots after this, the marks left).
    binomials: [[[u8; 16]; 2]; MAX_DIGITS],
}

impl ShortWords {
    pub const MAX_LENGTH: usize = MAX_LENGTH;

    /// Its tiles need a back end that can look bytes up.
    pub fn new(coder: &Enumerative) -> Result<Self, Error> {
        let (n, w, view) = (coder.n, coder.w, &coder.view);
        let marks = w.min(n - w);
        let mut slots = memory::reserved(n)?;
        // A row of Pascal's triangle, which grows from the word's end.
        let mut after = [0u64; MAX_LENGTH / 2 + 1];
        after[0] = 1;
        for slot in (0..n).rev() {
            let (fewest, most) = (marks.saturating_sub(slot), marks.min(n - slot));
            let mut binomials = [[[0; 16]; 2]; MAX_DIGITS];
            for (digit, table) in binomials.iter_mut().enumerate() {
                for (entry, binomial) in
                    table.as_flattened_mut().iter_mut().zip(&after[fewest..=most])
                {
                    *entry = (binomial >> (DIGIT_BITS * digit)) as u8 & DIGIT_MASK as u8;
                }
            }
            (1..=marks).rev().for_each(|left| after[left] += after[left - 1]);
            let bits =
                after[fewest..=most].iter().fold(1, |all, count| all | count).ilog2() as usize + 1;
            slots.push(Slot {
                place: if view.is_reflected { n - 1 - slot } else { slot },
                fewest: fewest as u32,
                is_wide: most - fewest >= 16,
                digits: bits.div_ceil(DIGIT_BITS),
                binomials,
            });
        }
        slots.reverse();
        let reversed_from = view.is_reversed.then_some(coder.last_rank[0]);
        Ok(Self { marks: marks as u32, is_inverted: marks != w, reversed_from, slots })
    }

    /// Between the view's ranks and the coder's, either way.
    #[inline(always)]
    fn reverse_ranks<S: Simd>(&self, simd: S, rank: &mut [Bytes<S>]) {
        let Some(last) = self.reversed_from else { return };
        let mut borrow = simd.splat::<u8>(0);
        for (index, digit) in rank.iter_mut().enumerate() {
            let difference = borrow + ((last >> (DIGIT_BITS * index)) as u32 & DIGIT_MASK) - *digit;
            (*digit, borrow) = (difference & DIGIT_MASK, difference.less_signed(0).ones());
        }
    }

    /// The bits of the word's byte `index` that are flipped between marks and ones.
    fn inversion(&self, index: usize) -> u32 {
        if self.is_inverted { low_mask((self.slots.len() - 8 * index).min(8)) as u32 } else { 0 }
    }

    #[inline(always)]
    fn unrank<S: Simd>(
        &self,
        simd: S,
        bits: &[Row<S, u16>],
        number_bits: usize,
        tile: &mut [Row<S, u16>],
        work: &mut [Bytes<S>],
    ) {
        let (rank, work) = work.split_at_mut(MAX_DIGITS);
        let (reduced, word) = work.split_at_mut(MAX_DIGITS);
        let rank = &mut rank[..self.slots[0].digits];
        for (index, digit) in rank.iter_mut().enumerate() {
            let (at, count) = (
                DIGIT_BITS * index,
                number_bits.saturating_sub(DIGIT_BITS * index).min(DIGIT_BITS),
            );
            *digit = Bytes::narrow::<u16>(
                simd,
                take_bits::<S, u16>(bits, FIRST_BIT + at as u32, count as u32),
            );
        }
        self.reverse_ranks(simd, rank);
        word.fill(simd.splat(0));

        let mut left = simd.splat::<u8>(self.marks);
        for slot in &self.slots {
            let (indices, mut borrow) = (slot.indices(left), simd.splat::<u8>(0));
            for ((&digit, reduced), tables) in
                rank[..slot.digits].iter().zip(&mut *reduced).zip(&slot.binomials)
            {
                let difference = digit - slot.digit(tables, indices) + borrow;
                (*reduced, borrow) = (difference & DIGIT_MASK, difference.less_signed(0).ones());
            }
            let is_mark = borrow.equals(0);
            for (digit, &reduced) in rank[..slot.digits].iter_mut().zip(&*reduced) {
                *digit = is_mark.select(reduced, *digit);
            }
            left = left + is_mark.ones();
            word[slot.place / 8] = word[slot.place / 8].add_where(is_mark, 1 << (slot.place % 8));
        }

        tile[..self.slots.len() / 16 + 3].fill(simd.row::<u16>(0));
        for (index, &byte) in word[..self.slots.len().div_ceil(8)].iter().enumerate() {
            put_bits::<S, u16>(
                tile,
                FIRST_BIT + 8 * index as u32,
                (byte ^ self.inversion(index)).widen::<u16>(),
            );
        }
    }

    /// Returns the lanes whose words have the right weight, and ranks that fit `number_bits`.
    #[inline(always)]
    fn rank<S: Simd>(
        &self,
        simd: S,
        tile: &[Row<S, u16>],
        bits: &mut [Row<S, u16>],
        number_bits: usize,
        work: &mut [Bytes<S>],
    ) -> u64 {
        let (rank, word) = work.split_at_mut(MAX_DIGITS);
        let rank = &mut rank[..self.slots[0].digits];
        for (index, byte) in word[..self.slots.len().div_ceil(8)].iter_mut().enumerate() {
            // Narrowing saturates signed numbers.
            let signed = take_bits::<S, u16>(tile, FIRST_BIT + 8 * index as u32, 8) - 0x80;
            *byte = Bytes::narrow::<u16>(simd, signed) ^ (0x80 ^ self.inversion(index));
        }
        rank.fill(simd.splat(0));

        let mut left = simd.splat::<u8>(0);
        for slot in self.slots.iter().rev() {
            let is_blank = (word[slot.place / 8] & (1 << (slot.place % 8))).equals(0).ones();
            left = left + 1 + is_blank;
            let (indices, mut carry) = (
                slot.indices(left).map(
                    #[inline(always)]
                    |index| index | is_blank,
                ),
                simd.splat::<u8>(0),
            );
            for (digit, tables) in rank[..slot.digits].iter_mut().zip(&slot.binomials) {
                let sum = *digit + slot.digit(tables, indices) - carry;
                (*digit, carry) = (sum & DIGIT_MASK, sum.less_signed(0).ones());
            }
        }
        self.reverse_ranks(simd, rank);

        let mut faults = left ^ self.marks;
        bits[..number_bits / 16 + 3].fill(simd.row::<u16>(0));
        for (index, &digit) in rank.iter().enumerate() {
            let kept =
                low_mask(number_bits.saturating_sub(DIGIT_BITS * index).min(DIGIT_BITS)) as u32;
            faults = faults | (digit & !kept);
            put_bits::<S, u16>(
                bits,
                FIRST_BIT + (DIGIT_BITS * index) as u32,
                (digit & kept).widen::<u16>(),
            );
        }
        faults.widen::<u16>().equals(0).bits()
    }
}

impl Slot {
    /// Each lane's index into the two halves of a table. It is 255 in a half that lacks the entry.
    #[inline(always)]
    fn indices<S: Simd>(&self, left: Bytes<S>) -> [Bytes<S>; 2] {
        let (low, high) = (left - self.fewest, left - (self.fewest + 16));
        [low | low.at_least_unsigned(16).ones(), high | high.at_least_unsigned(16).ones()]
    }

    #[inline(always)]
    fn digit<S: Simd>(&self, tables: &[[u8; 16]; 2], [low, high]: [Bytes<S>; 2]) -> Bytes<S> {
        let digit = low.look_up(tables[0]).expect("the back end can look up");
        if self.is_wide { digit | high.look_up(tables[1]).unwrap_or(digit) } else { digit }
    }
}

const WORK_ROWS: usize = 2 * MAX_DIGITS + MAX_LENGTH / 8;

impl TileKernel<u16> for ShortWords {
    fn work_size(&self, lanes: usize, _: usize) -> usize {
        Scratch::size_of::<u8>(WORK_ROWS * lanes)
    }

    fn encode(&self, bits: &mut Round<'_, u16>, words: &mut Round<'_, u16>, mut work: Scratch<'_>) {
        let number_bits = bits.number_bits;
        with_simd!(bits.cpu, |simd| {
            let work = simd.take_rows::<u8>(&mut work, WORK_ROWS);
            for (bits, tile) in bits.tiles(simd).each().zip(words.tiles(simd).each()) {
                self.unrank(simd, bits, number_bits, tile, work);
            }
        })
    }

    fn decode(
        &self,
        words: &mut Round<'_, u16>,
        bits: &mut Round<'_, u16>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        let number_bits = bits.number_bits;
        with_simd!(bits.cpu, |simd| {
            let work = simd.take_rows::<u8>(&mut work, WORK_ROWS);
            for ((bits, tile), good) in
                bits.tiles(simd).each().zip(words.tiles(simd).each()).zip(good)
            {
                *good &= self.rank(simd, tile, bits, number_bits, work);
            }
        })
    }
}
