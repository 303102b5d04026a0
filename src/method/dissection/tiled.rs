//! Many blocks at once: payload → digits → marks → layout and back, a few tiles at a time.
//!
//! The lane kernel takes the first steps, and the window kernel any that remain.

use super::Dissection;
use super::handover::Handover;
use super::lane_step::{LaneStep, MAX_STEPS};
use super::lanes;
use super::payload::PayloadRows;
use super::scan::Scan;
use super::tiles::Tiles;
use super::window;
use super::windows::Windows;
use crate::method::{Decoding, Encoding};
use crate::scratch::{self, Scratch};
use crate::simd::{Mask, Simd, Vector, transpose};

/// Enough tiles to keep the CPU busy.
const MAX_TILES: usize = 8;
/// The rows of a round should stay well inside the first-level cache.
const ROUND_BYTES: usize = 16 << 10;

/// The sizes of one call's buffers.
#[derive(Clone, Copy)]
pub(super) struct Tiled<'a, S: Simd> {
    simd: S,
    code: &'a Dissection,
    tiles: usize,
    mark_rows: usize,
}

struct Buffers<'a, S: Simd> {
    bits: Tiles<'a, S>,
    rows: Tiles<'a, S>,
    spare: &'a mut [u8],
    marks: Marks<'a, S>,
}

