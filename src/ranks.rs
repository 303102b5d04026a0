//! Ranks, which reach all C(n, w) words, and not only the 2^k that carry payload.

use crate::batch::BufferSizes;
use crate::bits::{self, Limb, Records};
use crate::codec::{CheckedBatch, Ranks};
use crate::plan::LayoutPlan;
use crate::scratch::{self, items};
use crate::simd::{Cpu, with_simd};
use crate::{Codec, Error, Layout, Verdict};

impl Codec {
    /// The bytes of a rank: the least multiple of 8 that holds the greatest, which is C(n, w) − 1. Only
    /// the enumerative, lexicographic and colexicographic methods have ranks, and codebooks that were
    /// made with [`Options::any_count`](crate::Options::any_count).
    pub fn rank_size(&self) -> Option<usize> {
        self.ranks.as_ref().map(|ranks| size_of_val(&ranks.last[..]))
    }

    /// The bits of the greatest rank, which a packed rank takes.
    pub fn rank_bits(&self) -> Option<u32> {
        self.ranks.as_ref().map(|ranks| bits::length(&ranks.last) as u32)
    }

    /// Like [`encoding_route`](Self::encoding_route) and [`decoding_route`](Self::decoding_route), for whole
    /// ranks or for packed ones. This is for the crate's own tests.
    #[doc(hidden)]
    pub fn rank_routes(
        &self,
        layout: Layout,
        blocks: usize,
        are_packed: bool,
    ) -> Result<[String; 2], Error> {
        let ranks = self.ranks()?;
        let plans = if are_packed { &ranks.packed } else { &ranks.whole };
        let plan = plans.get(layout)?;
        Ok([plan.describe_encoding(blocks), plan.describe_decoding(blocks)])
    }

    pub(crate) fn ranks(&self) -> Result<&Ranks, Error> {
        self.ranks.as_deref().ok_or(Error::NoRanks)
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
    ///
    /// # Errors
    /// [`Error::NoRanks`], or as for [`decode`](Self::decode).
    pub fn rank(
        &self,
        layout: Layout,
        blocks: usize,
        coded: &[u8],
        ranks: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        self.decode_by(self.ranks()?.whole.get(layout)?, blocks, coded, ranks, verdicts)
    }

    /// The inverse of [`rank`](Self::rank). If any rank is too large, nothing is written.
    ///
    /// # Errors
    /// [`Error::NoRanks`], [`Error::RankTooLarge`], or as for [`encode`](Self::encode).
    pub fn unrank(
        &self,
        layout: Layout,
        blocks: usize,
        ranks: &[u8],
        coded: &mut [u8],
    ) -> Result<(), Error> {
        self.unrank_by(self.ranks()?.whole.get(layout)?, blocks, ranks, coded)
    }

    /// Like [`rank`](Self::rank), but the ranks lie back to back, [`rank_bits`](Self::rank_bits) each,
    /// just as a payload's numbers do, in the codec's bit order.
    ///
    /// ```
    /// use cwc::{Codec, Layout, Method, Options};
    ///
    /// let codec = Codec::with_options(16, 8, Options::new().method(Method::Colexicographic))?;
    /// let masks = [0x00ff, 0xff00, 0x5555, 0x0f0f].map(u64::to_ne_bytes);
    /// let (mut packed, mut back) = ([0; 7], [0; 32]); // 14 bits each
    /// codec.rank_packed(Layout::MasksU64, 4, masks.as_flattened(), &mut packed, None)?;
    /// codec.unrank_packed(Layout::MasksU64, 4, &packed, &mut back)?;
    /// assert_eq!(back, masks.as_flattened());
    /// # Ok::<(), cwc::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NoRanks`], or as for [`decode`](Self::decode).
    pub fn rank_packed(
        &self,
        layout: Layout,
        blocks: usize,
        coded: &[u8],
        ranks: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        self.decode_by(self.ranks()?.packed.get(layout)?, blocks, coded, ranks, verdicts)
    }

    /// The inverse of [`rank_packed`](Self::rank_packed). If any rank is too large, nothing is written.
    ///
    /// # Errors
    /// [`Error::NoRanks`], [`Error::RankTooLarge`], or as for [`encode`](Self::encode).
    pub fn unrank_packed(
        &self,
        layout: Layout,
        blocks: usize,
        ranks: &[u8],
        coded: &mut [u8],
    ) -> Result<(), Error> {
        self.unrank_by(self.ranks()?.packed.get(layout)?, blocks, ranks, coded)
    }

    fn unrank_by(
        &self,
        plan: &LayoutPlan,
        blocks: usize,
        ranks: &[u8],
        coded: &mut [u8],
    ) -> Result<(), Error> {
        let room = BufferSizes { payload: ranks.len(), coded: coded.len() };
        self.check(plan, blocks, room)?.unrank(ranks, coded)
    }
}

impl CheckedBatch<'_> {
    pub fn unrank(&self, ranks: &[u8], coded: &mut [u8]) -> Result<(), Error> {
        let last = &self.codec.ranks()?.last;
        let records = &self.plan.encoding.numbers.records;
        if let Some(index) = first_above(last, records, self.blocks, &ranks[..self.used.payload]) {
            return Err(Error::RankTooLarge { index });
        }
        self.encode(ranks, coded);
        Ok(())
    }
}

/// The first of `count` numbers that is greater than `last`.
fn first_above(last: &[u64], records: &Records, count: usize, bytes: &[u8]) -> Option<usize> {
    /// About this many limbs are checked together.
    const LIMBS: usize = 512;
    let most = (LIMBS / last.len()).clamp(1, count.max(1));
    let mut found = None;
    scratch::with(items::<u64>(most * last.len()), |room| {
        found = bits::pieces(0..count, most).find_map(|part| {
            let limbs = records.view(bytes, part.clone(), 0..records.stride, room);
            let index = position_above(records.cpu, last, limbs)?;
            Some(part.start + index)
        });
    });
    found
}

/// The first of the numbers in `limbs` that is greater than `last`. Each has as many limbs as that.
fn position_above(cpu: Cpu, last: &[u64], limbs: &[Limb]) -> Option<usize> {
    let value = |limb: &Limb| u64::from_ne_bytes(*limb);
    // Vectors quickly clear ranks of one limb.
    if let &[last] = last {
        let greatest = with_simd!(cpu, |_simd| limbs.iter().map(value).fold(0, u64::max));
        if greatest <= last {
            return None;
        }
    }
    let is_above = |number: &[Limb]| number.iter().rev().map(value).gt(last.iter().rev().copied());
    limbs.chunks_exact(last.len()).position(is_above)
}
