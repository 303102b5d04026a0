//! From a word to its payload, in two passes: vectors make each word an index, then a table does
//! the rest.

use super::Codebook;
use crate::bits::{self, Writer, low_mask};
use crate::layout::{Form, Words};
use crate::pipeline::Decoding;
use crate::simd::{Cpu, Item, up_to_avx2};
use crate::{Error, Layout, memory};

/// Codewords are few, so only a small part of a table is ever in the cache.
const MAX_INDEX_BITS: usize = 20;
/// No codeword, or with 16 bits the last payload. The method tells them apart.
const UNKNOWN: u16 = u16::MAX;

pub(super) struct PayloadTables {
    n: usize,
    /// By the word's bits, or empty.
    by_bits: Vec<u16>,
    /// By up to four positions side by side, or empty.
    by_positions: Vec<u16>,
}

fn position_bits(n: usize) -> u32 {
    (n - 1).ilog2() + 1
}

/// Returns whether every position fits its field.
#[inline(always)]
fn side_by_side<const W: usize>(lists: &[u8], n: usize, indices: &mut [u32]) -> bool {
    let (width, mut all) = (position_bits(n), 0);
    for (index, list) in indices.iter_mut().zip(lists.as_chunks::<2>().0.as_chunks::<W>().0) {
        let slots = list.map(|slot| u32::from(u16::from_ne_bytes(slot)));
        *index = (0..W).fold(0, |index, at| index | slots[at].wrapping_shl(at as u32 * width));
        all |= slots.iter().fold(0, |all, slot| all | slot);
    }
    all >> width == 0
}

/// Returns whether every list is well formed.
#[inline(always)]
fn as_bits<const W: usize>(lists: &[u8], n: usize, indices: &mut [u32]) -> bool {
    let mut faults = false;
    for (index, list) in indices.iter_mut().zip(lists.as_chunks::<2>().0.as_chunks::<W>().0) {
        let slots = list.map(|slot| u32::from(u16::from_ne_bytes(slot)));
        *index = slots.iter().fold(0, |bits, &slot| bits | 1u32.wrapping_shl(slot));
        faults |=
            (1..W).fold(slots[W - 1] >= n as u32, |fault, at| fault | (slots[at - 1] >= slots[at]));
    }
    !faults
}

impl PayloadTables {
    pub fn new(codebook: &Codebook<'_>) -> Result<Self, Error> {
        let (n, w) = (codebook.code.n as usize, codebook.code.w as usize);
        let mut tables = Self { n, by_bits: Vec::new(), by_positions: Vec::new() };
        tables.by_bits = tables.invert(codebook, Layout::Rows, n)?;
        if w <= 4 {
            tables.by_positions =
                tables.invert(codebook, Layout::PositionsU16, w * position_bits(n) as usize)?;
        }
        Ok(tables)
    }

    fn invert(
        &self,
        codebook: &Codebook<'_>,
        layout: Layout,
        index_bits: usize,
    ) -> Result<Vec<u16>, Error> {
        let Some(words) = codebook.words(layout).filter(|_| index_bits <= MAX_INDEX_BITS) else {
            return Ok(Vec::new());
        };
        let mut indices = memory::zeroed(1 << codebook.k)?;
        self.index(codebook.cpu, &words, &codebook.encode(&words)?, &mut indices);
        // Any `u16` can then be an index with no check.
        let mut table = memory::collected(std::iter::repeat_n(UNKNOWN, 1 << index_bits.max(16)))?;
        for (payload, &index) in indices.iter().enumerate() {
            table[index as usize] = payload as u16;
        }
        Ok(table)
    }

