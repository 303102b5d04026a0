//! Every route gives the reference's bytes, whether the plan chose it or a switch forced it, and every
//! switch changes the route of some code.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use crate::common::reference::orders::Order;
use crate::common::reference::{self, Format, Reference};
use crate::common::*;
use cwc::{Backend, Codec, Error, Layout, Method, Options, Switch, Verdict};
use fastrand::Rng;

const CODES: [(Method, u32, u32); 35] = [
    (Method::Dissection, 12, 6),
    (Method::Dissection, 16, 4),
    (Method::Dissection, 16, 10),
    (Method::Dissection, 23, 3),
    (Method::Dissection, 25, 5),
    (Method::Dissection, 61, 7),
    (Method::Dissection, 100, 93),
    (Method::Dissection, 131, 16),
    (Method::Dissection, 203, 32),
    (Method::Dissection, 301, 70),
    (Method::Dissection, 2047, 4),
    (Method::Dissection, 400, 140),
    (Method::Dissection, 17_001, 3),
    (Method::Dissection, 66_000, 300),
    (Method::Enumerative, 19, 9),
    (Method::Enumerative, 33, 16),
    (Method::Lexicographic, 64, 59),
    (Method::Colexicographic, 150, 20),
    (Method::Enumerative, 40_001, 55),
    (Method::Enumerative, 60_000, 40),
    (Method::Lexicographic, 66_000, 5),
    (Method::Colexicographic, 27, 19),
    (Method::Colexicographic, 3100, 1500),
    (Method::Arithmetic, 9, 7),
    (Method::Arithmetic, 130, 40),
    (Method::Arithmetic, 301, 300),
    (Method::Trellis, 18, 4),
    (Method::Trellis, 333, 2),
    (Method::Trellis, 333, 250),
    (Method::Knuth, 14, 7),
    (Method::Knuth, 63, 31),
    (Method::Knuth, 1023, 511),
    (Method::Knuth, 2100, 1050),
    // The check strings of these start a limb, and straddle two.
    (Method::Knuth, 2126, 1063),
    (Method::Knuth, 2117, 1058),
];

/// A lone block, a few, part of the narrowest tile, over half of the widest, whole tiles with a tail that goes
/// alone, and more than one round of tiles.
const BATCHES: [usize; 6] = [1, 5, 13, 40, 66, 531];
/// The reference is too slow for the largest batch of longer codes than this.
const MAX_LENGTH_FOR_ALL_BATCHES: u32 = 350;
/// The one code with this many ones takes the walk, which is slow and has no tiles to fill.
const LEAST_WALKED_WEIGHT: u32 = 1200;

/// What a batch's words stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Numbers {
    Payload,
    WholeRanks,
    PackedRanks,
}

/// Ranks of so many bits, as a format of the reference.
struct Ranks(Order, usize);

impl Format for Ranks {
    fn payload_bits(&self) -> usize {
        self.1
    }

    fn encode(&self, rank: &[bool]) -> Vec<u32> {
        self.0.unrank(reference::classical::big(rank))
    }

    fn decode(&self, ones: &[u32]) -> Option<Vec<bool>> {
        let rank = self.0.rank(ones);
        Some((0..self.1 as u64).map(|bit| rank.bit(bit)).collect())
    }
}

/// A format that decodes each word only once, since every layout and batch has the same words.
struct Remembering {
    format: Box<dyn Format>,
    decoded: RefCell<HashMap<Vec<u32>, Option<Vec<bool>>>>,
}

impl Format for Remembering {
    fn payload_bits(&self) -> usize {
        self.format.payload_bits()
    }

    fn encode(&self, payload: &[bool]) -> Vec<u32> {
        self.format.encode(payload)
    }

    fn decode(&self, ones: &[u32]) -> Option<Vec<bool>> {
        let mut decoded = self.decoded.borrow_mut();
        decoded.entry(ones.to_vec()).or_insert_with(|| self.format.decode(ones)).clone()
    }
}

/// A batch in one layout, with what the reference makes of it whole and damaged. Numbers are LSB-first.
struct Case {
    numbers: Numbers,
    number_bits: usize,
    layout: Layout,
    blocks: usize,
    payload: Vec<u8>,
    coded: Vec<u8>,
    damaged: Vec<u8>,
    damaged_payload: Vec<u8>,
    verdicts: Vec<Verdict>,
}

