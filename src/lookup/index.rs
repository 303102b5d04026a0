//! Tables from words to their fields, and the ways in which a word becomes an index into one.

use crate::code::Code;
use crate::{Error, memory};

/// The entry of an index that no codeword has. When k is 16 it is also the last field.
pub(super) const UNKNOWN: u16 = u16::MAX;

pub(crate) struct FieldTable {
    /// They are little-endian, so that they pack alike on any CPU.
    pub(super) fields: Vec<u16>,
    /// The index of the last field, which tells it from [`UNKNOWN`].
    last_index: usize,
}

impl FieldTable {
    /// `indices` has the index of each field's word, in order. All are below `size`.
    pub fn new(size: usize, indices: impl Iterator<Item = usize>) -> Result<Self, Error> {
        let (mut fields, mut last_index) =
            (memory::collected(std::iter::repeat_n(UNKNOWN, size))?, 0);
        for (field, index) in indices.enumerate() {
            fields[index] = (field as u16).to_le();
            last_index = index;
        }
        Ok(Self { fields, last_index })
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> Option<u16> {
        let field = u16::from_le(*self.fields.get(index)?);
        (field != UNKNOWN || index == self.last_index).then_some(field)
    }
}

/// For words that are too long to be indices. A word's high half picks a group of entries, and its
/// low half a place among the low halves of its weight.
pub(crate) struct Halves {
    w: u32,
    low_bits: usize,
    /// By high half: where its group starts. Those of no codeword share the first group.
    groups: Vec<u32>,
    /// By low half.
    places: Vec<u16>,
    /// The entries of all the groups.
    pub size: usize,
}

impl Halves {
    /// Each half must fit 16 bits.
    pub const MAX_LENGTH: usize = 32;

    pub fn new(code: Code, codewords: impl Iterator<Item = u64>) -> Result<Self, Error> {
        let (n, low_bits) = (code.n as usize, code.n as usize / 2);
        let mut count_by_weight = [0u16; 17];
        let places = memory::collected((0..1u32 << low_bits).map(|low| {
            let count = &mut count_by_weight[low.count_ones() as usize];
            *count += 1;
            *count - 1
        }))?;
        let mut groups: Vec<u32> = memory::zeroed(1 << (n - low_bits))?;
        // The first group is as large as any.
        let mut size = usize::from(count_by_weight[(code.w as usize).min(low_bits / 2)]);
        for word in codewords {
            let high = word >> low_bits;
            if groups[high as usize] == 0 {
                groups[high as usize] = size as u32;
                size += usize::from(count_by_weight[(code.w - high.count_ones()) as usize]);
            }
        }
        Ok(Self { w: code.w, low_bits, groups, places, size })
    }

    /// A function from a word to its index, which is in the first group if the weight is wrong.
    #[inline(always)]
    pub fn indexer(&self) -> impl Fn(u64) -> usize {
        let Self { w, low_bits, .. } = *self;
        let (groups, places) = (&self.groups[..], &self.places[..]);
        #[inline(always)]
        move |word| match word.count_ones() == w {
            true => {
                groups[(word >> low_bits) as usize] as usize
                    + usize::from(places[word as usize & (places.len() - 1)])
            }
            false => 0,
        }
    }
}

/// How a list of 16-bit positions becomes an index.
#[derive(Clone, Copy)]
pub(crate) enum Lists {
    /// The positions lie side by side, the first lowest.
    SideBySide,
    /// The index is the word's bits.
    AsBits,
}

impl Lists {
    /// There is a loop for each weight up to these.
    pub const MAX_SIDE_BY_SIDE: usize = 4;
    pub const MAX_AS_BITS: usize = 10;

    /// The bits that a position below `n` takes.
    pub fn position_bits(n: u32) -> u32 {
        (n - 1).ilog2() + 1
    }

    /// The list's index, and whether it has one. One that has none is malformed.
    #[inline(always)]
    pub fn index(self, list: &[[u8; 2]], n: u32) -> (u32, bool) {
        let slot = |at: usize| u32::from(u16::from_ne_bytes(list[at]));
        let (mut index, mut is_fine) = (0, true);
        for at in 0..list.len() {
            match self {
                Self::SideBySide => {
                    index |= slot(at).wrapping_shl(at as u32 * Self::position_bits(n));
                    is_fine &= slot(at) < n;
                }
                Self::AsBits => {
                    index |= 1u32.wrapping_shl(slot(at));
                    is_fine &= slot(at) < if at + 1 < list.len() { slot(at + 1) } else { n };
                }
            }
        }
        (index, is_fine)
    }

    /// Fills `indices` from the lists that start `coded`. Returns whether each has an index.
    #[inline(always)]
    pub(super) fn index_all(self, code: Code, coded: &[u8], indices: &mut [u32]) -> bool {
        match (self, code.w) {
            (Self::SideBySide, 1) => Self::SideBySide.index_each::<1>(code.n, coded, indices),
            (Self::SideBySide, 2) => Self::SideBySide.index_each::<2>(code.n, coded, indices),
            (Self::SideBySide, 3) => Self::SideBySide.index_each::<3>(code.n, coded, indices),
            (Self::SideBySide, 4) => Self::SideBySide.index_each::<4>(code.n, coded, indices),
            (Self::AsBits, 5) => Self::AsBits.index_each::<5>(code.n, coded, indices),
            (Self::AsBits, 6) => Self::AsBits.index_each::<6>(code.n, coded, indices),
            (Self::AsBits, 7) => Self::AsBits.index_each::<7>(code.n, coded, indices),
            (Self::AsBits, 8) => Self::AsBits.index_each::<8>(code.n, coded, indices),
            (Self::AsBits, 9) => Self::AsBits.index_each::<9>(code.n, coded, indices),
            (Self::AsBits, 10) => Self::AsBits.index_each::<10>(code.n, coded, indices),
            _ => false,
        }
    }

    /// With the weight as a constant, the compiler vectorises this.
    #[inline(always)]
    fn index_each<const W: usize>(self, n: u32, coded: &[u8], indices: &mut [u32]) -> bool {
        let mut all_fine = true;
        for (stored, list) in indices.iter_mut().zip(coded.as_chunks().0.as_chunks::<W>().0) {
            let (index, is_fine) = self.index(list, n);
            *stored = index;
            all_fine &= is_fine;
        }
        all_fine
    }
}
