//! Finding the SigMF file that describes a capture.
//!
//! By the specification, `a.sigmf-meta` describes the file that its `core:dataset` names, or else `a.sigmf-data`. Any other
//! file with that stem, such as a conversion of the recording, may well hold another type of sample.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::arguments::Decode;
use crate::complain;
use crate::places::are_one_file;

/// The SigMF files that are named after the input. Each may describe it.
pub fn candidates(arguments: &Decode) -> Vec<PathBuf> {
    let Some(input) = &arguments.files.input else { return Vec::new() };
    if arguments.samples.is_none() || input == "-" {
        return Vec::new();
    }
    let mut paths =
        vec![input.with_extension("sigmf-meta"), input.with_added_extension("sigmf-meta")];
    paths.dedup();
    paths.retain(|path| path.is_file());
    paths
}

/// The text of the SigMF file that describes the input, if there is one and headers are heeded.
pub fn metadata(arguments: &Decode) -> Result<Option<Vec<u8>>> {
    let Some(input) = &arguments.files.input else { return Ok(None) };
    if arguments.header == Some(false) {
        return Ok(None);
    }
    for path in candidates(arguments) {
        let text = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let described = dataset_of(&path, &text);
        if are_one_file(&described, input) {
            return Ok(Some(text));
        }
        complain(format_args!(
            "warning: {} is not used, since it describes {}",
            path.display(),
            described.display()
        ));
    }
    Ok(None)
}

/// The file that the metadata at `path`, which is `text`, describes.
fn dataset_of(path: &Path, text: &[u8]) -> PathBuf {
    let all: Value = serde_json::from_slice(text).unwrap_or_default();
    match all["global"]["core:dataset"].as_str() {
        Some(name) => path.with_file_name(name),
        None => path.with_extension("sigmf-data"),
    }
}
