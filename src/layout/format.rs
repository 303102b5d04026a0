//! The words of one code in one layout.

use std::ops::Range;

use super::{Layout, bitmap, list, marks, slots};
use crate::Error;
use crate::bits::{Order, Records, low_mask};
use crate::code::Code;
use crate::simd::{Cpu, Item};

/// What a layout comes down to once the distance between words is set aside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Bitmap { msb_first: bool },
    Slots,
    List16,
    List32,
}

/// How the words of one code lie in memory, with the calls that read and write them.
#[derive(Clone, Copy)]
pub(crate) struct WordFormat {
    pub cpu: Cpu,
    pub form: Form,
    pub code: Code,
    /// Bits from one word's start to the next's.
    pub stride: usize,
    /// Whether reading a bitmap's marks first finds its parts that are not blank. The plan sets it.
    pub skips_blanks: bool,
}

impl WordFormat {
    pub fn new(cpu: Cpu, layout: Layout, code: Code) -> Result<Self, Error> {
        let n = code.n as usize;
        let w = code.w as usize;
        let (form, stride) = match layout {
            Layout::Packed => (Form::Bitmap { msb_first: false }, n),
            Layout::PackedMsb => (Form::Bitmap { msb_first: true }, n),
            Layout::Rows => (Form::Bitmap { msb_first: false }, n.next_multiple_of(8)),
            Layout::RowsMsb => (Form::Bitmap { msb_first: true }, n.next_multiple_of(8)),
            Layout::Slots => (Form::Slots, 8 * n),
            Layout::PositionsU16 if n > 1 << 16 => return Err(Error::LayoutTooNarrow),
            Layout::PositionsU16 => (Form::List16, 16 * w),
            Layout::PositionsU32 => (Form::List32, 32 * w),
            Layout::MasksU64 if n > 64 => return Err(Error::LayoutTooNarrow),
            Layout::MasksU64 => (Form::Bitmap { msb_first: false }, 64),
        };
        Ok(Self { cpu, form, code, stride, skips_blanks: false })
    }

    /// Bitmaps that are padded to a multiple of `unit` bits, for the library's own use.
    pub fn bitmaps(cpu: Cpu, code: Code, unit: usize) -> Self {
        let stride = (code.n as usize).next_multiple_of(unit);
        Self { cpu, form: Form::Bitmap { msb_first: false }, code, stride, skips_blanks: false }
    }

    /// Lists of the marks, in 32 bits each. They are the lists of ones of the sparser code: a word and its
    /// complement have the same marks.
    pub fn marks(cpu: Cpu, code: Code) -> Self {
        let stride = 32 * code.marks() as usize;
        let code = Code { n: code.n, w: code.marks() };
        Self { cpu, form: Form::List32, code, stride, skips_blanks: false }
    }

    pub fn length(&self) -> usize {
        self.code.n as usize
    }

    pub fn mark_count(&self) -> usize {
        self.code.marks() as usize
    }

    pub fn is_bitmap(&self) -> bool {
        matches!(self.form, Form::Bitmap { .. })
    }

    pub fn is_list(&self) -> bool {
        matches!(self.form, Form::List16 | Form::List32)
    }

    pub fn is_msb_first(&self) -> bool {
        self.form == Form::Bitmap { msb_first: true }
    }

    /// An exclusive or with this turns a slot's place in its byte into the index of its bit.
    #[inline(always)]
    pub fn bit_mirror(&self) -> u32 {
        if self.is_msb_first() { 7 } else { 0 }
    }

    /// Eight slots of a bitmap that have no mark.
    #[inline(always)]
    pub fn blank_byte(&self) -> u8 {
        if self.code.is_inverted() { u8::MAX } else { 0 }
    }

    /// Sixty-four such slots.
    #[inline(always)]
    pub fn blank_limb(&self) -> u64 {
        u64::from_ne_bytes([self.blank_byte(); 8])
    }

    /// Whether zeros between the bitmaps would be taken for marks, if several were read as one run of bits.
    pub fn has_marked_padding(&self) -> bool {
        self.code.is_inverted() && self.stride > self.length()
    }

    /// Whether each word lies in memory as one limb does.
    pub fn are_limbs(&self) -> bool {
        self.is_bitmap() && self.records().are_limbs(0, 64)
    }

    /// Bitmaps as a bit stream.
    pub(super) fn records(&self) -> Records {
        let order = if self.is_msb_first() { Order::MsbFirst } else { Order::LsbFirst };
        Records::new(self.cpu, self.stride, order)
    }

    /// The bytes of one word, in the forms whose words start on a byte.
    #[inline(always)]
    pub fn bytes(&self, block: usize) -> Range<usize> {
        block * (self.stride / 8)..(block + 1) * (self.stride / 8)
    }

