//! Measures the library beside its rivals in one run, and rewrites the docs' tables and map.
//!
//! `cargo bench --bench compare`, with Debian's libsdsl-dev installed.

mod costs;
mod map;
mod masks;
#[allow(dead_code)] // The benchmark of routes uses the rest.
mod packets;
mod pages;
mod payloads;
mod race;
mod ratios;
#[allow(dead_code)] // The tests use the rest.
#[path = "../../tests/reference/mod.rs"]
mod reference;
mod rivals;

use cwc::{Backend, Codec, Layout, Method, Options, Polarity};
use packets::{Bursts, MIXED_SIZES};
use pages::{figure, fill, pair, row, table};
use race::{Contender, Library, Rival, race, random_payload, usual_blocks};

const PERFORMANCE: &str = "docs/performance.md";
const METHODS: &str = "docs/methods.md";
const GRID: [(u32, u32); 7] =
    [(16, 4), (64, 8), (256, 16), (529, 23), (1024, 32), (3488, 64), (1024, 512)];

/// The other two orders are views of the enumerative method, and as fast.
const DISTINCT: &[Method] =
    &[Method::Dissection, Method::Enumerative, Method::Trellis, Method::Arithmetic, Method::Knuth];

type Entry = Option<Box<dyn Contender>>;
type Maker<'a> = &'a dyn Fn(u32, u32) -> Entry;
type Times = Option<[f64; 2]>;

fn library(options: Options, layout: Layout, n: u32, w: u32) -> Entry {
    Some(Library::boxed(Codec::with_options(n, w, options).ok()?, layout))
}

fn race_entries(entries: impl IntoIterator<Item = Entry>) -> Vec<Times> {
    let entries: Vec<Entry> = entries.into_iter().collect();
    let present: Vec<bool> = entries.iter().map(Option::is_some).collect();
    let mut times = race(&mut entries.into_iter().flatten().collect::<Vec<_>>()).into_iter();
    present.into_iter().map(|present| if present { times.next() } else { None }).collect()
}

fn code_names(codes: &[(u32, u32)]) -> impl Iterator<Item = String> {
    codes.iter().map(|(n, w)| format!("({n},{w})"))
}

