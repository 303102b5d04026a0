//! From words to their *fields*, which are their k bits of payload.
//!
//! Eight fields are k whole bytes, so whole eights of words are looked up
//! in one loop and packed in another. Any that are left go one by one.

use std::ops::Range;
use std::sync::Arc;

use super::index::{FieldTable, Halves, MAX_SIDE_BY_SIDE, UNKNOWN, side_by_side};
use super::{MAX_FIELD_BITS, lists};
use crate::Verdict;
use crate::batch::Decoded;
use crate::bits::{self, Writer, low_mask};
use crate::layout::{Form, WordFormat};
use crate::scratch::{self, items};
use crate::simd::{MAX_LANES, Simd, with_narrow_simd, with_simd};

/// The words that are looked up before their fields are packed.
const PART: usize = 1024;
/// The fields that are checked together.
const GROUP: usize = MAX_LANES / 2;
/// The bytes that eight bitmaps are read from, with room for a last load of eight bytes.
const EIGHT_WORDS: usize = MAX_STRIDE + 8;
/// The most bits from one bitmap to the next, which is that of masks.
const MAX_STRIDE: usize = 64;

/// The 32-bit items of spare room for this many words: their indices, or their mirrored bytes.
const fn spare_size(words: usize) -> usize {
    words + EIGHT_WORDS / 4
}

/// A table of fields, and how the words of one layout index it.
pub(crate) struct FieldLookup {
    pub table: Arc<FieldTable>,
    pub index: WordIndex,
}

/// How a word becomes an index into the table of fields.
pub(crate) enum WordIndex {
    /// Words of exactly 16 bits are indices as they lie.
    InPlace,
    /// Other bitmaps are shifted into place first, and lists are made bitmaps.
    Bits,
    /// A word that is too long to be an index goes by its two halves.
    Halves(Arc<Halves>),
    /// The word's few marks lie [side by side](side_by_side) in the index.
    Marks,
}

