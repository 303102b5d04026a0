//! Telling whether an output would land on another of a run's files, however their paths are spelt.

use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

/// A device and an inode.
type Inode = (u64, u64);

/// Which file a path leads to.
#[derive(PartialEq)]
enum Place {
    /// A file, or a pipe.
    Existing(Inode),
    /// Two writers would garble a socket too, but its reader and its writer have a direction each.
    Socket(Inode),
    /// A file that is yet to be made, by its folder and its name.
    New(Inode, OsString),
}

/// One of a run's files, and what it is called in a message.
pub struct Role {
    name: &'static str,
    /// `None` for a device, which may be shared, and for a path that leads nowhere. Opening that will tell why.
    place: Option<Place>,
}

fn inode_of(metadata: &Metadata) -> Inode {
    (metadata.dev(), metadata.ino())
}

/// Whether two paths lead to one file that exists.
pub fn are_one_file(a: &Path, b: &Path) -> bool {
    let inode_at = |path: &Path| path.metadata().ok().as_ref().map(inode_of);
    inode_at(a).is_some_and(|inode| Some(inode) == inode_at(b))
}

/// Where the links from `path` end, whether a file is there or not. `None` for a descriptor. The links must have no loop.
pub fn follow_links(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = Path::new(".").join(path);
    loop {
        let folder = fs::canonicalize(path.parent().unwrap_or(&path))?;
        if folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
        {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Some(path)),
        }
    }
}

impl Place {
    fn of_existing(metadata: &Metadata) -> Option<Self> {
        let kind = metadata.file_type();
        if kind.is_file() || kind.is_fifo() {
            Some(Self::Existing(inode_of(metadata)))
        } else if kind.is_socket() {
            Some(Self::Socket(inode_of(metadata)))
        } else {
            None
        }
    }

    fn of_descriptor(descriptor: BorrowedFd<'_>) -> Option<Self> {
        let file = File::from(descriptor.try_clone_to_owned().ok()?);
        Self::of_existing(&file.metadata().ok()?)
    }

    fn of_path(path: &Path) -> Option<Self> {
        match path.metadata() {
            Ok(metadata) => Self::of_existing(&metadata),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let end = follow_links(path).ok()??;
                let folder = end.parent()?.metadata().ok()?;
                Some(Self::New(inode_of(&folder), end.file_name()?.to_owned()))
            }
            Err(_) => None,
        }
    }
}

impl Role {
    pub fn file(name: &'static str, path: &Path) -> Self {
        Self { name, place: Place::of_path(path) }
    }

    /// A file, or with no `path` or with `-`, standard input.
    pub fn input(name: &'static str, path: Option<&Path>) -> Self {
        Self::file_or_descriptor(name, path, io::stdin().as_fd())
    }

    /// A file, or with no `path` or with `-`, standard output.
    pub fn output(name: &'static str, path: Option<&Path>) -> Self {
        Self::file_or_descriptor(name, path, io::stdout().as_fd())
    }

    fn file_or_descriptor(
        name: &'static str,
        path: Option<&Path>,
        descriptor: BorrowedFd<'_>,
    ) -> Self {
        match path {
            Some(path) if path != "-" => Self::file(name, path),
            _ => Self { name, place: Place::of_descriptor(descriptor) },
        }
    }
}

/// Refuses a run in which one of the `outputs` is another, or is one of the `inputs`.
pub fn check_apart(inputs: &[Role], outputs: &[Role]) -> Result<()> {
    for (index, output) in outputs.iter().enumerate() {
        let Some(place) = &output.place else { continue };
        let inputs = if matches!(place, Place::Existing(_)) { inputs } else { &[] };
        let mut others = inputs.iter().chain(&outputs[..index]);
        if let Some(other) = others.find(|other| other.place.as_ref() == Some(place)) {
            bail!("cannot write {}: it is the same file as {}", output.name, other.name);
        }
    }
    Ok(())
}
