//! The codec: it checks a batch's arguments and hands the batch to the method.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use crate::layout::{Polarity, Sample, Words};
use crate::method::Code;
use crate::payload::Numbers;
use crate::pipeline::{Coder, Decoding, Encoding, Rejections, lookup};
use crate::simd::Cpu;
use crate::threads::Threads;
use crate::{Backend, Error, Layout, Method, Options, Verdict};

/// Encodes and decodes one code. It is immutable, so any number of threads may share it.
///
/// A batch's payload is one bit stream: block `b` is bits `b*k .. (b+1)*k`, and bit `i` is bit
/// `i % 8` of byte `i / 8`. Spare bits in a last byte are written as zero and ignored on reading.
/// A buffer may be longer than a batch needs; the rest is not touched.
pub struct Codec {
    code: Code,
    k: u32,
    method: Method,
    backend: Backend,
    cpu: Cpu,
    coder: Box<dyn Coder>,
    threads: Option<Threads>,
    /// By layout, since a call on one block would feel the cost of working them out.
    words: [Result<Words, Error>; Layout::ALL.len()],
}

/// The bytes that `blocks` records of `bits` each take. Their bits must be countable too.
pub(crate) fn size_of_blocks(blocks: usize, bits: usize) -> Result<usize, Error> {
    let total = blocks.checked_mul(bits).filter(|&total| isize::try_from(total).is_ok());
    total.map(|total| total.div_ceil(8)).ok_or(Error::SizeOverflow)
}

impl Codec {
    /// A codec for words of `n` bits with `w` ones, with the default [`Options`].
    pub fn new(n: u32, w: u32) -> Result<Self, Error> {
        Self::with_options(n, w, Options::new())
    }

    /// A codec for words of `n` bits with `w` ones.
    pub fn with_options(n: u32, w: u32, options: Options) -> Result<Self, Error> {
        let Options { method, threads, backend } = options;
        let (code, k) = (Code::new(n, w)?, method.payload_bits(n, w)?);
        if threads > Options::MAX_THREADS {
            return Err(Error::TooManyThreads);
        }
        let backend = backend.map_or_else(Backend::from_environment, Ok)?;
        let cpu = Cpu::detect(backend).ok_or(Error::UnsupportedBackend)?;
        let coder =
            lookup::in_front_of(method.build(code, k as usize, cpu)?, code, k as usize, cpu)?;
        let threads = (threads > 1).then(|| Threads::start(threads as usize - 1)).transpose()?;
        let words = std::array::from_fn(|index| Words::new(cpu, Layout::ALL[index], n, w));
        Ok(Self { words, code, k, method, backend, cpu, coder, threads })
    }

    /// n, the bits in a word.
    pub fn length(&self) -> u32 {
        self.code.n
    }

    /// w, the ones in a word.
    pub fn weight(&self) -> u32 {
        self.code.w
    }

    /// k, the payload bits in a block.
    pub fn payload_bits(&self) -> u32 {
        self.k
    }

    /// The method in use.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The back end in use.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The bytes of payload in `blocks` blocks.
    pub fn payload_size(&self, blocks: usize) -> Result<usize, Error> {
        size_of_blocks(blocks, self.k as usize)
    }

    /// The bytes that `blocks` words take in `layout`.
    pub fn coded_size(&self, layout: Layout, blocks: usize) -> Result<usize, Error> {
        size_of_blocks(blocks, self.words(layout)?.stride())
    }

    fn numbers(&self) -> Numbers {
        Numbers::new(self.cpu, self.k as usize)
    }

    #[inline(always)]
    pub(crate) fn words(&self, layout: Layout) -> Result<&Words, Error> {
        self.words[layout as usize].as_ref().map_err(|&error| error)
    }

    pub(crate) fn sampled_words(&self, sample: Sample, polarity: Polarity) -> Words {
        Words::sampled(self.cpu, sample, polarity, self.code.n, self.code.w)
    }

    /// The sizes that a batch needs, once it is known that buffers of these sizes have them.
    #[inline(always)]
    pub(crate) fn check_sizes(
        &self,
        words: &Words,
        blocks: usize,
        payload: usize,
        coded: usize,
    ) -> Result<(usize, usize), Error> {
        match (self.payload_size(blocks)?, size_of_blocks(blocks, words.stride())?) {
            (needed, _) if payload < needed => Err(Error::ShortPayload { needed }),
            (_, needed) if coded < needed => Err(Error::ShortCoded { needed }),
            needed => Ok(needed),
        }
    }

    /// The threads and the blocks in each piece, if this batch is worth sharing.
    #[inline(always)]
    fn pieces(&self, words: &Words, blocks: usize) -> Option<(&Threads, usize)> {
        let threads = self.threads.as_ref()?;
        // Memory takes at least two picoseconds a bit.
        let picoseconds = self.coder.least_picoseconds().saturating_add(2 * words.stride());
        Some((threads, threads.piece_size(blocks, picoseconds)?))
    }

