//! Work on the bits within lanes: by one instruction where the back end has it, or else by a table
//! of nibbles, or else by arithmetic.

use super::{Item, Registers, Strip, Vector};

impl<R: Registers, T: Item> Vector<R, T> {
    /// Each byte's entry of `table`, on a back end that can shuffle bytes. An index is
    /// below 16, or else 255, which gives 0.
    #[inline(always)]
    fn look_up(self, table: Strip) -> Option<Self> {
        Some(Self::new(self.registers, self.registers.look_up(table, self.raw)?))
    }

    /// The low and the high four bits of each byte.
    #[inline(always)]
    fn nibbles(self) -> [Self; 2] {
        [self & 0x0f0f_0f0f, self >> 4 & 0x0f0f_0f0f]
    }

    /// How many ones each byte has.
    #[inline(always)]
    pub(crate) fn count_ones(self) -> Self {
        const COUNTS: Strip = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];
        if let Some(raw) = self.registers.count_ones(self.raw) {
            return Self::new(self.registers, raw);
        }
        let [low, high] = self.nibbles();
        if let (Some(low), Some(high)) = (low.look_up(COUNTS), high.look_up(COUNTS)) {
            return low + high;
        }
        let pairs = self - (self >> 1 & 0x5555_5555);
        let nibbles = (pairs & 0x3333_3333) + (pairs >> 2 & 0x3333_3333);
        (nibbles + (nibbles >> 4)) & 0x0f0f_0f0f
    }

    /// Mirrors each byte, which turns one bit order into the other.
    #[inline(always)]
    pub(crate) fn mirror_bytes(self) -> Self {
        const MIRRORED: Strip = [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15];
        if let Some(raw) = self.registers.mirror_bytes(self.raw) {
            return Self::new(self.registers, raw);
        }
        let [low, high] = self.nibbles();
        if let (Some(low), Some(high)) = (low.look_up(MIRRORED), high.look_up(MIRRORED)) {
            return low << 4 | high;
        }
        let bits = low << 4 | high;
        let bits = (bits & 0x3333_3333) << 2 | (bits >> 2) & 0x3333_3333;
        (bits & 0x5555_5555) << 1 | (bits >> 1) & 0x5555_5555
    }

    #[inline(always)]
    pub(crate) fn swap_bytes(self) -> Self {
        match T::BITS {
            16 => self << 8 | self >> 8,
            _ => {
                let halves = self << 16 | self >> 16;
                (halves & 0x00ff_00ff) << 8 | (halves >> 8) & 0x00ff_00ff
            }
        }
    }

    /// `1 << self % 16`, in lanes of at least 16 bits.
    #[inline(always)]
    pub(crate) fn power_of_two(self) -> Self {
        const POWERS: Strip = [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0];
        // A lane's low byte looks up the index, and its next byte the index with bit 3 flipped. So one of
        // them finds the power, and the other a zero. Any higher bytes look up entry 8, which is zero too.
        let index = self & 15;
        let byte_indices = (index | index << 8) ^ 0x0808_0800;
        if let Some(power) = byte_indices.look_up(POWERS) {
            return power;
        }
        // With no shuffle, the power is a product of three, for bits 0 and 1, for bit 2 and for bit 3.
        let low = self & 3;
        let up_to_8 = (low + 1).max((low << 2) - 4);
        let one_or_16 = ((self & 4) << 2).max(1);
        let one_or_256 = ((self & 8) << 5).max(1);
        up_to_8 * one_or_16 * one_or_256
    }
}
