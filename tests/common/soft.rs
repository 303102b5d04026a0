//! Holds soft decoding to a sort of the samples, and the nearest codeword to a search of them all.

use cwc::{Codec, Error, Layout, Polarity, Sample, SoftOptions, Verdict};

use super::reference::{Reference, layout};

pub const POLARITIES: [Polarity; 2] = [Polarity::LargerIsOne, Polarity::SmallerIsOne];

pub fn strengths<S: Copy + Into<f64>>(samples: &[S], polarity: Polarity) -> Vec<f64> {
    let sign = if polarity == Polarity::LargerIsOne { 1.0 } else { -1.0 };
    samples.iter().map(|&sample| sign * sample.into()).collect()
}

/// Every slot, strongest first.
pub fn ranked(strengths: &[f64]) -> Vec<u32> {
    let strength = |slot: &u32| Some(strengths[*slot as usize]).filter(|sample| !sample.is_nan());
    let mut slots: Vec<u32> = (0..strengths.len() as u32).collect();
    slots.sort_by(|a, b| strength(b).partial_cmp(&strength(a)).unwrap());
    slots
}

pub fn strongest(strengths: &[f64], w: u32) -> Vec<u32> {
    let mut slots = ranked(strengths)[..w as usize].to_vec();
    slots.sort_unstable();
    slots
}

/// Decodes into dirty buffers.
pub fn decode_soft<S: Sample>(
    codec: &Codec,
    options: SoftOptions,
    samples: &[S],
) -> (Vec<u8>, Vec<Verdict>, Vec<f32>) {
    let blocks = samples.len() / codec.length() as usize;
    let mut payload = vec![0xa5; codec.payload_size(blocks).unwrap()];
    let (mut verdicts, mut margins, mut alone) =
        (vec![Verdict::WRONG_WEIGHT; blocks], vec![f32::NAN; blocks], payload.clone());
    let result = codec.decode_soft(
        options,
        blocks,
        samples,
        &mut payload,
        Some(&mut verdicts),
        Some(&mut margins),
    );
    let bad = Vec::from_iter((0..blocks).filter(|&block| !verdicts[block].is_ok()));
    match result {
        Err(Error::BadBlocks { count, first, .. }) => {
            assert_eq!((count, first), (bad.len(), bad[0]))
        }
        _ => assert!(result.is_ok() && bad.is_empty()),
    }
    assert_eq!(codec.decode_soft(options, blocks, samples, &mut alone, None, None), result);
    assert!(alone == payload, "verdicts and margins change the payload of {codec:?}");
    (payload, verdicts, margins)
}

/// Checks the payload, verdicts and margins of codecs for one code, in both polarities.
pub fn check_soft<S: Sample + Into<f64>>(codecs: &[Codec], samples: &[S]) {
    let (n, w, k) = (codecs[0].length(), codecs[0].weight(), codecs[0].payload_bits() as usize);
    let reference = Reference::new(codecs[0].method(), n, w);
    for polarity in POLARITIES {
        let (mut bits, mut verdicts, mut margins) = (vec![], vec![], vec![]);
        for block in strengths(samples, polarity).chunks(n as usize) {
            let word = layout::write(Layout::PositionsU32, n, &[strongest(block, w)]);
            let [one, zero] = [w - 1, w].map(|place| block[ranked(block)[place as usize] as usize]);
            let (payload, verdict, margin) = match reference.decode(Layout::PositionsU32, 1, &word)
            {
                _ if one.is_nan() || block.iter().all(|&other| other == one) => {
                    (vec![0; k], Verdict::NO_SIGNAL, 0.0)
                }
                (payload, verdict) if one == zero => (payload, verdict[0], 0.0),
                (payload, verdict) if zero.is_nan() => (payload, verdict[0], f32::INFINITY),
                (payload, verdict) => (payload, verdict[0], (one - zero) as f32),
            };
            bits.extend(&layout::bits_of(&payload, false)[..k]);
            verdicts.push(verdict);
            margins.push(margin);
        }
        for codec in codecs {
            let found = decode_soft(codec, SoftOptions::new(polarity), samples);
            let context = format!("{codec:?} {polarity:?} {}", std::any::type_name::<S>());
            let mut payload = layout::bytes_of(&bits, false);
            if codec.is_msb_first() {
                payload = super::to_msb_first(&payload, verdicts.len(), k);
            }
            assert!(found.0 == payload && found.1 == verdicts, "{context}");
            assert_eq!(found.2, margins, "{context}");
        }
    }
}
