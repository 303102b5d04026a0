//! Which lookup tables to build, and which of them serves a layout.
//!
//! Over the dissection's tiles, the gains are:
//!
//! | Route | Gain |
//! |---|---|
//! | Copied words | 16 at (16,4), of which 1.4 is from the loop that is compiled for k |
//! | Packed words | 6 at (6,3), and 4 at (31,4) |
//! | Marked words | 0.6 to 1.1, but over 8 on the trellis's or the arithmetic method's (100,1) |
//! | By bits | 7 at (8,4), and 11 at (16,4), of which 1.6 is from reading in place; 3 on lists |
//! | By halves | 1.8 to 3 at (32,4) |
//! | By marks | 3 to 7 on lists, and 2 to 4 at (64,1); 0.5 to 1.2 on bitmaps that are not read in place |

use std::sync::Arc;

use super::{Choices, EncodingPlan, Planner, Route, Task, conversions};
use crate::bits::{self, low_mask};
use crate::layout::{Form, WordFormat};
use crate::lookup::{self, FieldLookup, FieldTable, Halves, Index, WordLookup, WordTable};
use crate::payload::PayloadFormat;
use crate::{Error, Layout, memory};

/// A low estimate of a lookup's time.
pub(super) const PICOSECONDS: usize = 250;

/// Making a codec should stay quick, so the method must encode every field in about this time.
const MAX_FILLING_PICOSECONDS: usize = 1_500_000_000;
/// Past this, a table of words leaves the second-level cache, and the method is as fast.
const MAX_WORD_TABLE_BYTES: usize = 1 << 20;
/// A table of fields can be larger, since only the entries of codewords are ever in the cache. Over
/// one by halves, its 2 MiB gain 7 on lists at (32,4), and 1.8 at (20,8).
const MAX_FIELD_TABLE_BITS: u32 = 20;

#[derive(Default)]
pub(super) struct Tables {
    /// For each layout of whole bytes whose table is small enough.
    words: Vec<(WordFormat, Arc<WordTable>)>,
    by_bits: Option<Arc<FieldTable>>,
    by_halves: Option<(Arc<FieldTable>, Arc<Halves>)>,
    by_marks: Option<Arc<FieldTable>>,
}

/// Where the marks of every codeword come from, which the tables are made of.
pub(crate) enum Listing {
    /// They are not wanted.
    None,
    /// The method has given them, in the order of their numbers.
    Given(Vec<u32>),
    /// This plan must encode every number.
    By(EncodingPlan),
}

impl Planner {
    pub fn listing(&self, numbers: PayloadFormat) -> Result<Listing, Error> {
        let k = numbers.bits();
        if k > lookup::MAX_FIELD_BITS || self.table_formats(k).next().is_none() {
            return Ok(Listing::None);
        }
        let single_marks = (self.code.marks() == 1).then(|| self.coder.single_marks()).flatten();
        Ok(match single_marks {
            Some(marks) => Listing::Given(marks?),
            None if self.coder.picoseconds(self.code) > MAX_FILLING_PICOSECONDS >> k => {
                Listing::None
            }
            None => Listing::By(self.codewords(numbers, &Tables::default())),
        })
    }

    /// The formats whose words have a table: each layout of whole bytes, and the marks, if they are short.
    fn table_formats(&self, k: usize) -> impl Iterator<Item = WordFormat> {
        use Layout::*;
        let layouts = [Rows, RowsMsb, Slots, PositionsU16, PositionsU32, MasksU64].into_iter();
        let has_own_marks =
            self.code.is_inverted() && self.code.marks() as usize <= lookup::MAX_SIDE_BY_SIDE;
        let marks = has_own_marks.then(|| WordFormat::marks(self.cpu, self.code));
        let formats =
            layouts.filter_map(|layout| WordFormat::new(self.cpu, layout, self.code).ok());
        formats.chain(marks).filter(move |words| {
            WordTable::entry_size(words.stride / 8)
                .is_some_and(|size| size << k <= MAX_WORD_TABLE_BYTES)
        })
    }
}

impl Tables {
    /// `marks` has those of each number's word.
    pub fn new(
        planner: &Planner,
        numbers: PayloadFormat,
        mut marks: Vec<u32>,
    ) -> Result<Self, Error> {
        let (k, count, mut tables) =
            (numbers.bits(), planner.code.marks() as usize, Self::default());
        if numbers.is_msb_first() {
            // A field is then its number backwards.
            for number in 0..1usize << k {
                let field = number.reverse_bits() >> (usize::BITS - k as u32);
                if number < field {
                    (0..count).for_each(|at| marks.swap(number * count + at, field * count + at));
                }
            }
        }
        for words in planner.table_formats(k) {
            // Rows of three bytes or more are padded to eight, and so are masks already.
            let rows = tables.words.first().filter(|(rows, _)| rows.stride > 16);
            if let Some((rows, table)) = rows.cloned()
                && (words.form, words.stride) == (rows.form, 64)
            {
                tables.words.push((words, table));
                continue;
            }
            let (size, mut coded) = (words.stride / 8, memory::zeroed((words.stride / 8) << k)?);
            words.write_marks(&marks, 0..1 << k, &mut coded);
            if words.is_bitmap() && tables.words.is_empty() {
                tables.index_bitmaps(&words, &coded)?;
            }
            tables.words.push((words, Arc::new(WordTable::new(coded, size)?)));
        }
        let (n, size) = (planner.code.n, lookup::side_by_side_size(planner.code.n, count));
        if count <= lookup::MAX_SIDE_BY_SIDE && size <= 1 << MAX_FIELD_TABLE_BITS {
            let index_of =
                |word| lookup::side_by_side::<u32>(bytemuck::cast_slice(word), n) as usize;
            let table = FieldTable::new(size as usize, marks.chunks(count).map(index_of))?;
            tables.by_marks = Some(Arc::new(table));
        }
        Ok(tables)
    }

