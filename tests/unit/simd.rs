//! Each operation against plain scalar code, on every back end that this CPU has.

use fastrand::Rng;

use super::*;

const ROUNDS: usize = 200;

/// Runs `$body` on each back end, with fresh random numbers in `$random`.
macro_rules! on_each_back_end {
    (|$simd:ident, $random:ident| $body:expr) => {
        for cpu in Backend::ALL.iter().filter_map(|&backend| Cpu::detect(backend)) {
            let $random = &mut Rng::with_seed(1);
            with_simd!(cpu, |$simd| for _ in 0..ROUNDS {
                $body
            })
        }
    };
}

/// Lanes that are often equal to their neighbours' in another vector, or at an end of their range.
fn any<R: Registers, T: Item>(registers: R, random: &mut Rng) -> Vector<R, T> {
    let mut vector = registers.splat(0);
    let edges = [0, 1, T::SIGN - 1, T::SIGN, u32::MAX];
    for item in vector.items_mut() {
        *item = T::wrap(if random.bool() { random.u32(..) } else { edges[random.usize(..5)] });
    }
    vector
}

fn plain<R: Registers, T: Item>(vector: Vector<R, T>) -> Vec<u32> {
    vector.items().iter().map(|item| item.get()).collect()
}

/// `found` must be `expected` of each lane of `a` and `b`, wrapped.
#[track_caller]
fn check<R: Registers, T: Item>(
    found: Vector<R, T>,
    [a, b]: [Vector<R, T>; 2],
    expected: &dyn Fn(u32, u32) -> u32,
) {
    let lanes = plain(a).into_iter().zip(plain(b));
    assert_eq!(plain(found), Vec::from_iter(lanes.map(|(a, b)| T::wrap(expected(a, b)).get())));
}

fn check_arithmetic<R: Registers, T: Item>(registers: R, random: &mut Rng) {
    let both @ [a, b] = [(); 2].map(|()| any::<R, T>(registers, random));
    let signed = |item: u32| (item << (32 - T::BITS)).cast_signed() >> (32 - T::BITS);
    let bytewise =
        |item: u32, operation: fn(u8) -> u8| u32::from_le_bytes(item.to_le_bytes().map(operation));
    check(a + b, both, &u32::wrapping_add);
    check(a - b, both, &u32::wrapping_sub);
    check(a & b, both, &|a, b| a & b);
    check(a | b, both, &|a, b| a | b);
    check(a ^ !b, both, &|a, b| a ^ !b);
    check(a.min(b), both, &|a, b| signed(a).min(signed(b)) as u32);
    check(a.max(b), both, &|a, b| signed(a).max(signed(b)) as u32);
    check(a.min_unsigned(b), both, &u32::min);
    check(a.max_unsigned(b), both, &u32::max);
    check(a.saturating_sub(b), both, &u32::saturating_sub);
    check(a.mean(b), both, &|a, b| (u64::from(a) + u64::from(b)).div_ceil(2) as u32);
    check(a.count_ones(), both, &|a, _| bytewise(a, |byte| byte.count_ones() as u8));
    check(a.mirror_bytes(), both, &|a, _| bytewise(a, u8::reverse_bits));
    let bits = random.u32(..=T::BITS);
    check(a << bits, both, &|a, _| a.unbounded_shl(bits));
    check(a >> bits, both, &|a, _| a.unbounded_shr(bits));
    if T::BITS < 32 {
        let most = T::SIGN.cast_signed() - 1;
        check(a.saturating_add(b), both, &|a, b| (signed(a) + signed(b)).clamp(!most, most) as u32);
    }
    if T::BITS > 8 {
        check(a * b, both, &u32::wrapping_mul);
        check(a.mul_high(b), both, &|a, b| ((u64::from(a) * u64::from(b)) >> T::BITS) as u32);
        check(a.swap_bytes(), both, &|a, _| a.swap_bytes() >> (32 - T::BITS));
        check(a.power_of_two(), both, &|a, _| 1 << (a % 16));
    }

    let comparisons: [(_, &dyn Fn(u32, u32) -> bool); 5] = [
        (a.equals(b), &|a, b| a == b),
        (a.less_signed(b), &|a, b| signed(a) < signed(b)),
        (a.greater_signed(b), &|a, b| signed(a) > signed(b)),
        (a.less_unsigned(b), &|a, b| a < b),
        (a.at_least_unsigned(b), &|a, b| a >= b),
    ];
    for (mask, holds) in comparisons {
        check(mask.select(a, b), both, &|a, b| if holds(a, b) { a } else { b });
        check(a.only(mask), both, &|a, b| if holds(a, b) { a } else { 0 });
        check(a.add_where(mask, b), both, &|a, b| a.wrapping_add(b * u32::from(holds(a, b))));
        check(a.min_unless(mask, b), both, &|a, b| if holds(a, b) { a } else { a.min(b) });
        check(a.decrement_where(mask), both, &|a, b| a.wrapping_sub(holds(a, b).into()));
        check(a.increment_where(mask), both, &|a, b| a.wrapping_add(holds(a, b).into()));
    }
    let (lanes, one) = (Vector::<R, T>::LANES, random.bool());
    for bits in [random.u64(..) >> (64 - lanes), u64::from(one) << random.usize(..lanes)] {
        let mask = Mask::<R, T>::from_bits(registers, bits);
        assert_eq!((mask.bits(), mask.any()), (bits, bits != 0));
        assert!((0..lanes).all(|lane| (plain(mask.ones())[lane] != 0) == (bits >> lane & 1 == 1)));
    }
}

