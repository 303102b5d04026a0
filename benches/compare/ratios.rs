//! Log-likelihood ratios, beside the loop that people write for themselves.

use cwc::{Codec, DemapOptions, Demapper, Layout, Method, Options, Polarity, SoftOptions};

use crate::Entry;
use crate::race::{Contender, random_payload};

/// From samples to exact or max-log ratios.
type Demap = Box<dyn FnMut(bool, &[f32], &mut [f32])>;

/// It races max-log ratios in the place of encoding, and exact ones in that of decoding.
struct Receiver {
    blocks: usize,
    payload: Vec<u8>,
    samples: Vec<f32>,
    llrs: [Vec<f32>; 2],
    demap: Demap,
}

impl Contender for Receiver {
    fn blocks(&self) -> usize {
        self.blocks
    }

    fn encode(&mut self) {
        (self.demap)(false, &self.samples, &mut self.llrs[0]);
    }

    fn decode(&mut self) {
        (self.demap)(true, &self.samples, &mut self.llrs[1]);
    }

    fn came_back_whole(&self) -> bool {
        self.has_right_signs(0) && self.has_right_signs(1)
    }
}

impl Receiver {
    fn has_right_signs(&self, kind: usize) -> bool {
        let bit = |at: usize| self.payload[at / 8] >> (at % 8) & 1 == 1;
        self.llrs[kind].iter().enumerate().all(|(at, &llr)| (llr > 0.0) == bit(at))
    }
}

fn receiver(codec: &Codec, demap: Demap) -> Box<Receiver> {
    let (k, mut random) = (codec.payload_bits() as usize, fastrand::Rng::with_seed(1));
    let blocks = ((1 << 19) >> k.min(11)).min(8192);
    let (payload, mut slots) =
        (random_payload(codec, blocks), vec![0; blocks * codec.length() as usize]);
    codec.encode(Layout::Slots, blocks, &payload, &mut slots).unwrap();
    let samples = slots.iter().map(|&slot| 12.0 * f32::from(slot) + 4.0 * random.f32()).collect();
    Box::new(Receiver {
        blocks,
        payload,
        samples,
        llrs: [0, 1].map(|_| vec![0.0; blocks * k]),
        demap,
    })
}

pub fn library(n: u32, w: u32) -> Entry {
    let codec = Codec::new(n, w).ok()?;
    let demappers =
        [false, true].map(|exact| Demapper::new(&codec, DemapOptions::new().exact(exact)).unwrap());
    Some(receiver(
        &codec,
        Box::new(move |exact, samples, llrs| {
            demappers[usize::from(exact)]
                .demap(samples.len() / n as usize, samples, 1.0, None, llrs)
                .unwrap()
        }),
    ))
}

/// It races ratios from a list in the place of encoding, and hard decisions in that of decoding.
struct Listing {
    receiver: Box<Receiver>,
    codec: Codec,
    decided: Vec<u8>,
}

impl Contender for Listing {
    fn blocks(&self) -> usize {
        self.receiver.blocks
    }

    fn encode(&mut self) {
        self.receiver.encode();
    }

    fn decode(&mut self) {
        let (Receiver { blocks, samples, .. }, options) =
            (&*self.receiver, SoftOptions::new(Polarity::LargerIsOne));
        self.codec.decode_soft(options, *blocks, samples, &mut self.decided, None, None).unwrap();
    }

    fn came_back_whole(&self) -> bool {
        self.receiver.has_right_signs(0) && self.decided == self.receiver.payload
    }
}

pub fn listed(method: Method, n: u32, w: u32) -> Entry {
    let codec = Codec::with_options(n, w, Options::new().method(method)).ok()?;
    let demapper = Demapper::new(&codec, DemapOptions::new().listed(true)).unwrap();
    let receiver = receiver(
        &codec,
        Box::new(move |_, samples, llrs| {
            demapper.demap(samples.len() / n as usize, samples, 1.0, None, llrs).unwrap()
        }),
    );
    Some(Box::new(Listing { decided: vec![0; receiver.payload.len()], receiver, codec }))
}

/// Scores every codeword, and then goes through the scores once for each bit.
pub fn plain(n: u32, w: u32) -> Entry {
    let codec = Codec::new(n, w).ok()?;
    let k = codec.payload_bits() as usize;
    let (mut words, mut scores) = (vec![0u16; (w as usize) << k], vec![0f32; 1 << k]);
    for (word, number) in words.chunks_mut(w as usize).zip(0u32..) {
        codec
            .encode(Layout::PositionsU16, 1, &number.to_le_bytes(), bytemuck::cast_slice_mut(word))
            .unwrap();
    }
    Some(receiver(
        &codec,
        Box::new(move |exact, samples, llrs| {
            for (samples, llrs) in samples.chunks(n as usize).zip(llrs.chunks_mut(k)) {
                for (score, word) in scores.iter_mut().zip(words.chunks_exact(w as usize)) {
                    *score = word.iter().map(|&slot| samples[usize::from(slot)]).sum();
                }
                if exact {
                    let best = scores.iter().copied().fold(f32::MIN, f32::max);
                    scores.iter_mut().for_each(|score| *score = (*score - best).exp());
                }
                for (bit, llr) in llrs.iter_mut().enumerate() {
                    let mut sides = [if exact { 0.0 } else { f32::MIN }; 2];
                    for (number, &score) in scores.iter().enumerate() {
                        let side = &mut sides[number >> bit & 1];
                        *side = if exact {
                            *side + score
                        } else if score > *side {
                            score
                        } else {
                            *side
                        };
                    }
                    *llr = if exact { (sides[1] / sides[0]).ln() } else { sides[1] - sides[0] };
                }
            }
        }),
    ))
}
