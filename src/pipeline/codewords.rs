//! Listing the words of a code that is short enough to score them all.

use std::ops::Range;

use crate::batch::Encoding;
use crate::bits;
use crate::layout::marks;
use crate::plan::{CodewordSource, EncodingPlan};
use crate::scratch::{self, items};
use crate::{Error, memory};

/// Codewords are made this many at a time, or as many as fit these bytes. Their words and marks then fit a frame of 8 KiB.
const GROUP: usize = 64;
const GROUP_BYTES: usize = 3840;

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
    let count = plan.words.mark_count();
    for_each_group(plan, 0..1 << plan.numbers.bits(), &mut |first, marks| {
        for (number, marks) in (first as u64..).zip(marks.chunks(count)) {
            visit(number, marks);
        }
    });
}

/// Shows `visit` the marks of the words of the `wanted` numbers, a group at a time, with each group's first number.
pub(crate) fn for_each_group(
    plan: &EncodingPlan,
    wanted: Range<usize>,
    visit: &mut dyn FnMut(usize, &[u32]),
) {
    let k = plan.numbers.bits();
    let count = plan.words.mark_count();
    let word_size = plan.words.stride / 8;
    let most = (GROUP_BYTES / word_size.max(4 * count)).clamp(1, GROUP).min(wanted.len());
    let request = (items::<u8>(most * word_size), items::<u32>(most * count + marks::SLACK));
    scratch::with(request, |(coded, marks)| {
        for numbers in bits::pieces(wanted.clone(), most) {
            let blocks = numbers.len();
            let limbs: [u64; GROUP] = std::array::from_fn(|index| (numbers.start + index) as u64);
            // A number has at most two bytes.
            let payload = &mut [0; 2 * GROUP];
            plan.numbers.records.write(&limbs, 0..blocks, 0..k, payload);

            let coded = &mut coded[..blocks * word_size];
            let batch = &mut Encoding::new(blocks, &plan.numbers, payload, &plan.words, coded);
            super::encode_words(plan, batch);

            plan.words.read_marks(coded, 0..blocks, marks);
            visit(numbers.start, &marks[..blocks * count]);
        }
    });
}
