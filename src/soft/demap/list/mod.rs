//! Ratios from a short list of words: the strongest, and those that trade one of its weakest ones for
//! one of its strongest zeros.
//!
//! The lists of many blocks are decoded as one batch. The numbers that come of that take k bytes a
//! block, and wait in the last quarter of the room for the ratios, so that no k is too long for the stack.

mod losses;
mod ratios;
mod scores;

use std::sync::Arc;

use super::{Evidence, Float};
use crate::batch::Decoded;
use crate::bits::{self, pieces};
use crate::code::Code;
use crate::plan::SamplePlans;
use crate::scratch::{self, items};
use crate::soft::threshold::Tracker;
use crate::soft::values::LANES;
use crate::soft::{Polarity, border, stage};
use crate::{Verdict, pipeline};

/// The words of a list. Sixty-four gain under 0.05 dB more.
const WORDS: usize = SamplePlans::LISTED_WORDS;
/// How far from the threshold a trade reaches.
const DEPTH: usize = 4;
/// Words are copied in pieces of this many bytes.
const PIECE: usize = stage::SLACK;
/// The most that a group's lists and strongest words take on the stack.
const STAGE_BYTES: usize = (24 << 10) - 256;

type Border = border::Border<DEPTH>;

/// Which of a border's ones a word gives up, and which of its zeros it takes.
#[derive(Clone, Copy)]
struct Trade {
    one: usize,
    zero: usize,
}

impl Trade {
    #[inline(always)]
    fn slots(self, border: &Border) -> [u32; 2] {
        [border.ones[self.one % DEPTH], border.zeros[self.zero % DEPTH]]
    }
}

pub(super) struct List {
    plans: Arc<SamplePlans>,
    /// None for the strongest word, which comes first. It is listed again if a code has too few others.
    trades: [Option<Trade>; WORDS],
    /// What turns priors and ratios from the caller's sign to ours, and back.
    sign: f32,
}

impl List {
    pub fn new(code: Code, plans: Arc<SamplePlans>, sign: f32) -> Self {
        let [ones, zeros] = [code.w, code.n - code.w].map(|count| DEPTH.min(count as usize));
        let mut trades =
            Vec::from_iter((0..ones * zeros).map(|at| Trade { one: at / zeros, zero: at % zeros }));
        // Sorted samples lie ever closer together, so a trade's loss grows about as the log of this.
        trades.sort_by_key(|trade| (trade.one + 1) * (trade.zero + 1));
        let trades = std::array::from_fn(|index| trades.get(index.wrapping_sub(1)).copied());
        Self { plans, trades, sign }
    }

    pub fn demap(&self, evidence: &Evidence<'_>, llrs: &mut [Float]) {
        let mut evidence = *evidence;
        if evidence.scale.is_sign_negative() {
            (evidence.scale, evidence.samples.format.polarity) =
                (-evidence.scale, Polarity::SmallerIsOne);
        }
        // A block needs room for its list, and for its strongest word besides.
        let fitting = STAGE_BYTES / (self.word_size() * (WORDS + 1));
        match self.plans.stage.map_or(0, |words| fitting.min(words / WORDS)) {
            0 => self.demap_unstaged(&evidence, llrs),
            // Eight lists fill the widest tile.
            most @ 8.. => self.demap_staged(most / 8 * 8, &evidence, llrs),
            most => self.demap_staged(most, &evidence, llrs),
        }
    }

    fn word_size(&self) -> usize {
        self.plans.by_threshold.words.stride / 8
    }

    fn k(&self) -> usize {
        self.plans.by_threshold.numbers.bits()
    }