    /// `rows` has the word of each field.
    fn index_bitmaps(&mut self, words: &WordFormat, rows: &[u8]) -> Result<(), Error> {
        let n = words.length();
        let codewords =
            rows.chunks(words.stride / 8).map(|row| bits::read(row, 0) & low_mask(n.min(64)));
        if words.code.n <= MAX_FIELD_TABLE_BITS {
            let table = FieldTable::new(1 << n, codewords.map(|word| word as usize))?;
            self.by_bits = Some(Arc::new(table));
        } else if n <= Halves::MAX_LENGTH {
            let halves = Halves::new(words.code, codewords.clone())?;
            if halves.size <= 1 << MAX_FIELD_TABLE_BITS {
                let table = FieldTable::new(halves.size, codewords.map(halves.indexer()))?;
                self.by_halves = Some((Arc::new(table), Arc::new(halves)));
            }
        }
        Ok(())
    }

    fn word_table(&self, form: Form, stride: usize) -> Option<Arc<WordTable>> {
        let found =
            self.words.iter().find(|(words, _)| words.form == form && words.stride == stride);
        found.map(|(_, table)| table.clone())
    }

    pub fn word_lookup(
        &self,
        task: &Task,
        picoseconds: usize,
        choices: &mut Choices,
    ) -> Option<WordLookup> {
        let (words, k) = (&task.words, task.numbers.bits());
        if let Some(table) = self.word_table(words.form, words.stride)
            && choices.takes(Route::CopiedWords, true)
        {
            let is_constant =
                WordLookup::has_loop_for(&table, k) && choices.takes(Route::ConstantFields, true);
            return Some(WordLookup::copying(table, k, words.stride, is_constant));
        }
        if let Some(rows) =
            self.word_table(Form::Bitmap { msb_first: false }, words.stride.next_multiple_of(8))
            && !words.stride.is_multiple_of(8)
            && words.stride <= 64
            && choices.takes(Route::PackedWords, true)
        {
            return Some(WordLookup::packing(rows, k, words.stride, words.is_msb_first()));
        }
        // The dissection's tiles write few marks as quickly as a table gives them.
        let pays = picoseconds > 2 * PICOSECONDS * words.mark_count();
        let marks = self.word_table(Form::List32, 32 * words.mark_count())?;
        (words.mark_count() <= lookup::MAX_SIDE_BY_SIDE && choices.takes(Route::MarkedWords, pays))
            .then(|| WordLookup::marking(marks, k, *words))
    }

    pub fn field_lookup(
        &self,
        words: &mut WordFormat,
        works_in_marks: bool,
        choices: &mut Choices,
    ) -> Option<FieldLookup> {
        let mut offer = |route, table: Option<&Arc<FieldTable>>, index| {
            let table = table.filter(|_| choices.takes(route, true))?.clone();
            Some(FieldLookup { table, index })
        };
        let (by_bits, by_marks) = (self.by_bits.as_ref(), self.by_marks.as_ref());
        let lists_marks = words.is_list() && !words.code.is_inverted();
        let fills_16_bits = words.is_bitmap() && words.length() == 16 && words.stride == 16;
        let has_bits = words.form != Form::Slots;
        let found = offer(Route::FieldsByMarks, by_marks.filter(|_| lists_marks), Index::Marks)
            .or_else(|| {
                offer(Route::FieldsInPlace, by_bits.filter(|_| fills_16_bits), Index::InPlace)
            })
            .or_else(|| offer(Route::FieldsByBits, by_bits.filter(|_| has_bits), Index::Bits))
            .or_else(|| {
                let (table, halves) = self.by_halves.as_ref().filter(|_| has_bits)?;
                offer(Route::FieldsByHalves, Some(table), Index::Halves(halves.clone()))
            });
        if found.is_some() {
            return found;
        }
        // A method that works in marks is quicker than a table if its tiles read them from rows of bits.
        let pays = lookup::is_read_in_place(words)
            || !(works_in_marks && conversions::reads_bit_rows(words));
        let table = by_marks.filter(|_| choices.takes(Route::FieldsByMarks, pays))?.clone();
        words.skips_zeros =
            !lookup::is_read_in_place(words) && conversions::skips_zeros(words, true, choices);
        Some(FieldLookup { table, index: Index::Marks })
    }
}
