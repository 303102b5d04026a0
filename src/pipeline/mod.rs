//! Joins the payload, a method and a layout, so that none of the three knows another.
//!
//! A method gets a batch as a job. It can hand the job a [`TileMethod`], which then sees only
//! tiles, or ask it for one block's word at a time.

mod tiled;

pub(crate) use crate::batch::{Decoding, Encoding, Rejections};
pub(crate) use tiled::TileMethod;

pub(crate) use crate::layout::{AsBits, AsMarks, MARKS_SLACK, TileForm};

/// A method made ready for one code.
pub(crate) trait Coder:
    Send + Sync + std::panic::RefUnwindSafe + std::panic::UnwindSafe
{
    fn encode(&self, job: &mut Encoding<'_>);

    /// Writes k zero bits for each block that it rejects.
    fn decode(&self, job: &mut Decoding<'_>);

    /// C(n, w) - 1 in as few limbs as hold it, if the method also takes numbers of that many limbs.
    fn last_rank(&self) -> Option<&[u64]> {
        None
    }

    /// A low estimate of a block's time, which decides when threads pay.
    fn least_picoseconds(&self) -> usize;
}

/// `blocks` blocks, `most` at a time.
pub(crate) fn groups(blocks: usize, most: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    (0..blocks).step_by(most).map(move |first| first..blocks.min(first + most))
}
