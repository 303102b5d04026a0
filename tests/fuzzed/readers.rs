//! The program's readers refuse or decode any bytes, and never pass off damage as the original.

#[path = "../../src/bin/cwc/capture/mod.rs"]
mod capture;
#[path = "../../src/bin/cwc/codebook/mod.rs"]
mod codebook;
#[path = "../../src/bin/cwc/file/mod.rs"]
mod file;
#[path = "../../src/bin/cwc/text/mod.rs"]
mod text;

use cwc::{Codec, Layout, Options};

use self::file::header::HEADER_SIZE;
use super::Choices;

impl file::Live for &[u8] {
    fn is_readable_within(&self, _: std::time::Duration) -> bool {
        true
    }
}

/// The payload, unless there was a fault of any kind.
fn read_file(bytes: &[u8], salvage: bool) -> Option<Vec<u8>> {
    // A full buffer ends the run, as a full disk would.
    let (mut output, mut faults) = (std::io::Cursor::new(vec![0; 1 << 16].into_boxed_slice()), 0);
    let on_damage: file::OnDamage<'_> = &mut |fault| {
        faults += 1;
        if salvage { Ok(()) } else { Err(fault) }
    };
    let result = file::read(bytes, &mut output, &|_| Ok(()), on_damage);
    (result.is_ok() && faults == 0).then(|| output.get_ref()[..output.position() as usize].to_vec())
}

pub fn check_file(input: &[u8]) {
    assert_eq!(read_file(input, true), read_file(input, false));

    let mut choices = Choices(input);
    let Some((method, n, w, _)) = choices.code() else { return };
    let edits: Vec<_> = (0..choices.byte() % 4)
        .map(|_| (choices.byte(), choices.number() as usize, choices.byte()))
        .collect();
    let (forge, payload) = (choices.byte() % 2 == 1, &choices.0[..choices.0.len().min(200)]);
    let mut original = Vec::new();
    file::write(
        &Codec::with_options(n, w, Options::new().method(method)).unwrap(),
        &mut &payload[..],
        &mut original,
    )
    .unwrap();

    let mut bytes = original.clone();
    for (kind, at, value) in edits {
        let at = at % bytes.len().max(1);
        match kind % 4 {
            0 if !bytes.is_empty() => bytes[at] = value,
            1 => drop(bytes.drain(at..bytes.len().min(at + usize::from(value)))),
            2 => drop(bytes.splice(at..at, original.clone())),
            _ => bytes.insert(at, value),
        }
    }
    // Mending the checksums lets the damage reach the checks behind them.
    if forge && bytes.len() >= HEADER_SIZE {
        for (field, covered) in [(32, HEADER_SIZE..bytes.len()), (36, 0..36)] {
            let crc = crc32fast::hash(&bytes[covered]);
            bytes[field..field + 4].copy_from_slice(&crc.to_le_bytes());
        }
    }
    let found = read_file(&bytes, false);
    assert_eq!(found, read_file(&bytes, true));
    match found {
        Some(found) => {
            let copies = bytes.len() / original.len();
            assert!(found == payload.repeat(copies) && (forge || bytes == original.repeat(copies)));
        }
        None => assert!(bytes != original),
    }
}

/// Gives one byte a read, as a slow pipe might.
struct Trickle<'a>(&'a [u8]);

impl std::io::Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let size = buffer.len().min(1);
        self.0.read(&mut buffer[..size])
    }
}

/// Each word, or its fault; and last, any error.
fn read_text(text: text::Text, input: impl std::io::Read) -> Vec<Result<Vec<u8>, String>> {
    let (mut reader, mut words) = (text::Reader::new(text, input).unwrap(), text::Words::default());
    let mut all = Vec::new();
    loop {
        if let Err(error) = reader.read(&mut words) {
            assert!(error.to_string().starts_with("line "), "{error:#}");
            all.push(Err(format!("{error:#}")));
        }
        if words.places.is_empty() {
            return all;
        }
        assert_eq!(words.bytes.len(), words.places.len() * text.word_size());
        for (index, (word, (line, fault))) in
            words.bytes.chunks(text.word_size()).zip(&words.places).enumerate()
        {
            if let Some(cleared) = words.cleared.filter(|cleared| cleared.next_word == index) {
                assert!(cleared.line < *line);
                all.push(Err(text::ClearedRow::warning(cleared.line)));
            }
            all.push(
                fault.as_ref().map_or(Ok(word.to_vec()), |fault| Err(format!("{line}: {fault}"))),
            );
        }
    }
}

pub fn check_text(input: &[u8]) {
    let mut choices = Choices(input);
    let text = text::Text {
        n: 2 + usize::from(choices.byte() % 20),
        w: 1 + usize::from(choices.byte() % 4),
        as_positions: choices.byte() % 2 == 1,
        one_based: choices.byte() % 4 == 1,
        has_header: choices.one_of(&[None, None, Some(true), Some(false)]),
    };
    let found = read_text(text, choices.0);
    assert_eq!(found, read_text(text, Trickle(choices.0)));

    let (good, mut written) = (Vec::from_iter(found.into_iter().filter(Result::is_ok)), Vec::new());
    good.iter().flatten().for_each(|word| text.write(word, &mut written).unwrap());
    assert_eq!(read_text(text::Text { has_header: None, ..text }, &written[..]), good);
}

