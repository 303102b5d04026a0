//! Times each route against the next simplest that can serve, on codes to either side of its
//! crossover. `cargo bench --bench routes -- Tiles` runs those whose names have that word.
//! `CWC_BACKEND` picks the back end.

#[allow(dead_code)]
#[path = "compare/race.rs"]
mod race;

use cwc::Layout::{Packed, PositionsU16, PositionsU32, Slots};
use cwc::Method::{Arithmetic, Dissection, Enumerative, Knuth, Trellis};
use cwc::Switch::*;
use cwc::{Backend, Codec, Layout, Method, Options, Packet, Polarity, Sample, SoftOptions, Switch};
use race::{Contender, Rival, in_calls, in_large_calls, race, random_payload};

#[derive(Clone, Copy, Debug)]
enum Job {
    Words(Layout),
    /// In calls of this many blocks.
    Calls(Layout, usize),
    /// A pulse of 1 in Gaussian noise of this deviation.
    Bytes(f32),
    Floats(f32),
    /// Bursts of 32 packets of this size.
    Packets(Layout, usize),
    /// The same from floats that have no noise.
    SampledPackets(usize),
}
use Job::*;

const BURST: usize = 32;

/// The routes are forced together, and then avoided together.
type Trial = (&'static [Switch], Method, Job, &'static [(u32, u32)]);

/// Forcing these takes the widest that the back end has, for any batch.
const TILES: &[Switch] = &[Tiles64, Tiles32, Tiles16];
const SAMPLES: &[Switch] = &[SamplesOnLanes, SamplesOnLanesIfNoisy];

