//! The dissection of the brick B_w into the orthoscheme T_w, in exact arithmetic.
//!
//! B_w is \[0, 1) × \[1/2, 1) × … × \[1 - 1/w, 1), and T_w is 0 ≤ x_1 ≤ … ≤ x_w < 1.
//!
//! A point is its coordinates' numerators over one denominator, `unit`. A step moves points by
//! multiples of 1/w, so w must divide `unit`; for the whole map, so must each smaller weight.
//! Each function returns `None` if that fails or the point is outside its domain.
//!
//! ```
//! use cwc::geometry::{Piece, real};
//!
//! // In twelfths: (1/12, 11/12, 9/12) is in the prism, and goes to (1/12, 3/12, 5/12).
//! assert_eq!(real::step(&[1, 11, 9], 12), Some((vec![1, 3, 5], Piece { i0: 2, j0: 1 })));
//! ```

use super::Piece;

/// The length 1/w in units, if that is whole and `x` is in the unit cube.
fn part(x: &[u64], unit: u64) -> Option<u64> {
    let w = x.len() as u64;
    if w == 0 || !unit.is_multiple_of(w) || x.iter().any(|&x| x >= unit) {
        return None;
    }
    Some(unit / w)
}

/// The paper's f_w, from the prism T_(w-1) × \[1 - 1/w, 1) to T_w, with the piece that `x` is in.
pub fn step(x: &[u64], unit: u64) -> Option<(Vec<u64>, Piece)> {
    let w = x.len();
    let part = part(x, unit)?;
    if !x[..w - 1].is_sorted() || x[w - 1] < unit - part {
        return None;
    }
    let parts = |count: usize| count as u64 * part;
    let at = |i: usize| x[i - 1];

    let i0 = (1..w).find(|&i| at(w) <= at(i)).unwrap_or(w);
    let j0 = (1..i0).find(|&i| parts(w - i0 + i - 1) <= at(i)).unwrap_or(i0) - 1;
    let down = parts(w + j0 - i0);
    let moved = (1..=w).map(|k| {
        if k < i0 - j0 {
            at(k + j0) - down
        } else if k == i0 - j0 {
            at(w) - down
        } else if k <= w - j0 {
            at(k + j0 - 1) - down
        } else {
            at(k + j0 - w) + parts(i0 - j0)
        }
    });
    Some((moved.collect(), Piece { i0, j0 }))
}

/// The paper's g_w, the inverse of [`step`], with the piece that the result is in.
pub fn inverse_step(x: &[u64], unit: u64) -> Option<(Vec<u64>, Piece)> {
    let w = x.len();
    let part = part(x, unit)?;
    if !x.is_sorted() {
        return None;
    }
    let parts = |count: usize| count as u64 * part;
    let at = |i: usize| x[i - 1];

    let m0 = (1..=w).rfind(|&i| parts(i - 1) <= at(i))?;
    // The paper has ≤ here, which would send a coordinate that is exactly m0/w to 1.
    let j0 = w - (m0 + 1..=w).rfind(|&i| at(i) < parts(m0)).unwrap_or(m0);
    let i0 = j0 + m0;
    let up = parts(w - m0);
    let moved = (1..=w).map(|k| {
        if k <= j0 {
            at(k + w - j0) - parts(m0)
        } else if k < i0 {
            at(k - j0) + up
        } else if k < w {
            at(k - j0 + 1) + up
        } else {
            at(m0) + up
        }
    });
    Some((moved.collect(), Piece { i0, j0 }))
}

/// The paper's F_w, from B_w to T_w.
pub fn brick_to_orthoscheme(x: &[u64], unit: u64) -> Option<Vec<u64>> {
    let mut point = x.to_vec();
    for w in 1..=point.len() {
        let (moved, _) = step(&point[..w], unit)?;
        point[..w].copy_from_slice(&moved);
    }
    Some(point)
}

/// The paper's G_w, from T_w to B_w.
pub fn orthoscheme_to_brick(x: &[u64], unit: u64) -> Option<Vec<u64>> {
    let mut point = x.to_vec();
    for w in (1..=point.len()).rev() {
        let (moved, _) = inverse_step(&point[..w], unit)?;
        point[..w].copy_from_slice(&moved);
    }
    Some(point)
}
