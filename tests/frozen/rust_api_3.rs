//! What the third release added to the Rust API, by its types.

use cwc::{
    Backend, Codec, Decoder, DemapOptions, Demapper, Error, Layout, Method, Options, Progress,
    SoftOptions, Verdict,
};

type Done = Result<(), Error>;
type Rank = fn(&Codec, Layout, usize, &[u8], &mut [u8], Option<&mut [Verdict]>) -> Done;
type Unrank = fn(&Codec, Layout, usize, &[u8], &mut [u8]) -> Done;
type Route = fn(&Codec, Layout, usize) -> Result<String, Error>;
type Demap = fn(&Demapper, usize, &[i16], f32, Option<&[f32]>, &mut [f32]) -> Done;
type Stream = Decoder<'static>;
type OnBad = fn(u64, Verdict);
type Step = Result<Progress, Error>;
type PushBytes = fn(&mut Stream, &[u8], &mut [u8], &mut [f32], OnBad) -> Step;
type PushSamples = fn(&mut Stream, &[f64], &mut [u8], Option<&mut [f32]>, OnBad) -> Step;

const _: (Rank, Unrank) = (Codec::rank_packed, Codec::unrank_packed);
const _: fn(&Codec) -> Option<u32> = Codec::rank_bits;
const _: [Route; 2] = [Codec::encoding_route, Codec::decoding_route];
const _: fn(Options, bool) -> Options = Options::any_count;
const _: fn() -> Result<Backend, Error> = Backend::from_environment;
const _: (Method, Layout) = (Method::Trellis, Layout::MasksU64);
const _: fn() -> DemapOptions = DemapOptions::new;
const _: [fn(DemapOptions, bool) -> DemapOptions; 2] =
    [DemapOptions::exact, DemapOptions::positive_is_zero];
const _: fn(&Codec, DemapOptions) -> Result<Demapper, Error> = Demapper::new;
const _: Demap = Demapper::demap;
const _: fn(&'static Codec, SoftOptions) -> Result<Stream, Error> = Decoder::for_samples::<u8>;
const _: (PushBytes, PushSamples) = (Decoder::push_with_margins, Decoder::push_samples);
const _: [Error; 4] =
    [Error::TooManyCodewords, Error::BadScale, Error::ShortRatios, Error::NotForTheseSamples];

#[test]
fn layouts_and_verdicts_have_their_names() {
    assert_eq!(Layout::MasksU64.to_string(), "masks-u64");
    assert!(Layout::ALL.iter().all(|layout| layout.to_string().parse() == Ok(*layout)));
    assert_eq!("sideways".parse::<Layout>(), Err(Error::UnknownLayout));
    assert_eq!(format!("{:?}", [Verdict::OK, Verdict::NO_SIGNAL]), "[OK, NO_SIGNAL]");
}

#[test]
fn a_demapper_can_be_shared_among_threads() {
    let demapper = Demapper::new(&Codec::new(2, 1).unwrap(), DemapOptions::new()).unwrap();
    let mut llr = [0.0];
    std::thread::scope(|scope| {
        scope.spawn(|| demapper.demap(1, &[0u8, 9], 1.0, None, &mut llr)).join()
    })
    .unwrap()
    .unwrap();
    assert!((llr[0] - 9.0).abs() < 0.01);
}
