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
mod places;
mod sidecar;
mod signals;
mod system;
mod text;

use std::io::{self, Write};
use std::process::ExitCode;

use arguments::Command;

const SALVAGED: u8 = 3;
/// What a shell reports for a program that SIGPIPE ended.
const PIPE_CLOSED: u8 = 141;

/// Prints a message. Unlike `eprintln!`, it does not panic when standard error is closed or full.
fn complain(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "cwc: {message:#}");
}

fn main() -> ExitCode {
    signals::catch_all();
    match run(Command::parse_and_check()) {
        Ok(status) => status,
        Err(error) if is_closed_pipe(&error) => PIPE_CLOSED.into(),
        Err(error) => {
            complain(error);
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command) -> anyhow::Result<ExitCode> {
    let out = &mut io::stdout();
    match command {
        Command::Encode(arguments) => convert::encode(&arguments)?,
        Command::Decode(arguments) => {
            let is_whole = convert::decode(&arguments)?;
            if !is_whole {
                return Ok(SALVAGED.into());
            }
        }
        Command::Info(arguments) => info::run(&arguments, out)?,
        Command::Explain(arguments) => explain::run(&arguments, out)?,
        Command::Bench(arguments) => bench::run(&arguments, out)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let cause = error.downcast_ref::<io::Error>();
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