fn reference_for(codec: &Codec, numbers: Numbers) -> Option<Reference> {
    let method = codec.method();
    let n = codec.length();
    let w = codec.weight();
    let format: Box<dyn Format> = match numbers {
        Numbers::Payload => Reference::new(method, n, w).format,
        Numbers::WholeRanks => Box::new(Ranks(Order { method, n, w }, 8 * codec.rank_size()?)),
        Numbers::PackedRanks => {
            Box::new(Ranks(Order { method, n, w }, codec.rank_bits()? as usize))
        }
    };
    let format = Box::new(Remembering { format, decoded: RefCell::default() });
    Some(Reference { n, w, format })
}

fn cases(codec: &Codec, numbers: Numbers, random: &mut Rng) -> Vec<Case> {
    let Some(reference) = reference_for(codec, numbers) else { return Vec::new() };
    let Reference { n, w, .. } = reference;
    let batches = if n <= MAX_LENGTH_FOR_ALL_BATCHES {
        &BATCHES[..]
    } else if w < LEAST_WALKED_WEIGHT {
        &BATCHES[..5]
    } else {
        &BATCHES[..3]
    };
    let most = batches[batches.len() - 1];

    let words = match numbers {
        Numbers::Payload => {
            reference.words(most, &random_bytes(random, codec.payload_size(most).unwrap()))
        }
        _ => (0..most).map(|_| random_word(random, n, w)).collect(),
    };
    let mut others = words.clone();
    for word in others.iter_mut().skip(1).step_by(3) {
        *word = random_word(random, n, w);
    }

    let mut cases = Vec::new();
    for &blocks in batches {
        for layout in layouts(codec, 16 * blocks) {
            let coded = reference::layout::write(layout, n, &words[..blocks]);
            let mut damaged = reference::layout::write(layout, n, &others[..blocks]);
            if blocks > 1 {
                *random.choice(&mut damaged).unwrap() ^= 0x81;
            }
            let (payload, _) = reference.decode(layout, blocks, &coded);
            let (damaged_payload, verdicts) = reference.decode(layout, blocks, &damaged);
            let number_bits = reference.format.payload_bits();
            cases.push(Case {
                numbers,
                number_bits,
                layout,
                blocks,
                payload,
                coded,
                damaged,
                damaged_payload,
                verdicts,
            });
        }
    }
    cases
}

impl Case {
    /// The routes by which `codec` encodes and decodes this batch.
    fn routes(&self, codec: &Codec) -> [String; 2] {
        let Self { layout, blocks, .. } = *self;
        match self.numbers {
            Numbers::Payload => [
                codec.encoding_route(layout, blocks).unwrap(),
                codec.decoding_route(layout, blocks).unwrap(),
            ],
            Numbers::WholeRanks => codec.rank_routes(layout, blocks, false).unwrap(),
            Numbers::PackedRanks => codec.rank_routes(layout, blocks, true).unwrap(),
        }
    }

    fn in_order_of(&self, codec: &Codec, payload: &[u8]) -> Vec<u8> {
        if codec.is_msb_first() && self.numbers != Numbers::WholeRanks {
            to_msb_first(payload, self.blocks, self.number_bits)
        } else {
            payload.to_vec()
        }
    }

    fn encodes_rightly(&self, codec: &Codec) -> bool {
        let encode = match self.numbers {
            Numbers::Payload => Codec::encode,
            Numbers::WholeRanks => Codec::unrank,
            Numbers::PackedRanks => Codec::unrank_packed,
        };
        let payload = self.in_order_of(codec, &self.payload);
        let mut coded = vec![0xa5; self.coded.len()];
        encode(codec, self.layout, self.blocks, &payload, &mut coded).unwrap();
        coded == self.coded
    }

