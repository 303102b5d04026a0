//! The codec: it makes its plans once, and then checks each batch's arguments and runs one.

use std::fmt;
use std::sync::Arc;

use crate::batch::{BufferSizes, Decoded, size_of_blocks};
use crate::code::Code;
use crate::method::codebook::Codebook;
use crate::payload::PayloadFormat;
use crate::plan::{
    Coder, LayoutPlan, LayoutPlans, OwnWords, Planner, SamplePlans, Switches, coder_for,
};
use crate::simd::Cpu;
use crate::threads::Threads;
use crate::{Backend, Error, Layout, Method, Options, Verdict, bits, memory, pipeline};

/// Encodes and decodes one code. It is immutable, so any number of threads may share it.
///
/// A batch's payload is one bit stream: block `b` is bits `b*k .. (b+1)*k`, and bit `i` is bit
/// `i % 8` of byte `i / 8`, unless [`Options::msb_first`] says otherwise. Spare bits in a last byte
/// are written as zero and ignored on reading.
/// A buffer may be longer than a batch needs; the rest is not touched.
///
/// A clone is cheap, since it shares the tables and the threads.
#[derive(Clone)]
pub struct Codec {
    pub(crate) code: Code,
    pub(crate) numbers: PayloadFormat,
    options: Options,
    backend: Backend,
    pub(crate) plans: Arc<LayoutPlans>,
    pub(crate) samples: Arc<SamplePlans>,
    pub(crate) ranks: Option<Arc<Ranks>>,
    pub(crate) threads: Option<Arc<Threads>>,
}

/// What a method that has ranks adds.
pub(crate) struct Ranks {
    /// The greatest rank, in as few limbs as hold it.
    pub last: Vec<u64>,
    /// The plans for ranks in whole limbs.
    pub whole: LayoutPlans,
    /// The plans for ranks that lie back to back, as a payload's numbers do.
    pub packed: LayoutPlans,
}

impl Ranks {
    fn new(planner: &Planner, last: &[u64], msb_first: bool) -> Result<Self, Error> {
        let whole = PayloadFormat::new(planner.cpu, 64 * last.len(), false);
        let packed = PayloadFormat::new(planner.cpu, bits::length(last), msb_first);
        Ok(Self {
            last: memory::collected(last.iter().copied())?,
            whole: planner.ranks(whole),
            packed: planner.ranks(packed),
        })
    }
}

impl Codec {
    /// A codec for words of `n` bits with `w` ones, with the default [`Options`].
    ///
    /// # Errors
    /// As for [`with_options`](Self::with_options).
    pub fn new(n: u32, w: u32) -> Result<Self, Error> {
        Self::with_options(n, w, Options::new())
    }

    /// A codec for words of `n` bits with `w` ones.
    ///
    /// # Errors
    /// Those of [`Method::payload_bits`] if the method does not serve the code. Otherwise the options
    /// or `CWC_BACKEND` ask for too many threads or for a back end that is not there, or the system
    /// refuses memory or a thread.
    pub fn with_options(n: u32, w: u32, options: Options) -> Result<Self, Error> {
        if options.any_count {
            return Err(Error::NeedsWords);
        }
        Self::by_method(n, w, options)?.with_own_threads()
    }

    /// A codec with another weight, and the same length, options and back end. The two share their
    /// threads, which end with the last codec that has them.
    ///
    /// ```
    /// use cwc::{Codec, Method, Options};
    ///
    /// let dim = Codec::with_options(256, 26, Options::new().method(Method::Trellis).threads(2))?;
    /// let bright = dim.with_weight(230)?;
    /// assert_eq!((bright.length(), bright.payload_bits()), (256, dim.payload_bits()));
    /// # Ok::<(), cwc::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NoOtherWeights`] for a codebook, those of [`Method::payload_bits`], or [`Error::OutOfMemory`].
    pub fn with_weight(&self, w: u32) -> Result<Self, Error> {
        if self.method() == Method::Codebook {
            return Err(Error::NoOtherWeights);
        }
        let other = Self::by_method(self.code.n, w, self.options.backend(self.backend))?;
        Ok(Self { threads: self.threads.clone(), ..other })
    }

