//! The first release's Rust API, by its types. The other tests pin what it does.

use std::panic::{RefUnwindSafe, UnwindSafe};

use cwc::{
    Backend, CodeInfo, Codec, Decoder, Encoder, Error, Layout, Method, Options, Polarity, Progress,
    Verdict,
};

type Fallible<T> = Result<T, Error>;
type Verdicts<'a> = Option<&'a mut [Verdict]>;
type Decode<Kind, Input> =
    fn(&Codec, Kind, usize, &[Input], &mut [u8], Verdicts<'_>) -> Fallible<()>;
type Encode = fn(&Codec, Layout, usize, &[u8], &mut [u8]) -> Fallible<()>;

const _: fn(u32, u32, Options) -> Fallible<Codec> = Codec::with_options;
const _: [fn(&Codec) -> u32; 3] = [Codec::length, Codec::weight, Codec::payload_bits];
const _: fn(&Codec, usize) -> Fallible<usize> = Codec::payload_size;
const _: fn(&Codec, Layout, usize) -> Fallible<usize> = Codec::coded_size;
const _: Encode = Codec::encode;
const _: Decode<Layout, u8> = Codec::decode;
const _: Decode<Polarity, u8> = Codec::decode_soft_u8;
const _: Decode<Polarity, f32> = Codec::decode_soft_f32;
const _: fn(Method, u32, u32) -> Fallible<u32> = Method::payload_bits;
const _: fn(Method, u32, u32) -> Fallible<CodeInfo> = CodeInfo::new;
const _: fn(Method, f64, u32) -> Fallible<CodeInfo> = CodeInfo::search;

fn shareable<T: Send + Sync + UnwindSafe + RefUnwindSafe + std::fmt::Debug>(value: T) -> T {
    value
}

#[test]
fn the_first_rust_program_works() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let options = Options::new().method("knuth".parse()?).threads(2).backend("scalar".parse()?);
    let codec = shareable(Codec::with_options(16, 8, options)?);
    assert_eq!((codec.method(), codec.backend()), (Method::Knuth, Backend::Scalar));

    let mut encoder = shareable(Encoder::new(&codec, Layout::Rows)?);
    let (mut words, mut payload) = ([0; 4], [0; 2]);
    assert_eq!(encoder.preview(2)?, encoder.push(b"hi", &mut words)?);
    assert_eq!(encoder.preview_finish()?, encoder.finish(&mut words[2..])?);

    let mut decoder = shareable(Decoder::new(&codec, Layout::Rows)?);
    let Progress { first_block, blocks, bytes, .. } =
        decoder.push(&words, &mut payload, |_: u64, _: Verdict| ())?;
    assert_eq!(
        (first_block, blocks, bytes, &payload, decoder.is_inside_word()),
        (0, 2, 2, b"hi", false)
    );
    Ok(())
}
