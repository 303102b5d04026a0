//! The SigMF file beside a recording, which says what its samples are.

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use super::{ByteOrder, Header, SampleType};

pub(super) fn header_of(metadata: &[u8]) -> Result<Header> {
    let all: Value = serde_json::from_slice(metadata).context("that is not JSON")?;
    let name = all["global"]["core:datatype"].as_str().context("that has no core:datatype")?;
    ensure!(!name.starts_with('c'), "its values are complex: save abs(samples), or samples.real");
    let channels = all["global"]["core:num_channels"].as_u64().unwrap_or(1);
    ensure!(channels == 1, "it has {channels} channels: save one of them");
    let captures = all["captures"].as_array().into_iter().flatten();
    let mut extras = captures
        .map(|capture| &capture["core:header_bytes"])
        .chain([&all["global"]["core:trailing_bytes"]]);
    ensure!(
        extras.all(|size| size.as_u64().unwrap_or(0) == 0),
        "it has headers among its samples: save them alone"
    );
    let kind = match name.split('_').next() {
        Some("ru8") => SampleType::U8,
        Some("ri8") => SampleType::I8,
        Some("ru16") => SampleType::U16,
        Some("ri16") => SampleType::I16,
        Some("rf32") => SampleType::F32,
        Some("rf64") => SampleType::F64,
        _ => bail!("its values are {name:.20}, which is no type of sample: save them as floats"),
    };
    let order = if name.ends_with("_be") { ByteOrder::Big } else { ByteOrder::Little };
    Ok(Header::raw(kind, order))
}
