//! The shape of the carry chain between payload bits and digits, which `docs/format.md` defines.
//!
//! The chain avoids big numbers. A *carry* of one lane's width takes in some fresh payload bits, and a
//! division then gives a group of digits and the next carry.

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
    pub groups: Vec<DigitGroup>,
    pub payload_bits: u32,
}

/// Neighbouring digits that leave the chain as one value.
pub(super) struct DigitGroup {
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
        let (width, mut groups) = narrowest_groups(n, marks)?;
        // Going back from the last group, `bound` is how many values the carry must be able to take.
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
}

/// The narrowest carry that serves, and the groups for it.
fn narrowest_groups(n: u32, marks: u32) -> Result<(u32, Vec<DigitGroup>), Error> {
    if n < 1 << 16 {
        let groups = group_digits(n, marks, 16)?;
        if groups.len() <= MAX_NARROW_GROUPS {
            return Ok((16, groups));
        }
    }
    Ok((32, group_digits(n, marks, 32)?))
}

/// Joins neighbouring digits while their radices leave the carry's top bit spare. That bit lets one high
/// multiply divide a group's value exactly.
fn group_digits(n: u32, marks: u32, width: u32) -> Result<Vec<DigitGroup>, Error> {
    let mut groups: Vec<DigitGroup> = memory::reserved(marks as usize)?;
    for Step { i, p, .. } in Step::all(n, marks) {
        let has_room =
            |group: &DigitGroup| u64::from(group.radix) * u64::from(p) <= 1 << (width - 1);
        match groups.last_mut() {
            Some(group) if has_room(group) => {
                group.radix *= p;
                group.digits.end = i;
            }
            _ => groups.push(DigitGroup {
                digits: i - 1..i,
                radix: p,
                fresh_bits: 0,
                carry_bound: 0,
            }),
        }
    }
    Ok(groups)
}
