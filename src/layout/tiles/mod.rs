//! Between the caller's words and whole tiles.

mod bitmaps_to_mark_rows;
mod bits;
mod marks;
mod marks_to_bit_rows;

pub(crate) use bits::AsBits;
pub(crate) use marks::AsMarks;
