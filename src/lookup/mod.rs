//! Lookup tables in front of any method, for codes so short that no kernel can beat a table.
//!
//! The method itself fills the tables, and takes the layouts that they do not cover. They are by
//! *field*: a block's k bits as they lie in the payload, first bit lowest. So the payload's order
//! changes only their contents, and whether its bytes are mirrored on the way.

mod fields;
mod halves;
mod positions;
mod words;

use fields::FieldTables;
use halves::Halves;
use words::WordTables;

use crate::bits::{self, Writer};
use crate::layout::WordFormat;
use crate::method::{Built, Code};
use crate::payload::PayloadFormat;
use crate::pipeline::{Coder, Decoding, Encoding};
use crate::simd::Cpu;
use crate::{Error, Layout, memory};

/// Adds tables if the payloads are few enough, and `method` encodes them all in a millisecond or so.
pub(crate) fn in_front_of(
    method: Box<dyn Coder>,
    code: Code,
    numbers: PayloadFormat,
    cpu: Cpu,
) -> Built {
    let k = numbers.stride();
    if k > 16 || method.least_picoseconds() > 1_500_000_000 >> k {
        return Ok(method);
    }
    let mut payload = memory::zeroed((k << k).div_ceil(8))?;
    let mut writer: Writer<'_> = Writer::at(&mut payload, 0);
    (0..1 << k).for_each(|field| writer.push(field, k));
    writer.finish();
    if numbers.is_msb_first() {
        bits::mirror_in_place(cpu, &mut payload);
    }
    let all = AllFields { code, cpu, numbers, method: &*method, payload };
    let (words, fields) = (WordTables::new(&all)?, FieldTables::new(&all)?);
    Ok(Box::new(Lookup { k, method, words, fields }))
}

/// A payload with every field, in order.
struct AllFields<'a> {
    code: Code,
    cpu: Cpu,
    numbers: PayloadFormat,
    method: &'a dyn Coder,
    payload: Vec<u8>,
}

impl AllFields<'_> {
    fn count(&self) -> usize {
        1 << self.numbers.stride()
    }

    fn words(&self, layout: Layout) -> Option<WordFormat> {
        WordFormat::new(self.cpu, layout, self.code.n, self.code.w).ok()
    }

    /// For a layout of whole bytes.
    fn encode(&self, words: &WordFormat) -> Result<Vec<u8>, Error> {
        let mut coded = memory::zeroed(words.stride() / 8 * self.count())?;
        self.method.encode(&mut Encoding::new(
            self.count(),
            self.numbers,
            &self.payload,
            words,
            &mut coded,
        ));
        Ok(coded)
    }
}

struct Lookup {
    k: usize,
    method: Box<dyn Coder>,
    words: WordTables,
    fields: FieldTables,
}

impl Coder for Lookup {
    fn encode(&self, job: &mut Encoding<'_>) {
        if job.number_bits() != self.k || !self.words.encode(job) {
            self.method.encode(job);
        }
    }

    fn decode(&self, job: &mut Decoding<'_>) {
        if job.number_bits() == self.k && self.fields.serve(job.words) {
            self.fields.decode(job, &*self.method);
        } else {
            self.method.decode(job);
        }
    }

    fn last_rank(&self) -> Option<&[u64]> {
        self.method.last_rank()
    }

    fn least_picoseconds(&self) -> usize {
        250
    }
}
