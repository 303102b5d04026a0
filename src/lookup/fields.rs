//! From words to their fields, a stretch at a time: a table finds each, and vectors pack them.

use super::{AllFields, Halves, positions};
use crate::bits::{self, low_mask};
use crate::layout::{Form, WordFormat};
use crate::pipeline::{Coder, Decoding};
use crate::scratch::{self, Scratch};
use crate::simd::{Cpu, Simd, up_to_avx2};
use crate::{Error, Layout, memory};

/// Codewords are few, so only a small part of a table is ever in the cache.
const MAX_INDEX_BITS: usize = 20;
/// Longer words, up to this, are looked up by halves.
const MAX_HALVED_BITS: usize = 32;
/// No codeword, or with 16 bits the last field. The method tells those apart.
pub(super) const UNKNOWN: u16 = u16::MAX;
const STRETCH: usize = 1024;
/// What eight words are read from.
const WINDOW: usize = MAX_HALVED_BITS + 8;

/// Fields are little-endian here, so that they pack alike on any CPU.
pub(super) struct FieldTables {
    /// By the word's bits, or empty.
    by_bits: Vec<u16>,
    /// By its positions side by side, or empty.
    by_positions: Vec<u16>,
    by_halves: Option<Halves>,
}

/// Any `u16` can be an index into it with no check.
fn inverse(index_bits: usize, indices: impl Iterator<Item = usize>) -> Result<Vec<u16>, Error> {
    let mut table = memory::collected(std::iter::repeat_n(UNKNOWN, 1 << index_bits.max(16)))?;
    for (field, index) in indices.enumerate() {
        table[index] = (field as u16).to_le();
    }
    Ok(table)
}

impl FieldTables {
    pub fn new(all: &AllFields<'_>) -> Result<Self, Error> {
        let (n, w) = (all.code.n as usize, all.code.w as usize);
        let mut tables = Self { by_bits: Vec::new(), by_positions: Vec::new(), by_halves: None };
        if let Some(rows) = all.words(Layout::Rows).filter(|_| n <= MAX_HALVED_BITS) {
            let coded = all.encode(&rows)?;
            let words =
                (0..all.count()).map(|at| bits::read(&coded, at * rows.stride()) & low_mask(n));
            if n <= MAX_INDEX_BITS {
                tables.by_bits = inverse(n, words.map(|word| word as usize))?;
            } else {
                tables.by_halves = Halves::new(n, w, words)?;
            }
        }
        let index_bits = w * positions::position_bits(n) as usize;
        if let Some(lists) = all.words(Layout::PositionsU16)
            && w <= positions::MAX_SIDE_BY_SIDE
            && index_bits <= MAX_INDEX_BITS
        {
            let mut indices = memory::zeroed(all.count())?;
            positions::index(all.cpu, &all.encode(&lists)?, n, w, &mut indices);
            tables.by_positions = inverse(index_bits, indices.iter().map(|&index| index as usize))?;
        }
        Ok(tables)
    }

    /// The table for `words`, which is empty if they go by halves or are not served.
    fn table(&self, words: &WordFormat) -> &[u16] {
        match (words.form(), words.stride() / 16) {
            (Form::List16, ..=positions::MAX_SIDE_BY_SIDE) => &self.by_positions,
            (Form::List16, ..=positions::MAX_WEIGHT) | (Form::Bitmap { .. }, _) => &self.by_bits,
            _ => &[],
        }
    }

    pub fn serve(&self, words: &WordFormat) -> bool {
        !self.table(words).is_empty()
            || (self.by_halves.is_some() && matches!(words.form(), Form::Bitmap { .. }))
    }

    /// `method` takes any stretch that the tables cannot tell.
    pub fn decode(&self, job: &mut Decoding<'_>, method: &dyn Coder) {
        let most = job.blocks.min(STRETCH).next_multiple_of(32);
        let spare_size = 4 * most + WINDOW;
        let size = Scratch::size_of::<u16>(most) + Scratch::size_of::<u8>(spare_size);
        scratch::with(size, &mut |mut scratch| {
            let (fields, spare) = (scratch.take(most), scratch.take(spare_size));
            job.in_parts(STRETCH, |part| {
                let fields = &mut fields[..part.blocks.next_multiple_of(32)];
                if !(self.find(part, fields, spare)
                    && up_to_avx2!(part.words.cpu(), |simd| write(simd, fields, part)))
                {
                    method.decode(part);
                }
            });
        });
    }

