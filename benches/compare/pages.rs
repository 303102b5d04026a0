//! Putting measured tables into the docs.

use std::fs;
use std::path::Path;

pub fn write(path: &str, text: &str) {
    fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join(path), text).unwrap();
}

/// Replaces what lies between `<!-- name -->` and the next `<!-- end -->`, and prints it.
pub fn fill(path: &str, name: &str, text: &str) {
    let page = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    let opening = format!("<!-- {name} -->\n");
    let (before, rest) =
        page.split_once(&opening).unwrap_or_else(|| panic!("{path} lacks {opening}"));
    let after = &rest[rest.find("<!-- end -->").unwrap()..];
    write(path, &format!("{before}{opening}{text}\n{after}"));
    println!("{path}: {name}\n{text}\n");
}

/// A Markdown table whose first row is its heading, and whose later columns are figures.
pub fn table(rows: &[Vec<String>]) -> String {
    let mut lines: Vec<String> =
        rows.iter().map(|row| format!("| {} |", row.join(" | "))).collect();
    lines.insert(1, format!("|---|{}", "--:|".repeat(rows[0].len() - 1)));
    lines.join("\n")
}

pub fn row<T: ToString>(name: &str, cells: impl IntoIterator<Item = T>) -> Vec<String> {
    std::iter::once(name.to_owned()).chain(cells.into_iter().map(|cell| cell.to_string())).collect()
}

pub fn figure(value: f64) -> String {
    if value < 10.0 { format!("{value:.1}") } else { format!("{value:.0}") }
}

/// Encoding and decoding side by side.
pub fn pair(times: Option<[f64; 2]>) -> String {
    times.map_or(String::new(), |times| times.map(figure).join(" / "))
}
