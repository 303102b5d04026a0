//! Reading a word that is mostly zeros: first list its cells that are not zero, then the ones of
//! each. A cell is a byte, or eight bytes in the sparsest words.

use crate::bits::{self, low_mask};
use crate::layout::{MARKS_SLACK, Words};
use crate::simd::{Item, Simd, list_byte};

/// Room to list cells in. A long list means few ends of loops to mispredict.
type Cells<T> = [T; 256];

impl Words {
    #[inline(always)]
    pub(in crate::layout) fn is_sparse<S: Simd>(&self) -> bool {
        !self.inverted() && self.n > 256 && self.n >= S::SPARSE_FROM * self.w
    }

    /// Lists a word's ones, and returns how many there are.
    #[inline(always)]
    pub(in crate::layout) fn read_sparse<S: Simd, T: Item, const MSB_FIRST: bool>(
        &self,
        simd: S,
        coded: &[u8],
        block: usize,
        marks: &mut [T],
        cells: &mut Cells<T>,
    ) -> usize {
        let start = block * self.stride;
        let (bytes, skipped) = (&coded[start / 8..], start % 8);
        let last = (skipped + self.n - 1) / 8;
        let slot_of = |index: usize| (8 * index).wrapping_sub(skipped) as u32;
        let mut ones = Ones::<_, MSB_FIRST> { marks: &mut marks[..self.w + MARKS_SLACK], found: 0 };

        // The first and last bytes may be shared with other words.
        ones.add_byte(bytes[0], u8::MAX << skipped, slot_of(0));
        let (inner, size) = (&bytes[1..], last - 1);
        if self.n >= S::WIDE_CELLS_FROM * self.w {
            let (wide, rest) = inner[..size].as_chunks();
            ones.add_cells(
                simd,
                wide.len(),
                cells,
                #[inline(always)]
                |_, first, count| Some(nonzero_wide_cells(simd, &inner[8 * first..], count)),
                #[inline(always)]
                |ones, index| ones.add_wide_cell(wide[index], slot_of(1 + 8 * index)),
            );
            for (index, &byte) in (last - rest.len()..).zip(rest) {
                ones.add_byte(byte, u8::MAX, slot_of(index));
            }
        } else {
            ones.add_cells(
                simd,
                size,
                cells,
                #[inline(always)]
                |ones, first, count| {
                    ones.add_stretch(simd, inner, first, count, slot_of(1 + first))
                },
                #[inline(always)]
                |ones, index| ones.add_byte(inner[index], u8::MAX, slot_of(1 + index)),
            );
        }
        ones.add_byte(bytes[last], u8::MAX >> (8 * last + 8 - skipped - self.n), slot_of(last));
        ones.found
    }
}

/// Which of the first `count` eight-byte cells, at most 64, are not zero.
#[inline(always)]
fn nonzero_wide_cells<S: Simd>(simd: S, bytes: &[u8], count: usize) -> u64 {
    let mut by_byte = [[0; 8]; 8];
    for (index, nonzero) in by_byte.iter_mut().enumerate().take(count.div_ceil(8)) {
        *nonzero = bits::nonzero_bytes(simd, bytes, 64 * index).to_le_bytes();
    }
    simd.nonzero_bytes(bytemuck::cast_ref(&by_byte)) & low_mask(count)
}

/// The ones found so far. Those that would go in the slack are only counted.
struct Ones<'a, T, const MSB_FIRST: bool> {
    marks: &'a mut [T],
    found: usize,
}

impl<T: Item, const MSB_FIRST: bool> Ones<'_, T, MSB_FIRST> {
    /// Goes through `count` cells, up to 64 at a time. `nonzero(first, count)` either tells which
    /// of those `add` must see, or adds them itself.
    #[inline(always)]
    fn add_cells<S: Simd>(
        &mut self,
        simd: S,
        count: usize,
        cells: &mut Cells<T>,
        nonzero: impl Fn(&mut Self, usize, usize) -> Option<u64>,
        add: impl Fn(&mut Self, usize),
    ) {
        let mut first = 0;
        while first < count {
            let mut listed = 0;
            while first < count
                && let Some(room) = cells[listed..].first_chunk_mut()
            {
                if let Some(nonzero) = nonzero(self, first, (count - first).min(64)) {
                    listed += simd.list_ones(nonzero, first as u32, room);
                }
                first += 64;
            }
            for index in &cells[..listed] {
                add(self, index.get() as usize);
            }
        }
    }

    /// Adds `count` bytes from `start` if the back end has a quick way, or else tells which are
    /// not zero.
    #[inline(always)]
    fn add_stretch<S: Simd>(
        &mut self,
        simd: S,
        bytes: &[u8],
        start: usize,
        count: usize,
        first: u32,
    ) -> Option<u64> {
        bits::with_padded(
            bytes,
            start,
            #[inline(always)]
            |stretch| {
                let nonzero = simd.nonzero_bytes(stretch) & low_mask(count);
                let total = simd
                    .list_sparse::<T, MSB_FIRST>(stretch, nonzero, first, self.marks, self.found);
                self.found = total.unwrap_or(self.found);
                total.is_none().then_some(nonzero)
            },
        )
    }

    #[inline(always)]
    fn room(&mut self) -> &mut [T] {
        let limit = self.marks.len().checked_sub(MARKS_SLACK).expect("there is slack");
        &mut self.marks[self.found.min(limit)..]
    }

    #[inline(always)]
    fn add_byte(&mut self, byte: u8, keep: u8, first: u32) {
        let byte = if MSB_FIRST { byte.reverse_bits() } else { byte };
        self.found += list_byte(byte & keep, first, self.room());
    }

    /// The cell is not zero, and seldom has more than two ones.
    #[inline(always)]
    fn add_wide_cell(&mut self, cell: [u8; 8], first: u32) {
        let bits = u64::from_le_bytes(cell);
        let mut bits = if MSB_FIRST { bits::mirror_bytes(bits) } else { bits };
        loop {
            let (rest, room) = (bits & (bits - 1), self.room());
            room[0] = T::wrap(first + bits.trailing_zeros());
            room[1] = T::wrap(first + rest.trailing_zeros());
            self.found += 1 + usize::from(rest != 0);
            bits = rest & rest.wrapping_sub(1);
            if bits == 0 {
                return;
            }
        }
    }
}
