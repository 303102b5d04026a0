//! Which rows a run measures. All are checked before any is timed.

use anyhow::{Result, ensure};
use cwc::{Codec, Layout, Method, Options};

use super::job::Job;
use crate::arguments::{Bench, Code};

/// The most bytes of words or samples in one call.
const MAX_CALL_SIZE: usize = 1 << 30;
/// A demapper scores every codeword only up to this k.
const MAX_SCORED_BITS: u32 = 16;

/// The codes of the standard sweep, each with the method to take for it. They stay the same from one release to the
/// next, so that runs can be compared.
const SWEEP: [(u32, u32, Method); 8] = [
    (16, 4, Method::Dissection),
    (32, 16, Method::Enumerative),
    (64, 4, Method::Dissection),
    (256, 16, Method::Dissection),
    (529, 23, Method::Dissection),
    (3488, 64, Method::Dissection),
    (1024, 256, Method::Trellis),
    (1024, 512, Method::Knuth),
];
const SWEEP_BLOCKS: [usize; 3] = [1, 64, 4096];
const SWEEP_PACKETS: Job = Job::Packets { size: 64, burst: 32 };

/// What one row measures. Rows of two runs are compared if their cases are equal.
#[derive(Clone, Copy, PartialEq)]
pub struct Case {
    pub code: Code,
    pub method: Method,
    pub layout: Layout,
    pub threads: u32,
    pub job: Job,
    /// The blocks of one call.
    pub blocks: usize,
}

/// A case that is ready to be timed.
pub struct Trial {
    pub case: Case,
    pub codec: Codec,
    /// The bytes of words or samples in one call.
    pub size: usize,
}

impl Case {
    /// Whether the call is so small that a user would ask for its own time, and not only a block's.
    pub fn is_small_call(&self) -> bool {
        self.blocks < 256 || matches!(self.job, Job::Packets { .. })
    }

    /// The payload's bits in a block of `k` bits, on average. A packet's last block is partly padding.
    pub fn bits_a_block(&self, k: u32) -> f64 {
        match self.job {
            Job::Packets { size, burst } => 8.0 * size as f64 * burst as f64 / self.blocks as f64,
            _ => k.into(),
        }
    }

    fn with_codec(self, codec: &Codec) -> Result<Trial> {
        let size = self.job.received_size(codec, self.layout, self.blocks)?;
        ensure!(
            size <= MAX_CALL_SIZE,
            "{} blocks take {size} bytes, past the limit of {MAX_CALL_SIZE}",
            self.blocks
        );
        Ok(Trial { case: self, codec: codec.clone(), size })
    }
}

fn codec_for(code: Code, method: Method, threads: u32) -> Result<Codec> {
    code.codec(Options::new().method(method).threads(threads))
}

/// The trials that repeat some saved `cases`.
pub fn repeated(cases: impl Iterator<Item = Case>) -> Result<Vec<Trial>> {
    let mut trials: Vec<Trial> = Vec::new();
    for case in cases {
        let codec_of = |case: Case| (case.code, case.method, case.threads);
        let codec = match trials.last() {
            Some(last) if codec_of(last.case) == codec_of(case) => last.codec.clone(),
            _ => codec_for(case.code, case.method, case.threads)?,
        };
        trials.push(case.with_codec(&codec)?);
    }
    Ok(trials)
}

/// The trials that the options ask for. Those of one code are next to one another.
pub fn asked_for(arguments: &Bench) -> Result<Vec<Trial>> {
    let layout = arguments.layout.unwrap_or(Layout::Packed);
    let all_threads = if arguments.threads.is_empty() { &[1] } else { &arguments.threads[..] };
    let mut trials = Vec::new();
    for (code, method) in codes_and_methods(arguments) {
        for &threads in all_threads {
            let threads = threads.max(1);
            let codec = codec_for(code, method, threads)?;
            // The sweep leaves out a code that the layout cannot hold.
            if arguments.codes().is_empty() && codec.coded_size(layout, 1).is_err() {
                continue;
            }
            for job in jobs(arguments, &codec) {
                for blocks in call_sizes(arguments, &codec, layout, job)? {
                    trials.push(
                        Case { code, method, layout, threads, job, blocks }.with_codec(&codec)?,
                    );
                }
            }
        }
    }
    ensure!(
        !trials.is_empty(),
        "no code of the standard sweep has that method and layout: give --code"
    );
    let has_ranks = trials.iter().any(|trial| trial.case.job == Job::Ranks);
    ensure!(
        has_ranks || !arguments.ranks,
        "--ranks needs a code of the enumerative, lexicographic or colexicographic method"
    );
    Ok(trials)
}

fn codes_and_methods(arguments: &Bench) -> Vec<(Code, Method)> {
    let serves = |method: Method, code: Code| method.payload_bits(code.n, code.w).is_ok();
    let mut pairs = Vec::new();
    if arguments.codes().is_empty() {
        pairs.extend(SWEEP.map(|(n, w, usual)| (Code { n, w }, arguments.method.unwrap_or(usual))));
        pairs.retain(|&(code, method)| serves(method, code));
    }
    for code in arguments.codes() {
        let methods = match arguments.method {
            Some(method) => vec![method],
            None => Method::ALL.iter().copied().filter(|&method| serves(method, code)).collect(),
        };
        if methods.is_empty() {
            // Making this codec will say why no method serves.
            pairs.push((code, Method::default()));
        }
        pairs.extend(methods.into_iter().map(|method| (code, method)));
    }
    pairs
}

/// Batches, and each other job that was asked for and that `codec` can do.
fn jobs(arguments: &Bench, codec: &Codec) -> Vec<Job> {
    let mut jobs = vec![Job::Batch];
    if arguments.codes().is_empty() && arguments.packets.is_empty() && arguments.blocks.is_empty() {
        jobs.push(SWEEP_PACKETS);
    }
    let burst = arguments.burst as usize;
    jobs.extend(arguments.packets.iter().map(|&size| Job::Packets { size: size as usize, burst }));
    jobs.extend(arguments.damage.iter().map(|&share| Job::Damaged { share }));
    if arguments.ranks && codec.rank_size().is_some() {
        jobs.push(Job::Ranks);
    }
    if arguments.samples {
        jobs.extend([Job::ByteSamples, Job::FloatSamples]);
    }
    if arguments.soft_output {
        if codec.payload_bits() <= MAX_SCORED_BITS {
            jobs.push(Job::MaxLogRatios);
        }
        jobs.push(Job::ListedRatios);
    }
    jobs
}

/// The blocks of each call that is to be timed.
fn call_sizes(arguments: &Bench, codec: &Codec, layout: Layout, job: Job) -> Result<Vec<usize>> {
    if let Job::Packets { size, burst } = job {
        return Ok(vec![codec.blocks_for(size)?.saturating_mul(burst)]);
    }
    if !arguments.blocks.is_empty() {
        return Ok(arguments.blocks.iter().map(|&blocks| blocks as usize).collect());
    }
    if arguments.codes().is_empty() && job == Job::Batch {
        return Ok(SWEEP_BLOCKS.to_vec());
    }
    Ok(vec![job.usual_blocks(codec, layout)?])
}
