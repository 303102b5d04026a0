//! The tests are one program, so that their helpers are compiled once and no core waits for a slow
//! file. `cargo test routes::` runs one module.

mod agreement;
mod c_interface;
mod callers;
mod common;
mod compatibility;
mod damage;
mod demap;
mod edges;
mod exhaustive;
#[cfg(feature = "cli")]
mod fuzzed;
mod io;
mod known_answers;
mod listed;
mod manual;
mod mappings;
mod memory;
mod methods;
mod packets;
mod paper;
mod program;
mod routes;
mod seeded_fuzzing;
mod soft;
mod streams;
mod structure;
mod trellis;
