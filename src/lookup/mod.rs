//! Lookup tables, for codes so short that no kernel can beat one. Any method can fill them.
//!
//! They are by *field*: a block's k bits as they lie in the payload, first bit lowest. So a payload
//! that has its most significant bits first changes only what the tables hold, and has its bytes
//! mirrored on the way in or out.

mod decode;
mod encode;
mod index;
mod lists;

pub(crate) use decode::{FieldLookup, WordIndex};
pub(crate) use encode::{WordLookup, WordTable};
pub(crate) use index::{FieldTable, Halves, MAX_SIDE_BY_SIDE, side_by_side, side_by_side_size};
pub(crate) use lists::is_read_in_place;

/// A field fits 16 bits.
pub(crate) const MAX_FIELD_BITS: usize = 16;

/// The most scratch that a lookup takes, in either direction.
pub(crate) const SCRATCH_SIZE: usize = 8 << 10;
