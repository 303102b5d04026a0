//! The calls that the `cwc` package makes. They take flat, contiguous arrays, and release the GIL.

#![forbid(unsafe_code)]

mod forms;
mod integers;
mod parts;
mod ranks;

use cwc::{
    Backend, CodeInfo, DemapOptions, Error, Layout, Method, Options, Polarity, SoftOptions, Verdict,
};
use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use forms::{Converter, Form};
use integers::IntegerType;
use parts::Sizes;
use ranks::Ranking;

type Input<'py> = PyReadonlyArray1<'py, u8>;
type Output<'py> = PyReadwriteArray1<'py, u8>;
type Verdicts<'py> = Bound<'py, PyArray1<u8>>;
type Info = (u32, u32, u32, u32, f64, f64, f64);

fn raise(error: Error) -> PyErr {
    match error {
        Error::OutOfMemory => PyMemoryError::new_err(error.to_string()),
        Error::ThreadStart => PyRuntimeError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// The one of `all` that has this `name`. The error lists them, as values of this `kind`.
fn named<T: Copy>(
    kind: &str,
    name: &str,
    all: &[T],
    name_of: fn(T) -> &'static str,
) -> PyResult<T> {
    all.iter().copied().find(|&item| name_of(item) == name).ok_or_else(|| {
        let names = Vec::from_iter(all.iter().copied().map(name_of)).join(", ");
        PyValueError::new_err(format!("unknown {kind} {name:?}: it must be one of {names}"))
    })
}

fn method_named(name: &str) -> PyResult<Method> {
    named("method", name, Method::ALL, Method::name)
}

fn layout_named(name: &str) -> PyResult<Layout> {
    named("layout", name, Layout::ALL, Layout::name)
}

/// The back end that `CWC_BACKEND` names, or else the fastest. Another thread may be changing the
/// environment, so only Python may read it.
fn backend_from_environment(py: Python<'_>) -> PyResult<Backend> {
    let environment = py.import("os")?.getattr("environ")?;
    let name = environment.call_method1("get", ("CWC_BACKEND", ""))?.str()?;
    let name = name.to_string_lossy();
    if !name.is_empty() {
        return name.parse().map_err(raise);
    }
    let fastest = Backend::ALL.iter().copied().rfind(|backend| backend.is_supported());
    Ok(fastest.unwrap_or(Backend::Scalar))
}

/// Runs a call in which bad blocks get verdicts, not exceptions.
fn with_verdicts<'py>(
    py: Python<'py>,
    blocks: usize,
    sizes: Sizes,
    mut call: impl FnMut(usize, &mut [Verdict]) -> Result<(), Error> + Send,
) -> PyResult<Verdicts<'py>> {
    let mut verdicts = Vec::new();
    verdicts.try_reserve_exact(blocks).map_err(|_| raise(Error::OutOfMemory))?;
    parts::run(py, blocks, sizes, |part| {
        verdicts.resize(part.end, Verdict::OK);
        match call(part.start, &mut verdicts[part]) {
            Err(Error::BadBlocks { .. }) => Ok(()),
            outcome => outcome,
        }
    })?;
    Ok(PyArray1::from_vec(py, verdicts.into_iter().map(u8::from).collect()))
}

