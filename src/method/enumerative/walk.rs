//! The table-free path: it keeps one binomial, and walks it across Pascal's triangle.

use super::{Binomials, Blocks, limbs};
use crate::code::Code;
use crate::{Error, memory};

/// Binomials with no table. It codes one block at a time.
pub(crate) struct Walk {
    n: usize,
    marks: usize,
    /// C(n, marks).
    total: Vec<u64>,
}

impl Walk {
    pub fn new(code: Code, total: &[u64]) -> Result<Self, Error> {
        let total = memory::collected(total.iter().copied())?;
        Ok(Self { n: code.n as usize, marks: code.marks() as usize, total })
    }
}

impl Binomials<u16> for Walk {
    fn name(&self) -> &'static str {
        "a walk across Pascal's triangle"
    }

    fn work_limbs(&self, _: usize) -> usize {
        self.total.len() + 2
    }

    fn unrank(&self, one: &mut Blocks<'_, u16>, work: &mut [u64]) {
        unrank(self.n, Binomial::new(work, self), one.ranks, &mut one.marks[..self.marks]);
    }

    fn rank(&self, one: &mut Blocks<'_, u16>, work: &mut [u64]) {
        rank(self.n, Binomial::new(work, self), &one.marks[..self.marks], one.ranks);
    }
}

/// C(c, i), in a buffer with a spare limb.
struct Binomial<'a> {
    value: &'a mut [u64],
    length: usize,
    c: u64,
    i: u64,
}

impl<'a> Binomial<'a> {
    fn new(buffer: &'a mut [u64], Walk { n, marks, total }: &Walk) -> Self {
        buffer[..total.len()].copy_from_slice(total);
        buffer[total.len()..].fill(0);
        Self { value: buffer, length: total.len(), c: *n as u64, i: *marks as u64 }
    }

    fn scale(&mut self, numerator: u64, denominator: u64) {
        limbs::scale(&mut self.value[..=self.length], numerator, denominator);
        self.length = limbs::length(&self.value[..=self.length]);
    }

    /// Moves down to C(c, i), where c ≥ i. Four factors of up to 2^16 fit a limb.
    fn descend_to(&mut self, c: u64) {
        while self.c > c {
            let next = c.max(self.c.saturating_sub(4));
            let mut numerator = 1;
            let mut denominator = 1;
            for c in next + 1..=self.c {
                numerator *= c - self.i;
                denominator *= c;
            }
            self.scale(numerator, denominator);
            self.c = next;
        }
    }

    /// Moves to C(c - 1, i - 1).
    fn drop_a_mark(&mut self) {
        self.scale(self.i, self.c);
        self.c -= 1;
        self.i -= 1;
    }

    fn exceeds(&self, rank: &[u64]) -> bool {
        self.value[..rank.len()].iter().rev().gt(rank.iter().rev())
    }

    /// A `c` that the next mark cannot be above, found in floating point so that the big number
    /// moves in long strides. Rounding affects only the speed.
    fn skip(&self, rank: &[u64]) -> u64 {
        let top = self.length.min(rank.len());
        let leading = |number: &[u64]| {
            let highest_two = &number[top.saturating_sub(2)..top];
            highest_two.iter().rev().fold(0.0, |high, &limb| high * 2f64.powi(64) + limb as f64)
        };
        let floor = (leading(rank) + 1.0) * 1.000_001;
        let mut value = leading(self.value);
        let mut c = self.c;
        while c > self.i && value > floor {
            value *= (c - self.i) as f64 / c as f64;
            c -= 1;
        }
        c
    }
}

/// Finds the marks of the word with this `rank`, which it uses up.
fn unrank(n: usize, mut binomial: Binomial<'_>, mut rank: &mut [u64], marks: &mut [u16]) {
    for mark in marks {
        if limbs::length(rank) == 0 {
            // Only C(i - 1, i) = 0 is small enough: the remaining marks end the word.
            *mark = (n - binomial.i as usize) as u16;
            binomial.i -= 1;
            continue;
        }
        if binomial.exceeds(rank) {
            binomial.descend_to(binomial.skip(rank));
        }
        while binomial.exceeds(rank) {
            binomial.descend_to(binomial.c - 1);
        }
        *mark = (n - 1 - binomial.c as usize) as u16;
        limbs::subtract(rank, binomial.value);
        binomial.drop_a_mark();
        let length = rank.len().min(binomial.length + 1);
        rank = &mut rank[..length];
    }
}

/// Sets `rank` to that of the word with these marks.
fn rank(n: usize, mut binomial: Binomial<'_>, marks: &[u16], rank: &mut [u64]) {
    rank.fill(0);
    for &mark in marks {
        let c = (n - 1 - usize::from(mark)) as u64;
        if c < binomial.i {
            break;
        }
        binomial.descend_to(c);
        limbs::add(rank, binomial.value);
        binomial.drop_a_mark();
    }
}
