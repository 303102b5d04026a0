//! The paper's three algorithms for words of weight 2.

use std::ops::RangeInclusive;

/// A way to cut a rectangle of pairs into the triangle 1 ≤ y1 < y2 ≤ n.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// First Dissection, Algorithm 1, which rotates a piece. It makes every word when n is even.
    FirstEven,
    /// First Dissection, Algorithm 2. It makes every word when n is odd.
    FirstOdd,
    /// Second Dissection, which reflects a piece. It is the general step at w = 2.
    Second,
}

impl Algorithm {
    /// The ranges of the two inputs, for words of length `n`.
    pub fn rectangle(self, n: u32) -> [RangeInclusive<u32>; 2] {
        match self {
            Self::FirstEven | Self::Second => [1..=n.saturating_sub(1), n.div_ceil(2) + 1..=n],
            Self::FirstOdd => [1..=n, n / 2 + 2..=n],
        }
    }

    /// The positions of the ones, counted from 1. `None` if the input is outside the rectangle.
    pub fn encode(self, n: u32, [y1, y2]: [u32; 2]) -> Option<[u32; 2]> {
        let [first, second] = self.rectangle(n);
        if !first.contains(&y1) || !second.contains(&y2) {
            return None;
        }
        // A pair that is in the triangle already stays where it is.
        if y1 < y2 {
            return Some([y1, y2]);
        }
        Some(match self {
            Self::FirstEven => [n - y1, n - y2 + 1],
            Self::FirstOdd => [n - y1 + 1, n - y2 + 2],
            Self::Second => [y2 - n.div_ceil(2), y1 - n.div_ceil(2) + 1],
        })
    }

    /// The input that [`Self::encode`] takes to `word`, if there is one.
    pub fn decode(self, n: u32, word: [u32; 2]) -> Option<[u32; 2]> {
        let [z1, z2] = word;
        if !(1 <= z1 && z1 < z2 && z2 <= n) {
            return None;
        }
        let [_, second] = self.rectangle(n);
        let has_stayed = second.contains(&z2);
        let input = match self {
            _ if has_stayed => word,
            Self::FirstEven => [n - z1, n - z2 + 1],
            Self::FirstOdd => [n - z1 + 1, n - z2 + 2],
            Self::Second => [z2 - 1 + n.div_ceil(2), z1 + n.div_ceil(2)],
        };
        (self.encode(n, input) == Some(word)).then_some(input)
    }
}
