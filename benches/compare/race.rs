//! Timing coders in turns, so that a noisy machine treats them alike.

use std::time::{Duration, Instant};

use cwc::{Codec, Layout};

const ROUNDS: usize = 50;
const TURN: Duration = Duration::from_millis(4);

/// Something that turns a fixed set of blocks into words and back.
pub trait Contender {
    fn blocks(&self) -> usize;
    fn encode(&mut self);
    fn decode(&mut self);
    fn came_back_whole(&self) -> bool;
}

/// Each contender's best nanoseconds a block, to encode and to decode.
pub fn race(contenders: &mut [Box<dyn Contender>]) -> Vec<[f64; 2]> {
    let mut best = vec![[f64::INFINITY; 2]; contenders.len()];
    for _ in 0..ROUNDS {
        for (contender, best) in contenders.iter_mut().zip(&mut best) {
            for (call, best) in [Contender::encode, Contender::decode].into_iter().zip(best) {
                let turn = Instant::now();
                while turn.elapsed() < TURN {
                    let start = Instant::now();
                    call(&mut **contender);
                    let took = start.elapsed();
                    *best = best.min(took.as_secs_f64() * 1e9 / contender.blocks() as f64);
                }
            }
            assert!(contender.came_back_whole(), "a round trip failed");
        }
    }
    best
}

/// Enough blocks that the branch predictor cannot learn them, and few enough to stay in cache.
pub fn usual_blocks(w: u32) -> usize {
    ((1 << 19) / w as usize / 64 * 64).clamp(1024, 32_768)
}

pub fn random_payload(codec: &Codec, blocks: usize) -> Vec<u8> {
    let mut payload = vec![0; codec.payload_size(blocks).unwrap()];
    fastrand::Rng::with_seed(1).fill(&mut payload[..blocks * codec.payload_bits() as usize / 8]);
    payload
}

/// The library, in calls of `batch` blocks.
pub struct Library {
    codec: Codec,
    layout: Layout,
    batch: usize,
    payload: Vec<u8>,
    coded: Vec<u8>,
    decoded: Vec<u8>,
}

impl Library {
    pub fn boxed(codec: Codec, layout: Layout) -> Box<dyn Contender> {
        let blocks = usual_blocks(codec.weight());
        Self::in_batches(codec, layout, blocks, 1)
    }

    pub fn in_batches(
        codec: Codec,
        layout: Layout,
        batch: usize,
        calls: usize,
    ) -> Box<dyn Contender> {
        let mut payload = vec![0; calls * codec.payload_size(batch).unwrap()];
        let mut random = fastrand::Rng::with_seed(1);
        for call in payload.chunks_mut(codec.payload_size(batch).unwrap()) {
            random.fill(call);
            call[call.len() - 1] &=
                u8::MAX >> (8 * call.len() - batch * codec.payload_bits() as usize);
        }
        Self::with_payload(codec, layout, batch, payload)
    }

    pub fn with_payload(
        codec: Codec,
        layout: Layout,
        batch: usize,
        payload: Vec<u8>,
    ) -> Box<dyn Contender> {
        let calls = payload.len() / codec.payload_size(batch).unwrap();
        let (coded, decoded) =
            (vec![0; calls * codec.coded_size(layout, batch).unwrap()], vec![0; payload.len()]);
        Box::new(Self { codec, layout, batch, payload, coded, decoded })
    }

    fn sizes(&self) -> (usize, usize) {
        (
            self.codec.payload_size(self.batch).unwrap(),
            self.codec.coded_size(self.layout, self.batch).unwrap(),
        )
    }
}

impl Contender for Library {
    fn blocks(&self) -> usize {
        self.payload.len() / self.sizes().0 * self.batch
    }

    fn encode(&mut self) {
        let (payload_size, coded_size) = self.sizes();
        for (payload, coded) in
            self.payload.chunks(payload_size).zip(self.coded.chunks_mut(coded_size))
        {
            self.codec.encode(self.layout, self.batch, payload, coded).unwrap();
        }
    }

    fn decode(&mut self) {
        let (payload_size, coded_size) = self.sizes();
        for (coded, payload) in
            self.coded.chunks(coded_size).zip(self.decoded.chunks_mut(payload_size))
        {
            self.codec.decode(self.layout, self.batch, coded, payload, None).unwrap();
        }
    }

    fn came_back_whole(&self) -> bool {
        self.decoded == self.payload
    }
}

/// A coder given as two functions, from payloads of one type to words of another and back.
pub struct Rival<P, W, E, D> {
    blocks: usize,
    payloads: Vec<P>,
    words: Vec<W>,
    decoded: Vec<P>,
    encode: E,
    decode: D,
}

impl<P, W, E, D> Rival<P, W, E, D>
where
    P: Clone + Default + PartialEq + 'static,
    W: Clone + Default + 'static,
    E: FnMut(&[P], &mut [W]) + 'static,
    D: FnMut(&[W], &mut [P]) + 'static,
{
    /// Each word is `word_size` items.
    pub fn boxed(
        blocks: usize,
        payloads: Vec<P>,
        word_size: usize,
        encode: E,
        decode: D,
    ) -> Box<dyn Contender> {
        let (words, decoded) =
            (vec![W::default(); blocks * word_size], vec![P::default(); payloads.len()]);
        Box::new(Self { blocks, payloads, words, decoded, encode, decode })
    }
}

impl<P: PartialEq, W, E: FnMut(&[P], &mut [W]), D: FnMut(&[W], &mut [P])> Contender
    for Rival<P, W, E, D>
{
    fn blocks(&self) -> usize {
        self.blocks
    }

    fn encode(&mut self) {
        (self.encode)(&self.payloads, &mut self.words);
    }

    fn decode(&mut self) {
        (self.decode)(&self.words, &mut self.decoded);
    }

    fn came_back_whole(&self) -> bool {
        self.decoded == self.payloads
    }
}
