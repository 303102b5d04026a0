//! The one timer, of `cwc bench` and of the benchmarks that write the manual's tables.
//!
//! The things that are compared take short turns, so that a busy machine treats them alike.

use std::time::{Duration, Instant};

/// Quick work is repeated until a run takes this long, which hides the time to read the clock.
const SHORTEST_RUN: Duration = Duration::from_micros(100);
/// Slow work gets fewer rounds than its pace asks for, but at least this many.
const FEWEST_ROUNDS: u32 = 3;

/// How long a race goes on.
#[derive(Clone, Copy)]
pub struct Pace {
    pub rounds: u32,
    /// Each entrant's time in a round. It always gets one run.
    pub turn: Duration,
}

impl Pace {
    pub const USUAL: Self = Self { rounds: 40, turn: Duration::from_millis(3) };
}

/// The nanoseconds that some work took, over many runs.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub best: f64,
    pub median: f64,
    /// Half the width of the middle 80% of the runs, as a share of the median.
    pub spread: f64,
}

impl Timing {
    fn of(mut times: Vec<f64>) -> Self {
        times.sort_by(f64::total_cmp);
        let median = percentile(&times, 50);
        let width = percentile(&times, 90) - percentile(&times, 10);
        Self { best: times[0], median, spread: width / 2.0 / median }
    }

    /// The time of each of the work's `count` parts.
    pub fn divided_by(self, count: usize) -> Self {
        Self { best: self.best / count as f64, median: self.median / count as f64, ..self }
    }
}

/// The least of some `ascending` values that at least `percent` of them do not pass.
fn percentile(ascending: &[f64], percent: usize) -> f64 {
    ascending[(ascending.len() * percent).div_ceil(100) - 1]
}

fn nanoseconds(duration: Duration) -> f64 {
    duration.as_secs_f64() * 1e9
}

fn time(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

/// Times so many `entrants` by turns. `work` does the work of the entrant that has its index.
pub fn race(entrants: usize, pace: Pace, mut work: impl FnMut(usize)) -> Vec<Timing> {
    // A first run warms the caches, and a second tells how often to repeat the work in a run.
    let mut repeats = Vec::new();
    for entrant in 0..entrants {
        work(entrant);
        let took = time(|| work(entrant)).max(Duration::from_nanos(1));
        repeats.push(SHORTEST_RUN.div_duration_f64(took).ceil() as usize);
    }

    let mut times = vec![Vec::new(); entrants];
    let start = Instant::now();
    let patience = 2 * pace.turn * pace.rounds * entrants as u32;
    for round in 0..pace.rounds {
        if round >= FEWEST_ROUNDS && start.elapsed() > patience {
            break;
        }
        for (entrant, &repeats) in repeats.iter().enumerate() {
            let turn = Instant::now();
            loop {
                let took = time(|| (0..repeats).for_each(|_| work(entrant)));
                times[entrant].push(nanoseconds(took) / repeats as f64);
                if turn.elapsed() >= pace.turn {
                    break;
                }
            }
        }
    }
    times.into_iter().map(Timing::of).collect()
}

/// The nanoseconds of calls that were each timed alone.
#[derive(Clone, Copy, Debug)]
pub struct Latency {
    pub median: f64,
    pub p99: f64,
}

/// Times calls one by one, to find the slow ones among them.
#[derive(Default)]
pub struct Stopwatch {
    times: Vec<f64>,
}

impl Stopwatch {
    pub fn calls(&self) -> usize {
        self.times.len()
    }

    pub fn time(&mut self, call: impl FnOnce()) {
        self.times.push(nanoseconds(time(call)));
    }

    /// The calls' times, less the time to read the clock. `None` if there was no call.
    pub fn latency(mut self) -> Option<Latency> {
        if self.times.is_empty() {
            return None;
        }
        let clock = Timing::of((0..1000).map(|_| nanoseconds(time(|| {}))).collect()).best;
        self.times.sort_by(f64::total_cmp);
        let at = |percent| (percentile(&self.times, percent) - clock).max(0.0);
        Some(Latency { median: at(50), p99: at(99) })
    }
}
