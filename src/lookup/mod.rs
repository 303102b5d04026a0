//! Lookup tables, for codes so short that no kernel can beat one. Any method can fill them.
//!
//! They are by *field*: a block's k bits as they lie in the payload, first bit lowest. So a payload
//! that has its most significant bits first changes only what the tables hold, and has its bytes
//! mirrored on the way in or out.

mod decode;
mod encode;
mod index;

pub(crate) use decode::{FieldLookup, Index};
pub(crate) use encode::{WordLookup, WordTable};
pub(crate) use index::{
    FieldTable, Halves, MAX_LISTED, MAX_SIDE_BY_SIDE, index_of_list, position_bits,
};

use crate::bits::{self, Writer};
use crate::payload::PayloadFormat;
use crate::{Error, memory};

/// A field fits 16 bits.
pub(crate) const MAX_FIELD_BITS: usize = 16;

/// A payload with every field, in order. Its words are what the tables are made from.
pub(crate) fn all_fields(numbers: &PayloadFormat) -> Result<Vec<u8>, Error> {
    let k = numbers.bits();
    let mut payload = memory::zeroed((k << k).div_ceil(8))?;
    let mut writer: Writer<'_> = Writer::at(&mut payload, 0);
    (0..1 << k).for_each(|field| writer.push(field, k));
    writer.finish();
    if numbers.is_msb_first() {
        bits::mirror_in_place(numbers.records.cpu, &mut payload);
    }
    Ok(payload)
}
