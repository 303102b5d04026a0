//! Just enough big-number arithmetic, in place, on little-endian 64-bit limbs.

/// Evaluates `$kernel` with `$name` bound to `$limbs`. That is a constant if it is one of those listed, so
/// that carry chains unroll.
macro_rules! with_constant_limbs {
    ($limbs:expr, [$($count:literal),*], |$name:ident| $kernel:expr) => {
        match $limbs {
            $($count => { let $name = $count; $kernel })*
            $name => $kernel,
        }
    };
}
pub(super) use with_constant_limbs;

/// `sum += addend` over the shorter of the two. Returns the carry.
#[inline(always)]
pub(super) fn add(sum: &mut [u64], addend: &[u64]) -> bool {
    let mut carry = false;
    for (limb, &other) in sum.iter_mut().zip(addend) {
        (*limb, carry) = limb.carrying_add(other, carry);
    }
    carry
}

/// `difference -= subtrahend` over the shorter of the two. Returns the borrow.
#[inline(always)]
pub(super) fn subtract(difference: &mut [u64], subtrahend: &[u64]) -> bool {
    let mut borrow = false;
    for (limb, &other) in difference.iter_mut().zip(subtrahend) {
        (*limb, borrow) = limb.borrowing_sub(other, borrow);
    }
    borrow
}

/// `number = minuend - number`, for a number that is no greater and just as long.
#[inline(always)]
pub(super) fn subtract_from(minuend: &[u64], number: &mut [u64]) {
    let mut borrow = false;
    for (limb, &other) in number.iter_mut().zip(minuend) {
        (*limb, borrow) = other.borrowing_sub(*limb, borrow);
    }
}

/// `number *= factor`, less any carry out of its limbs.
#[inline(always)]
pub(super) fn multiply(number: &mut [u64], factor: u64) {
    let mut carry = 0;
    for limb in number {
        (*limb, carry) = limb.carrying_mul(factor, carry);
    }
}

/// [`multiply`] into another number.
#[inline(always)]
pub(super) fn multiply_into(product: &mut [u64], number: &[u64], factor: u64) {
    let mut carry = 0;
    for (product, limb) in product.iter_mut().zip(number) {
        (*product, carry) = limb.carrying_mul(factor, carry);
    }
}

/// Whether `number` is less than what [`multiply`] makes of `other`, which is just as long.
#[inline(always)]
pub(super) fn is_below_product(number: &[u64], other: &[u64], factor: u64) -> bool {
    let mut carry = 0;
    let mut borrow = false;
    for (limb, other) in number.iter().zip(other) {
        let (product, high) = other.carrying_mul(factor, carry);
        carry = high;
        borrow = limb.borrowing_sub(product, borrow).1;
    }
    borrow
}

/// Copies `count` numbers between slices that have so many limbs for each, and multiplies them by `2^up`.
/// A negative `up` shifts them down.
pub(super) fn shift_each(
    count: usize,
    (from, from_width): (&[u64], usize),
    (to, to_width): (&mut [u64], usize),
    up: isize,
) {
    if from_width == 1 && to_width == 1 {
        let left = up.max(0);
        let right = (-up).max(0);
        for (to, from) in to.iter_mut().zip(&from[..count]) {
            *to = from << left >> right;
        }
        return;
    }
    for index in 0..to_width {
        // This limb of the result starts at bit `offset` of the source's limb `low`.
        let low = index.wrapping_add_signed((-up).div_euclid(64));
        let offset = (-up).rem_euclid(64);
        let numbers = to.chunks_exact_mut(to_width).zip(from.chunks_exact(from_width));
        for (to, from) in numbers.take(count) {
            let limb = |index: usize| u128::from(from.get(index).copied().unwrap_or(0));
            let pair = limb(low.wrapping_add(1)) << 64 | limb(low);
            to[index] = (pair >> offset) as u64;
        }
    }
}

/// The number of limbs up to the last non-zero one.
#[inline(always)]
pub(super) fn length(number: &[u64]) -> usize {
    number.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)
}

