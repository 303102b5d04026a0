//! Every route gives the reference's bytes, whether the plan chose it or it was forced, and the plan
//! chooses each of them for some code.

use std::collections::HashSet;

use crate::common::reference::{self, Reference};
use crate::common::*;
use cwc::{Backend, Codec, Layout, Method, Options, Route};
use fastrand::Rng;

const CODES: [(Method, u32, u32); 29] = [
    (Method::Dissection, 12, 6),
    (Method::Dissection, 16, 4),
    (Method::Dissection, 23, 3),
    (Method::Dissection, 25, 5),
    (Method::Dissection, 61, 7),
    (Method::Dissection, 100, 93),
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
];

/// A lone block, and whole tiles with a tail that goes alone.
const BATCHES: [usize; 2] = [1, 66];

fn routes_in(description: &str) -> impl Iterator<Item = Route> {
    let phrases = Vec::from_iter(description.split([',', ';']).map(str::trim));
    Route::ALL.iter().copied().filter(move |route| phrases.contains(&route.words()))
}

/// Each back end as it is, and then with each route forced and avoided.
fn variants(method: Method, random: &mut Rng) -> Vec<(Options, bool)> {
    let (mut all, mut routes) = (Vec::new(), Route::ALL.to_vec());
    for plain in backends().map(|options| options.method(method)) {
        all.push((plain, true));
        all.push((plain.threads(2).force(Route::Threads), false));
        random.shuffle(&mut routes);
        for &route in one_in(10, &routes) {
            all.extend([(plain.force(route), false), (plain.avoid(route), false)]);
        }
    }
    all
}

/// A batch in one layout, with what the reference makes of it whole and damaged.
struct Case {
    layout: Layout,
    blocks: usize,
    payload: Vec<u8>,
    coded: Vec<u8>,
    damaged: Vec<u8>,
    decoded: (Vec<u8>, Vec<cwc::Verdict>),
}

fn cases(codec: &Codec, random: &mut Rng) -> Vec<Case> {
    let (n, w) = (codec.length(), codec.weight());
    let (reference, mut all) = (Reference::new(codec.method(), n, w), Vec::new());
    for blocks in BATCHES {
        let payload = random_bytes(random, codec.payload_size(blocks).unwrap());
        let words = reference.words(blocks, &payload);
        let mut others = words.clone();
        others.iter_mut().skip(1).step_by(3).for_each(|word| *word = random_word(random, n, w));
        for layout in layouts(codec, 16 * blocks) {
            let [coded, mut damaged] =
                [&words, &others].map(|words| reference::layout::write(layout, n, words));
            if blocks > 1 {
                *random.choice(&mut damaged).unwrap() ^= 0x81;
            }
            let decoded = reference.decode(layout, blocks, &damaged);
            all.push(Case { layout, blocks, payload: payload.clone(), coded, damaged, decoded });
        }
    }
    all
}

#[test]
fn every_route_is_chosen_somewhere_and_agrees_with_the_reference() {
    let (random, mut chosen) = (&mut Rng::with_seed(1), Vec::new());
    for (method, n, w) in CODES {
        let cases = cases(&codecs(method, n, w)[0], random);
        let sampled = if n < 3000 { 66 } else { 2 };
        let noise = random_bytes(random, sampled * n as usize);
        let floats = Vec::from_iter(noise.iter().map(|&byte| f32::from(byte) + random.f32()));
        let mut seen = HashSet::new();
        // The longest codes take too long to build in every variant.
        let is_tried = |&(_, is_plain): &(Options, bool)| is_plain || (n < 20_000 && w < 1200);
        for (options, is_plain) in
            variants(method, &mut random.clone()).into_iter().filter(is_tried)
        {
            let codec = Codec::with_options(n, w, options).unwrap();
            let mut is_new = |job: usize, route: &str| {
                chosen.extend(routes_in(route).filter(|_| is_plain));
                seen.insert((codec.backend(), job, route.to_owned()))
            };
            for (index, Case { layout, blocks, .. }) in cases.iter().enumerate() {
                let (case, route) =
                    (&cases[index], codec.encoding_route(*layout, *blocks).unwrap());
                if is_new(2 + 2 * index, &route) {
                    let coded = encode(&codec, *layout, *blocks, &case.payload);
                    assert!(coded == case.coded, "{codec:?} {layout:?}: {route}");
                }
                let route = codec.decoding_route(*layout, *blocks).unwrap();
                if is_new(3 + 2 * index, &route) {
                    let decoded = decode(&codec, *layout, *blocks, &case.damaged);
                    assert!(decoded == case.decoded, "{codec:?} {layout:?}: {route}");
                }
            }
            if is_new(0, &codec.soft_route::<u8>(sampled)) {
                soft::check_soft(std::slice::from_ref(&codec), &noise);
            }
            if is_new(1, &codec.soft_route::<f32>(sampled)) {
                soft::check_soft(std::slice::from_ref(&codec), &floats);
            }
        }
    }

    // Other tests hold these two to their references.
    let threaded = Codec::with_options(64, 8, Options::new().threads(2)).unwrap();
    chosen.extend(routes_in(&threaded.encoding_route(Layout::Packed, 1 << 20).unwrap()));
    let book =
        Codec::from_words(64, 8, Layout::Rows, 2, &[[1; 8], [2; 8]].concat(), Options::new())
            .unwrap();
    chosen.extend(routes_in(&book.decoding_route(Layout::PositionsU32, 1).unwrap()));

    let is_possible = |route| match route {
        Route::Tiles64 => Backend::Avx512.is_supported(),
        Route::Tiles32 | Route::WideWindows | Route::ShortWordLanes => Backend::Avx2.is_supported(),
        _ => Backend::Portable.is_supported(),
    };
    let missed = Route::ALL.iter().filter(|&&route| is_possible(route) && !chosen.contains(&route));
    assert_eq!(Vec::from_iter(missed), Vec::<&Route>::new());
}

#[test]
fn a_layout_that_no_table_serves_is_shared_by_the_methods_own_speed() {
    // It has tables for encoding, but its words are too long to be looked up.
    let codec =
        Codec::with_options(35, 4, Options::new().method(Method::Arithmetic).threads(2)).unwrap();
    let is_shared = |route: String| routes_in(&route).any(|route| route == Route::Threads);
    assert!(is_shared(codec.decoding_route(Layout::Packed, 10_000).unwrap()));
    assert!(!is_shared(codec.encoding_route(Layout::Packed, 10_000).unwrap()));
}
