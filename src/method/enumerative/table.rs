//! The table path: a diagonal of Pascal's triangle for each mark, and an index into each.
//!
//! A diagonal is done for all blocks of a tile before the next diagonal, so that its look-ups overlap.

use super::limbs::{self, KEY_MANTISSA_BITS, with_constant_limbs};
use super::narrow::NarrowIndex;
use super::spaced::{SpacedDiagonal, column_of};
use super::{Binomials, Blocks};
use crate::binomial::bits_of_binomial;
use crate::code::Code;
use crate::simd::{Cpu, Simd, with_narrow_simd};
use crate::{Error, memory};

/// How many keys a search compares at once.
const SCAN: usize = 8;

/// What a table keeps.
#[derive(Clone, Copy)]
pub(crate) struct TableShape {
    /// Diagonals keep one column in this many.
    pub spacing: usize,
    /// Diagonals of one limb get a [`NarrowIndex`]. It needs every column.
    pub is_narrow: bool,
}

pub(crate) struct BinomialTable {
    cpu: Cpu,
    n: usize,
    spacing: usize,
    /// A diagonal for each mark. The first mark's `i` is the number of marks, and the last mark's is 1.
    diagonals: Vec<Diagonal>,
}

/// Column `e` is C(i - 1 + e, i), for `e` from 0 to the number of slots without a mark. After the
/// columns that are kept comes a number that no rank reaches.
struct Diagonal {
    limbs: usize,
    entries: Vec<u64>,
    index: DiagonalIndex,
}

enum DiagonalIndex {
    Narrow(NarrowIndex),
    Wide(WideIndex),
}

/// An index into a diagonal of long numbers, by their [keys](limbs::key).
struct WideIndex {
    /// Each entry's key, then [`SCAN`] that no rank reaches.
    keys: Vec<u32>,
    /// For each value of a key's leading bits, an entry that is no greater than such a rank.
    hints: Vec<u16>,
    hint_shift: u32,
}

/// The bits of the diagonal for `i` marks among `gaps` other slots, which holds ranks up to C(gaps + i, i).
fn bits_of(gaps: usize, i: usize) -> usize {
    bits_of_binomial((gaps + i) as u32, i as u32)
}

/// How many columns a diagonal keeps.
fn kept(gaps: usize, spacing: usize) -> usize {
    gaps.div_ceil(spacing) + 1
}

impl BinomialTable {
    /// An upper bound on a table's bytes.
    pub fn size(code: Code, TableShape { spacing, is_narrow }: TableShape) -> u64 {
        let gaps = (code.n - code.marks()) as usize;
        let diagonal = |i| match bits_of(gaps, i).div_ceil(64) {
            1 if is_narrow => 8 * (gaps + 2) + NarrowIndex::size(gaps, i),
            // An entry, its key, and up to four hints.
            limbs => (kept(gaps, spacing) + SCAN) * (8 * limbs + 4 + 4 * 2),
        };
        (1..=code.marks() as usize).map(|i| (diagonal(i) + size_of::<Diagonal>()) as u64).sum()
    }

    pub fn new(code: Code, cpu: Cpu, shape: TableShape) -> Result<Self, Error> {
        let n = code.n as usize;
        let marks = code.marks() as usize;
        let mut diagonals: Vec<Diagonal> = memory::reserved(marks)?;
        for i in 1..=marks {
            diagonals.push(Diagonal::new(n - marks, i, shape, diagonals.last())?);
        }
        diagonals.reverse();
        Ok(Self { cpu, n, spacing: shape.spacing, diagonals })
    }

    /// The slots that have no mark.
    fn gaps(&self) -> usize {
        self.n - self.diagonals.len()
    }

    fn spaced(&self, index: usize) -> SpacedDiagonal<'_> {
        let Diagonal { limbs, entries, .. } = &self.diagonals[index];
        let i = self.diagonals.len() - index;
        SpacedDiagonal { i, spacing: self.spacing, limbs: *limbs, entries }
    }
}

