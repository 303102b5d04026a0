//! How the nearest codewords are found, for a code that has few enough to score them all.
//!
//! Trying the next weaker words in order soon finds a codeword if most words are one. Scoring them all takes the same
//! time for one block of a tile as for sixteen, so it pays where most blocks need the search.

use crate::binomial::full_rate_bits;
use crate::code::Code;

/// The rows of sixteen lanes that the tiles of one pass may have. With a buffer, they fill a frame of 24 KiB.
const ROWS: usize = 352;
/// A pass takes about this long to encode a word, and a tile this long to add a mark or to compare a score.
const ENCODING_PICOSECONDS: usize = 10_000;
const STEP_PICOSECONDS: usize = 400;
/// Trying words in order takes about this long if a quarter of all words are codewords, and this long if few are.
const DENSE_TRIES_PICOSECONDS: usize = 600_000;
const SPARSE_TRIES_PICOSECONDS: usize = 3_000_000;

#[derive(Clone, Copy)]
pub(crate) struct NearestPlan {
    /// How many tiles share a pass over the codewords.
    pub tiles_a_pass: usize,
    marks: usize,
    /// The time of trying words in order for one block, divided by the count of codewords.
    tries_a_codeword: usize,
}

impl NearestPlan {
    /// The most tiles in a pass. With more, encoding the words would already be a small part of the time.
    pub const MAX_TILES: usize = 16;

    /// The plan for 2^k codewords, unless a tile of their samples does not fit the stack.
    pub(super) fn new(code: Code, k: usize) -> Option<Self> {
        let tiles_a_pass = (ROWS / Self::tile_height(code.n as usize)).min(Self::MAX_TILES);
        if tiles_a_pass == 0 {
            return None;
        }
        let is_dense = full_rate_bits(code.n, code.w) as usize <= k + 1;
        let tries = if is_dense { DENSE_TRIES_PICOSECONDS } else { SPARSE_TRIES_PICOSECONDS };
        Some(Self { tiles_a_pass, marks: code.marks() as usize, tries_a_codeword: tries >> k })
    }

    /// The rows of a tile of `n` samples, in whole bands.
    pub fn tile_height(n: usize) -> usize {
        n.next_multiple_of(4)
    }

    /// Whether to score the codewords at once, for so many `blocks` in so many `tiles`, and not to try words first.
    pub fn scores_at_once(self, blocks: usize, tiles: usize) -> bool {
        let encoding = tiles.div_ceil(self.tiles_a_pass) * ENCODING_PICOSECONDS;
        let scoring = tiles * (self.marks + 2) * STEP_PICOSECONDS;
        encoding + scoring <= blocks * self.tries_a_codeword
    }
}