impl FieldLookup {
    /// What the lookup is, in words for people.
    pub fn name(&self) -> &'static str {
        match self.index {
            WordIndex::InPlace => "words looked up as they lie",
            WordIndex::Bits => "words looked up by their bits",
            WordIndex::Halves(_) => "words looked up by halves",
            WordIndex::Marks => "words looked up by their marks",
        }
    }

    #[inline(always)]
    pub fn decode(&self, words: &WordFormat, coded: &[u8], out: &mut Decoded<'_>) {
        let whole = out.blocks / 8 * 8;
        if whole > 0 {
            self.decode_eights(words, coded, out);
        }
        if whole < out.blocks {
            self.decode_each(words, coded, out, whole..out.blocks);
        }
        if out.numbers.is_msb_first() {
            bits::mirror_in_place(words.cpu, out.payload);
        }
    }

    /// Decodes fewer than eight `blocks` one by one. The first of them starts an eight.
    #[inline(always)]
    fn decode_each(
        &self,
        words: &WordFormat,
        coded: &[u8],
        out: &mut Decoded<'_>,
        blocks: Range<usize>,
    ) {
        let table = &*self.table;
        match (&self.index, words.form) {
            (WordIndex::InPlace | WordIndex::Bits, Form::Bitmap { .. }) => {
                write_each(table, out, blocks, move |block| bitmap(words, coded, block) as usize)
            }
            (WordIndex::Halves(halves), Form::Bitmap { .. }) => {
                write_each(table, out, blocks, move |block| {
                    halves.indexer()(bitmap(words, coded, block))
                })
            }
            (WordIndex::Marks, Form::List16) if !words.code.is_inverted() => {
                write_each(table, out, blocks, move |block| {
                    let list = &coded[words.bytes(block)];
                    // With a known limit, the compiler does not set up vectors for so short a list.
                    let list = &list[..list.len().min(2 * MAX_SIDE_BY_SIDE)];
                    side_by_side::<u16>(list, words.code.n) as usize
                })
            }
            _ => self.decode_by_indices(words, coded, out, blocks),
        }
    }

    /// [`Self::decode_each`] for any words that [`Self::find_indices`] takes.
    #[inline(never)]
    fn decode_by_indices(
        &self,
        words: &WordFormat,
        coded: &[u8],
        out: &mut Decoded<'_>,
        blocks: Range<usize>,
    ) {
        let indices = &mut [0; 8][..blocks.len()];
        let first = blocks.start;
        self.find_indices(words, coded, first, indices);
        write_each(&self.table, out, blocks, |block| indices[block - first] as usize)
    }

    /// Fills `indices` for the words from `first` on. It does not take bitmaps that are looked up by their bits.
    fn find_indices(&self, words: &WordFormat, coded: &[u8], first: usize, indices: &mut [u32]) {
        if let WordIndex::Marks = self.index {
            lists::read_side_by_side(words, coded, first, indices);
            return;
        }
        lists::read_bits(words, coded, first, indices);
        if let WordIndex::Halves(halves) = &self.index {
            with_narrow_simd!(words.cpu, |_simd| {
                let index_of = halves.indexer();
                for bits in indices {
                    *bits = index_of((*bits).into()) as u32;
                }
            })
        }
    }

    /// Decodes the batch's whole eights of words.
    fn decode_eights(&self, words: &WordFormat, coded: &[u8], out: &mut Decoded<'_>) {
        #[repr(align(64))]
        struct Aligned([u16; GROUP]);
        // A call on one group would feel the cost of scratch memory.
        if out.blocks <= GROUP {
            let fields = &mut Aligned([0; GROUP]).0;
            let spare = &mut [0; spare_size(GROUP)];
            self.decode_part(words, coded, out, fields, spare);
            return;
        }
        let most = out.blocks.min(PART).next_multiple_of(GROUP);
        let request = (items::<u16>(most), items::<u32>(spare_size(most)));
        scratch::with(request, |(fields, spare)| {
            out.in_parts(PART, |first, part| {
                let coded = &coded[first / 8 * words.stride..];
                let count = part.blocks / 8 * 8;
                // The last group is checked whole, so it must not keep an earlier part's fields.
                fields[count..count.next_multiple_of(GROUP)].fill(0);
                self.decode_part(words, coded, part, fields, spare);
            });
        });
    }

    /// Decodes the whole eights of a part. `fields` has room for theirs in whole groups.
    #[inline(always)]
    fn decode_part(
        &self,
        words: &WordFormat,
        coded: &[u8],
        out: &mut Decoded<'_>,
        fields: &mut [u16],
        spare: &mut [u32],
    ) {
        let count = out.blocks / 8 * 8;
        self.find(words, coded, fields[..count].as_chunks_mut().0, spare);
        let groups = &mut fields[..count.next_multiple_of(GROUP)];
        let last_words =
            |first, unknown| self.last_words_among(words, coded, spare, first, unknown);
        with_simd!(words.cpu, |simd| write_all(simd, groups, count, out, last_words))
    }

    /// Whether [`Self::find`] goes by way of the words' indices, and so leaves them in its spare room.
    #[inline(always)]
    fn finds_indices(&self, words: &WordFormat) -> bool {
        words.is_list() || matches!(self.index, WordIndex::Marks)
    }

    /// Which of some blocks are the last codeword, whose entry looks unknown if k is 16. Each has a bit in `unknown`,
    /// whose lowest is block `first`. `indices` is the spare room that [`Self::find`] had.
    #[inline(never)]
    fn last_words_among(
        &self,
        words: &WordFormat,
        coded: &[u8],
        indices: &[u32],
        first: usize,
        unknown: u64,
    ) -> u64 {
        let mut last_words = 0;
        for place in bits::ones_of(unknown) {
            let block = first + place;
            let index = match &self.index {
                _ if self.finds_indices(words) => indices[block] as usize,
                WordIndex::Halves(halves) => halves.indexer()(bitmap(words, coded, block)),
                _ => bitmap(words, coded, block) as usize,
            };
            last_words |= u64::from(index == self.table.last_index) << place;
        }
        last_words
    }

    /// Fills `eights` with the entries of the words that start `coded`.
    #[inline(always)]
    fn find(&self, words: &WordFormat, coded: &[u8], eights: &mut [[u16; 8]], spare: &mut [u32]) {
        let table = &self.table.fields[..];
        if self.finds_indices(words) {
            let indices = &mut spare[..8 * eights.len()];
            self.find_indices(words, coded, 0, indices);
            find_by_indices(table, indices, eights);
            return;
        }
        let bitmaps = if words.is_msb_first() {
            let mirrored = bytemuck::cast_slice_mut(spare);
            bits::mirror(words.cpu, &coded[..eights.len() * words.stride], mirrored);
            &*mirrored
        } else {
            coded
        };
        match &self.index {
            WordIndex::InPlace => find_in_place(table, bitmaps, eights),
            WordIndex::Halves(halves) => {
                find_in_bitmaps(table, words, bitmaps, eights, halves.indexer())
            }
            _ => find_in_bitmaps(table, words, bitmaps, eights, |word| word as usize),
        }
    }
}

