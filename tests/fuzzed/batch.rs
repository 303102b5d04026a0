//! Every back end decodes as the reference does, and whatever decodes encodes to the same word.

use super::Choices;
use crate::common::demap::{Case, check_demapping};
use crate::common::listed::check_listing;
use crate::common::reference::{Reference, layout};
use crate::common::soft::check_soft;
use crate::common::{codecs, decode, encode};

pub fn check(input: &[u8]) {
    let mut choices = Choices(input);
    let Some((method, n, w, layout)) = choices.code() else { return };
    let (blocks, codecs) = (1 + usize::from(choices.byte()) % 70, codecs(method, n, w));
    if n < 700 && choices.byte() % 4 == 3 {
        return check_samples(&codecs, blocks * n as usize, &mut choices);
    }
    let damage: Vec<_> = (0..choices.byte() % 8)
        .map(|_| (choices.number() as usize, choices.byte(), choices.byte()))
        .collect();

    // Bytes at random are almost never words, so most runs damage real words instead.
    let mut coded = match choices.byte() % 4 {
        0 => choices.repeated(codecs[0].coded_size(layout, blocks).unwrap()),
        _ => encode(
            &codecs[0],
            layout,
            blocks,
            &choices.repeated(codecs[0].payload_size(blocks).unwrap()),
        ),
    };
    for (at, change, kind) in damage {
        let (at, other) = (at % coded.len(), (at + usize::from(change)) % coded.len());
        match kind % 3 {
            0 => coded[at] ^= change,
            1 => coded[at] = coded[at].rotate_left(change.into()),
            _ => coded.swap(at, other),
        }
    }

    let expected = Reference::new(method, n, w).decode(layout, blocks, &coded);
    let words = layout::read(layout, n, w, blocks, &coded);
    for codec in &codecs {
        assert!(decode(codec, layout, blocks, &coded) == expected, "{codec:?} {layout:?}");
        let again = layout::read(layout, n, w, blocks, &encode(codec, layout, blocks, &expected.0));
        assert!(
            (0..blocks).all(|block| !expected.1[block].is_ok() || again[block] == words[block]),
            "{codec:?} {layout:?}"
        );
    }
}

fn check_samples(codecs: &[cwc::Codec], count: usize, choices: &mut Choices<'_>) {
    let (kind, mut samples) = (choices.byte() % 6, vec![0u64; count]);
    bytemuck::cast_slice_mut(&mut samples).copy_from_slice(&choices.repeated(8 * count));
    check_ratios(codecs, count, choices);
    match kind {
        0 => check_soft::<u8>(codecs, &bytemuck::cast_slice(&samples)[..count]),
        1 => check_soft::<i8>(codecs, &bytemuck::cast_slice(&samples)[..count]),
        2 => check_soft::<u16>(codecs, &bytemuck::cast_slice(&samples)[..count]),
        3 => check_soft::<i16>(codecs, &bytemuck::cast_slice(&samples)[..count]),
        4 => check_soft::<f32>(codecs, &bytemuck::cast_slice(&samples)[..count]),
        _ => check_soft::<f64>(codecs, bytemuck::cast_slice(&samples)),
    }
}

/// The values are any that a definition in doubles can add up.
fn check_ratios(codecs: &[cwc::Codec], count: usize, choices: &mut Choices<'_>) {
    let (scale, has_priors) = (choices.one_of(&[1.0, -0.01, 37.5, 0.0]), choices.byte() > 99);
    let priors = count / codecs[0].length() as usize * codecs[0].payload_bits() as usize;
    let bytes = choices.repeated(2 * (count + priors));
    let values = Vec::from_iter(bytes.as_chunks().0.iter().map(|&[digits, size]| match size {
        255 => [f32::INFINITY, f32::NEG_INFINITY, f32::NAN][usize::from(digits) % 3],
        _ => f32::from(digits.cast_signed()) * 1.07f32.powi(i32::from(size) - 140),
    }));
    let (samples, priors) = values.split_at(count);
    let case = Case { samples, scale, priors: has_priors.then_some(priors) };
    check_listing(codecs, case);
    if codecs[0].payload_bits() <= 8 {
        check_demapping(codecs, case);
    }
}
