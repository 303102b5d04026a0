//! The table path: a row of binomials for each mark, and an index into each row.
//!
//! A row is done for all blocks of a tile before the next row, so that its look-ups overlap.

use super::Blocks;
use super::limbs::{self, KEY_MANTISSA_BITS};
use super::narrow::NarrowIndex;
use crate::binomial::log2_binomial;
use crate::code::Code;
use crate::simd::{Cpu, Item, Portable, Registers, up_to_avx2};
use crate::{Error, memory};

/// How many keys a search compares at once.
const SCAN: usize = 8;

pub(crate) struct Table {
    n: usize,
    /// From the first mark's row, whose `i` is the number of marks, to the last mark's.
    rows: Vec<Row>,
}

/// C(i - 1 + e, i) for e from 0 to the number of slots without a mark, and then a number that no
/// rank reaches.
struct Row {
    limbs: usize,
    entries: Vec<u64>,
    index: Index,
}

enum Index {
    Narrow(NarrowIndex),
    Wide(WideIndex),
}

struct WideIndex {
    /// Each entry's key, then [`SCAN`] that no rank reaches.
    keys: Vec<u32>,
    /// For each value of a key's leading bits, an entry that is no greater than such a rank.
    hints: Vec<u16>,
    hint_shift: u32,
}

/// Calls `$kernel` with `$limbs` as a constant where it is small, so that carry chains unroll.
macro_rules! with_constant_limbs {
    ($limbs:expr, |$name:ident| $kernel:expr) => {
        with_constant_limbs!(@ $limbs, $name, $kernel; 1 2 3 4)
    };
    (@ $limbs:expr, $name:ident, $kernel:expr; $($count:literal)*) => {
        match $limbs {
            $($count => { let $name = $count; $kernel })*
            $name => $kernel,
        }
    };
}

/// The limbs of the row for `i` marks, which holds ranks up to C(gaps + i, i).
fn limbs_of(gaps: usize, i: usize) -> usize {
    (log2_binomial((gaps + i) as u32, i as u32) + 0.001) as usize / 64 + 1
}

impl Table {
    /// An upper bound on its bytes. With `is_narrow`, rows of one limb get a [`NarrowIndex`].
    pub fn size(code: Code, is_narrow: bool) -> u64 {
        let gaps = (code.n - code.marks()) as usize;
        let row = |i| match limbs_of(gaps, i) {
            1 if is_narrow => 8 * (gaps + 2) + NarrowIndex::size(gaps, i),
            // An entry, its key, and up to four hints.
            limbs => (gaps + 1 + SCAN) * (8 * limbs + 4 + 4 * 2),
        };
        (1..=code.marks() as usize).map(|i| (row(i) + size_of::<Row>()) as u64).sum()
    }

    pub fn new(code: Code, is_narrow: bool) -> Result<Self, Error> {
        let (n, marks) = (code.n as usize, code.marks() as usize);
        let mut rows: Vec<Row> = memory::reserved(marks)?;
        for i in 1..=marks {
            rows.push(Row::new(n - marks, i, is_narrow, rows.last())?);
        }
        rows.reverse();
        Ok(Self { n, rows })
    }

    /// Finds each block's marks from its rank, which it uses up.
    pub(super) fn unrank(&self, cpu: Cpu, blocks: &mut Blocks<'_>) {
        let Blocks { count, width, lanes, .. } = *blocks;
        let mut used = width;
        for (index, row) in self.rows.iter().enumerate() {
            let (ranks, marks) =
                (&mut blocks.ranks[..count * width], &mut blocks.marks[index * lanes..][..count]);
            let last_slot = self.n - (self.rows.len() - index);
            match &row.index {
                Index::Narrow(narrow) => up_to_avx2!(cpu, |_simd| narrow.subtract_greatest(
                    &row.entries,
                    ranks,
                    width,
                    last_slot,
                    marks
                )),
                Index::Wide(wide) => {
                    // Ranks shrink, in a dense code much faster than the rows do.
                    used = used.min(row.limbs);
                    if used > 1 && (0..count).all(|block| ranks[block * width + used - 1] == 0) {
                        used -= 1;
                    }
                    up_to_avx2!(cpu, |_simd| {
                        let (view, width, last_slot) = (wide.view(row), width, last_slot);
                        with_constant_limbs!(used, |used| for (block, mark) in
                            marks.iter_mut().enumerate()
                        {
                            *mark = (last_slot
                                - view.subtract_greatest(&mut ranks[block * width..][..used]))
                                as u16;
                        })
                    });
                }
            }
        }
    }

    /// The inverse of [`Self::unrank`]. Junk marks give a junk rank.
    pub(super) fn rank(&self, blocks: &mut Blocks<'_>) {
        let Blocks { count, width, lanes, .. } = *blocks;
        let (ranks, gaps) = (&mut blocks.ranks[..count * width], self.n - self.rows.len());
        ranks.fill(0);
        // From the last mark back, the sum always fits the row's own limbs.
        for (index, row) in self.rows.iter().enumerate().rev() {
            let (last_slot, marks) = (gaps + index, &blocks.marks[index * lanes..][..count]);
            let (entries, limbs) = (&row.entries[..], row.limbs);
            if limbs == 1 && width == 1 {
                for (rank, &mark) in ranks.iter_mut().zip(marks) {
                    let entry = entries.get(last_slot.wrapping_sub(mark.into()));
                    *rank = rank.wrapping_add(entry.copied().unwrap_or(0));
                }
                continue;
            }
            with_constant_limbs!(limbs.min(width), |used| for (block, &mark) in
                marks.iter().enumerate()
            {
                let entry = last_slot.wrapping_sub(mark.into()).min(gaps);
                limbs::add(&mut ranks[block * width..][..used], &entries[entry * limbs..][..used]);
            });
        }
    }
}

impl Row {
    /// Pascal's rule gives each row from the one for a mark fewer.
    fn new(gaps: usize, i: usize, is_narrow: bool, previous: Option<&Self>) -> Result<Self, Error> {
        let limbs = limbs_of(gaps, i);
        let mut entries = memory::zeroed((gaps + 2) * limbs)?;
        for index in 1..=gaps {
            let (before, rest) = entries.split_at_mut(index * limbs);
            let addend =
                previous.map_or(&[1][..], |row| &row.entries[index * row.limbs..][..row.limbs]);
            rest[..addend.len()].copy_from_slice(addend);
            limbs::add(&mut rest[..limbs], &before[(index - 1) * limbs..]);
        }
        entries[(gaps + 1) * limbs..].fill(u64::MAX);
        let index = match limbs {
            1 if is_narrow => Index::Narrow(NarrowIndex::new(&entries, i)?),
            _ => Index::Wide(WideIndex::new(&entries[..(gaps + 1) * limbs], limbs)?),
        };
        Ok(Self { limbs, entries, index })
    }
}

impl WideIndex {
    fn new(entries: &[u64], limbs: usize) -> Result<Self, Error> {
        let gaps = entries.len() / limbs - 1;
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
        Ok(Self { keys, hints, hint_shift })
    }

    #[inline(always)]
    fn view<'a>(&'a self, row: &'a Row) -> RowView<'a> {
        let Self { keys, hints, hint_shift } = self;
        RowView { limbs: row.limbs, entries: &row.entries, keys, hints, hint_shift: *hint_shift }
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
            let passed = eight
                .load(&self.keys[index + 1..index + 1 + SCAN])
                .less_signed(key + 1)
                .first_run();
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
