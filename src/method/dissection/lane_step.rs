//! What the lane kernel works out once for each step. Every slot here carries [`Item::BIAS`].

use super::step::Step;
use crate::simd::{Item, Repeated, Table};
use crate::{Error, memory};

/// Later steps are faster in the window kernel.
pub(super) const MAX_STEPS: usize = 32;

pub(super) struct LaneStep {
    pub step: Step,
    /// When the compiler can see these two, it rewrites the masked steps into longer ones.
    pub zero: Repeated,
    pub one: Repeated,
    pub bounds: Vec<Bounds>,
    pub tables: Vec<Tables>,
}

/// One row's constants. The row is `d` from the end.
pub(super) struct Bounds {
    pub floor: Repeated,
    /// `m - d·p`: a follower lies under this, less the turn's bend.
    pub straight: Repeated,
    /// `m - d·(p + 1)`, or 0: or else under this.
    pub bent: Repeated,
}

/// The same for back ends that can look up, which takes fewer instructions.
pub(super) struct Tables {
    /// By the count of marks passed: the turn so far, when the j0 scan reaches this row.
    pub turns: Table,
    /// By the count of followers: what this row's mark lies under in a codeword.
    pub limits: Table,
}

impl LaneStep {
    pub fn new<T: Item>(step: Step) -> Result<Self, Error> {
        let Step { i, m, p, .. } = step;
        let biased = |slot: u32| slot.wrapping_add(T::BIAS);
        let bounds = |row: usize| Bounds {
            floor: Repeated::new::<T>(biased(step.floor(row))),
            straight: Repeated::new::<T>(biased(m - (i - row) as u32 * p)),
            bent: Repeated::new::<T>(biased(m.saturating_sub((i - row) as u32 * (p + 1)))),
        };
        let turn = |t: usize| step.turn(t.min(i - 1));
        let tables = |row: usize| Tables {
            turns: Table::new::<T>(|passed| biased(turn(passed + row))),
            limits: Table::new::<T>(|t| biased(m - turn(t) + turn(t.saturating_sub(i - row)))),
        };
        Ok(Self {
            step,
            zero: Repeated::new::<T>(0),
            one: Repeated::new::<T>(1),
            bounds: memory::collected((0..i).map(bounds))?,
            tables: memory::collected((0..i).map(tables))?,
        })
    }
}