/// `number = number · numerator / denominator` in one pass. The result must be a whole number,
/// and both it and the product must fit. With an odd denominator, it is in any case right as far as the limbs go.
#[inline(always)]
pub(super) fn scale(number: &mut [u64], numerator: u64, denominator: u64) {
    let Some((first, rest)) = number.split_first_mut() else { return };
    let mut scaling = Scaling::new(numerator, denominator, *first);
    let mut before = first;
    for limb in rest {
        *before = scaling.next(*limb);
        before = limb;
    }
    *before = scaling.last();
}

/// [`scale`] into another number, which is just as long. Only the result need fit.
#[inline(always)]
pub(super) fn scale_into(scaled: &mut [u64], number: &[u64], numerator: u64, denominator: u64) {
    let mut scaling = Scaling::new(numerator, denominator, number[0]);
    for (scaled, &limb) in scaled.iter_mut().zip(&number[1..]) {
        *scaled = scaling.next(limb);
    }
    scaled[number.len() - 1] = scaling.next(0);
}

/// Takes a number's limbs from the lowest up, and gives those of the result, one behind.
struct Scaling {
    numerator: u64,
    /// The denominator is `odd · 2^twos`.
    odd: u64,
    twos: u32,
    /// An exact division by an odd number is a multiplication by its inverse modulo 2^64.
    inverse: u64,
    /// What the multiplication carries into the next limb.
    carry: u64,
    /// What the division takes from the next limb.
    owed: u64,
    /// The last limb of the quotient by `odd`, which waits for the next one's low bits.
    previous: u64,
}

impl Scaling {
    #[inline(always)]
    fn new(numerator: u64, denominator: u64, lowest: u64) -> Self {
        let twos = denominator.trailing_zeros();
        let odd = denominator >> twos;
        // The first guess is right to five bits, and each of Newton's steps doubles them.
        let mut inverse = odd.wrapping_mul(3) ^ 2;
        for _ in 0..4 {
            inverse = inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)));
        }
        let mut scaling = Self { numerator, odd, twos, inverse, carry: 0, owed: 0, previous: 0 };
        scaling.next(lowest);
        scaling
    }

    #[inline(always)]
    fn next(&mut self, limb: u64) -> u64 {
        let (product, carry) = limb.carrying_mul(self.numerator, self.carry);
        self.carry = carry;
        let (rest, borrow) = product.overflowing_sub(self.owed);
        let quotient = rest.wrapping_mul(self.inverse);
        self.owed = quotient.carrying_mul(self.odd, 0).1 + u64::from(borrow);
        let pair = u128::from(quotient) << 64 | u128::from(self.previous);
        self.previous = quotient;
        (pair >> (self.twos % 64)) as u64
    }

    #[inline(always)]
    fn last(self) -> u64 {
        self.previous >> self.twos
    }
}

/// How many bits of a [`key`] come after the number's length in bits.
pub(super) const KEY_MANTISSA_BITS: u32 = 16;

/// A small float that never decreases as the number grows: its length in bits, and then the bits after
/// its leading one. The number has under 2^16 bits.
#[inline(always)]
pub(super) fn key(number: &[u64]) -> u32 {
    // The highest limb that is not zero, the limb under it, and its index. Finding them takes no branch.
    let mut highest = (number[0], 0, 0);
    let mut previous = number[0];
    for (index, &limb) in number.iter().enumerate().skip(1) {
        highest = std::hint::select_unpredictable(limb != 0, (limb, previous, index), highest);
        previous = limb;
    }
    let (top, under, index) = highest;
    let zeros = top.leading_zeros();
    let leading = top << (zeros % 64) | under >> 1 >> (63 - zeros % 64);
    let length = 64 * index as u32 + 64 - zeros;
    let mantissa = (leading << 1 >> (64 - KEY_MANTISSA_BITS)) as u32;
    length << KEY_MANTISSA_BITS | mantissa
}
