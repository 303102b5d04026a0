//! The trellis for a few blocks, in plain arithmetic. The parent module explains its terms.

use super::table::{FRESH_MASK, LAST_END, START_SHIFT, State, WEIGHT_SHIFT};
use super::{STEPS, Trellis, WEIGHTS};
use crate::bits;
use crate::patterns::{COUNTS, FIRSTS};
use crate::simd::Simd;

/// The patterns of one weight.
#[derive(Clone, Copy)]
struct Patterns {
    first: u32,
    count: u32,
    /// The high half of this times `value + 1` is `value / count`.
    reciprocal: u64,
}

const BY_WEIGHT: [Patterns; WEIGHTS] = {
    let mut all = [Patterns { first: 0, count: 0, reciprocal: 0 }; WEIGHTS];
    let mut weight = 0;
    while weight < WEIGHTS {
        let first = FIRSTS[weight];
        let count = COUNTS[weight];
        all[weight] = Patterns { first, count, reciprocal: u64::MAX / count as u64 };
        weight += 1;
    }
    all
};

#[derive(Clone, Copy, Default)]
struct BlockEncoder {
    carry: u32,
    marks: u32,
    /// The bit of the group's numbers under which all are unread.
    unread: u32,
    /// For each step of a limb, its pattern's place in their order.
    places: [u16; STEPS],
}

/// Encodes `count` numbers. Each step waits for the one before, so the blocks take turns.
#[inline(always)]
pub(super) fn encode<S: Simd>(
    simd: S,
    trellis: &Trellis,
    count: usize,
    numbers: &mut [u64],
    words: &mut [u64],
) {
    let table = &trellis.table;
    let states = trellis.table.states();
    let pitch = trellis.word_limbs();
    let encoders = &mut [BlockEncoder::default(); Trellis::MAX_FEW][..count];
    let bytes = little_endian(numbers);
    for (block, encoder) in encoders.iter_mut().enumerate() {
        encoder.unread = (64 * block * trellis.number_limbs() + trellis.unread()) as u32;
        encoder.carry = field(bytes, encoder.unread, trellis.lead());
        encoder.marks = trellis.code.marks();
    }
    for (limb, steps) in bits::pieces(0..table.band.steps(), STEPS).enumerate() {
        for step in steps {
            let origin = table.origin(step);
            for encoder in &mut *encoders {
                let state = &states[origin.wrapping_add(encoder.marks) as usize];
                encoder.places[step % STEPS] = encoder.advance(simd, state, bytes);
            }
        }
        for (block, encoder) in encoders.iter_mut().enumerate() {
            words[block * pitch + limb] = bytemuck::cast(std::mem::take(&mut encoder.places));
        }
    }
    // Until here the words had their patterns' places, so that no step waited for the large table.
    for limb in &mut words[..count * pitch] {
        let places: [u16; STEPS] = bytemuck::cast(*limb);
        let patterns = places.map(|place| trellis.in_order.at(place).to_le());
        *limb = u64::from_le(bytemuck::cast(patterns));
    }
}

impl BlockEncoder {
    /// Does one step from `state`, and returns the place of its pattern. `bytes` holds the group's numbers.
    #[inline(always)]
    fn advance(&mut self, simd: impl Simd, state: &State, bytes: &[u8]) -> u16 {
        // The carry is in the last interval that starts at or below it.
        let begun = simd.count_below(state, (self.carry + 1) << START_SHIFT);
        let weight = (begun - 1) % WEIGHTS;
        let start = state[weight] >> START_SHIFT;
        let fresh = state[weight] & FRESH_MASK;
        self.marks -= weight as u32;
        self.unread -= fresh;
        let value = (self.carry - start) << fresh | field(bytes, self.unread, fresh);
        // The quotient by the count of patterns is the next carry, and the remainder picks the pattern.
        let Patterns { first, count, reciprocal } = BY_WEIGHT[weight];
        self.carry = (u64::from(value) + 1).carrying_mul(reciprocal, 0).1 as u32;
        (first + value - self.carry * count) as u16
    }
}

