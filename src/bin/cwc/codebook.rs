//! A codebook as a text file.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cwc::{Codec, Error, Layout, Options};

use crate::arguments::Code;
use crate::text::{Reader, Text, Words};

const MAX_WORDS: usize = 1 << 16;

pub fn read(path: &Path, Code { n, w }: Code, options: Options) -> Result<Codec> {
    let make = |count, words: &[u8]| Codec::from_words(n, w, Layout::Slots, count, words, options);
    let read = || {
        // With no words, it is refused for the code first, if that is at fault.
        if let Err(error) = make(2, &[])
            && !matches!(error, Error::ShortCoded { .. })
        {
            return Err(error.into());
        }
        let text = Text { n: n as usize, w: w as usize, ..Text::default() };
        let (mut reader, mut more) = (Reader::new(text, File::open(path)?)?, Words::default());
        let (mut words, mut lines) = (vec![], vec![]);
        while reader.read(&mut more).map(|()| !more.places.is_empty())? {
            for (line, fault) in more.places.drain(..) {
                ensure!(lines.len() < MAX_WORDS, "it has more than the limit of {MAX_WORDS} words");
                fault.map_or(Ok(()), |fault| Err(anyhow!("line {line}: {fault}")))?;
                lines.push(line);
            }
            words.append(&mut more.bytes);
        }
        match make(lines.len(), &words) {
            Err(Error::RepeatedWord { index, first, .. }) => {
                bail!("line {} repeats line {}", lines[index], lines[first])
            }
            Err(Error::WordOfWrongWeight { index, .. }) => {
                bail!("line {}: the word's weight is not {w}", lines[index])
            }
            made => made.with_context(|| format!("it has {} words", lines.len())),
        }
    };
    read().with_context(|| format!("cannot use {} as a codebook for ({n},{w})", path.display()))
}
