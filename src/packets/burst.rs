//! Gathering a burst's packets into batches, in either direction.
//!
//! A long packet starts with a batch of its own. The ends of all the packets are then *loaded* on a stage, coded
//! there, and *unloaded* again. Where no stage fits the stack, each packet's last block is coded alone.

use super::stage::{Cursor, MAX_RUNS, Run, Stage};
use super::{Buffers, sizes_of};
use crate::batch::{BlockBits, BufferSizes, Direction, size_of_blocks};
use crate::plan::{Gathering, Sharing};
use crate::scratch::{self, items};
use crate::{Codec, Error, Verdict, pipeline};

/// What one direction does with a burst. The calls that return a number give the bad blocks that they found.
pub(super) trait Coding: Copy + Sync {
    const DIRECTION: Direction;

    /// Codes a packet's first `blocks` as a batch of their own.
    fn code_in_place(&mut self, burst: &Burst<'_>, packet: Borrowed<'_>, blocks: usize) -> usize;
    /// Codes a packet's last `block` alone, after all the others. Its number is cut short by the payload's end.
    fn code_last(&mut self, burst: &Burst<'_>, packet: Borrowed<'_>, block: usize) -> usize;

    /// Loads the stage's runs from their packets, codes them, and unloads them again. It counts the packets' bad blocks.
    fn code_stage(&mut self, burst: &Burst<'_>, stage: Stage<'_>, packets: &mut [impl Buffers]);
}

/// The parts of a packet's buffers that its blocks use.
pub(super) struct Borrowed<'a> {
    pub input: &'a [u8],
    pub output: &'a mut [u8],
}

/// What a call knows before it looks at its packets.
pub(super) struct Burst<'a> {
    pub codec: &'a Codec,
    /// The bits of a block in a packet.
    pub bits: BlockBits,
    pub gathering: Gathering<'a>,
    pub sharing: Sharing,
}

/// The blocks of a burst's packets.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    /// Those in batches that are large enough to be shared among threads.
    in_long_batches: usize,
    /// Those in the packets' other batches.
    in_short_batches: usize,
    /// Those at the packets' ends.
    at_ends: usize,
}

