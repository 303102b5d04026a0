//! The likeliest codeword, for a block whose w strongest samples are not one.

use super::totals::Totals;
use super::{Choice, MAX_TOGGLES, SampleFormat};
use crate::bits::{self, low_mask};
use crate::pipeline::{Coder, Decoding, Encoding};
use crate::scratch::{self, Scratch};

/// How many further words are tried, in order of their ones' total strength. They differ from the
/// first only among this many of its weakest ones and strongest zeros, and in at most √TRIES of each.
const TRIES: usize = 16;
const _: () = assert!(2 * TRIES.isqrt() <= MAX_TOGGLES);

/// A word has at most this many next weaker ones to add to the queue.
const MAX_SUCCESSORS: usize = 6;

/// Codes with up to this many payload bits then have all their codewords compared.
const MAX_EXHAUSTIVE_BITS: usize = 16;

#[derive(Clone, Copy, Default)]
struct Sample {
    key: i64,
    slot: usize,
}

/// The samples on either side of the threshold, strongest first.
struct Border {
    samples: [Sample; 2 * TRIES],
    count: usize,
    ones: usize,
}

impl Border {
    fn new(keys: impl Iterator<Item = i64>, choice: &Choice) -> Self {
        // Each side is kept in order from the threshold outwards.
        let (mut sides, mut counts) = ([[Sample::default(); TRIES]; 2], [0; 2]);
        for (slot, key) in keys.enumerate() {
            let is_one = choice.is_one(slot, key);
            let (side, count) = (&mut sides[usize::from(is_one)], &mut counts[usize::from(is_one)]);
            let mut at = *count;
            while at > 0 && (key <= side[at - 1].key) == is_one {
                if at < TRIES {
                    side[at] = side[at - 1];
                }
                at -= 1;
            }
            if at < TRIES {
                (side[at], *count) = (Sample { key, slot }, TRIES.min(*count + 1));
            }
        }
        let (mut samples, [zeros, ones]) = ([Sample::default(); 2 * TRIES], counts);
        samples[..ones].copy_from_slice(&sides[1][..ones]);
        samples[..ones].reverse();
        samples[ones..ones + zeros].copy_from_slice(&sides[0][..zeros]);
        Self { samples, count: ones + zeros, ones }
    }

    /// The samples whose bits are set in `word`.
    fn picked(&self, word: u64) -> impl Iterator<Item = Sample> + Clone {
        bits::ones_of(word).map(|index| self.samples[index])
    }
}

