//! Lookup tables in front of any method, for codes so short that no kernel can beat a table.
//!
//! The method itself fills the tables, and takes whatever they do not cover: other layouts, and
//! any stretch of a batch with a bad block in it.

/// Evaluates `$body` in a function of its own with `$k` as a constant, since shifts by a constant are cheaper.
macro_rules! with_constant {
    ($k:ident, $body:expr) => {
        with_constant!(@ $k, $body; 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16)
    };
    (@ $k:ident, $body:expr; $($value:literal)*) => {
        match $k {
            $($value => $crate::simd::compiled!($crate::simd::Portable, { let $k = $value; $body }),)*
            _ => unreachable!("tables serve at most 16 bits"),
        }
    };
}

mod payloads;
mod words;

use payloads::PayloadTables;
use words::WordTables;

use crate::bits::Writer;
use crate::layout::Words;
use crate::method::{Built, Code};
use crate::payload::Numbers;
use crate::pipeline::{Coder, Decoding, Encoding};
use crate::scratch::{self, Scratch};
use crate::simd::Cpu;
use crate::{Error, Layout, memory};

/// Adds tables if the payloads are few enough, and `method` encodes them all in a millisecond or so.
pub(crate) fn in_front_of(method: Box<dyn Coder>, code: Code, k: usize, cpu: Cpu) -> Built {
    if k <= 16 && method.least_picoseconds() <= 1_500_000_000 >> k {
        Lookup::build(method, code, k, cpu)
    } else {
        Ok(method)
    }
}

/// The blocks that go back to the method together when one of them is bad.
const STRETCH: usize = 1024;

struct Lookup {
    cpu: Cpu,
    k: usize,
    method: Box<dyn Coder>,
    words: WordTables,
    payloads: PayloadTables,
}

/// Encodes every payload, in order.
struct Codebook<'a> {
    code: Code,
    cpu: Cpu,
    k: usize,
    method: &'a dyn Coder,
    payloads: Vec<u8>,
}

impl Codebook<'_> {
    fn words(&self, layout: Layout) -> Option<Words> {
        Words::new(self.cpu, layout, self.code.n, self.code.w).ok()
    }

    /// For a layout of whole bytes.
    fn encode(&self, words: &Words) -> Result<Vec<u8>, Error> {
        let mut coded = memory::zeroed((words.stride() / 8) << self.k)?;
        let numbers = Numbers::new(self.cpu, self.k);
        self.method.encode(&mut Encoding::new(
            1 << self.k,
            numbers,
            &self.payloads,
            words,
            &mut coded,
        ));
        Ok(coded)
    }
}

impl Lookup {
    fn build(method: Box<dyn Coder>, code: Code, k: usize, cpu: Cpu) -> Built {
        let mut payloads = memory::zeroed((k << k).div_ceil(8))?;
        let mut writer: Writer<'_> = Writer::at(&mut payloads, 0);
        (0..1 << k).for_each(|payload| writer.push(payload, k));
        writer.finish();

        let codebook = Codebook { code, cpu, k, method: &*method, payloads };
        let (words, payloads) = (WordTables::new(&codebook)?, PayloadTables::new(&codebook)?);
        Ok(Box::new(Self { cpu, k, method, words, payloads }))
    }
}

impl Coder for Lookup {
    fn encode(&self, job: &mut Encoding<'_>) {
        if !self.words.encode(self.k, job) {
            self.method.encode(job);
        }
    }

    fn decode(&self, job: &mut Decoding<'_>) {
        scratch::with(Scratch::size_of::<u32>(job.blocks.min(STRETCH)), &mut |mut scratch| {
            let indices = scratch.take(job.blocks.min(STRETCH));
            for first in (0..job.blocks).step_by(STRETCH) {
                job.with_part(first..job.blocks.min(first + STRETCH), |part| {
                    if !self.payloads.decode(self.cpu, self.k, part, indices) {
                        self.method.decode(part);
                    }
                });
            }
        });
    }

    fn least_picoseconds(&self) -> usize {
        250
    }
}
