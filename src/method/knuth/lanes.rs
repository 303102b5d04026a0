//! Knuth's method on tiles. A number lies in rows of 16 bits, and the bisection goes by halving the
//! rows: each lane keeps the half that its own step leads to.

use super::Knuth;
use crate::bits::low_mask;
use crate::method::TileKernel;
use crate::scratch::Scratch;
use crate::simd::{Row, RowMask, Simd, size_of_rows, with_simd};
use crate::tile::{FIRST_BIT, Round, put_bits, take_bits};

/// The longest word on the lanes. Its check string must fit a lane, and its tiles the first-level cache.
pub(crate) const MAX_LENGTH: usize = 2048;

/// Stands for a count of flips that no check string has.
pub(super) const NO_FLIPS: u16 = u16::MAX;

type Rows<S> = [Row<S, u16>];

#[inline(always)]
fn count_ones<S: Simd>(row: Row<S, u16>) -> Row<S, u16> {
    // The product adds the low byte's count to the high byte's.
    (row.count_ones() * 0x0101) >> 8
}

impl Knuth {
    /// How many rows the bisection starts from: those of a number, rounded up to a power of two.
    fn span(&self) -> usize {
        self.k.div_ceil(16).next_power_of_two()
    }

    /// Moves the k bits at [`FIRST_BIT`] of `tile` to the start of `number`, with zeros after.
    #[inline(always)]
    fn lower<S: Simd>(&self, tile: &Rows<S>, number: &mut Rows<S>) {
        let last = (self.k - 1) / 16;
        for ((row, &low), &high) in number[..=last].iter_mut().zip(tile).zip(&tile[1..]) {
            *row = low >> FIRST_BIT | high << (16 - FIRST_BIT);
        }
        number[last] = number[last] & low_mask(self.k - 16 * last) as u32;
    }

    /// The inverse of [`Self::lower`], which fills `tile`.
    #[inline(always)]
    fn raise<S: Simd>(&self, simd: S, number: &Rows<S>, tile: &mut Rows<S>) {
        let (used, rest) = tile.split_at_mut(self.k.div_ceil(16));
        let mut carried = simd.row::<u16>(0);
        for (row, &bits) in used.iter_mut().zip(number) {
            *row = bits << FIRST_BIT | carried;
            carried = bits >> (16 - FIRST_BIT);
        }
        // Check bits and padding reach no further.
        for row in rest.iter_mut().take(4) {
            *row = carried;
            carried = simd.row::<u16>(0);
        }
    }

    /// Flips each lane's first `flips` bits.
    #[inline(always)]
    fn flip_rows<S: Simd>(&self, simd: S, number: &mut Rows<S>, flips: Row<S, u16>) {
        let whole_rows = flips >> 4;
        let last_bits = flips.power_of_two() - 1;
        let rows = &mut number[..self.k.div_ceil(16)];
        for (row, index) in rows.iter_mut().zip(simd.row_numbers::<u16>()) {
            let flipped =
                index.less_signed(whole_rows).ones() | last_bits.only(index.equals(whole_rows));
            *row = *row ^ flipped;
        }
    }

    /// How many bits to flip in each lane's number. `work` has twice [`Self::span`] rows.
    #[inline(always)]
    fn flips_in_lanes<S: Simd>(
        &self,
        simd: S,
        number: &Rows<S>,
        work: &mut Rows<S>,
    ) -> Row<S, u16> {
        let zero = simd.row::<u16>(0);
        let pairs = work.as_chunks_mut::<2>().0;
        // Each pair holds a row of the number, and how many ones come before that row.
        let mut weight = zero;
        for (pair, &bits) in pairs.iter_mut().zip(&number[..self.k.div_ceil(16)]) {
            *pair = [bits, weight];
            weight = weight + count_ones::<S>(bits);
        }
        let excess = weight - self.target as u32;
        let sign = excess.less_signed(0).ones();
        let distance = excess.max(zero - excess);
        let search = Bisection::<S> { k: self.k as u32, sign, distance };

        // Each round keeps the upper half of the rows where flipping the lower half stops short.
        let mut flips = zero;
        let mut half = self.span() / 2;
        while half > 0 {
            let (lower, upper) = pairs[..2 * half].split_at_mut(half);
            let taken = search.is_short(flips + 16 * half as u32, upper[0][1]);
            for (kept, upper) in lower.iter_mut().zip(upper) {
                *kept = [taken.select(upper[0], kept[0]), taken.select(upper[1], kept[1])];
            }
            flips = flips.add_where(taken, 16 * half as u32);
            half /= 2;
        }
        // One row is left, and the bisection goes on among its bits.
        let [mut bits, mut before] = pairs[0];
        for step in [8, 4, 2, 1] {
            let ones = before + (bits & ((1 << step) - 1)).count_ones();
            let taken = search.is_short(flips + step, ones);
            flips = flips.add_where(taken, step);
            before = taken.select(ones, before);
            bits = taken.select(bits >> step, bits);
        }
        // `flips` is the most that stop short, so one more balances. A balanced number needs none.
        (flips + 1).only(distance.greater_signed(0))
    }
}

