//! Streams: input in chunks of any size, and output that does not depend on them.

mod decoder;
mod encoder;
mod io;
mod pump;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use io::{DecodingReader, EncodingWriter};
use pump::RecordFormat;

use crate::{Codec, Error, Layout};

/// What one step of a stream yields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The index in the stream of the step's first block.
    pub first_block: u64,
    /// The blocks coded.
    pub blocks: usize,
    /// The bytes of output.
    pub bytes: usize,
}

/// The payload's records and the layout's.
fn records(codec: &Codec, layout: Layout) -> Result<(RecordFormat, RecordFormat), Error> {
    let bits = codec.plans.get(layout)?.bits();
    let payload = RecordFormat { bits: bits.payload, msb_first: codec.is_msb_first() };
    Ok((payload, RecordFormat { bits: bits.coded, msb_first: layout == Layout::PackedMsb }))
}