const TRIALS: &[Trial] = &[
    (
        &[CopiedWords, FieldsInPlace, FieldsByBits],
        Dissection,
        Words(Packed),
        &[(8, 4), (16, 4), (16, 8)],
    ),
    (&[ConstantFields], Dissection, Words(Packed), &[(16, 1), (16, 4), (64, 2)]),
    (&[WidenedPositions], Dissection, Words(PositionsU32), &[(16, 10), (18, 9), (32, 4)]),
    (&[PackedWords], Dissection, Words(Packed), &[(6, 3), (12, 3), (31, 4)]),
    (&[MarkedWords], Dissection, Words(Packed), &[(100, 1), (1024, 1), (300, 2)]),
    (
        &[FieldsByMarks],
        Dissection,
        Words(Packed),
        &[(64, 1), (100, 1), (1024, 1), (40, 3), (128, 2)],
    ),
    (&[FieldsInPlace], Dissection, Words(Packed), &[(16, 4), (16, 8)]),
    (&[FieldsByHalves], Dissection, Words(Packed), &[(24, 4), (32, 1), (32, 4)]),
    (&[FieldsByMarks], Dissection, Words(PositionsU16), &[(16, 4), (256, 1)]),
    (&[FieldsByBits], Dissection, Words(PositionsU16), &[(10, 5), (16, 8)]),
    (&[Tiles64], Dissection, Words(Packed), &[(64, 8), (529, 23), (8192, 128)]),
    (&[Tiles64], Dissection, Calls(Packed, 32), &[(64, 8), (529, 23)]),
    (&[Tiles32], Dissection, Words(Packed), &[(64, 8), (529, 23)]),
    (&[Tiles32], Dissection, Calls(Packed, 8), &[(64, 8), (529, 23)]),
    (TILES, Dissection, Calls(Packed, 3), &[(64, 8), (529, 23), (3488, 64)]),
    (TILES, Dissection, Calls(Packed, 5), &[(64, 8), (529, 23), (3488, 64)]),
    (TILES, Dissection, Calls(Packed, 10), &[(529, 23), (3488, 64), (8192, 128), (1024, 512)]),
    (&[DissectionAcross], Dissection, Calls(Packed, 2), &[(64, 8), (256, 16), (529, 23)]),
    (
        &[DissectionAcross],
        Dissection,
        Calls(Packed, 4),
        &[(1024, 4), (64, 8), (256, 16), (529, 23)],
    ),
    (&[DissectionAcross], Dissection, Calls(Packed, 7), &[(64, 8), (256, 16), (529, 23)]),
    (&[DissectionAcross], Dissection, Calls(Packed, 12), &[(64, 8), (256, 16), (529, 23)]),
    (TILES, Enumerative, Calls(Packed, 3), &[(32, 16), (256, 16), (256, 64)]),
    (TILES, Enumerative, Calls(Packed, 6), &[(32, 16), (256, 16), (256, 64)]),
    (TILES, Knuth, Calls(Packed, 4), &[(64, 32), (1024, 512)]),
    (TILES, Knuth, Calls(Packed, 8), &[(1024, 512), (2048, 1024)]),
    (TILES, Knuth, Words(Packed), &[(64, 32), (1024, 512), (2048, 1024)]),
    (&[Groups], Knuth, Words(Packed), &[(2050, 1025), (8200, 4100), (32768, 16384)]),
    (&[Groups], Knuth, Calls(Packed, 3), &[(2050, 1025)]),
    (&[Groups], Arithmetic, Words(Packed), &[(64, 8), (1024, 256)]),
    (&[Groups], Arithmetic, Calls(Packed, 10), &[(64, 8), (1024, 256)]),
    (&[Groups], Arithmetic, Calls(Packed, 16), &[(64, 8), (1024, 256)]),
    (
        &[DissectionWindows],
        Dissection,
        Words(PositionsU16),
        &[(4096, 80), (8192, 128), (1024, 256)],
    ),
    (&[Groups], Trellis, Words(Packed), &[(128, 32), (1024, 256)]),
    (&[Groups], Trellis, Calls(Packed, 8), &[(128, 32), (1024, 256)]),
    (&[Groups], Trellis, Calls(Packed, 4), &[(128, 32), (1024, 256)]),
    (&[WideWindows], Dissection, Words(PositionsU32), &[(2000, 700), (81_946, 264)]),
    (&[ShortWords], Enumerative, Words(Packed), &[(32, 16), (64, 32), (64, 8), (64, 4)]),
    (&[ShortWords], Enumerative, Words(PositionsU16), &[(32, 16), (48, 12), (64, 8)]),
    (&[ShortWordLanes], Enumerative, Words(Packed), &[(24, 12), (32, 16), (40, 20), (64, 32)]),
    (&[ShortWordLanes], Enumerative, Calls(Packed, 48), &[(24, 12), (32, 16), (40, 20)]),
    (
        &[Products],
        Enumerative,
        Calls(PositionsU32, 256),
        &[(4096, 4), (65_536, 32), (65_536, 40), (30_000, 64)],
    ),
    (&[Binomials], Enumerative, Words(Packed), &[(256, 16), (1024, 512)]),
    (
        &[SpacedBinomials],
        Enumerative,
        Calls(Packed, 32),
        &[(8192, 128), (16_384, 400), (2048, 1024), (3000, 750), (4096, 512)],
    ),
    (&[NarrowIndex], Enumerative, Words(Packed), &[(128, 8), (256, 16), (529, 23)]),
    (&[TransposedLists], Dissection, Words(PositionsU16), &[(64, 8), (529, 23)]),
    (
        &[MarksByBitRows],
        Dissection,
        Words(Packed),
        &[(64, 8), (256, 8), (529, 23), (1024, 32), (1024, 16), (1024, 4), (2048, 4)],
    ),
    (&[TransposedBitmaps], Knuth, Words(Packed), &[(64, 32), (1024, 512)]),
    (&[SkipsBlanks], Dissection, Words(Packed), &[(4200, 300), (8192, 128), (17_669, 66)]),
    (&[SkipsBlanks], Dissection, Calls(Packed, 1), &[(256, 16), (1024, 32), (2048, 4)]),
    (&[SlotsStaged], Dissection, Words(Slots), &[(16, 4), (529, 23), (8192, 128)]),
    (
        &[PacketsStaged],
        Dissection,
        Packets(Packed, 64),
        &[(16, 4), (64, 8), (529, 23), (17_669, 66)],
    ),
    (&[PacketsStaged], Dissection, SampledPackets(64), &[(16, 4), (64, 8), (529, 23)]),
    (
        &[PacketsAsMarks],
        Dissection,
        Packets(Packed, 64),
        &[(1024, 4), (2048, 4), (2048, 32), (3488, 64), (8192, 128), (4096, 200), (17_669, 66)],
    ),
    (&[PacketsAsMarks], Dissection, Packets(Slots, 64), &[(256, 16), (529, 23), (1024, 32)]),
    (&[PacketsInPlace], Dissection, Packets(Packed, 576), &[(16, 4), (64, 8), (529, 23)]),
    (&[PacketsInPlace], Dissection, Packets(Packed, 9000), &[(16, 4), (64, 8), (529, 23)]),
    (SAMPLES, Dissection, Bytes(0.2), &[(16, 4), (32, 4), (64, 8), (128, 8)]),
    (SAMPLES, Dissection, Floats(0.2), &[(8, 2), (16, 4), (32, 4)]),
    (SAMPLES, Dissection, Bytes(1.0), &[(64, 8), (256, 16), (529, 23)]),
    (SAMPLES, Dissection, Floats(1.0), &[(32, 4), (64, 8), (128, 8)]),
];

