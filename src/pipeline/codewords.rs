//! Listing the words of a code that is short enough to score them all.

use crate::batch::Encoding;
use crate::bits::{self, Writer};
use crate::layout::marks;
use crate::pipeline;
use crate::plan::EncodingPlan;
use crate::scratch::{self, Scratch};

/// Codewords are made this many at a time, or as many as fit these bytes.
const GROUP: usize = 64;
const GROUP_BYTES: usize = 4096;

/// Shows `visit` each number in turn, with the marks of its word.
pub(crate) fn for_each_codeword(plan: &EncodingPlan, visit: &mut dyn FnMut(u64, &[u32])) {
    let (k, count, word_size) =
        (plan.numbers.bits(), plan.words.mark_count(), plan.words.stride / 8);
    let most = (GROUP_BYTES / word_size.max(4 * count)).clamp(1, GROUP);
    let (coded_size, marks_size) = (most * word_size, most * count + marks::SLACK);
    let size = Scratch::size_of::<u8>(coded_size) + Scratch::size_of::<u32>(marks_size);
    scratch::with(size, &mut |mut scratch| {
        let (coded, marks) = (scratch.take(coded_size), scratch.take(marks_size));
        for numbers in bits::pieces(0..1 << k, most) {
            let (blocks, payload) = (numbers.len(), &mut [0; 2 * GROUP]);
            let mut writer: Writer<'_> = Writer::at(payload, 0);
            numbers.clone().for_each(|number| writer.push(number as u64, k));
            writer.finish();
            let coded = &mut coded[..blocks * word_size];
            pipeline::encode_words(
                plan,
                &mut Encoding::new(blocks, &plan.numbers, payload, &plan.words, coded),
            );
            plan.words.read_marks(coded, 0..blocks, marks);
            numbers
                .zip(marks.chunks(count))
                .for_each(|(number, marks)| visit(number as u64, marks));
        }
    });
}
