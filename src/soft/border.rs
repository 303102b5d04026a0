//! The samples that a word is least sure of: its weakest ones and its strongest zeros. The next
//! likeliest words trade some of the former for some of the latter.

use super::SampleType;
use super::format::{Polarity, SampleBlocks};
use super::keys::{CHUNK, keys_of};
use super::values::{BUFFER_ROWS, LANES, MAX_FLOAT, Values, sixteens};
use crate::bits::{self, low_mask, pieces};
use crate::scratch;
use crate::simd::{Item, Registers, Simd, Sixteen, Vector, with_simd};

/// The slots that are transposed at a time.
const SPAN: usize = 96;
/// The lanes take as long for one block as for sixteen, which is about that of three blocks alone.
const FEWEST_ON_LANES: usize = 3;

/// A longer word is quicker alone, since its search skips nearly every chunk of samples, and since few such words fit a
/// stage. A list is 20% slower that way at (1024,32), as fast at (3488,64), and 4 times as fast at (16000,30).
const LONGEST_ON_LANES: usize = 4096;

/// The slots of a word's weakest ones and strongest zeros, each from the threshold outwards. If the word has
/// fewer than `DEPTH` of either, the rest are junk.
#[derive(Clone, Copy)]
pub(super) struct Border<const DEPTH: usize> {
    pub ones: [u32; DEPTH],
    pub zeros: [u32; DEPTH],
    /// Whether any sample of the block is NaN. If so, only [`Self::of`] gives the right slots.
    pub has_nan: bool,
}

impl<const DEPTH: usize> Border<DEPTH> {
    pub const EMPTY: Self = Self { ones: [0; _], zeros: [0; _], has_nan: false };

    /// The border of the first block. `is_one` gets a slot and its key.
    pub fn of(samples: &SampleBlocks<'_>, is_one: impl Fn(usize, i64) -> bool) -> Self {
        let run = samples.run(0);
        let least = samples.format.least_key();
        let mut ones = Side::<DEPTH>::EMPTY;
        let mut zeros = Side::<DEPTH>::EMPTY;
        // Once a side is full, only a key between the two sides' last ones can change either.
        let mut start = 0;
        while let Some((chunk, between)) =
            run.next_between(start, zeros.last(), ones.last().unwrap_or(!least))
        {
            for index in bits::ones_of(between.into()) {
                let slot = CHUNK * chunk + index;
                let key = samples.key(slot);
                // Of equal keys, the later is the weaker.
                if is_one(slot, key) {
                    ones.offer(key, slot, |kept| key <= kept);
                } else {
                    zeros.offer(key, slot, |kept| key > kept);
                }
            }
            start = chunk + 1;
        }
        let are_floats = samples.format.fraction_bits().is_some();
        let has_nan = are_floats && run.above(least, &mut []) < samples.length();
        Self { ones: ones.slots, zeros: zeros.slots, has_nan }
    }

    /// The border of the first block, whose `word` is a bitmap.
    fn of_bitmap(samples: &SampleBlocks<'_>, word: &[u8]) -> Self {
        Self::of(samples, |slot, _| word[slot / 8] >> (slot % 8) & 1 == 1)
    }

    /// Fills `borders` for some blocks, whose words are the bitmaps of `size` bytes each in `words`.
    pub fn of_each(samples: &SampleBlocks<'_>, words: &[u8], size: usize, borders: &mut [Self]) {
        if borders.len() < FEWEST_ON_LANES || samples.length() > LONGEST_ON_LANES {
            for (block, (border, word)) in borders.iter_mut().zip(words.chunks(size)).enumerate() {
                *border = Self::of_bitmap(&samples.starting_at(block), word);
            }
            return;
        }
        let key_rows = SPAN.min(samples.length().next_multiple_of(4));
        let request = (sixteens(key_rows), sixteens(BUFFER_ROWS));
        scratch::with(request, |(rows, buffer)| {
            with_simd!(samples.cpu, |simd| {
                let rows = Vector::view(simd.sixteen(), rows);
                for (first, borders) in (0..).step_by(LANES).zip(borders.chunks_mut(LANES)) {
                    let tile = BorderTile {
                        samples: samples.starting_at(first),
                        words: &words[first * size..],
                        size,
                    };
                    if samples.format.kind == SampleType::F64 {
                        tile.find_borders::<_, DEPTH, true>(simd, rows, buffer, borders);
                    } else {
                        tile.find_borders::<_, DEPTH, false>(simd, rows, buffer, borders);
                    }
                }
            })
        });
    }
}

