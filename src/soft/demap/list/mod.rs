//! Ratios from a short list of words: the strongest, and those that trade one of its weakest ones for
//! one of its strongest zeros.
//!
//! The lists of many blocks are decoded as one batch. The numbers that come of that wait in the [`room`] for
//! the ratios, so that no k is too long for the stack.

mod priors;
mod ratios;
mod room;
mod scores;
mod stretch;

use std::sync::Arc;

use room::Room;

use super::{Evidence, Float};
use crate::batch::Decoded;
use crate::bits::{self, pieces};
use crate::code::Code;
use crate::plan::{DecodingPlan, SamplePlans};
use crate::scratch::{self, items};
use crate::soft::threshold::Tracker;
use crate::soft::values::LANES;
use crate::soft::{Polarity, border, stage};
use crate::{Verdict, pipeline};

/// The words of a list. A list of sixty-four would be under 0.05 dB better.
const WORDS: usize = SamplePlans::LISTED_WORDS;
/// How far from the threshold a trade reaches.
const DEPTH: usize = 4;
/// Words are copied in pieces of this many bytes.
const PIECE: usize = stage::SLACK;
/// The lists and the strongest words leave this much of their room for their alignment and slack.
const SPARE_BYTES: usize = 256;

type ListBorder = border::Border<DEPTH>;

/// Which of a border's ones a word gives up, and which of its zeros it takes.
#[derive(Clone, Copy)]
struct Trade {
    one: usize,
    zero: usize,
}

impl Trade {
    #[inline(always)]
    fn slots(self, border: &ListBorder) -> [u32; 2] {
        [border.ones[self.one % DEPTH], border.zeros[self.zero % DEPTH]]
    }
}

pub(super) struct List {
    plans: Arc<SamplePlans>,
    /// The trade of each word. The strongest word comes first and has none. If a code has too few other words,
    /// the strongest is listed again.
    trades: [Option<Trade>; WORDS],
    /// What turns priors and ratios from the caller's sign to ours, and back.
    sign: f32,
}

impl List {
    pub fn new(code: Code, plans: Arc<SamplePlans>, sign: f32) -> Self {
        // Sorted samples lie ever closer together, so a trade's loss grows about as the log of the product of its two
        // depths. The trades go in the order of that product.
        let mut trades = Vec::new();
        for product in 1..=DEPTH * DEPTH {
            for one in 0..DEPTH.min(code.w as usize) {
                for zero in 0..DEPTH.min((code.n - code.w) as usize) {
                    if (one + 1) * (zero + 1) == product {
                        trades.push(Trade { one, zero });
                    }
                }
            }
        }
        let trades = std::array::from_fn(|index| trades.get(index.wrapping_sub(1)).copied());
        Self { plans, trades, sign }
    }

    pub fn demap(&self, evidence: &Evidence<'_>, llrs: &mut [Float]) {
        let mut evidence = *evidence;
        if evidence.scale.is_sign_negative() {
            evidence.scale = -evidence.scale;
            evidence.samples.format.polarity = Polarity::SmallerIsOne;
        }
        // A block needs room for its list, and for its strongest word besides.
        let fitting = self.words_that_fit() / (WORDS + 1);
        let lists_on_stage = self.plans.stage.unwrap_or(0) / WORDS;
        match fitting.min(lists_on_stage) {
            0 => self.demap_unstaged(&evidence, llrs),
            most @ 1..8 => self.demap_staged(most, &evidence, llrs),
            // Eight lists fill the widest tile.
            most => self.demap_staged(most / 8 * 8, &evidence, llrs),
        }
    }

    fn word_size(&self) -> usize {
        self.plans.by_threshold.words.stride / 8
    }

    /// How many words a group may have on the stack, counting its lists and its strongest words.
    fn words_that_fit(&self) -> usize {
        (self.plans.list_bytes - SPARE_BYTES) / self.word_size()
    }

    fn k(&self) -> usize {
        self.plans.by_threshold.numbers.bits()
    }

