//! Every back end codes a burst as padded batches would, by each way of gathering it.

use cwc::{Codec, Polarity, SoftOptions, Switch};

use super::Choices;
use crate::common::backends;
use crate::common::packets::{check_burst, check_sampled_burst};

pub fn check(input: &[u8]) {
    let mut choices = Choices(input);
    let Some((method, n, w, layout)) = choices.code() else { return };
    let msb_first = choices.byte() % 2 == 1;
    let switch =
        choices.one_of(&[Switch::PacketsStaged, Switch::PacketsAsMarks, Switch::PacketsInPlace]);
    let setting = choices.byte() % 3;
    let codecs = Vec::from_iter(backends().map(|options| {
        let plain = options.method(method).msb_first(msb_first);
        let options = [plain, plain.force(switch), plain.avoid(switch)][usize::from(setting)];
        Codec::with_options(n, w, options).unwrap()
    }));

    let k = codecs[0].payload_bits() as usize;
    let count = choices.byte() % 24;
    let sizes = Vec::from_iter((0..count).map(|_| {
        let most_blocks = choices.one_of(&[1, 3, 9, 150]);
        choices.number() as usize % (most_blocks * k / 8 + 2)
    }));

    if n < 700 && choices.byte() % 4 == 3 {
        let options = SoftOptions::new(Polarity::SmallerIsOne).nearest(choices.byte() % 8 == 7);
        let samples_for =
            |&size: &usize| choices.repeated(codecs[0].blocks_for(size).unwrap() * n as usize);
        check_sampled_burst(
            &codecs,
            options,
            &Vec::from_iter(sizes.iter().map(samples_for)),
            &sizes,
        );
        return;
    }
    let payloads = Vec::from_iter(sizes.iter().map(|&size| choices.repeated(size)));
    check_burst(&codecs, layout, &payloads, |words| {
        let at = choices.number() as usize % words.len();
        words[at] = words[at].rotate_left(choices.byte().into()) ^ (choices.byte() / 64);
    });
}
