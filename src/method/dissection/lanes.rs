//! The lane kernel: one step for a whole tile, with no branch on any block's data.
//!
//! Before step `I`, rows `0..I-1` hold marks and row `I-1` holds the digit; after it, all `I` hold
//! marks. Marks carry [`Item::BIAS`]. Each step is unrolled so that its rows stay in registers,
//! and one copy of it serves every code.

use super::step::Step;
use super::tiles::Tiles;
use crate::simd::{Item, Mask, Simd, Vector};

/// Later steps are faster in the window kernel.
pub(super) const MAX_STEPS: usize = 32;

/// New marks seldom pass more than this many old ones, so deeper rows are done behind a branch.
const SHALLOW: usize = 4;

/// A step, with the constants of each row as biased [`Item::repeat`] words.
pub(super) struct LaneStep {
    step: Step,
    floors: [u32; MAX_STEPS],
    /// For the row `d` from the end: `m - d·p`.
    ceilings: [u32; MAX_STEPS],
    /// For the row `d` from the end: `m - d·(p + 1)`, or 0.
    safe: [u32; MAX_STEPS],
}

impl LaneStep {
    pub fn new<T: Item>(step: Step) -> Self {
        let table = |value: &dyn Fn(usize) -> u32| {
            std::array::from_fn(|row| T::repeat(value(row.min(step.i - 1)).wrapping_add(T::BIAS)))
        };
        let depth = |row: usize| (step.i - row) as u32;
        Self {
            step,
            floors: table(&|row| step.floor(row)),
            ceilings: table(&|row| step.m - depth(row) * step.p),
            safe: table(&|row| step.m.saturating_sub(depth(row) * (step.p + 1))),
        }
    }
}

/// Repeats `$body` for `$index` in `0..$count`, as straight-line code.
macro_rules! unroll {
    ($index:ident < $count:expr => $body:expr) => {
        unroll!(@ $index, $count, $body; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31)
    };
    (@ $index:ident, $count:expr, $body:expr; $($value:literal)*) => {$(
        if const { $value < $count } {
            let $index: usize = $value;
            $body;
        }
    )*};
}

