//! The lane kernel: one step for a whole tile, with no branch on any one block's data.
//!
//! Before step `I`, rows `0..I-1` hold marks and row `I-1` holds the digit; after it, all `I` hold
//! marks. Marks carry [`Item::BIAS`]. Each step is unrolled so that its rows stay in registers,
//! and one copy of it serves every code.

use super::lane_step::{LaneStep, MAX_STEPS};
use super::step::Step;
use super::tiles::Tiles;
use crate::simd::{Item, Mask, Simd, Vector};

/// A new mark seldom passes more than this many old ones, so deeper rows are behind a branch.
const SHALLOW: usize = 4;

/// Repeats `$body` for `$index` in `0..$count`, as straight-line code.
macro_rules! unroll {
    ($index:ident < $count:expr => $body:expr) => {
        unroll!(@ $index, $count, $body; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15
            16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31)
    };
    (@ $index:ident, $count:expr, $body:expr; $($value:literal)*) => {$(
        if const { $value < $count } {
            let $index: usize = $value;
            $body;
        }
    )*};
}

/// Calls `$kernel` with the step's number as a constant.
macro_rules! with_constant_step {
    ($kernel:ident($simd:ident, $step:ident, $($argument:expr),*)) => {
        with_constant_step!(@ $kernel, $simd, $step, ($simd, $step, $($argument),*);
            2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32)
    };
    (@ $kernel:ident, $simd:ident, $step:ident, $arguments:tt; $($i:literal)*) => {
        match $step.step.i {
            $($i if const { $i <= max_steps::<S>() } => {
                $simd.call(#[inline(always)] || $kernel::<S, $i> $arguments)
            })*
            _ => unreachable!("the window kernel takes the later steps"),
        }
    };
}

/// With fewer lanes to share a step's cost, the window kernel catches up sooner.
pub(super) const fn max_steps<S: Simd>() -> usize {
    match (S::LANES, S::Item::BITS) {
        (16.., 16) => MAX_STEPS,
        (_, 16) => 24,
        (16.., _) => 16,
        _ => 8,
    }
}

/// Turns the first `steps.len()` digits of each tile into biased marks.
#[inline(always)]
pub(super) fn encode<S: Simd>(simd: S, steps: &[LaneStep], tiles: &mut Tiles<'_, S>) {
    for rows in tiles.each() {
        rows[0] = rows[0] + simd.splat(S::Item::BIAS);
    }
    for step in &steps[1..] {
        with_constant_step!(encode_step(simd, step, tiles));
    }
}

/// The inverse of [`encode`]. Clears `good` where the marks ascend but are not a codeword.
#[inline(always)]
pub(super) fn decode<S: Simd>(
    simd: S,
    steps: &[LaneStep],
    tiles: &mut Tiles<'_, S>,
    good: &mut [Mask<S>],
) {
    for step in steps[1..].iter().rev() {
        with_constant_step!(decode_step(simd, step, tiles, good));
    }
    for rows in tiles.each() {
        rows[0] = rows[0] - simd.splat(S::Item::BIAS);
    }
}

#[inline(always)]
fn encode_step<S: Simd, const I: usize>(simd: S, constants: &LaneStep, tiles: &mut Tiles<'_, S>) {
    let step = Step { i: I, ..constants.step };
    let (one, bias) = (simd.broadcast(&constants.one), simd.splat(S::Item::BIAS));
    let (p, lap, base) = (simd.splat(step.p), simd.splat(step.m), simd.splat(step.base()) + bias);
    let (zero, tables) = (simd.broadcast(&constants.zero), &constants.tables[..I]);
    for rows in tiles.each() {
        let rows: &mut [Vector<S>; I] = rows.first_chunk_mut().expect("a row for each step");
        let (mut marks, passed) = insert(simd, rows, rows[I - 1] + base, one);

        // The j0 scan: how many marks in a row, from the first, lie inside the growing turn.
        // It runs backwards, so that a miss resets the count and no mask waits on another.
        let t = passed + simd.splat(I as u32 - 2);
        let (mut line, mut bend) = (t * p + bias, t - simd.splat(step.knee()));
        let mut wrapped = simd.splat(0);
        unroll!(depth < I - 2 => {
            let row = I - 3 - depth;
            (line, bend) = (line - p, bend - one);
            let turn = passed.look_up(&tables[row].turns).unwrap_or(line + bend.max(simd.splat(0)));
            wrapped = (wrapped + one).only(marks[row].less(turn));
        });

        let turn = step.turns(simd, passed + wrapped);
        rotate::<S, I, false>(
            &mut marks,
            lap,
            #[inline(always)]
            |_, by| zero.less(wrapped & simd.splat(by as u32)),
        );
        unroll!(row < I => rows[row] = marks[row] - turn);
    }
}

/// The i0 scan: sorts `new` in from the top, and moves the marks that it passes up a slot.
/// Returns the marks, and how many it passed.
#[inline(always)]
fn insert<S: Simd, const I: usize>(
    simd: S,
    rows: &mut [Vector<S>; I],
    new: Vector<S>,
    one: Vector<S>,
) -> ([Vector<S>; I], Vector<S>) {
    let lowest = (I - 1).saturating_sub(SHALLOW);
    let (mut passed, last_kept) = (simd.splat(0), new - one);
    let mut top = (rows[lowest], rows[lowest].min(new));
    if lowest > 0 && last_kept.less(rows[lowest - 1]).bits() != 0 {
        (top.1, passed) = insert_deep(simd, &mut rows[..lowest], top.1, new);
    }
    let mut marks = *rows;
    let (mut old, mut placed) = top;
    for row in lowest..I - 1 {
        let next = if row + 2 < I { marks[row + 1] } else { new };
        let passes = last_kept.less(old);
        marks[row] = placed;
        (old, placed) = (next, passes.select(old + one, next.min(new)));
        passed = passed.add_where(passes, one);
    }
    marks[I - 1] = placed;
    (marks, passed)
}

/// Goes on down through `rows`. Returns the row `above` them, and how many marks `new` passed.
#[cold]
#[inline(never)]
fn insert_deep<S: Simd>(
    simd: S,
    rows: &mut [Vector<S>],
    above: Vector<S>,
    new: Vector<S>,
) -> (Vector<S>, Vector<S>) {
    simd.call(
        #[inline(always)]
        || {
            let (one, mut passed, mut above) = (simd.splat(1), simd.splat(0), above);
            let mut upper = &mut above;
            for row in rows.iter_mut().rev() {
                let passes = !row.less(new);
                if passes.bits() == 0 {
                    break;
                }
                (*upper, *row) = (passes.select(*row + one, *upper), row.min(new));
                (upper, passed) = (row, passed.add_where(passes, one));
            }
            (above, passed)
        },
    )
}

#[inline(always)]
fn decode_step<S: Simd, const I: usize>(
    simd: S,
    constants: &LaneStep,
    tiles: &mut Tiles<'_, S>,
    good: &mut [Mask<S>],
) {
    let step = Step { i: I, ..constants.step };
    let (one, bias) = (simd.broadcast(&constants.one), simd.splat(S::Item::BIAS));
    let (lap, base) = (simd.splat(step.m.wrapping_neg()), simd.splat(step.base()) + bias);
    let (bounds, tables) = (&constants.bounds[..I], &constants.tables[..I]);
    for (rows, good) in tiles.each().zip(good) {
        let rows: &mut [Vector<S>; I] = rows.first_chunk_mut().expect("a row for each step");
        let mut marks = *rows;

        // The m0 scan: the marks at the top that lie under their floors follow the new one.
        let mut t = simd.splat(0);
        unroll!(row < I => if row > 0 {
            t = (t + one).only(marks[row].less(simd.broadcast(&bounds[row].floor)));
        });
        let turn = step.turns(simd, t);
        let cut = bias - lap - turn;

        // The encoder's own test for a follower is stricter. Other marks lie under the cut.
        // Three masks take turns, since each comparison waits on the one before.
        let bend = (t - simd.splat(step.knee())).max(simd.splat(0));
        let mut strict = [*good; 3];
        unroll!(row < I => if row > 0 {
            let (straight, bent) = (simd.broadcast(&bounds[row].straight), simd.broadcast(&bounds[row].bent));
            let limit = t.look_up(&tables[row].limits).unwrap_or((straight - bend).max(bent).max(cut));
            strict[row % 3] = strict[row % 3] & marks[row].less(limit);
        });
        *good = strict[0] & strict[1] & strict[2];

        // Followers at or past the cut wrapped round. They are sorted, so the rotation can be its
        // own binary search for how many they are.
        let (mut passed, last_kept) = (t, cut - one);
        rotate::<S, I, true>(
            &mut marks,
            lap,
            #[inline(always)]
            |marks, by| {
                let moves = simd.splat(by as u32 - 1).less(passed) & last_kept.less(marks[I - by]);
                passed = passed.add_where(moves, simd.splat((by as u32).wrapping_neg()));
                moves
            },
        );
        unroll!(row < I => marks[row] = marks[row] + turn);
        rows[I - 1] = remove(simd, marks, passed, one, rows) - base;
    }
}

/// The inverse of [`insert`]. It leaves the marks in `rows`, and returns the one taken out.
#[inline(always)]
fn remove<S: Simd, const I: usize>(
    simd: S,
    mut marks: [Vector<S>; I],
    mut passed: Vector<S>,
    one: Vector<S>,
    rows: &mut [Vector<S>; I],
) -> Vector<S> {
    let lowest = (I - 1).saturating_sub(SHALLOW);
    let mut held = marks[I - 1];
    for row in (lowest..I - 1).rev() {
        remove_one(simd, &mut marks[row], &mut held, &mut passed, one);
    }
    unroll!(row < I - 1 => rows[row] = marks[row]);
    if lowest > 0 && simd.splat(0).less(passed).bits() != 0 {
        held = remove_deep(simd, &mut rows[..lowest], held, passed);
    }
    held
}

#[inline(always)]
fn remove_one<S: Simd>(
    simd: S,
    row: &mut Vector<S>,
    held: &mut Vector<S>,
    passed: &mut Vector<S>,
    one: Vector<S>,
) {
    let passes = simd.splat(0).less(*passed);
    (*row, *held) = (passes.select(*held - one, *row), passes.select(*row, *held));
    *passed = *passed - one;
}

#[cold]
#[inline(never)]
fn remove_deep<S: Simd>(
    simd: S,
    rows: &mut [Vector<S>],
    mut held: Vector<S>,
    mut passed: Vector<S>,
) -> Vector<S> {
    simd.call(
        #[inline(always)]
        || {
            for row in rows.iter_mut().rev() {
                remove_one(simd, row, &mut held, &mut passed, simd.splat(1));
                if simd.splat(0).less(passed).bits() == 0 {
                    break;
                }
            }
            held
        },
    )
}

/// Rotates each lane's rows by its own amount, at most `I - 2`, as one masked shift for each bit.
/// `moves` tells which lanes shift by each power of two, the greatest first. Rows move down, or
/// up if `UP`, and gain `lap` when they go round the end.
#[inline(always)]
fn rotate<S: Simd, const I: usize, const UP: bool>(
    rows: &mut [Vector<S>; I],
    lap: Vector<S>,
    mut moves: impl FnMut(&[Vector<S>; I], usize) -> Mask<S>,
) {
    macro_rules! stages {
        ($($by:literal)*) => {$(
            if const { $by < I - 1 } {
                shift::<S, I, UP, $by>(moves(rows, $by), rows, lap);
            }
        )*};
    }
    stages!(16 8 4 2 1);
}

#[inline(always)]
fn shift<S: Simd, const I: usize, const UP: bool, const BY: usize>(
    moves: Mask<S>,
    rows: &mut [Vector<S>; I],
    lap: Vector<S>,
) {
    let before = *rows;
    unroll!(index < I => {
        // Following the rotation's cycles frees each old row just as a new one is made.
        let to = (index * BY + index / const { cycle_length(I, BY) }) % I;
        let (from, laps) = ((to + BY) % I, to + BY >= I);
        let (to, from) = if UP { (I - 1 - to, I - 1 - from) } else { (to, from) };
        rows[to] = moves.select(if laps { before[from] + lap } else { before[from] }, before[to]);
    });
}

/// `rows / gcd(rows, by)`, where `by` is a power of two.
const fn cycle_length(rows: usize, by: usize) -> usize {
    rows >> (rows | by).trailing_zeros()
}
