//! The codec: it checks a batch's arguments and hands the batch to the method.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use crate::layout::WordFormat;
use crate::method::{Built, Code, Codebook};
use crate::payload::PayloadFormat;
use crate::pipeline::{Coder, Decoding, Encoding, Rejections};
use crate::simd::Cpu;
use crate::soft::{Margin, SampleFormat};
use crate::threads::Threads;
use crate::{Backend, Error, Layout, Method, Options, Verdict, lookup, memory};

/// Encodes and decodes one code. It is immutable, so any number of threads may share it.
///
/// A batch's payload is one bit stream: block `b` is bits `b*k .. (b+1)*k`, and bit `i` is bit
/// `i % 8` of byte `i / 8`, unless [`Options::msb_first`] says otherwise. Spare bits in a last byte
/// are written as zero and ignored on reading.
/// A buffer may be longer than a batch needs; the rest is not touched.
pub struct Codec {
    code: Code,
    numbers: PayloadFormat,
    method: Method,
    backend: Backend,
    cpu: Cpu,
    coder: Box<dyn Coder>,
    threads: Option<Threads>,
    /// By layout, since a call on one block would feel the cost of working them out.
    words: [Result<WordFormat, Error>; Layout::ALL.len()],
}

/// The bytes that `blocks` records of `bits` each take. Their bits must be countable too.
pub(crate) fn size_of_blocks(blocks: usize, bits: usize) -> Result<usize, Error> {
    let total = blocks.checked_mul(bits).filter(|&total| isize::try_from(total).is_ok());
    total.map(|total| total.div_ceil(8)).ok_or(Error::SizeOverflow)
}

/// The sizes that a batch needs, once it is known that buffers of these sizes have them.
#[inline(always)]
pub(crate) fn check_sizes(
    numbers: &PayloadFormat,
    words: &WordFormat,
    blocks: usize,
    payload: usize,
    coded: usize,
) -> Result<(usize, usize), Error> {
    match (size_of_blocks(blocks, numbers.stride())?, size_of_blocks(blocks, words.stride())?) {
        (needed, _) if payload < needed => Err(Error::ShortPayload { needed }),
        (_, needed) if coded < needed => Err(Error::ShortCoded { needed }),
        needed => Ok(needed),
    }
}

impl Codec {
    /// A codec for words of `n` bits with `w` ones, with the default [`Options`].
    pub fn new(n: u32, w: u32) -> Result<Self, Error> {
        Self::with_options(n, w, Options::new())
    }

    /// A codec for words of `n` bits with `w` ones.
    pub fn with_options(n: u32, w: u32, options: Options) -> Result<Self, Error> {
        let (code, k) = (Code::new(n, w)?, options.method.payload_bits(n, w)? as usize);
        Self::assemble(code, k, options, &|cpu| options.method.build(code, k, cpu))
    }

    /// A codec in which the number `v` encodes to the `v`th of `count` words, which it copies.
    ///
    /// `count` is 2^k, with 1 ≤ k ≤ 16. The words are distinct and of weight `w`, and `n` is at most
    /// 1024. The options must not name another method.
    ///
    /// ```
    /// use cwc::{Codec, Layout, Options};
    ///
    /// let manchester = Codec::from_words(2, 1, Layout::Slots, 2, &[1, 0, 0, 1], Options::new())?;
    /// let mut slots = [0; 6];
    /// manchester.encode(Layout::Slots, 3, &[0b110], &mut slots)?;
    /// assert_eq!(slots, [1, 0, 0, 1, 0, 1]);
    /// # Ok::<(), cwc::Error>(())
    /// ```
    pub fn from_words(
        n: u32,
        w: u32,
        layout: Layout,
        count: usize,
        words: &[u8],
        options: Options,
    ) -> Result<Self, Error> {
        if ![Method::default(), Method::Codebook].contains(&options.method) {
            return Err(Error::MethodWithWords);
        }
        let (code, k) = (Method::Codebook.code(n, w)?, Codebook::payload_bits(count)?);
        Self::assemble(code, k, options.method(Method::Codebook), &|cpu| {
            let (source, n) = (WordFormat::new(cpu, layout, n, w)?, n as usize);
            let needed = size_of_blocks(count, source.stride())?;
            let words = words.get(..needed).ok_or(Error::ShortCoded { needed })?;
            if let Some(index) = (0..count).find(|&index| !source.is_well_formed(words, index)) {
                return Err(Error::MalformedWord { index });
            }
            let mut limbs = memory::zeroed(count * n.div_ceil(64))?;
            source.read_bits(words, 0..count, 0..n, &mut limbs);
            Ok(Box::new(Codebook::new(n, w as usize, k, limbs)?))
        })
    }

