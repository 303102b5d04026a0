//! Log-likelihood ratios, beside the loop that people write for themselves.

use cwc::{Codec, DemapOptions, Demapper, Error, Layout, Method, Options, Polarity, SoftOptions};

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
        self.llrs.iter().all(|llrs| self.share_right(|at| llrs[at] > 0.0) == 1.0)
    }
}

fn bit(bytes: &[u8], at: usize) -> bool {
    bytes[at / 8] >> (at % 8) & 1 == 1
}

impl Receiver {
    /// The share of the payload's bits that `read` gives rightly.
    fn share_right(&self, read: impl Fn(usize) -> bool) -> f64 {
        let bits = self.llrs[0].len();
        (0..bits).filter(|&at| read(at) == bit(&self.payload, at)).count() as f64 / bits as f64
    }
}

const PULSE: f32 = 12.0;

fn receiver(codec: &Codec, demap: Demap) -> Box<Receiver> {
    let (k, mut random) = (codec.payload_bits() as usize, fastrand::Rng::with_seed(1));
    let blocks = ((1 << 19) >> k.min(11)).min(8192);
    let (payload, mut slots) =
        (random_payload(codec, blocks), vec![0; blocks * codec.length() as usize]);
    codec.encode(Layout::Slots, blocks, &payload, &mut slots).unwrap();
    let samples = slots.iter().map(|&slot| PULSE * f32::from(slot) + 4.0 * random.f32()).collect();
    Box::new(Receiver {
        blocks,
        payload,
        samples,
        llrs: [0, 1].map(|_| vec![0.0; blocks * k]),
        demap,
    })
}

/// Adds enough nearly Gaussian noise that some words are misread, whatever the code.
fn add_noise(samples: &mut [f32], n: u32, w: u32) {
    let deviation = PULSE / (4.0 * ((w * (n - w)) as f32).ln()).sqrt();
    let mut random = fastrand::Rng::with_seed(2);
    for sample in samples {
        *sample += deviation * (0..12).map(|_| random.f32() - 0.5).sum::<f32>();
    }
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
    is_noisy: bool,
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
        let outcome =
            self.codec.decode_soft(options, *blocks, samples, &mut self.decided, None, None);
        if !(self.is_noisy && matches!(outcome, Err(Error::BadBlocks { .. }))) {
            outcome.unwrap();
        }
    }

    fn came_back_whole(&self) -> bool {
        let listed = self.receiver.share_right(|at| self.receiver.llrs[0][at] > 0.0);
        if self.is_noisy {
            listed.min(self.receiver.share_right(|at| bit(&self.decided, at))) > 0.85
        } else {
            listed == 1.0 && self.decided == self.receiver.payload
        }
    }
}

pub fn listed(method: Method, is_noisy: bool, n: u32, w: u32) -> Entry {
    let codec = Codec::with_options(n, w, Options::new().method(method)).ok()?;
    let demapper = Demapper::new(&codec, DemapOptions::new().listed(true)).unwrap();
    let mut receiver = receiver(
        &codec,
        Box::new(move |_, samples, llrs| {
            demapper.demap(samples.len() / n as usize, samples, 1.0, None, llrs).unwrap()
        }),
    );
    if is_noisy {
        add_noise(&mut receiver.samples, n, w);
    }
    Some(Box::new(Listing { is_noisy, decided: vec![0; receiver.payload.len()], receiver, codec }))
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
