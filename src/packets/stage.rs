//! The stage: a small batch on the stack, and which blocks of which packets it has.
//!
//! Take packets of 3, 3 and 20 blocks, and a stage of 16. The first stage has a *run* of 3 blocks from each of two
//! packets, and a run of 8 from the third. The second stage has the other 12. A packet is only cut after a multiple
//! of eight blocks, so every run starts on a byte of both its packets' buffers.
//!
//! Sectors and frames come in long rows of one size. Their packets share a run, so its sizes are worked out once.

use std::ops::Range;

use super::{Buffers, sizes_of};
use crate::Verdict;
use crate::batch::Direction;
use crate::plan::Gathering;

/// The most runs on a stage.
pub(super) const MAX_RUNS: usize = 64;

pub(super) struct Stage<'a> {
    pub runs: &'a [Run],
    /// The blocks of all the runs.
    pub blocks: usize,
    pub payload: &'a mut [u8],
    pub words: &'a mut [u8],
    pub verdicts: &'a mut [Verdict],
    /// Whether the buffers are still all zeros.
    pub is_blank: bool,
}

/// The same blocks of some neighbouring packets, which all have one size.
#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    /// The index of the first packet in the burst.
    first_packet: usize,
    /// The block at which the run starts in each packet, which is a multiple of eight.
    first_block: usize,
    packets: u16,
    blocks: u16,
    /// The block at which it starts on the stage.
    place: u32,
}

const _: () = assert!(Gathering::MAX_BLOCKS <= u16::MAX as usize);

impl Run {
    /// How many blocks each packet gives.
    #[inline(always)]
    pub fn blocks(self) -> usize {
        self.blocks.into()
    }

    /// The indices of the run's packets.
    #[inline(always)]
    pub fn packets(self) -> Range<usize> {
        self.first_packet..self.first_packet + usize::from(self.packets)
    }

    /// Where each packet's blocks start on the stage, if a block there takes so many `units`. It has no end.
    #[inline(always)]
    pub fn starts(self, units: usize) -> impl Iterator<Item = usize> {
        let first = self.place as usize * units;
        let step = self.blocks() * units;
        std::iter::successors(Some(first), move |start| Some(start + step))
    }

    /// The stage's first block after the run.
    #[inline(always)]
    pub fn end(self) -> usize {
        self.place as usize + usize::from(self.packets) * self.blocks()
    }

    /// The run's bytes in a packet's buffer that has so many `bits` a block.
    #[inline(always)]
    pub fn bytes(self, bits: usize) -> Range<usize> {
        let start = self.first_block / 8 * bits;
        start..start + (self.blocks() * bits).div_ceil(8)
    }

    /// The run's bytes in a packet's payload, which may end inside the last block.
    #[inline(always)]
    pub fn payload_bytes(
        self,
        k: usize,
        packets: &[impl Buffers],
        direction: Direction,
    ) -> Range<usize> {
        let Range { start, end } = self.bytes(k);
        start..end.min(sizes_of(&packets[self.first_packet], direction).payload)
    }
}

/// How far through a burst the stages have come.
#[derive(Default)]
pub(super) struct Cursor {
    /// The packet that the next run is from, and how many of its blocks earlier runs have passed.
    packet: usize,
    passed: usize,
}

impl Cursor {
    /// Puts the next stage's runs at the start of `room`, and returns them. There are none once the burst has ended.
    #[inline(always)]
    pub fn next_runs<'a>(
        &mut self,
        packets: &[impl Buffers],
        direction: Direction,
        gathering: &Gathering<'_>,
        room: &'a mut [Run; MAX_RUNS],
    ) -> &'a [Run] {
        let size_of =
            |index: usize| packets.get(index).map(|packet| sizes_of(packet, direction).payload);
        let mut runs = 0;
        let mut place = 0;
        while runs < MAX_RUNS
            && let Some(size) = size_of(self.packet)
        {
            let first_block = gathering.blocks_in_place(size).max(self.passed);
            let left = gathering.blocks_for(size) - first_block;
            let free = gathering.capacity - place;
            let blocks = if left <= free { left } else { free / 8 * 8 };

            let mut alike = 1;
            let may_be_shared = self.passed == 0 && left > 0;
            while may_be_shared
                && (alike + 1) * left <= free
                && size_of(self.packet + alike) == Some(size)
            {
                alike += 1;
            }
            if blocks > 0 {
                room[runs] = Run {
                    first_packet: self.packet,
                    first_block,
                    packets: alike as u16,
                    blocks: blocks as u16,
                    place: place as u32,
                };
                runs += 1;
                place += alike * blocks;
            }

            if blocks < left {
                self.passed = first_block + blocks;
                break;
            }
            self.packet += alike;
            self.passed = 0;
        }
        &room[..runs]
    }
}
