//! Colexicographic ranks of masks, by a table for each piece of a mask.
//!
//! Masks that share their higher pieces lie together, in the order of the next piece. So a rank is a
//! sum with a term for each piece: the masks that have the same pieces above, and a smaller one here.
//! That term depends only on the piece and on how many ones lie above it.

use std::hint::select_unpredictable;

use crate::bits::{Limb, low_mask};
use crate::patterns::{self, FIRSTS, InOrder};
use crate::simd::{Cpu, with_narrow_simd};
use crate::{Error, memory};

/// The lowest and the highest piece have a single row each, so they can be wider than the others.
const END_BITS: usize = 12;
const MIDDLE_BITS: usize = 8;
/// A mask of up to this many bits is a single piece.
const WHOLE_BITS: usize = 16;
/// With four buckets for each value of a piece, few buckets hold the ends of two values.
const BUCKET_BITS: usize = 2;
/// Stands for the second value of a bucket that holds more than two.
const CROWDED: u16 = u16::MAX;

pub(super) struct Pieces {
    /// Every piece but the lowest, from the top down.
    upper: Vec<Piece>,
    /// For each count of ones above the lowest piece, where that piece's patterns start in `in_order`.
    firsts: [u32; 128],
    in_order: InOrder,
    /// The lowest piece's term for each value, which is its place among the patterns of its weight. If the
    /// mask is a single piece, a value of any other weight than w has `u16::MAX`.
    places: Vec<u16>,
    /// If the mask is a single piece, the mask of each rank. That is a fifth quicker than the shared table.
    single_pieces: Vec<u16>,
}

/// Some neighbouring slots of a mask. Its tables have a row for each count of ones above it.
struct Piece {
    /// The piece's lowest slot.
    shift: usize,
    bits: usize,
    /// For each row and value, the piece's term.
    starts: Vec<u64>,
    /// For each row, how far what is left of a rank is shifted down to give its bucket.
    bucket_shifts: Vec<u8>,
    /// For each row and bucket, the piece's values at the bucket's first rank and at its last.
    buckets: Vec<[u16; 2]>,
}

pub(super) fn binomial(n: usize, w: usize) -> u64 {
    (1..=w as u128).fold(1, |product, i| product * (n as u128 + 1).saturating_sub(i) / i) as u64
}

impl Piece {
    /// The piece of `bits` slots from slot `shift` up.
    fn new(n: usize, w: usize, shift: usize, bits: usize) -> Result<Self, Error> {
        let rows = w.min(n - shift - bits) + 1;
        let mut piece = Self {
            shift,
            bits,
            starts: memory::zeroed(rows.next_power_of_two() << bits)?,
            bucket_shifts: memory::zeroed(rows)?,
            buckets: memory::zeroed(rows << (bits + BUCKET_BITS))?,
        };
        for above in 0..rows {
            let mask_count = piece.fill_starts(above, w - above);
            if mask_count > 0 {
                piece.fill_buckets(above, mask_count - 1);
            }
        }
        Ok(piece)
    }

    /// Fills the terms of a row, in which this piece and those under it have so many `ones`. Returns how
    /// many masks that row has.
    fn fill_starts(&mut self, row: usize, ones: usize) -> u64 {
        let masks_by_weight: [u64; END_BITS + 1] =
            std::array::from_fn(|weight| match ones.checked_sub(weight) {
                Some(ones_below) => binomial(self.shift, ones_below),
                None => 0,
            });
        let starts = &mut self.starts[row << self.bits..][..1 << self.bits];
        let mut total = 0;
        for (value, start) in starts.iter_mut().enumerate() {
            *start = total;
            total += masks_by_weight[value.count_ones() as usize];
        }
        total
    }

    fn fill_buckets(&mut self, row: usize, last_rank: u64) {
        let bucket_bits = self.bits + BUCKET_BITS;
        let shift = (u64::BITS - last_rank.leading_zeros()).saturating_sub(bucket_bits as u32);
        self.bucket_shifts[row] = shift as u8;

        let starts = &self.starts[row << self.bits..][..1 << self.bits];
        let buckets = &mut self.buckets[row << bucket_bits..];
        let mut first = 0;
        for (index, bucket) in (0..=last_rank >> shift).zip(buckets) {
            let lowest_rank = index << shift;
            let highest_rank = last_rank.min(((index + 1) << shift) - 1);
            first = value_holding(starts, first, lowest_rank);
            let last = value_holding(starts, first, highest_rank);
            let is_crowded = last > first && starts[first + 1] != starts[last];
            let second = if is_crowded { CROWDED } else { last as u16 };
            *bucket = [first as u16, second];
        }
    }

