//! The dissection as Tian, Vaishampayan and Sloane give it, written to be read rather than to be
//! fast. The codec never calls it; the tests hold the codec to it.
//!
//! Names, and indices that count from 1, are the paper's.

pub mod real;
pub mod tuples;
pub mod weight_two;

/// The piece of a step's dissection that a point falls in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Piece {
    /// Where the new coordinate goes when all are sorted.
    pub i0: usize,
    /// How many coordinates move from the front to the back.
    pub j0: usize,
}
