//! Just enough big-number arithmetic, in place, on little-endian 64-bit limbs.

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

/// The number of limbs up to the last non-zero one.
#[inline(always)]
pub(super) fn length(number: &[u64]) -> usize {
    number.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)
}

/// `number = number · numerator / denominator` in one pass. The result must be a whole number,
/// and both it and the product must fit.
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
    carry: u64,
    owed: u64,
    previous: u64,
}

impl Scaling {
    #[inline(always)]
    fn new(numerator: u64, denominator: u64, lowest: u64) -> Self {
        let (twos, odd) =
            (denominator.trailing_zeros(), denominator >> denominator.trailing_zeros());
        // The first guess is right to five bits, and each of Newton's steps doubles them.
        let inverse = (0..4).fold(odd.wrapping_mul(3) ^ 2, |inverse, _| {
            inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)))
        });
        let mut scaling = Self { numerator, odd, twos, inverse, carry: 0, owed: 0, previous: 0 };
        scaling.next(lowest);
        scaling
    }

    #[inline(always)]
    fn next(&mut self, limb: u64) -> u64 {
        let product;
        (product, self.carry) = limb.carrying_mul(self.numerator, self.carry);
        let (rest, borrow) = product.overflowing_sub(self.owed);
        let quotient = rest.wrapping_mul(self.inverse);
        self.owed = quotient.carrying_mul(self.odd, 0).1 + u64::from(borrow);
        let pair = u128::from(quotient) << 64
            | u128::from(std::mem::replace(&mut self.previous, quotient));
        (pair >> (self.twos % 64)) as u64
    }

    #[inline(always)]
    fn last(self) -> u64 {
        self.previous >> self.twos
    }
}

/// How many bits of a [`key`] come after the number's length in bits.
pub(super) const KEY_MANTISSA_BITS: u32 = 16;

/// A small float that never decreases as the number grows. The number has under 2^16 bits.
#[inline(always)]
pub(super) fn key(number: &[u64]) -> u32 {
    let (mut top, mut next, mut below) = (number[0], 0, 0);
    let mut previous = top;
    for (index, &limb) in number.iter().enumerate().skip(1) {
        (top, next, below) =
            std::hint::select_unpredictable(limb != 0, (limb, previous, index), (top, next, below));
        previous = limb;
    }
    let zeros = top.leading_zeros();
    let leading = top << (zeros % 64) | next >> 1 >> (63 - zeros % 64);
    let bits = 64 * below as u32 + 64 - zeros;
    bits << KEY_MANTISSA_BITS | (leading << 1 >> (64 - KEY_MANTISSA_BITS)) as u32
}