    fn decodes_rightly(&self, codec: &Codec) -> bool {
        let decode = match self.numbers {
            Numbers::Payload => Codec::decode,
            Numbers::WholeRanks => Codec::rank,
            Numbers::PackedRanks => Codec::rank_packed,
        };
        let mut payload = vec![0xa5; self.payload.len()];
        let mut verdicts = vec![Verdict::WRONG_WEIGHT; self.blocks];
        let outcome = decode(
            codec,
            self.layout,
            self.blocks,
            &self.damaged,
            &mut payload,
            Some(&mut verdicts),
        );
        let reported = match outcome {
            Ok(()) => (0, None),
            Err(Error::BadBlocks { count, first, .. }) => (count, Some(first)),
            Err(error) => panic!("{error}"),
        };
        let bad = Vec::from_iter((0..self.blocks).filter(|&block| !self.verdicts[block].is_ok()));
        reported == (bad.len(), bad.first().copied())
            && verdicts == self.verdicts
            && payload == self.in_order_of(codec, &self.damaged_payload)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Job {
    /// These two have the index of a case.
    Encode(usize),
    Decode(usize),
    DecodeBytes,
    DecodeFloats,
}

/// The jobs of one code, and the routes by which each has been checked.
struct Trial {
    cases: Vec<Case>,
    bytes: Vec<u8>,
    floats: Vec<f32>,
    checked: HashSet<(Backend, bool, Job, String)>,
}

impl Trial {
    fn new(codec: &Codec, random: &mut Rng) -> Self {
        let all_numbers = [Numbers::Payload, Numbers::WholeRanks, Numbers::PackedRanks];
        let cases =
            all_numbers.into_iter().flat_map(|numbers| cases(codec, numbers, random)).collect();
        let n = codec.length() as usize;
        let sampled_blocks = if n < 3000 { 66 } else { 2 };
        let bytes = random_bytes(random, sampled_blocks * n);
        let floats = bytes.iter().map(|&byte| f32::from(byte) + random.f32()).collect();
        Self { cases, bytes, floats, checked: HashSet::new() }
    }

    /// Checks each job that `codec` does by a new route. Returns whether there was one.
    fn check(&mut self, codec: &Codec) -> bool {
        let checked_before = self.checked.len();
        let mut is_new = |job: Job, route: &str| {
            self.checked.insert((codec.backend(), codec.is_msb_first(), job, route.to_owned()))
        };
        for (index, case) in self.cases.iter().enumerate() {
            let [encoding, decoding] = case.routes(codec);
            let batch = (codec, codec.is_msb_first(), case.numbers, case.layout, case.blocks);
            if is_new(Job::Encode(index), &encoding) {
                assert!(case.encodes_rightly(codec), "encoding {batch:?}: {encoding}");
            }
            if is_new(Job::Decode(index), &decoding) {
                assert!(case.decodes_rightly(codec), "decoding {batch:?}: {decoding}");
            }
        }
        let sampled_blocks = self.bytes.len() / codec.length() as usize;
        if is_new(Job::DecodeBytes, &codec.soft_route::<u8>(sampled_blocks)) {
            soft::check_soft(std::slice::from_ref(codec), &self.bytes);
        }
        if is_new(Job::DecodeFloats, &codec.soft_route::<f32>(sampled_blocks)) {
            soft::check_soft(std::slice::from_ref(codec), &self.floats);
        }
        self.checked.len() > checked_before
    }
}

/// `plain` with threads forced, and with each other switch forced and avoided.
fn switched(plain: Options, random: &mut Rng) -> Vec<Options> {
    let mut variants = vec![plain.threads(2).force(Switch::Threads)];
    let mut switches = Switch::ALL.to_vec();
    random.shuffle(&mut switches);
    for switch in one_in(10, switches) {
        variants.extend([plain.force(switch), plain.avoid(switch)]);
    }
    variants
}

fn check_routes_of(methods: &[Method]) {
    let random = &mut Rng::with_seed(1);
    for (method, n, w) in CODES.into_iter().filter(|(method, ..)| methods.contains(method)) {
        let make = |options: Options| Codec::with_options(n, w, options.method(method)).unwrap();
        let mut trial = Trial::new(&make(Options::new()), random);
        for plain in backends() {
            let mut variants = vec![plain];
            // The longest codes take too long to build in every variant.
            if n < 20_000 && w < LEAST_WALKED_WEIGHT {
                variants.extend(switched(plain, random));
            }
            for options in variants {
                // The payload's order sways no plan, so only a variant with a new route is made again.
                if trial.check(&make(options)) {
                    assert!(trial.check(&make(options.msb_first(true))));
                }
            }
        }
    }
}

#[test]
fn every_route_of_the_dissection_agrees_with_the_reference() {
    check_routes_of(&[Method::Dissection]);
}

#[test]
fn every_route_of_the_ranked_orders_agrees_with_the_reference() {
    check_routes_of(&[Method::Enumerative, Method::Lexicographic, Method::Colexicographic]);
}

#[test]
fn every_route_of_the_other_methods_agrees_with_the_reference() {
    check_routes_of(&[Method::Arithmetic, Method::Trellis, Method::Knuth]);
}

/// One of [`CODES`] whose plan takes the switch's route, and the least back end on which it does.
fn code_that_takes(switch: Switch) -> (Method, u32, u32, Backend) {
    use Backend::{Avx2, Avx512, Portable};
    use Method::{Arithmetic, Dissection, Enumerative, Knuth};
    use Switch::*;
    match switch {
        Threads | SamplesStaged | SlotsStaged => (Dissection, 61, 7, Backend::Scalar),
        SamplesOnLanes | CopiedWords | ConstantFields | FieldsInPlace | FieldsByBits => {
            (Dissection, 16, 4, Portable)
        }
        PackedWords | FieldsByHalves | FieldsByMarks => (Dissection, 23, 3, Portable),
        MarkedWords => (Arithmetic, 301, 300, Portable),
        WidenedPositions => (Dissection, 16, 10, Portable),
        SamplesOnLanesIfNoisy | Tiles16 | TransposedLists | MarksByBitRows => {
            (Dissection, 61, 7, Portable)
        }
        PacketsStaged | PacketsInPlace => (Dissection, 61, 7, Backend::Scalar),
        PacketsAsMarks => (Dissection, 17_001, 3, Backend::Scalar),
        Tiles32 => (Dissection, 61, 7, Avx2),
        Tiles64 => (Dissection, 61, 7, Avx512),
        Groups => (Arithmetic, 130, 40, Portable),
        DissectionAcross => (Dissection, 131, 16, Avx2),
        DissectionWindows => (Dissection, 400, 140, Portable),
        WideWindows => (Dissection, 66_000, 300, Avx2),
        ShortWords | Binomials | NarrowIndex => (Enumerative, 33, 16, Portable),
        ShortWordLanes => (Enumerative, 33, 16, Avx2),
        Products => (Enumerative, 60_000, 40, Portable),
        SpacedBinomials => (Enumerative, 40_001, 55, Portable),
        TransposedBitmaps => (Knuth, 63, 31, Portable),
        SkipsBlanks => (Dissection, 2047, 4, Portable),
    }
}

/// The routes of a batch and a packet that are large enough for every crossover, in each layout and from samples.
/// The batch has a few blocks after its tiles.
fn routes_of(codec: &Codec) -> Vec<String> {
    let blocks = (1 << 20) + 4;
    let mut routes = vec![codec.soft_route::<u8>(blocks)];
    for &layout in Layout::ALL {
        routes.extend(codec.encoding_route(layout, blocks));
        routes.extend(codec.decoding_route(layout, blocks));
        routes.extend(codec.packet_routes(layout, blocks).into_iter().flatten());
    }
    routes
}

/// Kernels name themselves, so a description differs only if the plan holds another kernel.
#[test]
fn every_switch_changes_a_route_that_the_plan_takes() {
    for &switch in Switch::ALL {
        let (method, n, w, backend) = code_that_takes(switch);
        assert!(CODES.contains(&(method, n, w)), "no test checks the bytes of {switch:?}");
        if !backend.is_supported() {
            continue;
        }
        let plain = Options::new().method(method).backend(backend).threads(2);
        let routes = |options| routes_of(&Codec::with_options(n, w, options).unwrap());
        let avoided = routes(plain.avoid(switch));
        assert!(routes(plain.force(switch)) != avoided, "forcing {switch:?} changes nothing");
        assert!(routes(plain) != avoided, "the plan does not take {switch:?}");
    }
}

#[test]
fn a_layout_that_no_table_serves_is_shared_by_the_methods_own_speed() {
    // This code has tables for encoding, but its words are too long to be looked up.
    let options = Options::new().method(Method::Arithmetic).threads(2);
    let codec = Codec::with_options(35, 4, options).unwrap();
    let is_shared = |route: String| route.contains("shared among threads");
    assert!(is_shared(codec.decoding_route(Layout::Packed, 10_000).unwrap()));
    assert!(!is_shared(codec.encoding_route(Layout::Packed, 10_000).unwrap()));
}
