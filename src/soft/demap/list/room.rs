//! The caller's buffer for ratios, while it also holds the numbers that they are made from.
//!
//! A block's ratios are k floats, which is 4k bytes. The eight numbers of its list are 8k bits, which is k
//! bytes. So the numbers of all the blocks fit the last quarter. For three blocks:
//!
//! ```text
//! | ratios of block 0     | ratios of block 1     | ratios of block 2     |
//!                                                       |  0  |  1  |  2  |  numbers
//! ```
//!
//! The blocks are done in order, and a block's ratios never reach the numbers of a later one.

use std::ops::Range;

use super::WORDS;
use crate::soft::demap::Float;

const _: () = assert!(WORDS == 8, "a list's numbers take k bytes");

pub(super) struct Room<'a> {
    bytes: &'a mut [u8],
    k: usize,
    /// The byte at which the first block's numbers start.
    numbers_start: usize,
}

impl<'a> Room<'a> {
    /// `llrs` has exactly k floats for each block.
    #[inline(always)]
    pub fn new(llrs: &'a mut [Float], k: usize) -> Self {
        let numbers_start = 3 * llrs.len();
        Self { bytes: llrs.as_flattened_mut(), k, numbers_start }
    }

    /// Where the numbers of all the blocks go.
    #[inline(always)]
    pub fn all_numbers(&mut self) -> &mut [u8] {
        &mut self.bytes[self.numbers_start..]
    }

    /// The numbers of some `blocks`.
    #[inline(always)]
    pub fn numbers(&self, blocks: Range<usize>) -> &[u8] {
        &self.bytes[self.numbers_start..][self.k * blocks.start..self.k * blocks.end]
    }

    /// The bytes from a block's ratios up to the numbers of `first_unread`, which is a later block. Junk may be
    /// written after the ratios.
    #[inline(always)]
    pub fn ratios_from(&mut self, block: usize, first_unread: usize) -> &mut [u8] {
        let start = size_of::<Float>() * self.k * block;
        let end = self.numbers_start + self.k * first_unread;
        &mut self.bytes[start..end]
    }

    /// Gives a block ratios of zero, which say nothing.
    #[inline(always)]
    pub fn clear_ratios(&mut self, block: usize) {
        let size = size_of::<Float>() * self.k;
        self.bytes[size * block..][..size].fill(0);
    }
}