    /// Fills `limbs` with the same `slots` of each of `blocks`, each in whole limbs of its own. A
    /// word that is too long for a buffer goes in stretches, which start at multiples of 64. One
    /// that is not [well formed](Self::is_well_formed) gives junk.
    pub fn read_bits(
        &self,
        coded: &[u8],
        blocks: Range<usize>,
        slots: Range<usize>,
        limbs: &mut [u64],
    ) {
        debug_assert!(slots.start.is_multiple_of(64) && slots.end <= self.length());
        let read_word = match self.form {
            Form::Bitmap { .. } => {
                self.records().read(coded, blocks, slots, limbs);
                return;
            }
            Form::Slots => slots::read_bits,
            Form::List16 => list::read_bits::<u16>,
            Form::List32 => list::read_bits::<u32>,
        };
        let width = slots.len().div_ceil(64);
        for (index, block) in blocks.enumerate() {
            let word = &coded[self.bytes(block).start..];
            read_word(self, word, &slots, &mut limbs[index * width..][..width]);
        }
    }

    /// The inverse of [`Self::read_bits`], for words of weight w, or for a stretch of one that has
    /// `ones_before` it. Bits of `limbs` past the slots must be zero.
    pub fn write_bits(
        &self,
        limbs: &[u64],
        blocks: Range<usize>,
        slots: Range<usize>,
        ones_before: usize,
        coded: &mut [u8],
    ) {
        if self.is_bitmap() {
            self.records().write(limbs, blocks, slots, coded);
            return;
        }
        let width = slots.len().div_ceil(64);
        for (index, block) in blocks.enumerate() {
            let word = self.bytes(block);
            let limbs = &limbs[index * width..][..width];
            match self.form {
                Form::List16 => {
                    list::write_bits::<u16>(limbs, slots.start, ones_before, &mut coded[word])
                }
                Form::List32 => {
                    list::write_bits::<u32>(limbs, slots.start, ones_before, &mut coded[word])
                }
                _ => slots::write_bits(limbs, slots.len(), &mut coded[word.start + slots.start..]),
            }
        }
    }

    /// Reads the marks of up to 64 `blocks`, one block after another, and may leave
    /// [`marks::SLACK`] items of junk after them. Bit `i` of the result tells whether the `i`th is a
    /// word of weight w; the marks of any other are junk.
    #[inline(always)]
    pub fn read_marks<T: Item>(&self, coded: &[u8], blocks: Range<usize>, marks: &mut [T]) -> u64 {
        debug_assert!(blocks.len() <= 64);
        debug_assert!(marks.len() >= blocks.len() * self.mark_count() + marks::SLACK);
        match self.form {
            Form::List16 => list::read_marks::<u16, T>(self, coded, blocks, marks),
            Form::List32 => list::read_marks::<u32, T>(self, coded, blocks, marks),
            _ if self.skips_blanks => bitmap::read_sparse_marks(self, coded, blocks, marks),
            _ => marks::read(self, coded, blocks, marks),
        }
    }

    /// The inverse of [`Self::read_marks`].
    #[inline(always)]
    pub fn write_marks<T: Item>(&self, marks: &[T], blocks: Range<usize>, coded: &mut [u8]) {
        let marks = &marks[..blocks.len() * self.mark_count()];
        debug_assert!(marks.chunks(self.mark_count()).all(|word| word.is_sorted_by(|a, b| a < b)));
        let bytes = self.bytes(blocks.start).start..self.bytes(blocks.end).start;
        match self.form {
            Form::Bitmap { .. } => bitmap::write_marks(self, marks, blocks, coded),
            Form::Slots => slots::write_marks(self, marks, &mut coded[bytes]),
            Form::List16 => list::write_marks::<u16, T>(self, marks, &mut coded[bytes]),
            Form::List32 => list::write_marks::<u32, T>(self, marks, &mut coded[bytes]),
        }
    }

    /// Whether a block is a word of some weight. Only a list can fail: if it does not ascend, or reaches n.
    #[inline(always)]
    pub fn is_well_formed(&self, coded: &[u8], block: usize) -> bool {
        match self.form {
            Form::List16 => list::is_well_formed::<u16>(&coded[self.bytes(block)], self.length()),
            Form::List32 => list::is_well_formed::<u32>(&coded[self.bytes(block)], self.length()),
            _ => true,
        }
    }

    /// A bit for each of up to 64 `blocks` that is well formed.
    pub fn well_formed(&self, coded: &[u8], blocks: Range<usize>) -> u64 {
        if !self.is_list() {
            return low_mask(blocks.len());
        }
        let mut good = 0;
        for block in blocks.rev() {
            good = good << 1 | u64::from(self.is_well_formed(coded, block));
        }
        good
    }
}
