//! A log-log line chart as SVG.

use std::fmt::Write;

const LEFT: f64 = 64.0;
const RIGHT: f64 = 560.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 344.0;
const COLOURS: [&str; 6] = ["#0072b2", "#56b4e9", "#e69f00", "#d55e00", "#009e73", "#cc79a7"];

/// `lines` holds each one's name and its nanoseconds at each of `weights`, where it has any.
pub fn draw(
    title: &str,
    n: u32,
    weights: &[u32],
    lines: &[(String, Vec<Option<f64>>)],
) -> Result<String, std::fmt::Error> {
    let decades = lines
        .iter()
        .flat_map(|line| line.1.iter().flatten())
        .fold(1.0, |most, time| time.log10().ceil().max(most));
    let (first, last) = (f64::from(weights[0]), f64::from(weights[weights.len() - 1]));
    let x = |w: f64| LEFT + (RIGHT - LEFT) * (w / first).ln() / (last / first).ln();
    let y = |time: f64| BOTTOM - (BOTTOM - TOP) * time.log10() / decades;

    let mut svg = String::new();
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 760 390" font-family="sans-serif" font-size="12">"#
    )?;
    writeln!(
        svg,
        r#"<rect width="760" height="390" fill="white"/><text x="{LEFT}" y="24" font-size="13">{title}</text>"#
    )?;
    for time in (0..=decades as i32).map(|decade| 10f64.powi(decade)) {
        let (at, label) =
            (y(time), if time < 1e3 { format!("{time} ns") } else { format!("{} µs", time / 1e3) });
        writeln!(
            svg,
            r##"<path d="M{LEFT} {at:.0}H{RIGHT}" stroke="#ddd"/><text x="56" y="{:.0}" text-anchor="end">{label}</text>"##,
            at + 4.0
        )?;
    }
    for &w in weights {
        writeln!(svg, r#"<text x="{:.0}" y="362" text-anchor="middle">{w}</text>"#, x(w.into()))?;
    }
    let root = x(f64::from(n).sqrt());
    writeln!(
        svg,
        r##"<path d="M{root:.0} {TOP}V{BOTTOM}" stroke="#888" stroke-dasharray="3 3"/>"##
    )?;
    writeln!(
        svg,
        r#"<text x="{root:.0}" y="382" text-anchor="middle">weight w (the dashed line is √n)</text>"#
    )?;
    for (index, ((name, times), colour)) in lines.iter().zip(COLOURS).enumerate() {
        let points = weights
            .iter()
            .zip(times)
            .filter_map(|(&w, time)| Some(format!("{:.1},{:.1} ", x(w.into()), y((*time)?))));
        let points: String = points.collect();
        writeln!(
            svg,
            r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>"#
        )?;
        for (across, down) in points.split_whitespace().filter_map(|point| point.split_once(',')) {
            writeln!(svg, r#"<circle cx="{across}" cy="{down}" r="3.5" fill="{colour}"/>"#)?;
        }
        let at = TOP + 20.0 * (index + 1) as f64;
        writeln!(
            svg,
            r#"<circle cx="584" cy="{}" r="5" fill="{colour}"/><text x="596" y="{at}">{name}</text>"#,
            at - 4.0
        )?;
    }
    Ok(svg + "</svg>\n")
}
