//! Passes on what the CMake build asks of the linker, and generates the C header into `OUT_DIR`. A test
//! holds `include/cwc.h` equal to it.

use std::env;
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    // Only an installed library has the link that a SONAME needs, so the CMake build asks for it.
    println!("cargo::rerun-if-env-changed=CWC_SONAME");
    let soname = env::var("CWC_SONAME").unwrap_or_default();
    if !soname.is_empty() {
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
    header::generate()?;
    Ok(())
}

/// cbindgen writes all constants, then all types, and then all functions. A reader wants them by topic, so
/// this takes its declarations apart and puts them in the order of the source.
#[cfg(feature = "header")]
mod header {
    use std::collections::BTreeMap;
    use std::error::Error;
    use std::fmt::Write;
    use std::path::Path;
    use std::{env, fs};

    /// The header's topics, each with its files in `src/ffi`. C needs a type to come before its first use.
    const TOPICS: [(&str, &[&str]); 11] = [
        ("Making a codec", &["status.rs", "exports/codec.rs"]),
        (
            "Encoding and decoding a batch",
            &["exports/layout.rs", "exports/batch.rs", "exports/verdicts.rs"],
        ),
        ("Bursts of packets", &["exports/packets.rs"]),
        ("Methods, bit orders and codebooks", &["exports/methods.rs", "exports/variants.rs"]),
        ("Asking about a codec", &["exports/properties.rs"]),
        ("Choosing a code", &["exports/choose.rs"]),
        ("Decoding a receiver's samples", &["exports/soft.rs"]),
        ("Log-likelihood ratios", &["exports/demap.rs"]),
        ("Streams", &["exports/encoder.rs", "exports/decoder.rs"]),
        ("Ranks", &["exports/ranks.rs"]),
        ("Errors", &["exports/messages.rs", "errors.rs"]),
    ];

    pub fn generate() -> Result<(), Box<dyn Error>> {
        println!("cargo::rerun-if-changed=src/ffi");
        println!("cargo::rerun-if-changed=cbindgen.toml");
        let mut declarations = declarations()?;
        let mut topics = String::new();
        for (title, files) in TOPICS {
            let rule = "=".repeat(97);
            write!(topics, "// {rule}\n// {title}\n// {rule}\n\n")?;
            for file in files {
                let source = fs::read_to_string(Path::new("src/ffi").join(file))?;
                for name in public_names(&source) {
                    let declaration =
                        declarations.remove(name).ok_or(format!("cbindgen left {name} out"))?;
                    write!(topics, "{declaration}\n\n")?;
                }
            }
        }
        if let Some(name) = declarations.keys().next() {
            return Err(format!("{name} is in no topic: add its file to TOPICS in build.rs").into());
        }

        let mut header =
            fs::read_to_string("src/ffi/cwc.h.in")?.replace("@TOPICS@", topics.trim_end());
        for part in ["VERSION_MAJOR", "VERSION_MINOR", "VERSION_PATCH", "VERSION"] {
            header = header.replace(&format!("@{part}@"), &env::var(format!("CARGO_PKG_{part}"))?);
        }
        fs::write(Path::new(&env::var("OUT_DIR")?).join("cwc.h"), header)?;
        Ok(())
    }

    /// Each C declaration with its comment, by the name that it declares.
    fn declarations() -> Result<BTreeMap<String, String>, Box<dyn Error>> {
        let config = cbindgen::Config::from_file("cbindgen.toml")?;
        // Reading the source, not the crate, keeps `cargo metadata` and the network out of the build.
        let bindings =
            cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate()?;
        let mut text = Vec::new();
        bindings.write(&mut text);

        let mut declarations = BTreeMap::new();
        for paragraph in String::from_utf8(text)?.trim().split("\n\n") {
            let name =
                declared_name(paragraph).ok_or(format!("no name is declared in {paragraph:?}"))?;
            declarations.insert(name.to_owned(), paragraph.to_owned());
        }
        Ok(declarations)
    }

    /// The name that a C declaration gives to a constant, a type or a function.
    fn declared_name(declaration: &str) -> Option<&str> {
        let first_line = declaration.lines().find(|line| !line.starts_with("//"))?;
        let before_parameters = first_line.split('(').next()?;
        our_names(before_parameters).last()
    }

    /// The names of the items that a Rust file gives to C, in order.
    fn public_names(source: &str) -> impl Iterator<Item = &str> {
        let items = source.lines().filter(|line| line.starts_with("pub "));
        items.filter_map(|item| our_names(item).next())
    }

    fn our_names(code: &str) -> impl Iterator<Item = &str> {
        let words = code.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        words.filter(|word| word.starts_with("cwc_") || word.starts_with("CWC_"))
    }
}
