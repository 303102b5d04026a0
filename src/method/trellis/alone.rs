//! One block at a time.

use super::table::{FRESH_MASK, LAST_END, START_SHIFT};
use super::{SLOTS, Trellis, WEIGHTS};
use crate::bits;
use crate::patterns::{COUNTS, FIRSTS, IN_ORDER, PLACES};
use crate::simd::Simd;

#[inline(always)]
pub(super) fn encode<S: Simd>(simd: S, trellis: &Trellis, number: &[u64], word: &mut [u64]) {
    let (table, states) = (&trellis.table, trellis.table.states());
    let mut unread = trellis.unread();
    let mut carry = bits::field(number, unread, trellis.lead() as usize) as u32;
    let mut marks = trellis.code.marks();
    word.fill(0);
    for step in 0..table.band.steps() {
        let entries = &states[table.origin(step).wrapping_add(marks) as usize];
        let weight = (simd.count_below(entries, (carry + 1) << START_SHIFT) - 1) % WEIGHTS;
        let (start, fresh) = (entries[weight] >> START_SHIFT, entries[weight] & FRESH_MASK);

        unread -= fresh as usize;
        let value = (carry - start) << fresh | bits::field(number, unread, fresh as usize) as u32;
        let pattern = IN_ORDER[(FIRSTS[weight] + value % COUNTS[weight]) as usize];
        word[step / 4] |= u64::from(pattern) << (step % 4 * SLOTS);
        carry = value / COUNTS[weight];
        marks -= weight as u32;
    }
}

/// Returns whether the word is a codeword.
#[inline(always)]
pub(super) fn decode(trellis: &Trellis, word: &[u64], number: &mut [u64]) -> bool {
    let (table, states) = (&trellis.table, trellis.table.states());
    let (mut carry, mut marks) = (0, 0);
    let mut bits = Appender { limbs: number, pending: 0, count: 0 };
    for step in (0..table.band.steps()).rev() {
        let pattern = (word[step / 4] >> (step % 4 * SLOTS)) as u16;
        let (weight, index) =
            (pattern.count_ones() as usize, u32::from(PLACES[usize::from(pattern)]));
        marks += weight as i32;
        let column = (marks - table.lowest[step]) as usize;
        if weight >= WEIGHTS || column >= table.band.width() {
            return false;
        }
        let entries = &states[step * table.band.width() + column];
        let (start, fresh) = (entries[weight] >> START_SHIFT, entries[weight] & FRESH_MASK);

        let value = carry * COUNTS[weight] + index;
        let end = entries.get(weight + 1).map_or(LAST_END, |next| next >> START_SHIFT);
        if value >> fresh >= end - start || bits.count + fresh as usize > trellis.unread() {
            return false;
        }
        carry = (value >> fresh) + start;
        bits.push(value & ((1 << fresh) - 1), fresh as usize);
    }
    let lead = trellis.lead() as usize;
    let is_codeword = marks == trellis.code.marks().cast_signed() && carry >> lead == 0;
    if is_codeword {
        bits.push(carry, lead);
        // That may have ended in a limb that no push has started in.
        bits.push(0, 0);
    }
    is_codeword
}

/// Fills limbs from the lowest bit up. Each push stores the limb that it starts in.
struct Appender<'a> {
    limbs: &'a mut [u64],
    pending: u64,
    count: usize,
}

impl Appender<'_> {
    #[inline(always)]
    fn push(&mut self, value: u32, bits: usize) {
        let (value, shift) = (u64::from(value), self.count % 64);
        let limb = self.pending | value << shift;
        self.limbs[self.count / 64] = limb;
        let overflow = value >> 1 >> (63 - shift);
        self.pending = std::hint::select_unpredictable(shift + bits < 64, limb, overflow);
        self.count += bits;
    }
}
