//! The samples that a word is least sure of: its weakest ones and its strongest zeros. The next
//! likeliest words trade some of the former for some of the latter.

use super::SampleType;
use super::format::{Polarity, SampleBlocks};
use super::keys::keys_of;
use super::values::{BUFFER_ROWS, LANES, Values, sixteens};
use crate::bits::{self, pieces};
use crate::scratch;
use crate::simd::{Item, Registers, Simd, Sixteen, Vector, with_simd};

/// The slots that are transposed at a time.
const SPAN: usize = 96;
/// The lanes take as long for one block as for sixteen, which is about that of three blocks alone.
const FEWEST_ON_LANES: usize = 3;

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
        // The keys and slots of the zeros and of the ones, and how many of each there are so far.
        let mut sides = [[(0, 0); DEPTH]; 2];
        let mut counts = [0; 2];
        let mut least = i64::MAX;
        for slot in 0..samples.length() {
            let key = samples.key(slot);
            let is_one = is_one(slot, key);
            let side = &mut sides[usize::from(is_one)];
            let count = &mut counts[usize::from(is_one)];
            // An insertion sort puts weaker ones and stronger zeros first. Of equal keys, the later is the weaker.
            let mut at = *count;
            while at > 0 && (key <= side[at - 1].0) == is_one {
                if at < DEPTH {
                    side[at] = side[at - 1];
                }
                at -= 1;
            }
            if at < DEPTH {
                side[at] = (key, slot as u32);
                *count = DEPTH.min(*count + 1);
            }
            least = least.min(key);
        }
        let [zeros, ones] = sides.map(|side| side.map(|(_, slot)| slot));
        let are_floats = samples.format.fraction_bits().is_some();
        let has_nan = are_floats && least == samples.format.least_key();
        Self { ones, zeros, has_nan }
    }

    /// Fills `borders` for some blocks, whose words are the bitmaps of `size` bytes each in `words`.
    pub fn of_each(samples: &SampleBlocks<'_>, words: &[u8], size: usize, borders: &mut [Self]) {
        // A lane cannot hold a double.
        if samples.format.kind == SampleType::F64 || borders.len() < FEWEST_ON_LANES {
            for (block, (border, word)) in borders.iter_mut().zip(words.chunks(size)).enumerate() {
                let is_one = |slot: usize, _| word[slot / 8] >> (slot % 8) & 1 == 1;
                *border = Self::of(&samples.starting_at(block), is_one);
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
                    tile.find_borders(simd, rows, buffer, borders);
                }
            })
        });
    }
}

/// Up to sixteen blocks and their words.
struct BorderTile<'a> {
    samples: SampleBlocks<'a>,
    words: &'a [u8],
    size: usize,
}

impl BorderTile<'_> {
    #[inline(always)]
    fn find_borders<S: Simd, const DEPTH: usize>(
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
                }
                ones.offer::<true>(simd, keys, words, first);
                zeros.offer::<false>(simd, keys, !words, first);
            }
        }
        for (lane, border) in borders.iter_mut().enumerate().take(LANES) {
            for depth in 0..DEPTH {
                border.ones[depth] = ones.slots[depth].items()[lane];
                border.zeros[depth] = zeros.slots[depth].items()[lane];
            }
            border.has_nan = least.items()[lane] == u32::SIGN;
        }
    }
}

/// Each lane's greatest keys so far, in descending order, and their slots.
#[derive(Clone, Copy)]
struct SortedKeys<S: Simd, const DEPTH: usize> {
    keys: [Sixteen<S>; DEPTH],
    slots: [Sixteen<S>; DEPTH],
}

impl<S: Simd, const DEPTH: usize> SortedKeys<S, DEPTH> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self { keys: [simd.sixteen().splat(u32::SIGN); _], slots: [simd.sixteen().splat(0); _] }
    }

    /// Sorts in those of the `keys` of up to 32 slots from `first` whose bits in `wanted` are set. With
    /// `WEAKEST` the order is the reverse, so a later key then goes before an equal one.
    #[inline(always)]
    fn offer<const WEAKEST: bool>(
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
                wanted = wanted >> 1;
                slot = slot + 1;
            }
            for depth in 0..DEPTH {
                kept[depth].store(&mut self.keys[depth].items_mut()[lane..]);
                slots[depth].store(&mut self.slots[depth].items_mut()[lane..]);
            }
        }
    }
}
