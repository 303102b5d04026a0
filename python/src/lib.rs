//! The calls that the `cwc` package makes. They take flat, contiguous arrays, and release the GIL.

#![forbid(unsafe_code)]

use cwc::{CodeInfo, Error, Layout, Method, Options, Polarity, SoftOptions, Verdict};
use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

type Input<'py> = PyReadonlyArray1<'py, u8>;
type Output<'py> = PyReadwriteArray1<'py, u8>;
type Verdicts<'py> = Bound<'py, PyArray1<u8>>;
type Info = (u32, u32, u32, u32, f64);

fn raise(error: Error) -> PyErr {
    match error {
        Error::OutOfMemory => PyMemoryError::new_err(error.to_string()),
        Error::ThreadStart => PyRuntimeError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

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

/// Bad blocks get verdicts, not exceptions.
fn with_verdicts<'py>(
    py: Python<'py>,
    blocks: usize,
    call: impl FnOnce(&mut [Verdict]) -> Result<(), Error> + Send,
) -> PyResult<Verdicts<'py>> {
    let numbers = py.detach(|| {
        let mut verdicts = Vec::new();
        verdicts.try_reserve_exact(blocks).map_err(|_| Error::OutOfMemory)?;
        verdicts.resize(blocks, Verdict::OK);
        match call(&mut verdicts) {
            Ok(()) | Err(Error::BadBlocks { .. }) => {
                Ok(verdicts.into_iter().map(u8::from).collect())
            }
            Err(error) => Err(error),
        }
    });
    Ok(PyArray1::from_vec(py, numbers.map_err(raise)?))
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

#[pyclass(frozen)]
struct Codec(cwc::Codec);

#[pymethods]
impl Codec {
    /// `words` is a codebook, as slots.
    #[new]
    fn new(
        py: Python<'_>,
        n: u32,
        w: u32,
        method: &str,
        threads: u32,
        msb_first: bool,
        words: Option<Input<'_>>,
    ) -> PyResult<Self> {
        let options = Options::new().threads(threads).msb_first(msb_first);
        let codec = match &words {
            None => {
                let options = options.method(method_named(method)?);
                py.detach(|| cwc::Codec::with_options(n, w, options))
            }
            Some(words) => {
                let words = words.as_slice()?;
                let count = words.len() / n.max(1) as usize;
                py.detach(|| cwc::Codec::from_words(n, w, Layout::Slots, count, words, options))
            }
        };
        codec.map(Self).map_err(raise)
    }

    fn payload_bits(&self) -> u32 {
        self.0.payload_bits()
    }

    fn backend(&self) -> &'static str {
        self.0.backend().name()
    }

    fn rank_size(&self) -> PyResult<usize> {
        self.0.rank_size().ok_or_else(|| raise(Error::NoRanks))
    }

    fn coded_size(&self, layout: &str, blocks: usize) -> PyResult<usize> {
        self.0.coded_size(layout_named(layout)?, blocks).map_err(raise)
    }

    fn encode(
        &self,
        py: Python<'_>,
        as_ranks: bool,
        layout: &str,
        blocks: usize,
        numbers: Input<'_>,
        mut coded: Output<'_>,
    ) -> PyResult<()> {
        let call = if as_ranks { cwc::Codec::unrank } else { cwc::Codec::encode };
        let (layout, numbers, coded) =
            (layout_named(layout)?, numbers.as_slice()?, coded.as_slice_mut()?);
        py.detach(|| call(&self.0, layout, blocks, numbers, coded)).map_err(raise)
    }

    fn decode<'py>(
        &self,
        py: Python<'py>,
        as_ranks: bool,
        layout: &str,
        blocks: usize,
        coded: Input<'_>,
        mut numbers: Output<'_>,
    ) -> PyResult<Verdicts<'py>> {
        let call = if as_ranks { cwc::Codec::rank } else { cwc::Codec::decode };
        let (layout, coded, numbers) =
            (layout_named(layout)?, coded.as_slice()?, numbers.as_slice_mut()?);
        with_verdicts(py, blocks, |verdicts| {
            call(&self.0, layout, blocks, coded, numbers, Some(verdicts))
        })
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
        let options = SoftOptions::new(polarity).nearest(nearest);
        let (payload, margins) = (payload.as_slice_mut()?, margins.as_slice_mut()?);
        let blocks = margins.len();
        macro_rules! by_type {
            ($($kind:ident),*) => {
                match &samples {$(Samples::$kind(samples) => {
                    let samples = samples.as_slice()?;
                    with_verdicts(py, blocks, |verdicts| {
                        self.0.decode_soft(options, blocks, samples, payload, Some(verdicts), Some(margins))
                    })
                })*}
            };
        }
        by_type!(U8, I8, U16, I16, F32, F64)
    }
}

fn fields(info: Result<CodeInfo, Error>) -> PyResult<Info> {
    let info = info.map_err(raise)?;
    Ok((info.length, info.weight, info.payload_bits, info.best_payload_bits, info.efficiency))
}

#[pymodule]
mod _core {
    use super::*;

    #[pymodule_export]
    use super::Codec;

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