/// Calls `$kernel` with `$step.i` as a constant.
macro_rules! with_constant_step {
    ($kernel:ident($simd:ident, $step:ident, $($argument:expr),*)) => {
        with_constant_step!(@ $kernel, $simd, $step, ($simd, $step, $($argument),*);
            2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32)
    };
    (@ $kernel:ident, $simd:ident, $step:ident, $arguments:tt; $($i:literal)*) => {
        match $step.step.i {
            $($i if const { $i <= max_steps::<S>() } => $simd.call(#[inline(always)] || $kernel::<S, $i> $arguments),)*
            _ => unreachable!("the window kernel takes the later steps"),
        }
    };
}

/// With fewer lanes to share a step's cost, the window kernel catches up sooner.
pub(super) const fn max_steps<S: Simd>() -> usize {
    match (S::LANES, S::Item::BITS) {
        (16.., 16) => MAX_STEPS,
        _ => MAX_STEPS / 2,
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
    let (one, bias, p) = (simd.splat(1), simd.splat(S::Item::BIAS), simd.splat(step.p));
    for rows in tiles.each() {
        let rows: &mut [Vector<S>; I] = rows.first_chunk_mut().expect("a row for each step");
        let passed = insert(simd, rows, rows[I - 1] + simd.splat(step.base()) + bias);
        let mut marks = *rows;

        // The j0 scan: how many marks in a row, from the first, lie inside the growing turn.
        // It runs backwards, so that a miss resets the count and no mask waits on another.
        let t = passed + simd.splat(I as u32 - 2);
        let (mut line, mut bend) = (t * p + bias, t - simd.splat(step.knee()));
        let mut wrapped = simd.splat(0);
        unroll!(depth < I - 2 => {
            (line, bend) = (line - p, bend - one);
            wrapped = (wrapped + one).only(marks[I - 3 - depth].less(line + bend.max(simd.splat(0))));
        });

        rotate::<S, I, false>(simd, &mut marks, wrapped, simd.splat(step.m));
        let turn = step.turns(simd, passed + wrapped);
        unroll!(row < I => rows[row] = marks[row] - turn);
    }
}

/// The i0 scan: sorts `new` in from the top, and moves the marks that it passes up a slot.
/// Returns how many those are.
#[inline(always)]
fn insert<S: Simd, const I: usize>(
    simd: S,
    rows: &mut [Vector<S>; I],
    new: Vector<S>,
) -> Vector<S> {
    let one = simd.splat(1);
    let mut passed = simd.splat(0);
    rows[I - 1] = new;
    for row in (0..I - 1).rev() {
        let passes = !rows[row].less(new);
        if row + 1 + SHALLOW < I && passes.bits() == 0 {
            break;
        }
        rows[row + 1] = passes.select(rows[row] + one, rows[row + 1]);
        rows[row] = rows[row].min(new);
        passed = passed.add_where(passes, one);
    }
    passed
}

#[inline(always)]
fn decode_step<S: Simd, const I: usize>(
    simd: S,
    constants: &LaneStep,
    tiles: &mut Tiles<'_, S>,
    good: &mut [Mask<S>],
) {
    let step = Step { i: I, ..constants.step };
    let (one, bias) = (simd.splat(1), simd.splat(S::Item::BIAS));
    for (rows, good) in tiles.each().zip(good) {
        let rows: &mut [Vector<S>; I] = rows.first_chunk_mut().expect("a row for each step");
        let mut marks = *rows;

        // The m0 scan: the marks at the top that lie under their floors follow the new one.
        let mut t = simd.splat(0);
        unroll!(row < I => if row > 0 {
            t = (t + one).only(marks[row].less(simd.broadcast(constants.floors[row])));
        });
        let turn = step.turns(simd, t);

        // Followers at or past the cut wrapped round. The encoder wraps the one `d` from the end
        // only if it lies under `m - d·p - min(d, bend)`, which is stricter than its floor.
        let last_kept = simd.splat(step.m - 1) - turn + bias;
        let bend = (t - simd.splat(step.knee())).max(simd.splat(0));
        let (mut wrapped, mut slack) = (simd.splat(0), simd.splat(S::Item::BIAS - 1));
        unroll!(row < I => if row > 0 {
            let mark = marks[row];
            let wraps = last_kept.less(mark);
            wrapped = wrapped.add_where(wraps, one);
            let at_risk = wraps & !mark.less(simd.broadcast(constants.safe[row]));
            slack = at_risk.select(slack.min(simd.broadcast(constants.ceilings[row]) - mark), slack);
        });
        *good = *good & bend.less(slack);

        rotate::<S, I, true>(simd, &mut marks, wrapped, simd.splat(step.m.wrapping_neg()));
        unroll!(row < I => rows[row] = marks[row] + turn);
        rows[I - 1] = remove(simd, rows, t - wrapped) - simd.splat(step.base()) - bias;
    }
}

/// The inverse of [`insert`]. Returns the mark that it takes out.
#[inline(always)]
fn remove<S: Simd, const I: usize>(
    simd: S,
    rows: &mut [Vector<S>; I],
    passed: Vector<S>,
) -> Vector<S> {
    let mut held = rows[I - 1];
    for row in (0..I - 1).rev() {
        let passes = simd.splat((I - 2 - row) as u32).less(passed);
        if row + 1 + SHALLOW < I && passes.bits() == 0 {
            break;
        }
        (rows[row], held) =
            (passes.select(held - simd.splat(1), rows[row]), passes.select(rows[row], held));
    }
    held
}

/// Rotates each lane's rows by its own `amount`, at most `I - 2`, as one masked shift for each
/// bit. Rows move down, or up if `UP`, and gain `lap` when they go round the end.
#[inline(always)]
fn rotate<S: Simd, const I: usize, const UP: bool>(
    simd: S,
    rows: &mut [Vector<S>; I],
    amount: Vector<S>,
    lap: Vector<S>,
) {
    shift::<S, I, UP, 1>(simd, rows, amount, lap);
    shift::<S, I, UP, 2>(simd, rows, amount, lap);
    shift::<S, I, UP, 4>(simd, rows, amount, lap);
    shift::<S, I, UP, 8>(simd, rows, amount, lap);
    shift::<S, I, UP, 16>(simd, rows, amount, lap);
}

#[inline(always)]
fn shift<S: Simd, const I: usize, const UP: bool, const BY: usize>(
    simd: S,
    rows: &mut [Vector<S>; I],
    amount: Vector<S>,
    lap: Vector<S>,
) {
    if const { BY + 2 <= I } {
        let moves = (amount << (S::Item::BITS - 1 - BY.ilog2())).less(simd.splat(0));
        let before = *rows;
        unroll!(index < I => {
            // Following the rotation's cycles frees each old row just as a new one is made.
            let cycle = I >> I.trailing_zeros().min(BY.ilog2());
            let to = (index * BY + index / cycle) % I;
            let (from, laps) = ((to + BY) % I, to + BY >= I);
            let (to, from) = if UP { (I - 1 - to, I - 1 - from) } else { (to, from) };
            rows[to] = moves.select(if laps { before[from] + lap } else { before[from] }, before[to]);
        });
    }
}
