//! A codebook as a text file, in any of the ways that tables are published.
//!
//! [`rows`] cuts the text into cells, and every [`Spelling`] of a word is then tried on them. A wrong one
//! nearly always gives a wrong weight or a repeat. If two give different tables, the user must choose.

mod causes;
mod labels;
mod rows;
mod spelling;
mod table;

use std::io::Read;
use std::ops::Range;

use anyhow::{Result, anyhow, bail, ensure};
use clap::ValueEnum;
use cwc::{Codec, Error, Layout, Options};
use rows::{Row, Rows};
pub use spelling::Spelling;
use spelling::{Shape, Word};
use table::Fault;

use super::text::{Characters, Reader, Text, Words, values};

const MAX_WORDS: usize = 1 << 16;
const MAX_MEBIBYTES: usize = 256;

/// What the command line says of the file.
#[derive(Clone, Copy, Default)]
pub struct Hints {
    pub spelling: Option<Spelling>,
    pub has_header: Option<bool>,
    /// Whether slot 0 is a word's last digit, which is a number's lowest bit.
    pub is_lsb_first: bool,
}

pub struct Codebook {
    pub codec: Codec,
    /// The first line between two words that has only separators or `#`.
    pub cleared_line: Option<u64>,
}

/// The words in the order of their numbers, and the lines from the first of them up to the last.
struct Table {
    words: Vec<Word>,
    lines: Range<usize>,
}

pub fn read(input: impl Read, n: u32, w: u32, hints: Hints, options: Options) -> Result<Codebook> {
    let make = |count, words: &[u8]| {
        Codec::from_words(n, w, Layout::Slots, count, words, options.any_count(true))
    };
    // With no words, it is refused for the code first, if that is at fault.
    if let Err(error) = make(2, &[])
        && !matches!(error, Error::ShortCoded { .. })
    {
        return Err(error.into());
    }
    let mut text = Vec::new();
    Characters::new(input)?.take((MAX_MEBIBYTES << 20) as u64 + 1).read_to_end(&mut text)?;
    let rows = rows::of(&text);
    if text.len() > MAX_MEBIBYTES << 20 {
        // The limit on words is the likelier cause.
        rows?;
        bail!("it is past the limit of {MAX_MEBIBYTES} MiB");
    }
    let shape = Shape { n: n as usize, w: w as usize };
    if let Ok(Rows { error_cell: Some((line, cell)), .. }) = rows {
        bail!("line {line}: {} is a spreadsheet's error, in place of a value", values::shown(cell));
    }
    let may_be_words = hints.spelling.is_none_or(|spelling| spelling == Spelling::Bits);
    let (mut words, cleared_line) = match rows.and_then(|rows| as_table(&rows, shape, hints)) {
        Ok(found) => found,
        Err(error) if may_be_words => as_text_of_words(&text, shape, hints).ok_or(error)?,
        Err(error) => return Err(error),
    };
    if hints.is_lsb_first {
        words.iter_mut().for_each(|word| word.reverse());
    }
    ensure!(words.len() <= MAX_WORDS, "it has more than the limit of {MAX_WORDS} words");
    ensure!(words.len() >= 2, "it has {} words, and needs two or more", words.len());
    Ok(Codebook { codec: make(words.len(), &words.concat())?, cleared_line })
}

