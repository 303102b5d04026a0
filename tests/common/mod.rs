//! Helpers that several test files share.

#![allow(dead_code)] // The fuzzers, and builds without the program, use only some.

#[cfg(all(test, target_os = "linux"))]
pub mod c;
pub mod demap;
pub mod listed;
pub mod packets;
#[path = "../reference/mod.rs"]
pub mod reference;
pub mod soft;
pub mod streams;

use cwc::{Backend, Codec, Error, Layout, Method, Options, Switch, Verdict};
use fastrand::Rng;
use reference::Reference;

/// Whether `CWC_FULL_SWEEPS` asks for every case of the long sweeps, as `.ci/sweeps` does.
pub fn sweeps_are_full() -> bool {
    std::env::var_os("CWC_FULL_SWEEPS").is_some()
}

/// Every `step`th case of a long sweep, or all of them if [`sweeps_are_full`].
pub fn one_in<T>(step: usize, cases: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    cases.into_iter().step_by(if sweeps_are_full() { 1 } else { step })
}

/// Each method with each of the `codes` that it serves.
pub fn each_method_with(codes: &[(u32, u32)]) -> impl Iterator<Item = (Method, u32, u32)> {
    let all =
        Method::ALL.iter().flat_map(|&method| codes.iter().map(move |&(n, w)| (method, n, w)));
    all.filter(|&(method, n, w)| method.payload_bits(n, w).is_ok())
}

/// Options for each back end that this CPU has.
pub fn backends() -> impl Iterator<Item = Options> {
    let supported = Backend::ALL.iter().filter(|backend| backend.is_supported());
    supported.map(|&backend| Options::new().backend(backend))
}

/// The same code on each back end.
pub fn codecs(method: Method, n: u32, w: u32) -> Vec<Codec> {
    backends().map(|options| Codec::with_options(n, w, options.method(method)).unwrap()).collect()
}

/// The same code by each of its decoders. A short code's own plan only looks words up in a table that
/// the encoder filled, so each further codec avoids more routes, down to the plainest kernel.
pub fn decoders(method: Method, n: u32, w: u32) -> Vec<Codec> {
    use Switch::*;
    let avoided: [&[Switch]; 6] = [
        &[],
        &[FieldsInPlace, FieldsByBits, FieldsByHalves, FieldsByMarks],
        &[ShortWords],
        &[Tiles64, Tiles32, Tiles16, Groups],
        &[Binomials],
        &[SpacedBinomials],
    ];
    let (mut all, mut seen) = (Vec::new(), std::collections::HashSet::new());
    for mut options in backends().map(|options| options.method(method)) {
        for (index, routes) in avoided.into_iter().enumerate() {
            options = routes.iter().copied().fold(options, Options::avoid);
            let codec = Codec::with_options(n, w, options).unwrap();
            let route = codec.decoding_route(Layout::Packed, 64).unwrap();
            assert!(index == 0 || !route.contains("looked up"), "{codec:?}: {route}");
            if seen.insert((codec.backend(), route)) {
                all.push(codec);
            }
        }
    }
    all
}

/// The layouts that suit a code, less those that would make this batch huge.
pub fn layouts(codec: &Codec, blocks: usize) -> Vec<Layout> {
    let modest =
        |&layout: &Layout| codec.coded_size(layout, blocks).is_ok_and(|size| size <= 8 << 20);
    Layout::ALL.iter().copied().filter(modest).collect()
}

pub fn random_bytes(random: &mut Rng, size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    random.fill(&mut bytes);
    bytes
}

/// A random word of the right weight, which need not be a codeword.
pub fn random_word(random: &mut Rng, n: u32, w: u32) -> Vec<u32> {
    let mut marks = std::collections::BTreeSet::new();
    while marks.len() < w.min(n - w) as usize {
        marks.insert(random.u32(..n));
    }
    let marks = Vec::from_iter(marks);
    if 2 * w > n { reference::complement(n, &marks) } else { marks }
}

/// The same numbers, with their most significant bits first.
pub fn to_msb_first(payload: &[u8], blocks: usize, k: usize) -> Vec<u8> {
    let mut bits = reference::layout::bits_of(payload, false)[..blocks * k].to_vec();
    bits.chunks_mut(k).for_each(<[bool]>::reverse);
    reference::layout::bytes_of(&bits, true)
}

/// Encodes into a dirty buffer, since callers need not clear theirs.
pub fn encode(codec: &Codec, layout: Layout, blocks: usize, payload: &[u8]) -> Vec<u8> {
    let mut coded = vec![0xa5; codec.coded_size(layout, blocks).unwrap()];
    codec.encode(layout, blocks, payload, &mut coded).unwrap();
    coded
}