#[derive(Clone, Copy)]
struct Bisection<S: Simd> {
    k: u32,
    /// All ones where the number has too few ones.
    sign: Row<S, u16>,
    /// How many ones the number has too many or too few.
    distance: Row<S, u16>,
}

impl<S: Simd> Bisection<S> {
    /// Whether flipping this many bits, of which `ones` are ones, stops short of the balance.
    #[inline(always)]
    fn is_short(self, flips: Row<S, u16>, ones: Row<S, u16>) -> RowMask<S, u16> {
        let progress = ((ones + ones - flips) ^ self.sign) - self.sign;
        (self.distance - progress).only(flips.less_signed(self.k)).greater_signed(0)
    }
}

/// Replaces each lane by its entry of `table`.
#[inline(never)]
fn look_up<T: Copy + Into<u32>>(table: &[T], lanes: &mut [u16]) {
    for eight in lanes.as_chunks_mut::<8>().0 {
        *eight = eight.map(|index| table[usize::from(index)].into() as u16);
    }
}

impl TileKernel<u16> for Knuth {
    fn name(&self) -> &'static str {
        "Knuth's bisection on the lanes"
    }

    fn work_size(&self, lanes: usize, _: usize) -> usize {
        size_of_rows::<u16>(lanes, self.span()) + size_of_rows::<u16>(lanes, 2 * self.span())
    }

    fn encode(&self, bits: &mut Round<'_, u16>, words: &mut Round<'_, u16>, mut work: Scratch<'_>) {
        with_simd!(bits.cpu, |simd| {
            let number = simd.take_rows::<u16>(&mut work, self.span());
            let spare = simd.take_rows::<u16>(&mut work, 2 * self.span());
            for (bits, word) in bits.tiles(simd).each().zip(words.tiles(simd).each()) {
                self.encode_tile(simd, bits, word, number, spare);
            }
        })
    }

    fn decode(
        &self,
        words: &mut Round<'_, u16>,
        bits: &mut Round<'_, u16>,
        good: &mut [u64],
        mut work: Scratch<'_>,
    ) {
        with_simd!(bits.cpu, |simd| {
            let number = simd.take_rows::<u16>(&mut work, self.span());
            let spare = simd.take_rows::<u16>(&mut work, 2 * self.span());
            let mut number_tiles = bits.tiles(simd);
            let mut word_tiles = words.tiles(simd);
            for ((bits, word), good) in number_tiles.each().zip(word_tiles.each()).zip(good) {
                *good &= self.decode_tile(simd, word, bits, number, spare);
            }
        })
    }
}

impl Knuth {
    #[inline(always)]
    fn encode_tile<S: Simd>(
        &self,
        simd: S,
        bits: &Rows<S>,
        word: &mut Rows<S>,
        number: &mut Rows<S>,
        spare: &mut Rows<S>,
    ) {
        self.lower::<S>(bits, number);
        let mut flips = self.flips_in_lanes(simd, number, spare);
        self.flip_rows(simd, number, flips);
        self.raise(simd, number, word);
        look_up(&self.checks, flips.items_mut());
        put_bits::<S, u16>(word, FIRST_BIT + self.k as u32, flips);
    }

    /// Returns the lanes that hold a codeword.
    #[inline(always)]
    fn decode_tile<S: Simd>(
        &self,
        simd: S,
        word: &Rows<S>,
        bits: &mut Rows<S>,
        number: &mut Rows<S>,
        spare: &mut Rows<S>,
    ) -> u64 {
        let check_bits = (self.n - self.k) as u32;
        let mut flips = take_bits::<S, u16>(word, FIRST_BIT + self.k as u32, check_bits);
        look_up(&self.flips_by_check, flips.items_mut());
        self.lower::<S>(word, number);
        self.flip_rows(simd, number, flips);
        self.raise(simd, number, bits);
        // Only the count that the encoder picks will do. Since it balances, the weight is right.
        self.flips_in_lanes(simd, number, spare).equals(flips).bits()
    }
}
