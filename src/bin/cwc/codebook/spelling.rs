//! The ways to write one word.

use std::fmt;

use clap::ValueEnum;

use super::super::text::values::{bits_of_number, is_like_float, shown, small_number, with_base};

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

/// The bits that a cell writes out one by one, as `01_10`, `1.0` and `1e0` do.
pub fn bits_of(cell: &[u8]) -> Option<Word> {
    if is_like_float(cell, 10) {
        return small_number(cell, 10).filter(|&bit| bit < 2).map(|bit| vec![bit as u8]);
    }
    let digits = cell.iter().filter(|&&digit| digit != b'_');
    digits.map(|digit| b"01".contains(digit).then_some(digit & 1)).collect()
}

impl Spelling {
    pub fn is_positions(self) -> bool {
        matches!(self, Self::Positions | Self::PositionsFrom1)
    }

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
            (Self::Decimal, [cell]) => bits_of_number(cell, 10, n),
            (Self::Hex, [cell]) => bits_of_number(cell, 16, n),
            (_, [cell]) if with_base(cell).is_some() => bits_of_number(cell, 2, n),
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
