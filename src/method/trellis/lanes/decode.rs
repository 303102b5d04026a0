//! Words to numbers, on the lanes.

use super::super::table::{FRESH_MASK, LAST_END, START_SHIFT, Table};
use super::super::{SLOTS, Trellis, WEIGHTS};
use super::{LANES, MAX_SIXTEENS, STEPS, each_block, first_bits};
use crate::patterns::{COUNTS, PLACES};
use crate::simd::{Cpu, Registers, Simd, Sixteen, Vector, with_simd};

#[derive(Clone, Copy)]
struct Decoder<S: Simd> {
    marks: Sixteen<S>,
    carry: Sixteen<S>,
    /// Non-zero once the word is known not to be a codeword.
    faults: Sixteen<S>,
    /// The bit of the group's numbers at which the next fresh bits go.
    written: Sixteen<S>,
    /// The furthest that a codeword's fresh bits go. It keeps any other word's to its own number.
    limit: Sixteen<S>,
    /// The digit that `written` is in, so far.
    pending: Sixteen<S>,
    /// The two halves of each word's limb in hand.
    limbs: [[u32; 2]; LANES],
    steps: [Step<S>; STEPS],
}

/// What the passes hand to one another for a step.
#[derive(Clone, Copy)]
struct Step<S: Simd> {
    /// The pattern's place among those of its weight.
    place: Sixteen<S>,
    weight: Sixteen<S>,
    entry_index: Sixteen<S>,
    /// The interval's entry, and the next.
    entries: [[u32; 2]; LANES],
    digit_index: Sixteen<S>,
    digit: Sixteen<S>,
}

/// Returns the lanes that hold a codeword.
pub(crate) fn decode(
    trellis: &Trellis,
    cpu: Cpu,
    count: usize,
    words: &[u64],
    numbers: &mut [u64],
) -> u64 {
    with_simd!(cpu, |simd| {
        let (table, digits) = (&trellis.table, bytemuck::cast_slice_mut(numbers));
        let all = &mut [Decoder::new(simd); MAX_SIXTEENS][..count.div_ceil(LANES)];
        for (index, sixteen) in all.iter_mut().enumerate() {
            sixteen.start(trellis, first_bits(simd, trellis, index));
        }
        let (entries, pitch) = (table.states().as_flattened(), trellis.word_limbs());
        for limb in (0..pitch).rev() {
            let steps = (table.band.steps() - STEPS * limb).min(STEPS);
            each_block(
                all,
                count,
                #[inline(always)]
                |block, sixteen, lane| sixteen.find_places(lane, words[block * pitch + limb]),
            );
            for sixteen in &mut *all {
                sixteen.find_states(simd, table, STEPS * limb, steps);
            }
            each_block(
                all,
                count,
                #[inline(always)]
                |_, sixteen, lane| sixteen.fetch_entries(lane, entries),
            );
            for sixteen in &mut *all {
                sixteen.advance(simd, steps);
            }
            each_block(
                all,
                count,
                #[inline(always)]
                |_, sixteen, lane| sixteen.write_digits(lane, digits),
            );
        }
        let mut good = 0;
        for (index, sixteen) in all.iter().enumerate() {
            for (lane, block) in (0..LANES).zip(LANES * index..count) {
                let width = 2 * trellis.number_limbs();
                sixteen.write_carry(lane, trellis.unread(), &mut digits[block * width..][..width]);
            }
            good |= sixteen.codewords(trellis) << (LANES * index);
        }
        good
    })
}