    /// The stage holds the lists of `most` blocks.
    fn demap_staged(&self, most: usize, evidence: &Evidence<'_>, llrs: &mut [Float]) {
        let (k, tracker) = (self.k(), &mut Tracker::default());
        let (size, blocks) = (self.word_size(), llrs.len() / k);
        // Borders are best found sixteen blocks at a time, even if the stage takes fewer lists than that.
        let fitting = STAGE_BYTES / size - WORDS * most;
        let bordered =
            (most / LANES * LANES).max(LANES).min(fitting / most * most).min(blocks).max(1);
        let room_for = |words: usize| items::<u8>(words * size + PIECE);
        let request = (room_for(bordered), room_for(WORDS * most.min(bordered)));
        let borders = &mut [Border::EMPTY; SamplePlans::MAX_STAGED / WORDS];
        scratch::with(request, |(strongest, lists)| {
            for group in pieces(0..blocks, bordered) {
                let (samples, borders) =
                    (&evidence.samples.starting_at(group.start), &mut borders[..group.len()]);
                let (plan, _) =
                    stage::fill(&self.plans, samples, group.len(), tracker, strongest, None);
                let size = plan.words.stride / 8;
                Border::of_each(samples, strongest, size, borders);
                for (at, borders) in (0..).step_by(most).zip(borders.chunks(most)) {
                    let (first, count) = (group.start + at, borders.len());
                    self.write_lists(&strongest[at * size..], size, borders, lists);
                    let room = llrs[first * k..][..count * k].as_flattened_mut();
                    let verdicts = &mut [Verdict::OK; SamplePlans::MAX_STAGED][..WORDS * count];
                    let numbers = &mut room[3 * k * count..];
                    let out = &mut Decoded::new(
                        WORDS * count,
                        &plan.numbers,
                        numbers,
                        Some(verdicts),
                        None,
                    );
                    pipeline::decode_words(plan, lists, out);
                    ratios::write(self, &evidence.starting_at(first, k), borders, verdicts, room);
                }
            }
        });
    }

    /// Fills `lists` from the `strongest` words, which have `size` bytes each.
    fn write_lists(&self, strongest: &[u8], size: usize, borders: &[Border], lists: &mut [u8]) {
        for (block, border) in borders.iter().enumerate() {
            let (word, list) = (&strongest[block * size..], &mut lists[block * WORDS * size..]);
            if size <= 8 {
                // A short word is changed in a register.
                let (word, bit) = (bits::read_bytes(word, 0), |slot: u32| 1u64.wrapping_shl(slot));
                for (index, trade) in self.trades.iter().enumerate() {
                    let traded = trade
                        .map(|trade| trade.slots(border))
                        .map_or(word, |[one, zero]| word ^ bit(one) ^ bit(zero));
                    list[index * size..][..8].copy_from_slice(&traded.to_le_bytes());
                }
                continue;
            }
            for (index, trade) in self.trades.iter().enumerate() {
                let copy = &mut list[index * size..][..size.next_multiple_of(PIECE)];
                for (to, from) in copy.as_chunks_mut::<PIECE>().0.iter_mut().zip(word.as_chunks().0)
                {
                    // The compiler would otherwise call `memcpy`, which takes longer.
                    *to = *std::hint::black_box(from);
                }
                for slot in trade.iter().flat_map(|trade| trade.slots(border)) {
                    copy[slot as usize / 8] ^= 1 << (slot % 8);
                }
            }
        }
    }

    /// For words too long to stage: the method reads each from its samples as it goes.
    fn demap_unstaged(&self, evidence: &Evidence<'_>, llrs: &mut [Float]) {
        let (k, tracker, numbers) =
            (self.k(), &mut Tracker::default(), &self.plans.by_threshold.numbers);
        for (block, llrs) in llrs.chunks_mut(k).enumerate() {
            let (evidence, room) = (&evidence.starting_at(block, k), llrs.as_flattened_mut());
            let samples = &evidence.samples;
            let strongest = samples.strongest(tracker, None).expect("any block counts as a signal");
            let border = Border::of(samples, |slot, key| strongest.is_one(slot, key));
            // Each number is rewritten, which reads the bytes that it shares with its neighbours.
            room[3 * k..].fill(0);
            let out = &mut Decoded::new(WORDS, numbers, &mut room[3 * k..], None, None);
            let mut verdicts = [Verdict::NOT_A_CODEWORD; WORDS];
            for (index, trade) in self.trades.iter().enumerate() {
                let word = strongest.toggling(trade.iter().flat_map(|trade| trade.slots(&border)));
                if samples.decode_choice(&self.plans, &word, out, index) {
                    verdicts[index] = Verdict::OK;
                }
            }
            ratios::write(self, evidence, &[border], &verdicts, room);
        }
    }
}
