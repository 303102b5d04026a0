//! Draws the dissection for weight 2, and slices of it for weight 3, as SVG.
//!
//! `cargo run --example draw_dissection > docs/dissection.svg`

use std::collections::BTreeMap;

use cwc::geometry::{Piece, real};

/// Cells along a side. Both 2 and 3 divide it.
const UNIT: u64 = 60;
const CELL: u64 = 3;
const SIDE: u64 = UNIT * CELL;
const GAP: u64 = 56;

type Point = [u64; 3];

fn colour(piece: Piece, w: usize) -> &'static str {
    match (w - piece.i0, piece.j0) {
        (0, _) => "#56b4e9",
        (1, 0) => "#e69f00",
        (1, _) => "#009e73",
        _ => "#cc79a7",
    }
}

/// One square, with each cell coloured by the piece that `piece_at(across, up)` is in.
fn panel(
    column: u64,
    row: u64,
    w: usize,
    caption: &str,
    piece_at: impl Fn(u64, u64) -> Option<Piece>,
) {
    let left = GAP / 2 + column * (SIDE + GAP);
    let top = GAP / 2 + row * (SIDE + GAP);
    let mut paths: BTreeMap<Piece, String> = BTreeMap::new();
    for up in 0..UNIT {
        let cells: Vec<_> = (0..UNIT).map(|across| (across, piece_at(across, up))).collect();
        for run in cells.chunk_by(|a, b| a.1 == b.1) {
            if let (across, Some(piece)) = run[0] {
                let (x, y, width) =
                    (left + across * CELL, top + SIDE - (up + 1) * CELL, run.len() as u64 * CELL);
                *paths.entry(piece).or_default() += &format!("M{x} {y}h{width}v{CELL}h-{width}z");
            }
        }
    }
    for (piece, path) in paths {
        println!(r#"<path fill="{}" d="{path}"/>"#, colour(piece, w));
    }
    println!(
        r##"<rect x="{left}" y="{top}" width="{SIDE}" height="{SIDE}" fill="none" stroke="#888"/>"##
    );
    axes(left, top + SIDE);
    println!(
        r#"<text x="{}" y="{}" font-weight="bold">{caption}</text>"#,
        left + SIDE / 2,
        top - 7
    );
}

/// Names the axes of the square whose lower left corner is at (`left`, `bottom`), and marks their ends.
fn axes(left: u64, bottom: u64) {
    let labels = [
        (left - 8, bottom + 14, "0"),
        (left + SIDE / 2, bottom + 14, "x₁"),
        (left + SIDE, bottom + 14, "1"),
        (left - 11, bottom - SIDE / 2 + 4, "x₂"),
        (left - 8, bottom - SIDE + 8, "1"),
    ];
    for (x, y, label) in labels {
        println!(r#"<text x="{x}" y="{y}">{label}</text>"#);
    }
}

fn main() {
    let width = 4 * (SIDE + GAP);
    let height = 2 * (SIDE + GAP);
    println!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" text-anchor="middle" shape-rendering="crispEdges">"#
    );
    println!(r#"<rect width="{width}" height="{height}" fill="white"/>"#);
    let before = |x: &[u64]| Some(real::step(x, UNIT)?.1);
    let after = |x: &[u64]| Some(real::inverse_step(x, UNIT)?.1);
    let sixth = |count: u64| move |x1, x2| -> Point { [x1, x2, count * UNIT / 6] };

    panel(0, 0, 2, "w = 2: the brick", |x1, x2| before(&[x1, x2]));
    panel(1, 0, 2, "becomes a triangle", |x1, x2| after(&[x1, x2]));
    panel(0, 1, 3, "w = 3: the prism at x₃ = 5/6", |x1, x2| before(&sixth(5)(x1, x2)));
    for (column, count, caption) in
        [(1, 1, "the tetrahedron at x₃ = 1/6"), (2, 3, "at x₃ = 1/2"), (3, 5, "at x₃ = 5/6")]
    {
        panel(column, 1, 3, caption, |x1, x2| after(&sixth(count)(x1, x2)));
    }
    let legend = [
        (3, 0, "stays where it is"),
        (2, 0, "passes one coordinate"),
        (2, 1, "passes one, and one wraps round"),
        (1, 0, "passes two"),
    ];
    for (line, (i0, j0, meaning)) in (0..).zip(legend) {
        let (x, y) = (GAP + 2 * (SIDE + GAP), 2 * GAP + 24 * line);
        println!(
            r#"<rect x="{x}" y="{y}" width="14" height="14" fill="{}"/>"#,
            colour(Piece { i0, j0 }, 3)
        );
        println!(
            r#"<text x="{}" y="{}" text-anchor="start">the new coordinate {meaning}</text>"#,
            x + 22,
            y + 11
        );
    }
    println!("</svg>");
}
