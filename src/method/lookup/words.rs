//! From a payload to its word, ready to copy.

use super::Codebook;
use crate::bits::{self, Writer, low_mask};
use crate::layout::{Form, Words};
use crate::method::Encoding;
use crate::{Error, Layout, memory};

/// Past this, a table leaves the second-level cache and the method is faster.
const MAX_TABLE_BYTES: usize = 1 << 20;
const MAX_ENTRY_BYTES: usize = 32;

/// One table for each layout of whole bytes that is small enough.
pub(super) struct WordTables(Vec<(Words, Vec<u8>)>);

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
            if words.stride() / 8 <= MAX_ENTRY_BYTES.min(MAX_TABLE_BYTES >> codebook.k) {
                tables.push((words, codebook.encode(&words, MAX_ENTRY_BYTES)?));
            }
        }
        Ok(Self(tables))
    }

    /// Returns false, having done nothing, if no table serves the layout.
    #[inline(always)]
    pub fn encode(&self, k: usize, job: &mut Encoding<'_>) -> bool {
        let (form, stride) = (job.words.form(), job.words.stride());
        // Words that do not fill their bytes are cut from rows, and ordered as they are written.
        let source =
            if stride.is_multiple_of(8) { form } else { Form::Bitmap { msb_first: false } };
        let Some((words, table)) = self.0.iter().find(|(words, _)| words.form() == source) else {
            return false;
        };
        let size = words.stride() / 8;
        match (stride % 8, size) {
            (0, ..=8) => copy::<8>(table, size, k, job),
            (0, 9..=16) => copy::<16>(table, size, k, job),
            (0, _) => copy::<MAX_ENTRY_BYTES>(table, size, k, job),
            (_, ..=8) if form == source => pack::<false>(table, size, k, job),
            (_, ..=8) => pack::<true>(table, size, k, job),
            _ => return false,
        }
        true
    }
}

/// Where the entries of the eight blocks from `first` start. Four payloads fit one read.
#[inline(always)]
fn eight_entries(payload: &[u8], first: usize, k: usize, size: usize) -> [usize; 8] {
    let bytes: [u8; 16] = bits::padded(payload, first / 8 * k);
    let both = u128::from_le_bytes(bytes);
    let mut halves = [both as u64, (both >> (4 * k)) as u64];
    std::array::from_fn(|index| {
        let payload = halves[index / 4] & low_mask(k);
        halves[index / 4] >>= k;
        payload as usize * size
    })
}

/// Copies `WIDTH` bytes for each word of `size`, and lets the next word overwrite the excess.
#[inline(always)]
fn copy<const WIDTH: usize>(table: &[u8], size: usize, k: usize, job: &mut Encoding<'_>) {
    let (payload, mut coded, mut first) = (job.payload, &mut *job.coded, 0);
    while coded.len() >= 8 * MAX_ENTRY_BYTES {
        let room: &mut [u8; 8 * MAX_ENTRY_BYTES] =
            coded.first_chunk_mut().expect("the length was just checked");
        let size = size.min(WIDTH);
        for (index, entry) in eight_entries(payload, first, k, size).into_iter().enumerate() {
            room[index * size..][..WIDTH].copy_from_slice(&table[entry..entry + WIDTH]);
        }
        (coded, first) = (&mut coded[8 * size..], first + 8);
    }
    for block in first..job.blocks {
        let entry = (bits::read(payload, block * k) & low_mask(k)) as usize * size;
        match coded.first_chunk_mut::<WIDTH>() {
            Some(room) => room.copy_from_slice(&table[entry..entry + WIDTH]),
            None => coded[..size].copy_from_slice(&table[entry..entry + size]),
        }
        coded = &mut coded[size..];
    }
}

#[inline(always)]
fn pack<const MSB_FIRST: bool>(table: &[u8], size: usize, k: usize, job: &mut Encoding<'_>) {
    let (n, payload) = (job.words.stride(), job.payload);
    let mut writer = Writer::<MSB_FIRST>::at(job.coded, 0);
    for first in (0..job.blocks).step_by(8) {
        for &entry in &eight_entries(payload, first, k, size)[..(job.blocks - first).min(8)] {
            writer.push(u64::from_le_bytes(bits::padded(table, entry)) & low_mask(n), n);
        }
    }
    writer.finish();
}
