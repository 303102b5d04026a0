//! Measures the library beside its rivals in one run, and rewrites the docs' tables and map.
//!
//! `cargo bench --bench compare`, with Debian's libsdsl-dev installed.

#[path = "../../src/bin/cwc/advice.rs"]
mod advice;
mod costs;
#[path = "../../src/bin/cwc/bench/machine.rs"]
mod machine;
mod map;
mod masks;

mod pages;
mod payloads;
#[allow(dead_code)] // The program uses the rest.
mod race;
mod ratios;
#[allow(dead_code)] // The tests use the rest.
#[path = "../../tests/reference/mod.rs"]
mod reference;
mod rivals;

use cwc::{Backend, Codec, Layout, Method, Options};
use pages::{figure, fill, pair, row, table};
use race::{Contender, Job, Rival, in_calls, in_large_calls, race, random_payload};

const PERFORMANCE: &str = "docs/performance.md";
const METHODS: &str = "docs/methods.md";
const GRID: [(u32, u32); 7] =
    [(16, 4), (64, 8), (256, 16), (529, 23), (1024, 32), (3488, 64), (1024, 512)];

/// The code and the packets of the README's headline.
const HEADLINE: (u32, u32) = (529, 23);
const SHORT_PACKETS: Job = Job::Packets { size: 64, burst: 32 };

/// The other two orders are views of the enumerative method, and as fast.
const DISTINCT: &[Method] =
    &[Method::Dissection, Method::Enumerative, Method::Trellis, Method::Arithmetic, Method::Knuth];

type Entry = Option<Box<dyn Contender>>;
type Maker<'a> = &'a dyn Fn(u32, u32) -> Entry;
type Times = Option<[f64; 2]>;

fn library(options: Options, layout: Layout, n: u32, w: u32) -> Entry {
    Some(in_large_calls(&Codec::with_options(n, w, options).ok()?, layout, Job::Batch))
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
    let coders: [(&str, Maker<'_>); 19] = [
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
        ("the same on `scalar`", &|n, w| library(usual.backend(Backend::Scalar), packed, n, w)),
        ("the same in bursts of 32 packets of 64 bytes", &|n, w| {
            Some(in_large_calls(&Codec::new(n, w).ok()?, packed, SHORT_PACKETS))
        }),
        ("cwc enumerative", &|n, w| library(usual.method(Method::Enumerative), packed, n, w)),
        ("cwc trellis", &|n, w| library(usual.method(Method::Trellis), packed, n, w)),
        ("cwc arithmetic", &|n, w| library(usual.method(Method::Arithmetic), packed, n, w)),
        ("cwc Knuth", &|n, w| library(usual.method(Method::Knuth), packed, n, w)),
        ("SDSL `rrr_helper`", &|n, w| sdsl.entry(n, w)),
        ("a lookup table", &rivals::lookup_packed),
        ("`memcpy` of the words", &|n, w| rivals::memcpy(w, n.div_ceil(8) as usize)),
    ];
    let times = by_code("rivals", &GRID, &coders);

    let column = &times[GRID.iter().position(|&code| code == HEADLINE).unwrap()];
    let packed_row =
        coders.iter().position(|(name, _)| *name == "**cwc dissection**, packed").unwrap();
    headline(std::array::from_fn(|offset| column[packed_row + offset].unwrap()));
}

/// Writes the README's headline, from the times of a large batch, of the scalar back end, and of short packets.
fn headline([batch, scalar, packets]: [[f64; 2]; 3]) {
    let (n, w) = HEADLINE;
    let codec = Codec::new(n, w).unwrap();
    let [encode, decode] = batch.map(|time| figure(f64::from(codec.payload_bits()) / time));
    let gain = (scalar[0] + scalar[1]) / (batch[0] + batch[1]);
    let packet_bits_a_block = 8.0 * 64.0 / codec.blocks_for(64).unwrap() as f64;
    let [encode_packets, decode_packets] = packets.map(|time| figure(packet_bits_a_block / time));
    let headline = format!(
        "With n = {n} and w = {w}, one core **encodes {encode} Gbit/s** of payload and **decodes {decode} Gbit/s**, which is \
         {gain:.0} times as fast\nas the same coder without vectors. Bursts of 64-byte packets reach {encode_packets} and \
         {decode_packets} Gbit/s. That is with the `{}` back end,\non an {}.",
        codec.backend(),
        machine::cpu()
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
            let blocks = if w > 64 { 16 } else { 1024 };
            Some(in_calls(&codec.ok()?, Layout::PositionsU32, Job::Ranks, blocks))
        })],
    );
}

/// The library on packed words, with a payload that is not random.
fn with_payload(codec: Codec, blocks: usize, payload: Vec<u8>) -> Entry {
    let word_size = codec.coded_size(Layout::Packed, 1).unwrap();
    let decoder = codec.clone();
    Some(Rival::boxed(
        blocks,
        payload,
        word_size,
        move |payload, words| codec.encode(Layout::Packed, blocks, payload, words).unwrap(),
        move |words, payload| decoder.decode(Layout::Packed, blocks, words, payload, None).unwrap(),
    ))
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
            let times = race_entries(payloads.map(|payload| with_payload(codec(), 1024, payload)));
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
        Some(in_calls(&codec, Layout::PositionsU16, Job::Batch, batch))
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
    let bursts = [(1, 64), (8, 64), (32, 64), (128, 64), (1, 1500), (32, 1500)];
    let jobs = bursts.map(|(burst, size)| Job::Packets { size, burst });
    let mut rows = vec![row("Packets a call", jobs)];
    for (method, n, w) in codes {
        let codec = Codec::with_options(n, w, Options::new().method(method)).unwrap();
        let mut contenders = vec![in_large_calls(&codec, Layout::Packed, Job::Batch)];
        contenders.extend(jobs.map(|job| in_large_calls(&codec, Layout::Packed, job)));
        let times = Vec::from_iter(
            race(&mut contenders).into_iter().map(|[encode, decode]| encode + decode),
        );
        let shares = times[1..].iter().map(|time| format!("{:.2}", times[0] / time));
        rows.push(row(&format!("({n},{w}), {method}"), shares));
    }
    fill(PERFORMANCE, "packets", &table(&rows));
}

fn layouts() {
    let layouts =
        Vec::from_iter(Layout::ALL.iter().copied().filter(|&layout| layout != Layout::MasksU64));
    let mut entries: Vec<Entry> =
        layouts.iter().map(|&layout| library(Options::new(), layout, 529, 23)).collect();
    for job in [Job::ByteSamples, Job::FloatSamples] {
        entries.push(Some(in_large_calls(&Codec::new(529, 23).unwrap(), Layout::Packed, job)));
    }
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
        let blocks = if n > 1024 { 64 } else { 4096 };
        let entries =
            codecs().map(|codec| Some(in_calls(&codec?, Layout::Packed, Job::Batch, blocks)));
        let round_trip = |times: Times| times.map(|[encode, decode]| encode + decode);
        let times = Vec::from_iter(race_entries(entries).into_iter().map(round_trip));
        let least = times.iter().flatten().copied().fold(f64::INFINITY, f64::min);
        let cell = |(method, time): (&Method, Option<f64>)| match time {
            Some(time) => {
                format!("{} bits, {}×", method.payload_bits(n, w).unwrap(), figure(time / least))
            }
            None => String::new(),
        };
        speeds.push(row(&name, DISTINCT.iter().zip(times).map(cell)));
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

fn main() {
    let sdsl = Box::leak(Box::new(rivals::Sdsl::build()));
    let machine = format!("{}, {}", machine::cpu(), Backend::from_environment().unwrap());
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