/// The words of some rows, and the first cleared line among them. Its error has the likeliest cause.
fn as_table(rows: &Rows<'_>, shape: Shape, hints: Hints) -> Result<(Vec<Word>, Option<u64>)> {
    let table_of =
        |rows: &[Row<'_>]| words_of(rows, shape, hints).ok().filter(|table| table.words.len() >= 2);
    let table = match words_of(&rows.all, shape, hints) {
        Ok(table) => table,
        Err(error) => {
            match rows::with_empty_cells(&rows.all).and_then(|filled| table_of(&filled)) {
                Some(table) => table,
                None => {
                    let cause = causes::find(&rows.all, shape, |rows| table_of(rows).is_some());
                    return Err(cause.map_or(error, |cause| anyhow!(cause)));
                }
            }
        }
    };
    let cleared_line = rows.cleared_lines.iter().find(|line| table.lines.contains(line));
    Ok((table.words, cleared_line.map(|&line| line as u64)))
}

/// Whatever `--format text` reads is a table too, even if its rows are not all written alike.
fn as_text_of_words(text: &[u8], shape: Shape, hints: Hints) -> Option<(Vec<Word>, Option<u64>)> {
    let format = Text { n: shape.n, w: shape.w, has_header: hints.has_header, ..Text::default() };
    let mut reader = Reader::new(format, text).ok()?;
    let mut more = Words::default();
    let mut digits = Vec::new();
    let mut labels = Vec::new();
    let mut cleared_line = None;
    loop {
        reader.read(&mut more).ok()?;
        if more.places.is_empty() {
            break;
        }
        digits.extend(more.bytes.iter().map(|bit| b'0' + bit));
        labels.append(&mut more.labels);
        cleared_line = cleared_line.or(more.cleared.map(|cleared| cleared.line));
    }
    let mut rows = Vec::from_iter(digits.chunks(shape.n).map(|word| Row::of(vec![word])));
    if labels.len() == rows.len() {
        for (row, label) in rows.iter_mut().zip(&labels) {
            row.cells.insert(0, label);
        }
    } else if labels.iter().any(|label| rows::starts_with_digit(label)) {
        return None;
    }
    // Labels with no `=` are an index column, which comes under a header.
    let has_index = !text.contains(&b'=');
    let words = table::read(&rows, shape, Spelling::Bits, has_index).ok()?;
    Some((words, cleared_line))
}

/// Settles which rows are the table.
fn words_of(all: &[Row<'_>], shape: Shape, hints: Hints) -> Result<Table> {
    let first = usize::from(hints.has_header == Some(true)).min(all.len());
    let titles = all[first..].iter().take_while(|row| row.is_prose()).count();
    let mut rows = &all[first + titles..];
    // Verilog and VHDL close a table with `endcase` and the like.
    while let [table @ .., last] = rows
        && last.is_prose()
        && last.cells[0].to_ascii_lowercase().starts_with(b"end")
    {
        rows = table;
    }
    let plain = readings(rows, shape, hints, first + titles > 0);
    let headed = match rows {
        [first, rest @ ..] if hints.has_header.is_none() && first.may_be_header() => {
            readings(rest, shape, hints, true)
        }
        _ => return the_only(plain),
    };
    match (plain, headed) {
        (Ok(_), Ok(headed)) if may_be_numbered_header(&rows[0], &headed[0].1.words) => {
            bail!(
                "line {} could be a word, or a header that numbers the columns: \
                 give --codebook-header yes or --codebook-header no",
                rows[0].line
            )
        }
        (Err(plain), Err(headed)) => the_only(Err(plain.or_further(headed))),
        (plain, headed) => the_only(plain.or(headed)),
    }
}

/// Whether a `first` row that reads as a word could as well be a header over the table of `later` words.
/// pandas numbers its columns, which looks just like the first word of most tables of positions.
fn may_be_numbered_header(first: &Row<'_>, later: &[Word]) -> bool {
    let is_whole_without_it = later.len() > 1 && later.len().is_power_of_two();
    first.separators > 0 && first.is_numbered() && is_whole_without_it
}

/// The different tables that the rows can be read as, or else the fault of the reading that got furthest.
type Readings = Result<Vec<(Spelling, Table)>, Fault>;

fn readings(rows: &[Row<'_>], shape: Shape, hints: Hints, has_header: bool) -> Readings {
    let line_of = |row: Option<&Row<'_>>| row.map_or(0, |row| row.line);
    let table_of = |words| Table { words, lines: line_of(rows.first())..line_of(rows.last()) };
    let mut found: Vec<(Spelling, Table)> = Vec::new();
    let mut furthest = Fault::default();
    for &spelling in Spelling::value_variants() {
        let is_ruled_out = hints.spelling.is_some_and(|only| only != spelling);
        if is_ruled_out || (hints.is_lsb_first && spelling.is_positions()) {
            continue;
        }
        match table::read(rows, shape, spelling, has_header) {
            // Nobody writes a number with just n digits, each 0 or 1, and does not mean bits.
            Ok(words) if spelling == Spelling::Bits => {
                return Ok(vec![(spelling, table_of(words))]);
            }
            Ok(words) if found.iter().all(|(_, other)| other.words != words) => {
                found.push((spelling, table_of(words)))
            }
            Ok(_) => {}
            Err(fault) => furthest = furthest.or_further(fault),
        }
    }
    if found.is_empty() { Err(furthest) } else { Ok(found) }
}

/// The table, if the rows can be read in exactly one way.
fn the_only(readings: Readings) -> Result<Table> {
    let mut found = readings.map_err(|fault| anyhow!(fault.message))?;
    let options =
        Vec::from_iter(found.iter().map(|(spelling, _)| format!("--codebook-format {spelling}")));
    ensure!(found.len() == 1, "it can be read in more than one way: give {}", options.join(" or "));
    Ok(found.remove(0).1)
}
