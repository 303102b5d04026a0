//! Between the caller's words and whole tiles. The plan picks one of these conversions.

mod bitmaps_to_mark_rows;
mod marks_to_bit_rows;
mod of_bits;
mod of_marks;
mod toggled_marks;

pub(crate) use of_bits::{BitsByWord, TransposedBitmaps};
pub(crate) use of_marks::{MarksByBitRows, MarksByWord, TransposedLists};

use super::WordFormat;
use crate::scratch::Scratch;
use crate::tile::Round;

/// One way between words in memory and tiles of `T`.
pub(crate) trait Conversion<T>: Sync + std::panic::RefUnwindSafe {
    /// What the conversion does with these words, in words for people.
    fn name(&self, words: &WordFormat) -> &'static str;

    /// The rows of a tile.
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

    /// Reads the words at the start of `coded`. Each tile's `good` gets a bit for each lane that
    /// holds a well-formed word, and in a tile of marks that word has weight w. Others hold junk.
    fn read(
        &self,
        words: &WordFormat,
        coded: &[u8],
        tiles: &mut Round<'_, T>,
        good: &mut [u64],
        work: Scratch<'_>,
    );
}