#[derive(FromPyObject)]
enum Samples<'py> {
    U8(PyReadonlyArray1<'py, u8>),
    I8(PyReadonlyArray1<'py, i8>),
    U16(PyReadonlyArray1<'py, u16>),
    I16(PyReadonlyArray1<'py, i16>),
    F32(PyReadonlyArray1<'py, f32>),
    F64(PyReadonlyArray1<'py, f64>),
}

/// Evaluates `$body` with `$slice` bound to the samples, whatever their type.
macro_rules! with_samples {
    ($samples:expr, |$slice:ident| $body:expr) => {
        with_samples!($samples, $slice, $body, U8, I8, U16, I16, F32, F64)
    };
    ($samples:expr, $slice:ident, $body:expr, $($kind:ident),*) => {
        match $samples {$(Samples::$kind(array) => {
            let $slice = array.as_slice()?;
            $body
        })*}
    };
}

#[pyclass(frozen)]
struct Codec {
    codec: cwc::Codec,
    has_threads: bool,
}

/// An array of words: its form, the size of its integers, whether they are signed, and its bytes.
type Words<Bytes> = (String, usize, bool, Bytes);

impl Codec {
    fn sizes(&self) -> Sizes {
        Sizes::even(self.codec.length() as usize)
    }

    fn ranking<Bytes>(&self, are_packed: bool, words: &Words<Bytes>) -> PyResult<Ranking<'_>> {
        let (form, size, is_signed, _) = words;
        let form = named("form", form, &Form::ALL, Form::name)?;
        let item = IntegerType { size: *size, is_signed: *is_signed };
        let converter = Converter::new(form, &self.codec, item);
        Ok(Ranking { codec: &self.codec, converter, are_packed, has_threads: self.has_threads })
    }
}

#[pymethods]
impl Codec {
    /// `book` is a codebook's words as slots, and whether their count may be any.
    #[new]
    fn new(
        py: Python<'_>,
        n: u32,
        w: u32,
        method: &str,
        threads: u32,
        msb_first: bool,
        book: Option<(Input<'_>, bool)>,
    ) -> PyResult<Self> {
        let backend = backend_from_environment(py)?;
        let options = Options::new().backend(backend).threads(threads).msb_first(msb_first);
        let codec = match &book {
            None => {
                let options = options.method(method_named(method)?);
                py.detach(|| cwc::Codec::with_options(n, w, options))
            }
            Some((words, any_count)) => {
                let words = words.as_slice()?;
                let options = options.any_count(*any_count);
                let count = words.len() / n.max(1) as usize;
                py.detach(|| cwc::Codec::from_words(n, w, Layout::Slots, count, words, options))
            }
        };
        Ok(Self { codec: codec.map_err(raise)?, has_threads: threads > 1 })
    }

    fn with_weight(&self, py: Python<'_>, w: u32) -> PyResult<Self> {
        let codec = py.detach(|| self.codec.with_weight(w)).map_err(raise)?;
        Ok(Self { codec, has_threads: self.has_threads })
    }

    fn payload_bits(&self) -> u32 {
        self.codec.payload_bits()
    }

    fn backend(&self) -> &'static str {
        self.codec.backend().name()
    }

    fn rank_size(&self) -> PyResult<usize> {
        self.codec.rank_size().ok_or_else(|| raise(Error::NoRanks))
    }

    fn coded_size(&self, layout: &str, blocks: usize) -> PyResult<usize> {
        self.codec.coded_size(layout_named(layout)?, blocks).map_err(raise)
    }

    fn rank_bits(&self) -> PyResult<usize> {
        self.codec.rank_bits().map(|bits| bits as usize).ok_or_else(|| raise(Error::NoRanks))
    }

    fn encode(
        &self,
        py: Python<'_>,
        layout: &str,
        blocks: usize,
        payload: Input<'_>,
        mut coded: Output<'_>,
    ) -> PyResult<()> {
        let codec = &self.codec;
        let layout = layout_named(layout)?;
        let payload = payload.as_slice()?;
        let coded = coded.as_slice_mut()?;
        parts::run(py, blocks, self.sizes(), |part| {
            let payload = &payload[codec.payload_size(part.start)?..];
            let coded = &mut coded[codec.coded_size(layout, part.start)?..];
            codec.encode(layout, part.len(), payload, coded)
        })?;
        Ok(())
    }

    fn decode<'py>(
        &self,
        py: Python<'py>,
        layout: &str,
        blocks: usize,
        coded: Input<'_>,
        mut payload: Output<'_>,
    ) -> PyResult<Verdicts<'py>> {
        let codec = &self.codec;
        let layout = layout_named(layout)?;
        let coded = coded.as_slice()?;
        let payload = payload.as_slice_mut()?;
        with_verdicts(py, blocks, self.sizes(), |first, verdicts| {
            let coded = &coded[codec.coded_size(layout, first)?..];
            let payload = &mut payload[codec.payload_size(first)?..];
            codec.decode(layout, verdicts.len(), coded, payload, Some(verdicts))
        })
    }

    /// Returns the first block that has no rank, unless there are `flags` to set for those.
    fn rank(
        &self,
        py: Python<'_>,
        are_packed: bool,
        blocks: usize,
        words: Words<Input<'_>>,
        mut ranks: Output<'_>,
        mut flags: Option<Output<'_>>,
    ) -> PyResult<Option<usize>> {
        let mut ranking = self.ranking(are_packed, &words)?;
        let array = words.3.as_slice()?;
        let ranks = ranks.as_slice_mut()?;
        let mut flags = flags.as_mut().map(|flags| flags.as_slice_mut()).transpose()?;
        parts::run(py, blocks, self.sizes(), |part| {
            ranking.rank(part, array, ranks, flags.as_deref_mut())
        })
    }

    /// Returns the first rank that is too large.
    fn unrank(
        &self,
        py: Python<'_>,
        are_packed: bool,
        blocks: usize,
        ranks: Input<'_>,
        mut words: Words<Output<'_>>,
    ) -> PyResult<Option<usize>> {
        let mut ranking = self.ranking(are_packed, &words)?;
        let ranks = ranks.as_slice()?;
        let array = words.3.as_slice_mut()?;
        parts::run(py, blocks, self.sizes(), |part| ranking.unrank(part, ranks, array))
    }

    fn decode_soft<'py>(
        &self,
        py: Python<'py>,
        smaller_is_one: bool,
        nearest: bool,
        samples: Samples<'_>,
        mut payload: Output<'_>,
        mut margins: PyReadwriteArray1<'_, f32>,
    ) -> PyResult<Verdicts<'py>> {
        let polarity = if smaller_is_one { Polarity::SmallerIsOne } else { Polarity::LargerIsOne };
        let codec = &self.codec;
        let options = SoftOptions::new(polarity).nearest(nearest);
        let payload = payload.as_slice_mut()?;
        let margins = margins.as_slice_mut()?;
        let n = codec.length() as usize;
        let k = codec.payload_bits();
        // The search tries every word of a short code, and a few of a longer one.
        let tried_bits = if k <= 16 { k } else { 4 };
        let sizes = if nearest { Sizes::uneven(n << tried_bits) } else { self.sizes() };
        with_samples!(&samples, |samples| {
            with_verdicts(py, margins.len(), sizes, |first, verdicts| {
                let blocks = verdicts.len();
                let samples = &samples[first * n..];
                let margins = Some(&mut margins[first..]);
                let payload = &mut payload[codec.payload_size(first)?..];
                codec.decode_soft(options, blocks, samples, payload, Some(verdicts), margins)
            })
        })
    }
}

