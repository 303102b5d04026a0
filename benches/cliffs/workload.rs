//! The buffers of a case, and the calls that are timed on them.

use std::collections::VecDeque;

use cwc::{Codec, Error, Layout, Method, Options, Packet, Polarity, SoftOptions, Verdict};
use fastrand::Rng;

use crate::case::{Call, Case, Damage};

#[derive(Clone, Copy, Debug)]
pub enum Direction {
    Encode,
    Decode,
}

const PACKET_SIZE: usize = 64;

/// The last few codecs that were made. Some take longer to make than to time.
#[derive(Default)]
pub struct Codecs(VecDeque<((u32, u32, Options), Option<Codec>)>);

impl Codecs {
    fn get(&mut self, case: &Case, method: Method) -> Option<Codec> {
        let options = Options::new().method(method).backend(case.backend).msb_first(case.msb_first);
        let key = (case.n, case.w, options);
        if let Some((_, codec)) = self.0.iter().find(|(known, _)| *known == key) {
            return codec.clone();
        }
        let codec = Codec::with_options(case.n, case.w, options).ok();
        self.0.truncate(7);
        self.0.push_front((key, codec.clone()));
        codec
    }

    /// A codec for the case's code, of another method than the case's.
    fn stranger(&mut self, case: &Case) -> Option<Codec> {
        let others = [Method::Dissection, Method::Trellis].into_iter();
        others.filter(|&method| method != case.method).find_map(|method| self.get(case, method))
    }
}

/// Some *units*, each of which is one batch or one packet, with buffers of its own.
pub struct Workload {
    case: Case,
    codec: Codec,
    unit_blocks: usize,
    payloads: Vec<Vec<u8>>,
    /// The words, or samples of one byte.
    received: Vec<Vec<u8>>,
    /// Those samples as floats, if the case has floats. There is then one unit.
    floats: Vec<f32>,
    verdicts: Vec<Verdict>,
}

impl Workload {
    /// `None` if the library does not serve the case.
    pub fn new(case: &Case, codecs: &mut Codecs) -> Option<Self> {
        let codec = codecs.get(case, case.method)?;
        let sender =
            if case.damage == Damage::Strangers { codecs.stranger(case)? } else { codec.clone() };

        // The words stay in the second-level cache, unless they are very long.
        let blocks = ((1 << 18) / case.n as usize / 64 * 64).clamp(64, 2048);
        let unit_blocks = match case.call {
            Call::Blocks(count) => count,
            Call::Packets => codec.blocks_for(PACKET_SIZE).ok()?,
            _ => blocks,
        };
        let payload_size = match case.call {
            Call::Ranks => unit_blocks * codec.rank_size()?,
            Call::Packets => PACKET_SIZE,
            _ => codec.payload_size(unit_blocks).ok()?,
        };

        let random = &mut Rng::with_seed(1);
        let mut payloads = Vec::new();
        let mut received = Vec::new();
        for _ in 0..blocks.div_ceil(unit_blocks) {
            let (mut payload, mut words) = random_words(&sender, case, unit_blocks, random)?;
            payload.resize(payload_size, 0);
            payloads.push(payload);
            spoil(case, codec.coded_size(case.layout, 8).ok()?, &mut words, random);
            received.push(words);
        }
        let floats = match case.call {
            Call::FloatSamples => received[0].iter().copied().map(f32::from).collect(),
            _ => Vec::new(),
        };
        let verdicts = vec![Verdict::OK; unit_blocks];
        let mut workload =
            Self { case: *case, codec, unit_blocks, payloads, received, floats, verdicts };
        // This warms the caches, and leaves ranks that can be encoded.
        workload.run(Direction::Decode);
        Some(workload)
    }

    pub fn blocks(&self) -> usize {
        self.unit_blocks * self.payloads.len()
    }

