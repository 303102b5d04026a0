//! A block in each lane. Tables are read lane by lane, and the arithmetic is on vectors.
//!
//! A vector load of what scalar stores have just written must wait for them. So each kind of work is
//! a pass over all the lanes, and what can run ahead does so by the four steps of a limb.

use super::patterns::{COUNTS, FIRSTS, RECIPROCALS};
use super::table::{FRESH_MASK, LAST_END, START_SHIFT, WEIGHT_SHIFT};
use super::{MAX_GROUP, SLOTS, Trellis, WEIGHTS};
use crate::simd::{Cpu, Item, Simd, Vector, with_simd};

/// The steps of a limb of a word.
const STEPS: usize = 64 / SLOTS;

/// A quantity for each lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes<T = u32>([T; MAX_GROUP]);

const ZEROS: Lanes = Lanes([0; MAX_GROUP]);

impl Lanes {
    /// The register of lanes from `first`.
    #[inline(always)]
    fn get<S: Simd>(&self, simd: S, first: usize) -> Vector<S, u32> {
        simd.load(&self.0[first..])
    }

    #[inline(always)]
    fn set<S: Simd>(&mut self, first: usize, value: Vector<S, u32>) {
        value.store(&mut self.0[first..]);
    }
}

/// The first lane of each register that `count` lanes need.
#[inline(always)]
fn registers<S: Simd>(count: usize) -> impl Iterator<Item = usize> {
    let lanes = Vector::<S, u32>::LANES;
    (0..count.min(MAX_GROUP).div_ceil(lanes)).map(move |register| register * lanes)
}

/// Calls `work` for each lane. The compiler will not unroll a loop that has bounds checks.
#[inline(always)]
fn each_lane(count: usize, mut work: impl FnMut(usize)) {
    let count = count.min(MAX_GROUP);
    for first in (0..count / 4).map(|four| 4 * four) {
        work(first);
        work(first + 1);
        work(first + 2);
        work(first + 3);
    }
    for lane in count / 4 * 4..count {
        work(lane);
    }
}

/// Numbers are read and written as 32-bit *digits*. This is the bit at which each lane's starts.
#[inline(always)]
fn first_bits(trellis: &Trellis) -> Lanes {
    let pitch = 64 * trellis.number_limbs() as u32;
    Lanes(u32::INDICES.map(|lane| lane * pitch))
}

struct Encoder {
    /// The index of the entry before the state's first.
    state: Lanes,
    /// The carry plus one, where an entry has its start. Entries below it have begun.
    key: Lanes,
    /// The bit of the group's numbers under which all are unread.
    unread: Lanes,
    /// The next unread bits, from the top. They reach at least to the end of their digit.
    held: Lanes,
    /// The index of the digit under that one.
    next_digit: Lanes,
    /// What the scalar pass finds for a step.
    entry: Lanes,
    digit: Lanes,
}

pub(super) fn encode(
    trellis: &Trellis,
    cpu: Cpu,
    count: usize,
    numbers: &[u64],
    words: &mut [u64],
) {
    with_simd!(cpu, |simd| {
        let (table, digits) = (&trellis.table, bytemuck::cast_slice::<u64, u32>(numbers));
        let this = &mut Encoder::new(simd, trellis, count, digits);
        // Each step's place in the patterns' order.
        let places = &mut [ZEROS; STEPS];
        for limb in 0..trellis.word_limbs() {
            for (step, places) in (STEPS * limb..).zip(places.iter_mut()) {
                if step < table.band.steps() {
                    this.look_up(simd, count, table.entries_after_one(), digits);
                    this.advance(
                        simd,
                        count,
                        table.origin(step + 1).wrapping_sub(table.origin(step)),
                        places,
                    );
                } else {
                    *places = ZEROS;
                }
            }
            write_patterns(trellis, count, places, &mut words[limb..]);
        }
    })
}

