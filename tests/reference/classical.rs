//! The enumerative, arithmetic and Knuth formats, with big integers and no tables.

use num_bigint::BigUint;

use super::Format;

pub fn binomial(n: u32, w: u32) -> BigUint {
    match n.checked_sub(w) {
        Some(rest) => {
            (1..=w.min(rest)).fold(BigUint::from(1u8), |product, i| product * (n - i + 1) / i)
        }
        None => BigUint::ZERO,
    }
}

pub fn big(bits: &[bool]) -> BigUint {
    BigUint::from_bytes_le(&super::layout::bytes_of(bits, false))
}

/// `None` if the number needs more than `k` bits.
pub fn bits(number: &BigUint, k: usize) -> Option<Vec<bool>> {
    (number.bits() <= k as u64).then(|| (0..k as u64).map(|bit| number.bit(bit)).collect())
}

/// The size of a code that is built slot by slot.
pub struct Shape {
    n: u32,
    w: u32,
    k: usize,
}

pub struct Enumerative(Shape);

impl Enumerative {
    pub fn new(n: u32, w: u32) -> Self {
        Self(Shape { n, w, k: binomial(n, w).bits() as usize - 1 })
    }

    /// Asks at each slot whether it is a one, given how many words have a zero there instead.
    fn walk(&self, mut is_one: impl FnMut(u32, &BigUint) -> bool) -> Vec<u32> {
        let Shape { n, w, .. } = self.0;
        let (mut words, mut ones) = (binomial(n, w), Vec::new());
        for slot in 0..n {
            let with_zero = &words * (n - slot - (w - ones.len() as u32)) / (n - slot);
            if is_one(slot, &with_zero) {
                ones.push(slot);
                words -= with_zero;
            } else {
                words = with_zero;
            }
        }
        ones
    }
}

impl Format for Enumerative {
    fn payload_bits(&self) -> usize {
        self.0.k
    }

    fn encode(&self, payload: &[bool]) -> Vec<u32> {
        let mut index = big(payload);
        self.walk(|_, with_zero| {
            let is_one = index >= *with_zero;
            if is_one {
                index -= with_zero;
            }
            is_one
        })
    }

    fn decode(&self, ones: &[u32]) -> Option<Vec<bool>> {
        let mut index = BigUint::ZERO;
        self.walk(|slot, with_zero| {
            ones.binary_search(&slot).inspect(|_| index += with_zero).is_ok()
        });
        bits(&index, self.0.k)
    }
}

pub struct Arithmetic(Shape);

impl Arithmetic {
    pub fn new(n: u32, w: u32) -> Self {
        Self(Shape { n, w, k: (binomial(n, w) * 4096u32 / 4097u32).bits() as usize - 1 })
    }

    /// Asks at each slot whether it is a one, given where the ones' part starts as a number of
    /// that many bits. Returns the ones and the start of the last interval.
    fn walk(
        &self,
        mut is_one: impl FnMut(u32, &BigUint, usize) -> bool,
    ) -> (Vec<u32>, BigUint, usize) {
        let Shape { n, w, .. } = self.0;
        let (mut low, mut range, mut depth, mut ones) =
            (BigUint::ZERO, 1u128 << 63, 63, Vec::new());
        for slot in 0..n {
            let (slots_left, ones_left) =
                (u128::from(n - slot), u128::from(w) - ones.len() as u128);
            let upper = match ones_left == slots_left {
                true => range,
                false => (range * ones_left * (u128::from(u64::MAX) / slots_left)) >> 64,
            };
            let split = &low + (range - upper);
            if is_one(slot, &split, depth) {
                ones.push(slot);
                (low, range) = (split, upper);
            } else {
                range -= upper;
            }
            if range < 1 << 32 {
                (low, range, depth) = (low << 32, range << 32, depth + 32);
            }
        }
        (ones, low, depth)
    }
}

impl Format for Arithmetic {
    fn payload_bits(&self) -> usize {
        self.0.k
    }

    fn encode(&self, payload: &[bool]) -> Vec<u32> {
        let point = big(payload);
        self.walk(|_, split, depth| &point << depth >= split << self.0.k).0
    }

    fn decode(&self, ones: &[u32]) -> Option<Vec<bool>> {
        let (_, low, depth) = self.walk(|slot, _, _| ones.binary_search(&slot).is_ok());
        let rounded_up = ((low << self.0.k) + (BigUint::from(1u8) << depth) - 1u8) >> depth;
        bits(&rounded_up, self.0.k).filter(|payload| self.encode(payload) == ones)
    }
}

pub struct Knuth {
    k: usize,
    target: usize,
    checks: Vec<u32>,
}

impl Knuth {
    pub fn new(n: u32) -> Self {
        let check = (1..n)
            .find(|&check| binomial(check, check / 2) >= (n - check).next_multiple_of(2).into())
            .unwrap();
        let checks = (0..1u32 << check).filter(|number| number.count_ones() == check / 2).collect();
        Self { k: (n - check) as usize, target: (n / 2 - check / 2) as usize, checks }
    }
}

impl Format for Knuth {
    fn payload_bits(&self) -> usize {
        self.k
    }

    fn encode(&self, payload: &[bool]) -> Vec<u32> {
        let flipped = |flips: usize| (0..self.k).filter(move |&bit| payload[bit] != (bit < flips));
        let side = |flips| flipped(flips).count().cmp(&self.target);
        let mut flips = 0;
        if side(0).is_ne() {
            for step in (0..20).rev().map(|power| 1 << power) {
                if flips + step < self.k && side(flips + step) == side(0) {
                    flips += step;
                }
            }
            flips += 1;
        }
        let check =
            (0..32).filter(|bit| self.checks[flips] >> bit & 1 == 1).map(|bit| self.k + bit);
        flipped(flips).chain(check).map(|slot| slot as u32).collect()
    }

    fn decode(&self, ones: &[u32]) -> Option<Vec<bool>> {
        let check = ones
            .iter()
            .filter_map(|slot| slot.checked_sub(self.k as u32))
            .map(|bit| 1 << bit)
            .sum();
        let flips = self.checks.binary_search(&check).ok()?;
        let payload: Vec<bool> = (0..self.k)
            .map(|bit| ones.binary_search(&(bit as u32)).is_ok() != (bit < flips))
            .collect();
        (self.encode(&payload) == ones).then_some(payload)
    }
}
