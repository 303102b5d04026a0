//! One word's values. A fault waits for the row's end, since the row may prove to be a header, and
//! so that it costs no other row.

use anyhow::{Result, ensure};

use super::{Text, values};

/// What a simulator writes for a bit that it does not know.
const UNKNOWN_BITS: &[u8] = b"xXzZuU";

#[derive(Default)]
pub struct Row {
    /// How many bits or positions the row has so far.
    pub count: usize,
    pub fields: usize,
    /// Whether an index came before the fields.
    pub has_index: bool,
    /// That index, or the name before an `=`.
    pub label: Option<Vec<u8>>,
    /// The field that the fault is in.
    faulty_field: Vec<u8>,
    /// Whether more than spaces part its fields.
    pub is_punctuated: bool,
    /// Whether a separator comes first, as over an index column.
    pub has_empty_corner: bool,
    /// The fields that are their own place in the row, as in pandas' header.
    numbered: usize,
    names: usize,
    bits: Vec<u8>,
    positions: Vec<u32>,
    fault: Option<String>,
}

fn plain_number(field: &[u8]) -> Option<usize> {
    let append =
        |tens: usize, digit: &u8| Some(10 * tens + char::from(*digit).to_digit(10)? as usize);
    if field.len() < 10 { field.iter().try_fold(0, append) } else { None }
}

fn any_number(field: &[u8]) -> Option<f64> {
    str::from_utf8(field).ok()?.parse().ok()
}

fn are_bits(digits: &[u8]) -> bool {
    digits.iter().fold(true, |all, digit| all & matches!(digit, b'0' | b'1'))
}

/// The digits of `01_x1`, `0b0101` or Verilog's `4'b01_01`.
fn run_of_bits(field: &[u8]) -> Option<&[u8]> {
    let width = field.iter().take_while(|digit| digit.is_ascii_digit()).count();
    let digits = match (field, &field[width..]) {
        ([b'0', b'b', digits @ ..], _) | (_, [b'\'', b'b' | b'B', digits @ ..]) => digits,
        _ => field,
    };
    let is_digit = |digit| matches!(digit, &(b'0' | b'1' | b'_')) || UNKNOWN_BITS.contains(digit);
    (*digits.first()? != b'_' && digits.iter().all(is_digit)).then_some(digits)
}

/// The word that a Verilog literal of a word's width stands for. It may leave out leading zeros, as `4'b110` does.
fn whole_word(field: &[u8], n: usize) -> Option<Vec<u8>> {
    let (base, _) = values::with_base(field)?;
    // With no width, a short run of bits may be only a part of a word.
    if base != 2 || !field.starts_with(format!("{n}'").as_bytes()) {
        return None;
    }
    values::bits_of_number(field, base, n).ok()
}

/// Whether a field that is no number could name a column, rather than stand for a missing value.
fn is_name(field: &[u8]) -> bool {
    (field[0].is_ascii_alphabetic() || !field[0].is_ascii())
        && !matches!(field, b"NA" | b"None" | b"NULL")
        && run_of_bits(field).is_none()
}

impl Row {
    #[inline(always)]
    pub fn add(&mut self, text: Text, field: &[u8]) {
        let number = plain_number(field);
        self.numbered += usize::from(number == Some(self.fields));
        self.fields += 1;
        let slot = number.and_then(|number| number.checked_sub(text.one_based.into()));
        match slot {
            Some(slot) if text.as_positions && slot < text.n => self.add_position(text, slot),
            _ if !text.as_positions && are_bits(field) => self.add_bits(text, field),
            _ => self.add_any_spelling(text, field),
        }
    }

