//! From a field to its word, ready to copy.

use std::sync::Arc;

use super::MAX_FIELD_BITS;
use crate::batch::Encoding;
use crate::bits::{self, Writer, low_mask};
use crate::scratch::{self, Scratch};
use crate::{Error, memory};

/// The blocks of payload that are mirrored at a time.
const PART: usize = 2048;

/// The word of each field, in one layout of whole bytes.
pub(crate) struct WordTable {
    entries: Vec<u8>,
    entry_size: usize,
}

impl WordTable {
    /// Words are padded to a size that one instruction or two can copy, if there is one.
    pub fn entry_size(word_size: usize) -> Option<usize> {
        [2, 8, 16, 32].into_iter().find(|&size| size >= word_size)
    }

    /// `words` has the word of each field, in order.
    pub fn new(words: &[u8], word_size: usize, entry_size: usize) -> Result<Self, Error> {
        let mut entries = memory::zeroed(words.len() / word_size * entry_size)?;
        for (entry, word) in entries.chunks_mut(entry_size).zip(words.chunks(word_size)) {
            entry[..word_size].copy_from_slice(word);
        }
        Ok(Self { entries, entry_size })
    }
}

/// Encodes a batch whose payload is fields.
type Loop = fn(&WordTable, &mut Encoding<'_>);

/// A table, and the loop that suits it.
pub(crate) struct WordLookup {
    table: Arc<WordTable>,
    run: Loop,
}

/// The loop for entries of this size that has `$k` as a constant, if it is one of those listed.
macro_rules! copy_by_k {
    ($entry:literal, $k:ident) => {
        copy_by_k!($entry, $k; 1 2 3 4 5 6 7 8 9 10 11 12 13)
    };
    ($entry:literal, $k:ident; $($constant:literal)*) => {
        match $k {
            $(Some($constant) => copy::<$entry, $constant>,)*
            _ => copy::<$entry, 0>,
        }
    };
}

impl WordLookup {
    /// Whether [`Self::copying`] has a loop that is compiled for this `k` alone.
    pub fn has_loop_for(table: &WordTable, k: usize) -> bool {
        table.entry_size <= 8 && k <= 13
    }

    /// For words of whole bytes. Given `k`, it may take a loop that is compiled for that alone.
    pub fn copying(table: Arc<WordTable>, k: Option<usize>) -> Self {
        let run: Loop = match table.entry_size {
            2 => copy_by_k!(2, k),
            8 => copy_by_k!(8, k),
            16 => copy::<16, 0>,
            _ => copy::<32, 0>,
        };
        Self { table, run }
    }

    /// For packed words of up to 64 bits, from a table of rows.
    pub fn packing(rows: Arc<WordTable>, msb_first: bool) -> Self {
        Self { table: rows, run: if msb_first { pack::<true> } else { pack::<false> } }
    }

    #[inline(always)]
    pub fn encode(&self, batch: &mut Encoding<'_>) {
        if batch.numbers.is_msb_first() {
            self.encode_mirrored(batch);
        } else {
            (self.run)(&self.table, batch);
        }
    }

    fn encode_mirrored(&self, batch: &mut Encoding<'_>) {
        let k = batch.numbers.bits();
        let size = (batch.blocks.min(PART) * k).div_ceil(8);
        scratch::with(Scratch::size_of::<u8>(size), &mut |mut scratch| {
            let fields = scratch.take(size);
            for part in batch.parts(PART) {
                let used = (part.blocks * k).div_ceil(8);
                bits::mirror(part.words.cpu, &part.payload[..used], fields);
                let mut part =
                    Encoding::new(part.blocks, part.numbers, fields, part.words, part.coded);
                (self.run)(&self.table, &mut part);
            }
        });
    }
}

/// Copies a whole entry for each word, and lets the next word overwrite the excess. `K` is k, since
/// shifts by a constant are cheaper, or else 0.
fn copy<const ENTRY: usize, const K: usize>(table: &WordTable, batch: &mut Encoding<'_>) {
    // The caps change nothing, but let the compiler drop its bounds checks.
    let k = if K > 0 { K } else { batch.numbers.bits().min(MAX_FIELD_BITS) };
    let size = (batch.words.stride / 8).min(ENTRY);
    let entries = &table.entries.as_chunks::<ENTRY>().0[..1 << k];
    let entry = |field: u64| &entries[field as usize & (entries.len() - 1)];

    // Eight fields are k whole bytes, and four fit one read.
    let (mut payload, mut coded) = (batch.payload, &mut *batch.coded);
    while coded.len() >= 8 * ENTRY {
        let fours = match payload.first_chunk::<16>() {
            Some(bytes) => {
                [bits::read_bytes(bytes, 0), bits::read_bytes(bytes, k / 2) >> (4 * k % 8)]
            }
            None => [bits::read(payload, 0), bits::read(payload, 4 * k)],
        };
        for index in 0..8 {
            let field = fours[index / 4] >> (index % 4 * k);
            coded[index * size..][..ENTRY].copy_from_slice(entry(field));
        }
        (payload, coded) = (&payload[k..], &mut coded[8 * size..]);
    }
    copy_last::<ENTRY>(entries, k, size, payload, coded);
}

/// Fills `coded` a word at a time.
#[inline(never)]
fn copy_last<const ENTRY: usize>(
    entries: &[[u8; ENTRY]],
    k: usize,
    size: usize,
    payload: &[u8],
    mut coded: &mut [u8],
) {
    let mut at = 0;
    while !coded.is_empty() {
        let entry = &entries[bits::read(payload, at) as usize & (entries.len() - 1)];
        match coded.first_chunk_mut() {
            Some(room) => *room = *entry,
            None => coded[..size].copy_from_slice(&entry[..size]),
        }
        (at, coded) = (at + k, &mut coded[size..]);
    }
}

fn pack<const MSB_FIRST: bool>(table: &WordTable, batch: &mut Encoding<'_>) {
    let (k, n) = (batch.numbers.bits(), batch.words.stride);
    let mut writer = Writer::<MSB_FIRST>::at(batch.coded, 0);
    // As many words as fit go through the writer together.
    for blocks in bits::pieces(0..batch.blocks, (64 / n).min(4)) {
        let (mut fields, mut words) = (bits::read(batch.payload, blocks.start * k), 0);
        for index in 0..blocks.len() {
            let entry = (fields & low_mask(k)) as usize * table.entry_size;
            let word = u64::from_le_bytes(bits::padded(&table.entries, entry)) & low_mask(n);
            words |= word << (index * n);
            fields >>= k;
        }
        writer.push(words, blocks.len() * n);
    }
    writer.finish();
}
