//! A few blocks, in plain arithmetic.

use super::table::{FRESH_MASK, LAST_END, START_SHIFT, State, WEIGHT_SHIFT};
use super::{STEPS, Trellis, WEIGHTS};
use crate::bits;
use crate::patterns::{COUNTS, FIRSTS, IN_ORDER};
use crate::simd::Simd;

/// The patterns of one weight.
#[derive(Clone, Copy)]
struct Patterns {
    first: u32,
    count: u32,
    /// The high half of its product with `value + 1` is `value / count`.
    reciprocal: u64,
}

const BY_WEIGHT: [Patterns; WEIGHTS] = {
    let (mut all, mut weight) = ([Patterns { first: 0, count: 0, reciprocal: 0 }; WEIGHTS], 0);
    while weight < WEIGHTS {
        let (first, count) = (FIRSTS[weight], COUNTS[weight]);
        all[weight] = Patterns { first, count, reciprocal: u64::MAX / count as u64 };
        weight += 1;
    }
    all
};

#[derive(Clone, Copy, Default)]
struct Encoder {
    carry: u32,
    marks: u32,
    /// The bit of the group's numbers under which all are unread.
    unread: u32,
    /// For each step of a limb, its pattern's place in their order.
    places: [u16; STEPS],
}

/// Each step waits for the one before, so the blocks take turns.
#[inline(always)]
pub(super) fn encode<S: Simd>(
    simd: S,
    trellis: &Trellis,
    count: usize,
    numbers: &mut [u64],
    words: &mut [u64],
) {
    let (table, states, pitch) = (&trellis.table, trellis.table.states(), trellis.word_limbs());
    let (encoders, bytes) =
        (&mut [Encoder::default(); Trellis::MAX_FEW][..count], little_endian(numbers));
    for (block, encoder) in encoders.iter_mut().enumerate() {
        encoder.unread = (64 * block * trellis.number_limbs() + trellis.unread()) as u32;
        (encoder.carry, encoder.marks) =
            (field(bytes, encoder.unread, trellis.lead()), trellis.code.marks());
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
        *limb =
            u64::from_le(bytemuck::cast(places.map(|place| IN_ORDER[usize::from(place)].to_le())));
    }
}

impl Encoder {
    /// Returns the place of the step's pattern.
    #[inline(always)]
    fn advance(&mut self, simd: impl Simd, state: &State, bytes: &[u8]) -> u16 {
        let weight = (simd.count_below(state, (self.carry + 1) << START_SHIFT) - 1) % WEIGHTS;
        let (start, fresh) = (state[weight] >> START_SHIFT, state[weight] & FRESH_MASK);
        self.marks -= weight as u32;
        self.unread -= fresh;
        let value = (self.carry - start) << fresh | field(bytes, self.unread, fresh);
        let Patterns { first, count, reciprocal } = BY_WEIGHT[weight];
        self.carry = (u64::from(value) + 1).carrying_mul(reciprocal, 0).1 as u32;
        (first + value - self.carry * count) as u16
    }
}

/// Returns a bit for each of the words that is a codeword.
#[inline(always)]
pub(super) fn decode(
    trellis: &Trellis,
    count: usize,
    words: &mut [u64],
    numbers: &mut [u64],
) -> u64 {
    let (patterns, bytes) = (little_endian(words).as_chunks().0, bytemuck::cast_slice_mut(numbers));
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

/// What the tables have for a pattern: its interval's entry and the next, and its place among a `count`.
#[derive(Clone, Copy, Default)]
struct Step {
    entries: [u32; 2],
    count: u32,
    place: u32,
}

/// `None` if the word is not a codeword. It may write junk after the number.
#[inline(always)]
fn decode_word(trellis: &Trellis, word: &[[u8; 2]], number: &mut [u8]) -> Option<()> {
    let (table, entries) = (&trellis.table, trellis.table.states().as_flattened());
    let (mut carry, mut marks, mut written) = (0, 0, 0);
    number[0] = 0;
    for (index, patterns) in word.chunks(FETCHED).enumerate().rev() {
        // The states follow from the weights alone. In so short a loop, the waits for them overlap.
        let steps = &mut [Step::default(); FETCHED][..patterns.len()];
        let (first, width) = (index * FETCHED, table.band.width());
        let lowest = &table.lowest[first..][..patterns.len()];
        for at in (0..patterns.len()).rev() {
            let pattern = u16::from_le_bytes(patterns[at]);
            let weight = pattern.count_ones() as usize;
            marks += weight as i32;
            let column = (marks - lowest[at]) as usize;
            if column >= width || weight >= WEIGHTS {
                return None;
            }
            let entries =
                *entries[((first + at) * width + column) * WEIGHTS + weight..].first_chunk()?;
            steps[at] =
                Step { entries, count: COUNTS[weight], place: trellis.places.of(pattern) & 0xffff };
        }
        for &Step { entries: [entry, next], count, place } in steps.iter().rev() {
            let (value, fresh) = (carry * count + place, entry & FRESH_MASK);
            carry = (value >> fresh) + (entry >> START_SHIFT);
            if carry >= next >> START_SHIFT && !is_in_last_interval(entry, carry) {
                return None;
            }
            append(number, written, value & ((1 << fresh) - 1))?;
            written += fresh;
        }
    }
    (marks == trellis.code.marks().cast_signed() && carry >> trellis.lead() == 0).then_some(())?;
    append(number, written, carry)?;
    // That may have ended in a limb that has not been filled to its end.
    append(number, written + trellis.lead(), 0)
}

/// The last interval is seldom met. The entry after it belongs to another state, and starts at 0.
#[cold]
fn is_in_last_interval(entry: u32, carry: u32) -> bool {
    (entry >> WEIGHT_SHIFT) as usize % WEIGHTS == WEIGHTS - 1 && carry < LAST_END
}

/// The bytes of some limbs, lowest first. Doing this again restores the limbs.
#[inline(always)]
fn little_endian(limbs: &mut [u64]) -> &[u8] {
    limbs.iter_mut().for_each(|limb| *limb = limb.to_le());
    bytemuck::cast_slice(limbs)
}

#[inline(always)]
fn field(bytes: &[u8], at: u32, count: u32) -> u32 {
    (bits::read_bytes(bytes, at as usize / 8) >> (at % 8)) as u32 & ((1 << count) - 1)
}

/// Puts `value` at bit `at`, where zeros follow the bits so far in their byte, and zeros after it.
#[inline(always)]
fn append(bytes: &mut [u8], at: u32, value: u32) -> Option<()> {
    let eight = bytes.get_mut(at as usize / 8..at as usize / 8 + 8)?;
    eight.copy_from_slice(&(u64::from(eight[0]) | u64::from(value) << (at % 8)).to_le_bytes());
    Some(())
}
