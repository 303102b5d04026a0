//! Which lookup tables to build, and which of them serves a layout.
//!
//! The table gives each lookup's speed, where that of the dissection's tiles is 1.
//!
//! | Lookup | Speed |
//! |---|---|
//! | Copied words | 16 at (16,4), of which 1.4 is from the loop that is compiled for k |
//! | Widened positions | 3.7 at (18,9), and more where the marks are the zeros |
//! | Packed words | 6 at (6,3), and 4 at (31,4) |
//! | Marked words | 0.6 to 1.1, but over 8 on the trellis's or the arithmetic method's (100,1) |
//! | By bits | 7 at (8,4), and 11 at (16,4), of which 1.6 is from reading in place; 3 on lists |
//! | By halves | 1.8 to 3 at (32,4) |
//! | By marks | 3 to 7 on lists, and 2 to 4 at (64,1); 0.5 to 1.2 on bitmaps that are not read in place |

use std::sync::Arc;

use super::{EncodingPlan, Engine, Planner, Switch, Task, conversions};
use crate::bits::{self, low_mask};
use crate::code::Code;
use crate::layout::{Form, WordFormat};
use crate::lookup::{self, FieldLookup, FieldTable, Halves, WordIndex, WordLookup, WordTable};
use crate::method::enumerative::ShortWords;
use crate::payload::PayloadFormat;
use crate::{Error, Layout, memory};

/// A low estimate of a lookup's time.
pub(super) const PICOSECONDS: usize = 250;

/// Making a codec should stay quick, so the method must encode every field in about this time.
const MAX_FILLING_PICOSECONDS: usize = 1_500_000_000;
/// A larger table of words than this leaves the second-level cache, and the method is then as fast.
const MAX_WORD_TABLE_BYTES: usize = 1 << 20;
/// A table of fields can be larger, since only the entries of codewords are ever in the cache. One of
/// 2 MiB is 7 times as fast as a table by halves on lists at (32,4), and 1.8 times at (20,8).
const MAX_FIELD_TABLE_BITS: u32 = 20;

/// The tables of one code. A *field* is a block's k bits as they lie in the payload.
#[derive(Default)]
pub(super) struct Tables {
    /// The word of each field, for each layout of whole bytes whose table is small enough.
    words: Vec<(WordFormat, Arc<WordTable>)>,
    /// The field of each word, for each way in which a word can be an index.
    by_bits: Option<Arc<FieldTable>>,
    by_halves: Option<(Arc<FieldTable>, Arc<Halves>)>,
    by_marks: Option<Arc<FieldTable>>,
}

/// Where the marks of every codeword come from. The tables are made of those.
pub(crate) enum CodewordSource {
    /// No table will be built, so no codewords are wanted.
    None,
    /// The method has given the marks, in the order of their numbers.
    Given(Vec<u32>),
    /// This plan must encode every number.
    Encoded(EncodingPlan),
}

impl Planner {
    pub fn codeword_source(&self, numbers: PayloadFormat) -> Result<CodewordSource, Error> {
        let k = numbers.bits();
        if k > lookup::MAX_FIELD_BITS || self.table_formats(k).is_empty() {
            return Ok(CodewordSource::None);
        }
        if self.code.marks() == 1
            && let Some(marks) = self.coder.single_marks()
        {
            return Ok(CodewordSource::Given(marks?));
        }
        if self.coder.picoseconds(self.code) > MAX_FILLING_PICOSECONDS >> k {
            return Ok(CodewordSource::None);
        }
        Ok(CodewordSource::Encoded(self.codeword_plan(numbers, &Tables::default())))
    }

