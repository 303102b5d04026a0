//! Unranking the low slots of masks with a block in each lane, a slot at a time.
//!
//! With j ones still to come, slot s is a one if the rank holds C(s, j). The ranks of up to 32 slots fit a
//! lane, and each slot's binomials fit one [`pick`](crate::simd::Vector::pick). A table gives the last sixteen slots.

use super::pieces::binomial;
use crate::bits::{Limb, low_mask};
use crate::patterns::{self, FIRSTS, InOrder, SLOTS, WEIGHTS};
use crate::simd::{Cpu, Row, Simd, with_simd};

pub(super) const MAX_SLOTS: usize = 32;

/// For each slot from the sixteenth, C(slot, j) by j modulo 16. With no ones to come the rank is 0, and so
/// any positive entry will do.
const BINOMIALS: [[u32; WEIGHTS]; MAX_SLOTS - SLOTS] = {
    let mut all = [[0; WEIGHTS]; _];
    let mut slot = SLOTS;
    while slot < MAX_SLOTS {
        all[slot - SLOTS] = patterns::counts(slot);
        // Sixteen ones take the place of none: C(slot, 16) = C(slot, 15) · (slot - 15) / 16.
        let with_15_ones = all[slot - SLOTS][15] as u64;
        all[slot - SLOTS][0] = (with_15_ones * (slot as u64 - 15) / 16) as u32;
        slot += 1;
    }
    all
};

pub(super) struct LowSlots {
    cpu: Cpu,
    w: u32,
    /// How many slots go on the lanes. They are over 16, and at most [`MAX_SLOTS`].
    pub slots: usize,
    /// For each count of zeros, how many patterns those slots have.
    counts: [u32; WEIGHTS],
    in_order: InOrder,
}

impl LowSlots {
    pub fn new(cpu: Cpu, w: u32, slots: usize) -> Self {
        let counts = std::array::from_fn(|zeros| binomial(slots, zeros) as u32);
        Self { cpu, w, slots, counts, in_order: InOrder::shared() }
    }

    /// Adds the low slots to `masks`, from what is left of their `ranks`. With `has_higher`, the masks
    /// have their higher slots so far.
    pub fn unrank(&self, ranks: &[Limb], masks: &mut [Limb], has_higher: bool) {
        with_simd!(self.cpu, |simd| {
            // This also keeps the compiler from making a copy that no plan uses.
            assert!(simd.permutes_quickly());
            // Each slot waits for the one before, so two rows take turns.
            let lanes = simd.lanes::<u8>();
            for (ranks, masks) in ranks.chunks(2 * lanes).zip(masks.chunks_mut(2 * lanes)) {
                let (first, second) = masks.split_at_mut(lanes.min(masks.len()));
                let mut rows = [
                    self.start(simd, ranks, first, has_higher),
                    self.start(simd, &ranks[first.len()..], second, has_higher),
                ];
                for (slot, binomials) in BINOMIALS[..self.slots - SLOTS].iter().enumerate().rev() {
                    rows[0].advance(SLOTS + slot, binomials);
                    rows[1].advance(SLOTS + slot, binomials);
                }
                for (row, masks) in rows.iter().zip([first, second]) {
                    self.finish(row, masks, has_higher);
                }
            }
        })
    }

    /// Loads a row of `ranks`, and works out how many ones each has still to place.
    #[inline(always)]
    fn start<S: Simd>(
        &self,
        simd: S,
        ranks: &[Limb],
        masks: &[Limb],
        has_higher: bool,
    ) -> Unranking<S> {
        let mut rest = simd.row::<u32>(0);
        let mut ones = simd.row::<u32>(self.w);
        for (rest, &rank) in rest.items_mut().iter_mut().zip(ranks) {
            *rest = u64::from_ne_bytes(rank) as u32;
        }
        if has_higher {
            for (ones, &higher) in ones.items_mut().iter_mut().zip(masks) {
                *ones -= u64::from_ne_bytes(higher).count_ones();
            }
        }
        // A mask with over 16 ones is the complement of one with fewer, counted from the other end.
        let is_dense = ones.greater_signed(16);
        let zeros = simd.row::<u32>(self.slots as u32) - ones;
        Unranking {
            place: is_dense.select(zeros.pick(&self.counts) - rest, rest + 1),
            found: is_dense.select(zeros, ones),
            complement: is_dense.ones() & low_mask(self.slots) as u32,
        }
    }

    /// Looks up each lane's last sixteen slots, and writes its mask.
    #[inline(always)]
    fn finish<S: Simd>(&self, row: &Unranking<S>, masks: &mut [Limb], has_higher: bool) {
        // The pattern of 16 ones is the last in order, which is the one before the first.
        let has_16_ones = row.found >> 4 & 1;
        let index = row.found.pick(&FIRSTS) + row.place - 1 - has_16_ones;
        let mut patterns = index;
        for (pattern, &index) in patterns.items_mut()[..masks.len()].iter_mut().zip(index.items()) {
            *pattern = self.in_order.at(index as u16).into();
        }
        let lows = (row.found & 0xffff_0000) ^ row.complement ^ patterns;
        for (mask, &low) in masks.iter_mut().zip(lows.items()) {
            let higher = if has_higher { u64::from_ne_bytes(*mask) << self.slots } else { 0 };
            *mask = (higher | u64::from(low)).to_ne_bytes();
        }
    }
}

struct Unranking<S: Simd> {
    /// What is left of the rank, plus one.
    place: Row<S, u32>,
    /// The ones so far are in the high half, and the count of those to come in the low.
    found: Row<S, u32>,
    /// The slots to flip at the end.
    complement: Row<S, u32>,
}

impl<S: Simd> Unranking<S> {
    /// Settles one slot. Where it is a one, adding `2^slot - 1` sets its bit and counts one off those to come.
    #[inline(always)]
    fn advance(&mut self, slot: usize, binomials: &[u32; WEIGHTS]) {
        let binomial = self.found.pick(binomials);
        let is_one = binomial.less_signed(self.place);
        self.place = self.place - binomial.only(is_one);
        self.found = self.found.add_where(is_one, (1 << slot) - 1);
    }
}
