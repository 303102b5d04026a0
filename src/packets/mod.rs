//! Bursts of packets, each of which has buffers of its own.
//!
//! A packet's words are those of one batch on its bytes. [`burst`] gathers the packets into batches, and
//! [`encode`] and [`decode`] say what is done with those in each direction.

mod burst;
mod decode;
mod encode;
mod stage;

use std::ops::Range;

use burst::Burst;
use decode::{Decoding, Input};
use encode::Encoding;

use crate::batch::{BufferSizes, Direction, size_of_blocks};
use crate::plan::Gathering;
use crate::soft::SampleFormat;
use crate::{Codec, Error, Layout, Sample, SoftOptions, memory};

/// One packet of a burst: its input, and the room for its output. The input is bytes, or samples of type `S`.
///
/// The payload is the input when encoding, and the output when decoding. Its size is exact, and sets the count of
/// blocks. The other buffer may be longer than those blocks need, and the rest of it is not touched.
#[derive(Debug)]
pub struct Packet<'a, S = u8> {
    input: &'a [S],
    output: &'a mut [u8],
    bad_blocks: usize,
}

impl<'a, S> Packet<'a, S> {
    /// A packet that is to be coded from `input` to `output`.
    pub fn new(input: &'a [S], output: &'a mut [u8]) -> Self {
        Self { input, output, bad_blocks: 0 }
    }

    /// The whole buffer that was given for the output.
    pub fn output(&self) -> &[u8] {
        self.output
    }

    /// How many of the packet's blocks the last call could not decode.
    pub fn bad_blocks(&self) -> usize {
        self.bad_blocks
    }
}

/// A packet as Rust or C holds it. Only bytes that [`Self::check`] has passed may be borrowed, and a range of
/// them is never empty.
pub(crate) trait Buffers: Send {
    type Error: From<Error>;

    fn input_size(&self) -> usize;
    fn output_size(&self) -> usize;
    /// Whether so many bytes of each buffer may be borrowed together. The buffers have that many.
    fn check(&self, input_size: usize, output_size: usize) -> Result<(), Self::Error>;

    fn input(&self, bytes: Range<usize>) -> &[u8];
    fn output(&mut self, bytes: Range<usize>) -> &mut [u8];
    fn both(&mut self, input_size: usize, output_size: usize) -> (&[u8], &mut [u8]);
    fn bad_blocks_mut(&mut self) -> &mut usize;
}

impl<S: Sample> Buffers for Packet<'_, S> {
    type Error = Error;

    #[inline(always)]
    fn input_size(&self) -> usize {
        size_of_val(self.input)
    }

    #[inline(always)]
    fn output_size(&self) -> usize {
        self.output.len()
    }

    #[inline(always)]
    fn check(&self, _: usize, _: usize) -> Result<(), Error> {
        Ok(())
    }

    #[inline(always)]
    fn input(&self, bytes: Range<usize>) -> &[u8] {
        &bytemuck::cast_slice(self.input)[bytes]
    }

    #[inline(always)]
    fn output(&mut self, bytes: Range<usize>) -> &mut [u8] {
        &mut self.output[bytes]
    }

    fn both(&mut self, input_size: usize, output_size: usize) -> (&[u8], &mut [u8]) {
        (&bytemuck::cast_slice(self.input)[..input_size], &mut self.output[..output_size])
    }

    #[inline(always)]
    fn bad_blocks_mut(&mut self) -> &mut usize {
        &mut self.bad_blocks
    }
}

impl Codec {
    /// The blocks that carry `payload_size` bytes. Zero bits fill the last one.
    ///
    /// # Errors
    /// [`Error::SizeOverflow`] if the bits of so many bytes do not fit an `isize`.
    pub fn blocks_for(&self, payload_size: usize) -> Result<usize, Error> {
        let size = size_of_blocks(payload_size, 8)?;
        Ok((8 * size).div_ceil(self.numbers.bits()))
    }

    /// The words of one packet, which is any number of bytes.
    ///
    /// ```
    /// use cwc::{Codec, Layout};
    ///
    /// let codec = Codec::new(16, 4)?;
    /// let words = codec.encode_bytes(Layout::Packed, b"hello")?;
    /// assert_eq!(codec.decode_bytes(Layout::Packed, &words, 5)?, b"hello");
    /// # Ok::<(), cwc::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`coded_size`](Self::coded_size), or [`Error::OutOfMemory`].
    pub fn encode_bytes(&self, layout: Layout, payload: &[u8]) -> Result<Vec<u8>, Error> {
        let mut coded = memory::zeroed(self.coded_size(layout, self.blocks_for(payload.len())?)?)?;
        self.encode_packets(layout, &mut [Packet::new(payload, &mut coded)])?;
        Ok(coded)
    }

