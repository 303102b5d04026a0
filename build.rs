//! Generates the C header into `OUT_DIR`. A test holds `include/cwc.h` equal to it.

use std::env;
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    // Only an installed library has the link that a SONAME needs, so the CMake build asks for it.
    println!("cargo::rerun-if-env-changed=CWC_SONAME");
    if let Some(soname) = env::var("CWC_SONAME").ok().filter(|soname| !soname.is_empty()) {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{soname}");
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
