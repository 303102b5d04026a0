//! Between the caller's memory and the two forms that methods work in.
//!
//! *Marks* are the ascending slots of a word's rarer symbol: its ones, or its zeros when
//! `2w > n`. *Bits* are its slots, 64 at a time. Words must be written in order, because a write
//! may clear bytes of the words after it.

mod as_bits;
mod as_marks;
mod bitmap;
mod flips;
mod list;
mod tiles;

use std::ops::Range;

pub(crate) use as_marks::MARKS_SLACK;
pub(crate) use tiles::{AsBits, AsMarks};

use crate::bits::{Order, Records};
use crate::scratch::Scratch;
use crate::simd::Cpu;
use crate::soft::{Choice, SampleFormat};
use crate::tile::Round;
use crate::{Error, Verdict};

/// How words lie in memory. Slots count from 0, and nothing needs alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// n bits a word, back to back, least significant bit first.
    Packed,
    /// n bits a word, back to back, most significant bit first.
    PackedMsb,
    /// ⌈n/8⌉ bytes a word, least significant bit first.
    Rows,
    /// ⌈n/8⌉ bytes a word, most significant bit first.
    RowsMsb,
    /// n bytes a word, each 0 or 1. On reading, any non-zero byte is 1.
    Slots,
    /// The w ascending slots of the ones, as native-endian `u16`. Needs n ≤ 65536.
    PositionsU16,
    /// The w ascending slots of the ones, as native-endian `u32`.
    PositionsU32,
}

impl Layout {
    /// Every layout, in the order of the C constants.
    pub const ALL: &[Self] = &[
        Self::Packed,
        Self::PackedMsb,
        Self::Rows,
        Self::RowsMsb,
        Self::Slots,
        Self::PositionsU16,
        Self::PositionsU32,
    ];

    /// The name in lower case, with hyphens.
    pub fn name(self) -> &'static str {
        ["packed", "packed-msb", "rows", "rows-msb", "slots", "positions-u16", "positions-u32"]
            [self as usize]
    }
}

/// A form in which a method can have whole tiles of words.
pub(crate) trait TileForm<T> {
    fn height(&self, words: &WordFormat) -> usize;

    /// The bytes of `work` that the two calls below need.
    fn work_size(&self, words: &WordFormat, lanes: usize) -> usize;

    /// Writes words at the start of `coded`, from `tiles`, which it uses up.
    fn write(
        &self,
        words: &WordFormat,
        tiles: &mut Round<'_, T>,
        coded: &mut [u8],
        work: Scratch<'_>,
    );

    /// Reads the words at the start of `coded`. `good` gets a bit for each lane that the form can
    /// hold; any other has junk.
    fn read(
        &self,
        words: &WordFormat,
        coded: &[u8],
        tiles: &mut Round<'_, T>,
        good: &mut [u64],
        work: Scratch<'_>,
    );
}

/// What a layout comes down to once the distance between words is set aside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Bitmap {
        msb_first: bool,
    },
    Slots,
    List16,
    List32,
    /// Only ever read, and a method sees them only once a word is chosen.
    Samples(SampleFormat),
}

/// The words of one code in one layout.
#[derive(Clone, Copy)]
pub(crate) struct WordFormat {
    pub cpu: Cpu,
    pub form: Form,
    pub n: usize,
    pub w: usize,
    /// Bits from one word's start to the next's.
    pub stride: usize,
    /// For one block of samples: the word that they are read as.
    pub chosen: Option<Choice>,
}

impl WordFormat {
    #[inline(always)]
    pub(crate) fn new(cpu: Cpu, layout: Layout, n: u32, w: u32) -> Result<Self, Error> {
        let (n, w) = (n as usize, w as usize);
        let (form, stride) = match layout {
            Layout::Packed => (Form::Bitmap { msb_first: false }, n),
            Layout::PackedMsb => (Form::Bitmap { msb_first: true }, n),
            Layout::Rows => (Form::Bitmap { msb_first: false }, n.next_multiple_of(8)),
            Layout::RowsMsb => (Form::Bitmap { msb_first: true }, n.next_multiple_of(8)),
            Layout::Slots => (Form::Slots, 8 * n),
            Layout::PositionsU16 if n > 1 << 16 => return Err(Error::LayoutTooNarrow),
            Layout::PositionsU16 => (Form::List16, 16 * w),
            Layout::PositionsU32 => (Form::List32, 32 * w),
        };
        Ok(Self { cpu, form, n, w, stride, chosen: None })
    }

    pub(crate) fn sampled(cpu: Cpu, samples: SampleFormat, n: u32, w: u32) -> Self {
        let (n, w) = (n as usize, w as usize);
        Self {
            cpu,
            form: Form::Samples(samples),
            n,
            w,
            stride: 8 * samples.size() * n,
            chosen: None,
        }
    }

    pub(crate) fn chosen(&self, choice: Choice) -> Self {
        Self { chosen: Some(choice), ..*self }
    }

    /// The same code as bitmaps of whole little-endian limbs.
    pub(crate) fn in_limbs(&self) -> Self {
        Self {
            form: Form::Bitmap { msb_first: false },
            stride: self.n.next_multiple_of(64),
            ..*self
        }
    }

    pub(crate) fn length(&self) -> usize {
        self.n
    }

    pub(crate) fn form(&self) -> Form {
        self.form
    }

    /// Whether the words are lists of positions.
    pub(crate) fn is_listed(&self) -> bool {
        matches!(self.form, Form::List16 | Form::List32)
    }

    pub(crate) fn cpu(&self) -> Cpu {
        self.cpu
    }

    pub(crate) fn stride(&self) -> usize {
        self.stride
    }

    /// Whether the marks are the zeros.
    pub(crate) fn inverted(&self) -> bool {
        2 * self.w > self.n
    }

    pub(crate) fn mark_count(&self) -> usize {
        self.w.min(self.n - self.w)
    }

    /// For the bitmaps.
    fn records(&self) -> Records {
        let msb_first = self.form == Form::Bitmap { msb_first: true };
        Records::new(
            self.cpu,
            self.stride,
            if msb_first { Order::MsbFirst } else { Order::LsbFirst },
        )
    }

    /// The bytes of one word, for the forms whose words start on a byte.
    #[inline(always)]
    pub(crate) fn bytes(&self, block: usize) -> Range<usize> {
        self.bytes_of(&(block..block + 1))
    }

    #[inline(always)]
    fn bytes_of(&self, blocks: &Range<usize>) -> Range<usize> {
        blocks.start * (self.stride / 8)..blocks.end * (self.stride / 8)
    }

    /// Why a method rejected this block.
    pub(crate) fn diagnose(&self, coded: &[u8], block: usize) -> Verdict {
        match self.weight(coded, block) {
            Some(weight) if weight == self.w => Verdict::NOT_A_CODEWORD,
            Some(_) => Verdict::WRONG_WEIGHT,
            None => Verdict::MALFORMED_POSITIONS,
        }
    }
}
