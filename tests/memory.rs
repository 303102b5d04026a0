//! A batch call stays inside its buffers, allocates nothing, and fits a 128 KiB stack.

#![cfg(unix)]

use std::alloc::{GlobalAlloc, Layout as Allocation, System};
use std::cell::Cell;

use crate::common::*;
use cwc::{
    Codec, DemapOptions, Demapper, Error, Layout, Method, Options, Packet, Polarity, Sample,
    SoftOptions, Switch, Verdict,
};
use fastrand::Rng;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    /// Allocations of this many bytes or more count down, and the one that reaches zero fails.
    static FAILURE: Cell<(usize, usize)> = const { Cell::new((usize::MAX, 0)) };
}

struct Watched;

// SAFETY: it passes each call on to the system's allocator, or reports failure.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, allocation: Allocation) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        let (least, countdown) = FAILURE.get();
        if allocation.size() >= least {
            FAILURE.set((least, countdown.wrapping_sub(1)));
            if countdown == 0 {
                return std::ptr::null_mut();
            }
        }
        // SAFETY: the caller keeps `alloc`'s contract.
        unsafe { System.alloc(allocation) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, allocation: Allocation) {
        // SAFETY: the pointer came from `System`.
        unsafe { System.dealloc(pointer, allocation) }
    }
}

#[global_allocator]
static ALLOCATOR: Watched = Watched;