    /// Demaps by way of a stage that holds the lists of `most` blocks.
    fn demap_staged(&self, most: usize, evidence: &Evidence<'_>, llrs: &mut [Float]) {
        let k = self.k();
        let blocks = llrs.len() / k;
        let group_size = self.group_size(most).min(blocks).max(1);
        let room_for = |words: usize| items::<u8>(words * self.word_size() + PIECE);
        let request = (room_for(group_size), room_for(WORDS * most.min(group_size)));
        let tracker = &mut Tracker::default();
        let borders = &mut [ListBorder::EMPTY; SamplePlans::MAX_STAGED / WORDS];
        scratch::with(request, |(strongest, lists)| {
            for group in pieces(0..blocks, group_size) {
                let samples = &evidence.samples.starting_at(group.start);
                let (plan, _) =
                    stage::fill(&self.plans, samples, group.len(), tracker, strongest, None);
                let size = plan.words.stride / 8;
                let borders = &mut borders[..group.len()];
                ListBorder::of_each(samples, strongest, size, borders);

                for (at, borders) in (0..).step_by(most).zip(borders.chunks(most)) {
                    let first = group.start + at;
                    self.write_lists(&strongest[at * size..], size, borders, lists);
                    let llrs = &mut llrs[first * k..][..borders.len() * k];
                    self.decode_lists(plan, lists, &evidence.starting_at(first, k), borders, llrs);
                }
            }
        });
    }

    /// How many blocks have their strongest words and borders found together. That is best done sixteen at a
    /// time, even if the stage takes only `most` lists, which may be fewer.
    fn group_size(&self, most: usize) -> usize {
        let wanted = (most / LANES * LANES).max(LANES);
        let fitting = self.words_that_fit() - WORDS * most;
        wanted.min(fitting / most * most)
    }

    /// Decodes the lists of some blocks as one batch, and fills `llrs` from their numbers.
    fn decode_lists(
        &self,
        plan: &DecodingPlan,
        lists: &[u8],
        evidence: &Evidence<'_>,
        borders: &[ListBorder],
        llrs: &mut [Float],
    ) {
        let mut room = Room::new(llrs, self.k());
        let words = WORDS * borders.len();
        let verdicts = &mut [Verdict::OK; SamplePlans::MAX_STAGED][..words];
        let out = &mut Decoded::new(words, &plan.numbers, room.all_numbers(), Some(verdicts), None);
        pipeline::decode_words(plan, lists, out);
        ratios::write(self, evidence, borders, verdicts, room);
    }

    /// Fills `lists` from the `strongest` words, which have `size` bytes each.
    fn write_lists(&self, strongest: &[u8], size: usize, borders: &[ListBorder], lists: &mut [u8]) {
        for (block, border) in borders.iter().enumerate() {
            let word = &strongest[block * size..];
            let list = &mut lists[block * WORDS * size..];
            if size <= 8 {
                self.write_short_list(word, size, border, list);
            } else {
                self.write_long_list(word, size, border, list);
            }
        }
    }

    /// A word of up to eight bytes is changed in a register.
    #[inline(always)]
    fn write_short_list(&self, word: &[u8], size: usize, border: &ListBorder, list: &mut [u8]) {
        let word = bits::read_bytes(word, 0);
        for (index, trade) in self.trades.iter().enumerate() {
            let mut traded = word;
            if let Some(trade) = trade {
                let [one, zero] = trade.slots(border);
                traded ^= 1u64.wrapping_shl(one) ^ 1u64.wrapping_shl(zero);
            }
            list[index * size..][..8].copy_from_slice(&traded.to_le_bytes());
        }
    }

    #[inline(always)]
    fn write_long_list(&self, word: &[u8], size: usize, border: &ListBorder, list: &mut [u8]) {
        for (index, trade) in self.trades.iter().enumerate() {
            let copy = &mut list[index * size..][..size.next_multiple_of(PIECE)];
            let copied_pieces = copy.as_chunks_mut::<PIECE>().0;
            for (to, from) in copied_pieces.iter_mut().zip(word.as_chunks().0) {
                // The compiler would otherwise call `memcpy`, which takes longer.
                *to = *std::hint::black_box(from);
            }
            if let Some(trade) = trade {
                for slot in trade.slots(border) {
                    copy[slot as usize / 8] ^= 1 << (slot % 8);
                }
            }
        }
    }

    /// Demaps words that are too long to stage. The method reads each from its samples as it goes.
    fn demap_unstaged(&self, evidence: &Evidence<'_>, llrs: &mut [Float]) {
        let k = self.k();
        let tracker = &mut Tracker::default();
        let numbers = &self.plans.by_threshold.numbers;
        for (block, llrs) in llrs.chunks_mut(k).enumerate() {
            let evidence = &evidence.starting_at(block, k);
            let mut room = Room::new(llrs, k);
            let samples = &evidence.samples;
            let strongest = samples.strongest(tracker, None).expect("any block counts as a signal");
            let border = ListBorder::of(samples, |slot, key| strongest.is_one(slot, key));
            // Each number is rewritten, which reads the bytes that it shares with its neighbours.
            room.all_numbers().fill(0);
            let out = &mut Decoded::new(WORDS, numbers, room.all_numbers(), None, None);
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
