//! How the payload's bit stream holds the k-bit *numbers* that methods code.

use std::ops::Range;

use crate::bits::{self, Order, Records, low_mask};
use crate::simd::Cpu;

/// The size and the bit order of a payload's numbers. Ranks have such a format too: to the rest of the library
/// they are a payload of longer numbers.
#[derive(Clone, Copy)]
pub(crate) struct PayloadFormat {
    pub records: Records,
}

impl PayloadFormat {
    pub fn new(cpu: Cpu, bits: usize, msb_first: bool) -> Self {
        let order = if msb_first { Order::BigEndian } else { Order::LsbFirst };
        Self { records: Records::new(cpu, bits, order) }
    }

    pub fn is_msb_first(&self) -> bool {
        self.records.order == Order::BigEndian
    }

    /// The bits of a number.
    pub fn bits(&self) -> usize {
        self.records.stride
    }

    /// The stretches of a number, in the order in which they lie.
    pub fn stretches(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let mut all = bits::stretches(self.bits());
        let is_reversed = self.is_msb_first();
        std::iter::from_fn(move || if is_reversed { all.next_back() } else { all.next() })
    }

    /// Lets `write` replace one block, as the only one of a payload of its own. The blocks on either
    /// side are kept, so all of `payload` must have been written before.
    pub fn rewrite<R>(
        &self,
        payload: &mut [u8],
        block: usize,
        write: impl FnOnce(&Self, &mut [u8]) -> R,
    ) -> R {
        let start = block * self.bits();
        let end = (block + 1) * self.bits();
        let records = Records { first_bit: (start % 8) as u8, ..self.records };
        let Some(bytes) = payload.get_mut(start / 8..end.div_ceil(8)) else {
            // The block is cut short, so nothing comes after it.
            return write(&Self { records }, &mut payload[start / 8..]);
        };
        let last = bytes.len() - 1;

        // A write keeps the bits before it, but clears the rest of its last byte.
        let bits_after = !low_mask((end - 1) % 8 + 1) as u8;
        let kept_mask = if self.is_msb_first() { bits_after.reverse_bits() } else { bits_after };
        let kept = bytes[last] & kept_mask;
        let result = write(&Self { records }, bytes);
        bytes[last] |= kept;
        result
    }
}
