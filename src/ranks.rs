//! Ranks, which reach all C(n, w) words, and not only the 2^k that carry payload.

use crate::batch::Sizes;
use crate::codec::Ranks;
use crate::{Codec, Error, Layout, Verdict, pipeline};

impl Codec {
    /// The bytes of a rank: the least multiple of 8 that holds C(n, w) − 1. Only the enumerative,
    /// lexicographic and colexicographic methods have ranks.
    pub fn rank_size(&self) -> Option<usize> {
        self.ranks.as_ref().map(|ranks| size_of_val(&ranks.last[..]))
    }

    pub(crate) fn ranks(&self) -> Result<&Ranks, Error> {
        self.ranks.as_ref().ok_or(Error::NoRanks)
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
        self.decode_by(self.ranks()?.plans.get(layout)?, blocks, coded, ranks, verdicts)
    }

    /// The inverse of [`rank`](Self::rank). If any rank is C(n, w) or more, nothing is written.
    pub fn unrank(
        &self,
        layout: Layout,
        blocks: usize,
        ranks: &[u8],
        coded: &mut [u8],
    ) -> Result<(), Error> {
        let Ranks { last, plans } = self.ranks()?;
        let plan = plans.get(layout)?;
        let used =
            plan.bits().of_batch(blocks, Sizes { payload: ranks.len(), coded: coded.len() })?;
        let ranks = &ranks[..used.payload];
        let is_too_large = |rank: &[[u8; 8]]| {
            rank.iter().rev().map(|&limb| u64::from_le_bytes(limb)).gt(last.iter().rev().copied())
        };
        if let Some(index) = ranks.as_chunks().0.chunks_exact(last.len()).position(is_too_large) {
            return Err(Error::RankTooLarge { index });
        }
        pipeline::encode(plan, &self.threads, blocks, ranks, &mut coded[..used.coded]);
        Ok(())
    }
}