    pub fn run(&mut self, direction: Direction) {
        let is_bad = match direction {
            Direction::Encode => self.encode().is_err(),
            Direction::Decode => self.decode(),
        };
        assert!(!is_bad || self.case.damage != Damage::Clean, "{} failed", self.case);
    }

    fn encode(&mut self) -> Result<(), Error> {
        let Self { codec, unit_blocks, .. } = self;
        let layout = self.case.layout;
        let mut units = self.payloads.iter().zip(&mut self.received);
        match self.case.call {
            Call::Packets => {
                let packets = units.map(|(payload, words)| Packet::new(payload, words));
                codec.encode_packets(layout, &mut Vec::from_iter(packets))
            }
            Call::Ranks => units
                .try_for_each(|(ranks, words)| codec.unrank(layout, *unit_blocks, ranks, words)),
            _ => units.try_for_each(|(payload, words)| {
                codec.encode(layout, *unit_blocks, payload, words)
            }),
        }
    }

    /// Returns whether any block was bad.
    fn decode(&mut self) -> bool {
        let codec = &self.codec;
        let layout = self.case.layout;
        let blocks = self.unit_blocks;
        let units = self.received.iter().zip(&mut self.payloads);
        if self.case.call == Call::Packets {
            let packets = units.map(|(words, payload)| Packet::new(words, payload));
            return has_bad_blocks(codec.decode_packets(layout, &mut Vec::from_iter(packets)));
        }

        let options = SoftOptions::new(Polarity::LargerIsOne);
        let mut is_bad = false;
        for (received, payload) in units {
            let verdicts = Some(&mut self.verdicts[..]);
            is_bad |= has_bad_blocks(match self.case.call {
                Call::Ranks => codec.rank(layout, blocks, received, payload, verdicts),
                Call::ByteSamples => {
                    codec.decode_soft(options, blocks, received, payload, verdicts, None)
                }
                Call::FloatSamples => {
                    codec.decode_soft(options, blocks, &self.floats, payload, verdicts, None)
                }
                _ => codec.decode(layout, blocks, received, payload, verdicts),
            });
        }
        is_bad
    }
}

fn has_bad_blocks(result: Result<(), Error>) -> bool {
    match result {
        Ok(()) => false,
        Err(Error::BadBlocks { .. } | Error::BadPackets { .. }) => true,
        Err(error) => panic!("{error}"),
    }
}

/// A random payload of so many `blocks`, and its words.
fn random_words(
    codec: &Codec,
    case: &Case,
    blocks: usize,
    random: &mut Rng,
) -> Option<(Vec<u8>, Vec<u8>)> {
    let mut payload = vec![0; codec.payload_size(blocks).ok()?];
    let filled =
        if case.call == Call::Packets { payload.len().min(PACKET_SIZE) } else { payload.len() };
    random.fill(&mut payload[..filled]);
    let mut words = vec![0; codec.coded_size(case.layout, blocks).ok()?];
    codec.encode(case.layout, blocks, &payload, &mut words).ok()?;
    Some((payload, words))
}

/// Turns clean `words` of `stride` bits into what the case's decoder gets.
fn spoil(case: &Case, stride: usize, words: &mut [u8], random: &mut Rng) {
    let mut flip_a_bit_in = |share: f32| {
        for block in 0..8 * words.len() / stride {
            if random.f32() < share {
                let slot = random.usize(..case.n as usize);
                let within = if case.layout == Layout::Slots { 8 * slot } else { slot % stride };
                let bit = block * stride + within;
                words[bit / 8] ^= 1 << (bit % 8);
            }
        }
    };
    match case.damage {
        Damage::Few => flip_a_bit_in(0.01),
        Damage::Many => flip_a_bit_in(0.33),
        _ => {}
    }
    if case.is_sampled() {
        for slot in &mut *words {
            *slot = 100 * *slot + random.u8(40..80);
        }
    }
    match case.damage {
        Damage::Noise => random.fill(words),
        Damage::Zeros => words.fill(0),
        Damage::Ones => words.fill(u8::MAX),
        _ => {}
    }
}