struct Receiver<S> {
    codec: Codec,
    samples: Vec<S>,
    payload: Vec<u8>,
}

impl<S: Sample> Receiver<S> {
    fn boxed(codec: Codec, deviation: f32, convert: fn(f32) -> S) -> Box<dyn Contender> {
        let (blocks, mut random) = (2048, fastrand::Rng::with_seed(2));
        let (payload, mut slots) =
            (random_payload(&codec, blocks), vec![0; blocks * codec.length() as usize]);
        codec.encode(Slots, blocks, &payload, &mut slots).unwrap();
        // Twelve uniform numbers add up to a nearly Gaussian one.
        let mut noise = || deviation * ((0..12).map(|_| random.f32()).sum::<f32>() - 6.0);
        let samples = slots.iter().map(|&slot| convert(f32::from(slot) + noise())).collect();
        Box::new(Self { codec, samples, payload })
    }
}

impl<S: Sample> Contender for Receiver<S> {
    fn blocks(&self) -> usize {
        self.samples.len() / self.codec.length() as usize
    }

    fn encode(&mut self) {}

    fn decode(&mut self) {
        let (options, blocks) = (SoftOptions::new(Polarity::LargerIsOne), self.blocks());
        let result =
            self.codec.decode_soft(options, blocks, &self.samples, &mut self.payload, None, None);
        assert!(matches!(result, Ok(()) | Err(cwc::Error::BadBlocks { .. })));
    }

    /// Noise spoils blocks, so there is nothing to compare.
    fn came_back_whole(&self) -> bool {
        true
    }
}

fn sampled_packets(codec: Codec, size: usize) -> Box<dyn Contender> {
    let mut payload = vec![0; BURST * size];
    fastrand::Rng::with_seed(1).fill(&mut payload);
    let samples_of = |packet| {
        let slots = codec.encode_bytes(Slots, packet).unwrap();
        Vec::from_iter(slots.into_iter().map(f32::from))
    };
    let samples = Vec::from_iter(payload.chunks(size).map(samples_of));
    let blocks = BURST * codec.blocks_for(size).unwrap();
    let decode = move |_: &[u8], payload: &mut [u8]| {
        let buffers = samples.iter().zip(payload.chunks_mut(size));
        let mut packets = Vec::from_iter(buffers.map(|(samples, out)| Packet::new(samples, out)));
        codec.decode_soft_packets(SoftOptions::new(Polarity::LargerIsOne), &mut packets).unwrap();
    };
    Rival::boxed(blocks, payload, 0, |_, _| {}, decode)
}

fn contender(codec: Codec, job: Job) -> Box<dyn Contender> {
    match job {
        Words(layout) => {
            in_calls(&codec, layout, race::Job::Batch, race::usual_blocks(codec.weight()))
        }
        Calls(layout, blocks) => in_calls(&codec, layout, race::Job::Batch, blocks),
        Bytes(deviation) => Receiver::boxed(codec, deviation, |level| (80.0 + 96.0 * level) as u8),
        Floats(deviation) => Receiver::boxed(codec, deviation, |level| level),
        Packets(layout, size) => {
            in_large_calls(&codec, layout, race::Job::Packets { size, burst: BURST })
        }
        SampledPackets(size) => sampled_packets(codec, size),
    }
}

fn main() {
    let wanted = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let backend = Backend::from_environment().unwrap();
    println!(
        "On {backend}, each code has the times that the routes are faster, to encode / to decode."
    );
    for &(routes, method, job, codes) in TRIALS {
        if !format!("{routes:?}").contains(&wanted) {
            continue;
        }
        let plain = Options::new().method(method).backend(backend);
        let options =
            [Options::force, Options::avoid].map(|bias| routes.iter().copied().fold(plain, bias));
        print!("{routes:?}, {method}, {job:?}:");
        for &(n, w) in codes {
            let codecs = options.map(|options| Codec::with_options(n, w, options).unwrap());
            let times = race(&mut codecs.map(|codec| contender(codec, job)));
            let [encode, decode] = [0, 1].map(|way| times[1][way] / times[0][way]);
            match job {
                Bytes(_) | Floats(_) | SampledPackets(_) => print!("  ({n},{w}) {decode:.2}"),
                _ => print!("  ({n},{w}) {encode:.2} / {decode:.2}"),
            }
        }
        println!();
    }
}
