//! Passes on what the CMake build asks of the linker, and generates the C header into `OUT_DIR`. A test
//! holds `include/cwc.h` equal to it.

use std::env;
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    // Only an installed library has the link that a SONAME needs, so the CMake build asks for it.
    println!("cargo::rerun-if-env-changed=CWC_SONAME");
    if let Some(soname) = env::var("CWC_SONAME").ok().filter(|soname| !soname.is_empty()) {
        let is_apple = env::var("CARGO_CFG_TARGET_VENDOR")? == "apple";
        let option = if is_apple { "-install_name" } else { "-soname" };
        println!("cargo::rustc-cdylib-link-arg=-Wl,{option},{soname}");
    }

    // Unlike flags in cargo's configuration, these are not lost when RUSTFLAGS is set.
    println!("cargo::rerun-if-env-changed=CWC_LINK_FLAGS");
    for flag in env::var("CWC_LINK_FLAGS").unwrap_or_default().split_terminator('|') {
        println!("cargo::rustc-link-arg={flag}");
    }

    #[cfg(feature = "header")]
    generate_header()?;
    Ok(())
}

#[cfg(feature = "header")]
fn generate_header() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    let mut config = cbindgen::Config::from_file("cbindgen.toml")?;
    let mut macros = String::new();
    for part in ["MAJOR", "MINOR", "PATCH"] {
        macros += &format!(
            "\n#define CWC_VERSION_{part} {}",
            env::var(format!("CARGO_PKG_VERSION_{part}"))?
        );
    }
    config.after_includes =
        Some(format!("{macros}\n#define CWC_VERSION_STRING {:?}", env::var("CARGO_PKG_VERSION")?));

    // Reading the source, not the crate, keeps `cargo metadata` and the network out of the build.
    let header =
        cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate()?;
    header.write_to_file(std::path::PathBuf::from(env::var("OUT_DIR")?).join("cwc.h"));
    Ok(())
}
