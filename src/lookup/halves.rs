//! The fields of words that are too long to be indices. A word's high half picks a group, and its
//! low half a place among the halves of that weight.

use super::fields::UNKNOWN;
use crate::{Error, memory};

const MAX_FIELDS: usize = 1 << 20;

pub(super) struct Halves {
    w: u32,
    low_bits: usize,
    /// By high half: where its group starts. Those of no codeword share the first.
    groups: Vec<u32>,
    /// By low half.
    places: Vec<u16>,
    fields: Vec<u16>,
}

impl Halves {
    /// `words` has the word of each field, in order. `None` if the table would be too large.
    pub fn new(
        n: usize,
        w: usize,
        words: impl Iterator<Item = u64> + Clone,
    ) -> Result<Option<Self>, Error> {
        let (low_bits, mut group_sizes) = (n / 2, [0u16; 17]);
        let places = memory::collected((0..1u32 << low_bits).map(|low| {
            let size = &mut group_sizes[low.count_ones() as usize];
            std::mem::replace(size, *size + 1)
        }))?;
        let mut groups: Vec<u32> = memory::zeroed(1 << (n - low_bits))?;
        let halves =
            words.map(|word| ((word >> low_bits) as usize, word as usize & (places.len() - 1)));
        let mut count = usize::from(group_sizes[w.min(low_bits / 2)]);
        for (high, low) in halves.clone() {
            if groups[high] == 0 {
                groups[high] = count as u32;
                count += usize::from(group_sizes[low.count_ones() as usize]);
            }
        }
        if count > MAX_FIELDS {
            return Ok(None);
        }
        let mut fields = memory::collected(std::iter::repeat_n(UNKNOWN, count))?;
        for (field, (high, low)) in halves.enumerate() {
            fields[groups[high] as usize + usize::from(places[low])] = (field as u16).to_le();
        }
        Ok(Some(Self { w: w as u32, low_bits, groups, places, fields }))
    }

    /// A function from a word to its field.
    #[inline(always)]
    pub fn finder(&self) -> impl Fn(u64) -> u16 {
        let Self { w, low_bits, .. } = *self;
        let (groups, places, fields) = (&self.groups[..], &self.places[..], &self.fields[..]);
        #[inline(always)]
        move |word| {
            if word.count_ones() != w {
                return UNKNOWN;
            }
            fields[groups[(word >> low_bits) as usize] as usize
                + usize::from(places[word as usize & (places.len() - 1)])]
        }
    }
}
