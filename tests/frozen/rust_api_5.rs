//! What the fifth release added to the Rust API for packets and `std::io`, by its types.

use std::io::{self, BufRead, Write};

use cwc::{
    Codec, Decoder, DecodingReader, DemapOptions, Encoder, EncodingWriter, Error, Layout, Options,
    Packet, SoftOptions,
};

type Outcome = Result<(), Error>;
type Bytes = Result<Vec<u8>, Error>;
type Writer = EncodingWriter<'static, Vec<u8>>;
type Reader = DecodingReader<'static, io::Empty>;

const _: fn(&'static [f32], &'static mut [u8]) -> Packet<'static, f32> = Packet::new;
const _: for<'a> fn(&'a Packet<'static>) -> &'a [u8] = Packet::output;
const _: fn(&Packet<'static>) -> usize = Packet::bad_blocks;
const _: fn(&Codec, usize) -> Result<usize, Error> = Codec::blocks_for;
const _: fn(&Codec, Layout, &[u8]) -> Bytes = Codec::encode_bytes;
const _: fn(&Codec, Layout, &[u8], usize) -> Bytes = Codec::decode_bytes;
const _: fn(&Codec, Layout, &mut [Packet<'_>]) -> Outcome = Codec::encode_packets;
const _: fn(&Codec, Layout, &mut [Packet<'_>]) -> Outcome = Codec::decode_packets;
const _: fn(&Codec, SoftOptions, &mut [Packet<'_, f32>]) -> Outcome = Codec::decode_soft_packets;
const _: fn(Error) -> bool = |error| matches!(error, Error::BadPackets { count: 1, first: 0, .. });

const _: fn(Encoder<'static>, Vec<u8>) -> Writer = EncodingWriter::new;
const _: fn(Writer) -> io::Result<Vec<u8>> = EncodingWriter::finish;
const _: fn(&mut Writer) -> io::Result<()> = Write::flush;
const _: fn(Decoder<'static>, io::Empty) -> Reader = DecodingReader::new;
const _: fn(Reader) -> io::Empty = DecodingReader::into_inner;
const _: fn(&mut Reader, usize) = BufRead::consume;

const _: fn(cwc::Method, f64, u32) -> Result<cwc::CodeInfo, Error> = cwc::CodeInfo::shortest;

const _: fn(&Codec) -> Codec = Clone::clone;
const _: fn(Error) -> io::Error = From::from;
const _: fn(&Options, &Options) -> bool = PartialEq::eq;
const _: fn(&SoftOptions, &SoftOptions) -> bool = PartialEq::eq;
const _: fn(&DemapOptions, &DemapOptions) -> bool = PartialEq::eq;