/// What lies between the lane kernel and the layout.
enum Marks<'a, S: Simd> {
    Direct(Handover<'a, S>),
    Windowed(Windows<'a, S>),
}

impl<'a, S: Simd> Tiled<'a, S> {
    /// How many of `blocks` are faster in tiles than one at a time.
    pub fn share(code: &Dissection, blocks: usize) -> usize {
        let break_even = match code.steps.len() {
            marks if marks <= MAX_STEPS => 3,
            _ => S::LANES / 4 + 1,
        };
        if blocks % S::LANES < break_even { blocks - blocks % S::LANES } else { blocks }
    }

    /// `None` if even one tile is too large for the stack.
    #[inline(always)]
    pub fn new(simd: S, code: &'a Dissection, blocks: usize) -> Option<Self> {
        let mark_rows = code.steps.len().next_multiple_of(transpose::band::<S>());
        let tile_bytes = (mark_rows + PayloadRows::<S>::height(code.k())) * size_of::<Vector<S>>();
        let tiles = (ROUND_BYTES / tile_bytes).clamp(1, MAX_TILES).min(blocks.div_ceil(S::LANES));
        let tiled = Self { simd, code, tiles, mark_rows };
        (tiled.scratch_size() <= scratch::MAX_BYTES).then_some(tiled)
    }

    fn lane_steps(&self) -> &'a [LaneStep] {
        &self.code.lane_steps[..self.code.steps.len().min(lanes::max_steps::<S>())]
    }

    fn is_windowed(&self) -> bool {
        self.code.steps.len() > lanes::max_steps::<S>()
    }

    fn scratch_size(&self) -> usize {
        let k = self.code.k();
        Tiles::<S>::scratch_size(self.tiles, PayloadRows::<S>::height(k))
            + Tiles::<S>::scratch_size(self.tiles, self.mark_rows)
            + Scratch::size_of::<u8>(PayloadRows::<S>::spare_size(k))
            + match self.is_windowed() {
                true => Windows::<S>::scratch_size(self.code.steps.len()),
                false => Handover::<S>::scratch_size(self.code.steps.len()),
            }
    }

    #[inline(always)]
    fn buffers<'s>(&self, scratch: &mut Scratch<'s>) -> Buffers<'s, S> {
        let k = self.code.k();
        Buffers {
            bits: Tiles::new(self.simd, scratch, self.tiles, PayloadRows::<S>::height(k)),
            rows: Tiles::new(self.simd, scratch, self.tiles, self.mark_rows),
            spare: scratch.take(PayloadRows::<S>::spare_size(k)),
            marks: match self.is_windowed() {
                true => Marks::Windowed(Windows::new(scratch, self.code.steps.len())),
                false => Marks::Direct(Handover::new(self.simd, scratch, self.code.steps.len())),
            },
        }
    }

    /// Encodes the first `blocks` blocks.
    pub fn encode(self, job: &mut Encoding<'_>, blocks: usize) {
        scratch::with(self.scratch_size(), &mut |mut scratch| {
            self.simd.call(
                #[inline(always)]
                || self.encode_rounds(self.buffers(&mut scratch), job, blocks),
            );
        });
    }

    #[inline(always)]
    fn encode_rounds(self, buffers: Buffers<'_, S>, job: &mut Encoding<'_>, blocks: usize) {
        let Buffers { mut bits, mut rows, spare, mut marks } = buffers;
        let (simd, code, k) = (self.simd, self.code, self.code.k());
        let payload_rows = PayloadRows::new(simd, k);
        for round in (0..blocks).step_by(self.tiles * S::LANES) {
            let count = (blocks - round).div_ceil(S::LANES).min(self.tiles);
            (bits.count, rows.count) = (count, count);
            let firsts = (0..count).map(|tile| round + tile * S::LANES);
            for (bits, first) in bits.each().zip(firsts.clone()) {
                payload_rows.read(&job.payload[first / 8 * k..], false, spare, bits);
            }
            simd.call(
                #[inline(always)]
                || code.digits.split(simd, &mut bits, &mut rows),
            );
            lanes::encode(simd, self.lane_steps(), &mut rows);
            for (rows, first) in rows.each().zip(firsts) {
                let tile = first..blocks.min(first + S::LANES);
                match &mut marks {
                    Marks::Direct(handover) => handover.write(rows, job.words, tile, job.coded),
                    Marks::Windowed(windows) => {
                        simd.call(
                            #[inline(always)]
                            || windows.encode(simd, &code.steps, lanes::max_steps::<S>(), rows),
                        );
                        job.words.write_marks(windows.buffers, windows.pitch, tile, job.coded);
                    }
                }
            }
        }
    }

    /// Decodes the first `blocks` blocks.
    pub fn decode(self, job: &mut Decoding<'_>, blocks: usize) {
        let scans = 2 * blocks >= S::LANES && !self.is_windowed() && Scan::<S>::suits(job.words);
        let scan_size = if scans { Scan::<S>::scratch_size(job.words) } else { 0 };
        scratch::with(self.scratch_size() + scan_size, &mut |mut scratch| {
            self.simd.call(
                #[inline(always)]
                || {
                    let scan = if scans {
                        Some(Scan::new(self.simd, &mut scratch, job.words))
                    } else {
                        None
                    };
                    self.decode_rounds(self.buffers(&mut scratch), scan, job, blocks);
                },
            );
        });
    }

    #[inline(always)]
    fn decode_rounds(
        self,
        buffers: Buffers<'_, S>,
        mut scan: Option<Scan<'_, S>>,
        job: &mut Decoding<'_>,
        blocks: usize,
    ) {
        let Buffers { mut bits, mut rows, spare, mut marks } = buffers;
        let (simd, code, k) = (self.simd, self.code, self.code.k());
        let payload_rows = PayloadRows::new(simd, k);
        let mut good = [Mask::all(simd); MAX_TILES];
        for round in (0..blocks).step_by(self.tiles * S::LANES) {
            let count = (blocks - round).div_ceil(S::LANES).min(self.tiles);
            (bits.count, rows.count) = (count, count);
            let tiles = (0..count)
                .map(|tile| round + tile * S::LANES)
                .map(|first| first..blocks.min(first + S::LANES));
            for ((rows, good), tile) in rows.each().zip(&mut good).zip(tiles.clone()) {
                *good = match (&mut scan, &mut marks) {
                    (Some(scan), _) => simd.call(
                        #[inline(always)]
                        || scan.read(job.coded, tile, &mut rows[..code.steps.len()]),
                    ),
                    (None, Marks::Direct(handover)) => {
                        handover.read(job.words, job.coded, tile, rows)
                    }
                    (None, Marks::Windowed(windows)) => {
                        let start = window::decoding_start(code.steps.len());
                        let read = job.words.read_marks(
                            job.coded,
                            tile,
                            &mut windows.buffers[start..],
                            windows.pitch,
                        );
                        simd.call(
                            #[inline(always)]
                            || {
                                windows.decode(
                                    simd,
                                    &code.steps,
                                    lanes::max_steps::<S>(),
                                    rows,
                                    read,
                                )
                            },
                        )
                    }
                };
            }
            lanes::decode(simd, self.lane_steps(), &mut rows, &mut good);
            simd.call(
                #[inline(always)]
                || code.digits.join(simd, &mut rows, &mut bits, &mut good),
            );
            for ((bits, &good), tile) in bits.each().zip(&good).zip(tiles) {
                payload_rows.write(bits, good, spare, &mut job.payload[tile.start / 8 * k..]);
                job.reject_unless(good.bits(), tile);
            }
        }
    }
}
