//! The three orders of all C(n, w) words, by the sums that define their ranks.

use cwc::Method;
use num_bigint::BigUint;

use super::Format;
use super::classical::{big, binomial, bits};

pub struct Order {
    pub method: Method,
    pub n: u32,
    pub w: u32,
}

impl Order {
    pub fn last_rank(&self) -> BigUint {
        binomial(self.n, self.w) - 1u8
    }

    /// The other orders are the colexicographic one with the slots mirrored.
    fn mirrored(&self, ones: impl DoubleEndedIterator<Item = u32>) -> Vec<u32> {
        match self.method {
            Method::Colexicographic => ones.collect(),
            _ => ones.rev().map(|slot| self.n - 1 - slot).collect(),
        }
    }

    fn reversed(&self, rank: BigUint) -> BigUint {
        if self.method == Method::Lexicographic { self.last_rank() - rank } else { rank }
    }

    /// Goes down the slots with C(slot, ones still to come), and asks whether each is a one.
    fn walk(&self, mut is_one: impl FnMut(u32, &BigUint) -> bool) {
        let (mut words, mut ones) = (binomial(self.n, self.w), self.w);
        for slot in (0..self.n).rev() {
            let term = &words * (slot + 1 - ones) / (slot + 1);
            match is_one(slot, &term) {
                true => (words, ones) = (words - term, ones - 1),
                false => words = term,
            }
        }
    }

    pub fn rank(&self, ones: &[u32]) -> BigUint {
        let (ones, mut rank) = (self.mirrored(ones.iter().copied()), BigUint::ZERO);
        self.walk(|slot, term| ones.binary_search(&slot).inspect(|_| rank += term).is_ok());
        self.reversed(rank)
    }

    pub fn unrank(&self, rank: BigUint) -> Vec<u32> {
        let (mut rest, mut ones) = (self.reversed(rank), Vec::new());
        self.walk(|slot, term| {
            let is_one = rest >= *term;
            if is_one {
                rest -= term;
                ones.push(slot);
            }
            is_one
        });
        self.mirrored(ones.into_iter().rev())
    }
}

impl Format for Order {
    fn payload_bits(&self) -> usize {
        binomial(self.n, self.w).bits() as usize - 1
    }

    fn encode(&self, payload: &[bool]) -> Vec<u32> {
        self.unrank(big(payload))
    }

    fn decode(&self, ones: &[u32]) -> Option<Vec<bool>> {
        bits(&self.rank(ones), self.payload_bits())
    }
}
