//! From words to their fields. Whole eights of words are looked up in one loop and packed in another,
//! and any others go one at a time.

use std::ops::Range;
use std::sync::Arc;

use super::MAX_FIELD_BITS;
use super::index::{FieldTable, Halves, Lists, UNKNOWN};
use crate::batch::Decoded;
use crate::bits::{self, Writer, low_mask};
use crate::layout::WordFormat;
use crate::scratch::{self, Scratch};
use crate::simd::{Simd, up_to_avx2};

/// The words that are looked up before their fields are packed.
const PART: usize = 1024;
/// The fields that are checked together.
const GROUP: usize = 32;
/// The bytes that eight bitmaps are read from, with room for a last load of eight bytes.
const WINDOW: usize = Halves::MAX_LENGTH + 8;

/// A table of fields, and how the words of one layout index it.
pub(crate) enum FieldLookup {
    /// Words of exactly 16 bits are indices as they lie.
    InPlace(Arc<FieldTable>),
    /// Other bitmaps are shifted into place first.
    ByBits(Arc<FieldTable>),
    ByHalves(Arc<FieldTable>, Arc<Halves>),
    ByPositions(Arc<FieldTable>, Lists),
}

impl FieldLookup {
    #[inline(always)]
    pub fn decode(&self, words: &WordFormat, coded: &[u8], out: &mut Decoded<'_>) {
        if out.blocks < 8 {
            self.decode_each(words, coded, out, 0..out.blocks);
        } else {
            self.decode_in_parts(words, coded, out);
        }
        if out.numbers.is_msb_first() {
            bits::mirror_in_place(words.cpu, out.payload);
        }
    }

    /// The field of one word, if it is a codeword.
    #[inline(always)]
    fn field(&self, words: &WordFormat, coded: &[u8], block: usize) -> Option<u16> {
        let bitmap = || {
            let read = if words.is_msb_first() { bits::read_msb } else { bits::read };
            read(coded, block * words.stride) & low_mask(words.length())
        };
        match self {
            Self::InPlace(table) | Self::ByBits(table) => table.get(bitmap() as usize),
            Self::ByHalves(table, halves) => table.get(halves.indexer()(bitmap())),
            Self::ByPositions(table, lists) => {
                let list = coded[words.bytes(block)].as_chunks().0;
                let (index, is_fine) = lists.index(list, words.code.n);
                table.get(index as usize).filter(|_| is_fine)
            }
        }
    }

    fn decode_each(
        &self,
        words: &WordFormat,
        coded: &[u8],
        out: &mut Decoded<'_>,
        blocks: Range<usize>,
    ) {
        let k = out.numbers.bits();
        for group in bits::pieces(blocks, 64) {
            let (mut writer, mut good) = (Writer::<false>::at(out.payload, group.start * k), 0);
            for (index, block) in group.clone().enumerate() {
                let field = self.field(words, coded, block);
                writer.push(field.unwrap_or(0).into(), k);
                good |= u64::from(field.is_some()) << index;
            }
            writer.finish();
            out.reject_unless(good, group);
        }
    }

    fn decode_in_parts(&self, words: &WordFormat, coded: &[u8], out: &mut Decoded<'_>) {
        let most = out.blocks.min(PART).next_multiple_of(GROUP);
        // Indices or mirrored words take up to four bytes each.
        let spare_size = 4 * most + WINDOW;
        let size = Scratch::size_of::<u16>(most) + Scratch::size_of::<u8>(spare_size);
        scratch::with(size, &mut |mut scratch| {
            let (fields, spare) = (scratch.take(most), scratch.take(spare_size));
            up_to_avx2!(words.cpu, |simd| out.in_parts(
                PART,
                #[inline(always)]
                |first, part| {
                    let (coded, count) = (&coded[first / 8 * words.stride..], part.blocks / 8 * 8);
                    let fields = &mut fields[..count.next_multiple_of(GROUP)];
                    fields[count..].fill(0);
                    let is_done = self.find(words, coded, &mut fields[..count], spare)
                        && reject_unknown(simd, fields, part);
                    if is_done {
                        pack(&mut fields[..count], part.numbers.bits(), part.payload);
                    }
                    let rest = if is_done { count } else { 0 }..part.blocks;
                    if !rest.is_empty() {
                        self.decode_each(words, coded, part, rest);
                    }
                }
            ));
        });
    }

