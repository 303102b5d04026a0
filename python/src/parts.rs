//! Running a batch without the GIL, in parts, so that Ctrl-C need not wait for its end.

use std::ops::Range;
use std::time::{Duration, Instant};

use cwc::Error;
use pyo3::prelude::*;

use crate::raise;

/// Parts grow by this factor while they are quick, so a fast call has only a few.
const GROWTH: usize = 8;
const QUICK: Duration = Duration::from_millis(4);
/// Taking the GIL back can mean a wait for another thread, so signals are looked at only this often.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The blocks of the first part and of the largest. Both are multiples of 8, so parts share no byte.
#[derive(Clone, Copy)]
pub struct Sizes {
    first: usize,
    most: usize,
}

impl Sizes {
    /// Sizes for a call whose blocks all take about the same time, each of about this many steps.
    pub fn even(steps: usize) -> Self {
        Self { first: ((1 << 18) / steps).max(1).next_multiple_of(8), most: usize::MAX }
    }

    /// Sizes for a call in which a block may be quick, or take up to this many steps.
    pub fn uneven(steps: usize) -> Self {
        let most = ((1 << 26) / steps).max(1).next_multiple_of(8);
        Self { first: most, most }
    }
}

/// An error whose index, if it has one, counts from `offset` blocks into a part.
pub struct Fault {
    pub error: Error,
    pub offset: usize,
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self { error, offset: 0 }
    }
}

/// Gives `work` each part in turn. Returns the first block that it refuses, if there is one.
pub fn run<E: Into<Fault>>(
    py: Python<'_>,
    blocks: usize,
    sizes: Sizes,
    mut work: impl FnMut(Range<usize>) -> Result<(), E> + Send,
) -> PyResult<Option<usize>> {
    let mut done = 0;
    let mut size = sizes.first;
    loop {
        let outcome = py.detach(|| {
            let start = Instant::now();
            let mut elapsed = Duration::ZERO;
            while elapsed < SIGNAL_INTERVAL {
                let end = done + size.min(blocks - done);
                work(done..end).map_err(E::into)?;
                done = end;
                if done == blocks {
                    break;
                }
                let before = elapsed;
                elapsed = start.elapsed();
                if elapsed - before < QUICK {
                    size = size.saturating_mul(GROWTH).min(sizes.most);
                }
            }
            Ok(())
        });
        match outcome {
            Err(Fault {
                error: Error::BadBlocks { first: index, .. } | Error::RankTooLarge { index, .. },
                offset,
            }) => {
                return Ok(Some(done + offset + index));
            }
            Err(Fault { error, .. }) => return Err(raise(error)),
            Ok(()) if done == blocks => return Ok(None),
            Ok(()) => py.check_signals()?,
        }
    }
}