impl Binomials<u16> for BinomialTable {
    fn name(&self) -> &'static str {
        let is_narrow = |diagonal: &Diagonal| matches!(diagonal.index, DiagonalIndex::Narrow(_));
        if self.spacing > 1 {
            "a table of every few binomials"
        } else if self.diagonals.iter().any(is_narrow) {
            "a table of binomials, a fine index into its short diagonals"
        } else {
            "a table of binomials"
        }
    }

    fn work_limbs(&self, _: usize) -> usize {
        self.diagonals[0].limbs + 1
    }

    fn unrank(&self, blocks: &mut Blocks<'_, u16>, binomial: &mut [u64]) {
        let Blocks { count, width, lanes, .. } = *blocks;
        let mut used = width;
        for (index, diagonal) in self.diagonals.iter().enumerate() {
            let ranks = &mut blocks.ranks[..count * width];
            let marks = &mut blocks.marks[index * lanes..][..count];
            let last_slot = self.gaps() + index;

            // The last diagonal's entries are 0, 1, 2 and so on, so it needs no search.
            if index + 1 == self.diagonals.len() {
                for (block, mark) in marks.iter_mut().enumerate() {
                    *mark = (last_slot - ranks[block * width] as usize) as u16;
                }
                break;
            }
            match &diagonal.index {
                DiagonalIndex::Narrow(narrow) => with_narrow_simd!(self.cpu, |_simd| {
                    narrow.subtract_greatest(&diagonal.entries, ranks, width, last_slot, marks)
                }),
                DiagonalIndex::Wide(wide) if self.spacing > 1 => {
                    with_narrow_simd!(self.cpu, |simd| {
                        let row = MarkRow { ranks, width, last_slot, marks };
                        row.find_spaced(
                            simd,
                            wide.view(diagonal),
                            self.spaced(index),
                            self.gaps(),
                            binomial,
                        )
                    })
                }
                DiagonalIndex::Wide(wide) => {
                    // Ranks shrink, in a dense code much faster than the diagonals do.
                    used = used.min(diagonal.limbs);
                    if used > 1 && (0..count).all(|block| ranks[block * width + used - 1] == 0) {
                        used -= 1;
                    }
                    with_narrow_simd!(self.cpu, |simd| {
                        let view = wide.view(diagonal);
                        let row = MarkRow { ranks, width, last_slot, marks };
                        with_constant_limbs!(used, [1, 2, 3, 4], |used| row.find(simd, view, used))
                    });
                }
            }
        }
    }

    fn rank(&self, blocks: &mut Blocks<'_, u16>, binomial: &mut [u64]) {
        let Blocks { count, width, lanes, .. } = *blocks;
        let ranks = &mut blocks.ranks[..count * width];
        let gaps = self.gaps();
        ranks.fill(0);
        // From the last mark back, the sum always fits the diagonal's own limbs.
        for (index, diagonal) in self.diagonals.iter().enumerate().rev() {
            let marks = &blocks.marks[index * lanes..][..count];
            let last_slot = gaps + index;
            // A junk mark must still give a column of the table.
            let column_of_mark = move |&mark: &u16| last_slot.wrapping_sub(mark.into()).min(gaps);
            let entries = &diagonal.entries[..];
            let limbs = diagonal.limbs;

            if self.spacing > 1 {
                let spaced = self.spaced(index);
                let columns = marks.iter().map(column_of_mark);
                spaced.fetch(columns.clone().map(|column| column.div_ceil(self.spacing)));
                with_narrow_simd!(self.cpu, |_simd| {
                    for (rank, column) in ranks.chunks_mut(width).zip(columns) {
                        limbs::add(rank, spaced.binomial(column, binomial));
                    }
                });
            } else if limbs == 1 && width == 1 {
                for (rank, &mark) in ranks.iter_mut().zip(marks) {
                    let entry = entries.get(last_slot.wrapping_sub(mark.into()));
                    *rank = rank.wrapping_add(entry.copied().unwrap_or(0));
                }
            } else {
                with_constant_limbs!(limbs.min(width), [1, 2, 3, 4], |used| {
                    for (block, mark) in marks.iter().enumerate() {
                        let entry = &entries[column_of_mark(mark) * limbs..][..used];
                        limbs::add(&mut ranks[block * width..][..used], entry);
                    }
                });
            }
        }
    }
}

/// The same mark of some blocks, which is to be found from what is left of their ranks.
struct MarkRow<'a> {
    /// The ranks are `width` limbs apart. Each loses its mark's binomial.
    ranks: &'a mut [u64],
    width: usize,
    /// The slot that the mark has if its column is 0.
    last_slot: usize,
    marks: &'a mut [u16],
}

impl MarkRow<'_> {
    /// Finds the marks in a diagonal that keeps every column. Only `used` limbs of a rank can be non-zero.
    #[inline(always)]
    fn find(self, simd: impl Simd, view: DiagonalView<'_>, used: usize) {
        let Self { ranks, width, last_slot, marks } = self;
        for (block, mark) in marks.iter_mut().enumerate() {
            let column = view.subtract_greatest(simd, &mut ranks[block * width..][..used]);
            *mark = (last_slot - column) as u16;
        }
    }

    /// Finds the marks in a diagonal that keeps every few columns. `binomial` is room to work others out.
    #[inline(always)]
    fn find_spaced(
        self,
        simd: impl Simd,
        view: DiagonalView<'_>,
        spaced: SpacedDiagonal<'_>,
        last_column: usize,
        binomial: &mut [u64],
    ) {
        let Self { ranks, width, last_slot, marks } = self;
        let used = width.min(view.limbs);
        // Each mark first holds the index of its kept entry, so that all those can be fetched together.
        for (rank, mark) in ranks.chunks(width).zip(&mut *marks) {
            *mark = view.by_key(simd, &rank[..used]) as u16;
        }
        spaced.fetch(marks.iter().map(|&entry| entry.into()));
        for (rank, mark) in ranks.chunks_mut(width).zip(marks) {
            let rank = &mut rank[..used];
            let entry = view.greatest_held(rank, (*mark).into());
            let column = spaced.subtract_greatest(entry, last_column, rank, binomial);
            *mark = (last_slot - column) as u16;
        }
    }
}

