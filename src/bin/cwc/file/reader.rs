//! Joins frames into payloads, and says what is wrong with a run of them.

use std::io::{self, Read, Write};

use anyhow::{Result, anyhow, bail, ensure};

use super::crc_after;
use super::frames::{Found, Frames};
use super::header::{Code, Header};

/// Salvage puts zeros for what is lost, but a header cannot make it write without end.
const MAX_UNEXPLAINED_GAP: u64 = 64 << 20;

/// Either ends the run with an error, or lets it salvage what follows.
pub type OnDamage<'a> = &'a mut dyn FnMut(anyhow::Error) -> Result<()>;

/// What has been read of one file.
#[derive(Default)]
struct File {
    first: Option<Header>,
    written: u64,
    crc: u32,
}

/// Decodes one file, or several in a row. `check_code` sees each frame's code before it is written.
pub fn read(
    input: impl Read,
    output: &mut impl Write,
    check_code: &dyn Fn(Code) -> Result<()>,
    on_damage: OnDamage<'_>,
) -> Result<()> {
    let mut frames = Frames::new(input);
    let mut file = File::default();
    let mut is_between_files = false;
    let mut lost_from = None;
    loop {
        let start = frames.position;
        let written = file.written;
        let header = match frames.next()? {
            Found::Frame(header) => header,
            Found::Damage(reason) => {
                // Only the start of a damaged stretch is reported.
                if lost_from.is_none() {
                    let damage = if is_between_files {
                        anyhow!(
                            "there is more input after the file's end, at byte {start}, and it {reason}"
                        )
                    } else {
                        anyhow!(
                            "the frame at byte {start}, for payload from byte {written}, {reason}"
                        )
                    };
                    on_damage(damage)?;
                    lost_from = Some(start);
                }
                frames.rewind_to_next_magic()?;
                continue;
            }
            Found::End if is_between_files => return Ok(()),
            Found::End if start == 0 => bail!("the input is empty, so it is not a cwc file"),
            Found::End if file.first.is_none() => bail!("the input has no intact frame"),
            Found::End => return on_damage(file.truncated_at(start)),
        };
        if file.is_followed_by(header) {
            on_damage(file.truncated_at(start))?;
            file = File::default();
        }
        if let Some(reason) = file.why_out_of_place(header) {
            on_damage(anyhow!("the frame at byte {start} {reason}"))?;
            continue;
        }
        check_code(header.code)?;

        let skipped = lost_from.take().map_or(0, |from| start - from);
        let gap = header.offset - file.written;
        if gap > 0 {
            let from = file.written;
            let to = header.offset - 1;
            on_damage(anyhow!(
                "payload bytes {from} to {to} are missing before the frame at byte {start}"
            ))?;
            ensure!(
                gap <= skipped + MAX_UNEXPLAINED_GAP,
                "the gap of {gap} bytes is too large to fill"
            );
            io::copy(&mut io::repeat(0).take(gap), output)?;
        } else if crc_after(file.crc, &frames.payload) != header.payload_crc {
            on_damage(anyhow!(
                "the frame at byte {start} does not belong with those before it: \
                 the payload's checksum differs"
            ))?;
        }
        output.write_all(&frames.payload)?;
        is_between_files = header.is_last;
        file = if header.is_last { File::default() } else { file.with(header) };
    }
}

impl File {
    fn with(self, frame: Header) -> Self {
        let written = frame.offset + u64::from(frame.size);
        Self { first: self.first.or(Some(frame)), written, crc: frame.payload_crc }
    }

    /// Whether the frame starts another file, rather than being this one's start, late or again.
    fn is_followed_by(&self, frame: Header) -> bool {
        let differs =
            |first: Header| first.code != frame.code || (first.offset == 0 && first != frame);
        frame.offset == 0 && self.first.is_some_and(differs)
    }

    fn why_out_of_place(&self, frame: Header) -> Option<String> {
        if self.first.is_some_and(|first| first.code != frame.code) {
            return Some("has a different code from those before it".to_owned());
        }
        if frame.offset < self.written {
            return Some(format!(
                "is out of order: it starts at payload byte {}, not {}",
                frame.offset, self.written
            ));
        }
        None
    }

    fn truncated_at(&self, end: u64) -> anyhow::Error {
        anyhow!(
            "the file is truncated: it ends at byte {end} without its last frame, \
             after {} bytes of payload",
            self.written
        )
    }
}
