//! The formats of `docs/format.md`, written as plainly as possible. They are the oracle for the
//! tests, the fuzzers and the benchmarks, and share no code with the fast paths.

pub mod classical;
mod dissection;
pub mod layout;
pub mod orders;
pub mod trellis;

use cwc::{Layout, Method, Verdict};

/// One code in one method. Payload bits come first bit first; words are their ones' slots.
pub trait Format {
    fn payload_bits(&self) -> usize;
    fn encode(&self, payload: &[bool]) -> Vec<u32>;
    /// `ones` must be a word of the right weight.
    fn decode(&self, ones: &[u32]) -> Option<Vec<bool>>;
}

pub struct Reference {
    pub n: u32,
    pub w: u32,
    pub format: Box<dyn Format>,
}

impl Reference {
    pub fn new(method: Method, n: u32, w: u32) -> Self {
        let format: Box<dyn Format> = match method {
            Method::Dissection => Box::new(dissection::Dissection::new(n, w)),
            Method::Enumerative => Box::new(classical::Enumerative::new(n, w)),
            Method::Arithmetic => Box::new(classical::Arithmetic::new(n, w)),
            Method::Trellis => Box::new(trellis::Trellis::new(n, w)),
            Method::Knuth => Box::new(classical::Knuth::new(n)),
            Method::Lexicographic | Method::Colexicographic => {
                Box::new(orders::Order { method, n, w })
            }
            _ => panic!("no reference for {method}"),
        };
        Self { n, w, format }
    }

    pub fn words(&self, blocks: usize, payload: &[u8]) -> Vec<Vec<u32>> {
        let bits = layout::bits_of(payload, false);
        bits.chunks(self.format.payload_bits())
            .take(blocks)
            .map(|block| self.format.encode(block))
            .collect()
    }

    pub fn decode(&self, layout: Layout, blocks: usize, coded: &[u8]) -> (Vec<u8>, Vec<Verdict>) {
        let (mut bits, mut verdicts) = (Vec::new(), Vec::new());
        for ones in layout::read(layout, self.n, self.w, blocks, coded) {
            let block = match ones {
                _ if !ones.is_sorted_by(|a, b| a < b)
                    || ones.iter().any(|&slot| slot >= self.n) =>
                {
                    Err(Verdict::MALFORMED_POSITIONS)
                }
                _ if ones.len() != self.w as usize => Err(Verdict::WRONG_WEIGHT),
                _ => self.format.decode(&ones).ok_or(Verdict::NOT_A_CODEWORD),
            };
            verdicts.push(block.as_ref().err().copied().unwrap_or(Verdict::OK));
            bits.extend(block.unwrap_or_else(|_| vec![false; self.format.payload_bits()]));
        }
        (layout::bytes_of(&bits, false), verdicts)
    }
}

/// The slots below `n` that are not in `slots`.
pub fn complement(n: u32, slots: &[u32]) -> Vec<u32> {
    (0..n).filter(|slot| slots.binary_search(slot).is_err()).collect()
}

/// A little-endian number of up to 64 bits.
pub fn number(bits: &[bool]) -> u64 {
    bits.iter().rev().fold(0, |number, &bit| 2 * number + u64::from(bit))
}
