//! Many blocks at once: payload → digits → marks → layout and back, a few tiles at a time.
//!
//! The lane kernel takes the first steps, and the window kernel any that remain.

use super::Dissection;
use super::lane_step::{LaneStep, MAX_STEPS};
use super::lanes;
use super::payload::PayloadRows;
use super::tiles::Tiles;
use super::window;
use super::windows::Windows;
use crate::layout::{MARKS_SLACK, Words};
use crate::method::{Decoding, Encoding};
use crate::scratch::{self, Scratch};
use crate::simd::{Item, Mask, Simd, Vector, transpose};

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

/// Where one tile's marks lie block by block, on their way to or from the layout.
enum Marks<'a, S: Simd> {
    Dense(&'a mut [S::Item]),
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

    fn dense_size(&self) -> usize {
        S::LANES * self.code.steps.len() + MARKS_SLACK
    }

    fn scratch_size(&self) -> usize {
        let k = self.code.k();
        Tiles::<S>::scratch_size(self.tiles, PayloadRows::<S>::height(k))
            + Tiles::<S>::scratch_size(self.tiles, self.mark_rows)
            + Scratch::size_of::<u8>(PayloadRows::<S>::spare_size(k))
            + match self.is_windowed() {
                true => Windows::<S>::scratch_size(self.code.steps.len()),
                false => Scratch::size_of::<S::Item>(self.dense_size()),
            }
    }

    #[inline(always)]
    fn buffers<'s>(&self, mut scratch: Scratch<'s>) -> Buffers<'s, S> {
        let k = self.code.k();
        Buffers {
            bits: Tiles::new(self.simd, &mut scratch, self.tiles, PayloadRows::<S>::height(k)),
            rows: Tiles::new(self.simd, &mut scratch, self.tiles, self.mark_rows),
            spare: scratch.take(PayloadRows::<S>::spare_size(k)),
            marks: match self.is_windowed() {
                true => Marks::Windowed(Windows::new(&mut scratch, self.code.steps.len())),
                false => Marks::Dense(scratch.take(self.dense_size())),
            },
        }
    }

    /// Encodes the first `blocks` blocks.
    pub fn encode(self, job: &mut Encoding<'_>, blocks: usize) {
        scratch::with(self.scratch_size(), &mut |scratch| {
            self.simd.call(
                #[inline(always)]
                || self.encode_rounds(self.buffers(scratch), job, blocks),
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
                payload_rows.read(&job.payload[first / 8 * k..], spare, bits);
            }
            simd.call(
                #[inline(always)]
                || code.digits.split(simd, &mut bits, &mut rows),
            );
            lanes::encode(simd, self.lane_steps(), &mut rows);
            for (rows, first) in rows.each().zip(firsts) {
                let tile = first..blocks.min(first + S::LANES);
                match &mut marks {
                    Marks::Dense(dense) => self.write_tile(rows, dense, job.words, tile, job.coded),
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

    #[inline(always)]
    fn write_tile(
        self,
        rows: &[Vector<S>],
        dense: &mut [S::Item],
        words: &Words,
        tile: std::ops::Range<usize>,
        coded: &mut [u8],
    ) {
        let count = self.code.steps.len();

        let stride = count * S::Item::BITS as usize;
        let in_place = self.in_place(words, tile.start, coded.len());
        let target = match in_place {
            Some(start) => &mut coded[start..],
            None => bytemuck::cast_slice_mut(dense),
        };
        transpose::scatter(self.simd, rows, S::Item::BIAS, stride, target);
        if in_place.is_none() {
            words.write_marks(dense, count, tile, coded);
        }
    }

    /// Where the tile at block `first` starts, if a transpose can use the caller's memory itself.
    #[inline(always)]
    fn in_place(&self, words: &Words, first: usize, coded_size: usize) -> Option<usize> {
        let start = first / 8 * words.stride();
        (words.are_marks::<S::Item>()
            && start + transpose::reach::<S>(words.stride(), self.mark_rows) <= coded_size)
            .then_some(start)
    }

    /// Decodes the first `blocks` blocks.
    pub fn decode(self, job: &mut Decoding<'_>, blocks: usize) {
        scratch::with(self.scratch_size(), &mut |scratch| {
            self.simd.call(
                #[inline(always)]
                || self.decode_rounds(self.buffers(scratch), job, blocks),
            );
        });
    }

    #[inline(always)]
    fn decode_rounds(self, buffers: Buffers<'_, S>, job: &mut Decoding<'_>, blocks: usize) {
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
                *good = match &mut marks {
                    Marks::Dense(dense) => self.read_tile(job.words, job.coded, tile, dense, rows),
                    Marks::Windowed(windows) => {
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

    /// Fills `rows` with biased marks. Returns the lanes that hold a word of the right weight.
    #[inline(always)]
    fn read_tile(
        self,
        words: &Words,
        coded: &[u8],
        tile: std::ops::Range<usize>,
        dense: &mut [S::Item],
        rows: &mut [Vector<S>],
    ) -> Mask<S> {
        let (simd, count) = (self.simd, self.code.steps.len());
        let (source, good) = match self.in_place(words, tile.start, coded.len()) {
            Some(start) => (&coded[start..], Mask::all(simd)),
            None => {
                let read = words.read_marks(coded, tile, dense, count);
                (bytemuck::cast_slice(dense), Mask::from_bits(simd, read))
            }
        };
        transpose::gather(simd, source, count * S::Item::BITS as usize, S::Item::BIAS, rows);
        // A chain of masks would wait several cycles on each row.
        let mut above = simd.splat(self.code.steps[count - 1].m ^ S::Item::BIAS);
        let mut ascending = simd.splat(1);
        for &row in rows[..count].iter().rev() {
            (ascending, above) = (ascending.only(row.less(above)), row);
        }
        good & simd.splat(0).less(ascending)
    }
}
