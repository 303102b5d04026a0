//! Numbers to words, on the lanes.

use super::super::table::{FRESH_MASK, START_SHIFT, State, WEIGHT_SHIFT};
use super::super::{SLOTS, Trellis, WEIGHTS};
use super::{LANES, MAX_SIXTEENS, STEPS, each_block, first_bits};
use crate::patterns::{COUNTS, FIRSTS, IN_ORDER};
use crate::simd::{Cpu, Registers, Simd, Sixteen, Vector, with_simd};

/// The high half of a product with one of these is the quotient by that weight's count, or one less.
const RECIPROCALS: [u32; WEIGHTS] = {
    let (mut reciprocals, mut weight) = ([0; WEIGHTS], 0);
    while weight < WEIGHTS {
        reciprocals[weight] = u32::MAX / COUNTS[weight];
        weight += 1;
    }
    reciprocals
};

#[derive(Clone, Copy)]
struct Encoder<S: Simd> {
    /// The index of the entry before the state's first.
    state: Sixteen<S>,
    /// The carry plus one, where an entry has its start. Entries below it have begun.
    key: Sixteen<S>,
    /// The bit of the group's numbers under which all are unread.
    unread: Sixteen<S>,
    /// The next unread bits, from the top. They reach at least to the end of their digit.
    held: Sixteen<S>,
    /// The index of the digit under that one.
    next_digit: Sixteen<S>,
    /// What the scalar pass finds for a step.
    entry: Sixteen<S>,
    digit: Sixteen<S>,
    /// For each step of a limb, its pattern's place in their order.
    places: [Sixteen<S>; STEPS],
}

pub(crate) fn encode(
    trellis: &Trellis,
    cpu: Cpu,
    count: usize,
    numbers: &[u64],
    words: &mut [u64],
) {
    with_simd!(cpu, |simd| {
        let (table, digits) = (&trellis.table, bytemuck::cast_slice::<u64, u32>(numbers));
        let all = &mut [Encoder::new(simd); MAX_SIXTEENS][..count.div_ceil(LANES)];
        for (index, sixteen) in all.iter_mut().enumerate() {
            sixteen.start(simd, trellis, index, count, digits);
        }
        let (entries, pitch) = (table.entries_after_one(), trellis.word_limbs());
        for limb in 0..pitch {
            for (at, step) in (STEPS * limb..STEPS * (limb + 1)).enumerate() {
                if step >= table.band.steps() {
                    all.iter_mut().for_each(|sixteen| sixteen.places[at].items_mut().fill(0));
                    continue;
                }
                each_block(
                    all,
                    count,
                    #[inline(always)]
                    |_, sixteen, lane| sixteen.look_up(simd, lane, entries, digits),
                );
                let stride = table.origin(step + 1).wrapping_sub(table.origin(step));
                for sixteen in &mut *all {
                    sixteen.places[at] = sixteen.advance(simd, stride);
                }
            }
            each_block(
                all,
                count,
                #[inline(always)]
                |block, sixteen, lane| {
                    let place = |at: usize| usize::from(sixteen.places[at].items()[lane] as u16);
                    let pattern = |at: usize| u64::from(IN_ORDER[place(at)]) << (SLOTS * at);
                    words[block * pitch + limb] = (0..STEPS).fold(0, |all, at| all | pattern(at));
                },
            );
        }
    })
}

impl<S: Simd> Encoder<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let [state, key, unread, held, next_digit, entry, digit] = [simd.sixteen().splat(0); _];
        Self { state, key, unread, held, next_digit, entry, digit, places: [state; STEPS] }
    }

    /// Starts on the `index`th sixteen of `count` numbers.
    #[inline(always)]
    fn start(&mut self, simd: S, trellis: &Trellis, index: usize, count: usize, digits: &[u32]) {
        // The first carry starts in one digit and may end in the next.
        let mut tops = [[0; 2]; LANES];
        for (top, block) in tops.iter_mut().zip(LANES * index..count) {
            let at = 2 * block * trellis.number_limbs() + trellis.unread() / 32;
            top.copy_from_slice(&digits[at..at + 2]);
        }
        let ([low, high], unread) = (Vector::unzip(simd.sixteen(), &tops), trellis.unread() as u32);
        let carry =
            (low >> (unread % 32) | high << (32 - unread % 32)) & ((1 << trellis.lead()) - 1);
        let first_state = trellis.table.origin(0).wrapping_add(trellis.code.marks());
        self.state = simd.sixteen().splat(first_state * WEIGHTS as u32);
        self.key = (carry + 1) << START_SHIFT;
        self.unread = first_bits(simd, trellis, index) + unread;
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
    fn advance(&mut self, simd: S, stride: u32) -> Sixteen<S> {
        let Self { key, unread, held, entry, digit, .. } = *self;
        let all_bits = simd.sixteen().splat::<u32>(32);
        let (fresh, weight) = (entry & FRESH_MASK, entry >> WEIGHT_SHIFT & (WEIGHTS as u32 - 1));
        self.state = self.state + (stride << 4) - (weight << 4);

        // The held bits and then the digit's, as a number of 64 bits.
        let high = held | digit.shr_each(unread & 31);
        let low = digit.shl_each(all_bits - (unread & 31));
        self.held = high.shl_each(fresh) | low.shr_each(all_bits - fresh);
        self.unread = unread - fresh;
        self.next_digit = (self.unread >> 5).saturating_sub(1);

        let within = (key - 1 - entry) >> START_SHIFT;
        let value = within.shl_each(fresh) | high.shr_each(all_bits - fresh);
        let (patterns, estimate) =
            (weight.pick(&COUNTS), value.mul_high(weight.pick(&RECIPROCALS)));
        let rest = value - estimate * patterns;
        let carry_plus_one = (estimate + 2).decrement_where(rest.less_signed(patterns));
        self.key = carry_plus_one << START_SHIFT;
        weight.pick(&FIRSTS) + rest.min_unsigned(rest - patterns)
    }
}