/// The bits of a word of up to 32 slots.
#[inline(always)]
fn bitmap(words: &WordFormat, coded: &[u8], block: usize) -> u64 {
    let word = bits::read_short(coded, block * words.stride, words.is_msb_first());
    word & low_mask(words.length() % 64)
}

/// Writes the field of each of `blocks`, or rejects it if it has none.
#[inline(never)]
fn write_each(
    table: &FieldTable,
    out: &mut Decoded<'_>,
    blocks: Range<usize>,
    index_of: impl Fn(usize) -> usize,
) {
    let k = out.numbers.bits().min(MAX_FIELD_BITS);
    let first = blocks.start;
    let mut writer = Writer::<false>::at(&mut out.payload[first / 8 * k..], 0);
    let mut bad = 0;
    for block in blocks {
        let field = table.get(index_of(block));
        writer.push(field.unwrap_or(0).into(), k);
        bad |= u64::from(field.is_none()) << (block - first);
    }
    writer.finish();
    if bad != 0 {
        out.reject(bad, first, Verdict::NOT_A_CODEWORD);
    }
}

#[inline(never)]
fn find_in_place(table: &[u16], coded: &[u8], eights: &mut [[u16; 8]]) {
    let table = &table[..1 << 16];
    for (fields, words) in eights.iter_mut().zip(coded.as_chunks::<16>().0) {
        // Loads are what limits this loop, so each fetches four words.
        let fours = [bits::read_bytes(words, 0), bits::read_bytes(words, 8)];
        for (at, field) in fields.iter_mut().enumerate() {
            let word = (fours[at / 4] >> (at % 4 * 16)) as u16;
            *field = table[usize::from(word)];
        }
    }
}

#[inline(never)]
fn find_in_bitmaps(
    table: &[u16],
    words: &WordFormat,
    coded: &[u8],
    eights: &mut [[u16; 8]],
    index_of: impl Fn(u64) -> usize,
) {
    with_narrow_simd!(words.cpu, |_simd| find_in_eights(table, words, coded, eights, index_of))
}

#[inline(always)]
fn find_in_eights(
    table: &[u16],
    words: &WordFormat,
    coded: &[u8],
    eights: &mut [[u16; 8]],
    index_of: impl Fn(u64) -> usize,
) {
    // The cap changes nothing, but lets the compiler drop its bounds checks.
    let stride = words.stride.min(MAX_STRIDE);
    let mask = low_mask(words.length());
    // Eight words are `stride` whole bytes.
    for (index, fields) in eights.iter_mut().enumerate() {
        let mut spare = None;
        let eight_words = bits::padded::<EIGHT_WORDS>(coded, index * stride, &mut spare);
        for (at, field) in fields.iter_mut().enumerate() {
            let start = at * stride;
            let word = bits::read_bytes(eight_words, start / 8) >> (start % 8) & mask;
            *field = table[index_of(word)];
        }
    }
}

