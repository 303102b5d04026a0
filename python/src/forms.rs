//! The forms in which arrays hold words, to and from the library's layouts.
//!
//! What is not a word in its form becomes something that the library refuses too, so there is one check.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use cwc::Layout;

use crate::integers::IntegerType;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// A byte for each slot.
    Slots,
    /// 64 slots to an integer, lowest first. A mask is one limb.
    Limbs,
    /// The slots of the ones, in any order.
    Positions,
    /// The ones before each zero, and after the last.
    Counts,
}

impl Form {
    pub const ALL: [Self; 4] = [Self::Slots, Self::Limbs, Self::Positions, Self::Counts];

    pub fn name(self) -> &'static str {
        ["slots", "limbs", "positions", "counts"][self as usize]
    }
}

/// Converts some words at a time.
pub struct Converter {
    form: Form,
    n: usize,
    w: usize,
    item: IntegerType,
    /// The words in the library's layout, and a limb to spare.
    words: Vec<u64>,
    limbs: Vec<u64>,
    counts: Vec<u32>,
    /// It is set once some positions have not ascended.
    sorts: bool,
}

/// The first `count` items of a buffer that only grows.
fn room<T: Pod>(buffer: &mut Vec<T>, count: usize) -> &mut [T] {
    buffer.resize(count.max(buffer.len()), T::zeroed());
    &mut buffer[..count]
}

impl Converter {
    pub fn new(form: Form, codec: &cwc::Codec, item: IntegerType) -> Self {
        let (n, w) = (codec.length() as usize, codec.weight() as usize);
        Self {
            form,
            n,
            w,
            item,
            words: Vec::new(),
            limbs: Vec::new(),
            counts: Vec::new(),
            sorts: false,
        }
    }

    pub fn layout(&self) -> Layout {
        match self.form {
            Form::Slots => Layout::Slots,
            // The greatest position must stay free, to stand for any that is out of range.
            Form::Positions if self.n <= u16::MAX.into() => Layout::PositionsU16,
            Form::Positions => Layout::PositionsU32,
            Form::Limbs | Form::Counts if self.n <= 64 => Layout::MasksU64,
            Form::Limbs | Form::Counts => Layout::Rows,
        }
    }

    /// The bytes of a word in the array.
    pub fn word_size(&self) -> usize {
        let items = match self.form {
            Form::Slots => self.n,
            Form::Limbs => self.n.div_ceil(64),
            Form::Positions => self.w,
            Form::Counts => self.n - self.w + 1,
        };
        items * self.item.size
    }

    /// Whether the array is in the library's layout as it lies.
    pub fn is_needless(&self) -> bool {
        self.form == Form::Slots
            || (self.form == Form::Limbs && self.n <= 64 && self.item.size == 8)
    }

    /// Returns whether converting again may now give words where it did not before.
    pub fn start_sorting(&mut self) -> bool {
        self.form == Form::Positions && !std::mem::replace(&mut self.sorts, true)
    }

    /// The first `count` words of `array`, in the library's layout.
    pub fn read<'a>(&'a mut self, array: &'a [u8], count: usize) -> &'a [u8] {
        match self.layout() {
            _ if self.is_needless() => return array,
            Layout::PositionsU16 => self.read_positions::<u16>(array, count, |slot| slot as u16),
            Layout::PositionsU32 => self.read_positions::<u32>(array, count, |slot| slot as u32),
            layout => {
                self.read_limbs(array, count);
                if layout == Layout::MasksU64 {
                    return cast_slice(&self.limbs);
                }
                self.limbs_to_rows(count);
            }
        }
        cast_slice(&self.words)
    }

    fn read_positions<P: Pod + Ord>(
        &mut self,
        array: &[u8],
        count: usize,
        narrow: impl Fn(u64) -> P,
    ) {
        let limbs = (count * self.w * size_of::<P>()).div_ceil(8);
        let positions =
            &mut cast_slice_mut::<u64, P>(room(&mut self.words, limbs))[..count * self.w];
        // Vectors can narrow, but most cannot take the least of two limbs.
        let mut all_bits = 0;
        self.item.read(array, positions, |slot| {
            all_bits |= slot;
            narrow(slot)
        });
        if all_bits >> (8 * size_of::<P>()) != 0 {
            self.item.read(array, positions, |slot| narrow(slot.min(self.n as u64)));
        }
        if self.sorts {
            positions.chunks_exact_mut(self.w).for_each(sort);
        }
    }