    /// Adds this piece to each of `masks`, which have the higher ones, and takes its term from each of
    /// `ranks`. The masks so far lie at the bottom of their limbs.
    #[inline(always)]
    fn unrank(&self, ranks: &mut [u64], masks: &mut [Limb], bits: usize) {
        let starts = &self.starts[..];
        let buckets = &self.buckets[..];
        let shifts = &self.bucket_shifts[..];
        for (rank, mask) in ranks.iter_mut().zip(masks) {
            let higher = u64::from_ne_bytes(*mask);
            let above = higher.count_ones() as usize;
            let bucket = (*rank >> shifts[above]) as usize;
            let [first, last] = buckets[(above << (bits + BUCKET_BITS)) + bucket];
            let row = above << bits;
            let value = if last == CROWDED {
                value_holding(&starts[row..][..1 << bits], first.into(), *rank)
            } else {
                let is_first = *rank < starts[row + usize::from(last)];
                select_unpredictable(is_first, first, last).into()
            };
            *rank -= starts[row + value];
            *mask = (higher << bits | value as u64).to_ne_bytes();
        }
    }
}

/// The last value from `first` on whose term is at most `rank`.
#[inline(never)]
fn value_holding(starts: &[u64], first: usize, rank: u64) -> usize {
    first + starts[first + 1..].iter().take_while(|&&start| start <= rank).count()
}

impl Pieces {
    pub fn new(n: usize, w: usize) -> Result<Self, Error> {
        let lowest_bits = if n <= WHOLE_BITS { n } else { END_BITS };
        let middles = (n - lowest_bits).saturating_sub(END_BITS).div_ceil(MIDDLE_BITS);
        let top_shift = lowest_bits + middles * MIDDLE_BITS;
        let mut upper = memory::reserved(middles + 1)?;
        if top_shift < n {
            upper.push(Piece::new(n, w, top_shift, n - top_shift)?);
        }
        for middle in (0..middles).rev() {
            upper.push(Piece::new(n, w, lowest_bits + middle * MIDDLE_BITS, MIDDLE_BITS)?);
        }
        let firsts =
            std::array::from_fn(|above| FIRSTS.get(w.wrapping_sub(above)).copied().unwrap_or(0));
        let mut places = memory::collected(patterns::places(lowest_bits))?;
        let mut single_pieces = Vec::new();
        if upper.is_empty() {
            single_pieces = memory::reserved(binomial(n, w) as usize)?;
            for (mask, place) in places.iter_mut().enumerate() {
                if mask.count_ones() as usize == w {
                    single_pieces.push(mask as u16);
                } else {
                    *place = u16::MAX;
                }
            }
        }
        Ok(Self { upper, firsts, in_order: InOrder::shared(), places, single_pieces })
    }

    /// Whether a mask that does not have weight w gets more bits than any rank has. That is so if it is
    /// a single piece, and it saves counting its ones, which takes a fifth of the time at (16,8).
    pub fn shows_wrong_weights(&self) -> bool {
        self.upper.is_empty()
    }

    /// The most of the `n` slots, up to `most`, that have only whole pieces above them.
    pub fn slots_under_higher(&self, n: usize, most: usize) -> usize {
        let mut ends = [n].into_iter().chain(self.upper.iter().map(|piece| piece.shift));
        ends.find(|&slots| slots <= most).unwrap_or(END_BITS)
    }

    /// Starts `masks` with their slots from `lowest` up, and leaves what remains of `ranks` in `rests`.
    pub fn unrank_upper(
        &self,
        cpu: Cpu,
        lowest: usize,
        ranks: &[Limb],
        rests: &mut [u64],
        masks: &mut [Limb],
    ) {
        let (top, middles) = self.upper.split_first().expect("the mask has several pieces");
        // Each block's pieces wait on one another, so a piece is done for all blocks before the next.
        with_narrow_simd!(cpu, |_simd| {
            for ((rest, mask), &rank) in rests.iter_mut().zip(&mut *masks).zip(ranks) {
                *rest = u64::from_ne_bytes(rank);
                *mask = [0; 8];
            }
            top.unrank(rests, masks, top.bits);
            for piece in middles.iter().take_while(|piece| piece.shift >= lowest) {
                piece.unrank(rests, masks, MIDDLE_BITS);
            }
        })
    }

