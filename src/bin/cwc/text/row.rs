//! One word's values. A fault waits for the row's end, since the row may prove to be a header, and
//! so that it costs no other row.

use super::Text;

#[derive(Default)]
pub struct Row {
    /// Bits or positions.
    pub count: usize,
    pub fields: usize,
    /// The fields that are their own place in the row, as in pandas' header.
    pub numbered: usize,
    pub names: usize,
    /// Whether more than spaces part its fields.
    pub is_punctuated: bool,
    /// Whether a separator comes first, as over an index column.
    pub has_empty_corner: bool,
    bits: Vec<u8>,
    positions: Vec<u32>,
    fault: Option<String>,
}

/// What a simulator or a data frame writes for a value that it lacks.
fn is_unknown(field: &str) -> bool {
    field.bytes().all(|letter| b"01_xXzZuU".contains(&letter))
        || ["NA", "None", "NULL"].contains(&field)
}

fn number(field: &str) -> Option<f64> {
    match field {
        "True" | "TRUE" | "true" => Some(1.0),
        "False" | "FALSE" | "false" => Some(0.0),
        _ => field.parse().ok(),
    }
}

/// The digits of `0101`, `0b0101` or Verilog's `4'b01_01`.
fn run_of_bits(field: &[u8]) -> Option<&[u8]> {
    let digits = match field.iter().take(9).position(|&letter| letter == b'\'') {
        Some(at) if field[..at].iter().all(u8::is_ascii_digit) => {
            field[at + 1..].strip_prefix(b"b")?
        }
        _ => field.strip_prefix(b"0b").unwrap_or(field),
    };
    (matches!(digits.first(), Some(b'0' | b'1'))
        && digits.iter().all(|digit| b"01_".contains(digit)))
    .then_some(digits)
}

impl Row {
    pub fn add(&mut self, text: Text, field: &[u8]) {
        let place = self.fields as f64;
        self.fields += 1;
        let is_short = field.len() < 10 && field.iter().all(u8::is_ascii_digit);
        let whole = is_short
            .then(|| field.iter().fold(0, |tens, digit| 10 * tens + u32::from(digit - b'0')));
        self.numbered += usize::from(whole.is_some_and(|whole| f64::from(whole) == place));
        if !text.as_positions
            && let Some(digits) = run_of_bits(field)
        {
            return digits
                .iter()
                .filter(|&&digit| digit != b'_')
                .for_each(|&digit| self.add_bit(text, digit - b'0'));
        }
        let shown =
            || {
                String::from_iter(field.iter().take(40).map(|&letter| {
                    if letter.is_ascii_graphic() { char::from(letter) } else { '?' }
                }))
            };
        let spelled = || str::from_utf8(field).unwrap_or("text");
        let first = f64::from(u8::from(text.one_based));
        let fault = match whole.map(f64::from).or_else(|| number(spelled())) {
            Some(bit) if !text.as_positions && (bit == 0.0 || bit == 1.0) => {
                return self.add_bit(text, bit as u8);
            }
            Some(slot)
                if text.as_positions
                    && (is_short || slot.fract() == 0.0)
                    && (0.0..text.n as f64).contains(&(slot - first)) =>
            {
                self.count += 1;
                return self
                    .positions
                    .extend((self.count <= text.w).then_some((slot - first) as u32));
            }
            None => {
                let is_name = !is_unknown(spelled());
                self.names += usize::from(
                    is_name && (field[0].is_ascii_alphabetic() || !field[0].is_ascii()),
                );
                if field.is_ascii() { "is not a number" } else { "has a character outside ASCII" }
            }
            Some(value) if value.fract() != 0.0 => "is not a whole number",
            Some(_) if !text.as_positions => {
                "is not a bit (positions need --format text-positions)"
            }
            Some(slot) if slot == text.n as f64 => {
                "is n, one past the last slot: if they are 1-based, give --one-based"
            }
            Some(0.0) => "is no slot with --one-based",
            Some(_) => "is not a slot of the word",
        };
        self.count += 1;
        self.fault.get_or_insert_with(|| format!("'{}' {fault}", shown()));
    }

    fn add_bit(&mut self, text: Text, bit: u8) {
        if self.count < text.n {
            self.bits.resize(self.count / 8 + 1, 0);
            self.bits[self.count / 8] |= bit << (self.count % 8);
        }
        self.count += 1;
    }

    pub fn is_whole(&self, text: Text) -> bool {
        self.count == text.values() && self.fault.is_none()
    }

    /// Appends the word. If there is a fault, it appends one that cannot decode, and returns it.
    pub fn write(&mut self, text: Text, words: &mut Vec<u8>) -> Option<String> {
        if !self.is_whole(text) {
            words.resize(words.len() + text.word_size(), if text.as_positions { 0xff } else { 0 });
            let unit = if text.as_positions { "positions" } else { "bits" };
            return self.fault.take().or_else(|| {
                Some(format!("expected {} {unit}, found {}", text.values(), self.count))
            });
        }
        self.positions.sort_unstable();
        words.extend(&self.bits);
        words.extend(bytemuck::cast_slice(&self.positions));
        None
    }

    pub fn clear(&mut self) {
        let (mut bits, mut positions) =
            (std::mem::take(&mut self.bits), std::mem::take(&mut self.positions));
        bits.clear();
        positions.clear();
        *self = Self { bits, positions, ..Self::default() };
    }
}
