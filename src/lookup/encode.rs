//! From a *field*, which is a block's k bits of payload, to its word, ready to copy.

use std::sync::Arc;

use super::{MAX_FIELD_BITS, MAX_SIDE_BY_SIDE};
use crate::batch::Encoding;
use crate::bits::{self, Writer};
use crate::layout::WordFormat;
use crate::scratch::{self, items};
use crate::simd::{Cpu, with_narrow_simd};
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
    pub fn new(words: Vec<u8>, word_size: usize) -> Result<Self, Error> {
        let entry_size =
            Self::entry_size(word_size).expect("the plan asks only for words that fit");
        if entry_size == word_size {
            return Ok(Self { entries: words, entry_size });
        }
        let mut entries = memory::zeroed(words.len() / word_size * entry_size)?;
        for (entry, word) in entries.chunks_mut(entry_size).zip(words.chunks(word_size)) {
            entry[..word_size].copy_from_slice(word);
        }
        Ok(Self { entries, entry_size })
    }
}

/// Encodes so many blocks from the fields in the first buffer. Their words fill the second.
type Loop = fn(&WordLookup, usize, &[u8], &mut [u8]);

/// A table, and the loop that suits it.
pub(crate) struct WordLookup {
    name: &'static str,
    table: Arc<WordTable>,
    k: usize,
    /// Bits from one word's start to the next's.
    stride: usize,
    run: Loop,
    /// If the table has only marks or narrower positions, the words that are written from those.
    written: Option<WordFormat>,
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

    /// A lookup for words of whole bytes. With `is_constant`, it takes the loop that is compiled for `k` alone.
    pub fn copying(table: Arc<WordTable>, k: usize, stride: usize, is_constant: bool) -> Self {
        let constant = is_constant.then_some(k);
        let run: Loop = match table.entry_size {
            2 => copy_by_k!(2, constant),
            8 => copy_by_k!(8, constant),
            16 => copy::<16, 0>,
            _ => copy::<32, 0>,
        };
        let name = if is_constant {
            "words copied from a table, a loop compiled for this k"
        } else {
            "words copied from a table"
        };
        Self { name, table, k, stride, run, written: None }
    }

    /// A lookup for packed words of up to 64 bits, from a table of rows.
    pub fn packing(rows: Arc<WordTable>, k: usize, stride: usize, msb_first: bool) -> Self {
        let run: Loop = match (stride, msb_first) {
            (..=16, false) => pack::<2, 4, false>,
            (..=16, true) => pack::<2, 4, true>,
            (..=32, false) => pack::<8, 2, false>,
            (..=32, true) => pack::<8, 2, true>,
            (_, false) => pack::<8, 1, false>,
            (_, true) => pack::<8, 1, true>,
        };
        Self { name: "words packed from a table", table: rows, k, stride, run, written: None }
    }

    /// A lookup for any `words`, from a table of their marks in 32 bits each.
    pub fn marking(marks: Arc<WordTable>, k: usize, words: WordFormat) -> Self {
        let run: Loop = if marks.entry_size == 8 { mark::<8> } else { mark::<16> };
        Self {
            name: "words written from a table of marks",
            table: marks,
            k,
            stride: 32 * words.mark_count(),
            run,
            written: Some(words),
        }
    }

    /// A lookup for `words` that are lists of 32-bit positions, from a table of lists of 16-bit ones.
    pub fn widening(lists: Arc<WordTable>, k: usize, words: WordFormat) -> Self {
        let run: Loop = match lists.entry_size {
            2 => widen::<2>,
            8 => widen::<8>,
            16 => widen::<16>,
            _ => widen::<32>,
        };
        let name = "positions widened from a table";
        Self { name, table: lists, k, stride: words.stride / 2, run, written: Some(words) }
    }

    /// What the lookup is, in words for people.
    pub fn name(&self) -> &'static str {
        self.name
    }

    #[inline(always)]
    pub fn encode(&self, batch: &mut Encoding<'_>) {
        if batch.numbers.is_msb_first() {
            self.encode_mirrored(batch);
        } else {
            (self.run)(self, batch.blocks, batch.payload, batch.coded);
        }
    }

    /// Encodes a payload that has its most significant bits first, by mirroring its bytes a part at a time.
    fn encode_mirrored(&self, batch: &mut Encoding<'_>) {
        let k = batch.numbers.bits();
        let size = (batch.blocks.min(PART) * k).div_ceil(8);
        scratch::with(items::<u8>(size), |fields| {
            for part in batch.parts(PART) {
                let used = (part.blocks * k).div_ceil(8);
                bits::mirror(part.words.cpu, &part.payload[..used], fields);
                (self.run)(self, part.blocks, fields, part.coded);
            }
        });
    }
}