impl Encoder {
    #[inline(always)]
    fn new<S: Simd>(simd: S, trellis: &Trellis, count: usize, digits: &[u32]) -> Self {
        let (unread, first_state) = (
            trellis.unread() as u32,
            trellis.table.origin(0).wrapping_add(trellis.code.marks()) * WEIGHTS as u32,
        );
        let mut this = Self {
            state: Lanes([first_state; MAX_GROUP]),
            key: ZEROS,
            unread: first_bits(trellis),
            held: ZEROS,
            next_digit: ZEROS,
            entry: ZEROS,
            digit: ZEROS,
        };
        // The first carry starts in one digit and may end in the next.
        let mut tops = Lanes([[0; 2]; MAX_GROUP]);
        for (lane, top) in tops.0[..count].iter_mut().enumerate() {
            let index = 2 * lane * trellis.number_limbs() + trellis.unread() / 32;
            top.copy_from_slice(&digits[index..index + 2]);
        }
        for first in registers::<S>(count) {
            let ([low, high], at) =
                (Vector::unzip(simd, &tops.0[first..]), this.unread.get(simd, first) + unread);
            let carry =
                (low >> (unread % 32) | high << (32 - unread % 32)) & ((1 << trellis.lead()) - 1);
            this.key.set(first, (carry + 1) << START_SHIFT);
            this.unread.set(first, at);
            this.held.set(first, low << (32 - unread % 32));
            this.next_digit.set(first, (at >> 5).saturating_sub(1));
        }
        this
    }

    /// Finds the entry of each lane's interval, and fetches its next digit.
    #[inline(always)]
    fn look_up<S: Simd>(&mut self, simd: S, count: usize, entries: &[u32], digits: &[u32]) {
        each_lane(
            count,
            #[inline(always)]
            |lane| {
                let state = self.state.0[lane] as usize;
                let entries = &entries[state..state + 1 + WEIGHTS];
                let own = entries.last_chunk().expect("a state has an entry for each weight");
                self.entry.0[lane] = entries[simd.count_below(own, self.key.0[lane])];
                self.digit.0[lane] = digits[self.next_digit.0[lane] as usize];
            },
        );
    }

    /// Does a step's arithmetic. After a step of no marks, a state's index would grow by `stride`.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, count: usize, stride: u32, places: &mut Lanes) {
        let all_bits = simd.splat::<u32>(32);
        for first in registers::<S>(count) {
            let entry = self.entry.get(simd, first);
            let (fresh, weight) =
                (entry & FRESH_MASK, entry >> WEIGHT_SHIFT & (WEIGHTS as u32 - 1));
            self.state.set(first, self.state.get(simd, first) + (stride << 4) - (weight << 4));

            // The held bits and then the digit's, as a number of 64 bits.
            let (unread, digit) = (self.unread.get(simd, first), self.digit.get(simd, first));
            let high = self.held.get(simd, first) | digit.shr_each(unread & 31);
            let low = digit.shl_each(all_bits - (unread & 31));
            self.held.set(first, high.shl_each(fresh) | low.shr_each(all_bits - fresh));
            self.unread.set(first, unread - fresh);
            self.next_digit.set(first, ((unread - fresh) >> 5).saturating_sub(1));

            let within = (self.key.get(simd, first) - 1 - entry) >> START_SHIFT;
            let value = within.shl_each(fresh) | high.shr_each(all_bits - fresh);
            let (patterns, estimate) =
                (weight.pick(&COUNTS), value.mul_high(weight.pick(&RECIPROCALS)));
            let rest = value - estimate * patterns;
            let carry_plus_one = (estimate + 2) + rest.less_signed(patterns).ones();
            self.key.set(first, carry_plus_one << START_SHIFT);
            places.set(first, weight.pick(&FIRSTS) + rest.min_unsigned(rest - patterns));
        }
    }
}

