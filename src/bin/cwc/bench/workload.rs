//! The buffers of a job, the calls that are timed on them, and the check of what those gave.

use std::ops::Range;

use cwc::{Codec, DemapOptions, Demapper, Error, Layout, Packet, Polarity, SoftOptions, Verdict};
use fastrand::Rng;

use super::job::Job;

/// Small calls each get payload of their own, or the CPU would learn their branches. They have this many blocks in all,
/// but no more than a large batch has.
const VARIED_BLOCKS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Encode,
    Decode,
}

/// Some calls of one job, each with buffers of its own.
pub struct Workload {
    codec: Codec,
    layout: Layout,
    job: Job,
    demapper: Option<Demapper>,
    units: Vec<Unit>,
    /// The first error of any call, other than the bad blocks that damage must give.
    error: Option<Error>,
}

/// One batch, or one packet. Buffers that its job has no use for are empty.
#[derive(Default)]
struct Unit {
    blocks: usize,
    /// The payload, or the ranks.
    sent: Vec<u8>,
    /// The words, or samples of one byte.
    words: Vec<u8>,
    floats: Vec<f32>,
    is_damaged: Vec<bool>,
    decoded: Vec<u8>,
    verdicts: Vec<Verdict>,
    ratios: Vec<f32>,
}

impl Workload {
    /// Calls of so many `blocks`. For packets, the job itself gives the size of a call.
    pub fn new(codec: &Codec, layout: Layout, job: Job, blocks: usize) -> Result<Self, Error> {
        let demapper = match job {
            Job::MaxLogRatios => Some(Demapper::new(codec, DemapOptions::new())?),
            Job::ListedRatios => Some(Demapper::new(codec, DemapOptions::new().listed(true))?),
            _ => None,
        };
        let (unit_blocks, units_a_call) = match job {
            Job::Packets { size, burst } => (codec.blocks_for(size)?, burst),
            _ => (blocks, 1),
        };
        let varied_blocks = VARIED_BLOCKS.min(job.usual_blocks(codec, layout)?);
        let calls = (varied_blocks / (unit_blocks * units_a_call)).max(1);

        let random = &mut Rng::with_seed(1);
        let mut units = Vec::new();
        for _ in 0..calls * units_a_call {
            units.push(Unit::new(codec, layout, job, unit_blocks, random)?);
        }
        Ok(Self { codec: codec.clone(), layout, job, demapper, units, error: None })
    }

    fn units_a_call(&self) -> usize {
        match self.job {
            Job::Packets { burst, .. } => burst,
            _ => 1,
        }
    }

    pub fn calls(&self) -> usize {
        self.units.len() / self.units_a_call()
    }

    /// The blocks of all the calls.
    pub fn blocks(&self) -> usize {
        self.units.len() * self.units[0].blocks
    }

    /// Makes some of the calls.
    pub fn run(&mut self, direction: Direction, calls: Range<usize>) {
        let outcome = match self.job {
            Job::Packets { burst, .. } => self.run_bursts(direction, burst, calls),
            _ => self.run_batches(direction, calls),
        };
        self.error = self.error.or(outcome.err());
    }

    fn run_bursts(
        &mut self,
        direction: Direction,
        burst: usize,
        calls: Range<usize>,
    ) -> Result<(), Error> {
        let units = &mut self.units[calls.start * burst..calls.end * burst];
        let mut packets = Vec::from_iter(units.iter_mut().map(|unit| match direction {
            Direction::Encode => Packet::new(&unit.sent, &mut unit.words),
            Direction::Decode => Packet::new(&unit.words, &mut unit.decoded),
        }));
        for packets in packets.chunks_mut(burst) {
            match direction {
                Direction::Encode => self.codec.encode_packets(self.layout, packets)?,
                Direction::Decode => self.codec.decode_packets(self.layout, packets)?,
            }
        }
        Ok(())
    }

    fn run_batches(&mut self, direction: Direction, calls: Range<usize>) -> Result<(), Error> {
        let Self { ref codec, layout, job, ref demapper, .. } = *self;
        for unit in &mut self.units[calls] {
            match (direction, demapper) {
                (Direction::Encode, _) => unit.encode(codec, layout, job)?,
                (Direction::Decode, None) => unit.decode(codec, layout, job)?,
                (Direction::Decode, Some(demapper)) => {
                    demapper.demap(unit.blocks, &unit.floats, 1.0, None, &mut unit.ratios)?
                }
            }
        }
        Ok(())
    }

    /// Whether no call failed, and decoding gave back all that was sent and not damaged.
    pub fn came_back_whole(&self) -> bool {
        let k = self.codec.payload_bits() as usize;
        self.error.is_none() && self.units.iter().all(|unit| unit.came_back_whole(self.job, k))
    }
}

fn bit(bytes: &[u8], at: usize) -> bool {
    bytes[at / 8] >> (at % 8) & 1 == 1
}

/// A random payload of so many `blocks`. The spare bits of its last byte are zeros, as decoding leaves them.
pub fn random_payload(codec: &Codec, blocks: usize, random: &mut Rng) -> Result<Vec<u8>, Error> {
    let mut payload = vec![0; codec.payload_size(blocks)?];
    random.fill(&mut payload);
    let spare_bits = 8 * payload.len() - blocks * codec.payload_bits() as usize;
    if let Some(last) = payload.last_mut() {
        *last &= u8::MAX >> spare_bits;
    }
    Ok(payload)
}

