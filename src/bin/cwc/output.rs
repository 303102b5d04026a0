//! The output file or pipe.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::Context;

use crate::draft::Draft;
use crate::input::Input;
use crate::places::follow_links;

pub struct Output {
    file: File,
    name: String,
    draft: Option<Draft>,
}

impl Output {
    pub fn create(path: Option<&Path>, input: &Input) -> anyhow::Result<Self> {
        let path = path.filter(|path| *path != "-");
        let name = path.map_or("standard output".to_owned(), |path| path.display().to_string());
        let (file, draft) = open(path, input).with_context(|| format!("cannot write {name}"))?;
        Ok(Self { file, name, draft })
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    pub fn commit(self) -> anyhow::Result<()> {
        let Some(draft) = self.draft else { return Ok(()) };
        draft.commit(self.file).with_context(|| format!("cannot write {}", self.name))
    }
}

fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    a.is_file() && (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// The file to write to, and its draft if it is one.
fn open(path: Option<&Path>, input: &Input) -> anyhow::Result<(File, Option<Draft>)> {
    let stdout = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let stderr = File::from(io::stderr().as_fd().try_clone_to_owned()?);
    // Opening the file also refuses a loop of links.
    let opened = match path {
        Some(path) => File::options().append(true).open(path),
        None => stdout.try_clone(),
    };
    let existing = match opened {
        Ok(file) => Some(file),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error.into()),
    };
    let old = existing.as_ref().map(File::metadata).transpose()?;
    if let Some(old) = &old {
        // Sharing the descriptor keeps a log's other lines, before and after.
        let is_it =
            |file: &File| file.metadata().is_ok_and(|metadata| is_same_file(old, &metadata));
        if let Some(file) = [stdout, stderr].into_iter().find(is_it) {
            return Ok((file, None));
        }
    }
    // A device, a pipe or a descriptor cannot be replaced.
    let can_replace = old.as_ref().is_none_or(Metadata::is_file);
    if let Some(path) = path
        && can_replace
        && let Some(destination) = follow_links(path)?
    {
        let (file, draft) = Draft::create(destination, old.is_some(), input.is_private())?;
        return Ok((file, Some(draft)));
    }
    Ok((existing.context("it is not an open descriptor")?, None))
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
