//! The encoding stream.

use super::pump::Pump;
use super::{Progress, records};
use crate::{Codec, Error, Layout};

/// Turns bytes, in chunks of any size, into words. Its memory does not grow.
///
/// The output is that of one batch over all the input, with zero bits added to fill the last
/// block. A word comes out as soon as its k bits are in, except that the packed layouts hold back
/// a byte that the next word shares. A call that fails changes nothing.
///
/// ```
/// use cwc::{Codec, Encoder, Layout};
///
/// let codec = Codec::new(16, 4)?;
/// let mut encoder = Encoder::new(&codec, Layout::Rows)?;
/// let mut words = [0; 16];
/// assert_eq!(encoder.push(b"abc", &mut words)?.blocks, 2);
/// assert_eq!(encoder.finish(&mut words)?.blocks, 1);
/// # Ok::<(), cwc::Error>(())
/// ```
#[derive(Debug)]
pub struct Encoder<'a> {
    codec: &'a Codec,
    layout: Layout,
    pump: Pump,
}

impl<'a> Encoder<'a> {
    /// A stream that writes words in `layout`.
    ///
    /// # Errors
    /// [`Error::LayoutTooNarrow`] if the layout cannot hold words so long, or [`Error::OutOfMemory`].
    pub fn new(codec: &'a Codec, layout: Layout) -> Result<Self, Error> {
        let (payload, words) = records(codec, layout)?;
        Ok(Self { codec, layout, pump: Pump::new(codec.cpu(), payload, words)? })
    }

    /// What [`push`](Self::push) would yield for this many bytes, and so the room that it needs.
    ///
    /// # Errors
    /// [`Error::SizeOverflow`] if the bits in or out do not fit an `isize`.
    pub fn preview(&self, payload_size: usize) -> Result<Progress, Error> {
        let blocks = self.pump.waiting_bits(payload_size)? / self.pump.record_bits();
        self.pump.progress(blocks, false)
    }

    /// What [`finish`](Self::finish) would yield.
    ///
    /// # Errors
    /// None in practice, since what remains is at most one block.
    pub fn preview_finish(&self) -> Result<Progress, Error> {
        let blocks = self.pump.waiting_bits(0)?.div_ceil(self.pump.record_bits());
        self.pump.progress(blocks, true)
    }

    /// Takes all of `payload`, and writes the words that it completes.
    ///
    /// # Errors
    /// [`Error::ShortCoded`] if `coded` has less room than [`preview`](Self::preview) gives, or an
    /// error of that call.
    pub fn push(&mut self, payload: &[u8], coded: &mut [u8]) -> Result<Progress, Error> {
        let progress = checked(self.preview(payload.len())?, coded)?;
        self.pump.run(progress.blocks, payload, coded, &mut batch(self.codec, self.layout));
        Ok(progress)
    }

    /// Writes what remains. The encoder is then ready for a new stream.
    ///
    /// # Errors
    /// [`Error::ShortCoded`] if `coded` has less room than [`preview_finish`](Self::preview_finish)
    /// gives.
    pub fn finish(&mut self, coded: &mut [u8]) -> Result<Progress, Error> {
        let progress = checked(self.preview_finish()?, coded)?;
        self.pump.finish(progress.blocks, coded, &mut batch(self.codec, self.layout));
        Ok(progress)
    }

    /// About how many bytes of payload give `coded_size` bytes of words. They are never none.
    pub(super) fn payload_size_for(&self, coded_size: usize) -> usize {
        let blocks = 8 * coded_size / self.pump.output_bits();
        (blocks.max(1) * self.pump.record_bits()).div_ceil(8)
    }
}

/// Passes `progress` on, if `coded` has room for it.
fn checked(progress: Progress, coded: &[u8]) -> Result<Progress, Error> {
    if coded.len() < progress.bytes {
        Err(Error::ShortCoded { needed: progress.bytes })
    } else {
        Ok(progress)
    }
}

fn batch(codec: &Codec, layout: Layout) -> impl FnMut(usize, &[u8], &mut [u8]) {
    move |blocks, payload, coded| {
        codec.encode(layout, blocks, payload, coded).expect("the sizes were checked")
    }
}
