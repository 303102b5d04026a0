//! The layouts, a bit at a time.

use cwc::Layout;

pub fn bits_of(bytes: &[u8], msb_first: bool) -> Vec<bool> {
    let mirror = if msb_first { 7 } else { 0 };
    (0..8 * bytes.len()).map(|at| bytes[at / 8] >> ((at % 8) ^ mirror) & 1 == 1).collect()
}

pub fn bytes_of(bits: &[bool], msb_first: bool) -> Vec<u8> {
    let bytes = bits.chunks(8).map(|byte| super::number(byte) as u8);
    bytes.map(|byte| if msb_first { byte.reverse_bits() } else { byte }).collect()
}

fn is_msb_first(layout: Layout) -> bool {
    matches!(layout, Layout::PackedMsb | Layout::RowsMsb)
}

fn slots_a_word(layout: Layout, n: u32) -> usize {
    match layout {
        Layout::Rows | Layout::RowsMsb => n.next_multiple_of(8) as usize,
        _ => n as usize,
    }
}

pub fn write(layout: Layout, n: u32, words: &[Vec<u32>]) -> Vec<u8> {
    let all_ones = words.iter().flatten();
    match layout {
        Layout::PositionsU16 => {
            return all_ones.flat_map(|&slot| (slot as u16).to_ne_bytes()).collect();
        }
        Layout::MasksU64 => {
            let mask = |ones: &Vec<u32>| ones.iter().map(|slot| 1u64 << slot).sum::<u64>();
            return words.iter().flat_map(|ones| mask(ones).to_ne_bytes()).collect();
        }
        Layout::PositionsU32 => return all_ones.flat_map(|slot| slot.to_ne_bytes()).collect(),
        _ => {}
    }
    let stride = slots_a_word(layout, n);
    let slots_a_byte = if layout == Layout::Slots { 1 } else { 8 };
    let mirror = if is_msb_first(layout) { 7 } else { 0 };
    let mut coded = vec![0; (words.len() * stride).div_ceil(slots_a_byte)];
    for (block, ones) in words.iter().enumerate() {
        for &slot in ones {
            let at = block * stride + slot as usize;
            coded[at / slots_a_byte] |= 1 << ((at % slots_a_byte) ^ mirror);
        }
    }
    coded
}

pub fn read(layout: Layout, n: u32, w: u32, blocks: usize, coded: &[u8]) -> Vec<Vec<u32>> {
    let lists = |all: Vec<u32>| all.chunks(w as usize).take(blocks).map(<[u32]>::to_vec).collect();
    let slots: Vec<bool> = match layout {
        Layout::PositionsU16 => {
            return lists(
                coded.as_chunks().0.iter().map(|&b| u16::from_ne_bytes(b).into()).collect(),
            );
        }
        Layout::PositionsU32 => {
            return lists(coded.as_chunks().0.iter().map(|&b| u32::from_ne_bytes(b)).collect());
        }
        Layout::MasksU64 => {
            let ones = |&mask: &[u8; 8]| {
                (0..64).filter(|slot| u64::from_ne_bytes(mask) >> slot & 1 == 1).collect()
            };
            return coded.as_chunks().0.iter().take(blocks).map(ones).collect();
        }
        Layout::Slots => coded.iter().map(|&byte| byte != 0).collect(),
        _ => bits_of(coded, is_msb_first(layout)),
    };
    let words = slots.chunks(slots_a_word(layout, n)).take(blocks);
    words.map(|word| (0..n).filter(|&slot| word[slot as usize]).collect()).collect()
}
