//! Diagonals of binomials that keep only every few columns. Any other is worked out from the kept one
//! before it: column `e + 1` of the diagonal for `i` marks is column `e` times `(i + e) / e`.

use super::limbs;

/// Four factors of up to 2^16 fit a limb, so one pass over a number moves it this many columns on.
const COLUMNS_A_STEP: usize = 4;

/// The binomials for `i` marks. The entries that it keeps are its column 0, which is zero, and then columns 1,
/// 1 + spacing and so on. Each has so many `limbs`.
#[derive(Clone, Copy)]
pub(super) struct SpacedDiagonal<'a> {
    pub i: usize,
    pub spacing: usize,
    pub limbs: usize,
    pub entries: &'a [u64],
}

/// The column that a kept entry holds.
pub(super) fn column_of(entry: usize, spacing: usize) -> usize {
    if entry == 0 { 0 } else { 1 + (entry - 1) * spacing }
}

impl<'a> SpacedDiagonal<'a> {
    /// Brings some entries into the cache, by reading both ends of each. The table is far larger than the caches,
    /// and in so short a loop the waits for memory overlap.
    #[inline(always)]
    pub fn fetch(&self, entries: impl Iterator<Item = usize>) {
        let ends = |entry| self.kept(entry)[0] ^ self.kept(entry)[self.limbs - 1];
        std::hint::black_box(entries.map(ends).fold(0, |all, limb| all ^ limb));
    }

    #[inline(always)]
    fn kept(&self, entry: usize) -> &'a [u64] {
        &self.entries[entry * self.limbs..][..self.limbs]
    }

    /// The binomial of any `column`. One that is not kept is worked out in `buffer`, which has a limb more than
    /// an entry.
    #[inline(always)]
    pub fn binomial<'b>(&self, column: usize, buffer: &'b mut [u64]) -> &'b [u64]
    where
        'a: 'b,
    {
        let entry = column.div_ceil(self.spacing);
        let mut at = column_of(entry, self.spacing);
        if at >= column {
            return self.kept(entry);
        }
        let buffer = &mut buffer[..=self.limbs];
        let (numerator, denominator) = self.ratio(at, column);
        limbs::scale_into(buffer, self.kept(entry), numerator, denominator);
        buffer[self.limbs] = 0;
        at += COLUMNS_A_STEP;
        while at < column {
            let (numerator, denominator) = self.ratio(at, column);
            limbs::scale(buffer, numerator, denominator);
            at += COLUMNS_A_STEP;
        }
        buffer
    }

    /// The fraction that takes column `from` one step on, but no further than column `to`.
    #[inline(always)]
    fn ratio(&self, from: usize, to: usize) -> (u64, u64) {
        let columns = from as u64..to.min(from + COLUMNS_A_STEP) as u64;
        let numerator = columns.clone().map(|e| self.i as u64 + e).product();
        (numerator, columns.product())
    }

    /// Subtracts the greatest binomial that `rank` holds, and returns its column. `entry` is the
    /// greatest kept one that it holds.
    #[inline(always)]
    pub fn subtract_greatest(
        &self,
        entry: usize,
        last_column: usize,
        rank: &mut [u64],
        buffer: &mut [u64],
    ) -> usize {
        if entry == 0 {
            return 0;
        }
        // Leading bits tell how far to go. They are rounded so as never to stop short.
        let mut column = column_of(entry, self.spacing);
        let last = last_column.min(column + self.spacing - 1);
        let mut binomial = Rough::new(self.kept(entry));
        let mut limit = Rough::new(rank).rounded_up();
        while column < last {
            binomial = binomial.times(self.i + column);
            limit = limit.times(column).rounded_up();
            if binomial > limit {
                break;
            }
            column += 1;
        }
        loop {
            let binomial = self.binomial(column, buffer);
            if !limbs::subtract(rank, binomial) {
                return column;
            }
            limbs::add(rank, binomial);
            column -= 1;
        }
    }
}

/// The leading bits of a positive number, which compare as the numbers do.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Rough {
    length: u32,
    /// The first [`Self::BITS`] bits. Their product with a factor of up to 2^16 fits a limb.
    leading: u64,
}

impl Rough {
    const BITS: u32 = 46;

    #[inline(always)]
    fn new(number: &[u64]) -> Self {
        let top = limbs::length(number) - 1;
        let under = if top > 0 { number[top - 1] } else { 0 };
        let pair = u128::from(number[top]) << 64 | u128::from(under);
        let bits = u128::BITS - pair.leading_zeros();
        Self { length: 64 * top as u32 + bits - 64, leading: (pair >> (bits - Self::BITS)) as u64 }
    }

    /// The product, rounded down.
    #[inline(always)]
    fn times(self, factor: usize) -> Self {
        let product = self.leading * factor as u64;
        let excess = u64::BITS - product.leading_zeros() - Self::BITS;
        Self { length: self.length + excess, leading: product >> excess }
    }

    #[inline(always)]
    fn rounded_up(self) -> Self {
        Self { leading: self.leading + 1, ..self }.times(1)
    }
}
