//! The output file or pipe. A file is written beside its destination, and replaces it only when
//! the run has succeeded.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use tempfile::TempPath;

pub struct Output {
    file: File,
    name: String,
    /// The file being written, and the one that it will become.
    draft: Option<(TempPath, PathBuf)>,
}

impl Output {
    pub fn create(path: Option<&Path>, input: &Metadata) -> anyhow::Result<Self> {
        let path = path.filter(|path| *path != "-");
        let name = path.map_or("standard output".to_owned(), |path| path.display().to_string());
        let (file, draft) = open(path, input).with_context(|| format!("cannot write {name}"))?;
        Ok(Self { file, name, draft })
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    pub fn commit(self) -> anyhow::Result<()> {
        let Some((draft, destination)) = self.draft else { return Ok(()) };
        // Some file systems report a full disk only here.
        let saved = self.file.sync_all().and_then(|()| Ok(draft.persist(destination)?));
        saved.with_context(|| format!("cannot write {}", self.name))
    }
}

fn open(
    path: Option<&Path>,
    input: &Metadata,
) -> anyhow::Result<(File, Option<(TempPath, PathBuf)>)> {
    let check_apart = |file: &File| {
        let output = file.metadata()?;
        ensure!(
            !output.is_file() || (output.dev(), output.ino()) != (input.dev(), input.ino()),
            "it is the same file as the input"
        );
        Ok(output)
    };
    let Some(path) = path else {
        let file = File::from(io::stdout().as_fd().try_clone_to_owned()?);
        check_apart(&file)?;
        return Ok((file, None));
    };
    let (mut destination, mut permissions) = (path.to_owned(), None);
    match File::options().append(true).open(path) {
        Ok(existing) => {
            let metadata = check_apart(&existing)?;
            // A device, a pipe or an inherited descriptor cannot be replaced.
            if !metadata.is_file() || path == "/dev/stdout" || path.starts_with("/dev/fd") {
                return Ok((existing, None));
            }
            (destination, permissions) = (fs::canonicalize(path)?, Some(metadata.permissions()));
        }
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        Err(error) => return Err(error.into()),
    }

    let mut signals = Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    let (file, draft) = tempfile::Builder::new()
        .prefix(".cwc-")
        .permissions(permissions.clone().unwrap_or(Permissions::from_mode(0o666)))
        .tempfile_in(destination.parent().unwrap_or(Path::new(".")))?
        .into_parts();
    if let Some(permissions) = permissions {
        // The umask has narrowed them. A file system without modes may refuse, which is harmless.
        let _ = file.set_permissions(permissions);
    }
    let leftover = draft.to_path_buf();
    std::thread::Builder::new().spawn(move || {
        // With SIGXFSZ caught, the write fails and is reported like a full disk.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let _ = fs::remove_file(leftover);
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok((file, Some((draft, destination))))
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
