//! Listing the words of a code that is short enough to score them all.

use crate::batch::Encoding;
use crate::bits;
use crate::layout::marks;
use crate::plan::{CodewordSource, EncodingPlan};
use crate::scratch::{self, Scratch};
use crate::{Error, memory};

/// Codewords are made this many at a time, or as many as fit these bytes.
const GROUP: usize = 64;
const GROUP_BYTES: usize = 4096;

/// The marks of each number's word, if they are wanted.
pub(crate) fn list_codewords(source: CodewordSource) -> Result<Option<Vec<u32>>, Error> {
    let plan = match source {
        CodewordSource::None => return Ok(None),
        CodewordSource::Given(marks) => return Ok(Some(marks)),
        CodewordSource::Encoded(plan) => plan,
    };
    let mut all = memory::reserved(plan.words.mark_count() << plan.numbers.bits())?;
    for_each_codeword(&plan, &mut |_, marks| all.extend_from_slice(marks));
    Ok(Some(all))
}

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
            let limbs: [u64; GROUP] = std::array::from_fn(|index| (numbers.start + index) as u64);
            plan.numbers.records.write(&limbs, 0..blocks, 0..k, payload);
            let coded = &mut coded[..blocks * word_size];
            super::encode_words(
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
