//! Which lookup tables to build, and which of them serves a layout.
//!
//! A table is taken wherever there is one. Over the dissection's tiles, the gains are:
//!
//! | Route | Gain |
//! |---|---|
//! | Copied words | 11 at (16,4), of which 1.3 is from the loop that is compiled for k |
//! | Packed words | 7 at (6,3), and 3 at (31,4) |
//! | By bits | 7 at (8,4), and 11 at (16,4), of which 1.6 is from reading in place |
//! | By halves | 1.9 at (32,1), and 2.9 at (32,4) |
//! | Lists | about 3, from (256,1) to (16,8) |

use std::sync::Arc;

use super::{Choices, Encode, Planner, Route, Task};
use crate::batch::Encoding;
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
/// A table of fields can be larger, since only the entries of codewords are ever in the cache.
const MAX_FIELD_TABLE_BITS: u32 = 20;

#[derive(Default)]
pub(super) struct Tables {
    /// For each layout of whole bytes whose table is small enough.
    words: Vec<(WordFormat, Arc<WordTable>)>,
    by_bits: Option<Arc<FieldTable>>,
    by_halves: Option<(Arc<FieldTable>, Arc<Halves>)>,
    by_positions: Option<Arc<FieldTable>>,
}

impl Tables {
    pub fn new(planner: &Planner, numbers: PayloadFormat, encode: Encode) -> Result<Self, Error> {
        let (code, k, mut tables) = (planner.code, numbers.bits(), Self::default());
        if k > lookup::MAX_FIELD_BITS
            || planner.coder.picoseconds(code) > MAX_FILLING_PICOSECONDS >> k
        {
            return Ok(tables);
        }
        let payload = lookup::all_fields(&numbers)?;
        let whole_bytes = [
            Layout::Rows,
            Layout::RowsMsb,
            Layout::Slots,
            Layout::PositionsU16,
            Layout::PositionsU32,
            Layout::MasksU64,
        ];
        for layout in whole_bytes {
            let Ok(words) = WordFormat::new(planner.cpu, layout, code) else { continue };
            let size = words.stride / 8;
            let Some(entry_size) = WordTable::entry_size(size) else { continue };
            if entry_size << k > MAX_WORD_TABLE_BYTES {
                continue;
            }
            let mut coded = memory::zeroed(size << k)?;
            let plan = planner.encoding(numbers, words, &Self::default());
            encode(&plan, &mut Encoding::new(1 << k, &numbers, &payload, &words, &mut coded));
            tables.words.push((words, Arc::new(WordTable::new(&coded, size, entry_size)?)));
            // Words that are short enough to be looked up always get a table of their own.
            match layout {
                Layout::Rows => tables.index_bitmaps(&words, &coded)?,
                Layout::PositionsU16 => tables.index_lists(&words, &coded)?,
                _ => {}
            }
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

    /// `lists` has the word of each field.
    fn index_lists(&mut self, words: &WordFormat, lists: &[u8]) -> Result<(), Error> {
        let (n, w) = (words.code.n, words.code.w);
        let index_bits = w * lookup::position_bits(n, w as usize);
        if w as usize <= lookup::MAX_SIDE_BY_SIDE && index_bits <= MAX_FIELD_TABLE_BITS {
            let lists = lists.as_chunks().0.chunks(w as usize);
            let indices = lists.map(|list| lookup::index_of_list(list, n) as usize);
            self.by_positions = Some(Arc::new(FieldTable::new(1 << index_bits, indices)?));
        }
        Ok(())
    }

    fn word_table(&self, form: Form, stride: usize) -> Option<Arc<WordTable>> {
        let found =
            self.words.iter().find(|(words, _)| words.form == form && words.stride == stride);
        found.map(|(_, table)| table.clone())
    }

    pub fn word_lookup(&self, task: &Task, choices: &mut Choices) -> Option<WordLookup> {
        let (words, k) = (&task.words, task.numbers.bits());
        if words.stride.is_multiple_of(8) {
            let table = self.word_table(words.form, words.stride)?;
            return choices.takes(Route::CopiedWords, true).then(|| {
                let is_constant = WordLookup::has_loop_for(&table, k)
                    && choices.takes(Route::ConstantFields, true);
                WordLookup::copying(table, k, words.stride, is_constant)
            });
        }
        let rows =
            self.word_table(Form::Bitmap { msb_first: false }, words.stride.next_multiple_of(8))?;
        (words.stride <= 64 && choices.takes(Route::PackedWords, true))
            .then(|| WordLookup::packing(rows, k, words.stride, words.is_msb_first()))
    }

    pub fn field_lookup(&self, words: &WordFormat, choices: &mut Choices) -> Option<FieldLookup> {
        let w = words.code.w as usize;
        let mut offer = |route, table: Option<&Arc<FieldTable>>, index| {
            let table = table.filter(|_| choices.takes(route, true))?.clone();
            Some(FieldLookup { table, index })
        };
        match (words.form, &self.by_halves) {
            (Form::Bitmap { .. }, Some((table, halves))) => {
                offer(Route::FieldsByHalves, Some(table), Index::Halves(halves.clone()))
            }
            (Form::Bitmap { .. }, None) => {
                let fills_16_bits = words.length() == 16 && words.stride == 16;
                offer(
                    Route::FieldsInPlace,
                    self.by_bits.as_ref().filter(|_| fills_16_bits),
                    Index::InPlace,
                )
                .or_else(|| offer(Route::FieldsByBits, self.by_bits.as_ref(), Index::Bits))
            }
            (Form::List16, _) if w <= lookup::MAX_SIDE_BY_SIDE => {
                offer(Route::FieldsByPositions, self.by_positions.as_ref(), Index::Lists)
            }
            (Form::List16, _) if w <= lookup::MAX_LISTED => {
                offer(Route::FieldsByListedBits, self.by_bits.as_ref(), Index::Lists)
            }
            _ => None,
        }
    }
}
