//! Every back end decodes as the reference does, and whatever decodes encodes to the same word.

use super::Choices;
use super::common::reference::{Reference, layout};
use super::common::{codecs, decode, encode};

pub fn check(input: &[u8]) {
    let mut choices = Choices(input);
    let Some((method, n, w, layout)) = choices.code() else { return };
    let (blocks, codecs) = (1 + usize::from(choices.byte()) % 70, codecs(method, n, w));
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
