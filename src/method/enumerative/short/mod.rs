//! Words of up to 64 slots, whose bits and whose rank are one limb each.

mod lanes;
mod pieces;

use std::ops::Range;

use lanes::LowSlots;
use pieces::Pieces;

use crate::batch::{Decoded, Direction, Encoding, Source};
use crate::bits::{self, Limb, low_mask};
use crate::code::Code;
use crate::layout::masks::union_of;
use crate::method::BlockKernel;
use crate::scratch::{self, Items, Request, items};
use crate::simd::{Cpu, Simd, with_narrow_simd, with_simd};
use crate::{Error, Method, Verdict};

/// The blocks that are coded together.
const PART: usize = 512;

pub(crate) struct ShortWords {
    cpu: Cpu,
    n: usize,
    /// The weight of a mask.
    w: u32,
    /// Every order is the colexicographic one of some mask. In dictionary order, that is the word
    /// read from its other end.
    is_reflected: bool,
    /// In the reverse of dictionary order, the mask is also the word's complement.
    is_complemented: bool,
    /// The bits of the greatest rank.
    rank_bits: usize,
    pieces: Pieces,
    /// The kernel that takes the place of the lower pieces in unranking, and the fewest blocks that it takes.
    lanes: Option<(LowSlots, usize)>,
}

impl ShortWords {
    pub const MAX_LENGTH: usize = 64;

    /// A shorter word than this is unranked by a single table.
    pub const MIN_LENGTH_ON_LANES: usize = 17;

    pub fn new(
        method: Method,
        code: Code,
        cpu: Cpu,
        fewest_on_lanes: Option<usize>,
    ) -> Result<Self, Error> {
        let is_reflected = method != Method::Colexicographic;
        let is_complemented = method == Method::Lexicographic;
        let n = code.n as usize;
        let w = if is_complemented { code.n - code.w } else { code.w };
        let last_rank = pieces::binomial(n, w as usize) - 1;
        let rank_bits = (u64::BITS - last_rank.leading_zeros()) as usize;
        let pieces = Pieces::new(n, w as usize)?;
        let low_slots = pieces.slots_under_higher(n, lanes::MAX_SLOTS);
        let lanes = fewest_on_lanes.map(|fewest| (LowSlots::new(cpu, w, low_slots), fewest));
        Ok(Self { cpu, n, w, is_reflected, is_complemented, rank_bits, pieces, lanes })
    }

    /// Turns words into masks, or back.
    fn reflect(&self, limbs: &mut [Limb]) {
        let complement = if self.is_complemented { u64::MAX } else { 0 };
        let spare_bits = 64 - self.n;
        with_simd!(self.cpu, |_simd| {
            for limb in limbs {
                let reversed = (u64::from_ne_bytes(*limb) ^ complement).reverse_bits();
                *limb = (reversed >> spare_bits).to_ne_bytes();
            }
        })
    }

    fn unrank(&self, ranks: &[Limb], rests: &mut [u64], words: &mut [Limb]) {
        let low_slots = match &self.lanes {
            Some((low_slots, fewest)) if words.len() >= *fewest => Some(low_slots),
            _ => None,
        };
        match low_slots {
            Some(low) if low.slots == self.n => low.unrank(ranks, words, false),
            Some(low) => {
                self.pieces.unrank_upper(self.cpu, low.slots, ranks, rests, words);
                low.unrank(bytemuck::cast_slice(rests), words, true);
            }
            None => self.pieces.unrank(self.cpu, ranks, rests, words),
        }
        if self.is_reflected {
            self.reflect(words);
        }
    }

    /// Fills `ranks`. Returns whether every mask has the right weight, and a rank of at most `number_bits`.
    fn rank(&self, masks: &[Limb], ranks: &mut [Limb], number_bits: usize) -> bool {
        with_narrow_simd!(self.cpu, |_simd| self.pieces.rank(self.n, masks, ranks));
        with_simd!(self.cpu, |_simd| self.are_all_good(masks, ranks, number_bits))
    }

    /// The checks of [`Self::rank`]. They are loops of their own, so that vectors do them.
    #[inline(always)]
    fn are_all_good(&self, masks: &[Limb], ranks: &[Limb], number_bits: usize) -> bool {
        if self.pieces.shows_wrong_weights() {
            return union_of(ranks) >> number_bits.min(self.rank_bits) == 0;
        }
        let slots = low_mask(self.n);
        let w = u64::from(self.w);
        let mut wrong_weights = 0;
        for &mask in masks {
            wrong_weights |= u64::from((u64::from_ne_bytes(mask) & slots).count_ones()) ^ w;
        }
        wrong_weights == 0 && (number_bits >= self.rank_bits || union_of(ranks) >> number_bits == 0)
    }

