//! Words as bits: a method sees 64 slots at a time, whatever the layout.

use super::{Form, Words, list};
use crate::bits::{self, Writer, low_mask};
use crate::simd::{Simd, with_simd};

impl Words {
    /// Shows `visit` the first slot and the bits of each 64 slots in turn, zero past slot n.
    /// Returns false, having shown nothing, if the word is a malformed list.
    #[inline(always)]
    pub(crate) fn read_bits<S: Simd>(
        &self,
        simd: S,
        coded: &[u8],
        block: usize,
        visit: impl FnMut(usize, u64),
    ) -> bool {
        let start = block * self.stride;
        match self.form {
            Form::Bitmap { msb_first: false } => {
                self.each_stretch(
                    visit,
                    #[inline(always)]
                    |first| bits::read(coded, start + first),
                );
            }
            Form::Bitmap { msb_first: true } => {
                self.each_stretch(
                    visit,
                    #[inline(always)]
                    |first| bits::read_msb(coded, start + first),
                );
            }
            Form::Slots => self.each_stretch(
                visit,
                #[inline(always)]
                |first| bits::nonzero_bytes(simd, coded, start / 8 + first),
            ),
            Form::Samples(sample, polarity) => {
                let mut strongest = self.strongest(sample, polarity, coded, block);
                self.each_stretch(visit, |first| strongest.bits(first));
            }
            Form::List16 | Form::List32 => {
                let mut rest = &coded[self.bytes(block)];
                if !self.is_well_formed(rest) {
                    return false;
                }
                self.each_stretch(visit, |first| match self.form {
                    Form::List16 => list::take_bits::<u16>(&mut rest, first),
                    _ => list::take_bits::<u32>(&mut rest, first),
                });
            }
        }
        true
    }

    /// The slots from `first` to the end, which are at most 64, or `None` for a malformed list.
    #[inline(always)]
    pub(crate) fn last_bits<S: Simd>(
        &self,
        simd: S,
        coded: &[u8],
        block: usize,
        first: usize,
    ) -> Option<u64> {
        if let Form::Bitmap { msb_first } = self.form {
            let at = block * self.stride + first;
            let bits = if msb_first { bits::read_msb(coded, at) } else { bits::read(coded, at) };
            return Some(bits & low_mask(self.n - first));
        }
        let mut last = 0;
        let keep = |start: usize, bits: u64| match start.checked_sub(first) {
            Some(ahead) => last |= bits << ahead,
            None => last = bits.unbounded_shr((first - start) as u32),
        };
        simd.call(
            #[inline(always)]
            || self.read_bits(simd, coded, block, keep),
        )
        .then_some(last)
    }

    fn is_well_formed(&self, list: &[u8]) -> bool {
        match self.form {
            Form::List16 => list::is_well_formed::<u16>(list, self.n),
            _ => list::is_well_formed::<u32>(list, self.n),
        }
    }

    #[inline(always)]
    fn each_stretch(&self, mut visit: impl FnMut(usize, u64), mut read: impl FnMut(usize) -> u64) {
        let whole = self.n / 64;
        for first in (0..whole).map(|index| 64 * index) {
            visit(first, read(first));
        }
        if !self.n.is_multiple_of(64) {
            visit(64 * whole, read(64 * whole) & low_mask(self.n % 64));
        }
    }

    /// Writes one word of weight w, asking `source(first slot)` for each 64 slots in turn.
    #[inline(always)]
    pub(crate) fn write_bits(
        &self,
        coded: &mut [u8],
        block: usize,
        source: impl FnMut(usize) -> u64,
    ) {
        match self.form {
            Form::Bitmap { msb_first: false } => self.write_bitmap::<false>(coded, block, source),
            Form::Bitmap { msb_first: true } => self.write_bitmap::<true>(coded, block, source),
            Form::Slots => {
                let word = &mut coded[self.bytes(block)];
                self.each_stretch(
                    #[inline(always)]
                    |first, bits| spread(bits, &mut word[first..]),
                    source,
                );
            }
            Form::List16 | Form::List32 => {
                let mut rest = &mut coded[self.bytes(block)];
                let append = |first, bits| {
                    rest = match self.form {
                        Form::List16 => {
                            list::append_bits::<u16>(std::mem::take(&mut rest), first, bits)
                        }
                        _ => list::append_bits::<u32>(std::mem::take(&mut rest), first, bits),
                    };
                };
                self.each_stretch(append, source);
            }
            Form::Samples(..) => unreachable!("samples are only read"),
        }
    }

    #[inline(always)]
    fn write_bitmap<const MSB_FIRST: bool>(
        &self,
        coded: &mut [u8],
        block: usize,
        source: impl FnMut(usize) -> u64,
    ) {
        let mut writer = Writer::<MSB_FIRST>::at(coded, block * self.stride);
        writer.push_words(self.n, source);
        writer.finish();
    }

    /// The number of ones, or `None` for a malformed list.
    pub(super) fn weight(&self, coded: &[u8], block: usize) -> Option<usize> {
        match self.form {
            Form::List16 | Form::List32 => {
                return self.is_well_formed(&coded[self.bytes(block)]).then_some(self.w);
            }
            Form::Samples(..) => return Some(self.w),
            Form::Bitmap { .. } | Form::Slots => {}
        }
        let mut weight = 0;
        with_simd!(self.cpu, |simd| {
            self.read_bits(
                simd,
                coded,
                block,
                #[inline(always)]
                |_, bits| weight += bits.count_ones() as usize,
            )
        });
        Some(weight)
    }
}

/// Writes each bit as a byte, to the first 64 of `slots` or as many as there are.
#[inline(always)]
fn spread(bits: u64, slots: &mut [u8]) {
    let bytes: [u8; 64] = std::array::from_fn(|index| (bits >> index & 1) as u8);
    match slots.first_chunk_mut() {
        Some(whole) => *whole = bytes,
        None => slots.copy_from_slice(&bytes[..slots.len()]),
    }
}