/// One side of one block's border so far, from the threshold outwards.
struct Side<const DEPTH: usize> {
    keys: [i64; DEPTH],
    slots: [u32; DEPTH],
    count: usize,
}

impl<const DEPTH: usize> Side<DEPTH> {
    const EMPTY: Self = Self { keys: [0; _], slots: [0; _], count: 0 };

    /// The key that is furthest from the threshold, once the side is full.
    fn last(&self) -> Option<i64> {
        (self.count == DEPTH).then_some(self.keys[DEPTH - 1])
    }

    /// Sorts a key in. `is_nearer` tells whether it is nearer to the threshold than one that is kept.
    #[inline(always)]
    fn offer(&mut self, key: i64, slot: usize, is_nearer: impl Fn(i64) -> bool) {
        let mut at = self.count;
        while at > 0 && is_nearer(self.keys[at - 1]) {
            if at < DEPTH {
                self.keys[at] = self.keys[at - 1];
                self.slots[at] = self.slots[at - 1];
            }
            at -= 1;
        }
        if at < DEPTH {
            self.keys[at] = key;
            self.slots[at] = slot as u32;
            self.count = DEPTH.min(self.count + 1);
        }
    }
}

/// Up to sixteen blocks and their words.
struct BorderTile<'a> {
    samples: SampleBlocks<'a>,
    words: &'a [u8],
    size: usize,
}

impl BorderTile<'_> {
    /// A lane cannot hold a double, so those are `ROUNDED` to floats. That keeps their order, but may make two equal.
    #[inline(always)]
    fn find_borders<S: Simd, const DEPTH: usize, const ROUNDED: bool>(
        &self,
        simd: S,
        rows: &mut [Sixteen<S>],
        buffer: &mut [u8],
        borders: &mut [Border<DEPTH>],
    ) {
        let values = Values::of(&self.samples);
        let sign =
            if self.samples.format.polarity == Polarity::SmallerIsOne { u32::SIGN } else { 0 };
        let mut ones = SortedKeys::<S, DEPTH>::new(simd);
        let mut zeros = SortedKeys::<S, DEPTH>::new(simd);
        let mut least = simd.sixteen().splat(0);
        let mut greatest = least;
        for span in pieces(0..values.length, SPAN) {
            let padded = span.len().next_multiple_of(4);
            values.read(simd, span.clone(), &mut rows[..padded], buffer);
            // A lane of `words` holds 32 slots of its block's word.
            for (first, keys) in span.clone().step_by(32).zip(rows[..span.len()].chunks_mut(32)) {
                let mut words = simd.sixteen().splat(0);
                for (lane, bits) in words.items_mut().iter_mut().enumerate().take(borders.len()) {
                    *bits =
                        bits::read_short(self.words, 8 * lane * self.size + first, false) as u32;
                }
                for key in &mut *keys {
                    *key = keys_of(*key, sign.into());
                    least = least.min(*key);
                    if ROUNDED {
                        greatest = greatest.max(*key);
                    }
                }
                ones.offer::<true, ROUNDED>(simd, keys, words, first);
                zeros.offer::<false, ROUNDED>(simd, keys, !words, first);
            }
        }
        for (lane, border) in borders.iter_mut().enumerate().take(LANES) {
            for depth in 0..DEPTH {
                border.ones[depth] = ones.slots[depth].items()[lane];
                border.zeros[depth] = zeros.slots[depth].items()[lane];
            }
            border.has_nan = least.items()[lane] == u32::SIGN;
        }
        if ROUNDED {
            let largest_size = greatest.max(!least + 1);
            let out_of_range = largest_size.greater_signed(MAX_FLOAT.to_bits() - 1).bits();
            self.redo_doubtful(
                out_of_range,
                ones.lanes_with_ties() | zeros.lanes_with_ties(),
                borders,
            );
        }
    }

    /// Finds the borders again, from the doubles themselves, in the lanes whose floats may have misled. The lanes are
    /// those that are `out_of_range`, and those that have `ties` which rounding may have made.
    #[inline(never)]
    fn redo_doubtful<const DEPTH: usize>(
        &self,
        out_of_range: u64,
        ties: u64,
        borders: &mut [Border<DEPTH>],
    ) {
        let values = Values::of(&self.samples);
        for lane in bits::ones_of((out_of_range | ties) & low_mask(borders.len())) {
            if out_of_range >> lane & 1 == 1 || !values.are_exact(lane) {
                let word = &self.words[lane * self.size..];
                borders[lane] = Border::of_bitmap(&self.samples.starting_at(lane), word);
            }
        }
    }
}

