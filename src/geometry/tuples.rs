//! The dissection on integer tuples: from the brick to the positions of a word's ones, and back.
//!
//! ```
//! use cwc::geometry::tuples;
//!
//! let trace = tuples::forward(7, &[3, 6, 6]).unwrap();
//! assert_eq!(trace[2].positions, [1, 4, 5]);
//! assert_eq!(tuples::inverse(7, &[1, 4, 5]), Some(vec![3, 6, 6]));
//! // The paper's inverse gives the same tuple for this word, which is no codeword.
//! assert_eq!(tuples::inverse(7, &[1, 2, 5]), None);
//! ```

use std::ops::RangeInclusive;

use super::Piece;

/// What one step did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The piece that the point fell in.
    pub piece: Piece,
    /// How far the positions moved down: the paper's V at j0 + 1.
    pub shift: u32,
    /// The positions after the step, ascending and counted from 1.
    pub positions: Vec<u32>,
}

/// The range of each coordinate of the brick for length `n` and weight `w`. Empty if `w > n`.
pub fn brick(n: u32, w: u32) -> Vec<RangeInclusive<u32>> {
    let Some(zeros) = n.checked_sub(w) else { return Vec::new() };
    let side = |i: u32| {
        let length = zeros + i;
        length - length / i + 1..=length
    };
    (1..=w).map(side).collect()
}

/// Every step that takes the point `y` of the brick to a word of length `n`, which is the last
/// step's `positions`. `None` if `y` is not in the brick.
pub fn forward(n: u32, y: &[u32]) -> Option<Vec<Step>> {
    let sides = brick(n, y.len().try_into().ok()?);
    if sides.len() != y.len() || sides.iter().zip(y).any(|(side, y)| !side.contains(y)) {
        return None;
    }
    let mut trace: Vec<Step> = Vec::new();
    for (side, &new) in sides.iter().zip(y) {
        let before = trace.last().map_or(&[][..], |step| &step.positions);
        trace.push(f(*side.end(), &[before, &[new]].concat()));
    }
    Some(trace)
}

/// The point of the brick that [`forward`] takes to `positions`, if there is one.
pub fn inverse(n: u32, positions: &[u32]) -> Option<Vec<u32>> {
    if !positions.is_sorted_by(|a, b| a < b) || positions.iter().any(|y| !(1..=n).contains(y)) {
        return None;
    }
    let mut y = positions.to_vec();
    for w in (1..=y.len()).rev() {
        let length = n - (y.len() - w) as u32;
        let before = g(length, &y[..w]);
        // The paper's inverse assumes a codeword. Going forward again is the plain test for one.
        if f(length, &before).positions != y[..w] {
            return None;
        }
        y[..w].copy_from_slice(&before);
    }
    Some(y)
}

/// The paper's f^N for length `n` and weight `tuple.len()`.
fn f(n: u32, tuple: &[u32]) -> Step {
    let n = i64::from(n);
    let w = tuple.len() as i64;
    let p = n / w;
    let q = n % w;
    let y = |i: i64| i64::from(tuple[i as usize - 1]);

    let i0 = (1..w).find(|&i| y(w) <= y(i)).unwrap_or(w);
    let v = |i: i64| (w - i0 + i - 1) * p + (q - i0 + i).max(0);
    let j0 = (1..i0).find(|&i| v(i) < y(i)).unwrap_or(i0) - 1;
    let shift = v(j0 + 1);
    let positions = (1..=w).map(|k| {
        if k < i0 - j0 {
            y(k + j0) - shift
        } else if k == i0 - j0 {
            y(w) - shift
        } else if k <= w - j0 {
            y(k + j0 - 1) + 1 - shift
        } else {
            y(k - w + j0) + n - shift
        }
    });
    Step {
        piece: Piece { i0: i0 as usize, j0: j0 as usize },
        shift: shift as u32,
        positions: positions.map(|y| y as u32).collect(),
    }
}

/// The paper's g^N for length `n` and weight `tuple.len()`.
fn g(n: u32, tuple: &[u32]) -> Vec<u32> {
    let n = i64::from(n);
    let w = tuple.len() as i64;
    let p = n / w;
    let q = n % w;
    let y = |i: i64| i64::from(tuple[i as usize - 1]);

    let floor = |i: i64| q + (i - 1) * p + (i - q - 1).min(0);
    let m0 = (2..=w).rfind(|&i| floor(i) < y(i)).unwrap_or(1);
    let cut = floor(m0) + p;
    let j0 = w - (m0 + 1..=w).rfind(|&i| y(i) <= cut).unwrap_or(m0);
    let i0 = j0 + m0;
    let before = (1..=w).map(|k| {
        if k <= j0 {
            y(k + w - j0) - cut
        } else if k < i0 {
            y(k - j0) + n - cut
        } else if k < w {
            y(k - j0 + 1) - 1 + n - cut
        } else {
            y(m0) + n - cut
        }
    });
    before.map(|y| y as u32).collect()
}
