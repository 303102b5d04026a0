//! The carry chain by plain division, then the paper's own formulas.

use cwc::geometry::tuples;

use super::{Format, complement, number};

pub struct Dissection {
    n: u32,
    w: u32,
    /// The radices of each group, and the payload bits that enter before it.
    groups: Vec<(Vec<u64>, usize)>,
    lead_bits: usize,
}

impl Dissection {
    pub fn new(n: u32, w: u32) -> Self {
        let grouped = |width: u32| {
            let mut groups: Vec<(Vec<u64>, usize)> = Vec::new();
            for side in tuples::brick(n, w.min(n - w)) {
                let radix = u64::from(side.end() - side.start() + 1);
                match groups.last_mut() {
                    Some((group, _))
                        if group.iter().product::<u64>() * radix <= 1 << (width - 1) =>
                    {
                        group.push(radix)
                    }
                    _ => groups.push((vec![radix], 0)),
                }
            }
            groups
        };
        let width = if n < 1 << 16 && grouped(16).len() <= 224 { 16 } else { 32 };
        let mut groups = grouped(width);
        let mut range = 1;
        for (radices, bits) in groups.iter_mut().rev() {
            range *= radices.iter().product::<u64>();
            while range >= 1 << width {
                range /= 2;
                *bits += 1;
            }
        }
        Self { n, w, groups, lead_bits: range.ilog2() as usize }
    }

    /// Between a word's ones and its rarer symbol, either way.
    fn rarer(&self, slots: &[u32]) -> Vec<u32> {
        if 2 * self.w > self.n { complement(self.n, slots) } else { slots.to_vec() }
    }

    fn digits(&self, mut payload: &[bool]) -> Vec<u32> {
        let mut take = |count| number(payload.split_off(..count).unwrap());
        let (mut carry, mut digits) = (take(self.lead_bits), Vec::new());
        for (radices, bits) in &self.groups {
            carry = carry << bits | take(*bits);
            for radix in radices {
                digits.push((carry % radix) as u32);
                carry /= radix;
            }
        }
        digits
    }
}

impl Format for Dissection {
    fn payload_bits(&self) -> usize {
        self.lead_bits + self.groups.iter().map(|(_, bits)| bits).sum::<usize>()
    }

    fn encode(&self, payload: &[bool]) -> Vec<u32> {
        let digits = self.digits(payload);
        let sides = tuples::brick(self.n, digits.len() as u32);
        let point: Vec<u32> =
            sides.iter().zip(digits).map(|(side, digit)| side.start() + digit).collect();
        let positions = tuples::forward(self.n, &point).unwrap().pop().unwrap().positions;
        self.rarer(&positions.iter().map(|y| y - 1).collect::<Vec<_>>())
    }

    fn decode(&self, ones: &[u32]) -> Option<Vec<bool>> {
        let positions: Vec<u32> = self.rarer(ones).iter().map(|slot| slot + 1).collect();
        let point = tuples::inverse(self.n, &positions)?;
        let sides = tuples::brick(self.n, point.len() as u32);
        let digits: Vec<u32> = sides.iter().zip(point).map(|(side, y)| y - side.start()).collect();

        let (mut carry, mut left, mut payload) = (0u64, digits.clone(), Vec::new());
        for (radices, bits) in self.groups.iter().rev() {
            for &radix in radices.iter().rev() {
                carry = carry.wrapping_mul(radix).wrapping_add(left.pop()?.into());
            }
            payload.extend((0..*bits).rev().map(|bit| carry >> bit & 1 == 1));
            carry >>= bits;
        }
        payload.extend((0..self.lead_bits).rev().map(|bit| carry >> bit & 1 == 1));
        payload.reverse();
        (self.digits(&payload) == digits).then_some(payload)
    }
}
