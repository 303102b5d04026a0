//! The C calls, with any arguments that do not lie about memory: each gives a status that is not
//! an internal error, and writes only where it may.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::Choices;

type Handle = *mut c_void;

#[repr(C)]
struct Options(usize, u32, u32, [u8; 48]);
#[repr(C)]
struct SoftOptions(usize, u32, u32, u64);
#[repr(C)]
struct Progress(u64, usize, usize);
#[repr(C)]
struct Packet(*mut u8, usize, *mut u8, usize, usize);

unsafe extern "C" {
    fn cwc_codec_new_with_flags(
        n: u32,
        w: u32,
        options: *const Options,
        flags: u64,
        out: *mut Handle,
    ) -> i32;
    fn cwc_codec_from_words(
        n: u32,
        w: u32,
        layout: u32,
        count: usize,
        a: *mut u8,
        a_size: usize,
        options: *const Options,
        flags: u64,
        out: *mut Handle,
    ) -> i32;
    fn cwc_blocks_for(codec: Handle, payload_size: usize) -> usize;
    fn cwc_encode_packets(codec: Handle, layout: u32, packets: *mut Packet, count: usize) -> i32;
    fn cwc_decode_packets(codec: Handle, layout: u32, packets: *mut Packet, count: usize) -> i32;
    fn cwc_decode_soft_packets(
        codec: Handle,
        options: *const SoftOptions,
        packets: *mut Packet,
        count: usize,
    ) -> i32;
    fn cwc_rank_size(codec: Handle) -> usize;
    fn cwc_rank_batch(
        codec: Handle,
        layout: u32,
        blocks: usize,
        a: *mut u8,
        a_size: usize,
        b: *mut u8,
        b_size: usize,
        verdicts: *mut u8,
    ) -> i32;
    fn cwc_unrank_batch(
        codec: Handle,
        layout: u32,
        blocks: usize,
        a: *mut u8,
        a_size: usize,
        b: *mut u8,
        b_size: usize,
    ) -> i32;
    fn cwc_rank_bits(codec: Handle) -> u32;
    fn cwc_rank_packed_batch(
        codec: Handle,
        layout: u32,
        blocks: usize,
        a: *mut u8,
        a_size: usize,
        b: *mut u8,
        b_size: usize,
        verdicts: *mut u8,
    ) -> i32;
    fn cwc_unrank_packed_batch(
        codec: Handle,
        layout: u32,
        blocks: usize,
        a: *mut u8,
        a_size: usize,
        b: *mut u8,
        b_size: usize,
    ) -> i32;
    fn cwc_decode_soft(
        codec: Handle,
        options: *const SoftOptions,
        blocks: usize,
        a: *mut u8,
        a_count: usize,
        b: *mut u8,
        b_size: usize,
        verdicts: *mut u8,
        margins: *mut u8,
    ) -> i32;
    fn cwc_demapper_new(codec: Handle, sample: u32, flags: u64, out: *mut Handle) -> i32;
    fn cwc_demap_batch(
        demapper: Handle,
        blocks: usize,
        a: *mut u8,
        a_count: usize,
        scale: f32,
        priors: *mut u8,
        b: *mut u8,
        b_count: usize,
    ) -> i32;
    fn cwc_demapper_free(demapper: Handle);
    fn cwc_decoder_new_soft(codec: Handle, options: *const SoftOptions, out: *mut Handle) -> i32;
    fn cwc_decoder_push_with_margins(
        decoder: Handle,
        a: *mut u8,
        a_size: usize,
        b: *mut u8,
        b_size: usize,
        verdicts: *mut u8,
        size: usize,
        margins: *mut u8,
        count: usize,
        step: *mut Progress,
    ) -> i32;
    fn cwc_payload_bits(codec: Handle) -> u32;
    fn cwc_decoder_skip(decoder: Handle, slots: u64) -> i32;
    fn cwc_codec_free(codec: Handle);
    fn cwc_payload_size(codec: Handle, blocks: usize) -> usize;
    fn cwc_coded_size(codec: Handle, layout: u32, blocks: usize) -> usize;
    fn cwc_encode_batch(
        codec: Handle,
        layout: u32,
        blocks: usize,
        a: *mut u8,
        a_size: usize,
        b: *mut u8,
        b_size: usize,
    ) -> i32;
    fn cwc_decode_batch(
        codec: Handle,
        layout: u32,
        blocks: usize,
        a: *mut u8,
        a_size: usize,
        b: *mut u8,
        b_size: usize,
        verdicts: *mut u8,
    ) -> i32;
    fn cwc_decode_soft_u8(
        codec: Handle,
        polarity: u32,
        blocks: usize,
        a: *mut u8,
        a_size: usize,
        b: *mut u8,
        b_size: usize,
        verdicts: *mut u8,
    ) -> i32;
    fn cwc_decode_soft_f32(
        codec: Handle,
        polarity: u32,
        blocks: usize,
        a: *mut u8,
        a_size: usize,
        b: *mut u8,
        b_size: usize,
        verdicts: *mut u8,
    ) -> i32;
    fn cwc_encoder_new(codec: Handle, layout: u32, out: *mut Handle) -> i32;
    fn cwc_encoder_push(
        encoder: Handle,
        a: *mut u8,
        a_size: usize,
        b: *mut u8,
        b_size: usize,
        step: *mut Progress,
    ) -> i32;
    fn cwc_encoder_finish(encoder: Handle, b: *mut u8, b_size: usize, step: *mut Progress) -> i32;
    fn cwc_encoder_free(encoder: Handle);
    fn cwc_decoder_new(codec: Handle, layout: u32, out: *mut Handle) -> i32;
    fn cwc_decoder_push(
        decoder: Handle,
        a: *mut u8,
        a_size: usize,
        b: *mut u8,
        b_size: usize,
        verdicts: *mut u8,
        size: usize,
        step: *mut Progress,
    ) -> i32;
    fn cwc_decoder_finish(
        decoder: Handle,
        b: *mut u8,
        b_size: usize,
        verdicts: *mut u8,
        size: usize,
        step: *mut Progress,
    ) -> i32;
    fn cwc_decoder_free(decoder: Handle);
    fn cwc_code_describe(method: u32, n: u32, w: u32, info: *mut [usize; 16]) -> i32;
    fn cwc_code_search(method: u32, duty: f64, max_n: u32, info: *mut [usize; 16]) -> i32;
}