/// Each lane's greatest keys so far, in descending order, and their slots.
#[derive(Clone, Copy)]
struct SortedKeys<S: Simd, const DEPTH: usize> {
    keys: [Sixteen<S>; DEPTH],
    slots: [Sixteen<S>; DEPTH],
    /// The greatest key that was not kept, if that is wanted.
    runner_up: Sixteen<S>,
}

impl<S: Simd, const DEPTH: usize> SortedKeys<S, DEPTH> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let none = simd.sixteen().splat(u32::SIGN);
        Self { keys: [none; _], slots: [simd.sixteen().splat(0); _], runner_up: none }
    }

    /// The lanes in which a kept key equals another, or the runner-up.
    #[inline(always)]
    fn lanes_with_ties(&self) -> u64 {
        let mut ties = 0;
        let mut next = self.runner_up;
        for &key in self.keys.iter().rev() {
            ties |= key.equals(next).bits() & !key.equals(u32::SIGN).bits();
            next = key;
        }
        ties
    }

    /// Sorts in those of the `keys` of up to 32 slots from `first` whose bits in `wanted` are set. With
    /// `WEAKEST` the order is the reverse, so a later key then goes before an equal one.
    #[inline(always)]
    fn offer<const WEAKEST: bool, const WANTS_RUNNER_UP: bool>(
        &mut self,
        simd: S,
        keys: &[Sixteen<S>],
        wanted: Sixteen<S>,
        first: usize,
    ) {
        // One register's lanes at a time, so that all that they keep stays in registers.
        for lane in (0..LANES).step_by(simd.lanes::<u32>()) {
            let mut kept = [simd.splat(0); DEPTH];
            let mut slots = [simd.splat(0); DEPTH];
            for depth in 0..DEPTH {
                kept[depth] = simd.load(&self.keys[depth].items()[lane..]);
                slots[depth] = simd.load(&self.slots[depth].items()[lane..]);
            }
            let mut wanted = simd.load(&wanted.items()[lane..]);
            let mut runner_up = simd.load(&self.runner_up.items()[lane..]);
            let mut slot = simd.splat(first as u32);
            for row in keys {
                let key = simd.load::<u32>(&row.items()[lane..]);
                let ordered = if WEAKEST { !key } else { key };
                // An unwanted key becomes the least, which displaces nothing.
                let is_wanted = (wanted << 31).less_signed(0);
                let key = is_wanted.select(ordered, u32::SIGN);

                // One pass of an insertion sort: each depth keeps the greater, and hands the lesser on.
                let mut moved = key;
                let mut moved_slot = slot;
                for (kept, kept_slot) in kept.iter_mut().zip(&mut slots) {
                    let old = *kept;
                    let old_slot = *kept_slot;
                    let gives_way = old.less_signed(key + u32::from(WEAKEST));
                    *kept = old.max(moved);
                    moved = old.min(moved);
                    *kept_slot = gives_way.select(moved_slot, old_slot);
                    moved_slot = gives_way.select(old_slot, moved_slot);
                }
                if WANTS_RUNNER_UP {
                    runner_up = runner_up.max(moved);
                }
                wanted = wanted >> 1;
                slot = slot + 1;
            }
            for depth in 0..DEPTH {
                kept[depth].store(&mut self.keys[depth].items_mut()[lane..]);
                slots[depth].store(&mut self.slots[depth].items_mut()[lane..]);
            }
            runner_up.store(&mut self.runner_up.items_mut()[lane..]);
        }
    }
}
