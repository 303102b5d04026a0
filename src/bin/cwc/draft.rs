//! A file that is written beside its destination, and takes its place only when the run succeeds.

use std::fs::{File, Metadata, Permissions};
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

/// `mode`, for a file of `group`, less any access for those who cannot read the input.
fn as_private_as(input: &Metadata, mode: u32, group: u32) -> u32 {
    let for_others = !input.is_file() || input.mode() & 0o004 != 0;
    let for_group = for_others || (input.mode() & 0o040 != 0 && input.gid() == group);
    mode & (0o700 | (0o070 * u32::from(for_group)) | (0o007 * u32::from(for_others)))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new("."))
}

fn temporary_in(folder: &Path, mode: u32) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(".cwc-")
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(folder)
}

impl Draft {
    pub fn create(destination: PathBuf, exists: bool, input: &Metadata) -> Result<(File, Self)> {
        let mut watch = signals::hold()?;
        let folder = folder_of(&destination);
        let old = exists.then(|| File::options().write(true).open(&destination)).transpose()?;
        let model = match &old {
            Some(old) => old.metadata()?,
            // Only a new file tells what the umask and the folder allow, so this one stays empty.
            None => temporary_in(folder, 0o666)?.as_file().metadata()?,
        };
        let (draft, is_beside) = match temporary_in(folder, 0o600) {
            Err(error)
                if exists
                    && matches!(
                        error.kind(),
                        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem
                    ) =>
            {
                let elsewhere = temporary_in(&std::env::temp_dir(), 0o600);
                (elsewhere.context("neither its folder nor TMPDIR can take a draft")?, false)
            }
            draft => (draft?, true),
        };
        let (file, path) = draft.into_parts();
        watch.drafts.push(path.to_path_buf());

        let can_rename = old.as_ref().is_none_or(|old| {
            is_beside
                && model.nlink() == 1
                && fchown(&file, Some(model.uid()), Some(model.gid())).is_ok()
                && copy_attributes(old, &file).is_ok()
        });
        let mode = as_private_as(input, model.mode(), model.gid());
        // A file system without modes may refuse, which is harmless.
        let _ = file.set_permissions(Permissions::from_mode(if can_rename { mode } else { 0o600 }));
        Ok((file, Self { path, destination, mode, old, can_rename }))
    }

    pub fn commit(self, written: File) -> Result<()> {
        // Some file systems report a full disk only here.
        written.sync_all()?;
        let _held = signals::hold()?;
        let old = match (self.old, self.can_rename) {
            (Some(old), false) => old,
            (old, _) => match (self.path.persist(&self.destination), old) {
                (Ok(()), _) => return Ok(sync_folder(folder_of(&self.destination))?),
                // A mount point cannot be renamed over.
                (Err(failure), Some(old))
                    if matches!(
                        failure.error.kind(),
                        ErrorKind::ResourceBusy | ErrorKind::CrossesDevices
                    ) =>
                {
                    old
                }
                (Err(failure), _) => return Err(failure.error.into()),
            },
        };
        if old.metadata()?.mode() & 0o7777 != self.mode {
            old.set_permissions(Permissions::from_mode(self.mode))
                .context("its mode is too open, and cannot be changed")?;
        }
        Ok(write_through(&written, &old)?)
    }
}

/// Gives `new` the extended attributes of `old`, and so its access control list or lack of one.
fn copy_attributes(old: &File, new: &File) -> io::Result<()> {
    let names = match old.list_xattr() {
        Err(error) if error.kind() == ErrorKind::Unsupported => return Ok(()),
        names => names?,
    };
    // The folder's default list may have given it one.
    if new.list_xattr()?.any(|name| name == ACCESS_LIST) {
        new.remove_xattr(ACCESS_LIST)?;
    }
    for name in names.filter(|name| DROPPED_ATTRIBUTES.iter().all(|dropped| name != dropped)) {
        if let Some(value) = old.get_xattr(&name)? {
            new.set_xattr(&name, &value)?;
        }
    }
    Ok(())
}

/// Makes a rename last through a power cut, if the folder can be read and its file system can sync it.
fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::PermissionDenied | ErrorKind::InvalidInput | ErrorKind::Unsupported
            ) =>
        {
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

/// The room is reserved, and what lies past the old end goes first. So a full disk leaves the old bytes
/// as they were.
fn write_through(mut new: &File, mut old: &File) -> io::Result<()> {
    let (new_size, old_size) = (new.metadata()?.len(), old.metadata()?.len());
    let reserved = reserve(old, new_size);
    let mut copy = |from: u64, size: u64| {
        new.seek(SeekFrom::Start(from))?;
        old.seek(SeekFrom::Start(from))?;
        io::copy(&mut new.take(size), &mut old)?;
        old.sync_all()
    };
    if let Err(error) = reserved.and_then(|()| copy(old_size, u64::MAX)) {
        return old.set_len(old_size).and(Err(error));
    }
    copy(0, old_size)?;
    old.set_len(new_size)
}
