//! Telling a capture's format from its first bytes.

use std::collections::HashSet;
use std::io::{self, Read};
use std::time::{Duration, Instant};

use super::super::file::Live;
use super::{SampleType, npy};

/// Formats that are known by their first bytes, in which `?` stands for any.
const SIGNATURES: [(&[u8], &str); 21] = [
    (npy::MAGIC, "a NumPy array"),
    (b"RIFF????WAVE", "a WAV file"),
    (b"RIFX????WAVE", "a WAV file"),
    (b"RF64????WAVE", "a WAV file"),
    (b"BW64????WAVE", "a WAV file"),
    (b"riff\x2e\x91\xcf\x11", "a Wave64 file"),
    (b"PK\x03\x04", "a zip archive, such as numpy.savez writes"),
    (b"fLaC", "a FLAC file"),
    (b"OggS\0", "an Ogg file"),
    (b"FORM????AIF", "an AIFF file"),
    (b".snd\0", "an AU file"),
    (b"dns.???\0", "an AU file"),
    (b"caff\0\x01", "a CAF file"),
    (b"MATLAB ?.? MAT", "a MAT file"),
    (b"Octave-1-", "an Octave data file"),
    (b"\x89HDF\r\n", "an HDF5 file"),
    (b"TDSm", "a TDMS file"),
    (b"\x1f\x8b\x08", "compressed with gzip"),
    (b"\xfd7zXZ\0", "compressed with xz"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"BZh?1AY&SY", "compressed with bzip2"),
];

/// Where a tar archive has its signature.
const TAR_OFFSET: usize = 257;
/// This many bytes tell text from samples, even under an instrument's long heading.
const LOOKED_AT: usize = 4096;
/// A live pipe is held up no longer than this for those bytes.
const PATIENCE: Duration = Duration::from_millis(100);

const TAR_ADVICE: &str =
    "a tar archive, such as a SigMF archive is: unpack it, and give the file of samples";
const TEXT_ADVICE: &str = "text: save its numbers as raw samples or as a .npy file, \
                           as with numpy.save(name, numpy.loadtxt(...))";

/// An input that can be looked at before it is read.
pub struct Lookahead<R> {
    input: R,
    ahead: Vec<u8>,
}

impl<R: Read> Read for Lookahead<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ahead.is_empty() {
            return self.input.read(buffer);
        }
        let count = self.ahead.as_slice().read(buffer)?;
        self.ahead.drain(..count);
        Ok(count)
    }
}

impl<R: Live> Lookahead<R> {
    pub fn new(input: R) -> Self {
        Self { input, ahead: Vec::new() }
    }

    /// The next `count` bytes, or fewer at the end.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let missing = count.saturating_sub(self.ahead.len());
        self.input.by_ref().take(missing as u64).read_to_end(&mut self.ahead)?;
        Ok(&self.ahead[..count.min(self.ahead.len())])
    }

    /// The name of the format that starts here, and the length of its signature. It reads only as far as it
    /// must, so that a live pipe is not held up.
    pub fn signature(&mut self) -> io::Result<Option<(&'static str, usize)>> {
        for length in 1.. {
            let start = self.peek(length)?;
            let agrees =
                |signature: &[u8]| signature.iter().zip(start).all(|(&a, &b)| a == b || a == b'?');
            match SIGNATURES.iter().find(|(signature, _)| agrees(signature)) {
                Some(&(signature, name)) if signature.len() == start.len() => {
                    return Ok(Some((name, length)));
                }
                Some(_) if start.len() == length => {}
                _ => break,
            }
        }
        Ok(None)
    }

    /// What an input with no signature is, if it is not raw samples of this `kind`. Unless it starts
    /// as text does, at most `wanted` bytes are read.
    pub fn other_format(
        &mut self,
        kind: Option<SampleType>,
        wanted: u64,
    ) -> io::Result<Option<&'static str>> {
        let deadline = Instant::now() + PATIENCE;
        let buffer = &mut [0; LOOKED_AT];
        loop {
            let may_be_text = is_printable(&self.ahead) && self.ahead.iter().any(is_separator);
            let end = if may_be_text { LOOKED_AT } else { wanted.min(LOOKED_AT as u64) as usize };
            let room = &mut buffer[..end.saturating_sub(self.ahead.len())];
            if room.is_empty() || !self.input.is_readable_within(deadline - Instant::now()) {
                break;
            }
            match self.input.read(room)? {
                0 => break,
                count => self.ahead.extend(&room[..count]),
            }
        }
        let is_tar = self.ahead.get(TAR_OFFSET..).is_some_and(|rest| rest.starts_with(b"ustar"));
        let are_bytes = kind.is_some_and(|kind| kind.size() == 1);
        if is_tar {
            Ok(Some(TAR_ADVICE))
        } else if is_text(&self.ahead, are_bytes) {
            Ok(Some(TEXT_ADVICE))
        } else {
            Ok(None)
        }
    }
}

fn is_separator(byte: &u8) -> bool {
    b" \t\r\n,;".contains(byte)
}

/// Whether these could be the bytes of a text. Its heading may have a few letters that ASCII lacks, and it may
/// start with a byte-order mark.
fn is_printable(bytes: &[u8]) -> bool {
    let others = bytes.iter().filter(|byte| !byte.is_ascii()).count();
    others <= 3 + bytes.len() / 20
        && bytes.iter().all(|byte| !byte.is_ascii_control() || is_separator(byte))
}

/// Whether an input starts as a text of numbers does. Samples of one byte can all be printable, so if the
/// samples `are_bytes`, most of its cells must be numbers too.
fn is_text(bytes: &[u8], are_bytes: bool) -> bool {
    // After the byte-order mark of UTF-16, about half the bytes of a text are zero.
    if let [0xff, 0xfe, units @ ..] | [0xfe, 0xff, units @ ..] = bytes {
        let letters = Vec::from_iter(units.iter().copied().filter(|&byte| byte != 0));
        let is_half_zeros = letters.len() <= units.len() * 11 / 20;
        return is_half_zeros && letters.first() < Some(&0xfe) && is_text(&letters, true);
    }
    let text = String::from_utf8_lossy(bytes);
    let cells = text.split(|letter: char| letter.is_ascii() && is_separator(&(letter as u8)));
    let bare_cells = cells.map(|cell| cell.trim_matches(['"', '[', ']']));
    let cells = Vec::from_iter(bare_cells.filter(|cell| !cell.is_empty()));
    let numbers = cells.iter().filter(|cell| cell.parse::<f64>().is_ok()).count();
    let has_enough_numbers = numbers >= 2 && (!are_bytes || 3 * numbers >= 2 * cells.len());
    // Two levels alone are a clean signal, whichever letters they happen to be.
    let levels = HashSet::<&u8>::from_iter(bytes).len();
    is_printable(bytes) && levels > 2 && has_enough_numbers
}
