//! A code that is a list of its words: the number `v` is the `v`th.

use super::{Group, LimbKernel, Recipe};
use crate::bits::count_ones;
use crate::scratch::Scratch;
use crate::{Error, memory};

pub(super) const RECIPE: Recipe = Recipe {
    name: "codebook",
    max_length: 1024,
    max_marks: 512,
    payload_bits: |_| Err(Error::NeedsWords),
};

pub(crate) struct Codebook {
    /// The limbs of a word.
    width: usize,
    words: Vec<u64>,
    /// A hash table from words to numbers. A free place holds 0, so a search that reaches one has
    /// compared the word with number 0 as well, which need not be stored.
    numbers: Vec<u16>,
}

impl Codebook {
    /// k for a list of `count` words.
    pub fn payload_bits(count: usize) -> Result<usize, Error> {
        let fits = count.is_power_of_two() && (2..=1 << 16).contains(&count);
        if fits { Ok(count.ilog2() as usize) } else { Err(Error::BadWordCount) }
    }

    /// `words` holds 2^k words of `n` bits, each in whole limbs.
    pub fn new(n: usize, w: usize, k: usize, words: Vec<u64>) -> Result<Self, Error> {
        if let Some(index) = words.chunks(n.div_ceil(64)).position(|word| count_ones(word) != w) {
            return Err(Error::WordOfWrongWeight { index });
        }
        // With three places in four free, most chains are one long.
        let mut book = Self { width: n.div_ceil(64), words, numbers: memory::zeroed(4 << k)? };
        for number in 1..1 << k {
            match book.look_for(book.word(number)) {
                Ok(first) => {
                    return Err(Error::RepeatedWord { index: number, first: first.into() });
                }
                Err(free) => book.numbers[free] = number as u16,
            }
        }
        Ok(book)
    }

    #[inline(always)]
    fn word(&self, number: usize) -> &[u64] {
        &self.words[number * self.width..][..self.width]
    }

    /// The word's number, or else the free place at which its chain ends.
    #[inline(always)]
    fn look_for(&self, word: &[u64]) -> Result<u16, usize> {
        let mix = |hash: u64, limb: &u64| {
            let (low, high) = (hash ^ limb).carrying_mul(0x9e37_79b9_7f4a_7c15, 0);
            low ^ high
        };
        let mut place = (word.iter().fold(0, mix) >> 32) as usize;
        loop {
            place &= self.numbers.len() - 1;
            let number = self.numbers[place];
            let listed = &self.words[usize::from(number) * word.len()..][..word.len()];
            if listed.iter().zip(word).all(|(a, b)| a == b) {
                return Ok(number);
            } else if number == 0 {
                return Err(place);
            }
            place += 1;
        }
    }
}

impl LimbKernel for Codebook {
    fn encode(&self, Group { count, numbers, words, .. }: Group<'_>) {
        for (word, &number) in words.chunks_mut(self.width).zip(&numbers[..count]) {
            word.copy_from_slice(self.word(number as usize));
        }
    }

    fn decode(
        &self,
        Group { count, numbers, words, .. }: Group<'_>,
        mut good: u64,
        _: Scratch<'_>,
    ) -> u64 {
        for (index, word) in words.chunks(self.width).take(count).enumerate() {
            match self.look_for(word) {
                Ok(number) => numbers[index] = number.into(),
                Err(_) => good &= !(1 << index),
            }
        }
        good
    }
}
