//! The library and its rivals, as entrants of the program's own timer.

#[path = "../../src/bin/cwc/bench/job.rs"]
mod job;
#[path = "../../src/bin/cwc/bench/timer.rs"]
mod timer;
#[path = "../../src/bin/cwc/bench/workload.rs"]
mod workload;

use cwc::{Codec, Layout};
pub use job::Job;
use timer::Pace;
use workload::{Direction, Workload};

/// Something that turns a fixed set of blocks into words and back.
pub trait Contender {
    fn blocks(&self) -> usize;
    fn encode(&mut self);
    fn decode(&mut self);
    fn came_back_whole(&self) -> bool;
}

/// Each contender's nanoseconds a block in its best run, to encode and to decode.
pub fn race(contenders: &mut [Box<dyn Contender>]) -> Vec<[f64; 2]> {
    let timings = timer::race(2 * contenders.len(), Pace::USUAL, |entrant| {
        let contender = &mut contenders[entrant / 2];
        if entrant % 2 == 0 { contender.encode() } else { contender.decode() }
    });
    let mut times = Vec::new();
    for (contender, pair) in contenders.iter().zip(timings.as_chunks::<2>().0) {
        assert!(contender.came_back_whole(), "a round trip failed");
        times.push(pair.map(|timing| timing.divided_by(contender.blocks()).best));
    }
    times
}

/// Enough blocks that the branch predictor cannot learn them, and few enough to stay in cache.
pub fn usual_blocks(w: u32) -> usize {
    ((1 << 19) / w as usize / 64 * 64).clamp(1024, 32_768)
}

pub fn random_payload(codec: &Codec, blocks: usize) -> Vec<u8> {
    workload::random_payload(codec, blocks, &mut fastrand::Rng::with_seed(1)).unwrap()
}

/// The library at a `job`, in calls of so many `blocks`, as `cwc bench` runs it.
pub fn in_calls(codec: &Codec, layout: Layout, job: Job, blocks: usize) -> Box<dyn Contender> {
    Box::new(Workload::new(codec, layout, job, blocks).unwrap())
}

/// The same, in the large calls that `cwc bench` makes by default.
pub fn in_large_calls(codec: &Codec, layout: Layout, job: Job) -> Box<dyn Contender> {
    in_calls(codec, layout, job, job.usual_blocks(codec, layout).unwrap())
}

impl Contender for Workload {
    fn blocks(&self) -> usize {
        Workload::blocks(self)
    }

    fn encode(&mut self) {
        self.run(Direction::Encode, 0..self.calls());
    }

    fn decode(&mut self) {
        self.run(Direction::Decode, 0..self.calls());
    }

    fn came_back_whole(&self) -> bool {
        Workload::came_back_whole(self)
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