    /// Fills `masks` from `ranks`. `rests` has room for as many.
    pub fn unrank(&self, cpu: Cpu, ranks: &[Limb], rests: &mut [u64], masks: &mut [Limb]) {
        let firsts = &self.firsts;
        if self.upper.is_empty() {
            let by_rank = &self.single_pieces[..];
            let mask_of = |rank: Limb| {
                let mask = by_rank[u64::from_ne_bytes(rank) as usize];
                u64::from(mask).to_ne_bytes()
            };
            map_in_fours(ranks, masks, mask_of);
            return;
        }
        self.unrank_upper(cpu, END_BITS, ranks, rests, masks);
        with_narrow_simd!(cpu, |_simd| {
            for (mask, &rest) in masks.iter_mut().zip(&*rests) {
                let higher = u64::from_ne_bytes(*mask);
                let place = u64::from(firsts[higher.count_ones() as usize]) + rest;
                let lowest = self.in_order.at(place as u16);
                *mask = (higher << END_BITS | u64::from(lowest)).to_ne_bytes();
            }
        })
    }

    /// Fills `ranks` from the low `n` bits of `masks`. One that does not have weight w gets junk.
    #[inline(always)]
    pub fn rank(&self, n: usize, masks: &[Limb], ranks: &mut [Limb]) {
        match self.upper.len() {
            0 => self.rank_by::<0>(n, masks, ranks),
            1 => self.rank_by::<1>(n, masks, ranks),
            2 => self.rank_by::<2>(n, masks, ranks),
            3 => self.rank_by::<3>(n, masks, ranks),
            4 => self.rank_by::<4>(n, masks, ranks),
            5 => self.rank_by::<5>(n, masks, ranks),
            _ => self.rank_by::<6>(n, masks, ranks),
        }
    }

    /// [`Self::rank`] with the count of upper pieces as a constant, which makes their shifts constants too.
    #[inline(always)]
    fn rank_by<const UPPER: usize>(&self, n: usize, masks: &[Limb], ranks: &mut [Limb]) {
        let starts: [_; UPPER] =
            std::array::from_fn(|index| Wrapping::new(&self.upper[index].starts));
        let places = if UPPER == 0 { &self.places } else { &self.places[..1 << END_BITS] };
        let places = Wrapping::new(places);
        // The highest piece's table drops the bits past n, but a middle piece would count them.
        let slots = if UPPER > 1 { low_mask(n) } else { u64::MAX };
        let rank_of = |mask: Limb| {
            let mask = u64::from_ne_bytes(mask) & slots;
            let mut rank = u64::from(places.get(mask));
            for (index, starts) in starts.iter().enumerate() {
                let from_here = mask >> (END_BITS + MIDDLE_BITS * (UPPER - 1 - index));
                let row = u64::from((from_here >> MIDDLE_BITS).count_ones()) << MIDDLE_BITS;
                let entry =
                    if index == 0 { from_here } else { row | from_here & low_mask(MIDDLE_BITS) };
                rank = rank.wrapping_add(starts.get(entry));
            }
            rank.to_ne_bytes()
        };
        map_in_fours(masks, ranks, rank_of);
    }
}

/// Sets each of `outputs` to `map` of its input, four at a time. The loop's own counting would otherwise be
/// a third of the work on the shortest words, and its speed would depend on where the linker puts it.
#[inline(always)]
fn map_in_fours(inputs: &[Limb], outputs: &mut [Limb], map: impl Fn(Limb) -> Limb) {
    debug_assert_eq!(inputs.len(), outputs.len());
    let (input_fours, input_rest) = inputs.as_chunks::<4>();
    let (output_fours, output_rest) = outputs.as_chunks_mut::<4>();
    for (outputs, inputs) in output_fours.iter_mut().zip(input_fours) {
        for (output, &input) in outputs.iter_mut().zip(inputs) {
            *output = map(input);
        }
    }
    for (output, &input) in output_rest.iter_mut().zip(input_rest) {
        *output = map(input);
    }
}

/// A table whose length is a power of two. An index wraps around, which is cheaper than a check of it.
#[derive(Clone, Copy)]
struct Wrapping<'a, T> {
    entries: &'a [T],
    last: usize,
}

impl<'a, T: Copy> Wrapping<'a, T> {
    #[inline(always)]
    fn new(entries: &'a [T]) -> Self {
        debug_assert!(entries.len().is_power_of_two());
        let last = entries.len() - 1;
        Self { entries: &entries[..=last], last }
    }

    #[inline(always)]
    fn get(self, index: u64) -> T {
        self.entries[index as usize & self.last]
    }
}