#[test]
fn rows_of_each_width_do_their_arithmetic() {
    on_each_back_end!(|simd, random| {
        check_arithmetic::<_, u8>(simd, random);
        check_arithmetic::<_, u16>(u16::across(simd), random);
        check_arithmetic::<_, u32>(u32::across(simd), random);
    });
}

fn check_questions<S: Simd, T: Item>(simd: S, random: &mut Rng) {
    let lanes = simd.lanes::<T>();
    let clear = [0, 1 << random.usize(..lanes), random.u64(..), u64::MAX][random.usize(..4)];
    let mask = Mask::<S, T>::from_bits(simd, !clear);
    let is_set = |lane: &usize| clear >> lane & 1 == 0;
    assert_eq!(mask.count(), (0..lanes).filter(is_set).count());
    assert_eq!(mask.first_clear(), (0..lanes).take_while(is_set).count());
    assert_eq!(mask.last_run(), (0..lanes).rev().take_while(is_set).count());
}

#[test]
fn masks_answer_their_questions() {
    on_each_back_end!(|simd, random| {
        check_questions::<_, u8>(simd, random);
        check_questions::<_, u16>(simd, random);
        check_questions::<_, u32>(simd, random);
    });
}

fn check_sixteen<S: Simd>(simd: S, random: &mut Rng) {
    let [a, b, entries] = [(); 3].map(|()| any::<_, u32>(simd.sixteen(), random));
    let (counts, table) =
        (b.min_unsigned((b & 31) + 1), entries.items().first_chunk::<16>().unwrap());
    check(a.shl_each(counts), [a, counts], &u32::unbounded_shl);
    check(a.shr_each(counts), [a, counts], &u32::unbounded_shr);
    check(a.pick(table), [a, b], &|a, _| table[a as usize % 16]);
    let limit = plain(a)[0];
    let below = |items: &[u32]| {
        items.iter().filter(|&&item| item.cast_signed() < limit.cast_signed()).count()
    };
    assert_eq!(simd.count_below(table, limit), below(table));

    let (x, y) = (Floats::of(a) * 0.37, Floats::of(b | 1));
    check(x.bits, [a, b], &|a, _| (a.cast_signed() as f32 * 0.37).to_bits());
    let check_floats = |found: Floats<_>, expected: fn(f32, f32) -> f32| {
        check(found.bits, [x.bits, y.bits], &|x, y| {
            expected(f32::from_bits(x), f32::from_bits(y)).to_bits()
        })
    };
    check_floats(x + y, |x, y| x + y);
    check_floats(x - y, |x, y| x - y);
    check_floats(x * y, |x, y| x * y);
    check_floats(x / y, |x, y| x / y);
    check_floats(x.abs(), |x, _| x.abs());
    check_floats(x.limited(1e6), |x, _| x.clamp(-1e6, 1e6));
    check(y.truncated(), [y.bits, b], &|y, _| {
        (f32::from_bits(y) as i32).clamp(-1 << 30, 1 << 30) as u32
    });
}

#[test]
fn bytes_are_permuted_across_the_whole_register() {
    on_each_back_end!(|simd, random| {
        let bytes = any::<_, u8>(simd, random);
        let indices = any::<_, u8>(simd, random) & (simd.lanes::<u8>() as u32 - 1);
        let expected = plain(indices).into_iter().map(|index| plain(bytes)[index as usize]);
        assert_eq!(plain(bytes.permuted(indices)), Vec::from_iter(expected));
    });
}

#[test]
fn twos_unzip() {
    on_each_back_end!(|simd, random| {
        let ([a, b], mut twos) =
            ([(); 2].map(|()| plain(any::<_, u32>(simd, random))), Twos::zeros(simd));
        for (lane, two) in twos.lanes_mut().iter_mut().enumerate() {
            *two = [a[lane], b[lane]];
        }
        assert_eq!(simd.for_each_register(0).as_mut().len() * a.len(), MAX_LANES);
        assert_eq!(twos.unzip().map(plain), [a, b]);
    });
}

