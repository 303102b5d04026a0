//! Ranks, which reach all C(n, w) words, and not only the 2^k that carry payload.

use crate::codec::check_sizes;
use crate::payload::PayloadFormat;
use crate::pipeline::Encoding;
use crate::{Codec, Error, Layout, Verdict};

impl Codec {
    /// The bytes of a rank: the least multiple of 8 that holds C(n, w) − 1. Only the enumerative,
    /// lexicographic and colexicographic methods have ranks.
    pub fn rank_size(&self) -> Option<usize> {
        self.last_rank().map(size_of_val)
    }

    /// To the pipeline, ranks are a payload of longer numbers.
    pub(crate) fn ranks(&self) -> Result<PayloadFormat, Error> {
        Ok(PayloadFormat::new(self.cpu(), 8 * self.rank_size().ok_or(Error::NoRanks)?, false))
    }

    /// Finds the rank of each of `blocks` words, as a little-endian number of
    /// [`rank_size`](Self::rank_size) bytes.
    ///
    /// What is not a word of weight w gets a rank of 0 and makes the call return
    /// [`Error::BadBlocks`], as in [`decode`](Self::decode).
    ///
    /// ```
    /// use cwc::{Codec, Layout, Method, Options};
    ///
    /// let codec = Codec::with_options(5, 2, Options::new().method(Method::Colexicographic))?;
    /// let mut rank = [0; 8];
    /// codec.rank(Layout::Slots, 1, &[0, 0, 0, 1, 1], &mut rank, None)?;
    /// assert_eq!(u64::from_le_bytes(rank), 9);
    /// # Ok::<(), cwc::Error>(())
    /// ```
    pub fn rank(
        &self,
        layout: Layout,
        blocks: usize,
        coded: &[u8],
        ranks: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        self.decode_words(
            self.ranks()?,
            self.words(layout)?,
            blocks,
            (coded, ranks),
            verdicts,
            None,
        )
    }

    /// The inverse of [`rank`](Self::rank). If any rank is C(n, w) or more, nothing is written.
    pub fn unrank(
        &self,
        layout: Layout,
        blocks: usize,
        ranks: &[u8],
        coded: &mut [u8],
    ) -> Result<(), Error> {
        let (numbers, words) = (self.ranks()?, self.words(layout)?);
        let used = check_sizes(&numbers, words, blocks, ranks.len(), coded.len())?;
        let (ranks, last) = (&ranks[..used.0], self.last_rank().unwrap_or_default());
        let is_too_large = |rank: &[[u8; 8]]| {
            rank.iter().rev().map(|&limb| u64::from_le_bytes(limb)).gt(last.iter().rev().copied())
        };
        if let Some(index) = ranks.as_chunks().0.chunks_exact(last.len()).position(is_too_large) {
            return Err(Error::RankTooLarge { index });
        }
        self.run_encoding(Encoding::new(blocks, numbers, ranks, words, &mut coded[..used.1]));
        Ok(())
    }
}