impl Decoding<'_> {
    /// Decodes `block` as the nearest codeword to `choice`, and sets its margin. Returns whether
    /// one was found.
    pub(super) fn decode_nearest(
        &mut self,
        coder: &dyn Coder,
        samples: SampleFormat,
        block: usize,
        choice: Choice,
    ) -> bool {
        let (bytes, n) = (self.samples_of(block), self.words.length());
        let border = Border::new((0..n).map(|slot| samples.key(bytes, slot)), &choice);
        let mut found = self.try_in_order(coder, samples, block, choice, &border);
        if found.is_none() && self.numbers.stride() <= MAX_EXHAUSTIVE_BITS {
            found = Some(self.compare_all(coder, samples, block));
        }
        if let Some(margins) = &mut self.margins {
            margins[block] = found.map_or([0; 4], |[one, zero]| samples.margin(one, zero));
        }
        found.is_some()
    }

    /// Returns the keys of the codeword's weakest one and strongest zero.
    fn try_in_order(
        &mut self,
        coder: &dyn Coder,
        samples: SampleFormat,
        block: usize,
        mut choice: Choice,
        border: &Border,
    ) -> Option<[i64; 2]> {
        let keys = |word| border.picked(word).map(|sample| sample.key);
        let totals = Totals::new(samples, keys(low_mask(border.count)));
        let rough = |index: usize| totals.rough(border.samples[index].key);

        // A word has a bit for each sample of the border. Those before `tried` are in order.
        let strongest = low_mask(border.ones);
        let (mut queue, mut queued) = ([(strongest, 0); 1 + TRIES * MAX_SUCCESSORS], 1);
        for tried in 1..=TRIES {
            // The next weaker words move a one to the next weaker sample.
            let (word, total) = queue[tried - 1];
            for index in bits::ones_of(word & !(word >> 1) & low_mask(border.count - 1)) {
                let next = word ^ 3 << index;
                if queue[..queued].iter().all(|&(word, _)| word != next) {
                    (queue[queued], queued) =
                        ((next, total - rough(index) + rough(index + 1)), queued + 1);
                }
            }
            let best = (tried..queued).reduce(|best, other| {
                let [(a, a_total), (b, b_total)] = [queue[other], queue[best]];
                if totals.exceeds((a_total, keys(a & !b)), (b_total, keys(b & !a))) {
                    other
                } else {
                    best
                }
            })?;
            queue.swap(tried, best);

            let word = queue[tried].0;
            choice.toggles = [u32::MAX; MAX_TOGGLES];
            for (toggle, sample) in choice.toggles.iter_mut().zip(border.picked(word ^ strongest)) {
                *toggle = sample.slot as u32;
            }
            if self.decode_choice(coder, block, choice) {
                return Some(
                    [word.ilog2(), word.trailing_ones()]
                        .map(|index| border.samples[index as usize].key),
                );
            }
        }
        None
    }

    /// Encodes every number, and keeps the one whose word is strongest. Returns as above.
    fn compare_all(&mut self, coder: &dyn Coder, samples: SampleFormat, block: usize) -> [i64; 2] {
        let (bytes, n, k) = (self.samples_of(block), self.words.length(), self.numbers.stride());
        let (rows, width, numbers) = (&self.words.in_limbs(), n.div_ceil(64), self.numbers);
        let together = (1 << (512 / width).max(1).ilog2()).min(64).min(1 << k);
        let key = |slot: usize| samples.key(bytes, slot);
        let totals = Totals::new(samples, (0..n).map(key));
        // Summing the rarer symbol is quicker, and gives the same order or its reverse.
        let flip = if self.words.inverted() { u64::MAX } else { 0 };
        let encode = |first: usize, count: usize, words: &mut [u64]| {
            let (all, payload) =
                (&std::array::from_fn::<_, 64, _>(|at| (first + at) as u64), &mut [0; 128]);
            let payload = &mut payload[..(count * k).div_ceil(8)];
            numbers.write(all, 0..count, 0..k, payload);
            let words = &mut words[..count * width];
            coder.encode(&mut Encoding::new(
                count,
                numbers,
                payload,
                rows,
                bytemuck::cast_slice_mut(words),
            ));
            words.iter_mut().for_each(|limb| *limb = u64::from_le(*limb) ^ flip);
        };

        let (mut best, mut extremes) = (0, [i64::MAX, i64::MIN]);
        let size = Scratch::size_of::<u64>(together * width) + Scratch::size_of::<u64>(width);
        scratch::with(size, &mut |mut scratch| {
            let (words, best_word) = (scratch.take(together * width), scratch.take::<u64>(width));
            let mut best_total = None;
            for first in (0..1 << k).step_by(together) {
                encode(first, together, words);
                for (number, word) in (first..).zip(words.chunks(width)) {
                    let total = slots_of(word, n).map(|slot| totals.rough(key(slot))).sum();
                    let is_better = best_total.is_none_or(|best_total| {
                        let this = (total, slots_of(word, n).map(key));
                        let best = (best_total, slots_of(best_word, n).map(key));
                        if flip == 0 {
                            totals.exceeds(this, best)
                        } else {
                            totals.exceeds(best, this)
                        }
                    });
                    if is_better {
                        (best, best_total) = (number, Some(total));
                        best_word.copy_from_slice(word);
                    }
                }
            }
            for slot in 0..n {
                match (best_word[slot / 64] ^ flip) >> (slot % 64) & 1 {
                    1 => extremes[0] = extremes[0].min(key(slot)),
                    _ => extremes[1] = extremes[1].max(key(slot)),
                }
            }
        });
        numbers.rewrite(self.payload, block, block + 1 == self.blocks, |numbers, payload| {
            numbers.write(&[best as u64], 0..1, 0..k, payload);
        });
        extremes
    }
}

fn slots_of(word: &[u64], n: usize) -> impl Iterator<Item = usize> + Clone {
    let slots = word
        .iter()
        .enumerate()
        .flat_map(|(index, &limb)| bits::ones_of(limb).map(move |bit| 64 * index + bit));
    slots.take_while(move |&slot| slot < n)
}
