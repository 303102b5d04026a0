//! The header that `numpy.save` writes: a Python dictionary of a type, an order and a shape.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::{ByteOrder, Header, SampleType, read_bytes};

pub const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_SIZE: usize = 1 << 16;

/// Reads what follows the magic. A word has `n` samples.
pub(super) fn read_header(input: &mut impl Read, n: u64) -> Result<Header> {
    let size_bytes = match read_bytes(input, 2)?[0] {
        1 => 2,
        2 | 3 => 4,
        version => bail!("its format has the unknown version {version}"),
    };
    let mut size_field = [0; 4];
    size_field[..size_bytes].copy_from_slice(&read_bytes(input, size_bytes)?);
    let size = u32::from_le_bytes(size_field) as usize;
    ensure!(size <= MAX_HEADER_SIZE, "its header is past the limit of {MAX_HEADER_SIZE} bytes");
    let text =
        String::from_utf8_lossy(&read_bytes(input, size)?).replace('"', "'").replace(' ', "");
    let value = |key: &str| {
        let (_, rest) = text
            .split_once(&format!("'{key}':"))
            .with_context(|| format!("its header has no {key}"))?;
        anyhow::Ok(rest)
    };

    let described = value("descr")?
        .strip_prefix('\'')
        .context("it has records, not plain numbers: save one field")?;
    let (kind, order) = type_of(described.split('\'').next().unwrap_or_default())?;
    let shape = shape_of(value("shape")?).context("its header has a malformed shape")?;
    let long_axes = Vec::from_iter(shape.iter().filter(|&&length| length != 1));
    if let [_, .., last] = long_axes[..] {
        ensure!(
            value("fortran_order")?.starts_with("False"),
            "it is in Fortran order: save numpy.ascontiguousarray(samples)"
        );
        ensure!(
            last % n == 0,
            "its rows have {last} samples, which is no multiple of n: save one channel, with samples.ravel()"
        );
    }
    let size = shape
        .into_iter()
        .try_fold(kind.size() as u64, u64::checked_mul)
        .context("its shape is too large")?;
    Ok(Header { size: Some(size), ..Header::raw(kind, order) })
}

/// The type that NumPy calls `described`, such as `<f4`.
fn type_of(described: &str) -> Result<(SampleType, ByteOrder)> {
    let order = match described.chars().next() {
        Some('<') => ByteOrder::Little,
        Some('>') => ByteOrder::Big,
        _ => ByteOrder::NATIVE,
    };
    let kind = match described.trim_start_matches(['<', '>', '|', '=']) {
        "u1" | "b1" => SampleType::U8,
        "i1" => SampleType::I8,
        "u2" => SampleType::U16,
        "i2" => SampleType::I16,
        "f4" => SampleType::F32,
        "f8" => SampleType::F64,
        other if other.starts_with('c') => {
            bail!("its values are complex: save abs(samples), or samples.real")
        }
        other => {
            let name = familiar_name(other);
            bail!("its values are {name}, which is no type of sample: save samples.astype(float)")
        }
    };
    Ok((kind, order))
}

/// What users call a NumPy type such as `i8`, which is `int64`.
fn familiar_name(code: &str) -> String {
    for (letter, name) in [('i', "int"), ('u', "uint"), ('f', "float")] {
        if let Some(size) = code.strip_prefix(letter)
            && let Ok(bytes) = size.parse::<u8>()
        {
            return format!("{name}{}", 8 * u32::from(bytes));
        }
    }
    format!("{code:.20?}")
}

fn shape_of(text: &str) -> Option<Vec<u64>> {
    let (lengths, _) = text.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote an L after each length.
    lengths.split_terminator(',').map(|length| length.trim_end_matches('L').parse().ok()).collect()
}