/// The sample of a slot: a pulse of 1 or none, with noise of up to 0.2 either way.
pub fn sample(slot: u8, random: &mut Rng) -> f32 {
    f32::from(slot) + 0.4 * random.f32() - 0.2
}

impl Unit {
    fn new(
        codec: &Codec,
        layout: Layout,
        job: Job,
        blocks: usize,
        random: &mut Rng,
    ) -> Result<Self, Error> {
        let mut sent = random_payload(codec, blocks, random)?;
        if let Job::Packets { size, .. } = job {
            sent.truncate(size);
        }
        let layout = if job.sample_size().is_some() { Layout::Slots } else { layout };
        let mut words = vec![0; codec.coded_size(layout, blocks)?];
        match job {
            Job::Packets { .. } => words = codec.encode_bytes(layout, &sent)?,
            _ => codec.encode(layout, blocks, &sent, &mut words)?,
        }

        let mut unit = Self { blocks, sent, words, ..Self::default() };
        match job {
            Job::Batch | Job::Packets { .. } => {}
            Job::Ranks => {
                unit.sent = vec![0; blocks * codec.rank_size().ok_or(Error::NoRanks)?];
                codec.rank(layout, blocks, &unit.words, &mut unit.sent, None)?;
            }
            Job::Damaged { share } => unit.damage(codec, layout, share, random)?,
            Job::ByteSamples => {
                for slot in &mut unit.words {
                    *slot = (64.0 + 128.0 * sample(*slot, random)) as u8;
                }
            }
            Job::FloatSamples | Job::MaxLogRatios | Job::ListedRatios => {
                let slots = std::mem::take(&mut unit.words);
                unit.floats = slots.into_iter().map(|slot| sample(slot, random)).collect();
            }
        }
        match job {
            Job::MaxLogRatios | Job::ListedRatios => {
                unit.ratios = vec![0.0; blocks * codec.payload_bits() as usize]
            }
            _ => unit.decoded = vec![0; unit.sent.len()],
        }
        Ok(unit)
    }

    /// Flips one bit in about this `share` of the words.
    fn damage(
        &mut self,
        codec: &Codec,
        layout: Layout,
        share: f64,
        random: &mut Rng,
    ) -> Result<(), Error> {
        // Eight words take as many bytes as one takes bits.
        let stride = codec.coded_size(layout, 8)?;
        self.verdicts = vec![Verdict::OK; self.blocks];
        self.is_damaged = (0..self.blocks).map(|_| random.f64() < share).collect();
        for block in (0..self.blocks).filter(|&block| self.is_damaged[block]) {
            let slot = random.usize(..codec.length() as usize);
            let start = block * stride;
            let at = match layout {
                Layout::PackedMsb | Layout::RowsMsb => (start + slot) ^ 7,
                Layout::Slots => start + 8 * slot,
                Layout::PositionsU16 | Layout::PositionsU32 => start + random.usize(..stride),
                _ => start + slot,
            };
            self.words[at / 8] ^= 1 << (at % 8);
        }
        Ok(())
    }

    fn encode(&mut self, codec: &Codec, layout: Layout, job: Job) -> Result<(), Error> {
        match job {
            Job::Batch => codec.encode(layout, self.blocks, &self.sent, &mut self.words),
            Job::Ranks => codec.unrank(layout, self.blocks, &self.sent, &mut self.words),
            _ => Ok(()),
        }
    }

    fn decode(&mut self, codec: &Codec, layout: Layout, job: Job) -> Result<(), Error> {
        let Self { blocks, ref words, ref floats, ref mut decoded, ref mut verdicts, .. } = *self;
        let options = SoftOptions::new(Polarity::LargerIsOne);
        match job {
            Job::Ranks => codec.rank(layout, blocks, words, decoded, None),
            Job::ByteSamples => codec.decode_soft(options, blocks, words, decoded, None, None),
            Job::FloatSamples => codec.decode_soft(options, blocks, floats, decoded, None, None),
            Job::Damaged { .. } => {
                match codec.decode(layout, blocks, words, decoded, Some(verdicts)) {
                    Err(Error::BadBlocks { .. }) => Ok(()),
                    other => other,
                }
            }
            _ => codec.decode(layout, blocks, words, decoded, None),
        }
    }

    fn came_back_whole(&self, job: Job, k: usize) -> bool {
        match job {
            Job::MaxLogRatios | Job::ListedRatios => self
                .ratios
                .iter()
                .enumerate()
                .all(|(at, &ratio)| (ratio > 0.0) == bit(&self.sent, at)),
            Job::Damaged { .. } => {
                let is_right = |at| bit(&self.decoded, at) == bit(&self.sent, at);
                let mut clean = (0..self.blocks).filter(|&block| !self.is_damaged[block]);
                clean.all(|block| {
                    self.verdicts[block].is_ok() && (block * k..(block + 1) * k).all(is_right)
                })
            }
            _ => self.decoded == self.sent,
        }
    }
}
