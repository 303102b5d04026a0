//! From a payload to its word, ready to copy.

use super::Codebook;
use crate::bits::{self, Writer, low_mask};
use crate::layout::Form;
use crate::pipeline::Encoding;
use crate::{Error, Layout, memory};

/// Past this, a table leaves the second-level cache and the method is faster.
const MAX_TABLE_BYTES: usize = 1 << 20;

/// One table for each layout of whole bytes that is small enough.
pub(super) struct WordTables(Vec<(Form, Vec<u8>)>);

/// Words are padded to one of these sizes, which one instruction or two can copy.
fn entry_size(word_size: usize) -> Option<usize> {
    [2, 8, 16, 32].into_iter().find(|&size| size >= word_size)
}

impl WordTables {
    pub fn new(codebook: &Codebook<'_>) -> Result<Self, Error> {
        let layouts = [
            Layout::Rows,
            Layout::RowsMsb,
            Layout::Slots,
            Layout::PositionsU16,
            Layout::PositionsU32,
        ];
        let mut tables = memory::reserved(layouts.len())?;
        for words in layouts.into_iter().filter_map(|layout| codebook.words(layout)) {
            let size = words.stride() / 8;
            if let Some(padded) =
                entry_size(size).filter(|padded| padded << codebook.k <= MAX_TABLE_BYTES)
            {
                let mut table = memory::zeroed(padded << codebook.k)?;
                for (entry, word) in
                    table.chunks_mut(padded).zip(codebook.encode(&words)?.chunks(size))
                {
                    entry[..size].copy_from_slice(word);
                }
                tables.push((words.form(), table));
            }
        }
        Ok(Self(tables))
    }

    /// Returns false, having done nothing, if no table serves the layout.
    pub fn encode(&self, k: usize, job: &mut Encoding<'_>) -> bool {
        let (form, stride) = (job.words.form(), job.words.stride());
        // Words that do not fill their bytes are cut from rows, and ordered as they are written.
        let source =
            if stride.is_multiple_of(8) { form } else { Form::Bitmap { msb_first: false } };
        let Some((_, table)) = self.0.iter().find(|table| table.0 == source) else { return false };
        let (payload, size) = (job.payload, stride / 8);
        match (stride % 8, table.len() >> k) {
            (0, 2) => with_constant!(k, copy::<2>(table, k, size, payload, job.coded)),
            (0, 8) => with_constant!(k, copy::<8>(table, k, size, payload, job.coded)),
            (0, 16) => copy::<16>(table, k, size, payload, job.coded),
            (0, _) => copy::<32>(table, k, size, payload, job.coded),
            (_, 2 | 8) if form == source => pack::<false>(table, k, job),
            (_, 2 | 8) => pack::<true>(table, k, job),
            _ => return false,
        }
        true
    }
}

/// Copies a whole entry for each word of `size` bytes, and lets the next word overwrite the excess.
#[inline(always)]
fn copy<const ENTRY: usize>(
    table: &[u8],
    k: usize,
    size: usize,
    mut payload: &[u8],
    mut coded: &mut [u8],
) {
    let k = k.min(16);
    let (table, size) = (&table.as_chunks::<ENTRY>().0[..1 << k], size.min(ENTRY));
    // Eight blocks are k whole bytes, and four fit one read.
    while let Some(bytes) = payload.first_chunk::<16>()
        && coded.len() >= 8 * ENTRY
    {
        let halves =
            [bits::read_aligned(bytes, 0), bits::read_aligned(bytes, k / 2) >> (4 * k % 8)];
        for index in 0..8 {
            let entry = (halves[index / 4] >> (index % 4 * k)) as usize & (table.len() - 1);
            coded[index * size..][..ENTRY].copy_from_slice(&table[entry]);
        }
        (payload, coded) = (&payload[k..], &mut coded[8 * size..]);
    }
    copy_last(table.as_flattened(), k, size, payload, coded);
}

#[inline(never)]
fn copy_last(table: &[u8], k: usize, size: usize, payload: &[u8], coded: &mut [u8]) {
    for (block, word) in coded.chunks_exact_mut(size).enumerate() {
        let entry = (bits::read(payload, block * k) & low_mask(k)) as usize * (table.len() >> k);
        word.copy_from_slice(&table[entry..entry + size]);
    }
}

#[inline(never)]
fn pack<const MSB_FIRST: bool>(table: &[u8], k: usize, job: &mut Encoding<'_>) {
    let (n, payload, entry_size) = (job.words.stride(), job.payload, table.len() >> k);
    // As many words as fit go through the writer together.
    let together = (64 / n).min(4);
    let mut writer = Writer::<MSB_FIRST>::at(job.coded, 0);
    for first in (0..job.blocks).step_by(together) {
        let (mut payloads, mut words, count) =
            (bits::read(payload, first * k), 0, together.min(job.blocks - first));
        for index in 0..count {
            let entry = (payloads & low_mask(k)) as usize * entry_size;
            words |= (u64::from_le_bytes(bits::padded(table, entry)) & low_mask(n)) << (index * n);
            payloads >>= k;
        }
        writer.push(words, count * n);
    }
    writer.finish();
}
