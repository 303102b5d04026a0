//! A file that is written beside its destination, and takes its place only when the run succeeds.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};
use signal_hook::consts::signal::*;
use signal_hook::iterator::Signals;
use tempfile::TempPath;

use crate::system;

const ENDING_SIGNALS: [i32; 9] =
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ];

/// A signal waits for this, so that it never leaves the destination half replaced.
static REPLACING: Mutex<()> = Mutex::new(());

pub struct Draft {
    path: TempPath,
    destination: PathBuf,
    /// The old file and its new mode, if renaming would change its owner or split its links.
    kept: Option<(File, u32)>,
}

/// `mode`, for a file of `group`, less any access for those who cannot read the input.
fn as_private_as(input: &Metadata, mode: u32, group: u32) -> u32 {
    let for_others = !input.is_file() || input.mode() & 0o004 != 0;
    let for_group = for_others || (input.mode() & 0o040 != 0 && input.gid() == group);
    mode & (0o700 | (0o070 * u32::from(for_group)) | (0o007 * u32::from(for_others)))
}

impl Draft {
    pub fn create(
        destination: PathBuf,
        old: Option<Metadata>,
        input: &Metadata,
    ) -> Result<(File, Self)> {
        let mut signals =
            Signals::new(ENDING_SIGNALS.into_iter().filter(|&signal| !system::is_ignored(signal)))?;
        let folder = destination.parent().unwrap_or(Path::new("."));
        let create = |mode| {
            tempfile::Builder::new()
                .prefix(".cwc-")
                .permissions(Permissions::from_mode(mode))
                .tempfile_in(folder)
        };
        // Only a new file tells what the umask and the folder allow, so this one stays empty.
        let usual = create(0o666)?.as_file().metadata()?;
        let (file, path) = create(0o600)?.into_parts();
        let leftover = path.to_path_buf();
        std::thread::Builder::new().spawn(move || {
            // With SIGXFSZ caught, the write fails and is reported like a full disk.
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                let _replacing = REPLACING.lock();
                let _ = fs::remove_file(leftover);
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        })?;

        let model = old.as_ref().unwrap_or(&usual);
        let mode = as_private_as(input, model.mode(), model.gid());
        let can_rename = old.as_ref().is_none_or(|old| {
            old.nlink() == 1 && fchown(&file, Some(old.uid()), Some(old.gid())).is_ok()
        });
        let mut kept = None;
        if can_rename {
            // A file system without modes may refuse, which is harmless.
            let _ = file.set_permissions(Permissions::from_mode(mode));
        } else {
            kept = Some((File::options().write(true).open(&destination)?, mode));
        }
        Ok((file, Self { path, destination, kept }))
    }

    pub fn commit(self, written: File) -> Result<()> {
        // Some file systems report a full disk only here.
        written.sync_all()?;
        let _replacing = REPLACING.lock().unwrap_or_else(PoisonError::into_inner);
        let Some((old, mode)) = self.kept else {
            return Ok(self.path.persist(self.destination).map_err(io::Error::from)?);
        };
        if old.metadata()?.mode() & 0o7777 != mode {
            old.set_permissions(Permissions::from_mode(mode))
                .context("its mode is too open, and cannot be changed")?;
        }
        Ok(write_through(&written, &old)?)
    }
}

/// What lies past the old end goes first, so that a full disk leaves the old bytes as they were.
fn write_through(mut new: &File, mut old: &File) -> io::Result<()> {
    let (new_size, old_size) = (new.metadata()?.len(), old.metadata()?.len());
    let mut copy = |from: u64, size: u64| {
        new.seek(SeekFrom::Start(from))?;
        old.seek(SeekFrom::Start(from))?;
        io::copy(&mut new.take(size), &mut old)?;
        old.sync_all()
    };
    if let Err(error) = copy(old_size, u64::MAX) {
        return old.set_len(old_size).and(Err(error));
    }
    copy(0, old_size)?;
    old.set_len(new_size)
}
