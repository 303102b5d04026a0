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

    /// The bytes of `work` that a transfer needs.
    fn work_size(&self, words: &WordFormat, lanes: usize) -> usize;

    /// Writes words at the start of `coded`. It uses the tiles up.
    fn write(&self, transfer: Transfer<'_, '_, T>, coded: &mut [u8]);

    /// Fills the tiles from the words at the start of `coded`. Each tile's `good` gets a bit for each lane
    /// that holds a well-formed word, and in a tile of marks that word has weight w. Other lanes hold junk.
    fn read(&self, transfer: Transfer<'_, '_, T>, coded: &[u8], good: &mut [u64]);
}

/// What a conversion works on, in either direction.
pub(crate) struct Transfer<'a, 'round, T> {
    /// How the words lie in memory.
    pub words: &'a WordFormat,
    pub tiles: &'a mut Round<'round, T>,
    pub work: Scratch<'a>,
}