/// Decodes `count` words, and returns a bit for each that is a codeword.
#[inline(always)]
pub(super) fn decode(
    trellis: &Trellis,
    count: usize,
    words: &mut [u64],
    numbers: &mut [u64],
) -> u64 {
    let patterns = little_endian(words).as_chunks().0;
    let bytes = bytemuck::cast_slice_mut(numbers);
    let mut good = 0;
    for block in 0..count {
        let word = &patterns[block * trellis.word_limbs() * STEPS..][..trellis.table.band.steps()];
        let number = &mut bytes[8 * block * trellis.number_limbs()..];
        good |= u64::from(decode_word(trellis, word, number).is_some()) << block;
    }
    little_endian(numbers);
    good
}

/// The steps of a word that are looked up together.
const FETCHED: usize = 16;

/// What the tables have for a pattern: its interval's entry and the next one, and its place among the `count`
/// patterns of its weight.
#[derive(Clone, Copy, Default)]
struct FetchedStep {
    entries: [u32; 2],
    count: u32,
    place: u32,
}

/// Decodes a word from its last step to its first. It returns `None` if the word is not a codeword, and may
/// write junk after the number.
#[inline(always)]
fn decode_word(trellis: &Trellis, word: &[[u8; 2]], number: &mut [u8]) -> Option<()> {
    let table = &trellis.table;
    let entries = trellis.table.states().as_flattened();
    let mut carry = 0;
    let mut marks = 0;
    let mut written = 0;
    number[0] = 0;
    for (index, patterns) in word.chunks(FETCHED).enumerate().rev() {
        // The states follow from the weights alone. In so short a loop, the waits for them overlap.
        let steps = &mut [FetchedStep::default(); FETCHED][..patterns.len()];
        let first = index * FETCHED;
        let width = table.band.width();
        let lowest = &table.lowest[first..][..patterns.len()];
        for at in (0..patterns.len()).rev() {
            let pattern = u16::from_le_bytes(patterns[at]);
            let weight = pattern.count_ones() as usize;
            marks += weight as i32;
            let column = (marks - lowest[at]) as usize;
            if column >= width || weight >= WEIGHTS {
                return None;
            }
            let state = (first + at) * width + column;
            let entries = *entries[state * WEIGHTS + weight..].first_chunk()?;
            let place = trellis.places.of(pattern) & 0xffff;
            steps[at] = FetchedStep { entries, count: COUNTS[weight], place };
        }
        for &FetchedStep { entries: [entry, next], count, place } in steps.iter().rev() {
            let value = carry * count + place;
            let fresh = entry & FRESH_MASK;
            carry = (value >> fresh) + (entry >> START_SHIFT);
            if carry >= next >> START_SHIFT && !is_in_last_interval(entry, carry) {
                return None;
            }
            append(number, written, value & ((1 << fresh) - 1))?;
            written += fresh;
        }
    }
    let has_weight = marks == trellis.code.marks().cast_signed();
    if !has_weight || carry >> trellis.lead() != 0 {
        return None;
    }
    append(number, written, carry)?;
    // The carry may have ended in a limb whose higher bits are still junk.
    append(number, written + trellis.lead(), 0)
}

/// Whether `entry` is its state's last interval, and holds the carry. The entry after such an interval belongs
/// to another state and starts at 0, so the usual test fails there. It is seldom met.
#[cold]
fn is_in_last_interval(entry: u32, carry: u32) -> bool {
    (entry >> WEIGHT_SHIFT) as usize % WEIGHTS == WEIGHTS - 1 && carry < LAST_END
}

/// The bytes of some limbs, lowest first. Doing this again restores the limbs.
#[inline(always)]
fn little_endian(limbs: &mut [u64]) -> &[u8] {
    for limb in &mut *limbs {
        *limb = limb.to_le();
    }
    bytemuck::cast_slice(limbs)
}

/// `count` bits from bit `at`.
#[inline(always)]
fn field(bytes: &[u8], at: u32, count: u32) -> u32 {
    let from_bit = bits::read_bytes(bytes, at as usize / 8) >> (at % 8);
    from_bit as u32 & ((1 << count) - 1)
}

/// Puts `value` at bit `at`, with zeros after it. The rest of that bit's byte must be zero already.
/// `None` if `bytes` ends too soon.
#[inline(always)]
fn append(bytes: &mut [u8], at: u32, value: u32) -> Option<()> {
    let start = at as usize / 8;
    let eight = bytes.get_mut(start..start + 8)?;
    let joined = u64::from(eight[0]) | u64::from(value) << (at % 8);
    eight.copy_from_slice(&joined.to_le_bytes());
    Some(())
}
