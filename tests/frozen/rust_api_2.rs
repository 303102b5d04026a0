//! What the second release added to the Rust API, by its types.

use cwc::{Codec, Decoder, Error, Layout, Method, Options, Polarity, Sample, SoftOptions, Verdict};

type Done = Result<(), Error>;
type Verdicts<'a> = Option<&'a mut [Verdict]>;
type Soft<S> =
    fn(&Codec, SoftOptions, usize, &[S], &mut [u8], Verdicts<'_>, Option<&mut [f32]>) -> Done;
type Rank = fn(&Codec, Layout, usize, &[u8], &mut [u8], Verdicts<'_>) -> Done;
type Unrank = fn(&Codec, Layout, usize, &[u8], &mut [u8]) -> Done;
type FromWords = fn(u32, u32, Layout, usize, &[u8], Options) -> Result<Codec, Error>;

const fn soft<S: Sample>() -> Soft<S> {
    Codec::decode_soft
}

const _: (Soft<u8>, Soft<i8>, Soft<u16>) = (soft(), soft(), soft());
const _: (Soft<i16>, Soft<f32>, Soft<f64>) = (soft(), soft(), soft());
const _: fn(Polarity) -> SoftOptions = SoftOptions::new;
const _: fn(SoftOptions, bool) -> SoftOptions = SoftOptions::nearest;
const _: fn(&mut Decoder<'static>, u64) -> Done = Decoder::skip;
const _: (Rank, Unrank, FromWords) = (Codec::rank, Codec::unrank, Codec::from_words);
const _: fn(&Codec) -> Option<usize> = Codec::rank_size;
const _: fn(&Codec) -> bool = Codec::is_msb_first;
const _: fn(Options, bool) -> Options = Options::msb_first;
const _: [Method; 3] = [Method::Lexicographic, Method::Colexicographic, Method::Codebook];
const _: fn(Layout) -> &'static str = Layout::name;
const _: fn(Verdict) -> u8 = u8::from;
const _: Verdict = Verdict::NO_SIGNAL;
