//! The ways to write one word.

use std::fmt;

use clap::ValueEnum;

/// A byte for each slot.
pub type Word = Vec<u8>;

#[derive(Clone, Copy)]
pub struct Shape {
    pub n: usize,
    pub w: usize,
}

/// In a number, slot 0 is the highest of n bits. One that names its base, such as `0xA` or `4'b1010`, is
/// read rightly by each of the first three.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Spelling {
    /// n digits, with slot 0 first.
    Bits,
    /// A number, in which slot 0 is the highest of n bits.
    Decimal,
    /// The same in hexadecimal.
    Hex,
    /// The slots of the ones, counted from 0.
    Positions,
    /// The same, counted from 1.
    #[value(name = "positions-from-1")]
    PositionsFrom1,
}

impl fmt::Display for Spelling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

pub fn shown(cell: &[u8]) -> String {
    let show = |&letter: &u8| if letter.is_ascii_graphic() { char::from(letter) } else { '?' };
    format!("'{}'", String::from_iter(cell.iter().take(40).map(show)))
}

/// The base and the digits of a number that names its base, as C, Python and Verilog do.
fn with_base(cell: &[u8]) -> Option<(u32, &[u8])> {
    let width = cell.iter().take_while(|digit| digit.is_ascii_digit()).count();
    let (letter, digits) = match (cell, &cell[width..]) {
        ([b'0', letter @ (b'x' | b'X' | b'o'), digits @ ..], _)
        | (_, [b'\'', letter, digits @ ..]) => (*letter, digits),
        // `0B` and `0b12` are hexadecimal.
        ([b'0', b'b', digits @ ..], _)
            if !digits.is_empty() && digits.iter().all(|digit| b"01_".contains(digit)) =>
        {
            (b'b', digits)
        }
        ([b'$', digits @ ..] | [digits @ .., b'h' | b'H'], _) => (b'h', digits),
        _ => return None,
    };
    let base = match letter.to_ascii_lowercase() {
        b'b' => 2,
        b'o' => 8,
        b'd' => 10,
        b'h' | b'x' => 16,
        _ => return None,
    };
    Some((base, digits))
}

/// A number of any size, in 32-bit limbs from the lowest up. `base` serves if the cell names none.
fn limbs_of(cell: &[u8], base: u32) -> Option<Vec<u32>> {
    if cell.contains(&b'.') {
        let value: f64 = str::from_utf8(cell).ok()?.parse().ok()?;
        let is_exact = value.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(&value);
        if !is_exact {
            return None;
        }
        return limbs_of(value.abs().to_string().as_bytes(), base);
    }
    let (base, mut digits) = with_base(cell).unwrap_or((base, cell));
    // C may end a number with its type.
    while let [rest @ .., b'u' | b'U' | b'l' | b'L'] = digits
        && base != 2
    {
        digits = rest;
    }
    if !char::from(*digits.first()?).is_digit(base) {
        return None;
    }
    let mut limbs = vec![0];
    for &digit in digits.iter().filter(|&&digit| digit != b'_') {
        let mut carry = u64::from(char::from(digit).to_digit(base)?);
        for limb in &mut limbs {
            carry += u64::from(*limb) * u64::from(base);
            *limb = carry as u32;
            carry >>= 32;
        }
        if carry > 0 {
            limbs.push(carry as u32);
        }
    }
    Some(limbs)
}

pub fn small_number(cell: &[u8], base: u32) -> Option<usize> {
    limbs_of(cell, base).filter(|limbs| limbs.len() == 1).map(|limbs| limbs[0] as usize)
}

/// The bits that a cell writes out one by one, as `01_10` and `1.0` do.
pub fn bits_of(cell: &[u8]) -> Option<Word> {
    if cell.contains(&b'.') {
        return small_number(cell, 10).filter(|&bit| bit < 2).map(|bit| vec![bit as u8]);
    }
    let digits = cell.iter().filter(|&&digit| digit != b'_');
    digits.map(|digit| b"01".contains(digit).then_some(digit & 1)).collect()
}

impl Spelling {
    /// How many cells a word may take.
    pub fn widths(self, Shape { n, w }: Shape) -> Vec<usize> {
        match self {
            Self::Bits => vec![1, n],
            Self::Decimal | Self::Hex => vec![1],
            Self::Positions | Self::PositionsFrom1 => vec![w],
        }
    }

    /// Reads one word, which may have any weight.
    pub fn read(self, cells: &[&[u8]], n: usize) -> Result<Word, String> {
        match (self, cells) {
            (Self::Positions, _) => from_positions(cells, 0, n),
            (Self::PositionsFrom1, _) => from_positions(cells, 1, n),
            (Self::Decimal, [cell]) => from_number(cell, 10, n),
            (Self::Hex, [cell]) => from_number(cell, 16, n),
            (_, [cell]) if with_base(cell).is_some() => from_number(cell, 2, n),
            _ => from_bits(cells, n),
        }
    }
}

fn from_bits(cells: &[&[u8]], n: usize) -> Result<Word, String> {
    let mut word = Vec::new();
    for cell in cells {
        let bits = bits_of(cell).ok_or_else(|| format!("{} is not made of bits", shown(cell)))?;
        word.extend(bits);
    }
    if word.len() != n {
        return Err(format!("expected {n} bits, found {}", word.len()));
    }
    Ok(word)
}

fn from_number(cell: &[u8], base: u32, n: usize) -> Result<Word, String> {
    let limbs = limbs_of(cell, base).ok_or_else(|| format!("{} is not a number", shown(cell)))?;
    let bit = |at: usize| limbs.get(at / 32).map_or(0, |limb| (limb >> (at % 32) & 1) as u8);
    if (n..32 * limbs.len()).any(|at| bit(at) == 1) {
        return Err(format!("{} has more than {n} bits", shown(cell)));
    }
    Ok((0..n).rev().map(bit).collect())
}

fn from_positions(cells: &[&[u8]], first: usize, n: usize) -> Result<Word, String> {
    let mut word = vec![0; n];
    for cell in cells {
        let last = n - 1 + first;
        match small_number(cell, 10) {
            Some(position) if (first..=last).contains(&position) => word[position - first] = 1,
            _ => return Err(format!("{} is not a position from {first} to {last}", shown(cell))),
        }
    }
    Ok(word)
}
