//! A burst gives what a padded batch gives for each of its packets, by every route.

use cwc::{Codec, Error, Layout, Method, Options, Packet, Polarity, Sample, SoftOptions, Switch};
use fastrand::Rng;

use crate::common::packets::*;
use crate::common::*;

/// Blocks of under a byte, of whole bytes and of odd sizes, by tables and by each kernel, with stages of each size.
const CODES: [(Method, u32, u32); 20] = [
    (Method::Dissection, 2, 1),
    (Method::Dissection, 5, 2),
    (Method::Dissection, 16, 4),
    (Method::Dissection, 61, 7),
    (Method::Dissection, 100, 93),
    (Method::Dissection, 529, 23),
    (Method::Dissection, 1100, 540),
    (Method::Dissection, 4096, 1),
    (Method::Dissection, 4099, 5),
    (Method::Dissection, 20_001, 19_998),
    (Method::Enumerative, 64, 32),
    (Method::Lexicographic, 69, 29),
    (Method::Colexicographic, 70_001, 5),
    (Method::Arithmetic, 130, 40),
    (Method::Trellis, 256, 64),
    (Method::Trellis, 9001, 3000),
    (Method::Knuth, 72, 36),
    (Method::Knuth, 1023, 511),
    (Method::Knuth, 8208, 4104),
    (Method::Knuth, 20_001, 10_000),
];

/// Each back end as planned, and the fastest with each way of gathering and with threads.
fn variants(plain: Options) -> Vec<Options> {
    let supported = cwc::Backend::ALL.iter().filter(|backend| backend.is_supported());
    let mut all = Vec::from_iter(supported.map(|&backend| plain.backend(backend)));
    all.push(plain.avoid(Switch::PacketsStaged));
    for switch in [Switch::PacketsAsMarks, Switch::PacketsInPlace] {
        all.extend([plain.force(switch), plain.avoid(switch)]);
    }
    all.push(plain.threads(2).force(Switch::Threads));
    all
}

/// The codecs of a sample of [`CODES`], in each order of payload.
fn each_code(step: usize) -> impl Iterator<Item = Vec<Codec>> {
    let cases = CODES.into_iter().flat_map(|code| [(code, false), (code, true)]);
    one_in(step, cases).map(|((method, n, w), msb_first)| {
        let options = variants(Options::new().method(method).msb_first(msb_first));
        Vec::from_iter(
            options.into_iter().map(|options| Codec::with_options(n, w, options).unwrap()),
        )
    })
}

/// Empty packets, short ones that fill a stage several times over, and long ones between them.
fn sizes_for(codec: &Codec, random: &mut Rng) -> Vec<usize> {
    let k = codec.payload_bits() as usize;
    let long = (100_000 / codec.length() as usize).clamp(3, 1500);
    let mut sizes = vec![0, 0, 1, 2, 64, k, long * k / 8, long * k / 8 + 1];
    if codec.length() > 2000 {
        sizes.retain(|&size| size != k);
    }
    sizes.extend((0..long.clamp(10, 40)).map(|_| random.usize(..=long * k / 40)));
    random.shuffle(&mut sizes);
    sizes
}

fn check_every_layout(codecs: &[Codec], random: &mut Rng) {
    let sizes = sizes_for(&codecs[0], random);
    let payloads = Vec::from_iter(sizes.iter().map(|&size| random_bytes(random, size)));
    for layout in layouts(&codecs[0], 1) {
        check_burst(codecs, layout, &payloads, |words| {
            for _ in 0..random.usize(..3) {
                let at = random.usize(..words.len());
                words[at] ^= 1 << random.u8(..8);
            }
        });
    }
}

#[test]
fn a_burst_of_words_is_a_padded_batch_for_each_packet() {
    let random = &mut Rng::with_seed(1);
    for codecs in each_code(3) {
        check_every_layout(&codecs, random);
    }
}

#[test]
fn so_is_a_burst_of_a_codebooks_words() {
    let words = [0x16, 0x0d, 0x0e, 0x0b, 0x1c, 0x19, 0x1a, 0x13, 0x2c];
    let make = |options| Codec::from_words(6, 3, Layout::Rows, 9, &words, options).unwrap();
    let codecs = Vec::from_iter(variants(Options::new().any_count(true)).into_iter().map(make));
    check_every_layout(&codecs, &mut Rng::with_seed(2));
}