/// Copies a whole entry for each word, and lets the next word overwrite the excess. If `K` is not 0, it is k
/// as a constant, which makes the shifts cheaper.
fn copy<const ENTRY: usize, const K: usize>(
    lookup: &WordLookup,
    _: usize,
    mut payload: &[u8],
    mut coded: &mut [u8],
) {
    // The caps change nothing, but let the compiler drop its bounds checks.
    let k = if K > 0 { K } else { lookup.k.min(MAX_FIELD_BITS) };
    let size = (lookup.stride / 8).min(ENTRY);
    let entries = &lookup.table.entries.as_chunks::<ENTRY>().0[..1 << k];
    let entry = |field: u64| &entries[field as usize & (entries.len() - 1)];

    // Eight fields are k whole bytes, and four fit one read.
    while coded.len() >= 8 * ENTRY {
        let fours = match payload.first_chunk::<16>() {
            Some(bytes) => {
                [bits::read_bytes(bytes, 0), bits::read_bytes(bytes, k / 2) >> (4 * k % 8)]
            }
            None => last_fours(payload, k),
        };
        for index in 0..8 {
            let field = fours[index / 4] >> (index % 4 * k);
            coded[index * size..][..ENTRY].copy_from_slice(entry(field));
        }
        payload = &payload[k..];
        coded = &mut coded[8 * size..];
    }
    copy_last::<ENTRY>(entries, k, size, payload, coded);
}

/// The first two fours of fields, near the payload's end. Out of line, this takes no registers from [`copy`]'s loop.
#[cold]
fn last_fours(payload: &[u8], k: usize) -> [u64; 2] {
    [0, 4 * k].map(|at| bits::read_short(payload, at, false))
}

/// Fills `coded` a word at a time.
#[inline(always)]
fn copy_last<const ENTRY: usize>(
    entries: &[[u8; ENTRY]],
    k: usize,
    size: usize,
    payload: &[u8],
    mut coded: &mut [u8],
) {
    let mut at = 0;
    let mut fields = 0;
    while !coded.is_empty() {
        if at % 4 == 0 {
            fields = bits::read_short(payload, at * k, false);
        }
        let entry = &entries[fields as usize & (entries.len() - 1)];
        match coded.first_chunk_mut() {
            Some(room) => *room = *entry,
            None => coded[..size].copy_from_slice(&entry[..size]),
        }
        at += 1;
        fields >>= k;
        coded = &mut coded[size..];
    }
}

/// Copies the marks of 64 words at a time, and writes the words from those.
fn mark<const ENTRY: usize>(lookup: &WordLookup, blocks: usize, payload: &[u8], coded: &mut [u8]) {
    let words = lookup.written.as_ref().expect("it is for marks");
    let room = &mut [0u32; 64 * MAX_SIDE_BY_SIDE];
    for group in bits::pieces(0..blocks, 64) {
        let fields = &payload[group.start / 8 * lookup.k..];
        let marks = &mut room[..group.len() * words.mark_count()];
        copy::<ENTRY, 0>(lookup, group.len(), fields, bytemuck::cast_slice_mut(marks));
        words.write_marks(marks, group, coded);
    }
}

/// Copies the 16-bit positions of 64 words at a time, and widens those.
fn widen<const ENTRY: usize>(lookup: &WordLookup, blocks: usize, payload: &[u8], coded: &mut [u8]) {
    let words = lookup.written.as_ref().expect("it is for positions");
    let room = &mut [[0u8; ENTRY]; 64];
    for group in bits::pieces(0..blocks, 64) {
        let fields = &payload[group.start / 8 * lookup.k..];
        let narrow = &mut room.as_flattened_mut()[..group.len() * lookup.stride / 8];
        copy::<ENTRY, 0>(lookup, group.len(), fields, narrow);
        let wide = &mut coded[words.bytes(group.start).start..];
        widen_positions(words.cpu, narrow.as_chunks().0, wide.as_chunks_mut().0);
    }
}

fn widen_positions(cpu: Cpu, narrow: &[[u8; 2]], wide: &mut [[u8; 4]]) {
    with_narrow_simd!(cpu, |_simd| {
        for (wide, &narrow) in wide.iter_mut().zip(narrow) {
            *wide = u32::from(u16::from_ne_bytes(narrow)).to_ne_bytes();
        }
    })
}

/// Appends words to a bit stream, as many `TOGETHER` as fit 64 bits.
fn pack<const ENTRY: usize, const TOGETHER: usize, const MSB_FIRST: bool>(
    lookup: &WordLookup,
    blocks: usize,
    payload: &[u8],
    coded: &mut [u8],
) {
    let k = lookup.k.min(MAX_FIELD_BITS);
    let n = lookup.stride.min(64 / TOGETHER);
    let entries = &lookup.table.entries.as_chunks::<ENTRY>().0[..1 << k];
    let word = |field: u64| {
        let entry = &entries[field as usize & (entries.len() - 1)];
        bits::read_short(entry, 0, false)
    };
    let mut writer = Writer::<MSB_FIRST>::at(coded, 0);
    for group in 0..blocks / TOGETHER {
        let first = group * TOGETHER;
        let fields = bits::read_short(payload, first * k, false);
        let mut words = 0;
        for at in 0..TOGETHER {
            words |= word(fields >> (at * k)) << (at * n);
        }
        writer.push(words, TOGETHER * n);
    }
    for block in blocks / TOGETHER * TOGETHER..blocks {
        writer.push(word(bits::read_short(payload, block * k, false)), n);
    }
    writer.finish();
}
