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
        let field = u16::from_le(self.fields[index]);
        ((field != UNKNOWN) | (index == self.last_index)).then_some(field)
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

/// Up to this many positions lie side by side in an index. More become the word's bits.
pub(crate) const MAX_SIDE_BY_SIDE: usize = 4;
/// The most positions that have an index.
pub(crate) const MAX_LISTED: usize = 10;

/// The bits that each of `w` positions has when they lie side by side. A lone one has all 16.
#[inline(always)]
pub(crate) fn position_bits(n: u32, w: usize) -> u32 {
    if w == 1 { u16::BITS } else { (n - 1).ilog2() + 1 }
}

/// The index of a list of 16-bit positions. A malformed one gets an index that no codeword has.
#[inline(always)]
pub(crate) fn index_of_list(list: &[[u8; 2]], n: u32) -> u32 {
    let slot = |at: usize| u32::from(u16::from_ne_bytes(list[at]));
    let (mut index, width) = (0, position_bits(n, list.len()));
    if list.len() <= MAX_SIDE_BY_SIDE {
        // Vectors take two positions as one lane, where picking each out would need many shuffles.
        let mut all = 0;
        for at in 0..list.len().div_ceil(2) {
            let pair = match list[2 * at..].first_chunk::<2>() {
                Some(&pair) => u32::from_ne_bytes(bytemuck::cast(pair)),
                None => slot(2 * at),
            };
            index |= (pair & 0xffff | pair >> 16 << width).wrapping_shl(2 * at as u32 * width);
            all |= pair;
        }
        if (all & 0xffff | all >> 16) >> width == 0 { index } else { 0 }
    } else {
        let mut ascends = slot(list.len() - 1) < n;
        for at in 0..list.len() {
            // For SSE2, the compiler shifts left by way of floats, which raises FE_INVALID for slot 31.
            index |= (1u32 << 31).wrapping_shr(!slot(at));
            ascends &= at == 0 || slot(at - 1) < slot(at);
        }
        if ascends { index } else { 0 }
    }
}
