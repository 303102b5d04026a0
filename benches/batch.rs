//! Batch calls by method, code, back end, layout and batch size. Each case checks its round trip.
//!
//! `cargo bench -- quick` runs a subset.

use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use cwc::{Backend, Codec, Layout, Method, Options};

const CODES: [(u32, u32); 4] = [(16, 4), (529, 23), (8192, 128), (1024, 512)];
const BATCH_SIZES: [usize; 3] = [1, 32, 4096];

fn bench_case(
    criterion: &mut Criterion,
    group: &str,
    codec: &Codec,
    layout: Layout,
    blocks: usize,
) {
    let bits = blocks * codec.payload_bits() as usize;
    let mut payload = vec![0; bits.div_ceil(8)];
    fastrand::Rng::with_seed(1).fill(&mut payload[..bits / 8]);
    let mut coded = vec![0; codec.coded_size(layout, blocks).unwrap()];
    let mut decoded = vec![0; payload.len()];

    let (n, w) = (codec.length(), codec.weight());
    let mut group = criterion.benchmark_group(format!(
        "{group}/{}/{n},{w}/{}/{layout:?}/{blocks}",
        codec.method(),
        codec.backend()
    ));
    group.throughput(Throughput::Bits(bits as u64));
    group.bench_function("encode", |bencher| {
        bencher.iter(|| codec.encode(layout, blocks, &payload, &mut coded).unwrap());
        codec.decode(layout, blocks, &coded, &mut decoded, None).unwrap();
        assert!(decoded == payload);
    });
    group.bench_function("decode", |bencher| {
        codec.encode(layout, blocks, &payload, &mut coded).unwrap();
        decoded.fill(0);
        bencher.iter(|| codec.decode(layout, blocks, &coded, &mut decoded, None).unwrap());
        assert!(decoded == payload);
    });
}

fn codecs(options: Options) -> impl Iterator<Item = Codec> {
    let cases = Method::ALL.iter().flat_map(|&method| CODES.map(|code| (method, code)));
    let served = cases.filter(|(method, (n, w))| method.payload_bits(*n, *w).is_ok());
    served.map(move |(method, (n, w))| Codec::with_options(n, w, options.method(method)).unwrap())
}

fn quick(criterion: &mut Criterion) {
    for codec in codecs(Options::new()) {
        bench_case(criterion, "quick", &codec, Layout::Packed, 1024);
    }
}

fn full(criterion: &mut Criterion) {
    for &backend in Backend::ALL.iter().filter(|backend| backend.is_supported()) {
        for codec in codecs(Options::new().backend(backend)) {
            for &layout in Layout::ALL.iter().filter(|&&layout| codec.coded_size(layout, 1).is_ok())
            {
                for blocks in BATCH_SIZES {
                    bench_case(criterion, "full", &codec, layout, blocks);
                }
            }
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(50)).measurement_time(Duration::from_millis(200)).nresamples(2000);
    targets = quick, full
}
criterion_main!(benches);