impl<S: Simd> Decoder<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let [place, weight, entry_index, digit_index, digit] = [simd.sixteen().splat(0); _];
        let step =
            Step { place, weight, entry_index, entries: [[0; 2]; LANES], digit_index, digit };
        let [marks, carry, faults, written, limit, pending] = [place; _];
        Self {
            marks,
            carry,
            faults,
            written,
            limit,
            pending,
            limbs: step.entries,
            steps: [step; STEPS],
        }
    }

    #[inline(always)]
    fn start(&mut self, trellis: &Trellis, first_bits: Sixteen<S>) {
        (self.written, self.limit) = (first_bits, first_bits + trellis.unread() as u32);
        for step in &mut self.steps {
            step.digit_index = first_bits >> 5;
        }
    }

    /// Looks up the patterns of a limb of a lane's word.
    #[inline(always)]
    fn find_places(&mut self, lane: usize, limb: u64) {
        self.limbs[lane] = [limb as u32, (limb >> 32) as u32];
        for (at, step) in self.steps.iter_mut().enumerate() {
            step.place.items_mut()[lane] =
                PLACES[usize::from((limb >> (SLOTS * at)) as u16)].into();
        }
    }

    /// The states follow from the weights alone, so these need not wait for any carry.
    #[inline(always)]
    fn find_states(&mut self, simd: S, table: &Table, first_step: usize, steps: usize) {
        let halves = Vector::unzip(simd.sixteen(), &self.limbs);
        for (half, [low, high]) in halves.into_iter().zip(self.steps.as_chunks_mut().0) {
            let ones = half.count_ones();
            let ones = ones + (ones >> 8);
            (low.weight, high.weight) = (ones & 0xff, ones >> 16 & 0xff);
        }
        let width = table.band.width() as u32;
        for (at, step) in self.steps[..steps].iter_mut().enumerate().rev() {
            let weight = step.weight;
            self.marks = self.marks + weight;
            // A word that leaves the band, or has a step of 16 marks, goes on inside the table.
            let wanted = self.marks - table.lowest[first_step + at].cast_unsigned();
            let column = wanted.min_unsigned(width - 1);
            self.faults = self.faults | (column ^ wanted) | weight >> 4;
            step.entry_index = ((column + (first_step + at) as u32 * width) << 4) + weight;
        }
    }

    #[inline(always)]
    fn fetch_entries(&mut self, lane: usize, entries: &[u32]) {
        for step in &mut self.steps {
            let index = step.entry_index.items()[lane] as usize;
            step.entries[lane].copy_from_slice(&entries[index..index + 2]);
        }
    }

    /// Does the arithmetic of a limb's steps, from its last to its first.
    #[inline(always)]
    fn advance(&mut self, simd: S, steps: usize) {
        let Self { mut carry, mut faults, mut written, mut pending, limit, .. } = *self;
        for step in self.steps[..steps].iter_mut().rev() {
            let [entry, next] = Vector::unzip(simd.sixteen(), &step.entries);
            let (weight, fresh) = (step.weight, entry & FRESH_MASK);

            let value = carry * weight.pick(&COUNTS) + step.place;
            let within = value.shr_each(fresh);
            let end = weight.equals(WEIGHTS as u32 - 1).select(LAST_END, next >> START_SHIFT);
            carry = within + (entry >> START_SHIFT);
            faults = faults | carry.at_least_unsigned(end).ones();

            let (bits, shift) = (value ^ within.shl_each(fresh), written & 31);
            (step.digit, step.digit_index) = (pending | bits.shl_each(shift), written >> 5);
            let overflow = bits.shr_each(simd.sixteen().splat::<u32>(32) - shift);
            pending = (shift + fresh).less_signed(32).select(step.digit, overflow);
            written = (written + fresh).min_unsigned(limit);
        }
        (self.carry, self.faults, self.written, self.pending) = (carry, faults, written, pending);
    }

    /// Stores each step's digit, full or not. Steps past a word's end store a zero at its start.
    #[inline(always)]
    fn write_digits(&self, lane: usize, digits: &mut [u32]) {
        for step in self.steps.iter().rev() {
            digits[step.digit_index.items()[lane] as usize] = step.digit.items()[lane];
        }
    }

    /// Puts the last carry on top of the `unread` bits of a lane's number.
    #[inline(always)]
    fn write_carry(&self, lane: usize, unread: usize, number: &mut [u32]) {
        let (pending, carry) = (self.pending.items()[lane], self.carry.items()[lane]);
        let (top, last) =
            (u64::from(pending) | u64::from(carry) << (unread % 32), number.len() - 1);
        // These may be the same digit, so the lowest goes last.
        number[last] = 0;
        number[last.min(unread / 32 + 1)] = (top >> 32) as u32;
        number[unread / 32] = top as u32;
    }

    /// The lanes that have ended with w marks and a number of k bits, and had no fault on the way.
    #[inline(always)]
    fn codewords(&self, trellis: &Trellis) -> u64 {
        let (excess, wrong_weight) =
            (self.carry >> trellis.lead(), self.marks ^ trellis.code.marks());
        (self.faults | excess | wrong_weight).equals(0).bits()
    }
}