    /// The inverse of [`encode_bytes`](Self::encode_bytes). The words do not tell how many bytes they carry, so
    /// send `payload_size` too.
    ///
    /// # Errors
    /// Those of [`decode_packets`](Self::decode_packets), or [`Error::OutOfMemory`].
    pub fn decode_bytes(
        &self,
        layout: Layout,
        coded: &[u8],
        payload_size: usize,
    ) -> Result<Vec<u8>, Error> {
        // The size may have come over the link too, so it is checked before it is allocated.
        let needed = self.coded_size(layout, self.blocks_for(payload_size)?)?;
        if coded.len() < needed {
            return Err(Error::ShortCoded { needed });
        }
        let mut payload = memory::zeroed(payload_size)?;
        self.decode_packets(layout, &mut [Packet::new(coded, &mut payload)])?;
        Ok(payload)
    }

    /// Encodes a burst of packets, nearly as fast as one large batch. It allocates nothing.
    ///
    /// A packet's words are those of one batch on its bytes, with zero bits added to fill the last block.
    ///
    /// # Errors
    /// [`Error::ShortCoded`] if an output is shorter than the [`coded_size`](Self::coded_size) of its packet's
    /// [blocks](Self::blocks_for), or an error of those two calls. Nothing is then written.
    pub fn encode_packets(&self, layout: Layout, packets: &mut [Packet<'_>]) -> Result<(), Error> {
        self.encode_burst(layout, packets)
    }

    /// Decodes a burst of packets, each to exactly the size of its output.
    ///
    /// A bad block yields zeros, as in a batch. A last block whose added bits are not zero is bad too.
    ///
    /// # Errors
    /// [`Error::BadPackets`] if any packet has [bad blocks](Packet::bad_blocks), after all are decoded. The
    /// others write nothing: [`Error::ShortCoded`], and those of [`coded_size`](Self::coded_size).
    pub fn decode_packets(&self, layout: Layout, packets: &mut [Packet<'_>]) -> Result<(), Error> {
        self.decode_burst(layout, packets)
    }

    /// Like [`decode_packets`](Self::decode_packets), from samples that are read as
    /// [`decode_soft`](Self::decode_soft) reads them.
    ///
    /// # Errors
    /// As for [`decode_packets`](Self::decode_packets).
    pub fn decode_soft_packets<S: Sample>(
        &self,
        options: SoftOptions,
        packets: &mut [Packet<'_, S>],
    ) -> Result<(), Error> {
        self.decode_sampled_burst(options.samples(S::TYPE), packets)
    }

    /// What becomes of a packet of `size` bytes in each direction. This is for the crate's own tests.
    #[doc(hidden)]
    pub fn packet_routes(&self, layout: Layout, size: usize) -> Result<[String; 2], Error> {
        let plan = self.plans.get(layout)?;
        let gathering =
            |direction| Gathering::of_words(&self.plans, plan, direction, self.switches());
        Ok([Direction::Encode, Direction::Decode]
            .map(|direction| gathering(direction).describe(size)))
    }

    /// What every call that encodes packets comes to, from Rust and from C.
    pub(crate) fn encode_burst<P: Buffers>(
        &self,
        layout: Layout,
        packets: &mut [P],
    ) -> Result<(), P::Error> {
        let plan = self.plans.get(layout)?;
        let burst = Burst {
            codec: self,
            bits: plan.bits(),
            gathering: Gathering::of_words(&self.plans, plan, Direction::Encode, self.switches()),
            sharing: plan.encoding_sharing,
        };
        let totals = burst.check::<Encoding, P>(packets)?;
        burst.run(Encoding { plan }, packets, totals)
    }

    pub(crate) fn decode_burst<P: Buffers>(
        &self,
        layout: Layout,
        packets: &mut [P],
    ) -> Result<(), P::Error> {
        let plan = self.plans.get(layout)?;
        let burst = Burst {
            codec: self,
            bits: plan.bits(),
            gathering: Gathering::of_words(&self.plans, plan, Direction::Decode, self.switches()),
            sharing: plan.decoding_sharing,
        };
        let totals = burst.check::<Decoding, P>(packets)?;
        burst.run(Decoding::new(Input::Words(plan)), packets, totals)
    }

    pub(crate) fn decode_sampled_burst<P: Buffers>(
        &self,
        format: SampleFormat,
        packets: &mut [P],
    ) -> Result<(), P::Error> {
        let bits = self.sample_bits(format);
        let gathering =
            |on_lanes| Gathering::of_samples(&self.samples, bits, on_lanes, self.switches());
        let sharing = self.samples.for_size(format.size()).sharing;
        let mut burst = Burst { codec: self, bits, gathering: gathering(false), sharing };
        let mut totals = burst.check::<Decoding, P>(packets)?;

        // The samples tell which way suits them, and they may be read only now that they are checked.
        let mut decoding = Decoding::new(Input::Samples(format));
        if decoding.suits_lanes(&burst, packets) {
            burst.gathering = gathering(true);
            totals = burst.check::<Decoding, P>(packets)?;
        }
        burst.run(decoding, packets, totals)
    }
}

/// The bytes that a packet's two buffers have, by their roles in this `direction`.
#[inline(always)]
fn sizes_of(packet: &impl Buffers, direction: Direction) -> BufferSizes {
    match direction {
        Direction::Encode => {
            BufferSizes { payload: packet.input_size(), coded: packet.output_size() }
        }
        Direction::Decode => {
            BufferSizes { payload: packet.output_size(), coded: packet.input_size() }
        }
    }
}
