//! The codewords as a matrix: a number's high bits give its row, and its low bits its column.

use crate::code::Code;
use crate::pipeline::for_each_codeword;
use crate::plan::EncodingPlan;
use crate::{Error, memory};

pub(super) const MAX_BITS: usize = 16;
pub(super) const MAX_COLUMNS: usize = 64;
/// The samples of so long a word still fit the stack, for all the lanes.
const MAX_WHOLE_WORD: usize = 1024;
/// A longer word has a single mark, and neighbouring numbers have theirs close together. So its samples
/// are taken a *span* at a time.
const SPAN: usize = 256;

pub(super) struct CodewordTable {
    pub k: usize,
    pub column_bits: usize,
    /// How many marks a word has.
    pub marks: usize,
    /// How many slots a span has.
    pub span: usize,
    /// For each row, the first slot of a span that has all its marks.
    starts: Vec<u32>,
    /// Each number's marks, counted from the start of its row's span.
    offsets: Vec<u16>,
}

impl CodewordTable {
    pub fn new(code: Code, codewords: &EncodingPlan) -> Result<Self, Error> {
        let k = codewords.numbers.bits();
        let n = code.n as usize;
        let marks = code.marks() as usize;
        let column_bits = k.div_ceil(2).min(MAX_COLUMNS.ilog2() as usize);
        let span = if n <= MAX_WHOLE_WORD { n } else { SPAN };
        let mut starts = memory::reserved(1 << (k - column_bits))?;
        let mut offsets = memory::reserved(marks << k)?;
        let mut row: Vec<u32> = memory::reserved(marks << column_bits)?;
        for_each_codeword(codewords, &mut |_, word| {
            row.extend_from_slice(word);
            if row.len() == marks << column_bits {
                let start = span_for(&row, starts.last().copied(), span as u32, code.n);
                offsets.extend(row.drain(..).map(|slot| (slot - start) as u16));
                starts.push(start);
            }
        });
        Ok(Self { k, column_bits, marks, span, starts, offsets })
    }

    /// The first slot of a row's span, and its words' marks from there.
    #[inline(always)]
    pub fn row(&self, row: usize) -> (usize, &[u16]) {
        let size = self.marks << self.column_bits;
        (self.starts[row] as usize, &self.offsets[row * size..][..size])
    }
}

/// Keeps the span `before` if it has all of `slots`, and otherwise moves it as far on as it can go.
fn span_for(slots: &[u32], before: Option<u32>, span: u32, n: u32) -> u32 {
    let lowest = slots.iter().copied().fold(n, u32::min);
    let highest = slots.iter().copied().fold(0, u32::max);
    assert!(highest - lowest < span, "a row's marks lie close together");
    match before {
        Some(start) if start <= lowest && highest < start + span => start,
        Some(start) if start > lowest => (highest + 1).saturating_sub(span),
        _ => lowest.min(n - span),
    }
}
