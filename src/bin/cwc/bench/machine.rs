//! The name of this machine's CPU.

use std::process::Command;

pub fn cpu() -> String {
    from_linux().or_else(from_macos).unwrap_or_else(|| std::env::consts::ARCH.to_owned())
}

/// A virtual machine often hides the CPU's full name, so this adds the numbers that tell its generation.
fn from_linux() -> Option<String> {
    let info = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let field = |name: &str| {
        let mut fields = info.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
    };
    if let Some(part) = field("CPU part") {
        return Some(format!("ARM (implementer {}, part {part})", field("CPU implementer")?));
    }
    Some(format!(
        "{} (family {}, model {})",
        field("model name")?,
        field("cpu family")?,
        field("model")?
    ))
}

fn from_macos() -> Option<String> {
    let output = Command::new("sysctl").args(["-n", "machdep.cpu.brand_string"]).output().ok()?;
    let name = String::from_utf8(output.stdout).ok()?;
    output.status.success().then(|| name.trim().to_owned())
}