/// Decodes into dirty buffers, and checks the result against the verdicts.
pub fn decode(
    codec: &Codec,
    layout: Layout,
    blocks: usize,
    coded: &[u8],
) -> (Vec<u8>, Vec<Verdict>) {
    let mut payload = vec![0xa5; codec.payload_size(blocks).unwrap()];
    let mut verdicts = vec![Verdict::WRONG_WEIGHT; blocks];
    let result = codec.decode(layout, blocks, coded, &mut payload, Some(&mut verdicts));
    let bad: Vec<usize> = (0..blocks).filter(|&block| !verdicts[block].is_ok()).collect();
    match result {
        Ok(()) => assert!(bad.is_empty()),
        Err(Error::BadBlocks { count, first, .. }) => {
            assert_eq!((count, first), (bad.len(), bad[0]))
        }
        Err(error) => panic!("{error}"),
    }
    (payload, verdicts)
}

/// Every back end and layout must give the reference's words for `payload`, and decode them.
pub fn check_payload(method: Method, n: u32, w: u32, blocks: usize, payload: &[u8]) {
    let (reference, codecs) = (Reference::new(method, n, w), codecs(method, n, w));
    let k = reference.format.payload_bits();
    let words = reference.words(blocks, payload);
    let used = reference::layout::bytes_of(
        &reference::layout::bits_of(payload, false)[..blocks * k],
        false,
    );
    for layout in layouts(&codecs[0], blocks) {
        let coded = reference::layout::write(layout, n, &words);
        for codec in &codecs {
            assert_eq!(codec.payload_bits() as usize, k, "{codec:?}");
            assert!(
                encode(codec, layout, blocks, payload) == coded,
                "encoding {blocks} {layout:?} {codec:?}"
            );
            let expected = (used.clone(), vec![Verdict::OK; blocks]);
            assert!(
                decode(codec, layout, blocks, &coded) == expected,
                "decoding {blocks} {layout:?} {codec:?}"
            );
        }
    }
}

pub fn check_random_payload(method: Method, n: u32, w: u32, blocks: usize, random: &mut Rng) {
    let bits = blocks * method.payload_bits(n, w).unwrap() as usize;
    check_payload(method, n, w, blocks, &random_bytes(random, bits.div_ceil(8)));
}

/// One code's reference and its codecs, which can take longer to make than to use.
pub struct Decoders {
    pub reference: Reference,
    pub codecs: Vec<Codec>,
}

impl Decoders {
    pub fn new(method: Method, n: u32, w: u32) -> Self {
        Self { reference: Reference::new(method, n, w), codecs: codecs(method, n, w) }
    }

    /// With all of the code's [`decoders`].
    pub fn all(method: Method, n: u32, w: u32) -> Self {
        Self { reference: Reference::new(method, n, w), codecs: decoders(method, n, w) }
    }

    /// Every codec must make of `coded` what the reference makes of it, which is returned.
    pub fn check(&self, layout: Layout, blocks: usize, coded: &[u8]) -> (Vec<u8>, Vec<Verdict>) {
        let expected = self.reference.decode(layout, blocks, coded);
        self.expect(layout, coded, &expected);
        expected
    }

    pub fn expect(&self, layout: Layout, coded: &[u8], expected: &(Vec<u8>, Vec<Verdict>)) {
        let blocks = expected.1.len();
        for codec in &self.codecs {
            let found = decode(codec, layout, blocks, coded);
            assert!(found.1 == expected.1, "verdicts of {blocks} {layout:?} {codec:?}");
            assert!(found.0 == expected.0, "payload of {blocks} {layout:?} {codec:?}");
        }
    }
}

/// [`Decoders::check`], for a single batch.
pub fn check_decoding(
    method: Method,
    n: u32,
    w: u32,
    layout: Layout,
    blocks: usize,
    coded: &[u8],
) -> (Vec<u8>, Vec<Verdict>) {
    Decoders::new(method, n, w).check(layout, blocks, coded)
}

/// A random code that `method` serves. Lengths and weights are spread over their orders of size.
pub fn random_code(random: &mut Rng, method: Method, max_n: u32, max_marks: u32) -> (u32, u32) {
    let mut spread = |max: u32| (f64::from(max + 1).powf(random.f64()) as u32).clamp(1, max);
    loop {
        let (n, marks, flip) = (spread(max_n), spread(max_marks), spread(100) > 30);
        let w = match method.payload_bits(n, marks) {
            Ok(_) if flip => n - marks,
            Ok(_) => marks,
            Err(_) => n / 2,
        };
        if w.min(n - w) <= max_marks && method.payload_bits(n, w).is_ok() {
            return (n, w);
        }
    }
}