const BAD_BLOCKS: i32 = 1;
const INTERNAL: i32 = 21;
const TRUNCATED: i32 = 27;
const ARENA: usize = 8192;

fn any_number(choices: &mut Choices<'_>) -> u32 {
    let (small, medium) = (choices.byte().into(), choices.number() % 3000);
    choices.one_of(&[
        small % 8,
        small,
        small,
        medium,
        65_533 + small % 8,
        (1 << 24) - 2 + small % 4,
        u32::MAX - small,
    ])
}

pub fn check(input: &[u8]) {
    let mut choices = Choices(input);
    let (n, w, method, layout) = (
        any_number(&mut choices),
        any_number(&mut choices),
        u32::from(choices.byte() % 8),
        u32::from(choices.byte() % 9),
    );
    let size = choices.one_of(&[size_of::<usize>() + 8, size_of::<usize>() + 8, 56, 0, usize::MAX]);
    let options = Options(
        size,
        method,
        choices.one_of(&[0, 0, 1, 2, 257, u32::MAX]),
        [choices.byte() / 200; 48],
    );
    let (mut codec, mut encoder, mut decoder) = (null_mut(), null_mut(), null_mut());
    let flags = choices.one_of(&[0, 0, 0, 1, 1, 1, 2]);
    let duty = f64::from(choices.number()) / 60_000.0;
    // SAFETY: every pointer is to a live value that is at least as large as its `size` says.
    let statuses = unsafe {
        [
            cwc_code_describe(method, n, w, &mut [size; 16].map(|size| size.max(64))),
            cwc_code_search(method, duty, n % 500, &mut [size; 16].map(|size| size.max(64))),
            cwc_codec_new_with_flags(n, w, &options, flags, &mut codec),
            cwc_encoder_new(if n < 1 << 17 { codec } else { null_mut() }, layout, &mut encoder),
            match layout {
                8 => cwc_decoder_new_soft(
                    if n < 1 << 17 { codec } else { null_mut() },
                    &SoftOptions(size_of::<SoftOptions>(), w % 7, 0, flags),
                    &mut decoder,
                ),
                _ => cwc_decoder_new(
                    if n < 1 << 17 { codec } else { null_mut() },
                    layout,
                    &mut decoder,
                ),
            },
        ]
    };
    assert!(!statuses.contains(&INTERNAL) && (statuses[2] == 0) != codec.is_null(), "{statuses:?}");

    let mut arena = choices.repeated(ARENA);
    for _ in 0..choices.byte() % 6 {
        let mut span = || {
            let start = choices.number() as usize % ARENA;
            (choices.byte() < 240, start..ARENA.min(start + choices.number() as usize % 4000))
        };
        let spans = [span(), span(), span()];
        let (few, call) = (usize::from(choices.byte()), choices.byte() % 23);
        let blocks = choices.one_of(&[few % 4, few % 40, few, usize::MAX >> (few % 8)]);
        let (before, base) = (arena.clone(), arena.as_mut_ptr());
        let [a, b, c] =
            spans.clone().map(
                |(present, span)| if present { base.wrapping_add(span.start) } else { null_mut() },
            );
        let [a_size, b_size, c_size] = spans.clone().map(|(_, span)| span.len());
        let verdicts = if blocks <= c_size { c } else { null_mut() };
        let margins = if blocks <= c_size / 4 { c } else { null_mut() };
        let soft = SoftOptions(size_of::<SoftOptions>(), few as u32 % 7, layout % 3, flags);
        let a_count = a_size >> [0, 0, 1, 1, 2, 3, 0][few % 7];
        let (step, mut book, mut demapper) = (&mut Progress(0, 0, 0), null_mut(), null_mut());
        let payload_size = blocks.min(a_size).min(b_size);
        // SAFETY: each buffer is NULL or lies in the arena, and each handle is NULL or live.
        let status = unsafe {
            match call {
                0 => cwc_encode_batch(codec, layout, blocks, a, a_size, b, b_size),
                1 => cwc_decode_batch(codec, layout, blocks, a, a_size, b, b_size, verdicts),
                2 => cwc_decode_soft_u8(codec, layout % 3, blocks, a, a_size, b, b_size, verdicts),
                3 => cwc_decode_soft_f32(
                    codec,
                    layout % 3,
                    blocks,
                    a,
                    a_size / 4,
                    b,
                    b_size,
                    verdicts,
                ),
                4 => cwc_encoder_push(encoder, a, a_size % 64, b, b_size, step),
                5 => cwc_encoder_finish(encoder, b, b_size, step),
                6 => cwc_decoder_push(decoder, a, a_size, b, b_size, c, c_size, step),
                7 => cwc_decoder_finish(decoder, b, b_size, c, c_size, step),
                8 => cwc_decoder_skip(decoder, blocks as u64),
                9 => cwc_codec_from_words(
                    n, w, layout, blocks, a, a_size, &options, flags, &mut book,
                ),
                10 => cwc_unrank_batch(codec, layout, blocks, a, a_size, b, b_size),
                11 => cwc_rank_batch(codec, layout, blocks, a, a_size, b, b_size, verdicts),
                18 => {
                    cwc_demapper_new(
                        if n < 3000 { codec } else { null_mut() },
                        soft.1,
                        flags | choices.one_of(&[0, 4]),
                        &mut demapper,
                    );
                    let scale = f32::from_bits(choices.number() << 16);
                    cwc_demap_batch(
                        demapper,
                        blocks,
                        a,
                        a_count,
                        scale,
                        c,
                        b,
                        b_size.min(c_size) / 4,
                    )
                }
                19 => cwc_decoder_push_with_margins(
                    decoder,
                    a,
                    a_size,
                    b,
                    b_size,
                    null_mut(),
                    0,
                    c,
                    c_size / 4,
                    step,
                ),
                20 => {
                    cwc_encode_packets(codec, layout, &mut Packet(a, payload_size, b, b_size, 0), 1)
                }
                21 => {
                    cwc_decode_packets(codec, layout, &mut Packet(a, a_size, b, payload_size, 0), 1)
                }
                22 => cwc_decode_soft_packets(
                    codec,
                    &soft,
                    &mut Packet(a, a_size, b, payload_size, 0),
                    1,
                ),
                16 => cwc_unrank_packed_batch(codec, layout, blocks, a, a_size, b, b_size),
                17 => cwc_rank_packed_batch(codec, layout, blocks, a, a_size, b, b_size, verdicts),
                12 | 13 => cwc_decode_soft(
                    codec,
                    &soft,
                    blocks,
                    a,
                    a_count,
                    b,
                    b_size,
                    verdicts,
                    null_mut(),
                ),
                _ => cwc_decode_soft(
                    codec,
                    &soft,
                    blocks,
                    a,
                    a_count,
                    b,
                    b_size,
                    null_mut(),
                    margins,
                ),
            }
        };
        assert_ne!(status, INTERNAL);
        // SAFETY: the handles are NULL or live.
        let written = unsafe {
            cwc_codec_free(book);
            cwc_demapper_free(demapper);
            match call {
                20 => cwc_coded_size(codec, layout, cwc_blocks_for(codec, payload_size)),
                21 | 22 => payload_size,
                18 => (4 * cwc_payload_bits(codec) as usize).saturating_mul(blocks),
                17 => (cwc_rank_bits(codec) as usize).saturating_mul(blocks).div_ceil(8),
                0 | 10 | 16 => cwc_coded_size(codec, layout, blocks),
                11 => cwc_rank_size(codec).saturating_mul(blocks),
                1..=3 | 12..=15 => cwc_payload_size(codec, blocks),
                _ => step.2,
            }
        };
        let may_change = |at: usize| {
            [0, BAD_BLOCKS, TRUNCATED].contains(&status)
                && (at.wrapping_sub(spans[1].1.start) < written || spans[2].1.contains(&at))
        };
        assert!(
            (0..ARENA).all(|at| arena[at] == before[at] || may_change(at)),
            "call {call} gave {status}"
        );
    }
    // SAFETY: each handle is NULL or live, and the codec outlives its streams.
    unsafe {
        cwc_decoder_free(decoder);
        cwc_encoder_free(encoder);
        cwc_codec_free(codec);
    }
}
