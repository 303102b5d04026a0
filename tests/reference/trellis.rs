//! The trellis format, with a map for each step and no packed tables.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::{Format, complement, number};

/// The 16-bit numbers of each weight, ascending.
static PATTERNS: LazyLock<Vec<Vec<u32>>> = LazyLock::new(|| {
    let of_weight =
        |weight| (0..1u32 << 16).filter(|pattern| pattern.count_ones() == weight).collect();
    (0..=16).map(of_weight).collect()
});

pub struct Trellis {
    n: u32,
    w: u32,
    /// The range and the unread bits of each state that is kept, by its step and its marks to come.
    states: Vec<HashMap<u32, (u64, u32)>>,
}

impl Trellis {
    pub fn new(n: u32, w: u32) -> Self {
        let (steps, u) = (n.div_ceil(16) as usize, w.min(n - w));
        let mut this = Self { n, w, states: vec![HashMap::new(); steps + 1] };
        this.states[steps].insert(0, (1, 0));
        for step in (0..steps).rev() {
            let (line, reach) = this.band(step);
            for marks in line.saturating_sub(reach)..=u.min(line + reach) {
                let least = (0..16).map(|j| this.next(step, marks, j).1).max().unwrap();
                let total: u64 = this.widths(step, marks, least).iter().sum();
                let unread = least + (64 - total.leading_zeros()).saturating_sub(18);
                let range = this.widths(step, marks, unread).iter().sum();
                this.states[step].insert(marks, (range, unread));
            }
        }
        this
    }

    /// The marks to come on the straight line, and how far from it states are kept.
    pub fn band(&self, step: usize) -> (u32, u32) {
        let (n, u) = (self.n, self.marks());
        (u * n.saturating_sub(16 * step as u32) / n, (4 * u * (n - u) / n).isqrt() + 4)
    }

    fn marks(&self) -> u32 {
        self.w.min(self.n - self.w)
    }

    /// A state that is not kept has no words.
    fn next(&self, step: usize, marks: u32, weight: u32) -> (u64, u32) {
        let found = marks.checked_sub(weight).and_then(|left| self.states[step + 1].get(&left));
        found.copied().unwrap_or((0, 0))
    }

    fn patterns(&self, step: usize, weight: u32) -> &'static [u32] {
        let (all, slots) = (&PATTERNS[weight as usize], 16.min(self.n - 16 * step as u32));
        &all[..all.partition_point(|&pattern| pattern < 1 << slots)]
    }

    fn widths(&self, step: usize, marks: u32, unread: u32) -> [u64; 16] {
        std::array::from_fn(|weight| {
            let (range, next_unread) = self.next(step, marks, weight as u32);
            let words = self.patterns(step, weight as u32).len() as u64 * range;
            words.unbounded_shr(unread - next_unread)
        })
    }
}

impl Format for Trellis {
    fn payload_bits(&self) -> usize {
        let (range, unread) = self.states[0][&self.marks()];
        (unread + range.ilog2()) as usize
    }

    fn encode(&self, payload: &[bool]) -> Vec<u32> {
        let (mut left, mut marks) = (self.marks(), Vec::new());
        let mut carry = number(&payload[self.states[0][&left].1 as usize..]);
        for step in 0..self.states.len() - 1 {
            let unread = self.states[step][&left].1;
            let (widths, mut weight) = (self.widths(step, left, unread), 0);
            while carry >= widths[weight as usize] {
                carry -= widths[weight as usize];
                weight += 1;
            }
            let fresh = &payload[self.next(step, left, weight).1 as usize..unread as usize];
            let (value, patterns) =
                (carry << fresh.len() | number(fresh), self.patterns(step, weight));
            let pattern = patterns[(value % patterns.len() as u64) as usize];
            marks.extend(
                (0..16).filter(|bit| pattern >> bit & 1 == 1).map(|bit| 16 * step as u32 + bit),
            );
            carry = value / patterns.len() as u64;
            left -= weight;
        }
        if 2 * self.w > self.n { complement(self.n, &marks) } else { marks }
    }

    fn decode(&self, ones: &[u32]) -> Option<Vec<bool>> {
        let marks = if 2 * self.w > self.n { complement(self.n, ones) } else { ones.to_vec() };
        let mut word = vec![0u32; self.states.len() - 1];
        marks.iter().for_each(|&mark| word[mark as usize / 16] |= 1 << (mark % 16));
        let (mut carry, mut left, mut payload) = (0u64, 0, Vec::new());
        for (step, pattern) in word.iter().enumerate().rev() {
            let weight = pattern.count_ones();
            left += weight;
            let (unread, patterns) = (self.states[step].get(&left)?.1, self.patterns(step, weight));
            let widths = self.widths(step, left, unread);
            let width = *widths.get(weight as usize).filter(|&&width| width > 0)?;
            let fresh = unread - self.next(step, left, weight).1;
            let value =
                carry * patterns.len() as u64 + patterns.binary_search(pattern).unwrap() as u64;
            if value >> fresh >= width {
                return None;
            }
            payload.extend((0..fresh).map(|bit| value >> bit & 1 == 1));
            carry = widths[..weight as usize].iter().sum::<u64>() + (value >> fresh);
        }
        let lead = self.payload_bits() - payload.len();
        payload.extend((0..lead).map(|bit| carry >> bit & 1 == 1));
        (carry >> lead == 0).then_some(payload)
    }
}