    /// Fills `fields`, with zeros after the last block. Returns false if a list has no index.
    fn find(&self, job: &Decoding<'_>, fields: &mut [u16], spare: &mut [u8]) -> bool {
        let (words, table) = (job.words, self.table(job.words));
        let (cpu, n, stride, mut coded) = (words.cpu(), words.length(), words.stride(), job.coded);
        let eights = &mut fields.as_chunks_mut::<8>().0[..job.blocks.div_ceil(8)];
        if words.form() == Form::List16 {
            let indices = &mut bytemuck::cast_slice_mut(spare)[..8 * eights.len()];
            if !positions::index(cpu, coded, n, stride / 16, indices) {
                return false;
            }
            let last = table.len() - 1;
            for (fields, indices) in eights.iter_mut().zip(indices.as_chunks::<8>().0) {
                fields
                    .iter_mut()
                    .zip(indices)
                    .for_each(|(field, &at)| *field = table[..=last][at as usize & last]);
            }
        } else {
            if words.form() == (Form::Bitmap { msb_first: true }) {
                bits::mirror(cpu, coded, spare);
                coded = spare;
            }
            match &self.by_halves {
                Some(halves) => find_in_bitmaps(cpu, coded, n, stride, eights, halves.finder()),
                None if stride == 16 && n == 16 => find_in_place(coded, table, eights),
                None => find_in_bitmaps(
                    cpu,
                    coded,
                    n,
                    stride,
                    eights,
                    #[inline(always)]
                    move |word| table[word as usize & (table.len() - 1)],
                ),
            }
        }
        fields[job.blocks..].fill(0);
        true
    }
}

/// Words of 16 bits are indices as they lie.
fn find_in_place(coded: &[u8], table: &[u16], eights: &mut [[u16; 8]]) {
    let table = &table[..1 << 16];
    for (index, fields) in eights.iter_mut().enumerate() {
        let halves: [[u8; 8]; 2] = bytemuck::cast(bits::padded::<16>(coded, 16 * index));
        for (at, field) in fields.iter_mut().enumerate() {
            *field =
                table[usize::from((u64::from_le_bytes(halves[at / 4]) >> (at % 4 * 16)) as u16)];
        }
    }
}

#[inline(always)]
fn find_in_bitmaps(
    cpu: Cpu,
    coded: &[u8],
    n: usize,
    stride: usize,
    eights: &mut [[u16; 8]],
    field_of: impl Fn(u64) -> u16,
) {
    up_to_avx2!(cpu, |_simd| {
        let (stride, mask, coded, field_of) =
            (stride.min(MAX_HALVED_BITS), low_mask(n), coded, field_of);
        // Eight words are `stride` whole bytes.
        for (index, fields) in eights.iter_mut().enumerate() {
            bits::with_padded(
                coded,
                index * stride,
                #[inline(always)]
                |window: &[u8; WINDOW]| {
                    for (at, field) in fields.iter_mut().enumerate() {
                        let bytes =
                            window[at * stride / 8..].first_chunk().expect("it is in the window");
                        *field = field_of(u64::from_le_bytes(*bytes) >> (at * stride % 8) & mask);
                    }
                },
            );
        }
    })
}

/// Writes `fields` as the job's payload, and rejects the unknown ones. Returns false, having done
/// nothing, if only the method can tell those.
#[inline(always)]
fn write<S: Simd>(simd: S, fields: &mut [u16], job: &mut Decoding<'_>) -> bool {
    let k = job.number_bits().min(16);
    if fields.iter().fold(0, |greatest, &field| field.max(greatest)) == UNKNOWN {
        if k == 16 {
            return false;
        }
        for (first, fields) in (0..).step_by(32).zip(fields.as_chunks_mut::<32>().0) {
            let (lanes, mut bad) = (S::LANES / 2, 0);
            for at in (0..32 / lanes).map(|part| part * lanes) {
                let found = simd.load(&fields[at..]);
                let unknown = found.equals(u32::from(UNKNOWN));
                (found ^ unknown.ones()).store(&mut fields[at..]);
                bad |= unknown.bits() << at;
            }
            job.reject_unless(!bad, first..job.blocks.min(first + 32));
        }
    }
    let fours: &mut [u64] = bytemuck::cast_slice_mut(fields);
    for four in &mut *fours {
        let (apart, halves) = (u64::from_le(*four), 0x0000_ffff_0000_ffff);
        let pairs = apart & halves | (apart & !halves) >> (16 - k);
        *four = pairs & 0xffff_ffff | pairs >> 32 << (2 * k);
    }
    // Eight fields are k whole bytes.
    let (mut eights, mut rest) =
        (fours.as_chunks().0[..job.blocks.div_ceil(8)].iter(), &mut *job.payload);
    let joined = |&[low, high]: &[u64; 2]| -> [u8; 16] {
        bytemuck::cast(
            [low | high.unbounded_shl(4 * k as u32), high >> (64 - 4 * k)].map(u64::to_le),
        )
    };
    while let Some(room) = rest.first_chunk_mut()
        && let Some(eight) = eights.next()
    {
        *room = joined(eight);
        rest = &mut rest[k..];
    }
    for (bytes, eight) in rest.chunks_mut(k).zip(eights) {
        bytes.iter_mut().zip(joined(eight)).for_each(|(place, byte)| *place = byte);
    }
    if job.numbers.is_msb_first() {
        bits::mirror_in_place(job.words.cpu(), job.payload);
    }
    true
}