#[pyclass(frozen)]
struct Demapper {
    demapper: cwc::Demapper,
    n: usize,
    k: usize,
    sizes: Sizes,
}

#[pymethods]
impl Demapper {
    #[new]
    fn new(
        py: Python<'_>,
        codec: &Codec,
        exact: bool,
        positive_is_zero: bool,
        listed: bool,
    ) -> PyResult<Self> {
        let options = DemapOptions::new().exact(exact).positive_is_zero(positive_is_zero);
        let codec = &codec.codec;
        let options = options.listed(listed);
        let demapper = py.detach(|| cwc::Demapper::new(codec, options)).map_err(raise)?;
        let n = codec.length() as usize;
        let w = codec.weight() as usize;
        let k = codec.payload_bits() as usize;
        let sizes = if listed {
            Sizes::even(8 * (n + k))
        } else {
            // A block with infinite samples takes far longer than others.
            Sizes::uneven((w.min(n - w) + k) << k)
        };
        Ok(Self { demapper, n, k, sizes })
    }

    fn demap(
        &self,
        py: Python<'_>,
        samples: Samples<'_>,
        scale: f32,
        priors: Option<PyReadonlyArray1<'_, f32>>,
        mut llrs: PyReadwriteArray1<'_, f32>,
    ) -> PyResult<()> {
        let &Self { ref demapper, n, k, sizes } = self;
        let priors = priors.as_ref().map(|priors| priors.as_slice()).transpose()?;
        let llrs = llrs.as_slice_mut()?;
        with_samples!(&samples, |samples| {
            parts::run(py, llrs.len() / k, sizes, |part| {
                let priors = priors.map(|priors| &priors[part.start * k..]);
                let llrs = &mut llrs[part.start * k..];
                demapper.demap(part.len(), &samples[part.start * n..], scale, priors, llrs)
            })
        })?;
        Ok(())
    }
}

fn fields(info: Result<CodeInfo, Error>) -> PyResult<Info> {
    let info = info.map_err(raise)?;
    Ok((
        info.length,
        info.weight,
        info.payload_bits,
        info.best_payload_bits,
        info.efficiency,
        info.method_efficiency,
        info.length_efficiency,
    ))
}

#[pymodule]
mod _core {
    use super::*;

    #[pymodule_export]
    use super::{Codec, Demapper};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn describe(py: Python<'_>, method: &str, n: u32, w: u32) -> PyResult<Info> {
        let method = method_named(method)?;
        fields(py.detach(|| CodeInfo::new(method, n, w)))
    }

    #[pyfunction]
    fn search(py: Python<'_>, method: &str, duty: f64, max_n: u32) -> PyResult<Info> {
        let method = method_named(method)?;
        fields(py.detach(|| CodeInfo::search(method, duty, max_n)))
    }
}