/// Pulses of 100 in `noise` of up to that size. Some packets start with a block that has no signal.
fn check_samples<S: Sample>(codecs: &[Codec], noise: u8, sample: fn(u8) -> S, random: &mut Rng) {
    let sizes = sizes_for(&codecs[0], random);
    let mut samples_for = |&size: &usize| {
        // The whole of the last block is random, or else it is as a packet's is.
        let blocks = codecs[0].blocks_for(size).unwrap();
        let mut payload = random_bytes(random, codecs[0].payload_size(blocks).unwrap());
        if random.u8(..4) > 0 {
            payload[size..].fill(0);
        }
        let mut levels = encode(&codecs[0], Layout::Slots, blocks, &payload);
        for level in &mut levels {
            *level = 100 * *level + random.u8(..noise);
        }
        if blocks > 0 && random.u8(..6) == 0 {
            levels[..codecs[0].length() as usize].fill(7);
        }
        Vec::from_iter(levels.into_iter().map(sample))
    };
    let samples = Vec::from_iter(sizes.iter().map(&mut samples_for));
    for nearest in [false, true] {
        let options = SoftOptions::new(Polarity::LargerIsOne).nearest(nearest);
        check_sampled_burst(codecs, options, &samples, &sizes);
    }
}

#[test]
fn so_is_a_burst_of_samples() {
    let random = &mut Rng::with_seed(3);
    for codecs in each_code(7) {
        check_samples::<u8>(&codecs, 110, |level| level, random);
        check_samples::<i16>(&codecs, 104, |level| i16::from(level) - 90, random);
        check_samples::<f32>(&codecs, 20, f32::from, random);
        check_samples::<f32>(&codecs, 120, f32::from, random);
        check_samples::<f64>(&codecs, 105, f64::from, random);
    }
}

#[test]
fn threads_share_a_large_burst_and_a_large_packet() {
    let random = &mut Rng::with_seed(4);
    let codecs =
        [1, 3].map(|threads| Codec::with_options(64, 8, Options::new().threads(threads)).unwrap());
    let mut payloads = Vec::from_iter((0..5000).map(|index| random_bytes(random, index % 130)));
    payloads.insert(77, random_bytes(random, 1 << 20));
    check_burst(&codecs, Layout::Packed, &payloads, |words| words[0] ^= words[0] & 1);
}

#[test]
fn a_burst_may_be_empty_or_have_only_empty_packets() {
    let codec = Codec::new(529, 23).unwrap();
    assert_eq!(codec.encode_packets(Layout::Packed, &mut []), Ok(()));
    let mut packets = Vec::from_iter((0..1_000_000).map(|_| Packet::new(&[], &mut [])));
    assert_eq!(codec.encode_packets(Layout::Packed, &mut packets), Ok(()));
    assert_eq!(codec.decode_packets(Layout::Packed, &mut packets), Ok(()));
}

#[test]
fn bytes_go_there_and_back_in_one_call_each() {
    let codec = Codec::new(529, 23).unwrap();
    let words = codec.encode_bytes(Layout::Packed, b"hello").unwrap();
    assert_eq!(words, padded_words(&codec, Layout::Packed, b"hello"));
    assert_eq!(codec.decode_bytes(Layout::Packed, &words, 5).unwrap(), b"hello");

    let decode = |size| codec.decode_bytes(Layout::Packed, &words, size).unwrap_err();
    assert!(matches!(decode(4), Error::BadPackets { count: 1, first: 0, .. }));
    assert!(matches!(decode(17), Error::ShortCoded { needed: 133, .. }));
    assert_eq!(decode(usize::MAX), Error::SizeOverflow);
    assert_eq!(codec.encode_bytes(Layout::MasksU64, b"hello"), Err(Error::LayoutTooNarrow));
}

#[test]
fn a_clone_outlives_its_codec_and_equal_options_compare_equal() {
    let codec = Codec::with_options(64, 8, Options::new().method(Method::Lexicographic).threads(2))
        .unwrap();
    let payload = random_bytes(&mut Rng::with_seed(5), 1 << 18);
    let words = codec.encode_bytes(Layout::Rows, &payload).unwrap();
    let clone = codec.clone();
    drop(codec);
    assert!(clone.decode_bytes(Layout::Rows, &words, payload.len()).unwrap() == payload);

    assert_eq!(Options::new().threads(1), Options::new());
    assert_ne!(Options::new().threads(2), Options::new());
}
