//! Choosing a code: what it carries, and how near that is to the best.

use std::cmp::Ordering;

use crate::binomial::{full_rate_bits, log2_binomial};
use crate::{Error, Method, memory};

/// What one method makes of one code. Getting it builds no tables.
///
/// ```
/// use cwc::{CodeInfo, Method};
///
/// let info = CodeInfo::new(Method::Dissection, 1024, 512)?;
/// assert_eq!((info.payload_bits, info.best_payload_bits), (924, 1018));
///
/// let dimmed = CodeInfo::search(Method::Dissection, 1.0 / 16.0, 600)?;
/// assert_eq!(dimmed.length, 16 * dimmed.weight);
/// # Ok::<(), cwc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CodeInfo {
    /// n.
    pub length: u32,
    /// w.
    pub weight: u32,
    /// k, the payload bits in a block.
    pub payload_bits: u32,
    /// ⌊log2 C(n, w)⌋, the most that any method can carry.
    pub best_payload_bits: u32,
    /// The paper's η1: k against log2 C(n, w).
    pub method_efficiency: f64,
    /// The paper's η̄: log2 C(n, w) against n·h(w/n), the limit for long words of this duty cycle.
    pub length_efficiency: f64,
    /// The paper's η: the product of the other two.
    pub efficiency: f64,
}

impl CodeInfo {
    /// Describes the code (n,w) by this method.
    ///
    /// # Errors
    /// As for [`Method::payload_bits`].
    pub fn new(method: Method, n: u32, w: u32) -> Result<Self, Error> {
        let payload_bits = method.payload_bits(n, w)?;
        let duty = f64::from(w) / f64::from(n);
        let capacity = -f64::from(n) * (duty * duty.log2() + (1.0 - duty) * (1.0 - duty).log2());
        let k = f64::from(payload_bits);
        let words = log2_binomial(n, w).max(k);
        Ok(Self {
            length: n,
            weight: w,
            payload_bits,
            best_payload_bits: full_rate_bits(n, w),
            method_efficiency: k / words,
            length_efficiency: words / capacity,
            efficiency: k / capacity,
        })
    }

    /// The code with the most payload bits a slot, no longer than `max_length`, for a duty cycle
    /// w/n of `duty`. Of two with the same rate, it takes the shorter.
    ///
    /// It considers each count of the rarer symbol, at the shortest length that puts w/n no nearer
    /// to one half than `duty` is.
    ///
    /// # Errors
    /// [`Error::BadDutyCycle`], or [`Error::NoSuchCode`] if the method has no such code that short.
    pub fn search(method: Method, duty: f64, max_length: u32) -> Result<Self, Error> {
        let mut candidates = candidates_at_full_rate(method, duty, max_length)?;
        // No method passes the full rate, and finding its own k can be slow. So the most promising
        // codes go first, until the best so far beats the next one's full rate.
        candidates.sort_unstable_by(|a, b| b.compare(a));
        let mut best: Option<Candidate> = None;
        for full in candidates {
            let wins = |this: &Candidate| best.is_none_or(|best| this.compare(&best).is_gt());
            if !wins(&full) {
                break;
            }
            let Ok(k) = method.payload_bits(full.n, full.w) else { continue };
            let actual = Candidate { k, ..full };
            if wins(&actual) {
                best = Some(actual);
            }
        }
        let Candidate { n, w, .. } = best.ok_or(Error::NoSuchCode)?;
        Self::new(method, n, w)
    }

    /// The shortest code of those that [`search`](Self::search) considers whose block has at least `payload_bits`.
    ///
    /// ```
    /// use cwc::{CodeInfo, Method};
    ///
    /// let sector = CodeInfo::shortest(Method::Knuth, 0.5, 512)?;
    /// assert_eq!((sector.length, sector.weight), (524, 262));
    /// # Ok::<(), cwc::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::BadDutyCycle`], or [`Error::NoSuchCode`] if the method has no such code within its limits.
    pub fn shortest(method: Method, duty: f64, payload_bits: u32) -> Result<Self, Error> {
        // No method passes the full rate, and finding its own k can be slow.
        let carries_enough = |code: &Candidate| {
            code.k >= payload_bits
                && method.payload_bits(code.n, code.w).is_ok_and(|k| k >= payload_bits)
        };
        let candidates = candidates_at_full_rate(method, duty, u32::MAX)?;
        let Candidate { n, w, .. } =
            candidates.into_iter().find(carries_enough).ok_or(Error::NoSuchCode)?;
        Self::new(method, n, w)
    }
}

/// For each count of marks, the shortest code of this duty cycle that is within the limits.
fn candidates_at_full_rate(
    method: Method,
    duty: f64,
    max_length: u32,
) -> Result<Vec<Candidate>, Error> {
    if !(duty > 0.0 && duty < 1.0) {
        return Err(Error::BadDutyCycle);
    }
    let recipe = method.recipe();
    let share_of_marks = duty.min(1.0 - duty);
    let longest = max_length.min((recipe.max_length)(1));
    let most_marks = recipe.max_marks.min(longest / 2);
    let mut candidates = memory::reserved(most_marks as usize)?;
    for marks in 1..=most_marks {
        // The allowance keeps a duty cycle such as 0.1, which no float holds, exact.
        let length = (f64::from(marks) / share_of_marks * (1.0 - 1e-9)).ceil();
        if length <= f64::from(longest.min((recipe.max_length)(marks))) {
            let n = length as u32;
            let w = if duty > 0.5 { n - marks } else { marks };
            let k = (log2_binomial(n, w) + 1e-5) as u32;
            candidates.push(Candidate { n, w, k });
        }
    }
    Ok(candidates)
}

#[derive(Clone, Copy)]
struct Candidate {
    n: u32,
    w: u32,
    k: u32,
}

impl Candidate {
    /// The greater has more bits a slot, or as many in a shorter word.
    fn compare(&self, other: &Self) -> Ordering {
        // The rates k / n are compared as whole numbers, by multiplying across.
        let own = u64::from(self.k) * u64::from(other.n);
        let others = u64::from(other.k) * u64::from(self.n);
        own.cmp(&others).then(other.n.cmp(&self.n))
    }
}
