//! What `docs/architecture.md` says of the source.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

/// A module may use only those before it.
const LAYERS: [&str; 27] = [
    "error", "verdict", "memory", "scratch", "binomial", "patterns", "code", "geometry", "threads",
    "simd", "bits", "tile", "payload", "layout", "batch", "method", "lookup", "plan", "pipeline",
    "options", "codec", "ranks", "soft", "packets", "stream", "choose", "ffi",
];

/// The Rust files of the module at `path`, which is a folder or a file with or without its extension.
fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|extension| extension != "rs") => Vec::new(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// The first name of each path that starts with `root`, as `a` and `c` in `root::{a::b, c}`.
fn names_under(root: &str, source: &str) -> Vec<String> {
    let code = String::from_iter(source.lines().map(|line| line.split("//").next().unwrap()));
    let name = |path: &str| {
        String::from_iter(path.trim().chars().take_while(|&c| c.is_alphanumeric() || c == '_'))
    };
    let paths = code.split(root).skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list[..list.find('}').unwrap()].split(',').map(name).collect(),
        None => vec![name(rest)],
    });
    paths.filter(|name| !name.is_empty()).collect()
}

#[test]
fn each_module_uses_only_those_below_it() {
    let lib = fs::read_to_string("src/lib.rs").unwrap();
    let declared =
        lib.lines().filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod "));
    assert_eq!(declared.count(), LAYERS.len());
    // A name that the crate exports belongs to the module that it comes from.
    let layer_of = |name: &str| {
        let exports = |module: &str| names_under(&format!("pub use {module}::"), &lib);
        LAYERS
            .iter()
            .position(|&module| module == name || exports(module).iter().any(|item| item == name))
    };
    for (layer, module) in LAYERS.iter().enumerate() {
        for file in sources(&Path::new("src").join(module)) {
            for name in names_under("crate::", &fs::read_to_string(&file).unwrap()) {
                assert!(layer_of(&name).unwrap() <= layer, "{file:?} uses {name}");
            }
        }
    }
}

/// For each module in `folder`, the others there that it names.
fn imports_among(folder: &str) -> BTreeMap<String, Vec<String>> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut imports = BTreeMap::new();
    for path in paths {
        let text =
            String::from_iter(sources(&path).iter().map(|file| fs::read_to_string(file).unwrap()));
        let module = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let mut names = [names_under("crate::", &text), names_under("super::", &text)].concat();
        names.retain(|name| *name != module);
        imports.insert(module, names);
    }
    imports
}

#[test]
fn the_program_and_soft_input_have_no_circle_of_imports() {
    for folder in ["src/bin/cwc", "src/soft"] {
        let mut left = imports_among(folder);
        // Taking away each module that uses none of the rest leaves only those in a circle, or above one.
        while let Some(lowest) =
            left.keys().find(|&module| !left[module].iter().any(|name| left.contains_key(name)))
        {
            left.remove(&lowest.clone());
        }
        assert_eq!(Vec::from_iter(left.keys()), Vec::<&String>::new(), "{folder}");
    }
}

#[test]
fn every_file_of_tests_is_in_the_test_program() {
    let main = fs::read_to_string("tests/main.rs").unwrap();
    for entry in fs::read_dir("tests").unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if let Some(module) = name.strip_suffix(".rs").filter(|&module| module != "main") {
            assert!(main.contains(&format!("mod {module};")), "{name}");
        }
    }
}

#[test]
fn only_its_own_module_can_make_the_proof_of_a_cpu_feature() {
    for (file, token) in [("src/simd/avx2.rs", "Avx2"), ("src/simd/avx512/mod.rs", "Avx512")] {
        let items = syn::parse_file(&fs::read_to_string(file).unwrap()).unwrap().items;
        let is_sealed = |item: &syn::Item| {
            matches!(item, syn::Item::Struct(found) if found.ident == token
                && found.fields.iter().any(|field| matches!(field.vis, syn::Visibility::Inherited)))
        };
        assert!(items.iter().any(is_sealed), "{token}");
    }
}
