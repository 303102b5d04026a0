//! Numbers to words, on the lanes.

use super::super::table::{FRESH_MASK, START_SHIFT, State, WEIGHT_SHIFT};
use super::super::{SLOTS, STEPS, Trellis, WEIGHTS};
use super::{each_block, first_bits};
use crate::patterns::{COUNTS, FIRSTS, InOrder};
use crate::simd::{Cpu, Simd, Twos, Vector, with_simd};

/// The high half of a product with one of these is the quotient by that weight's count, or one less.
const RECIPROCALS: [u32; WEIGHTS] = {
    let mut reciprocals = [0; WEIGHTS];
    let mut weight = 0;
    while weight < WEIGHTS {
        reciprocals[weight] = u32::MAX / COUNTS[weight];
        weight += 1;
    }
    reciprocals
};

/// The encoding of as many blocks as a register has lanes. It reads each number from its top bit down, in
/// 32-bit *digits*.
#[derive(Clone, Copy)]
struct LaneEncoder<S: Simd> {
    /// The index of the entry before the state's first.
    state: Vector<S, u32>,
    /// The carry plus one, shifted to where an entry has its start. An entry is below this if its interval starts
    /// at or below the carry.
    key: Vector<S, u32>,
    /// The bit of the group's numbers under which all are unread.
    unread: Vector<S, u32>,
    /// The next unread bits, from the top. They reach at least to the end of their digit.
    held: Vector<S, u32>,
    /// The index of the digit under the one that `held` ends in.
    next_digit: Vector<S, u32>,
    /// The step's entry and the next digit, which [`Self::look_up`] fetches lane by lane.
    entry: Vector<S, u32>,
    digit: Vector<S, u32>,
    /// For each step of a limb, its pattern's place in their order.
    places: [Vector<S, u32>; STEPS],
}

/// Encodes `count` numbers.
pub(crate) fn encode(
    trellis: &Trellis,
    cpu: Cpu,
    count: usize,
    numbers: &[u64],
    words: &mut [u64],
) {
    with_simd!(cpu, |simd| encode_group(simd, trellis, count, numbers, words))
}

#[inline(always)]
fn encode_group<S: Simd>(
    simd: S,
    trellis: &Trellis,
    count: usize,
    numbers: &[u64],
    words: &mut [u64],
) {
    let table = &trellis.table;
    let digits = bytemuck::cast_slice::<u64, u32>(numbers);
    let lanes = simd.lanes::<u32>();
    let mut room = simd.for_each_register(LaneEncoder::new(simd));
    let registers = &mut room.as_mut()[..count.div_ceil(lanes)];
    for (first, register) in (0..).step_by(lanes).zip(&mut *registers) {
        register.start(simd, trellis, first, count, digits);
    }

    let entries = table.entries_after_one();
    let word_limbs = trellis.word_limbs();
    for limb in 0..word_limbs {
        for (at, step) in (STEPS * limb..STEPS * (limb + 1)).enumerate() {
            // Steps past the word's end get the first pattern, which has no ones.
            if step >= table.band.steps() {
                for register in &mut *registers {
                    register.places[at].items_mut().fill(0);
                }
                continue;
            }
            each_block(
                simd,
                registers,
                count,
                #[inline(always)]
                |_, register, lane| register.look_up(simd, lane, entries, digits),
            );
            let stride = table.origin(step + 1).wrapping_sub(table.origin(step));
            for register in &mut *registers {
                register.places[at] = register.advance(simd, stride);
            }
        }
        each_block(
            simd,
            registers,
            count,
            #[inline(always)]
            |block, register, lane| {
                words[block * word_limbs + limb] = register.limb_of(lane, trellis.in_order)
            },
        );
    }
}

impl<S: Simd> LaneEncoder<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = simd.splat(0);
        Self {
            state: zero,
            key: zero,
            unread: zero,
            held: zero,
            next_digit: zero,
            entry: zero,
            digit: zero,
            places: [zero; STEPS],
        }
    }

    /// Loads the first carry of the blocks from `first` on, of which the group has `count`.
    #[inline(always)]
    fn start(&mut self, simd: S, trellis: &Trellis, first: usize, count: usize, digits: &[u32]) {
        // The first carry starts in one digit and may end in the next.
        let mut tops = Twos::zeros(simd);
        for (top, block) in tops.lanes_mut().iter_mut().zip(first..count) {
            let at = 2 * block * trellis.number_limbs() + trellis.unread() / 32;
            top.copy_from_slice(&digits[at..at + 2]);
        }
        let [low, high] = tops.unzip();
        let unread = trellis.unread() as u32;
        let top_bits = low >> (unread % 32) | high << (32 - unread % 32);
        let carry = top_bits & ((1 << trellis.lead()) - 1);
        let first_state = trellis.table.origin(0).wrapping_add(trellis.code.marks());
        self.state = simd.splat(first_state * WEIGHTS as u32);
        self.key = (carry + 1) << START_SHIFT;
        self.unread = first_bits(simd, trellis, first) + unread;
        self.held = low << (32 - unread % 32);
        self.next_digit = (self.unread >> 5).saturating_sub(1);
    }

    /// Finds the entry of a lane's interval, and fetches its next digit.
    #[inline(always)]
    fn look_up(&mut self, simd: S, lane: usize, entries: &[u32], digits: &[u32]) {
        let state = self.state.items()[lane] as usize;
        let entries = &entries[state..state + 1 + WEIGHTS];
        let own: &State = entries.last_chunk().expect("a state has an entry for each weight");
        self.entry.items_mut()[lane] = entries[simd.count_below(own, self.key.items()[lane])];
        self.digit.items_mut()[lane] = digits[self.next_digit.items()[lane] as usize];
    }

    /// Does a step's arithmetic, and returns its patterns' places. After a step of no marks, a state's
    /// index would grow by `stride`.
    #[inline(always)]
    fn advance(&mut self, simd: S, stride: u32) -> Vector<S, u32> {
        let Self { key, unread, held, entry, digit, .. } = *self;
        let all_bits = simd.splat::<u32>(32);
        let fresh = entry & FRESH_MASK;
        let weight = entry >> WEIGHT_SHIFT & (WEIGHTS as u32 - 1);
        self.state = self.state + (stride << 4) - (weight << 4);

        // The held bits and then the digit's, as a number of 64 bits.
        let high = held | digit.shr_each(unread & 31);
        let low = digit.shl_each(all_bits - (unread & 31));
        self.held = high.shl_each(fresh) | low.shr_each(all_bits - fresh);
        self.unread = unread - fresh;
        self.next_digit = (self.unread >> 5).saturating_sub(1);

        let within = (key - 1 - entry) >> START_SHIFT;
        let value = within.shl_each(fresh) | high.shr_each(all_bits - fresh);
        // The quotient by the count of patterns is the next carry, and the remainder picks the pattern.
        let patterns = weight.pick(&COUNTS);
        let estimate = value.mul_high(weight.pick(&RECIPROCALS));
        let rest = value - estimate * patterns;
        let carry_plus_one = (estimate + 2).decrement_where(rest.less_signed(patterns));
        self.key = carry_plus_one << START_SHIFT;
        weight.pick(&FIRSTS) + rest.min_unsigned(rest - patterns)
    }

    /// The limb of a lane's word whose steps have just been done.
    #[inline(always)]
    fn limb_of(&self, lane: usize, in_order: InOrder) -> u64 {
        let mut limb = 0;
        for at in 0..STEPS {
            let place = self.places[at].items()[lane] as u16;
            limb |= u64::from(in_order.at(place)) << (SLOTS * at);
        }
        limb
    }
}