    /// Fills `indices`. Returns false if some word has none.
    fn index(&self, cpu: Cpu, words: &Words, coded: &[u8], indices: &mut [u32]) -> bool {
        let (n, stride) = (self.n, words.stride());
        up_to_avx2!(cpu, |_simd| match (words.form(), stride / 16) {
            (Form::Bitmap { msb_first }, _) => {
                for (block, index) in indices.iter_mut().enumerate() {
                    let (bytes, skip) =
                        (bits::padded(coded, block * stride / 8), block * stride % 8);
                    let bits = match msb_first {
                        true => (u32::from_be_bytes(bytes) << skip).reverse_bits(),
                        false => u32::from_le_bytes(bytes) >> skip,
                    };
                    *index = bits & low_mask(n) as u32;
                }
                true
            }
            (Form::List16, 1) => side_by_side::<1>(coded, n, indices),
            (Form::List16, 2) => side_by_side::<2>(coded, n, indices),
            (Form::List16, 3) => side_by_side::<3>(coded, n, indices),
            (Form::List16, 4) => side_by_side::<4>(coded, n, indices),
            (Form::List16, 5) => as_bits::<5>(coded, n, indices),
            (Form::List16, 6) => as_bits::<6>(coded, n, indices),
            (Form::List16, 7) => as_bits::<7>(coded, n, indices),
            (Form::List16, 8) => as_bits::<8>(coded, n, indices),
            (Form::List16, 9) => as_bits::<9>(coded, n, indices),
            (Form::List16, 10) => as_bits::<10>(coded, n, indices),
            _ => false,
        })
    }

    /// Returns false, having perhaps written junk, unless the tables decoded every block.
    pub fn decode(&self, cpu: Cpu, k: usize, job: &mut Decoding<'_>, indices: &mut [u32]) -> bool {
        let (form, stride) = (job.words.form(), job.words.stride());
        let table =
            if form == Form::List16 && stride <= 64 { &self.by_positions } else { &self.by_bits };
        if table.is_empty() {
            return false;
        }
        if form == (Form::Bitmap { msb_first: false })
            && self.n == 16
            && cfg!(target_endian = "little")
        {
            // Such words are indices as they lie.
            return with_constant!(k, look_up::<u16>(table, k, job.coded, job.payload));
        }
        let indices = &mut indices[..job.blocks];
        self.index(cpu, job.words, job.coded, indices)
            && with_constant!(
                k,
                look_up::<u32>(table, k, bytemuck::cast_slice(indices), job.payload)
            )
    }
}

/// `indices` holds native `T`s, at any alignment. Returns whether every one had a payload.
#[inline(always)]
fn look_up<T: Item>(table: &[u16], k: usize, mut indices: &[u8], mut payload: &mut [u8]) -> bool {
    let last = if T::BITS == 16 { u16::MAX.into() } else { table.len() - 1 };
    let (table, mut seen) = (&table[..=last], 0);
    let mut join = |indices: &[u8]| {
        indices.chunks_exact(size_of::<T>()).rev().fold(0, |joined, index| {
            let found =
                u64::from(table[bytemuck::pod_read_unaligned::<T>(index).get() as usize & last]);
            seen |= found + u64::from(k == 16);
            joined << k | found
        })
    };
    // Eight blocks are k whole bytes.
    while let Some(eight) = indices.get(..8 * size_of::<T>())
        && let Some(room) = payload.first_chunk_mut::<16>()
    {
        let (low, high) = (join(&eight[..4 * size_of::<T>()]), join(&eight[4 * size_of::<T>()..]));
        *room = (u128::from(low) | u128::from(high) << (4 * k)).to_le_bytes();
        (indices, payload) = (&indices[eight.len()..], &mut payload[k..]);
    }
    seen >> k == 0 && look_up_last::<T>(table, k, indices, payload)
}

#[inline(never)]
fn look_up_last<T: Item>(table: &[u16], k: usize, indices: &[u8], payload: &mut [u8]) -> bool {
    let mut writer: Writer<'_> = Writer::at(payload, 0);
    for index in indices.chunks_exact(size_of::<T>()) {
        match table[bytemuck::pod_read_unaligned::<T>(index).get() as usize] {
            UNKNOWN => return false,
            found => writer.push(found.into(), k),
        }
    }
    writer.finish();
    true
}
