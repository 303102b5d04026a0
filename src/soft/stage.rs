//! Slots and samples become bitmaps first, many blocks at a time, so that every method and table
//! reads them as it reads packed words.

use super::keys::CHUNK;
use super::passes::ChunkBits;
use super::{Margin, SampleFormat, Tracker};
use crate::bits;
use crate::layout::{Form, WordFormat};
use crate::simd::with_simd;

/// A group of blocks should still be in the first-level cache when it is searched.
const GROUP_BYTES: usize = 8 << 10;
/// The bytes that a stage must have after its words.
pub(crate) const STAGE_SLACK: usize = 16;

impl WordFormat {
    /// The bytes of stage that a block needs.
    pub(crate) fn staged_size(&self) -> usize {
        self.n.next_multiple_of(CHUNK) / 8
    }

    /// Fills `stage` with the words of the slots or samples that start `coded`, and returns how
    /// they lie. A block with no signal gives a word with no ones.
    pub(crate) fn stage(
        &self,
        tracker: &mut Tracker,
        coded: &[u8],
        blocks: usize,
        stage: &mut [u8],
        margins: Option<&mut [Margin]>,
    ) -> Self {
        let stride = match self.form {
            Form::Samples(samples) if self.prefers_lanes(samples, tracker, coded, blocks) => {
                let stage_lanes = match samples.size() {
                    1 => Self::stage_lanes::<u8>,
                    2 => Self::stage_lanes::<u16>,
                    _ => Self::stage_lanes::<u32>,
                };
                stage_lanes(self, samples, coded, blocks, stage, margins);
                self.n.next_multiple_of(8)
            }
            Form::Samples(samples) => {
                self.stage_guessing(
                    samples,
                    tracker,
                    coded,
                    blocks,
                    stage.as_chunks_mut().0,
                    margins,
                );
                self.n.next_multiple_of(CHUNK)
            }
            _ => {
                let limbs = &mut stage.as_chunks_mut().0[..(blocks * self.n).div_ceil(64)];
                with_simd!(self.cpu, |simd| for (index, limb) in limbs.iter_mut().enumerate() {
                    *limb = bits::nonzero_bytes(simd, coded, 64 * index).to_le_bytes();
                });
                self.n
            }
        };
        Self { form: Form::Bitmap { msb_first: false }, stride, ..*self }
    }

    /// Whether the blocks are so short, or the first few so noisy, that guessing does not pay.
    fn prefers_lanes(
        &self,
        samples: SampleFormat,
        tracker: &mut Tracker,
        coded: &[u8],
        blocks: usize,
    ) -> bool {
        let [if_clean, if_noisy] = self.lanes_beat_guesses(samples, blocks);
        if if_clean || !if_noisy {
            return if_clean;
        }
        let misses = (0..8).filter(|&block| {
            let guess = tracker.guess;
            self.strongest(samples, tracker, &coded[self.bytes(block).start..], None)
                .is_none_or(|choice| choice.clean_threshold() != Some(guess))
        });
        misses.count() >= 6
    }

    /// Tries the tracker's guess on a group of blocks, and then searches in those that it missed.
    fn stage_guessing(
        &self,
        samples: SampleFormat,
        tracker: &mut Tracker,
        coded: &[u8],
        blocks: usize,
        stage: &mut [ChunkBits],
        mut margins: Option<&mut [Margin]>,
    ) {
        let (chunks, counts) = (self.n.div_ceil(CHUNK), &mut [0; 64]);
        let run = |block: usize| self.run(samples, &coded[self.bytes(block).start..], self.n);
        let (mut first, most) = (0, (GROUP_BYTES / (self.stride / 8)).clamp(1, counts.len()));
        while first < blocks {
            let (guess, is_cold) = (tracker.guess, !tracker.has_guess());
            let counts = &mut counts[..if is_cold { 1 } else { most.min(blocks - first) }];
            run(first).above_in_each(guess, &mut stage[first * chunks..], counts);
            for (block, &count) in (first..).zip(&*counts) {
                let mut threshold = Some(guess);
                if is_cold || count as usize != self.w {
                    let choice = run(block).search(
                        self.w,
                        tracker,
                        (guess, count as usize),
                        &mut stage[block * chunks..],
                    );
                    threshold = choice.and_then(|choice| choice.clean_threshold());
                }
                if let Some(margins) = &mut margins {
                    margins[block] = run(block).margin(threshold);
                }
            }
            first += counts.len();
        }
    }
}
