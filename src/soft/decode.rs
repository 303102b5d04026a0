//! Decoding slots and samples: they are staged as bitmaps, which the method then decodes.

use super::{Choice, STAGE_SLACK, SampleFormat, Tracker};
use crate::Verdict;
use crate::layout::Form;
use crate::pipeline::{Coder, Decoding, Rejections};
use crate::scratch::{self, Scratch};
use crate::simd::MAX_LANES;

/// The stage lies on the stack beside the method's own scratch.
const STAGE_BYTES: usize = (16 << 10) - STAGE_SLACK;
const MAX_STAGED_BLOCKS: usize = 1024;

impl Decoding<'_> {
    /// Decodes the whole job, whatever its layout.
    #[inline(always)]
    pub fn run(&mut self, coder: &dyn Coder) {
        match self.words.form() {
            Form::Samples(_) | Form::Slots => self.receive(coder),
            _ => coder.decode(self),
        }
    }

    #[inline(never)]
    fn receive(&mut self, coder: &dyn Coder) {
        // Whole tiles if they fit, and in any case whole bytes of payload.
        let fitting = (STAGE_BYTES / self.words.staged_size()).min(MAX_STAGED_BLOCKS);
        let most = fitting - fitting % (fitting / 2 + 1).next_power_of_two().clamp(8, MAX_LANES);
        match self.words.form() {
            Form::Samples(samples) if most == 0 => self.receive_each(coder, samples),
            Form::Slots if most == 0 || self.blocks == 1 => coder.decode(self),
            _ => self.receive_staged(coder, most.min(self.blocks)),
        }
    }

    fn receive_staged(&mut self, coder: &dyn Coder, most: usize) {
        let (size, tracker) =
            (most * self.words.staged_size() + STAGE_SLACK, &mut Tracker::default());
        scratch::with(Scratch::size_of::<u8>(size), &mut |mut scratch| {
            let (stage, spare_verdicts) =
                (scratch.take(size), &mut [Verdict::OK; MAX_STAGED_BLOCKS]);
            self.in_parts(most, |part| part.receive_part(coder, tracker, stage, spare_verdicts));
        });
    }

    fn receive_part(
        &mut self,
        coder: &dyn Coder,
        tracker: &mut Tracker,
        stage: &mut [u8],
        spare_verdicts: &mut [Verdict],
    ) {
        let words =
            &self.words.stage(tracker, self.coded, self.blocks, stage, self.margins.as_deref_mut());
        let samples =
            if let Form::Samples(samples) = self.words.form() { Some(samples) } else { None };
        let mut verdicts = match self.verdicts.take() {
            None if samples.is_some_and(|samples| samples.nearest) => {
                Some(&mut spare_verdicts[..self.blocks])
            }
            verdicts => verdicts,
        };
        let coded = &stage[..(self.blocks * words.stride()).div_ceil(8)];
        let mut staged = Decoding::new(
            self.blocks,
            words,
            coded,
            self.numbers,
            self.payload,
            verdicts.as_deref_mut(),
        );
        coder.decode(&mut staged);
        self.rejections = staged.rejections;

        let (Some(samples), Some(verdicts), 1..) = (samples, verdicts, self.rejections.count)
        else {
            return;
        };
        self.rejections = Rejections::NONE;
        for (block, verdict) in
            verdicts.iter_mut().enumerate().filter(|(_, verdict)| !verdict.is_ok())
        {
            if *verdict == Verdict::WRONG_WEIGHT {
                *verdict = Verdict::NO_SIGNAL;
            } else if samples.nearest
                && let Some(choice) =
                    self.words.strongest(samples, tracker, self.samples_of(block), None)
                && self.decode_nearest(coder, samples, block, choice)
            {
                *verdict = Verdict::OK;
                continue;
            }
            self.rejections.merge(Rejections { count: 1, first: block }, 0);
        }
    }

    /// For words too long to stage: the method reads them from the samples as it goes.
    fn receive_each(&mut self, coder: &dyn Coder, samples: SampleFormat) {
        let tracker = &mut Tracker::default();
        for block in 0..self.blocks {
            let (rest, margin) =
                (self.samples_of(block), self.margins.as_deref_mut().map(|all| &mut all[block]));
            let verdict = match self.words.strongest(samples, tracker, rest, margin) {
                Some(choice) if self.decode_choice(coder, block, choice) => continue,
                Some(choice)
                    if samples.nearest && self.decode_nearest(coder, samples, block, choice) =>
                {
                    continue;
                }
                Some(_) => Verdict::NOT_A_CODEWORD,
                None => {
                    self.write_zero(block);
                    Verdict::NO_SIGNAL
                }
            };
            self.rejections.merge(Rejections { count: 1, first: block }, 0);
            if let Some(verdicts) = &mut self.verdicts {
                verdicts[block] = verdict;
            }
        }
    }

    /// Decodes one block as the word that `choice` makes of it, and returns whether that is a
    /// codeword. It keeps the other blocks' payload.
    pub(super) fn decode_choice(
        &mut self,
        coder: &dyn Coder,
        block: usize,
        choice: Choice,
    ) -> bool {
        let (words, coded) = (&self.words.chosen(choice), self.samples_of(block));
        let is_last = block + 1 == self.blocks;
        self.numbers.rewrite(self.payload, block, is_last, |numbers, payload| {
            let mut job = Decoding::new(1, words, coded, numbers, payload, None);
            coder.decode(&mut job);
            job.rejections.count == 0
        })
    }
}

impl<'a> Decoding<'a> {
    /// From the block's first sample on.
    pub(super) fn samples_of(&self, block: usize) -> &'a [u8] {
        &self.coded[block * (self.words.stride() / 8)..]
    }
}
