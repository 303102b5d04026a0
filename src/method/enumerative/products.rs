//! Binomials as products, for a few marks among any number of slots. No table grows with n.
//!
//! The mark that has `i - 1` marks and `c` slots after it adds C(c, i) to the rank. That is
//! c·(c - 1)·…·(c - i + 1) / i!. The division is exact, so it is a multiplication by an inverse, modulo a
//! power of two. Even numbers have no such inverse, so all numbers here are *scaled* by the power of two in w!.

use std::ops::Range;

use super::limbs::{self, with_constant_limbs};
use super::roots::Root;
use super::{Binomials, Blocks};
use crate::binomial::bits_of_binomial;
use crate::bits::pieces;
use crate::code::Code;
use crate::simd::{Cpu, MAX_LANES, with_narrow_simd, with_simd};
use crate::{Error, memory};

pub(crate) struct Products {
    cpu: Cpu,
    n: u32,
    /// The scale is 2 to this power.
    twos: isize,
    /// The limbs of a scaled rank.
    width: usize,
    /// So many factors of up to n fit a limb.
    factors_a_limb: usize,
    /// A diagonal for each mark but the last, whose binomial is just its `c`.
    diagonals: Vec<ProductDiagonal>,
}

/// What the binomials C(c, i) of one `i` share.
struct ProductDiagonal {
    i: u32,
    /// The scale over i!, in as many limbs as hold a scaled C(n, i).
    inverse: Vec<u64>,
    root: Root,
}

impl Products {
    /// The most marks. A block's time grows as their cube, and is milliseconds here.
    pub const MAX_MARKS: u32 = 512;

    pub fn new(code: Code, cpu: Cpu) -> Result<Self, Error> {
        let n = code.n;
        let marks = code.marks();
        let twos = marks - marks.count_ones();
        let limbs_of = |i| (bits_of_binomial(n, i) + twos as usize).div_ceil(64);
        let mut inverse: Vec<u64> = memory::zeroed(limbs_of(marks))?;
        inverse[0] = 1;
        // This divides 1 by the odd part of w!, modulo a power of two.
        for i in 1..=u64::from(marks) {
            limbs::scale(&mut inverse, 1, i >> i.trailing_zeros());
        }

        let mut diagonals = memory::reserved(marks as usize)?;
        let width = inverse.len();
        for i in (2..=marks).rev() {
            let own = memory::collected(inverse[..limbs_of(i)].iter().copied())?;
            diagonals.push(ProductDiagonal { i, inverse: own, root: Root::new(i, twos) });
            limbs::multiply(&mut inverse, i.into());
        }
        let factors_a_limb = 64 / (u32::BITS - (n - 1).leading_zeros()) as usize;
        Ok(Self { cpu, n, twos: twos as isize, width, factors_a_limb, diagonals })
    }

    /// For each `c` of `slots_after`, finds the diagonal's inverse times c·(c - 1)·…, with so many `factors`.
    /// The products go at the start of `work`, which has a limb more than them for each.
    #[inline(never)]
    fn multiply(
        &self,
        diagonal: &ProductDiagonal,
        factors: u32,
        slots_after: &[u32],
        work: &mut [u64],
    ) {
        let inverse = &diagonal.inverse[..];
        let count = slots_after.len();
        let (products, joined) = work.split_at_mut(inverse.len() * count);
        let joined = &mut joined[..count];
        with_simd!(self.cpu, |_simd| {
            // As many factors as fit a limb are joined first, so that the long numbers take few passes.
            for group in pieces(0..factors as usize, self.factors_a_limb) {
                join_factors(slots_after, group.clone(), joined);
                with_constant_limbs!(inverse.len(), [1, 2, 3, 4], |limbs| {
                    multiply_each(products, &inverse[..limbs], joined, group.start == 0)
                })
            }
        })
    }

    /// Takes from each of `rests` the greatest binomial that it holds, and puts its `c` in `found`, which
    /// starts as a guess. Only exact numbers decide.
    fn subtract_greatest(
        &self,
        diagonal: &ProductDiagonal,
        rests: &mut [u64],
        found: &mut [u32],
        work: &mut [u64],
    ) {
        let i = diagonal.i;
        let width = self.width;
        // C(c, i) and C(c + 1, i) share all their factors but one.
        self.multiply(diagonal, i - 1, found, work);
        with_narrow_simd!(self.cpu, |_simd| {
            with_constant_limbs!(diagonal.inverse.len(), [1, 2], |limbs| {
                let (all_shared, spare) = work.split_at_mut(found.len() * limbs);
                let blocks = found.iter_mut().zip(all_shared.chunks_exact_mut(limbs));
                for (block, (c, shared)) in blocks.enumerate() {
                    let rest = &mut rests[block * width..][..limbs];
                    self.correct_guess(diagonal, rest, c, shared, spare);
                    limbs::multiply(shared, (*c + 1 - i).into());
                    limbs::subtract(rest, shared);
                }
            })
        })
    }

