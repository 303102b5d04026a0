//! Streams give what one batch gives, however the input is cut.

use crate::common::streams::{check_decoder, check_encoder};
use crate::common::*;
use cwc::{Codec, Decoder, Encoder, Error, Layout, Method, Polarity, Sample, SoftOptions, Verdict};
use fastrand::Rng;

#[test]
fn the_output_does_not_depend_on_the_chunks() {
    let mut random = Rng::with_seed(1);
    for &method in Method::ALL {
        for round in one_in(7, 0..120) {
            let (n, w) = random_code(&mut random, method, [12, 100, 3000][round % 3], 100);
            let codec = codecs(method, n, w).pop().unwrap();
            let size = random.usize(..40 * codec.payload_bits() as usize / 8);
            let payload = random_bytes(&mut random, size);
            for layout in layouts(&codec, 1) {
                let most = [1, 3, 50, 5000][random.usize(..4)];
                let mut chunk = || random.usize(..=most);
                let mut coded = check_encoder(&codec, layout, &payload, &mut chunk);
                let decoded = check_decoder(&codec, layout, &coded, &mut chunk);
                assert!(
                    decoded.starts_with(&payload) && decoded[size..].iter().all(|&byte| byte == 0)
                );

                coded.iter_mut().step_by(37).for_each(|byte| *byte ^= 4);
                coded.truncate(coded.len() - coded.len() / 7);
                check_decoder(&codec, layout, &coded, &mut chunk);
            }
        }
    }
}

#[test]
fn words_too_long_to_stage_in_eights_stream_too() {
    let mut random = Rng::with_seed(2);
    let (codec, payload) = (Codec::new(700_001, 3).unwrap(), random_bytes(&mut random, 150));
    let coded = check_encoder(&codec, Layout::PackedMsb, &payload, &mut || random.usize(..90));
    assert!(
        check_decoder(&codec, Layout::PackedMsb, &coded, &mut || random.usize(..900_000))
            .starts_with(&payload)
    );
}

#[test]
fn bad_blocks_far_into_a_chunk_get_their_own_index() {
    // A stream decodes 8192 blocks at a time, and up to 2^20 with threads.
    let damaged = [0, 63, 64, 8191, 8192, (1 << 20) - 1, 1 << 20, 1_099_999];
    let payload = vec![7; 1_375_000];
    for threads in [1, 2] {
        let codec = Codec::with_options(16, 4, cwc::Options::new().threads(threads)).unwrap();
        let mut coded = encode(&codec, Layout::Rows, 1_100_000, &payload);
        for block in damaged {
            coded[2 * block as usize] ^= 1;
        }
        let mut decoder = Decoder::new(&codec, Layout::Rows).unwrap();
        let mut bad = Vec::new();
        decoder.push(&coded, &mut payload.clone(), |block, _| bad.push(block)).unwrap();
        assert_eq!(bad, damaged);
    }
}

#[test]
fn skipping_finds_the_words_after_junk_and_slips() {
    let mut random = Rng::with_seed(3);
    for round in 0..300 {
        let (n, w) = random_code(&mut random, Method::Dissection, [12, 100, 3000][round % 3], 100);
        let (codec, layout) = (
            Codec::new(n, w).unwrap(),
            [Layout::Packed, Layout::PackedMsb, Layout::Slots][round / 3 % 3],
        );
        let payload = random_bytes(&mut random, codec.payload_size(64).unwrap());
        let sent = encode(&codec, Layout::Slots, 64, &payload);

        // Junk comes before the first word and before a later one. Some of it is held when skipped.
        let (n, slip) = (n as usize, n as usize * random.usize(1..56));
        let junk = [0, 1].map(|_| random.usize(..[9, 3 * n][round % 2]));
        let slots = [&vec![1; junk[0]], &sent[..slip], &vec![1; junk[1]], &sent[slip..]].concat();
        let (coded, per_byte) = match layout {
            Layout::Slots => (slots, 1),
            _ => (
                reference::layout::bytes_of(
                    &Vec::from_iter(slots.iter().map(|&slot| slot == 1)),
                    layout == Layout::PackedMsb,
                ),
                8,
            ),
        };
        let cut = (junk[0] + slip).div_ceil(per_byte) + random.usize(..n) / per_byte;
        // Words shorter than a byte are held back, so the next one would not be the one after the slip.
        if cut * per_byte >= junk[0] + slip + n || (n < per_byte && junk[1] > 0) {
            continue;
        }
        let (mut decoder, mut decoded) = (Decoder::new(&codec, layout).unwrap(), Vec::<u8>::new());
        let mut bytes = vec![0; payload.len() + 8];
        for (junk, part) in junk.into_iter().zip([&coded[..cut], &coded[cut..]]) {
            decoder.skip(junk as u64 / 2).unwrap();
            decoder.skip(junk.div_ceil(2) as u64).unwrap();
            for chunk in part.chunks(random.usize(1..2 * n)) {
                let step = decoder
                    .push(chunk, &mut bytes, |block, _| panic!("{block} {codec:?}"))
                    .unwrap();
                decoded.extend(&bytes[..step.bytes]);
            }
        }
        let step = decoder.finish(&mut bytes, |block, _| panic!("{block} {codec:?}")).unwrap();
        decoded.extend(&bytes[..step.bytes]);
        assert!(decoded == payload, "{codec:?} {layout:?} {junk:?}");
    }
    let codec = Codec::new(16, 4).unwrap();
    assert_eq!(Decoder::new(&codec, Layout::Rows).unwrap().skip(0), Err(Error::CannotSkip));
}

