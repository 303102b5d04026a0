//! A code that is a list of its words: the number `v` is the `v`th.

use super::Recipe;
use crate::bits::count_ones;
use crate::pipeline::{Coder, Decoding, Encoding, groups};
use crate::scratch::{self, Scratch};
use crate::{Error, memory};

pub(super) const RECIPE: Recipe = Recipe {
    name: "codebook",
    max_length: 1024,
    max_marks: 512,
    payload_bits: |_| Err(Error::NeedsWords),
    build: |_, _, _| Err(Error::NeedsWords),
};

/// The blocks that are coded between two visits to the job.
const GROUP: usize = 64;

pub(crate) struct Codebook {
    n: usize,
    k: usize,
    /// The limbs of a word.
    width: usize,
    words: Vec<u64>,
    /// Numbers, by their words' hashes. A chain ends at 0, so that number is in every chain.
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
        let mut book =
            Self { n, k, width: n.div_ceil(64), words, numbers: memory::zeroed(4 << k)? };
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

    /// Lends `work` room for the numbers and the words of a group.
    fn with_room(&self, blocks: usize, work: &mut dyn FnMut(&mut [u64], &mut [u64])) {
        let sizes = [1, self.width].map(|width| width * blocks.min(GROUP));
        scratch::with(sizes.map(Scratch::size_of::<u64>).iter().sum(), &mut |mut scratch| {
            work(scratch.take(sizes[0]), scratch.take(sizes[1]));
        });
    }
}

impl Coder for Codebook {
    fn encode(&self, job: &mut Encoding<'_>) {
        self.with_room(job.blocks, &mut |numbers, words| {
            for blocks in groups(job.blocks, GROUP) {
                job.read_numbers(blocks.clone(), 0..self.k, numbers);
                for (word, &number) in words.chunks_mut(self.width).zip(&numbers[..blocks.len()]) {
                    word.copy_from_slice(self.word(number as usize));
                }
                job.write_bits(words, blocks, 0..self.n, 0);
            }
        });
    }

    fn decode(&self, job: &mut Decoding<'_>) {
        self.with_room(job.blocks, &mut |numbers, words| {
            for blocks in groups(job.blocks, GROUP) {
                job.read_bits(blocks.clone(), 0..self.n, words);
                let mut good = 0;
                for (index, (block, word)) in
                    blocks.clone().zip(words.chunks(self.width)).enumerate()
                {
                    let found = self.look_for(word).ok().filter(|_| job.is_well_formed(block));
                    numbers[index] = found.unwrap_or(0).into();
                    good |= u64::from(found.is_some()) << index;
                }
                job.write_numbers(numbers, blocks.clone(), 0..self.k);
                job.reject_unless(good, blocks);
            }
        });
    }

    fn least_picoseconds(&self) -> usize {
        1000 * self.width
    }
}
