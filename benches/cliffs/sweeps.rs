//! Which cases are neighbours.

use cwc::Layout::{MasksU64, Packed, PackedMsb, PositionsU16, PositionsU32, Rows, RowsMsb, Slots};
use cwc::Method::{Arithmetic, Colexicographic, Dissection, Enumerative, Knuth, Trellis};
use cwc::{Backend, Layout};

use crate::case::{Call, Case, Damage};

pub struct Comparison {
    pub case: Case,
    pub neighbour: Case,
    /// How many times as long a block of the case may take, before that counts against it.
    pub allowance: f64,
}

type Sweep = fn(Backend) -> Vec<Comparison>;

pub const SWEEPS: [(&str, Sweep); 7] = [
    ("lengths", lengths),
    ("weights", weights),
    ("mirrors", mirrors),
    ("sizes", sizes),
    ("layouts", layouts),
    ("backends", backends),
    ("damage", damage),
];

/// Lengths after which some route ends.
const LAST_LENGTHS: [u32; 12] = [16, 20, 32, 64, 128, 256, 512, 1024, 2048, 4072, 32_768, 65_536];
/// Weights after which some route ends.
const LAST_WEIGHTS: [u32; 10] = [1, 2, 4, 16, 32, 40, 64, 126, 128, 700];

/// A plain case of each method at the codes that it is used for.
fn usual_cases(backend: Backend) -> Vec<Case> {
    let sparse = [
        (16, 4),
        (32, 4),
        (64, 1),
        (64, 8),
        (512, 2),
        (529, 23),
        (1024, 4),
        (8192, 4),
        (17_669, 66),
    ];
    let codes_by_method: [(_, &[_]); 6] = [
        (Dissection, &sparse),
        (Enumerative, &[(16, 8), (32, 16), (256, 16), (256, 64), (4096, 4)]),
        (Colexicographic, &[(18, 9), (20, 10), (24, 12), (64, 6), (64, 32), (100, 4)]),
        (Trellis, &[(16, 10), (64, 32), (256, 64), (1000, 250)]),
        (Arithmetic, &[(64, 8), (256, 64)]),
        (Knuth, &[(20, 10), (72, 36), (524, 262), (4096, 2048)]),
    ];
    let mut cases = Vec::new();
    for (method, codes) in codes_by_method {
        cases.extend(codes.iter().map(|&code| Case::plain(backend, method, code)));
    }
    cases
}

fn beside(case: Case, neighbour: Case) -> Comparison {
    Comparison { case, neighbour, allowance: 1.0 }
}

fn each_way(one: Case, other: Case) -> [Comparison; 2] {
    [beside(one, other), beside(other, one)]
}

fn lengths(backend: Backend) -> Vec<Comparison> {
    let mut all = Vec::new();
    for n in LAST_LENGTHS {
        for method in [Dissection, Colexicographic, Trellis] {
            for w in [1, 2, 8, 32].into_iter().filter(|w| 2 * w <= n) {
                let shorter = Case::plain(backend, method, (n, w));
                all.extend(each_way(shorter, Case { n: n + 1, ..shorter }));
                let mirror = Case { w: n - w, ..shorter };
                all.extend(each_way(mirror, Case { n: n + 1, w: n + 1 - w, ..shorter }));
            }
        }
        let balanced = Case::plain(backend, Knuth, (n, n / 2));
        all.extend(each_way(balanced, Case { n: n + 2, w: n / 2 + 1, ..balanced }));
    }
    all
}

