//! Tables from words to their fields, and the ways in which a word becomes an index into one.

use crate::code::Code;
use crate::simd::Item;
use crate::{Error, memory, patterns};

/// The entry of an index that no codeword has. When k is 16 it is also the last field.
pub(super) const UNKNOWN: u16 = u16::MAX;

pub(crate) struct FieldTable {
    /// The field of each index. They are little-endian, so that they pack alike on any CPU.
    pub(super) fields: Vec<u16>,
    /// The index of the last field, which tells it from [`UNKNOWN`].
    pub(super) last_index: usize,
}

impl FieldTable {
    /// `indices` has the index of each field's word, in order. All are below `size`.
    pub fn new(size: usize, indices: impl Iterator<Item = usize>) -> Result<Self, Error> {
        let mut fields = memory::collected(std::iter::repeat_n(UNKNOWN, size))?;
        let mut last_index = 0;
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

/// An index for words that are too long to be indices themselves. A word's high half picks a group of entries,
/// and its low half a place among the low halves of its weight.
pub(crate) struct Halves {
    w: u32,
    low_bits: usize,
    /// For each high half, where its group starts. The high halves of no codeword share the first group.
    groups: Vec<u32>,
    /// For each low half, how many smaller ones have its weight.
    places: Vec<u16>,
    /// The entries of all the groups.
    pub size: usize,
}

impl Halves {
    /// Each half must fit 16 bits.
    pub const MAX_LENGTH: usize = 32;

    pub fn new(code: Code, codewords: impl Iterator<Item = u64>) -> Result<Self, Error> {
        let n = code.n as usize;
        let low_bits = code.n as usize / 2;
        let count_by_weight = patterns::counts(low_bits);
        let mut groups: Vec<u32> = memory::zeroed(1 << (n - low_bits))?;
        // The first group is as large as any.
        let mut size = count_by_weight[(code.w as usize).min(low_bits / 2)] as usize;
        for word in codewords {
            let high = word >> low_bits;
            if groups[high as usize] == 0 {
                groups[high as usize] = size as u32;
                let low_weight = (code.w - high.count_ones()) as usize;
                // The counts leave out the one pattern of sixteen ones.
                size += count_by_weight.get(low_weight).map_or(1, |&count| count as usize);
            }
        }
        Ok(Self {
            w: code.w,
            low_bits,
            groups,
            places: memory::collected(patterns::places(low_bits))?,
            size,
        })
    }

    /// A function from a word to its index, which is in the first group if the weight is wrong.
    #[inline(always)]
    pub fn indexer(&self) -> impl Fn(u64) -> usize {
        let Self { w, low_bits, .. } = *self;
        let groups = &self.groups[..];
        let places = &self.places[..1 << low_bits];
        #[inline(always)]
        move |word| {
            if word.count_ones() != w {
                return 0;
            }
            let group = groups[(word >> low_bits) as usize];
            let place = places[word as usize & (places.len() - 1)];
            group as usize + usize::from(place)
        }
    }
}

/// Up to this many positions lie side by side in an index.
pub(crate) const MAX_SIDE_BY_SIDE: usize = 4;

/// How many indices the lists of `count` positions have, when those lie side by side.
pub(crate) fn side_by_side_size(n: u32, count: usize) -> u64 {
    if count == 1 {
        // A lone position is counted from 1, so that index 0 stays free.
        (u64::from(n) + 1).next_power_of_two()
    } else {
        u64::from(n).next_power_of_two().saturating_pow(count as u32)
    }
}

/// The `at`th of a list of native positions.
#[inline(always)]
fn position<P: Item>(list: &[u8], at: usize) -> u32 {
    bytemuck::pod_read_unaligned::<P>(&list[at * size_of::<P>()..][..size_of::<P>()]).get()
}

/// The index in which a list's positions lie side by side. No codeword has index 0, which a position
/// that is too large gives. With n = 16, the list 2, 5, 9 has the index 0x952.
#[inline(always)]
pub(crate) fn side_by_side<P: Item>(list: &[u8], n: u32) -> u32 {
    let count = list.len() / size_of::<P>();
    let width = (n - 1).ilog2() + 1;
    if count == 1 {
        let lone = position::<P>(list, 0);
        return if lone < n { lone + 1 } else { 0 };
    }
    let mut index = 0;
    let mut all_bits = 0;
    // Vectors take two short positions as one lane, where picking each out would need many shuffles.
    let pairs = if P::BITS == 16 && cfg!(target_endian = "little") { count / 2 } else { 0 };
    for at in 0..pairs {
        let pair = position::<u32>(list, at);
        let joined = pair & 0xffff | pair >> 16 << width;
        index |= joined.wrapping_shl(2 * at as u32 * width);
        all_bits |= pair;
    }
    all_bits = all_bits & 0xffff | all_bits >> 16;
    for at in 2 * pairs..count {
        index |= position::<P>(list, at).wrapping_shl(at as u32 * width);
        all_bits |= position::<P>(list, at);
    }
    if all_bits >> width == 0 { index } else { 0 }
}

/// The bits of a listed word of up to 32 slots. A malformed list gives none.
#[inline(always)]
pub(super) fn listed_bits<P: Item>(list: &[u8], n: u32) -> u32 {
    let count = list.len() / size_of::<P>();
    let mut bits = 0;
    let mut ascends = position::<P>(list, count - 1) < n;
    for at in 0..count {
        // This is `1 << position`. For SSE2 the compiler shifts left by way of floats, which raises FE_INVALID
        // for slot 31.
        bits |= (1u32 << 31).wrapping_shr(!position::<P>(list, at));
        ascends &= at == 0 || position::<P>(list, at - 1) < position::<P>(list, at);
    }
    if ascends { bits } else { 0 }
}
