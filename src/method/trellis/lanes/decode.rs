//! Words to numbers, on the lanes.

use super::super::table::{FRESH_MASK, LAST_END, START_SHIFT, Table};
use super::super::{SLOTS, STEPS, Trellis, WEIGHTS};
use super::{each_block, first_bits};
use crate::patterns::{COUNTS, WeighedPlaces};
use crate::simd::{Cpu, Simd, Twos, Vector, with_simd};

#[derive(Clone, Copy)]
struct Decoder<S: Simd> {
    marks: Vector<S, u32>,
    carry: Vector<S, u32>,
    /// Non-zero once the word is known not to be a codeword.
    faults: Vector<S, u32>,
    /// The bit of the group's numbers at which the next fresh bits go.
    written: Vector<S, u32>,
    /// The furthest that a codeword's fresh bits go. It keeps any other word's to its own number.
    limit: Vector<S, u32>,
    /// The digit that `written` is in, so far.
    pending: Vector<S, u32>,
    steps: [Step<S>; STEPS],
}

/// What the passes hand to one another for a step.
#[derive(Clone, Copy)]
struct Step<S: Simd> {
    /// The pattern's weight and place.
    place: Vector<S, u32>,
    entry_index: Vector<S, u32>,
    /// The interval's entry, and the next.
    entries: Twos<S>,
    digit_index: Vector<S, u32>,
    digit: Vector<S, u32>,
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
        let (lanes, mut all) = (simd.lanes::<u32>(), simd.for_each_register(Decoder::new(simd)));
        let all = &mut all.as_mut()[..count.div_ceil(lanes)];
        for (first, register) in (0..).step_by(lanes).zip(&mut *all) {
            register.start(trellis, first_bits(simd, trellis, first));
        }
        let (entries, places, pitch) =
            (table.states().as_flattened(), trellis.places, trellis.word_limbs());
        for limb in (0..pitch).rev() {
            let steps = (table.band.steps() - STEPS * limb).min(STEPS);
            each_block(
                simd,
                all,
                count,
                #[inline(always)]
                |block, register, lane| {
                    register.find_places(lane, places, words[block * pitch + limb])
                },
            );
            for register in &mut *all {
                register.find_states(table, STEPS * limb, steps);
            }
            for (first, register) in (0..).step_by(lanes).zip(&mut *all) {
                register.fetch_entries(simd, lanes.min(count - first), steps, entries);
            }
            for register in &mut *all {
                register.advance(simd, steps);
            }
            each_block(
                simd,
                all,
                count,
                #[inline(always)]
                |_, register, lane| register.write_digits(lane, digits),
            );
        }
        let (unread, width, mut good) = (trellis.unread(), 2 * trellis.number_limbs(), 0);
        each_block(
            simd,
            all,
            count,
            #[inline(always)]
            |block, register, lane| {
                register.write_carry(lane, unread, &mut digits[block * width..][..width])
            },
        );
        for (first, register) in (0..).step_by(lanes).zip(all) {
            good |= register.codewords(trellis) << first;
        }
        good
    })
}

impl<S: Simd> Decoder<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let [place, entry_index, digit_index, digit] = [simd.splat(0); _];
        let step = Step { place, entry_index, entries: Twos::zeros(simd), digit_index, digit };
        let [marks, carry, faults, written, limit, pending] = [place; _];
        Self { marks, carry, faults, written, limit, pending, steps: [step; STEPS] }
    }

    #[inline(always)]
    fn start(&mut self, trellis: &Trellis, first_bits: Vector<S, u32>) {
        (self.written, self.limit) = (first_bits, first_bits + trellis.unread() as u32);
        for step in &mut self.steps {
            step.digit_index = first_bits >> 5;
        }
    }

    /// Looks up the patterns of a limb of a lane's word.
    #[inline(always)]
    fn find_places(&mut self, lane: usize, places: WeighedPlaces, limb: u64) {
        for (at, step) in self.steps.iter_mut().enumerate() {
            step.place.items_mut()[lane] = places.of((limb >> (SLOTS * at)) as u16);
        }
    }

    /// The states follow from the weights alone, so these need not wait for any carry.
    #[inline(always)]
    fn find_states(&mut self, table: &Table, first_step: usize, steps: usize) {
        let (width, mut marks, mut faults) = (table.band.width() as u32, self.marks, self.faults);
        for at in (0..STEPS).rev().filter(|&at| at < steps) {
            let weight = self.steps[at].place >> 16;
            marks = marks + weight;
            // A word that leaves the band, or has a step of 16 marks, goes on inside the table.
            let wanted = marks - table.lowest[first_step + at].cast_unsigned();
            let column = wanted.min_unsigned(width - 1);
            faults = faults | (column ^ wanted) | weight >> 4;
            self.steps[at].entry_index =
                ((column + (first_step + at) as u32 * width) << 4) + weight;
        }
        (self.marks, self.faults) = (marks, faults);
    }

    /// For `count` lanes. It goes a step at a time, since stores are quicker side by side.
    #[inline(always)]
    fn fetch_entries(&mut self, simd: S, count: usize, steps: usize, entries: &[u32]) {
        for step in &mut self.steps[..steps] {
            each_block(
                simd,
                std::slice::from_mut(step),
                count,
                #[inline(always)]
                |_, step, lane| {
                    let index = step.entry_index.items()[lane] as usize;
                    step.entries.lanes_mut()[lane].copy_from_slice(&entries[index..index + 2]);
                },
            );
        }
    }

    /// Does the arithmetic of a limb's steps, from its last to its first.
    #[inline(always)]
    fn advance(&mut self, simd: S, steps: usize) {
        let Self { mut carry, mut faults, mut written, mut pending, limit, .. } = *self;
        for step in self.steps[..steps].iter_mut().rev() {
            let [entry, next] = step.entries.unzip();
            let (weight, fresh) = (step.place >> 16, entry & FRESH_MASK);

            let value = carry * weight.pick(&COUNTS) + (step.place & 0xffff);
            let within = value.shr_each(fresh);
            let end = weight.equals(WEIGHTS as u32 - 1).select(LAST_END, next >> START_SHIFT);
            carry = within + (entry >> START_SHIFT);
            faults = faults | carry.at_least_unsigned(end).ones();

            let (bits, shift) = (value ^ within.shl_each(fresh), written & 31);
            (step.digit, step.digit_index) = (pending | bits.shl_each(shift), written >> 5);
            let overflow = bits.shr_each(simd.splat::<u32>(32) - shift);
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
