//! Words to numbers, on the lanes.

use super::super::table::{FRESH_MASK, LAST_END, START_SHIFT, StateTable};
use super::super::{SLOTS, STEPS, Trellis, WEIGHTS};
use super::{each_block, first_bits};
use crate::patterns::{COUNTS, WeighedPlaces};
use crate::simd::{Cpu, Simd, Twos, Vector, with_simd};

/// The decoding of as many blocks as a register has lanes. It goes from a word's last step to its first.
#[derive(Clone, Copy)]
struct LaneDecoder<S: Simd> {
    /// The marks of the steps so far.
    marks: Vector<S, u32>,
    carry: Vector<S, u32>,
    /// Non-zero once the word is known not to be a codeword.
    faults: Vector<S, u32>,
    /// The bit of the group's numbers at which the next fresh bits go.
    written: Vector<S, u32>,
    /// The furthest that a codeword's fresh bits go. It keeps any other word's to its own number.
    limit: Vector<S, u32>,
    /// The bits so far of the 32-bit digit that `written` is in.
    pending: Vector<S, u32>,
    steps: [StepVectors<S>; STEPS],
}

/// What the passes hand to one another for a step.
#[derive(Clone, Copy)]
struct StepVectors<S: Simd> {
    /// The pattern's weight times 2^16, plus its place among the patterns of that weight.
    place: Vector<S, u32>,
    /// Where the interval's entry is in the table.
    entry_index: Vector<S, u32>,
    /// That entry, and the next.
    entries: Twos<S>,
    /// Which digit of the numbers the step writes, and what it writes there.
    digit_index: Vector<S, u32>,
    digit: Vector<S, u32>,
}

/// Decodes `count` words, and returns a bit for each that is a codeword.
pub(crate) fn decode(
    trellis: &Trellis,
    cpu: Cpu,
    count: usize,
    words: &[u64],
    numbers: &mut [u64],
) -> u64 {
    with_simd!(cpu, |simd| decode_group(simd, trellis, count, words, numbers))
}

#[inline(always)]
fn decode_group<S: Simd>(
    simd: S,
    trellis: &Trellis,
    count: usize,
    words: &[u64],
    numbers: &mut [u64],
) -> u64 {
    let table = &trellis.table;
    let digits = bytemuck::cast_slice_mut(numbers);
    let lanes = simd.lanes::<u32>();
    let mut room = simd.for_each_register(LaneDecoder::new(simd));
    let registers = &mut room.as_mut()[..count.div_ceil(lanes)];
    for (first, register) in (0..).step_by(lanes).zip(&mut *registers) {
        register.start(trellis, first_bits(simd, trellis, first));
    }

    let entries = table.states().as_flattened();
    let places = trellis.places;
    let word_limbs = trellis.word_limbs();
    for limb in (0..word_limbs).rev() {
        let steps = (table.band.steps() - STEPS * limb).min(STEPS);
        each_block(
            simd,
            registers,
            count,
            #[inline(always)]
            |block, register, lane| {
                register.find_places(lane, places, words[block * word_limbs + limb])
            },
        );
        for register in &mut *registers {
            register.find_states(table, STEPS * limb, steps);
        }
        for (first, register) in (0..).step_by(lanes).zip(&mut *registers) {
            register.fetch_entries(simd, lanes.min(count - first), steps, entries);
        }
        for register in &mut *registers {
            register.advance(simd, steps);
        }
        each_block(
            simd,
            registers,
            count,
            #[inline(always)]
            |_, register, lane| register.write_digits(lane, digits),
        );
    }

    let unread = trellis.unread();
    let number_digits = 2 * trellis.number_limbs();
    each_block(
        simd,
        registers,
        count,
        #[inline(always)]
        |block, register, lane| {
            let number = &mut digits[block * number_digits..][..number_digits];
            register.write_carry(lane, unread, number)
        },
    );
    let mut good = 0;
    for (first, register) in (0..).step_by(lanes).zip(registers) {
        good |= register.codewords(trellis) << first;
    }
    good
}

impl<S: Simd> LaneDecoder<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = simd.splat(0);
        let step = StepVectors {
            place: zero,
            entry_index: zero,
            entries: Twos::zeros(simd),
            digit_index: zero,
            digit: zero,
        };
        Self {
            marks: zero,
            carry: zero,
            faults: zero,
            written: zero,
            limit: zero,
            pending: zero,
            steps: [step; STEPS],
        }
    }

    #[inline(always)]
    fn start(&mut self, trellis: &Trellis, first_bits: Vector<S, u32>) {
        self.written = first_bits;
        self.limit = first_bits + trellis.unread() as u32;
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

    /// Finds where each of a limb's steps has its entry. The states follow from the weights alone, so this need
    /// not wait for any carry.
    #[inline(always)]
    fn find_states(&mut self, table: &StateTable, first_step: usize, steps: usize) {
        let width = table.band.width() as u32;
        let mut marks = self.marks;
        let mut faults = self.faults;
        for at in (0..STEPS).rev().filter(|&at| at < steps) {
            let weight = self.steps[at].place >> 16;
            marks = marks + weight;
            // A word that leaves the band, or has a step of 16 marks, goes on inside the table.
            let wanted = marks - table.lowest[first_step + at].cast_unsigned();
            let column = wanted.min_unsigned(width - 1);
            faults = faults | (column ^ wanted) | weight >> 4;
            let state = column + (first_step + at) as u32 * width;
            self.steps[at].entry_index = (state << 4) + weight;
        }
        self.marks = marks;
        self.faults = faults;
    }

    /// Loads the entries of `count` lanes. It goes a step at a time, since stores are quicker side by side.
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
            let weight = step.place >> 16;
            let fresh = entry & FRESH_MASK;

            // The carry and the pattern give a value, whose low bits are fresh and whose others are the place
            // within the interval.
            let value = carry * weight.pick(&COUNTS) + (step.place & 0xffff);
            let within = value.shr_each(fresh);
            let end = weight.equals(WEIGHTS as u32 - 1).select(LAST_END, next >> START_SHIFT);
            carry = within + (entry >> START_SHIFT);
            faults = faults | carry.at_least_unsigned(end).ones();

            // The fresh bits join the pending digit. If they fill it, the rest of them start the next.
            let bits = value ^ within.shl_each(fresh);
            let shift = written & 31;
            step.digit = pending | bits.shl_each(shift);
            step.digit_index = written >> 5;
            let overflow = bits.shr_each(simd.splat::<u32>(32) - shift);
            pending = (shift + fresh).less_signed(32).select(step.digit, overflow);
            written = (written + fresh).min_unsigned(limit);
        }
        self.carry = carry;
        self.faults = faults;
        self.written = written;
        self.pending = pending;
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
        let pending = self.pending.items()[lane];
        let carry = self.carry.items()[lane];
        let top = u64::from(pending) | u64::from(carry) << (unread % 32);
        let last = number.len() - 1;
        // These three may be the same digit, so the lowest is written last.
        number[last] = 0;
        number[last.min(unread / 32 + 1)] = (top >> 32) as u32;
        number[unread / 32] = top as u32;
    }

    /// The lanes that have ended with w marks and a number of k bits, and had no fault on the way.
    #[inline(always)]
    fn codewords(&self, trellis: &Trellis) -> u64 {
        let excess = self.carry >> trellis.lead();
        let wrong_weight = self.marks ^ trellis.code.marks();
        (self.faults | excess | wrong_weight).equals(0).bits()
    }
}