#[inline(never)]
fn find_by_indices(table: &[u16], indices: &[u32], eights: &mut [[u16; 8]]) {
    for (fields, indices) in eights.iter_mut().zip(indices.as_chunks::<8>().0) {
        for (field, &index) in fields.iter_mut().zip(indices) {
            *field = table[index as usize];
        }
    }
}

/// Writes the first `count` entries of some whole `groups` as fields, and rejects the unknown ones.
/// `last_words` is [`FieldLookup::last_words_among`].
#[inline(always)]
fn write_all<S: Simd>(
    simd: S,
    groups: &mut [u16],
    count: usize,
    out: &mut Decoded<'_>,
    last_words: impl Fn(usize, u64) -> u64,
) {
    let k = out.numbers.bits().min(MAX_FIELD_BITS);
    if has_unknown(simd, groups) {
        for (index, group) in groups.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
            if !has_unknown(simd, group) {
                continue;
            }
            let first = GROUP * index;
            let unknown = clear_unknown(simd, group);
            let good = if k == MAX_FIELD_BITS { last_words(first, unknown) } else { 0 };
            for place in bits::ones_of(good) {
                group[place] = UNKNOWN;
            }
            out.reject_unless(good | !unknown, first..first + GROUP);
        }
    }
    pack(&mut groups[..count], k, out.payload);
}

/// Whether any entry of some whole groups is unknown.
#[inline(always)]
fn has_unknown<S: Simd>(simd: S, groups: &[u16]) -> bool {
    let mut greatest = simd.splat::<u16>(0);
    for fields in groups.chunks_exact(simd.lanes::<u16>()) {
        greatest = greatest.max_unsigned(simd.load(fields));
    }
    greatest.equals(u32::from(UNKNOWN)).any()
}

/// Makes each unknown entry zero, and returns a bit for each.
#[inline(always)]
fn clear_unknown<S: Simd>(simd: S, group: &mut [u16; GROUP]) -> u64 {
    let lanes = simd.lanes::<u16>();
    let mut cleared = 0;
    for (part, fields) in group.chunks_exact_mut(lanes).enumerate() {
        let found = simd.load(fields);
        let unknown = found.equals(u32::from(UNKNOWN));
        unknown.select(0, found).store(fields);
        cleared |= unknown.bits() << (part * lanes);
    }
    cleared
}

/// Writes whole eights of `fields`, which it uses up, as k bits each. It may zero bytes after them.
#[inline(always)]
fn pack(fields: &mut [u16], k: usize, mut payload: &mut [u8]) {
    // Each second field moves down to its neighbour, and then each second pair.
    let fours: &mut [u64] = bytemuck::cast_slice_mut(fields);
    for four in &mut *fours {
        const EVEN_FIELDS: u64 = 0x0000_ffff_0000_ffff;
        let apart = u64::from_le(*four);
        let pairs = apart & EVEN_FIELDS | (apart & !EVEN_FIELDS) >> (16 - k);
        *four = pairs & 0xffff_ffff | pairs >> 32 << (2 * k);
    }
    let joined = |&fours: &[u64; 2]| bits::join_fours(fours, k);
    let mut eights = fours.as_chunks().0.iter();
    while let Some(room) = payload.first_chunk_mut::<16>()
        && let Some(eight) = eights.next()
    {
        *room = joined(eight);
        payload = &mut payload[k..];
    }
    // Near the payload's end, a store of sixteen bytes would pass it.
    for eight in eights {
        let [low, high]: [[u8; 8]; 2] = bytemuck::cast(joined(eight));
        bits::write_up_to_eight(low, payload);
        bits::write_up_to_eight(high, payload.get_mut(8..).unwrap_or_default());
        payload = &mut payload[k..];
    }
}
