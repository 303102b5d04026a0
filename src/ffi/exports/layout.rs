//! Layouts.

use crate::ffi::boundary::Failure;
use crate::{Error, Layout};

/// How words lie in memory. Slots count from 0.
pub type cwc_layout = u32;

/// n bits a word, back to back, least significant bit first.
pub const CWC_LAYOUT_PACKED: cwc_layout = 0;
/// n bits a word, back to back, most significant bit first.
pub const CWC_LAYOUT_PACKED_MSB: cwc_layout = 1;
/// (n + 7) / 8 bytes a word, least significant bit first.
pub const CWC_LAYOUT_ROWS: cwc_layout = 2;
/// (n + 7) / 8 bytes a word, most significant bit first.
pub const CWC_LAYOUT_ROWS_MSB: cwc_layout = 3;
/// n bytes a word, each 0 or 1. On reading, any non-zero byte is 1.
pub const CWC_LAYOUT_SLOTS: cwc_layout = 4;
/// The w ascending slots of the ones, as uint16_t in native byte order. Needs n <= 65536.
pub const CWC_LAYOUT_POSITIONS_U16: cwc_layout = 5;
/// The w ascending slots of the ones, as uint32_t in native byte order.
pub const CWC_LAYOUT_POSITIONS_U32: cwc_layout = 6;
/// One uint64_t a word, in native byte order, in which slot s is the bit of value 2^s. Needs n <= 64.
/// A mask with a one at or past n gets CWC_VERDICT_MALFORMED_POSITIONS.
pub const CWC_LAYOUT_MASKS_U64: cwc_layout = 7;

pub(super) fn layout_from(layout: cwc_layout) -> Result<Layout, Failure> {
    Ok(*Layout::ALL.get(layout as usize).ok_or(Error::UnknownLayout)?)
}
