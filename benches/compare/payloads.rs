//! Payloads and damage that are not random.

use cwc::geometry::tuples;
use cwc::{Codec, Layout};
use fastrand::Rng;

use crate::race::random_payload;
use crate::reference::layout::{bits_of, bytes_of};

/// The slowest payload known for the dissection. A high digit and then a low one make every other
/// step wrap nearly all the marks round, which is as often as a step can.
pub fn with_long_scans(codec: &Codec, blocks: usize) -> Vec<u8> {
    let (n, w, mut random) = (codec.length(), codec.weight(), Rng::with_seed(1));
    let attempt = || {
        // Free digits at the end bring the point into the part of the brick that payloads reach.
        let point = tuples::brick(n, w).into_iter().zip(1..).map(|(side, i)| match i % 2 {
            _ if i == 1 || i + 2 > w => random.u32(side),
            0 => *side.start(),
            _ => *side.end(),
        });
        let word = tuples::forward(n, &point.collect::<Vec<_>>()).unwrap().pop().unwrap().positions;
        let slots: Vec<u32> = word.iter().map(|y| y - 1).collect();
        let mut payload = vec![0; codec.payload_size(1).unwrap()];
        codec
            .decode(Layout::PositionsU32, 1, bytemuck::cast_slice(&slots), &mut payload, None)
            .ok()?;
        Some(bits_of(&payload, false)[..codec.payload_bits() as usize].to_vec())
    };
    bytes_of(
        &std::iter::repeat_with(attempt).flatten().take(blocks).flatten().collect::<Vec<_>>(),
        false,
    )
}

/// Moves a random pulse of each word to a free slot beside it. Returns the share of the words that
/// still decode, and the mean number of wrong payload bits in those.
pub fn with_a_moved_pulse(codec: &Codec) -> (f64, f64) {
    const BLOCKS: usize = 20_000;
    let (n, k, mut random) =
        (codec.length() as usize, codec.payload_bits() as usize, Rng::with_seed(2));
    let (payload, mut slots) = (random_payload(codec, BLOCKS), vec![0; BLOCKS * n]);
    codec.encode(Layout::Slots, BLOCKS, &payload, &mut slots).unwrap();
    for word in slots.chunks_mut(n) {
        let edge = std::iter::repeat_with(|| random.usize(1..n))
            .find(|&at| word[at - 1] != word[at])
            .unwrap();
        word.swap(edge - 1, edge);
    }
    let (mut decoded, mut verdicts) = (vec![0; payload.len()], vec![cwc::Verdict::OK; BLOCKS]);
    let _bad_blocks =
        codec.decode(Layout::Slots, BLOCKS, &slots, &mut decoded, Some(&mut verdicts));
    let (sent, received) = (bits_of(&payload, false), bits_of(&decoded, false));
    let unseen: Vec<usize> = (0..BLOCKS).filter(|&block| verdicts[block].is_ok()).collect();
    let wrong = unseen
        .iter()
        .flat_map(|block| block * k..(block + 1) * k)
        .filter(|&bit| sent[bit] != received[bit])
        .count();
    (unseen.len() as f64 / BLOCKS as f64, wrong as f64 / unseen.len() as f64)
}

/// Returns the share of words that decode when read a slot late, and how often the least and the
/// most used slots are lit, against the mean.
pub fn on_a_link(codec: &Codec) -> (f64, [f64; 2]) {
    const BLOCKS: usize = 200_000;
    let n = codec.length() as usize;
    let (mut payload, mut slots) = (random_payload(codec, BLOCKS), vec![0; BLOCKS * n + 1]);
    codec.encode(Layout::Slots, BLOCKS, &payload, &mut slots).unwrap();
    let mut verdicts = vec![cwc::Verdict::OK; BLOCKS];
    let _bad_blocks =
        codec.decode(Layout::Slots, BLOCKS, &slots[1..], &mut payload, Some(&mut verdicts));
    let slipped = verdicts.iter().filter(|verdict| verdict.is_ok()).count();

    let mut uses = vec![0; n];
    for word in slots.chunks(n) {
        uses.iter_mut().zip(word).for_each(|(uses, &slot)| *uses += u32::from(slot));
    }
    let mean = BLOCKS as f64 * f64::from(codec.weight()) / n as f64;
    let extremes =
        [uses.iter().min(), uses.iter().max()].map(|uses| f64::from(*uses.unwrap()) / mean);
    (slipped as f64 / BLOCKS as f64, extremes)
}