    fn read_limbs(&mut self, array: &[u8], count: usize) {
        let (n, width) = (self.n, self.n.div_ceil(64));
        let limbs = room(&mut self.limbs, count * width);
        if self.form == Form::Limbs {
            return self.item.read(array, limbs, |limb| limb);
        }
        let modes = n - self.w + 1;
        let counts = room(&mut self.counts, count * modes);
        self.item.read(array, counts, |count| count.min(n as u64 + 1) as u32);
        for (word, counts) in limbs.chunks_exact_mut(width).zip(counts.chunks_exact(modes)) {
            // Each count is followed by a zero, and the last of those by the word's end.
            let (mut zero, mut limb, mut zeros) = (usize::MAX, 0, 0);
            word.fill(u64::MAX);
            for &count in counts {
                zero = zero.wrapping_add(count as usize + 1);
                if zero / 64 != limb {
                    word.get_mut(limb).into_iter().for_each(|limb| *limb = !zeros);
                    (limb, zeros) = (zero / 64, 0);
                }
                zeros |= 1 << (zero % 64);
            }
            word.get_mut(limb).into_iter().for_each(|limb| *limb = !zeros);
            word[width - 1] &= u64::MAX >> (64 * width - n);
            if zero != n {
                word.fill(0);
            }
        }
    }

    fn limbs_to_rows(&mut self, count: usize) {
        let (width, size) = (self.n.div_ceil(64), self.n.div_ceil(8));
        let rows: &mut [u8] = cast_slice_mut(room(&mut self.words, count * width + 1));
        for (index, word) in self.limbs.chunks_exact(width).take(count).enumerate() {
            // The library would ignore ones past the word's end.
            let has_strays = word[width - 1] > u64::MAX >> (64 * width - self.n);
            for (bytes, &limb) in rows[index * size..].as_chunks_mut().0.iter_mut().zip(word) {
                *bytes = if has_strays { [0; 8] } else { limb.to_le_bytes() };
            }
        }
    }

    /// Room for `size` bytes of words in the library's layout, which [`Self::write`] then converts.
    pub fn room(&mut self, size: usize) -> &mut [u8] {
        cast_slice_mut(room(&mut self.words, size / 8 + 2))
    }

    pub fn write(&mut self, count: usize, array: &mut [u8]) {
        let (n, width, item) = (self.n, self.n.div_ceil(64), self.item);
        let limbs = match self.layout() {
            Layout::PositionsU16 => {
                return item.write(&cast_slice::<u64, u16>(&self.words)[..count * self.w], array);
            }
            Layout::PositionsU32 => {
                return item.write(&cast_slice::<u64, u32>(&self.words)[..count * self.w], array);
            }
            Layout::MasksU64 => &self.words[..count],
            _ => {
                let (rows, limbs) =
                    (cast_slice::<u64, u8>(&self.words), room(&mut self.limbs, count * width));
                for (index, word) in limbs.chunks_exact_mut(width).enumerate() {
                    let row = rows[index * n.div_ceil(8)..].as_chunks().0;
                    word.iter_mut()
                        .zip(row)
                        .for_each(|(limb, &bytes)| *limb = u64::from_le_bytes(bytes));
                    word[width - 1] &= u64::MAX >> (64 * width - n);
                }
                limbs
            }
        };
        if self.form == Form::Limbs {
            return item.write(limbs, array);
        }
        let modes = n - self.w + 1;
        let counts = room(&mut self.counts, count * modes);
        for (word, counts) in limbs.chunks_exact(width).zip(counts.chunks_exact_mut(modes)) {
            let (mut start, mut limb, mut zeros) = (0, 0, !word[0]);
            for count in counts {
                while zeros == 0 {
                    limb += 1;
                    zeros = !word.get(limb).unwrap_or(&0);
                }
                let zero = 64 * limb as u32 + zeros.trailing_zeros();
                (*count, start, zeros) = (zero - start, zero + 1, zeros & (zeros - 1));
            }
        }
        item.write(counts, array);
    }
}

fn sort<P: Ord + Copy>(positions: &mut [P]) {
    if positions.len() > 12 {
        return positions.sort_unstable();
    }
    // So few are quicker with no branch on their order.
    for end in 1..positions.len() {
        let mut moving = positions[end];
        for position in &mut positions[..end] {
            (*position, moving) = (moving.min(*position), moving.max(*position));
        }
        positions[end] = moving;
    }
}
