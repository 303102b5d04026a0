//! Words as bits: a method sees their slots in 64-bit limbs, whatever the layout.
//!
//! Both directions take the same `slots` of several `blocks`, each in whole limbs of its own. A
//! word that is too long for a buffer goes in stretches, which start at multiples of 64.

use std::ops::Range;

use super::{Form, WordFormat, list};
use crate::bits::{self, STRETCH_LIMBS, low_mask, stretches};
use crate::simd::with_simd;

/// Each bit of a byte, as a byte.
const SPREAD: [[u8; 8]; 256] = {
    let (mut table, mut at) = ([[0; 8]; 256], 0);
    while at < 256 * 8 {
        table[at / 8][at % 8] = ((at / 8) >> (at % 8) & 1) as u8;
        at += 1;
    }
    table
};

impl WordFormat {
    /// Fills `limbs`. A word that is not [well formed](Self::is_well_formed) gives junk.
    pub(crate) fn read_bits(
        &self,
        coded: &[u8],
        blocks: Range<usize>,
        slots: Range<usize>,
        limbs: &mut [u64],
    ) {
        if let Form::Bitmap { .. } = self.form {
            return self.records().read(coded, blocks, slots, limbs);
        }
        let width = slots.len().div_ceil(64);
        for (index, block) in blocks.enumerate() {
            let (word, limbs) = (self.bytes(block), &mut limbs[index * width..][..width]);
            match self.form {
                Form::List16 => list::read_bits::<u16>(&coded[word], &slots, limbs),
                Form::List32 => list::read_bits::<u32>(&coded[word], &slots, limbs),
                Form::Samples(samples) => {
                    let choice = self.chosen.as_ref().expect("the receiver chooses a word");
                    self.read_choice(samples, choice, coded, &slots, limbs);
                }
                _ => with_simd!(self.cpu, |simd| {
                    for (index, limb) in limbs.iter_mut().enumerate() {
                        *limb =
                            bits::nonzero_bytes(simd, coded, word.start + slots.start + 64 * index);
                    }
                }),
            }
            limbs[width - 1] &= low_mask(slots.len() - 64 * (width - 1));
        }
    }

    /// Writes words of weight w, or a stretch of one that has `ones_before` it. Bits of `limbs`
    /// past the slots must be zero.
    pub(crate) fn write_bits(
        &self,
        limbs: &[u64],
        blocks: Range<usize>,
        slots: Range<usize>,
        ones_before: usize,
        coded: &mut [u8],
    ) {
        if let Form::Bitmap { .. } = self.form {
            return self.records().write(limbs, blocks, slots, coded);
        }
        let width = slots.len().div_ceil(64);
        for (index, block) in blocks.enumerate() {
            let (word, limbs) = (self.bytes(block), &limbs[index * width..][..width]);
            match self.form {
                Form::List16 => {
                    list::write_bits::<u16>(limbs, slots.start, &mut coded[word][2 * ones_before..])
                }
                Form::List32 => {
                    list::write_bits::<u32>(limbs, slots.start, &mut coded[word][4 * ones_before..])
                }
                _ => spread(limbs, slots.len(), &mut coded[word.start + slots.start..]),
            }
        }
    }

    /// False only for a list that does not ascend or reaches n.
    pub(crate) fn is_well_formed(&self, coded: &[u8], block: usize) -> bool {
        match self.form {
            Form::List16 => list::is_well_formed::<u16>(&coded[self.bytes(block)], self.n),
            Form::List32 => list::is_well_formed::<u32>(&coded[self.bytes(block)], self.n),
            _ => true,
        }
    }

    /// The number of ones, or `None` for a malformed list.
    pub(super) fn weight(&self, coded: &[u8], block: usize) -> Option<usize> {
        match self.form {
            Form::List16 | Form::List32 => self.is_well_formed(coded, block).then_some(self.w),
            Form::Samples(..) => Some(self.w),
            Form::Bitmap { msb_first: false } if self.n <= 64 => {
                Some((bits::read(coded, block * self.stride) & low_mask(self.n)).count_ones()
                    as usize)
            }
            Form::Bitmap { .. } | Form::Slots => {
                let limbs = &mut [0; STRETCH_LIMBS];
                let ones = stretches(self.n).map(|slots| {
                    let limbs = &mut limbs[..slots.len().div_ceil(64)];
                    self.read_bits(coded, block..block + 1, slots, limbs);
                    bits::count_ones(limbs)
                });
                Some(ones.sum())
            }
        }
    }
}

/// Writes `count` bits as bytes, and junk after them if there is room.
fn spread(limbs: &[u64], count: usize, slots: &mut [u8]) {
    let byte = |index: usize| SPREAD[usize::from((limbs[index / 8] >> (index % 8 * 8)) as u8)];
    let size = count.next_multiple_of(8).min(slots.len());
    let (whole, rest) = slots[..size].as_chunks_mut();
    for (index, eight) in whole.iter_mut().enumerate() {
        *eight = byte(index);
    }
    if !rest.is_empty() {
        rest.copy_from_slice(&byte(whole.len())[..rest.len()]);
    }
}
