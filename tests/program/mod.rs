//! The `cwc` program, run as its users run it.

#![cfg(all(unix, feature = "cli"))]

mod bench;
mod captures;
mod codebooks;
mod files;
mod lost_rows;
mod places;
mod raw;
mod system;
mod text;
mod usage;

use std::fs;
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::common::random_bytes;
use fastrand::Rng;

/// A folder in which shell commands find `cwc`, and a file called `data`.
struct Folder {
    path: tempfile::TempDir,
    data: Vec<u8>,
}

/// Under `nohup` and the like, the tests inherit ignored signals, and a shell cannot undo that.
fn heed_signals() -> std::io::Result<()> {
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM] {
        // SAFETY: the default action needs no handler.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
    Ok(())
}

impl Folder {
    fn with_data(size: usize) -> Self {
        let folder = Self {
            path: tempfile::tempdir().unwrap(),
            data: random_bytes(&mut Rng::with_seed(1), size),
        };
        folder.write("data", &folder.data);
        folder
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.path.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path.path().join(name)).unwrap()
    }

    /// Returns the exit status, standard output and standard error.
    fn run(&self, script: &str) -> (i32, Vec<u8>, String) {
        let script = format!("set -o pipefail; cwc() {{ \"$CWC\" \"$@\"; }}; {script}");
        let mut shell = Command::new("bash");
        // SAFETY: `signal` is async-signal-safe, and the closure calls nothing else.
        unsafe { shell.pre_exec(heed_signals) };
        let output = shell
            .args(["-c", &script])
            .env("CWC", env!("CARGO_BIN_EXE_cwc"))
            .current_dir(&self.path)
            .output()
            .unwrap();
        (output.status.code().unwrap(), output.stdout, String::from_utf8(output.stderr).unwrap())
    }

    fn succeeds(&self, script: &str) -> Vec<u8> {
        let (status, output, errors) = self.run(script);
        assert_eq!((status, &errors[..]), (0, ""), "{script}");
        output
    }

    fn prints(&self, script: &str) -> String {
        String::from_utf8(self.succeeds(script)).unwrap()
    }

    fn fails(&self, script: &str, reason: &str) {
        let (status, _, errors) = self.run(script);
        assert!(status == 1 && errors.contains(reason), "{script}: {status}: {errors}");
    }

    /// Runs a script that succeeds with one warning, and returns what it prints.
    fn warns(&self, script: &str, warning: &str) -> String {
        let (status, output, errors) = self.run(script);
        assert!(
            status == 0 && errors.lines().count() == 1 && errors.contains(warning),
            "{script}: {status}: {errors}"
        );
        String::from_utf8(output).unwrap()
    }

    fn is_misused(&self, script: &str, reason: &str) {
        let (status, _, errors) = self.run(script);
        assert!(status == 2 && errors.contains(reason), "{script}: {status}: {errors}");
    }
}
