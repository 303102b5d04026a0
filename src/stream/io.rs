//! The streams as `std::io` writers and readers.

use std::io::{self, BufRead, ErrorKind, Read, Write};

use super::{Decoder, Encoder};
use crate::Error;

/// An adapter handles about this many bytes of words at a time.
const CHUNK_SIZE: usize = 64 << 10;

/// Encodes what is written to it, and writes the words to another writer.
///
/// Call [`finish`](Self::finish) at the end. Dropping the writer finishes too, but cannot report a failure.
/// [`flush`](Write::flush) sends the words so far, but not the bits that wait for their block to fill.
///
/// ```
/// use std::io::{Read, Write};
/// use cwc::{Codec, Decoder, DecodingReader, Encoder, EncodingWriter, Layout};
///
/// let codec = Codec::new(16, 4)?;
/// let mut writer = EncodingWriter::new(Encoder::new(&codec, Layout::Packed)?, Vec::new());
/// writer.write_all(b"hello")?;
/// let words = writer.finish()?;
///
/// let mut text = String::new();
/// let reader = DecodingReader::new(Decoder::new(&codec, Layout::Packed)?, &words[..]);
/// reader.take(5).read_to_string(&mut text)?;
/// assert_eq!(text, "hello");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct EncodingWriter<'a, W: Write> {
    encoder: Encoder<'a>,
    /// The writer is gone once the stream is finished.
    writer: Option<W>,
    /// Words that are made, of which the writer has taken the first `sent` bytes.
    words: Vec<u8>,
    sent: usize,
}

impl<'a, W: Write> EncodingWriter<'a, W> {
    /// A writer that sends the words of `encoder` to `writer`.
    pub fn new(encoder: Encoder<'a>, writer: W) -> Self {
        Self { encoder, writer: Some(writer), words: Vec::new(), sent: 0 }
    }

    /// Fills the last block with zero bits, sends all that remains, and gives the other writer back.
    ///
    /// # Errors
    /// Those of the other writer.
    pub fn finish(mut self) -> io::Result<W> {
        let outcome = self.send_the_end();
        let writer = self.writer.take().expect("only this call takes the writer");
        outcome.map(|()| writer)
    }

    fn send_the_end(&mut self) -> io::Result<()> {
        self.send_words()?;
        self.words.resize(self.encoder.preview_finish()?.bytes, 0);
        self.encoder.finish(&mut self.words)?;
        self.flush()
    }

    /// Sends the words that wait. After a failure, the next call goes on from where this one stopped.
    fn send_words(&mut self) -> io::Result<()> {
        let Some(writer) = &mut self.writer else { return Ok(()) };
        while self.sent < self.words.len() {
            match writer.write(&self.words[self.sent..]) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(size) => self.sent += size,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.words.clear();
        self.sent = 0;
        Ok(())
    }
}

impl<W: Write> Write for EncodingWriter<'_, W> {
    fn write(&mut self, payload: &[u8]) -> io::Result<usize> {
        // A call that fails must have taken nothing, so the other writer is only used before the encoder.
        if self.words.len() >= CHUNK_SIZE {
            self.send_words()?;
        }
        let taken = &payload[..payload.len().min(self.encoder.payload_size_for(CHUNK_SIZE))];
        let waiting = self.words.len();
        self.words.resize(waiting + self.encoder.preview(taken.len())?.bytes, 0);
        self.encoder.push(taken, &mut self.words[waiting..])?;
        Ok(taken.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send_words()?;
        self.writer.as_mut().map_or(Ok(()), Write::flush)
    }
}

impl<W: Write> Drop for EncodingWriter<'_, W> {
    fn drop(&mut self) {
        // A stream that a panic cut short should not look whole.
        if self.writer.is_some() && !std::thread::panicking() {
            let _ = self.send_the_end();
        }
    }
}

/// Reads words or samples from another reader, and gives their payload. [`EncodingWriter`] has an example.
///
/// As with a [`Decoder`], the payload ends with the zero bits that filled its last block. Use [`Read::take`] to
/// stop before those.
///
/// Damage is never given as data. The reader gives every whole byte before it, and from then on each read fails.
/// For a bad block the error is [`ErrorKind::InvalidData`], and holds an [`Error::BadBlocks`] with the block's
/// index. For input that ends inside a word, it is [`ErrorKind::UnexpectedEof`].
#[derive(Debug)]
pub struct DecodingReader<'a, R> {
    decoder: Decoder<'a>,
    reader: R,
    words: Vec<u8>,
    /// Payload that is decoded, of which the first `given` bytes have been read.
    payload: Vec<u8>,
    given: usize,
    /// What comes after that payload, unless it is more input.
    end: Option<End>,
}

#[derive(Clone, Copy, Debug)]
enum End {
    Whole,
    BadBlock(u64),
    InsideWord,
}

impl<'a, R: Read> DecodingReader<'a, R> {
    /// A reader that gives `decoder` the bytes of `reader`.
    pub fn new(decoder: Decoder<'a>, reader: R) -> Self {
        Self {
            decoder,
            reader,
            words: vec![0; CHUNK_SIZE],
            payload: Vec::new(),
            given: 0,
            end: None,
        }
    }

    /// Gives the other reader back. Whatever has been taken from it and not yet read is lost.
    pub fn into_inner(self) -> R {
        self.reader
    }

    /// Replaces the payload by that of the next input.
    fn decode_more(&mut self) -> io::Result<()> {
        let size = self.reader.read(&mut self.words)?;
        let mut first_bad = None;
        let on_bad = |block, _| first_bad = first_bad.or(Some(block));
        let progress = if size > 0 {
            self.payload.resize(self.decoder.preview(size)?.bytes, 0);
            self.decoder.push(&self.words[..size], &mut self.payload, on_bad)?
        } else {
            let is_cut = self.decoder.is_inside_word() || self.decoder.has_ones_after_words()?;
            self.end = Some(if is_cut { End::InsideWord } else { End::Whole });
            self.payload.resize(self.decoder.preview_finish()?.bytes, 0);
            self.decoder.finish(&mut self.payload, on_bad)?
        };
        self.given = 0;

        if let Some(block) = first_bad {
            self.end = Some(End::BadBlock(block));
        }
        let first_lost = match self.end {
            Some(End::BadBlock(block)) => block,
            Some(End::InsideWord) => progress.first_block + progress.blocks as u64,
            Some(End::Whole) | None => return Ok(()),
        };
        // The payload starts with the byte in which this step's first block starts.
        let byte_of = |block: u64| u128::from(block) * self.decoder.payload_bits() as u128 / 8;
        self.payload.truncate((byte_of(first_lost) - byte_of(progress.first_block)) as usize);
        Ok(())
    }
}

impl<R: Read> BufRead for DecodingReader<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.given == self.payload.len() {
            match self.end {
                None => self.decode_more()?,
                Some(End::Whole) => break,
                Some(End::BadBlock(block)) => {
                    let first = usize::try_from(block).unwrap_or(usize::MAX);
                    return Err(Error::BadBlocks { count: 1, first }.into());
                }
                Some(End::InsideWord) => {
                    return Err(io::Error::new(
                        ErrorKind::UnexpectedEof,
                        "the input ends inside a word",
                    ));
                }
            }
        }
        Ok(&self.payload[self.given..])
    }

    fn consume(&mut self, size: usize) {
        self.given = self.payload.len().min(self.given.saturating_add(size));
    }
}

impl<R: Read> Read for DecodingReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let size = self.fill_buf()?.read(buffer)?;
        self.consume(size);
        Ok(size)
    }
}
