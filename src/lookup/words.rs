//! From a field to its word, ready to copy.

use super::AllFields;
use crate::bits::{self, Writer, low_mask};
use crate::layout::Form;
use crate::pipeline::Encoding;
use crate::scratch::{self, Scratch};
use crate::{Error, Layout, memory};

/// Past this, a table leaves the second-level cache and the method is faster.
const MAX_TABLE_BYTES: usize = 1 << 20;
/// The blocks of payload that are mirrored at a time.
const STRETCH: usize = 2048;

/// A form, a stride and a table for each layout of whole bytes that is small enough.
pub(super) struct WordTables(Vec<(Form, usize, Vec<u8>)>);

/// Words are padded to one of these sizes, which one instruction or two can copy.
fn entry_size(word_size: usize) -> Option<usize> {
    [2, 8, 16, 32].into_iter().find(|&size| size >= word_size)
}

/// Some blocks to encode. The buffers may go on past them.
struct Run<'a> {
    k: usize,
    stride: usize,
    blocks: usize,
    payload: &'a [u8],
    coded: &'a mut [u8],
}

/// Calls `copy` with k as a constant, since shifts by a constant are cheaper.
macro_rules! copy_by_k {
    ($entry:literal, $table:ident, $run:ident; $($k:literal)*) => {
        match $run.k {
            $($k => copy::<$entry, $k>($table, $run),)*
            _ => copy::<$entry, 0>($table, $run),
        }
    };
}

impl WordTables {
    pub fn new(all: &AllFields<'_>) -> Result<Self, Error> {
        let layouts = [
            Layout::Rows,
            Layout::RowsMsb,
            Layout::Slots,
            Layout::PositionsU16,
            Layout::PositionsU32,
        ];
        let mut tables = memory::reserved(layouts.len())?;
        for words in layouts.into_iter().filter_map(|layout| all.words(layout)) {
            let size = words.stride() / 8;
            if let Some(padded) =
                entry_size(size).filter(|padded| padded * all.count() <= MAX_TABLE_BYTES)
            {
                let mut table = memory::zeroed(padded * all.count())?;
                for (entry, word) in table.chunks_mut(padded).zip(all.encode(&words)?.chunks(size))
                {
                    entry[..size].copy_from_slice(word);
                }
                tables.push((words.form(), words.stride(), table));
            }
        }
        Ok(Self(tables))
    }

    /// Returns false, having done nothing, if no table serves the layout.
    pub fn encode(&self, job: &mut Encoding<'_>) -> bool {
        let (form, stride, k) = (job.words.form(), job.words.stride(), job.number_bits());
        // Words that do not fill their bytes are cut from rows, and ordered as they are written.
        let source =
            if stride.is_multiple_of(8) { form } else { Form::Bitmap { msb_first: false } };
        let serves =
            |table: &&(Form, usize, _)| (table.0, table.1) == (source, stride.next_multiple_of(8));
        let Some((.., table)) = self.0.iter().find(serves) else { return false };
        if !stride.is_multiple_of(8) && stride > 64 {
            return false;
        }
        let encode = |run: Run<'_>| match (stride % 8, table.len() >> k) {
            (0, 2) => copy_by_k!(2, table, run; 1 2 3 4 5 6 7 8 9 10 11 12 13),
            (0, 8) => copy_by_k!(8, table, run; 1 2 3 4 5 6 7 8 9 10 11 12 13),
            (0, 16) => copy::<16, 0>(table, run),
            (0, _) => copy::<32, 0>(table, run),
            _ if form == source => pack::<false>(table, run),
            _ => pack::<true>(table, run),
        };
        if !job.numbers.is_msb_first() {
            encode(Run { k, stride, blocks: job.blocks, payload: job.payload, coded: job.coded });
            return true;
        }
        let size = job.payload.len().min(STRETCH / 8 * k) + 16;
        scratch::with(Scratch::size_of::<u8>(size), &mut |mut scratch| {
            let mirrored = scratch.take(size);
            for (first, payload) in (0..).step_by(STRETCH).zip(job.payload.chunks(STRETCH / 8 * k))
            {
                bits::mirror(job.words.cpu(), payload, mirrored);
                let (blocks, coded) =
                    (STRETCH.min(job.blocks - first), &mut job.coded[first / 8 * stride..]);
                encode(Run { k, stride, blocks, payload: mirrored, coded });
            }
        });
        true
    }
}

/// Copies a whole entry for each word, and lets the next word overwrite the excess. `K` is k, or 0.
#[inline(never)]
fn copy<const ENTRY: usize, const K: usize>(table: &[u8], run: Run<'_>) {
    let Run { k, stride, mut blocks, mut payload, mut coded } = run;
    let (k, size) = (if K > 0 { K } else { k.min(16) }, (stride / 8).min(ENTRY));
    let entries = &table.as_chunks::<ENTRY>().0[..1 << k];
    // Eight blocks are k whole bytes, and four fit one read.
    let eights = (blocks / 8).min(payload.len().saturating_sub(16 - k) / k);
    for _ in 0..eights.min(coded.len().saturating_sub(8 * (ENTRY - size)) / (8 * size)) {
        let (Some(bytes), true) = (payload.first_chunk::<16>(), coded.len() >= 8 * ENTRY) else {
            break;
        };
        let halves =
            [bits::read_aligned(bytes, 0), bits::read_aligned(bytes, k / 2) >> (4 * k % 8)];
        for index in 0..8 {
            let field = (halves[index / 4] >> (index % 4 * k)) as usize & (entries.len() - 1);
            coded[index * size..][..ENTRY].copy_from_slice(&entries[field]);
        }
        (payload, coded, blocks) = (&payload[k..], &mut coded[8 * size..], blocks - 8);
    }
    copy_last(table, Run { k, stride, blocks, payload, coded });
}

#[inline(never)]
fn copy_last(table: &[u8], Run { k, stride, blocks, payload, coded }: Run<'_>) {
    for (block, word) in coded.chunks_exact_mut(stride / 8).take(blocks).enumerate() {
        let entry = (bits::read(payload, block * k) & low_mask(k)) as usize * (table.len() >> k);
        word.copy_from_slice(&table[entry..entry + word.len()]);
    }
}

#[inline(never)]
fn pack<const MSB_FIRST: bool>(
    table: &[u8],
    Run { k, stride: n, blocks, payload, coded }: Run<'_>,
) {
    // As many words as fit go through the writer together.
    let (together, entry_size) = ((64 / n).min(4), table.len() >> k);
    let mut writer = Writer::<MSB_FIRST>::at(coded, 0);
    for first in (0..blocks).step_by(together) {
        let (mut fields, mut words, count) =
            (bits::read(payload, first * k), 0, together.min(blocks - first));
        for index in 0..count {
            let entry = (fields & low_mask(k)) as usize * entry_size;
            words |= (u64::from_le_bytes(bits::padded(table, entry)) & low_mask(n)) << (index * n);
            fields >>= k;
        }
        writer.push(words, count * n);
    }
    writer.finish();
}
