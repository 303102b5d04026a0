//! A code that is a list of its words: the number `v` is the `v`th.

use super::{Group, LimbKernel, Recipe};
use crate::batch::size_of_blocks;
use crate::bits::count_ones;
use crate::code::Code;
use crate::layout::{WordFormat, masks};
use crate::scratch::Scratch;
use crate::simd::Cpu;
use crate::{Error, Layout, memory};

pub(super) const RECIPE: Recipe = Recipe {
    name: "codebook",
    max_length: |_| 1024,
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
    /// k for a list of `count` words, which must be a power of two unless `any_count`.
    pub fn payload_bits(count: usize, any_count: bool) -> Result<usize, Error> {
        let fits = (any_count || count.is_power_of_two()) && (2..=1 << 16).contains(&count);
        if fits { Ok(count.ilog2() as usize) } else { Err(Error::BadWordCount) }
    }

    /// `words` holds `count` words in the caller's `layout`.
    pub fn new(
        cpu: Cpu,
        code: Code,
        layout: Layout,
        count: usize,
        words: &[u8],
    ) -> Result<Self, Error> {
        let words = read_words(cpu, code, layout, count, words)?;
        let width = (code.n as usize).div_ceil(64);
        let has_wrong_weight = |word| count_ones(word) != code.w as usize;
        if let Some(index) = words.chunks(width).position(has_wrong_weight) {
            return Err(Error::WordOfWrongWeight { index });
        }
        // With three places in four free, most searches end at their first.
        let numbers = memory::zeroed(4 * count.next_power_of_two())?;
        let mut book = Self { width, words, numbers };
        for number in 1..count {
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
            }
            if number == 0 {
                return Err(place);
            }
            place += 1;
        }
    }
}

/// Copies the caller's words to limbs.
fn read_words(
    cpu: Cpu,
    code: Code,
    layout: Layout,
    count: usize,
    words: &[u8],
) -> Result<Vec<u64>, Error> {
    let format = WordFormat::new(cpu, layout, code)?;
    let n = code.n as usize;
    let needed = size_of_blocks(count, format.stride)?;
    let words = words.get(..needed).ok_or(Error::ShortCoded { needed })?;
    let masks = (layout == Layout::MasksU64).then_some(words.as_chunks().0);
    let is_malformed = |&index: &usize| match masks {
        Some(masks) => !masks::is_well_formed(masks[index], n),
        None => !format.is_well_formed(words, index),
    };
    if let Some(index) = (0..count).find(is_malformed) {
        return Err(Error::MalformedWord { index });
    }
    if let Some(masks) = masks {
        return memory::collected(masks.iter().map(|&mask| u64::from_ne_bytes(mask)));
    }
    let mut limbs = memory::zeroed(count * n.div_ceil(64))?;
    format.read_bits(words, 0..count, 0..n, &mut limbs);
    Ok(limbs)
}

impl LimbKernel for Codebook {
    fn name(&self, _: bool) -> &'static str {
        "the codebook"
    }

    fn encode(&self, group: Group<'_>) {
        let Group { count, numbers, words, .. } = group;
        for (word, &number) in words.chunks_mut(self.width).zip(&numbers[..count]) {
            word.copy_from_slice(self.word(number as usize));
        }
    }

    fn decode(&self, group: Group<'_>, mut good: u64, _: Scratch<'_>) -> u64 {
        let Group { count, number_bits, numbers, words, .. } = group;
        // Payload reaches only the first 2^k words, and ranks reach them all.
        let is_reached = |number: u16| u32::from(number).unbounded_shr(number_bits as u32) == 0;
        for (index, word) in words.chunks(self.width).take(count).enumerate() {
            match self.look_for(word) {
                Ok(number) if is_reached(number) => numbers[index] = number.into(),
                _ => good &= !(1 << index),
            }
        }
        good
    }
}
