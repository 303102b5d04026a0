//! Which of a method's kernels codes the blocks.

mod dissection;
mod enumerative;
mod others;

use std::sync::Arc;

pub(crate) use others::OwnWords;

use super::{BulkRoute, FewBlocks, Planner, Switches, Task};
use crate::code::Code;
use crate::method::BlockKernel;
use crate::method::arithmetic::Arithmetic;

use crate::method::knuth::Knuth;
use crate::method::trellis::Trellis;
use crate::simd::Cpu;
use crate::{Error, Method};

/// A method that is ready for one code, as the plan sees it.
pub(crate) trait Coder {
    /// A low estimate of a block's time, fitted to the fastest kernel on the fastest back end.
    fn picoseconds(&self, code: Code) -> usize;

    /// The kernel that takes any blocks, in any layout.
    fn block_kernel(&self, code: Code) -> Arc<dyn BlockKernel>;

    /// The routes that code many blocks at once, the widest first.
    fn bulk_routes(&self, _: &Planner, _: &Task) -> Vec<BulkRoute> {
        Vec::new()
    }

    /// The route for a few blocks, which are too few for a bulk route.
    fn few_blocks(&self, _: &Planner) -> Option<FewBlocks> {
        None
    }

    /// A kernel that beats all the others at this task, whatever the size of the batch.
    fn whole_batch_kernel(&self, _: &Planner, _: &Task) -> Option<Arc<dyn BlockKernel>> {
        None
    }

    /// Whether the method's time goes by a word's marks, and not by its slots.
    fn works_in_marks(&self) -> bool {
        false
    }

    /// For a code with a single mark: the mark of each number, if listing them is quicker than encoding.
    fn single_marks(&self) -> Option<Result<Vec<u32>, Error>> {
        None
    }

    /// The greatest rank, if there are ranks.
    fn last_rank(&self) -> Option<&[u64]> {
        None
    }
}

/// Makes a method ready for a code, whose blocks carry `k` bits.
pub(crate) fn coder_for(
    method: Method,
    code: Code,
    k: usize,
    cpu: Cpu,
    switches: Switches,
) -> Result<Box<dyn Coder>, Error> {
    Ok(match method {
        Method::Dissection => Box::new(dissection::Dissector::new(code, cpu, switches)?),
        Method::Enumerative | Method::Lexicographic | Method::Colexicographic => {
            enumerative::ranker(method, code, cpu, switches)?
        }
        Method::Arithmetic => Box::new(Arc::new(Arithmetic::new(code, k)?)),
        Method::Knuth => Box::new(Arc::new(Knuth::new(code, k, cpu)?)),
        Method::Trellis => Box::new(Arc::new(Trellis::new(code, cpu)?)),
        Method::Codebook => return Err(Error::NeedsWords),
    })
}
