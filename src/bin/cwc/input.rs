//! The input file or pipe, with a progress bar on a terminal once the work proves long.

use std::ffi::OsString;
use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Context;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use xattr::FileExt;

use crate::file::Live;
use crate::system;

const QUIET_TIME: Duration = Duration::from_millis(500);

pub struct Input {
    file: File,
    name: String,
    pub metadata: Metadata,
    position: u64,
    /// When to show the bar, if ever.
    bar_due: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl Input {
    pub fn open(path: Option<&Path>) -> anyhow::Result<Self> {
        let path = path.filter(|path| *path != "-");
        let name = path.map_or("standard input".to_owned(), |path| path.display().to_string());
        let file = match path {
            Some(path) => File::open(path),
            None => io::stdin().as_fd().try_clone_to_owned().map(File::from),
        };
        let file = file.with_context(|| format!("cannot read {name}"))?;
        let watched = io::stderr().is_terminal() && !file.is_terminal();
        let bar_due = watched.then(|| Instant::now() + QUIET_TIME);
        Ok(Self { metadata: file.metadata()?, file, name, position: 0, bar_due, bar: None })
    }

    /// Whether it is a file that someone may be unable to read. An access list can shut out anyone.
    pub fn is_private(&self) -> bool {
        let is_list = |name: OsString| {
            name.to_str().is_some_and(|name| name.starts_with("system.") && name.contains("acl"))
        };
        let has_list = || self.file.list_xattr().is_ok_and(|mut names| names.any(is_list));
        self.metadata.is_file() && (self.metadata.mode() & 0o044 != 0o044 || has_list())
    }

    /// Shows no bar, since one would garble output that goes to the terminal.
    pub fn hide_progress(&mut self) {
        self.bar_due = None;
    }

    fn new_bar(&self) -> ProgressBar {
        let is_file = self.metadata.is_file();
        let bar =
            if is_file { ProgressBar::new(self.metadata.len()) } else { ProgressBar::no_length() };
        let template = if is_file {
            "{wide_bar} {bytes}/{total_bytes}, {eta} left"
        } else {
            "{spinner} {bytes}, {bytes_per_sec}"
        };
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        bar.with_style(style).with_position(self.position).with_finish(ProgressFinish::AndClear)
    }
}

impl Live for Input {
    fn is_readable_within(&self, patience: Duration) -> bool {
        self.metadata.is_file() || system::is_readable_within(self.file.as_fd(), patience)
    }
}

impl Live for &mut Input {
    fn is_readable_within(&self, patience: Duration) -> bool {
        Input::is_readable_within(self, patience)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = loop {
            match self.file.read(buffer) {
                Ok(count) => break count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    let message = format!("cannot read {}: {error}", self.name);
                    return Err(io::Error::new(error.kind(), message));
                }
            }
        };
        self.position += count as u64;
        if self.bar_due.take_if(|due| *due <= Instant::now()).is_some() {
            self.bar = Some(self.new_bar());
        }
        if let Some(bar) = &self.bar {
            bar.set_position(self.position);
        }
        Ok(count)
    }
}