    /// Fills `fields`, which are whole eights. Returns false if some list has no index.
    #[inline(always)]
    fn find<'a>(
        &self,
        words: &WordFormat,
        mut coded: &'a [u8],
        fields: &mut [u16],
        spare: &'a mut [u8],
    ) -> bool {
        let eights = fields.as_chunks_mut::<8>().0;
        if let Self::ByPositions(table, lists) = self {
            let indices = &mut bytemuck::cast_slice_mut(spare)[..8 * eights.len()];
            if !lists.index_all(words.code, coded, indices) {
                return false;
            }
            let (table, last) = (&table.fields[..], table.fields.len() - 1);
            for (fields, indices) in eights.iter_mut().zip(indices.as_chunks::<8>().0) {
                for (field, &index) in fields.iter_mut().zip(indices) {
                    *field = table[..=last][index as usize & last];
                }
            }
            return true;
        }
        if words.is_msb_first() {
            bits::mirror(words.cpu, &coded[..eights.len() * words.stride], spare);
            coded = spare;
        }
        match self {
            Self::InPlace(table) => find_in_place(&table.fields, coded, eights),
            Self::ByHalves(table, halves) => {
                find_in_bitmaps(&table.fields, words, coded, eights, halves.indexer())
            }
            Self::ByBits(table) | Self::ByPositions(table, _) => {
                find_in_bitmaps(&table.fields, words, coded, eights, |word| word as usize)
            }
        }
        true
    }
}

#[inline(always)]
fn find_in_place(table: &[u16], coded: &[u8], eights: &mut [[u16; 8]]) {
    let table = &table[..1 << 16];
    for (fields, words) in eights.iter_mut().zip(coded.as_chunks::<16>().0) {
        // Loads are what limits this loop, so each fetches four words.
        let fours = [0, 8].map(|start| bits::read_bytes(words, start));
        for (at, field) in fields.iter_mut().enumerate() {
            *field = table[usize::from((fours[at / 4] >> (at % 4 * 16)) as u16)];
        }
    }
}

#[inline(always)]
fn find_in_bitmaps(
    table: &[u16],
    words: &WordFormat,
    coded: &[u8],
    eights: &mut [[u16; 8]],
    index_of: impl Fn(u64) -> usize,
) {
    // The cap changes nothing, but lets the compiler drop its bounds checks.
    let (stride, mask) = (words.stride.min(Halves::MAX_LENGTH), low_mask(words.length()));
    // Eight words are `stride` whole bytes.
    for (index, fields) in eights.iter_mut().enumerate() {
        let mut spare = None;
        let window = bits::window::<WINDOW>(coded, index * stride, &mut spare);
        for (at, field) in fields.iter_mut().enumerate() {
            let word = bits::read_bytes(window, at * stride / 8) >> (at * stride % 8) & mask;
            *field = table[index_of(word)];
        }
    }
}

/// Rejects the blocks whose fields are unknown, and makes those zero. `fields` are whole groups.
/// Returns false, having done nothing, if they cannot be told from the last field.
#[inline(always)]
fn reject_unknown<S: Simd>(simd: S, fields: &mut [u16], out: &mut Decoded<'_>) -> bool {
    let lanes = S::LANES / 2;
    let mut greatest = simd.splat::<u16>(0);
    for fields in fields.chunks_exact(lanes) {
        greatest = greatest.max_unsigned(simd.load(fields));
    }
    if greatest.equals(u32::from(UNKNOWN)).bits() == 0 {
        return true;
    } else if out.numbers.bits() == MAX_FIELD_BITS {
        return false;
    }
    for (index, group) in fields.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        let mut bad = 0;
        for (part, fields) in group.chunks_exact_mut(lanes).enumerate() {
            let found = simd.load(fields);
            let unknown = found.equals(u32::from(UNKNOWN));
            unknown.select(0, found).store(fields);
            bad |= unknown.bits() << (part * lanes);
        }
        out.reject_unless(!bad, GROUP * index..GROUP * (index + 1));
    }
    true
}

/// Writes whole eights of `fields`, which it uses up, as k bits each. It may zero bytes after them.
#[inline(always)]
fn pack(fields: &mut [u16], k: usize, mut payload: &mut [u8]) {
    let k = k.min(MAX_FIELD_BITS);
    // Each second field moves down to its neighbour, and then each second pair.
    let fours: &mut [u64] = bytemuck::cast_slice_mut(fields);
    for four in &mut *fours {
        let (apart, even) = (u64::from_le(*four), 0x0000_ffff_0000_ffff);
        let pairs = apart & even | (apart & !even) >> (16 - k);
        *four = pairs & 0xffff_ffff | pairs >> 32 << (2 * k);
    }
    // Eight fields are k whole bytes.
    for &[first, second] in fours.as_chunks().0 {
        let low = (first | second.unbounded_shl(4 * k as u32)).to_le_bytes();
        let high = (second >> (64 - 4 * k)).to_le_bytes();
        if let Some(room) = payload.first_chunk_mut::<16>() {
            *room = bytemuck::cast([low, high]);
        } else {
            bits::write_up_to_eight(low, payload);
            bits::write_up_to_eight(high, payload.get_mut(8..).unwrap_or_default());
        }
        payload = &mut payload[k..];
    }
}
