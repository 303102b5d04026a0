//! What packets must give, worked out by padded batches.

use cwc::{Codec, Error, Layout, Packet, Sample, SoftOptions, Verdict};

use super::reference::layout::{bits_of, bytes_of};
use super::{decode, encode, soft};

/// A decoded packet, and how many of its blocks were bad.
pub type Received = (Vec<u8>, usize);

/// The words of one batch on `payload`, with zeros after it.
pub fn padded_words(codec: &Codec, layout: Layout, payload: &[u8]) -> Vec<u8> {
    let blocks = (8 * payload.len()).div_ceil(codec.payload_bits() as usize);
    let mut padded = payload.to_vec();
    padded.resize(codec.payload_size(blocks).unwrap(), 0);
    encode(codec, layout, blocks, &padded)
}

/// What a packet of `size` bytes keeps of a decoded batch.
fn cut_to(size: usize, codec: &Codec, padded: &[u8], verdicts: &[Verdict]) -> Received {
    let mut bad_blocks = verdicts.iter().filter(|verdict| !verdict.is_ok()).count();
    if padded[size..].iter().all(|&byte| byte == 0) {
        return (padded[..size].to_vec(), bad_blocks);
    }
    let mut bits = bits_of(&padded[..size], codec.is_msb_first());
    bits[(verdicts.len() - 1) * codec.payload_bits() as usize..].fill(false);
    bad_blocks += 1;
    (bytes_of(&bits, codec.is_msb_first()), bad_blocks)
}

pub fn by_batch(codec: &Codec, layout: Layout, words: &[u8], size: usize) -> Received {
    let (padded, verdicts) = decode(codec, layout, codec.blocks_for(size).unwrap(), words);
    cut_to(size, codec, &padded, &verdicts)
}

pub fn by_soft_batch<S: Sample>(
    codec: &Codec,
    options: SoftOptions,
    samples: &[S],
    size: usize,
) -> Received {
    let (padded, verdicts, _) = soft::decode_soft(codec, options, samples);
    cut_to(size, codec, &padded, &verdicts)
}

/// Encodes a burst into dirty buffers that are too long, and checks that their ends are untouched.
pub fn encode_burst(codec: &Codec, layout: Layout, payloads: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let room = |payload: &Vec<u8>| {
        codec.coded_size(layout, codec.blocks_for(payload.len()).unwrap()).unwrap()
    };
    let mut outputs = Vec::from_iter(payloads.iter().map(|payload| vec![0xa5; room(payload) + 3]));
    let buffers = payloads.iter().zip(&mut outputs);
    let mut packets = Vec::from_iter(buffers.map(|(payload, output)| Packet::new(payload, output)));
    codec.encode_packets(layout, &mut packets).unwrap();
    assert!(packets.iter().all(|packet| packet.bad_blocks() == 0));
    for output in &mut outputs {
        assert_eq!(output.split_off(output.len() - 3), [0xa5; 3]);
    }
    outputs
}

/// Decodes a burst into dirty buffers, and checks the call's result against its packets.
pub fn decode_burst<S>(
    inputs: &[Vec<S>],
    sizes: &[usize],
    call: impl FnOnce(&mut [Packet<'_, S>]) -> Result<(), Error>,
) -> Vec<Received> {
    let mut outputs = Vec::from_iter(sizes.iter().map(|&size| vec![0xa5; size]));
    let buffers = inputs.iter().zip(&mut outputs);
    let mut packets = Vec::from_iter(buffers.map(|(input, output)| Packet::new(input, output)));
    let reported = match call(&mut packets) {
        Ok(()) => (0, None),
        Err(Error::BadPackets { count, first, .. }) => (count, Some(first)),
        Err(error) => panic!("{error}"),
    };
    let bad = Vec::from_iter((0..packets.len()).filter(|&index| packets[index].bad_blocks() > 0));
    assert_eq!(reported, (bad.len(), bad.first().copied()));
    Vec::from_iter(packets.iter().map(|packet| (packet.output().to_vec(), packet.bad_blocks())))
}

/// Each of `codecs` must code a burst as padded batches do. It is decoded whole, and again after `damage`.
pub fn check_burst(
    codecs: &[Codec],
    layout: Layout,
    payloads: &[Vec<u8>],
    mut damage: impl FnMut(&mut Vec<u8>),
) {
    let first = &codecs[0];
    let sizes = Vec::from_iter(payloads.iter().map(Vec::len));
    let words = Vec::from_iter(payloads.iter().map(|payload| padded_words(first, layout, payload)));
    let whole = Vec::from_iter(payloads.iter().map(|payload| (payload.clone(), 0)));

    // Every second packet is also taken to be a byte shorter, so that its added bits may not be zero.
    let mut damaged = words.clone();
    damaged.iter_mut().filter(|words| !words.is_empty()).for_each(&mut damage);
    let cut = Vec::from_iter(
        sizes.iter().enumerate().map(|(index, size)| size.saturating_sub(index % 2)),
    );
    let expected = Vec::from_iter(
        damaged.iter().zip(&cut).map(|(words, &size)| by_batch(first, layout, words, size)),
    );

    for (index, codec) in codecs.iter().enumerate() {
        let case = (index, codec, codec.is_msb_first(), layout, &sizes);
        let call = |packets: &mut [Packet<'_>]| codec.decode_packets(layout, packets);
        assert!(encode_burst(codec, layout, payloads) == words, "encoding {case:?}");
        assert!(decode_burst(&words, &sizes, call) == whole, "decoding {case:?}");
        assert!(decode_burst(&damaged, &cut, call) == expected, "decoding damage {case:?}");
    }
}

/// Each of `codecs` must decode a burst of samples as padded batches do.
pub fn check_sampled_burst<S: Sample>(
    codecs: &[Codec],
    options: SoftOptions,
    samples: &[Vec<S>],
    sizes: &[usize],
) {
    let pairs = samples.iter().zip(sizes);
    let expected = Vec::from_iter(
        pairs.map(|(samples, &size)| by_soft_batch(&codecs[0], options, samples, size)),
    );
    for (index, codec) in codecs.iter().enumerate() {
        let found =
            decode_burst(samples, sizes, |packets| codec.decode_soft_packets(options, packets));
        assert!(
            found == expected,
            "{index} {codec:?} {} {options:?} {sizes:?}",
            codec.is_msb_first()
        );
    }
}