#[test]
fn lanes_of_32_bits_shift_pick_count_and_hold_floats() {
    on_each_back_end!(|simd, random| check_sixteen(simd, random));
    for cpu in Backend::ALL.iter().filter_map(|&backend| Cpu::detect(backend)) {
        let counts = with_narrow_simd!(cpu, |simd| [0, 3, 9]
            .map(|limit| simd.count_below(&[7, 6, 5, 4, 3, 2, 1, 0], limit)));
        assert_eq!(counts, [0, 3, 8]);
    }
}

fn check_widths<S: Simd, T: Item>(simd: S, random: &mut Rng) {
    let row = any::<_, T>(T::across(simd), random);
    let saturated =
        |item: u32| ((item << (32 - T::BITS)).cast_signed() >> (32 - T::BITS)).clamp(-128, 127);
    check(Bytes::narrow::<T>(simd, row).widen::<T>(), [row, row], &|a, _| {
        saturated(a) as u32 & 0xff
    });
    let bytes = any::<_, u8>(simd, random);
    assert_eq!(plain(bytes.widen_in_order()), plain(bytes));

    // Records that start anywhere in a byte, and that end with their memory.
    let (height, stride) = (2 * transpose::band::<T>(), 8 * 32 + random.usize(..24));
    let mut memory = vec![0; (S::LANES - 1) * stride / 8 + 32];
    random.fill(&mut memory);
    let mut rows = vec![row; height];
    transpose::gather_within::<S, T>(simd, &memory, stride, &mut rows);
    let mut back = vec![0; memory.len()];
    transpose::scatter_within::<S, T>(simd, &rows, stride, &mut back);
    for lane in 0..S::LANES {
        let (record, items) =
            (lane * stride / 8..lane * stride / 8 + 32, rows.iter().map(|row| row.items()[lane]));
        assert_eq!(bytemuck::cast_slice::<T, u8>(&Vec::from_iter(items)), &memory[record.clone()]);
        assert_eq!(back[record.clone()], memory[record]);
    }
}

#[test]
#[cfg(target_endian = "little")]
fn rows_narrow_widen_and_transpose() {
    on_each_back_end!(|simd, random| {
        check_widths::<_, u8>(simd, random);
        check_widths::<_, u16>(simd, random);
        check_widths::<_, u32>(simd, random);
    });
}

fn check_listing<S: Simd, T: Item>(simd: S, random: &mut Rng) {
    let (length, slots_a_one) =
        (random.usize(1..=1 << random.clone().u32(3..19)), 1 << random.u32(..12));
    let (skipped, msb_first, is_thin) = (random.usize(..8), random.bool(), random.bool());
    let mut bytes = vec![0u8; (skipped + length).div_ceil(8) + random.usize(..3)];
    for _ in 0..=8 * bytes.len() / slots_a_one {
        let at = random.usize(..bytes.len());
        bytes[at] |= 1 << random.u32(..8);
    }
    let is_one = |at: &usize| {
        bytes[(skipped + at) / 8] >> (((skipped + at) % 8) ^ (7 * usize::from(msb_first))) & 1 == 1
    };
    let expected = Vec::from_iter((0..length).filter(is_one).map(|at| T::wrap(at as u32)));
    let blank = if random.bool() { u8::MAX } else { 0 };
    let bytes = Vec::from_iter(bytes.iter().map(|byte| byte ^ blank));
    let run = BitRun { bytes: &bytes, skipped, length, msb_first, blank, is_thin };
    for room in [expected.len(), expected.len() / 2] {
        let mut found = vec![T::wrap(0); room + SLACK];
        let count = simd.list_sparse(run, Ones::new(&mut found, room));
        assert!(count == expected.len() || (room < count && count < expected.len()));
        assert!(found[..room] == expected[..room]);
    }

    let (word, found) =
        (random.u64(..) | random.u64(..) >> random.u32(..64), &mut [T::wrap(0); 64]);
    let ones =
        Vec::from_iter((0..64).filter(|bit| word >> bit & 1 == 1).map(|bit| T::wrap(1000 + bit)));
    assert!(simd.list_ones(word, 1000, found) == ones.len() && found.starts_with(&ones));
    if let Some(chunk) = bytes.first_chunk::<64>() {
        let flags = |size| {
            chunk.chunks(size).rev().fold(0, |flags, part: &[u8]| {
                flags << 1 | u64::from(part.iter().any(|&byte| byte != blank))
            })
        };
        assert_eq!(simd.bytes_unlike(chunk, blank), flags(1));
        assert_eq!(simd.limbs_unlike(chunk, blank), flags(8));
    }
}

#[test]
fn ones_are_listed() {
    on_each_back_end!(|simd, random| {
        check_listing::<_, u16>(simd, random);
        check_listing::<_, u32>(simd, random);
    });
}
