//! Streams give what a batch gives, whatever the bytes and however they are cut.

use cwc::{Codec, Options};

use super::Choices;
use crate::common::streams::{check_decoder, check_encoder};

pub fn check(input: &[u8]) {
    let mut choices = Choices(input);
    let Some((method, n, w, layout)) = choices.code() else { return };
    let codec = Codec::with_options(n, w, Options::new().method(method)).unwrap();
    let sizes = [
        choices.byte().into(),
        usize::from(choices.byte() % 4),
        1 + choices.number() as usize % 2000,
    ];
    let mut sizes = sizes.into_iter().cycle();
    let mut chunk = || sizes.next().unwrap();

    let payload = &choices.0[..choices.0.len().min(40 * codec.payload_bits() as usize / 8)];
    let coded = check_encoder(&codec, layout, payload, &mut chunk);
    assert!(check_decoder(&codec, layout, &coded, &mut chunk).starts_with(payload));
    check_decoder(&codec, layout, choices.0, &mut chunk);
}
