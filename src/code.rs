//! The shape of a code, and the two ways in which the library sees a word.
//!
//! A word's *bits* are its n slots. Its *marks* are the ascending slots of its rarer symbol: the
//! ones, or the zeros when more than half the slots are ones. So the word 1101111 has one mark, 2.

use crate::Error;

/// A length and a weight with 0 < w < n.
#[derive(Clone, Copy)]
pub(crate) struct Code {
    pub n: u32,
    pub w: u32,
}

impl Code {
    pub fn new(n: u32, w: u32) -> Result<Self, Error> {
        if n == 0 {
            Err(Error::ZeroLength)
        } else if w > n {
            Err(Error::WeightExceedsLength)
        } else if w == 0 || w == n {
            Err(Error::NoPayload)
        } else {
            Ok(Self { n, w })
        }
    }

    /// How many of the rarer symbol a word has.
    pub fn marks(self) -> u32 {
        self.w.min(self.n - self.w)
    }

    /// Whether the marks are the zeros.
    pub fn is_inverted(self) -> bool {
        2 * self.w > self.n
    }
}