/// Memory between two pages that fault when touched.
struct Fenced(&'static mut [u8]);

impl Fenced {
    const SIZE: usize = 1 << 20;
    /// A whole number of pages, whatever their size.
    const FENCE: usize = 1 << 16;

    fn new() -> Self {
        // SAFETY: a fresh mapping, of which the middle is made usable and never unmapped.
        unsafe {
            let all = libc::mmap(
                std::ptr::null_mut(),
                Self::SIZE + 2 * Self::FENCE,
                libc::PROT_NONE,
                libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
                -1,
                0,
            );
            assert_ne!(all, libc::MAP_FAILED);
            assert_eq!(
                libc::mprotect(
                    all.byte_add(Self::FENCE),
                    Self::SIZE,
                    libc::PROT_READ | libc::PROT_WRITE
                ),
                0
            );
            Self(std::slice::from_raw_parts_mut(all.byte_add(Self::FENCE).cast(), Self::SIZE))
        }
    }

    /// A copy of `bytes` against the front fence, at an odd address near it, or against the back.
    fn place(&mut self, bytes: &[u8], side: usize) -> &mut [u8] {
        let place = &mut self.0[[0, 1, Self::SIZE - bytes.len()][side]..][..bytes.len()];
        place.copy_from_slice(bytes);
        place
    }
}

/// Every size up to a tile and a few blocks more, or else a sample, which is smaller for long words.
fn batch_sizes(n: u32, random: &mut Rng) -> impl Iterator<Item = usize> + use<> {
    let step = if n < 1000 { 13 } else { 67 };
    one_in(step, if sweeps_are_full() { 1 } else { random.usize(1..=13) }..=67)
}

#[test]
fn no_call_touches_a_byte_outside_its_buffers() {
    let mut random = Rng::with_seed(1);
    let [mut input, mut output] = [Fenced::new(), Fenced::new()];
    let codes = [
        (5, 2),
        (16, 4),
        (19, 9),
        (61, 7),
        (100, 93),
        (129, 64),
        (529, 23),
        (3001, 33),
        (70_001, 3),
        (70_001, 17),
    ];
    for (method, n, w) in each_method_with(&codes) {
        for codec in codecs(method, n, w) {
            for blocks in batch_sizes(n, &mut random) {
                let payload = random_bytes(&mut random, codec.payload_size(blocks).unwrap());
                for &layout in Layout::ALL {
                    let Some(size) =
                        codec.coded_size(layout, blocks).ok().filter(|&size| size < Fenced::SIZE)
                    else {
                        continue;
                    };
                    let (coded, garbage) =
                        (encode(&codec, layout, blocks, &payload), random_bytes(&mut random, size));
                    let decoded = [&coded, &garbage]
                        .map(|words| (words, decode(&codec, layout, blocks, words).0));
                    for side in 0..3 {
                        let found = output.place(&garbage, side);
                        codec.encode(layout, blocks, input.place(&payload, side), found).unwrap();
                        assert!(*found == coded, "{codec:?} {layout:?} {blocks}");
                        for (words, expected) in &decoded {
                            let found = output.place(&payload, side);
                            let result =
                                codec.decode(layout, blocks, input.place(words, side), found, None);
                            assert!(
                                matches!(result, Ok(()) | Err(Error::BadBlocks { .. }))
                                    && found == *expected,
                                "{codec:?} {layout:?} {blocks}"
                            );
                        }
                    }
                }
            }
        }
    }
}

fn check_fenced_samples<S: Sample>(
    codec: &Codec,
    blocks: usize,
    fences: &mut [Fenced; 3],
    random: &mut Rng,
) {
    let bytes = random_bytes(random, size_of::<S>() * blocks * codec.length() as usize);
    let ([input, output, third], options) =
        (fences, SoftOptions::new(Polarity::LargerIsOne).nearest(blocks < 4));
    for side in [0, 2] {
        let samples: &[S] = bytemuck::cast_slice(input.place(&bytes, side));
        let (payload, _, margins) = soft::decode_soft(codec, options, samples);
        let (found, found_margins) =
            (output.place(&vec![0; payload.len()], side), third.place(&vec![0; 4 * blocks], side));
        let found_margins = bytemuck::cast_slice_mut(found_margins);
        let _ = codec.decode_soft(options, blocks, samples, found, None, Some(found_margins));
        assert!(*found == payload && *found_margins == margins, "{codec:?} {blocks}");

        let (n, k) = (codec.length() as usize, codec.payload_bits() as usize);
        let all_words = (k <= 10).then_some(DemapOptions::new().exact(side == 0));
        for options in all_words.into_iter().chain([DemapOptions::new().listed(true)]) {
            let demapper = Demapper::new(codec, options).unwrap();
            let floats = bytemuck::cast_slice::<f32, u8>(&vec![0.5; blocks * k]).to_vec();
            let (priors, llrs) = (third.place(&floats, side), output.place(&floats, side));
            let (priors, llrs) =
                (Some(bytemuck::cast_slice(priors)), bytemuck::cast_slice_mut(llrs));
            demapper.demap(blocks, samples, 0.01, priors, llrs).unwrap();
            assert!(
                *llrs
                    == demap::ratios(&demapper, n, k, demap::Case { samples, scale: 0.01, priors })
            );
        }
    }
}

#[test]
fn nor_does_a_call_on_samples_or_ranks() {
    let (random, fences) = (&mut Rng::with_seed(2), &mut [(); 3].map(|()| Fenced::new()));
    for (n, w) in
        [(5, 2), (16, 4), (19, 9), (61, 7), (100, 93), (129, 64), (529, 23), (1501, 3), (20_001, 2)]
    {
        let options = Options::new().method(Method::Colexicographic).msb_first(true);
        let turned = Codec::with_options(n, w, options).unwrap();
        for codec in codecs(Method::Lexicographic, n, w).into_iter().chain([turned]) {
            for blocks in
                batch_sizes(n, random).filter(|blocks| 8 * blocks * n as usize <= Fenced::SIZE)
            {
                check_fenced_samples::<u8>(&codec, blocks, fences, random);
                check_fenced_samples::<i8>(&codec, blocks, fences, random);
                check_fenced_samples::<u16>(&codec, blocks, fences, random);
                check_fenced_samples::<i16>(&codec, blocks, fences, random);
                check_fenced_samples::<f32>(&codec, blocks, fences, random);
                check_fenced_samples::<f64>(&codec, blocks, fences, random);

                let payload = random_bytes(random, codec.payload_size(blocks).unwrap());
                for (layout, side) in layouts(&codec, blocks)
                    .into_iter()
                    .flat_map(|layout| [(layout, 0), (layout, 2)])
                {
                    let [input, output, third] = fences;
                    let coded =
                        input.place(&vec![0; codec.coded_size(layout, blocks).unwrap()], side);
                    codec.encode(layout, blocks, third.place(&payload, side), coded).unwrap();
                    let ranks = output.place(&vec![0; blocks * codec.rank_size().unwrap()], side);
                    codec.rank(layout, blocks, coded, ranks, None).unwrap();
                    let again = third.place(&vec![0; coded.len()], side);
                    codec.unrank(layout, blocks, ranks, again).unwrap();
                    assert!(again == coded, "{codec:?} {layout:?} {blocks}");

                    let size = (blocks * codec.rank_bits().unwrap() as usize).div_ceil(8);
                    let packed = output.place(&vec![0; size], side);
                    codec.rank_packed(layout, blocks, coded, packed, None).unwrap();
                    again.fill(0);
                    codec.unrank_packed(layout, blocks, packed, again).unwrap();
                    assert!(again == coded, "packed {codec:?} {layout:?} {blocks}");
                }
            }
        }
    }
}

/// Runs a burst in which each buffer lies against a fence, and gives what each packet came to.
fn fenced_burst(
    fences: &mut [[Fenced; 2]],
    side: usize,
    inputs: &[Vec<u8>],
    output_sizes: &[usize],
    call: impl FnOnce(&mut [Packet<'_>]) -> Result<(), Error>,
) -> Vec<packets::Received> {
    let mut burst = Vec::new();
    for (([input_fence, output_fence], input), &size) in
        fences.iter_mut().zip(inputs).zip(output_sizes)
    {
        burst.push(Packet::new(
            input_fence.place(input, side),
            output_fence.place(&vec![0xa5; size], side),
        ));
    }
    assert!(matches!(call(&mut burst), Ok(()) | Err(Error::BadPackets { .. })));
    Vec::from_iter(burst.iter().map(|packet| (packet.output().to_vec(), packet.bad_blocks())))
}

fn check_fenced_packets(codec: &Codec, fences: &mut [[Fenced; 2]], random: &mut Rng) {
    let k = codec.payload_bits() as usize;
    let most_blocks = (Fenced::SIZE / 4 / codec.length() as usize - 1).min(200);
    let limits =
        [2, 20, 40, 80, k / 8, k, 3 * k, usize::MAX].map(|limit| limit.min(most_blocks * k / 8));
    let sizes = limits.map(|limit| random.usize(..=limit));
    let payloads = sizes.map(|size| random_bytes(random, size));
    let soft = SoftOptions::new(Polarity::LargerIsOne);
    for layout in layouts(codec, 1) {
        let words =
            payloads.each_ref().map(|payload| packets::padded_words(codec, layout, payload));
        let coded_sizes = words.each_ref().map(Vec::len);
        let garbage = coded_sizes.map(|size| random_bytes(random, size));
        let encode = |burst: &mut [Packet<'_>]| codec.encode_packets(layout, burst);
        let decode = |burst: &mut [Packet<'_>]| codec.decode_packets(layout, burst);
        let decode_soft = |burst: &mut [Packet<'_>]| codec.decode_soft_packets(soft, burst);

        for side in 0..3 {
            let case = (codec, layout, side, sizes);
            let found = fenced_burst(fences, side, &payloads, &coded_sizes, encode);
            assert!(found == words.clone().map(|words| (words, 0)), "{case:?}");
            for inputs in [&words, &garbage] {
                let pairs = || inputs.iter().zip(sizes);
                let expected =
                    pairs().map(|(input, size)| packets::by_batch(codec, layout, input, size));
                assert!(
                    expected.eq(fenced_burst(fences, side, inputs, &sizes, decode)),
                    "{case:?}"
                );
                if layout == Layout::Slots {
                    let expected = pairs()
                        .map(|(input, size)| packets::by_soft_batch(codec, soft, input, size));
                    assert!(
                        expected.eq(fenced_burst(fences, side, inputs, &sizes, decode_soft)),
                        "{case:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn nor_does_a_burst_of_packets() {
    let random = &mut Rng::with_seed(3);
    let fences = &mut [(); 8].map(|()| [Fenced::new(), Fenced::new()]);
    let codes = [(5, 2), (16, 4), (61, 7), (100, 93), (129, 64), (529, 23), (3001, 9), (20_001, 2)];
    for (method, n, w) in one_in(5, each_method_with(&codes)) {
        for options in backends() {
            let plain = options.method(method).msb_first(random.bool());
            for options in [plain, plain.avoid(Switch::PacketsStaged)] {
                check_fenced_packets(&Codec::with_options(n, w, options).unwrap(), fences, random);
            }
        }
    }
}

/// Each method's largest codes, and those with the largest tiles that still fit the stack.
const LARGE: [(Method, u32, u32, usize); 19] = [
    (Method::Dissection, 16, 4, 600),
    (Method::Dissection, 1024, 32, 300),
    (Method::Dissection, 1100, 540, 40),
    (Method::Dissection, 2200, 1100, 20),
    (Method::Dissection, 70_000, 500, 20),
    (Method::Dissection, 8192, 4096, 2),
    (Method::Dissection, 1 << 24, 4096, 1),
    (Method::Enumerative, 64, 32, 1100),
    (Method::Enumerative, 1024, 512, 40),
    (Method::Enumerative, 8192, 128, 20),
    (Method::Enumerative, 66_000, 400, 5),
    (Method::Enumerative, 16_384, 8192, 1),
    (Method::Enumerative, 65_536, 8192, 1),
    (Method::Arithmetic, 65_536, 32_768, 1),
    (Method::Trellis, 4096, 2048, 70),
    (Method::Trellis, 24_576, 12_288, 9),
    (Method::Knuth, 1024, 512, 40),
    (Method::Knuth, 2050, 1025, 40),
    (Method::Knuth, 1 << 20, 1 << 19, 1),
];

#[test]
fn a_batch_allocates_nothing_and_fits_a_small_stack() {
    for (method, n, w, blocks) in one_in(3, LARGE) {
        for codec in codecs(method, n, w) {
            for layout in layouts(&codec, blocks) {
                let payload =
                    random_bytes(&mut Rng::with_seed(2), codec.payload_size(blocks).unwrap());
                let (mut coded, mut decoded) =
                    (encode(&codec, layout, blocks, &payload), payload.clone());
                let mut verdicts = vec![Verdict::OK; blocks];
                let listed = Demapper::new(&codec, DemapOptions::new().listed(true)).unwrap();
                let [priors, mut llrs] =
                    [0.5, 0.0].map(|value| vec![value; blocks * codec.payload_bits() as usize]);
                let calls = || {
                    let before = ALLOCATIONS.get();
                    codec.encode(layout, blocks, &payload, &mut coded).unwrap();
                    codec.decode(layout, blocks, &coded, &mut decoded, None).unwrap();
                    // This packet ends inside its last block.
                    let size = payload.len() - 1;
                    let packet = Packet::new(&payload[..size], &mut coded);
                    codec.encode_packets(layout, &mut [packet]).unwrap();
                    let packet = Packet::new(&coded, &mut decoded[..size]);
                    codec.decode_packets(layout, &mut [packet]).unwrap();
                    if layout == Layout::Slots {
                        let packet = Packet::new(&coded, &mut decoded[..size]);
                        let options = SoftOptions::new(Polarity::LargerIsOne);
                        codec.decode_soft_packets(options, &mut [packet]).unwrap();
                        listed.demap(blocks, &coded, 1.0, Some(&priors), &mut llrs).unwrap();
                        // With the first word's ones all at one end, the search for the nearest runs too.
                        coded[..n as usize]
                            .iter_mut()
                            .zip(0..)
                            .for_each(|(slot, at)| *slot = u8::from(at < w));
                        for polarity in soft::POLARITIES {
                            let options = SoftOptions::new(polarity).nearest(true);
                            let _ = codec.decode_soft(
                                options,
                                blocks,
                                &coded,
                                &mut decoded,
                                None,
                                None,
                            );
                        }
                    }
                    coded.fill(0);
                    codec
                        .decode(layout, blocks, &coded, &mut decoded, Some(&mut verdicts))
                        .unwrap_err();
                    ALLOCATIONS.get() - before
                };
                let small = std::thread::Builder::new().stack_size(128 << 10);
                let allocations = std::thread::scope(|scope| {
                    small.spawn_scoped(scope, calls).unwrap().join().unwrap()
                });
                assert_eq!(allocations, 0, "{codec:?} {layout:?}");
            }
        }
    }
}

#[test]
fn so_does_a_batch_of_ratios() {
    for (n, w) in [(16, 4), (1024, 1), (131_071, 1), (19, 9)] {
        for codec in codecs(Method::Dissection, n, w) {
            let demapper = Demapper::new(&codec, DemapOptions::new().exact(true)).unwrap();
            let (mut samples, mut llrs) = (vec![0.0; 2 * n as usize], [0.0; 32]);
            samples[1] = f32::INFINITY;
            let call = || {
                let before = ALLOCATIONS.get();
                demapper.demap(2, &samples, 1.0, Some(&[1.0; 32]), &mut llrs).unwrap();
                ALLOCATIONS.get() - before
            };
            let small = std::thread::Builder::new().stack_size(128 << 10);
            assert_eq!(
                std::thread::scope(|scope| small
                    .spawn_scoped(scope, call)
                    .unwrap()
                    .join()
                    .unwrap()),
                0
            );
        }
    }
}

#[test]
fn any_table_that_cannot_be_allocated_is_an_error() {
    for (method, n, w) in [
        (Method::Dissection, 16, 4),
        (Method::Dissection, 1 << 24, 4096),
        (Method::Enumerative, 2900, 23),
        (Method::Arithmetic, 2900, 23),
        (Method::Knuth, 1024, 512),
        (Method::Trellis, 1024, 256),
    ] {
        let succeeds = |countdown: &usize| {
            // Only the codec's own few fixed-size boxes are smaller than this.
            FAILURE.set((5 << 10, *countdown));
            let result = Codec::with_options(n, w, Options::new().method(method));
            FAILURE.set((usize::MAX, 0));
            result.inspect_err(|error| assert_eq!(*error, Error::OutOfMemory)).is_ok()
        };
        assert!((0..).find(succeeds).unwrap() > 0, "{method} ({n},{w})");
    }
}
