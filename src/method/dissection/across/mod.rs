//! The kernel for a few blocks, which would leave a tile mostly empty. It uses vectors within a step, as the
//! paper's closing remarks suggest: a block's marks lie across one register.
//!
//! Each step waits for the one before it, so the blocks of a group take turns.

mod step;

use std::ops::Range;
use std::sync::Arc;

use step::{ABOVE_ALL, Marks, TabledStep, WIDEST};

use super::Dissection;
use crate::batch::{Decoded, Direction, Encoding, Source};
use crate::bits::{add_field, ones_of, pieces};
use crate::layout::marks;
use crate::method::BlockKernel;
use crate::simd::{Cpu, Simd, with_simd};
use crate::{Error, memory};

/// The most blocks that take turns. Their steps then fill the wait for one.
const GROUP: usize = 8;

/// Room for a group's numbers, with a limb to spare. No digit has more than 16 bits.
type Numbers = [u64; GROUP * 16 * WIDEST / 64 + 1];
/// Room for a group's marks, one block after another, and for the junk that reading them may leave.
type Lists = [u16; GROUP * WIDEST + marks::SLACK];

/// A block that is part of the way through its steps.
#[derive(Clone, Copy)]
struct Block<S: Simd> {
    marks: Marks<S>,
    /// The carry of the chain of digits.
    carry: u64,
}

/// Gives `work` the first `count` blocks of a group, each with its index. The calls are written out, so that the
/// blocks can stay in registers from one step to the next.
#[inline(always)]
fn take_turns<S: Simd>(
    group: &mut [Block<S>; GROUP],
    count: usize,
    mut work: impl FnMut(usize, &mut Block<S>),
) {
    macro_rules! turns {
        ($($index:literal)*) => {$(
            if $index >= count {
                return;
            }
            work($index, &mut group[$index]);
        )*};
    }
    const { assert!(GROUP == 8) };
    turns!(0 1 2 3 4 5 6 7);
}

/// A copy of a group. A group that a loop indexes cannot stay in registers, so the steps have one of their own.
#[inline(always)]
fn copied<S: Simd>(group: &[Block<S>; GROUP]) -> [Block<S>; GROUP] {
    let &[a, b, c, d, e, f, g, h] = group;
    [a, b, c, d, e, f, g, h]
}

pub(crate) struct Across {
    code: Arc<Dissection>,
    steps: Vec<TabledStep>,
}

impl Across {
    /// Whether a register of `cpu` can be permuted, and holds so many marks as signed slots of a word of length `n`.
    pub fn can_serve(cpu: Cpu, n: u32, marks: usize) -> bool {
        let permutes = with_simd!(cpu, |simd| simd.permutes_quickly());
        permutes && marks * size_of::<u16>() <= cpu.lanes() && n <= ABOVE_ALL
    }

    pub fn new(code: Arc<Dissection>) -> Result<Self, Error> {
        let steps = memory::collected(code.steps.iter().map(|&step| TabledStep::new(step)))?;
        Ok(Self { code, steps })
    }

    /// The limbs of one number.
    fn width(&self) -> usize {
        self.code.payload_bits().div_ceil(64)
    }

    /// Turns the first `count` of `numbers` into `lists` of marks.
    #[inline(always)]
    fn encode_group<S: Simd>(&self, simd: S, count: usize, numbers: &Numbers, lists: &mut Lists) {
        // This also keeps the compiler from making a copy that no plan uses.
        assert!(simd.permutes_quickly());
        let digits = &self.code.digits;
        let width = self.width();
        let mut starts = [Block { marks: simd.splat(ABOVE_ALL), carry: 0 }; GROUP];
        for (index, block) in starts[..count].iter_mut().enumerate() {
            let number = &numbers[index * width..];
            block.carry = digits.first_carry(number);
            // The first digit is its own mark.
            let mark = digits.links[0].split(&mut block.carry, number);
            block.marks = simd.indices().equals(0).select(mark, ABOVE_ALL);
        }

        let group = &mut copied(&starts);
        for (step, link) in self.steps[1..].iter().zip(&digits.links[1..]) {
            take_turns(
                group,
                count,
                #[inline(always)]
                |index, block| {
                    let digit = link.split(&mut block.carry, &numbers[index * width..]);
                    block.marks = step.encode(simd, block.marks, digit);
                },
            );
        }

        for (index, block) in copied(group)[..count].iter().enumerate() {
            block.marks.store(&mut lists[index * self.steps.len()..]);
        }
    }