/// Writes a limb of each word. `words` starts at the first word's.
#[inline(always)]
fn write_patterns(trellis: &Trellis, count: usize, places: &[Lanes; STEPS], words: &mut [u64]) {
    let (in_order, pitch) = (&*trellis.patterns.in_order, trellis.word_limbs());
    for lane in 0..count.min(MAX_GROUP) {
        let pattern = |step: usize| u64::from(in_order[usize::from(places[step].0[lane] as u16)]);
        words[lane * pitch] =
            (0..STEPS).fold(0, |limb, step| limb | pattern(step) << (SLOTS * step));
    }
}

struct Decoder {
    marks: Lanes,
    carry: Lanes,
    /// Non-zero once the word is known not to be a codeword.
    faults: Lanes,
    /// The bit of the group's numbers at which the next fresh bits go.
    written: Lanes,
    /// The furthest that a codeword's fresh bits go. It keeps any other word's to its own number.
    limit: Lanes,
    /// The digit that `written` is in, so far.
    pending: Lanes,
    steps: [Step; STEPS],
}

/// What the passes hand to one another for a step.
#[derive(Clone, Copy)]
struct Step {
    /// The pattern's weight and index.
    place: Lanes,
    entry_index: Lanes,
    /// The interval's entry, and the next.
    entries: Lanes<[u32; 2]>,
    digit_index: Lanes,
    digit: Lanes,
}

/// Returns the lanes that hold a codeword.
pub(super) fn decode(
    trellis: &Trellis,
    cpu: Cpu,
    count: usize,
    words: &[u64],
    numbers: &mut [u64],
) -> u64 {
    with_simd!(cpu, |simd| {
        let (this, digits) = (&mut Decoder::new(trellis), bytemuck::cast_slice_mut(numbers));
        for limb in (0..trellis.word_limbs()).rev() {
            let steps = (trellis.table.band.steps() - STEPS * limb).min(STEPS);
            this.find_places(trellis, count, &words[limb..]);
            this.find_entries(simd, trellis, count, STEPS * limb, steps);
            this.advance(simd, count, steps);
            this.write_digits(count, digits);
        }
        this.write_carries(trellis, count, digits);
        this.codewords(simd, trellis, count)
    })
}

impl Decoder {
    #[inline(always)]
    fn new(trellis: &Trellis) -> Self {
        let written = first_bits(trellis);
        let limit = Lanes(written.0.map(|first| first + trellis.unread() as u32));
        let (entries, digit_index) =
            (Lanes([[0; 2]; MAX_GROUP]), Lanes(written.0.map(|first| first / 32)));
        let step = Step { place: ZEROS, entry_index: ZEROS, entries, digit_index, digit: ZEROS };
        Self {
            marks: ZEROS,
            carry: ZEROS,
            faults: ZEROS,
            written,
            limit,
            pending: ZEROS,
            steps: [step; STEPS],
        }
    }

    /// Looks up the patterns of a limb of each word. `words` starts at the first word's.
    #[inline(always)]
    fn find_places(&mut self, trellis: &Trellis, count: usize, words: &[u64]) {
        let (places, pitch) = (&*trellis.patterns.places, trellis.word_limbs());
        for lane in 0..count.min(MAX_GROUP) {
            let limb = words[lane * pitch];
            for (at, step) in self.steps.iter_mut().enumerate() {
                step.place.0[lane] = places[usize::from((limb >> (SLOTS * at)) as u16)];
            }
        }
    }

