//! Holds the streams to the batch calls, with the input cut into chunks of `chunk()` bytes.

use cwc::{Codec, Decoder, Encoder, Layout, Verdict};

type Chunk<'a> = &'a mut dyn FnMut() -> usize;

fn pieces<'a>(mut input: &'a [u8], chunk: Chunk<'_>) -> Vec<&'a [u8]> {
    std::iter::from_fn(|| {
        if input.is_empty() { None } else { input.split_off(..chunk().min(input.len())) }
    })
    .collect()
}

/// Runs the stream twice, since finishing must reset it. Returns the words.
pub fn check_encoder(codec: &Codec, layout: Layout, payload: &[u8], chunk: Chunk<'_>) -> Vec<u8> {
    let k = codec.payload_bits() as usize;
    let expected = super::encode(
        codec,
        layout,
        (8 * payload.len()).div_ceil(k),
        &[payload, &vec![0; k]].concat(),
    );
    let mut encoder = Encoder::new(codec, layout).unwrap();
    for _ in 0..2 {
        let (mut coded, mut pushed) = (Vec::new(), 0);
        for piece in pieces(payload, chunk) {
            let mut words = vec![0xa5; encoder.preview(piece.len()).unwrap().bytes + 1];
            let progress = encoder.push(piece, &mut words).unwrap();
            pushed += piece.len();
            assert_eq!(
                progress.first_block as usize + progress.blocks,
                8 * pushed / k,
                "no word is held back"
            );
            assert_eq!(words.pop(), Some(0xa5));
            coded.extend(words);
        }
        let mut words = vec![0xa5; codec.coded_size(layout, 1).unwrap() + 1];
        let progress = encoder.finish(&mut words).unwrap();
        coded.extend(&words[..progress.bytes]);
        assert!(coded == expected, "{codec:?} {layout:?}");
    }
    expected
}

/// Takes any bytes as words. Returns the payload.
pub fn check_decoder(codec: &Codec, layout: Layout, coded: &[u8], chunk: Chunk<'_>) -> Vec<u8> {
    let stride = codec.coded_size(layout, 8).unwrap();
    let bits = super::reference::layout::bits_of(coded, layout == Layout::PackedMsb);
    let is_padding = |start: usize| bits.len() - start < 8 && !bits[start..].contains(&true);
    let blocks = (0..bits.len() / stride).take_while(|block| !is_padding(block * stride)).count();
    let (expected, verdicts) = super::decode(codec, layout, blocks, coded);
    let expected_bad: Vec<(u64, Verdict)> =
        (0..).zip(verdicts).filter(|(_, verdict)| !verdict.is_ok()).collect();

    let mut decoder = Decoder::new(codec, layout).unwrap();
    for _ in 0..2 {
        let (mut payload, mut bad) = (Vec::new(), Vec::new());
        for piece in pieces(coded, chunk) {
            let mut bytes = vec![0xa5; decoder.preview(piece.len()).unwrap().bytes + 1];
            decoder.push(piece, &mut bytes, |block, verdict| bad.push((block, verdict))).unwrap();
            assert_eq!(bytes.pop(), Some(0xa5));
            payload.extend(bytes);
        }
        assert_eq!(decoder.is_inside_word(), bits.len() - blocks * stride >= 8);
        let mut bytes = [0xa5; 8];
        let progress =
            decoder.finish(&mut bytes, |block, verdict| bad.push((block, verdict))).unwrap();
        payload.extend(&bytes[..progress.bytes]);
        assert!(
            payload == expected && bad == expected_bad && progress.blocks <= 8,
            "{codec:?} {layout:?}"
        );
    }
    expected
}
