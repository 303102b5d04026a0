//! Between the caller's memory and the bits or marks that methods work in.
//!
//! [`WordFormat`] does that a word at a time, with a module for each kind of layout, and [`tiles`]
//! does it for whole tiles. Words must be written in order, because a write may clear bytes of the
//! words after it.
//!
//! A word's *bits* are its n slots, in 64-bit limbs. Its *marks* are the slots of its rarer symbol.

mod bitmap;
pub(crate) mod damage;
mod format;
mod list;
pub(crate) mod marks;
pub(crate) mod masks;
pub(crate) mod slots;
pub(crate) mod tiles;

use std::fmt;
use std::str::FromStr;

pub(crate) use format::{Form, WordFormat};

use crate::Error;

/// How words lie in memory. Slots count from 0, and nothing needs alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// n bits a word, back to back, least significant bit first.
    Packed,
    /// n bits a word, back to back, most significant bit first.
    PackedMsb,
    /// ⌈n/8⌉ bytes a word, least significant bit first.
    Rows,
    /// ⌈n/8⌉ bytes a word, most significant bit first.
    RowsMsb,
    /// n bytes a word, each 0 or 1. On reading, any non-zero byte is 1.
    Slots,
    /// The w ascending slots of the ones, as native-endian `u16`. Needs n ≤ 65536.
    PositionsU16,
    /// The w ascending slots of the ones, as native-endian `u32`.
    PositionsU32,
    /// One native-endian `u64` a word, in which slot `s` is the bit of value 2^s. Needs n ≤ 64. A mask
    /// with a one at or past n is malformed.
    MasksU64,
}

impl Layout {
    /// Every layout, in the order of the C constants.
    pub const ALL: &[Self] = &[
        Self::Packed,
        Self::PackedMsb,
        Self::Rows,
        Self::RowsMsb,
        Self::Slots,
        Self::PositionsU16,
        Self::PositionsU32,
        Self::MasksU64,
    ];

    /// The name in lower case, with hyphens.
    pub fn name(self) -> &'static str {
        match self {
            Self::Packed => "packed",
            Self::PackedMsb => "packed-msb",
            Self::Rows => "rows",
            Self::RowsMsb => "rows-msb",
            Self::Slots => "slots",
            Self::PositionsU16 => "positions-u16",
            Self::PositionsU32 => "positions-u32",
            Self::MasksU64 => "masks-u64",
        }
    }
}

impl FromStr for Layout {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|layout| layout.name() == name);
        found.copied().ok_or(Error::UnknownLayout)
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
