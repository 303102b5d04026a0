//! The `cwc` program. It uses only the library's public API.

#![deny(unsafe_code)]

mod advice;
mod arguments;
mod bare;
mod bench;
mod capture;
mod chunk;
mod codebook;
mod convert;
mod draft;
mod explain;
mod file;
mod info;
mod input;
mod margins;
mod output;
mod signals;
mod system;
mod text;

use std::io::{self, Write};
use std::process::ExitCode;

use arguments::Command;

const SALVAGED: u8 = 3;
/// What a shell reports for a program that SIGPIPE ended.
const PIPE_CLOSED: u8 = 141;

/// Unlike `eprintln!`, it does not panic when standard error is closed or full.
fn complain(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "cwc: {message:#}");
}

fn main() -> ExitCode {
    signals::catch_all();
    let done = |()| ExitCode::SUCCESS;
    let out = &mut io::stdout();
    let result = match Command::parse_and_check() {
        Command::Encode(arguments) => convert::encode(&arguments).map(done),
        Command::Decode(arguments) => convert::decode(&arguments)
            .map(|whole| if whole { ExitCode::SUCCESS } else { SALVAGED.into() }),
        Command::Info(arguments) => info::run(&arguments, out).map(done),
        Command::Explain(arguments) => explain::run(&arguments, out).map(done),
        Command::Bench(arguments) => bench::run(&arguments, out).map(done),
    };
    result.unwrap_or_else(|error| {
        if error
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        {
            return PIPE_CLOSED.into();
        }
        complain(error);
        ExitCode::FAILURE
    })
}
