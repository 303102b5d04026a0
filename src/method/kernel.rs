//! The two shapes in which a method can offer its work.

use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::batch::{Decoded, Direction, Encoding, Source};
use crate::scratch::Scratch;
use crate::tile::Round;

/// Fetches its own numbers and words from the batch, for one block or a group at a time. Every
/// method has one that takes any batch.
pub(crate) trait BlockKernel: Send + Sync + RefUnwindSafe + UnwindSafe {
    /// What the kernel is, in words for people.
    fn describe(&self, direction: Direction) -> String;

    /// The most scratch that it takes in either direction, for numbers of so many bits.
    fn scratch_size(&self, number_bits: usize) -> usize;

    fn encode(&self, batch: &mut Encoding<'_>, blocks: Range<usize>);

    /// Writes k zero bits for each block that it rejects.
    fn decode(&self, words: &Source<'_>, out: &mut Decoded<'_>, blocks: Range<usize>);
}

/// Codes one block in each lane, in rows of `T`.
pub(crate) trait TileKernel<T>: Send + Sync + RefUnwindSafe + UnwindSafe {
    /// What the kernel is, in words for people.
    fn name(&self) -> &'static str;

    /// The bytes of `work` that encoding and decoding need, for a round of this many `tiles`.
    fn work_size(&self, lanes: usize, tiles: usize) -> usize;

    /// Whether a round of numbers holds them one after another, as [limbs](Round::limbs), and not as tiles
    /// of bits. The kernel then leaves zeros for each block that it rejects.
    fn takes_limbs(&self) -> bool {
        false
    }

    fn encode(&self, numbers: &mut Round<'_, T>, words: &mut Round<'_, T>, work: Scratch<'_>);

    /// Each tile's `good` has a bit for each lane that holds a word. This clears those whose words
    /// are not codewords.
    fn decode(
        &self,
        words: &mut Round<'_, T>,
        numbers: &mut Round<'_, T>,
        good: &mut [u64],
        work: Scratch<'_>,
    );
}