    fn assemble(
        code: Code,
        k: usize,
        options: Options,
        build: &dyn Fn(Cpu) -> Built,
    ) -> Result<Self, Error> {
        let (Options { method, threads, msb_first, backend }, Code { n, w }) = (options, code);
        if threads > Options::MAX_THREADS {
            return Err(Error::TooManyThreads);
        }
        let backend = backend.map_or_else(Backend::from_environment, Ok)?;
        let cpu = Cpu::detect(backend).ok_or(Error::UnsupportedBackend)?;
        let numbers = PayloadFormat::new(cpu, k, msb_first);
        let coder = lookup::in_front_of(build(cpu)?, code, numbers, cpu)?;
        let threads = (threads > 1).then(|| Threads::start(threads as usize - 1)).transpose()?;
        let words = std::array::from_fn(|index| WordFormat::new(cpu, Layout::ALL[index], n, w));
        Ok(Self { words, code, numbers, method, backend, cpu, coder, threads })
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
        self.numbers.stride() as u32
    }

    /// The method in use.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Whether the payload has its [most significant bits first](Options::msb_first).
    pub fn is_msb_first(&self) -> bool {
        self.numbers.is_msb_first()
    }

    /// The back end in use.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The bytes of payload in `blocks` blocks.
    pub fn payload_size(&self, blocks: usize) -> Result<usize, Error> {
        size_of_blocks(blocks, self.numbers.stride())
    }

    /// The bytes that `blocks` words take in `layout`.
    pub fn coded_size(&self, layout: Layout, blocks: usize) -> Result<usize, Error> {
        size_of_blocks(blocks, self.words(layout)?.stride())
    }

    pub(crate) fn cpu(&self) -> Cpu {
        self.cpu
    }

    pub(crate) fn last_rank(&self) -> Option<&[u64]> {
        self.coder.last_rank()
    }

    pub(crate) fn numbers(&self) -> PayloadFormat {
        self.numbers
    }

    #[inline(always)]
    pub(crate) fn words(&self, layout: Layout) -> Result<&WordFormat, Error> {
        self.words[layout as usize].as_ref().map_err(|&error| error)
    }

    pub(crate) fn sampled_words(&self, samples: SampleFormat) -> WordFormat {
        WordFormat::sampled(self.cpu, samples, self.code.n, self.code.w)
    }

    /// The threads and the blocks in each piece, if this batch is worth sharing.
    #[inline(always)]
    fn pieces(&self, coded_bits: usize, blocks: usize) -> Option<(&Threads, usize)> {
        let threads = self.threads.as_ref()?;
        // Memory takes at least two picoseconds a bit.
        let picoseconds = self.coder.least_picoseconds().saturating_add(2 * coded_bits);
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
        let used = check_sizes(&self.numbers, words, blocks, payload.len(), coded.len())?;
        self.run_encoding(Encoding::new(
            blocks,
            self.numbers,
            &payload[..used.0],
            words,
            &mut coded[..used.1],
        ));
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn run_encoding(&self, mut job: Encoding<'_>) {
        match self.pieces(job.coded_bits(), job.blocks) {
            None if job.blocks == 0 => {}
            None => self.coder.encode(&mut job),
            Some((threads, piece)) => {
                threads.share(job.parts(piece), |mut part| self.coder.encode(&mut part))
            }
        }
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
        self.decode_words(
            self.numbers,
            self.words(layout)?,
            blocks,
            (coded, payload),
            verdicts,
            None,
        )
    }

    pub(crate) fn decode_words(
        &self,
        numbers: PayloadFormat,
        words: &WordFormat,
        blocks: usize,
        (coded, payload): (&[u8], &mut [u8]),
        verdicts: Option<&mut [Verdict]>,
        margins: Option<&mut [Margin]>,
    ) -> Result<(), Error> {
        let used = check_sizes(&numbers, words, blocks, payload.len(), coded.len())?;
        let verdicts =
            verdicts.map(|all| all.get_mut(..blocks).ok_or(Error::ShortVerdicts)).transpose()?;
        let margins =
            margins.map(|all| all.get_mut(..blocks).ok_or(Error::ShortMargins)).transpose()?;
        let job = Decoding::new(
            blocks,
            words,
            &coded[..used.1],
            numbers,
            &mut payload[..used.0],
            verdicts,
        );
        self.run_decoding(job.with_margins(margins))
    }

    #[inline(always)]
    pub(crate) fn run_decoding(&self, mut job: Decoding<'_>) -> Result<(), Error> {
        match self.pieces(job.coded_bits(), job.blocks) {
            None if job.blocks == 0 => {}
            None => job.run(&*self.coder),
            Some((threads, piece)) => job.rejections = self.decode_shared(threads, piece, &mut job),
        }
        match job.rejections {
            Rejections { count: 0, .. } => Ok(()),
            Rejections { count, first } => Err(Error::BadBlocks { count, first }),
        }
    }

    fn decode_shared(&self, threads: &Threads, piece: usize, job: &mut Decoding<'_>) -> Rejections {
        let total = Mutex::new(Rejections::NONE);
        threads.share(job.parts(piece).enumerate(), |(index, mut part)| {
            part.run(&*self.coder);
            total
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .merge(part.rejections, index * piece);
        });
        total.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec")
            .field("n", &self.code.n)
            .field("w", &self.code.w)
            .field("k", &self.payload_bits())
            .field("method", &self.method)
            .field("backend", &self.backend)
            .finish_non_exhaustive()
    }
}
