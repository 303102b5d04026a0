//! The adapters for `std::io` give a stream's bytes, lose none, and never give damage as data.

use std::io::{self, ErrorKind, Read, Write};

use cwc::{Codec, Decoder, DecodingReader, Encoder, EncodingWriter, Error, Layout};
use fastrand::Rng;

use crate::common::packets::padded_words;
use crate::common::{layouts, random_bytes};

const CODES: [(u32, u32); 4] = [(5, 2), (16, 4), (529, 23), (70_001, 3)];

/// A reader or a writer that moves a few bytes at a time, and often fails for a while.
struct Fitful<T>(T, Rng);

impl<T> Fitful<T> {
    fn share_of(&mut self, size: usize) -> io::Result<usize> {
        match self.1.u8(..8) {
            0 => Err(ErrorKind::Interrupted.into()),
            1 => Err(ErrorKind::WouldBlock.into()),
            power => Ok(size.min(self.1.usize(1..4usize.pow(power.into())))),
        }
    }
}

impl Write for Fitful<&mut Vec<u8>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let size = self.share_of(bytes.len())?;
        self.0.write(&bytes[..size])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Fitful<&[u8]> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.share_of(buffer.len())?;
        self.0.read(&mut buffer[..size])
    }
}

/// Calls again for as long as the call would block.
fn patiently<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            outcome => return outcome,
        }
    }
}

/// What a reader gives, and the error that stopped it, which must then come again.
fn read_all(codec: &Codec, layout: Layout, words: &[u8]) -> (Vec<u8>, Option<io::Error>) {
    let decoder = Decoder::new(codec, layout).unwrap();
    let mut reader = DecodingReader::new(decoder, Fitful(words, Rng::with_seed(2)));
    let mut payload = Vec::new();
    let error = patiently(|| reader.read_to_end(&mut payload)).err();
    assert_eq!(
        reader.read(&mut [0]).map_err(|error| error.kind()),
        error.as_ref().map_or(Ok(0), |error| Err(error.kind()))
    );
    (payload, error)
}

#[test]
fn the_adapters_lose_nothing_when_the_other_side_stalls() {
    let random = &mut Rng::with_seed(1);
    for (n, w) in CODES {
        let codec = Codec::new(n, w).unwrap();
        let k = codec.payload_bits() as usize;
        // Whole blocks leave nothing for `finish` to send, so that it cannot stall.
        let payload = random_bytes(random, k * (100_000 / n as usize));
        for layout in layouts(&codec, 1) {
            let mut words = Vec::new();
            let encoder = Encoder::new(&codec, layout).unwrap();
            let mut writer = EncodingWriter::new(encoder, Fitful(&mut words, random.fork()));
            let mut rest = &payload[..];
            while !rest.is_empty() {
                let offered = random.usize(1..=rest.len());
                rest = &rest[patiently(|| writer.write(&rest[..offered])).unwrap()..];
            }
            patiently(|| writer.flush()).unwrap();
            writer.finish().unwrap();
            assert!(words == padded_words(&codec, layout, &payload), "{codec:?} {layout:?}");

            let (found, error) = read_all(&codec, layout, &words);
            assert!(found == payload && error.is_none(), "{codec:?} {layout:?}");
        }
    }
}

#[test]
fn a_writer_finishes_when_it_is_dropped_and_reports_a_full_buffer_when_it_is_finished() {
    let codec = Codec::new(529, 23).unwrap();
    let encoder = || Encoder::new(&codec, Layout::Packed).unwrap();
    let mut words = Vec::new();
    EncodingWriter::new(encoder(), &mut words).write_all(b"hello").unwrap();
    assert_eq!(words, padded_words(&codec, Layout::Packed, b"hello"));

    let mut writer = EncodingWriter::new(encoder(), &mut words[..66]);
    writer.write_all(b"hello").unwrap();
    assert_eq!(writer.finish().unwrap_err().kind(), ErrorKind::WriteZero);
}

#[test]
fn a_reader_gives_the_bytes_before_a_bad_block_and_then_only_errors() {
    for (n, w) in CODES {
        let codec = Codec::new(n, w).unwrap();
        let k = codec.payload_bits() as usize;
        let payload = random_bytes(&mut Rng::with_seed(3), 3 * k);
        for block in 0..24 {
            let mut words = padded_words(&codec, Layout::Packed, &payload);
            let bit = block * n as usize + 1;
            words[bit / 8] ^= 1 << (bit % 8);
            let (found, error) = read_all(&codec, Layout::Packed, &words);
            assert!(found == payload[..block * k / 8], "{codec:?} {block}");
            let error = error.unwrap();
            assert_eq!(error.kind(), ErrorKind::InvalidData);
            assert!(
                matches!(error.downcast(), Ok(Error::BadBlocks { first, .. }) if first == block)
            );
        }
    }
}

#[test]
fn a_reader_reports_a_word_that_is_cut_short() {
    for (n, w) in [(5, 2), (13, 6), (529, 23)] {
        let codec = Codec::new(n, w).unwrap();
        let k = codec.payload_bits() as usize;
        let payload = random_bytes(&mut Rng::with_seed(4), 2 * k);
        let words = padded_words(&codec, Layout::Packed, &payload);
        for size in 1..words.len() {
            let blocks = 8 * size / n as usize;
            let left_over = 8 * size % n as usize;
            // Fewer than eight zeros cannot be told from a last byte's spare bits.
            if left_over < 8 && u32::from(words[size - 1]) >> (8 - left_over) == 0 {
                continue;
            }
            let (found, error) = read_all(&codec, Layout::Packed, &words[..size]);
            assert!(found == payload[..blocks * k / 8], "{codec:?} {size}");
            assert_eq!(error.unwrap().kind(), ErrorKind::UnexpectedEof);
        }
    }
}
