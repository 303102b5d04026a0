//! Which of a method's kernels codes the blocks.

mod dissection;
mod enumerative;
mod others;

use std::sync::Arc;

pub(crate) use others::OwnWords;

use super::{Bias, Choices, Direction, Kernels, Planner, Route, Task, Together, conversions};
use crate::code::Code;
use crate::method::BlockKernel;
use crate::method::arithmetic::Arithmetic;
use crate::method::dissection::Dissection;
use crate::method::knuth::Knuth;
use crate::method::trellis::Trellis;
use crate::simd::Cpu;
use crate::{Error, Method};

/// A method that is ready for one code, as the plan sees it.
pub(crate) trait Coder {
    /// A low estimate of a block's time, fitted to the fastest kernel on the fastest back end.
    fn picoseconds(&self, code: Code) -> usize;

    /// The kernel that takes any blocks.
    fn alone(&self, code: Code, choices: &mut Choices) -> Arc<dyn BlockKernel>;

    /// Its ways to code many blocks at once, the widest first.
    fn together(&self, _: &Planner, _: &Task) -> Vec<Together> {
        Vec::new()
    }

    /// A kernel that is better than those for the whole of this task, in any batch.
    fn special(&self, _: &Task, _: &mut Choices) -> Option<Arc<dyn BlockKernel>> {
        None
    }

    /// Whether its time goes by a word's marks, and not by its slots.
    fn works_in_marks(&self) -> bool {
        false
    }

    /// The mark of each number of a code that has a single one, if that is quicker than encoding them.
    fn single_marks(&self) -> Option<Result<Vec<u32>, Error>> {
        None
    }

    /// The greatest rank, if there are ranks.
    fn last_rank(&self) -> Option<&[u64]> {
        None
    }
}

/// `k` is what [`Method::payload_bits`] gave.
pub(crate) fn coder_for(
    method: Method,
    code: Code,
    k: usize,
    cpu: Cpu,
    bias: Bias,
) -> Result<Box<dyn Coder>, Error> {
    Ok(match method {
        Method::Dissection => Box::new(Arc::new(Dissection::new(code, cpu)?)),
        Method::Enumerative | Method::Lexicographic | Method::Colexicographic => {
            enumerative::ranker(method, code, cpu, bias)?
        }
        Method::Arithmetic => Box::new(Arc::new(Arithmetic::new(code, k)?)),
        Method::Knuth => Box::new(Arc::new(Knuth::new(code, k, cpu)?)),
        Method::Trellis => Box::new(Arc::new(Trellis::new(code, cpu)?)),
        Method::Codebook => return Err(Error::NeedsWords),
    })
}

impl Planner {
    /// It also settles how the task's words are read.
    pub(super) fn kernels(&self, task: &mut Task) -> Kernels {
        let mut choices = Choices::new(self.bias);
        if let Some(alone) = self.coder.special(task, &mut choices) {
            return Kernels { together: Vec::new(), alone, alone_routes: choices.taken };
        }
        choices.take(Route::Alone);
        if self.coder.works_in_marks() && task.direction == Direction::Decode {
            task.words.skips_zeros = conversions::skips_zeros(&task.words, false, &mut choices);
        }
        let alone = self.coder.alone(self.code, &mut choices);
        Kernels { together: self.coder.together(self, task), alone, alone_routes: choices.taken }
    }
}
