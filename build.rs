//! Generates the C header into `OUT_DIR`. A test holds `include/cwc.h` equal to it.

use std::env;
use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");

    let config = cbindgen::Config::from_file("cbindgen.toml")?;
    // Reading the source, not the crate, keeps `cargo metadata` and the network out of the build.
    let header =
        cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate()?;
    header.write_to_file(PathBuf::from(env::var("OUT_DIR")?).join("cwc.h"));
    Ok(())
}
