//! How much less likely each word of a list is than the others, in natural logs.

use super::WORDS;

/// A term of this size would leave a double too few bits for the small ones beside it.
const HUGE: f64 = (1u64 << 30) as f64;
/// Huge terms are kept at this fraction of their size, so that no sum of them overflows.
const SHRINK: f64 = f64::from_bits((1023 - 200) << 52);
/// Every loss that is past a float's range comes to this.
const GREATEST: f64 = f32::MAX as f64;

/// Terms are summed apart by their size, so that a huge or infinite one that two words share cancels
/// exactly. No finite term outweighs an infinite one.
#[derive(Clone, Copy, Default)]
pub(super) struct Losses {
    small: [f64; WORDS],
    huge: [f64; WORDS],
    /// How many of each word's infinite terms are positive, less how many are negative.
    infinities: [i32; WORDS],
    has_more_than_small: bool,
}

impl Losses {
    /// Adds `scale` times `value`, which is not NaN. `scale` is not negative.
    #[inline(always)]
    pub fn add(&mut self, word: usize, value: f64, scale: f64) {
        if is_small(value, scale) {
            self.small[word] += unfailing(value) * scale;
        } else {
            self.add_large(word, value, scale);
        }
    }

    /// [`Self::add`] for floats with a scale of 1. Their sum stays in a register.
    #[inline(always)]
    pub fn add_each(&mut self, word: usize, values: impl Iterator<Item = f64>) {
        let mut small = 0.0;
        for value in values {
            if value.abs() < HUGE {
                small += unfailing(value);
            } else {
                self.add_large(word, value, 1.0);
            }
        }
        self.small[word] += small;
    }

    #[cold]
    fn add_large(&mut self, word: usize, value: f64, scale: f64) {
        self.has_more_than_small = true;
        if value.is_finite() {
            self.huge[word] += std::hint::black_box(value) * SHRINK * scale;
        } else if scale > 0.0 {
            let sign = if value > 0.0 { 1 } else { -1 };
            self.infinities[word] += sign;
        }
    }

    /// Adds the loss of trading the sample `one` for `zero`. A baseline that they share must not count.
    #[inline(always)]
    pub fn add_trade(&mut self, word: usize, one: f64, zero: f64, scale: f64) {
        let difference = unfailing(one) - unfailing(zero);
        if one.abs().max(zero.abs()) < UNFAILING && is_small(difference, scale) {
            self.add(word, difference, scale);
        } else {
            self.add(word, one, scale);
            self.add(word, -zero, scale);
        }
    }

    /// Each word's loss, less that of `base`.
    #[inline(always)]
    pub fn over(&self, base: usize) -> [f64; WORDS] {
        if self.has_more_than_small {
            return self.over_with_large_terms(base);
        }
        self.small.map(|loss| loss - self.small[base])
    }

    #[cold]
    fn over_with_large_terms(&self, base: usize) -> [f64; WORDS] {
        std::array::from_fn(|word| {
            let infinities = self.infinities[word] - self.infinities[base];
            if infinities != 0 {
                return f64::from(infinities.signum()) * GREATEST;
            }
            let huge = (self.huge[word] - self.huge[base]).clamp(-1.0, 1.0) / SHRINK;
            let small = self.small[word] - self.small[base];
            (huge + small).clamp(-GREATEST, GREATEST)
        })
    }
}

/// No difference of two values within this overflows a float.
const UNFAILING: f64 = GREATEST / 4.0;

/// Limits a value. The compiler may do arithmetic before the test that guards it, so even that must raise no
/// exception.
#[inline(always)]
fn unfailing(value: f64) -> f64 {
    value.clamp(-UNFAILING, UNFAILING)
}

#[inline(always)]
fn is_small(value: f64, scale: f64) -> bool {
    (value.abs() < UNFAILING) & (unfailing(value).abs() * scale < HUGE)
}
