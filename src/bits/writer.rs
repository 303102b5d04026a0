//! Appending to a bit stream.

use super::{low_mask, mirror_bytes, write_up_to_eight};

/// Appends bits. It keeps what lies before its start, and may zero up to eight bytes past its end.
pub(crate) struct Writer<'a, const MSB_FIRST: bool = false> {
    bytes: &'a mut [u8],
    next_byte: usize,
    /// The bits from `next_byte` on, which wait here until they are 64.
    pending: u64,
    pending_bits: usize,
}

impl<'a, const MSB_FIRST: bool> Writer<'a, MSB_FIRST> {
    #[inline(always)]
    pub(crate) fn at(bytes: &'a mut [u8], at: usize) -> Self {
        let next_byte = at / 8;
        let pending_bits = at % 8;
        let shared = if pending_bits == 0 { 0 } else { bytes[next_byte] };
        let pending = Self::ordered(shared.into()) & low_mask(pending_bits);
        Self { bytes, next_byte, pending, pending_bits }
    }

    #[inline(always)]
    fn ordered(word: u64) -> u64 {
        if MSB_FIRST { mirror_bytes(word) } else { word }
    }

    /// Appends `count` bits, up to 64. The rest of `value` must be zero.
    #[inline(always)]
    pub(crate) fn push(&mut self, value: u64, count: usize) {
        debug_assert_eq!(value & !low_mask(count), 0);
        self.pending |= value << self.pending_bits;
        if self.pending_bits + count >= 64 {
            let whole = Self::ordered(self.pending).to_le_bytes();
            self.bytes[self.next_byte..self.next_byte + 8].copy_from_slice(&whole);
            self.next_byte += 8;
            // Two shifts, since one by 64 is not defined.
            self.pending = value >> 1 >> (63 - self.pending_bits);
        }
        self.pending_bits = (self.pending_bits + count) % 64;
    }

    /// Appends all the bits of some `limbs`, which are not none. Unlike a push for each, this vectorises.
    #[inline(always)]
    pub(crate) fn push_limbs(&mut self, limbs: &[u64]) {
        let shift = self.pending_bits;
        // Two shifts, since one by 64 is not defined.
        let excess_of = |limb: u64| limb >> 1 >> (63 - shift);
        let room = self.bytes[self.next_byte..][..size_of_val(limbs)].as_chunks_mut().0;
        room[0] = Self::ordered(self.pending | limbs[0] << shift).to_le_bytes();
        for ((eight, &earlier), &limb) in room[1..].iter_mut().zip(limbs).zip(&limbs[1..]) {
            *eight = Self::ordered(excess_of(earlier) | limb << shift).to_le_bytes();
        }
        self.pending = excess_of(limbs[limbs.len() - 1]);
        self.next_byte += size_of_val(limbs);
    }

    /// Appends `count` bits, taking each 64 of them from `word(first bit)`.
    #[inline(always)]
    pub(crate) fn push_words(&mut self, count: usize, mut word: impl FnMut(usize) -> u64) {
        for index in 0..count / 64 {
            self.push(word(64 * index), 64);
        }
        if !count.is_multiple_of(64) {
            self.push(word(count / 64 * 64) & low_mask(count % 64), count % 64);
        }
    }

    #[inline(always)]
    pub(crate) fn finish(self) {
        let last = Self::ordered(self.pending).to_le_bytes();
        write_up_to_eight(last, &mut self.bytes[self.next_byte..]);
    }
}

/// [`Writer`] for bytes and values that both have their most significant bit first.
pub(crate) struct BigEndianWriter<'a>(Writer<'a>);

impl<'a> BigEndianWriter<'a> {
    #[inline(always)]
    pub fn at(bytes: &'a mut [u8], at: usize) -> Self {
        let next_byte = at / 8;
        let pending_bits = at % 8;
        let shared = if pending_bits == 0 { 0 } else { bytes[next_byte] };
        let pending = u64::from(shared) << 56 & !(u64::MAX >> pending_bits);
        Self(Writer { bytes, next_byte, pending, pending_bits })
    }

    /// Appends the low `count` bits of `value`, from 1 to 64.
    #[inline(always)]
    pub fn push(&mut self, value: u64, count: usize) {
        let Writer { bytes, next_byte, pending, pending_bits } = &mut self.0;
        let value = value << (64 - count);
        *pending |= value >> *pending_bits;
        if *pending_bits + count >= 64 {
            bytes[*next_byte..][..8].copy_from_slice(&pending.to_be_bytes());
            *next_byte += 8;
            *pending = value << 1 << (63 - *pending_bits);
        }
        *pending_bits = (*pending_bits + count) % 64;
    }

    #[inline(always)]
    pub fn finish(self) {
        write_up_to_eight(self.0.pending.to_be_bytes(), &mut self.0.bytes[self.0.next_byte..]);
    }
}
