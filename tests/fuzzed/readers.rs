//! The program's readers refuse or decode any bytes, and never pass off damage as the original.

#[path = "../../src/bin/cwc/file.rs"]
mod file;
#[path = "../../src/bin/cwc/frame.rs"]
mod frame;
#[path = "../../src/bin/cwc/text.rs"]
mod text;

use cwc::{Codec, Options};

use super::Choices;

/// The payload, unless there was a fault of any kind.
fn read_file(bytes: &[u8], salvage: bool) -> Option<Vec<u8>> {
    // A full buffer ends the run, as a full disk would.
    let (mut output, mut faults) = (std::io::Cursor::new(vec![0; 1 << 16].into_boxed_slice()), 0);
    let result = file::read(bytes, &mut output, &|_| Ok(()), &mut |fault| {
        faults += 1;
        if salvage { Ok(()) } else { Err(fault) }
    });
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
    if forge && bytes.len() >= frame::HEADER_SIZE {
        for (field, covered) in [(32, frame::HEADER_SIZE..bytes.len()), (36, 0..36)] {
            let crc = crc32fast::hash(&bytes[covered]);
            bytes[field..field + 4].copy_from_slice(&crc.to_le_bytes());
        }
    }
    let found = read_file(&bytes, false);
    assert_eq!(found, read_file(&bytes, true));
    match found {
        Some(found) => assert!(found == payload && (forge || bytes == original)),
        None => assert!(bytes != original),
    }
}

fn read_text(text: text::Text, bytes: &[u8]) -> Result<Vec<u8>, String> {
    let (mut reader, mut words, mut last_line) =
        (text::Reader::new(text, bytes).unwrap(), Vec::new(), 0);
    while let Some(line) = reader.read_word(&mut words).map_err(|error| format!("{error:#}"))? {
        assert!(
            line > std::mem::replace(&mut last_line, line) && words.len() % text.word_size() == 0
        );
    }
    Ok(words)
}

pub fn check_text(input: &[u8]) {
    let mut choices = Choices(input);
    let text = text::Text {
        n: 2 + usize::from(choices.byte() % 20),
        w: 1 + usize::from(choices.byte() % 4),
        as_positions: choices.byte() % 2 == 1,
    };
    match read_text(text, choices.0) {
        Ok(words) => {
            let mut written = Vec::new();
            text.write(&words, &mut written).unwrap();
            // Only zeros that lead a position may go.
            let digits = |bytes: &[u8]| {
                bytes
                    .iter()
                    .copied()
                    .filter(|byte| (b'1'..=b'9').contains(byte))
                    .collect::<Vec<_>>()
            };
            assert_eq!(digits(&written), digits(choices.0));
            assert_eq!(read_text(text, &written), Ok(words));
        }
        Err(message) => assert!(message.starts_with("line "), "{message}"),
    }
}