impl Diagonal {
    /// The diagonal for `i` marks. Its column `e` is that of the `previous` one, for a mark fewer, times
    /// `(i - 1 + e) / i`.
    fn new(
        gaps: usize,
        i: usize,
        shape: TableShape,
        previous: Option<&Self>,
    ) -> Result<Self, Error> {
        let bits = bits_of(gaps, i);
        let kept = kept(gaps, shape.spacing);
        let limbs = bits.div_ceil(64);
        let mut entries = memory::zeroed((kept + 1) * limbs)?;
        for index in 1..kept {
            let before = match previous {
                Some(diagonal) => &diagonal.entries[index * diagonal.limbs..][..diagonal.limbs],
                None => &[1],
            };
            // The product may need a limb of the next entry, which it leaves as zero.
            let entry = &mut entries[index * limbs..][..=limbs];
            entry[..before.len()].copy_from_slice(before);
            limbs::scale(entry, (i - 1 + column_of(index, shape.spacing)) as u64, i as u64);
        }
        entries[kept * limbs..].fill(u64::MAX);
        let index = match limbs {
            1 if shape.is_narrow => DiagonalIndex::Narrow(NarrowIndex::new(&entries, i)?),
            _ => DiagonalIndex::Wide(WideIndex::new(&entries[..kept * limbs], limbs, bits)?),
        };
        Ok(Self { limbs, entries, index })
    }
}

impl WideIndex {
    /// The index of `entries`, which have so many `limbs` each. No rank has more than `bits`.
    fn new(entries: &[u64], limbs: usize, bits: usize) -> Result<Self, Error> {
        let count = entries.len() / limbs;
        let mut keys = memory::reserved(count + SCAN)?;
        keys.extend(entries.chunks(limbs).map(limbs::key));
        let top = (bits as u32 + 1) << KEY_MANTISSA_BITS;
        keys.extend([u32::MAX / 2; SCAN]);

        let hint_shift = (top / (4 * count as u32)).max(1).ilog2() + 1;
        let hint_count = (top >> hint_shift) + 1;
        let mut hints = memory::reserved(hint_count as usize)?;
        let mut entry = 0;
        for leading in 0..hint_count {
            while keys[entry + 1] < leading << hint_shift {
                entry += 1;
            }
            hints.push(entry as u16);
        }
        Ok(Self { keys, hints, hint_shift })
    }

    #[inline(always)]
    fn view<'a>(&'a self, diagonal: &'a Diagonal) -> DiagonalView<'a> {
        let Self { keys, hints, hint_shift } = self;
        DiagonalView {
            limbs: diagonal.limbs,
            entries: &diagonal.entries,
            keys,
            hints,
            hint_shift: *hint_shift,
        }
    }
}

/// A copy of a diagonal's pointers, which the compiler can keep in registers across stores.
#[derive(Clone, Copy)]
struct DiagonalView<'a> {
    limbs: usize,
    entries: &'a [u64],
    keys: &'a [u32],
    hints: &'a [u16],
    hint_shift: u32,
}

impl<'a> DiagonalView<'a> {
    #[inline(always)]
    fn entry(self, index: usize, used: usize) -> &'a [u64] {
        &self.entries[index * self.limbs..index * self.limbs + used]
    }

    /// The greatest entry whose key is at most that of `rank`. With an equal key, it may be too great.
    #[inline(always)]
    fn by_key(self, simd: impl Simd, rank: &[u64]) -> usize {
        let key = limbs::key(rank);
        let mut index = usize::from(self.hints[(key >> self.hint_shift) as usize]);
        loop {
            // Counting a few keys at once keeps this loop's length predictable.
            let next = self.keys[index + 1..index + 1 + SCAN].first_chunk::<SCAN>();
            let passed = simd.count_below(next.expect("the keys are padded"), key + 1);
            index += passed;
            if passed < SCAN {
                return index;
            }
        }
    }

    /// The greatest entry up to `index` that `rank` holds.
    #[inline(always)]
    fn greatest_held(self, rank: &[u64], mut index: usize) -> usize {
        while self.entry(index, rank.len()).iter().rev().gt(rank.iter().rev()) {
            index -= 1;
        }
        index
    }

    /// Subtracts the greatest entry that `rank` holds, and returns its index.
    #[inline(always)]
    fn subtract_greatest(self, simd: impl Simd, rank: &mut [u64]) -> usize {
        let mut index = self.by_key(simd, rank);
        while limbs::subtract(rank, self.entry(index, rank.len())) {
            limbs::add(rank, self.entry(index, rank.len()));
            index -= 1;
        }
        index
    }
}
