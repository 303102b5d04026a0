//! Searches for cliffs: cases that take over twice as long as a neighbour, or as a lesser back end.
//!
//! `cargo bench --bench cliffs -- damage` runs only the sweep of that name. `CWC_BACKEND` picks the back end.

mod case;
mod sweeps;
#[allow(dead_code)] // The program uses the rest.
#[path = "../../src/bin/cwc/bench/timer.rs"]
mod timer;
mod workload;

use std::time::Duration;

use cwc::Backend;
use sweeps::{Comparison, SWEEPS};
use timer::Pace;
use workload::{Codecs, Direction, Workload};

/// A case is listed if it takes this many times as long as its neighbour.
const CLIFF: f64 = 2.0;
/// Every comparison gets a glance. One that looks like a cliff is timed again, in case the machine was busy.
const GLANCE: Pace = Pace { rounds: 2, turn: Duration::from_micros(200) };
const SECOND_LOOK: Pace = Pace { rounds: 10, turn: Duration::from_millis(1) };

/// The best nanoseconds a block of two workloads.
fn race(pair: &mut [Workload; 2], direction: Direction, pace: Pace) -> [f64; 2] {
    let timings = timer::race(2, pace, |entrant| pair[entrant].run(direction));
    [0, 1].map(|entrant| timings[entrant].divided_by(pair[entrant].blocks()).best)
}

/// Prints a line for each direction in which the comparison is a cliff. Returns how many those are, or `None`
/// if the library does not serve one of the two cases.
fn examine(comparison: &Comparison, codecs: &mut Codecs) -> Option<usize> {
    let Comparison { case, neighbour, allowance } = comparison;
    let pair = &mut [Workload::new(case, codecs)?, Workload::new(neighbour, codecs)?];
    let is_cliff = |[time, neighbours_time]: [f64; 2]| time > CLIFF * allowance * neighbours_time;

    let mut cliffs = 0;
    for &direction in case.directions() {
        if !is_cliff(race(pair, direction, GLANCE)) {
            continue;
        }
        let times = race(pair, direction, SECOND_LOOK);
        if is_cliff(times) {
            let ratio = times[0] / (allowance * times[1]);
            let difference = neighbour.difference_from(case);
            println!("{ratio:7.1} {:9.1} ns  {direction:?} {case}; beside {difference}", times[0]);
            cliffs += 1;
        }
    }
    Some(cliffs)
}

fn main() {
    let wanted = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    let backend = Backend::from_environment().unwrap();
    println!(
        "Each line has a case's time as a multiple of its neighbour's, and its time for a block."
    );

    let codecs = &mut Codecs::default();
    for (name, sweep) in SWEEPS {
        if wanted.as_ref().is_some_and(|wanted| wanted != name) {
            continue;
        }
        let mut compared = 0;
        let mut cliffs = 0;
        for comparison in sweep(backend) {
            if let Some(found) = examine(&comparison, codecs) {
                compared += 1;
                cliffs += found;
            }
        }
        println!("{name}: {cliffs} cliffs in {compared} comparisons\n");
    }
}