#[test]
fn a_short_buffer_loses_nothing() {
    let codec = Codec::new(16, 4).unwrap();
    let (mut encoder, mut coded) = (Encoder::new(&codec, Layout::Rows).unwrap(), [0; 6]);
    assert!(matches!(
        encoder.push(b"abc", &mut coded[..3]),
        Err(Error::ShortCoded { needed: 4, .. })
    ));
    assert_eq!(encoder.preview(usize::MAX), Err(Error::SizeOverflow));
    encoder.push(b"abc", &mut coded).unwrap();
    assert!(matches!(encoder.finish(&mut []), Err(Error::ShortCoded { needed: 2, .. })));
    encoder.finish(&mut coded[4..]).unwrap();

    let (mut decoder, mut payload) = (Decoder::new(&codec, Layout::Rows).unwrap(), [0; 3]);
    assert!(matches!(
        decoder.push(&coded, &mut payload[..2], |_, _| ()),
        Err(Error::ShortPayload { needed: 3, .. })
    ));
    decoder.push(&coded, &mut payload, |_, _| ()).unwrap();
    assert_eq!(&payload, b"abc");
}

fn check_sample_stream<S: Sample>(codec: &Codec, blocks: usize, random: &mut Rng) {
    let (n, skipped) = (codec.length() as usize, random.usize(..70));
    let mut capture = vec![S::zeroed(); skipped + blocks * n + random.usize(..n)];
    random.fill(bytemuck::cast_slice_mut(&mut capture));
    let options = SoftOptions::new(Polarity::SmallerIsOne).nearest(blocks < 50);
    let expected = soft::decode_soft(codec, options, &capture[skipped..][..blocks * n]);

    let mut decoder = Decoder::for_samples::<S>(codec, options).unwrap();
    decoder.skip(skipped as u64).unwrap();
    let (mut payload, mut verdicts, mut margins) = (vec![], vec![Verdict::OK; blocks], vec![]);
    let (mut rest, most) =
        (bytemuck::cast_slice::<S, u8>(&capture), [9, 300, 1 << 20][random.usize(..3)]);
    while let Some(chunk) = rest.split_off(..random.usize(..most).min(rest.len().max(1))) {
        let step = decoder.preview(chunk.len()).unwrap();
        let (mut bytes, mut floats) = (vec![0xa5; step.bytes], vec![0.0; step.blocks]);
        let on_bad = |block, verdict| verdicts[block as usize] = verdict;
        assert_eq!(decoder.push_with_margins(chunk, &mut bytes, &mut floats, on_bad), Ok(step));
        payload.append(&mut bytes);
        margins.append(&mut floats);
    }
    assert_eq!(decoder.is_inside_word(), capture.len() > skipped + blocks * n);
    let last = &mut [0; 8];
    let size = decoder.finish(last, |_, _| unreachable!()).unwrap().bytes;
    payload.extend(&last[..size]);
    assert!((payload, verdicts, margins) == expected, "{codec:?} {blocks}");
}

#[test]
fn a_stream_of_samples_gives_what_one_batch_gives() {
    let random = &mut Rng::with_seed(5);
    for (n, w, blocks) in [(2, 1, 20_000), (5, 2, 43), (61, 7, 300), (529, 23, 21), (40_000, 3, 9)]
    {
        for msb_first in [false, true] {
            let codec =
                &Codec::with_options(n, w, cwc::Options::new().msb_first(msb_first)).unwrap();
            check_sample_stream::<i8>(codec, blocks, random);
            check_sample_stream::<u16>(codec, blocks, random);
            check_sample_stream::<f32>(codec, blocks, random);
            check_sample_stream::<f64>(codec, blocks, random);
        }
    }
}

#[test]
fn a_stream_takes_only_its_own_type_of_sample() {
    let (codec, options) = (Codec::new(2, 1).unwrap(), SoftOptions::new(Polarity::LargerIsOne));
    let (mut words, ignore) = (Decoder::new(&codec, Layout::Slots).unwrap(), |_, _| ());
    let mut samples = Decoder::for_samples::<i16>(&codec, options).unwrap();
    assert_eq!(
        samples.push_samples(&[1u16, 0], &mut [], None, ignore),
        Err(Error::NotForTheseSamples)
    );
    assert_eq!(
        samples.push_samples(&[1i16, 0], &mut [], Some(&mut []), ignore),
        Err(Error::ShortMargins)
    );
    assert_eq!(
        words.push_with_margins(&[1, 0], &mut [], &mut [0.0], ignore),
        Err(Error::NotForTheseSamples)
    );
}
