//! Listing the words of a code that is short enough to score them all.

use crate::batch::Encoding;
use crate::bits;
use crate::layout::marks;
use crate::plan::{CodewordSource, EncodingPlan};
use crate::scratch::{self, items};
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
    let k = plan.numbers.bits();
    let count = plan.words.mark_count();
    let word_size = plan.words.stride / 8;
    let most = (GROUP_BYTES / word_size.max(4 * count)).clamp(1, GROUP);
    let request = (items::<u8>(most * word_size), items::<u32>(most * count + marks::SLACK));
    scratch::with(request, |(coded, marks)| {
        for numbers in bits::pieces(0..1 << k, most) {
            let blocks = numbers.len();
            let limbs: [u64; GROUP] = std::array::from_fn(|index| (numbers.start + index) as u64);
            // A number has at most two bytes.
            let payload = &mut [0; 2 * GROUP];
            plan.numbers.records.write(&limbs, 0..blocks, 0..k, payload);

            let coded = &mut coded[..blocks * word_size];
            let batch = &mut Encoding::new(blocks, &plan.numbers, payload, &plan.words, coded);
            super::encode_words(plan, batch);

            plan.words.read_marks(coded, 0..blocks, marks);
            for (number, marks) in numbers.zip(marks.chunks(count)) {
                visit(number as u64, marks);
            }
        }
    });
}
