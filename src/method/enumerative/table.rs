//! The table path: a row of binomials for each mark, and an index into each row.
//!
//! A row is done for all blocks of a tile before the next row, so that its look-ups overlap.

use super::limbs::{self, KEY_MANTISSA_BITS};
use crate::binomial::log2_binomial;
use crate::simd::{Item, Portable, Registers};
use crate::{Error, memory};

const MAX_BYTES: usize = 64 << 20;
/// How many keys a search compares at once.
const SCAN: usize = 8;

pub(super) struct Table {
    n: usize,
    /// From the first mark's row, whose `i` is the number of marks, to the last mark's.
    rows: Vec<Row>,
}

/// C(i - 1 + e, i) for e from 0 to the number of slots without a mark.
struct Row {
    limbs: usize,
    entries: Vec<u64>,
    /// Each entry's key, then [`SCAN`] that no rank reaches.
    keys: Vec<u32>,
    /// For each value of a key's leading bits, an entry that is no greater than such a rank.
    hints: Vec<u16>,
    hint_shift: u32,
}

/// Calls `$kernel` with `$limbs` as a constant where it is small, so that carry chains unroll.
macro_rules! with_constant_limbs {
    ($limbs:expr, |$name:ident| $kernel:expr) => {
        with_constant_limbs!(@ $limbs, $name, $kernel; 1 2 3 4 5 6 7 8)
    };
    (@ $limbs:expr, $name:ident, $kernel:expr; $($count:literal)*) => {
        match $limbs {
            $($count => { let $name = $count; $kernel })*
            $name => $kernel,
        }
    };
}

impl Table {
    /// `None` if it would be too large.
    pub fn new(n: u32, marks: u32) -> Result<Option<Self>, Error> {
        let gaps = (n - marks) as usize;
        // A row holds ranks up to C(gaps + i, i).
        let limbs_of = |i: u32| (log2_binomial(n - marks + i, i) + 0.001) as usize / 64 + 1;
        let row_bytes = |i| (gaps + 1 + SCAN) * (8 * limbs_of(i) + 4 + 2 * 4) + size_of::<Row>();
        if (1..=marks)
            .try_fold(0, |bytes, i| Some(bytes + row_bytes(i)).filter(|&sum| sum <= MAX_BYTES))
            .is_none()
        {
            return Ok(None);
        }
        let mut rows: Vec<Row> = memory::reserved(marks as usize)?;
        for i in 1..=marks {
            rows.push(Row::new(gaps, limbs_of(i), rows.last())?);
        }
        rows.reverse();
        Ok(Some(Self { n: n as usize, rows }))
    }

    /// Finds each block's marks from its rank, which it uses up. Ranks are `width` limbs apart.
    #[inline(always)]
    pub fn unrank(&self, blocks: usize, ranks: &mut [u64], width: usize, marks: &mut [u16]) {
        let count = self.rows.len();
        let mut used = width;
        for (index, row) in self.rows.iter().map(Row::view).enumerate() {
            // Ranks shrink, in a dense code much faster than the rows do.
            used = used.min(row.limbs).max(1);
            if used > 1 && (0..blocks).all(|block| ranks[block * width + used - 1] == 0) {
                used -= 1;
            }
            let last_slot = self.n - (count - index);
            with_constant_limbs!(used, |used| for block in 0..blocks {
                let entry = row.subtract_greatest(&mut ranks[block * width..block * width + used]);
                marks[block * count + index] = (last_slot - entry) as u16;
            });
        }
    }

    /// The inverse of [`Self::unrank`]. Junk marks give a junk rank.
    #[inline(always)]
    pub fn rank(&self, blocks: usize, marks: &[u16], ranks: &mut [u64], width: usize) {
        let count = self.rows.len();
        let (ranks, gaps) = (&mut ranks[..blocks * width], self.n - count);
        ranks.fill(0);
        // From the last mark back, the sum always fits the row's own limbs.
        for (index, row) in self.rows.iter().map(Row::view).enumerate().rev() {
            let last_slot = self.n - (count - index);
            with_constant_limbs!(row.limbs.min(width).max(1), |used| for block in 0..blocks {
                let entry = last_slot.wrapping_sub(marks[block * count + index].into()).min(gaps);
                limbs::add(&mut ranks[block * width..block * width + used], row.entry(entry, used));
            });
        }
    }
}

impl Row {
    /// Pascal's rule gives each row from the one for a mark fewer.
    fn new(gaps: usize, limbs: usize, previous: Option<&Self>) -> Result<Self, Error> {
        let mut entries = memory::zeroed((gaps + 1) * limbs)?;
        for index in 1..=gaps {
            let (before, rest) = entries.split_at_mut(index * limbs);
            let addend = previous.map_or(&[1][..], |row| row.view().entry(index, row.limbs));
            rest[..addend.len()].copy_from_slice(addend);
            limbs::add(&mut rest[..limbs], &before[(index - 1) * limbs..]);
        }
        let mut keys = memory::reserved(gaps + 1 + SCAN)?;
        keys.extend(entries.chunks(limbs).map(limbs::key));
        // A rank can pass the last entry, but only by the ratio of two neighbours.
        let top = keys[gaps] + (16 << KEY_MANTISSA_BITS);
        keys.extend([u32::MAX / 2; SCAN]);

        let hint_shift = (top / (4 * gaps as u32)).max(1).ilog2() + 1;
        let mut entry = 0;
        let hints = memory::collected((0..(top >> hint_shift) + 1).map(|leading| {
            while keys[entry + 1] < leading << hint_shift {
                entry += 1;
            }
            entry as u16
        }))?;
        Ok(Self { limbs, entries, keys, hints, hint_shift })
    }

    #[inline(always)]
    fn view(&self) -> RowView<'_> {
        let &Self { limbs, hint_shift, .. } = self;
        RowView { limbs, entries: &self.entries, keys: &self.keys, hints: &self.hints, hint_shift }
    }
}

/// A copy of a row's pointers, which the compiler can keep in registers across stores.
#[derive(Clone, Copy)]
struct RowView<'a> {
    limbs: usize,
    entries: &'a [u64],
    keys: &'a [u32],
    hints: &'a [u16],
    hint_shift: u32,
}

impl<'a> RowView<'a> {
    #[inline(always)]
    fn entry(self, index: usize, used: usize) -> &'a [u64] {
        &self.entries[index * self.limbs..index * self.limbs + used]
    }

    /// Subtracts the greatest entry that `rank` holds, and returns its index.
    #[inline(always)]
    fn subtract_greatest(self, rank: &mut [u64]) -> usize {
        let (key, eight) = (limbs::key(rank), u16::across(Portable));
        let mut index = usize::from(self.hints[(key >> self.hint_shift) as usize]);
        loop {
            // Counting a few keys at once keeps this loop's length predictable.
            let passed =
                eight.load(&self.keys[index + 1..index + 1 + SCAN]).less(key + 1).first_run();
            index += passed;
            if passed < SCAN {
                break;
            }
        }
        // An entry with an equal key may still be too great.
        while limbs::subtract(rank, self.entry(index, rank.len())) {
            limbs::add(rank, self.entry(index, rank.len()));
            index -= 1;
        }
        index
    }
}