fn against_rivals(sdsl: &'static rivals::Sdsl) {
    let (usual, positions, packed) = (Options::new(), Layout::PositionsU16, Layout::Packed);
    let coders: [(&str, Maker<'_>); 17] = [
        ("**cwc dissection**, positions", &|n, w| library(usual, positions, n, w)),
        ("the same on `avx2`", &|n, w| {
            library(usual.backend(Backend::Avx2), positions, n, w)
                .filter(|_| Backend::Avx512.is_supported())
        }),
        ("the same on `portable`", &|n, w| {
            library(usual.backend(Backend::Portable), positions, n, w)
        }),
        ("cwc enumerative", &|n, w| library(usual.method(Method::Enumerative), positions, n, w)),
        ("cwc's reference", &rivals::reference),
        ("`number-encoding`", &rivals::number_encoding),
        ("a table of binomials", &rivals::binomial_table),
        ("a lookup table", &rivals::lookup_positions),
        ("`memcpy` of the positions", &|_, w| rivals::memcpy(w, 2 * w as usize)),
        ("**cwc dissection**, packed", &|n, w| library(usual, packed, n, w)),
        ("cwc enumerative", &|n, w| library(usual.method(Method::Enumerative), packed, n, w)),
        ("cwc trellis", &|n, w| library(usual.method(Method::Trellis), packed, n, w)),
        ("cwc arithmetic", &|n, w| library(usual.method(Method::Arithmetic), packed, n, w)),
        ("cwc Knuth", &|n, w| library(usual.method(Method::Knuth), packed, n, w)),
        ("SDSL `rrr_helper`", &|n, w| sdsl.entry(n, w)),
        ("a lookup table", &rivals::lookup_packed),
        ("`memcpy` of the words", &|n, w| rivals::memcpy(w, n.div_ceil(8) as usize)),
    ];
    let times = by_code("rivals", &GRID, &coders);

    // The README's example is of packed words, by the dissection.
    let times = times[GRID.iter().position(|&code| code == (529, 23)).unwrap()][9].unwrap();
    let [encode, decode] = times
        .map(|time| figure(f64::from(Method::Dissection.payload_bits(529, 23).unwrap()) / time));
    let headline = format!(
        "With n = 529 and w = 23, one core **encodes {encode} Gbit/s** of payload to packed words, and **decodes {decode} Gbit/s**."
    );
    fill("README.md", "headline", &headline);
}

/// Fills a table with a row for each coder and a column for each code, and returns its columns.
fn by_code(name: &str, codes: &[(u32, u32)], coders: &[(&str, Maker<'_>)]) -> Vec<Vec<Times>> {
    let times = Vec::from_iter(
        codes.iter().map(|&(n, w)| race_entries(coders.iter().map(|(_, entry)| entry(n, w)))),
    );
    let mut rows = vec![row("", code_names(codes))];
    for (index, (name, _)) in coders.iter().enumerate() {
        if times.iter().any(|code| code[index].is_some()) {
            rows.push(row(name, times.iter().map(|code| pair(code[index]))));
        }
    }
    fill(PERFORMANCE, name, &table(&rows));
    times
}

fn other_jobs() {
    by_code(
        "ranks",
        &[(16, 8), (24, 12), (32, 16), (40, 20), (64, 32), (64, 6)],
        &[
            ("**cwc**", &masks::library),
            ("a walk / Lin's two tables", &masks::two_tables),
            ("a walk / a sum of binomials", &masks::sum_of_binomials),
        ],
    );
    by_code(
        "ratios",
        &[(4, 2), (8, 2), (16, 2), (256, 1), (16, 4)],
        &[("**cwc**", &ratios::library), ("a plain loop", &ratios::plain)],
    );
    by_code(
        "listed",
        &[(16, 4), (32, 16), (64, 8), (256, 16), (256, 64), (529, 23), (3488, 64)],
        &[
            ("dissection", &|n, w| ratios::listed(Method::Dissection, true, n, w)),
            ("the same with little noise", &|n, w| ratios::listed(Method::Dissection, false, n, w)),
            ("trellis", &|n, w| ratios::listed(Method::Trellis, true, n, w)),
        ],
    );
    by_code(
        "sets",
        &[(100, 4), (65_536, 32), (1_000_000, 3), (1_000_000, 4), (1_000_000, 32), (300_000, 300)],
        &[("**cwc**", &|n, w| {
            let codec = Codec::with_options(n, w, Options::new().method(Method::Colexicographic));
            Some(Library::in_batches(
                codec.ok()?,
                Layout::PositionsU32,
                if w > 64 { 16 } else { 1024 },
                1,
            ))
        })],
    );
}

fn worst_payloads() {
    let codes = [(1024, 32), (1024, 128), (1024, 512)];
    let mut rows = vec![row("", code_names(&codes))];
    for backend in [Backend::Avx512, Backend::Avx2, Backend::Portable] {
        if !backend.is_supported() {
            continue;
        }
        let cells = codes.map(|(n, w)| {
            let codec = || Codec::with_options(n, w, Options::new().backend(backend)).unwrap();
            let payloads =
                [payloads::with_long_scans(&codec(), 1024), random_payload(&codec(), 1024)];
            let times = race_entries(payloads.map(|payload| {
                Some(Library::with_payload(codec(), Layout::Packed, 1024, payload))
            }));
            pair(relative(times[0], times[1]))
        });
        rows.push(row(&format!("`{backend}`"), cells));
    }
    fill(PERFORMANCE, "worst", &table(&rows));
}

/// A row for each name, with a column for each batch size. Its times are multiples of its time at
/// the size `usual`, since the table of rivals has that time.
fn sweep(name: &str, sizes: &[usize], usual: usize, lines: &[(&str, &dyn Fn(usize) -> Entry)]) {
    let times =
        race_entries(lines.iter().flat_map(|(_, entry)| sizes.iter().map(|&size| entry(size))));
    let usual = sizes.iter().position(|&size| size == usual).unwrap();
    let mut rows = vec![row("Blocks a call", sizes)];
    for ((name, _), times) in lines.iter().zip(times.chunks(sizes.len())) {
        rows.push(row(name, times.iter().map(|&time| pair(relative(time, times[usual])))));
    }
    fill(PERFORMANCE, name, &table(&rows));
}

fn relative(times: Times, unit: Times) -> Times {
    times.zip(unit).map(|(times, unit)| [times[0] / unit[0], times[1] / unit[1]])
}

fn scaling() {
    let batches = |n, w, threads, batch: usize| {
        let codec = Codec::with_options(n, w, Options::new().threads(threads)).unwrap();
        Some(Library::in_batches(codec, Layout::PositionsU16, batch, (8192 / batch).max(1)))
    };
    sweep(
        "batches",
        &[1, 4, 16, 32, 64, 256, 1024],
        1024,
        &[
            ("(256,16)", &|batch| batches(256, 16, 1, batch)),
            ("(529,23)", &|batch| batches(529, 23, 1, batch)),
            ("(3488,64)", &|batch| batches(3488, 64, 1, batch)),
        ],
    );

    let sizes = [100, 1000, 10_000, 100_000, 1_000_000];
    let gains = sizes.map(|size| {
        let times = race_entries([1, 2].map(|threads| batches(529, 23, threads, size)));
        pair(relative(times[0], times[1]))
    });
    fill(PERFORMANCE, "threads", &table(&[row("Blocks a call", sizes), row("Gain", gains)]));
}

/// The share of a large batch's speed that packets reach, there and back.
fn bursts() {
    let codes = [
        (Method::Dissection, 16, 4),
        (Method::Dissection, 64, 8),
        (Method::Dissection, 529, 23),
        (Method::Dissection, 17_669, 66),
        (Method::Trellis, 256, 64),
        (Method::Knuth, 256, 128),
    ];
    let cases = [
        (&[64][..], 1),
        (&[64], 8),
        (&[64], 32),
        (&[64], 128),
        (MIXED_SIZES, 1),
        (MIXED_SIZES, 32),
    ];
    let heading = cases.map(|(sizes, burst)| match sizes {
        [size] => format!("{burst} of {size} B"),
        _ => format!("{burst} mixed"),
    });
    let mut rows = vec![row("Packets a call", heading)];
    for (method, n, w) in codes {
        let codec = Codec::with_options(n, w, Options::new().method(method)).unwrap();
        let mut contenders = vec![Library::in_batches(codec.clone(), Layout::Packed, 4096, 1)];
        for (sizes, burst) in cases {
            contenders.push(Box::new(Bursts::new(codec.clone(), Layout::Packed, sizes, burst)));
        }
        let times = Vec::from_iter(
            race(&mut contenders).into_iter().map(|[encode, decode]| encode + decode),
        );
        let shares = times[1..].iter().map(|time| format!("{:.2}", times[0] / time));
        rows.push(row(&format!("({n},{w}), {method}"), shares));
    }
    fill(
        PERFORMANCE,
        "packets",
        &format!("{}\n\nMeasured on one core: {}.", table(&rows), machine()),
    );
}

/// Decodes samples that are a pulse of 1 plus noise of up to 0.2 either way.
fn soft<T: Clone + Default + 'static>(
    sample: fn(f32) -> T,
    decode: fn(&Codec, usize, &[T], &mut [u8]),
) -> Entry {
    let (codec, blocks, mut random) =
        (Codec::new(529, 23).unwrap(), 512, fastrand::Rng::with_seed(1));
    let (payload, mut slots) = (random_payload(&codec, blocks), vec![0; 529 * blocks]);
    codec.encode(Layout::Slots, blocks, &payload, &mut slots).unwrap();
    let samples: Vec<T> =
        slots.iter().map(|&slot| sample(f32::from(slot) + 0.4 * random.f32() - 0.2)).collect();
    Some(Rival::boxed(
        blocks,
        payload,
        529,
        move |_, received: &mut [T]| received.clone_from_slice(&samples),
        move |received, payload| decode(&codec, blocks, received, payload),
    ))
}

fn layouts() {
    let layouts =
        Vec::from_iter(Layout::ALL.iter().copied().filter(|&layout| layout != Layout::MasksU64));
    let mut entries: Vec<Entry> =
        layouts.iter().map(|&layout| library(Options::new(), layout, 529, 23)).collect();
    entries.push(soft(
        |level| (64.0 + 128.0 * level) as u8,
        |codec, blocks, samples, payload| {
            codec.decode_soft_u8(Polarity::LargerIsOne, blocks, samples, payload, None).unwrap()
        },
    ));
    entries.push(soft(
        |level| level,
        |codec, blocks, samples, payload| {
            codec.decode_soft_f32(Polarity::LargerIsOne, blocks, samples, payload, None).unwrap()
        },
    ));
    let times = race_entries(entries);
    let packed = times[layouts.iter().position(|&layout| layout == Layout::Packed).unwrap()];
    let times = Vec::from_iter(times.into_iter().map(|times| relative(times, packed)));
    let mut rows = vec![row("Layout", ["(529,23)"])];
    rows.extend(
        layouts.iter().zip(&times).map(|(layout, &times)| row(layout.name(), [pair(times)])),
    );
    let soft_times =
        ["samples, as bytes", "samples, as floats"].into_iter().zip(&times[layouts.len()..]);
    rows.extend(
        soft_times.map(|(name, times)| row(name, [format!("– / {}", figure(times.unwrap()[1]))])),
    );
    fill(PERFORMANCE, "layouts", &table(&rows));
}

fn which_method() {
    let codes = [(64, 8), (529, 23), (64, 32), (1024, 256), (1024, 512), (8192, 128), (8192, 3000)];
    let (mut speeds, mut damage) = (vec![row("Code", DISTINCT)], vec![row("Code", DISTINCT)]);
    for ((n, w), name) in codes.into_iter().zip(code_names(&codes)) {
        let codecs = || {
            DISTINCT
                .iter()
                .map(|&method| Codec::with_options(n, w, Options::new().method(method)).ok())
        };
        let blocks = if n > 1024 { 64 } else { usual_blocks(w) };
        let times = race_entries(
            codecs().map(|codec| Some(Library::in_batches(codec?, Layout::Packed, blocks, 1))),
        );
        speeds.push(row(
            &name,
            DISTINCT.iter().zip(times).map(|(method, times)| {
                times.map_or(String::new(), |[encode, decode]| {
                    format!(
                        "{} bits, {} ns",
                        method.payload_bits(n, w).unwrap(),
                        figure(encode + decode)
                    )
                })
            }),
        ));
        if [(64, 8), (529, 23), (1024, 512)].contains(&(n, w)) {
            damage.push(row(
                &name,
                codecs().map(|codec| {
                    codec.map_or(String::new(), |codec| {
                        let (unseen, wrong) = payloads::with_a_moved_pulse(&codec);
                        format!(
                            "{:.0}%, {} of {}",
                            100.0 * unseen,
                            figure(wrong),
                            codec.payload_bits()
                        )
                    })
                }),
            ));
        }
    }
    fill(METHODS, "methods", &table(&speeds));
    fill("docs/links.md", "damage", &table(&damage));
}

fn what_codecs_cost() {
    let mut rows = vec![row("Code", DISTINCT)];
    let codes = [
        (16, 4),
        (32, 4),
        (32, 5),
        (64, 32),
        (256, 64),
        (529, 23),
        (1024, 512),
        (8192, 128),
        (1_000_000, 4),
    ];
    let lone = codes.into_iter().zip(code_names(&codes)).map(|((n, w), name)| (name, n, w..=w));
    for (name, n, weights) in lone.chain([("(256,26) to (256,230)".into(), 256, 26..=230)]) {
        let cell = |&method: &Method| costs::of(method, n, weights.clone()).unwrap_or_default();
        rows.push(row(&name, DISTINCT.iter().map(cell)));
    }
    fill(METHODS, "costs", &table(&rows));
}

fn on_a_link() {
    let mut rows = vec![row("Code", DISTINCT)];
    let codes = [(64, 8), (529, 23), (64, 32)];
    for ((n, w), name) in codes.into_iter().zip(code_names(&codes)) {
        let cell = |&method: &Method| {
            let codec = Codec::with_options(n, w, Options::new().method(method)).ok()?;
            let (slipped, [least, most]) = payloads::on_a_link(&codec);
            Some(format!("{:.0}%; {least:.2} to {most:.2}", 100.0 * slipped))
        };
        rows.push(row(&name, DISTINCT.iter().map(|method| cell(method).unwrap_or_default())));
    }
    fill("docs/links.md", "link", &table(&rows));
}

fn machine() -> String {
    format!("{}, {}", pages::cpu(), Codec::new(529, 23).unwrap().backend())
}

fn main() {
    // The packets' table takes only seconds, and so can be measured on its own.
    if std::env::args().any(|word| word == "packets") {
        bursts();
        return;
    }
    let sdsl = Box::leak(Box::new(rivals::Sdsl::build()));
    let machine = machine();
    fill(PERFORMANCE, "machine", &format!("Measured on one core: {machine}."));
    pages::write("docs/speed-map.svg", &map::draw(&machine).unwrap());
    against_rivals(sdsl);
    other_jobs();
    worst_payloads();
    scaling();
    bursts();
    layouts();
    which_method();
    what_codecs_cost();
    on_a_link();
}