fn weights(backend: Backend) -> Vec<Comparison> {
    let mut all = Vec::new();
    for method in [Dissection, Colexicographic, Trellis] {
        for n in [32, 256, 2048] {
            for w in LAST_WEIGHTS.into_iter().filter(|w| 2 * w < n) {
                let lighter = Case::plain(backend, method, (n, w));
                // One more mark is more work, and a larger share of it where the marks are few.
                let allowance = f64::from(w + 1) / f64::from(w);
                let heavier = Case { w: w + 1, ..lighter };
                all.push(Comparison { case: heavier, neighbour: lighter, allowance });
                all.push(beside(lighter, heavier));
            }
        }
    }
    // A stage of samples leaves the dissection's heavy tiles less of the stack.
    for w in [600, 700, 800, 900, 1000, 1100, 1200] {
        let as_words = Case::plain(backend, Dissection, (2400, w));
        let as_samples = Case { call: Call::ByteSamples, layout: Slots, ..as_words };
        all.push(Comparison { case: as_samples, neighbour: as_words, allowance: 0.75 });
    }
    all
}

/// A word's complement is as long as the word, in every layout but the lists.
fn mirrors(backend: Backend) -> Vec<Comparison> {
    let mut all = Vec::new();
    for plain in usual_cases(backend) {
        for layout in [Packed, Rows, Slots] {
            let case = Case { layout, ..plain };
            if 2 * case.w != case.n {
                all.push(beside(Case { w: case.n - case.w, ..case }, case));
            }
        }
    }
    all
}

/// A call should not take longer than one with more blocks, nor a block longer than in a smaller call.
fn sizes(backend: Backend) -> Vec<Comparison> {
    let steps = [1, 3, 4, 7, 8, 12, 16, 32, 37, 64, 69, 128, 256, 261];
    let mut all = Vec::new();
    for plain in usual_cases(backend) {
        for pair in steps.windows(2) {
            let smaller = Case { call: Call::Blocks(pair[0]), ..plain };
            let larger = Case { call: Call::Blocks(pair[1]), ..plain };
            let allowance = pair[1] as f64 / pair[0] as f64;
            all.push(Comparison { case: smaller, neighbour: larger, allowance });
            all.push(beside(larger, smaller));
        }
    }
    all
}

/// Layouts and orders that hold the same words in about the same bytes.
fn layouts(backend: Backend) -> Vec<Comparison> {
    let mut all = Vec::new();
    for plain in usual_cases(backend) {
        let laid_out = |layout| Case { layout, ..plain };
        all.extend(each_way(laid_out(PackedMsb), plain));
        all.extend(each_way(laid_out(Rows), plain));
        all.extend(each_way(laid_out(RowsMsb), laid_out(Rows)));
        all.extend(each_way(laid_out(PositionsU32), laid_out(PositionsU16)));
        all.extend(each_way(Case { msb_first: true, ..plain }, plain));
    }
    all
}

fn backends(backend: Backend) -> Vec<Comparison> {
    let ascending = [Backend::Scalar, Backend::Portable, Backend::Avx2, Backend::Avx512];
    let mut all = Vec::new();
    for plain in usual_cases(backend) {
        for layout in [Packed, Slots, PositionsU16, PositionsU32] {
            let case = Case { layout, ..plain };
            for lesser in ascending.into_iter().take_while(|&lesser| lesser != backend) {
                all.push(beside(case, Case { backend: lesser, ..case }));
            }
        }
    }
    all
}

fn damage(backend: Backend) -> Vec<Comparison> {
    use Damage::{Few, Many, Noise, Ones, Strangers, Zeros};
    let layouts: [Layout; 6] = [Packed, PackedMsb, Rows, Slots, PositionsU16, MasksU64];
    let mut all = Vec::new();
    for plain in usual_cases(backend) {
        let mut clean_cases = Vec::from(layouts.map(|layout| Case { layout, ..plain }));
        clean_cases.extend([Call::Ranks, Call::Packets].map(|call| Case { call, ..plain }));
        let sampled = [Call::ByteSamples, Call::FloatSamples];
        clean_cases.extend(sampled.map(|call| Case { call, layout: Slots, ..plain }));
        for clean in clean_cases {
            let kinds = [Few, Many, Noise, Zeros, Ones, Strangers];
            all.extend(kinds.map(|damage| beside(Case { damage, ..clean }, clean)));
        }
    }
    all
}