    /// A plan that encodes numbers to words whose marks are cheap to read.
    pub(super) fn codeword_plan(&self, numbers: PayloadFormat, tables: &Tables) -> EncodingPlan {
        let as_marks = self.encoding(numbers, WordFormat::marks(self.cpu, self.code), tables);
        let is_looked_up = matches!(as_marks.engine, Engine::Lookup(_));
        // The short-word kernel gives bits, and so short a bitmap is as quick to read as a list.
        let gives_marks =
            self.coder.works_in_marks() && self.code.n as usize > ShortWords::MAX_LENGTH;
        if is_looked_up || gives_marks {
            return as_marks;
        }
        self.encoding(numbers, WordFormat::bitmaps(self.cpu, self.code, 8), tables)
    }

    /// The formats whose words get a table: each layout of whole bytes, and the marks, where they are short.
    /// Rows come first, if they get one.
    fn table_formats(&self, k: usize) -> Vec<WordFormat> {
        use Layout::*;
        let mut formats = Vec::new();
        for layout in [Rows, RowsMsb, Slots, PositionsU16, PositionsU32, MasksU64] {
            formats.extend(WordFormat::new(self.cpu, layout, self.code));
        }
        // If the marks are the ones, a list of positions has them already.
        if self.code.is_inverted() && self.code.marks() as usize <= lookup::MAX_SIDE_BY_SIDE {
            formats.push(WordFormat::marks(self.cpu, self.code));
        }
        formats.retain(|words| {
            let entry_size = WordTable::entry_size(words.stride / 8);
            entry_size.is_some_and(|size| size << k <= MAX_WORD_TABLE_BYTES)
        });
        formats
    }
}

impl Tables {
    /// `marks` has the marks of each number's word, in the order of the numbers.
    pub fn new(
        planner: &Planner,
        numbers: PayloadFormat,
        mut marks: Vec<u32>,
    ) -> Result<Self, Error> {
        let k = numbers.bits();
        if numbers.is_msb_first() {
            order_by_reversed_bits(&mut marks, k);
        }
        let mut tables = Self::default();
        for words in planner.table_formats(k) {
            tables.add_words(words, &marks, k)?;
        }
        tables.index_marks(planner.code, &marks)?;
        Ok(tables)
    }

    /// Adds the table of words in one format. `marks` has the marks of each field's word.
    fn add_words(&mut self, words: WordFormat, marks: &[u32], k: usize) -> Result<(), Error> {
        if let Some(table) = self.rows_that_serve_as(&words) {
            self.words.push((words, table));
            return Ok(());
        }
        let word_size = words.stride / 8;
        let mut coded = memory::zeroed(word_size << k)?;
        words.write_marks(marks, 0..1 << k, &mut coded);
        let are_rows = words.is_bitmap() && self.words.is_empty();
        if are_rows {
            self.index_bitmaps(&words, &coded)?;
        }
        self.words.push((words, Arc::new(WordTable::new(coded, word_size)?)));
        Ok(())
    }

    /// A table pads rows of three bytes or more to eight, and so it serves for 64-bit masks too.
    fn rows_that_serve_as(&self, words: &WordFormat) -> Option<Arc<WordTable>> {
        let (rows, table) = self.words.first()?;
        let is_padded_alike = rows.stride > 16 && words.stride == 64 && words.form == rows.form;
        is_padded_alike.then(|| table.clone())
    }

    /// Makes the table of fields by marks, if it is small enough.
    fn index_marks(&mut self, code: Code, marks: &[u32]) -> Result<(), Error> {
        let count = code.marks() as usize;
        let size = lookup::side_by_side_size(code.n, count);
        if count > lookup::MAX_SIDE_BY_SIDE || size > 1 << MAX_FIELD_TABLE_BITS {
            return Ok(());
        }
        let index_of =
            |word| lookup::side_by_side::<u32>(bytemuck::cast_slice(word), code.n) as usize;
        let table = FieldTable::new(size as usize, marks.chunks(count).map(index_of))?;
        self.by_marks = Some(Arc::new(table));
        Ok(())
    }

    /// Makes the table of fields by bits or by halves, if one is small enough. `rows` has the word of each field.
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

