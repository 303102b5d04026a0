//! Timing some trials by turns, and what comes of it.

use anyhow::{Result, ensure};
use cwc::{Backend, Error};

use super::case::{Case, Trial};
use super::job::Job;
use super::saved::Change;
use super::timer::{self, Latency, Pace, Stopwatch, Timing};
use super::workload::{Direction, Workload};

/// What was measured of one case.
pub struct Row {
    pub case: Case,
    pub backend: Backend,
    pub payload_bits: u32,
    /// Decoding's figures, after encoding's if the job has that.
    pub halves: Vec<Half>,
}

/// What was measured in one direction.
pub struct Half {
    pub direction: Direction,
    /// The time of a block.
    pub timing: Timing,
    /// The rate of payload at the median time.
    pub gbit_per_s: f64,
    /// The time of a call, if it is small.
    pub latency: Option<Latency>,
    pub route: Option<String>,
    /// How this compares with a saved run.
    pub change: Option<Change>,
}

impl Row {
    pub fn half(&self, direction: Direction) -> Option<&Half> {
        self.halves.iter().find(|half| half.direction == direction)
    }
}

pub fn name_of(direction: Direction) -> &'static str {
    match direction {
        Direction::Encode => "encode",
        Direction::Decode => "decode",
    }
}

pub fn directions(job: Job) -> &'static [Direction] {
    if job.encodes() { &[Direction::Encode, Direction::Decode] } else { &[Direction::Decode] }
}

/// One direction of one trial, as the race sees it.
struct Leg {
    trial: usize,
    direction: Direction,
    stopwatch: Stopwatch,
}

/// Times all the `trials` in one race, and checks what each decoded.
pub fn measure(trials: &[Trial]) -> Result<Vec<Row>> {
    let mut workloads = Vec::new();
    let mut legs = Vec::new();
    for (trial, Trial { case, codec, .. }) in trials.iter().enumerate() {
        workloads.push(Workload::new(codec, case.layout, case.job, case.blocks)?);
        for &direction in directions(case.job) {
            legs.push(Leg { trial, direction, stopwatch: Stopwatch::default() });
        }
    }

    // Each leg runs all its calls at once. A leg of small calls enters a second time, to make them one by one.
    let is_small = |&leg: &usize| trials[legs[leg].trial].case.is_small_call();
    let small_legs = Vec::from_iter((0..legs.len()).filter(is_small));
    let timings = timer::race(legs.len() + small_legs.len(), Pace::USUAL, |entrant| {
        if let Some(leg) = legs.get(entrant) {
            let workload = &mut workloads[leg.trial];
            workload.run(leg.direction, 0..workload.calls());
            return;
        }
        let index = small_legs[entrant - legs.len()];
        let leg = &mut legs[index];
        let workload = &mut workloads[leg.trial];
        let call = leg.stopwatch.calls() % workload.calls();
        leg.stopwatch.time(|| workload.run(leg.direction, call..call + 1));
    });

    let mut rows = Vec::new();
    for (Trial { case, codec, .. }, workload) in trials.iter().zip(&workloads) {
        ensure!(
            workload.came_back_whole(),
            "the round trip failed: {}, {}, {}",
            case.code,
            case.method,
            case.job
        );
        let payload_bits = codec.payload_bits();
        rows.push(Row { case: *case, backend: codec.backend(), payload_bits, halves: Vec::new() });
    }
    for (Leg { trial, direction, stopwatch }, timing) in legs.into_iter().zip(timings) {
        let row = &mut rows[trial];
        let timing = timing.divided_by(workloads[trial].blocks());
        row.halves.push(Half {
            direction,
            timing,
            gbit_per_s: row.case.bits_a_block(row.payload_bits) / timing.median,
            latency: stopwatch.latency(),
            route: route(&trials[trial], direction)?,
            change: None,
        });
    }
    Ok(rows)
}

/// The route that a call takes, if the library describes it.
fn route(Trial { case, codec, .. }: &Trial, direction: Direction) -> Result<Option<String>, Error> {
    let route = match (case.job, direction) {
        (Job::Batch, Direction::Encode) => codec.encoding_route(case.layout, case.blocks)?,
        (Job::Batch, Direction::Decode) => codec.decoding_route(case.layout, case.blocks)?,
        _ => return Ok(None),
    };
    Ok(Some(route))
}