impl Burst<'_> {
    /// Checks every packet, and counts their blocks.
    #[inline(always)]
    pub fn check<C: Coding, P: Buffers>(&self, mut packets: &[P]) -> Result<Totals, P::Error> {
        let mut totals = Totals::default();
        // Neighbours of one size share the sums.
        while let Some(first) = packets.first() {
            let payload = size_of_blocks(sizes_of(first, C::DIRECTION).payload, 8)?;
            let blocks = self.gathering.blocks_for(payload);
            let coded = size_of_blocks(blocks, self.bits.coded)?;
            let alike = check_alike::<C, P>(packets, BufferSizes { payload, coded })?;
            packets = &packets[alike..];

            let in_place = self.gathering.blocks_in_place(payload);
            let add = |total: &mut usize, blocks: usize| {
                *total = total.saturating_add(blocks.saturating_mul(alike))
            };
            if self.is_long(in_place) {
                add(&mut totals.in_long_batches, in_place);
            } else if in_place > 0 {
                add(&mut totals.in_short_batches, in_place);
            }
            add(&mut totals.at_ends, blocks - in_place);
        }
        Ok(totals)
    }

    /// Codes packets that [`Self::check`] has passed.
    pub fn run<C: Coding, P: Buffers>(
        &self,
        mut coding: C,
        packets: &mut [P],
        totals: Totals,
    ) -> Result<(), P::Error> {
        for packet in &mut *packets {
            *packet.bad_blocks_mut() = 0;
        }

        // Threads share a long batch by its blocks, and all the rest by whole packets.
        if totals.in_long_batches > 0 {
            self.code_starts(&mut coding, packets, true);
        }
        let rest = totals.in_short_batches.saturating_add(totals.at_ends);
        match pipeline::helpers(self.sharing, &self.codec.threads, rest) {
            Some((threads, piece)) => {
                let packets_a_piece = packets.len().div_ceil(rest.div_ceil(piece));
                let pieces = packets.chunks_mut(packets_a_piece);
                threads.share(pieces, |piece| self.code_rest(coding, piece, totals));
            }
            None => self.code_rest(coding, packets, totals),
        }

        if C::DIRECTION == Direction::Encode {
            return Ok(());
        }
        Ok(outcome(packets)?)
    }

    fn is_long(&self, blocks: usize) -> bool {
        self.sharing.piece(blocks).is_some()
    }

    /// Borrows what a packet's blocks use.
    pub fn borrow<'p, C: Coding>(&self, packet: &'p mut impl Buffers) -> Borrowed<'p> {
        let payload = sizes_of(packet, C::DIRECTION).payload;
        let coded = self.bits.sizes_of(self.gathering.blocks_for(payload)).coded;
        let [input_size, output_size] = in_and_out::<C>(BufferSizes { payload, coded });
        let (input, output) = packet.both(input_size, output_size);
        Borrowed { input, output }
    }

    /// Codes the packets' own batches: those that `are_long`, or else the others.
    fn code_starts<C: Coding>(&self, coding: &mut C, packets: &mut [impl Buffers], are_long: bool) {
        for packet in packets {
            let size = sizes_of(packet, C::DIRECTION).payload;
            let in_place = self.gathering.blocks_in_place(size);
            if in_place > 0 && self.is_long(in_place) == are_long {
                let bad = coding.code_in_place(self, self.borrow::<C>(packet), in_place);
                *packet.bad_blocks_mut() += bad;
            }
        }
    }

    /// Codes all but the long batches, on this thread.
    fn code_rest<C: Coding>(&self, mut coding: C, packets: &mut [impl Buffers], totals: Totals) {
        if totals.in_short_batches > 0 {
            self.code_starts(&mut coding, packets, false);
        }
        if self.gathering.capacity == 0 {
            self.code_last_blocks(&mut coding, packets);
        } else if totals.at_ends > 0 {
            self.code_in_stages(&mut coding, packets, totals.at_ends.min(self.gathering.capacity));
        }
    }

    fn code_last_blocks<C: Coding>(&self, coding: &mut C, packets: &mut [impl Buffers]) {
        for packet in packets {
            let size = sizes_of(packet, C::DIRECTION).payload;
            let blocks = self.gathering.blocks_for(size);
            if self.gathering.blocks_in_place(size) < blocks {
                let bad = coding.code_last(self, self.borrow::<C>(packet), blocks - 1);
                *packet.bad_blocks_mut() += bad;
            }
        }
    }

    /// Codes the packets' ends, on a stage that has room for `most` blocks.
    #[inline(never)]
    fn code_in_stages<C: Coding>(&self, coding: &mut C, packets: &mut [impl Buffers], most: usize) {
        let used = self.gathering.bits.sizes_of(most);
        let request = (
            items::<u8>(used.payload + Gathering::SLACK),
            items::<u8>(used.coded + Gathering::SLACK),
        );
        let verdicts: &mut [Verdict] = match C::DIRECTION {
            Direction::Encode => &mut [],
            Direction::Decode => &mut [Verdict::OK; Gathering::MAX_BLOCKS],
        };
        let room = &mut [Run::default(); MAX_RUNS];
        scratch::with(request, |(payload, words)| {
            let mut cursor = Cursor::default();
            let mut is_blank = true;
            loop {
                let runs = cursor.next_runs(packets, C::DIRECTION, &self.gathering, room);
                let Some(last) = runs.last() else { return };
                let blocks = last.end();

                let stage = Stage { runs, blocks, payload, words, verdicts, is_blank };
                coding.code_stage(self, stage, packets);
                is_blank = false;
            }
        });
    }
}

/// Checks the first packets, for as long as their payloads have the size that is `used`. Returns how many do.
#[inline(always)]
fn check_alike<C: Coding, P: Buffers>(packets: &[P], used: BufferSizes) -> Result<usize, P::Error> {
    let [input_size, output_size] = in_and_out::<C>(used);
    for (index, packet) in packets.iter().enumerate() {
        let room = sizes_of(packet, C::DIRECTION);
        if room.payload != used.payload {
            return Ok(index);
        }
        if room.coded < used.coded {
            return Err(Error::ShortCoded { needed: used.coded }.into());
        }
        packet.check(input_size, output_size)?;
    }
    Ok(packets.len())
}

/// The sizes of the input and of the output.
#[inline(always)]
fn in_and_out<C: Coding>(sizes: BufferSizes) -> [usize; 2] {
    match C::DIRECTION {
        Direction::Encode => [sizes.payload, sizes.coded],
        Direction::Decode => [sizes.coded, sizes.payload],
    }
}

/// The result of the call that decoded these packets.
fn outcome(packets: &mut [impl Buffers]) -> Result<(), Error> {
    let mut is_bad = packets.iter_mut().map(|packet| *packet.bad_blocks_mut() > 0);
    let Some(first) = is_bad.position(|is_bad| is_bad) else { return Ok(()) };
    let later = is_bad.filter(|&is_bad| is_bad).count();
    Err(Error::BadPackets { count: 1 + later, first })
}