    /// Reads the words of `blocks` into `room`, as masks.
    fn read_masks<'a>(
        &self,
        source: &Source<'_>,
        blocks: Range<usize>,
        room: &'a mut [u64],
    ) -> &'a [Limb] {
        source.read_bits(blocks.clone(), 0..self.n, room);
        let masks = bytemuck::cast_slice_mut(&mut room[..blocks.len()]);
        if self.is_reflected {
            self.reflect(masks);
        }
        masks
    }

    /// A bit for each of `blocks` that is malformed or that [`Self::rank`] did not take. Their ranks
    /// become zero.
    #[cold]
    fn find_bad(
        &self,
        source: &Source<'_>,
        blocks: Range<usize>,
        masks: &[Limb],
        ranks: &mut [Limb],
        number_bits: usize,
    ) -> [u64; PART / 64] {
        let mut bad = [0; PART / 64];
        for (index, group) in bits::pieces(blocks, 64).enumerate() {
            let masks = &masks[64 * index..][..group.len()];
            let ranks = &mut ranks[64 * index..][..group.len()];
            let malformed = !source.well_formed(group.clone()) & low_mask(group.len());
            for block in bits::ones_of(malformed) {
                ranks[block] = [0; 8];
            }
            let unranked =
                with_simd!(self.cpu, |simd| self.clear_bad_ranks(simd, masks, ranks, number_bits));
            bad[index] = malformed | unranked;
        }
        bad
    }

    /// Makes zero each of up to 64 `ranks` that fails the checks of [`Self::rank`], and returns a bit for each.
    #[inline(always)]
    fn clear_bad_ranks(
        &self,
        simd: impl Simd,
        masks: &[Limb],
        ranks: &mut [Limb],
        number_bits: usize,
    ) -> u64 {
        if self.are_all_good(masks, ranks, number_bits) {
            return 0;
        }
        let slots = low_mask(self.n);
        let w = u64::from(self.w);
        let excess_bits = !low_mask(number_bits);
        // A byte for each block, and not a bit, lets vectors do this loop.
        let mut are_bad = [0; 64];
        for ((is_bad, &mask), rank) in are_bad.iter_mut().zip(masks).zip(ranks) {
            let weight = u64::from((u64::from_ne_bytes(mask) & slots).count_ones());
            let value = u64::from_ne_bytes(*rank);
            let is_good = (weight ^ w) | (value & excess_bits) == 0;
            let kept = if is_good { value } else { 0 };
            *rank = kept.to_ne_bytes();
            *is_bad = u8::from(!is_good);
        }
        simd.bytes_unlike(&are_bad, 0)
    }
}

/// Room for a limb for each block of a part, unless the limbs are used where they lie. Zeroing a buffer
/// that is not needed would take a fifth of the time of the shortest words.
fn part_room(blocks: &Range<usize>, is_in_place: bool) -> Items<u64> {
    let count = if is_in_place { 0 } else { blocks.len().min(PART) };
    items(count)
}

impl BlockKernel for ShortWords {
    fn describe(&self, direction: Direction) -> String {
        let mut description = "a table for each piece of a short word".to_owned();
        if direction == Direction::Encode && self.lanes.is_some() {
            description += ", its low slots on the lanes";
        }
        description
    }

    fn scratch_size(&self, _: usize) -> usize {
        [items::<u64>(PART); 3].size()
    }

    fn encode(&self, batch: &mut Encoding<'_>, blocks: Range<usize>) {
        let numbers = &batch.numbers.records;
        let payload = batch.payload;
        let are_ranks_in_place = numbers.are_limbs(numbers.first_bit.into(), 64);
        let are_words_in_place = batch.words.are_limbs();
        let request = (
            part_room(&blocks, are_ranks_in_place),
            part_room(&blocks, false),
            part_room(&blocks, are_words_in_place),
        );
        scratch::with(request, |(rank_room, rests, word_room)| {
            for part in bits::pieces(blocks.clone(), PART) {
                let ranks = numbers.view(payload, part.clone(), 0..numbers.stride, rank_room);
                if let Some(words) = batch.words_in_place(part.clone()) {
                    self.unrank(ranks, rests, words);
                } else {
                    let words = bytemuck::cast_slice_mut(&mut word_room[..part.len()]);
                    self.unrank(ranks, rests, words);
                    batch.write_bits(word_room, part, 0..self.n, 0);
                }
            }
        });
    }

    fn decode(&self, source: &Source<'_>, out: &mut Decoded<'_>, blocks: Range<usize>) {
        let numbers = &out.numbers.records;
        let number_bits = out.numbers.bits();
        let masks_in_place = source.words_in_place(0..blocks.end).filter(|_| !self.is_reflected);
        let are_ranks_in_place = numbers.are_limbs(numbers.first_bit.into(), 64);
        let request =
            (part_room(&blocks, masks_in_place.is_some()), part_room(&blocks, are_ranks_in_place));
        scratch::with(request, |(mask_room, rank_room)| {
            for part in bits::pieces(blocks.clone(), PART) {
                let masks = match masks_in_place {
                    Some(masks) => &masks[part.clone()],
                    None => self.read_masks(source, part.clone(), mask_room),
                };
                let ranks = match numbers.view_mut(out.payload, part.clone()) {
                    Some(in_place) => in_place,
                    None => bytemuck::cast_slice_mut(&mut rank_room[..part.len()]),
                };
                let are_ranked = self.rank(masks, ranks, number_bits);
                // Only a list can be malformed, and lists are never read in place.
                let are_good = are_ranked
                    && (masks_in_place.is_some() || are_well_formed(source, part.clone()));
                if !are_good {
                    let bad = self.find_bad(source, part.clone(), masks, ranks, number_bits);
                    reject_each(out, &bad, part.start);
                }
                if !are_ranks_in_place {
                    out.write_numbers(rank_room, part, 0..number_bits);
                }
            }
        });
    }
}

#[inline(always)]
fn are_well_formed(source: &Source<'_>, blocks: Range<usize>) -> bool {
    bits::pieces(blocks, 64).all(|group| source.well_formed(group.clone()) == low_mask(group.len()))
}

/// Rejects the blocks that have a one in `bad`, whose first bit is block `first`.
fn reject_each(out: &mut Decoded<'_>, bad: &[u64], first: usize) {
    for (index, &group) in bad.iter().enumerate() {
        if group != 0 {
            out.reject(group, first + 64 * index, Verdict::NOT_A_CODEWORD);
        }
    }
}