/// The samples, and what was wrong with the header or the end.
fn read_capture(
    input: impl file::Live,
    expected: capture::Expected<'_>,
) -> (Vec<u8>, Option<String>) {
    let mut capture = match capture::Capture::open(input, expected) {
        Ok(capture) => capture,
        Err(error) => return (vec![], Some(format!("{error:#}"))),
    };
    let (mut all, mut chunk, mut fault) = (Vec::new(), Vec::new(), None);
    loop {
        capture.read(&mut chunk, 64).unwrap();
        all.extend(&chunk);
        match chunk.is_empty().then(|| capture.end().unwrap()) {
            None => {}
            Some(capture::End::More) => fault = Some(format!("more after {}", all.len())),
            Some(capture::End::Faulty(fault)) => return (all, Some(fault)),
            Some(capture::End::Whole) => {
                assert!(!capture.may_end_in_padding() || all.last().is_none_or(|&last| last == 0));
                return (all, fault);
            }
        }
    }
}

impl file::Live for Trickle<'_> {
    fn is_readable_within(&self, _: std::time::Duration) -> bool {
        true
    }
}

/// Damages a good header, since bytes at random would never pass for one.
pub fn check_capture(input: &[u8]) {
    let mut choices = Choices(input);
    let mut bytes = choices.one_of::<&[u8]>(&[
        b"\x93NUMPY\x01\x00\x39\x00{'descr': '>i2', 'fortran_order': False, 'shape': (2, 4)}",
        b"RIFF\x34\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\0\0\0\0\0\0\0\0\x02\0\x10\0data\x10\0\0\0",
        b"RF64\0\0\0\0WAVEds64\x10\0\0\0\x4c\0\0\0\0\0\0\0\x10\0\0\0\0\0\0\0fmt \x10\0\0\0\x03\0\x01\0\0\0\0\0\0\0\0\0\x04\0\x20\0data\0\0\0\0",
    ]).to_vec();
    let edits = choices.byte() % 4;
    for _ in 0..edits {
        let at = usize::from(choices.byte()) % bytes.len();
        bytes[at] = choices.byte();
    }
    let kind = choices.one_of(&[None, None, Some(capture::SampleType::I16)]);
    let expected = capture::Expected {
        kind,
        order: None,
        has_header: None,
        n: 4,
        most: u64::MAX,
        metadata: None,
    };
    bytes.extend(choices.0);
    let found = read_capture(&bytes[..], expected);
    assert_eq!(found, read_capture(Trickle(&bytes), expected));
    if edits == 0 && kind.is_none() {
        assert_eq!(found.1.is_none(), choices.0.len() == 16);
        assert!(found.0.len() >= choices.0.len().min(16) / 4 * 4);
    }
}

/// Any text is read or refused. And if it is plain words to the reader of words, it is that table.
pub fn check_codebook(input: &[u8]) {
    const PIECES: [&str; 31] = [
        "001", "010", "100", "0 0 1", "0,1,0", "[1 0 0]", "3'b100", "0b010", "\n", "\n", "\n",
        "\r\n", "\n", " ", " ", ",", ";", "[", "]", "=", "0", "1", "2", "name", "/* */", "// 1\n",
        "@1 ", "0x", "#", "3'B1", "1e0",
    ];
    let piece = |&byte: &u8| {
        PIECES.get(usize::from(byte) % 32).map_or(vec![byte], |piece| piece.as_bytes().to_vec())
    };
    let table_of = |text: &[u8]| {
        let book = codebook::read(text, 3, 1, codebook::Hints::default(), Options::new()).ok()?;
        let codebook::Codebook { codec, cleared_line } = book;
        assert!(cleared_line.is_none_or(|line| (2..text.len() as u64).contains(&line)));
        let mut words = vec![0; 6];
        codec.encode(Layout::Slots, 2, &[2], &mut words).unwrap();
        Some(words)
    };
    table_of(input);
    let text = Vec::from_iter(input.iter().take(3 + input.len() % 9).flat_map(piece));
    let (table, plain) =
        (table_of(&text), read_text(text::Text { n: 3, w: 1, ..text::Text::default() }, &text[..]));
    if let [Ok(first), Ok(second)] = &plain[..]
        && first != second
        && [first, second].iter().all(|word| word.iter().sum::<u8>() == 1)
    {
        let has_labels = text.contains(&b'=') || text.starts_with(b",") || text.starts_with(b";");
        assert!(
            has_labels || table == Some([&first[..], second].concat()),
            "{:?}",
            String::from_utf8_lossy(&text)
        );
    }
}