    /// The lookup that encodes the task's words, if one serves and pays.
    pub fn word_lookup(&self, planner: &Planner, task: &Task) -> Option<WordLookup> {
        let switches = planner.switches;
        let words = &task.words;
        let k = task.numbers.bits();

        if let Some(table) = self.word_table(words.form, words.stride)
            && switches.allows(Switch::CopiedWords)
        {
            let is_constant =
                WordLookup::has_loop_for(&table, k) && switches.allows(Switch::ConstantFields);
            return Some(WordLookup::copying(table, k, words.stride, is_constant));
        }

        let narrow_lists = self.word_table(Form::List16, words.stride / 2);
        if let Some(lists) = narrow_lists
            && words.form == Form::List32
            && switches.allows(Switch::WidenedPositions)
        {
            return Some(WordLookup::widening(lists, k, *words));
        }

        let can_pack = words.stride <= 64 && !words.stride.is_multiple_of(8);
        let rows =
            self.word_table(Form::Bitmap { msb_first: false }, words.stride.next_multiple_of(8));
        if let Some(rows) = rows
            && can_pack
            && switches.allows(Switch::PackedWords)
        {
            return Some(WordLookup::packing(rows, k, words.stride, words.is_msb_first()));
        }

        let count = words.mark_count();
        let marks = self.word_table(Form::List32, 32 * count)?;
        // The dissection's tiles write a few marks as quickly as a table gives them.
        let pays = planner.coder.picoseconds(planner.code) > 2 * PICOSECONDS * count;
        let is_taken =
            count <= lookup::MAX_SIDE_BY_SIDE && switches.takes(Switch::MarkedWords, pays);
        is_taken.then(|| WordLookup::marking(marks, k, *words))
    }

    /// The lookup that decodes these words, if one serves and pays. The quickest are tried first.
    pub fn field_lookup(&self, planner: &Planner, words: &WordFormat) -> Option<FieldLookup> {
        let switches = planner.switches;
        let lookup_by =
            |index, table: &Arc<FieldTable>| Some(FieldLookup { table: table.clone(), index });

        let lists_marks = words.is_list() && !words.code.is_inverted();
        if let Some(table) = &self.by_marks
            && lists_marks
            && switches.allows(Switch::FieldsByMarks)
        {
            return lookup_by(WordIndex::Marks, table);
        }

        let fills_16_bits = words.is_bitmap() && words.length() == 16 && words.stride == 16;
        if let Some(table) = &self.by_bits
            && fills_16_bits
            && switches.allows(Switch::FieldsInPlace)
        {
            return lookup_by(WordIndex::InPlace, table);
        }

        let has_bits = words.form != Form::Slots;
        if let Some(table) = &self.by_bits
            && has_bits
            && switches.allows(Switch::FieldsByBits)
        {
            return lookup_by(WordIndex::Bits, table);
        }
        if let Some((table, halves)) = &self.by_halves
            && has_bits
            && switches.allows(Switch::FieldsByHalves)
        {
            return lookup_by(WordIndex::Halves(halves.clone()), table);
        }

        // Otherwise the marks must first be found. Tiles that do so by rows of bits are quicker than a table.
        let tiles_read_bit_rows =
            planner.coder.works_in_marks() && conversions::reading_bit_rows_pays(words);
        let pays = lookup::is_read_in_place(words) || !tiles_read_bit_rows;
        match &self.by_marks {
            Some(table) if switches.takes(Switch::FieldsByMarks, pays) => {
                lookup_by(WordIndex::Marks, table)
            }
            _ => None,
        }
    }
}

/// Puts the words of the 2^k numbers in the order of their fields, where a field is its number backwards.
fn order_by_reversed_bits(marks: &mut [u32], k: usize) {
    let count = marks.len() >> k;
    for number in 0..1usize << k {
        let field = number.reverse_bits() >> (usize::BITS - k as u32);
        if number < field {
            for index in 0..count {
                marks.swap(number * count + index, field * count + index);
            }
        }
    }
}