    /// Encodes `blocks` blocks of `payload` into `coded`.
    pub fn encode(
        &self,
        layout: Layout,
        blocks: usize,
        payload: &[u8],
        coded: &mut [u8],
    ) -> Result<(), Error> {
        let words = self.words(layout)?;
        let (payload_size, coded_size) =
            self.check_sizes(words, blocks, payload.len(), coded.len())?;
        self.encode_exact(words, blocks, &payload[..payload_size], &mut coded[..coded_size]);
        Ok(())
    }

    /// The buffers have the sizes that [`Self::check_sizes`] gave.
    #[inline(always)]
    pub(crate) fn encode_exact(
        &self,
        words: &Words,
        blocks: usize,
        payload: &[u8],
        coded: &mut [u8],
    ) {
        match self.pieces(words, blocks) {
            None if blocks == 0 => {}
            None => self.encode_piece(words, blocks, payload, coded),
            Some(pieces) => self.encode_shared(pieces, words, blocks, payload, coded),
        }
    }

    #[inline(always)]
    fn encode_piece(&self, words: &Words, blocks: usize, payload: &[u8], coded: &mut [u8]) {
        self.coder.encode(&mut Encoding::new(blocks, self.numbers(), payload, words, coded));
    }

    #[inline(never)]
    fn encode_shared(
        &self,
        (threads, piece): (&Threads, usize),
        words: &Words,
        blocks: usize,
        payload: &[u8],
        coded: &mut [u8],
    ) {
        let pieces = payload
            .chunks(piece / 8 * self.k as usize)
            .zip(coded.chunks_mut(piece / 8 * words.stride()));
        threads.share(pieces.enumerate(), |(index, (payload, coded))| {
            self.encode_piece(words, piece.min(blocks - index * piece), payload, coded);
        });
    }

    /// Decodes `blocks` words of `coded` into `payload`, with a verdict on each if asked.
    ///
    /// Exactly the 2^k words that encoding can produce are accepted. Any other yields k zero bits
    /// and makes the call return [`Error::BadBlocks`], after the rest of the batch is decoded.
    pub fn decode(
        &self,
        layout: Layout,
        blocks: usize,
        coded: &[u8],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        self.decode_words(self.words(layout)?, blocks, coded, payload, verdicts)
    }

    pub(crate) fn decode_words(
        &self,
        words: &Words,
        blocks: usize,
        coded: &[u8],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        let (payload_size, coded_size) =
            self.check_sizes(words, blocks, payload.len(), coded.len())?;
        let (payload, coded) = (&mut payload[..payload_size], &coded[..coded_size]);
        let verdicts =
            verdicts.map(|all| all.get_mut(..blocks).ok_or(Error::ShortVerdicts)).transpose()?;
        self.decode_exact(words, blocks, coded, payload, verdicts)
    }

    /// The buffers have the sizes that [`Self::check_sizes`] gave.
    #[inline(always)]
    pub(crate) fn decode_exact(
        &self,
        words: &Words,
        blocks: usize,
        coded: &[u8],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        let rejections = match self.pieces(words, blocks) {
            None if blocks == 0 => Rejections::NONE,
            None => self.decode_piece(words, blocks, coded, payload, verdicts),
            Some(pieces) => self.decode_shared(pieces, words, blocks, coded, payload, verdicts),
        };
        match rejections {
            Rejections { count: 0, .. } => Ok(()),
            Rejections { count, first } => Err(Error::BadBlocks { count, first }),
        }
    }

    #[inline(never)]
    fn decode_shared(
        &self,
        (threads, piece): (&Threads, usize),
        words: &Words,
        blocks: usize,
        coded: &[u8],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Rejections {
        let mut verdicts = verdicts.map(|all| all.chunks_mut(piece));
        let pieces = coded
            .chunks(piece / 8 * words.stride())
            .zip(payload.chunks_mut(piece / 8 * self.k as usize));
        let pieces = pieces
            .map(|(coded, payload)| (coded, payload, verdicts.as_mut().and_then(Iterator::next)));
        let total = Mutex::new(Rejections::NONE);
        threads.share(pieces.enumerate(), |(index, (coded, payload, verdicts))| {
            let part = self.decode_piece(
                words,
                piece.min(blocks - index * piece),
                coded,
                payload,
                verdicts,
            );
            total.lock().unwrap_or_else(PoisonError::into_inner).merge(part, index * piece);
        });
        total.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline(always)]
    fn decode_piece(
        &self,
        words: &Words,
        blocks: usize,
        coded: &[u8],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Rejections {
        let mut job = Decoding::new(blocks, words, coded, self.numbers(), payload, verdicts);
        self.coder.decode(&mut job);
        job.rejections
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec")
            .field("n", &self.code.n)
            .field("w", &self.code.w)
            .field("k", &self.k)
            .field("method", &self.method)
            .field("backend", &self.backend)
            .finish_non_exhaustive()
    }
}