    fn by_method(n: u32, w: u32, options: Options) -> Result<Self, Error> {
        let code = Code::new(n, w)?;
        let k = options.method.payload_bits(n, w)? as usize;
        Self::assemble(code, k, options, &|cpu| {
            coder_for(options.method, code, k, cpu, options.switches)
        })
    }

    /// A codec in which the number `v` encodes to the `v`th of `count` words, which it copies.
    ///
    /// `count` is 2^k, with 1 ≤ k ≤ 16, unless [`Options::any_count`] is set. The words are distinct
    /// and of weight `w`, and `n` is at most 1024. The options must not name another method.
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
    ///
    /// # Errors
    /// [`Error::BadWordCount`], [`Error::ShortCoded`], or an error that gives the index of a word that
    /// is repeated, malformed or of the wrong weight. Otherwise as for
    /// [`with_options`](Self::with_options).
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
        let code = Method::Codebook.code(n, w)?;
        let k = Codebook::payload_bits(count, options.any_count)?;
        let last_rank = options.any_count.then_some([count as u64 - 1]);
        let codec = Self::assemble(code, k, options.method(Method::Codebook), &|cpu| {
            let book = Arc::new(Codebook::new(cpu, code, layout, count, words)?);
            Ok(Box::new(OwnWords { book, last_rank }))
        })?;
        codec.with_own_threads()
    }

    /// Makes a codec that has no threads yet. It checks the options before `build` makes anything large.
    fn assemble(
        code: Code,
        k: usize,
        options: Options,
        build: &dyn Fn(Cpu) -> Result<Box<dyn Coder>, Error>,
    ) -> Result<Self, Error> {
        let Options { helpers, msb_first, backend, switches, .. } = options;
        if helpers >= Options::MAX_THREADS {
            return Err(Error::TooManyThreads);
        }
        let backend = match backend {
            Some(chosen) => chosen,
            None => Backend::from_environment()?,
        };
        let cpu = Cpu::detect(backend).ok_or(Error::UnsupportedBackend)?;

        let coder = build(cpu)?;

        let planner = Planner { code, cpu, switches, has_threads: helpers > 0, coder };
        let numbers = PayloadFormat::new(cpu, k, msb_first);
        let codewords = pipeline::list_codewords(planner.codeword_source(numbers)?)?;
        let (plans, samples) = planner.payload(numbers, codewords)?;
        let ranks = match planner.coder.last_rank() {
            Some(last) => Some(Arc::new(Ranks::new(&planner, last, msb_first)?)),
            None => None,
        };
        let plans = Arc::new(plans);
        let samples = Arc::new(samples);
        Ok(Self { code, numbers, options, backend, plans, samples, ranks, threads: None })
    }

    fn with_own_threads(mut self) -> Result<Self, Error> {
        if self.options.helpers > 0 {
            self.threads = Some(Arc::new(Threads::start(self.options.helpers as usize)?));
        }
        Ok(self)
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
        self.numbers.bits() as u32
    }

    /// The method in use.
    pub fn method(&self) -> Method {
        self.options.method
    }

    /// Whether the payload has its [most significant bits first](Options::msb_first).
    pub fn is_msb_first(&self) -> bool {
        self.numbers.is_msb_first()
    }

    /// The back end in use.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    #[inline(always)]
    pub(crate) fn cpu(&self) -> Cpu {
        self.numbers.records.cpu
    }

    pub(crate) fn switches(&self) -> Switches {
        self.options.switches
    }

    /// The bytes of payload in `blocks` blocks.
    ///
    /// # Errors
    /// [`Error::SizeOverflow`] if their bits do not fit an `isize`.
    pub fn payload_size(&self, blocks: usize) -> Result<usize, Error> {
        size_of_blocks(blocks, self.numbers.bits())
    }

    /// The bytes that `blocks` words take in `layout`.
    ///
    /// # Errors
    /// [`Error::LayoutTooNarrow`] if the layout cannot hold words so long, or [`Error::SizeOverflow`].
    pub fn coded_size(&self, layout: Layout, blocks: usize) -> Result<usize, Error> {
        size_of_blocks(blocks, self.plans.get(layout)?.bits().coded)
    }

    /// The route that [`encode`](Self::encode) takes for this many blocks, in words. They are meant
    /// for people, and may change.
    ///
    /// # Errors
    /// [`Error::LayoutTooNarrow`] if the layout cannot hold words so long.
    pub fn encoding_route(&self, layout: Layout, blocks: usize) -> Result<String, Error> {
        Ok(self.plans.get(layout)?.describe_encoding(blocks))
    }

    /// The same for [`decode`](Self::decode).
    ///
    /// # Errors
    /// [`Error::LayoutTooNarrow`] if the layout cannot hold words so long.
    pub fn decoding_route(&self, layout: Layout, blocks: usize) -> Result<String, Error> {
        Ok(self.plans.get(layout)?.describe_decoding(blocks))
    }

    /// Encodes `blocks` blocks of `payload` into `coded`.
    ///
    /// # Errors
    /// [`Error::ShortPayload`] or [`Error::ShortCoded`] if a buffer is too short, or an error of
    /// [`coded_size`](Self::coded_size). Nothing is then written.
    pub fn encode(
        &self,
        layout: Layout,
        blocks: usize,
        payload: &[u8],
        coded: &mut [u8],
    ) -> Result<(), Error> {
        let room = BufferSizes { payload: payload.len(), coded: coded.len() };
        self.check(self.plans.get(layout)?, blocks, room)?.encode(payload, coded);
        Ok(())
    }

    /// Decodes `blocks` words of `coded` into `payload`, with a verdict on each if asked.
    ///
    /// Exactly the 2^k words that encoding can produce are accepted. Any other yields k zero bits
    /// and makes the call return [`Error::BadBlocks`], after the rest of the batch is decoded.
    ///
    /// # Errors
    /// [`Error::BadBlocks`], as above. The others write nothing: [`Error::ShortVerdicts`], and those of
    /// [`encode`](Self::encode).
    pub fn decode(
        &self,
        layout: Layout,
        blocks: usize,
        coded: &[u8],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        self.decode_by(self.plans.get(layout)?, blocks, coded, payload, verdicts)
    }

    /// Decodes payload or ranks, whichever `plan` is for.
    pub(crate) fn decode_by(
        &self,
        plan: &LayoutPlan,
        blocks: usize,
        coded: &[u8],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        let room = BufferSizes { payload: payload.len(), coded: coded.len() };
        self.check(plan, blocks, room)?.decode(coded, payload, verdicts)
    }

    /// Checks a batch against buffers that have `room` bytes. This is the only way to run a plan, from Rust or from C.
    #[inline(always)]
    pub(crate) fn check<'a>(
        &'a self,
        plan: &'a LayoutPlan,
        blocks: usize,
        room: BufferSizes,
    ) -> Result<CheckedBatch<'a>, Error> {
        Ok(CheckedBatch { codec: self, plan, blocks, used: plan.bits().used_by(blocks, room)? })
    }
}

