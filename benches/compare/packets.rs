//! Packets that each have buffers of their own.

use cwc::{Codec, Layout, Packet, Polarity, SoftOptions};

use super::race::Contender;

/// The usual mix of internet traffic.
pub const MIXED_SIZES: &[usize] = &[64, 64, 64, 64, 64, 64, 64, 576, 576, 576, 576, 1500];
const PACKETS: usize = 512;

/// The library, on bursts of `burst` packets.
pub struct Bursts {
    codec: Codec,
    layout: Layout,
    burst: usize,
    payloads: Vec<Vec<u8>>,
    words: Vec<Vec<u8>>,
    /// What is decoded in place of the words, if anything is.
    samples: Option<Vec<Vec<f32>>>,
    decoded: Vec<Vec<u8>>,
}

impl Bursts {
    /// Each packet has one of `sizes`, at random.
    pub fn new(codec: Codec, layout: Layout, sizes: &[usize], burst: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let mut payloads = Vec::new();
        for _ in 0..PACKETS {
            let mut payload = vec![0; sizes[random.usize(..sizes.len())]];
            random.fill(&mut payload);
            payloads.push(payload);
        }
        let words =
            payloads.iter().map(|payload| codec.encode_bytes(layout, payload).unwrap()).collect();
        let decoded = payloads.iter().map(|payload| vec![0; payload.len()]).collect();
        Self { codec, layout, burst, payloads, words, samples: None, decoded }
    }

    /// The same, but decoded from pulses of 1 with noise of up to 0.2 either way.
    pub fn sampled(mut self) -> Self {
        let mut random = fastrand::Rng::with_seed(2);
        let samples_of = |payload: &Vec<u8>| {
            let slots = self.codec.encode_bytes(Layout::Slots, payload).unwrap();
            slots.into_iter().map(|slot| f32::from(slot) + 0.4 * random.f32() - 0.2).collect()
        };
        self.samples = Some(self.payloads.iter().map(samples_of).collect());
        self
    }
}

/// Gives `call` the packets from `inputs` to `outputs`, so many at a time.
fn in_bursts<S>(
    burst: usize,
    inputs: &[Vec<S>],
    outputs: &mut [Vec<u8>],
    mut call: impl FnMut(&mut [Packet<'_, S>]) -> Result<(), cwc::Error>,
) {
    let buffers = inputs.iter().zip(outputs);
    let mut packets = Vec::from_iter(buffers.map(|(input, output)| Packet::new(input, output)));
    for packets in packets.chunks_mut(burst) {
        call(packets).unwrap();
    }
}

impl Contender for Bursts {
    fn blocks(&self) -> usize {
        self.payloads.iter().map(|payload| self.codec.blocks_for(payload.len()).unwrap()).sum()
    }

    fn encode(&mut self) {
        in_bursts(self.burst, &self.payloads, &mut self.words, |packets| {
            self.codec.encode_packets(self.layout, packets)
        });
    }

    fn decode(&mut self) {
        let options = SoftOptions::new(Polarity::LargerIsOne);
        match &self.samples {
            Some(samples) => in_bursts(self.burst, samples, &mut self.decoded, |packets| {
                self.codec.decode_soft_packets(options, packets)
            }),
            None => in_bursts(self.burst, &self.words, &mut self.decoded, |packets| {
                self.codec.decode_packets(self.layout, packets)
            }),
        }
    }

    fn came_back_whole(&self) -> bool {
        self.decoded == self.payloads
    }
}
