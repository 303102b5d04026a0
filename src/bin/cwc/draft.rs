//! A file that is written beside its destination, and takes its place only when the run succeeds.

use std::fs::{File, Permissions};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::{NamedTempFile, TempPath};
use xattr::FileExt;

use crate::signals;

const ACCESS_LIST: &str = "system.posix_acl_access";
/// Like a setuid bit, these vouch for the old contents only.
const DROPPED_ATTRIBUTES: [&str; 3] = ["security.capability", "security.ima", "security.evm"];

pub struct Draft {
    path: TempPath,
    destination: PathBuf,
    mode: u32,
    /// The file that is there now.
    old: Option<File>,
    /// Whether the draft is like it in every way but its contents. If not, they are copied into it.
    can_rename: bool,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new("."))
}

fn is_closed_folder(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
}

fn temporary_in(folder: &Path, mode: u32) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(".cwc-")
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(folder)
}

impl Draft {
    /// Starts a draft of `destination`. If the input `is_private`, the output is for its owner alone.
    pub fn create(destination: PathBuf, exists: bool, is_private: bool) -> Result<(File, Self)> {
        let held = signals::Held::new();
        let folder = folder_of(&destination);
        let old = if exists { Some(File::options().write(true).open(&destination)?) } else { None };
        let model = match &old {
            Some(old) => old.metadata()?,
            // Only a new file tells what the umask and the folder allow, so this one stays empty.
            None => temporary_in(folder, 0o666)?.as_file().metadata()?,
        };
        let (draft, is_beside) = match temporary_in(folder, 0o600) {
            Err(error) if exists && is_closed_folder(&error) => {
                let elsewhere = temporary_in(&std::env::temp_dir(), 0o600);
                (elsewhere.context("neither its folder nor TMPDIR can take a draft")?, false)
            }
            draft => (draft?, true),
        };
        let (file, path) = draft.into_parts();
        held.remove_on_signal(&path);

        let can_rename = old.as_ref().is_none_or(|old| {
            is_beside
                && model.nlink() == 1
                && fchown(&file, Some(model.uid()), Some(model.gid())).is_ok()
                && copy_attributes(old, &file, is_private).is_ok()
        });
        // With no rights for the group, the entries of an access list have none either.
        let allowed = if is_private { 0o700 } else { 0o777 };
        let mode = model.mode() & allowed;
        let draft_mode = if can_rename { mode } else { 0o600 };
        // A file system without modes may refuse, which is harmless.
        let _ = file.set_permissions(Permissions::from_mode(draft_mode));
        Ok((file, Self { path, destination, mode, old, can_rename }))
    }

    pub fn commit(self, written: File) -> Result<()> {
        // Some file systems report a full disk only here.
        written.sync_all()?;
        let _held = signals::Held::new();
        if let Some(old) = &self.old
            && !self.can_rename
        {
            return write_through(&written, old, self.mode);
        }
        let Err(failure) = self.path.persist(&self.destination) else {
            return Ok(sync_folder(folder_of(&self.destination))?);
        };
        // A mount point cannot be renamed over.
        let is_mount_point =
            matches!(failure.error.kind(), ErrorKind::ResourceBusy | ErrorKind::CrossesDevices);
        match &self.old {
            Some(old) if is_mount_point => write_through(&written, old, self.mode),
            _ => Err(failure.error.into()),
        }
    }
}

/// Gives `new` the extended attributes of `old`, and so its access control list or lack of one. A list
/// would open a private draft for a moment.
fn copy_attributes(old: &File, new: &File, is_private: bool) -> io::Result<()> {
    let names = match old.list_xattr() {
        Err(error) if error.kind() == ErrorKind::Unsupported => return Ok(()),
        names => names?,
    };
    // The folder's default list may have given it one.
    if new.list_xattr()?.any(|name| name == ACCESS_LIST) {
        new.remove_xattr(ACCESS_LIST)?;
    }
    for name in names {
        let is_dropped = DROPPED_ATTRIBUTES.iter().any(|&dropped| name == dropped);
        if is_dropped || (is_private && name == ACCESS_LIST) {
            continue;
        }
        if let Some(value) = old.get_xattr(&name)? {
            new.set_xattr(&name, &value)?;
        }
    }
    Ok(())
}

/// Makes a rename last through a power cut, if the folder can be read and its file system can sync it.
fn sync_folder(folder: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), PermissionDenied | InvalidInput | Unsupported) => {
            Ok(())
        }
        synced => synced,
    }
}

/// Takes the room for a file's first `size` bytes, holes and all, where the system can.
fn reserve(file: &File, size: u64) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    if size > 0 {
        match rustix::fs::fallocate(file, rustix::fs::FallocateFlags::KEEP_SIZE, 0, size) {
            Err(rustix::io::Errno::OPNOTSUPP | rustix::io::Errno::NOSYS) => {}
            reserved => reserved?,
        }
    }
    Ok(())
}

fn change_mode(file: &File, from: u32, to: u32) -> Result<()> {
    match file.set_permissions(Permissions::from_mode(to)) {
        // Only the owner may change a mode, but the system drops setuid and setgid bits on another's write.
        Err(_) if from & 0o777 == to => Ok(()),
        changed => changed.context("its mode is too open, and cannot be changed"),
    }
}

/// Copies the draft into the `old` file. The room is reserved first, and what lies past the old end is written
/// next. So a full disk leaves the old bytes and their mode as they were.
fn write_through(mut new: &File, old: &File, mode: u32) -> Result<()> {
    let new_size = new.metadata()?.len();
    let before = old.metadata()?;
    let mut copy = |from: u64, size: u64| {
        let mut old = old;
        new.seek(SeekFrom::Start(from))?;
        old.seek(SeekFrom::Start(from))?;
        io::copy(&mut new.take(size), &mut old)?;
        old.sync_all()
    };
    change_mode(old, before.mode(), mode)?;
    if let Err(error) = reserve(old, new_size).and_then(|()| copy(before.len(), u64::MAX)) {
        old.set_len(before.len())?;
        // If this is refused, so was the change.
        let _ = old.set_permissions(before.permissions());
        return Err(error.into());
    }
    copy(0, before.len())?;
    Ok(old.set_len(new_size)?)
}
