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
        match self {
            Self::Slots => "slots",
            Self::Limbs => "limbs",
            Self::Positions => "positions",
            Self::Counts => "counts",
        }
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
    /// Whether positions are sorted as they are read. That starts once some have not ascended.
    sorts: bool,
}

/// The first `count` items of a buffer that only grows.
fn room<T: Pod>(buffer: &mut Vec<T>, count: usize) -> &mut [T] {
    buffer.resize(count.max(buffer.len()), T::zeroed());
    &mut buffer[..count]
}

impl Converter {
    pub fn new(form: Form, codec: &cwc::Codec, item: IntegerType) -> Self {
        let n = codec.length() as usize;
        let w = codec.weight() as usize;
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

    /// Sorts positions from now on. Returns whether converting again may give words where it did not before.
    pub fn start_sorting(&mut self) -> bool {
        let is_new = self.form == Form::Positions && !self.sorts;
        self.sorts |= is_new;
        is_new
    }

    /// The first `count` words of `array`, in the library's layout.
    pub fn read<'a>(&'a mut self, array: &'a [u8], count: usize) -> &'a [u8] {
        if self.is_needless() {
            return array;
        }
        match self.layout() {
            Layout::PositionsU16 => self.read_positions::<u16>(array, count, |slot| slot as u16),
            Layout::PositionsU32 => self.read_positions::<u32>(array, count, |slot| slot as u32),
            Layout::MasksU64 => {
                self.read_limbs(array, count);
                return cast_slice(&self.limbs);
            }
            _ => {
                self.read_limbs(array, count);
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
        // Vectors can narrow, but most cannot take the least of two limbs. So positions are limited to n only in
        // a second pass, if the first finds one too wide.
        let mut all_bits = 0;
        self.item.read(array, positions, |slot| {
            all_bits |= slot;
            narrow(slot)
        });
        if all_bits >> (8 * size_of::<P>()) != 0 {
            self.item.read(array, positions, |slot| narrow(slot.min(self.n as u64)));
        }
        if self.sorts {
            for word in positions.chunks_exact_mut(self.w) {
                sort(word);
            }
        }
    }

    fn read_limbs(&mut self, array: &[u8], count: usize) {
        let n = self.n;
        let width = self.n.div_ceil(64);
        let limbs = room(&mut self.limbs, count * width);
        if self.form == Form::Limbs {
            self.item.read(array, limbs, |limb| limb);
            return;
        }
        let modes = n - self.w + 1;
        let counts = room(&mut self.counts, count * modes);
        self.item.read(array, counts, |count| count.min(n as u64 + 1) as u32);
        for (word, counts) in limbs.chunks_exact_mut(width).zip(counts.chunks_exact(modes)) {
            counts_to_limbs(counts, n, word);
        }
    }

    fn limbs_to_rows(&mut self, count: usize) {
        let width = self.n.div_ceil(64);
        let size = self.n.div_ceil(8);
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

    /// Converts the first `count` words in [`Self::room`] to the start of `array`.
    pub fn write(&mut self, count: usize, array: &mut [u8]) {
        let positions = count * self.w;
        match self.layout() {
            Layout::PositionsU16 => {
                self.item.write(&cast_slice::<u64, u16>(&self.words)[..positions], array)
            }
            Layout::PositionsU32 => {
                self.item.write(&cast_slice::<u64, u32>(&self.words)[..positions], array)
            }
            _ => self.write_bitmaps(count, array),
        }
    }

    fn write_bitmaps(&mut self, count: usize, array: &mut [u8]) {
        let width = self.n.div_ceil(64);
        let limbs = if self.layout() == Layout::MasksU64 {
            &self.words[..count]
        } else {
            self.rows_to_limbs(count);
            &self.limbs[..count * width]
        };
        if self.form == Form::Limbs {
            self.item.write(limbs, array);
            return;
        }
        let modes = self.n - self.w + 1;
        let counts = room(&mut self.counts, count * modes);
        for (word, counts) in limbs.chunks_exact(width).zip(counts.chunks_exact_mut(modes)) {
            limbs_to_counts(word, counts);
        }
        self.item.write(counts, array);
    }

    fn rows_to_limbs(&mut self, count: usize) {
        let width = self.n.div_ceil(64);
        let size = self.n.div_ceil(8);
        let last_slots = u64::MAX >> (64 * width - self.n);
        let rows = cast_slice::<u64, u8>(&self.words);
        let limbs = room(&mut self.limbs, count * width);
        for (index, word) in limbs.chunks_exact_mut(width).enumerate() {
            for (limb, &bytes) in word.iter_mut().zip(rows[index * size..].as_chunks().0) {
                *limb = u64::from_le_bytes(bytes);
            }
            word[width - 1] &= last_slots;
        }
    }
}

/// Makes the word of `n` slots that has so many ones before each zero, and after the last. The counts 2, 0, 1
/// give 11001. If they do not add up, the word gets no ones at all.
#[inline(always)]
fn counts_to_limbs(counts: &[u32], n: usize, word: &mut [u64]) {
    let width = word.len();
    word.fill(u64::MAX);
    let mut store = |index: usize, zeros: u64| {
        if let Some(limb) = word.get_mut(index) {
            *limb = !zeros;
        }
    };
    // Each count is followed by a zero, and the last of those is just past the word's end.
    let mut zero = usize::MAX;
    let mut limb = 0;
    let mut zeros = 0;
    for &count in counts {
        zero = zero.wrapping_add(count as usize + 1);
        if zero / 64 != limb {
            store(limb, zeros);
            limb = zero / 64;
            zeros = 0;
        }
        zeros |= 1 << (zero % 64);
    }
    store(limb, zeros);
    word[width - 1] &= u64::MAX >> (64 * width - n);
    if zero != n {
        word.fill(0);
    }
}

/// The inverse of [`counts_to_limbs`].
#[inline(always)]
fn limbs_to_counts(word: &[u64], counts: &mut [u32]) {
    let mut run_start = 0;
    let mut limb = 0;
    let mut zeros = !word[0];
    for count in counts {
        while zeros == 0 {
            limb += 1;
            zeros = !word.get(limb).unwrap_or(&0);
        }
        let zero = 64 * limb as u32 + zeros.trailing_zeros();
        *count = zero - run_start;
        run_start = zero + 1;
        zeros &= zeros - 1;
    }
}

fn sort<P: Ord + Copy>(positions: &mut [P]) {
    if positions.len() > 12 {
        positions.sort_unstable();
        return;
    }
    // So few are quicker by an insertion sort that has no branch on their order.
    for end in 1..positions.len() {
        let mut moving = positions[end];
        for position in &mut positions[..end] {
            let greater = moving.max(*position);
            *position = moving.min(*position);
            moving = greater;
        }
        positions[end] = moving;
    }
}