    /// The inverse of [`Self::encode_group`]. `words` has a bit for each list that is a word, and the result has one for
    /// each codeword. The `numbers` start as zeros, and those of the other blocks end so.
    #[inline(always)]
    fn decode_group<S: Simd>(
        &self,
        simd: S,
        count: usize,
        words: u64,
        lists: &Lists,
        numbers: &mut Numbers,
    ) -> u64 {
        assert!(simd.permutes_quickly());
        let links = &self.code.digits.links;
        let width = self.width();
        let is_mark = simd.indices().less_signed(self.steps.len() as u32);
        // A block that is no word keeps these first slots as its marks, since the steps need some that ascend.
        let mut starts = [Block { marks: simd.indices().only(is_mark), carry: 0 }; GROUP];
        for index in ones_of(words) {
            starts[index].marks = simd.load(&lists[index * self.steps.len()..]).only(is_mark);
        }

        let group = &mut copied(&starts);
        let mut good = words;
        for (step, &link) in self.steps[1..].iter().zip(&links[1..]).rev() {
            take_turns(
                group,
                count,
                #[inline(always)]
                |index, block| {
                    let undone = step.decode(simd, block.marks);
                    block.marks = undone.marks;
                    let put = |at, value| add_field(&mut numbers[index * width..], at, value);
                    let has_number = link.join(&mut block.carry, undone.digit, put);
                    if !(undone.is_codeword && has_number) {
                        good &= !(1 << index);
                    }
                },
            );
        }

        for (index, &Block { marks, mut carry }) in copied(group)[..count].iter().enumerate() {
            // The first mark is its own digit.
            let digit = marks.items()[0];
            let number = &mut numbers[index * width..];
            let has_number =
                links[0].join(&mut carry, digit.into(), |at, value| add_field(number, at, value));
            if has_number && good >> index & 1 == 1 {
                number[0] |= carry;
            } else {
                number[..width].fill(0);
                good &= !(1 << index);
            }
        }
        good
    }
}

/// Cuts `blocks` into groups of nearly one size, since a small last group would take almost as long as a full one.
fn groups(blocks: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let size = match blocks.len() {
        0..=GROUP => GROUP,
        all => all.div_ceil(all.div_ceil(GROUP)),
    };
    pieces(blocks, size)
}

impl BlockKernel for Across {
    fn describe(&self, _: Direction) -> String {
        "a few blocks at a time, the dissection across a register".to_owned()
    }

    fn scratch_size(&self, _: usize) -> usize {
        0
    }

    fn encode(&self, batch: &mut Encoding<'_>, blocks: Range<usize>) {
        let numbers: &mut Numbers = &mut [0; _];
        let lists: &mut Lists = &mut [0; _];
        for group in groups(blocks) {
            batch.read_numbers(group.clone(), 0..self.code.payload_bits(), numbers);
            with_simd!(self.code.cpu, |simd| self.encode_group(simd, group.len(), numbers, lists));
            batch.write_marks(lists, group);
        }
    }

    fn decode(&self, source: &Source<'_>, out: &mut Decoded<'_>, blocks: Range<usize>) {
        let lists: &mut Lists = &mut [0; _];
        for group in groups(blocks) {
            let numbers: &mut Numbers = &mut [0; _];
            let words = source.read_marks(group.clone(), lists);
            let good = with_simd!(self.code.cpu, |simd| {
                self.decode_group(simd, group.len(), words, lists, numbers)
            });
            out.write_numbers(numbers, group.clone(), 0..self.code.payload_bits());
            out.reject_unless(good, group);
        }
    }
}