/// A batch whose buffers are long enough. C borrows the parts that it uses before it runs.
pub(crate) struct CheckedBatch<'a> {
    pub codec: &'a Codec,
    pub plan: &'a LayoutPlan,
    pub blocks: usize,
    pub used: BufferSizes,
}

impl CheckedBatch<'_> {
    #[inline(always)]
    pub fn encode(&self, payload: &[u8], coded: &mut [u8]) {
        let Self { codec, plan, blocks, used } = *self;
        let payload = &payload[..used.payload];
        let coded = &mut coded[..used.coded];
        pipeline::encode(plan, &codec.threads, blocks, payload, coded);
    }

    #[inline(always)]
    pub fn decode(
        &self,
        coded: &[u8],
        payload: &mut [u8],
        verdicts: Option<&mut [Verdict]>,
    ) -> Result<(), Error> {
        let Self { codec, plan, blocks, used } = *self;
        let numbers = &plan.decoding.numbers;
        let payload = &mut payload[..used.payload];
        let out = &mut Decoded::within(blocks, numbers, payload, verdicts, None)?;
        pipeline::decode(plan, &codec.threads, &coded[..used.coded], out);
        out.outcome()
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec")
            .field("n", &self.code.n)
            .field("w", &self.code.w)
            .field("k", &self.payload_bits())
            .field("method", &self.method())
            .field("backend", &self.backend)
            .finish_non_exhaustive()
    }
}