    fn add_any_spelling(&mut self, text: Text, field: &[u8]) {
        if !text.as_positions
            && self.fields == 1
            && let Some(word) = whole_word(field, text.n)
        {
            self.add_bits(text, &word);
            return;
        }
        if !text.as_positions
            && let Some(digits) = run_of_bits(field)
        {
            for part in digits.split(|&digit| digit == b'_') {
                self.add_bits(text, part);
            }
            if digits.iter().any(|digit| UNKNOWN_BITS.contains(digit)) {
                self.note_fault(field, "has an unknown bit");
            }
            return;
        }
        let first = f64::from(u8::from(text.one_based));
        let n = text.n as f64;
        let fault = match any_number(field) {
            None => {
                self.names += usize::from(is_name(field));
                if field.is_ascii() { "is not a number" } else { "has a character outside ASCII" }
            }
            Some(value) if value.fract() != 0.0 => "is not a whole number",
            Some(0.0) if !text.as_positions => return self.add_bits(text, b"0"),
            Some(1.0) if !text.as_positions => return self.add_bits(text, b"1"),
            Some(_) if !text.as_positions => {
                "is not a bit (positions need --format text-positions)"
            }
            Some(slot) if (first..first + n).contains(&slot) => {
                return self.add_position(text, (slot - first) as usize);
            }
            Some(slot) if slot == n => {
                "is n, one past the last slot: if they are 1-based, give --one-based"
            }
            Some(0.0) => "is no slot with --one-based",
            Some(_) => "is not a slot of the word",
        };
        self.count += 1;
        self.note_fault(field, fault);
    }

    #[inline(always)]
    fn add_bits(&mut self, text: Text, digits: &[u8]) {
        self.count += digits.len();
        if self.count > text.n {
            return;
        }
        match digits {
            [digit] => self.bits.push(digit & 1),
            _ => self.bits.extend(digits.iter().map(|digit| digit & 1)),
        }
    }

    fn add_position(&mut self, text: Text, slot: usize) {
        self.count += 1;
        if self.count <= text.w {
            self.positions.push(slot as u32);
        }
    }

    fn note_fault(&mut self, field: &[u8], fault: &str) {
        if self.fault.is_none() {
            self.fault = Some(format!("{} {fault}", values::shown(field)));
            self.faulty_field = field.to_vec();
        }
    }

    /// Takes the one field so far, which is no value, as the label of what follows.
    pub fn start_after_label(&mut self) {
        let label = std::mem::take(&mut self.faulty_field);
        self.clear();
        self.label = Some(label);
    }

    pub fn is_faulty(&self) -> bool {
        self.fault.is_some()
    }

    pub fn is_long_enough(&self, text: Text) -> bool {
        self.count >= text.values()
    }

    fn is_word(&self, text: Text) -> bool {
        self.count == text.values() && !self.is_faulty()
    }

    pub fn may_be_header(&self) -> bool {
        self.names > 0 || self.numbered == self.fields
    }

    /// Whether a first row surely names or numbers the columns.
    pub fn is_header(&self, text: Text, is_bracketed: bool) -> Result<bool> {
        if let Some(stated) = text.has_header {
            return Ok(stated);
        }
        let is_numbered =
            self.numbered == self.fields && (self.is_punctuated || !self.is_word(text));
        // A lone name could as well be a spoilt word.
        let has_columns = (self.fields == text.values() && self.fields > 1)
            || (self.has_empty_corner && self.is_punctuated && self.fields == 1);
        let is_header = !is_bracketed && has_columns && (is_numbered || self.names == self.fields);
        ensure!(
            !is_header || !self.is_word(text) || self.has_empty_corner,
            "this could be a word, or a header that numbers the columns: \
             give --header yes or --header no"
        );
        Ok(is_header)
    }

    /// Appends the word. If there is a fault, it appends one that cannot decode, and returns it.
    pub fn write(&mut self, text: Text, words: &mut Vec<u8>) -> Option<String> {
        if !self.is_word(text) {
            let (unit, filler) = if text.as_positions { ("positions", 0xff) } else { ("bits", 0) };
            words.resize(words.len() + text.word_size(), filler);
            let miscount = || format!("expected {} {unit}, found {}", text.values(), self.count);
            return Some(self.fault.clone().unwrap_or_else(miscount));
        }
        self.positions.sort_unstable();
        words.extend(&self.bits);
        words.extend(bytemuck::cast_slice(&self.positions));
        None
    }

    pub fn clear(&mut self) {
        let Self { mut bits, mut positions, .. } = std::mem::take(self);
        bits.clear();
        positions.clear();
        self.bits = bits;
        self.positions = positions;
    }
}
