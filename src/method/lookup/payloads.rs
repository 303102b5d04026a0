//! From a word to its payload.

use super::Codebook;
use crate::bits::{self, Writer, low_mask};
use crate::layout::Form;
use crate::method::Decoding;
use crate::{Error, Layout, memory};

/// Codewords are few, so only a small part of a table is ever in the cache.
const MAX_INDEX_BITS: usize = 20;
/// No codeword, or with 16 bits the last payload. The method tells them apart.
const UNKNOWN: u16 = u16::MAX;

pub(super) struct PayloadTables {
    n: usize,
    w: usize,
    /// By the word's bits, or empty.
    by_bits: Vec<u16>,
    /// By up to four positions side by side, or empty.
    by_positions: Vec<u16>,
}

/// Squeezes up to four 16-bit positions into one index.
#[derive(Clone, Copy)]
struct Squeeze {
    position_bits: usize,
    /// The bits of a read that belong to the list, and those that a slot below n may have.
    list: u64,
    allowed: u64,
}

impl Squeeze {
    #[inline(always)]
    fn new(n: usize, w: usize) -> Self {
        let position_bits = ((n - 1).ilog2() as usize + 1).min(16);
        Self {
            position_bits,
            list: low_mask(16 * w.min(4)),
            allowed: low_mask(position_bits) * 0x0001_0001_0001_0001,
        }
    }

    /// The index, and bits that are set only if a position is too large for it.
    #[inline(always)]
    fn index(self, lists: &[u8], start: usize) -> (usize, u64) {
        let (four, width) =
            (u64::from_le_bytes(bits::padded(lists, start)) & self.list, self.position_bits);
        let pairs = four & 0xffff_0000_ffff | (four & 0xffff_0000_ffff_0000) >> (16 - width);
        ((pairs & 0xffff_ffff | (pairs >> 32) << (2 * width)) as usize, four & !self.allowed)
    }
}

fn invert(
    codebook: &Codebook<'_>,
    layout: Layout,
    index_bits: usize,
    index: impl Fn(&[u8], usize) -> usize,
) -> Result<Vec<u16>, Error> {
    let Some(words) = codebook.words(layout).filter(|_| index_bits <= MAX_INDEX_BITS) else {
        return Ok(Vec::new());
    };
    let coded = codebook.encode(&words, 0)?;
    let mut table = memory::collected(std::iter::repeat_n(UNKNOWN, 1 << index_bits))?;
    for payload in 0..1 << codebook.k {
        table[index(&coded, payload * words.stride() / 8)] = payload as u16;
    }
    Ok(table)
}

impl PayloadTables {
    pub fn new(codebook: &Codebook<'_>) -> Result<Self, Error> {
        let (n, w) = (codebook.code.n as usize, codebook.code.w as usize);
        let by_bits = invert(codebook, Layout::Rows, n, |rows, start| {
            (bits::read(rows, 8 * start) & low_mask(n)) as usize
        })?;
        let (squeeze, mut by_positions) = (Squeeze::new(n, w), Vec::new());
        if w <= 4 && cfg!(target_endian = "little") {
            by_positions = invert(
                codebook,
                Layout::PositionsU16,
                w * squeeze.position_bits,
                |lists, start| squeeze.index(lists, start).0,
            )?;
        }
        Ok(Self { n, w, by_bits, by_positions })
    }

    /// Returns false, having perhaps written junk, unless the tables decoded every block.
    #[inline(always)]
    pub fn decode(&self, k: usize, job: &mut Decoding<'_>) -> bool {
        let (coded, stride, n, w) = (job.coded, job.words.stride(), self.n, self.w);
        match job.words.form() {
            Form::List16 if !self.by_positions.is_empty() => {
                let squeeze = Squeeze::new(n, w);
                look_up(
                    &self.by_positions,
                    k,
                    job,
                    #[inline(always)]
                    |block| squeeze.index(coded, 2 * w * block),
                )
            }
            _ if self.by_bits.is_empty() => false,
            Form::Bitmap { msb_first: false } => look_up(
                &self.by_bits,
                k,
                job,
                #[inline(always)]
                |block| {
                    let bytes = u32::from_le_bytes(bits::padded(coded, block * stride / 8));
                    ((bytes >> (block * stride % 8)) as usize, 0)
                },
            ),
            Form::Bitmap { msb_first: true } => look_up(
                &self.by_bits,
                k,
                job,
                #[inline(always)]
                |block| {
                    let bytes = u32::from_be_bytes(bits::padded(coded, block * stride / 8));
                    ((bytes << (block * stride % 8)).reverse_bits() as usize, 0)
                },
            ),
            Form::List16 => look_up(
                &self.by_bits,
                k,
                job,
                #[inline(always)]
                |block| {
                    let slots = coded[2 * w * block..2 * w * (block + 1)].as_chunks().0;
                    let (mut word, mut faults, mut above) = (0u32, 0, n as u32);
                    for slot in slots.iter().rev().map(|&slot| u32::from(u16::from_ne_bytes(slot)))
                    {
                        (word, faults, above) =
                            (word | 1 << (slot % 32), faults | above.wrapping_sub(slot + 1), slot);
                    }
                    (word as usize, (faults >> 31).into())
                },
            ),
            _ => false,
        }
    }
}

/// `index(block)` gives an index, whose excess bits are ignored, and bits that mark a fault.
#[inline(always)]
fn look_up(
    table: &[u16],
    k: usize,
    job: &mut Decoding<'_>,
    index: impl Fn(usize) -> (usize, u64),
) -> bool {
    let (mut faults, mut seen, last) = (0, 0, table.len() - 1);
    let (table, blocks) = (&table[..=last], job.blocks);
    let mut writer: Writer<'_> = Writer::at(job.payload, 0);
    let mut push = std::convert::identity(
        #[inline(always)]
        |first: usize, count: usize| {
            let mut joined = 0;
            for block in (first..first + count).rev() {
                let (index, fault) = index(block);
                let payload = u64::from(table[index & last]);
                (joined, faults, seen) =
                    (joined << k | payload, faults | fault, seen | (payload + 1));
            }
            writer.push(joined, count * k);
        },
    );
    for four in 0..blocks / 4 {
        push(4 * four, 4);
    }
    push(blocks / 4 * 4, blocks % 4);
    writer.finish();
    faults == 0 && seen <= UNKNOWN.into()
}