    /// Moves `c` until C(c, i) ≤ `rest` < C(c + 1, i). `shared` is the part that those two have in common.
    #[inline(always)]
    fn correct_guess(
        &self,
        diagonal: &ProductDiagonal,
        rest: &[u64],
        c: &mut u32,
        shared: &mut [u64],
        spare: &mut [u64],
    ) {
        let i = diagonal.i;
        loop {
            if !limbs::is_below_product(rest, shared, (*c + 1).into()) {
                *c += 1;
            } else if limbs::is_below_product(rest, shared, (*c + 1 - i).into()) {
                *c -= 1;
            } else {
                return;
            }
            self.multiply(diagonal, i - 1, &[*c], spare);
            shared.copy_from_slice(&spare[..shared.len()]);
        }
    }

    /// Turns marks into the counts of slots after them, or back.
    fn count_from_the_end(&self, from: &[u32], to: &mut [u32]) {
        for (to, &from) in to.iter_mut().zip(from) {
            *to = (self.n - 1).wrapping_sub(from);
        }
    }
}

/// For each `c` of `slots_after`, sets `joined` to the product of `c - lower` over `lowers`.
#[inline(always)]
fn join_factors(slots_after: &[u32], lowers: Range<usize>, joined: &mut [u64]) {
    for (joined, c) in joined.iter_mut().zip(slots_after) {
        *joined = c.wrapping_sub(lowers.start as u32).into();
    }
    for lower in lowers.start + 1..lowers.end {
        for (joined, c) in joined.iter_mut().zip(slots_after) {
            *joined = joined.wrapping_mul(c.wrapping_sub(lower as u32).into());
        }
    }
}

/// Multiplies each of `products` by its one of `factors`. On the first pass, they all start as `inverse`.
#[inline(always)]
fn multiply_each(products: &mut [u64], inverse: &[u64], factors: &[u64], is_first_pass: bool) {
    let pairs = products.chunks_exact_mut(inverse.len()).zip(factors);
    if is_first_pass {
        for (product, &factor) in pairs {
            limbs::multiply_into(product, inverse, factor);
        }
    } else {
        for (product, &factor) in pairs {
            limbs::multiply(product, factor);
        }
    }
}

impl Binomials<u32> for Products {
    fn name(&self) -> &'static str {
        "binomials as products"
    }

    fn work_limbs(&self, blocks: usize) -> usize {
        blocks * (2 * self.width + 1) + self.width + 1
    }

    fn unrank(&self, blocks: &mut Blocks<'_, u32>, work: &mut [u64]) {
        let count = blocks.count;
        let width = self.width;
        let (rests, work) = work.split_at_mut(count * width);
        let found = &mut [0; MAX_LANES][..count];
        limbs::shift_each(count, (blocks.ranks, blocks.width), (rests, width), self.twos);

        let mut rows = blocks.marks.chunks_mut(blocks.lanes);
        for (diagonal, marks) in self.diagonals.iter().zip(&mut rows) {
            let used = diagonal.inverse.len();
            let floats = bytemuck::cast_slice_mut(work);
            diagonal.root.guess(self.cpu, (rests, width), used, self.n - 1, found, floats);
            self.subtract_greatest(diagonal, rests, found, work);
            self.count_from_the_end(found, marks);
        }

        // What is left of each rank is the count of slots after the last mark.
        limbs::shift_each(count, (rests, width), (work, 1), -self.twos);
        let last_marks = rows.next().expect("each mark has a row");
        for (mark, &c) in last_marks.iter_mut().zip(&work[..count]) {
            *mark = self.n - 1 - c as u32;
        }
    }

    fn rank(&self, blocks: &mut Blocks<'_, u32>, work: &mut [u64]) {
        let count = blocks.count;
        let width = self.width;
        let (sums, products) = work.split_at_mut(count * width);
        let slots_after = &mut [0; MAX_LANES][..count];
        let row = |index: usize| &blocks.marks[index * blocks.lanes..][..count];
        // Each sum starts as the count of slots after the last mark.
        for (c, &mark) in products.iter_mut().zip(row(self.diagonals.len())) {
            *c = (self.n - 1).wrapping_sub(mark).into();
        }
        limbs::shift_each(count, (products, 1), (sums, width), self.twos);
        // From the last mark back, the sum always fits the diagonal's own limbs.
        for (index, diagonal) in self.diagonals.iter().enumerate().rev() {
            self.count_from_the_end(row(index), slots_after);
            self.multiply(diagonal, diagonal.i, slots_after, products);
            if width == 1 {
                for (sum, &product) in sums.iter_mut().zip(&*products) {
                    *sum = sum.wrapping_add(product);
                }
                continue;
            }
            with_constant_limbs!(diagonal.inverse.len(), [1, 2], |limbs| {
                for block in 0..count {
                    let product = &products[block * limbs..][..limbs];
                    limbs::add(&mut sums[block * width..][..limbs], product);
                }
            });
        }
        limbs::shift_each(count, (sums, width), (blocks.ranks, blocks.width), -self.twos);
    }
}
