//! The carry chain between payload bits and digits: its plan, which `docs/format.md` defines, and
//! its run on one block.

use std::ops::Range;

use super::step::Step;
use crate::{Error, memory};

/// A 16-bit carry loses under 2^-14.4 bit a group, so this many groups lose under 0.01 bit.
const MAX_NARROW_GROUPS: usize = 224;

pub(super) struct Chain {
    /// The width of the carry, and of the lanes: 16 or 32.
    pub width: u32,
    /// The payload bits that the carry starts with.
    pub lead_bits: u32,
    pub groups: Vec<Group>,
    pub payload_bits: u32,
}

/// Neighbouring digits that leave the chain as one value.
pub(super) struct Group {
    pub digits: Range<usize>,
    /// The product of their radices.
    pub radix: u32,
    /// How many payload bits enter the carry before this group leaves it.
    pub fresh_bits: u32,
    /// The carry is below this before those bits enter.
    pub carry_bound: u32,
}

impl Chain {
    pub fn new(n: u32, marks: u32) -> Result<Self, Error> {
        let narrow = (n < 1 << 16).then(|| group_digits(n, marks, 16)).transpose()?;
        let (width, mut groups) = match narrow {
            Some(groups) if groups.len() <= MAX_NARROW_GROUPS => (16, groups),
            _ => (32, group_digits(n, marks, 32)?),
        };
        let mut bound = 1u64;
        for group in groups.iter_mut().rev() {
            bound *= u64::from(group.radix);
            group.fresh_bits = (bound.ilog2() + 1).saturating_sub(width);
            bound >>= group.fresh_bits;
            group.carry_bound = bound as u32;
        }
        let lead_bits = bound.ilog2();
        groups[0].carry_bound = 1 << lead_bits;
        let payload_bits = lead_bits + groups.iter().map(|group| group.fresh_bits).sum::<u32>();
        Ok(Self { width, lead_bits, groups, payload_bits })
    }

    /// `limbs` holds the block's bits, and a limb more.
    #[inline(always)]
    pub fn split(&self, steps: &[Step], limbs: &[u64], digits: &mut [u32]) {
        let take = |at: u32, count: u32| {
            let pair = &limbs[at as usize / 64..][..2];
            ((u128::from(pair[1]) << 64 | u128::from(pair[0])) >> (at % 64)) as u64
                & ((1 << count) - 1)
        };
        let (mut carry, mut at) = (take(0, self.lead_bits), self.lead_bits);
        for group in &self.groups {
            let dividend = carry << group.fresh_bits | take(at, group.fresh_bits);
            let mut value = (dividend % u64::from(group.radix)) as u32;
            (carry, at) = (dividend / u64::from(group.radix), at + group.fresh_bits);
            let top = group.digits.end - 1;
            for index in group.digits.start..top {
                (digits[index], value) = (value % steps[index].p, value / steps[index].p);
            }
            digits[top] = value;
        }
    }

    /// The inverse of [`Self::split`]. Returns whether any payload has these digits.
    #[inline(always)]
    pub fn join(&self, steps: &[Step], digits: &[u32], limbs: &mut [u64]) -> bool {
        // Bits come from the top down, and wait in a register until their limb is whole.
        let (mut limb, mut pending) = (self.payload_bits / 64, 0);
        let mut put = |at: u32, value: u64| {
            if at / 64 < limb {
                limbs[limb as usize] = pending | value >> (64 - at % 64);
                (limb, pending) = (limb - 1, 0);
            }
            pending |= value << (at % 64);
        };
        let (mut carry, mut at) = (0, self.payload_bits);
        let mut digits = steps.iter().zip(digits).rev();
        for group in self.groups.iter().rev() {
            for (step, &digit) in digits.by_ref().take(group.digits.len()) {
                carry = carry * u64::from(step.p) + u64::from(digit);
            }
            at -= group.fresh_bits;
            put(at, carry & ((1 << group.fresh_bits) - 1));
            carry >>= group.fresh_bits;
            if carry >= group.carry_bound.into() {
                return false;
            }
        }
        put(0, carry);
        limbs[0] = pending;
        true
    }
}

/// A spare top bit lets one high multiply divide a group's value exactly.
fn group_digits(n: u32, marks: u32, width: u32) -> Result<Vec<Group>, Error> {
    let mut groups: Vec<Group> = memory::reserved(marks as usize)?;
    for Step { i, p, .. } in Step::all(n, marks) {
        match groups.last_mut() {
            Some(group) if u64::from(group.radix) * u64::from(p) <= 1 << (width - 1) => {
                group.radix *= p;
                group.digits.end = i;
            }
            _ => groups.push(Group { digits: i - 1..i, radix: p, fresh_bits: 0, carry_bound: 0 }),
        }
    }
    Ok(groups)
}