    /// The states follow from the weights alone, so these need not wait for any carry.
    #[inline(always)]
    fn find_entries<S: Simd>(
        &mut self,
        simd: S,
        trellis: &Trellis,
        count: usize,
        first_step: usize,
        steps: usize,
    ) {
        let (table, width) = (&trellis.table, trellis.table.band.width() as u32);
        for (at, step) in self.steps[..steps].iter_mut().enumerate().rev() {
            let lowest = table.lowest[first_step + at].cast_unsigned();
            for first in registers::<S>(count) {
                let weight = step.place.get(simd, first) >> 16;
                let marks = self.marks.get(simd, first) + weight;
                // A word that leaves the band, or has a step of 16 marks, goes on inside the table.
                let column = (marks - lowest).min_unsigned(width - 1);
                let faults = (column ^ (marks - lowest)) | weight >> 4;
                self.faults.set(first, self.faults.get(simd, first) | faults);
                self.marks.set(first, marks);
                let state = column + (first_step + at) as u32 * width;
                step.entry_index.set(first, (state << 4) + weight);
            }
        }
        let entries = table.states().as_flattened();
        for step in &mut self.steps[..steps] {
            each_lane(
                count,
                #[inline(always)]
                |lane| {
                    let index = step.entry_index.0[lane] as usize;
                    step.entries.0[lane].copy_from_slice(&entries[index..index + 2]);
                },
            );
        }
    }

    /// Does the arithmetic of a limb's steps, from its last to its first.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, count: usize, steps: usize) {
        for first in registers::<S>(count) {
            let (mut carry, mut faults) =
                (self.carry.get(simd, first), self.faults.get(simd, first));
            let (mut written, mut pending) =
                (self.written.get(simd, first), self.pending.get(simd, first));
            for step in self.steps[..steps].iter_mut().rev() {
                let place = step.place.get(simd, first);
                let [entry, next] = Vector::unzip(simd, &step.entries.0[first..]);
                let (weight, fresh) = (place >> 16, entry & FRESH_MASK);

                let value = carry * weight.pick(&COUNTS) + (place & 0xffff);
                let within = value.shr_each(fresh);
                let end = weight.equals(WEIGHTS as u32 - 1).select(LAST_END, next >> START_SHIFT);
                carry = within + (entry >> START_SHIFT);
                faults = faults | carry.at_least_unsigned(end).ones();

                let (bits, shift) = (value ^ within.shl_each(fresh), written & 31);
                let digit = pending | bits.shl_each(shift);
                step.digit.set(first, digit);
                step.digit_index.set(first, written >> 5);
                let overflow = bits.shr_each(simd.splat::<u32>(32) - shift);
                pending = (shift + fresh).less_signed(32).select(digit, overflow);
                written = (written + fresh).min_unsigned(self.limit.get(simd, first));
            }
            self.carry.set(first, carry);
            self.faults.set(first, faults);
            self.written.set(first, written);
            self.pending.set(first, pending);
        }
    }

    /// Stores each step's digit, full or not. Steps past a word's end store a zero at its start.
    #[inline(always)]
    fn write_digits(&self, count: usize, digits: &mut [u32]) {
        for lane in 0..count.min(MAX_GROUP) {
            for step in self.steps.iter().rev() {
                digits[step.digit_index.0[lane] as usize] = step.digit.0[lane];
            }
        }
    }

    /// Puts the last carry on top of each number.
    #[inline(always)]
    fn write_carries(&self, trellis: &Trellis, count: usize, digits: &mut [u32]) {
        let (unread, last) = (trellis.unread(), 2 * trellis.number_limbs() - 1);
        for (lane, number) in
            digits.chunks_exact_mut(last + 1).take(count.min(MAX_GROUP)).enumerate()
        {
            let top =
                u64::from(self.pending.0[lane]) | u64::from(self.carry.0[lane]) << (unread % 32);
            // These may be the same digit, so the lowest goes last.
            number[last] = 0;
            number[last.min(unread / 32 + 1)] = (top >> 32) as u32;
            number[unread / 32] = top as u32;
        }
    }

    /// The lanes that have ended with w marks and a number of k bits, and had no fault on the way.
    #[inline(always)]
    fn codewords<S: Simd>(&self, simd: S, trellis: &Trellis, count: usize) -> u64 {
        let mut good = 0;
        for first in registers::<S>(count) {
            let excess = self.carry.get(simd, first) >> trellis.lead();
            let wrong_weight = self.marks.get(simd, first) ^ trellis.code.marks();
            good |=
                (self.faults.get(simd, first) | excess | wrong_weight).equals(0).bits() << first;
        }
        good
    }
}
