//! The map of the speed: for each length and duty cycle, the method that `cwc info` recommends.

use std::fmt::Write;

use cwc::{CodeInfo, Codec, Layout, Method, Options};

use crate::advice::best_method;
use crate::race::{Job, in_calls, race};

const LENGTHS: [u32; 11] = [16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16_384];
const SLOTS_A_ONE: [u32; 7] = [2, 4, 8, 16, 32, 64, 128];
/// With more ones, the enumerative method is so far behind that timing it would only take long.
const MAX_ENUMERATIVE_WEIGHT: u32 = 128;

/// Each method's short name, and a fill that dark text reads well on.
const STYLES: [(Method, &str, &str); 5] = [
    (Method::Dissection, "dissection", "#a8d5f2"),
    (Method::Enumerative, "enumerative", "#f7d08a"),
    (Method::Trellis, "trellis", "#a5e0c4"),
    (Method::Arithmetic, "arithmetic", "#f4b6a0"),
    (Method::Knuth, "Knuth", "#e6c3de"),
];
const CELL: [usize; 2] = [72, 44];
const CORNER: [usize; 2] = [76, 78];

/// The recommended method's place in [`STYLES`], and its Gbit/s. It reports any other that is clearly faster, so that
/// the advice can be mended.
fn recommended(n: u32, w: u32) -> Option<(usize, f64)> {
    let (advised, _) = best_method(n, w)?;
    let near_full = |(style, &(method, ..)): (usize, &(Method, _, _))| {
        let info = CodeInfo::new(method, n, w).ok()?;
        let is_tried = method != Method::Enumerative || w <= MAX_ENUMERATIVE_WEIGHT;
        (is_tried && 100 * info.payload_bits >= 97 * info.best_payload_bits)
            .then_some((style, info.payload_bits))
    };
    let entrants = Vec::from_iter(STYLES.iter().enumerate().filter_map(near_full));
    let blocks = ((1 << 21) / n as usize).clamp(256, 16_384);
    let mut contenders = Vec::from_iter(entrants.iter().map(|&(style, _)| {
        let codec = Codec::with_options(n, w, Options::new().method(STYLES[style].0)).unwrap();
        in_calls(&codec, Layout::Packed, Job::Batch, blocks)
    }));
    let rates = entrants
        .iter()
        .zip(race(&mut contenders))
        .map(|(&(style, k), [encode, decode])| (style, 2.0 * f64::from(k) / (encode + decode)));
    let rates = Vec::from_iter(rates);
    let &(style, rate) = rates.iter().find(|&&(style, _)| STYLES[style].0 == advised)?;
    for &(other, other_rate) in &rates {
        if other_rate > 1.15 * rate {
            println!(
                "({n},{w}): {} is {:.2} times as fast as {advised}",
                STYLES[other].0,
                other_rate / rate
            );
        }
    }
    Some((style, rate))
}

pub fn draw(machine: &str) -> Result<String, std::fmt::Error> {
    let corner_of =
        |column: usize, row: usize| [CORNER[0] + column * CELL[0], CORNER[1] + row * CELL[1]];
    let [right, bottom] = corner_of(LENGTHS.len(), SLOTS_A_ONE.len());
    let (width, height, mut svg) = (right + 16, bottom + 36, String::new());
    let text = |x: usize, y: usize, style: &str, words: &str| {
        format!(r#"<text x="{x}" y="{y}" {style}>{words}</text>"#)
    };
    let (middle, end) = (r#"text-anchor="middle""#, r#"text-anchor="end""#);
    writeln!(
        svg,
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13" fill="#1b1f24">"##
    )?;
    // It has its own background, so that it reads the same on a light page and on a dark one.
    writeln!(svg, r#"<rect width="{width}" height="{height}" rx="8" fill="white"/>"#)?;
    let title = "Gbit/s of payload on one core, by the method that cwc info recommends";
    writeln!(svg, "{}", text(16, 26, r#"font-size="15" font-weight="bold""#, title))?;
    writeln!(svg, "{}", text((CORNER[0] + right) / 2, 50, middle, "length n"))?;
    writeln!(svg, "{}", text(CORNER[0] - 10, CORNER[1] - 8, end, "w / n"))?;
    for (column, n) in LENGTHS.into_iter().enumerate() {
        writeln!(
            svg,
            "{}",
            text(corner_of(column, 0)[0] + CELL[0] / 2, CORNER[1] - 8, middle, &n.to_string())
        )?;
    }
    for (row, slots) in SLOTS_A_ONE.into_iter().enumerate() {
        writeln!(
            svg,
            "{}",
            text(CORNER[0] - 10, corner_of(0, row)[1] + 26, end, &format!("1/{slots}"))
        )?;
        for (column, n) in LENGTHS.into_iter().enumerate() {
            let Some((style, rate)) = recommended(n, n / slots) else { continue };
            let ([x, y], (_, name, fill)) = (corner_of(column, row), STYLES[style]);
            writeln!(
                svg,
                r#"<rect x="{x}" y="{y}" width="{}" height="{}" rx="3" fill="{fill}"><title>({n},{}): {}</title></rect>"#,
                CELL[0] - 2,
                CELL[1] - 2,
                n / slots,
                STYLES[style].0
            )?;
            let (centre, figure) = (x + CELL[0] / 2 - 1, crate::pages::figure(rate));
            writeln!(
                svg,
                "{}",
                text(
                    centre,
                    y + 20,
                    &format!(r#"{middle} font-size="16" font-weight="bold""#),
                    &figure
                )
            )?;
            writeln!(
                svg,
                "{}",
                text(centre, y + 35, &format!(r#"{middle} font-size="10""#), name)
            )?;
        }
    }
    let note = format!("Packed words, with encoding and decoding averaged. {machine}.");
    writeln!(svg, "{}", text(16, bottom + 22, r#"font-size="12""#, &note))?;
    Ok(svg + "</svg>\n")
}
